//! Matrix variables, as they are written and as they are found in flat data. Each optimum is planted, and each answer
//! is judged again on the flat form.

use crate::{Notes, settings};
use fastrand::Rng;
use ipm::matrices::{Expression, MatrixModel, MatrixProgram};
use ipm::model::{Cone, Model, Program, Sense};
use ipm::{HessianMode, Iteration, Method, Outcome, Rung, Settings, Side, Status};
use ndarray::{Array2, s};
use std::ops::ControlFlow;
use std::time::Duration;

fn random(rng: &mut Rng, rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || {
        (rng.f64() - 0.5) * (12.0 / rows.max(columns) as f64).sqrt()
    })
}

fn constant(values: Array2<f64>) -> Expression {
    Expression::constant("data", values)
}

fn twice(half: Expression) -> Expression {
    half.t() + half
}

/// Its poles are within about 1 of `centre`.
fn plant(rng: &mut Rng, n: usize, centre: f64) -> Expression {
    constant(random(rng, n, n) + Array2::<f64>::eye(n) * centre)
}

/// From `P`, `Y` and `t`, the linear part of each block.
type Blocks = fn(&mut Rng, &[Expression; 3]) -> Vec<Expression>;

fn kyp(rng: &mut Rng, [p, _, t]: &[Expression; 3]) -> Vec<Expression> {
    let n = p.shape()[0];
    let (a, side) = (plant(rng, n, -1.5), p * constant(random(rng, n, 2)));
    vec![Expression::blocks(&[[twice(p * a), side.clone()], [side.t(), t * Expression::identity(2)]])]
}

fn discrete(rng: &mut Rng, [p, ..]: &[Expression; 3]) -> Vec<Expression> {
    let n = p.shape()[0];
    let (g, e) = (constant(random(rng, n + 1, n) * 0.7), Expression::identity(n + 1).part(0..n + 1, 0..n));
    vec![&e * p * e.t() - &g * p * g.t()]
}

fn feedback(rng: &mut Rng, [p, y, _]: &[Expression; 3]) -> Vec<Expression> {
    let (n, b) = (p.shape()[0], constant(random(rng, p.shape()[0], 2)));
    (0..3).map(|_| twice(plant(rng, n, 2.0) * p + &b * y)).chain([p.clone()]).collect()
}

fn vertices(rng: &mut Rng, [p, ..]: &[Expression; 3]) -> Vec<Expression> {
    (0..3).map(|_| twice(plant(rng, p.shape()[0], 2.0) * p)).chain([p.clone()]).collect()
}

/// A problem whose least value is 1. At a random point each block is singular on some rows, where its multiplier is definite.
fn planted(blocks: Blocks, n: usize, seed: u64) -> MatrixProgram {
    let rng = &mut Rng::with_seed(seed);
    let variables =
        [Expression::symmetric("P", n), Expression::rectangular("Y", 2, n), Expression::scalar("t")];
    let point = [twice(constant(random(rng, n, n))), constant(random(rng, 2, n)), 0.5.into()];
    let moved = [0, 1, 2].map(|k| &variables[k] - &point[k]);
    let (mut objective, mut constraints) = (Expression::from(1.0), Vec::new());
    for block in blocks(rng, &moved) {
        let order = block.shape()[0];
        let (mut x, mut slack) = (Array2::zeros((order, order)), Array2::zeros((order, order)));
        // With these ranks neither side is degenerate.
        let rank = if order > n { order - 1 } else { n / 3 };
        x.diag_mut().slice_mut(s![..rank]).mapv_inplace(|_| 0.5 + rng.f64());
        slack.diag_mut().slice_mut(s![rank..]).mapv_inplace(|_| 0.5 + rng.f64());
        objective = objective + block.inner(x.view());
        constraints.push(block + constant(slack));
    }
    let mut model = MatrixModel::new(Sense::Minimize, objective);
    constraints.into_iter().for_each(|it| _ = model.psd(it));
    model.build().unwrap()
}

const FAMILIES: [Blocks; 4] = [kyp, discrete, feedback, vertices];

