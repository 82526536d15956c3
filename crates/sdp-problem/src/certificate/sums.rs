//! `<A,X>` and `A'y` without cancellation error, each with the size of the terms that make it up.

use crate::{BlockMatrix, Entry, Problem};
use sdp_linalg::compensated::Sum;
use sdp_linalg::vector::widest;

/// `start + <entries, x>`, and the sum of the terms' magnitudes if each entry of `x` were `size(entry)`.
pub(crate) fn inner_product(
    start: f64,
    entries: &[Entry],
    x: &BlockMatrix,
    size: impl Fn(&Entry, f64) -> f64,
) -> (f64, f64) {
    sum_over(start, entries, reader(x), size)
}

/// The number of `x` at the place of an entry.
pub(crate) fn reader(x: &BlockMatrix) -> impl Fn(&Entry) -> f64 + Copy {
    let (layout, values) = (x.layout(), x.values());
    move |entry: &Entry| values[layout.position(entry.block(), entry.row(), entry.column())]
}

/// As [`inner_product`], for the matrix whose entries `at` gives.
pub(crate) fn sum_over(
    start: f64,
    entries: &[Entry],
    at: impl Fn(&Entry) -> f64,
    size: impl Fn(&Entry, f64) -> f64,
) -> (f64, f64) {
    widest(
        #[inline(always)]
        || {
            let (mut sum, mut terms) = (Sum::new(start), 0.0);
            for entry in entries {
                let value = at(entry);
                sum.add_product(entry.weighted(), value);
                terms += entry.weighted().abs() * size(entry, value);
            }
            (sum.value(), terms)
        },
    )
}

/// A weighted sum of sparse matrices.
pub(crate) struct Combination {
    /// For each position in flat storage, 1 + its index in `places`, or 0.
    slots: Vec<u32>,
    pub places: Vec<Place>,
}

/// An entry of a [`Combination`].
pub(crate) struct Place {
    /// One of the entries that were added here.
    pub at: Entry,
    pub sum: Sum,
    /// The sum of their magnitudes.
    pub terms: f64,
    /// The least of them.
    pub least: f64,
}

impl Combination {
    pub fn new<'a>(problem: &Problem, matrices: impl Iterator<Item = (f64, &'a [Entry])>) -> Self {
        let layout = problem.layout();
        let (mut slots, mut places) = (vec![0u32; layout.stored()], Vec::new());
        for (weight, entries) in matrices.filter(|matrix| matrix.0 != 0.0) {
            widest(
                #[inline(always)]
                || {
                    for entry in entries {
                        let slot = &mut slots[layout.position(entry.block(), entry.row(), entry.column())];
                        if *slot == 0 {
                            places.push(Place {
                                at: *entry,
                                sum: Sum::default(),
                                terms: 0.0,
                                least: f64::INFINITY,
                            });
                            *slot = places.len() as u32;
                        }
                        let place = &mut places[*slot as usize - 1];
                        place.sum.add_product(weight, entry.value);
                        place.terms += (weight * entry.value).abs();
                        place.least = place.least.min((weight * entry.value).abs());
                    }
                },
            );
        }
        Self { slots, places }
    }

    /// `A'y`.
    pub fn of_constraints(problem: &Problem, y: &[f64]) -> Self {
        Self::new(problem, y.iter().copied().zip(problem.constraints()))
    }

    /// What was added at a position of the upper triangle.
    #[inline]
    pub fn get(&self, position: usize) -> Option<&Place> {
        self.slots[position].checked_sub(1).map(|slot| &self.places[slot as usize])
    }
}
