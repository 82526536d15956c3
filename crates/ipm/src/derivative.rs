//! The derivative of a model's solution in its costs and constants.
//!
//! On the central path, the Newton system is the Jacobian of the conditions of optimality. It is taken at a `μ` so small
//! that the path is the solution.

use crate::api::unless_refused;
use crate::methods::conic::{Refiner, Regularisation, Residuals, Sizes, equalities};
use crate::plan::{Cost, MemoryEstimate, available_memory};
use crate::stop::Stop;
use crate::{Error, Settings};
use sdp_cones::Shape;
use sdp_hessian::mixed::{Analysis, Sides, System};
use sdp_linalg::parallel::{self, KeptThreads};
use sdp_linalg::vector;
use sdp_presolve::conic::{Plain, Values};
use sdp_problem::model::{Point, Program};

/// The [share](Sizes::mu) of the point on the path. The derivative is off by its square, and in a curved cone also by
/// rounding over its square. A scalar has no such rounding, and takes this part of it.
const SHARE: f64 = 3e-5;
const SCALAR_PART: f64 = 0.1;
/// A cone that `f64` cannot hold so near its boundary gets a larger share, up to this.
const LARGEST_SHARE: f64 = 1e-3;
/// The factor is that of the solution once a Newton step is under this share of it.
const CONVERGED: f64 = 1e-6;
const MOST_STEPS: usize = 6;
/// The share of its right-hand side that a derivative, and a mere probe, may leave.
const ACCURATE: f64 = 1e-8;
const ROUGH: f64 = 1e-3;
/// A response this many times its cause is that of a singular system.
const SINGULAR: f64 = 1e6;
/// So is one whose equations are missed by this many goals.
const UNSOLVED: f64 = 30.0;
/// At a kink the path is off by at least half its share, and elsewhere by far less than this much of that.
const KINK: f64 = 0.3;
/// A multiplier under this much of its share is taken to be none.
const IDLE: f64 = 3e-3;
/// With a larger last step, the derivative has too few digits.
const DIVERGED: f64 = 1e-4;

/// Why a solution may have no derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Degeneracy {
    #[error("its variables are not unique")]
    Variables,
    #[error("its multipliers are not unique")]
    Multipliers,
    #[error("a constraint is active with a zero multiplier")]
    Kink,
    #[error("Newton's method does not converge from it")]
    Singular,
}

pub struct Derivative {
    plain: Plain,
    system: System<'static>,
    refiner: Refiner,
    values: Values,
    sizes: Sizes,
    share: f64,
    last_step: f64,
    /// What the last solve has left in its dual and primal equations, in goals.
    misses: [f64; 2],
    threads: usize,
    _threads: KeptThreads,
}

fn unusable(stop: Stop) -> Error {
    Error::InvalidSetting { setting: "result", reason: stop.reason().into() }
}

fn part_of(shape: Shape) -> f64 {
    if shape.is_linear() { SCALAR_PART } else { 1.0 }
}

impl Derivative {
    /// At an optimal `point` that fits the `program`.
    pub fn new(program: &Program, point: &Point, settings: &Settings) -> Result<Self, Error> {
        unless_refused(|| {
            let memory = MemoryEstimate::of_cones(program, available_memory(settings));
            memory.check()?;
            // A change need not keep two equalities the same.
            let program = &*program.with_repeats();
            let plain = Plain::new(program);
            let analysis = Analysis::new(&plain.standard, Some(false), memory.spare());
            if analysis.bytes() > memory.spare() {
                return Err(memory.refusal_of(
                    memory.least + analysis.bytes(),
                    format!("a Newton system with {analysis}"),
                ));
            }
            let threads = Cost::counted(analysis.iteration_flops()).threads(settings);
            let system = analysis.into_direct(&plain.standard).expect("the lazy Hessian was forbidden");
            let mut values = plain.restrict(program, point);
            values.s[..equalities(&plain.standard)].fill(0.0);
            let (sizes, (refiner, _threads)) = (Sizes::new(&plain.standard, &values), Default::default());
            let mut it = Self {
                plain,
                system,
                refiner,
                values,
                sizes,
                share: SHARE,
                last_step: 1.0,
                misses: [0.0; 2],
                threads,
                _threads,
            };
            parallel::with_threads(threads, || it.converge()).map_err(unusable)?;
            Ok(it)
        })
    }

    /// How much a `change` moves each scalar or curved cone on both sides, beside the solution, and its part of the share.
    /// One without a multiplier is left out, since its slack need not be unique.
    fn moves<'a>(&'a self, change: &'a Values) -> impl Iterator<Item = ([f64; 2], f64)> + 'a {
        let [primal, dual] = self.sizes.0;
        let cones =
            self.plain.standard.ranges().filter(|cone| cone.0.degree() > 0).flat_map(|(shape, rows)| {
                let length = if shape.is_linear() { 1 } else { rows.len() };
                rows.step_by(length).map(move |first| (first..first + length, part_of(shape)))
            });
        cones
            .filter(move |(rows, part)| {
                vector::norm(&self.values.z[rows.clone()]) > IDLE * part * self.share * dual
            })
            .map(move |(rows, part)| {
                ([vector::norm(&change.s[rows.clone()]) / primal, vector::norm(&change.z[rows]) / dual], part)
            })
    }

