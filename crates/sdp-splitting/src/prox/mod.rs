//! The proximal maps of the terms: each gives the least `f(s) + ‖s − z‖² / (2 · step)`.

mod curved;
mod epigraph;
mod spectral;

pub use spectral::decomposition_flops;

use crate::PASS_FLOPS;
use epigraph::Projection;
use sdp_cones::Shape;
use sdp_cones::entropy::Function;
use sdp_linalg::field::{Complexes, Reals};
use sdp_linalg::{NoConvergence, parallel};
use sdp_presolve::conic::SpectralCost;
use spectral::Spectral;
use std::sync::Arc;

/// What a root costs in a cone of three dimensions, in GEMM flops.
const ROOT_FLOPS: f64 = 5e4;

trait Map: Send + Sync {
    /// Writes the proximal point of `z` to `s`, and returns the flops.
    fn exact(&mut self, z: &[f64], step: f64, s: &mut [f64]) -> Result<f64, NoConvergence>;

    /// The same to first order around the last exact one, if that is cheaper.
    fn near(&mut self, z: &[f64], step: f64, s: &mut [f64]) -> Result<f64, NoConvergence> {
        self.exact(z, step, s)
    }

    /// The square of the distance over which [`Self::near`] would extrapolate.
    fn distance(&self, _z: &[f64]) -> f64 {
        0.0
    }

    /// The nonzeros of a point inside its cone and the dual one. A function that keeps its argument inside has none.
    fn centre(&self) -> Vec<(usize, f64)>;

    /// Keeps its multipliers this far from the ends of their intervals.
    fn narrow(&mut self, _margin: f64) {}

    /// Whether `values` are in its domain, or with `is_dual` are multipliers.
    fn contains(&self, values: &[f64], is_dual: bool) -> bool;

    /// Whether its minimisers are strictly inside its domain.
    fn is_open(&self) -> bool {
        false
    }

    /// `f(s)`, for the last proximal point.
    fn value(&self, _s: &[f64]) -> f64 {
        0.0
    }
}

/// Scalars, each with the interval of its multiplier.
struct Intervals {
    ends: Vec<[f64; 2]>,
    margin: f64,
}

impl Map for Intervals {
    fn exact(&mut self, z: &[f64], step: f64, s: &mut [f64]) -> Result<f64, NoConvergence> {
        for ((s, z), [least, most]) in s.iter_mut().zip(z).zip(&self.ends) {
            let margin = if most.is_finite() { self.margin } else { 0.0 };
            *s = z + (-z).max(step * (least + margin)).min(step * (most - margin));
        }
        Ok(PASS_FLOPS * z.len() as f64)
    }

    fn centre(&self) -> Vec<(usize, f64)> {
        (0..self.ends.len()).filter(|&row| self.ends[row][1].is_infinite()).map(|row| (row, 1.0)).collect()
    }

    fn narrow(&mut self, margin: f64) {
        self.margin = margin;
    }

    fn contains(&self, values: &[f64], is_dual: bool) -> bool {
        let holds = |(value, &[least, most]): (&f64, &[f64; 2])| match is_dual {
            true => (least..=most).contains(value),
            false => *value >= 0.0 || most.is_finite(),
        };
        values.iter().zip(&self.ends).all(holds)
    }

    fn value(&self, s: &[f64]) -> f64 {
        let cost = |(s, ends): (&f64, &[f64; 2])| {
            if ends[1].is_finite() { -s * ends[usize::from(*s < 0.0)] } else { 0.0 }
        };
        s.iter().zip(&self.ends).map(cost).sum()
    }
}

impl Map for Shape {
    fn exact(&mut self, z: &[f64], _: f64, s: &mut [f64]) -> Result<f64, NoConvergence> {
        s.copy_from_slice(z);
        curved::project(*self, s);
        Ok(if self.is_symmetric() { 3.0 * PASS_FLOPS * z.len() as f64 } else { ROOT_FLOPS })
    }

    fn centre(&self) -> Vec<(usize, f64)> {
        match self {
            Shape::Free(_) => Vec::new(),
            Shape::SecondOrder(_) => vec![(0, 1.0)],
            Shape::Exponential | Shape::DualExponential => vec![(0, 1.3), (1, 0.8), (2, -0.8)],
            _ => vec![(0, 1.0), (1, 1.0)],
        }
    }

    fn contains(&self, values: &[f64], is_dual: bool) -> bool {
        self.is_linear() || if is_dual { self.dual() } else { *self }.distance(values, 1.0) == 0.0
    }
}

struct Term {
    map: Box<dyn Map>,
    length: usize,
    /// Of its last map.
    flops: Result<f64, NoConvergence>,
}

