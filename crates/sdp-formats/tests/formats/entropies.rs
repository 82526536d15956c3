//! The cones that QICS adds to CBF.

use crate::mutation::mutated;
use crate::programs::open;
use crate::written;
use sdp_problem::model::{Cone, Entropy, Model, Program, Sense};
use std::f64::consts::SQRT_2;

const ENTROPIES: &str = include_str!("../fixtures/entropies.cbf");

fn text(program: &Program) -> Vec<u8> {
    let mut text = Vec::new();
    sdp_formats::write_cbf_program(&mut text, program, &[]).unwrap();
    text
}

#[test]
fn packed_matrices_become_entries_and_constants_change_their_sign() {
    let program = open(ENTROPIES).unwrap();
    let names =
        Vec::from_iter(program.variable_cones().iter().chain(program.row_cones()).map(|it| it.name()));
    let expected = "hermitian free hermitian-key-rate conditional-entropy entropy relative-entropy psd zero";
    assert_eq!(names.join(" "), expected);
    let Cone::Entropy(first) = program.row_cones()[0] else { panic!("it is a key rate") };
    let kraus = vec![1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.6, 0.0, 0.0, 0.0, 0.0, 0.8];
    assert_eq!(program.entropy(first), &Entropy::KeyRate { order: 2, kraus, blocks: vec![0, 1, 0] });
    // The imaginary parts of (0, 2) and of (0, 1) come after all real ones.
    assert_eq!(program.costs(), [(7, 2.0 * SQRT_2), (9, 1.0)]);
    let coefficients = [(0, 9, 1.0), (4, 6, 1.0), (12, 9, 4.0 * SQRT_2.recip()), (24, 0, 1.0)];
    assert_eq!(Vec::from_iter(program.coefficients()), coefficients);
    assert_eq!(Vec::from_iter(program.constants()), [(10, 1.0), (24, -1.0)]);
}

#[test]
fn a_model_is_written_with_free_variables_and_reads_back() {
    let written = text(&open(ENTROPIES).unwrap());
    insta::assert_snapshot!(String::from_utf8_lossy(&written));
    let again = open(&written).unwrap();
    assert_eq!((again.variable_cones(), again.row_count()), (&[Cone::Free(10)][..], 9 + 25));
    assert_eq!(text(&again), written);
}

#[test]
fn cones_of_variables_stay_beside_equalities_and_a_log_determinant_has_no_name() {
    let program = |entropy| {
        let mut model = Model::new(Sense::Maximize);
        let cone = model.entropy(entropy);
        let (first, row) = (model.variables(cone), model.rows(Cone::Zero(1)));
        model.coefficient(row, first + 1, 1.0);
        model.constant(row, -1.0);
        model.cost(first, -1.0);
        model.build().unwrap()
    };
    let original = program(Entropy::VonNeumann(2));
    let again = open(text(&original)).unwrap();
    assert_eq!((again.variable_cones(), again.costs()), (original.variable_cones(), original.costs()));
    assert!(again.constants().eq(original.constants()) && again.sense() == Sense::Maximize);
    let error = sdp_formats::write_cbf_program(Vec::new(), &program(Entropy::LogDet(2)), &[]).unwrap_err();
    assert_eq!(error.to_string(), "CBF cannot hold log-det cones");
}

#[test]
fn each_mistake_is_named_with_its_line() {
    let changes = [
        ("SVECQE 5", "SVECQE 6"),
        ("@0:SVECQCE", "@1:SVECQCE"),
        ("@0:HVECQKD 5", "@0:SVECQKD 4"),
        ("[0]", "[2]"),
        ("[0]", "first"),
        ("1 1 1 1.0", "1 0 0 1.0"),
        ("0 1 1 0.6", "0 0 0 0.6"),
        ("3 1 3 2 1", "3 4000000 4000 4000 1"),
        ("SVECQRE 7", "SVECORE 9"),
    ];
    let refusal = |(old, new)| format!("{new}: {}", open(ENTROPIES.replace(old, new)).unwrap_err());
    insta::assert_snapshot!(changes.map(refusal).join("\n"));
}

#[test]
fn damage_gives_an_error_or_a_model_that_can_be_written() {
    let read = Vec::from_iter((0..3000).filter_map(|seed| open(mutated(ENTROPIES.as_bytes(), seed)).ok()));
    assert!(!read.is_empty() && read.len() < 3000);
    for program in read.iter().filter(|it| it.has_entropy()) {
        assert!(open(written(|out| sdp_formats::write_cbf_program(out, program, &[]))).is_ok());
    }
}
