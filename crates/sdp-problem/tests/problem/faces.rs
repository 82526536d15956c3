//! Proofs of faces: those that hold, and forgeries.

use crate::scales::{point, problem};
use sdp_problem::Exposure::{Direction, Multipliers};
use sdp_problem::{Block, Exposure, Face, Problem};

/// max −X₂₂ with X₀₀ = 0 and 2X₀₁ + X₂₂ = 1. The primal's optimum is −1 and the dual's is 0.
fn gap() -> Problem {
    problem(&[Block::Psd(3)], |p| {
        p.objective().entry(0, 2, 2, -1.0);
        p.constraint(0.0).entry(0, 0, 0, 1.0);
        p.constraint(1.0).entries(0, [(0, 1, 1.0), (2, 2, 1.0)]);
    })
}

fn kept(problem: &Problem, proof: &[Exposure]) -> Vec<usize> {
    let face = Face::proven(problem, proof).unwrap();
    (0..problem.blocks()[0].order()).filter(|&row| face.keeps(0, row)).collect()
}

#[test]
fn each_side_is_optimal_on_its_own_face() {
    let problem = gap();
    let (of_x, of_s) = ([Multipliers(vec![(0, 2.0)])], [Direction(vec![(0, 1, 1, 3.0)])]);
    assert_eq!((kept(&problem, &of_x), kept(&problem, &of_s)), (vec![1, 2], vec![0, 2]));
    let primal = point(&problem, &[0., 0., 0., 0., 0., 0., 0., 0., 1.], &[0.0, -1.0]);
    let dual = point(&problem, &[0., 0.5, 0., 0.5, 0., 0., 0., 0., 0.], &[0.0, 0.0]);
    let [of_x, of_s] = [of_x, of_s].map(|proof| Face::proven(&problem, &proof).unwrap());
    for (solution, own, other, value) in [(primal, &of_x, &of_s, -1.0), (dual, &of_s, &of_x, 0.0)] {
        assert_eq!(
            (solution.errors_on(own).overall(), solution.errors_on(own).primal_objective),
            (0.0, value)
        );
        assert!(solution.errors(&problem).worst() > 0.1 && solution.errors_on(other).worst() > 0.1);
    }
}

#[test]
fn a_point_off_the_face_is_not_optimal_on_it() {
    let problem = gap();
    let nearly = point(&problem, &[1e-9, 0.5, 0., 0.5, 1e9, 0., 0., 0., 0.], &[0.0, 0.0]);
    let face = Face::proven(&problem, &[Multipliers(vec![(0, 1.0)])]).unwrap();
    assert!(nearly.errors(&problem).worst() < 1e-8 && nearly.errors_on(&face).worst() > 0.1);
}

#[test]
fn a_singular_matrix_makes_rows_of_others() {
    // (e₀ + 2e₁)'X(e₀ + 2e₁) = 0. Only then is the second constraint psd: it says X₂₂ = 0.
    let problem = problem(&[Block::Psd(3)], |p| {
        p.constraint(0.0).entries(0, [(0, 0, 1.0), (0, 1, 2.0), (1, 1, 4.0)]);
        p.constraint(0.0).entries(0, [(0, 2, 3.0), (1, 2, 6.0), (2, 2, 1.0)]);
    });
    let steps = [0, 1].map(|i| Multipliers(vec![(i, 1.0)]));
    assert!(Face::proven(&problem, &steps[1..]).is_err());
    let mut x = point(&problem, &[4., 9., 9., 9., 1., 9., 9., 9., 9.], &[0.0; 2]).x;
    Face::proven(&problem, &steps).unwrap().expand(&mut x);
    assert_eq!(x.values(), [4., -2., 0., -2., 1., 0., 0., 0., 0.]);
}

