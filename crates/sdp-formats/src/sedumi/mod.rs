//! SeDuMi's `min Re(c'x)` with `A x = b` and `x` in the cones `K`, from a version 5 MAT-file or from arrays.
//!
//! Only the real part of an equation counts, unless `K.ycomplex` names it.

mod array;
mod cones;
mod element;
mod file;

use crate::{Error, Format, Opened, ReadOptions, Warning};
use array::Array;
pub use array::{Matrix, Nonzero};
use cones::{Description, Layout, Parts};
use file::File;
use sdp_problem::model::{Cone, Model, Point, Sense};

/// What a nonzero takes here, in the model, in the model's dual and in the problem.
const BYTES_PER_ENTRY: u64 = 128;

pub(crate) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Opened, Error> {
    let file = File::new(bytes, options)?;
    let most = usize::try_from(options.memory_limit / BYTES_PER_ENTRY).unwrap_or(usize::MAX);
    let cones = file.parse(&["K"], |array| {
        Description::read(
            array
                .fields()?
                .into_iter()
                .map(|(name, element)| (name, move || Array::new(element)?.matrix(most))),
        )
    })?;
    let names: [&[&str]; 3] = [&["A", "At", "AT"], &["b", "B"], &["c", "C"]];
    let (opened, _) = convert(cones, |part| {
        Ok((file.choose(names[part])?, file.parse(names[part], |array| array.matrix(most))?))
    })?;
    Ok(opened)
}

/// The model of `A`, `b` and `c`, and of the `fields` of `K` by name, with the way back from its points.
pub fn open(data: [Matrix; 3], fields: Vec<(String, Matrix)>) -> Result<(Opened, Terms), Error> {
    let is_sound = |matrix: &Matrix| {
        matrix.nonzeros.iter().all(|it| {
            it.row < matrix.rows && it.column < matrix.columns && (it.real + it.imaginary).is_finite()
        })
    };
    if !data.iter().chain(fields.iter().map(|field| &field.1)).all(is_sound) {
        return Err(Error::malformed("an entry is not finite, or lies outside its matrix"));
    }
    let cones =
        Description::read(fields.into_iter().map(|(name, matrix)| (name, move || Ok(matrix.clone()))));
    let mut data = data.map(Some);
    convert(cones.map_err(|error| error.within("`K`".to_owned()))?, |part| {
        Ok((["A", "b", "c"][part], data[part].take().expect("each is taken once")))
    })
}

/// Where SeDuMi's `x` and `y` lie in a model's point.
#[derive(Clone, Debug)]
pub struct Terms {
    layout: Layout,
    equations: usize,
    complex_rows: Vec<usize>,
}

impl Terms {
    /// The real and the imaginary part of `x`, and then of `y`.
    pub fn solution(&self, Point { variables, multipliers, .. }: &Point) -> [Vec<f64>; 4] {
        let entry = |Parts { real, imaginary, .. }| {
            (variables[real], imaginary.map_or(0.0, |(at, sign)| sign * variables[at]))
        };
        let (real, imaginary) = (0..self.layout.length).map(|index| entry(self.layout.parts(index))).unzip();
        let (y, rest) = multipliers.split_at(self.equations);
        let mut of_y = vec![0.0; y.len()];
        self.complex_rows.iter().zip(rest).for_each(|(row, &value)| of_y[row - 1] = value);
        [real, imaginary, y.to_vec(), of_y]
    }
}

/// `data` gives the name and the numbers of `A`, `b` or `c`, by its place among them.
fn convert(
    mut cones: Description,
    mut data: impl FnMut(usize) -> Result<(&'static str, Matrix), Error>,
) -> Result<(Opened, Terms), Error> {
    let mut model = Model::new(Sense::Minimize);
    let (layout, (name, a)) = (Layout::new(&cones, &mut model)?, data(0)?);
    if name == "A" && (a.rows, a.columns) == (layout.length, layout.length) && a.rows > 1 {
        cones.warnings.push(Warning::new(
            None,
            "A is square, so it is taken as transposed, as SeDuMi takes it: each column is an equation",
        ));
    }
    let a = with_equations_as_rows(a, layout.length).map_err(|error| error.within(format!("`{name}`")))?;
    let mut list = |part, length, what| {
        data(part).and_then(|(name, matrix)| {
            vector(matrix, length, what).map_err(|error| error.within(format!("`{name}`")))
        })
    };
    let (b, c) = (list(1, a.rows, "equations")?, list(2, layout.length, "variables")?);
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
    let terms = Terms { layout, equations: a.rows, complex_rows: cones.complex_rows };
    Ok((Opened::of_model(model, None, Format::Sedumi, cones.warnings)?, terms))
}

/// The terms of `Re((real + i·imaginary)·x)` for one entry `x`.
fn real_part(real: f64, imaginary: f64, x: &Parts) -> impl Iterator<Item = (usize, f64)> {
    let of_imaginary = x.imaginary.map(|(variable, sign)| (variable, -sign * imaginary));
    [(x.real, real)].into_iter().chain(of_imaginary).filter(|term| term.1 != 0.0)
}

/// The sizes tell the orientation, and a square matrix is transposed.
fn with_equations_as_rows(mut a: Matrix, variables: usize) -> Result<Matrix, Error> {
    if a.rows == variables {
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
        .with_hint("one side must be K.f + K.l + sum(K.q) + sum(K.r) + sum(K.s.^2) + sum(K.z.^2)"));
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
