//! Making a ray from an iterate that diverges along one.
//!
//! Where the true ray is zero, the iterate has small entries that are left from the starting point. An equation
//! with only such terms fails on its own scale, so they are set to zero.

use sdp_linalg::vector;
use sdp_presolve::conic::Values;
use sdp_problem::model::Standard;

/// The last iterate, with its gain in the objective.
pub(super) struct Earlier {
    pub values: Values,
    pub gain: f64,
}

/// The shares of the largest entry under which all others are zeroed, in turn.
const THRESHOLDS: [f64; 4] = [1e-13, 1e-10, 1e-7, 1e-4];

/// The iterate as it is; without what has not grown like the ray since an `earlier` one; and without small entries.
pub(super) fn candidates<'a>(
    standard: &'a Standard,
    values: &'a Values,
    gain: f64,
    earlier: Option<&'a Earlier>,
) -> impl Iterator<Item = Values> {
    let earlier = earlier.map(|earlier| (&earlier.values, gain / earlier.gain));
    let by_growth = earlier.filter(|earlier| earlier.1 > 2.0).into_iter().map(move |(earlier, growth)| {
        let parts = [&earlier.x, &earlier.s, &earlier.z];
        thresholded(standard, values, |part, index| growth.sqrt() * parts[part][index].abs())
    });
    let largest = [&values.x, &values.x, &values.z].map(|part| vector::max_abs(part));
    let by_size = THRESHOLDS
        .into_iter()
        .map(move |share| thresholded(standard, values, |part, _| share * largest[part]));
    std::iter::once_with(|| values.clone()).chain(by_growth).chain(by_size)
}

/// Without the entries of `x`, `s` and `z` under their `least`. A matrix loses the rows of such a diagonal entry.
fn thresholded(standard: &Standard, values: &Values, least: impl Fn(usize, usize) -> f64) -> Values {
    let Values { mut x, mut s, mut z } = values.clone();
    let threshold = |part: usize, values: &mut [f64], indices: std::ops::Range<usize>| {
        for index in indices {
            values[index] *= f64::from(values[index].abs() >= least(part, index));
        }
    };
    threshold(0, &mut x, 0..values.x.len());
    for (part, point) in [(1, &mut s), (2, &mut z)] {
        for (shape, rows) in standard.ranges() {
            let Some(order) = shape.order() else {
                threshold(part, point, rows);
                continue;
            };
            let diagonal = (0..order).map(|i| rows.start + shape.coordinate((i, i, false)));
            let is_small: Vec<bool> = diagonal.map(|index| point[index] < least(part, index)).collect();
            let entries = point[rows].iter_mut().zip(shape.places());
            entries.filter(|(_, (i, j, _))| is_small[*i] || is_small[*j]).for_each(|(value, _)| *value = 0.0);
        }
    }
    Values { x, s, z }
}
