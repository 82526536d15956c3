//! Faces of the cone, and the proofs that every feasible point lies in one.
//!
//! A matrix that is psd on the face so far, and orthogonal to every feasible point of one side, confines
//! that side to its null space. For `X` such a matrix is `A'y` with `b'y = 0`. For `S` it is a `Z` with
//! `A(Z) = 0` and `<C,Z> = 0`. Each must hold exactly or up to rounding, not just to a tolerance.

pub mod exact;
mod pivot;

use crate::certificate::sums::Combination;
use crate::model::Side;
use crate::{BlockMatrix, Entry, Problem};
pub(crate) use pivot::Pivots;
use sdp_linalg::compensated::Sum;
use sdp_linalg::sparse::Rows;
use std::borrow::Cow;

/// A sum this small beside its terms is zero, as far as data in `f64` can say.
const ROUNDING: f64 = 1e-13;
/// A sum must be this large beside its terms to count as other than zero.
const CLEAR: f64 = 1e-7;
/// No term of a sum that counts as zero may be a smaller share of them all.
const LEAST_TERM: f64 = 1e-9;

/// One step of facial reduction. Indices count from 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Exposure {
    /// The nonzeros of a `y` with `b'y = 0` and `A'y` psd on the face so far. It confines `X`.
    Multipliers(Vec<(usize, f64)>),
    /// The block, row, column and value of the nonzeros in one triangle of a `Z` with `A(Z) = 0` and
    /// `<C,Z> = 0`, psd on the face so far. It confines `S`.
    Direction(Vec<(usize, usize, usize, f64)>),
}

impl Exposure {
    /// The side that it confines.
    pub fn side(&self) -> Side {
        if matches!(self, Self::Multipliers(_)) { Side::Primal } else { Side::Dual }
    }
}

/// A step of facial reduction that does not hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("reduction {} does not hold: {cause}", step + 1)]
#[non_exhaustive]
pub struct FalseExposure {
    /// The step, counted from 0.
    pub step: usize,
    /// What is wrong with it.
    pub cause: &'static str,
}

/// A face of the cone that is proven to hold every feasible `X`, or every feasible `S`.
///
/// Its matrices are given by the rows that it [keeps](Self::keeps). Each other row is zero, or a
/// combination of those.
#[derive(Clone, Debug)]
pub struct Face<'a> {
    original: &'a Problem,
    side: Side,
    proof: Vec<Exposure>,
    /// For each row, the number of steps that kept it.
    lifetimes: Rows<usize>,
    pub(crate) pivots: Pivots,
    /// The problem with those combinations substituted.
    substituted: Cow<'a, Problem>,
    /// Whether those were found in integers, and then rounded.
    is_exact: bool,
}

/// Why a step that may well hold is beyond the rule for floating point.
const SINGULAR: &str =
    "its matrix is singular on its own rows, and the proof is not exact or too large to tell";

fn side_of(proof: &[Exposure]) -> Side {
    proof.first().map_or(Side::Primal, Exposure::side)
}

impl<'a> Face<'a> {
    /// The whole cone.
    pub fn whole(problem: &'a Problem, side: Side) -> Self {
        let lifetimes = problem.blocks().iter().map(|block| (0..block.order()).map(|_| usize::MAX)).collect();
        let substituted = Cow::Borrowed(problem);
        let (proof, pivots) = (Vec::new(), Pivots::default());
        Self { original: problem, side, proof, lifetimes, pivots, substituted, is_exact: false }
    }

    /// Verifies `proof`, and returns the face that it leaves.
    ///
    /// A proof is verified in integers, if the problem is small enough, where it does not hold clear of rounding, or
    /// where a sum of constraints makes rows combinations of others.
    pub fn proven(problem: &'a Problem, proof: &[Exposure]) -> Result<Self, FalseExposure> {
        let mut face = Self::whole(problem, side_of(proof));
        let rounded = proof.iter().try_for_each(|exposure| face.narrow(exposure.clone()));
        // Nothing cancels in a single constraint, so integers would gain nothing for their time.
        let is_single = |step: usize| matches!(&proof[step], Exposure::Multipliers(y) if y.len() == 1);
        if rounded.is_ok() && face.pivots.0.iter().all(|&(step, _)| is_single(step)) {
            return Ok(face);
        }
        match (exact::proven(problem, proof), rounded) {
            (Some(Ok(exact)), _) => Ok(exact),
            (_, Ok(())) => Ok(face),
            (Some(Err(exact)), Err(rounded))
                if exact.step > rounded.step || (exact.step == rounded.step && rounded.cause == SINGULAR) =>
            {
                Err(exact)
            }
            (_, Err(rounded)) => Err(rounded),
        }
    }