    /// A solve leaves its point off by up to the root of its gap, which Newton's method removes.
    fn converge(&mut self) -> Result<(), Stop> {
        for _ in 0..MOST_STEPS {
            self.factor()?;
            let (standard, Values { x, s, z }) = (&self.plain.standard, &self.values);
            let (mut costs, mut constants) = (vec![0.0; x.len()], vec![0.0; s.len()]);
            standard.image([x, s, z], &mut costs, &mut constants);
            vector::axpy(1.0, &standard.c, &mut costs);
            vector::axpy(1.0, &standard.b, &mut constants);
            let step = self.response(&costs, &constants, ROUGH)?;
            let (earlier, length) =
                (self.last_step, self.moves(&step).flat_map(|it| it.0).fold(0.0, f64::max));
            self.last_step = length.min(f64::MAX);
            // The factor is still that of the point, which a step that grows would only spoil.
            if self.last_step > earlier {
                break;
            }
            step.add_to(1.0, &mut self.values);
            if self.last_step <= CONVERGED {
                break;
            }
        }
        Ok(())
    }

    fn factor(&mut self) -> Result<(), Stop> {
        while self.share < LARGEST_SHARE {
            let (mut central, sizes, share) = (self.values.clone(), self.sizes, self.share);
            if sizes.recentre(&mut self.system, &mut central, |shape| sizes.mu(part_of(shape) * share))
                && self.system.cones.rescale([&central.s, &central.z], true, 0.0)
            {
                self.values = central;
                return Ok(self.system.prepare(Regularisation::default().at(&self.values))?);
            }
            self.share *= 4.0;
        }
        Err(Stop::stalled("it is on the boundary of a cone where that has no derivative"))
    }

    /// The change in the standard form's point for one in its `c` and `b`.
    fn response(&mut self, c: &[f64], b: &[f64], accuracy: f64) -> Result<Values, Stop> {
        let [dual, primal] = [c, b].map(|change| Vec::from_iter(change.iter().map(|it| -it)));
        let goal = accuracy * vector::norm(c).max(vector::norm(b));
        self.solve(Sides { dual: &dual, primal: &primal, target: &[] }, goal)
    }

    fn solve(&mut self, sides: Sides, goal: f64) -> Result<Values, Stop> {
        let (mut found, goal) = (self.values.clone(), goal.max(f64::MIN_POSITIVE.sqrt()));
        self.system.solve(sides, goal, [&mut found.x, &mut found.s, &mut found.z])?;
        let residuals =
            Residuals { standard: &self.plain.standard, dual: sides.dual, primal: sides.primal, share: 1.0 };
        let (before, after) = self.refiner.refine(residuals, &mut self.system, [goal; 2], &mut found)?;
        self.misses = before.map(|own| after * own / before[0].hypot(before[1]).max(f64::MIN_POSITIVE));
        Ok(found)
    }

    /// Whether the way from the path to the solution is as long as only a kink makes it.
    fn has_kink(&mut self) -> Result<bool, Stop> {
        let (mut target, dual) = (vec![0.0; self.values.s.len()], vec![0.0; self.values.x.len()]);
        let primal = target.clone();
        self.system.cones.aim_affine([&self.values.s, &self.values.z], &mut target);
        let way = self.solve(Sides { dual: &dual, primal: &primal, target: &target }, ROUGH * self.share)?;
        Ok(self.moves(&way).any(|([s, z], part)| s.max(z) > KINK * part * self.share))
    }

    /// The solution after Newton's method.
    pub fn point(&self) -> Point {
        self.plain.restore(self.values.clone(), None)
    }

    /// The change in the solution for one in the `costs` of the minimisation, and in its `constants`.
    pub fn apply(&mut self, costs: &[f64], constants: &[f64]) -> Result<Point, Error> {
        unless_refused(|| {
            let change = self.plain.change(costs, constants);
            let found =
                parallel::with_threads(self.threads, || self.response(&change.c, &change.b, ACCURATE));
            Ok(self.plain.restore(found.map_err(unusable)?, Some(&change)))
        })
    }

    /// What a generic change of the `costs` and `constants` reveals. Only variables with a cost there count.
    pub fn degeneracy(&mut self, costs: &[f64], constants: &[f64]) -> Result<Option<Degeneracy>, Error> {
        unless_refused(|| {
            let [mut c, mut b] = [self.plain.change(costs, &[]).c, self.plain.change(&[], constants).b];
            [&mut c, &mut b]
                .into_iter()
                .for_each(|it| vector::scale(vector::max_abs(it).max(1e-300).recip(), it));
            let found = parallel::with_threads(self.threads, || {
                Ok((self.has_kink()?, self.response(&c, &b, ROUGH)?))
            });
            let (has_kink, moved) = found.map_err(unusable)?;
            let own = moved
                .x
                .iter()
                .zip(&c)
                .fold(0.0, |most: f64, (x, c)| most.max(f64::from(*c != 0.0) * x.abs()));
            let singular =
                SINGULAR * (1.0 + vector::max_abs(&self.values.x).max(vector::max_abs(&self.values.z)));
            let signs = [
                (own > singular || self.misses[0] > UNSOLVED, Degeneracy::Variables),
                (vector::max_abs(&moved.z) > singular || self.misses[1] > UNSOLVED, Degeneracy::Multipliers),
                (has_kink, Degeneracy::Kink),
                (self.last_step > DIVERGED, Degeneracy::Singular),
            ];
            Ok(signs.into_iter().find(|sign| sign.0).map(|sign| sign.1))
        })
    }
}
