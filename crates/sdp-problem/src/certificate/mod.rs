//! Judging a solution: its DIMACS errors, and the same errors free of units.

mod factored;
pub(crate) mod negativity;
pub(crate) mod ray;
pub(crate) mod scales;
pub(crate) mod sums;
mod wide;

use crate::model::Side;
use crate::{BlockMatrix, Entry, Face, Problem, Solution, Wide};
use negativity::{Distance, negativity, wide_negativity};
use scales::{CANCELLATION, Graph, LEAST_SHARE, NOISE, counted, objective_unit, without_noise};
use sdp_linalg::sparse::Rows;
use sdp_linalg::{DoubleDouble, compensated, parallel, vector};
use sums::{Combination, inner_product, reader, sum_over};
use wide::Lows;

/// An objective whose terms cancel on both sides is judged beside this share of them.
const OBJECTIVE_TERMS: f64 = 1e-2;
/// Rounding to `f64` shows in errors up to this multiple of it, and in scaled errors up to this size.
const NEAR_ROUNDING: (f64, f64) = (1e4, 1e-10);

/// How far a solution is from optimal. Every sum is compensated, so no error here is one of evaluation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// `<C,X>`.
    pub primal_objective: f64,
    /// `b'y`.
    pub dual_objective: f64,
    /// The relative primal residual, negativity of `X`, dual residual, negativity of `S`, objective
    /// gap and `<X,S>`, as defined for the 7th DIMACS challenge. The last two keep their signs.
    pub dimacs: [f64; 6],
    /// The magnitudes of the same six for the worst constraint or block, each on its own scale.
    /// They do not depend on the units of `b`, `C`, a constraint or a block.
    pub scaled: [f64; 6],
    /// What the two scaled gaps are divided by: both objectives, and a floor for a value near zero.
    pub objective_scale: f64,
    /// About how much rounding could move the DIMACS errors in a plain `f64` evaluation.
    pub rounding: f64,
    /// What the two objectives of a [wide](Solution::is_wide) solution hold beyond `f64`, where its errors are
    /// [near rounding](Self::is_near_rounding).
    pub objective_lows: Option<[f64; 2]>,
}

fn largest(errors: &[f64]) -> f64 {
    errors.iter().map(|error| if error.is_nan() { f64::INFINITY } else { error.abs() }).fold(0.0, f64::max)
}

impl Errors {
    /// From each side with the size of its constants.
    pub(crate) fn new([(primal, b_size), (dual, c_size)]: [(Feasibility, f64); 2], gap: Gap) -> Self {
        let Gap { objectives: [primal_objective, dual_objective], terms: [primal_terms, dual_terms], .. } =
            gap;
        let [primal_low, dual_low] = gap.objective_lows.unwrap_or_default();
        let gaps = [(dual_objective - primal_objective) + (dual_low - primal_low), gap.product];
        let values = primal_objective.abs() + dual_objective.abs();
        let floor = (OBJECTIVE_TERMS * primal_terms.min(dual_terms))
            .max(LEAST_SHARE * primal_terms.max(dual_terms))
            .max(primal.objective_unit.max(dual.objective_unit));
        let dimacs = [
            primal.residual.plain / b_size,
            primal.negativity.plain / b_size,
            dual.residual.plain / c_size,
            dual.negativity.plain / c_size,
            gaps[0] / (1.0 + values),
            gaps[1] / (1.0 + values),
        ];
        // What the two residuals are worth can cancel in the gap, and leave both objectives wrong.
        let [difference, product] = [gaps[0].abs().max(0.5 * gap.worth.abs()), gaps[1].abs()]
            .map(|gap| Distance::new(gap, values + floor));
        let scaled =
            [primal.residual, primal.negativity, dual.residual, dual.negativity, difference, product];
        let gap_terms = gap.product_terms.max(dual_terms);
        let rounding =
            f64::EPSILON * (primal.terms / b_size).max(dual.terms / c_size).max(gap_terms / (1.0 + values));
        Self {
            primal_objective,
            dual_objective,
            dimacs,
            scaled: scaled.map(|error| error.scaled),
            objective_scale: values + floor,
            rounding,
            objective_lows: gap.objective_lows,
        }
    }

