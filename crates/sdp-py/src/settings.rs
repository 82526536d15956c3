//! Keyword arguments as [`Settings`].

use crate::{problem::Problem, value_error};
use ipm::model::Point;
use ipm::{BlockMatrix, FactoredSolution, Rung, Settings, Solution};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::time::Duration;

type Numbers<'py> = PyReadonlyArray1<'py, f64>;

/// Options that are `None` keep their defaults.
pub(crate) fn from_options(options: &Bound<PyDict>, problem: Option<&Problem>) -> PyResult<Settings> {
    let mut settings = Settings::default();
    for (name, value) in options.iter().filter(|(_, value)| !value.is_none()) {
        let name: String = name.extract()?;
        set(&mut settings, &name, &value, problem).map_err(|error| {
            let (py, cause) = (options.py(), error.value(options.py()).to_string());
            if error.is_instance_of::<PyTypeError>(py) {
                PyTypeError::new_err(format!("{name}: {cause}"))
            } else if error.is_instance_of::<PyOverflowError>(py) {
                value_error(format!("{name}: {value} is out of range"))
            } else {
                error
            }
        })?;
    }
    Ok(settings)
}

fn set(settings: &mut Settings, name: &str, value: &Bound<PyAny>, problem: Option<&Problem>) -> PyResult<()> {
    let text = || value.extract::<String>();
    match name {
        "method" => settings.method = text()?.parse().map_err(value_error)?,
        "barrier" => settings.barrier = text()?.parse().map_err(value_error)?,
        "hessian" => settings.hessian = text()?.parse().map_err(value_error)?,
        "preset" => settings.preset = text()?.parse().map_err(value_error)?,
        "precision" => settings.precision = text()?.parse().map_err(value_error)?,
        "certify" => settings.certify = value.extract()?,
        "skipped_rungs" => {
            settings.skipped_rungs =
                value.extract::<Vec<String>>()?.iter().map(|name| rung(name)).collect::<PyResult<_>>()?;
        }
        "tol" => settings.tolerance = value.extract()?,
        "polish" => settings.polish = value.extract()?,
        "max_iters" => settings.max_iterations = value.extract()?,
        "time_limit" => settings.time_limit = duration(value.extract()?)?,
        "threads" => settings.threads = value.extract()?,
        "memory_limit" => settings.memory_limit = value.extract()?,
        "warm_start" => {
            let problem = problem.ok_or_else(|| value_error("invalid warm_start: it must be a Result"))?;
            settings.warm_start = Some(point(name, value.extract()?, problem.lifted()?)?);
        }
        "warm_point" => {
            let [variables, multipliers] = value.extract::<[Numbers; 2]>()?;
            settings.warm_point =
                Some(Point::new(variables.as_slice()?.into(), multipliers.as_slice()?.into()));
        }
        "warm_factor" => {
            let (factors, y) = value.extract::<(Vec<PyReadonlyArray2<f64>>, Numbers)>()?;
            let factors = factors.iter().map(|factor| factor.as_array().to_owned()).collect();
            settings.warm_factor = Some(FactoredSolution::new(factors, y.as_array().to_vec()));
        }
        "dense_solution" => settings.dense_solution = value.extract()?,
        "epsilon" => settings.epsilon = value.extract()?,
        "radius" => settings.radius = value.extract()?,
        "maintain_leverage" => settings.maintain_leverage = value.extract()?,
        "has_hermitian" => settings.has_hermitian = value.extract()?,
        "has_own_start" => settings.has_own_start = value.extract()?,
        "audit" => settings.audit = value.extract()?,
        _ => return Err(PyTypeError::new_err("no such option")),
    }
    Ok(())
}

fn rung(name: &str) -> PyResult<Rung> {
    Rung::ALL.iter().copied().find(|rung| rung.name() == name).ok_or_else(|| {
        let names: Vec<_> = Rung::ALL.iter().map(|rung| rung.name()).collect();
        value_error(format!("invalid skipped_rungs: {name:?} is not one of {}", names.join(", ")))
    })
}

fn duration(seconds: f64) -> PyResult<Option<Duration>> {
    if seconds >= 0.0 {
        Ok(Duration::try_from_secs_f64(seconds).ok())
    } else {
        Err(value_error(format!("invalid time_limit: {seconds} is not a number of seconds")))
    }
}

/// Flattened blocks of `X`, `y`, and flattened blocks of `S`.
pub(crate) type Parts<'py> = (Vec<Numbers<'py>>, Numbers<'py>, Vec<Numbers<'py>>);

/// The point of the argument with this `name`, from its parts and any low parts.
pub(crate) fn point(
    name: &str,
    (highs, lows): (Parts, Option<Parts>),
    problem: &ipm::Problem,
) -> PyResult<Solution> {
    let mut point = from_parts(name, highs, problem)?;
    if let Some(lows) = lows {
        let Solution { x, y, s, .. } = from_parts(name, lows, problem)?;
        point.widen([x.values().into(), y, s.values().into()]);
    }
    Ok(point)
}

fn from_parts(name: &str, (x, y, s): Parts, problem: &ipm::Problem) -> PyResult<Solution> {
    let misfit = || value_error(format!("invalid {name}: its shapes are not those of the problem"));
    let matrix = |blocks: &[Numbers]| -> PyResult<BlockMatrix> {
        let blocks = blocks.iter().map(|block| block.as_slice()).collect::<Result<Vec<_>, _>>()?;
        let lengths = (0..problem.blocks().len()).map(|block| problem.layout().range(block).len());
        if !lengths.eq(blocks.iter().map(|block| block.len())) {
            return Err(misfit());
        }
        let mut matrix = problem.zeros();
        matrix.blocks_mut().zip(blocks).for_each(|((_, values), given)| values.copy_from_slice(given));
        Ok(matrix)
    };
    let point = Solution::new(matrix(&x)?, y.as_slice()?.to_vec(), matrix(&s)?);
    if point.fits(problem) { Ok(point) } else { Err(misfit()) }
}
