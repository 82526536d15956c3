//! A model with matrix variables that has been checked.

use super::{Expression, MatrixError, MatrixModel, Term, Variable};
use crate::model::{Cone, Model, ModelError, Point, Program, Sense};
use ndarray::{Array2, array};
use sdp_linalg::{dense, vector};
use std::ops::Range;
use std::sync::Arc;

/// Mirrored entries may differ by this share of the terms in their matrix.
const ASYMMETRY: f64 = 1e-12;

/// A variable, and where its coordinates are.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Slot {
    pub variable: Arc<Variable>,
    pub range: Range<usize>,
}

/// An expression in a cone, and where its multipliers are.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Constraint {
    pub cone: Cone,
    pub range: Range<usize>,
    expression: Expression,
}

#[allow(missing_docs)]
impl Constraint {
    pub fn terms(&self) -> &[Term] {
        &self.expression.terms
    }

    pub fn constant(&self) -> Array2<f64> {
        let constant = self.expression.constant.as_deref().cloned();
        self.symmetrized(constant.unwrap_or_else(|| Array2::zeros(self.expression.shape())))
    }

    fn symmetrized(&self, matrix: Array2<f64>) -> Array2<f64> {
        if self.cone.is_matrix() { dense::symmetrized(matrix) } else { matrix }
    }

    /// Its own part of all `multipliers`.
    pub fn multiplier(&self, multipliers: &[f64]) -> Array2<f64> {
        let own = &multipliers[self.range.clone()];
        match self.cone {
            Cone::Psd(order) => dense::unpack(order, own, 1.0),
            _ => Array2::from_shape_vec(self.expression.shape(), own.into()).expect("one for each entry"),
        }
    }

    /// The entry of one of its rows.
    fn place(&self, row: usize) -> [usize; 2] {
        let columns = self.expression.shape()[1];
        if self.cone.is_matrix() { Cone::place(row).into() } else { [row / columns, row % columns] }
    }
}

/// A [`MatrixModel`] whose shapes fit, whose numbers are finite and whose inequalities are symmetric.
///
/// Its [`Point`] lists the variables as they first appear, and the multipliers by constraint. A symmetric matrix is
/// there as its upper triangle by columns, and any other by rows. [`Self::value`] and [`Self::multiplier`] read them.
#[derive(Clone, Debug)]
pub struct MatrixProgram {
    sense: Sense,
    offset: f64,
    costs: Vec<f64>,
    slots: Vec<Slot>,
    constraints: Vec<Constraint>,
}

impl MatrixProgram {
    pub(super) fn new(
        MatrixModel { sense, objective, constraints }: MatrixModel,
    ) -> Result<Self, MatrixError> {
        let expressions = || std::iter::once(&objective).chain(constraints.iter().map(|it| &it.1));
        expressions().try_for_each(Expression::check)?;
        if objective.shape() != [1, 1] {
            let operation = format!("the objective: {} should be 1×1", objective.described());
            return Err(MatrixError::Shapes { operation });
        }
        let offset = objective.constant.as_ref().map_or(0.0, |it| it[[0, 0]]);
        let mut program =
            Self { sense, offset, costs: Vec::new(), slots: Vec::new(), constraints: Vec::new() };
        for Term { variable, .. } in expressions().flat_map(|it| &it.terms) {
            if program.slot(variable).is_none() {
                let start = program.variable_count();
                program
                    .slots
                    .push(Slot { variable: variable.clone(), range: start..start + variable.dimension() });
            }
        }
        let mut costs = vec![0.0; program.variable_count()];
        program.add_gradient(&objective, &array![[sense.sign()]], &mut costs);
        program.costs = costs;
        for (index, (cone, expression)) in constraints.into_iter().enumerate() {
            if cone.is_matrix() {
                program.check_symmetry(index, &expression)?;
            }
            let start = program.row_count();
            program.constraints.push(Constraint { cone, range: start..start + cone.dimension(), expression });
        }
        Ok(program)
    }

