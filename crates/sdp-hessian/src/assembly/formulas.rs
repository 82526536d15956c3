//! The formulas that add one block's share to one panel of `K`.

use super::block::{BlockData, Term};
use super::dense::DenseBlock;
use super::dyads::Dyads;
use super::plan::{Formula, Task};
use super::{LANES, Lanes};
use crate::Scaling;
use ndarray::ArrayView2;
use sdp_linalg::symmetric::square_mut;
use sdp_linalg::{blas, vector};
use std::ops::Range;

/// One thread's buffers.
#[derive(Default)]
pub(super) struct Scratch {
    /// The panel being formed: for each rank, its entries in the panel's rows.
    pub sums: Vec<Lanes>,
    /// One member's `P l` and `Q r`, as rows.
    factors: [Vec<f64>; 2],
    /// The panel's `P l` and `Q r` side by side, by matrix row and then by outer product.
    interleaved: Vec<[Lanes; 2]>,
    product: Vec<f64>,
    /// Twice the symmetric part of the panel's `P A Q`, at each place.
    at_places: Vec<Lanes>,
}

#[derive(Clone, Copy)]
struct Operands<'a> {
    block: &'a BlockData,
    n: usize,
    p: &'a [f64],
    q: &'a [f64],
    symmetric: bool,
}

impl Operands<'_> {
    fn lane(&self, member: usize) -> usize {
        self.block.ranks[member] as usize % LANES
    }

    fn dyads(&self) -> &Dyads {
        self.block.dyads(self.symmetric)
    }

    #[inline(always)]
    fn place(&self, term: &Term) -> (usize, usize) {
        let (row, column) = self.block.places[term.place as usize];
        (row as usize, column as usize)
    }
}

impl Scratch {
    pub fn new(m: usize) -> Self {
        Self { sums: vec![Lanes::ZERO; m], ..Self::default() }
    }

    pub fn run(&mut self, task: &Task, block: &BlockData, dense: Option<&DenseBlock>, scaling: Scaling) {
        let (p, q) = (scaling.p.block(block.index), scaling.q.block(block.index));
        let on = Operands { block, n: block.kind.order(), p, q, symmetric: scaling.is_symmetric() };
        let members = task.members.clone();
        vector::by_cache_lines(
            #[inline(always)]
            || match task.formula {
                Formula::Diagonal => members.for_each(|member| self.diagonal(on, member)),
                Formula::Dense => {
                    members.for_each(|member| self.copy(on, member, dense.expect("a dense block")))
                }
                Formula::Entries => members.for_each(|member| self.entries(on, member)),
                Formula::Product => members.for_each(|member| self.read_product(on, member)),
                Formula::RankOne => self.rank_one(on, members),
                Formula::Sampled => {
                    self.sample(on, members);
                    self.weigh(on, task.members.start);
                }
                Formula::GatheredProduct => {
                    self.gather_products(on, members);
                    self.weigh(on, task.members.start);
                }
            },
        );
    }

    fn diagonal(&mut self, on: Operands, member: usize) {
        let lane = on.lane(member);
        for term in &on.block.terms[member] {
            let (i, _) = on.place(term);
            let scale = term.weight * on.p[i] * on.q[i];
            let later =
                on.block.users[term.place as usize].iter().rev().take_while(|user| user.rank >= term.rank);
            later.for_each(|user| self.sums[user.rank as usize].0[lane] += scale * user.weight);
        }
    }

    fn copy(&mut self, on: Operands, member: usize, dense: &DenseBlock) {
        let lane = on.lane(member);
        for (&rank, value) in on.block.ranks[member..].iter().zip(dense.row_from_diagonal(member)) {
            self.sums[rank as usize].0[lane] += value;
        }
    }

    fn entries(&mut self, on: Operands, member: usize) {
        let (n, lane, later) = (on.n, on.lane(member), on.block.terms_from(member));
        for term in &on.block.terms[member] {
            let (i, j) = on.place(term);
            let [pi, pj, qi, qj] =
                [(on.p, i), (on.p, j), (on.q, i), (on.q, j)].map(|(m, row)| &m[row * n..][..n]);
            if on.symmetric || i == j {
                self.add_terms(on, later, lane, 0.5 * term.weight, |r, s| pi[r] * qj[s] + pi[s] * qj[r]);
            } else {
                let entry =
                    |r: usize, s: usize| (pi[r] * qj[s] + pi[s] * qj[r]) + (pj[r] * qi[s] + pj[s] * qi[r]);
                self.add_terms(on, later, lane, 0.25 * term.weight, entry);
            }
        }
    }

    #[inline(always)]
    fn add_terms(
        &mut self,
        on: Operands,
        terms: &[Term],
        lane: usize,
        scale: f64,
        entry: impl Fn(usize, usize) -> f64,
    ) {
        let (sums, places) = (self.sums.as_mut_slice(), on.block.places.as_slice());
        for term in terms {
            let (r, s) = places[term.place as usize];
            sums[term.rank as usize].0[lane] += scale * term.weight * entry(r as usize, s as usize);
        }
    }

    /// Fills `factors` for a member, and returns their number of rows.
    fn form_factors(&mut self, on: Operands, member: usize) -> usize {
        let (n, dyads) = (on.n, on.dyads());
        let range = dyads.of(member);
        for (factor, (matrix, vectors)) in
            self.factors.iter_mut().zip([(on.p, &dyads.left), (on.q, &dyads.right)])
        {
            factor.resize(factor.len().max(range.len() * n), 0.0);
            for (row, dyad) in factor.chunks_mut(n).zip(range.clone()) {
                multiply(matrix, &vectors[dyad], row);
            }
        }
        range.len()
    }