#[test]
fn a_forged_step_is_refused_with_its_cause() {
    // The first two constraints are equal, and x₂ = 1.
    let scalars = problem(&[Block::Diagonal(3), Block::Free(1)], |p| {
        (0..2).for_each(|_| _ = p.constraint(1.0).entries(0, [(0, 0, 1.0), (1, 1, 1.0)]));
        p.constraint(1.0).entry(0, 2, 2, 1.0);
        p.constraint(0.0).entry(0, 0, 0, 1.0).entry(1, 0, 0, 1.0);
    });
    let valid = Multipliers(vec![(0, 1.0)]);
    for (problem, proof, cause) in [
        (&gap(), vec![Multipliers(vec![(0, -1.0)])], "not psd"),
        (&gap(), vec![Multipliers(vec![(0, 1.0), (1, 1e-20)])], "b'y is not zero"),
        (&gap(), vec![Multipliers(vec![(2, 1.0)])], "not of this problem"),
        (&gap(), vec![Multipliers(vec![(0, f64::NAN)])], "not of this problem"),
        (&gap(), vec![valid.clone(), valid.clone()], "2 does not hold: its matrix is zero"),
        (&gap(), vec![valid, Direction(vec![(0, 1, 1, 1.0)])], "the other side"),
        (&gap(), vec![Direction(vec![(0, 0, 0, 1.0)])], "A(Z) is not zero"),
        (&gap(), vec![Direction(vec![(0, 0, 1, -0.5), (0, 2, 2, 1.0)])], "<C,Z> is not zero"),
        (&gap(), vec![Direction(vec![(0, 1, 1, 1.0), (0, 1, 2, 1.0)])], "not psd"),
        (&gap(), vec![Direction(vec![(0, 3, 3, 1.0)])], "not of this problem"),
        (&scalars, vec![Multipliers(vec![(3, 1.0)])], "free variable"),
        (&scalars, vec![Multipliers(vec![(0, 1.0), (1, -1.0), (2, 1e-15)])], "b'y is not zero"),
        (&scalars, vec![Multipliers(vec![(0, 1.0 + 1e-15), (1, -1.0)])], "its matrix is zero"),
    ] {
        let error = Face::proven(problem, &proof).unwrap_err().to_string();
        assert!(error.contains(cause), "{proof:?}: {error}");
    }
}

#[test]
fn a_direction_may_be_singular_on_its_own_rows() {
    // S = y(e₀ + e₁)(e₀ + e₁)', so its rows are equal.
    let problem = problem(&[Block::Psd(2)], |p| {
        p.constraint(1.0).entries(0, [(0, 0, 1.0), (0, 1, 1.0), (1, 1, 1.0)]);
    });
    let step = |sign: f64| [Direction(vec![(0, 0, 0, sign), (0, 0, 1, -sign), (0, 1, 1, sign)])];
    let face = Face::proven(&problem, &step(1.0)).unwrap();
    assert_eq!(face.problem().nonzeros(), 1);
    let indefinite = point(&problem, &[2., 0., 0., -1.], &[0.0]);
    assert!(indefinite.errors_on(&face).overall() == 0.0 && indefinite.errors(&problem).worst() > 0.1);
    assert!(Face::proven(&problem, &step(-1.0)).unwrap_err().cause.contains("not psd"));
}

#[test]
fn a_step_that_is_lost_in_rounding_must_be_exact() {
    // Only (2⁶⁰ + 1, −1, −1) has b'y = 0 and leaves a psd matrix.
    let large = 2f64.powi(60);
    let problem = problem(&[Block::Psd(2)], |p| {
        p.constraint(1.0).entry(0, 0, 1, 1.0);
        p.constraint(large).entry(0, 0, 1, large);
        p.constraint(1.0).entries(0, [(0, 0, -1.0), (0, 1, 1.0)]);
    });
    let step = |low: f64| [Multipliers(vec![(0, large), (0, low), (1, -1.0), (2, -1.0)])];
    assert_eq!(kept(&problem, &step(1.0)), [1]);
    for low in [0.0, 1.0 + f64::EPSILON, 2.0, f64::MIN_POSITIVE, f64::MAX] {
        assert!(Face::proven(&problem, &step(low)).is_err(), "{low}");
    }
}

#[test]
fn decimals_are_exact_if_they_were_read_as_such() {
    // S = y(0.1e₀ + 0.3e₁)(0.1e₀ + 0.3e₁)'.
    let step = [Direction(vec![(0, 0, 0, 9.0), (0, 0, 1, -3.0), (0, 1, 1, 1.0)])];
    for is_decimal in [true, false] {
        let problem = problem(&[Block::Psd(2)], |p| {
            let mut matrix = p.constraint(1.0);
            for (i, j, text) in [(0, 0, "0.01"), (0, 1, "0.03"), (1, 1, "0.09")] {
                let value: sdp_problem::DoubleDouble = text.parse().unwrap();
                matrix.wide_entry(0, i, j, if is_decimal { value } else { value.high().into() });
            }
        });
        assert_eq!(Face::proven(&problem, &step).is_ok(), is_decimal);
    }
}
