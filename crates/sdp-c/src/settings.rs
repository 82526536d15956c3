//! Settings by name.

use crate::boundary::{Array, Code, Failure, given, guard};
use crate::log::{Log, Writer};
use ipm::{Settings, model::Point};
use std::ffi::{c_char, c_int, c_void};
use std::{fmt::Display, str::FromStr, time::Duration};

const NAMES: &str = "tol, polish, max_iters, time_limit, threads, memory_limit, method, barrier, hessian, precision and certify";

/// What a `kronsdp_settings` holds.
#[derive(Clone, Default)]
pub struct Options {
    pub settings: Settings,
    pub log: Option<Log>,
}

impl Options {
    /// Those of a solve. C gets only `double`, so the status must hold of that.
    pub fn for_c(given: Option<&Self>) -> Self {
        let mut options = given.cloned().unwrap_or_default();
        options.settings.dense_solution = Some(true);
        options.settings.wide_solution = Some(false);
        options
    }
}

fn parsed<T: FromStr<Err: Display>>(value: &str) -> Result<T, String> {
    value.trim().parse().map_err(|error: T::Err| error.to_string())
}

fn set(settings: &mut Settings, name: &str, value: &str) -> Result<(), String> {
    match name {
        "tol" => settings.tolerance = Some(parsed(value)?),
        "polish" => settings.polish = parsed(value)?,
        "max_iters" => settings.max_iterations = Some(parsed(value)?),
        "time_limit" => match parsed(value)? {
            seconds @ 0f64.. => settings.time_limit = Duration::try_from_secs_f64(seconds).ok(),
            _ => return Err("it is not a number of seconds".into()),
        },
        "threads" => settings.threads = Some(parsed(value)?),
        "memory_limit" => settings.memory_limit = Some(parsed(value)?),
        "method" => settings.method = parsed(value)?,
        "barrier" => settings.barrier = parsed(value)?,
        "hessian" => settings.hessian = parsed(value)?,
        "precision" => settings.precision = parsed(value)?,
        "certify" => settings.certify = parsed(value)?,
        _ => return Err(format!("there is no such setting, but {NAMES}")),
    }
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_settings_new() -> Box<Options> {
    Box::default()
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_settings_free(_settings: Option<Box<Options>>) {}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_set(
    settings: Option<&mut Options>,
    name: Array<c_char>,
    value: Array<c_char>,
) -> c_int {
    guard(|| {
        let (name, value) = (name.text("name")?, value.text("value")?);
        set(&mut given(settings, "settings")?.settings, name, value)
            .map_err(|cause| Failure(Code::Setting, format!("cannot set {name} to {value:?}: {cause}")))
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_set_start(
    settings: Option<&mut Options>,
    variable_count: usize,
    variables: Array<f64>,
    row_count: usize,
    multipliers: Array<f64>,
) -> c_int {
    guard(|| {
        let point = Point::new(
            variables.read(variable_count, "variables")?.into(),
            multipliers.read(row_count, "multipliers")?.into(),
        );
        given(settings, "settings").map(|options| options.settings.warm_point = Some(point))
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_set_log(settings: Option<&mut Options>, write: Writer, context: *mut c_void) -> c_int {
    guard(|| {
        given(settings, "settings").map(|options| options.log = write.map(|write| Log { write, context }))
    })
}
