//! The clique of a cone that only applies its `H`, from the image of each unknown's coefficients.

use super::cones::Cones;
use super::layout::Layout;
use ndarray::{Array2, ArrayView2, ArrayViewMut2};
use sdp_linalg::{parallel, product};
use sdp_problem::model::Sparse;

/// The unknowns whose images are held at once.
const PANEL: usize = 128;
/// Coefficients with over this share of nonzeros are multiplied as a dense matrix.
const DENSE: f64 = 0.05;

pub(super) struct Columns {
    /// For each member, its coefficients in the cone's coordinates.
    columns: Sparse,
    dense: Option<Array2<f64>>,
    dimension: usize,
}

impl Columns {
    pub fn new(layout: &Layout, part: usize, members: &[u32]) -> Self {
        let rows = layout.parts[part].rows.clone();
        let entries =
            rows.clone().flat_map(|row| layout.coefficients[row].iter().map(move |&entry| (row, entry)));
        let member = |unknown: usize| members.partition_point(|&it| (it as usize) < unknown);
        let columns = Sparse::grouped(
            members.len(),
            entries.map(|(row, (j, value))| (member(j), (row - rows.start, value))),
        );
        let dense = (columns.items().len() as f64 > DENSE * (members.len() * rows.len()) as f64).then(|| {
            let mut dense = Array2::zeros((members.len(), rows.len()));
            columns.pairs().for_each(|(member, &(k, value))| dense[[member, k]] = value);
            dense
        });
        Self { columns, dense, dimension: rows.len() }
    }

    /// Writes the upper triangle of the clique.
    pub fn fill_upper(&self, cones: &mut Cones, part: usize, out: &mut [f64]) {
        let (Self { columns, dense, dimension }, size) = (self, self.columns.count());
        let mut images = vec![0.0; PANEL.min(size) * dimension];
        for (first, out) in (0..size).step_by(PANEL).zip(out.chunks_mut((PANEL * size).max(1))) {
            let own = Vec::from_iter(columns.iter().skip(first).take(PANEL));
            let images = &mut images[..own.len() * dimension];
            cones.apply_each(part, &own, images);
            if let Some(dense) = dense {
                let images = ArrayView2::from_shape((own.len(), *dimension), images).expect("one for each");
                let out = ArrayViewMut2::from_shape((own.len(), size), out).expect("a row for each");
                product::multiply_into(1.0, images, dense.t(), 0.0, out);
                continue;
            }
            let rows = images.chunks(*dimension).zip(out.chunks_mut(size)).enumerate();
            parallel::for_each(
                20.0 * (own.len() * columns.items().len()) as f64,
                rows,
                |(i, (image, out))| {
                    (first + i..size).for_each(|j| out[j] = columns.dot(j, image));
                },
            );
        }
    }
}
