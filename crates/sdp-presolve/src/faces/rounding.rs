//! Faces that owe their existence to the rounding of the data.
//!
//! A problem without an interior, once rounded, is exactly one that has a sliver of one or no point at all. A proof of that
//! holds, but is of no problem that anyone meant.

use crate::largest;
use ndarray::Axis;
use sdp_linalg::{cholesky, vector};
use sdp_problem::{Entry, Exposure, Face, Problem};

/// A number this small beside those that made it may be their rounding.
const NOISE: f64 = 1e-13;
/// A number with no more digits than these, in binary or in decimal, was not rounded by arithmetic.
const SHORT_BITS: u32 = 44;
const SHORT_DECIMALS: usize = 12;

fn is_short(number: f64) -> bool {
    number.to_bits().trailing_zeros() >= 52 - SHORT_BITS
        || format!("{number:.SHORT_DECIMALS$e}").parse() == Ok(number)
}

/// Whether a step uses a constant that is [dust](sdp_problem::dust).
pub fn rests_on_dust(face: &Face) -> bool {
    let problem = face.original();
    match face.proof().first() {
        Some(Exposure::Multipliers(_)) => {
            let is_dust =
                sdp_problem::dust(problem.constraints().map(largest).zip(problem.rhs().iter().copied()));
            face.proof()
                .iter()
                .any(|step| matches!(step, Exposure::Multipliers(y) if y.iter().any(|term| is_dust[term.0])))
        }
        Some(_) => {
            let costs = problem.objective();
            let find =
                |place| costs.binary_search_by_key(&place, |e: &Entry| (e.block(), e.row(), e.column())).ok();
            let mut sizes = vec![0.0f64; costs.len()];
            for entry in problem.constraints().flatten() {
                find((entry.block(), entry.row(), entry.column()))
                    .into_iter()
                    .for_each(|k| sizes[k] = sizes[k].max(entry.value().abs()));
            }
            let is_dust = sdp_problem::dust(sizes.into_iter().zip(costs.iter().map(Entry::value)));
            let uses_dust = |&(block, i, j, _): &(usize, usize, usize, f64)| {
                find((block, i.min(j), i.max(j))).is_some_and(|k| is_dust[k])
            };
            face.proof().iter().any(|step| matches!(step, Exposure::Direction(z) if z.iter().any(uses_dust)))
        }
        None => false,
    }
}

/// Whether the data seems rounded, and a step depends on its last digits: the step needs more digits than `f64` has, or
/// its rank, or an entry that the face leaves, is of the size of that rounding.
pub fn rests_on_rounding(face: &Face) -> bool {
    let (original, reduced) = (face.original(), face.problem());
    let matrices = |problem| std::iter::once(Problem::objective(problem)).chain(problem.constraints());
    let mut numbers = matrices(original).flatten().map(Entry::value).chain(original.rhs().iter().copied());
    let leaves_noise = |(before, after): (&[Entry], &[Entry])| {
        let noise = NOISE * largest(before);
        after.iter().any(|entry| entry.value().abs() <= noise)
    };
    rests_on_dust(face)
        || (!numbers.all(is_short)
            && (face.proof().iter().any(is_long)
                || matrices(original).zip(matrices(reduced)).any(leaves_noise)
                || !(0..face.depth()).all(|step| is_clear(face, step))))
}

/// Whether a number of this `step` is written as a sum of several.
fn is_long(step: &Exposure) -> bool {
    match step {
        Exposure::Multipliers(y) => y.windows(2).any(|pair| pair[0].0 == pair[1].0),
        Exposure::Direction(z) => {
            z.windows(2).any(|it| (it[0].0, it[0].1, it[0].2) == (it[1].0, it[1].1, it[1].2))
        }
        _ => false,
    }
}

/// Whether the matrix of a step is definite on the rows that it removes, by more than the rounding of its terms.
fn is_clear(face: &Face, step: usize) -> bool {
    let (problem, mut terms) = (face.original(), 0.0f64);
    let mut matrix = problem.zeros();
    match &face.proof()[step] {
        Exposure::Multipliers(y) => y.iter().for_each(|&(i, value)| {
            matrix.add_entries(value, problem.constraint(i));
            terms = terms.max(value.abs() * largest(problem.constraint(i)));
        }),
        Exposure::Direction(z) => {
            z.iter().for_each(|&(k, i, j, value)| matrix.set(k, i, j, matrix.get(k, i, j) + value))
        }
        _ => return false,
    }
    let noise = NOISE * terms.max(vector::max_abs(matrix.values()));
    face.restrict_form(&mut matrix, step);
    problem.blocks().iter().enumerate().all(|(index, block)| {
        let removed: Vec<usize> =
            (0..block.order()).filter(|&row| face.removal(index, row) == Some(step)).collect();
        if !block.is_psd() || removed.is_empty() {
            return removed.iter().all(|&row| matrix.block(index)[row] > noise);
        }
        let mut part = matrix
            .matrix(index)
            .select(Axis(0), &removed)
            .select(Axis(1), &removed)
            .as_standard_layout()
            .into_owned();
        part.diag_mut().mapv_inplace(|value| value - noise);
        cholesky::factor_in_place(part.view_mut()).is_ok()
    })
}
