//! Confirming a result: it is repaired onto its equations, and its claim must survive.

use super::verified::{Standing, Verified, side_of};
use crate::api::DEFAULT_TOLERANCE;
use crate::subject::{Candidate, Subject};
use sdp_confirm::{Doubt, Effort, Sides, Witness};
use sdp_linalg::vector;
use sdp_precise::Bounds;
use sdp_presolve::{Role, faces};
use sdp_problem::model::{Point, Side};
use sdp_problem::{BlockMatrix, Face, Problem, Solution};
use std::borrow::Cow;

/// A repaired objective may differ from the reported one by this many tolerances, or by this many times its error.
const TOLERANCES: f64 = 80.0;
const ERRORS: f64 = 10.0;
/// The largest scaled error of a ray that is clearly inside its cones, as where the origin is far.
pub const CANCELLING: f64 = 1e-3;
/// A small value that is clear of its gap must keep this share of itself, down to the rounding of its scale.
const SMALL_VALUE: f64 = 1e-3;
const LEAST_SCALE: f64 = 1e-12;
/// The operations of a search for a face, for each flop of effort.
const SEARCH_SHARE: f64 = 1e-2;
/// The iterations in double-double that a proof may take.
const PROOF_ITERATIONS: f64 = 4.0;

/// Confirms the results of one problem or program, and remembers what they have shown.
pub struct Confirmer<'a> {
    subject: Subject<'a>,
    /// The side of the problem that holds the caller's variables.
    own_side: Side,
    memory: u64,
    /// For the caller's primal and dual: values that a feasible point has, and that none can improve on.
    attained: [Option<f64>; 2],
    bounded: [Option<f64>; 2],
    /// The variables and the multipliers that the last point of a program was repaired to.
    repaired: [Option<Vec<f64>>; 2],
    /// Whether a witness has needed constants of the size of rounding to be zero.
    pub has_dropped_dust: bool,
}

/// What a solve knows that may help to confirm a point. None of it is trusted.
#[derive(Clone, Copy, Default)]
pub struct Help<'a> {
    /// The least face that is proven.
    pub face: Option<&'a Face<'a>>,
    /// An iterate that was further inside the cones.
    pub earlier: Option<&'a Solution>,
    /// The problem as one with a fixed diagonal.
    pub form: Option<&'a sdp_factored::Form>,
}

/// What has come of the repair of a ray, and the repaired ray if that differs.
pub struct Examined {
    pub finding: Finding,
    pub repaired: Option<Candidate>,
}

pub struct Finding {
    side: Side,
    most_error: Result<f64, Doubt>,
}

impl Finding {
    /// For the scaled `error` of the repaired ray. That is its rounding, times what this is worth beside its objective.
    pub fn standing(self, error: f64) -> Standing {
        let result = self.most_error.and_then(|most| if error <= most { Ok(()) } else { Err(Doubt::Value) });
        result.map_or_else(|doubt| Standing::Doubted(self.side, doubt), |()| Standing::Confirmed)
    }
}

/// An optimum under examination.
struct Claim<'a> {
    verified: &'a Verified,
    /// In the caller's terms.
    value: f64,
    allowance: f64,
}

impl Claim<'_> {
    fn is_near(&self, value: Option<f64>) -> bool {
        value.is_some_and(|value| (value - self.value).abs() <= 0.5 * self.allowance)
    }
}

fn index(side: Side) -> usize {
    usize::from(side == Side::Dual)
}

impl<'a> Confirmer<'a> {
    pub fn new(subject: Subject<'a>, memory: u64) -> Self {
        let own_side = Side::Primal;
        Self {
            subject,
            own_side,
            memory,
            attained: [None; 2],
            bounded: [None; 2],
            repaired: [None, None],
            has_dropped_dust: false,
        }
    }

