//! Bringing rows, variables and constants to one size. All rows of a cone that is not linear share a factor.

use super::tilt::Tilts;
use super::{Step, Values};
use sdp_cones::Shape;
use sdp_linalg::vector;
use sdp_problem::model::Standard;
use std::ops::Range;

const ROUNDS: usize = 6;
/// An inequality whose constant is this many times the typical one is scaled by its constant.
const LOOSE: f64 = 1e3;
/// Bounds this many times the other constants are taken to be loose, however many they are.
const BIG_M: f64 = 1e5;
/// A rotated cone's constant is evened out if it is off by this factor.
const UNEVEN: f64 = 30.0;

/// What the equilibrated form's numbers must be multiplied by.
#[derive(Debug)]
#[non_exhaustive]
pub struct Units {
    /// For `x`. The dual residual has `objective` over these.
    pub variables: Vec<f64>,
    /// For `s` and the primal residual. `z` has `objective` over these.
    pub rows: Vec<f64>,
    /// For the objective without its offset.
    pub objective: f64,
}

/// The rows that share each factor.
fn groups(standard: &Standard) -> Vec<Range<usize>> {
    let of_cone = |(shape, range): (Shape, Range<usize>)| {
        let length = if shape.is_linear() { 1 } else { range.len() };
        range.step_by(length).map(move |start| start..start + length)
    };
    standard.ranges().flat_map(of_cone).collect()
}

/// The power of two nearest to `value`, so that scaling rounds nothing; 1 for zero.
fn rounded(value: f64) -> f64 {
    let power = f64::from_bits((value * std::f64::consts::SQRT_2).to_bits() & 0x7ff << 52);
    if power.is_normal() { power } else { 1.0 }
}

/// The size that all but the largest few of the nonzero `sizes` stay under.
fn typical(sizes: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sizes: Vec<f64> = sizes.filter(|&size| size > 0.0).collect();
    let middle = sizes.len().checked_sub(1)? / 2;
    let median = *sizes.select_nth_unstable_by(middle, f64::total_cmp).1;
    Some(sizes.into_iter().filter(|&size| size <= LOOSE * median).fold(median, f64::max))
}

impl Units {
    /// The tilts are undone after the units.
    pub(super) fn equilibrate(standard: &mut Standard) -> (Self, Tilts) {
        let mut units = Self::balance(standard);
        let mut rows = Self::of_rotated_cones(standard);
        let tilts = Tilts::level(standard, &mut rows);
        if rows.iter().any(|&unit| unit != 1.0) {
            let turn = Self { variables: vec![1.0; standard.c.len()], rows, objective: 1.0 };
            turn.apply(standard);
            units.compose(&turn);
            units.compose(&Self::balance(standard));
        }
        (units, tilts)
    }

    fn compose(&mut self, later: &Self) {
        self.variables.iter_mut().zip(&later.variables).for_each(|(unit, later)| *unit *= later);
        self.rows.iter_mut().zip(&later.rows).for_each(|(unit, later)| *unit *= later);
        self.objective *= later.objective;
    }

    /// The 1 of `t · 1 ≥ ‖x‖²` knows nothing of the units of `x`, so it trades a factor with `t`.
    fn of_rotated_cones(standard: &Standard) -> Vec<f64> {
        let (Standard { a, b, .. }, mut rows) = (standard, vec![1.0; standard.b.len()]);
        for start in
            standard.ranges().filter(|cone| matches!(cone.0, Shape::Rotated(_))).map(|cone| cone.1.start)
        {
            for (own, other) in [(start, start + 1), (start + 1, start)] {
                if a[own].is_empty()
                    && !a[other].is_empty()
                    && b[own] > 0.0
                    && b[own].ln().abs() > UNEVEN.ln()
                {
                    (rows[own], rows[other]) = (rounded(b[own]), rounded(b[own]).recip());
                }
            }
        }
        rows
    }

