//! The first process's Newton systems, and the others' service of them.

use crate::message::{Order, broadcast, decode, encode};
use crate::share::Share;
use sdp_hessian::{Assembler, NewtonSystem, Request, Scaling, SpreadFactor, SystemSource, Task, Times};
use sdp_linalg::{halt, parallel};
use sdp_problem::Problem;
use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// All processes, as the first one sees them. Holding its share is the right to call MPI.
pub struct Cluster(Mutex<Share>);

impl Cluster {
    pub fn new(share: Share) -> Self {
        Self(share.into())
    }

    fn share(&self) -> MutexGuard<'_, Share> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn dismiss(&self) {
        let _share = self.share();
        Order::Exit.send();
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} MPI processes", self.processes())
    }
}

impl SystemSource for Cluster {
    fn system<'a>(&'a self, request: Request<'a>) -> Box<dyn NewtonSystem + 'a> {
        request.build(Some(Box::new(Factor {
            cluster: self,
            problem: request.operator.problem(),
            is_loaded: false,
        })))
    }

    fn processes(&self) -> usize {
        self.share().processes()
    }
}

/// The dense factor under the usual ladder of rungs.
struct Factor<'a> {
    cluster: &'a Cluster,
    problem: &'a Problem,
    /// Whether the others have the problem. The cheap rungs may never need them.
    is_loaded: bool,
}

impl SpreadFactor for Factor<'_> {
    fn processes(&self) -> usize {
        self.cluster.processes()
    }

    fn factor(&mut self, assembler: &mut Assembler, task: Task, times: &mut Times) -> bool {
        // A halt in the middle would leave the others waiting.
        halt::checkpoint();
        halt::deferring(|| {
            let mut share = self.cluster.share();
            if !std::mem::replace(&mut self.is_loaded, true) {
                let mut words = encode(self.problem);
                Order::Load(words.len()).send();
                broadcast(&mut words);
            }
            let (Task { is_single, shift, .. }, (p, q)) = (task, task.scaling.matrices());
            Order::Factor { is_single, is_symmetric: q.is_none(), shift, threads: parallel::threads() }
                .send();
            [p].into_iter().chain(q).for_each(|matrix| broadcast(&mut matrix.values().to_vec()));
            share.factor((self.problem, assembler), task, times)
        })
    }

    fn solve(&mut self, x: &mut [f64]) {
        let share = self.cluster.share();
        Order::Solve.send();
        share.solve(x);
    }
}

impl Drop for Factor<'_> {
    fn drop(&mut self) {
        if self.is_loaded {
            let mut share = self.cluster.share();
            share.release();
            Order::Release.send();
        }
    }
}

/// Follows the first process's orders until it has no more.
pub fn serve(mut share: Share) {
    while let Order::Load(length) = Order::receive() {
        let problem = {
            let mut words = vec![0; length];
            broadcast(&mut words);
            decode(&words)
        };
        let (mut assembler, mut matrices) = (Assembler::new(&problem), [problem.zeros(), problem.zeros()]);
        loop {
            match Order::receive() {
                Order::Factor { is_single, is_symmetric, shift, threads } => {
                    let last = usize::from(!is_symmetric);
                    matrices[..=last].iter_mut().for_each(|matrix| broadcast(matrix.values_mut()));
                    let task =
                        Task { scaling: Scaling::new(&matrices[0], &matrices[last]), is_single, shift };
                    parallel::with_threads(threads, || {
                        share.factor((&problem, &mut assembler), task, &mut Times::default())
                    });
                }
                Order::Solve => share.solve(&mut vec![0.0; problem.constraint_count()]),
                Order::Release => break share.release(),
                Order::Load(_) | Order::Exit => return,
            }
        }
    }
}
