//! The change of basis that makes each fixed block of `X` the identity.

use crate::frames::{Frame, Frames};
use crate::matrix::Matrix;
use ndarray::{Array2, ArrayView2, Axis, aview1};

/// A lower triangular matrix `L` for each frame. The frame's rows of a factor are `L` times those in the basis.
pub(crate) struct Basis {
    lower: Vec<f64>,
    inverse: Vec<f64>,
    /// The diagonal of `L`, if it has nothing else.
    diagonal: Option<Vec<f64>>,
}

impl Basis {
    /// For the fixed blocks `LL'`. A row that is not fixed stays as it is.
    pub fn new(frames: &Frames, grams: &[f64]) -> Self {
        let (mut lower, mut inverse) = (grams.to_vec(), vec![0.0; grams.len()]);
        for frame in frames.iter() {
            if frame.shape.cholesky(&mut lower[frame.matrix()]).is_none() {
                lower[frame.matrix()].fill(1.0);
            }
            for (i, j) in frame.rows().flat_map(|i| (frame.row..=i).map(move |j| (i, j))) {
                let known: f64 = (j..i).map(|k| lower[frame.entry(i, k)] * inverse[frame.entry(k, j)]).sum();
                inverse[frame.entry(i, j)] = (f64::from(i == j) - known) / lower[frame.entry(i, i)];
            }
        }
        let diagonal: Vec<f64> = frames.diagonal().map(|at| lower[at]).collect();
        let is_diagonal = lower.iter().filter(|&&value| value != 0.0).count() == diagonal.len();
        Self { lower, inverse, diagonal: is_diagonal.then_some(diagonal) }
    }

    /// `L'a`.
    pub fn of_vector(&self, frames: &Frames, a: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; a.len()];
        for frame in frames.iter() {
            frame.rows().for_each(|i| row(&self.lower, frame, i).for_each(|(k, l)| image[k] += l * a[i]));
        }
        image
    }

    /// `L'AL`.
    pub fn of_matrix(&self, frames: &Frames, Matrix { mut entries, mut dyads }: Matrix) -> Matrix {
        dyads.iter_mut().for_each(|(_, a)| *a = self.of_vector(frames, a));
        if let Some(diagonal) = &self.diagonal {
            entries.iter_mut().for_each(|(i, j, value)| *value *= diagonal[*i] * diagonal[*j]);
            return Matrix { entries, dyads };
        }
        // Sorted by their pair of frames, the entries of each pair add up in one small matrix.
        let pair = |entry: &(usize, usize, f64)| (frames.of(entry.0).row, frames.of(entry.1).row);
        entries.iter_mut().for_each(|(i, j, _)| (*i, *j) = (*i.min(j), *i.max(j)));
        entries.sort_by_cached_key(pair);
        let mut image = Vec::with_capacity(entries.len());
        for run in entries.chunk_by(|a, b| pair(a) == pair(b)) {
            let (left, right) = (frames.of(run[0].0), frames.of(run[0].1));
            let mut block = Array2::<f64>::zeros((left.shape.size, right.shape.size));
            for &(i, j, value) in run {
                let copies = 1 + usize::from(left.row == right.row && i != j);
                for (i, j) in [(i, j), (j, i)].into_iter().take(copies) {
                    for (k, a) in row(&self.lower, left, i) {
                        row(&self.lower, right, j)
                            .for_each(|(l, b)| block[[k - left.row, l - right.row]] += a * value * b);
                    }
                }
            }
            let placed = block.indexed_iter().map(|((k, l), &value)| (left.row + k, right.row + l, value));
            image.extend(placed.filter(|&(k, l, value)| k <= l && value != 0.0));
        }
        Matrix { entries: image, dyads }
    }

    /// An entry of `L⁻ᵀ M L⁻¹`, which undoes [`Self::of_matrix`] for `M` with a matrix on each frame.
    pub fn restored(&self, frame: Frame, (i, j): (usize, usize), matrices: &[f64]) -> f64 {
        let column = |i: usize| (i..frame.rows().end).map(move |k| (k, self.inverse[frame.entry(k, i)]));
        column(i).flat_map(|(k, a)| column(j).map(move |(l, b)| a * matrices[frame.entry(k, l)] * b)).sum()
    }

    /// `L⁻¹R`.
    pub fn entered(&self, frames: &Frames, factor: ArrayView2<f64>) -> Array2<f64> {
        match &self.diagonal {
            Some(diagonal) => &factor / &aview1(diagonal).insert_axis(Axis(1)),
            None => product(frames, &self.inverse, factor),
        }
    }

    /// `LR`.
    pub fn left(&self, frames: &Frames, factor: ArrayView2<f64>) -> Array2<f64> {
        match &self.diagonal {
            Some(diagonal) => &factor * &aview1(diagonal).insert_axis(Axis(1)),
            None => product(frames, &self.lower, factor),
        }
    }
}

/// The columns and values in row `i` of a frame's triangle.
fn row(triangles: &[f64], frame: Frame, i: usize) -> impl Iterator<Item = (usize, f64)> {
    (frame.row..=i).map(move |k| (k, triangles[frame.entry(i, k)]))
}

fn product(frames: &Frames, triangles: &[f64], factor: ArrayView2<f64>) -> Array2<f64> {
    let mut out = Array2::zeros(factor.dim());
    for (frame, i) in frames.iter().flat_map(|frame| frame.rows().map(move |i| (frame, i))) {
        row(triangles, frame, i).for_each(|(k, value)| out.row_mut(i).scaled_add(value, &factor.row(k)));
    }
    out
}