    /// The constant must be symmetric, and so must the terms of each variable, at a random value.
    fn check_symmetry(&self, constraint: usize, expression: &Expression) -> Result<(), MatrixError> {
        let [rows, columns] = expression.shape();
        if rows != columns {
            let operation = format!("constraint {constraint}: {} should be square", expression.described());
            return Err(MatrixError::Shapes { operation });
        }
        let check = |matrix: &Array2<f64>, size: f64, terms: String| {
            let is_apart =
                |&((i, j), value): &((usize, usize), &f64)| (value - matrix[[j, i]]).abs() > ASYMMETRY * size;
            let place = matrix.indexed_iter().find(is_apart).map(|it| it.0);
            place.map_or(Ok(()), |(row, column)| {
                Err(MatrixError::NotSymmetric { constraint, terms, row, column })
            })
        };
        let mut random = fastrand::Rng::with_seed(1);
        for Slot { variable, range } in &self.slots {
            let mut terms =
                expression.terms.iter().filter(|it| Arc::ptr_eq(&it.variable, variable)).peekable();
            if terms.peek().is_some() {
                let value = variable.unpack(&Vec::from_iter(range.clone().map(|_| random.f64() - 0.5)), 1.0);
                let mut sum = Array2::zeros((rows, rows));
                let size =
                    terms.inspect(|it| it.add_to(&value, sum.view_mut())).map(Term::largest).sum::<f64>();
                check(
                    &sum,
                    size.max(dense::max_abs(&sum)),
                    format!("its terms in {} differ", variable.name),
                )?;
            }
        }
        let constant = expression.constant.as_deref();
        constant.map_or(Ok(()), |it| check(it, dense::max_abs(it), "its constant differs".into()))
    }

    /// The number of coordinates of all variables.
    pub fn variable_count(&self) -> usize {
        self.slots.last().map_or(0, |slot| slot.range.end)
    }

    /// The number of coordinates of all constraints.
    pub fn row_count(&self) -> usize {
        self.constraints.last().map_or(0, |constraint| constraint.range.end)
    }

    /// Whether `point` has a number for each of those.
    pub fn fits(&self, point: &Point) -> bool {
        (point.variables.len(), point.multipliers.len()) == (self.variable_count(), self.row_count())
    }

    /// The value of a variable, or of any `expression` in the variables, at a `point` that must [fit](Self::fits).
    pub fn value(&self, expression: &Expression, point: &Point) -> Result<Array2<f64>, MatrixError> {
        assert!(self.fits(point), "the point belongs to a program of another shape");
        expression.check()?;
        match expression.terms.iter().find(|term| self.slot(&term.variable).is_none()) {
            Some(term) => Err(MatrixError::UnknownVariable { name: term.variable.name.clone() }),
            None => Ok(self.evaluate(expression, &self.matrices(&point.variables), 1.0)),
        }
    }

    /// The multiplier of the `constraint` with this index, in its shape, at a `point` that must [fit](Self::fits).
    pub fn multiplier(&self, constraint: usize, point: &Point) -> Option<Array2<f64>> {
        assert!(self.fits(point), "the point belongs to a program of another shape");
        self.constraints.get(constraint).map(|it| it.multiplier(&point.multipliers))
    }

    /// The same model with a coefficient for each pair of coordinates. It has the same points, and up to `n⁴` nonzeros.
    pub fn flatten(&self) -> Result<Program, ModelError> {
        let mut model = Model::new(self.sense);
        model.offset(self.offset);
        model.variables(Cone::Free(self.variable_count()));
        let costs = self.costs.iter().enumerate().filter(|it| *it.1 != 0.0);
        costs.for_each(|(j, cost)| model.cost(j, self.sense.sign() * cost));
        for constraint in &self.constraints {
            let (first, constant) = (model.rows(constraint.cone), constraint.constant());
            for row in 0..constraint.range.len() {
                model.constant(first + row, constant[constraint.place(row)]);
                self.row(constraint, row)
                    .into_iter()
                    .for_each(|(j, it)| model.coefficient(first + row, j, it));
            }
        }
        model.build()
    }

    fn evaluate(&self, expression: &Expression, matrices: &[Array2<f64>], weight: f64) -> Array2<f64> {
        let constant = expression.constant.as_deref().map(|constant| constant * weight);
        let mut sum = constant.unwrap_or_else(|| Array2::zeros(expression.shape()));
        expression.terms.iter().for_each(|term| term.add_to(&matrices[self.index(term)], sum.view_mut()));
        sum
    }

    fn add_gradient(&self, expression: &Expression, x: &Array2<f64>, gradient: &mut [f64]) {
        for term in &expression.terms {
            let own = &mut gradient[self.slots[self.index(term)].range.clone()];
            term.variable.add_packed(term.gradient(x.view()).view(), 2.0, own);
        }
    }