    /// Whether the errors are so small, or the terms so large, that the digits beyond `f64` matter.
    pub fn is_near_rounding(&self) -> bool {
        self.worst() <= NEAR_ROUNDING.0 * self.rounding || self.overall() <= NEAR_ROUNDING.1
    }

    /// Both objectives as decimals, with every digit that is known.
    pub fn objective_digits(&self) -> [String; 2] {
        let highs = [self.primal_objective, self.dual_objective];
        std::array::from_fn(|side| match self.objective_lows {
            Some(lows) => DoubleDouble::from_parts(highs[side], lows[side]).to_string(),
            None => format!("{:e}", highs[side]),
        })
    }

    /// The largest DIMACS error in magnitude; infinite if one is not a number.
    pub fn worst(&self) -> f64 {
        largest(&self.dimacs)
    }

    /// The largest of all twelve errors. A solution is optimal when this is within the tolerance.
    pub fn overall(&self) -> f64 {
        self.worst().max(largest(&self.scaled))
    }
}

/// What is measured of one side.
pub(crate) struct Feasibility {
    pub residual: Distance,
    pub negativity: Distance,
    /// The size of the terms that cancel in the two.
    pub terms: f64,
    /// The least that a variable adds to this side's objective when it is large enough to matter.
    pub objective_unit: f64,
}

/// What is measured of both sides together.
pub(crate) struct Gap {
    /// Of the primal, which is maximised, and of the dual.
    pub objectives: [f64; 2],
    pub objective_lows: Option<[f64; 2]>,
    /// The size of the terms that add up to each.
    pub terms: [f64; 2],
    /// `<X,S>`, and the size of its terms.
    pub product: f64,
    pub product_terms: f64,
    /// What the primal's violations add to its objective.
    pub worth: f64,
}

impl Solution {
    /// The objectives and errors on `problem`, which the solution must [fit](Self::fits).
    pub fn errors(&self, problem: &Problem) -> Errors {
        self.errors_on(&Face::whole(problem, Side::Primal))
    }

    /// The errors with the matrix of the face's side held to `face`, and the other psd only there.
    pub fn errors_on(&self, face: &Face) -> Errors {
        let problem = face.original();
        assert!(self.fits(problem), "the solution belongs to a problem of another shape");
        let graph = Graph::new(problem);
        match self.measure(face, &graph, None) {
            errors if self.is_wide() && errors.is_near_rounding() => {
                self.measure(face, &graph, Some(&Lows::new(problem, self)))
            }
            errors => errors,
        }
    }

    fn measure(&self, face: &Face, graph: &Graph, lows: Option<&Lows>) -> Errors {
        let (problem, b) = (face.original(), face.original().rhs());
        let (b_size, c_size) = (1.0 + vector::max_abs(b), 1.0 + vector::max_abs(&graph.costs));
        let ((primal, worth), dual) = parallel::join(
            20.0 * (self.x.values().len() + problem.nonzeros()) as f64,
            || self.primal_feasibility(face, graph, b_size, lows),
            || self.dual_feasibility(face, graph, c_size, lows),
        );

        let (primal_objective, primal_terms) =
            inner_product(0.0, problem.objective(), &self.x, |_, x| x.abs());
        let dual_objective = compensated::dot(b, &self.y);
        let dual_terms: f64 = b.iter().zip(&self.y).map(|(b, y)| (b * y).abs()).sum();
        let (x, s) = (self.x.values(), self.s.values());
        let gap = Gap {
            objectives: lows
                .map_or([primal_objective, dual_objective], |lows| lows.objectives.map(DoubleDouble::high)),
            objective_lows: lows.map(|lows| lows.objectives.map(DoubleDouble::low)),
            terms: [primal_terms, dual_terms],
            product: compensated::dot(s, x) + lows.map_or(0.0, |lows| lows.product),
            product_terms: x.iter().zip(s).map(|(x, s)| (x * s).powi(2)).sum::<f64>().sqrt(),
            worth,
        };
        Errors::new([(primal, b_size), (dual, c_size)], gap)
    }

