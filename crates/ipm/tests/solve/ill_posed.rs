//! Problems whose true answer no ordinary certificate shows, from either side.

use ipm::{Outcome, Problem, Settings, Side, Status};
use sdp_problem::model::{Cone, Model, Recovery, Sense};
use std::collections::BTreeMap;

type Polynomial<'a> = &'a [([usize; 2], f64)];

const ONE: Polynomial = &[([0, 0], 1.0)];

/// The largest `t` with `p − t` a sum of each weight times squares of its monomials.
fn bound(p: Polynomial, terms: &[(Polynomial, Vec<[usize; 2]>)]) -> Model {
    let mut model = Model::new(Sense::Maximize);
    let (t, mut rows) = (model.variables(Cone::Free(1)), BTreeMap::new());
    model.cost(t, 1.0);
    let mut row =
        |model: &mut Model, powers| *rows.entry(powers).or_insert_with(|| model.rows(Cone::Zero(1)));
    let constant = row(&mut model, [0, 0]);
    model.coefficient(constant, t, 1.0);
    for &(powers, value) in p {
        let row = row(&mut model, powers);
        model.constant(row, -value);
    }
    for (weight, basis) in terms {
        let gram = model.variables(Cone::Psd(basis.len()));
        for (i, j) in (0..basis.len()).flat_map(|i| (0..basis.len()).map(move |j| (i, j))) {
            for &(powers, value) in *weight {
                let row = row(&mut model, [0, 1].map(|v| powers[v] + basis[i][v] + basis[j][v]));
                model.coefficient(row, gram + Cone::entry(i, j), value);
            }
        }
    }
    model
}

fn monomials(degree: usize) -> Vec<[usize; 2]> {
    (0..=degree).flat_map(|i| (0..=degree - i).map(move |j| [i, j])).collect()
}

fn powers_of_x(degree: usize) -> Vec<[usize; 2]> {
    (0..=degree).map(|i| [i, 0]).collect()
}

/// Solves with the variables on each side, and checks each result as another program would.
fn on_both_sides(model: &Model, tolerance: f64, verify: impl Fn(&Problem, &Recovery, Outcome)) {
    for side in [Side::Primal, Side::Dual] {
        let (problem, recovery) = model.clone().convert_on(side).unwrap();
        let mut settings = Settings::default();
        (settings.model_side, settings.tolerance) = (side, Some(tolerance));
        let outcome = ipm::solve(&problem, &settings).unwrap();
        assert_eq!(ipm::check(&problem, &outcome.solution, tolerance).unwrap().status, Some(outcome.status));
        verify(&problem, &recovery, outcome);
    }
}

fn face_side(outcome: &Outcome) -> Option<Side> {
    outcome.solution.reductions.first().map(ipm::Exposure::side)
}

#[test]
fn a_value_that_passes_the_dimacs_errors_does_not_beat_the_true_one() {
    // x ≥ 0 and x² ≥ 1 mean x ≥ 1, but squares prove no more than x ≥ 0 (Waki, Nakata and Muramatsu).
    let (x, outside): (Polynomial, Polynomial) = (&[([1, 0], 1.0)], &[([2, 0], 1.0), ([0, 0], -1.0)]);
    for order in [4, 7] {
        let model = bound(
            x,
            &[(ONE, powers_of_x(order)), (x, powers_of_x(order - 1)), (outside, powers_of_x(order - 1))],
        );
        on_both_sides(&model, 1e-7, |problem, recovery, mut outcome| {
            assert_eq!((outcome.status, face_side(&outcome)), (Status::OptimalOnFace, Some(recovery.side())));
            assert!(recovery.objective(outcome.errors.primal_objective).abs() < 1e-6, "{:?}", outcome.errors);
            outcome.solution.reductions.pop();
            assert_eq!(
                ipm::check(problem, &outcome.solution, 1e-7).unwrap().status,
                None,
                "every step is needed"
            );
        });
    }
}

#[test]
fn no_shift_of_motzkins_polynomial_is_a_sum_of_squares() {
    let motzkin = [([4, 2], 1.0), ([2, 4], 1.0), ([2, 2], -3.0), ([0, 0], 1.0)];
    for (order, tolerance) in [(3, 1e-7), (5, 1e-7), (4, 1e-3)] {
        on_both_sides(&bound(&motzkin, &[(ONE, monomials(order))]), tolerance, |_, recovery, outcome| {
            assert_eq!(
                (outcome.status, face_side(&outcome)),
                (Status::WeaklyInfeasible, Some(recovery.side()))
            );
        });
    }
}

