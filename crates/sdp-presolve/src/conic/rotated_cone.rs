//! Recognising `t ≥ ‖x‖²` in the second-order cone `(t + 1, t − 1, 2x)`, which loses digits as `t` grows.

use super::remap::{Builder, Remap};
use sdp_cones::Shape;
use sdp_problem::model::Standard;
use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

/// The form with rotated cones in place of those whose first two rows differ only in signs and constants.
pub(super) fn rotate(standard: &Standard) -> Option<(Standard, Remap)> {
    let is_turned = |(shape, rows): &(Shape, Range<usize>)| {
        let sizes = |row: usize| standard.a[row].iter().map(|&(j, value)| (j, value.abs()));
        matches!(shape, Shape::SecondOrder(3..))
            && !standard.a[rows.start].is_empty()
            && sizes(rows.start).eq(sizes(rows.start + 1))
    };
    standard.ranges().find(is_turned)?;
    let mut builder = Builder::new(standard);
    for cone in standard.ranges() {
        let (shape, rows) = cone.clone();
        if is_turned(&cone) {
            let heads = [1.0, -1.0]
                .map(|sign| vec![(rows.start, FRAC_1_SQRT_2), (rows.start + 1, sign * FRAC_1_SQRT_2)]);
            builder.cone(
                Shape::Rotated(rows.len()),
                heads.into_iter().chain(rows.skip(2).map(|row| vec![(row, 1.0)])),
            );
        } else {
            builder.cone(shape, rows.map(|row| [(row, 1.0)]));
        }
    }
    Some(builder.finish())
}
