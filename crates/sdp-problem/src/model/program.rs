//! A model that has been checked.

use super::form::{CONSTANT, Coefficient, Form, merge};
use super::{Cheaper, Cone, Model, ModelError, Point, Recovery, Sense, Side, Sparse, Weights, objective};
use crate::Problem;
use sdp_cones::entropy::Function;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// A [`Model`] whose numbers are finite, whose cones are well formed and whose objective is convex.
///
/// Its data is that of a minimisation: the objective of a maximisation is negated.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) sense: Sense,
    pub(super) offset: f64,
    pub(super) form: Form,
    /// Both triangles of `P`, sorted.
    pub(super) quadratic: Vec<Coefficient>,
    pub(super) convexity_shift: f64,
    pub(super) weights: Vec<Vec<f64>>,
    pub(super) entropies: Vec<Arc<Function>>,
    pub(super) cheaper: OnceLock<Option<Arc<Cheaper>>>,
    /// The side that its lift must be on.
    pub(super) side: Option<Side>,
    pub(super) spares_lift: bool,
    pub(super) lift: OnceLock<Result<(Problem, Recovery), ModelError>>,
}

impl Program {
    pub(super) fn new(model: Model) -> Result<Self, ModelError> {
        let Model { sense, offset, form, mut quadratic, weights, entropies, error } = model;
        error.map_or(Ok(()), Err)?;
        if !offset.is_finite() {
            return Err(ModelError::NotFinite { place: "the objective's constant".into() });
        }
        for cone in form.variables.list().iter().chain(form.rows.list()) {
            let (Cone::Power(Weights(index), size) | Cone::DualPower(Weights(index), size)) = *cone else {
                continue;
            };
            let reason = match weights.get(index).map(Vec::len) {
                Some(count) if count <= size => continue,
                Some(count) => format!("there are {count} for {size} coordinates"),
                None => "they belong to another model".into(),
            };
            return Err(ModelError::PowerWeights { reason });
        }
        merge(&mut quadratic, |entry| (entry.row, entry.variable), |entry| &mut entry.value);
        if let Some(Coefficient { row, variable, .. }) =
            quadratic.iter().find(|entry| !entry.value.is_finite())
        {
            return Err(ModelError::NotFinite {
                place: format!("the cost of variable {row} times variable {variable}"),
            });
        }
        let convexity_shift = objective::make_convex(&mut quadratic)?;
        let program = Self {
            sense,
            offset,
            form: form.validated()?,
            quadratic,
            convexity_shift,
            weights,
            entropies,
            cheaper: OnceLock::new(),
            side: None,
            spares_lift: false,
            lift: OnceLock::new(),
        };
        program.check_entropies().map(|()| program)
    }

    /// The same with other cones and linear data.
    pub(super) fn with_form(&self, form: Form) -> Self {
        let (quadratic, weights, entropies) =
            (self.quadratic.clone(), self.weights.clone(), self.entropies.clone());
        Self { form, quadratic, weights, entropies, cheaper: OnceLock::new(), lift: OnceLock::new(), ..*self }
    }

    /// Its linear data with the repeated equalities, which matter again once some of it changes.
    pub(super) fn whole_form(&self) -> Form {
        let mut form = self.form.clone();
        for (row, first, sign) in std::mem::take(&mut form.repeats) {
            let copy = |it: &Coefficient| Coefficient { row, value: sign * it.value, ..*it };
            form.coefficients.extend(self.form.row(first).iter().map(copy));
        }
        form.coefficients.sort_by_key(|entry| entry.row);
        form
    }

