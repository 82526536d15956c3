//! The kept solver and the batch, on planted programs over every cone. `KRONSDP_PLANTED` sets how many.

use crate::plant::{KINDS, LIFTABLE, Planted};
use ipm::model::{Instance, ModelError, Sense, Update};
use ipm::{Error, Outcome, Settings, Solver, Status};

fn planted(status: Status) -> impl Iterator<Item = (u64, Planted)> {
    let count = std::env::var("KRONSDP_PLANTED").map_or(32, |count| count.parse().unwrap());
    (0..count).map(move |seed| {
        let (kinds, rank) = [(KINDS, 0), (KINDS, 3), (LIFTABLE, 0), (LIFTABLE, 2)][seed as usize % 4];
        (seed, Planted::new(seed, kinds, rank, status))
    })
}

/// Gives the `solver` the linear data of `planted`.
fn solve_as(solver: &mut Solver, planted: &Planted) -> Outcome {
    let (mut update, coefficients) = (Update::default(), planted.a.concat());
    (update.costs, update.constants) = (Some(&planted.c[..]), Some(&planted.b[..]));
    update.coefficients = Some(&coefficients);
    solver.update(update).unwrap();
    solver.solve().unwrap()
}

fn kept(planted: &Planted) -> Solver {
    Solver::of_model(planted.model(Sense::Minimize), Settings::default()).unwrap()
}

/// A few planted programs have no interior, and no confirmed optimum from a cold start either.
#[track_caller]
fn assert_solves(outcome: &Outcome, planted: &Planted, seed: u64) {
    let (found, value) = (outcome.errors.primal_objective, planted.value);
    let cold = || ipm::solve_program(&planted.program(Sense::Minimize), &Settings::default()).unwrap();
    let is_settled = |it: &Outcome| it.status == Status::Optimal && it.confirmed;
    assert!(outcome.status == Status::Optimal || !is_settled(&cold()), "{seed}: {}", outcome.status);
    assert!((found - value).abs() <= 1e-5 * (1.0 + value.abs()), "{seed}: {found} for {value}");
}

#[test]
fn small_changes_get_the_planted_value_in_fewer_iterations() {
    let mut ratios = Vec::new();
    for (seed, planted) in planted(Status::Optimal) {
        let mut solver = kept(&planted);
        let cold = solver.solve().unwrap().iterations as f64;
        for step in [1.01, 1.02, 1.03] {
            // These units leave `P` as it is.
            let moved = planted.clone().rescaled([step, step * step, step, 1.0]);
            let outcome = solve_as(&mut solver, &moved);
            assert_solves(&outcome, &moved, seed);
            ratios.push(outcome.iterations as f64 / cold);
        }
    }
    // Where a side has little or no interior, the warm answer is not confirmed, and a cold solve follows.
    ratios.sort_by(f64::total_cmp);
    assert!(ratios[ratios.len() / 2] <= 0.4, "{ratios:?}");
}

#[test]
fn no_answer_outlasts_its_data() {
    let rays = planted(Status::PrimalInfeasible).zip(planted(Status::DualInfeasible));
    // The even seeds have no `P`, which would differ.
    for ((seed, feasible), (primal, dual)) in planted(Status::Optimal).zip(rays).step_by(2) {
        let (mut solver, far) = (kept(&feasible), feasible.clone().rescaled([1e3, 1e-2, 1e2, 1e-2]));
        for infeasible in [&primal.1, &dual.1] {
            assert_solves(&solve_as(&mut solver, &feasible), &feasible, seed);
            // Planting one ray can give the other side a ray too.
            let status = solve_as(&mut solver, infeasible).status;
            assert!(matches!(status, Status::PrimalInfeasible | Status::DualInfeasible), "{seed}: {status}");
        }
        assert_solves(&solve_as(&mut solver, &far), &far, seed);
    }
}

#[test]
fn a_refused_update_changes_nothing() {
    let planted = Planted::new(1, KINDS, 0, Status::Optimal);
    let (mut solver, zeros, infinite) =
        (kept(&planted), vec![0.0; planted.c.len()], vec![f64::INFINITY; planted.b.len()]);
    let mut update = Update::default();
    (update.costs, update.constants) = (Some(&zeros[..]), Some(&infinite[1..]));
    assert!(matches!(solver.update(update), Err(ModelError::WrongLength { what: "constants", .. })));
    update.constants = Some(&infinite);
    assert!(solver.update(update).unwrap_err().to_string().contains("finite"));
    assert_solves(&solver.solve().unwrap(), &planted, 1);
}

#[test]
fn forgetting_gives_the_first_solve_again() {
    let mut solver = kept(&Planted::new(0, KINDS, 0, Status::Optimal));
    let first = solver.solve().unwrap();
    assert!(solver.solve().unwrap().iterations < first.iterations);
    solver.forget();
    assert_eq!(solver.solve().unwrap().point, first.point);
}

#[test]
fn a_batch_gives_each_problem_its_own_outcome() {
    let all = planted(Status::Optimal).zip(planted(Status::PrimalInfeasible)).flat_map(|(a, b)| [a.1, b.1]);
    let mut instances = Vec::from_iter(all.take(20).map(|it| Instance::from(it.program(Sense::Minimize))));
    let mut vast = ipm::Problem::builder();
    let block = vast.block(ipm::Block::Psd(9000));
    vast.constraint(1.0).entry(block, 0, 0, 1.0);
    instances.insert(7, vast.build().unwrap().into());
    let mut settings = Settings::default();
    (settings.threads, settings.memory_limit, settings.method) =
        (Some(3), Some(1 << 28), ipm::Method::PrimalDual);
    for (instance, found) in instances.iter().zip(ipm::solve_batch(&instances, &settings)) {
        match instance.program() {
            Some(program) => {
                assert_eq!(found.unwrap().point, ipm::solve_program(program, &settings).unwrap().point)
            }
            None => {
                assert!(matches!(found, Err(Error::OutOfMemory { .. })), "{:?}", found.map(|it| it.status))
            }
        }
    }
    assert!(ipm::solve_batch(&instances[..0], &settings).is_empty());
}
