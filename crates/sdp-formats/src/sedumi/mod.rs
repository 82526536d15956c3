//! SeDuMi's `min Re(c'x)` with `A x = b` and `x` in the cones `K`, from a version 5 MAT-file.
//!
//! Only the real part of an equation counts, unless `K.ycomplex` names it.

mod array;
mod cones;
mod element;
mod file;

use crate::{Error, Format, Opened, ReadOptions, Warning};
use array::{Matrix, Nonzero};
use cones::{Description, Layout, Parts};
use file::File;
use sdp_problem::model::{Cone, Model, Sense};

/// What a nonzero takes here, in the model, in the model's dual and in the problem.
const BYTES_PER_ENTRY: u64 = 128;

pub(crate) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Opened, Error> {
    let file = File::new(bytes, options)?;
    let most = usize::try_from(options.memory_limit / BYTES_PER_ENTRY).unwrap_or(usize::MAX);
    let mut cones = file.parse(&["K"], |array| Description::read(array, most))?;
    let mut model = Model::new(Sense::Minimize);
    let layout = Layout::new(&cones, &mut model)?;
    let name = file.choose(&["A", "At", "AT"])?;
    let a =
        file.parse(&[name], |array| with_equations_as_rows(array.matrix(most)?, layout.length, name != "A"))?;
    let b = file.parse(&["b", "B"], |array| vector(array.matrix(most)?, a.rows, "equations"))?;
    let c = file.parse(&["c", "C"], |array| vector(array.matrix(most)?, layout.length, "variables"))?;
    if let Some(row) = cones.complex_rows.iter().find(|&&row| !(1..=a.rows).contains(&row)) {
        return Err(Error::malformed(format!("`K`: field `ycomplex` names equation {row} of {}", a.rows)));
    }

    model.rows(Cone::Zero(a.rows + cones.complex_rows.len()));
    let imaginary_row =
        |row: usize| cones.complex_rows.binary_search(&(row + 1)).ok().map(|place| a.rows + place);
    let mut drops_imaginary = false;
    for Nonzero { row, column, real, imaginary } in a.nonzeros {
        let (parts, second_row) = (layout.parts(column), imaginary_row(row));
        drops_imaginary |= imaginary != 0.0 && !parts.is_complex && second_row.is_none();
        real_part(real, imaginary, &parts)
            .for_each(|(variable, value)| model.coefficient(row, variable, value));
        if let Some(row) = second_row {
            real_part(imaginary, -real, &parts)
                .for_each(|(variable, value)| model.coefficient(row, variable, value));
        }
    }
    for (row, real, imaginary) in b {
        model.constant(row, -real);
        match imaginary_row(row) {
            Some(row) => model.constant(row, -imaginary),
            None => drops_imaginary |= imaginary != 0.0,
        }
    }
    for (index, real, imaginary) in c {
        let parts = layout.parts(index);
        drops_imaginary |= imaginary != 0.0 && !parts.is_complex;
        real_part(real, -imaginary, &parts).for_each(|(variable, value)| model.cost(variable, value));
    }
    if drops_imaginary {
        let remark =
            "some imaginary parts are ignored, as K.scomplex, K.xcomplex and K.ycomplex do not name them";
        cones.warnings.push(Warning::new(None, remark));
    }
    Opened::of_model(model, None, Format::Sedumi, cones.warnings)
}

/// The terms of `Re((real + i·imaginary)·x)` for one entry `x`.
fn real_part(real: f64, imaginary: f64, x: &Parts) -> impl Iterator<Item = (usize, f64)> {
    let of_imaginary = x.imaginary.map(|(variable, sign)| (variable, -sign * imaginary));
    [(x.real, real)].into_iter().chain(of_imaginary).filter(|term| term.1 != 0.0)
}

/// The sizes tell the orientation; the name only does for a square matrix.
fn with_equations_as_rows(
    mut a: Matrix,
    variables: usize,
    is_named_transposed: bool,
) -> Result<Matrix, Error> {
    if a.rows == variables && (a.columns != variables || is_named_transposed) {
        (a.rows, a.columns) = (a.columns, a.rows);
        for entry in &mut a.nonzeros {
            (entry.row, entry.column, entry.imaginary) = (entry.column, entry.row, -entry.imaginary);
        }
    }
    if a.columns != variables && (a.rows, a.columns) != (0, 0) {
        return Err(Error::malformed(format!(
            "it is {}×{}, but K describes {variables} variables",
            a.rows, a.columns
        ))
        .with_hint("one side must be K.f + K.l + sum(K.q) + sum(K.r) + sum(K.s.^2)"));
    }
    Ok(a)
}

/// The index, real part and imaginary part of each nonzero. A lone 0 or `[]` is a zero vector.
fn vector(vector: Matrix, length: usize, what: &str) -> Result<Vec<(usize, f64, f64)>, Error> {
    let given = vector.length()?;
    if given != length && (given > 1 || !vector.nonzeros.is_empty()) {
        return Err(Error::malformed(format!("it has {given} entries, but there are {length} {what}")));
    }
    Ok(vector.nonzeros.iter().map(|entry| (entry.row + entry.column, entry.real, entry.imaginary)).collect())
}
