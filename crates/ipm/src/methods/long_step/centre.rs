//! Steps with fresh gradients and an old Hessian, which secant updates keep useful (L-BFGS).

use super::dual::Dual;
use crate::methods::blocks::Context;

use crate::stop::Stop;
use sdp_linalg::vector;

const MOST_STEPS: usize = 16;

/// A step, the change in the gradient over it, and the old Hessian's inverse times that change.
#[derive(Default)]
struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
    solved_change: Vec<f64>,
    coefficient: f64,
}

#[derive(Default)]
pub(super) struct Centring {
    secants: [Secant; MOST_STEPS],
    gradient: Vec<f64>,
    solved: Vec<f64>,
    direction: Vec<f64>,
}

fn assign(target: &mut Vec<f64>, factor: f64, source: &[f64]) {
    target.clear();
    target.extend(source.iter().map(|value| factor * value));
}

impl Centring {
    /// How many steps cost about as much as a new Hessian.
    pub fn affordable_steps(context: &mut Context, dual: &Dual) -> usize {
        let (m, stored) = (dual.y.len() as f64, dual.s.values().len() as f64);
        let step = 6.0 * dual.factors.flops() + 24.0 * m * m + 2e4 * context.problem.order() as f64;
        let iteration = context.system.iteration_flops() + 100.0 * stored + 2.0 * step;
        if dual.is_log() { ((1.5 * iteration / step) as usize).clamp(2, MOST_STEPS) } else { 2 }
    }

    /// Takes up to `steps` steps towards the centre for `eta`.
    pub fn run(
        &mut self,
        context: &mut Context,
        dual: &mut Dual,
        eta: f64,
        steps: usize,
    ) -> Result<(), Stop> {
        let near = 0.3 * dual.theta / context.problem.order() as f64;
        for known in 0..steps {
            dual.evaluate(context.operator, false)?;
            assign(&mut self.gradient, eta, context.problem.rhs());
            vector::axpy(-1.0, &dual.pull, &mut self.gradient);
            assign(&mut self.solved, 1.0, &self.gradient);
            context.system.precondition(&mut self.solved);
            if let Some(last) = self.secants[..known].last_mut() {
                vector::axpy(1.0, &self.gradient, &mut last.change);
                vector::axpy(1.0, &self.solved, &mut last.solved_change);
                if vector::dot(&last.step, &last.change) <= 0.0 {
                    break;
                }
            }
            let next = &mut self.secants[known];
            assign(&mut next.change, -1.0, &self.gradient);
            assign(&mut next.solved_change, -1.0, &self.solved);
            let decrement = self.find_direction(known);
            if decrement.is_nan() || decrement <= near {
                break;
            }
            let step = dual.descend(context.operator, &self.direction, eta)?;

            if step == 0.0 {
                break;
            }
            assign(&mut self.secants[known].step, step, &self.direction);
        }
        Ok(())
    }

    /// The two-loop recursion over the first `known` secants. Returns the squared decrement.
    fn find_direction(&mut self, known: usize) -> f64 {
        let Self { secants, gradient, solved, direction } = self;
        assign(direction, 1.0, gradient);
        for secant in secants[..known].iter_mut().rev() {
            secant.coefficient =
                vector::dot(&secant.step, direction) / vector::dot(&secant.step, &secant.change);
            vector::axpy(-secant.coefficient, &secant.change, direction);
            vector::axpy(-secant.coefficient, &secant.solved_change, solved);
        }
        let last = secants[..known].last();
        let scale = last.map_or(1.0, |last| {
            vector::dot(&last.step, &last.change) / vector::dot(&last.change, &last.solved_change)
        });
        assign(direction, -scale, solved);
        for secant in &secants[..known] {
            let excess = vector::dot(&secant.change, direction) / vector::dot(&secant.step, &secant.change);
            vector::axpy(-secant.coefficient - excess, &secant.step, direction);
        }
        -vector::dot(gradient, direction)
    }
}
