//! Matrices in compressed columns.

use crate::boundary::{Array, Code, Failure};
use crate::model::{Handle, change};
use std::ffi::c_int;

struct Columns {
    count: usize,
    starts: Array<usize>,
    rows: Array<usize>,
    values: Array<f64>,
}

impl Columns {
    /// Each entry's row, column and value.
    fn entries(&self) -> Result<impl Iterator<Item = (usize, usize, f64)>, Failure> {
        let starts =
            self.starts.read(if self.count == 0 { 0 } else { self.count.saturating_add(1) }, "starts")?;
        if starts.first().is_some_and(|&first| first != 0) {
            return Err(Failure(
                Code::Data,
                format!("`starts` begins with {}, but indices count from 0", starts[0]),
            ));
        } else if let Some(column) = starts.windows(2).position(|pair| pair[0] > pair[1]) {
            return Err(Failure(Code::Data, format!("`starts` falls after column {column}")));
        }
        let total = starts.last().copied().unwrap_or(0);
        let (rows, values) = (self.rows.read(total, "rows")?, self.values.read(total, "values")?);
        let ranges = starts.windows(2).enumerate();
        Ok(ranges
            .flat_map(move |(column, ends)| (ends[0]..ends[1]).map(move |k| (rows[k], column, values[k]))))
    }
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_coefficient_columns(
    model: Option<&mut Handle>,
    count: usize,
    starts: Array<usize>,
    rows: Array<usize>,
    values: Array<f64>,
) -> c_int {
    change(model, |model| {
        let columns = Columns { count, starts, rows, values };
        columns.entries()?.for_each(|(row, variable, value)| model.coefficient(row, variable, value));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_quadratic_columns(
    model: Option<&mut Handle>,
    count: usize,
    starts: Array<usize>,
    rows: Array<usize>,
    values: Array<f64>,
) -> c_int {
    change(model, |model| {
        let columns = Columns { count, starts, rows, values };
        if let Some((row, column, _)) = columns.entries()?.find(|(row, column, _)| row > column) {
            let cause = format!("P has an entry at ({row}, {column}), but only its upper triangle is taken");
            return Err(Failure(Code::Data, cause));
        }
        for (row, column, value) in columns.entries()? {
            model.quadratic(row, column, if row == column { 0.5 * value } else { value });
        }
        Ok(())
    })
}
