//! Presolve for a program with mixed cones, which keeps its cones as they are.

mod chordal;
mod composite;
mod entropy_cost;
mod equilibrate;
mod kinks;
mod log_det;
mod named;
mod normal;
mod plain;
mod remap;
mod rotated_cone;
mod scalars;
mod selection;
mod squared_norm;
mod substitute;
mod tilt;
mod trail;

pub use equilibrate::Units;
#[doc(hidden)]
pub use {composite::Composite, entropy_cost::SpectralCost, plain::Change, plain::Plain, scalars::Scalar};

use crate::Role;
use sdp_problem::model::{Point, Program, Standard};
use tilt::Tilts;
use trail::Trail;

/// A point of a [`Standard`] form, or a ray.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs)]
pub struct Values {
    pub x: Vec<f64>,
    pub s: Vec<f64>,
    pub z: Vec<f64>,
}

impl Values {
    /// `to += weight · self`.
    #[doc(hidden)]
    pub fn add_to(&self, weight: f64, to: &mut Self) {
        let pairs = [(&self.x, &mut to.x), (&self.s, &mut to.s), (&self.z, &mut to.z)];
        pairs.into_iter().for_each(|(from, to)| sdp_linalg::vector::axpy(weight, from, to));
    }
}

/// A change from one standard form to another.
trait Step: Send + Sync {
    /// Maps a point back. Constants count `weight` times: 0 for a ray.
    fn undo(&self, values: &mut Values, weight: f64);

    /// Maps a point back, and leaves the cones that it fills in this share inside.
    fn undo_inside(&self, values: &mut Values, _margin: f64) {
        self.undo(values, 1.0);
    }

    /// Maps `x` and `z` forward, as nearly as it can.
    fn redo(&self, values: &mut Values);
}

/// A program in standard form, reduced and equilibrated. Its equalities come first.
pub struct Reduced {
    standard: Standard,
    trail: Trail,
    tilts: Tilts,
    units: Units,
}

impl Reduced {
    /// Presolves `program`.
    pub fn new(program: &Program) -> Self {
        let (mut standard, mut trail) = Trail::new(program);
        if let Some((smaller, step)) = chordal::decompose(&standard) {
            trail.notes.push(step.note());
            standard = smaller;
            trail.push(step);
        }
        // Only a Frobenius norm makes the Newton system smaller, and a square costs digits near zero.
        trail.square_norm(&mut standard, true);
        trail.substitute(&mut standard);
        if let Some((rotated, step)) = rotated_cone::rotate(&standard) {
            standard = rotated;
            trail.push(step);
        }
        let (units, tilts) = Units::equilibrate(&mut standard);
        trail.note("exponential cones balanced", tilts.count());
        Self { standard, trail, tilts, units }
    }

    /// A `value` of the standard form, in the program's units, as one of the program's minimisation.
    #[doc(hidden)]
    pub fn objective(&self, value: f64) -> f64 {
        self.trail.objective(value)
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
        &self.trail.notes
    }

    /// The program's point, or its ray with zeros for the other side.
    ///
    /// With `is_inside`, a variable with a cone of its own is read from that cone. Its residual then goes to the rows.
    pub fn restore(&self, mut values: Values, role: Role, is_inside: bool) -> Point {
        self.unscale(&mut values);
        self.trail.restore(values, role, is_inside)
    }

    /// A point of `program` as one of the standard form, for a warm start. It need not be in the cones.
    pub fn restrict(&self, program: &Program, point: &Point) -> Values {
        self.rescaled(self.trail.restrict(program, point))
    }

    /// Undoes the equilibration alone, which is all that differs between programs with the same reductions.
    #[doc(hidden)]
    pub fn unscale(&self, values: &mut Values) {
        self.units.undo(values, 1.0);
        self.tilts.undo(values, 1.0);
    }

    /// The reverse for `x` and `z`, with the `s` that this `x` has here.
    #[doc(hidden)]
    pub fn rescaled(&self, mut values: Values) -> Values {
        self.tilts.redo(&mut values);
        self.units.redo(&mut values);
        values.s = slacks(&self.standard, &values.x);
        values
    }
}

/// `A x + b`.
fn slacks(standard: &Standard, x: &[f64]) -> Vec<f64> {
    standard.b.iter().enumerate().map(|(row, b)| b + standard.a.dot(row, x)).collect()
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
