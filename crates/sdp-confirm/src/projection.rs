//! The least change that puts a trial on its equations.
//!
//! Each coordinate has a *frame*, the change in it that costs 1. With `B` for the equations in those units, the change
//! solves the quasi-definite system `[I B'; B −δ]`. A smooth cone adds one equation, for the change in its margin.

use crate::metric::{Coupling, Geometry, Metric};
use crate::rule::Claim;
use crate::system::{Bound, Signed, larger};
use crate::trial::Trial;
use crate::{Doubt, Effort};
use sdp_linalg::sparse::{Elimination, Pivot, SignedCholesky};
use sdp_linalg::vector;
use sdp_problem::model::Sparse;

/// `δ`, for equations of unit norm.
const REGULARISATION: f64 = 1e-15;
/// The least frame of a scalar, as a share of its unit: the factor would not see a smaller one.
const LEAST_FRAME: f64 = 1e-5;
/// But it is raised only to what costs the objective this many allowances, as beside a bound of 1e10.
const COSTLY_FRAME: f64 = 1e3;
/// The frame of an entry of a matrix, and the least one of a smooth cone, as shares of their sizes.
const ENTRY_FRAME: f64 = 1e-2;
const LEAST_TANGENT: f64 = 1e-3;
/// That of an unknown of a quadratic term, as a share of its size, and at least of its unit.
const RELUCTANT_FRAME: f64 = 1e-3;
const LEAST_RELUCTANT_FRAME: f64 = 1e-12;
/// A small frame may be widened by this factor, up to that share of its unit.
const WIDENING: f64 = 3e3;
const WIDEST_FRAME: f64 = 1e-2;
const MOST_CORRECTIONS: usize = 6;
const NONE: u32 = u32::MAX;

pub struct Projection<'a> {
    geometry: Geometry,
    /// What the objective may lose.
    allowance: f64,
    /// Whether the small frames are widened. The factor is then sharper, but a step is likelier to leave the cones.
    pub is_wide: bool,
    /// The system's row behind each equation, and then the smooth cone behind each further one.
    rows: Vec<usize>,
    smooth: Vec<usize>,
    /// In the coordinates that can move. The margins of the smooth cones follow the system's.
    equations: Sparse,
    frames: Vec<f64>,
    /// What gives each equation unit norm.
    scales: Vec<f64>,
    metrics: Vec<Metric<'a>>,
    /// The node of each coordinate that is in several equations. The equations are the first nodes.
    nodes: Vec<u32>,
    factor: SignedCholesky,
    size: usize,
    flops: f64,
}

/// Each matrix cone with a metric of its own: those of rows, and those of unknowns that enter none of these.
fn metrics<'a>(trial: &Trial<'a>, is_mobile: &[bool]) -> Vec<Metric<'a>> {
    let (system, first) = (trial.system, trial.system.first_row());
    let matrices = || {
        system.cones.iter().filter_map(|cone| Some((cone, cone.matrix().filter(|it| it.known.is_none())?)))
    };
    let (mut metrics, mut is_taken) = (Vec::new(), vec![false; first]);
    for (cone, matrix) in matrices().filter(|it| it.0.range.start >= first && it.0.is_curved(&trial.bounds)) {
        let rows = cone.range.clone().filter(|&at| trial.bounds[at] != Bound::Zero);
        let entries = rows.flat_map(|at| system.matrix[at - first].iter().map(move |&entry| (at, entry)));
        let mut couplings: Vec<_> = (entries.filter(|(_, entry)| is_mobile[entry.0]))
            .map(|(at, (member, value))| Coupling { member, coordinate: at - cone.range.start, value })
            .collect();
        couplings.sort_by_key(|coupling| coupling.member);
        couplings.iter().for_each(|coupling| is_taken[coupling.member] = true);
        metrics.push(Metric::new(system, cone, matrix, couplings));
    }
    let is_plain = |range: std::ops::Range<usize>, matrix: &crate::matrix::Matrix| {
        !is_taken[range.clone()].contains(&true)
            && matrix.diagonal.iter().all(|&k| trial.bounds[range.start + k] != Bound::Free)
    };
    let unknown: Vec<_> =
        matrices().filter(|it| it.0.range.end <= first && is_plain(it.0.range.clone(), it.1)).collect();
    let mut couplings = vec![Vec::new(); unknown.len()];
    for (member, &(j, value)) in system.matrix.pairs().filter(|pair| is_mobile[pair.1.0]) {
        let index = unknown.partition_point(|it| it.0.range.end <= j);
        if let Some((cone, _)) = unknown.get(index).filter(|it| it.0.range.start <= j) {
            couplings[index].push(Coupling { member, coordinate: j - cone.range.start, value });
        }
    }
    metrics.extend(
        unknown
            .into_iter()
            .zip(couplings)
            .map(|((cone, matrix), all)| Metric::new(system, cone, matrix, all)),
    );
    metrics
}

