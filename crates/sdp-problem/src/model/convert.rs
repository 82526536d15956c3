//! A program as a semidefinite problem, and its points as solutions of that.

use super::form::Form;
use super::plan::{Plan, Sums};
use super::{ModelError, Point, Program, Recovery, Side, objective};
use crate::{Problem, Solution};

const LONGEST_LIFTED_CONE: usize = 8192;

impl Program {
    /// Has [`Self::lift`] put the variables on `side`.
    pub fn on_side(mut self, side: Side) -> Self {
        self.side = Some(side);
        self.lift = Default::default();
        self
    }

    /// The first of its cones that keeps it from having a lift, if any.
    pub fn unliftable_cone(&self) -> Option<super::Cone> {
        self.variable_cones().iter().chain(self.row_cones()).copied().find(|cone| !cone.has_lift())
    }

    /// Has it solved and judged on its own cones, if it has a second-order cone of over 8,192 entries. The lift of one
    /// is far larger than the model. Its result is then a point alone, as for a quadratic objective.
    pub fn spare_long_lift(&mut self) {
        let is_long = |cone: &super::Cone| cone.is_curved() && cone.dimension() > LONGEST_LIFTED_CONE;
        self.spares_lift = self.variable_cones().iter().chain(self.row_cones()).any(is_long);
    }

    /// The same for any program.
    #[doc(hidden)]
    pub fn without_lift(self) -> Self {
        Self { spares_lift: true, ..self }
    }

    /// Whether its points are judged on its lift. Any other lift is formed only as a last resort.
    pub fn is_judged_on_lift(&self) -> bool {
        !(self.is_quadratic() || self.spares_lift) && self.unliftable_cone().is_none()
    }

    /// The program as a semidefinite problem, and the way back. It is formed when first asked for.
    pub fn lift(&self) -> Result<&(Problem, Recovery), ModelError> {
        self.lift.get_or_init(|| self.convert()).as_ref().map_err(Clone::clone)
    }

    /// As [`Self::lift`].
    pub fn into_lift(mut self) -> Result<(Problem, Recovery), ModelError> {
        self.lift.take().unwrap_or_else(|| self.convert())
    }

    /// Makes [`Recovery::former`] the lift, if there is one.
    pub fn use_former_lift(&mut self) {
        if let Some(Ok(lift)) = self.lift.get_mut()
            && let Some(former) = lift.1.former.take()
        {
            *lift = *former;
        }
    }

    fn convert(&self) -> Result<(Problem, Recovery), ModelError> {
        // The dual, and a plan for each side.
        super::with_room(3 * self.form.bytes(), || self.best_lift())
    }

    fn best_lift(&self) -> Result<(Problem, Recovery), ModelError> {
        if let Some(cone) = self.unliftable_cone() {
            return Err(ModelError::NoLift { cone: cone.name() });
        }
        let lifted =
            self.is_quadratic().then(|| objective::lifted(self.form.clone(), &self.quadratic)).transpose()?;
        let primal = lifted.as_ref().unwrap_or(&self.form);
        let dual = std::cell::LazyCell::new(|| primal.dual());
        let form = |side| if side == Side::Primal { primal } else { &*dual };
        let best =
            |reach: &dyn Fn(&Form) -> f64| self.best_plan(|side| Plan::new(form(side), reach(form(side))));
        let finish = |(side, plan): (Side, Plan), former| {
            let problem = plan.build(form(side), Sums::Rounded)?;
            Ok((problem, Recovery { former, ..self.recovery(side, plan) }))
        };
        let (side, plan) = best(&|_| f64::INFINITY);
        if !plan.exceeds(form(side).reach()) {
            return finish((side, plan), None);
        }
        let former = finish((side, plan), None).ok().map(Box::new);
        finish(best(&Form::reach), former)
    }

    /// The `plan` of the allowed side with the smaller Newton system.
    pub(super) fn best_plan(&self, plan: impl Fn(Side) -> Plan) -> (Side, Plan) {
        let own = (self.side != Some(Side::Dual)).then(|| plan(Side::Primal));
        // Each name is an equality of the other side, and only an equality of this side can take one away.
        let zeros =
            self.row_cones().iter().filter(|it| matches!(it, super::Cone::Zero(_))).map(|it| it.dimension());
        let zeros = zeros.sum::<usize>() as f64;
        let is_clear = own.as_ref().is_some_and(|it| it.effort() < it.name_count() as f64 - zeros);
        let other = (self.side != Some(Side::Primal) && !is_clear).then(|| plan(Side::Dual));
        let plans = [(Side::Dual, other), (Side::Primal, own)]
            .into_iter()
            .filter_map(|(side, plan)| Some((side, plan?)));
        plans.min_by(|a, b| a.1.effort().total_cmp(&b.1.effort())).expect("a side is allowed")
    }

    pub(super) fn recovery(&self, side: Side, plan: Plan) -> Recovery {
        let cones = [self.variable_cones().to_vec(), self.row_cones().to_vec()];
        Recovery { sense: self.sense, offset: self.offset, side, cones, plan, former: None }
    }

    /// The solution of the lift that `point` stands for. Constants count `weight` times: 0 for a ray.
    /// `None` unless it [is judged there](Self::is_judged_on_lift).
    pub fn lifted_solution(&self, point: &Point, weight: f64) -> Option<Solution> {
        let lift = self.is_judged_on_lift().then(|| self.lift().ok())??;
        Some(self.solution_on(lift, point, weight))
    }

    pub(super) fn solution_on(&self, lift: &(Problem, Recovery), point: &Point, weight: f64) -> Solution {
        let (problem, recovery) = lift;
        let (rows, costs) = (self.row_values(&point.variables, weight), self.reduced_costs(point, weight));
        let ((variables, rows), (multipliers, _)) =
            recovery.oriented((&point.variables, &rows), (&point.multipliers, &costs));
        let (plan, mut x) = (&recovery.plan, problem.zeros());
        for (lifted, values) in [(&plan.variables, variables), (&plan.rows, rows)] {
            lifted
                .cones
                .iter()
                .zip(&lifted.lifts)
                .for_each(|((_, range), lift)| lift.write(&values[range], &mut x));
        }
        let multiplier = |row| {
            let (cone, coordinate) = plan.rows.cones.locate(row);
            let own = plan.rows.lifts[cone]
                .constraint_multiplier(coordinate, &multipliers[plan.rows.cones.range(cone)]);
            0.0 - plan.rows.cones.weight(row) * own
        };
        let slack = |y: &[f64]| {
            let mut s = problem.zeros();
            problem.constraints().zip(y).for_each(|(constraint, &y)| s.add_entries(y, constraint));
            s.add_entries(-weight, problem.objective());
            s
        };
        let mut y: Vec<f64> = plan.constraint_rows().map(multiplier).collect();
        if y.len() < problem.constraint_count() {
            let unlinked = slack(&y);
            plan.rows
                .quadratics()
                .chain(plan.variables.quadratics())
                .for_each(|cone| cone.add_link_multipliers(&unlinked, &mut y));
        }
        let mut s = slack(&y);
        s.blocks_mut().filter(|block| block.0.is_free()).for_each(|(_, values)| values.fill(0.0));
        Solution::new(x, y, s)
    }
}