#[track_caller]
fn assert_optimum(outcome: &Outcome) {
    assert!(
        outcome.status == Status::Optimal && outcome.confirmed,
        "{:?}: {:?}",
        outcome.status,
        outcome.reason
    );
    assert!((outcome.errors.primal_objective - 1.0).abs() < 1e-6, "{:?}", outcome.errors);
}

#[test]
fn planted_optima_are_found_and_hold_on_the_flat_form() {
    for (blocks, seed) in FAMILIES.into_iter().flat_map(|it| (0..3).map(move |seed| (it, seed))) {
        let program = planted(blocks, 8 + 3 * seed as usize, seed);
        let mut notes = Notes(String::new());
        let outcome = ipm::solve_matrices_observed(&program, &Settings::default(), &mut notes).unwrap();
        assert_optimum(&outcome);
        assert!(!notes.0.contains("flattening"), "{}", notes.0);
        let errors = program.flatten().unwrap().errors(&outcome.point.unwrap());
        assert!(errors.worst() < 1e-6, "{errors:?}");
    }
}

fn rungs(program: &MatrixProgram, settings: &Settings) -> Vec<Rung> {
    let mut rungs = Vec::new();
    let mut watch = |at: &Iteration| {
        rungs.extend(at.rung);
        ControlFlow::Continue(())
    };
    assert_optimum(&ipm::solve_matrices_observed(program, settings, &mut watch).unwrap());
    rungs.dedup();
    rungs
}

#[test]
fn each_structure_has_its_rung() {
    let (alone, several) = (planted(kyp, 40, 1), planted(vertices, 40, 1));
    assert_eq!(rungs(&alone, &Settings::default()), [Rung::Kyp]);
    assert_eq!(rungs(&alone, &settings(|s| s.hessian = HessianMode::Exact)), [Rung::Exact]);
    assert_eq!(rungs(&several, &Settings::default())[0], Rung::Kronecker);
    assert_eq!(rungs(&several, &settings(|s| s.skipped_rungs = vec![Rung::Kronecker]))[0], Rung::Mean);
    let without_factor = settings(|s| {
        (s.memory_limit, s.skipped_rungs) = (Some(4_000_000), vec![Rung::Kronecker, Rung::Mean])
    });
    assert_eq!(rungs(&several, &without_factor), [Rung::Split]);
}

/// `A'P + PA ⪯ −I` and `P ⪰ I`, with this multiple of the trace to minimise.
fn lyapunov(centres: &[f64], cost: f64) -> MatrixProgram {
    let (rng, p, identity) =
        (&mut Rng::with_seed(1), Expression::symmetric("P", 12), Expression::identity(12));
    let mut model = MatrixModel::new(Sense::Minimize, p.trace() * Expression::from(cost));
    centres.iter().for_each(|&centre| _ = model.psd(-twice(&p * plant(rng, 12, centre)) - &identity));
    model.psd(&p - identity);
    model.build().unwrap()
}

#[test]
fn rays_hold_on_the_flat_form() {
    let cases = [
        (lyapunov(&[-0.2], 0.0), Status::PrimalInfeasible, Side::Primal),
        (lyapunov(&[-2.0, -0.2], 1.0), Status::PrimalInfeasible, Side::Primal),
        (lyapunov(&[-2.0, -3.0], -1.0), Status::DualInfeasible, Side::Dual),
    ];
    for (program, status, side) in cases {
        let flat = program.flatten().unwrap();
        for outcome in [
            ipm::solve_matrices(&program, &Settings::default()),
            ipm::solve_program(&flat, &Settings::default()),
        ] {
            let outcome = outcome.unwrap();
            assert_eq!((outcome.status, outcome.confirmed), (status, true));
            assert!(flat.ray_error(&outcome.point.unwrap(), side).unwrap().scaled < 1e-7);
        }
    }
}

#[test]
fn a_feasibility_problem_ends_at_its_first_strictly_feasible_point() {
    let program = lyapunov(&[-2.0, -2.5, -3.0], 0.0);
    let outcome = ipm::solve_matrices(&program, &Settings::default()).unwrap();
    assert!(outcome.status == Status::Optimal && outcome.confirmed && outcome.iterations <= 3, "{outcome:?}");
    assert_eq!(program.flatten().unwrap().errors(&outcome.point.unwrap()).worst(), 0.0);
}

