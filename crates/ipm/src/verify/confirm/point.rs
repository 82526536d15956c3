//! Confirming an optimum: each side needs a witness at its value.

use super::claim::Claim;
use super::reach::Reach;
use super::sides::{negativity, sides_on, whole_sides};
use super::{Confirmer, Help, index};
use crate::subject::Subject;
use crate::verify::{Standing, Verified};
use sdp_confirm::{Doubt, Effort, Sides, Witness};
use sdp_precise::Bounds;
use sdp_presolve::faces;
use sdp_presolve::reform::hiding_side;
use sdp_problem::model::Side;
use sdp_problem::{Face, Problem};

/// The operations of a search for a face, for each flop of effort.
const SEARCH_SHARE: f64 = 1e-3;
/// The share of the effort for a look at almost dependent equations, and what it costs for each nonzero.
const DEPENDENCE_SHARE: f64 = 5e-3;
const COPY_FLOPS: f64 = 5e3;
/// The iterations in double-double that a proof may take.
const PROOF_ITERATIONS: f64 = 4.0;

/// What the sides of a repair are of.
#[derive(Clone, Copy)]
enum Terms<'a> {
    Program,
    Problem(&'a Problem),
    OnFace(&'a Face<'a>),
}

impl Terms<'_> {
    /// Whether a `witness` for this `side` of theirs bears out the `claim`.
    fn admits(self, claim: &Claim, side: Side, witness: &Witness) -> bool {
        match self {
            Self::Program => true,
            Self::Problem(problem) => Reach::of_problem(problem, side).on_whole_cone().covers(witness),
            Self::OnFace(face) if face.side() != side => true,
            // The repair keeps the value that it starts from, which the way to the face may have changed.
            Self::OnFace(face) => {
                let errors = claim.verified.errors;
                let claimed =
                    if side == Side::Primal { -errors.primal_objective } else { errors.dual_objective };
                (witness.objective - claimed).abs() <= claim.allowance
                    && Reach::of_problem(face.problem(), side).covers(witness)
            }
        }
    }
}

