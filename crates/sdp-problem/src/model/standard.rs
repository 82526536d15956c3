//! A program as a method on mixed cones takes it.

use sdp_cones::Shape;
use sdp_cones::entropy::Function;
use sdp_linalg::sparse::Rows;
use std::ops::Range;
use std::sync::Arc;

/// A sparse matrix by rows: each lists its columns, ascending, with their values.
pub type Sparse = Rows<(usize, f64)>;

/// `min ½ x'Px + c'x + offset` over free `x`, with `s = A x + b` in the cones.
/// Its multipliers `z` are in their duals, with `P x + c = A'z`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Standard {
    pub cones: Vec<Shape>,
    pub a: Sparse,
    pub b: Vec<f64>,
    /// Both triangles.
    pub p: Sparse,
    pub c: Vec<f64>,
    pub offset: f64,
    /// Those of the cones of entropy, by their indices.
    #[doc(hidden)]
    pub functions: Vec<Arc<Function>>,
}

impl Standard {
    /// Each cone with its rows.
    pub fn ranges(&self) -> impl Iterator<Item = (Shape, Range<usize>)> + Clone {
        self.cones.iter().scan(0, |start, &shape| {
            let first = std::mem::replace(start, *start + shape.dimension());
            Some((shape, first..*start))
        })
    }

    /// Sets `dual = P x − A'z` and `primal = A x − s`.
    pub fn image(&self, [x, s, z]: [&[f64]; 3], dual: &mut [f64], primal: &mut [f64]) {
        dual.iter_mut().enumerate().for_each(|(j, dual)| *dual = self.p.dot(j, x));
        for ((row, primal), (s, z)) in self.a.iter().zip(primal).zip(s.iter().zip(z)) {
            *primal = -s;
            for &(j, value) in row {
                *primal += value * x[j];
                dual[j] -= value * z;
            }
        }
    }
}
