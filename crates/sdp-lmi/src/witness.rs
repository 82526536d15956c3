//! Points and rays near the iterate that meet their equations to rounding. The caller judges them.

use crate::krylov::Direction;
use crate::ladder::Ladder;
use crate::operator::{Block, Multiple, Operator};
use crate::path::{Iterate, Path};
use crate::start;
use ndarray::Array2;
use sdp_confirm::matrices::Offer;
use sdp_linalg::dense::{self, is_definite};
use sdp_linalg::{cholesky, vector};
use sdp_problem::model::{Cone, Side};

/// The share of the allowance that goes into room inside the cones.
const ROOM: f64 = 0.4;
/// A projection goes on while each solve leaves under this share of the residual, and aims at this share.
const GAIN: f64 = 0.25;
const AIM: f64 = 1e-4;
const MOST_SOLVES: usize = 6;
/// A residual of this share of the image's largest entry needs no further solve.
const ROUNDING: f64 = 1e-15;
/// A ray with a larger error is not worth a slow solve.
const PROMISING: f64 = 1e-5;
/// Rows of a ray with a diagonal entry under this share of the largest are zero.
const DUST: f64 = 1e-11;
/// A direction is stretched by this factor, at most this often, until it outweighs the constants.
const STRETCH: f64 = 4.0;
const MOST_STRETCHES: usize = 40;

/// Projects multipliers onto their equations, in the metric of one iterate.
struct Projector<'p, 'a> {
    ladder: &'p mut Ladder<'a>,
    iterate: &'p Iterate,
    blocks: &'p [Block],
}

impl Projector<'_, '_> {
    /// The change that removes most of a `residual`.
    fn change(&mut self, operator: Operator, residual: Vec<f64>) -> Option<Vec<Array2<f64>>> {
        let (system, bound) = (self.iterate.system(self.blocks), AIM * vector::norm(&residual));
        let found = self.ladder.solve(&system, Direction::zero(operator, residual), &[], bound).ok()?;
        Some(
            self.iterate
                .scalings
                .iter()
                .enumerate()
                .map(|(k, it)| dense::congruence(it.frame.t(), &found.covered(k)))
                .collect(),
        )
    }

    /// Moves `xs` by at most this many `solves`, and returns the next change. The costs count `weight` times.
    fn project(
        &mut self,
        form: &crate::Form,
        xs: &mut [Array2<f64>],
        weight: f64,
        solves: usize,
    ) -> Option<Vec<Array2<f64>>> {
        let mut last = f64::INFINITY;
        for count in 0.. {
            let multipliers = form.multipliers(xs);
            let mut residual = form.program.reduced_costs(&multipliers, weight);
            let (size, terms) =
                (vector::max_abs(&residual), vector::max_abs(&form.program.cost_terms(&multipliers, weight)));
            residual.iter_mut().zip(&form.scales).for_each(|(it, scale)| *it *= scale);
            residual.resize(form.costs.len(), 0.0);
            let change = self.change(form.operator(), residual)?;
            if count == MOST_SOLVES || size > GAIN * last || size <= ROUNDING * terms {
                return Some(change);
            }
            xs.iter_mut().zip(&change).for_each(|(x, change)| *x += change);
            if count + 1 == solves {
                return Some(change);
            }
            last = size;
        }
        None
    }
}

