//! Keeping a dense `aa'` in the objective out of the slack.
//!
//! `S₀ − aa'` is psd exactly when `S₀` with the border `a` and the corner 1 is. One more row of `X` thus leaves
//! the slack as sparse as the rest of the data.

use crate::{Candidate, Finding, Reduction, Role, Units};
use sdp_linalg::sparse::{Elimination, Pivot};
use sdp_problem::{Block, BlockMatrix, Entry, Problem};

/// Below this order a dense slack costs little.
const SMALLEST_ORDER: usize = 250;
/// The sparse factor must take at most this share of a dense one's flops.
const MOST_FACTOR_SHARE: f64 = 0.1;
/// The sparse rest has at most this share of the entries.
const MOST_REST: usize = 16;
const SAMPLES: usize = 9;

/// A matrix `sign · aa' + rest`, with a sparse rest.
pub struct RankOne {
    /// 1 or −1.
    pub sign: f64,
    /// `a`, which has no zero.
    pub vector: Vec<f64>,
    /// The rest, by row and column.
    pub rest: Vec<(usize, usize, f64)>,
}

impl RankOne {
    /// Finds that form for the `entries` of a matrix in one block of this `order`.
    pub fn find(order: usize, entries: &[Entry]) -> Option<Self> {
        let (n, all) = (order, order * (order + 1) / 2);
        if n < 2 * SAMPLES + 2 || entries.len() < all - all / MOST_REST {
            return None;
        }
        let at = |i: usize, j: usize| {
            let found = entries.binary_search_by_key(&(i.min(j), i.max(j)), |e| (e.row(), e.column()));
            found.map_or(0.0, |index| entries[index].value())
        };
        // Medians over a few rows pass by the entries that the rest has changed.
        let median = |value: &dyn Fn(usize) -> f64| {
            let mut values: [f64; SAMPLES] = std::array::from_fn(value);
            *values.select_nth_unstable_by(SAMPLES / 2, f64::total_cmp).1
        };
        let other = |i: usize, k: usize| (i + 1 + k * (n - 1) / (2 * SAMPLES)) % n;
        let square = |i: usize| {
            median(&|k| {
                at(i, other(i, k)) * at(i, other(i, k + SAMPLES)) / at(other(i, k), other(i, k + SAMPLES))
            })
        };
        let squares: Vec<f64> = (0..n).map(square).collect();
        let (sign, mut vector) =
            (squares[0].signum(), Vec::from_iter(squares.iter().map(|s| s.abs().sqrt())));
        for i in 1..n {
            let agreement = median(&|k| (sign * vector[k * i / SAMPLES] * at(i, k * i / SAMPLES)).signum());
            vector[i] *= agreement;
        }
        if !vector.iter().all(|a| a.is_normal()) {
            return None;
        }
        let (mut rest, mut entries) = (Vec::new(), entries.iter().peekable());
        for (i, j) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))) {
            let value = entries.next_if(|e| (e.row(), e.column()) == (i, j)).map_or(0.0, Entry::value);
            let difference = value - sign * vector[i] * vector[j];
            if difference.abs() > 16.0 * f64::EPSILON * value.abs() {
                rest.push((i, j, difference));
                if rest.len() > n + all / MOST_REST {
                    return None;
                }
            }
        }
        Some(Self { sign, vector, rest })
    }
}

struct Border {
    block: usize,
    /// The new row of `X` is best at `X` times this.
    slope: Vec<f64>,
}

pub(crate) fn find(problem: &Problem) -> Finding {
    let mut runs = problem.objective().chunk_by(|a, b| a.block() == b.block());
    runs.find_map(|entries| border(problem, entries)).unwrap_or(Finding::Nothing)
}

fn border(problem: &Problem, costs: &[Entry]) -> Option<Finding> {
    let block = costs[0].block();
    let Block::Psd(n @ SMALLEST_ORDER..) = problem.blocks()[block] else { return None };
    // With more constraints than this, the Hessian takes the time.
    let found = (problem.constraint_count() <= 3 * n).then(|| RankOne::find(n, costs))?;
    let RankOne { vector, rest, .. } = found.filter(|found| found.sign > 0.0)?;
    let used = problem.constraints().flatten().filter(|e| e.block() == block).map(|e| (e.row(), e.column()));
    let places = used.chain(rest.iter().map(|&(i, j, _)| (i, j))).filter(|(i, j)| i != j);
    let edges: Vec<_> = places.map(|(i, j)| (i as u32, j as u32)).take(n * n / MOST_REST + 1).collect();
    let is_sparse = edges.len() <= n * n / MOST_REST
        && Elimination::new(&vec![Pivot::POSITIVE; n], &edges, &[]).flops()
            <= MOST_FACTOR_SHARE * (n as f64).powi(3) / 3.0;
    if !is_sparse {
        return None;
    }

    // A corner of the size of `a'a` gives the new row of `X` the size of the others.
    let root = sdp_linalg::vector::norm(&vector);
    let mut builder = Problem::builder();
    for (index, &kind) in problem.blocks().iter().enumerate() {
        builder.block(if index == block { Block::Psd(n + 1) } else { kind });
    }
    let mut objective = builder.objective();
    for entry in problem.objective().iter().filter(|entry| entry.block() != block) {
        objective.entry(entry.block(), entry.row(), entry.column(), entry.value());
    }
    objective.entries(block, rest).entries(block, (0..n).map(|i| (i, n, root * vector[i]))).entry(
        block,
        n,
        n,
        -root * root,
    );
    for (entries, &b) in problem.constraints().zip(problem.rhs()) {
        let mut matrix = builder.constraint(b);
        entries.iter().for_each(|e| _ = matrix.entry(e.block(), e.row(), e.column(), e.value()));
    }
    let reduction = Border { block, slope: vector.iter().map(|a| a / root).collect() };
    let note = "the objective's dense part has rank one, and becomes a border".into();
    Some(Finding::Reduced(Box::new(reduction), builder.build().ok()?, Some(note)))
}

/// `from` in the blocks of `problem`, which differ by the last row and column of one.
fn resized(from: &BlockMatrix, problem: &Problem) -> BlockMatrix {
    let mut to = problem.zeros();
    for ((new, to), (old, from)) in to.blocks_mut().zip(from.blocks()) {
        let shared = new.order().min(old.order());
        let rows = to.chunks_mut(new.order()).zip(from.chunks(old.order()));
        rows.for_each(|(to, from)| to[..shared].copy_from_slice(&from[..shared]));
    }
    to
}

impl Reduction for Border {
    fn restore(&self, before: &Problem, mut candidate: Candidate, _: Role) -> Candidate {
        candidate.shifts[self.block].pop();
        Candidate { x: resized(&candidate.x, before), ..candidate }
    }

    fn restrict(&self, after: &Problem, mut candidate: Candidate) -> Candidate {
        let (n, mut x) = (self.slope.len(), resized(&candidate.x, after));
        let dot = |row: &[f64]| sdp_linalg::vector::dot(row, &self.slope);
        let border: Vec<f64> = candidate.x.block(self.block).chunks(n).map(dot).collect();
        border
            .iter()
            .chain([&dot(&border)])
            .enumerate()
            .for_each(|(i, &value)| x.set(self.block, i, n, value));
        candidate.shifts[self.block].push(0.0);
        Candidate { x, ..candidate }
    }

    fn convert(&self, units: &mut Units) {
        let rows = units.slacks.iter().enumerate();
        let extra =
            |(block, units): (usize, &[f64])| [units, &units[..usize::from(block == self.block)]].concat();
        units.slacks = rows.map(extra).collect();
    }
}