    /// Fills `interleaved` for a panel, and returns the most outer products of any member.
    #[inline(always)]
    fn interleave(&mut self, on: Operands, members: Range<usize>) -> usize {
        let n = on.n;
        let longest = members.clone().map(|member| on.dyads().of(member).len()).max().unwrap_or(1);
        self.interleaved.resize(self.interleaved.len().max(n * longest), [Lanes::ZERO; 2]);
        let (dyads, rows) = (on.dyads(), &mut self.factors[0]);
        rows.resize(rows.len().max(LANES * n), 0.0);
        for t in 0..longest {
            for (side, (matrix, vectors)) in
                [(on.p, &dyads.left), (on.q, &dyads.right)].into_iter().enumerate()
            {
                // A lane with one nonzero, or none, reads a row of the matrix in place.
                let mut sources = [(0.0, &matrix[..n]); LANES];
                for (member, row) in members.clone().zip(rows.chunks_mut(n)) {
                    match dyads.of(member).nth(t).map(|dyad| &vectors[dyad]) {
                        None => {}
                        Some(&[(i, value)]) => {
                            sources[on.lane(member)] = (value, &matrix[i as usize * n..][..n])
                        }
                        Some(vector) => {
                            multiply(matrix, vector, row);
                            sources[on.lane(member)] = (1.0, &*row);
                        }
                    }
                }
                let (weights, sources) =
                    (sources.map(|source| source.0), sources.map(|source| &source.1[..n]));
                for (i, row) in self.interleaved.chunks_mut(longest).take(n).enumerate() {
                    row[t][side] = Lanes(std::array::from_fn(|lane| weights[lane] * sources[lane][i]));
                }
            }
        }
        longest
    }

    #[inline(always)]
    fn rank_one(&mut self, on: Operands, members: Range<usize>) {
        self.interleave(on, members.clone());
        let (signs, vectors) = &on.block.rank_one;
        for later in members.start..signs.len() {
            let mut products = [Lanes::ZERO; 2];
            for &(i, value) in &vectors[later] {
                let [left, right] = &self.interleaved[i as usize];
                products[0].add(value, left);
                products[1].add(value, right);
            }
            self.sums[on.block.ranks[later] as usize].add(signs[later], &products[0].times(&products[1]));
        }
    }

    #[inline(always)]
    fn sample(&mut self, on: Operands, members: Range<usize>) {
        let places = &on.block.places[..on.block.places_needed[members.start] as usize];
        let longest = self.interleave(on, members);
        self.at_places.resize(self.at_places.len().max(places.len()), Lanes::ZERO);
        let row = |i: u32| &self.interleaved[i as usize * longest..][..longest];
        for (out, &(r, s)) in self.at_places.iter_mut().zip(places) {
            let mut sums = [0.0; LANES];
            for (r, s) in row(r).iter().zip(row(s)) {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    *sum += r[0].0[lane] * s[1].0[lane] + s[0].0[lane] * r[1].0[lane];
                }
            }
            *out = Lanes(sums);
        }
    }

    /// Adds the inner products of `at_places` with each member from `first` on.
    #[inline(always)]
    fn weigh(&mut self, on: Operands, first: usize) {
        let at_places = self.at_places.as_slice();
        for later in first..on.block.ranks.len() {
            let (mut even, mut odd) = (Lanes::ZERO, Lanes::ZERO);
            let (pairs, rest) = on.block.terms[later].as_chunks::<2>();
            for [a, b] in pairs {
                even.add(a.weight, &at_places[a.place as usize]);
                odd.add(b.weight, &at_places[b.place as usize]);
            }
            if let [a] = rest {
                even.add(a.weight, &at_places[a.place as usize]);
            }
            even.add(1.0, &odd);
            self.sums[on.block.ranks[later] as usize].add(0.5, &even);
        }
    }

    fn form_product(&mut self, on: Operands, member: usize) {
        let (n, length) = (on.n, self.form_factors(on, member));
        self.product.resize(self.product.len().max(n * n), 0.0);
        let [left, right] = [0, 1].map(|side| {
            ArrayView2::from_shape((length, n), &self.factors[side][..length * n])
                .expect("a row for each outer product")
        });
        blas::gemm(1.0, left.t(), right, 0.0, square_mut(n, &mut self.product));
    }

    fn read_product(&mut self, on: Operands, member: usize) {
        self.form_product(on, member);
        let (n, lane, product) = (on.n, on.lane(member), &self.product);
        for later in member..on.block.ranks.len() {
            let term = |term: &Term| {
                let (r, s) = on.place(term);
                term.weight * (product[r * n + s] + product[s * n + r])
            };
            self.sums[on.block.ranks[later] as usize].0[lane] +=
                0.5 * on.block.terms[later].iter().map(term).sum::<f64>();
        }
    }

    fn gather_products(&mut self, on: Operands, members: Range<usize>) {
        let places = &on.block.places[..on.block.places_needed[members.start] as usize];
        self.at_places.clear();
        self.at_places.resize(places.len(), Lanes::ZERO);
        for member in members {
            self.form_product(on, member);
            let (n, lane, product) = (on.n, on.lane(member), &self.product);
            for (out, &(r, s)) in self.at_places.iter_mut().zip(places) {
                out.0[lane] = product[r as usize * n + s as usize] + product[s as usize * n + r as usize];
            }
        }
    }
}

/// `out = matrix · vector`, for a symmetric matrix and a sparse vector.
fn multiply(matrix: &[f64], vector: &[(u32, f64)], out: &mut [f64]) {
    let n = out.len();
    vector::combine(vector.iter().map(|&(i, value)| (value, &matrix[i as usize * n..])), 0.0, out);
}