    /// The problem that `verified` was measured on, if it was not on a program's own cones.
    fn problem(&mut self, verified: &Verified) -> Option<&'a Problem> {
        let problem = (!verified.is_conic).then(|| self.subject.problem())??;
        self.own_side = self.subject.recovery().map_or(Side::Primal, |recovery| recovery.side());
        Some(problem)
    }

    /// From a side of the problem to that side in the caller's terms, and back.
    fn oriented(&self, side: Side) -> Side {
        if self.own_side == Side::Primal { side } else { side.other() }
    }

    /// Repairs a ray, which relies on `face` if it has reductions.
    pub fn ray(&mut self, verified: &Verified, face: Option<&Face>, effort: &mut Effort) -> Examined {
        let (role, problem) = (verified.quality.role, self.problem(verified));
        let side = if verified.is_conic { side_of(role) } else { self.oriented(side_of(role)) };
        let result = match (self.subject.program().zip(verified.point.as_ref()), problem) {
            (Some((program, point)), _) => {
                Sides::of_program(program, point, 0.0).confirm_ray(side, effort).map(|witness| {
                    let zeros =
                        Point::new(vec![0.0; point.variables.len()], vec![0.0; point.multipliers.len()]);
                    (
                        witness.is_on_boundary,
                        witness.is_repaired.then(|| ray_of_program(zeros, witness, side)),
                    )
                })
            }
            (None, Some(problem)) => {
                let whole = Face::whole(problem, side_of(role));
                let face = face.filter(|_| verified.quality.is_on_face).unwrap_or(&whole);
                let witness =
                    sides_on(face, &verified.solution, None, 0.0).confirm_ray(side_of(role), effort);
                let witness = witness.and_then(|witness| {
                    if faces::rests_on_dust(face) { Err(Doubt::Value) } else { Ok(witness) }
                });
                witness.map(|witness| {
                    (
                        witness.is_on_boundary,
                        witness.is_repaired.then(|| ray_of_problem(face, &witness, role)),
                    )
                })
            }
            (None, None) => Err(Doubt::TooCostly),
        };
        let most_error = result
            .as_ref()
            .map(|found| if found.0 { DEFAULT_TOLERANCE } else { CANCELLING })
            .map_err(|doubt| *doubt);
        Examined { finding: Finding { side, most_error }, repaired: result.ok().and_then(|found| found.1) }
    }

    /// The standing of a point.
    pub fn point(
        &mut self,
        verified: &Verified,
        help: Help,
        tolerance: f64,
        effort: &mut Effort,
    ) -> Standing {
        let (errors, problem) = (verified.errors, self.problem(verified));
        let scale =
            errors.objective_scale.min(1.0 + errors.primal_objective.abs() + errors.dual_objective.abs());
        let allowance =
            scale * (TOLERANCES * tolerance.max(DEFAULT_TOLERANCE)).max(ERRORS * verified.quality.error);
        let recovery = problem.and_then(|_| self.subject.recovery());
        let value =
            recovery.map_or(errors.primal_objective, |recovery| recovery.objective(errors.primal_objective));
        let (own, gap) = (
            SMALL_VALUE * errors.primal_objective.abs(),
            (errors.primal_objective - errors.dual_objective).abs(),
        );
        let allowance =
            if own > (ERRORS * gap).max(LEAST_SCALE * scale) { allowance.min(own) } else { allowance };
        let (claim, mut doubts) = (Claim { verified, value, allowance }, [Doubt::TooCostly; 2]);
        let dense = problem.filter(|problem| verified.solution.fits(problem));
        let face = help.face.filter(|face| face.depth() > 0 && dense.is_some());
        let confined = face.map(|face| self.oriented(face.side()));
        // On a face the claim is of one side's value. Otherwise it is that both sides are feasible at one value.
        let lacking = |it: &Self| match confined.filter(|_| verified.quality.is_on_face) {
            Some(side) if claim.is_near(it.attained[index(side)]) => {
                (!claim.is_near(it.bounded[index(side)])).then_some(side.other())
            }
            Some(side) => Some(side),
            None => {
                [Side::Primal, Side::Dual].into_iter().find(|&side| !claim.is_near(it.attained[index(side)]))
            }
        };
        if let (Some(form), Some(factor), Some(problem)) = (help.form, &verified.factor, problem) {
            let upper = form
                .fixed_trace(problem)
                .map(|trace| errors.dual_objective + trace * negativity(problem, verified));
            self.record_values(&claim, [form.attained(problem, factor), upper]);
        }
        if let Some(face) = face.filter(|_| lacking(self).is_some()) {
            self.examine(
                &claim,
                &sides_on(face, &verified.solution, help.earlier, 1.0),
                (true, confined),
                &mut doubts,
                effort,
            );
        }
        if !verified.quality.is_on_face || verified.is_conic {
            if let Some((program, point)) =
                self.subject.program().zip(verified.point.as_ref()).filter(|_| lacking(self).is_some())
            {
                self.examine(
                    &claim,
                    &Sides::of_program(program, point, 1.0),
                    (false, None),
                    &mut doubts,
                    effort,
                );
            }
            // The lift of a linear program has the same scalars, and so the same trouble.
            let (problem, dense) = if verified.point.is_some() && self.subject.is_polyhedral() {
                (None, None)
            } else {
                (problem, dense)
            };
            if let Some(sides) = problem
                .filter(|_| lacking(self).is_some())
                .and_then(|it| whole_sides(it, verified, help.earlier))
            {
                self.examine(&claim, &sides, (true, None), &mut doubts, effort);
            }
            for side in [Side::Primal, Side::Dual] {
                let Some(problem) = dense.filter(|_| lacking(self) == Some(side) && confined != Some(side))
                else {
                    continue;
                };
                let mut face = Face::whole(problem, self.oriented(side));
                if faces::narrow_fully(&mut face, SEARCH_SHARE * effort.left()).is_none() && face.depth() > 0
                {
                    self.examine(
                        &claim,
                        &sides_on(&face, &verified.solution, help.earlier, 1.0),
                        (true, Some(side)),
                        &mut doubts,
                        effort,
                    );
                }
            }
            if let Some(problem) = dense.filter(|_| lacking(self).is_some()) {
                self.prove(&claim, problem, effort);
            }
        }
        lacking(self).map_or(Standing::Confirmed, |side| Standing::Doubted(side, doubts[index(side)]))
    }

    /// The last point of a program as it was repaired, if both of its sides were.
    pub fn take_repaired(&mut self) -> Option<Point> {
        let [variables, multipliers] = std::mem::take(&mut self.repaired);
        let (variables, mut multipliers) = (variables?, multipliers?);
        multipliers.truncate(self.subject.program()?.row_count());
        Some(Point::new(variables, multipliers))
    }

    /// Looks for the witnesses that are still lacking. On a face, that of the other side than the `confined` one is
    /// not feasible, but is a bound all the same.
    fn examine(
        &mut self,
        claim: &Claim,
        sides: &Sides,
        (is_lifted, confined): (bool, Option<Side>),
        doubts: &mut [Doubt; 2],
        effort: &mut Effort,
    ) {
        for side in [Side::Primal, Side::Dual] {
            let is_feasible = confined.is_none_or(|confined| confined == side);
            // An ordinary claim has no use for a bound from a point that is not feasible.
            if !(is_feasible || claim.verified.quality.is_on_face)
                || claim.is_near(if is_feasible {
                    self.attained[index(side)]
                } else {
                    self.bounded[index(side.other())]
                })
            {
                continue;
            }
            match sides.confirm_point(
                if is_lifted { self.oriented(side) } else { side },
                claim.allowance,
                effort,
            ) {
                Ok(witness) => {
                    self.has_dropped_dust |= witness.is_without_dust;
                    self.repaired[index(side)] = (!is_lifted).then_some(witness.unknowns);
                    self.record(side, claim.value, is_feasible);
                }
                Err(doubt) => doubts[index(side)] = doubts[index(side)].max(doubt),
            }
        }
    }

    fn record(&mut self, side: Side, value: f64, is_feasible: bool) {
        self.bounded[index(side.other())] = Some(value);
        if is_feasible {
            self.attained[index(side)] = Some(value);
        }
    }

    /// Where the interior is too thin for `f64`, the bounds of `--certify` may still be had.
    fn prove(&mut self, claim: &Claim, problem: &Problem, effort: &mut Effort) {
        if effort.spend(PROOF_ITERATIONS * sdp_precise::Cost::new(problem).iteration_flops).is_err() {
            return;
        }
        let Bounds { lower, upper, .. } = Bounds::of_point(problem, &claim.verified.solution, self.memory);
        self.record_values(claim, [lower, upper].map(|bound| bound.ok().map(|bound| bound.high())));
    }

    /// The objectives of feasible points of the problem's primal and dual, as far as there are any.
    fn record_values(&mut self, claim: &Claim, values: [Option<f64>; 2]) {
        for (side, value) in [Side::Primal, Side::Dual].into_iter().zip(values) {
            if value.is_some_and(|value| {
                (value - claim.verified.errors.primal_objective).abs() <= claim.allowance
            }) {
                self.record(self.oriented(side), claim.value, true);
            }
        }
    }
}

