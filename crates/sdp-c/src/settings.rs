//! Settings by name.

use crate::boundary::{Array, Code, Failure, given, guard};
use ipm::{Settings, model::Point};
use std::ffi::{c_char, c_int};
use std::{fmt::Display, str::FromStr, time::Duration};

const NAMES: &str = "tol, polish, max_iters, time_limit, threads, memory_limit, method, barrier, hessian, precision and certify";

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
extern "C" fn kronsdp_settings_new() -> Box<Settings> {
    Box::default()
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_settings_free(_settings: Option<Box<Settings>>) {}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_set(
    settings: Option<&mut Settings>,
    name: Array<c_char>,
    value: Array<c_char>,
) -> c_int {
    guard(|| {
        let (name, value) = (name.text("name")?, value.text("value")?);
        set(given(settings, "settings")?, name, value)
            .map_err(|cause| Failure(Code::Setting, format!("cannot set {name} to {value:?}: {cause}")))
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_set_start(
    settings: Option<&mut Settings>,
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
        given(settings, "settings").map(|settings| settings.warm_point = Some(point))
    })
}
