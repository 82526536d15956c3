//! A program as a sum of functions that each have a cheap proximal map.

use super::entropy_cost::{EntropyCosts, SpectralCost};
use super::kinks::Kinks;
use super::log_det::LogDets;
use super::named::Named;
use super::scalars::{Scalar, Scalars};
use super::selection::linear_rows;
use super::trail::Trail;
use super::{Values, slacks};
use sdp_cones::entropy::LogDet;
use sdp_problem::model::{Point, Program, Standard};

/// The scalar functions are folded only beside so few rows with several variables that their Hessian may be dense:
/// this many, or this many for each row of the largest matrix.
const FEW_ROWS: usize = 500;
const FEW_FOR_EACH_ROW: usize = 2;

/// A standard form in which some cones stand for functions of their rows. It has points, but no rays.
pub struct Composite {
    standard: Standard,
    intervals: Vec<[f64; 2]>,
    costs: Vec<Option<SpectralCost>>,
    scalars: Option<(Scalars, Vec<Scalar>)>,
    trail: Trail,
}

impl Composite {
    /// Presolves `program`.
    pub fn new(program: &Program) -> Self {
        let (mut standard, mut trail) = Trail::new(program);
        trail.square_norm(&mut standard, false);
        trail.substitute(&mut standard);
        let mut costs = vec![None; standard.cones.iter().filter(|shape| !shape.is_linear()).count()];
        if let Some((step, weights)) = LogDets::new(&mut standard) {
            trail.note("log-determinants", step.count());
            trail.push(step);
            let cost = |weight: f64| (weight > 0.0).then_some(SpectralCost::new(&LogDet, weight));
            costs = weights.into_iter().map(cost).collect();
        }
        if let Some(step) = EntropyCosts::new(&mut standard, &mut costs) {
            trail.note("entropies that are terms of the objective", step.count());
            trail.push(step);
        }
        let mut intervals = vec![[0.0, f64::INFINITY]; linear_rows(&standard)[1].len()];
        if let Some(step) = Kinks::new(&mut standard, &mut intervals) {
            trail.note("absolute values and positive parts", step.count());
            trail.push(step);
        }
        let mut composite = Self { standard, intervals, costs, scalars: None, trail };
        composite.separate();
        composite
    }

    /// Where each entry of a cone is one variable, folds the scalar rows of those variables.
    fn separate(&mut self) -> Option<()> {
        let Self { standard, trail, .. } = self;
        let ([_, scalars], Standard { a, p, .. }) = (linear_rows(standard), &*standard);
        let order = standard.cones.iter().filter_map(|shape| shape.order()).max().unwrap_or(0);
        let coupling = Vec::from_iter((0..scalars.end).filter(|&row| a[row].len() > 1));
        let is_separable = (1..1 << 32).contains(&(p.count() as u64))
            && coupling.len() <= FEW_ROWS.max(FEW_FOR_EACH_ROW * order)
            && a.iter().skip(scalars.end).all(|row| row.len() <= 1)
            && p.pairs().all(|(j, entry)| entry.0 == j);
        is_separable.then_some(())?;
        let mut has_weight = Vec::from_iter(p.iter().map(|row| !row.is_empty()));
        a.iter().skip(scalars.end).flatten().for_each(|entry| has_weight[entry.0] = true);
        let inequalities = coupling.into_iter().filter(|row| scalars.contains(row)).collect();
        Named::new(standard, inequalities).into_iter().for_each(|step| trail.push(step));
        has_weight.resize(standard.c.len(), false);
        let (step, functions) = Scalars::new(standard, &mut self.intervals, &has_weight);
        trail.note("bounds, fixed entries and kinks on one variable", step.count());
        self.scalars = Some((step, functions));
        Some(())
    }

    /// Its data. The equalities come first, and then the scalar rows.
    pub fn standard(&self) -> &Standard {
        &self.standard
    }

    /// The interval of each scalar row's multiplier `z`. The row's value `u` costs the most of `−z u` there.
    pub fn intervals(&self) -> &[[f64; 2]] {
        &self.intervals
    }

    /// For each cone that is not linear, the function of its eigenvalues that it stands for, if any.
    pub fn costs(&self) -> &[Option<SpectralCost>] {
        &self.costs
    }

    /// A further function of each variable. If there are any, `P` is diagonal and only equalities have several variables.
    pub fn scalars(&self) -> Option<&[Scalar]> {
        self.scalars.as_ref().map(|scalars| &scalars.1[..])
    }

    /// What was done, for the log.
    pub fn notes(&self) -> &[String] {
        &self.trail.notes
    }

    /// A `value` of its own as one of the program's minimisation.
    pub fn objective(&self, value: f64) -> f64 {
        self.trail.objective(value)
    }

    /// The program's point. A variable with a cone of its own is read from that cone.
    ///
    /// A norm or a log-determinant is filled in inside its cones, by this `margin` of the norm or of each pivot.
    pub fn restore(&self, mut values: Values, margin: f64) -> Point {
        self.scalars.iter().for_each(|(step, _)| step.undo(&self.standard, &mut values));
        self.trail.restore_inside(values, margin)
    }

    /// A point of `program` in its own terms, for a warm start.
    pub fn restrict(&self, program: &Program, point: &Point) -> Values {
        let mut values = self.trail.restrict(program, point);
        self.scalars.iter().for_each(|(step, _)| step.redo(&mut values));
        values.s = slacks(&self.standard, &values.x);
        values
    }
}
