//! The scale that each constraint and each block is judged on. It changes with their units.
//!
//! Both sides are equations in variables: the constraints in the components of `X`, and the components
//! of `S` in `y`. An equation's scale is its constant and the terms that add up to it. Where there is no
//! constant the terms may all vanish, so it borrows the median of the scales that its variables have
//! elsewhere.

pub(crate) use crate::dust::NOISE;
use crate::{Components, Problem};
use sdp_linalg::sparse::Rows;
use std::collections::VecDeque;

/// Terms that cancel loosen an equation by at most this factor, so that a margin is always honoured.
pub(crate) const CANCELLATION: f64 = 1e3;
/// But never less than this share of the terms counts: at the default tolerance, that is rounding.
/// And a constant is never a smaller share of its scale.
pub(crate) const LEAST_SHARE: f64 = 1e-6;
/// A borrowed scale is passed on only if it is this much smaller, and only this often, so that a cycle cannot shrink it.
const CLEAR_FALL: f64 = 1e-3;
const MOST_FALLS: u8 = 6;

/// The size of the coupling between each constraint and each component.
pub(crate) struct Graph {
    pub components: Components,
    pub of_constraints: Rows<(usize, f64)>,
    pub of_components: Rows<(usize, f64)>,
    /// The largest entry of `C` in each component.
    pub costs: Vec<f64>,
}

/// The scales of one side.
pub(crate) struct Scales {
    /// Infinite for an equation that all variables being zero would satisfy, along with its neighbours.
    pub equations: Vec<f64>,
    /// The least size at which each variable matters to an equation.
    pub variables: Vec<f64>,
}

impl Graph {
    pub fn new(problem: &Problem) -> Self {
        let components = Components::new(problem);
        let of_constraints = components.couplings(problem);
        let transposed = of_constraints.pairs().map(|(i, &(k, size))| (k, (i, size)));
        let of_components = Rows::grouped(components.rows().count(), transposed);
        Self { costs: components.costs(problem), components, of_constraints, of_components }
    }

    pub fn primal_scales(&self, constants: &[f64], terms: &[f64]) -> Scales {
        Scales::new([&self.of_constraints, &self.of_components], constants, terms)
    }

    pub fn dual_scales(&self, constants: &[f64], terms: &[f64]) -> Scales {
        Scales::new([&self.of_components, &self.of_constraints], constants, terms)
    }

    /// A number for each row of `X`, from one for each component.
    pub fn spread(&self, problem: &Problem, values: &[f64]) -> Rows<f64> {
        let rows = |(index, block): (usize, &crate::Block)| {
            (0..block.order()).map(move |row| values[self.components.home(index, row).0])
        };
        problem.blocks().iter().enumerate().map(rows).collect()
    }
}

impl Problem {
    /// The least size at which each [component](Components) of `X`, and each entry of `y`, matters
    /// beside the constants. It is infinite for one that no constant bears on.
    pub fn variable_units(&self) -> [Vec<f64>; 2] {
        let graph = Graph::new(self);
        let b: Vec<f64> = self.rhs().iter().map(|b| b.abs()).collect();
        let primal = graph.primal_scales(&b, &vec![0.0; b.len()]);
        [primal.variables, graph.dual_scales(&graph.costs, &vec![0.0; graph.costs.len()]).variables]
    }
}

