//! The solve, and its callback.

use crate::boundary::{Out, given, hand_out};
use crate::{log::Log, model::Handle, result::Solved, settings::Options};
use ipm::{Error, Event, Iteration, Observer, Outcome, Side};
use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;

#[repr(C)]
pub struct Progress {
    pub iteration: usize,
    pub seconds: f64,
    pub objectives: [f64; 2],
    pub infeasibilities: [f64; 2],
    pub gap: f64,
}

impl Progress {
    fn new(at: &Iteration) -> Self {
        let sides = |primal: Option<f64>, dual: f64| match (at.model_side, primal.unwrap_or(f64::NAN)) {
            (Side::Primal, primal) => [primal, dual],
            (Side::Dual, primal) => [dual, primal],
        };
        Self {
            iteration: at.index,
            seconds: at.elapsed.as_secs_f64(),
            objectives: sides(at.primal_objective, at.dual_objective),
            infeasibilities: sides(at.primal_infeasibility, at.dual_infeasibility),
            gap: at.gap.unwrap_or(f64::NAN),
        }
    }
}

pub type Callback = Option<extern "C" fn(Option<&Progress>, *mut c_void) -> c_int>;

/// Who is told of a solve, on the caller's thread.
#[derive(Clone, Copy)]
pub struct Audience {
    pub callback: Callback,
    pub context: *mut c_void,
    pub log: Option<Log>,
}

impl Audience {
    pub fn is_empty(&self) -> bool {
        self.callback.is_none() && self.log.is_none()
    }

    /// Runs `solve` on another thread, while this one makes the calls.
    pub fn attend(
        self,
        solve: impl FnOnce(&mut dyn Observer) -> Result<Outcome, Error> + Send,
    ) -> Result<Outcome, Error> {
        let tell = |event: Event| {
            let progress =
                if let Event::Iteration(iteration) = event { Some(Progress::new(iteration)) } else { None };
            match (self.log, &progress, event) {
                (Some(log), Some(progress), _) => log.iteration(progress),
                (Some(log), _, Event::Note(text)) => log.line(text),
                _ => {}
            }
            let wants_stop =
                self.callback.is_some_and(|callback| callback(progress.as_ref(), self.context) != 0);
            if wants_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        self.log.iter().for_each(Log::start);
        ipm::attended(solve, !self.is_empty(), tell)
            .inspect(|outcome| self.log.iter().for_each(|log| log.end(outcome)))
    }
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_solve(
    model: Option<&Handle>,
    settings: Option<&Options>,
    callback: Callback,
    context: *mut c_void,
    result: Out<Solved>,
) -> c_int {
    hand_out(result, "result", || {
        let ((instance, terms), Options { settings, log }) =
            (given(model, "model")?.instance()?, Options::for_c(settings));
        let outcome = Audience { callback, context, log }
            .attend(|observer| ipm::solve_instance(&instance, &settings, observer))?;
        Ok(Solved::new(outcome, &instance, terms))
    })
}
