//! Programs whose structure the Newton system must use. Each has a value that is known in another way.

use crate::plant::Random;
use ipm::model::{Cone, Model, Program, Sense};
use ipm::{BarrierKind, Error, HessianMode, Method, Outcome, Plan, Settings, Status};
use ndarray::Array2;

fn optimum(program: &Program, change: impl FnOnce(&mut Settings)) -> Outcome {
    let mut settings = Settings::default();
    change(&mut settings);
    let outcome = ipm::solve_program(program, &settings).unwrap();
    assert_eq!(outcome.status, Status::Optimal, "{:?}", outcome.reason);
    outcome
}

fn assert_value(outcome: &Outcome, value: f64) {
    let found = outcome.errors.primal_objective;
    assert!((found - value).abs() <= 1e-6 * value.abs(), "{found} for {value}");
}

fn first_attempt(program: &Program) -> String {
    let mut settings = Settings::default();
    settings.method = ipm::Method::PrimalDual;
    Plan::of_program(program, &settings).unwrap().attempts.swap_remove(0).1
}

/// A random Hermitian matrix, in the coordinates of its cone and as the real matrix of twice its order.
fn hermitian(n: usize, is_complex: bool) -> (Vec<f64>, Array2<f64>) {
    let (mut random, mut real) = (Random(fastrand::Rng::with_seed(1)), Array2::zeros((2 * n, 2 * n)));
    let packed: Vec<f64> = (0..if is_complex { Cone::Hermitian(n) } else { Cone::Psd(n) }.dimension())
        .map(|_| random.number())
        .collect();
    for (i, j) in (0..n).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let imaginary = if is_complex && i < j { packed[Cone::imaginary_entry(n, i, j)] } else { 0.0 };
        (real[[i, j]], real[[i + n, j + n]]) = (packed[Cone::entry(i, j)], packed[Cone::entry(i, j)]);
        (real[[i, j + n]], real[[j, i + n]]) = (-imaginary, imaginary);
    }
    (packed, real)
}

fn weight(n: usize, coordinate: usize) -> f64 {
    if (0..n).any(|i| Cone::entry(i, i) == coordinate) { 1.0 } else { 2.0 }
}

#[test]
fn a_frobenius_objective_adds_no_unknowns() {
    for (n, cone) in [(20, Cone::Psd(20)), (12, Cone::Hermitian(12))] {
        let ((target, real), mut model) = (hermitian(n, cone != Cone::Psd(n)), Model::new(Sense::Minimize));
        model.variables(cone);
        for (k, value) in target.iter().enumerate() {
            model.quadratic(k, k, weight(n, k));
            model.cost(k, -2.0 * weight(n, k) * value);
            model.offset(weight(n, k) * value * value);
        }
        let trace = model.rows(Cone::Zero(1));
        (0..n).for_each(|i| model.coefficient(trace, Cone::entry(i, i), 1.0));
        let values = sdp_linalg::eigenvalues(real.view()).unwrap();
        model.constant(trace, -0.5 * values.mapv(|value| (value - 1.0).max(0.0)).sum());
        let program = model.build().unwrap();
        assert!(first_attempt(&program).contains(": 1 unknowns"), "{}", first_attempt(&program));
        for method in [ipm::Method::PrimalDual, ipm::Method::Splitting] {
            let value = 0.5 * values.mapv(|value| value.min(1.0).powi(2)).sum();
            assert_value(&optimum(&program, |settings| settings.method = method), value);
        }
    }
}

#[test]
fn a_large_hermitian_block_finds_the_largest_eigenvalue_in_either_scaling() {
    let n = 30;
    let ((target, real), mut model) = (hermitian(n, true), Model::new(Sense::Maximize));
    model.variables(Cone::Hermitian(n));
    target.iter().enumerate().for_each(|(k, value)| model.cost(k, weight(n, k) * value));
    let trace = model.rows(Cone::Zero(1));
    (0..n).for_each(|i| model.coefficient(trace, Cone::entry(i, i), 1.0));
    model.constant(trace, -1.0);
    let (program, largest) =
        (model.build().unwrap(), sdp_linalg::eigenvalues(real.view()).unwrap()[2 * n - 1]);
    for hessian in [HessianMode::Exact, HessianMode::Lazy] {
        assert_value(&optimum(&program, |settings| settings.hessian = hessian), largest);
    }
}

