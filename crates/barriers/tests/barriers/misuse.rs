use crate::*;
use barriers::{Error, leverage};
use lowrank::hessian::Constraints;
use std::panic::{AssertUnwindSafe, catch_unwind};

fn panics<R>(work: impl FnOnce() -> R) -> bool {
    catch_unwind(AssertUnwindSafe(work)).is_err()
}

#[test]
fn an_evaluation_serves_only_its_own_problem_and_barrier() {
    let mut rng = Rng::with_seed(0);
    let [problem, twin] = [(); 2].map(|()| random_problem(&mut rng, &[Block::Psd(4)], 3));
    let (slack, copy) = (random_slack(&mut rng, &problem), problem.clone());
    for (kind, own) in barriers(&problem).iter().enumerate() {
        let at = own.evaluate(&slack).unwrap();
        assert_eq!(barriers(&copy)[kind].hessian(&at), own.hessian(&at));
        for other in [&barriers(&twin)[kind], &barriers(&problem)[(kind + 1) % 3]] {
            assert_eq!(other.hessian(&at), Err(Error::ForeignEvaluation));
            assert!(panics(|| other.proxy_hessian(&at)) && panics(|| other.approximate_hessian(&at, &slack)));
        }
    }
}

#[test]
fn a_matrix_with_other_blocks_is_refused() {
    let mut rng = Rng::with_seed(0);
    let [problem, other] =
        [[2, 3], [3, 2]].map(|orders| random_problem(&mut rng, &orders.map(Block::Psd), 3));
    let (right, wrong) = (random_slack(&mut rng, &problem), random_slack(&mut rng, &other));
    let barrier = Hybrid::new(&problem).unwrap();
    let (geometry, at) = (barrier.geometry(), barrier.evaluate(&right).unwrap());
    assert!(panics(|| geometry.hessian(&right, &wrong)) && panics(|| geometry.hessian(&wrong, &right)));
    assert!(panics(|| barrier.approximate_hessian(&at, &wrong)));
    assert!(panics(|| geometry.apply(&wrong)) && panics(|| geometry.adjoint(&[1.0])));
    assert!(panics(|| geometry.blocks()[0].project(wrong.matrix(0), wrong.matrix(0))));
    let mut maintained =
        leverage::Maintained::new(&problem, &right, lowrank::RankRule::new(0.1).unwrap()).unwrap();
    assert_eq!(maintained.update(&wrong), Err(Error::WrongBlocks));
}

#[test]
fn the_arranged_maps_are_the_problems_own() {
    let mut rng = Rng::with_seed(0);
    let dense = random_problem(&mut rng, &[Block::Psd(14), Block::Diagonal(3)], 9);
    for problem in cases().into_iter().map(|case| case.0).chain([dense]) {
        let (barrier, x) = (Log::new(&problem).unwrap(), random_slack(&mut rng, &problem));
        let y = barrier.geometry().apply(&x);
        assert!(distance(&y, &problem.apply(&x)) < 1e-13);
        assert!(distance(barrier.geometry().adjoint(&y).values(), problem.adjoint(&y).values()) < 1e-13);
    }
}