impl Path<'_> {
    /// Variables on the equalities, with their constants at this `weight`.
    fn on_equalities(&self, mut values: Vec<f64>, weight: f64) -> Offer {
        let (program, mut rows) = (self.form.program, Vec::new());
        for it in program.constraints().iter().filter(|it| matches!(it.cone, Cone::Zero(_))) {
            let row = |row| Multiple { functional: program.row(it, row), matrix: Array2::default((0, 0)) };
            rows.extend(it.constant().iter().enumerate().map(|(k, constant)| (row(k), weight * constant)));
        }
        if rows.is_empty() {
            return Offer { values, ..Offer::default() };
        }
        let lengths = Vec::from_iter(rows.iter().map(|it| {
            it.0.functional.iter().map(|it| it.1 * it.1).sum::<f64>().sqrt().max(f64::MIN_POSITIVE)
        }));
        let mut gram = Array2::zeros([rows.len(); 2]);
        for (i, (row, _)) in rows.iter().enumerate() {
            let mut column = vec![0.0; values.len()];
            row.add(lengths[i].recip(), &mut column);
            rows.iter().enumerate().for_each(|(j, other)| gram[[i, j]] = other.0.of(&column) / lengths[j]);
        }
        cholesky::factor_skipping(gram.view_mut(), 1e-13);
        let step = |values: &[f64]| {
            let mut weights = Vec::from_iter(
                rows.iter()
                    .zip(&lengths)
                    .map(|((row, constant), length)| -(row.of(values) + constant) / length),
            );
            cholesky::solve_in_place(gram.view(), &mut weights);
            let mut step = vec![0.0; values.len()];
            rows.iter()
                .zip(weights)
                .zip(&lengths)
                .for_each(|((row, weight), length)| row.0.add(weight / length, &mut step));
            step
        };
        (0..2).for_each(|_| vector::axpy(1.0, &step(&values), &mut values));
        Offer { step: Some(step(&values)), values, is_factored: false }
    }

    /// Moves `variables` most of the way to the equalities, in the metric that keeps them inside the cones.
    fn towards_equalities(&mut self, mut variables: Vec<f64>) -> Option<Vec<f64>> {
        let Self { form, iterate, blocks, .. } = &*self;
        (form.unit.is_none() && iterate.equalities.iter().any(Option::is_some)).then_some(())?;
        let y = form.own_variables(&variables);
        let mut rhs = vec![0.0; y.len()];
        for k in (0..blocks.len()).filter(|&k| iterate.equalities[k].is_some()) {
            let row = &blocks[k].multiples[0];
            row.add(
                -row.matrix[[0, 0]].powi(2) * (row.of(&y) + form.conditions[k].constant[[0, 0]]),
                &mut rhs,
            );
        }
        let (system, bound) = (self.iterate.system(&self.blocks), AIM * vector::norm(&rhs));
        let step = self.ladder.solve(&system, Direction::zero(self.form.operator(), rhs), &[], bound).ok()?;
        vector::axpy(1.0, &self.form.variables(&step.y), &mut variables);
        Some(variables)
    }

    /// The `variables` or a multiple of them, if that seems strictly feasible.
    pub fn feasible_point(&self, variables: Vec<f64>) -> Option<Offer> {
        let (program, y) = (self.form.program, self.on_equalities(variables, 1.0).values);
        let (mut images, mut is_direction, mut is_feasible) = (Vec::new(), true, true);
        for (it, image) in program.constraints().iter().zip(program.images(&y, 0.0)) {
            let square =
                |a: Array2<f64>| if it.cone.is_matrix() { a } else { Array2::from_diag(&a.into_flat()) };
            let [image, constant] = [image, it.constant()].map(square);
            if let Cone::Zero(_) = it.cone {
                is_direction &= dense::norm(&constant) == 0.0;
                continue;
            }
            is_direction = is_direction && is_definite(image.clone());
            is_feasible = is_feasible && is_definite(&image + &constant);
            (is_direction || is_feasible).then_some(())?;
            images.push([image, constant]);
        }
        let mut stretch = 1.0;
        for [image, constant] in images.iter().filter(|_| !is_feasible) {
            let mut stretches =
                std::iter::successors(Some(stretch), |it| Some(it * STRETCH)).take(MOST_STRETCHES);
            stretch = stretches.find(|&it| is_definite(image * (0.5 * it) + constant))?;
        }
        Some(self.on_equalities(y.iter().map(|it| stretch * it).collect(), 1.0))
    }

    /// Exact multipliers at one frequency, if the problem is of that kind.
    pub fn at_frequency(&self) -> Option<Offer> {
        crate::frequency::witness(self.form, || self.iterate.xs())
    }

    /// The share of the roomy point that changes the objectives by part of the `allowance`.
    fn room(&self, [near, roomy]: [f64; 2], allowance: f64) -> f64 {
        (ROOM * allowance / (near - roomy).abs()).min(1.0)
    }

    /// A feasible point of `side` whose objective is within about `allowance` of the iterate's, and which `passes`.
    pub fn witness(&mut self, side: Side, allowance: f64, passes: &dyn Fn(&Offer) -> bool) -> Option<Offer> {
        let (form, costs) = (self.form, self.form.program.costs());
        if side == Side::Primal {
            let y = &self.variables();
            let mixed = self.roomy.iter().filter(|_| form.unit.is_none()).map(|(roomy, _)| {
                let roomy = &form.variables(roomy);
                let share = self.room([y, roomy].map(|it| vector::dot(costs, it)), allowance);
                y.iter().zip(roomy).map(|(y, roomy)| y + share * (roomy - y)).collect()
            });
            let mut points = Vec::from_iter(mixed.chain([y.clone()]));
            let plain = points.iter().map(|y| self.on_equalities(y.clone(), 1.0)).find(passes);
            return plain.or_else(|| {
                self.towards_equalities(points.swap_remove(0))
                    .map(|y| self.on_equalities(y, 1.0))
                    .filter(passes)
            });
        }
        let mut xs = self.iterate.xs();
        if let Some((_, roomy)) = &self.roomy {
            let share =
                self.room([&xs, roomy].map(|it| form.program.price(&form.multipliers(it))[0]), allowance);
            xs.iter_mut().zip(roomy).for_each(|(x, roomy)| *x = &*x * (1.0 - share) + roomy * share);
        }
        self.on_dual_equations(xs, 1.0, passes)
    }

    /// Where the Newton system is slow to solve, the start's metric does most of the work.
    fn on_dual_equations(
        &mut self,
        mut xs: Vec<Array2<f64>>,
        weight: f64,
        passes: &dyn Fn(&Offer) -> bool,
    ) -> Option<Offer> {
        let (form, is_direct) = (self.form, self.ladder.is_direct());
        let finish = |projector: &mut Projector, mut xs: Vec<Array2<f64>>| {
            let step = projector.project(form, &mut xs, weight, usize::MAX)?;
            Some(Offer {
                values: form.multipliers(&xs),
                step: Some(form.multipliers(&step)),
                is_factored: false,
            })
            .filter(passes)
        };
        let mut own = Projector { ladder: &mut self.ladder, iterate: &self.iterate, blocks: &self.blocks };
        if is_direct && let Some(offer) = finish(&mut own, xs.clone()) {
            return Some(offer);
        }
        let (mut start, mut ladder) = (start::central(form, 1.0), Ladder::new(form, &self.means));
        let blocks = start.scale(form);
        let mut plain = Projector { ladder: &mut ladder, iterate: &start, blocks: &blocks };
        let offer = (!is_direct).then(|| finish(&mut plain, xs.clone())).flatten();
        let is_promising = is_direct || weight > 0.0 || self.measures.ray_errors[0] <= PROMISING;
        let offer = offer.or_else(|| {
            is_promising.then(|| own.project(form, &mut xs, weight, 1))?.and_then(|_| finish(&mut plain, xs))
        });
        self.ladder.account.work += ladder.account.work;
        offer
    }

    /// The iterate as a ray against `side`, with an objective of about −1: repaired, if that `passes`, or else as it is.
    pub fn ray(&mut self, side: Side, passes: &dyn Fn(&Offer) -> bool) -> Offer {
        if side == Side::Dual {
            let unit = -self.measures.primal_objective.recip();
            return self.on_equalities(self.variables().iter().map(|it| unit * it).collect(), 0.0);
        }
        if !std::mem::replace(&mut self.has_tried_modes, true)
            && let Some(offer) = crate::instability::rays(self.form).find(passes)
        {
            return offer;
        }
        let gain = self.measures.dual_objective * self.form.unit.unwrap_or(1.0);
        let xs = Vec::from_iter(self.iterate.xs().into_iter().map(|x| x / gain));
        let plain = |xs: &[Array2<f64>]| Offer { values: self.form.multipliers(xs), ..Offer::default() };
        let (mut clean, largest) = (xs.clone(), xs.iter().map(dense::max_abs).fold(0.0, f64::max));
        for x in &mut clean {
            let is_kept = x.diag().mapv(|it| f64::from(it.abs() > DUST * largest));
            x.indexed_iter_mut().for_each(|((i, j), entry)| *entry *= is_kept[i] * is_kept[j]);
        }
        let [as_it_is, clean] = [&xs, &clean].map(|it| plain(it));
        if passes(&clean) { clean } else { self.on_dual_equations(xs, 0.0, passes).unwrap_or(as_it_is) }
    }
}