#[test]
fn a_banded_inequality_is_split_and_its_multiplier_completed() {
    let (n, mut model) = (120, Model::new(Sense::Minimize));
    let (t, matrix) = (model.variables(Cone::Free(1)), model.rows(Cone::Psd(n)));
    let (mut random, mut band) = (Random(fastrand::Rng::with_seed(2)), Array2::zeros((n, n)));
    model.quadratic(t, t, 1.0);
    for i in 0..n {
        model.coefficient(matrix + Cone::entry(i, i), t, 1.0);
        for j in [i + 1, i + 3].into_iter().filter(|&j| j < n) {
            band[[i, j]] = random.number();
            model.constant(matrix + Cone::entry(i, j), band[[i, j]]);
        }
    }
    let mut notes = crate::Notes(Vec::new());
    let outcome =
        ipm::solve_program_observed(&model.build().unwrap(), &Settings::default(), &mut notes).unwrap();
    assert!(notes.0.iter().any(|note| note.contains("split into")), "{:?}", notes.0);
    assert_eq!(outcome.status, Status::Optimal);
    assert_value(&outcome, sdp_linalg::eigenvalues(band.view()).unwrap()[0].powi(2));
}

/// The logarithm of the theta number of a cycle, with the matrix as the variable or as an inequality.
fn log_theta(n: usize, is_variable: bool) -> Program {
    let mut model = Model::new(Sense::Maximize);
    let (log, cone) = (model.variables(Cone::Free(1)), model.rows(Cone::Exponential));
    model.cost(log, 1.0);
    model.coefficient(cone + 2, log, 1.0);
    model.constant(cone + 1, 1.0);
    let (edges, places) = ((0..n).map(|i| Cone::entry(i, (i + 1) % n)), 0..Cone::Psd(n).dimension());
    if is_variable {
        let (x, rows) = (model.variables(Cone::Psd(n)), model.rows(Cone::Zero(n + 1)));
        places.for_each(|k| model.coefficient(cone, x + k, weight(n, k)));
        edges.enumerate().for_each(|(i, edge)| model.coefficient(rows + i, x + edge, 1.0));
        (0..n).for_each(|i| model.coefficient(rows + n, x + Cone::entry(i, i), 1.0));
        model.constant(rows + n, -1.0);
    } else {
        // `2n − t` is largest where `t` is the theta number.
        let (y, matrix) = (model.variables(Cone::Free(n + 1)), model.rows(Cone::Psd(n)));
        places.for_each(|k| model.constant(matrix + k, -1.0));
        edges.enumerate().for_each(|(i, edge)| model.coefficient(matrix + edge, y + i, 1.0));
        (0..n).for_each(|i| model.coefficient(matrix + Cone::entry(i, i), y + n, 1.0));
        model.coefficient(cone, y + n, -1.0);
        model.constant(cone, 2.0 * n as f64);
    }
    model.build().unwrap()
}

#[test]
fn the_lazy_hessian_works_beside_an_exponential_cone_on_either_side() {
    let (n, cosine) = (25, (std::f64::consts::PI / 25.0).cos());
    let theta = n as f64 * cosine / (1.0 + cosine);
    for (is_variable, value) in [(true, theta), (false, 2.0 * n as f64 - theta)] {
        let [exact, lazy] = [HessianMode::Exact, HessianMode::Lazy]
            .map(|mode| optimum(&log_theta(n, is_variable), |settings| settings.hessian = mode));
        [&exact, &lazy].into_iter().for_each(|outcome| assert_value(outcome, value.ln()));
        assert!(exact.hessian.cg_iterations == 0 && lazy.hessian.cg_iterations > 0);
        assert!(lazy.hessian.factorizations < exact.hessian.factorizations);
    }
}

#[test]
fn a_dense_row_and_a_long_cone_fill_nothing_in() {
    let (n, mut model) = (2000, Model::new(Sense::Minimize));
    let (cone, sum) = (model.variables(Cone::SecondOrder(n + 1)), model.rows(Cone::Zero(1)));
    model.cost(cone, 1.0);
    (1..=n).for_each(|j| model.coefficient(sum, j, 1.0));
    model.constant(sum, -1.0);
    let program = model.build().unwrap();
    let stored: usize =
        first_attempt(&program).split(' ').filter_map(|word| word.parse().ok()).next_back().unwrap();
    assert!(stored < 6 * n, "{stored}");
    assert_value(&optimum(&program, |_| {}), (n as f64).sqrt().recip());
}

