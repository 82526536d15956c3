//! A result's strings, and its arrays by name.

use crate::boundary::{Array, Code, Failure, c_string, given, guard};
use ipm::model::Instance;
use ipm::{Outcome, Status};
use sdp_formats::sedumi::Terms;
use std::ffi::{CString, c_char, c_int};
use std::mem::MaybeUninit;

pub struct Solved {
    status: CString,
    confirmed: bool,
    reason: CString,
    warnings: CString,
    arrays: Vec<(&'static str, Vec<f64>)>,
}

impl Solved {
    pub fn new(outcome: Outcome, instance: &Instance, terms: Option<&Terms>) -> Self {
        let face = outcome.face().map(|(side, _)| side);
        let is_own_face = face == Some(ipm::Side::Primal);
        let Outcome { status, errors, solution, point, .. } = outcome;
        let is_proven = |ordinary: Status, on_face: bool| {
            f64::from(status == ordinary || (status == Status::WeaklyInfeasible && on_face))
        };
        let numbers = [
            ("primal_objective", errors.primal_objective),
            ("dual_objective", errors.dual_objective),
            ("iterations", outcome.iterations as f64),
            ("seconds", outcome.elapsed.as_secs_f64()),
            ("primal_infeasible", is_proven(Status::PrimalInfeasible, is_own_face)),
            ("dual_infeasible", is_proven(Status::DualInfeasible, !is_own_face)),
            ("primal_face", f64::from(is_own_face)),
            ("dual_face", f64::from(face == Some(ipm::Side::Dual))),
        ];
        let mut arrays = Vec::from(numbers.map(|(name, value)| (name, vec![value])));
        arrays.extend([("dimacs", errors.dimacs.into()), ("scaled_errors", errors.scaled.into())]);
        arrays.push(("ray_error", Vec::from_iter(outcome.ray_error)));
        arrays.push(("safe_bound", Vec::from_iter(outcome.safe_bound)));
        arrays.extend(outcome.bounds.iter().flat_map(|bounds| {
            ["lower_bound", "upper_bound"].into_iter().zip(bounds.rounded().map(Vec::from_iter))
        }));
        if let Some(point) = point {
            arrays.extend(terms.iter().flat_map(|terms| {
                ["x", "x_imaginary", "y", "y_imaginary"].into_iter().zip(terms.solution(&point))
            }));
            arrays.extend([("variables", point.variables), ("multipliers", point.multipliers)]);
        } else if instance.program().is_none() {
            arrays.extend([
                ("X", solution.x.values().into()),
                ("S", solution.s.values().into()),
                ("y", solution.y),
            ]);
        }
        Self {
            status: c_string(status.name()),
            confirmed: outcome.confirmed,
            reason: c_string(&outcome.reason.unwrap_or_default()),
            warnings: c_string(&outcome.warnings.join("\n")),
            arrays,
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_result_free(_result: Option<Box<Solved>>) {}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_status(result: Option<&Solved>) -> *const c_char {
    result.map_or(c"", |result| &result.status).as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_confirmed(result: Option<&Solved>) -> c_int {
    result.is_some_and(|result| result.confirmed).into()
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_reason(result: Option<&Solved>) -> *const c_char {
    result.map_or(c"", |result| &result.reason).as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_warnings(result: Option<&Solved>) -> *const c_char {
    result.map_or(c"", |result| &result.warnings).as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_get(
    result: Option<&Solved>,
    name: Array<c_char>,
    values: Option<&mut MaybeUninit<*const f64>>,
    count: Option<&mut MaybeUninit<usize>>,
) -> c_int {
    guard(|| {
        let (arrays, name) = (&given(result, "result")?.arrays, name.text("name")?);
        let (_, array) = arrays.iter().find(|array| array.0 == name).ok_or_else(|| {
            let names: Vec<_> = arrays.iter().map(|array| array.0).collect();
            Failure(Code::Argument, format!("this result has no {name:?}, but {}", names.join(", ")))
        })?;
        given(values, "values")?.write(array.as_ptr());
        given(count, "count")?.write(array.len());
        Ok(())
    })
}
