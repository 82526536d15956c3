//! primal-dual on a program's own cones, in the homogeneous self-dual embedding.

mod centring;
mod iterate;
mod leap;
mod pace;
mod progress;
mod ray;
mod refine;
mod regularisation;
mod start;
mod step;
mod task;

pub use centring::{Sizes, equalities};
pub use iterate::Residuals;
pub use refine::Refiner;
pub use regularisation::Regularisation;
pub use task::Task;

use super::algorithm::{Algorithm, Estimate, Evidence, Verifier};
use crate::Iteration;
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use iterate::Iterate;
use progress::Progress;
use sdp_hessian::Account;
use sdp_hessian::mixed::System;
use sdp_presolve::Role;
use sdp_presolve::conic::Values;
use step::Stepper;

/// A warm start is given up after this many steps that are shorter than this.
const MOST_SHORT_STEPS: usize = 3;
const SHORT_STEP: f64 = 0.15;

pub struct Conic<'a, 's> {
    task: &'a Task<'a>,
    system: &'a mut System<'s>,
    iterate: Iterate<'a>,
    progress: Progress<'a>,
    stepper: Stepper,
    warm_start: Option<Values>,
    pub has_dropped_start: bool,
    /// Of the last step, if there was one.
    length: Option<f64>,
    short_steps: usize,
}

impl<'a, 's> Conic<'a, 's> {
    pub fn new(task: &'a Task<'a>, system: &'a mut System<'s>, warm_start: Option<Values>) -> Self {
        let (iterate, progress, stepper) = (Iterate::new(task), Progress::new(task), Stepper::new(task));
        Self {
            task,
            system,
            iterate,
            progress,
            stepper,
            warm_start,
            has_dropped_start: false,
            length: None,
            short_steps: 0,
        }
    }

    pub fn into_best(self) -> Values {
        self.progress.best
    }
}

impl Algorithm for Conic<'_, '_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        match self.warm_start.take() {
            Some(values) => {
                let sizes = start::warm(self.task, self.system, &mut self.iterate, values)?;
                self.stepper.leaper = sizes.map(|sizes| leap::Leaper::new(&self.iterate, sizes));
                self.has_dropped_start = sizes.is_none();
            }
            None if self.length.is_none() => start::cold(self.task, self.system, &mut self.iterate)?,
            None => {}
        }
        self.iterate.measure();
        record.primal_step = self.length;
        record.dual_step = self.length.unwrap_or(0.0);
        let error = self.iterate.enter(self.task, record);
        self.progress.observe(&self.iterate, error);
        let (error, values) = self.progress.furthest(&self.iterate.values);
        Ok(Estimate { error, size: values.x.len() + values.z.len() })
    }

    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment> {
        self.progress.submit(&self.iterate, verify)
    }

    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop> {
        self.progress.tighten(assessment);
        Ok(())
    }

    fn step(&mut self) -> Result<(), Stop> {
        self.progress.check_stall(&self.iterate)?;
        if self.stepper.leaper.is_some()
            && self.short_steps >= MOST_SHORT_STEPS
            && !self.progress.is_far_along()
        {
            return Err(Stop::stalled("the steps from the warm start are too short"));
        }
        self.length = Some(self.stepper.take(self.system, &mut self.iterate, self.progress.threshold)?);
        self.short_steps += usize::from(self.length < Some(SHORT_STEP));
        Ok(())
    }

    fn point(&self) -> Candidate {
        self.task.candidate(self.progress.furthest(&self.iterate.values).1.clone(), Role::Point, true)
    }

    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        self.progress.finish(stop, verify)
    }

    fn take_account(&mut self) -> Account {
        self.system.take_account()
    }
}
