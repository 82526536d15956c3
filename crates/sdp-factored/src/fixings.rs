//! Sorting the constraints into those that fix an entry of `X`, and further ones.

use crate::pattern::Places;
use sdp_problem::{Block, Entry, Problem};

/// Each further constraint costs a pass over the factor at every step of the trust region.
pub(crate) const MOST_FURTHER: usize = 64;

/// A constraint that fixes one entry of `X`, or one part of an entry of a Hermitian `X`.
#[derive(Clone, Copy)]
pub(crate) struct Fixing {
    pub constraint: usize,
    /// The row and the column of its first entry, and the value there.
    pub place: (usize, usize),
    pub coefficient: f64,
    /// What it makes of `X` at that place. In a Hermitian `X` that is a mean of two entries.
    pub value: f64,
    /// The order of a Hermitian `X`, which is a block `[[R, −I], [I, R]]`. Zero for a real one.
    pub half: usize,
    pub is_imaginary: bool,
}

impl Fixing {
    fn new(problem: &Problem, constraint: usize, entry: &Entry, places: &Places, half: usize) -> Self {
        let (place, count) = (places.of(entry), if half > 0 { 2.0 } else { 1.0 });
        let (value, is_imaginary) =
            (problem.rhs()[constraint] / entry.weighted() / count, half > 0 && entry.column() >= half);
        Self { constraint, place, coefficient: entry.value(), value, half, is_imaginary }
    }

    /// The rows that it relates. A complex one goes by its real part.
    pub fn ends(&self) -> (usize, usize) {
        (self.place.0, self.place.1 - if self.is_imaginary { self.half } else { 0 })
    }

    /// The rows on whose diagonal it lies, if it does.
    pub fn own_rows(&self) -> impl Iterator<Item = usize> + use<> {
        [self.place.0, self.place.0 + self.half].into_iter().take(1 + usize::from(self.half > 0))
    }

    /// Whether it says what `other` does, but for the rounding of a division.
    fn repeats(&self, other: &Self) -> bool {
        (self.place, self.half) == (other.place, other.half)
            && (self.value - other.value).abs() <= 2.0 * f64::EPSILON * other.value.abs()
    }
}

/// The order of the Hermitian matrix, if two entries are the copies of one part of an entry of it.
fn hermitian_order(problem: &Problem, a: &Entry, b: &Entry) -> Option<usize> {
    let Block::Psd(order) = problem.blocks()[a.block()] else { return None };
    let half = order / 2;
    let twin = match a.column().checked_sub(half) {
        None => (a.row() + half, a.column() + half, a.value()),
        Some(column) => (column, a.row() + half, -a.value()),
    };
    let is_twin = a.block() == b.block() && twin == (b.row(), b.column(), b.value());
    (order % 2 == 0 && a.row() < half && is_twin).then_some(half)
}

/// The constraints by their kind. One that repeats another is in none.
pub(crate) struct Sorted {
    /// The fixing of each row's diagonal entry.
    pub diagonal: Vec<Option<Fixing>>,
    /// Those between two such rows, by their ends.
    pub links: Vec<Fixing>,
    pub further: Vec<usize>,
    /// Whether a row is in the objective and in no constraint.
    pub is_free: Vec<bool>,
}

impl Sorted {
    /// `None` unless every row is fixed, free or a slack variable.
    pub fn new(problem: &Problem, places: &Places) -> Option<Self> {
        let n = problem.order();
        // How many constraints have each row, with an entry off the diagonal counting twice.
        let (mut uses, mut costs, mut has_cost) = (vec![0usize; n], vec![0.0; n], vec![false; n]);
        for (i, j) in problem.constraints().flatten().map(|entry| places.of(entry)) {
            (uses[i], uses[j]) = (uses[i] + 1 + usize::from(i != j), uses[j] + 1 + usize::from(i != j));
        }
        for (entry, (i, j)) in problem.objective().iter().map(|entry| (entry, places.of(entry))) {
            (has_cost[i], has_cost[j]) = (true, true);
            costs[i] += if i == j { entry.value() } else { 0.0 };
        }
        let is_slack = |row: usize| uses[row] == 1 && !has_cost[row];
        let is_free = (0..n).map(|row| uses[row] == 0 && costs[row] < 0.0).collect();
        let mut sorted = Self { diagonal: vec![None; n], links: Vec::new(), further: Vec::new(), is_free };
        for (constraint, (entries, &b)) in problem.constraints().zip(problem.rhs()).enumerate() {
            let row = |entry: &Entry| places.of(entry).0;
            let bounds = |entry: &Entry| entry.row() == entry.column() && entry.value() * b > 0.0;
            // Raising a diagonal entry to its upper bound costs nothing, unless `C` or a constraint says otherwise.
            let is_tight = |own: &Entry, other: &Entry| {
                uses[row(own)] == 1 && costs[row(own)] >= 0.0 && is_slack(row(other))
            };
            let fixed = match entries {
                [] => return None,
                [own] => Some((own, 0)),
                [own, twin] if let Some(half) = hermitian_order(problem, own, twin) => Some((own, half)),
                [own, other] | [other, own] if bounds(own) && bounds(other) && is_tight(own, other) => {
                    Some((own, 0))
                }
                _ => None,
            };
            let fixing = fixed.map(|(own, half)| Fixing::new(problem, constraint, own, places, half));
            if !fixing.is_some_and(|fixing| sorted.take(fixing)) {
                sorted.further.push(constraint);
                (sorted.further.len() <= MOST_FURTHER).then_some(())?;
            }
        }
        let is_known = |row: usize| sorted.diagonal[row].is_some() || sorted.is_free[row] || is_slack(row);
        (0..n).all(is_known).then(|| sorted.sift_links())
    }

    /// Whether `fixing` has a place among the fixings, or repeats one.
    fn take(&mut self, fixing: Fixing) -> bool {
        let (i, j) = fixing.place;
        if !fixing.value.is_finite() {
            return false;
        } else if i != j {
            self.links.push(fixing);
        } else if fixing.value > 0.0 && fixing.own_rows().all(|row| self.diagonal[row].is_none()) {
            fixing.own_rows().for_each(|row| self.diagonal[row] = Some(fixing));
        } else {
            return self.diagonal[i].is_some_and(|first| fixing.repeats(&first));
        }
        true
    }

    /// Leaves one link for each place, between rows of its own kind.
    fn sift_links(mut self) -> Self {
        let mut links = std::mem::take(&mut self.links);
        links.sort_by_key(|link| (link.ends(), link.is_imaginary));
        for link in links {
            let is_alike = |row: usize| self.diagonal[row].is_some_and(|own| own.half == link.half);
            let (i, j) = link.ends();
            match self.links.last().filter(|first| first.place == link.place) {
                Some(first) if link.repeats(first) => {}
                None if is_alike(i) && is_alike(j) => self.links.push(link),
                _ => self.further.push(link.constraint),
            }
        }
        self
    }
}
