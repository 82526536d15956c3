//! The robust barrier method with long steps: minimise `η b'y + φ(S)` for a quickly growing `η`.
//!
//! Only `y` and `S` are kept, so a sparse slack keeps a sparse factor. Each iteration forms one
//! Hessian, uses it to certify a bound and to move `η`, and then reuses it for several steps with
//! fresh gradients. `X` is formed once, at the end.

mod centre;
mod dual;
mod newton;
mod path;
mod primal;

use super::algorithm::{Algorithm, Estimate, Evidence, Interior, Verifier};
use super::blocks::{Context, Point};
use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use crate::{BarrierKind, Iteration, Method};
use path::Path;
use sdp_hessian::Account;
use sdp_presolve::Role;

pub struct LongStep<'a, 'c> {
    context: &'c mut Context<'a>,
    barrier: BarrierKind,
    /// Whether to stop soon after losing the path, since primal-dual can take over.
    may_yield: bool,
    /// It is freed while a point is verified, which takes several matrices of its own.
    path: Option<Path<'a>>,
    /// Where the path starts, or the point to submit.
    point: Option<Point>,
    /// What that point is to be verified as.
    role: Option<Role>,
    interior: Interior,
}

impl<'a, 'c> LongStep<'a, 'c> {
    pub fn new(context: &'c mut Context<'a>, start: Point, barrier: BarrierKind, may_yield: bool) -> Self {
        Self {
            context,
            barrier,
            may_yield,
            path: None,
            point: Some(start),
            role: None,
            interior: Interior::default(),
        }
    }
}

impl Algorithm for LongStep<'_, '_> {
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop> {
        if let Some(Point { y, shift, .. }) = self.point.take() {
            self.path = Some(Path::new(self.context.problem, self.barrier, y, shift)?);
        }
        let path = self.path.as_mut().expect("it has a point or a path");
        self.point = path.measure(self.context, record)?;
        self.role = self.point.as_ref().map(|_| Role::Point);
        self.interior.primal |= path.has_interior;
        self.interior.dual |= path.has_interior && path.shift() == 0.0;
        if self.point.is_none() && path.is_ray(self.context) {
            self.point = Some(path.best_point(self.context, false));
            self.role = Some(Role::PrimalRay);
        }
        let gap = record.gap.unwrap_or(1.0);
        Ok(self.context.estimate(record, gap))
    }

    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment> {
        let (point, role) = self.point.as_ref().zip(self.role)?;
        self.path = None;
        Some(self.context.submit(point, role, verify))
    }

    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop> {
        self.context.after_refusal(self.role.unwrap_or(Role::Point), assessment)?;
        if self.role == Some(Role::Point) {
            self.context.termination.demand(0.1 * self.context.termination.tolerance);
        }
        self.estimate(&mut Iteration::new(0, Method::LongStep)).map(drop)
    }

    fn step(&mut self) -> Result<(), Stop> {
        self.path.as_mut().expect("the iterate has been measured").advance(self.context, self.may_yield)
    }

    fn point(&self) -> Candidate {
        let path = self.path.as_ref().expect("the iterate has been measured");
        self.context.candidate(path.central_point(), Role::Point)
    }

    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence {
        let is_handed_over = matches!(stop, Stop::Yielded(_));
        if let Some(point) = self.path.take().map(|mut path| path.best_point(self.context, is_handed_over)) {
            self.context.submit(&point, Role::Point, verify);
        }
        self.context.evidence(self.interior)
    }

    fn take_account(&mut self) -> Account {
        self.context.system.take_account()
    }
}
