//! The null space of a psd matrix of integers.

use super::form::{Congruence, Place};
use super::number::{lcm, make_primitive, product_flops, quotient};
use super::{Refusal, Work};
use crate::face::pivot::Pivot;
use crate::model::Side;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use std::collections::HashMap;

const NOT_PSD: Refusal = Refusal::False("its matrix is not psd");

/// In a block of the confined matrix, `row` times `denominator` is the sum of other rows times `weights`.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Relation {
    pub block: usize,
    pub row: usize,
    pub denominator: BigInt,
    pub weights: Vec<(usize, BigInt)>,
}

impl Relation {
    pub(super) fn rounded(&self) -> Pivot {
        let weights = self.weights.iter().map(|(row, weight)| (*row, quotient(weight, &self.denominator)));
        Pivot { block: self.block, row: self.row, weights: weights.collect() }
    }
}

/// The rows that `<Z,X> = 0` determines, for the sorted nonzeros of `Z` in one block, by Bareiss's elimination.
/// The largest diagonal entry is the pivot, which keeps the weights small.
pub(super) fn null_space(entries: &[(Place, BigInt)], work: &mut Work) -> Result<Vec<Relation>, Refusal> {
    let rows: Vec<usize> =
        entries.iter().filter(|(at, _)| at.row == at.column).map(|(at, _)| at.row).collect();
    let (n, block) = (rows.len(), entries[0].0.block);
    if n == entries.len() {
        let zero = |&row| Relation { block, row, denominator: BigInt::one(), weights: Vec::new() };
        let is_psd = entries.iter().all(|(_, value)| value.is_positive());
        return is_psd.then(|| rows.iter().map(zero).collect()).ok_or(NOT_PSD);
    }
    work.spend(10.0 * product_flops(0, 0) * (n as f64).powi(2))?;
    let mut z = vec![vec![BigInt::ZERO; n]; n];
    for (at, value) in entries {
        let [Ok(i), Ok(j)] = [at.row, at.column].map(|row| rows.binary_search(&row)) else {
            return Err(NOT_PSD);
        };
        (z[i][j], z[j][i]) = (value.clone(), value.clone());
    }
    make_primitive(z.iter_mut().flatten());
    let (mut left, mut pivots, mut last) = ((0..n).collect::<Vec<_>>(), Vec::new(), BigInt::one());
    while let Some(p) = left.iter().copied().max_by_key(|&i| &z[i][i]).filter(|&p| z[p][p].is_positive()) {
        left.retain(|&i| i != p);
        let pivot_row = z[p].clone();
        let bits =
            z.iter().flat_map(|row| left.iter().map(|&j| row[j].bits())).fold(pivot_row[p].bits(), u64::max);
        work.spend(4.0 * product_flops(bits, bits) * (n * left.len()) as f64)?;
        for (_, row) in z.iter_mut().enumerate().filter(|&(i, _)| i != p) {
            for &j in &left {
                row[j] = (&row[j] * &pivot_row[p] - &row[p] * &pivot_row[j]) / &last;
            }
        }
        last = pivot_row[p].clone();
        pivots.push(p);
    }
    if !left.iter().all(|&i| left.iter().all(|&j| z[i][j].is_zero())) {
        return Err(NOT_PSD);
    }
    let relation = |&p: &usize| {
        let others = left.iter().filter(|&&j| !z[p][j].is_zero());
        let mut weights: Vec<_> = others.map(|&j| (rows[j], -&z[p][j])).collect();
        let mut denominator = last.clone();
        make_primitive(std::iter::once(&mut denominator).chain(weights.iter_mut().map(|(_, weight)| weight)));
        Relation { block, row: rows[p], denominator, weights }
    };
    Ok(pivots.iter().map(relation).collect())
}

/// What the relations of one step do to the data. For `X` each row is replaced by its combination. For `S` its
/// combination is taken from it, so that it must be zero.
pub(super) fn congruence(relations: &[Relation], side: Side) -> Congruence {
    let denominator = relations.iter().fold(BigInt::one(), |common, it| lcm(common, &it.denominator));
    let mut images = HashMap::<_, Vec<_>>::new();
    for relation in relations {
        for (other, weight) in &relation.weights {
            let weight = weight * (&denominator / &relation.denominator);
            match side {
                Side::Primal => {
                    images.entry((relation.block, relation.row)).or_default().push((*other, weight))
                }
                Side::Dual => {
                    let own = || vec![(*other, denominator.clone())];
                    images.entry((relation.block, *other)).or_insert_with(own).push((relation.row, -weight));
                }
            }
        }
    }
    Congruence { images, denominator }
}
