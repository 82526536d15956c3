//! A program in standard form, with only the reductions that any change of its costs and constants can follow.
#![allow(missing_docs)]

use super::normal::Normal;
use super::remap::Remap;
use super::substitute::{self, Offsets, Substitution};
use super::tilt::Tilts;
use super::{Step, Units, Values, rotated_cone, slacks};
use sdp_problem::model::{Point, Program, Standard};

pub struct Plain {
    pub standard: Standard,
    normal: Normal,
    /// How many variables the normal form has.
    variables: usize,
    substitutions: Vec<Substitution>,
    rotation: Option<Remap>,
    tilts: Tilts,
    units: Units,
}

/// A change in the costs and the constants of the standard form.
pub struct Change {
    pub c: Vec<f64>,
    pub b: Vec<f64>,
    /// What it adds to the variables and multipliers of each substitution.
    offsets: Vec<Offsets>,
}

impl Plain {
    pub fn new(program: &Program) -> Self {
        let (mut standard, normal) = Normal::new(program);
        let variables = standard.c.len();
        let rounds = std::iter::from_fn(|| substitute::round(&mut standard));
        let substitutions = rounds.take(substitute::MOST_ROUNDS).collect();
        let (rotated, rotation) = rotated_cone::rotate(&standard).unzip();
        let mut standard = rotated.unwrap_or(standard);
        let (units, tilts) = Units::equilibrate(&mut standard);
        Self { standard, normal, variables, substitutions, rotation, tilts, units }
    }

    /// Those after the substitutions.
    fn later_steps(&self) -> impl DoubleEndedIterator<Item = &dyn Step> {
        let rotation = self.rotation.iter().map(|it| it as &dyn Step);
        rotation.chain([&self.tilts as &dyn Step, &self.units])
    }

    /// A `point` of the `program` as one of the standard form.
    pub fn restrict(&self, program: &Program, point: &Point) -> Values {
        let mut values = self.normal.restrict(program, point);
        self.substitutions.iter().for_each(|step| step.redo(&mut values));
        self.later_steps().for_each(|step| step.redo(&mut values));
        values.s = slacks(&self.standard, &values.x);
        values
    }

    /// The way back for a point, or for its response to a `change`.
    pub fn restore(&self, mut values: Values, change: Option<&Change>) -> Point {
        self.later_steps().rev().for_each(|step| step.undo(&mut values, 1.0));
        for (k, step) in self.substitutions.iter().enumerate().rev() {
            step.undo_with(&mut values, change.map_or(&step.offsets, |it| &it.offsets[k]), 1.0);
        }
        self.normal.restore(values, false)
    }

    /// For this change in the program's `costs` and `constants`.
    pub fn change(&self, costs: &[f64], constants: &[f64]) -> Change {
        let (mut c, mut b) = (costs.to_vec(), self.normal.constants(constants));
        c.resize(self.variables, 0.0);
        let offsets = self.substitutions.iter().map(|step| step.follow(&mut c, &mut b)).collect();
        self.rotation.iter().for_each(|it| b = it.constants(&b));
        self.tilts.shear(&mut b);
        let Units { variables, rows, objective } = &self.units;
        b.iter_mut().zip(rows).for_each(|(b, unit)| *b /= unit);
        c.iter_mut().zip(variables).for_each(|(c, unit)| *c *= unit / objective);
        Change { c, b, offsets }
    }
}
