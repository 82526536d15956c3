//! The cones by kind and size. No match here has a wildcard, so the compiler lists what a new cone lacks.
#![deny(clippy::wildcard_enum_match_arm)]

use crate::asymmetric::{Asymmetric, exponential::Exponential, power::Power};
use crate::orthant::cone::Orthant;
use crate::psd::{cone::Psd, negativity, packing};
use crate::rotated::{self, Rotated};
use crate::second_order::{self, SecondOrder};
use crate::{Cone, Epigraph, Term};
use sdp_linalg::field::{Complexes, Reals};
use sdp_linalg::vector;

/// Up to these dimensions, `H` is written out in full.
const DENSE_SECOND_ORDER: usize = 8;
const DENSE_MATRIX: usize = 16;

/// A cone, in coordinates whose inner product is the plain one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// This many zeros.
    Zero(usize),
    /// This many numbers of either sign.
    Free(usize),
    /// This many numbers `≥ 0`.
    Orthant(usize),
    /// This many numbers, with `x₀ ≥ ‖x₁, x₂, …‖`.
    SecondOrder(usize),
    /// This many numbers, with `2 x₀ x₁ ≥ ‖x₂, x₃, …‖²` and `x₀, x₁ ≥ 0`.
    Rotated(usize),
    /// A psd matrix of this order: its upper triangle by columns, times `√2` off the diagonal.
    Psd(usize),
    /// A Hermitian one: its real part likewise, then `√2` times its imaginary part above the diagonal.
    Hermitian(usize),
    /// `x₀ ≥ x₁ exp(x₂ / x₁)` with `x₁ ≥ 0`.
    Exponential,
    /// Its dual.
    DualExponential,
    /// `x₀^α x₁^(1−α) ≥ |x₂|` for this `α`.
    Power(f64),
    /// Its dual.
    DualPower(f64),
    /// A cone of entropy or its dual, whose matrices are packed as above. Its algebra and its errors need the
    /// function that a model has for it.
    Entropy(Epigraph),
}

impl Shape {
    /// The number of coordinates.
    pub fn dimension(self) -> usize {
        match self {
            Self::Zero(n) | Self::Free(n) | Self::Orthant(n) | Self::SecondOrder(n) | Self::Rotated(n) => n,
            Self::Psd(n) => n * (n + 1) / 2,
            Self::Hermitian(n) => n * n,
            Self::Entropy(epigraph) => epigraph.dimension(),
            Self::Exponential | Self::DualExponential | Self::Power(_) | Self::DualPower(_) => 3,
        }
    }

    /// `<u,v>` at the central point for `μ = 1`.
    pub fn degree(self) -> usize {
        match self {
            Self::Zero(_) | Self::Free(_) => 0,
            Self::Orthant(n) | Self::Psd(n) | Self::Hermitian(n) => n,
            Self::SecondOrder(_) | Self::Rotated(_) => 1,
            Self::Entropy(epigraph) => epigraph.degree(),
            Self::Exponential | Self::DualExponential | Self::Power(_) | Self::DualPower(_) => 3,
        }
    }

    /// The dual cone.
    pub fn dual(self) -> Self {
        match self {
            Self::Zero(n) => Self::Free(n),
            Self::Free(n) => Self::Zero(n),
            Self::Exponential => Self::DualExponential,
            Self::DualExponential => Self::Exponential,
            Self::Power(alpha) => Self::DualPower(alpha),
            Self::DualPower(alpha) => Self::Power(alpha),
            Self::Entropy(epigraph) => Self::Entropy(epigraph.dual()),
            Self::Orthant(_)
            | Self::SecondOrder(_)
            | Self::Rotated(_)
            | Self::Psd(_)
            | Self::Hermitian(_) => self,
        }
    }

    /// The same cone on `count` coordinates, if it constrains each on its own.
    pub fn resized(self, count: usize) -> Option<Self> {
        match self {
            Self::Zero(_) => Some(Self::Zero(count)),
            Self::Free(_) => Some(Self::Free(count)),
            Self::Orthant(_) => Some(Self::Orthant(count)),
            Self::SecondOrder(_) | Self::Rotated(_) | Self::Psd(_) | Self::Hermitian(_) => None,
            Self::Exponential | Self::DualExponential | Self::Power(_) | Self::DualPower(_) => None,
            Self::Entropy(_) => None,
        }
    }

    /// Whether it constrains each coordinate on its own.
    pub fn is_linear(self) -> bool {
        self.resized(0).is_some()
    }

    /// Whether it is its own dual, so that any interior pair has a Nesterov-Todd scaling.
    pub fn is_symmetric(self) -> bool {
        self.dual() == self
    }

    /// The order of a matrix cone.
    pub fn order(self) -> Option<usize> {
        let (Self::Psd(order) | Self::Hermitian(order)) = self else { return None };
        Some(order)
    }

    /// The same kind of matrix cone, of another order.
    pub fn of_order(self, order: usize) -> Self {
        if let Self::Hermitian(_) = self { Self::Hermitian(order) } else { Self::Psd(order) }
    }

    /// The sizes of a cone of entropy.
    pub fn epigraph(self) -> Option<Epigraph> {
        if let Self::Entropy(epigraph) = self { Some(epigraph) } else { None }
    }

