//! Keeping variables inside their simple bounds, so that a function of them, such as an entropy, is defined.

use super::form::{CONSTANT, Coefficient};
use super::{Cone, Point, Program};

/// The sign that a cone asks of one of its coordinates, or zero.
fn sign(cone: Cone, coordinate: usize, bases: impl Fn(super::Weights) -> usize) -> f64 {
    match (cone, coordinate) {
        (Cone::NonPositive(_), _) | (Cone::DualExponential, 2) => -1.0,
        (Cone::NonNegative(_), _) | (Cone::SecondOrder(_) | Cone::DualExponential, 0) => 1.0,
        (Cone::Rotated(_) | Cone::Exponential, 0 | 1) => 1.0,
        (Cone::Power(weights, _) | Cone::DualPower(weights, _), _) => f64::from(coordinate < bases(weights)),
        _ => 0.0,
    }
}

impl Program {
    /// Moves each variable that is just outside a bound onto it. A bound is a sign that its own cone asks for, or that a
    /// cone asks of a row with no other variable.
    #[doc(hidden)]
    pub fn clamp(&self, Point { variables, .. }: &mut Point) {
        let bases = |weights| self.exponents(weights).len();
        for (cone, range) in self.form.rows.iter().filter(|cone| !cone.0.is_matrix()) {
            for row in self.form.in_rows(range.clone()).chunk_by(|a, b| a.row == b.row) {
                let (Coefficient { row, variable, value }, constant) = match *row {
                    [entry] if entry.variable != CONSTANT => (entry, 0.0),
                    [entry, last] if last.variable == CONSTANT => (entry, last.value),
                    _ => continue,
                };
                let sign = sign(cone, row - range.start, bases);
                if sign * (value * variables[variable] + constant) < 0.0 {
                    variables[variable] = 0.0 - constant / value;
                }
            }
        }
        for (cone, range) in self.form.variables.iter() {
            let own = variables[range].iter_mut().enumerate();
            own.filter(|(k, value)| sign(cone, *k, bases) * **value < 0.0)
                .for_each(|(_, value)| *value = 0.0);
        }
    }
}
