//! A problem's matrices in integers.

use super::number::{Fraction, make_primitive, over_one_denominator, product_flops, quotient};
use super::{Refusal, Work};
use crate::{Entry, MatrixBuilder, Problem};
use num_bigint::BigInt;
use num_traits::Zero;
use sdp_linalg::DoubleDouble;
use std::collections::{BTreeMap, HashMap};

/// An entry of the upper triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct Place {
    pub block: usize,
    pub row: usize,
    pub column: usize,
}

impl Place {
    pub(super) fn new(block: usize, i: usize, j: usize) -> Self {
        Self { block, row: i.min(j), column: i.max(j) }
    }
}

/// A sparse symmetric matrix.
pub type Terms = BTreeMap<Place, BigInt>;

/// `C` with a constant of zero, or `A_i` with `b_i`.
#[derive(Clone, Debug)]
pub struct Form {
    /// The numerators of the nonzeros.
    pub terms: Terms,
    /// That of the constant.
    pub constant: BigInt,
    /// Their positive denominator.
    pub denominator: BigInt,
}

/// A change of basis. Each row that is listed, by its block and index, goes to these rows with these weights.
pub(super) struct Congruence {
    pub images: HashMap<(usize, usize), Vec<(usize, BigInt)>>,
    pub denominator: BigInt,
}

impl Form {
    /// The objective of `problem`, and then its constraints.
    pub fn all(problem: &Problem) -> Vec<Self> {
        let fraction = |value: DoubleDouble| match problem.fidelity() {
            Some(_) => Fraction::decimal(value),
            None => Fraction::dyadic(value.high()),
        };
        let form = |entries: &[Entry], constant| {
            sdp_linalg::halt::checkpoint();
            let values = entries.iter().map(|entry| problem.wide(entry)).chain([constant]);
            let (mut numerators, denominator) = over_one_denominator(values.map(fraction));
            let constant = numerators.pop().unwrap_or_default();
            let places = entries.iter().map(|entry| Place::new(entry.block(), entry.row(), entry.column()));
            Self { terms: places.zip(numerators).collect(), constant, denominator }
        };
        let constraints = problem.constraints().enumerate().map(|(i, it)| form(it, problem.wide_rhs(i)));
        std::iter::once(form(problem.objective(), DoubleDouble::ZERO)).chain(constraints).collect()
    }

    pub(super) fn bits(&self) -> u64 {
        self.terms.values().map(BigInt::bits).max().unwrap_or(0)
    }

    pub(super) fn transform(&mut self, congruence: &Congruence, work: &mut Work) -> Result<(), Refusal> {
        let Congruence { images, denominator } = congruence;
        let moves = |at: &Place| [at.row, at.column].iter().any(|&row| images.contains_key(&(at.block, row)));
        if !self.terms.keys().any(moves) {
            return Ok(());
        }
        let each = 4.0 * product_flops(self.bits() + denominator.bits(), denominator.bits());
        let mirrored = |(at, value): (&Place, &BigInt)| {
            let mirror = (at.row != at.column)
                .then(|| (Place { row: at.column, column: at.row, ..*at }, value.clone()));
            std::iter::once((*at, value.clone())).chain(mirror)
        };
        // One side at a time, which takes a factor of the order fewer products than both at once.
        let mut terms: Terms = self.terms.iter().flat_map(mirrored).collect();
        for is_last in [false, true] {
            for (at, value) in std::mem::take(&mut terms) {
                let own = [(at.row, denominator.clone())];
                let image = images.get(&(at.block, at.row)).map_or(&own[..], Vec::as_slice);
                work.spend(each * image.len() as f64)?;
                for (row, weight) in image.iter().filter(|(row, _)| !is_last || at.column <= *row) {
                    *terms.entry(Place { row: at.column, column: *row, ..at }).or_default() +=
                        weight * &value;
                }
            }
        }
        terms.retain(|_, value| !value.is_zero());
        self.terms = terms;
        self.constant *= denominator * denominator;
        self.denominator *= denominator * denominator;
        make_primitive(
            [&mut self.denominator, &mut self.constant].into_iter().chain(self.terms.values_mut()),
        );
        Ok(())
    }

    pub(super) fn round_into(&self, mut matrix: MatrixBuilder) {
        for (at, value) in &self.terms {
            matrix.entry(at.block, at.row, at.column, quotient(value, &self.denominator));
        }
    }
}
