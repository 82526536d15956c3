//! The epigraphs `t ≥ φ(W)` of convex functions of psd matrices, such as entropies.
//!
//! Each `φ` is homogeneous, and gives only its value, its gradient and its Hessian, as a `Formula`. All else
//! rests on one fact: `(τ, Z)` is in the dual cone if `Z + τ ∇φ(W)` is psd for some `W`.

mod blocks;
mod channel;
mod conditional;
mod cone;
mod dense;
mod difference;
mod formula;
mod function;
mod key_rate;
mod log_det;
mod logarithm;
mod matrix;
mod perspective;
mod relative;
mod relative_from;
mod spectrum;
mod support;
#[cfg(test)]
mod tests;
mod von_neumann;

pub use function::Function;
pub use log_det::LogDet;
pub use matrix::Matrix;
pub use perspective::Curve;
pub use spectrum::Spectrum;
pub use support::Support;

use crate::Shape;
use formula::Formula;

/// A cone of entropy, in nats. Its coordinates are `t`, then `u` if it has one, and then those of each matrix.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Entropy {
    /// `t ≥ −u log det(X / u)`, for `X` of this order.
    LogDet(usize),
    /// `t ≥ tr X log(X / u)`, which is `−S(X)` at `u = 1`.
    VonNeumann(usize),
    /// `t ≥ tr X (log X − log Y)`.
    Relative(usize),
    /// `t ≥ S(X') − S(X)`, where `X'` is a partial trace of `X`.
    Conditional {
        /// Of each subsystem, in the order of a Kronecker product.
        dimensions: Vec<usize>,
        /// The subsystems that are traced out, counted from 0.
        traced: Vec<usize>,
    },
    /// `t ≥ S(Z(G(X))) − S(G(X))`, where `G(X) = Σ K X K*` and `Z` keeps the diagonal blocks. `G(X)` may be singular.
    KeyRate {
        /// Of `X`.
        order: usize,
        /// The entries of one `K` after another, by rows; for a Hermitian cone as pairs of a real and an imaginary
        /// part. With none, `G(X) = X`.
        kraus: Vec<f64>,
        /// For each row of `G(X)`, a label of its block.
        blocks: Vec<usize>,
    },
    /// `t ≥ tr uρ (log uρ − log Y)`, for a constant psd `ρ`.
    #[doc(hidden)]
    RelativeFrom(Matrix),
    /// A conditional entropy of `V X V*`, for an isometry `V`.
    #[doc(hidden)]
    ConditionalOn { dimensions: Vec<usize>, traced: Vec<usize>, isometry: Matrix },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    LogDet,
    VonNeumann,
    Relative,
    Conditional,
    KeyRate,
    RelativeFrom,
}

impl Entropy {
    /// The real cone of this name, if its `order` is all that it needs.
    #[doc(hidden)]
    pub fn named(name: &str, order: usize) -> Option<Self> {
        match name {
            "log-det" => Some(Self::LogDet(order)),
            "entropy" => Some(Self::VonNeumann(order)),
            "relative-entropy" => Some(Self::Relative(order)),
            _ => None,
        }
    }

    /// Its kind and its order, or what is wrong with it.
    fn checked(&self, width: usize) -> Result<(Kind, usize), String> {
        Ok(match self {
            Self::LogDet(order) => (Kind::LogDet, *order),
            Self::VonNeumann(order) => (Kind::VonNeumann, *order),
            Self::Relative(order) => (Kind::Relative, *order),
            Self::Conditional { dimensions, traced } => {
                (Kind::Conditional, conditional::order(dimensions, traced)?)
            }
            Self::KeyRate { order, kraus, blocks } => {
                key_rate::check(*order, width, kraus, blocks).map(|()| (Kind::KeyRate, *order))?
            }
            Self::RelativeFrom(state) => (Kind::RelativeFrom, state.rows()),
            Self::ConditionalOn { isometry, .. } => (Kind::Conditional, isometry.columns()),
        })
    }

    fn formula(&self, width: usize) -> Option<Box<dyn Formula>> {
        Some(match self {
            Self::LogDet(_) => Box::new(perspective::Perspective(&LogDet)),
            Self::VonNeumann(_) => Box::new(perspective::Perspective(&von_neumann::VonNeumann)),
            Self::Relative(_) => Box::new(relative::Relative),
            Self::Conditional { dimensions, traced } => {
                Box::new(conditional::formula(dimensions, traced, width, None)?)
            }
            Self::ConditionalOn { dimensions, traced, isometry } => {
                Box::new(conditional::formula(dimensions, traced, width, Some(isometry))?)
            }
            Self::KeyRate { order, kraus, blocks } => {
                Box::new(key_rate::formula(*order, width, kraus, blocks)?)
            }
            Self::RelativeFrom(state) => Box::new(relative_from::RelativeFrom::new(state)?),
        })
    }
}

