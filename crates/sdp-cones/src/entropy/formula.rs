//! What each function supplies, and what follows from it at one point.

use super::blocks::Blocks;
use super::{Curve, Matrix, Spectrum};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// A convex function `φ` of positive definite matrices, with `φ(cW) = c φ(W)`.
pub(super) trait Formula: Send + Sync + UnwindSafe + RefUnwindSafe {
    fn at(&self, arguments: &Arc<[Spectrum]>) -> Option<Arc<dyn Local>>;

    /// The function of each eigenvalue, if `φ` is the perspective of their sum.
    fn curve(&self) -> Option<&'static dyn Curve> {
        None
    }
}

/// The inverse of a Hessian.
pub(super) type Inverse = Box<dyn Fn(&[Matrix]) -> Vec<Matrix> + Send + Sync>;

/// The derivatives at one point. Each matrix is in the eigenbasis of its argument.
pub(super) trait Local: Send + Sync {
    fn gradient(&self) -> Vec<Matrix>;

    /// `∇²φ` along a `direction`.
    fn curvature(&self, direction: &[Matrix]) -> Vec<Matrix>;

    /// The inverse of `∇²φ + weight · W⁻¹ ⊗ W⁻¹`.
    fn inverse(self: Arc<Self>, weight: f64) -> Option<Inverse>;
}

/// A function at one point. Its methods work in the eigenbases of that.
pub(super) struct At {
    pub arguments: Arc<[Spectrum]>,
    local: Arc<dyn Local>,
    pub value: f64,
    pub gradient: Blocks,
}

impl At {
    /// `None` unless the `arguments` are positive definite.
    pub fn new(formula: &dyn Formula, arguments: Vec<Spectrum>) -> Option<Self> {
        arguments.iter().all(|it| it.values[0] > 0.0).then_some(())?;
        let arguments = Arc::from(arguments);
        let local = formula.at(&arguments)?;
        let mut at = Self { gradient: Blocks(local.gradient()), arguments, local, value: 0.0 };
        at.value = at.along_point(&at.gradient);
        at.value.is_finite().then_some(at)
    }

    /// Of all arguments together.
    pub fn order(&self) -> f64 {
        self.eigenvalues().count() as f64
    }

    pub fn eigenvalues(&self) -> impl Iterator<Item = f64> {
        self.arguments.iter().flat_map(|it| &it.values).copied()
    }

    fn each(&self, blocks: &Blocks, map: impl Fn(&Spectrum, &Matrix) -> Matrix) -> Blocks {
        Blocks(self.arguments.iter().zip(&blocks.0).map(|(own, matrix)| map(own, matrix)).collect())
    }

    pub fn enter(&self, blocks: &Blocks) -> Blocks {
        self.each(blocks, Spectrum::enter)
    }

    pub fn leave(&self, blocks: &Blocks) -> Blocks {
        self.each(blocks, Spectrum::leave)
    }

    /// `W` itself.
    pub fn point(&self) -> Blocks {
        Blocks(self.arguments.iter().map(|it| it.diagonal(|value| value)).collect())
    }

    /// `<W, blocks>`.
    pub fn along_point(&self, blocks: &Blocks) -> f64 {
        self.along(blocks, |value| value)
    }

    /// `<f(W), blocks>`.
    pub fn along(&self, blocks: &Blocks, f: impl Fn(f64) -> f64) -> f64 {
        blocks.0.iter().flat_map(Matrix::diagonal).zip(self.eigenvalues()).map(|(it, x)| it * f(x)).sum()
    }

    /// `blocks + f(W)`.
    pub fn plus(&self, mut blocks: Blocks, f: impl Fn(f64) -> f64) -> Blocks {
        let diagonal = blocks.0.iter_mut().flat_map(Matrix::diagonal_mut);
        diagonal.zip(self.eigenvalues()).for_each(|(entry, value)| *entry += f(value));
        blocks
    }

    /// `f(W) blocks f(W)`.
    pub fn between(&self, mut blocks: Blocks, f: impl Fn(f64) -> f64) -> Blocks {
        for (own, matrix) in self.arguments.iter().zip(&mut blocks.0) {
            let factors =
                Vec::from_iter(own.values.iter().flat_map(|&it| std::iter::repeat_n(f(it), matrix.width())));
            for (i, factor) in factors.iter().step_by(matrix.width()).enumerate() {
                matrix
                    .row_mut(i)
                    .iter_mut()
                    .zip(&factors)
                    .for_each(|(entry, other)| *entry *= factor * other);
            }
        }
        blocks
    }

    /// The Hermitian part of `W⁻¹ a b`.
    pub fn over_point(&self, a: &Blocks, b: &Blocks) -> Blocks {
        let of = |(own, (a, b)): (&Spectrum, (&Matrix, &Matrix))| {
            let mut product = a.times(b);
            let rows = own.values.iter().enumerate();
            rows.for_each(|(i, value)| sdp_linalg::vector::scale(value.recip(), product.row_mut(i)));
            product.hermitian_part()
        };
        Blocks(self.arguments.iter().zip(a.0.iter().zip(&b.0)).map(of).collect())
    }

    pub fn curvature(&self, direction: &Blocks) -> Blocks {
        Blocks(self.local.curvature(&direction.0))
    }

    /// The inverse of `τ ∇²φ + μ W⁻¹ ⊗ W⁻¹`.
    pub fn inverse(&self, tau: f64, mu: f64) -> Option<Solver> {
        Some(Solver { inverse: self.local.clone().inverse(mu / tau)?, tau })
    }
}

pub(super) struct Solver {
    inverse: Inverse,
    tau: f64,
}

impl Solver {
    pub fn solve(&self, right: &Blocks) -> Blocks {
        Blocks((self.inverse)(&right.0)).scaled(self.tau.recip())
    }
}
