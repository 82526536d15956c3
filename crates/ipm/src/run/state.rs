//! What the steps of a solve share, and the way from a method's candidates to the incumbent.

use crate::Problem;
use crate::api::short_step::Summary;
use crate::methods::blocks::Point;
use crate::monitor::Monitor;
use crate::plan::{Analysis, Attempt, Form, History, Region};
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate, Goal, Incumbent, Quality, Verified};
use crate::{Method, Precision, Side};
use sdp_hessian::mixed::Analysis as ConicAnalysis;
use sdp_hessian::{ExactHessian, Operator};
use sdp_linalg::halt;
use sdp_presolve::Presolved;
use sdp_presolve::conic::Reduced;
use sdp_problem::Face;
use std::sync::{Arc, OnceLock};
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
    pub history: History,
    pub incumbent: Incumbent,
    /// The best that the present attempt has submitted.
    pub submitted: Option<Quality>,
    /// What the last presolve of each kind has left.
    pub presolved: Option<Arc<Presolved<'a>>>,
    pub conic: Option<(Reduced, ConicAnalysis)>,
    /// The Hessian in `f64` that the attempts in double-double share.
    pub rough: Option<ExactHessian<'a>>,
    /// Where primal-dual yielded to long-step.
    pub yielded: Option<Point>,
    pub first_method: Option<Method>,
    pub short_step: Option<Summary>,
}

impl<'a, 'm> Run<'a, 'm> {
    pub fn new(analysis: &'a Analysis<'a>, store: &'a Store<'a>, monitor: &'a mut Monitor<'m>) -> Self {
        Self {
            analysis,
            store,
            monitor,
            incumbent: Incumbent::new(analysis.settings.effective_tolerance()),
            history: History::default(),
            submitted: None,
            presolved: None,
            conic: None,
            rough: None,
            yielded: None,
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
        let verified = || match (candidate, face) {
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
        let started = Instant::now();
        let verified = self.measure(candidate, self.store.face(attempt.form.region()).get(), has_ended);
        let assessment =
            halt::deferring(|| Assessment::new(&verified, self.analysis.subject, self.goal(attempt)));
        self.enter(verified, attempt);
        self.monitor.timings.certificate += started.elapsed();
        assessment
    }

    pub fn enter(&mut self, mut verified: Verified, attempt: &Attempt) {
        if attempt.form == Form::Extended {
            verified.precision = Precision::DoubleDouble;
        }
        if self.submitted.is_none_or(|best| verified.quality.improves_on(best, attempt.tolerance)) {
            self.submitted = Some(verified.quality);
        }
        match (attempt.form.region(), self.store.least()) {
            (Region::Opposite, least) => halt::deferring(|| self.incumbent.cross_check(&verified, least)),
            (region, least) => self.incumbent.enter(verified, region != Region::Whole || least.is_none()),
        }
    }

    pub fn goal(&self, attempt: &Attempt) -> Goal {
        let Analysis { subject, settings, .. } = self.analysis;
        let is_curved = || subject.program().is_some_and(|it| it.is_quadratic()) || subject.is_curved();
        let polishes = settings.polish && settings.dense_method() == Method::PrimalDual && is_curved();
        let aim = attempt.tolerance * if polishes { POLISH } else { 1.0 };
        Goal { tolerance: attempt.tolerance, aim, is_cheap: attempt.cost.is_small() }
    }
}