#[test]
fn methods_that_need_a_lift_refuse_other_cones_by_name() {
    for (method, barrier) in [
        (Method::ShortStep, BarrierKind::Log),
        (Method::LongStep, BarrierKind::Log),
        (Method::Auto, BarrierKind::Hybrid),
    ] {
        let mut settings = Settings::default();
        (settings.method, settings.barrier) = (method, barrier);
        let error = ipm::solve_program(&log_theta(5, true), &settings).unwrap_err();
        assert!(
            matches!(error, Error::InvalidSetting { .. }) && error.to_string().contains("exponential"),
            "{error}"
        );
    }
}

#[test]
fn limits_end_a_solve_with_its_best_point() {
    let mut settings = Settings::default();
    settings.max_iterations = Some(3);
    let outcome = ipm::solve_program(&log_theta(9, true), &settings).unwrap();
    assert_eq!((outcome.status, outcome.iterations), (Status::IterationLimit, 3));
    assert!(outcome.point.unwrap().is_finite());
    settings.memory_limit = Some(1000);
    assert!(matches!(ipm::solve_program(&log_theta(9, true), &settings), Err(Error::OutOfMemory { .. })));
}

#[test]
fn absurd_and_empty_data_never_panic_or_pass_for_a_wrong_answer() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..400 {
        let mut model = Model::new(Sense::Minimize);
        let cones = [
            Cone::Free(2),
            Cone::Zero(2),
            Cone::NonNegative(1),
            Cone::Rotated(2),
            Cone::SecondOrder(11),
            Cone::Psd(6),
            Cone::Hermitian(2),
            Cone::Exponential,
        ];
        let ([first, second], last) = (
            [(); 2].map(|()| cones[random.usize(..cones.len())]),
            [Cone::Exponential, Cone::Free(0)][random.usize(..2)],
        );
        let (n, m) = (
            model.variables(first) + first.dimension(),
            model.rows(second) + second.dimension() + last.dimension(),
        );
        model.rows(last);
        model.quadratic(0, 0, f64::from(random.bool()));
        let values = [1.0, -1.0, 2.5, 1e300, -1e-300, 1e150, 5e-324];
        let spread = if random.bool() { 3 } else { values.len() };
        for _ in 0..random.usize(..12) {
            let (i, j, value) = (random.usize(..m), random.usize(..n), values[random.usize(..spread)]);
            match random.usize(..4) {
                0 => model.cost(j, value),
                1 => model.constant(i, value),
                _ => model.coefficient(i, j, value),
            }
        }
        let program = model.build().unwrap();
        let Ok(outcome) = ipm::solve_program(&program, &Settings::default()) else { continue };
        assert!(program.fits(outcome.point.as_ref().unwrap()));
        assert!(outcome.status != Status::Optimal || outcome.errors.overall() <= 1e-7);
    }
}

#[test]
fn a_fit_whose_active_rows_are_second_differences_is_confirmed() {
    // The convex function nearest to a concave one is its least-squares line.
    for n in [300, 1500] {
        let samples = Vec::from_iter((0..n).map(|i| (i as f64 / n as f64).sin()));
        let mut model = Model::new(Sense::Minimize);
        let (x, rows) = (model.variables(Cone::Free(n)), model.rows(Cone::NonNegative(n - 2)));
        for (i, sample) in samples.iter().enumerate() {
            model.quadratic(x + i, x + i, 0.5);
            model.cost(x + i, -sample);
        }
        for (i, (k, weight)) in (0..n - 2).flat_map(|i| [(0, 1.0), (1, -2.0), (2, 1.0)].map(|term| (i, term)))
        {
            model.coefficient(rows + i, x + i + k, weight);
        }
        let centred = |i: usize| i as f64 - (n - 1) as f64 / 2.0;
        let sum = |term: &dyn Fn(usize) -> f64| (0..n).map(term).sum::<f64>();
        let along =
            |line: &dyn Fn(usize) -> f64| sum(&|i| line(i) * samples[i]).powi(2) / sum(&|i| line(i).powi(2));
        let outcome = optimum(&model.build().unwrap(), |_| {});
        assert!(outcome.confirmed, "{:?}", outcome.reason);
        assert_value(&outcome, -0.5 * (along(&|_| 1.0) + along(&centred)));
    }
}