/// The sizes of an [`Entropy`], and its place among those of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Epigraph {
    index: u32,
    order: u32,
    kind: Kind,
    is_hermitian: bool,
    is_dual: bool,
}

impl Epigraph {
    /// The order of its matrices.
    pub fn order(self) -> usize {
        self.order as usize
    }

    /// Whether they are complex.
    pub fn is_hermitian(self) -> bool {
        self.is_hermitian
    }

    /// The number of coordinates.
    pub fn dimension(self) -> usize {
        self.arguments().fold(1, |sum, shape| sum.saturating_add(shape.dimension()))
    }
}

#[doc(hidden)]
impl Epigraph {
    pub fn index(self) -> usize {
        self.index as usize
    }

    pub fn is_dual(self) -> bool {
        self.is_dual
    }

    pub fn dual(self) -> Self {
        Self { is_dual: !self.is_dual, ..self }
    }

    pub fn name(self) -> &'static str {
        let names = match self.kind {
            Kind::LogDet => ["log-det", "hermitian-log-det"],
            Kind::VonNeumann => ["entropy", "hermitian-entropy"],
            Kind::Relative | Kind::RelativeFrom => ["relative-entropy", "hermitian-relative-entropy"],
            Kind::Conditional => ["conditional-entropy", "hermitian-conditional-entropy"],
            Kind::KeyRate => ["key-rate", "hermitian-key-rate"],
        };
        names[usize::from(self.is_hermitian)]
    }

    /// The orders of the arguments of `φ`. A scalar `u` has order 1, and a missing argument order 0.
    pub(crate) fn orders(self) -> [usize; 2] {
        let first = match self.kind {
            Kind::LogDet | Kind::VonNeumann | Kind::RelativeFrom => 1,
            Kind::Relative => self.order(),
            Kind::Conditional | Kind::KeyRate => 0,
        };
        [first, self.order()]
    }

    /// The cone of each argument.
    pub fn arguments(self) -> impl Iterator<Item = Shape> + Clone {
        let cone = if self.is_hermitian { Shape::Hermitian } else { Shape::Psd };
        self.orders().into_iter().filter(|&order| order > 0).map(cone)
    }

    /// Each argument with its coordinates.
    pub fn ranges(self) -> impl Iterator<Item = (Shape, std::ops::Range<usize>)> + Clone {
        self.arguments().scan(1, |end, it| Some((it, std::mem::replace(end, *end + it.dimension())..*end)))
    }

    /// Whether it has a scalar `u`.
    pub fn has_scalar(self) -> bool {
        self.is_spectral() || self.kind == Kind::RelativeFrom
    }

    /// Whether `φ` depends only on the eigenvalues of one matrix.
    pub fn is_spectral(self) -> bool {
        matches!(self.kind, Kind::LogDet | Kind::VonNeumann)
    }

    fn width(self) -> usize {
        1 + usize::from(self.is_hermitian)
    }

    /// The barrier is `−κ log(t − φ) − log det W`, with this `κ`. A step loses the curvature of `φ` from `t − φ`, and
    /// that grows with the order.
    fn weight(self) -> usize {
        self.order()
    }

    pub(crate) fn degree(self) -> usize {
        self.weight() + self.orders().iter().sum::<usize>()
    }

    /// The cost of applying its Hessian or the inverse, in GEMM flops.
    pub fn apply_flops(self) -> f64 {
        4.0 * Shape::Entropy(self).product_flops()
    }

    /// About the memory of that inverse. A key rate with Kraus operators may take more.
    pub fn inverse_bytes(self) -> f64 {
        let entries = self.arguments().last().map_or(0, Shape::dimension) as f64;
        if self.is_spectral() { 0.0 } else { 12.0 * entries * entries }
    }

    /// The cost of inverting its Hessian, in GEMM flops. That of a key rate is for few blocks.
    pub fn inverse_flops(self) -> f64 {
        let entries = self.arguments().last().map_or(0, Shape::dimension) as f64;
        match self.kind {
            Kind::LogDet | Kind::VonNeumann => 0.0,
            Kind::Conditional | Kind::KeyRate => entries.powi(3) / 30.0,
            Kind::Relative | Kind::RelativeFrom => entries.powi(3) / 3.0 + 200.0 * entries * entries,
        }
    }
}