fn sides_on(face: &Face, solution: &Solution, earlier: Option<&Solution>, weight: f64) -> Sides {
    fn in_basis<'a>(face: &Face, solution: &'a Solution) -> Cow<'a, BlockMatrix> {
        let mut x = Cow::Borrowed(&solution.x);
        (face.has_combinations() && face.side() == Side::Dual).then(|| face.change_basis(x.to_mut()));
        x
    }
    let sides = Sides::of_problem(face, &in_basis(face, solution), &solution.y, weight);
    earlier.into_iter().fold(sides, |sides, earlier| sides.with_earlier(&in_basis(face, earlier), &earlier.y))
}

/// A bound on that of the slack of a factored point.
fn negativity(problem: &Problem, verified: &Verified) -> f64 {
    verified.errors.dimacs[3]
        * (1.0 + problem.objective().iter().fold(0.0, |most: f64, entry| most.max(entry.value().abs())))
}

fn whole_sides(problem: &Problem, verified: &Verified, earlier: Option<&Solution>) -> Option<Sides> {
    let dense = || sides_on(&Face::whole(problem, Side::Primal), &verified.solution, earlier, 1.0);
    match &verified.factor {
        Some(factor) => Some(Sides::of_factor(problem, factor, negativity(problem, verified))),
        None => verified.solution.fits(problem).then(dense),
    }
}

/// The ray against `side`, with `zeros` for its other part. The repair has kept its objective near −1.
fn ray_of_program(zeros: Point, witness: Witness, side: Side) -> Candidate {
    let mut unknowns = witness.unknowns;
    vector::scale(witness.objective.abs().recip(), &mut unknowns);
    let point = match side {
        Side::Primal => Point::new(zeros.variables, unknowns),
        Side::Dual => Point::new(unknowns, zeros.multipliers),
    };
    Candidate::Point(point, faces::ray_against(side))
}

fn ray_of_problem(face: &Face, witness: &Witness, role: Role) -> Candidate {
    let (problem, unit) = (face.original(), witness.objective.abs().recip());
    let mut ray = Solution::zeros(problem);
    if role == Role::PrimalRay {
        vector::axpy(unit, &witness.unknowns, &mut ray.y);
        ray.s = problem.adjoint(&ray.y);
        ray.s.blocks_mut().filter(|(block, _)| block.is_free()).for_each(|(_, values)| values.fill(0.0));
    } else {
        vector::axpy(unit, witness.matrix(problem).values(), ray.x.values_mut());
        face.restore_basis(&mut ray.x);
    }
    ray.reductions = face.proof().to_vec();
    Candidate::Dense(ray, role)
}
