//! The key rate: the entropy that a pinching gains, after a channel.
//!
//! Each output is taken on its range, so the function is smooth at every definite `X` even if `G(X)` is singular.

use super::Matrix;
use super::channel::Channel;
use super::difference::Difference;
use std::collections::BTreeMap;

pub(super) fn check(order: usize, width: usize, kraus: &[f64], blocks: &[usize]) -> Result<(), String> {
    let (rows, each) = (blocks.len(), blocks.len().saturating_mul(order).saturating_mul(width));
    if kraus.is_empty() && rows != order {
        Err(format!("its state has order {order}, but {rows} rows have a block"))
    } else if !kraus.len().is_multiple_of(each) {
        Err(format!(
            "a Kraus operator of {rows} by {order} has {each} numbers, but there are {}",
            kraus.len()
        ))
    } else if let Some(place) = kraus.iter().position(|it| !it.is_finite()) {
        Err(format!("an entry of Kraus operator {} is not finite", place / each))
    } else {
        Ok(())
    }
}

pub(super) fn formula(order: usize, width: usize, kraus: &[f64], blocks: &[usize]) -> Option<Difference> {
    let stacked = match kraus.is_empty() {
        true => Matrix::from_diagonal(std::iter::repeat_n(1.0, order), width),
        false => Matrix::new([kraus.len() / (order * width), order], width, kraus.into()),
    };
    // An operator that is zero on these rows is left out.
    let channel = |rows: &[usize]| {
        let is_used =
            |&first: &usize| rows.iter().any(|i| stacked.row(first + i).iter().any(|&it| it != 0.0));
        let firsts = Vec::from_iter((0..stacked.rows()).step_by(blocks.len()).filter(is_used));
        let tall = stacked.selected(rows.iter().flat_map(|i| firsts.iter().map(move |first| first + i)));
        Channel::onto_range(tall.reshaped(rows.len()), order)
    };
    let mut labelled = BTreeMap::<usize, Vec<usize>>::new();
    blocks.iter().enumerate().for_each(|(row, &label)| labelled.entry(label).or_default().push(row));
    let parts = labelled.values().map(|rows| channel(rows)).collect::<Option<Vec<_>>>()?;
    let Some(whole) = channel(&Vec::from_iter(0..blocks.len()))? else {
        // The function is zero.
        let identity = Matrix::from_diagonal(std::iter::repeat_n(1.0, order), width);
        return Some(Difference { whole: None, parts: vec![Channel::new(identity, order)] });
    };
    Some(Difference {
        whole: (!whole.is_isometry()).then_some(whole),
        parts: parts.into_iter().flatten().collect(),
    })
}
