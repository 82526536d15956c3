//! Making a direction meet the equations: minimum residuals, measured on `ΔX` itself.
//!
//! The preconditioner is a factor in `f64` while that serves, and then one in double-double.

use super::assembly::Assembly;
use super::factor::Factor;
use super::{Iterate, Space};
use ndarray::Array2;
use sdp_hessian::{HessianWork, NewtonSystem, Scaling};
use sdp_linalg::double_double::{axpy, dot};
use sdp_linalg::{DoubleDouble, vector};

/// The most corrections of one direction, and the fewest that make a factor in `f64` worth a try.
const MOST_CORRECTIONS: usize = 10;
const FEWEST_CORRECTIONS: usize = 2;

/// How many times too large a residual is.
type Harm<'a> = dyn Fn(&[DoubleDouble]) -> f64 + 'a;

pub(super) struct Direction {
    pub dx: Vec<DoubleDouble>,
    pub dy: Vec<DoubleDouble>,
}

impl Direction {
    fn add(&mut self, weight: DoubleDouble, other: &Self) {
        axpy(weight, &other.dx, &mut self.dx);
        axpy(weight, &other.dy, &mut self.dy);
    }
}

pub(super) struct Newton {
    assembly: Option<Assembly>,
    factor: Option<Factor>,
    /// Whether `factor` is that of the present iterate.
    is_fresh: bool,
    /// The corrections that a factor in `f64` is allowed; 0 once it has given out.
    allowance: usize,
    pub work: HessianWork,
}

impl Newton {
    pub fn new(space: &Space) -> Self {
        let affordable = (0.25 * space.cost.hessian_flops / space.correction_flops()) as usize;
        let allowance = if affordable >= FEWEST_CORRECTIONS && space.free.is_empty() {
            affordable.min(MOST_CORRECTIONS)
        } else {
            0
        };
        Self { assembly: None, factor: None, is_fresh: false, allowance, work: HessianWork::default() }
    }

    /// Moves on to a new iterate.
    pub fn prepare(&mut self, space: &Space, at: &Iterate, rough: &mut Option<&mut dyn NewtonSystem>) {
        self.is_fresh = false;
        let is_ready = self.allowance > 0
            && rough.as_mut().is_some_and(|system| {
                let [x, z] = [&at.x, &at.z].map(|values| space.rounded(values));
                system.prepare(Scaling::new(&x, &z)).is_ok()
            });
        self.allowance *= usize::from(is_ready);
    }

    fn factor(&mut self, space: &Space, at: &Iterate) -> &Factor {
        if !std::mem::replace(&mut self.is_fresh, true) {
            let Space { data, blocks, free, cost, .. } = space;
            let zeros = || {
                sdp_platform::allocation::require_for_stage(cost.bytes);
                Array2::default([data.rhs.len(); 2])
            };
            let mut hessian = self.factor.take().map_or_else(zeros, Factor::into_storage);
            let assembly = self.assembly.get_or_insert_with(|| Assembly::new(data, blocks));
            assembly.fill((data, blocks), [&at.x, &at.z], cost.hessian_flops, &mut hessian);
            self.factor = Some(Factor::new(hessian, data, free));
            self.work.factorizations += 1;
            self.work.flops += cost.hessian_flops;
        }
        self.factor.as_ref().expect("a fresh factor")
    }

    /// Corrects `direction` until its image is `target`, but for a residual whose `harm` is at most 1.
    pub fn correct(
        &mut self,
        (space, at): (&Space, &Iterate),
        rough: &mut Option<&mut dyn NewtonSystem>,
        (target, harm): (&[DoubleDouble], &Harm),
        direction: &mut Direction,
    ) {
        let mut residual = target.to_vec();
        axpy(-DoubleDouble::ONE, &space.image(&direction.dx, &direction.dy), &mut residual);
        let mut earlier: Vec<(Direction, Vec<DoubleDouble>)> = Vec::new();
        // The first correction is always made: a residual that is harmless in size may not be so in direction.
        while earlier.is_empty() || harm(&residual) > 1.0 {
            let mut unknowns: Vec<_> =
                residual.iter().zip(&space.units).map(|(r, &unit)| r.scaled(unit)).collect();
            match rough {
                Some(system) if self.allowance > 0 => {
                    let mut values: Vec<f64> = unknowns.iter().map(|value| -value.high()).collect();
                    system.precondition(&mut values);
                    unknowns = values.into_iter().map(DoubleDouble::from).collect();
                }
                _ => self.factor(space, at).solve(&space.data, &space.free, &mut unknowns),
            }
            let mut correction = space.direction(at, unknowns);
            let mut image = space.image(&correction.dx, &correction.dy);
            for (other, its_image) in &earlier {
                let weight = -dot(&image, its_image) / dot(its_image, its_image);
                axpy(weight, its_image, &mut image);
                correction.add(weight, other);
            }
            let (before, weight) = (norm(&residual), dot(&residual, &image) / dot(&image, &image));
            if weight.high().is_finite() {
                axpy(-weight, &image, &mut residual);
                direction.add(weight, &correction);
            }
            earlier.push((correction, image));
            self.work.cg_iterations += 1;
            self.work.flops += space.correction_flops();
            let is_gaining = norm(&residual) < 0.5 * before;
            if self.allowance == 0 && (!is_gaining || earlier.len() >= MOST_CORRECTIONS) {
                return;
            } else if self.allowance > 0
                && (!is_gaining || earlier.len() >= self.allowance)
                && harm(&residual) > 1.0
            {
                self.allowance = 0;
                earlier.clear();
            }
        }
    }
}

pub(super) fn norm(values: &[DoubleDouble]) -> f64 {
    vector::norm(&values.iter().map(|value| value.high()).collect::<Vec<_>>())
}
