//! The rank of a set of vectors, by LAPACK's QR factorisation with column pivoting.

use crate::blas::{self, Transpose};
use ndarray::{Array2, s};

/// A split of vectors into a basis and the rest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Basis {
    /// The indices of the basis.
    pub independent: Vec<usize>,
    /// The indices of the rest.
    pub dependent: Vec<usize>,
    /// Column `j` has the weights that make vector `dependent[j]` from the basis.
    pub weights: Array2<f64>,
}

impl Basis {
    /// Splits the rows of `vectors`, which must be finite. A row that is within `threshold` of the
    /// span of the basis is dependent.
    pub fn new(vectors: Array2<f64>, threshold: f64) -> Self {
        blas::use_one_thread();
        let (count, length) = vectors.dim();
        let mut factor =
            if vectors.is_standard_layout() { vectors } else { vectors.as_standard_layout().into_owned() };
        let (mut order, mut reflectors) = (vec![0; count], vec![0.0; count.min(length)]);
        let (mut work, mut info) = (vec![0.0; 66 * (count + 1)], 0);
        // SAFETY: row-major `count × length` is the column-major `length × count` that LAPACK is told
        // of, and the other arrays have the lengths that `dgeqp3` asks for.
        unsafe {
            lapack_sys::dgeqp3_(
                &blas::int(length),
                &blas::int(count),
                factor.as_mut_ptr(),
                &blas::int(length.max(1)),
                order.as_mut_ptr(),
                reflectors.as_mut_ptr(),
                work.as_mut_ptr(),
                &blas::int(work.len()),
                &mut info,
            );
        }
        assert_eq!(info, 0, "dgeqp3 fails only on wrong sizes");
        let rank = (0..reflectors.len()).take_while(|&i| factor[[i, i]].abs() > threshold).count();
        let copy = |rows: std::ops::Range<usize>| {
            factor.slice(s![rows, ..rank]).t().as_standard_layout().into_owned()
        };
        let mut weights = copy(rank..count);
        if !weights.is_empty() {
            crate::product::solve_triangular(copy(0..rank).view(), Transpose::No, weights.view_mut());
        }
        let mut independent: Vec<usize> = order.iter().map(|&index| index as usize - 1).collect();
        Self { dependent: independent.split_off(rank), independent, weights }
    }
}
