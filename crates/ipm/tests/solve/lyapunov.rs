//! Matrix inequalities as control engineers write them: with margins, bounds, units and redundancy.

use fastrand::Rng;
use ipm::{Outcome, Settings, Side, Status};
use ndarray::Array2;
use sdp_problem::model::{Cone, Model, Sense};

const N: usize = 4;

/// A system whose least stable pole is `pole`, with states whose units span `10^decades`.
fn system(pole: f64, decades: f64, random: &mut Rng) -> Array2<f64> {
    let units: Vec<f64> = (0..N).map(|_| 10f64.powf(decades * (random.f64() - 0.5))).collect();
    let triangle = Array2::from_shape_fn((N, N), |(i, j)| match i.cmp(&j) {
        std::cmp::Ordering::Less => random.f64() - 0.5,
        std::cmp::Ordering::Equal => pole - i as f64,
        std::cmp::Ordering::Greater => 0.0,
    });
    let mirror = Array2::eye(N) - 2.0 / N as f64;
    let a = mirror.dot(&triangle).dot(&mirror);
    Array2::from_shape_fn((N, N), |(i, j)| units[i] * a[[i, j]] / units[j])
}

/// `cost · tr P` at its least, with `margin ≤ P ≤ bound` and `A'P + PA ≤ −margin`.
fn lyapunov(a: &Array2<f64>, cost: f64, margin: f64, bound: Option<f64>) -> Model {
    let mut model = Model::new(Sense::Minimize);
    let p = model.variables(Cone::Free(Cone::Psd(N).dimension()));
    let [above, decay] = [(); 2].map(|()| model.rows(Cone::Psd(N)));
    let below = bound.map(|bound| (model.rows(Cone::Psd(N)), bound));
    for (i, j) in (0..N).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let (entry, identity) = (Cone::entry(i, j), f64::from(i == j));
        model.cost(p + entry, cost * identity);
        model.coefficient(above + entry, p + entry, 1.0);
        [above, decay].into_iter().for_each(|rows| model.constant(rows + entry, -margin * identity));
        for k in 0..N {
            model.coefficient(decay + entry, p + Cone::entry(k, j), -a[[k, i]]);
            model.coefficient(decay + entry, p + Cone::entry(i, k), -a[[k, j]]);
        }
        if let Some((rows, bound)) = below {
            model.coefficient(rows + entry, p + entry, -1.0);
            model.constant(rows + entry, bound * identity);
        }
    }
    model
}

/// The outcome on `side`, whether it says that the model is infeasible, and the model's value.
fn solve(model: Model, side: Side) -> (Outcome, bool, f64) {
    let (problem, recovery) = model.convert_on(side).unwrap();
    let mut settings = Settings::default();
    settings.model_side = side;
    let outcome = ipm::solve(&problem, &settings).unwrap();
    let is_infeasible =
        outcome.status == recovery.oriented(Status::PrimalInfeasible, Status::DualInfeasible).0;
    let value = recovery.objective(outcome.errors.primal_objective);
    (outcome, is_infeasible, value)
}

#[test]
fn an_unstable_system_has_no_certificate_at_any_margin_or_bound() {
    let mut random = Rng::with_seed(1);
    for margin in [1e-9, 1e-6, 1e-3, 1.0] {
        for (cost, bound) in
            [(0.0, None), (1.0, None), (0.0, Some(1e6)), (1.0, Some(1e10)), (-1.0, Some(1e10))]
        {
            for (side, decades) in [(Side::Dual, 0.0), (Side::Dual, 3.0), (Side::Primal, 0.0)] {
                let model = lyapunov(&system(0.05, decades, &mut random), cost, margin, bound);
                let (outcome, is_infeasible, _) = solve(model, side);
                assert!(is_infeasible, "{} for {margin} {cost} {bound:?} {side:?} {decades}", outcome.status);
            }
        }
    }
}

#[test]
fn the_least_trace_of_a_stable_system_is_in_proportion_to_the_margin() {
    let mut random = Rng::with_seed(2);
    for (side, decades) in [(Side::Dual, 0.0), (Side::Dual, 3.0), (Side::Primal, 0.0), (Side::Primal, 2.0)] {
        let a = system(-0.05, decades, &mut random);
        let unit = solve(lyapunov(&a, 1.0, 1.0, None), side).2;
        for (margin, bound) in [(1e-9, None), (1e-4, Some(1e10)), (1.0, Some(1e12)), (1e8, None)] {
            let (outcome, _, value) = solve(lyapunov(&a, 1.0, margin, bound), side);
            assert_eq!(outcome.status, Status::Optimal, "{margin} {side:?}: {:?}", outcome.reason);
            assert!((value / margin - unit).abs() <= 1e-5 * unit, "{value} for {margin} {side:?}");
        }
    }
}

#[test]
fn redundant_equalities_change_nothing() {
    for seed in 0..40 {
        let (mut random, count) = (Rng::with_seed(seed), Cone::Psd(N).dimension());
        let (a, rank) = (system(-0.5, 0.0, &mut random), random.usize(1..count));
        let (problem, recovery) = lyapunov(&a, 1.0, 1.0, None).convert().unwrap();
        let outcome = ipm::solve(&problem, &Settings::default()).unwrap();
        let (best, value) = (
            recovery.point(&outcome.solution).variables,
            recovery.objective(outcome.errors.primal_objective),
        );
        let mut matrix = |rows, columns| Array2::from_shape_simple_fn((rows, columns), || random.f64() - 0.5);
        let equalities = matrix(2 * count, rank).dot(&matrix(rank, count));
        for (side, disagreement) in
            [(Side::Dual, 0.0), (Side::Primal, 0.0), (Side::Dual, 1e-3), (Side::Primal, 1e-3)]
        {
            let mut model = lyapunov(&a, 1.0, 1.0, None);
            let rows = model.rows(Cone::Zero(equalities.nrows()));
            model.constant(rows, disagreement);
            for ((row, variable), &coefficient) in equalities.indexed_iter() {
                model.coefficient(rows + row, variable, coefficient);
                model.constant(rows + row, -coefficient * best[variable]);
            }
            let (outcome, is_infeasible, found) = solve(model, side);
            let is_right = outcome.status == Status::Optimal && (found - value).abs() <= 1e-5 * value;
            assert!(
                if disagreement == 0.0 { is_right } else { is_infeasible },
                "seed {seed} {side:?}: {} at {found}",
                outcome.status
            );
        }
    }
}
