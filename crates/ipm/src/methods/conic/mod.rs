//! primal-dual on a program's own cones, in the homogeneous self-dual embedding.

mod iterate;
mod pace;
mod progress;
mod ray;
mod refine;
mod regularisation;
mod start;
mod step;
mod task;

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
}

impl<'a, 's> Conic<'a, 's> {
    pub fn new(task: &'a Task<'a>, system: &'a mut System<'s>, warm_start: Option<Values>) -> Self {
        let (iterate, progress, stepper) = (Iterate::new(task), Progress::new(task), Stepper::new(task));
        Self { task, system, iterate, progress, stepper, warm_start, has_dropped_start: false, length: None }
    }
}

impl Algorithm for Conic<'_, '_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        match self.warm_start.take() {
            Some(values) => {
                self.has_dropped_start = !start::warm(self.task, self.system, &mut self.iterate, values)?
            }
            None if self.length.is_none() => start::cold(self.task, self.system, &mut self.iterate)?,
            None => {}
        }
        self.iterate.measure();
        record.primal_step = self.length;
        record.dual_step = self.length.unwrap_or(0.0);
        self.progress.observe(&self.iterate, self.iterate.enter(self.task, record));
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
        self.length = Some(self.stepper.take(self.system, &mut self.iterate)?);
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
