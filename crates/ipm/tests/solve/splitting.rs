//! The splitting method, on problems whose optimum is planted.

use crate::{Notes, dense_optimum, reaches, settings};
use fastrand::Rng;
use ipm::{Method, Outcome, Settings, Snapshot, Status};
use ndarray::Array2;
use sdp_linalg::Eigen;
use sdp_problem::generate::lovasz_theta;
use sdp_problem::model::{Cone, Model, Program, Sense};

fn splitting() -> Settings {
    settings(|s| s.method = Method::Splitting)
}

/// Psd matrices `X` and `S` with `XS = 0`.
fn complementary(n: usize, random: &mut Rng) -> [Array2<f64>; 2] {
    let square = Array2::from_shape_simple_fn((n, n), || random.f64() - 0.5);
    let eigen = Eigen::new((&square + &square.t()).view()).unwrap();
    [eigen.map(|value| value.max(0.0)), eigen.map(|value| (-value).max(0.0))]
}

fn upper(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(|j| (0..=j).map(move |i| (i, j)))
}

/// `min 3 ‖X − C‖ + 1` with a fixed diagonal, and its value. With `is_mixed`, the first two entries of the norm are
/// turned into their sum and difference.
fn nearest_matrix(n: usize, seed: u64, is_mixed: bool) -> (Program, f64) {
    let random = &mut Rng::with_seed(seed);
    let [x, mut slack] = complementary(n, random);
    slack.diag_mut().mapv_inplace(|value| value + random.f64());
    let mut model = Model::new(Sense::Minimize);
    let (matrix, bound) = (model.variables(Cone::Psd(n)), model.variables(Cone::Free(1)));
    let (diagonal, norm) = (model.rows(Cone::Zero(n)), model.rows(Cone::SecondOrder(1 + n * n)));
    model.cost(bound, 6.0);
    model.coefficient(norm, bound, 2.0);
    model.constant(norm, -1.0 / 3.0);
    for (k, (i, j)) in (0..n * n).map(|k| (k, (k / n, k % n))) {
        let half = 0.5f64.sqrt();
        let mixed = [(0, half), (1, if k == 0 { half } else { -half })];
        for (row, weight) in if is_mixed && k < 2 { mixed.to_vec() } else { vec![(k, 1.0)] } {
            model.coefficient(norm + 1 + row, matrix + Cone::entry(i, j), weight);
            model.constant(norm + 1 + row, weight * (slack[[i, j]] - x[[i, j]]));
        }
    }
    for i in 0..n {
        model.coefficient(diagonal + i, matrix + Cone::entry(i, i), 1.0);
        model.constant(diagonal + i, -x[[i, i]]);
    }
    let mut program = model.build().unwrap();
    program.spare_long_lift();
    (program, 1.0 + 3.0 * slack.mapv(|it| it * it).sum().sqrt())
}

/// Each entry of `X` has a bound, a kink or a fixed value, which holds at the planted point or is loose there. With
/// `is_coupled`, the matrix in the cone is `X + tI` for a further variable.
fn scalar_terms(n: usize, seed: u64, is_coupled: bool) -> (Program, f64) {
    let (random, mut model, mut value) = (&mut Rng::with_seed(seed), Model::new(Sense::Minimize), 0.0);
    let [x, slack] = complementary(n, random);
    let (first, cone) = (model.variables(Cone::Free(upper(n).count())), model.rows(Cone::Psd(n)));
    if is_coupled {
        let shift = model.variables(Cone::Free(1));
        (0..n).for_each(|i| model.coefficient(cone + Cone::entry(i, i), shift, 1.0));
        model.cost(shift, slack.diag().sum());
    }
    for (k, (i, j)) in upper(n).enumerate() {
        let (own, at, sign) = (first + k, x[[i, j]], if random.bool() { 2.0 } else { -0.5 });
        let mut cost = slack[[i, j]] * if i == j { 1.0 } else { 2.0 };
        model.coefficient(cone + k, own, 1.0);
        let row = |model: &mut Model, cone, slope: f64, root: f64| {
            let row = model.rows(cone);
            model.coefficient(row, own, slope);
            model.constant(row, -slope * root);
            row
        };
        match if i == j { 4 } else { random.u8(..8) } {
            kind @ (0 | 7) => {
                row(&mut model, if kind == 0 { Cone::NonNegative(1) } else { Cone::Zero(1) }, sign, at);
                cost += sign * (0.1 + random.f64());
            }
            1 => _ = row(&mut model, Cone::NonNegative(1), sign, at - sign),
            kind => {
                // `t ≥ max(2u, −u/2)` or `t ≥ max(u, 0)`, for `u = x − root`.
                let slopes = if kind == 2 { [1.0, 0.0] } else { [2.0, -0.5] };
                let root = if kind > 4 || kind == 2 { at - sign } else { at };
                let slope = if root == at { 0.3 } else { slopes[usize::from(sign < 0.0)] };
                let bound = model.variables(Cone::Free(1));
                for slope in slopes {
                    let row = row(&mut model, Cone::NonNegative(1), -slope, root);
                    model.coefficient(row, bound, 1.0);
                }
                model.cost(bound, 0.7);
                cost -= 0.7 * slope;
                value += 0.7 * slope * (at - root);
            }
        }
        model.cost(own, cost);
        value += cost * at;
    }
    (model.build().unwrap(), value)
}

