//! Presolve for a program with mixed cones, which keeps its cones as they are.

mod chordal;
mod equilibrate;
mod normal;
mod remap;
mod rotated_cone;
mod substitute;
mod tilt;

pub use equilibrate::Units;

use crate::Role;
use normal::Normal;
use sdp_problem::model::{Point, Program, Standard};

/// A point of a [`Standard`] form, or a ray.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Values {
    pub x: Vec<f64>,
    pub s: Vec<f64>,
    pub z: Vec<f64>,
}

/// A change from one standard form to another.
trait Step: Send + Sync {
    /// Maps a point back. Constants count `weight` times: 0 for a ray.
    fn undo(&self, values: &mut Values, weight: f64);

    /// Maps `x` and `z` forward, as nearly as it can.
    fn redo(&self, values: &mut Values);
}

/// A program in standard form, reduced and equilibrated. Its equalities come first.
pub struct Reduced {
    standard: Standard,
    normal: Normal,
    steps: Vec<Box<dyn Step>>,
    units: Units,
    notes: Vec<String>,
}

impl Reduced {
    /// Presolves `program`.
    pub fn new(program: &Program) -> Self {
        let (mut standard, normal) = Normal::new(program);
        let (mut steps, mut notes) = (Vec::<Box<dyn Step>>::new(), normal.notes());
        if let Some((smaller, step)) = chordal::decompose(&standard) {
            notes.push(step.note());
            standard = smaller;
            steps.push(Box::new(step));
        }
        let variables = standard.c.len();
        for _ in 0..substitute::MOST_ROUNDS {
            let Some(step) = substitute::round(&mut standard) else { break };
            steps.push(Box::new(step));
        }
        if standard.c.len() < variables {
            notes.push(format!(
                "variables that an equality defines: {} substituted",
                variables - standard.c.len()
            ));
        }
        if let Some((rotated, step)) = rotated_cone::rotate(&standard) {
            standard = rotated;
            steps.push(Box::new(step));
        }
        let (units, tilts) = Units::equilibrate(&mut standard);
        notes.extend((tilts.count() > 0).then(|| format!("exponential cones balanced: {}", tilts.count())));
        steps.push(Box::new(tilts));
        Self { standard, normal, steps, units, notes }
    }

    /// What is left to solve.
    pub fn standard(&self) -> &Standard {
        &self.standard
    }

    /// How its numbers compare with the program's.
    pub fn units(&self) -> &Units {
        &self.units
    }

    /// What was done, for the log.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The program's point, or its ray with zeros for the other side.
    ///
    /// With `is_inside`, a variable with a cone of its own is read from that cone. Its residual then goes to the rows.
    pub fn restore(&self, mut values: Values, role: Role, is_inside: bool) -> Point {
        let weight = f64::from(role == Role::Point);
        self.units.undo(&mut values, weight);
        self.steps.iter().rev().for_each(|step| step.undo(&mut values, weight));
        let mut point = self.normal.restore(values, is_inside);
        match role {
            Role::Point => {}
            Role::PrimalRay => point.variables.fill(0.0),
            Role::DualRay => point.multipliers.fill(0.0),
        }
        point
    }

    /// A point of `program` as one of the standard form, for a warm start. It need not be in the cones.
    pub fn restrict(&self, program: &Program, point: &Point) -> Values {
        let mut values = self.normal.restrict(program, point);
        self.steps.iter().for_each(|step| step.redo(&mut values));
        self.units.redo(&mut values);
        values.s = self
            .standard
            .b
            .iter()
            .enumerate()
            .map(|(row, b)| b + self.standard.a.dot(row, &values.x))
            .collect();
        values
    }
}

/// Sorts `entries` by column and adds up repeats. What rounding leaves of terms that cancel is dropped.
fn gather(entries: &mut [(usize, f64)]) -> impl Iterator<Item = (usize, f64)> {
    entries.sort_by_key(|entry| entry.0);
    let sums =
        entries.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, clean_sum(run.iter().map(|entry| entry.1))));
    sums.filter(|entry| entry.1 != 0.0)
}

fn clean_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term: f64| (sum + term, size + term.abs()));
    if f64::abs(sum) > 4.0 * f64::EPSILON * size { sum } else { 0.0 }
}
