//! The Nesterov-Todd scaling of one block, which is carried from each iterate to the next.

use ndarray::Array2;
use sdp_linalg::blas::Transpose;
use sdp_linalg::dense::{self, by_rows, multiply};
use sdp_linalg::{Cholesky, EigenWorkspace, Lanczos, product};

/// A pair `X = T'ΛT` and `S = T⁻¹ΛT⁻ᵀ`.
#[derive(Clone)]
pub struct Scaling {
    /// `T`.
    pub frame: Array2<f64>,
    /// `Λ`.
    pub spectrum: Vec<f64>,
    /// `T (F(y) + C − S) T'`, until a full step has removed it.
    pub miss: Option<Array2<f64>>,
}

pub fn times_rows(mut a: Array2<f64>, weights: impl Iterator<Item = f64>) -> Array2<f64> {
    a.rows_mut().into_iter().zip(weights).for_each(|(mut row, weight)| row *= weight);
    a
}

impl Scaling {
    /// For `X = x I` and `S = s I` at `y = 0`.
    pub fn new(x: f64, s: f64, constant: &Array2<f64>) -> Self {
        let (order, square) = (constant.nrows(), (x / s).sqrt());
        let miss = (constant - Array2::<f64>::eye(order) * s) * square;
        Self {
            frame: Array2::eye(order) * square.sqrt(),
            spectrum: vec![(x * s).sqrt(); order],
            miss: Some(miss),
        }
    }

    pub fn x(&self) -> Array2<f64> {
        dense::gram(times_rows(self.frame.clone(), self.spectrum.iter().map(|it| it.sqrt())).t())
    }

    /// `Λ + length · step`.
    pub fn moved(&self, length: f64, step: &Array2<f64>) -> Array2<f64> {
        let mut moved = step * length;
        moved.diag_mut().iter_mut().zip(&self.spectrum).for_each(|(entry, value)| *entry += value);
        moved
    }

    /// About how far `Λ` can go along a `step`, or at least 2.
    pub fn reach(&self, step: &Array2<f64>) -> f64 {
        let roots = Vec::from_iter(self.spectrum.iter().map(|it| it.sqrt().recip()));
        let apply = |x: &[f64], y: &mut [f64]| {
            let x = Vec::from_iter(x.iter().zip(&roots).map(|(x, root)| x * root));
            let image = product::symmetric_times(step.view(), &x);
            y.iter_mut().zip(image.iter().zip(&roots)).for_each(|(y, (image, root))| *y = -image * root);
        };
        Lanczos::new(roots.len()).largest(5e-3, 0.5, apply).max(0.5).recip()
    }

    /// The scaling of a pair `x` and `s` in this one's terms, which keeps this `share` of the miss.
    /// `None` unless both are definite.
    pub fn next(&self, x: Array2<f64>, mut s: Array2<f64>, share: f64) -> Option<Self> {
        // With X = U'U and U S U' = Q Λ² Q', the change of frame is Λ^(−½) Q'U.
        let factor = Cholesky::new(x).ok()?;
        product::multiply_triangular(1.0, factor.upper(), Transpose::No, s.view_mut());
        product::multiply_triangular(1.0, factor.upper(), Transpose::No, s.view_mut().reversed_axes());
        let mut spectrum = vec![0.0; s.nrows()];
        EigenWorkspace::default().decompose(dense::entries_mut(&mut s), &mut spectrum).ok()?;
        (spectrum[0] > 0.0).then_some(())?;
        spectrum.iter_mut().for_each(|it| *it = it.sqrt());
        product::multiply_triangular(1.0, factor.upper(), Transpose::Yes, s.view_mut().reversed_axes());
        let change = times_rows(by_rows(s.view()), spectrum.iter().map(|it| it.sqrt().recip()));
        let miss =
            self.miss.as_ref().filter(|_| share > 0.0).map(|it| dense::congruence(change.view(), it) * share);
        Some(Self { frame: multiply(change.view(), self.frame.view()), spectrum, miss })
    }
}