impl Confirmer<'_> {
    /// The standing of a point.
    pub fn point(
        &mut self,
        verified: &Verified,
        help: Help,
        tolerance: f64,
        effort: &mut Effort,
    ) -> Standing {
        let (errors, problem) = (verified.errors, self.problem(verified));
        let claim = Claim::new(verified, problem.and_then(|_| self.subject.recovery()), tolerance);
        let mut doubts = [Doubt::TooCostly; 2];
        self.repaired = [None, None];
        if let Some(own) = self.subject.program().filter(|it| it.has_entropy()).zip(verified.point.as_ref()) {
            return self.on_tangents(&claim, own, help.interior, effort);
        }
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
            if lacking(self) == Some(self.oriented(Side::Dual)) {
                self.record_values(&claim, [None, form.bounded(problem, factor, 0.5 * claim.allowance)]);
            }
        }
        if let Some(interior) = help.interior {
            self.attain_near(&claim, interior, effort);
        }
        if let Some(face) = face.filter(|_| lacking(self).is_some()) {
            self.examine(
                &claim,
                &sides_on(face, &verified.solution, help.earlier, 1.0),
                Terms::OnFace(face),
                &mut doubts,
                effort,
            );
        }
        if let Some(face) =
            face.filter(|_| verified.quality.is_on_face && lacking(self) == confined.map(Side::other))
        {
            self.bound_on_second_face(&claim, face, effort);
        }
        if !verified.quality.is_on_face || verified.is_conic {
            let side = self.oriented(Side::Primal);
            let is_open = confined != Some(side) && !claim.is_near(self.attained[index(side)]);
            if let Some(problem) = dense.filter(|_| is_open && verified.point.is_none()) {
                self.attain_on_guessed_face(&claim, problem, help.earlier, effort);
            }
            if let Some((program, point)) =
                self.subject.program().zip(verified.point.as_ref()).filter(|_| lacking(self).is_some())
            {
                self.examine(
                    &claim,
                    &Sides::of_program(program, point, 1.0),
                    Terms::Program,
                    &mut doubts,
                    effort,
                );
            }
            if verified.is_conic {
                self.attain_on_restricted(&claim, lacking(self), &mut doubts, effort);
            }
            // The lift of a linear program has the same scalars, and so the same trouble.
            let (problem, dense) = if verified.point.is_some() && self.subject.is_polyhedral() {
                (None, None)
            } else {
                (problem, dense)
            };
            // A side that has no witness on its face has none beyond it.
            if let Some(problem) =
                problem.filter(|_| lacking(self).is_some_and(|side| Some(side) != confined))
                && let Some(sides) = whole_sides(problem, verified, help.earlier)
            {
                self.examine(&claim, &sides, Terms::Problem(problem), &mut doubts, effort);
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
                        Terms::OnFace(&face),
                        &mut doubts,
                        effort,
                    );
                }
            }
            if let Some(problem) = dense.filter(|_| lacking(self).is_some()) {
                self.prove(&claim, problem, effort);
            }
        }
        let hidden = || self.hiding_side(effort).map(|side| Standing::Doubted(side, Doubt::Residual));
        let doubted = lacking(self).map(|side| Standing::Doubted(side, doubts[index(side)]));
        doubted
            .or_else(|| (!claim.is_near(self.separated_value)).then(hidden)?)
            .unwrap_or(Standing::Confirmed)
    }

    /// A witness may meet every equation to rounding, and still miss a small difference between two of them.
    pub(super) fn hiding_side(&self, effort: &Effort) -> Option<Side> {
        let flops = DEPENDENCE_SHARE * effort.left();
        (COPY_FLOPS * self.subject.size() as f64 <= flops).then_some(())?;
        match self.subject {
            Subject::Matrices(_) => None,
            Subject::Program(program) => hiding_side(program, flops),
            Subject::Problem(problem) => {
                (COPY_FLOPS * problem.layout().stored() as f64 <= flops).then_some(())?;
                hiding_side(&problem.to_program().ok()?, flops)
            }
        }
    }

    /// Looks for the witnesses that are still lacking. On a face, that of the other side than the `confined` one is
    /// not feasible, but is a bound all the same.
    fn examine(
        &mut self,
        claim: &Claim,
        sides: &Sides,
        terms: Terms,
        doubts: &mut [Doubt; 2],
        effort: &mut Effort,
    ) {
        let face = if let Terms::OnFace(face) = terms { Some(face) } else { None };
        let (is_lifted, confined) =
            (!matches!(terms, Terms::Program), face.map(|it| self.oriented(it.side())));
        let oriented = [Side::Primal, Side::Dual].map(|own| if is_lifted { self.oriented(own) } else { own });
        let is_feasible = |side| confined.is_none_or(|confined| confined == side);
        let wanted = oriented.map(|side| match is_feasible(side) {
            true => !claim.is_near(self.attained[index(side)]),
            // An ordinary claim has no use for a bound from a point that is not feasible.
            false => claim.verified.quality.is_on_face && !claim.is_near(self.bounded[index(side.other())]),
        });
        let found = sides.confirm_points(wanted, claim.allowance, effort);
        for ((own, side), witness) in [Side::Primal, Side::Dual].into_iter().zip(oriented).zip(found) {
            let Some(witness) = witness else { continue };
            match witness.and_then(|it| terms.admits(claim, own, &it).then_some(it).ok_or(Doubt::Value)) {
                Ok(witness) => {
                    self.has_dropped_dust |= witness.is_without_dust;
                    self.repaired[index(side)] = (!is_lifted).then_some(witness.unknowns);
                    self.record(side, claim.value, is_feasible(side));
                }
                Err(doubt) => doubts[index(side)] = doubts[index(side)].max(doubt),
            }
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
