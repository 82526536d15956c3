//! The change to `H̃` in few columns, and its effect on `H̃` and on `G`.

use crate::error::{Error, matching};
use crate::hessian::Constraints;
use crate::{BlockUpdate, narrow_columns};
use ndarray::{Array2, ArrayView2, Axis, s};
use sdp_linalg::Cholesky;
use sdp_linalg::blas::Transpose;
use sdp_linalg::product::{gram_into, multiply, multiply_into, solve_triangular};
use sdp_linalg::symmetric::mirror_upper;

/// The columns in one use of Woodbury's identity.
const PANEL: usize = 48;

/// The columns that share one pass over `G`. Each costs more the more there are, but a pass has its own cost.
fn strip(m: usize) -> usize {
    (m / 5).clamp(PANEL.min(m.max(1)), 8 * PANEL)
}

/// The change to `H̃` as `Z D Z'`: symmetric, and in `nr − r(r − 1)/2` columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Narrow {
    /// `Z`, with `f_a' A_i f_b` times the column's scale in row `i`.
    pub z: Array2<f64>,
    /// The diagonal of `D`.
    pub d: Vec<f64>,
}

impl Narrow {
    /// The change for one block.
    ///
    /// # Panics
    /// If the update is for a block of another order.
    pub fn new(constraints: &impl Constraints, update: &BlockUpdate) -> Self {
        let (n, projected) =
            (update.frame.nrows(), constraints.project(changed(update), update.frame.view()));
        let columns: Vec<_> = narrow_columns(n, &update.weights).collect();
        let z = Array2::from_shape_fn((projected.nrows(), columns.len()), |(i, k)| {
            columns[k].scale * projected[[i, columns[k].a * n + columns[k].b]]
        });
        Self { z, d: columns.iter().map(|column| column.weight).collect() }
    }

    /// The change to `K(S̃⁻¹, other)` while the positive definite `other` stands still, in `nr` columns.
    /// This is the form of Algorithm 7's change to `Q̃`.
    ///
    /// # Panics
    /// If the update is for a block of another order.
    pub fn one_sided(
        constraints: &impl Constraints,
        update: &BlockUpdate,
        other: ArrayView2<f64>,
    ) -> Result<Self, Error> {
        matching(other.dim() == update.frame.dim(), "the update and the other side")?;
        let z = constraints.project(changed(update), Cholesky::new(other.to_owned())?.upper().t());
        let d = update.weights.iter().flat_map(|weight| std::iter::repeat_n(weight - 1.0, other.nrows()));
        Ok(Self { z, d: d.collect() })
    }

    /// The sum of at least one change. Applied at once, they share the passes over the matrix.
    pub fn joined(parts: &[Self]) -> Result<Self, Error> {
        let columns: Vec<_> = parts.iter().map(|part| part.z.view()).collect();
        let z = ndarray::concatenate(Axis(1), &columns).map_err(|_| Error::Shape("the changes"))?;
        Ok(Self { z, d: parts.iter().flat_map(|part| &part.d).copied().collect() })
    }

    /// Adds the change to the symmetric `H̃`.
    pub fn update_hessian(&self, h: &mut Array2<f64>) -> Result<(), Error> {
        self.prepare(h, "H and its update")?;
        let (rows, added) = self.rows(&self.columns_in_order());
        add_squares(h, 1.0, &rows, added);
        Ok(())
    }

    /// Updates the symmetric `G`, a strip of columns at a time. After an error, `G` is of no use.
    pub fn update_inverse(&self, g: &mut Array2<f64>) -> Result<(), Error> {
        self.prepare(g, "G and its update")?;
        for columns in self.columns_in_order().chunks(strip(g.nrows())) {
            let (rows, added) = self.rows(columns);
            let mut images = multiply(rows.view(), g.view());
            eliminate(&rows, added, &mut images)?;
            add_squares(g, -1.0, &images, added);
        }
        Ok(())
    }

    /// The flops of [`Self::update_inverse`] on `m` constraints.
    pub fn flops(m: usize, columns: usize) -> f64 {
        3.0 * columns as f64 * m as f64 * (m + strip(m).min(columns)) as f64
    }

    fn prepare(&self, matrix: &mut Array2<f64>, what: &'static str) -> Result<(), Error> {
        matching(matrix.is_square() && self.z.dim() == (matrix.nrows(), self.d.len()), what)?;
        if !matrix.is_standard_layout() {
            *matrix = matrix.as_standard_layout().into_owned();
        }
        Ok(())
    }

    /// Adding before subtracting keeps the matrix positive definite on the way.
    fn columns_in_order(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = (0..self.d.len()).filter(|&k| self.d[k] != 0.0).collect();
        columns.sort_by_key(|&k| self.d[k] < 0.0);
        columns
    }

    /// These columns of `Z |D|^½` as rows, and how many of them are added.
    fn rows(&self, columns: &[usize]) -> (Array2<f64>, usize) {
        let mut rows = Array2::zeros((columns.len(), self.z.nrows()));
        for (&k, mut row) in columns.iter().zip(rows.rows_mut()) {
            row.scaled_add(self.d[k].abs().sqrt(), &self.z.column(k));
        }
        (rows, columns.iter().filter(|&&k| self.d[k] > 0.0).count())
    }
}

fn changed(update: &BlockUpdate) -> ArrayView2<'_, f64> {
    update.frame.slice(s![.., ..update.weights.len()])
}

/// Turns `images = RG` into the rows whose squares `G` loses, for the first `added` rows of `R`, or gains.
fn eliminate(rows: &Array2<f64>, added: usize, images: &mut Array2<f64>) -> Result<(), Error> {
    for (sign, part) in [(1.0, 0..added), (-1.0, added..rows.nrows())] {
        for start in part.clone().step_by(PANEL) {
            let end = part.end.min(start + PANEL);
            let (mut panel, later) = images.slice_mut(s![start.., ..]).split_at(Axis(0), end - start);
            let mut capacitance = Array2::eye(end - start);
            multiply_into(
                sign,
                panel.view(),
                rows.slice(s![start..end, ..]).t(),
                1.0,
                capacitance.view_mut(),
            );
            solve_triangular(Cholesky::new(capacitance)?.upper(), Transpose::Yes, panel.view_mut());
            let overlaps = multiply(rows.slice(s![end.., ..]), panel.t());
            multiply_into(-sign, overlaps.view(), panel.view(), 1.0, later);
        }
    }
    Ok(())
}

/// Adds `sign` times the squares of the first `split` rows, less those of the others.
fn add_squares(matrix: &mut Array2<f64>, sign: f64, rows: &Array2<f64>, split: usize) {
    let (first, second) = rows.view().split_at(Axis(0), split);
    for (sign, rows) in [(sign, first), (-sign, second)].into_iter().filter(|(_, rows)| !rows.is_empty()) {
        gram_into(sign, rows.t(), 1.0, matrix.view_mut());
    }
    mirror_upper(matrix.nrows(), matrix.as_slice_mut().expect("standard layout"));
}
