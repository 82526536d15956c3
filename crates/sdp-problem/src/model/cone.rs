//! The cones of a model, and the coordinates that they take up.
#![deny(clippy::wildcard_enum_match_arm)]

use super::ModelError;
use sdp_cones::{Epigraph, Shape};
use std::ops::Range;

/// Leaves room for the arithmetic on a triangle's indices.
const MOST_COORDINATES: usize = usize::MAX / 16;

/// A cone of consecutive variables or rows.
///
/// The coordinates of a matrix cone are the matrix's own entries, unscaled, for multipliers too.
/// So a product `<λ, r>` counts those off the diagonal twice, as a trace does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cone {
    /// This many numbers of either sign.
    Free(usize),
    /// This many zeros.
    Zero(usize),
    /// This many numbers `≥ 0`.
    NonNegative(usize),
    /// This many numbers `≤ 0`.
    NonPositive(usize),
    /// This many numbers, with `x₀ ≥ ‖x₁, x₂, …‖`.
    SecondOrder(usize),
    /// This many numbers, with `2 x₀ x₁ ≥ ‖x₂, x₃, …‖²` and `x₀, x₁ ≥ 0`.
    Rotated(usize),
    /// A positive semidefinite matrix of this order: its upper triangle, by columns.
    Psd(usize),
    /// A Hermitian positive semidefinite matrix of this order: the real parts of its upper triangle
    /// by columns, then the imaginary parts above the diagonal by columns.
    Hermitian(usize),
    /// Three numbers, with `x₀ ≥ x₁ exp(x₂ / x₁)` and `x₁ ≥ 0`.
    Exponential,
    /// Its dual: `x₀ ≥ −x₂ exp(x₁ / x₂ − 1)` and `x₂ ≤ 0`.
    DualExponential,
    /// This many numbers. With `k` weights `α`, the first `k` are `≥ 0`, and `Π xᵢ^αᵢ` is at least the norm of the rest.
    Power(Weights, usize),
    /// Its dual, with `Π (xᵢ / αᵢ)^αᵢ` instead.
    DualPower(Weights, usize),
    /// A cone of entropy, from [`super::Model::entropy`]. Each of its matrices has the coordinates of a matrix cone.
    Entropy(Epigraph),
}

#[derive(PartialEq)]
enum Family {
    Linear,
    Quadratic,
    Matrix,
    Asymmetric,
}

/// The exponents of a power cone, from [`super::Model::weights`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Weights(pub(super) usize);

impl Cone {
    /// The number of coordinates, or `usize::MAX` if it is larger still.
    pub fn dimension(self) -> usize {
        match self {
            Self::Free(n) | Self::Zero(n) | Self::NonNegative(n) | Self::NonPositive(n) => n,
            Self::SecondOrder(n) | Self::Rotated(n) | Self::Power(_, n) | Self::DualPower(_, n) => n,
            Self::Exponential | Self::DualExponential => 3,
            Self::Psd(n) => n.checked_mul(n.saturating_add(1)).map_or(usize::MAX, |twice| twice / 2),
            Self::Hermitian(n) => n.saturating_mul(n),
            Self::Entropy(epigraph) => epigraph.dimension(),
        }
    }

    /// The coordinate, within a matrix cone, of (the real part of) an entry and its mirror image.
    pub fn entry(row: usize, column: usize) -> usize {
        Self::Psd(row.max(column)).dimension().saturating_add(row.min(column))
    }

    /// The row and the column, no less than the row, of a coordinate: the inverse of [`Self::entry`].
    pub fn place(coordinate: usize) -> (usize, usize) {
        // Below 2⁵² the root in `f64` has the same whole part, and is far quicker.
        let square = 8 * coordinate + 1;
        let root = if (square as u64) < 1 << 52 { (square as f64).sqrt() as usize } else { square.isqrt() };
        let column = (root - 1) / 2;
        (coordinate - Self::entry(0, column), column)
    }

    /// The coordinate, within a Hermitian cone of this order, of the imaginary part at `row < column`.
    pub fn imaginary_entry(order: usize, row: usize, column: usize) -> usize {
        assert!(row < column, "imaginary parts are kept above the diagonal");
        Self::Psd(order).dimension().saturating_add(Self::entry(row, column - 1))
    }