#[test]
fn other_methods_flatten_it_and_limits_hold() {
    let program = planted(kyp, 6, 1);
    assert_optimum(&ipm::solve_matrices(&program, &settings(|s| s.method = Method::LongStep)).unwrap());
    let status = |settings: Settings| ipm::solve_matrices(&program, &settings).unwrap().status;
    assert_eq!(status(settings(|s| s.time_limit = Some(Duration::ZERO))), Status::TimeLimit);
    assert_eq!(status(settings(|s| s.max_iterations = Some(2))), Status::IterationLimit);
    let refusal = ipm::solve_matrices(&program, &settings(|s| s.memory_limit = Some(1000)));
    assert!(matches!(refusal, Err(ipm::Error::OutOfMemory { .. })), "{refusal:?}");
}

/// The flat `program` with each variable at another place and in another unit, and with one coefficient off by a `flaw`.
fn rewritten(program: &Program, moved: impl Fn(usize) -> (usize, f64), flaw: f64) -> Model {
    let mut model = Model::new(Sense::Minimize);
    model.offset(program.objective(0.0));
    model.variables(Cone::Free(program.variable_count()));
    program.row_cones().iter().for_each(|&cone| _ = model.rows(cone));
    program.costs().iter().for_each(|&(j, cost)| model.cost(moved(j).0, cost * moved(j).1));
    program.constants().for_each(|(row, value)| model.constant(row, value));
    for (k, (row, j, value)) in program.coefficients().enumerate() {
        model.coefficient(row, moved(j).0, value * moved(j).1 + if k == 700 { flaw } else { 0.0 });
    }
    model
}

fn solve_flat(model: Model) -> (Outcome, bool) {
    let mut notes = Notes(String::new());
    let outcome =
        ipm::solve_program_observed(&model.build().unwrap(), &Settings::default(), &mut notes).unwrap();
    (outcome, notes.0.contains("on matrix variables"))
}

#[test]
fn variables_are_found_in_the_usual_orderings() {
    const N: usize = 20;
    let triangle = Cone::Psd(N).dimension();
    for (blocks, is_by_rows, weight) in
        FAMILIES.into_iter().flat_map(|it| [(it, false, 1.0), (it, true, 1.0), (it, true, 0.5f64.sqrt())])
    {
        let flat = planted(blocks, N, 2).flatten().unwrap();
        // The other variables go first, and a rectangular one by columns.
        let others = flat.variable_count() - triangle;
        let moved = |j: usize| match j.checked_sub(triangle) {
            Some(k) if is_by_rows && others > 1 => (k % N * 2 + k / N, 1.0),
            Some(k) => (k, 1.0),
            None => {
                let (row, column) = Cone::place(j);
                let place = if is_by_rows { row * N - row * (row + 1) / 2 + column } else { j };
                (others + place, if row == column { 1.0 } else { weight })
            }
        };
        let (outcome, is_found) = solve_flat(rewritten(&flat, moved, 0.0));
        assert_optimum(&outcome);
        assert!(is_found, "{others} others, by rows: {is_by_rows}, weight {weight}");
    }
}

#[test]
fn one_coefficient_that_is_off_leaves_the_data_flat() {
    let flat = planted(kyp, 14, 2).flatten().unwrap();
    let (outcome, is_found) = solve_flat(rewritten(&flat, |j| (j, 1.0), 1e-8));
    assert_optimum(&outcome);
    assert!(!is_found);
}

#[test]
fn variables_are_found_in_the_y_of_a_problem() {
    let flat = planted(feedback, 14, 3).flatten().unwrap();
    let (problem, recovery) = rewritten(&flat, |j| (j, 1.0), 0.0).convert_on(Side::Dual).unwrap();
    crate::assert_notes(&problem, &Settings::default(), "on matrix variables");
    let outcome = crate::certified(&problem, &Settings::default(), Status::Optimal);
    assert!(outcome.confirmed && (recovery.objective(outcome.errors.primal_objective) - 1.0).abs() < 1e-6);
}