/// All terms, on consecutive rows.
pub struct Terms {
    terms: Vec<Term>,
    /// Of the last exact maps, without the dearest: what a second thread could take.
    shared_flops: f64,
}

impl Terms {
    /// Scalars with these `intervals`, and then `cones`, each with the cost that it stands for. `None` if one has no map.
    pub fn new(
        intervals: Vec<[f64; 2]>,
        cones: impl Iterator<Item = (Shape, Option<SpectralCost>)>,
        functions: &[Arc<Function>],
    ) -> Option<Self> {
        let term = |length, map| Some(Term { map, length, flops: Ok(0.0) });
        let of_cone = |(shape, cost): (Shape, _)| {
            let map: Box<dyn Map> = match shape {
                Shape::Psd(order) => Box::new(Spectral::<Reals>::new(order, cost)),
                Shape::Hermitian(order) => Box::new(Spectral::<Complexes>::new(order, cost)),
                Shape::Entropy(epigraph) => {
                    let function = functions[epigraph.index()].clone();
                    Box::new(Projection { curve: function.curve()?, function })
                }
                _ => Box::new(shape),
            };
            term(shape.dimension(), map)
        };
        let scalars = term(intervals.len(), Box::new(Intervals { ends: intervals, margin: 0.0 }));
        Some(Self {
            terms: [scalars].into_iter().chain(cones.map(of_cone)).collect::<Option<_>>()?,
            shared_flops: 0.0,
        })
    }

    /// Writes the proximal point of `z` to `s`, and returns the flops.
    pub fn map(
        &mut self,
        z: &[f64],
        step: f64,
        mut s: &mut [f64],
        is_exact: bool,
    ) -> Result<f64, NoConvergence> {
        let mut z = z;
        let parts = self.terms.iter_mut().map(|term| {
            let own = (z.split_off(..term.length), s.split_off_mut(..term.length));
            (own.0.zip(own.1).expect("a value for each row"), term)
        });
        parallel::for_each(self.shared_flops, parts, |((z, s), term)| {
            term.flops = if is_exact { term.map.exact(z, step, s) } else { term.map.near(z, step, s) };
        });
        let add = |[sum, most]: [f64; 2], term: &Term| term.flops.map(|it| [sum + it, most.max(it)]);
        let [flops, dearest] = self.terms.iter().try_fold([0.0; 2], add)?;
        if is_exact {
            self.shared_flops = if flops > 1.3 * dearest { flops - dearest } else { 0.0 };
        }
        Ok(flops)
    }

    fn sum(&self, mut values: &[f64], of: impl Fn(&dyn Map, &[f64]) -> f64) -> f64 {
        let parts =
            self.terms.iter().map(|it| of(&*it.map, values.split_off(..it.length).unwrap_or_default()));
        parts.sum()
    }

    /// The nonzeros of a point inside all cones and their duals.
    pub fn centre(&self) -> Vec<(usize, f64)> {
        let starts = self.terms.iter().scan(0, |end, term| Some(std::mem::replace(end, *end + term.length)));
        let of =
            |(term, start): (&Term, usize)| term.map.centre().into_iter().map(move |(k, it)| (start + k, it));
        self.terms.iter().zip(starts).flat_map(of).collect()
    }

    /// Keeps the multipliers of kinks this far from the ends of their intervals.
    pub fn narrow(&mut self, margin: f64) {
        self.terms.iter_mut().for_each(|term| term.map.narrow(margin));
    }

    /// Whether `values` are in the terms' domain, or with `is_dual` are multipliers.
    pub fn contains(&self, mut values: &[f64], is_dual: bool) -> bool {
        self.terms
            .iter()
            .all(|it| it.map.contains(values.split_off(..it.length).unwrap_or_default(), is_dual))
    }

    /// The proximal point `s`, with the `rows` in its place for each term that they are strictly inside of by nature.
    pub fn nearest_to(&self, rows: &[f64], s: &[f64]) -> Vec<f64> {
        let mut nearest = Vec::with_capacity(s.len());
        for Term { map, length, .. } in &self.terms {
            let [rows, s] = [rows, s].map(|values| &values[nearest.len()..][..*length]);
            nearest.extend(if map.is_open() && map.contains(rows, false) { rows } else { s });
        }
        nearest
    }

    /// How far `z` is from where the maps were linearised.
    pub fn distance(&self, z: &[f64]) -> f64 {
        self.sum(z, |map, z| map.distance(z)).sqrt()
    }

    /// Their sum, at the last proximal point `s`.
    pub fn value(&self, s: &[f64]) -> f64 {
        self.sum(s, |map, s| map.value(s))
    }
}
