//! Models with exponential and power cones, and their points.

use sdp_formats::{Error, ErrorKind, ReadOptions};
use sdp_problem::model::{Cone, Instance, Model, Point, Program, Sense};

const ASYMMETRIC: &str = include_str!("../fixtures/asymmetric.cbf");

pub fn open(text: impl AsRef<[u8]>) -> Result<Program, Error> {
    match sdp_formats::open(text.as_ref(), &ReadOptions::default())?.instance {
        Instance::Program(program) => Ok(*program),
        Instance::Problem(_) => panic!("a CBF file is a model"),
    }
}

fn cones(program: &Program) -> Vec<String> {
    let describe = |cone: &Cone| match *cone {
        Cone::Power(weights, size) | Cone::DualPower(weights, size) => {
            format!("{} {size} {:?}", cone.name(), program.exponents(weights))
        }
        _ => format!("{cone:?}"),
    };
    program.variable_cones().iter().chain(program.row_cones()).map(describe).collect()
}

#[test]
fn every_cone_is_read_and_written_back() {
    let (program, mut text) = (open(ASYMMETRIC).unwrap(), Vec::new());
    let expected = [
        "Exponential",
        "power 4 [0.25, 0.25, 0.5]",
        "Psd(2)",
        "Zero(6)",
        "DualExponential",
        "dual-power 3 [0.75, 0.25]",
    ];
    assert_eq!(cones(&program), expected);
    sdp_formats::write_cbf_program(&mut text, &program, &[]).unwrap();
    let again = open(text).unwrap();
    assert_eq!((cones(&again), again.costs(), again.objective(1.0)), (cones(&program), program.costs(), 9.0));
    assert!(again.coefficients().eq(program.coefficients()) && again.constants().eq(program.constants()));
}

#[test]
fn a_problem_cannot_hold_them_and_cbf_cannot_hold_a_square() {
    let error = sdp_formats::read(ASYMMETRIC.as_bytes(), &ReadOptions::default()).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Unsupported && error.message().contains("exponential cones"),
        "{error}"
    );
    let (mut model, mut text) = (Model::new(Sense::Minimize), Vec::new());
    model.variables(Cone::Free(1));
    model.quadratic(0, 0, 1.0);
    let error = sdp_formats::write_cbf_program(&mut text, &model.build().unwrap(), &[]).unwrap_err();
    assert!(error.to_string().contains("quadratic objective") && text.is_empty());
}

#[test]
fn mistakes_in_exponents_name_their_line() {
    for (from, to, line, cause) in [
        ("1 3\n3\n1\n", "1 3\n3\n0\n", 8, "exponent 0 is not positive"),
        ("1 3\n3\n1\n", "1 3\n3\nnan\n", 8, "not a finite number"),
        ("1 3\n3\n", "1 4\n3\n", 6, "declares 4 exponents, but its cones have 3"),
        ("1 3\n3\n", "1 3\n0\n", 7, "at least one exponent"),
        ("@0:POW 4", "@0:POW 2", 28, "3 exponents, but only 2 coordinates"),
        ("@0:POW* 3", "@1:POW* 3", 34, "POW*CONES set 1 is out of range"),
    ] {
        let error = open(ASYMMETRIC.replacen(from, to, 1)).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(cause), "{error}");
    }
}

#[test]
fn a_point_reads_back_exactly_and_no_part_of_one_does() {
    let (program, mut text) = (open(ASYMMETRIC).unwrap(), Vec::new());
    let numbers = |count: usize| (0..count).map(|k| (k as f64 - 4.0).powi(41) / 3.0).collect();
    let point = Point::new(numbers(program.variable_count()), numbers(program.row_count()));
    sdp_formats::write_point(&mut text, &point).unwrap();
    assert_eq!(sdp_formats::read_point(text.as_slice(), &program).unwrap(), point);
    for length in 0..text.len() - 1 {
        assert!(sdp_formats::read_point(&text[..length], &program).is_err(), "{length}");
    }
    let other = String::from_utf8(text).unwrap().replace("variables 10", "variables 11");
    let error = sdp_formats::read_point(other.as_bytes(), &program).unwrap_err();
    assert!(error.line() == Some(2) && error.message().contains("`variables 10`"), "{error}");
}

#[test]
fn a_point_on_a_face_is_version_4() {
    use sdp_problem::Exposure::{Direction, Multipliers};
    let (text, mut model) = (include_str!("../fixtures/on-face-4.sol"), Model::new(Sense::Minimize));
    model.variables(Cone::Free(1));
    model.rows(Cone::Psd(2));
    let (program, mut written) = (model.build().unwrap(), Vec::new());
    let read = |text: &str| sdp_formats::read_point(text.as_bytes(), &program);
    let point = read(text).unwrap();
    let steps =
        [Direction(vec![(0, 0, 0, 1.0), (0, 0, 1, -0.5)]), Multipliers(vec![(0, 2f64.powi(53)), (0, 1.0)])];
    assert_eq!(point.reductions, steps);
    sdp_formats::write_point(&mut written, &point).unwrap();
    assert_eq!(written, text.as_bytes());
    assert_eq!(
        read(&format!("\u{feff}{}", text.replace(' ', " \t").replace('\n', " \r\n\r\n"))).unwrap(),
        point
    );
    (0..text.len() - 1).for_each(|length| assert!(read(&text[..length]).is_err(), "{length}"));
    for (old, new, line) in [
        ("solution 4", "solution 3", 8),
        ("reductions 2", "reductions 18446744073709551615", 15),
        ("primal 2", "primal -2", 9),
        ("primal 2", "primal 18446744073709551615", 12),
        ("1 1 1 1.0", "0 1 1 1.0", 10),
        ("1 1 1 1.0", "1 1 1 1 1.0", 10),
        ("-0.5", "nan", 11),
    ] {
        assert_eq!(read(&text.replace(old, new)).unwrap_err().line(), Some(line), "{new}");
    }
}