    /// Verifies one more step and takes it. A false one changes nothing.
    pub fn narrow(&mut self, exposure: Exposure) -> Result<(), FalseExposure> {
        if self.is_exact {
            *self = Self::proven(self.original, &[self.proof(), &[exposure]].concat())?;
            return Ok(());
        }
        let step = self.depth();
        let refuse = |cause| FalseExposure { step, cause };
        let mut entries = match &exposure {
            _ if exposure.side() != self.side => Err("it is for the other side than the rest"),
            Exposure::Multipliers(y) => self.combine(y),
            Exposure::Direction(z) => self.admit(z),
        }
        .map_err(refuse)?;
        entries.sort_by_key(Entry::place);
        let (mut rows, mut pivots) = (Vec::new(), Vec::new());
        for entries in entries.chunk_by(|a, b| a.block == b.block) {
            let found = pivot::null_space(entries).ok_or(refuse("its matrix is not psd"))?;
            rows.extend(found.iter().map(|pivot| (pivot.block, pivot.row)));
            pivots.extend(found.into_iter().filter(|pivot| !pivot.weights.is_empty()));
        }
        if rows.is_empty() {
            return Err(refuse("its matrix is zero"));
        } else if !pivots.is_empty() {
            if self.side == Side::Dual {
                return Err(refuse(SINGULAR));
            }
            let substituted = pivot::substitute(&self.substituted, &pivots);
            self.substituted = Cow::Owned(substituted.ok_or(refuse("it overflows"))?);
        }
        rows.into_iter().for_each(|(block, row)| self.lifetimes[block][row] = step);
        self.pivots.0.extend(pivots.into_iter().map(|pivot| (step, pivot)));
        self.proof.push(exposure);
        Ok(())
    }

