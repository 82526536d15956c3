//! Leaving out variables and rows, and putting zeros back in their places.

use super::Values;
use sdp_cones::Shape;
use sdp_problem::model::{Sparse, Standard};

pub(super) struct Selection {
    pub is_kept_variable: Vec<bool>,
    pub is_kept_row: Vec<bool>,
}

impl Selection {
    /// Of everything.
    pub fn new(standard: &Standard) -> Self {
        Self { is_kept_variable: vec![true; standard.c.len()], is_kept_row: vec![true; standard.b.len()] }
    }

    /// Where each variable is among those that are kept.
    pub fn places(&self) -> Vec<usize> {
        let next = |next: &mut usize, &kept: &bool| Some(std::mem::replace(next, *next + usize::from(kept)));
        self.is_kept_variable.iter().scan(0, next).collect()
    }

    /// What is kept of `standard`. Its rows are in these `cones`, of which the empty ones are dropped.
    pub fn apply(&self, standard: &Standard, cones: impl IntoIterator<Item = Shape>) -> Standard {
        let (places, mut kept) = (self.places(), Standard::default());
        let part = |matrix: &Sparse, is_kept: &[bool]| -> Sparse {
            let rows = matrix.iter().zip(is_kept).filter(|pair| *pair.1);
            rows.map(|(row, _)| {
                row.iter()
                    .filter(|entry| self.is_kept_variable[entry.0])
                    .map(|&(j, value)| (places[j], value))
            })
            .collect()
        };
        kept.a = part(&standard.a, &self.is_kept_row);
        kept.p = part(&standard.p, &self.is_kept_variable);
        kept.b = compressed(&standard.b, &self.is_kept_row);
        kept.c = compressed(&standard.c, &self.is_kept_variable);
        kept.cones = cones.into_iter().filter(|shape| shape.dimension() > 0).collect();
        kept.offset = standard.offset;
        kept.functions.clone_from(&standard.functions);
        kept
    }

    pub fn expand(&self, values: &mut Values) {
        values.x = expanded(&values.x, &self.is_kept_variable);
        self.expand_rows(values);
    }

    pub fn expand_rows(&self, values: &mut Values) {
        values.s = expanded(&values.s, &self.is_kept_row);
        values.z = expanded(&values.z, &self.is_kept_row);
    }

    pub fn compress(&self, values: &mut Values) {
        values.x = compressed(&values.x, &self.is_kept_variable);
        values.z = compressed(&values.z, &self.is_kept_row);
    }
}

pub(super) fn compressed<T: Copy>(values: &[T], is_kept: &[bool]) -> Vec<T> {
    values.iter().zip(is_kept).filter(|pair| *pair.1).map(|pair| *pair.0).collect()
}

fn expanded(values: &[f64], is_kept: &[bool]) -> Vec<f64> {
    let mut kept = values.iter().copied();
    is_kept.iter().map(|&is_kept| is_kept.then(|| kept.next()).flatten().unwrap_or(0.0)).collect()
}

/// The number of rows that each variable is in.
pub(super) fn uses(standard: &Standard) -> Vec<usize> {
    let mut uses = vec![0; standard.c.len()];
    standard.a.items().iter().for_each(|entry| uses[entry.0] += 1);
    uses
}

/// The rows of the equalities, and those of the scalars that follow them.
pub(super) fn linear_rows(standard: &Standard) -> [std::ops::Range<usize>; 2] {
    let count = |is_it: fn(&Shape) -> bool| -> usize {
        standard.cones.iter().take(2).filter(|shape| is_it(shape)).map(|shape| shape.dimension()).sum()
    };
    let zeros = count(|shape| matches!(shape, Shape::Zero(_)));
    [0..zeros, zeros..zeros + count(|shape| matches!(shape, Shape::Orthant(_)))]
}

/// The cones of `standard`, with these numbers of equalities and scalars.
pub(super) fn with_linear(standard: &Standard, [zeros, scalars]: [usize; 2]) -> Vec<Shape> {
    let curved = standard.cones.iter().copied().filter(|shape| !shape.is_linear());
    let linear = [Shape::Zero(zeros), Shape::Orthant(scalars)].into_iter();
    linear.filter(|shape| shape.dimension() > 0).chain(curved).collect()
}