    /// The same program with those.
    #[doc(hidden)]
    pub fn with_repeats(&self) -> Cow<'_, Self> {
        if self.form.repeats.is_empty() {
            Cow::Borrowed(self)
        } else {
            Cow::Owned(self.with_form(self.whole_form()))
        }
    }

    /// How often an inner product counts each row.
    #[doc(hidden)]
    pub fn row_counts(&self) -> Vec<f64> {
        self.form.rows.roots().into_iter().map(|root| if root == 1.0 { 1.0 } else { 2.0 }).collect()
    }

    /// An empty minimisation, to which the cones of this one can be added.
    #[doc(hidden)]
    pub fn blank(&self) -> Model {
        Model {
            weights: self.weights.clone(),
            entropies: self.entropies.clone(),
            ..Model::new(Sense::Minimize)
        }
    }

    /// The model's sense.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// A value of the minimisation as one of the model's objective, in its sense and with its constant.
    pub fn objective(&self, value: f64) -> f64 {
        self.sense.sign() * value + self.offset
    }

    /// The cones of the variables, in order, without the empty ones.
    pub fn variable_cones(&self) -> &[Cone] {
        self.form.variables.list()
    }

    /// The cones of the rows, in order, without the empty ones.
    pub fn row_cones(&self) -> &[Cone] {
        self.form.rows.list()
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.form.variables.dimension()
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.form.rows.dimension()
    }

    /// The exponents of each set of [`Weights`], in the order of their making. Each adds up to 1.
    pub fn all_exponents(&self) -> &[Vec<f64>] {
        &self.weights
    }

    /// The exponents of one of its power cones.
    pub fn exponents(&self, weights: Weights) -> &[f64] {
        &self.weights[weights.index()]
    }

    /// The nonzeros of `c`, in order.
    pub fn costs(&self) -> &[(usize, f64)] {
        &self.form.costs
    }

    /// The nonzeros of `b`, in order.
    pub fn constants(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.form
            .coefficients
            .iter()
            .filter(|entry| entry.variable == CONSTANT)
            .map(|entry| (entry.row, entry.value))
    }

    /// The nonzeros of `A`, in order: row, variable and value.
    pub fn coefficients(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        let entries = self.form.coefficients.iter().filter(|entry| entry.variable != CONSTANT);
        entries.map(|entry| (entry.row, entry.variable, entry.value))
    }

    /// Whether `P` has a nonzero.
    pub fn is_quadratic(&self) -> bool {
        !self.quadratic.is_empty()
    }

    /// The share of itself by which the diagonal of `P` was raised, as rounding had left it indefinite; else 0.
    pub fn convexity_shift(&self) -> f64 {
        self.convexity_shift
    }

    /// `P`.
    pub fn quadratic(&self) -> Sparse {
        Sparse::grouped(
            self.variable_count(),
            self.quadratic.iter().map(|entry| (entry.row, (entry.variable, entry.value))),
        )
    }

    /// Whether a row cone is a real matrix `[[R, −I], [I, R]]` that stands for the Hermitian `R + iI`.
    pub fn embeds_hermitian(&self, row_cone: usize) -> bool {
        self.form.embeds_hermitian(row_cone)
    }

    /// A linear program on the same cones that has the same rays against `side`, and no other data. Against
    /// the dual it has further rows, for `P x = 0`.
    pub fn rays_against(&self, side: Side) -> Self {
        let mut form = self.form.clone();
        if side == Side::Primal {
            form.costs.clear();
        } else {
            let first = form.rows.dimension();
            form.coefficients.retain(|entry| entry.variable != CONSTANT);
            form.coefficients
                .extend(self.quadratic.iter().map(|entry| Coefficient { row: first + entry.row, ..*entry }));
            form.rows
                .push(Cone::Zero(self.variable_count()))
                .expect("twice the coordinates of a program in memory are few");
        }
        Self { quadratic: Vec::new(), convexity_shift: 0.0, ..self.with_form(form) }
    }

    /// Whether `point` has a number for each variable and row.
    pub fn fits(&self, point: &Point) -> bool {
        (point.variables.len(), point.multipliers.len()) == (self.variable_count(), self.row_count())
    }

    /// `A x + weight · b`.
    #[doc(hidden)]
    pub fn row_values(&self, x: &[f64], weight: f64) -> Vec<f64> {
        let mut rows = vec![0.0; self.row_count()];
        for &Coefficient { row, variable, value } in &self.form.coefficients {
            rows[row] += value * if variable == CONSTANT { weight } else { x[variable] };
        }
        rows
    }

    /// `weight · (P x + c) − A'λ`, in the coordinates of the variables' cones.
    pub fn reduced_costs(&self, point: &Point, weight: f64) -> Vec<f64> {
        let (mut costs, roots) = (vec![0.0; self.variable_count()], self.form.rows.roots());
        let count = |root: f64| if root == 1.0 { 1.0 } else { 2.0 };
        self.costs().iter().for_each(|&(variable, cost)| costs[variable] = weight * cost);
        self.quadratic
            .iter()
            .for_each(|entry| costs[entry.row] += weight * entry.value * point.variables[entry.variable]);
        self.coefficients().for_each(|(row, variable, value)| {
            costs[variable] -= value * count(roots[row]) * point.multipliers[row]
        });
        costs.iter_mut().zip(self.form.variables.roots()).for_each(|(cost, root)| *cost /= count(root));
        costs
    }
}

impl Weights {
    /// Its place in [`Program::all_exponents`].
    pub fn index(self) -> usize {
        self.0
    }
}
