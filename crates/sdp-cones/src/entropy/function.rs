//! A cone of entropy as the rest of the solver sees it. Points are in the coordinates of a [`crate::Shape`].

use super::blocks::Blocks;
use super::formula::{At, Formula};
use super::{Curve, Entropy, Epigraph, Spectrum};
use crate::Cone;
use std::sync::{Arc, OnceLock};

/// No order is larger, so that the coordinates can be counted.
const MOST_ORDER: usize = 1 << 24;
/// Eigenvalues under the first share of the largest are lost in rounding. If raising them to the second changes the
/// value by over the third, it may be infinite.
const FLOORS: [f64; 2] = [1e-16, 1e-14];
const STEADY: f64 = 1e-9;

pub struct Function {
    entropy: Entropy,
    epigraph: Epigraph,
    /// It is prepared only once a model's data has shown that it fits in memory.
    formula: OnceLock<Option<Box<dyn Formula>>>,
}

impl std::fmt::Debug for Function {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.epigraph.fmt(f)
    }
}

impl Function {
    /// The one at this `index` of a model, or what is wrong with it.
    pub fn new(entropy: Entropy, is_hermitian: bool, index: usize) -> Result<Self, String> {
        let (kind, order) = entropy.checked(1 + usize::from(is_hermitian))?;
        if !(1..=MOST_ORDER).contains(&order) {
            return Err(format!("its order is {order}, which is not between 1 and {MOST_ORDER}"));
        }
        let epigraph =
            Epigraph { index: index as u32, order: order as u32, kind, is_hermitian, is_dual: false };
        Ok(Self { entropy, epigraph, formula: OnceLock::new() })
    }

    pub fn entropy(&self) -> &Entropy {
        &self.entropy
    }

    pub fn epigraph(&self) -> Epigraph {
        self.epigraph
    }

    fn formula(&self) -> Option<&dyn Formula> {
        if self.formula.get().is_none() {
            // Not inside the lock, which a thread that waits for its kernels could meet again.
            _ = self.formula.set(self.entropy.formula(self.epigraph.width()));
        }
        self.formula.get()?.as_deref()
    }

    /// The function of each eigenvalue, if it [is spectral](Epigraph::is_spectral).
    pub fn curve(&self) -> Option<&'static dyn Curve> {
        self.formula()?.curve()
    }

    /// Its algebra, or with `is_dual` that of its dual cone.
    pub fn cone(self: &Arc<Self>, is_dual: bool) -> Box<dyn Cone> {
        Box::new(super::cone::Barrier::new(self.clone(), is_dual))
    }

    /// `None` unless the `arguments` are positive definite.
    pub(super) fn at(&self, arguments: Blocks) -> Option<At> {
        At::new(self.formula()?, spectra(arguments)?)
    }

    /// At the magnitudes of the eigenvalues, each at least this `share` of the largest of its matrix.
    pub(super) fn near(&self, mut arguments: Vec<Spectrum>, share: f64) -> Option<At> {
        let largest = arguments.iter().map(Spectrum::largest).fold(0.0, f64::max);
        for argument in &mut arguments {
            let floor = share * Some(argument.largest()).filter(|&own| own > 0.0).unwrap_or(largest);
            let mut order = Vec::from_iter(0..argument.values.len());
            order.sort_by(|&i, &j| argument.values[i].abs().total_cmp(&argument.values[j].abs()));
            if !order.is_sorted() {
                argument.vectors = argument.vectors.selected(order.iter().copied());
                argument.adjoint = argument.vectors.adjoint();
            }
            argument.values = order.iter().map(|&i| argument.values[i].abs().max(floor)).collect();
        }
        At::new(self.formula()?, arguments)
    }

    pub(super) fn spectra(&self, point: &[f64]) -> Option<Vec<Spectrum>> {
        spectra(Blocks::unpacked(self.epigraph, point))
    }

    /// `φ` at a `point` whose arguments are psd up to rounding. `None` if it may be infinite.
    pub fn value(&self, point: &[f64]) -> Option<f64> {
        let size = sdp_linalg::vector::max_abs(&point[1..]);
        let Some(arguments) = self.spectra(point).filter(|_| size > 0.0) else {
            return (size == 0.0).then_some(0.0);
        };
        let is_clear = arguments.iter().all(|it| it.values[0] > FLOORS[1] * it.largest());
        let raised = (!is_clear).then(|| self.near(arguments.clone(), FLOORS[1]));
        let value = self.near(arguments, FLOORS[0])?.value;
        let change = raised.map_or(Some(0.0), |it| Some((it?.value - value).abs()))?;
        (change <= STEADY * size).then_some(value)
    }

    /// About how far `point` is outside the cone.
    pub fn distance(&self, point: &[f64]) -> f64 {
        let Some(arguments) = self.spectra(point) else { return f64::INFINITY };
        let negativity = arguments.iter().fold(0.0, |most: f64, it| most.max(-it.values[0]));
        let is_zero = arguments.iter().all(|it| it.largest() == 0.0);
        let value = if is_zero { Some(0.0) } else { self.near(arguments, FLOORS[0]).map(|at| at.value) };
        value.map_or(f64::INFINITY, |value| negativity.max(value - point[0]))
    }

    /// `(1, −∇φ)` at the arguments of `point`, or near them if they are not definite.
    pub fn normal(&self, point: &[f64]) -> Option<Vec<f64>> {
        let at = self.near(self.spectra(point)?, FLOORS[1])?;
        Some(at.leave(&at.gradient).scaled(-1.0).packed(1.0))
    }
}

fn spectra(arguments: Blocks) -> Option<Vec<Spectrum>> {
    arguments.0.into_iter().map(Spectrum::new).collect()
}
