//! The proper faces of a second-order cone: an edge, or the apex.

use super::lmi::Part;
use super::{Cone, Side};
use crate::exact::{Relation, lcm, make_primitive, scaled};
use num_bigint::BigInt;
use num_traits::{One, Zero};

/// A row that is a combination of a cone's rows.
#[derive(Clone, Debug)]
pub(super) struct Combination {
    pub weights: Vec<(usize, f64)>,
    /// The weights of the cone's multipliers in its own.
    pub reading: Vec<(usize, f64)>,
}

/// The rows that stand for a cone on its face.
#[derive(Default)]
pub(super) struct Edge {
    pub non_negative: Vec<Combination>,
    pub zero: Vec<Combination>,
}

impl Edge {
    /// For the `relations` among the rows of the cone's arrow matrix, of this `order`.
    pub fn new(part: &Part, order: usize, relations: &[&Relation], side: Side) -> Self {
        let direction = match side {
            Side::Primal => of_values(part, order, relations),
            Side::Dual => of_multipliers(part, order, relations),
        };
        let single = |row, weight| vec![(row, weight)];
        let Some(direction) = direction.map(rounded) else {
            let rows = part.rows.clone().filter(|_| side == Side::Primal);
            let zero = rows.map(|row| Combination { weights: single(row, 1.0), reading: single(row, 1.0) });
            return Self { zero: zero.collect(), ..Self::default() };
        };
        let terms: Vec<(usize, f64)> = part.rows.clone().zip(direction).collect();
        let is_second = matches!(part.cone, Cone::Rotated(_)) && terms[1].1 > terms[0].1;
        let (head, size) = terms[usize::from(is_second)];
        if side == Side::Dual {
            let along = Combination { weights: terms, reading: single(head, size.recip()) };
            return Self { non_negative: vec![along], ..Self::default() };
        }
        let reading = terms.iter().map(|&(row, value)| (row, value / size)).collect();
        let across = terms.iter().filter(|term| term.0 != head).map(|&(row, value)| Combination {
            weights: vec![(row, size), (head, -value)],
            reading: single(row, size.recip()),
        });
        Self {
            non_negative: vec![Combination { weights: single(head, 1.0), reading }],
            zero: across.collect(),
        }
    }
}

/// The multipliers of the cone for the matrix `w w'`.
fn multipliers(part: &Part, w: &[BigInt]) -> Vec<BigInt> {
    let of_row = |row| {
        let images = part.images(row).into_iter();
        images.map(|it| (&w[it.i] * &w[it.j] * it.factor as i8) << u8::from(it.i != it.j)).sum()
    };
    part.rows.clone().map(of_row).collect()
}

/// Each relation is a null vector of the arrow, and so gives multipliers that the values are orthogonal to.
fn of_values(part: &Part, order: usize, relations: &[&Relation]) -> Option<Vec<BigInt>> {
    let mut normal = vec![BigInt::ZERO; part.rows.len()];
    for relation in relations {
        let mut null = vec![BigInt::ZERO; order];
        null[relation.row] = -&relation.denominator;
        relation.weights.iter().for_each(|(row, weight)| null[*row] = weight.clone());
        normal.iter_mut().zip(multipliers(part, &null)).for_each(|(sum, term)| *sum += term);
    }
    let (heads, bound) = match part.cone {
        Cone::Rotated(_) => (2, (&normal[0] * &normal[1]) << 1),
        _ => (1, &normal[0] * &normal[0]),
    };
    (normal[heads..].iter().map(|it| it * it).sum::<BigInt>() == bound).then_some(())?;
    normal[..heads].reverse();
    normal[heads..].iter_mut().for_each(|it| *it = -&*it);
    Some(normal)
}

/// The first step that touches the block leaves one edge of the multipliers, and a second leaves no row. So any vector
/// that meets the relations gives that edge.
fn of_multipliers(part: &Part, order: usize, relations: &[&Relation]) -> Option<Vec<BigInt>> {
    let kept = (0..order).find(|&row| relations.iter().all(|it| it.row != row))?;
    let mut vector = vec![BigInt::ZERO; order];
    vector[kept] = relations.iter().fold(BigInt::one(), |common, it| lcm(common, &it.denominator));
    for relation in relations {
        if let Some((_, weight)) = relation.weights.iter().find(|it| it.0 == kept) {
            vector[relation.row] = weight * &vector[kept] / &relation.denominator;
        }
    }
    Some(multipliers(part, &vector)).filter(|edge| !edge.iter().all(Zero::is_zero))
}

/// A multiple of about unit size, which is exact if its integers are short.
fn rounded(mut direction: Vec<BigInt>) -> Vec<f64> {
    make_primitive(&mut direction);
    let bits = direction.iter().map(BigInt::bits).max().unwrap_or(0);
    direction.iter().map(|it| scaled(it, 1 - bits as i64).high()).collect()
}