impl<'a> Projection<'a> {
    /// Analyses the equations of `trial`. The change in a point is so small that its loose rows can be left out.
    pub fn new(
        trial: &Trial<'a>,
        geometry: Geometry,
        claim: Claim,
        effort: &mut Effort,
    ) -> Result<Self, Doubt> {
        let (system, first, is_curved) = (trial.system, trial.system.first_row(), &trial.is_curved);
        let allowance = if let Claim::Point { allowance, .. } = claim { allowance } else { f64::INFINITY };
        effort.spend(20.0 * system.pass_flops())?;
        let mut is_mobile: Vec<bool> = (0..trial.values.len())
            .map(|j| trial.bounds[j] != Bound::Zero && !system.is_constant(j))
            .collect();
        // With `τ` free, a multiple of the identity can be added to a matrix whose diagonal or trace is fixed.
        is_mobile[system.tau] = trial.values[system.tau] > 0.0
            && geometry == Geometry::Entrywise
            && system.cones.iter().any(|cone| cone.matrix().is_some())
            && system.cones.iter().all(|cone| cone.range.end <= first);
        let mut metrics =
            if geometry == Geometry::Entrywise { Vec::new() } else { metrics(trial, &is_mobile) };
        let metric_flops: f64 = metrics.iter().map(Metric::flops).sum();
        let largest = metrics.iter().map(|metric| metric.members.len()).max().unwrap_or(0);
        effort.allows(metric_flops + (largest as f64).powi(3) / 3.0)?;

        let mut has_metric = vec![false; is_mobile.len()];
        metrics.iter().for_each(|metric| has_metric[metric.cone.range.clone()].fill(true));
        let binds = |&row: &usize| match (first + row, trial.bounds[first + row]) {
            _ if !system.matrix[row].iter().any(|entry| is_mobile[entry.0]) => false,
            (_, Bound::Zero) => true,
            (at, _) if is_curved[at] => !has_metric[at],
            (at, bound) => bound != Bound::Free && (allowance.is_infinite() || trial.binds(at)),
        };
        let rows: Vec<usize> = (0..system.matrix.count()).filter(binds).collect();
        let smooth: Vec<usize> =
            (0..system.cones.len()).filter(|&k| system.cones[k].smooth(&trial.bounds).is_some()).collect();
        let moves = |entry: &(usize, f64)| is_mobile[entry.0];
        let mut equations: Sparse = rows
            .iter()
            .map(|&row| system.matrix[row].iter().copied().chain([(first + row, -1.0)]).filter(moves))
            .collect();
        for (margin, &k) in (is_mobile.len()..).zip(&smooth) {
            equations
                .push(system.cones[k].range.clone().map(|j| (j, 0.0)).filter(moves).chain([(margin, -1.0)]));
        }

        let mut nodes = vec![0; is_mobile.len() + smooth.len()];
        let is_plain = |j: usize| has_metric.get(j) != Some(&true);
        equations.items().iter().filter(|entry| is_plain(entry.0)).for_each(|entry| nodes[entry.0] += 1);
        metrics.iter().filter(|it| it.is_of_rows).flat_map(|it| &it.members).for_each(|&j| nodes[j] += 2);
        let mut pivots = vec![Pivot { is_weak: true, is_negative: true }; equations.count()];
        for node in &mut nodes {
            *node = if *node > 1 { pivots.len() as u32 } else { NONE };
            pivots.extend((*node != NONE).then_some(Pivot::POSITIVE));
        }
        // A row that is left out has no multiplier.
        metrics
            .iter_mut()
            .filter(|it| !it.is_of_rows)
            .for_each(|it| it.keep_members(|row| rows.binary_search(&row).ok()));
        let edges = equations.pairs().map(|(equation, entry)| (equation as u32, nodes[entry.0]));
        let edges: Vec<_> = edges.filter(|edge| edge.1 != NONE).collect();
        let cliques: Vec<_> = metrics.iter().map(|metric| clique_nodes(metric, &nodes)).collect();
        let elimination =
            Elimination::new(&pivots, &edges, &Vec::from_iter(cliques.iter().map(Vec::as_slice)));
        let flops = elimination.flops() + metric_flops + 10.0 * system.pass_flops();
        effort.allows(flops)?;
        let (factor, size) = (SignedCholesky::new(elimination), pivots.len());
        Ok(Self {
            geometry,
            allowance,
            is_wide: false,
            rows,
            smooth,
            equations,
            frames: Vec::new(),
            scales: Vec::new(),
            metrics,
            nodes,
            factor,
            size,
            flops,
        })
    }

