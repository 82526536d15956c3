//! Snapshots, and a caller's own Newton systems.

use super::*;
use ipm::{Snapshot, SystemSource};
use sdp_hessian::{NewtonSystem, Request};
use sdp_problem::generate::{completion, lovasz_theta, max_cut, moment_relaxation, rotations};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Every snapshot, after its iteration and method.
#[derive(Default)]
struct Album((usize, Method), Vec<(usize, Method, Snapshot)>);

impl Observer for Album {
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        self.0 = (iteration.index, iteration.method);
        ControlFlow::Continue(())
    }

    fn wants_snapshot(&mut self, _: usize) -> bool {
        true
    }

    fn snapshot(&mut self, snapshot: &Snapshot) {
        self.1.push((self.0.0, self.0.1, snapshot.clone()));
    }
}

#[test]
fn a_solve_goes_on_from_any_snapshot_without_losing_ground() {
    for (problem, method, slack) in [
        (lovasz_theta(25, 100, 1).unwrap(), Method::Auto, 1),
        (moment_relaxation(5, 2, 1).unwrap(), Method::Auto, 1),
        (completion(10, 10, 2, 60, 1).unwrap(), Method::Auto, 1),
        (max_cut(40, 100, 1).unwrap(), Method::LongStep, 3),
        (max_cut(300, 900, 1).unwrap(), Method::Factored, 8),
        (rotations(60, 100, 0.6, 1).unwrap(), Method::Factored, 8),
    ] {
        let (mut album, mut settings) = (Album::default(), settings(|s| s.method = method));
        let whole = ipm::solve_observed(&problem, &settings, &mut album).unwrap().iterations;
        assert!(2 * album.1.len() >= whole);
        for (done, method, snapshot) in album.1.into_iter().step_by(3) {
            settings.resume(method, snapshot);
            let outcome = ipm::solve(&problem, &settings).unwrap();
            assert!(
                outcome.status == Status::Optimal && done + outcome.iterations <= whole + slack,
                "{method}: {done} + {} for {whole}",
                outcome.iterations
            );
        }
    }
}

#[derive(Debug, Default)]
struct Counting(AtomicUsize);

impl SystemSource for Counting {
    fn system<'a>(&'a self, mut request: Request<'a>) -> Box<dyn NewtonSystem + 'a> {
        self.0.fetch_add(1, Relaxed);
        request.is_eager = true;
        request.build(None)
    }
}

#[test]
fn a_caller_supplies_the_system() {
    let source = Arc::new(Counting::default());
    let outcome =
        ipm::solve(&lovasz_theta(20, 50, 1).unwrap(), &settings(|s| s.systems = Some(source.clone())))
            .unwrap();
    assert!(
        outcome.status == Status::Optimal && source.0.load(Relaxed) > 0 && outcome.hessian.cg_iterations > 0
    );
}
