//! The primal-dual iterate, with its factors and residuals.

use crate::methods::algorithm::Interior;
use crate::methods::blocks::{Cones, Context, Factors, Figures, Point};
use crate::{BlockMatrix, Iteration};
use sdp_linalg::vector;

/// A residual that accounts for less than this share of μ does not hold an iterate inside the cone.
const CLEARANCE: f64 = 1e-3;

/// `S` is formed anew once its terms have shrunk by this factor.
const SHRINKAGE: f64 = 30.0;

pub(super) struct Iterate {
    pub point: Point,
    pub s: BlockMatrix,
    pub cones: Cones,
    pub primal: Factors,
    pub dual: Factors,
    /// `A(X)`.
    pub image: Vec<f64>,
    /// `b − A(X)`.
    pub residual: Vec<f64>,
    pub primal_objective: f64,
    pub dual_objective: f64,
    /// `<X,S>`.
    pub complementarity: f64,
    /// Whether the primal residual has run ahead of the gap.
    residual_is_ahead: bool,
    /// Whether `y` is so large that a small residual still shows in the gap, as it is when no feasible
    /// `X` is positive definite.
    pub lacks_interior: bool,
    pub interior: Interior,
    /// The worst error, and about what rounding adds to it on the caller's data.
    pub error: f64,
    pub rounding: f64,
    /// The largest that `y` or the shift has been since `S` was formed from them.
    peak: f64,
}

impl Iterate {
    pub fn new(context: &Context, mut point: Point, may_be_hermitian: bool) -> Option<Self> {
        let problem = context.problem;
        let cones = if may_be_hermitian { Cones::with_hermitian(problem) } else { Cones::new(problem) };
        let (mut primal, mut dual, mut s) =
            (Factors::primal(&cones), Factors::dual(problem, &cones), point.slack(problem));
        crate::methods::blocks::warm_start::push_inside(&mut primal, &mut point.x)?;
        point.shift += crate::methods::blocks::warm_start::push_inside(&mut dual, &mut s)?;
        let zeros = || vec![0.0; problem.constraint_count()];
        Some(Self {
            point,
            s,
            cones,
            primal,
            dual,
            image: zeros(),
            residual: zeros(),
            primal_objective: 0.0,
            dual_objective: 0.0,
            complementarity: 0.0,
            residual_is_ahead: false,
            lacks_interior: false,
            interior: Interior::default(),
            error: f64::INFINITY,
            rounding: 0.0,
            peak: 0.0,
        })
    }

    /// Forms `S` anew once its terms have shrunk: each update has left rounding of their old size in it.
    pub fn refresh_slack(&mut self, context: &Context) {
        let size = vector::max_abs(&self.point.y).max(self.point.shift);
        self.peak = self.peak.max(size);
        let drift = f64::EPSILON * self.peak * self.point.x.trace();
        let unit_gap = context.termination.unit_gap(self.primal_objective, self.dual_objective);
        if self.peak > SHRINKAGE * size && drift > 0.01 * context.termination.aim * unit_gap {
            let fresh = self.point.slack(context.problem);
            self.peak = size;
            match self.dual.factor(&fresh) {
                true => self.s = fresh,
                false => _ = self.dual.factor(&self.s),
            }
        }
    }

    /// Brings the figures up to date, and enters them in `record`.
    pub fn measure(&mut self, context: &Context, record: &mut Iteration) {
        let (problem, point) = (context.problem, &self.point);
        context.operator.apply(&point.x, &mut self.image);
        self.residual.copy_from_slice(problem.rhs());
        vector::axpy(-1.0, &self.image, &mut self.residual);
        self.primal_objective = point.x.dot_entries(problem.objective());
        self.dual_objective = vector::dot(problem.rhs(), &point.y);
        self.complementarity = point.x.dot(&self.s);
        record.mu = context.termination.objective * self.complementarity / problem.order() as f64;
        let figures = Figures {
            primal_objective: self.primal_objective,
            dual_objective: self.dual_objective,
            complementarity: self.complementarity,
            residual: &self.residual,
            shift: point.shift,
        };
        let error = context.termination.error(&figures, record);
        let share_of_gap = vector::dot(&point.y, &self.residual).abs() / self.complementarity;
        let primal_error = context.termination.primal_error(&self.residual);
        self.lacks_interior = share_of_gap > 0.05 && primal_error < context.termination.aim.max(1e-3 * error);
        self.residual_is_ahead =
            self.lacks_interior && share_of_gap < 1.5 && primal_error < 0.1 * context.termination.aim;
        // Where a side has no interior, only its residual keeps its matrix off the boundary, and the
        // other side's matrix is as large as μ over that residual.
        let clear = CLEARANCE * self.complementarity / problem.order() as f64;
        self.interior.primal |= vector::norm(&self.residual) * self.s.trace() < clear;
        self.interior.dual |= point.shift * point.x.trace() < clear;
        self.error = error;
        self.rounding = context.termination.rounding(point.x.trace(), self.s.trace(), problem.order());
    }

    /// The share of the primal residual that a step should remove.
    ///
    /// Without a primal interior, `y` grows as the gap over the residual, and so does the Hessian's
    /// condition. A residual that is small enough is left alone until it shows in the gap.
    pub fn removed_share(&self) -> f64 {
        if self.residual_is_ahead { 0.0 } else { 1.0 }
    }
}