/// The magnitudes of `constants`, but zero for those that are noise beside variables of these `sizes`.
pub(crate) fn without_noise(equations: &Rows<(usize, f64)>, constants: &[f64], sizes: &[f64]) -> Vec<f64> {
    let mut nonzero: Vec<f64> = constants.iter().map(|c| c.abs()).filter(|&c| c > 0.0).collect();
    let largest = sdp_linalg::vector::max_abs(&nonzero);
    // An equation without variables has no units, and only the other constants to go by.
    let typical = median(&mut nonzero).unwrap_or(0.0).max(1.0).min(largest);
    let per_unit = |(variables, constant): (&[(usize, f64)], &f64)| {
        variables.iter().map(|term| term.1).reduce(f64::max).map_or(0.0, |size| constant.abs() / size)
    };
    // However large the variables are, the leading constants are the problem.
    let leading = NOISE.sqrt() * equations.iter().zip(constants).map(per_unit).fold(0.0, f64::max);
    let clean = |(variables, constant): (&[(usize, f64)], &f64)| {
        let reach = variables.iter().map(|&(v, size)| size * sizes[v]).reduce(f64::max).unwrap_or(typical);
        if constant.abs() > NOISE * reach || per_unit((variables, constant)) > leading {
            constant.abs()
        } else {
            0.0
        }
    };
    let sizes =
        equations.iter().map(|variables| variables.iter().fold(0.0, |most: f64, term| most.max(term.1)));
    let dust = crate::dust(sizes.zip(constants.iter().copied()));
    equations
        .iter()
        .zip(constants)
        .zip(dust)
        .map(|(row, is_dust)| if is_dust { 0.0 } else { clean(row) })
        .collect()
}

/// The least that a variable with a cost adds to the objective, at the size that it has or that would
/// matter. An iterate that drifts beyond what any constant suggests does not enlarge it.
/// Infinite if there is no cost or no constant: the optimum is then zero in any units.
pub(crate) fn objective_unit(
    graph: [&Rows<(usize, f64)>; 2],
    constants: &[f64],
    sizes: &[f64],
    costs: &[f64],
) -> f64 {
    let least = Scales::new(graph, constants, &vec![0.0; constants.len()]).variables;
    let worth = |v: usize| {
        let suggested = graph[1][v].iter().map(|&(e, size)| constants[e] / size).fold(0.0, f64::max);
        costs[v].abs() * least[v].max(sizes[v].min(suggested))
    };
    (0..costs.len()).filter(|&v| costs[v] != 0.0).map(worth).fold(f64::INFINITY, f64::min)
}

/// How much of `terms` counts towards a scale, beside what the data suggests.
pub(crate) fn counted(terms: f64, suggested: f64) -> f64 {
    terms.min((CANCELLATION * suggested).max(LEAST_SHARE * terms))
}

/// The lower of the two middle values.
fn median(values: &mut [f64]) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

impl Scales {
    pub fn new([equations, variables]: [&Rows<(usize, f64)>; 2], constants: &[f64], terms: &[f64]) -> Self {
        let mut scales = Self {
            equations: vec![f64::INFINITY; equations.count()],
            variables: vec![f64::INFINITY; variables.count()],
        };
        let mut is_queued: Vec<bool> = constants.iter().map(|&constant| constant == 0.0).collect();
        for e in (0..equations.count()).filter(|&e| !is_queued[e]) {
            scales.equations[e] =
                constants[e] + counted(terms[e], constants[e]).min(constants[e] / LEAST_SHARE);
            for &(v, size) in &equations[e] {
                scales.variables[v] = scales.variables[v].min(scales.equations[e] / size);
            }
        }
        let mut queue: VecDeque<usize> = (0..equations.count()).filter(|&e| is_queued[e]).collect();
        let (mut offers, mut falls) = (Vec::new(), vec![0; variables.count()]);
        while let Some(e) = queue.pop_front() {
            is_queued[e] = false;
            offers.clear();
            offers.extend(
                equations[e].iter().map(|&(v, size)| size * scales.variables[v]).filter(|v| v.is_finite()),
            );
            let borrowed = median(&mut offers).unwrap_or(f64::INFINITY);
            scales.equations[e] = borrowed.max(counted(terms[e], borrowed)).max(f64::MIN_POSITIVE);
            for &(v, size) in &equations[e] {
                let unit = scales.equations[e].max(terms[e]) / size;
                if unit < CLEAR_FALL * scales.variables[v] && falls[v] < MOST_FALLS {
                    falls[v] += 1;
                    scales.variables[v] = unit;
                    let others = variables[v].iter().map(|other| other.0).filter(|&e| constants[e] == 0.0);
                    queue.extend(others.filter(|&e| !std::mem::replace(&mut is_queued[e], true)));
                }
            }
        }
        scales
    }
}
