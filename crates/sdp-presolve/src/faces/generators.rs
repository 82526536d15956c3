//! The solutions of a sparse homogeneous system of equations and inequalities, by the double
//! description method.
//!
//! It keeps generators of all that meets the conditions so far, and takes the cheapest condition next.
//! In sums of squares nearly every condition then just removes a generator. Where pairs of generators
//! would multiply, only some are kept: what is found is still a solution, but others may be missed.

use crate::sparse_row::SparseRow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The most new generators for each that a condition touches.
const MOST_GROWTH: usize = 3;
/// A pivot is at least this share of the best on offer; among such, the shortest wins.
const PIVOT_THRESHOLD: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Condition {
    Zero,
    NonNegative,
    Met,
}

struct Generator {
    /// Its value in each condition, and after those its weight on each unknown.
    row: SparseRow<usize>,
    /// Whether only its non-negative multiples count.
    is_signed: bool,
}

pub(super) struct Generators {
    generators: Vec<Option<Generator>>,
    conditions: Vec<Condition>,
    /// For each condition, the generators that have or had a value there.
    users: Vec<Vec<usize>>,
    /// For each condition, how many of them are unsigned, positive and negative.
    counts: Vec<[usize; 3]>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
    work: usize,
}

impl Generators {
    /// Each unknown says whether it must be non-negative, and gives its coefficients in the conditions.
    pub fn new(conditions: Vec<Condition>, unknowns: Vec<(bool, Vec<(usize, f64)>)>) -> Self {
        let count = conditions.len();
        let (users, counts) = (vec![Vec::new(); count], vec![[0; 3]; count]);
        let mut all =
            Self { generators: Vec::new(), conditions, users, counts, queue: BinaryHeap::new(), work: 0 };
        for (unknown, (is_signed, terms)) in unknowns.into_iter().enumerate() {
            let row = SparseRow::new(terms.into_iter().chain([(count + unknown, 1.0)]));
            all.insert(Generator { row, is_signed });
        }
        all
    }

    /// Solutions that are not zero in every inequality and signed unknown. Each is its value in
    /// condition 0, and its weights, the largest of magnitude 1. None, if `budget` runs out.
    pub fn solve(mut self, budget: &mut f64) -> Vec<(f64, Vec<(usize, f64)>)> {
        self.queue = (0..self.conditions.len()).map(|c| Reverse((self.cost(c), c))).collect();
        while let Some(Reverse((cost, condition))) = self.queue.pop() {
            self.work += 1;
            if self.conditions[condition] == Condition::Met {
                continue;
            } else if cost < self.cost(condition) {
                self.queue.push(Reverse((self.cost(condition), condition)));
                continue;
            }
            self.impose(condition);
            *budget -= std::mem::take(&mut self.work) as f64;
            if *budget <= 0.0 {
                return Vec::new();
            }
        }
        let count = self.conditions.len();
        let solution = |Generator { row, .. }: Generator| {
            let weights = row.terms().filter(|term| term.0 >= count);
            let size = weights.clone().map(|term| term.1.abs()).fold(0.0, f64::max);
            (row.get(0) / size, weights.map(|(key, value)| (key - count, value / size)).collect())
        };
        self.generators.into_iter().flatten().filter(|generator| generator.is_signed).map(solution).collect()
    }

    /// How many generators a condition would form.
    fn cost(&self, condition: usize) -> usize {
        match self.counts[condition] {
            [0, positive, negative] => 2 * positive * negative,
            [unsigned, positive, negative] => unsigned + positive + negative - 1,
        }
    }

    fn tally(&mut self, generator: &Generator, mut change: impl FnMut(&mut Self, usize, usize)) {
        self.work += generator.row.len();
        for (condition, value) in generator.row.terms() {
            if self.conditions.get(condition).is_some_and(|&kind| kind != Condition::Met) {
                change(self, condition, if generator.is_signed { 1 + usize::from(value < 0.0) } else { 0 });
            }
        }
    }

    fn insert(&mut self, generator: Generator) {
        let index = self.generators.len();
        self.tally(&generator, |all, condition, kind| {
            all.counts[condition][kind] += 1;
            all.users[condition].push(index);
        });
        self.generators.push(Some(generator));
    }

    fn remove(&mut self, index: usize) -> Option<Generator> {
        let generator = self.generators[index].take()?;
        self.tally(&generator, |all, condition, kind| {
            all.counts[condition][kind] -= 1;
            // A cost that has merely fallen a little is found again soon enough.
            if all.cost(condition) <= 2 {
                all.queue.push(Reverse((all.cost(condition), condition)));
            }
        });
        Some(generator)
    }

    fn impose(&mut self, condition: usize) {
        let is_inequality =
            std::mem::replace(&mut self.conditions[condition], Condition::Met) != Condition::Zero;
        let users = std::mem::take(&mut self.users[condition]);
        let mut touched: Vec<Generator> = users.into_iter().filter_map(|index| self.remove(index)).collect();
        let cancelled = |from: &Generator, by: &Generator| {
            let multiple = from.row.get(condition) / by.row.get(condition);
            Generator { row: from.row.minus(multiple, &by.row, |_| {}), is_signed: from.is_signed }
        };
        if let Some(index) = self.pivot(&touched, condition) {
            let mut pivot = touched.swap_remove(index);
            touched.iter().for_each(|other| self.insert(cancelled(other, &pivot)));
            if is_inequality {
                if pivot.row.get(condition) < 0.0 {
                    pivot.row.negate();
                }
                self.insert(Generator { is_signed: true, ..pivot });
            }
            return;
        }
        touched.sort_by_key(|generator| generator.row.len());
        let (positive, negative): (Vec<_>, Vec<_>) =
            touched.into_iter().partition(|g| g.row.get(condition) > 0.0);
        for (i, up) in positive.iter().enumerate() {
            let partners = if i < MOST_GROWTH { negative.len() } else { MOST_GROWTH };
            negative.iter().take(partners).for_each(|down| self.insert(cancelled(up, down)));
        }
        if is_inequality {
            positive.into_iter().for_each(|generator| self.insert(generator));
        }
    }

    /// An unsigned generator to cancel the others' values in `condition` with.
    fn pivot(&self, touched: &[Generator], condition: usize) -> Option<usize> {
        let strength = |generator: &Generator| {
            let values = generator.row.terms().filter(|term| (1..self.conditions.len()).contains(&term.0));
            generator.row.get(condition).abs()
                / values.map(|term| term.1.abs()).fold(f64::MIN_POSITIVE, f64::max)
        };
        let unsigned = touched.iter().enumerate().filter(|(_, generator)| !generator.is_signed);
        let strengths: Vec<(usize, f64)> = unsigned.map(|(i, generator)| (i, strength(generator))).collect();
        let strongest = strengths.iter().map(|pair| pair.1).fold(0.0, f64::max);
        let eligible = strengths.into_iter().filter(|pair| pair.1 >= PIVOT_THRESHOLD * strongest);
        eligible.map(|pair| pair.0).min_by_key(|&i| touched[i].row.len())
    }
}