    /// With the residual's inner product with `y`.
    fn primal_feasibility(
        &self,
        face: &Face,
        graph: &Graph,
        b_size: f64,
        lows: Option<&Lows>,
    ) -> (Feasibility, f64) {
        let problem = face.original();
        let (measured, residuals, units) = primal_measures(
            problem,
            graph,
            &diagonal_roots(&self.x),
            reader(&self.x),
            lows.map_or(&[], |lows| &lows.residuals),
        );
        let x = (&self.x, lows.map(|_| self.wide()[0]));
        let negativity = outside(face, x, Side::Primal, b_size, &graph.spread(problem, &units));
        (Feasibility { negativity, ..measured }, vector::dot(&self.y, &residuals))
    }

    fn dual_feasibility(&self, face: &Face, graph: &Graph, c_size: f64, lows: Option<&Lows>) -> Feasibility {
        let (problem, components) = (face.original(), &graph.components);
        let matrices = self.y.iter().copied().zip(problem.constraints()).chain([(-1.0, problem.objective())]);
        let slack = Combination::new(problem, matrices);
        let mut terms = vec![0.0f64; graph.costs.len()];
        for place in &slack.places {
            terms[components.of(&place.at)] = terms[components.of(&place.at)].max(place.terms);
        }
        let own_terms =
            |block, row| slack.get(problem.layout().position(block, row, row)).map_or(0.0, |p| p.terms);
        let (rows, objective_unit) = dual_scales(problem, graph, &self.y, &terms, own_terms);
        Feasibility {
            residual: dual_residual(&slack, &self.s, lows.map(|lows| &lows.slack), &rows),
            negativity: outside(face, (&self.s, lows.map(|_| self.wide()[2])), Side::Dual, c_size, &rows),
            terms: vector::max_abs(&terms),
            objective_unit,
        }
    }
}

/// All but the negativity of the `X` whose entries `at` gives; its residuals; and each component's unit.
fn primal_measures(
    problem: &Problem,
    graph: &Graph,
    roots: &Rows<f64>,
    at: impl Fn(&Entry) -> f64 + Copy,
    lows: &[f64],
) -> (Feasibility, Vec<f64>, Vec<f64>) {
    let size = |e: &Entry, x: f64| (roots[e.block()][e.row()] * roots[e.block()][e.column()]).max(x.abs());
    let rows = problem.constraints().zip(problem.rhs());
    let (mut residuals, terms): (Vec<f64>, Vec<f64>) =
        rows.map(|(entries, b)| sum_over(-b, entries, at, size)).unzip();
    residuals.iter_mut().zip(lows).for_each(|(residual, low)| *residual += low);
    let sizes = component_sizes(graph, roots);
    let constants = without_noise(&graph.of_constraints, problem.rhs(), &sizes);
    let scales = graph.primal_scales(&constants, &terms);
    let each = residuals.iter().zip(&scales.equations).map(|(r, &scale)| Distance::new(r.abs(), scale));
    let worst = each.fold(Distance::default(), Distance::max);
    let units =
        scales.variables.iter().zip(&sizes).map(|(&unit, &size)| unit + counted(size, unit)).collect();
    let feasibility = Feasibility {
        residual: Distance { plain: vector::norm(&residuals), ..worst },
        negativity: Distance::default(),
        terms: vector::max_abs(&terms).max(vector::max_abs(&sizes)),
        objective_unit: objective_unit(
            [&graph.of_constraints, &graph.of_components],
            &constants,
            &sizes,
            &graph.costs,
        ),
    };
    (feasibility, residuals, units)
}

