//! The implicit QL iteration with Wilkinson's shift, for a tridiagonal matrix whose largest entries are near 1.

use crate::vector::max_abs;

/// Beside such entries this is nothing, and its square does not underflow.
const NEGLIGIBLE: f64 = 1e-100;
const MOST_SWEEPS: usize = 80;

/// Replaces `diagonal` by the eigenvalues, in any order. `beside` has as many numbers, the last of them spare.
/// Each rotation of rows `i` and `i + 1` goes to `rotate`, with its cosine and sine.
#[inline(always)]
pub(crate) fn diagonalise(
    diagonal: &mut [f64],
    beside: &mut [f64],
    mut rotate: impl FnMut(usize, f64, f64),
) -> Option<()> {
    let n = diagonal.len();
    // Between tiny entries a shift would be lost, so there the matrix splits at what is rounding to the largest.
    let floor = NEGLIGIBLE.max(0.01 * f64::EPSILON * max_abs(diagonal).max(max_abs(&beside[..n.max(1) - 1])));
    for first in 0..n {
        for sweep in 0.. {
            let is_split = |&i: &usize| {
                beside[i].abs() <= floor.max(0.5 * f64::EPSILON * (diagonal[i].abs() + diagonal[i + 1].abs()))
            };
            let last = (first..n - 1).find(is_split).unwrap_or(n - 1);
            if last == first {
                break;
            } else if sweep == MOST_SWEEPS {
                return None;
            }
            let (diagonal, beside) = (&mut diagonal[first..=last], &mut beside[first..=last]);
            chase(diagonal, beside, &mut |i, cosine, sine| rotate(first + i, cosine, sine));
        }
    }
    Some(())
}

/// One sweep, from the last row to the first.
#[inline(always)]
fn chase(diagonal: &mut [f64], beside: &mut [f64], rotate: &mut impl FnMut(usize, f64, f64)) {
    let last = diagonal.len() - 1;
    let cotangent = (diagonal[1] - diagonal[0]) / (2.0 * beside[0]);
    let shift =
        diagonal[0] - beside[0] / (cotangent + (cotangent * cotangent + 1.0).sqrt().copysign(cotangent));
    let (mut pivot, mut cosine, mut sine, mut moved) = (diagonal[last] - shift, 1.0, 1.0, 0.0);
    for i in (0..last).rev() {
        let (bulge, link) = (sine * beside[i], cosine * beside[i]);
        let squares = bulge * bulge + pivot * pivot;
        let length = if squares > 1e-280 { squares.sqrt() } else { bulge.hypot(pivot) };
        (cosine, sine) = if length == 0.0 { (1.0, 0.0) } else { (pivot / length, bulge / length) };
        beside[i + 1] = length;
        let lower = diagonal[i + 1] - moved;
        let turned = (diagonal[i] - lower) * sine + 2.0 * cosine * link;
        moved = sine * turned;
        diagonal[i + 1] = lower + moved;
        pivot = cosine * turned - link;
        rotate(i, cosine, sine);
    }
    diagonal[0] -= moved;
    (beside[0], beside[last]) = (pivot, 0.0);
}
