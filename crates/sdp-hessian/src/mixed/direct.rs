//! The Newton system as one sparse quasi-definite matrix, factored at every iteration.

use super::clique::Clique;
use super::cones::Cones;
use super::layout::{Layout, NONE, Part};
use crate::{Account, Rung, Times};
use sdp_cones::Term;
use sdp_linalg::sparse::{Elimination, SignedCholesky};
use sdp_problem::model::Standard;

/// Each pivot is raised by this share of its terms.
const MARGIN: f64 = 0.25 * f64::EPSILON;
/// A factor with a pivot of the wrong sign is tried again with so much more of that, and of the regularisation.
const BOOSTS: [f64; 5] = [1.0, 16.0, 500.0, 2e4, 2e6];

/// A place of the matrix that holds `weight` times one number of the terms.
#[derive(Clone, Copy)]
struct Source {
    weight: f64,
    term: usize,
}

pub(super) struct Pattern {
    places: Vec<(u32, u32)>,
    sources: Vec<Source>,
    cliques: Vec<Vec<u32>>,
    elimination: Elimination,
}

/// Lists the upper triangle of what a part adds: two unknowns, a weight, and a number of its term.
fn list_entries(layout: &Layout, part: &Part, add: &mut impl FnMut(usize, usize, f64, usize)) {
    let (dimension, start, term) = (part.rows.len(), part.term.start, part.shape.term());
    let coefficients = |i: usize| &layout.coefficients[part.rows.start + i];
    let mut outer = |i: usize, j: usize, number: usize| {
        for &(first, a) in coefficients(i) {
            coefficients(j)
                .iter()
                .filter(|entry| entry.0 >= first)
                .for_each(|&(second, b)| add(first, second, part.sign() * a * b, number));
        }
    };
    match term {
        _ if part.term.is_empty() => {}
        Term::Dense => {
            (0..dimension * dimension).for_each(|k| outer(k / dimension, k % dimension, start + k))
        }
        _ => (0..dimension).for_each(|i| outer(i, i, start + i)),
    }
    for (k, (extra, sign)) in part.extra.clone().zip(term.signs()).enumerate() {
        add(extra, extra, -sign * part.sign(), 0);
        for i in 0..dimension {
            coefficients(i)
                .iter()
                .for_each(|&(unknown, a)| add(unknown, extra, a, start + (k + 1) * dimension + i));
        }
    }
}

impl Pattern {
    pub fn new(standard: &Standard, layout: &Layout) -> Self {
        let (mut places, mut sources) = (Vec::new(), Vec::new());
        let mut add = |i: usize, j: usize, weight: f64, term: usize| {
            places.push((i as u32, j as u32));
            sources.push(Source { weight, term });
        };
        layout
            .couplings(standard)
            .chain(layout.squares(standard))
            .for_each(|(i, j, value)| add(i, j, value, 0));
        layout.parts.iter().for_each(|part| list_entries(layout, part, &mut add));
        sources.shrink_to_fit();
        places.shrink_to_fit();
        let cliques: Vec<_> = layout.matrices().map(|(_, part)| layout.members(part)).collect();
        let elimination =
            Elimination::new(&layout.pivots, &places, &Vec::from_iter(cliques.iter().map(Vec::as_slice)));
        Self { places, sources, cliques, elimination }
    }

    pub fn stored(&self) -> usize {
        self.elimination.stored()
    }

    /// Of the factor, and of the list that assembles it.
    pub fn bytes(&self) -> u64 {
        let assembly = self.sources.len() * (size_of::<Source>() + size_of::<usize>());
        (8 * self.stored() as u64).saturating_add(assembly as u64)
    }

    /// The cost of the factor, less that of factoring each clique alone.
    pub fn flops_beyond_cliques(&self) -> f64 {
        self.elimination.flops()
            - self.cliques.iter().map(|clique| (clique.len() as f64).powi(3) / 3.0).sum::<f64>()
    }
}

pub(super) struct Direct {
    factor: SignedCholesky,
    sources: Vec<Source>,
    /// Where each of them goes in the factor.
    positions: Vec<usize>,
    diagonal: Vec<(usize, bool)>,
    matrices: Vec<Clique>,
    dense: Vec<f64>,
    flops: f64,
}

impl Direct {
    pub fn new(layout: &Layout, pattern: Pattern) -> Self {
        let (flops, factor) = (pattern.elimination.flops(), SignedCholesky::new(pattern.elimination));
        let positions = pattern.places.into_iter().map(|(i, j)| factor.position(i as usize, j as usize));
        let (positions, sources) = (positions.collect(), pattern.sources);
        let diagonal = layout.of_variables.iter().chain(&layout.of_rows).filter(|&&i| i != NONE);
        let diagonal = diagonal.map(|&i| (factor.position(i, i), layout.pivots[i].is_negative)).collect();
        let matrices = layout
            .matrices()
            .zip(pattern.cliques)
            .map(|((index, _), members)| Clique::new(layout, index, members));
        Self { factor, sources, positions, diagonal, matrices: matrices.collect(), dense: Vec::new(), flops }
    }

    pub fn prepare(
        &mut self,
        cones: &mut Cones,
        terms: &[f64],
        regularisation: [f64; 2],
        account: &mut Account,
    ) {
        account.rung = Some(Rung::Exact);
        for boost in BOOSTS {
            Times::add(&mut account.times.assembly, || {
                self.assemble(cones, terms, regularisation.map(|amount| boost * amount))
            });
            let skipped = Times::add(&mut account.times.factorization, || self.factor.factor(boost * MARGIN));
            account.work.factorizations += 1;
            account.work.flops += self.flops;
            if skipped == 0 {
                break;
            }
        }
    }

    fn assemble(&mut self, cones: &mut Cones, terms: &[f64], [of_variables, of_rows]: [f64; 2]) {
        let values = self.factor.cleared();
        for (&position, source) in self.positions.iter().zip(&self.sources) {
            values[position] += source.weight * terms[source.term];
        }
        self.diagonal.iter().for_each(|&(position, is_negative)| {
            values[position] += if is_negative { -of_rows } else { of_variables }
        });
        self.matrices.iter_mut().for_each(|matrix| matrix.add_to(&mut self.factor, cones, &mut self.dense));
    }

    pub fn solve(&mut self, x: &mut [f64], account: &mut Account) {
        Times::add(&mut account.times.solves, || self.factor.solve(x));
    }
}