    /// Each coordinate of a matrix cone: its row, its column, and whether it is an imaginary part. A cone of entropy
    /// has those of each matrix in turn, with its scalars as matrices of order 1.
    pub fn places(self) -> impl Iterator<Item = (usize, usize, bool)> {
        let own = ([0, 0], self.order().unwrap_or(0), matches!(self, Self::Hermitian(_)));
        let of_entropy = |it: Epigraph| ([1, it.orders()[0]], it.order(), it.is_hermitian());
        let (leading, order, is_complex) = self.epigraph().map_or(own, of_entropy);
        let leading = leading.into_iter().flat_map(move |order| packing::places(order, is_complex));
        leading.chain(packing::places(order, is_complex))
    }

    /// The inverse of [`Self::places`], for `row ≤ column`.
    pub fn coordinate(self, (row, column, is_imaginary): (usize, usize, bool)) -> usize {
        match self.order().filter(|_| is_imaginary) {
            Some(n) => n * (n + 1) / 2 + column * (column - 1) / 2 + row,
            None => column * (column + 1) / 2 + row,
        }
    }

    /// The upper entries of the real matrix that a unit at this place is, in a [`Term::Kronecker`].
    pub fn real_entries(self, place: (usize, usize, bool)) -> impl Iterator<Item = (usize, usize, f64)> {
        packing::real_entries(self.order().unwrap_or(0), matches!(self, Self::Hermitian(_)), place)
    }

    /// How its cone writes `H`.
    pub fn term(self) -> Term {
        match self {
            Self::Zero(_) | Self::Free(_) | Self::Orthant(_) => Term::Diagonal,
            Self::SecondOrder(n) | Self::Rotated(n) if n > DENSE_SECOND_ORDER => Term::RankTwo,
            Self::Psd(n) if self.dimension() > DENSE_MATRIX => Term::Kronecker(n),
            Self::Hermitian(n) if self.dimension() > DENSE_MATRIX => Term::Kronecker(2 * n),
            Self::SecondOrder(_) | Self::Rotated(_) | Self::Psd(_) | Self::Hermitian(_) => Term::Dense,
            Self::Exponential | Self::DualExponential | Self::Power(_) | Self::DualPower(_) => Term::Dense,
            Self::Entropy(_) => Term::Dense,
        }
    }

    /// Whether its `H` is never listed: a Newton system takes it as one dense clique, on the unknowns that it bears on.
    pub fn is_clique(self) -> bool {
        matches!(self.term(), Term::Kronecker(_)) || self.epigraph().is_some()
    }

    /// The cost of one product of two of its matrices, or of a pass over another cone, in GEMM flops.
    pub fn product_flops(self) -> f64 {
        let cubic = match self {
            Self::Psd(n) => 2.0 * (n as f64).powi(3),
            Self::Hermitian(n) => 8.0 * (n as f64).powi(3),
            Self::Entropy(epigraph) => 2.0 * epigraph.arguments().map(Self::product_flops).sum::<f64>(),
            Self::Zero(_) | Self::Free(_) | Self::Orthant(_) | Self::SecondOrder(_) | Self::Rotated(_) => 0.0,
            Self::Exponential | Self::DualExponential | Self::Power(_) | Self::DualPower(_) => 0.0,
        };
        cubic + 60.0 * self.dimension() as f64
    }

    /// Its algebra; `None` if it or its dual has no interior, and for a cone of entropy.
    pub fn cone(self) -> Option<Box<dyn Cone>> {
        Some(match self {
            Self::Zero(_) | Self::Free(_) | Self::Entropy(_) => return None,
            Self::Orthant(n) => Box::new(Orthant::new(n)),
            Self::SecondOrder(n) => Box::new(SecondOrder::new(n, self.term())),
            Self::Rotated(n) => Box::new(Rotated::new(n, self.term())),
            Self::Psd(n) => Box::new(Psd::<Reals>::new(n, self.term())),
            Self::Hermitian(n) => Box::new(Psd::<Complexes>::new(n, self.term())),
            Self::Exponential => Box::new(Asymmetric::new(Exponential, false)),
            Self::DualExponential => Box::new(Asymmetric::new(Exponential, true)),
            Self::Power(alpha) => Box::new(Asymmetric::new(Power(alpha), false)),
            Self::DualPower(alpha) => Box::new(Asymmetric::new(Power(alpha), true)),
        })
    }

    /// The error of `point`: the least multiple of the centre whose addition brings it into the cone.
    /// It is accurate beside `unit`. For zeros it is the largest magnitude, and for a cone of entropy infinity.
    pub fn distance(self, point: &[f64], unit: f64) -> f64 {
        if point.iter().any(|value| !value.is_finite()) {
            return f64::INFINITY;
        }
        match self {
            Self::Free(_) => 0.0,
            Self::Entropy(_) => f64::INFINITY,
            Self::Zero(_) => vector::max_abs(point),
            Self::Orthant(_) => point.iter().fold(0.0, |most, value| most.max(-value)),
            Self::SecondOrder(_) => second_order::distance(point),
            Self::Rotated(_) => rotated::distance(point),
            Self::Psd(n) => negativity::distance::<Reals>(n, point, unit),
            Self::Hermitian(n) => negativity::distance::<Complexes>(n, point, unit),
            Self::Exponential => Exponential::distance(point, false),
            Self::DualExponential => Exponential::distance(point, true),
            Self::Power(alpha) => crate::power_distance(&[alpha, 1.0 - alpha], point, false),
            Self::DualPower(alpha) => crate::power_distance(&[alpha, 1.0 - alpha], point, true),
        }
    }
}