#[test]
fn across_a_duality_gap_the_value_is_the_callers() {
    // min x with [0 x 0; x y 0; 0 0 x + 1] psd is 0, and its dual's optimum is −1.
    let mut model = Model::new(Sense::Minimize);
    let (x, matrix) = (model.variables(Cone::Free(2)), model.rows(Cone::Psd(3)));
    model.cost(x, 1.0);
    [(0, 1, x), (1, 1, x + 1), (2, 2, x)]
        .into_iter()
        .for_each(|(i, j, v)| model.coefficient(matrix + Cone::entry(i, j), v, 1.0));
    model.constant(matrix + Cone::entry(2, 2), 1.0);
    on_both_sides(&model, 1e-7, |_, recovery, outcome| {
        assert_eq!((outcome.status, face_side(&outcome)), (Status::OptimalOnFace, Some(recovery.side())));
        assert!(recovery.objective(outcome.errors.primal_objective).abs() < 1e-6, "{:?}", outcome.errors);
    });
}

#[test]
fn an_objective_that_falls_along_no_ray_has_a_weakly_infeasible_dual() {
    // min x with x² ≤ y.
    let mut model = Model::new(Sense::Minimize);
    let (x, matrix) = (model.variables(Cone::Free(2)), model.rows(Cone::Psd(2)));
    model.cost(x, 1.0);
    model.constant(matrix, 1.0);
    model.coefficient(matrix + Cone::entry(0, 1), x, 1.0);
    model.coefficient(matrix + Cone::entry(1, 1), x + 1, 1.0);
    on_both_sides(&model, 1e-7, |_, recovery, outcome| {
        assert_eq!(
            (outcome.status, face_side(&outcome)),
            (Status::WeaklyInfeasible, Some(recovery.side().other()))
        );
    });
}

#[test]
fn a_deeper_well_far_from_the_origin_is_found() {
    // (x (x − c) / c)² − x/c + 2 is near 2 at the origin, and 1 − 1/(4c²) + O(1/c⁴) near c.
    for c in [30.0f64, 90.0] {
        let p = [([4, 0], c.powi(-2)), ([3, 0], -2.0 / c), ([2, 0], 1.0), ([1, 0], -1.0 / c), ([0, 0], 2.0)];
        on_both_sides(&bound(&p, &[(ONE, powers_of_x(2))]), 1e-7, |_, recovery, outcome| {
            let value = recovery.objective(outcome.errors.primal_objective);
            assert!((value - 1.0 + 0.25 / (c * c)).abs() < 1e-5, "{value} for {c}");
        });
    }
}

/// The least cost of a permutation of the rows from `row` on, among the columns that are not `taken`.
fn least_assignment(costs: &[Vec<f64>], row: usize, taken: u32) -> f64 {
    let open = (0..costs.len()).filter(|column| taken & (1 << column) == 0);
    let totals =
        open.map(|column| costs[row][column] + least_assignment(costs, row + 1, taken | 1 << column));
    totals.reduce(f64::min).unwrap_or(0.0)
}

#[test]
fn the_relaxation_of_an_assignment_is_confirmed_though_it_has_no_interior() {
    for (n, seed) in [(5, 0), (6, 1), (7, 2)] {
        let mut random = fastrand::Rng::with_seed(seed);
        let costs: Vec<Vec<f64>> =
            (0..n).map(|_| (0..n).map(|_| random.u8(1..30).into()).collect()).collect();
        let (mut builder, at) = (Problem::builder(), |i: usize, j: usize| 1 + n * i + j);
        let block = builder.block(ipm::Block::Psd(1 + n * n));
        builder.constraint(1.0).entry(block, 0, 0, 1.0);
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            builder.objective().entry(block, at(i, j), at(i, j), -costs[i][j]);
            builder.constraint(0.0).entry(block, at(i, j), at(i, j), 2.0).entry(block, 0, at(i, j), -1.0);
            for k in 0..j {
                builder.constraint(0.0).entry(block, at(i, k), at(i, j), 1.0);
                builder.constraint(0.0).entry(block, at(k, i), at(j, i), 1.0);
            }
        }
        for (i, is_row) in (0..n).flat_map(|i| [(i, true), (i, false)]).skip(1) {
            let mut sum = builder.constraint(1.0);
            (0..n)
                .map(|j| if is_row { at(i, j) } else { at(j, i) })
                .for_each(|k| _ = sum.entry(block, k, k, 1.0));
        }
        let outcome = ipm::solve(&builder.build().unwrap(), &Settings::default()).unwrap();
        assert_eq!((outcome.status, outcome.confirmed), (Status::Optimal, true), "{n}: {:?}", outcome.reason);
        assert!((outcome.errors.primal_objective + least_assignment(&costs, 0, 0)).abs() < 1e-3, "{n}");
    }
}