    /// Sets the frames, and the equations of the smooth cones.
    fn frame(&mut self, trial: &Trial) {
        let (Trial { system, values, bounds, units, .. }, sizes) = (trial, trial.sizes(trial.values.len()));
        self.frames = units.iter().zip(&sizes).map(|(&unit, &size)| larger(unit, size)).collect();
        for Signed { coordinate: j, price } in
            system.signed.iter().copied().filter(|it| !trial.is_curved[it.coordinate])
        {
            self.frames[j] =
                sizes[j].max((LEAST_FRAME * units[j]).min(COSTLY_FRAME * self.allowance / price));
        }
        // The unknowns of a quadratic term move in its own metric, and only if the others cannot do the work.
        let curvatures = || system.squares.iter().filter(|it| system.is_dual && it.0 == it.1 && it.2 > 0.0);
        let energy = curvatures().fold(0.0, |most, &(j, _, square)| larger(most, square.sqrt() * sizes[j]));
        for &(j, _, square) in curvatures() {
            self.frames[j] = (RELUCTANT_FRAME * energy / square.sqrt()).max(LEAST_RELUCTANT_FRAME * units[j]);
        }
        self.frames[system.tau] = values[system.tau];
        for cone in system.cones.iter().filter(|cone| cone.matrix().is_some()) {
            cone.range.clone().for_each(|j| self.frames[j] *= ENTRY_FRAME);
            cone.spread_sizes(bounds, &mut self.frames);
        }
        let (mut gradient, mut units) = (Vec::new(), units.clone());
        for (equation, cone) in (self.rows.len()..).zip(self.smooth.iter().map(|&k| &system.cones[k])) {
            let (range, mut margin, mut unit) = (cone.range.clone(), 0.0, 0.0);
            gradient.clear();
            gradient.resize(range.len(), 0.0);
            if let Some(smooth) = cone.smooth(bounds) {
                let own = smooth.margin(&values[range.clone()], &mut gradient);
                // A move along the boundary costs its square.
                let share = (own.value / own.terms).clamp(LEAST_TANGENT.powi(2), 1.0).sqrt();
                range.clone().for_each(|j| self.frames[j] = share * sizes[j]);
                margin = own.value.max(0.0);
                unit = range.clone().zip(&gradient).map(|(j, slope)| slope.abs() * units[j]).sum();
            }
            let entries = self.equations[equation].iter_mut().filter(|entry| range.contains(&entry.0));
            entries.for_each(|(j, slope)| *slope = gradient[*j - range.start]);
            self.frames.push(margin);
            units.push(unit);
        }
        for (frame, unit) in self.frames.iter_mut().zip(units).filter(|_| self.is_wide) {
            *frame = frame.max((WIDENING * *frame).min(WIDEST_FRAME * unit));
        }
        self.frames
            .iter_mut()
            .zip(bounds)
            .filter(|pair| *pair.1 == Bound::Zero)
            .for_each(|(frame, _)| *frame = 0.0);
        self.metrics.iter().for_each(|metric| self.frames[metric.cone.range.clone()].fill(0.0));
    }

    /// Factors the system at `trial`, which is first moved to its rank if the geometry has one.
    pub fn prepare(&mut self, trial: &mut Trial, effort: &mut Effort) -> Result<(), Doubt> {
        effort.spend(self.flops)?;
        let geometry = self.geometry;
        let cliques = self
            .metrics
            .iter_mut()
            .map(|metric| metric.update(trial, geometry).and_then(|()| metric.clique()));
        let cliques = cliques.collect::<Option<Vec<_>>>().ok_or(Doubt::Outside)?;
        self.frame(trial);
        let Self { equations, frames, scales, metrics, nodes, factor, .. } = self;
        *scales = equations
            .iter()
            .map(|row| row.iter().map(|&(j, value)| (value * frames[j]).powi(2)).sum())
            .collect();
        for (metric, clique) in metrics.iter().zip(&cliques).filter(|pair| !pair.0.is_of_rows) {
            metric
                .members
                .iter()
                .zip(clique.diag())
                .for_each(|(&equation, square)| scales[equation] += square);
        }
        scales.iter_mut().for_each(|scale| *scale = if *scale > 0.0 { scale.sqrt().recip() } else { 0.0 });

        let diagonal = |node: usize| {
            (factor.position(node, node), if node < scales.len() { -REGULARISATION } else { 1.0 })
        };
        let mut placed: Vec<_> = (0..self.size).map(diagonal).collect();
        for (equation, &(j, value)) in equations.pairs() {
            let value = scales[equation] * value * frames[j];
            match nodes[j] {
                NONE => placed[equation].1 -= value * value,
                node => placed.push((factor.position(equation, node as usize), value)),
            }
        }
        let values = factor.cleared();
        placed.into_iter().for_each(|(position, value)| values[position] += value);
        for (metric, mut clique) in metrics.iter().zip(cliques) {
            let (weights, sign) = if metric.is_of_rows { (&*frames, 1.0) } else { (&*scales, -1.0) };
            let weight = |k: usize| weights[metric.members[k]];
            clique.indexed_iter_mut().for_each(|((i, j), value)| *value *= weight(i) * weight(j));
            factor.add_clique(&clique_nodes(metric, nodes), sign, clique.as_slice().unwrap_or_default());
        }
        factor.factor(4.0 * f64::EPSILON);
        Ok(())
    }

