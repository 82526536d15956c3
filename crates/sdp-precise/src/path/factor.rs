//! The Newton system `−K z + F w = r`, `F'z = t`, factored in double-double. `F` holds the free variables' columns.

use crate::data::Data;
use ndarray::Array2;
use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::{Part, add_product, axpy, cholesky, sum_of_products};

/// A pivot below this share of its diagonal entry is rounding, and its row is left out.
const LEAST_PIVOT: f64 = 1e-31;

pub(super) struct Factor {
    /// The `U` of `K + F D F'`, which is definite where `K` alone is not.
    upper: Array2<DoubleDouble>,
    weights: Vec<DoubleDouble>,
    /// `U⁻ᵀF`, and the factor of its Gram matrix.
    reduced: Array2<DoubleDouble>,
    gram: Array2<DoubleDouble>,
}

impl Factor {
    /// From the upper triangle of `K`, and the places of the `free` variables.
    pub fn new(mut upper: Array2<DoubleDouble>, data: &Data, free: &[usize]) -> Self {
        // Each weight brings its column to the geometric mean of the rows that it meets.
        let weight = |&place: &usize| {
            let ratios = data.columns[place]
                .iter()
                .map(|&(i, value)| upper[[i as usize; 2]].high() / value.high().powi(2));
            let logarithms: Vec<f64> = ratios.map(f64::ln).filter(|ratio| ratio.is_finite()).collect();
            DoubleDouble::from((logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp())
        };
        let weights: Vec<_> = free.iter().map(weight).collect();
        let mut reduced = Array2::default((upper.nrows(), free.len()));
        for (k, (&place, &weight)) in free.iter().zip(&weights).enumerate() {
            let column = &data.columns[place];
            for (at, &(i, value)) in column.iter().enumerate() {
                reduced[[i as usize, k]] = value;
                column[at..]
                    .iter()
                    .for_each(|&(j, other)| upper[[i as usize, j as usize]] += weight * value * other);
            }
        }
        cholesky::factor_skipping(upper.view_mut(), LEAST_PIVOT);
        let mut gram = Array2::default((free.len(), free.len()));
        if !reduced.is_empty() {
            cholesky::solve_transposed(upper.view(), reduced.view_mut());
            add_product(1.0, reduced.t(), reduced.view(), gram.view_mut(), Part::Upper);
        }
        cholesky::factor_skipping(gram.view_mut(), LEAST_PIVOT);
        Self { upper, weights, reduced, gram }
    }

    /// Replaces `r` and `t`, end to end in `values`, by `z` and `w`.
    pub fn solve(&self, data: &Data, free: &[usize], values: &mut [DoubleDouble]) {
        let (z, w) = values.split_at_mut(self.upper.nrows());
        z.iter_mut().for_each(|z| *z = -*z);
        for ((&place, &weight), &t) in free.iter().zip(&self.weights).zip(&*w) {
            data.columns[place].iter().for_each(|&(i, value)| z[i as usize] += value * weight * t);
        }
        cholesky::forward(self.upper.view(), z);
        if !free.is_empty() {
            let rows = || self.reduced.rows().into_iter().map(|row| row.to_slice().expect("by rows"));
            rows().zip(&*z).for_each(|(row, &z)| axpy(-z, row, w));
            cholesky::forward(self.gram.view(), w);
            cholesky::backward(self.gram.view(), w);
            rows()
                .zip(&mut *z)
                .for_each(|(row, z)| *z = sum_of_products(*z, row.iter().copied().zip(w.iter().copied())));
        }
        cholesky::backward(self.upper.view(), z);
    }

    /// Its storage, for the next one.
    pub fn into_storage(self) -> Array2<DoubleDouble> {
        self.upper
    }
}
