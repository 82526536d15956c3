//! A predictor-corrector method with HKM or Nesterov-Todd scaling, from an infeasible start or in the
//! self-dual embedding.

mod control;
mod direction;
mod embedding;
mod iterate;
mod length;
mod progress;
mod step;
mod weights;

pub use control::Options;

use super::algorithm::{Algorithm, Estimate, Evidence, Interior, Verifier};
use super::blocks::{Context, Point};
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use crate::{Iteration, Method};
use control::Control;
use iterate::Iterate;
use progress::{Progress, Signal};
use sdp_cones::block::Steps;
use sdp_hessian::Account;
use sdp_presolve::Role;
use step::Stepper;

/// The method's matrices. They are freed while a point is verified, which takes several of its own.
struct Workspace {
    iterate: Iterate,
    progress: Progress,
    stepper: Stepper,
}

pub struct PrimalDual<'a, 'c> {
    context: &'c mut Context<'a>,
    control: Control,
    workspace: Option<Workspace>,
    /// The point that was submitted last.
    pub submitted: Option<Point>,
    signal: Signal,
    steps: Option<Steps>,
    interior: Interior,
}

impl<'a, 'c> PrimalDual<'a, 'c> {
    /// The `start` is first moved inside the cones if need be.
    pub fn new(context: &'c mut Context<'a>, start: Point, options: Options) -> Self {
        Self {
            context,
            control: Control::new(options),
            workspace: None,
            submitted: Some(start),
            signal: Signal::Step,
            steps: None,
            interior: Interior::default(),
        }
    }

    fn submit_point(&mut self, point: Point, role: Role, verify: &mut Verifier) -> Assessment {
        self.context.submit(self.submitted.insert(point), role, verify)
    }
}

impl Algorithm for PrimalDual<'_, '_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        if let Some(start) = self.submitted.take() {
            let progress = Progress::new(start.clone());
            let iterate = Iterate::new(self.context, start, self.control.options.may_be_hermitian);
            let iterate = iterate.ok_or_else(|| Stop::stalled("the starting point is not finite"))?;
            self.workspace =
                Some(Workspace { iterate, progress, stepper: Stepper::new(self.context.problem) });
        }
        let Workspace { iterate, progress, stepper } =
            self.workspace.as_mut().expect("it has a point or a workspace");
        iterate.measure(self.context, record);
        self.interior.primal |= iterate.interior.primal;
        self.interior.dual |= iterate.interior.dual;
        self.control.error = iterate.error;
        self.context.remember(&iterate.point, iterate.error);
        self.signal = progress.observe(&self.context.termination, iterate, stepper, &mut self.control);
        if let Some(Steps { primal, dual }) = self.steps {
            record.primal_step = Some(primal);
            record.dual_step = dual;
        }
        Ok(self.context.estimate(record, progress.furthest(iterate).0))
    }

    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment> {
        let role = self.signal.role()?;
        let point = self.workspace.take()?.iterate.point;
        Some(self.submit_point(point, role, verify))
    }

    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop> {
        match self.context.after_refusal(self.signal.role().unwrap_or(Role::Point), assessment) {
            Err(Stop::Converged) if self.signal == Signal::Checkpoint => {
                return Err(Stop::stalled("the iterates grow until rounding undoes their gains"));
            }
            result => result?,
        }
        if self.signal == Signal::Submit(Role::Point) {
            self.context.termination.descend(self.control.error);
        }
        self.control.has_answer |= assessment.is_answer;
        self.estimate(&mut Iteration::new(0, Method::PrimalDual)).map(drop)
    }

    fn step(&mut self) -> Result<(), Stop> {
        if let Signal::Stalled(cause) = self.signal {
            return Err(Stop::Stalled(format!("the errors no longer fall: {cause}")));
        }
        let Workspace { iterate, stepper, .. } =
            self.workspace.as_mut().expect("the iterate has been measured");
        self.steps = Some(stepper.take(self.context, iterate, &mut self.control)?);
        iterate.refresh_slack(self.context);
        Ok(())
    }

    fn point(&self) -> Candidate {
        let Workspace { iterate, progress, .. } =
            self.workspace.as_ref().expect("the iterate has been measured");
        self.context.candidate(progress.furthest(iterate).1.clone(), Role::Point)
    }

    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        if let Some(Workspace { iterate, progress, .. }) = self.workspace.take() {
            let ray = progress.nearest_ray().filter(|_| matches!(stop, Stop::Stalled(_)));
            match (stop, ray) {
                (Stop::Yielded(_), _) => _ = self.submit_point(iterate.point, Role::Point, verify),
                (_, Some(ray)) if progress.is_ray_likely() => {
                    _ = self.submit_point(iterate.point, ray, verify)
                }
                _ => {
                    // An iterate that has followed a ray of low rank is far from one, but its repair may get there.
                    if let Some(ray) = ray.filter(|_| progress.is_far_from(&self.context.termination)) {
                        verify(self.context.candidate(iterate.point, ray));
                    }
                    self.submit_point(progress.best, Role::Point, verify);
                }
            }
        }
        self.context.evidence(self.interior)
    }

    fn take_account(&mut self) -> Account {
        self.context.system.take_account()
    }
}