    /// Has the ranks chosen anew.
    pub fn forget_ranks(&mut self) {
        self.metrics.iter_mut().for_each(|metric| metric.rank = None);
    }

    /// The change in each coordinate for the right-hand side in `work`.
    fn solve(&mut self, work: &mut [f64]) -> Vec<f64> {
        self.factor.solve(work);
        let Self { equations, frames, scales, nodes, .. } = &*self;
        let of_node =
            |(&node, frame): (&u32, &f64)| if node == NONE { 0.0 } else { frame * work[node as usize] };
        let mut change: Vec<f64> = nodes.iter().zip(frames).map(of_node).collect();
        let multiplier = |equation: usize| -scales[equation] * work[equation];
        for (equation, &(j, value)) in equations.pairs().filter(|pair| nodes[pair.1.0] == NONE) {
            change[j] += multiplier(equation) * value * frames[j] * frames[j];
        }
        for metric in self.metrics.iter().filter(|metric| !metric.is_of_rows) {
            metric.respond(multiplier, &mut change[metric.cone.range.clone()]);
        }
        change
    }

    fn image(&self, change: &[f64]) -> Vec<f64> {
        self.scales
            .iter()
            .enumerate()
            .map(|(equation, scale)| scale * self.equations.dot(equation, change))
            .collect()
    }

    /// The change that removes these `residuals` of the rows, beyond what they are meant to be. Corrections are combined
    /// for the least residual, so that a few directions which the factor has wrong cost only a few more solves.
    pub fn step(&mut self, trial: &Trial, residuals: &[f64]) -> Vec<f64> {
        let (first, count) = (trial.system.first_row(), self.scales.len());
        let mut defect: Vec<f64> =
            self.rows.iter().zip(&self.scales).map(|(&row, scale)| -scale * residuals[row]).collect();
        defect.resize(count, 0.0);
        let mut work = [&defect[..], &vec![0.0; self.size - count]].concat();
        for metric in self.metrics.iter().filter(|metric| metric.is_of_rows) {
            let forces = metric.pull(&residuals[metric.cone.range.start - first..]);
            forces.for_each(|(j, force)| work[self.nodes[j] as usize] -= self.frames[j] * force);
        }
        let (goal, mut change) = (1e-9 * vector::norm(&defect), self.solve(&mut work));
        vector::axpy(-1.0, &self.image(&change), &mut defect);
        let (mut earlier, mut error) = (Vec::<[Vec<f64>; 2]>::new(), vector::norm(&defect));
        while error > goal && earlier.len() < MOST_CORRECTIONS {
            work[..count].copy_from_slice(&defect);
            work[count..].fill(0.0);
            let mut correction = self.solve(&mut work);
            let mut image = self.image(&correction);
            for [other, its_image] in &earlier {
                let overlap = vector::dot(&image, its_image) / vector::dot(its_image, its_image);
                vector::axpy(-overlap, its_image, &mut image);
                vector::axpy(-overlap, other, &mut correction);
            }
            let (overlap, square) = (vector::dot(&defect, &image), vector::dot(&image, &image));
            // What is left is then of dependent equations, or of ones that nothing can move.
            if !(overlap * overlap).gt(&(0.05 * square * error * error)) {
                break;
            }
            vector::axpy(-overlap / square, &image, &mut defect);
            vector::axpy(overlap / square, &correction, &mut change);
            error = vector::norm(&defect);
            earlier.push([correction, image]);
        }
        change.truncate(trial.values.len());
        let (mut is_bound, system) = (vec![false; residuals.len()], trial.system);
        self.rows.iter().for_each(|&row| is_bound[row] = true);
        for row in
            (0..residuals.len()).filter(|&row| !is_bound[row] && trial.bounds[first + row] != Bound::Zero)
        {
            change[first + row] = residuals[row] + system.matrix.dot(row, &change);
        }
        change
    }
}

fn clique_nodes(metric: &Metric, nodes: &[u32]) -> Vec<u32> {
    metric
        .members
        .iter()
        .map(|&member| if metric.is_of_rows { nodes[member] } else { member as u32 })
        .collect()
}