    /// Its name in answers and messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Free(_) => "free",
            Self::Zero(_) => "zero",
            Self::NonNegative(_) => "non-negative",
            Self::NonPositive(_) => "non-positive",
            Self::SecondOrder(_) => "second-order",
            Self::Rotated(_) => "rotated",
            Self::Psd(_) => "psd",
            Self::Hermitian(_) => "hermitian",
            Self::Exponential => "exponential",
            Self::DualExponential => "dual-exponential",
            Self::Power(..) => "power",
            Self::DualPower(..) => "dual-power",
            Self::Entropy(epigraph) => epigraph.name(),
        }
    }

    /// The same cone as a solver takes it, with a matrix's entries off the diagonal times `√2`. A non-positive
    /// cone and a power cone need more than that.
    pub fn shape(self) -> Option<Shape> {
        Some(match self {
            Self::Free(n) => Shape::Free(n),
            Self::Zero(n) => Shape::Zero(n),
            Self::NonNegative(n) => Shape::Orthant(n),
            Self::SecondOrder(n) => Shape::SecondOrder(n),
            Self::Rotated(n) => Shape::Rotated(n),
            Self::Psd(n) => Shape::Psd(n),
            Self::Hermitian(n) => Shape::Hermitian(n),
            Self::Exponential => Shape::Exponential,
            Self::DualExponential => Shape::DualExponential,
            Self::Entropy(epigraph) => Shape::Entropy(epigraph),
            Self::NonPositive(_) | Self::Power(..) | Self::DualPower(..) => return None,
        })
    }

    /// The sizes of a cone of entropy.
    #[doc(hidden)]
    pub fn epigraph(self) -> Option<Epigraph> {
        if let Self::Entropy(epigraph) = self { Some(epigraph) } else { None }
    }

    /// The matrices among its coordinates, which are this `range`: itself, or the arguments of an entropy.
    #[doc(hidden)]
    pub fn matrices(self, range: Range<usize>) -> impl Iterator<Item = (Shape, Range<usize>)> {
        let (first, own) = (range.start, self.shape().filter(|_| self.is_matrix()).map(|it| (it, range)));
        let arguments = self.epigraph().into_iter().flat_map(Epigraph::ranges);
        own.into_iter().chain(arguments.map(move |(shape, it)| (shape, first + it.start..first + it.end)))
    }

    /// Whether it is neither a matrix cone nor a product of scalar ones.
    #[doc(hidden)]
    pub fn is_curved(self) -> bool {
        match self.family() {
            Family::Linear | Family::Matrix => false,
            Family::Quadratic => self.dimension() > 1,
            Family::Asymmetric => true,
        }
    }

    /// Whether it is a linear image of semidefinite blocks.
    pub(super) fn has_lift(self) -> bool {
        match self.family() {
            Family::Linear | Family::Quadratic | Family::Matrix => true,
            Family::Asymmetric => false,
        }
    }

    /// Whether it is a cone of real or Hermitian matrices.
    #[doc(hidden)]
    pub fn is_matrix(self) -> bool {
        self.family() == Family::Matrix
    }

    pub(super) fn is_linear(self) -> bool {
        self.family() == Family::Linear
    }

    fn family(self) -> Family {
        match self {
            Self::Free(_) | Self::Zero(_) | Self::NonNegative(_) | Self::NonPositive(_) => Family::Linear,
            Self::SecondOrder(_) | Self::Rotated(_) => Family::Quadratic,
            Self::Psd(_) | Self::Hermitian(_) => Family::Matrix,
            Self::Exponential | Self::DualExponential | Self::Power(..) | Self::DualPower(..) => {
                Family::Asymmetric
            }
            Self::Entropy(_) => Family::Asymmetric,
        }
    }

    /// The dual cone.
    #[doc(hidden)]
    pub fn dual(self) -> Self {
        match self {
            Self::Free(n) => Self::Zero(n),
            Self::Zero(n) => Self::Free(n),
            Self::Exponential => Self::DualExponential,
            Self::DualExponential => Self::Exponential,
            Self::Power(weights, n) => Self::DualPower(weights, n),
            Self::DualPower(weights, n) => Self::Power(weights, n),
            Self::Entropy(epigraph) => Self::Entropy(epigraph.dual()),
            Self::NonNegative(_) | Self::NonPositive(_) | Self::SecondOrder(_) | Self::Rotated(_) => self,
            Self::Psd(_) | Self::Hermitian(_) => self,
        }
    }
}

/// Cones laid end to end.
#[derive(Clone, Debug, Default)]
pub(super) struct Cones {
    list: Vec<Cone>,
    ends: Vec<usize>,
}

impl Cones {
    pub fn push(&mut self, cone: Cone) -> Result<(), ModelError> {
        let end = self.dimension().saturating_add(cone.dimension());
        if end > MOST_COORDINATES {
            return Err(ModelError::TooLarge);
        }
        if cone == Cone::Rotated(1) {
            return Err(ModelError::ShortRotatedCone);
        }
        if cone.dimension() > 0 {
            self.list.push(cone);
            self.ends.push(end);
        }
        Ok(())
    }

    pub fn list(&self) -> &[Cone] {
        &self.list
    }

    pub fn dimension(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn range(&self, cone: usize) -> Range<usize> {
        cone.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[cone]
    }

    pub fn iter(&self) -> impl Iterator<Item = (Cone, Range<usize>)> {
        (0..self.list.len()).map(|cone| (self.list[cone], self.range(cone)))
    }

    /// The root of how often an inner product counts each index.
    pub fn roots(&self) -> Vec<f64> {
        let mut roots = vec![1.0; self.dimension()];
        for (shape, range) in self.iter().flat_map(|(cone, range)| cone.matrices(range)) {
            let order = shape.order().unwrap_or(0);
            roots[range.clone()].fill(std::f64::consts::SQRT_2);
            (0..order).for_each(|i| roots[range.start + Cone::entry(i, i)] = 1.0);
        }
        roots
    }

    /// The cone that holds an index, and the coordinate within it.
    pub fn locate(&self, index: usize) -> (usize, usize) {
        let cone = self.ends.partition_point(|&end| end <= index);
        (cone, index - self.range(cone).start)
    }

    pub fn containing(&self, index: usize) -> Cone {
        self.list[self.locate(index).0]
    }

    /// How often an inner product counts this index, of a cone that has a lift.
    pub fn weight(&self, index: usize) -> f64 {
        let (cone, coordinate) = self.locate(index);
        let (Cone::Psd(order) | Cone::Hermitian(order)) = self.list[cone] else { return 1.0 };
        let (row, column) = Cone::place(coordinate);
        if row == column && column < order { 1.0 } else { 2.0 }
    }

    pub fn dual(&self) -> Self {
        Self { list: self.list.iter().map(|cone| cone.dual()).collect(), ends: self.ends.clone() }
    }
}
