//! The conditional entropy, negated: the entropy that a partial trace gains.

use super::Matrix;
use super::channel::Channel;
use super::difference::Difference;

/// The order of the whole system.
pub(super) fn order(dimensions: &[usize], traced: &[usize]) -> Result<usize, String> {
    for (k, &system) in traced.iter().enumerate() {
        if system >= dimensions.len() {
            return Err(format!("there is no subsystem {system} to trace out: it has {}", dimensions.len()));
        } else if traced[..k].contains(&system) {
            return Err(format!("subsystem {system} is traced out twice"));
        }
    }
    match traced.is_empty() {
        true => Err("no subsystem is traced out".into()),
        false => Ok(dimensions.iter().fold(1, |order: usize, &it| order.saturating_mul(it))),
    }
}

/// Of `X`, or of `V X V*` for an `isometry`.
pub(super) fn formula(
    dimensions: &[usize],
    traced: &[usize],
    width: usize,
    isometry: Option<&Matrix>,
) -> Option<Difference> {
    let order: usize = dimensions.iter().product();
    let count: usize = traced.iter().map(|&system| dimensions[system]).product();
    let mut wide = Matrix::zeros([order / count, count * order], width);
    for column in 0..order {
        // The digits of the kept subsystems name the row, and those of the others the operator.
        let (mut rest, mut places, mut units) = (column, [0; 2], [1; 2]);
        for (system, dimension) in dimensions.iter().enumerate().rev() {
            let side = usize::from(traced.contains(&system));
            places[side] += units[side] * (rest % dimension);
            units[side] *= dimension;
            rest /= dimension;
        }
        wide.row_mut(places[0])[(places[1] * order + column) * width] = 1.0;
    }
    let part = match isometry {
        Some(it) => {
            Channel::onto_range(wide.reshaped(order).times(it).reshaped(order / count), it.columns())??
        }
        None => Channel::new(wide, order),
    };
    Some(Difference { whole: None, parts: vec![part] })
}
