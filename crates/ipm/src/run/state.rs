//! What the steps of a solve share, and the way from a method's candidates to the incumbent.

use crate::Problem;
use crate::api::short_step::Summary;
use crate::methods::blocks::Point;
use crate::monitor::Monitor;
use crate::plan::{Analysis, Attempt, Form, History, Region};
use crate::stop::Stop;
use crate::verify::{Candidate, Confirmer, Goal, Incumbent, Quality, Verified};
use crate::{Method, Precision, Side};
use sdp_confirm::matrices::Offer;
use sdp_hessian::mixed::Analysis as ConicAnalysis;
use sdp_hessian::{ExactHessian, Operator};
use sdp_linalg::halt;
use sdp_presolve::conic::Reduced;
use sdp_presolve::{Presolved, Role};
use sdp_problem::Face;
use std::sync::{Arc, OnceLock};

/// The share of the tolerance that [`crate::Settings::polish`] aims at.
const POLISH: f64 = 1e-3;
/// The work on the cones, in flops, up to which a verification is over in an instant.
const CHEAP_VERIFICATION: f64 = 1e8;

/// Solves another problem with the loop over the plan.
pub(super) type Solver = fn(&mut Run, &Analysis) -> Result<Verified, crate::Error>;

/// What is made once in a solve, and then borrowed by its later steps.
#[derive(Default)]
pub(super) struct Store<'a> {
    /// The face of each [`Region`].
    faces: [OnceLock<Face<'a>>; 5],
    /// Set once the answer has moved to the opposite face.
    pub is_opposite_least: OnceLock<()>,
    /// Of the problem as it is written.
    pub operator: OnceLock<Operator<'a>>,
}

impl<'a> Store<'a> {
    pub fn face(&self, region: Region) -> &OnceLock<Face<'a>> {
        &self.faces[region as usize]
    }

    /// `None` while that is the whole cone.
    pub fn least(&self) -> Option<&Face<'a>> {
        let opposite = self.is_opposite_least.get().map(|()| Region::Opposite);
        opposite
            .into_iter()
            .chain([Region::Hidden, Region::Full, Region::Quick])
            .find_map(|region| self.face(region).get())
    }
}

pub(super) struct Run<'a, 'm> {
    pub analysis: &'a Analysis<'a>,
    pub store: &'a Store<'a>,
    pub monitor: &'a mut Monitor<'m>,
    pub history: History,
    pub incumbent: Incumbent,
    pub confirmer: Confirmer<'a>,
    /// The rays of the present attempt that could not be repaired.
    pub failed_repairs: usize,
    /// An optimum on a face of the other side, until it has served to confirm that side.
    pub opposite: Option<Verified>,
    /// The last point that a remedy has found.
    pub origin: Option<sdp_problem::model::Point>,
    /// The best that the present attempt has submitted.
    pub submitted: Option<Quality>,
    /// What the last presolve of each kind has left.
    pub presolved: Option<Arc<Presolved<'a>>>,
    pub conic: Option<(Reduced, ConicAnalysis)>,
    /// The Hessian in `f64` that the attempts in double-double share.
    pub rough: Option<ExactHessian<'a>>,
    /// Where primal-dual yielded to long-step.
    pub yielded: Option<Point>,
    /// What the splitting method has left as a start.
    pub handed: Option<sdp_problem::model::Point>,
    /// A point that it has found inside both cones, near its answer.
    pub interior: Option<Candidate>,
    /// What the method on matrix variables offers to confirm its answer: for the variables, and for the multipliers.
    pub offers: Option<[Option<Offer>; 2]>,
    /// An iterate of the presolved problem that was still well inside the cones.
    pub earlier: Option<Point>,
    /// The best iterate on a model's own cones, for a kept solver.
    pub last_on_cones: Option<(Vec<sdp_cones::Shape>, sdp_presolve::conic::Values)>,
    pub first_method: Option<Method>,
    pub short_step: Option<Summary>,
}

impl<'a, 'm> Run<'a, 'm> {
    pub fn new(analysis: &'a Analysis<'a>, store: &'a Store<'a>, monitor: &'a mut Monitor<'m>) -> Self {
        Self {
            analysis,
            store,
            monitor,
            confirmer: Confirmer::new(analysis.subject, analysis.memory.available)
                .beside(analysis.matrix_program(), analysis.has_matrices_in_dual()),
            failed_repairs: 0,
            opposite: None,
            origin: None,
            incumbent: Incumbent::new(analysis.settings.effective_tolerance()),
            history: History::default(),
            submitted: None,
            presolved: None,
            conic: None,
            rough: None,
            yielded: None,
            handed: None,
            interior: None,
            offers: None,
            earlier: None,
            last_on_cones: None,
            first_method: None,
            short_step: None,
        }
    }