    /// The nonzeros of `A'y` on the face.
    fn combine(&self, y: &[(usize, f64)]) -> Result<Vec<Entry>, &'static str> {
        let problem = self.problem();
        if y.iter().any(|&(i, value)| i >= problem.constraint_count() || !value.is_finite()) {
            return Err("it is not of this problem");
        }
        if !cancel(y.iter().map(|&(i, value)| (value, problem.rhs()[i]))) {
            return Err("b'y is not zero");
        }
        let sum = Combination::new(problem, y.iter().map(|&(i, value)| (value, problem.constraint(i))));
        let left =
            sum.places.iter().filter(|p| self.holds(&p.at) && !is_zero(p.sum.value(), p.terms, p.least));
        if left.clone().any(|place| place.sum.value().abs() <= CLEAR * place.terms) {
            return Err("an entry of A'y is neither zero nor clear of rounding");
        }
        let entries: Vec<_> =
            left.map(|place| Entry { value: place.sum.value(), low: 0, ..place.at }).collect();
        match entries.iter().any(|entry| problem.blocks()[entry.block()].is_free()) {
            true => Err("A'y is not zero at a free variable"),
            false => Ok(entries),
        }
    }

    /// The nonzeros of `Z` on the face.
    fn admit(&self, z: &[(usize, usize, usize, f64)]) -> Result<Vec<Entry>, &'static str> {
        let (problem, mut builder) = (self.original, Problem::builder());
        problem.blocks().iter().for_each(|&block| _ = builder.block(block));
        z.iter().for_each(|&(block, i, j, value)| _ = builder.objective().entry(block, i, j, value));
        let holder = builder.build().map_err(|_| "it is not of this problem")?;
        let mut dense = problem.zeros();
        dense.add_entries(1.0, holder.objective());
        let product = |e: &Entry| (e.weighted(), dense.get(e.block(), e.row(), e.column()));
        let vanishes = |entries: &[Entry]| cancel(entries.iter().map(product));
        if !problem.constraints().all(vanishes) {
            return Err("A(Z) is not zero");
        } else if !vanishes(problem.objective()) {
            return Err("<C,Z> is not zero");
        }
        let in_cone = |entry: &&Entry| self.holds(entry) && !problem.blocks()[entry.block()].is_free();
        Ok(holder.objective().iter().filter(in_cone).copied().collect())
    }

    /// The side whose matrix is confined.
    pub fn side(&self) -> Side {
        self.side
    }

    /// The steps so far.
    pub fn proof(&self) -> &[Exposure] {
        &self.proof
    }

    /// How many steps there are.
    pub fn depth(&self) -> usize {
        self.proof.len()
    }

    /// The problem that the face is of.
    pub fn original(&self) -> &'a Problem {
        self.original
    }

    /// Whether some row is a combination of others, so that [`Self::problem`] is not the original.
    #[doc(hidden)]
    pub fn has_combinations(&self) -> bool {
        !self.pivots.0.is_empty()
    }

    /// The problem in the rows that the face keeps. On a face of `X` only entries that it [holds](Self::holds)
    /// count. On a face of `S` the others must be zero in `S`.
    pub fn problem(&self) -> &Problem {
        &self.substituted
    }

    /// The step that removed a row, if one did.
    pub fn removal(&self, block: usize, row: usize) -> Option<usize> {
        Some(self.lifetimes[block][row]).filter(|&step| step != usize::MAX)
    }

    /// Whether no step removed a row.
    #[inline]
    pub fn keeps(&self, block: usize, row: usize) -> bool {
        self.lifetimes[block][row] == usize::MAX
    }

    /// Whether the face keeps an entry's row and column.
    #[inline]
    pub fn holds(&self, entry: &Entry) -> bool {
        self.keeps(entry.block(), entry.row()) && self.keeps(entry.block(), entry.column())
    }

    /// Makes the matrix of the face that has the kept rows of `matrix`.
    pub fn expand(&self, matrix: &mut BlockMatrix) {
        self.clear_rows(matrix, self.depth());
        self.pivots.fill(matrix);
    }

    /// Leaves of a matrix of the other side only the form that it is on the face of the first `steps`.
    pub fn restrict_form(&self, matrix: &mut BlockMatrix, steps: usize) {
        self.pivots.0.iter().filter(|(step, _)| *step < steps).for_each(|(_, pivot)| pivot.fold(matrix));
        self.clear_rows(matrix, steps);
    }

    /// Takes an `X` of the original problem to one of [`Self::problem`], on a face of `S`.
    #[doc(hidden)]
    pub fn change_basis(&self, x: &mut BlockMatrix) {
        if self.side == Side::Dual {
            self.pivots.fold(x);
        }
    }

    /// The inverse of [`Self::change_basis`].
    #[doc(hidden)]
    pub fn restore_basis(&self, x: &mut BlockMatrix) {
        if self.side == Side::Dual {
            self.pivots.unfold(x);
        }
    }

    pub(crate) fn clear_rows(&self, matrix: &mut BlockMatrix, steps: usize) {
        for (block, (kind, lifetimes)) in self.original.blocks().iter().zip(self.lifetimes.iter()).enumerate()
        {
            for i in (0..kind.order()).filter(|&i| lifetimes[i] < steps) {
                let columns = if kind.is_psd() { 0..kind.order() } else { i..i + 1 };
                columns.for_each(|j| matrix.set(block, i, j, 0.0));
            }
        }
    }
}

/// The `least` term must stand clear of rounding, or it could hide there, or make use of it.
fn is_zero(sum: f64, terms: f64, least: f64) -> bool {
    sum.is_finite() && sum.abs() <= ROUNDING * terms && least >= LEAST_TERM * terms
}

/// Whether some products add up to zero.
fn cancel(products: impl Iterator<Item = (f64, f64)>) -> bool {
    let (mut sum, mut terms, mut least) = (Sum::default(), 0.0, f64::INFINITY);
    for (a, b) in products.filter(|&(a, b)| a != 0.0 && b != 0.0) {
        sum.add_product(a, b);
        terms += (a * b).abs();
        least = least.min((a * b).abs());
    }
    least > 0.0 && is_zero(sum.value(), terms, least)
}
