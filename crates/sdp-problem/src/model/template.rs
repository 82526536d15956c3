//! The numbers of a problem or a model in the places where they were given, so that others can take those places.

use super::form::{CONSTANT, Coefficient};
use super::{Instance, Model, ModelError, Program};
use crate::{Block, Entry, MatrixId, Problem};

/// New numbers for a problem or a model. What is `None` stays as it is.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Update<'a> {
    /// For a model, all of `c`. For a problem, the values of the entries of `C`.
    pub costs: Option<&'a [f64]>,
    /// All of `b`.
    pub constants: Option<&'a [f64]>,
    /// The values of the entries of `A`, or of each `A_i` in turn. Those of a [`Model`] are in the order of its
    /// [calls](Model::coefficient), zeros included. Those of a [`Program`] are sorted by row, and then by variable.
    pub coefficients: Option<&'a [f64]>,
    /// A value for each call of [`Model::quadratic`]. For a [`Program`], one for each term `xᵢ xⱼ` with `i ≤ j`, sorted.
    pub quadratic: Option<&'a [f64]>,
}

/// What a kept solver builds its problem from.
#[derive(Clone, Debug)]
pub struct Template(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Model { model: Box<Model>, spares_lift: bool },
    Problem { blocks: Vec<Block>, rhs: Vec<f64>, objective: Vec<Entry>, constraints: Vec<(usize, Entry)> },
}

/// Writes `values`, if there are any, to as many `places`.
fn assign<'a>(
    what: &'static str,
    values: Option<impl ExactSizeIterator<Item = f64>>,
    mut places: impl Iterator<Item = &'a mut f64>,
) -> Result<(), ModelError> {
    let Some(values) = values else { return Ok(()) };
    let (given, written) =
        (values.len(), values.zip(&mut places).map(|(value, place)| *place = value).count());
    fits(what, given, written + places.count())
}

fn fits(what: &'static str, given: usize, needed: usize) -> Result<(), ModelError> {
    (given == needed).then_some(()).ok_or(ModelError::WrongLength { what, given, needed })
}

fn listed(values: Option<&[f64]>) -> Option<impl ExactSizeIterator<Item = f64>> {
    values.map(|values| values.iter().copied())
}

fn nonzeros(values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    values.iter().copied().enumerate().filter(|entry| entry.1 != 0.0)
}

fn entries_of(problem: &Problem) -> Vec<(usize, Entry)> {
    problem.constraints().enumerate().flat_map(|(i, own)| own.iter().map(move |&entry| (i, entry))).collect()
}

impl Model {
    fn update(
        &mut self,
        Update { costs, constants, coefficients, quadratic }: Update,
    ) -> Result<(), ModelError> {
        if let Some(costs) = costs {
            fits("costs", costs.len(), self.form.variables.dimension())?;
            self.form.costs.clear();
            nonzeros(costs).for_each(|(variable, cost)| self.cost(variable, cost));
        }
        if let Some(constants) = constants {
            fits("constants", constants.len(), self.form.rows.dimension())?;
            self.form.coefficients.retain(|entry| entry.variable != CONSTANT);
            nonzeros(constants).for_each(|(row, value)| self.constant(row, value));
        }
        let places = self.form.coefficients.iter_mut().filter(|entry| entry.variable != CONSTANT);
        assign("coefficients", listed(coefficients), places.map(|entry| &mut entry.value))?;
        if let Some(values) = quadratic {
            fits("quadratic terms", values.len(), self.quadratic.len() / 2)?;
            let (sign, terms) = (self.sense.sign(), self.quadratic.iter_mut().enumerate());
            terms.for_each(|(k, entry)| entry.value = sign * values[k / 2]);
        }
        Ok(())
    }
}

impl Program {
    /// The model that it was built from, with its data sorted.
    #[doc(hidden)]
    pub fn to_model(&self) -> Model {
        let mut model =
            Model { sense: self.sense, offset: self.offset, form: self.whole_form(), ..self.blank() };
        for &Coefficient { row, variable, value } in self.quadratic.iter().filter(|it| it.row <= it.variable)
        {
            let value = if row == variable { 0.5 * value / (1.0 + self.convexity_shift) } else { value };
            model.quadratic(row, variable, self.sense.sign() * value);
        }
        model
    }
}

impl From<Model> for Template {
    fn from(model: Model) -> Self {
        Self(Kind::Model { model: model.into(), spares_lift: false })
    }
}

impl From<&Instance> for Template {
    fn from(instance: &Instance) -> Self {
        Self(match instance {
            Instance::Program(program) => {
                Kind::Model { model: program.to_model().into(), spares_lift: program.spares_lift }
            }
            Instance::Problem(problem) => Kind::Problem {
                blocks: problem.blocks().into(),
                rhs: problem.rhs().into(),
                objective: problem.objective().into(),
                constraints: entries_of(problem),
            },
        })
    }
}

impl Template {
    /// After an error it is only partly updated.
    pub fn update(&mut self, update: Update) -> Result<(), ModelError> {
        match &mut self.0 {
            Kind::Model { model, .. } => model.update(update),
            Kind::Problem { rhs, objective, constraints, .. } => {
                assign("costs", listed(update.costs), objective.iter_mut().map(|it| &mut it.value))?;
                assign("constants", listed(update.constants), rhs.iter_mut())?;
                let places = constraints.iter_mut().map(|it| &mut it.1.value);
                assign("coefficients", listed(update.coefficients), places)?;
                fits("quadratic terms", update.quadratic.map_or(0, <[_]>::len), 0)
            }
        }
    }

    /// A model without its `A`, or without its `P`, so that one of another pattern can be added.
    pub fn without(&mut self, coefficients: bool, quadratic: bool) -> Option<&mut Model> {
        let Kind::Model { model, .. } = &mut self.0 else { return None };
        coefficients.then(|| model.form.coefficients.retain(|entry| entry.variable == CONSTANT));
        quadratic.then(|| model.quadratic.clear());
        Some(model)
    }

    /// Has a problem take the `C`, or the `A_i`, of an `other` one with the same sizes.
    pub fn adopt(&mut self, other: &Problem, takes_objective: bool, takes_constraints: bool) {
        if let Kind::Problem { objective, constraints, .. } = &mut self.0 {
            takes_objective.then(|| *objective = other.objective().into());
            takes_constraints.then(|| *constraints = entries_of(other));
        }
    }

    /// Checks the numbers, and sorts them.
    pub fn build(&self) -> Result<Instance, ModelError> {
        match &self.0 {
            Kind::Model { model, spares_lift } => {
                Ok(Program { spares_lift: *spares_lift, ..Model::clone(model).build()? }.into())
            }
            Kind::Problem { blocks, rhs, objective, constraints } => {
                let mut builder = Problem::builder();
                blocks.iter().for_each(|&block| _ = builder.block(block));
                rhs.iter().for_each(|&b| _ = builder.constraint(b));
                let of_constraints = constraints.iter().map(|(i, entry)| (MatrixId::Constraint(*i), entry));
                for (matrix, it) in objective.iter().map(|it| (MatrixId::Objective, it)).chain(of_constraints)
                {
                    builder.matrix(matrix).entry(it.block(), it.row(), it.column(), it.value);
                }
                Ok(builder.build()?.into())
            }
        }
    }
}
