//! What the steps of a solve share, and the way from a method's candidates to the incumbent.

use crate::api::short_step::Summary;
use crate::api::{Error, Method, Precision};
use crate::methods::blocks::point::Point;
use crate::monitor::Monitor;
use crate::plan::{Analysis, Attempt, Form, Region};
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate, Goal, Incumbent, Quality, Verified};
use sdp_hessian::mixed::Analysis as ConicAnalysis;
use sdp_hessian::{ExactHessian, Operator};
use sdp_linalg::halt;
use sdp_presolve::Presolved;
use sdp_presolve::conic::Reduced;
use sdp_problem::Face;
use sdp_problem::model::{Cone, Side};
use std::sync::OnceLock;
use std::time::Instant;

/// The share of the tolerance that [`crate::Settings::polish`] aims at.
const POLISH: f64 = 1e-3;

/// What is made once in a solve, and then borrowed by its later steps.
#[derive(Default)]
pub(super) struct Store<'a> {
    /// The face of each [`Region`].
    faces: [OnceLock<Face<'a>>; 4],
    /// Of the problem as it is written.
    pub operator: OnceLock<Operator<'a>>,
}

impl<'a> Store<'a> {
    pub fn face(&self, region: Region) -> &OnceLock<Face<'a>> {
        &self.faces[region as usize]
    }

    /// `None` while that is the whole cone.
    pub fn least(&self) -> Option<&Face<'a>> {
        self.face(Region::Full).get().or(self.face(Region::Quick).get())
    }
}

pub(super) struct Run<'a, 'm> {
    pub analysis: &'a Analysis<'a>,
    pub store: &'a Store<'a>,
    pub monitor: &'a mut Monitor<'m>,
    pub incumbent: Incumbent,
    /// The best that the present attempt has submitted.
    pub submitted: Option<Quality>,
    /// What the last presolve of each kind has left.
    pub presolved: Option<Presolved<'a>>,
    pub conic: Option<(Reduced, ConicAnalysis)>,
    /// The Hessian in `f64` that the attempts in double-double share.
    pub rough: Option<ExactHessian<'a>>,
    /// Where primal-dual yielded to long-step.
    pub yielded: Option<Point>,
    /// Why a step could not start.
    pub refusal: Option<Error>,
    pub short_step: Option<Summary>,
}

impl<'a, 'm> Run<'a, 'm> {
    pub fn new(analysis: &'a Analysis<'a>, store: &'a Store<'a>, monitor: &'a mut Monitor<'m>) -> Self {
        Self {
            analysis,
            store,
            monitor,
            incumbent: Incumbent::new(analysis.settings.effective_tolerance()),
            submitted: None,
            presolved: None,
            conic: None,
            rough: None,
            yielded: None,
            refusal: None,
            short_step: None,
        }
    }

    /// Measures a `candidate` from this `face`, or from the whole cone. No halt can interrupt that.
    pub fn measure(&self, candidate: Candidate, face: Option<&Face>, has_ended: bool) -> Verified {
        let (subject, tolerance) = (self.analysis.subject, self.incumbent.tolerance);
        let problem = || subject.problem().expect("a solution comes from a problem");
        let verified = || match (candidate, face) {
            (Candidate::Dense(solution, role), Some(face)) => {
                Verified::of_solution(face, tolerance, solution, role)
            }
            (Candidate::Dense(solution, role), None) => {
                Verified::of_solution(&Face::whole(problem(), Side::Primal), tolerance, solution, role)
            }
            (Candidate::Factor(factor), _) => {
                let is_hasty =
                    matches!(self.monitor.check_limits(), Err(Stop::TimeLimit | Stop::Interrupted));
                Verified::of_factor(problem(), tolerance, factor, is_hasty)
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

    /// Verifies a `candidate` of an `attempt`, and offers it to the incumbent.
    pub fn verify(&mut self, candidate: Candidate, attempt: &Attempt, has_ended: bool) -> Assessment {
        let (started, least) = (Instant::now(), self.store.least());
        let region = match attempt.form {
            Form::Blocks(stage) | Form::Solved(stage) => stage.region,
            _ => Region::Whole,
        };
        let mut verified = self.measure(candidate, self.store.face(region).get(), has_ended);
        if attempt.form == Form::Extended || (attempt.form == Form::Given && verified.solution.is_wide()) {
            verified.precision = Precision::DoubleDouble;
        }
        let assessment =
            halt::deferring(|| Assessment::new(&verified, self.analysis.subject, self.goal(attempt)));
        if self.submitted.is_none_or(|best| verified.quality.improves_on(best, attempt.tolerance)) {
            self.submitted = Some(verified.quality);
        }
        match region {
            Region::Opposite => halt::deferring(|| self.incumbent.cross_check(&verified, least)),
            _ => self.incumbent.enter(verified, region != Region::Whole || least.is_none()),
        }
        self.monitor.timings.certificate += started.elapsed();
        assessment
    }

    /// What the presolve for this `form` has done.
    pub fn presolve_notes(&self, form: Form) -> &[String] {
        match (form, &self.presolved, &self.conic) {
            (Form::Blocks(_) | Form::Solved(_), Some(presolved), _) => presolved.notes(),
            (Form::Conic, _, Some((reduced, _))) => reduced.notes(),
            _ => &[],
        }
    }

    pub fn goal(&self, attempt: &Attempt) -> Goal {
        let Analysis { subject, settings, .. } = self.analysis;
        let is_curved =
            || subject.program().is_some_and(|it| it.is_quadratic()) || subject.cones().any(Cone::is_curved);
        let polishes = settings.polish && settings.dense_method() == Method::PrimalDual && is_curved();
        let aim = attempt.tolerance * if polishes { POLISH } else { 1.0 };
        Goal { tolerance: attempt.tolerance, aim, is_cheap: attempt.cost.is_small() }
    }
}
