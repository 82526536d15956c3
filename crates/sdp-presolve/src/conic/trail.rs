//! The steps from a program to a standard form, and the way back.

use super::normal::Normal;
use super::squared_norm::SquaredNorm;
use super::{Step, Values, substitute};
use crate::Role;
use sdp_problem::model::{Cheaper, Point, Program, Standard};

pub(super) struct Trail {
    /// The program, if it is its cheaper form that is presolved.
    original: Option<Program>,
    normal: Normal,
    steps: Vec<Box<dyn Step>>,
    pub notes: Vec<String>,
    /// The weight and the constant of a norm that was the objective, and is now half its square.
    norm: Option<[f64; 2]>,
}

impl Trail {
    pub fn new(program: &Program) -> (Standard, Self) {
        let (standard, normal) = Normal::new(program.cheapest());
        let notes = program.cheaper().into_iter().flat_map(Cheaper::notes).chain(normal.notes()).collect();
        let original = program.cheaper().map(|_| program.clone());
        (standard, Self { original, notes, normal, steps: Vec::new(), norm: None })
    }

    fn in_own_terms(&self, point: Point, weight: f64) -> Point {
        match self.original.as_ref().and_then(|it| Some((it, it.cheaper()?))) {
            Some((original, cheaper)) => cheaper.restore(original, point, weight),
            None => point,
        }
    }

    pub fn push(&mut self, step: impl Step + 'static) {
        self.steps.push(Box::new(step));
    }

    /// Enters how many things a step has changed, if any.
    pub fn note(&mut self, what: &str, count: usize) {
        self.notes.extend((count > 0).then(|| format!("{what}: {count}")));
    }

    /// Squares a norm that is the whole objective. With `only_entries`, it must be one of a matrix cone's entries.
    pub fn square_norm(&mut self, standard: &mut Standard, only_entries: bool) {
        if let Some(step) = SquaredNorm::new(standard, only_entries) {
            self.norm = Some(step.objective);
            self.notes.push("the objective is a norm, so its square is minimised".into());
            self.push(step);
        }
    }

    pub fn substitute(&mut self, standard: &mut Standard) {
        let variables = standard.c.len();
        for _ in 0..substitute::MOST_ROUNDS {
            let Some(step) = substitute::round(standard) else { break };
            self.push(step);
        }
        let count = variables - standard.c.len();
        self.notes
            .extend((count > 0).then(|| format!("variables that an equality defines: {count} substituted")));
    }

    /// A `value` of the standard form as one of the program's minimisation.
    pub fn objective(&self, value: f64) -> f64 {
        self.norm.map_or(value, |[weight, constant]| weight * (2.0 * value).max(0.0).sqrt() + constant)
    }

    pub fn restore(&self, mut values: Values, role: Role, is_inside: bool) -> Point {
        let weight = f64::from(role == Role::Point);
        self.steps.iter().rev().for_each(|step| step.undo(&mut values, weight));
        let mut point = self.normal.restore(values, is_inside);
        match role {
            Role::Point => {}
            Role::PrimalRay => point.variables.fill(0.0),
            Role::DualRay => point.multipliers.fill(0.0),
        }
        self.in_own_terms(point, weight)
    }

    /// A point, with the cones that were left out filled in this share inside.
    pub fn restore_inside(&self, mut values: Values, margin: f64) -> Point {
        self.steps.iter().rev().for_each(|step| step.undo_inside(&mut values, margin));
        self.in_own_terms(self.normal.restore(values, true), 1.0)
    }

    /// The `x` and `z` of a `point`.
    pub fn restrict(&self, program: &Program, point: &Point) -> Values {
        let cheaper = program.cheaper().map(|it| it.restrict(program, point, 1.0));
        let mut values = self.normal.restrict(program.cheapest(), cheaper.as_ref().unwrap_or(point));
        self.steps.iter().for_each(|step| step.redo(&mut values));
        values
    }
}
