//! Balancing exponential and power cones by their automorphisms, since one scale must serve all rows of a cone.
//!
//! `(x₀, x₁, x₂)` is in the exponential cone with `(x₀ e⁻ᵗ, x₁, x₂ − t x₁)`, and in a power cone with
//! `(x₀ / f, x₁ / g, x₂ / (f^α g^(1−α)))`.

use super::{Step, Values, gather};
use sdp_cones::Shape;
use sdp_problem::model::Standard;

/// A cone is balanced if the sizes of its two leading rows differ by this factor.
const UNEVEN: f64 = 1e3;

/// Row `target` loses `t` times row `source`.
struct Shear {
    target: usize,
    source: usize,
    t: f64,
}

pub(super) struct Tilts(Vec<Shear>);

/// The largest of each variable's cost and its coefficients in rows that have other variables or a constant.
fn sizes_elsewhere(standard: &Standard) -> Vec<f64> {
    let mut sizes: Vec<f64> = standard.c.iter().map(|cost| cost.abs()).collect();
    let rows = standard.a.iter().zip(&standard.b).filter(|(row, b)| row.len() > 1 || **b != 0.0);
    rows.flat_map(|row| row.0).for_each(|&(j, value)| sizes[j] = sizes[j].max(value.abs()));
    sizes
}

impl Tilts {
    /// Shears the cones of an equilibrated form, and multiplies the `units` of its rows by what must divide them.
    pub fn level(standard: &mut Standard, units: &mut [f64]) -> Self {
        let size = |row: usize| {
            standard.a[row].iter().fold(standard.b[row].abs(), |most, entry| most.max(entry.1.abs()))
        };
        let (mut shears, mut elsewhere) = (Vec::new(), None);
        let is_tilted = |shape: Shape| !(shape.is_symmetric() || shape.is_linear() || shape.is_clique());
        for (shape, rows) in standard.ranges().filter(|cone| is_tilted(cone.0)) {
            let [second, third] =
                if shape == Shape::DualExponential { [2, 1] } else { [1, 2] }.map(|k| rows.start + k);
            let mut ratio = size(rows.start) / size(second);
            // The units of a cone of variables show in their other coefficients.
            if let ([first], [other], [0.0, 0.0]) =
                (&standard.a[rows.start], &standard.a[second], [standard.b[rows.start], standard.b[second]])
            {
                let sizes: &Vec<f64> = elsewhere.get_or_insert_with(|| sizes_elsewhere(standard));
                ratio *=
                    Some(sizes[other.0] / sizes[first.0]).filter(|factor| factor.is_normal()).unwrap_or(1.0);
            }
            if !ratio.is_normal() || (UNEVEN.recip()..UNEVEN).contains(&ratio) {
                continue;
            } else if let Shape::Power(alpha) | Shape::DualPower(alpha) = shape {
                units[rows.start] *= ratio.powf(1.0 - alpha);
                units[second] *= ratio.powf(-alpha);
            } else {
                units[rows.start] *= ratio;
                shears.push(Shear { target: third, source: second, t: ratio.ln() });
            }
        }
        if !shears.is_empty() {
            let (mut pending, mut entries) = (shears.iter().peekable(), Vec::new());
            let mut sheared = |row: usize| {
                standard.a[row].clone_into(&mut entries);
                if let Some(Shear { source, t, .. }) = pending.next_if(|shear| shear.target == row) {
                    entries.extend(standard.a[*source].iter().map(|&(j, value)| (j, -t * value)));
                    standard.b[row] -= t * standard.b[*source];
                }
                Vec::from_iter(gather(&mut entries))
            };
            standard.a = (0..units.len()).map(&mut sheared).collect();
        }
        Self(shears)
    }

    /// Does to other `constants` what was done to those of the form.
    pub fn shear(&self, constants: &mut [f64]) {
        self.0.iter().for_each(|&Shear { target, source, t }| constants[target] -= t * constants[source]);
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}

impl Step for Tilts {
    fn undo(&self, values: &mut Values, _: f64) {
        for &Shear { target, source, t } in &self.0 {
            values.s[target] += t * values.s[source];
            values.z[source] -= t * values.z[target];
        }
    }

    fn redo(&self, values: &mut Values) {
        self.0.iter().for_each(|&Shear { target, source, t }| values.z[source] += t * values.z[target]);
    }
}