/// The scale of each row of `S`, and the dual's objective unit. They follow from the size of the `terms` in
/// each component, and of those in each diagonal entry.
fn dual_scales(
    problem: &Problem,
    graph: &Graph,
    y: &[f64],
    terms: &[f64],
    own_terms: impl Fn(usize, usize) -> f64,
) -> (Rows<f64>, f64) {
    let sizes: Vec<f64> = y.iter().map(|y| y.abs()).collect();
    let constants = without_noise(&graph.of_components, &graph.costs, &sizes);
    let mut rows = graph.spread(problem, &graph.dual_scales(&constants, terms).equations);
    // A row that is far smaller than the rest of its block is still held to its own constant.
    for entry in problem.objective().iter().filter(|e| e.row() == e.column()) {
        let (block, row) = (entry.block(), entry.row());
        if entry.value().abs() > NOISE * graph.costs[graph.components.of(entry)] {
            rows[block][row] = rows[block][row].min(CANCELLATION * own_terms(block, row));
        }
    }
    (rows, objective_unit([&graph.of_components, &graph.of_constraints], &constants, &sizes, problem.rhs()))
}

/// The Frobenius norm of `slack − s`, and its largest entry beside the scales of its row and column.
fn dual_residual(
    slack: &Combination,
    s: &BlockMatrix,
    lows: Option<&BlockMatrix>,
    scales: &Rows<f64>,
) -> Distance {
    let (mut norms, mut row, mut worst) = (Vec::new(), Vec::new(), Distance::default());
    for (index, (block, scales)) in s.layout().blocks().iter().zip(scales.iter()).enumerate() {
        for i in 0..block.order() {
            let start = s.layout().position(index, i, i);
            row.clear();
            for (position, j) in (start..).zip(i..if block.is_psd() { block.order() } else { i + 1 }) {
                let mut sum = match slack.get(position) {
                    Some(place) => place.sum,
                    None if s.values()[position] == 0.0 => continue,
                    None => compensated::Sum::default(),
                };
                sum.add_product(-1.0, s.values()[position]);
                let excess = sum.value() + lows.map_or(0.0, |lows| lows.values()[position]);
                worst = worst.max(Distance::new(excess.abs(), scales[i].sqrt() * scales[j].sqrt()));
                row.push(excess * if i == j { 1.0 } else { std::f64::consts::SQRT_2 });
            }
            norms.push(vector::norm(&row));
        }
    }
    Distance { plain: vector::norm(&norms), ..worst }
}

/// How far the matrix of `side` is from where `face` wants it.
fn outside(
    face: &Face,
    (matrix, wide): (&BlockMatrix, Option<Wide>),
    side: Side,
    unit: f64,
    scales: &Rows<f64>,
) -> Distance {
    if face.depth() == 0 {
        return wide_negativity((matrix, wide), side, unit, Some(scales));
    }
    let mut part = matrix.clone();
    if side != face.side() {
        face.restrict_form(&mut part, face.depth());
        return negativity(&part, side, unit, Some(scales));
    }
    face.expand(&mut part);
    vector::axpy(-1.0, matrix.values(), part.values_mut());
    let off_face = dual_residual(&Combination::new(face.original(), std::iter::empty()), &part, None, scales);
    negativity(matrix, side, unit, Some(scales)).max(off_face)
}

/// The root of the magnitude of each diagonal entry. Two of them bound an entry of a psd matrix.
fn diagonal_roots(x: &BlockMatrix) -> Rows<f64> {
    let blocks = x.layout().blocks().iter().enumerate();
    blocks.map(|(k, block)| (0..block.order()).map(move |i| x.get(k, i, i).abs().sqrt())).collect()
}

/// The largest diagonal entry in each component.
fn component_sizes(graph: &Graph, roots: &Rows<f64>) -> Vec<f64> {
    let size = |rows: &[(usize, usize)]| rows.iter().map(|&(k, i)| roots[k][i].powi(2)).fold(0.0, f64::max);
    graph.components.rows().iter().map(size).collect()
}
