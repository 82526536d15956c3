//! Filling in a multiplier that is known only on the cliques, so that it is psd.

use crate::clique_tree::Clique;
use sdp_cones::Shape;
use sdp_linalg::blas::Transpose;
use sdp_linalg::field::{Field, Reals};
use sdp_linalg::vector;
use std::f64::consts::SQRT_2;

/// The least shift, beside the largest entry, that keeps the solves clear of rounding.
const LEAST_SHIFT: f64 = 1e-13;

/// The completion of largest determinant, after a shift that makes every clique definite.
pub(super) fn complete(order: usize, cliques: &[Clique], packed: &mut [f64]) {
    let shape = Shape::Psd(order);
    let place = |i: usize, j: usize| shape.coordinate((i.min(j), i.max(j), false));
    let negativity = |clique: &Clique| {
        let (own, rows) = (Shape::Psd(clique.members.len()), &clique.members);
        own.distance(
            &Vec::from_iter(own.places().map(|(i, j, _)| packed[place(rows[i], rows[j])])),
            f64::INFINITY,
        )
    };
    let largest = (0..order).map(|i| packed[place(i, i)].abs()).fold(f64::MIN_POSITIVE, f64::max);
    let shift = 1.5 * cliques.iter().map(negativity).fold(0.0, f64::max) + LEAST_SHIFT * largest;
    let entry = |i, j| if i == j { packed[place(i, i)] + shift } else { packed[place(i, j)] / SQRT_2 };

    // Rows are ranked as they are filled, so that the known part is a leading square.
    let (mut matrix, mut ranks, mut known) = (vec![0.0; order * order], vec![0; order], 0);
    for Clique { members, shared, .. } in cliques.iter().rev() {
        let (k, before) = (shared.len(), known);
        let mut factor: Vec<f64> =
            shared.iter().flat_map(|&i| shared.iter().map(move |&j| entry(i, j))).collect();
        let is_coupled = k > 0 && Reals::factor(k, &mut factor);
        let own: Vec<usize> = members.iter().copied().filter(|row| !shared.contains(row)).collect();
        for (index, &row) in own.iter().enumerate() {
            let (filled, rest) = matrix.split_at_mut(known * order);
            if is_coupled {
                let mut weights: Vec<f64> = shared.iter().map(|&j| entry(row, j)).collect();
                [Transpose::Yes, Transpose::No]
                    .into_iter()
                    .for_each(|half| Reals::solve_half(k, (&factor, half), &mut weights));
                let terms = weights.into_iter().zip(shared.iter().map(|&j| &filled[ranks[j] * order..]));
                vector::combine(terms, 0.0, &mut rest[..before]);
            }
            ranks[row] = known;
            shared.iter().chain(&own[..=index]).for_each(|&j| rest[ranks[j]] = entry(row, j));
            filled.chunks_mut(order).zip(&*rest).for_each(|(earlier, &value)| earlier[known] = value);
            known += 1;
        }
    }
    for (value, (i, j, _)) in packed.iter_mut().zip(shape.places()).filter(|(_, place)| place.0 != place.1) {
        *value = SQRT_2 * matrix[ranks[j] * order + ranks[i]];
    }
}
