//! Recognising a spectral cone of entropy that only states a term of the objective: `t ≥ Σ f(λ)`, at a cost of `w t`.

use super::selection::{Selection, uses};
use super::{Step, Values};
use sdp_cones::entropy::{Curve, Matrix, Spectrum};
use sdp_cones::{Epigraph, Shape};
use sdp_problem::model::Standard;
use std::ops::Range;

/// The cost `weight · Σ f(λ / unit)` of a matrix.
#[derive(Clone, Copy)]
pub struct SpectralCost {
    /// `f`.
    pub curve: &'static dyn Curve,
    /// Positive.
    pub weight: f64,
    /// What the matrix is divided by first.
    pub unit: f64,
}

impl SpectralCost {
    /// At a unit of 1.
    pub fn new(curve: &'static dyn Curve, weight: f64) -> Self {
        Self { curve, weight, unit: 1.0 }
    }
}

struct Found {
    epigraph: Epigraph,
    rows: Range<usize>,
    /// The variable of the first row, and its coefficient there.
    head: (usize, f64),
    cost: SpectralCost,
}

pub(super) struct EntropyCosts {
    selection: Selection,
    found: Vec<Found>,
}

impl EntropyCosts {
    /// Leaves a matrix cone for each. `costs` has an entry for each cone that is not linear.
    pub fn new(standard: &mut Standard, costs: &mut [Option<SpectralCost>]) -> Option<Self> {
        let (Standard { a, b, c, p, .. }, uses) = (&*standard, std::cell::LazyCell::new(|| uses(standard)));
        let of = |shape: Shape, rows: Range<usize>| {
            let (epigraph, first) = (shape.epigraph()?, rows.start);
            let (curve, &[(t, unit)]) = (standard.functions[epigraph.index()].curve()?, &a[first]) else {
                return None;
            };
            let is_cost = uses[t] == 1 && p[t].is_empty() && c[t] / unit > 0.0;
            let cost = SpectralCost::new(curve, c[t] / unit);
            (is_cost && a[first + 1].is_empty() && b[first..first + 2] == [0.0, 1.0]).then_some(Found {
                epigraph,
                rows,
                head: (t, unit),
                cost,
            })
        };
        let (mut found, mut cones, mut costs) = (Vec::new(), Vec::new(), costs.iter_mut());
        for (shape, rows) in standard.ranges() {
            let (own, cost) = (of(shape, rows), (!shape.is_linear()).then(|| costs.next()).flatten());
            cones.push(own.as_ref().and_then(|it| it.epigraph.arguments().last()).unwrap_or(shape));
            cost.into_iter().zip(&own).for_each(|(cost, own)| *cost = Some(own.cost));
            found.extend(own);
        }
        let mut selection = (!found.is_empty()).then(|| Selection::new(standard))?;
        for Found { rows, head, .. } in &found {
            selection.is_kept_row[rows.start..rows.start + 2].fill(false);
            selection.is_kept_variable[head.0] = false;
        }
        *standard = selection.apply(standard, cones);
        Some(Self { selection, found })
    }

    pub fn count(&self) -> usize {
        self.found.len()
    }
}

impl Found {
    /// The sum of `f` over the eigenvalues of its matrix among these `values`, or zero if that is not finite.
    fn sum(&self, values: &[f64], f: impl Fn(f64) -> f64) -> f64 {
        let (width, packed) =
            (1 + usize::from(self.epigraph.is_hermitian()), &values[self.rows.clone()][2..]);
        let values = Spectrum::values_of(Matrix::unpacked(self.epigraph.order(), width, packed));
        values.map(|it| it.into_iter().map(f).sum::<f64>()).filter(|sum| sum.is_finite()).unwrap_or(0.0)
    }
}

impl Step for EntropyCosts {
    fn undo(&self, values: &mut Values, _: f64) {
        self.undo_inside(values, 0.0);
    }

    fn undo_inside(&self, values: &mut Values, margin: f64) {
        self.selection.expand(values);
        for it @ Found { rows, head: (t, unit), cost: SpectralCost { curve, weight, .. }, .. } in &self.found
        {
            let value = it.sum(&values.s, |x| curve.value(x.abs().max(f64::MIN_POSITIVE)));
            let conjugate = it.sum(&values.z, |z| curve.conjugate(-z / weight));
            values.x[*t] = (value + margin * value.abs()) / unit;
            values.s[rows.start..][..2].copy_from_slice(&[values.x[*t] * unit, 1.0]);
            values.z[rows.start..][..2]
                .copy_from_slice(&[*weight, weight * (conjugate + margin * conjugate.abs())]);
        }
    }

    fn redo(&self, values: &mut Values) {
        self.selection.compress(values);
    }
}
