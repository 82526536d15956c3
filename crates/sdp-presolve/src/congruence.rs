//! Giving each row of a matrix block its own unit, as the states of a system in SI units need.
//!
//! The factors make the logarithms of all entries as small as they can be together, as in the scaling
//! of Curtis and Reid. They are powers of two, which loses no digit.

use crate::{Candidate, Finding, Reduction, Role, Units, largest};
use sdp_linalg::sparse::Rows;
use sdp_problem::{Entry, MatrixBuilder, Problem};

const SWEEPS: usize = 60;
/// A fit ends when a sweep gains less than this share.
const SETTLED: f64 = 2e-3;
/// An entry this small beside its matrix may be what rounding left of a zero.
const NOISE: f64 = 1e-15;
/// Rows whose factors span fewer binary digits are even enough.
const LEAST_SPREAD: f64 = 6.0;
/// The factors must remove this share of the scatter that whole blocks leave. If they do not, it comes
/// from a few odd entries and not from units.
const EXPLAINED: f64 = 0.7;
/// A sample of about this many entries for each row and constraint is enough.
const SAMPLE: usize = 16;

/// With `D` the factors, each matrix `A` becomes `DAD`. So `X = D X̃ D` and `S̃ = DSD`.
struct Congruence(Rows<f64>);

/// With `eager`, it takes any unevenness for a difference of units.
pub(crate) fn find(problem: &Problem, eager: bool) -> Finding {
    if !eager && only_fixes_entries(problem) {
        return Finding::Nothing;
    }
    let Some(exponents) = Logarithms::new(problem).uneven_exponents(problem, eager) else {
        return Finding::Nothing;
    };
    let power = |exponent: &f64| exponent.round().clamp(-250.0, 250.0).exp2();
    let factors: Rows<f64> = exponents.iter().map(|exponents| exponents.iter().map(power)).collect();
    let mut builder = Problem::builder();
    problem.blocks().iter().for_each(|&block| _ = builder.block(block));
    let add = |mut matrix: MatrixBuilder, entries: &[Entry]| {
        for entry in entries {
            let (block, i, j) = (entry.block(), entry.row(), entry.column());
            matrix.entry(block, i, j, factors[block][i] * entry.value() * factors[block][j]);
        }
    };
    add(builder.objective(), problem.objective());
    problem.constraints().zip(problem.rhs()).for_each(|(entries, &b)| add(builder.constraint(b), entries));
    let note = Some("each row of X is given its own unit".into());
    builder
        .build()
        .map_or(Finding::Nothing, |after| Finding::Reduced(Box::new(Congruence(factors)), after, note))
}

/// As in completing a matrix, where a solution of low rank makes `b` look like a product of units. Such a
/// problem is best conditioned as it is, with its even objective.
fn only_fixes_entries(problem: &Problem) -> bool {
    let size = largest(problem.objective());
    problem.constraints().all(|entries| matches!(entries, [entry] if entry.row() != entry.column()))
        && problem.objective().iter().all(|entry| 2.0 * entry.value().abs() >= size)
}

/// The binary logarithms of each matrix's entries, each with its two rows. `b` is one more row, the last.
struct Logarithms {
    matrices: Rows<([usize; 2], f64)>,
    /// The first row of each block, and then that of `b`.
    starts: Vec<usize>,
}

impl Logarithms {
    fn new(problem: &Problem) -> Self {
        let ends = problem
            .blocks()
            .iter()
            .scan(0, |end, block| Some(*end + block.order()).inspect(|&next| *end = next));
        let starts: Vec<usize> = std::iter::once(0).chain(ends).collect();
        let (n, m, noise) = (problem.order(), problem.constraint_count(), crate::noise_level(problem.rhs()));
        let (most, mut random) = (SAMPLE * (n + m) / m.max(1), fastrand::Rng::with_seed(1));
        let mut matrices = Rows::default();
        for (entries, &b) in problem.constraints().zip(problem.rhs()).chain([(problem.objective(), &0.0)]) {
            let sample: Vec<Entry> = match entries.len() > most {
                true => (0..most).map(|_| entries[random.usize(..entries.len())]).collect(),
                false => entries.to_vec(),
            };
            let (floor, place) = (NOISE * largest(&sample), |e: &Entry| {
                [e.row(), e.column()].map(|row| starts[e.block()] + row)
            });
            let terms = sample.iter().filter(|e| e.value().abs() > floor).map(|e| (place(e), e.value()));
            let constant = (b.abs() > noise).then_some(([n; 2], b));
            matrices.push(terms.chain(constant).map(|(rows, value)| (rows, value.abs().log2())));
        }
        Self { matrices, starts }
    }