    fn matrices(&self, variables: &[f64]) -> Vec<Array2<f64>> {
        self.slots.iter().map(|slot| slot.variable.unpack(&variables[slot.range.clone()], 1.0)).collect()
    }

    fn slot(&self, variable: &Arc<Variable>) -> Option<usize> {
        self.slots.iter().position(|slot| Arc::ptr_eq(&slot.variable, variable))
    }
}

/// For the method and its judges. The data is that of a minimisation.
#[doc(hidden)]
impl MatrixProgram {
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// The slot of one of its terms.
    pub fn index(&self, term: &Term) -> usize {
        self.slot(&term.variable).expect("each variable has a slot")
    }

    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The numbers in its terms and constants, and about the nonzeros of [`Self::flatten`].
    pub fn sizes(&self) -> [f64; 2] {
        let terms = self.constraints.iter().flat_map(|it| it.terms()).map(Term::nonzeros);
        terms.fold([self.row_count() as f64; 2], |[own, flat], [left, right]| {
            [own + left + right, flat + 0.5 * left * right]
        })
    }

    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// A value of the minimisation as one of the model's objective.
    pub fn objective(&self, value: f64) -> f64 {
        self.sense.sign() * value + self.offset
    }

    /// The nonzeros of one row of a `constraint`, in order.
    pub fn row(&self, constraint: &Constraint, row: usize) -> Vec<(usize, f64)> {
        let mut entries = Vec::new();
        for term in constraint.terms() {
            let start = self.slots[self.index(term)].range.start;
            term.coefficients(constraint.place(row), |j, value| entries.push((start + j, value)));
        }
        entries.sort_by_key(|entry| entry.0);
        let sums = entries.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|it| it.1).sum()));
        sums.filter(|entry: &(usize, f64)| entry.1 != 0.0).collect()
    }

    /// The value of each constraint, with `weight` times its constant.
    pub fn images(&self, variables: &[f64], weight: f64) -> impl Iterator<Item = Array2<f64>> {
        let matrices = self.matrices(variables);
        self.constraints
            .iter()
            .map(move |it| it.symmetrized(self.evaluate(&it.expression, &matrices, weight)))
    }

    /// `weight · c − F*(X)`.
    pub fn reduced_costs(&self, multipliers: &[f64], weight: f64) -> Vec<f64> {
        let mut costs = self.costs.clone();
        vector::scale(weight, &mut costs);
        for it in self.constraints.iter().filter(|it| vector::max_abs(&multipliers[it.range.clone()]) != 0.0)
        {
            self.add_gradient(&it.expression, &-it.multiplier(multipliers), &mut costs);
        }
        costs
    }

    /// The inner product of the constants with the `multipliers`, and the size of its terms.
    pub fn price(&self, multipliers: &[f64]) -> [f64; 2] {
        let parts = self.constraints.iter().map(|it| it.constant() * it.multiplier(multipliers));
        parts.fold([0.0; 2], |[sum, size], part| [sum + part.sum(), size + part.abs().sum()])
    }

    /// The size of the terms in [`Self::images`].
    pub fn image_terms(&self, variables: &[f64], weight: f64) -> impl Iterator<Item = Array2<f64>> {
        let matrices = self.matrices(&Vec::from_iter(variables.iter().map(|it| it.abs())));
        self.constraints.iter().map(move |it| self.evaluate(&it.expression.magnitude(), &matrices, weight))
    }

    /// The size of the terms in [`Self::reduced_costs`]: the largest for each variable.
    pub fn cost_terms(&self, multipliers: &[f64], weight: f64) -> Vec<f64> {
        let mut terms = Vec::from_iter(self.costs.iter().map(|cost| weight * cost.abs()));
        for it in self.constraints.iter().filter(|it| vector::max_abs(&multipliers[it.range.clone()]) != 0.0)
        {
            self.add_gradient(&it.expression.magnitude(), &it.multiplier(multipliers).abs(), &mut terms);
        }
        self.largest(&terms)
    }

    /// The largest of these `coordinates` for each variable.
    pub fn largest(&self, coordinates: &[f64]) -> Vec<f64> {
        self.slots.iter().map(|slot| vector::max_abs(&coordinates[slot.range.clone()])).collect()
    }
}