    pub fn problem(&self) -> &'a Problem {
        self.analysis.subject.problem().expect("only a model's own cones can do without a problem")
    }

    /// Measures a `candidate` from this `face`, or from the whole cone. No halt can interrupt that.
    pub fn measure(&self, candidate: Candidate, face: Option<&Face>, has_ended: bool) -> Verified {
        let (subject, tolerance) = (self.analysis.subject, self.incumbent.tolerance);
        let is_hidden =
            |face: &Face| self.store.face(Region::Hidden).get().is_some_and(|it| std::ptr::eq(it, face));
        let verified = || match (candidate, face) {
            // No ordinary certificate is to be made from such a face: it would be as wrong as the one that led there.
            (Candidate::Dense(solution, role), Some(face)) if is_hidden(face) => {
                Verified::on(face, tolerance, solution, role)
            }
            (Candidate::Dense(solution, role), Some(face)) => {
                Verified::of_solution(face, tolerance, solution, role)
            }
            (Candidate::Dense(solution, role), None) => {
                Verified::of_solution(&Face::whole(self.problem(), Side::Primal), tolerance, solution, role)
            }
            (Candidate::Factor(factor), _) => {
                let is_hasty =
                    matches!(self.monitor.check_limits(), Err(Stop::TimeLimit | Stop::Interrupted));
                Verified::of_factor(self.problem(), tolerance, factor, is_hasty)
            }
            (Candidate::Offered(ray, offer), _) => {
                Verified { offer: Some(offer), ..self.measure(*ray, face, has_ended) }
            }
            (Candidate::Point(point, role), _) if let Some(program) = subject.matrices() => {
                Verified::of_matrices(program, point, role)
            }
            (Candidate::Point(point, role), _) => Verified::of_point(
                subject.program().expect("a point comes from a program"),
                tolerance,
                point,
                role,
            ),
        };
        halt::deferring(|| verified().or_with_trivial_side(subject, tolerance, has_ended))
    }

    /// The same, but a solution stays on its face.
    pub fn measure_unlifted(&self, candidate: Candidate, face: Option<&Face>) -> Verified {
        match (candidate, face) {
            (Candidate::Dense(solution, role), Some(face)) => {
                halt::deferring(|| Verified::on(face, self.incumbent.tolerance, solution, role))
            }
            (candidate, _) => self.measure(candidate, None, true),
        }
    }

    pub fn enter(&mut self, mut verified: Verified, attempt: &Attempt) {
        if attempt.form == Form::Extended {
            verified.precision = Precision::DoubleDouble;
        }
        if self.submitted.is_none_or(|best| verified.quality.improves_on(best, attempt.tolerance)) {
            self.submitted = Some(verified.quality);
        }
        match (attempt.form.region(), self.store.least()) {
            (Region::Opposite, least) => {
                halt::deferring(|| self.incumbent.cross_check(&verified, least));
                self.opposite = Some(verified)
                    .filter(|it| it.quality.role == Role::Point && it.quality.is_answer(attempt.tolerance));
            }
            (region, least) => self.incumbent.enter(verified, region != Region::Whole || least.is_none()),
        }
    }

    pub fn goal(&self, attempt: &Attempt) -> Goal {
        let Analysis { subject, settings, .. } = self.analysis;
        let is_curved = || subject.program().is_some_and(|it| it.is_quadratic()) || subject.is_curved();
        let polishes = settings.polish && settings.dense_method() == Method::PrimalDual && is_curved();
        // The splitting method's variables are as accurate as its residuals.
        let aim = attempt.tolerance * if polishes && attempt.form != Form::Terms { POLISH } else { 1.0 };
        // Each further point is verified on the blocks as they were before presolve.
        let whole = matches!(attempt.form, Form::Blocks(_)).then(|| self.analysis.blocks()).flatten();
        let is_cheap = attempt.cost.is_small() && whole.is_none_or(|it| it.cost.cones <= CHEAP_VERIFICATION);
        Goal { tolerance: attempt.tolerance, aim, is_cheap }
    }
}