/// Solves by splitting alone, and checks the point as another program would.
#[track_caller]
fn by_splitting(program: &Program, settings: &Settings, value: f64) -> Outcome {
    let outcome = ipm::solve_program(program, settings).unwrap();
    let found = (outcome.status, outcome.method, outcome.confirmed);
    assert_eq!(found, (Status::Optimal, Method::Splitting, true), "{:?}", outcome.reason);
    assert!(
        (outcome.errors.primal_objective - value).abs() < 2e-6 * value.abs(),
        "{:?} for {value}",
        outcome.errors
    );
    let checked = match program.is_judged_on_lift() {
        true => ipm::check_lifted(program.lift().unwrap(), &outcome.solution, 1e-7).unwrap(),
        false => ipm::check_point(program, outcome.point.as_ref().unwrap(), 1e-7),
    };
    assert_eq!(checked.status, Some(Status::Optimal));
    outcome
}

#[test]
fn a_norm_that_is_the_objective_is_squared_for_both_methods() {
    for (n, is_mixed) in [(5, false), (20, false), (14, true), (95, false)] {
        let (program, value) = nearest_matrix(n, n as u64, is_mixed);
        by_splitting(&program, &splitting(), value);
        let (mut notes, interior) = (Notes(String::new()), settings(|s| s.method = Method::PrimalDual));
        let outcome = ipm::solve_program_observed(&program, &interior, &mut notes).unwrap();
        assert!(
            outcome.status == Status::Optimal && (outcome.errors.primal_objective / value - 1.0).abs() < 2e-6
        );
        assert_eq!(notes.0.contains("its square is minimised"), !is_mixed, "{n}");
    }
}

#[test]
fn bounds_kinks_and_fixed_entries_get_their_multipliers() {
    for seed in 0..12 {
        let (program, value) = scalar_terms(8 + 2 * seed as usize, seed, seed % 2 == 1);
        by_splitting(&program, &splitting(), value);
    }
}

#[test]
fn a_problem_in_blocks_is_solved_as_it_is_written() {
    let problem = lovasz_theta(60, 900, 1).unwrap();
    let outcome = reaches(&problem, &splitting(), dense_optimum(&problem));
    assert!(outcome.method == Method::Splitting && outcome.confirmed);
}

#[test]
fn a_warm_start_or_a_snapshot_saves_steps() {
    let (program, value) = scalar_terms(30, 1, false);
    let cold = by_splitting(&program, &splitting(), value);
    let limited =
        settings(|s| (s.method, s.max_iterations) = (Method::Splitting, Some(2 * cold.iterations / 3)));
    let early = ipm::solve_program(&program, &limited).unwrap();
    assert_eq!(early.status, Status::IterationLimit);
    let (mut warm, mut resumed) = (splitting(), Settings::default());
    warm.warm_point = early.point.clone();
    resumed.resume(Method::Splitting, Snapshot::Point(early.point.unwrap()));
    for settings in [warm, resumed] {
        assert!(by_splitting(&program, &settings, value).iterations < cold.iterations);
    }
}

#[test]
fn the_same_input_gives_the_same_bits() {
    let (program, value) = nearest_matrix(110, 1, false);
    let [first, second] =
        [(); 2].map(|()| by_splitting(&program, &Settings::default(), value).point.unwrap());
    assert!(first.variables == second.variables && first.multipliers == second.multipliers);
}
