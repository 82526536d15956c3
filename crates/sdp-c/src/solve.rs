//! The solve, and its callback.

use crate::boundary::{Out, given, hand_out};
use crate::{model::Handle, result::Solved};
use ipm::{Error, Event, Iteration, Observer, Settings, Side};
use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;

#[repr(C)]
pub struct Progress {
    iteration: usize,
    seconds: f64,
    objectives: [f64; 2],
    infeasibilities: [f64; 2],
    gap: f64,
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

/// C gets only `double`, so the status must hold of that.
pub fn for_c(settings: Option<&Settings>) -> Settings {
    let mut settings = settings.cloned().unwrap_or_default();
    settings.dense_solution = Some(true);
    settings.wide_solution = Some(false);
    settings
}

/// Runs `work` on another thread, while this one runs the `callback`.
pub fn attended<R: Send>(
    callback: Callback,
    context: *mut c_void,
    work: impl FnOnce(&mut dyn Observer) -> Result<R, Error> + Send,
) -> Result<R, Error> {
    let attend = |event: Event| {
        let progress =
            if let Event::Iteration(iteration) = event { Some(Progress::new(iteration)) } else { None };
        let wants_stop = callback.is_some_and(|callback| callback(progress.as_ref(), context) != 0);
        if wants_stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    ipm::attended(work, callback.is_some(), attend)
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_solve(
    model: Option<&Handle>,
    settings: Option<&Settings>,
    callback: Callback,
    context: *mut c_void,
    result: Out<Solved>,
) -> c_int {
    hand_out(result, "result", || {
        let ((instance, terms), settings) = (given(model, "model")?.instance()?, for_c(settings));
        let outcome =
            attended(callback, context, |observer| ipm::solve_instance(&instance, &settings, observer))?;
        Ok(Solved::new(outcome, &instance, terms))
    })
}