    /// The exponent for each row of `X`, if rows of one block differ much in it.
    fn uneven_exponents(&self, problem: &Problem, eager: bool) -> Option<Rows<f64>> {
        let blocks = || self.starts.array_windows().zip(problem.blocks());
        let spread = |exponents: &[f64]| {
            let of_block = |rows: &[f64]| {
                rows.iter().copied().fold(f64::MIN, f64::max) - rows.iter().copied().fold(f64::MAX, f64::min)
            };
            blocks()
                .filter(|(_, block)| block.is_psd())
                .map(|(&[a, b], _)| of_block(&exponents[a..b]))
                .fold(0.0, f64::max)
        };
        let own: Vec<usize> = (0..=problem.order()).collect();
        let mut exponents = vec![0.0; own.len()];
        self.fit(&own, &mut exponents, if eager { SWEEPS } else { SWEEPS / 20 });
        if spread(&exponents) < LEAST_SPREAD / 3.0 {
            return None;
        }
        self.fit(&own, &mut exponents, SWEEPS / 6);
        if !eager && spread(&exponents) < LEAST_SPREAD / 1.5 {
            return None;
        }
        let scatter = self.fit(&own, &mut exponents, SWEEPS);
        let mut shared = own;
        blocks().filter(|(_, block)| block.is_psd()).for_each(|(&[a, b], _)| shared[a..b].fill(a));
        let is_uneven = eager
            || spread(&exponents) >= LEAST_SPREAD
                && scatter < (1.0 - EXPLAINED) * self.fit(&shared, &mut vec![0.0; shared.len()], SWEEPS);
        is_uneven.then(|| blocks().map(|(&[a, b], _)| exponents[a..b].to_vec()).collect())
    }

    /// Improves `exponents`, of which each row has the one at its slot. Each matrix has a free exponent
    /// too. Returns the sum of the squares that are left.
    fn fit(&self, slots: &[usize], exponents: &mut [f64], sweeps: usize) -> f64 {
        let mut scatter = 0.0;
        for _ in 0..sweeps {
            let mut sums = vec![(0.0, 0.0); exponents.len()];
            let before = std::mem::take(&mut scatter);
            for terms in self.matrices.iter() {
                let scaled =
                    |&([i, j], value): &([usize; 2], f64)| value + exponents[slots[i]] + exponents[slots[j]];
                let mean = terms.iter().map(scaled).sum::<f64>() / terms.len() as f64;
                for term in terms {
                    let excess = scaled(term) - mean;
                    scatter += excess * excess;
                    term.0
                        .map(|row| slots[row])
                        .into_iter()
                        .for_each(|at| sums[at] = (sums[at].0 + excess, sums[at].1 + 2.0));
                }
            }
            let used = exponents.iter_mut().zip(sums).filter(|(_, sum)| sum.1 > 0.0);
            used.for_each(|(exponent, (sum, count))| *exponent -= 1.5 * sum / count);
            if (before - scatter).abs() <= SETTLED * scatter {
                break;
            }
        }
        scatter
    }
}

impl Congruence {
    /// Multiplies by the factors from the scaled problem to the unscaled, to the `power` 1 or −1.
    fn map(&self, mut candidate: Candidate, power: i32) -> Candidate {
        for (((block, x), shifts), factors) in
            candidate.x.blocks_mut().zip(&mut candidate.shifts).zip(self.0.iter())
        {
            let n = block.order();
            for (place, x) in x.iter_mut().enumerate() {
                let (i, j) = if block.is_psd() { (place / n, place % n) } else { (place, place) };
                *x *= (factors[i] * factors[j]).powi(power);
            }
            shifts.iter_mut().zip(factors).for_each(|(shift, factor)| *shift /= factor.powi(2 * power));
        }
        candidate
    }
}

impl Reduction for Congruence {
    fn restore(&self, _: &Problem, candidate: Candidate, _: Role) -> Candidate {
        self.map(candidate, 1)
    }

    fn restrict(&self, _: &Problem, candidate: Candidate) -> Candidate {
        self.map(candidate, -1)
    }

    fn convert(&self, units: &mut Units) {
        for (block, factors) in self.0.iter().enumerate() {
            units.slacks[block].iter_mut().zip(factors).for_each(|(unit, factor)| *unit /= factor * factor);
        }
    }
}