/// The dual of a `program` that has free variables, as YALMIP hands it to SeDuMi, but in either `sense` and with an offset.
fn in_standard_form(program: &Program, sense: Sense) -> Model {
    let (mut model, counts) = (Model::new(sense), program.row_counts());
    let sign = if sense == Sense::Minimize { 1.0 } else { -1.0 };
    for &cone in program.row_cones() {
        model.variables(if let Cone::Zero(size) = cone { Cone::Free(size) } else { cone });
    }
    model.rows(Cone::Zero(program.variable_count()));
    model.offset(5.0);
    program.constants().for_each(|(row, value)| model.cost(row, sign * counts[row] * value));
    program.costs().iter().for_each(|&(j, value)| model.constant(j, -value));
    program.coefficients().for_each(|(row, j, value)| model.coefficient(j, row, counts[row] * value));
    model
}

#[test]
fn variables_are_found_among_the_multipliers_of_a_standard_form() {
    for (blocks, sense) in FAMILIES.into_iter().flat_map(|it| [(it, Sense::Minimize), (it, Sense::Maximize)])
    {
        let flat = planted(blocks, 20, 4).flatten().unwrap();
        let (outcome, is_found) = solve_flat(in_standard_form(&flat, sense));
        let optimum = 1.0 - planted(blocks, 20, 4).objective(0.0);
        let right = if sense == Sense::Minimize { 5.0 - optimum } else { 5.0 + optimum };
        assert!(is_found && outcome.confirmed && outcome.status == Status::Optimal, "{:?}", outcome.reason);
        assert!((outcome.errors.primal_objective - right).abs() < 1e-5 * right.abs().max(1.0), "{right}");

        let program = in_standard_form(&flat, sense).build().unwrap();
        let warm = ipm::solve_program(&program, &settings(|s| s.warm_point = outcome.point.clone())).unwrap();
        assert!(warm.confirmed && warm.iterations < outcome.iterations);
    }
}

#[test]
fn an_inequality_that_cannot_hold_leaves_its_standard_form_unbounded() {
    let flat = lyapunov(&[0.3], 1.0).flatten().unwrap();
    assert_eq!(ipm::solve_program(&flat, &Settings::default()).unwrap().status, Status::PrimalInfeasible);
    let (outcome, is_found) = solve_flat(in_standard_form(&flat, Sense::Minimize));
    assert_eq!((outcome.status, outcome.confirmed, is_found), (Status::DualInfeasible, true, true));
}

#[test]
fn a_warm_start_saves_iterations_in_each_form() {
    [planted(feedback, 14, 3), lyapunov(&[-1.3], 1.0)].into_iter().for_each(resumes);
}

fn resumes(program: MatrixProgram) {
    let flat = program.flatten().unwrap();
    let problem = rewritten(&flat, |j| (j, 1.0), 0.0).convert_on(Side::Dual).unwrap().0;
    let solves: [&dyn Fn(&Settings) -> Outcome; 3] = [
        &|settings| ipm::solve_matrices(&program, settings).unwrap(),
        &|settings| ipm::solve_program(&flat, settings).unwrap(),
        &|settings| ipm::solve(&problem, settings).unwrap(),
    ];
    for solve in solves {
        let cold = solve(&Settings::default());
        for earlier in [solve(&settings(|s| s.max_iterations = Some(cold.iterations - 3))), cold.clone()] {
            let warm = solve(&settings(|s| match earlier.point {
                Some(point) => s.warm_point = Some(point),
                None => s.warm_start = Some(earlier.solution),
            }));
            assert!(warm.status == Status::Optimal && warm.confirmed && warm.warnings.is_empty(), "{warm:?}");
            assert!((warm.errors.primal_objective - cold.errors.primal_objective).abs() < 1e-5);
            assert!(2 * warm.iterations <= cold.iterations, "{} of {}", warm.iterations, cold.iterations);
        }
    }
}
