//! The errors of a factored solution, in memory that grows only with the nonzeros and the factor.

use super::negativity::Distance;
use super::scales::Graph;
use super::sums::sum_over;
use super::{Errors, Feasibility, Gap, dual_scales, primal_measures};
use crate::{Entry, FactoredSolution, Problem};
use ndarray::{Array2, Axis, s};
use sdp_linalg::compensated::{self, Sum};
use sdp_linalg::sparse::{Rows, negativity_bound_given};
use sdp_linalg::vector;

/// The least negativity that is told apart from a larger one, as a share of the tolerance.
const RESOLUTION: f64 = 0.7;
/// A factor of higher rank seldom leaves a gap in the spectrum of `S`, and its copies would fill the memory.
const MOST_GUESSES: usize = 24;

impl FactoredSolution {
    /// The objectives and errors on `problem`, which the solution must [fit](Self::fits).
    ///
    /// `X` is psd and the dual residual is zero by construction. The negativity of `S` is a bound from
    /// [`negativity_bound_given`]: under `tolerance`, or else up to six times too large.
    pub fn errors(&self, problem: &Problem, tolerance: f64) -> Errors {
        assert!(self.fits(problem), "the solution belongs to a problem of another shape");
        let (b, graph) = (problem.rhs(), Graph::new(problem));
        let (b_size, c_size) = (1.0 + vector::max_abs(b), 1.0 + vector::max_abs(&graph.costs));
        let roots: Rows<f64> =
            self.factors.iter().map(|r| r.rows().into_iter().map(|row| row.dot(&row).sqrt())).collect();
        let (primal, residuals, _) = primal_measures(
            problem,
            &graph,
            &roots,
            #[inline(always)]
            |entry| self.at(entry),
            &[],
        );
        let slack = Slack::new(problem, &graph, &self.y);
        let dual = slack.feasibility(problem, &graph, self, (c_size, tolerance));

        let (primal_objective, primal_terms) = sum_over(
            0.0,
            problem.objective(),
            #[inline(always)]
            |entry| self.at(entry),
            |_, x| x.abs(),
        );
        let (dual_objective, worth) = (compensated::dot(b, &self.y), compensated::dot(&self.y, &residuals));
        let gap = Gap {
            objective_lows: None,
            objectives: [primal_objective, dual_objective],
            terms: [primal_terms, b.iter().zip(&self.y).map(|(b, y)| (b * y).abs()).sum()],
            product: dual_objective - primal_objective + worth,
            product_terms: primal_terms,
            worth,
        };
        Errors::new([(primal, b_size), (dual, c_size)], gap)
    }

    /// What an optimal `S` may map to zero: the columns of the factor, those times `i` if it stands for a complex one,
    /// and the vector that moves all rows which are in no constraint.
    fn null_vectors(&self, problem: &Problem) -> Array2<f64> {
        let (rank, mut starts) = (self.rank(), vec![0]);
        let mut vectors = Array2::zeros((problem.order(), 2 * rank + 1));
        for factor in &self.factors {
            let ((order, width), start) = (factor.dim(), starts[starts.len() - 1]);
            let (half, mut own) = (order / 2, vectors.slice_mut(s![start..start + order, ..]));
            own.slice_mut(s![.., ..width]).assign(factor);
            own.slice_mut(s![..half, rank..rank + width])
                .scaled_add(-1.0, &factor.slice(s![order - half.., ..]));
            own.slice_mut(s![order - half.., rank..rank + width]).assign(&factor.slice(s![..half, ..]));
            starts.push(start + order);
        }
        vectors.column_mut(2 * rank).fill(1.0);
        for entry in problem.constraints().flatten() {
            for row in [entry.row(), entry.column()] {
                vectors[[starts[entry.block()] + row, 2 * rank]] = 0.0;
            }
        }
        vectors
    }
}

/// `S`, as the upper rows of one matrix over all blocks.
struct Slack {
    upper: Rows<(u32, f64)>,
    /// The size of the terms in each diagonal entry, and the largest such size in each component.
    own_terms: Rows<f64>,
    terms: Vec<f64>,
}

impl Slack {
    fn new(problem: &Problem, graph: &Graph, y: &[f64]) -> Self {
        let mut own_terms: Rows<f64> =
            problem.blocks().iter().map(|block| vec![0.0; block.order()]).collect();
        let matrices = y.iter().copied().zip(problem.constraints()).chain([(-1.0, problem.objective())]);
        let runs = matrices.filter(|matrix| matrix.0 != 0.0).flat_map(|(weight, entries)| {
            let same_row = |a: &Entry, b: &Entry| (a.block, a.row) == (b.block, b.row);
            entries.chunk_by(same_row).map(move |run| (weight, run))
        });
        let by_rows = Rows::grouped(
            problem.order(),
            runs.map(|run| (own_terms.range(run.1[0].block()).start + run.1[0].row(), run)),
        );
        let (mut upper, mut terms) = (Rows::default(), vec![0.0f64; graph.costs.len()]);
        let (mut sums, mut touched) = (vec![None::<(Sum, f64)>; problem.order()], Vec::new());
        for (row, runs) in by_rows.iter().enumerate() {
            let Some(first) = runs.first().map(|run| run.1[0]) else {
                upper.push([]);
                continue;
            };
            vector::widest(
                #[inline(always)]
                || {
                    for (weight, entry) in
                        runs.iter().flat_map(|&(weight, run)| run.iter().map(move |e| (weight, e)))
                    {
                        let column = row + entry.column() - entry.row();
                        touched.extend(sums[column].is_none().then_some(column));
                        let (sum, size) = sums[column].get_or_insert_default();
                        sum.add_product(weight, entry.value());
                        *size += (weight * entry.value()).abs();
                    }
                },
            );
            own_terms.items_mut()[row] = sums[row].map_or(0.0, |sum| sum.1);
            let largest = &mut terms[graph.components.of(&first)];
            upper.push(touched.drain(..).filter_map(|column| {
                let (sum, size) = sums[column].take()?;
                *largest = largest.max(size);
                Some((column as u32, sum.value()))
            }));
        }
        Self { upper, own_terms, terms }
    }

    /// One bound serves both errors, with each row on the lesser of their two scales.
    fn feasibility(
        mut self,
        problem: &Problem,
        graph: &Graph,
        solution: &FactoredSolution,
        (c_size, tolerance): (f64, f64),
    ) -> Feasibility {
        let (scales, objective_unit) =
            dual_scales(problem, graph, &solution.y, &self.terms, |block, row| self.own_terms[block][row]);
        let units: Vec<f64> = scales.items().iter().map(|scale| scale.min(c_size)).collect();
        let weights: Vec<f64> = units.iter().map(|unit| unit.sqrt().recip()).collect();
        for (row, weight) in weights.iter().enumerate() {
            self.upper[row]
                .iter_mut()
                .for_each(|(column, value)| *value *= weight * weights[*column as usize]);
        }
        let guesses = || {
            let weights = ndarray::aview1(&weights).insert_axis(Axis(1));
            (solution.rank() <= MOST_GUESSES).then(|| solution.null_vectors(problem) / weights)
        };
        let bound = negativity_bound_given(&self.upper, RESOLUTION * tolerance, guesses);
        let share = units.iter().zip(scales.items()).map(|(unit, scale)| unit / scale).fold(0.0, f64::max);
        Feasibility {
            residual: Distance::default(),
            negativity: Distance { plain: bound * vector::max_abs(&units), scaled: bound * share },
            terms: vector::max_abs(&self.terms),
            objective_unit,
        }
    }
}
