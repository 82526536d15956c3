//! Models: built piece by piece, read from a file, or made of SeDuMi's arrays.

use crate::boundary::{Array, Code, Failure, Out, c_string, given, guard, hand_out};
use ipm::model::{Cone, Instance, Model, Sense};
use sdp_formats::sedumi::{self, Nonzero, Terms};
use sdp_formats::{Opened, ReadOptions};
use sdp_platform::allocation;
use std::borrow::Cow;
use std::ffi::{CString, c_char, c_int};

pub enum Handle {
    Open(Model),
    Whole { instance: Instance, terms: Option<Terms>, warnings: CString },
}

impl Handle {
    /// What is to be solved, and where SeDuMi's arrays lie in it.
    pub fn instance(&self) -> Result<(Cow<'_, Instance>, Option<&Terms>), Failure> {
        Ok(match self {
            Self::Open(model) => {
                allocation::require(model.bytes());
                (Cow::Owned(model.clone().build()?.into()), None)
            }
            Self::Whole { instance, terms, .. } => (Cow::Borrowed(instance), terms.as_ref()),
        })
    }

    fn whole(opened: Opened, terms: Option<Terms>) -> Self {
        let warnings: Vec<_> = opened.warnings.iter().map(ToString::to_string).collect();
        Self::Whole { instance: opened.instance, terms, warnings: c_string(&warnings.join("\n")) }
    }
}

pub fn change(handle: Option<&mut Handle>, edit: impl FnOnce(&mut Model) -> Result<(), Failure>) -> c_int {
    guard(|| match given(handle, "model")? {
        Handle::Open(model) => edit(model),
        Handle::Whole { .. } => {
            Err(Failure(Code::Argument, "nothing can be added to a model that was read or converted".into()))
        }
    })
}

fn cone(model: &mut Model, name: Array<c_char>, size: usize, weights: &[f64]) -> Result<Cone, Failure> {
    let name = name.text("cone")?;
    match model.cone_named(name, size, weights) {
        Some(Cone::Exponential | Cone::DualExponential) if size != 3 => {
            Err(Failure(Code::Data, format!("an exponential cone has 3 coordinates, not {size}")))
        }
        cone => cone.ok_or_else(|| Failure(Code::Argument, format!("there is no cone {name:?}"))),
    }
}

/// Has `add` enter each value at its indices.
fn add_entries<const N: usize>(
    handle: Option<&mut Handle>,
    count: usize,
    indices: [Array<usize>; N],
    values: Array<f64>,
    add: impl Fn(&mut Model, [usize; N], f64),
) -> c_int {
    change(handle, |model| {
        let lists = indices
            .iter()
            .map(|list| list.read(count, "an array of indices"))
            .collect::<Result<Vec<_>, _>>()?;
        for (k, &value) in values.read(count, "values")?.iter().enumerate() {
            add(model, std::array::from_fn(|list| lists[list][k]), value);
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_model_new(maximise: c_int) -> Box<Handle> {
    Box::new(Handle::Open(Model::new(if maximise == 0 { Sense::Minimize } else { Sense::Maximize })))
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_model_free(_model: Option<Box<Handle>>) {}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_variables(
    model: Option<&mut Handle>,
    name: Array<c_char>,
    size: usize,
    count: usize,
    weights: Array<f64>,
) -> c_int {
    change(model, |model| {
        cone(model, name, size, weights.read(count, "weights")?).map(|cone| _ = model.variables(cone))
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_rows(
    model: Option<&mut Handle>,
    name: Array<c_char>,
    size: usize,
    count: usize,
    weights: Array<f64>,
) -> c_int {
    change(model, |model| {
        cone(model, name, size, weights.read(count, "weights")?).map(|cone| _ = model.rows(cone))
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_costs(
    model: Option<&mut Handle>,
    count: usize,
    variables: Array<usize>,
    values: Array<f64>,
) -> c_int {
    add_entries(model, count, [variables], values, |model, [variable], value| model.cost(variable, value))
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_coefficients(
    model: Option<&mut Handle>,
    count: usize,
    rows: Array<usize>,
    variables: Array<usize>,
    values: Array<f64>,
) -> c_int {
    add_entries(model, count, [rows, variables], values, |model, [row, variable], value| {
        model.coefficient(row, variable, value)
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_constants(
    model: Option<&mut Handle>,
    count: usize,
    rows: Array<usize>,
    values: Array<f64>,
) -> c_int {
    add_entries(model, count, [rows], values, |model, [row], value| model.constant(row, value))
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_quadratic(
    model: Option<&mut Handle>,
    count: usize,
    first: Array<usize>,
    second: Array<usize>,
    values: Array<f64>,
) -> c_int {
    add_entries(model, count, [first, second], values, |model, [first, second], value| {
        model.quadratic(first, second, value)
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_offset(model: Option<&mut Handle>, value: f64) -> c_int {
    change(model, |model| {
        model.offset(value);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_model_read(path: Array<c_char>, model: Out<Handle>) -> c_int {
    hand_out(model, "model", || {
        let mut options = ReadOptions::default();
        options.memory_limit = ipm::MemoryEstimate::available_to(1);
        Ok(Handle::whole(sdp_formats::open_file(path.text("path")?, &options)?, None))
    })
}

#[repr(C)]
struct Matrix {
    height: usize,
    width: usize,
    count: usize,
    rows: Array<usize>,
    columns: Array<usize>,
    real: Array<f64>,
    imaginary: Array<f64>,
}

impl Matrix {
    fn read(&self) -> Result<sedumi::Matrix, Failure> {
        let (rows, columns, real) = (
            self.rows.read(self.count, "rows")?,
            self.columns.read(self.count, "columns")?,
            self.real.read(self.count, "real")?,
        );
        let imaginary =
            self.imaginary.read(if self.imaginary.is_null() { 0 } else { self.count }, "imaginary")?;
        // Converting them takes several copies.
        allocation::require_for::<[Nonzero; 5]>(self.count);
        let entry = |k: usize| Nonzero {
            row: rows[k],
            column: columns[k],
            real: real[k],
            imaginary: imaginary.get(k).copied().unwrap_or(0.0),
        };
        let nonzeros =
            (0..self.count).map(entry).filter(|entry| entry.real != 0.0 || entry.imaginary != 0.0).collect();
        Ok(sedumi::Matrix { rows: self.height, columns: self.width, nonzeros })
    }
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_model_sedumi(
    data: Option<&[Matrix; 3]>,
    count: usize,
    names: Array<Array<c_char>>,
    fields: Array<Matrix>,
    model: Out<Handle>,
) -> c_int {
    hand_out(model, "model", || {
        let ([a, b, c], fields) =
            (given(data, "data")?, names.read(count, "names")?.iter().zip(fields.read(count, "fields")?));
        let fields = fields
            .map(|(name, field)| Ok((name.text("a name")?.to_owned(), field.read()?)))
            .collect::<Result<_, Failure>>()?;
        let (opened, terms) = sedumi::open([a.read()?, b.read()?, c.read()?], fields)?;
        Ok(Handle::whole(opened, Some(terms)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_model_warnings(model: Option<&Handle>) -> *const c_char {
    if let Some(Handle::Whole { warnings, .. }) = model { warnings.as_ptr() } else { c"".as_ptr() }
}