    fn balance(standard: &mut Standard) -> Self {
        let groups = groups(standard);
        let (mut rows, mut columns) = (vec![1.0; groups.len()], vec![1.0; standard.c.len()]);
        let entries = |group: &Range<usize>| {
            &standard.a.items()[standard.a.range(group.start).start..standard.a.range(group.end - 1).end]
        };
        for round in 0..ROUNDS {
            let mut largest = vec![0.0f64; columns.len()];
            for (group, factor) in groups.iter().zip(&mut rows) {
                let own = entries(group)
                    .iter()
                    .fold(0.0, |most: f64, &(j, value)| most.max((value * columns[j]).abs()));
                if own > 0.0 {
                    *factor = if round == 0 { own.recip() } else { (*factor / own).sqrt() };
                }
                entries(group)
                    .iter()
                    .for_each(|&(j, value)| largest[j] = largest[j].max((*factor * value).abs()));
            }
            let mut is_settled = true;
            for (factor, largest) in columns.iter_mut().zip(largest).filter(|pair| pair.1 > 0.0) {
                is_settled &= (0.5..2.0).contains(&(*factor * largest));
                *factor = (*factor / largest).sqrt();
            }
            if is_settled {
                break;
            }
        }

        // Dust would pass for the typical constant.
        let mut clean = standard.b.clone();
        crate::reform::drop_dust(&standard.a, &mut clean);
        let constants: Vec<f64> = groups.iter().map(|group| vector::max_abs(&clean[group.clone()])).collect();
        let has_entries = |k: &usize| !entries(&groups[*k]).is_empty();
        let curvatures = || {
            standard
                .p
                .pairs()
                .filter(|(j, entry)| entry.0 == *j)
                .map(|(j, entry)| (j, entry.1 * columns[j].powi(2)))
        };
        let costs = typical(standard.c.iter().zip(&columns).map(|(c, factor)| (c * factor).abs()));
        let curvature = typical(curvatures().map(|entry| entry.1));
        let size = |k: usize| rows[k] * constants[k];
        let primal = typical((0..groups.len()).filter(has_entries).map(size));
        // Bounds that the origin meets may be most of the constants, and still say nothing of the solution.
        let signed =
            standard.ranges().find(|cone| matches!(cone.0, Shape::Orthant(_))).map_or(0..0, |cone| cone.1);
        let is_met = |&k: &usize| signed.contains(&groups[k].start) && standard.b[groups[k].start] > 0.0;
        let binding = typical((0..groups.len()).filter(has_entries).filter(|k| !is_met(k)).map(size));
        let primal = binding.filter(|binding| primal.is_some_and(|all| all > BIG_M * binding)).or(primal);
        let primal =
            rounded(primal.or(costs.zip(curvature).map(|(cost, curvature)| cost / curvature)).unwrap_or(1.0));
        let dual = rounded(costs.unwrap_or(0.0).max(primal * curvature.unwrap_or(0.0)));
        let equalities =
            standard.cones.first().filter(|shape| shape.degree() == 0).map_or(0, |shape| shape.dimension());
        let mut units = Self {
            variables: columns.iter().map(|&factor| primal * rounded(factor)).collect(),
            rows: Vec::new(),
            objective: primal * dual,
        };
        for (k, group) in groups.iter().enumerate() {
            let unit = primal / rounded(rows[k]);
            let is_own =
                !has_entries(&k) && constants[k] > 0.0 || (k >= equalities && constants[k] > LOOSE * unit);
            units.rows.resize(group.end, if is_own { rounded(constants[k]) } else { unit });
        }
        units.apply(standard);
        units
    }

    fn apply(&self, standard: &mut Standard) {
        for (row, (b, unit)) in standard.b.iter_mut().zip(&self.rows).enumerate() {
            *b /= unit;
            standard.a[row].iter_mut().for_each(|(j, value)| *value *= self.variables[*j] / unit);
        }
        for (row, (c, unit)) in standard.c.iter_mut().zip(&self.variables).enumerate() {
            *c *= unit / self.objective;
            standard.p[row]
                .iter_mut()
                .for_each(|(j, value)| *value *= self.variables[*j] * (unit / self.objective));
        }
    }
}

impl Step for Units {
    fn undo(&self, values: &mut Values, _: f64) {
        values.x.iter_mut().zip(&self.variables).for_each(|(x, unit)| *x *= unit);
        values.s.iter_mut().zip(&self.rows).for_each(|(s, unit)| *s *= unit);
        values.z.iter_mut().zip(&self.rows).for_each(|(z, unit)| *z *= self.objective / unit);
    }

    fn redo(&self, values: &mut Values) {
        values.x.iter_mut().zip(&self.variables).for_each(|(x, unit)| *x /= unit);
        values.z.iter_mut().zip(&self.rows).for_each(|(z, unit)| *z *= unit / self.objective);
    }
}
