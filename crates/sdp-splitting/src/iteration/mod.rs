//! One step: `s = prox(z)`, then `x` from `2s − z`, and then `z` moves along the residual `r = G x + h − s`.
//!
//! The multipliers `y = ρ (s − z)` are in the dual cones and orthogonal to `s`, so `r` is the only error.

mod interior;

use crate::PASS_FLOPS;
use crate::anderson::Anderson;
use crate::penalty::Penalty;
use crate::prox::Terms;
use crate::quadratic::{self, Minimiser, Quadratic, Rows};
use interior::Margins;
use sdp_linalg::{NoConvergence, vector};
use sdp_presolve::conic::{Composite, SpectralCost, Values};

const RELAXATION: f64 = 1.7;
/// The equalities are met to this share of the residual.
const SLACK: f64 = 1e-2;
/// The linearised maps may err by this share of the residual, and serve for this many steps.
const TRUST: f64 = 0.6;
const LONGEST_LINEARISATION: usize = 50;
/// Their error is measured at an exact step if it is expected to be under this many residuals, and now and then.
const WORTH_MEASURING: f64 = 30.0;
/// Beyond this many residuals from its base, a linearisation in `f32` is spoilt by rounding.
const REACH_OF_SINGLE: f64 = 1e6;

/// Of an iterate. The errors are estimates, in about the units of the DIMACS errors.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Measures {
    pub primal_objective: f64,
    pub dual_objective: f64,
    pub primal_error: f64,
    pub dual_error: f64,
    pub gap: f64,
    pub penalty: f64,
    /// The length of the residual, and of `z`.
    pub residual: f64,
    pub size: f64,
}

impl Measures {
    /// The largest error.
    pub fn error(&self) -> f64 {
        self.primal_error.max(self.dual_error).max(self.gap)
    }
}

/// The method's state.
pub struct Splitting<'a> {
    composite: &'a Composite,
    rows: Rows,
    terms: Terms,
    quadratic: Box<dyn Quadratic + 'a>,
    anderson: Anderson,
    penalty: Penalty,
    margins: Option<Margins>,
    at: Minimiser,
    z: Vec<f64>,
    s: Vec<f64>,
    residual: Vec<f64>,
    /// The length of that.
    size: f64,
    /// The error of the linearised maps over the square of the distance from their base.
    curvature: f64,
    /// The steps since the last exact maps. `None` if the next must be exact.
    age: Option<usize>,
    /// One plus the largest constant, and cost; and the root of a typical entry of `G'G`.
    units: [f64; 3],
    /// The error for each unit of the residual, when it was last measured.
    error_rate: f64,
    steps: usize,
    flops: f64,
}

/// Over the shorter length.
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let add = |sums: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| {
        std::array::from_fn(|k| sums[k] + (a[k] - b[k]).powi(2))
    };
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| (a - b).powi(2));
    a.iter().zip(b).fold([0.0; 8], add).into_iter().chain(rest).sum()
}

impl<'a> Splitting<'a> {
    /// From a `start` of the `composite` form, or from zero. `None` if its factor would take more than these `flops`,
    /// or if it has a cone of entropy that is not spectral.
    pub fn new(composite: &'a Composite, start: Option<Values>, flops: f64) -> Option<Self> {
        let (standard, rows) = (composite.standard(), Rows::new(composite));
        let (quadratic, length) = (quadratic::new(composite, &rows, flops)?, rows.constants.len());
        let scales = &rows.scales[rows.equalities.count()..];
        let intervals =
            composite.intervals().iter().zip(scales).map(|(ends, scale)| ends.map(|it| it / scale));
        let cones = standard.ranges().filter(|cone| !cone.0.is_linear()).zip(composite.costs());
        let cones = cones.map(|((shape, own), cost)| {
            (shape, cost.map(|it| SpectralCost { unit: rows.scales[own.start], ..it }))
        });
        let held = (length > scales.len()).then(|| (sdp_cones::Shape::Free(length - scales.len()), None));
        let slopes = composite.scalars().into_iter().flatten().map(|it| it.slopes[1].max(-it.slopes[0]));
        let cost = slopes.fold(vector::max_abs(&standard.c), f64::max);
        let mut method = Self {
            composite,
            terms: Terms::new(intervals.collect(), cones.chain(held), &standard.functions)?,
            quadratic,
            anderson: Anderson::new(length),
            penalty: Penalty::new(1.0),
            margins: None,
            at: Minimiser {
                x: vec![0.0; standard.c.len()],
                multipliers: vec![0.0; rows.equalities.count()],
                image: rows.constants.clone(),
            },
            z: vec![0.0; length],
            s: vec![0.0; length],
            residual: vec![0.0; length],
            size: f64::INFINITY,
            curvature: f64::INFINITY,
            age: None,
            units: [1.0 + vector::max_abs(&standard.b), 1.0 + cost, rows.mean_weight().sqrt()],
            error_rate: 0.0,
            steps: 0,
            flops: 0.0,
            rows,
        };
        method.penalty.value = method.first_penalty();
        start.into_iter().for_each(|start| method.start_from(start));
        method.flops += method.quadratic.set_step(&method.rows, method.penalty.value.recip());
        Some(method)
    }

    /// The objective's curvature, or else its slope over the size of the least point that meets the equalities.
    fn first_penalty(&mut self) -> f64 {
        let (standard, root) = (self.composite.standard(), self.units[2]);
        let trace: f64 =
            standard.p.pairs().filter(|(j, entry)| entry.0 == *j).map(|(_, entry)| entry.1).sum();
        if trace > 0.0 {
            return trace / (root * root * standard.c.len() as f64);
        }
        self.flops += self.quadratic.set_step(&self.rows, 0.0);
        self.flops += self.quadratic.minimise(&self.rows, &self.z, 0.0, &mut self.at);
        self.at.multipliers.fill(0.0);
        let order = standard.cones.iter().map(|shape| shape.degree()).max().unwrap_or(1) as f64;
        let size = Some(vector::norm(&self.at.image)).filter(|&size| size > 1e-12).unwrap_or(order.sqrt());
        let of_scalars = self.composite.scalars().into_iter().flatten().map(|it| it.slopes);
        let ends = of_scalars.chain(self.composite.intervals().iter().copied()).flatten();
        let squares = ends.filter(|end| end.is_finite()).map(|end| 0.5 * end * end).sum::<f64>();
        let slope = (vector::dot(&standard.c, &standard.c) + squares).sqrt();
        (if slope > 0.0 { slope } else { 1.0 }) / (root * size)
    }

    fn start_from(&mut self, Values { x, z: multipliers, .. }: Values) {
        let mut y = Vec::from_iter(multipliers.iter().zip(&self.rows.scales).map(|(y, scale)| y / scale));
        let of_terms = y.split_off(self.at.multipliers.len());
        self.rows.image(&x, &mut self.at.image);
        let ratio = vector::norm(&of_terms) / vector::norm(&self.at.image);
        if ratio.is_normal() {
            self.penalty.value = ratio.clamp(1e-3 * self.penalty.value, 1e3 * self.penalty.value);
        }
        self.z.copy_from_slice(&self.at.image);
        vector::axpy(-self.penalty.value.recip(), &of_terms, &mut self.z);
        vector::scale(self.penalty.value.recip(), &mut y);
        self.at.x = x;
        self.at.multipliers = y;
    }

    /// Takes a step, and says whether its maps were exact and its error is within `aim`.
    pub fn step(&mut self, aim: f64) -> Result<bool, NoConvergence> {
        if self.steps > 0 {
            self.advance();
        }
        self.steps += 1;
        self.margins.iter().for_each(|margins| margins.enter(&mut self.z));
        self.map(self.error_rate * self.size <= aim)?;
        self.margins.iter().for_each(|margins| margins.leave(&mut self.z, &mut self.s));
        let Self { z, s, residual, at, .. } = self;
        residual.iter_mut().zip(s.iter().zip(&*z)).for_each(|(v, (s, z))| *v = 2.0 * s - z);
        self.flops += self.quadratic.minimise(&self.rows, residual, SLACK * self.size.min(1.0), at);
        residual.iter_mut().zip(at.image.iter().zip(&*s)).for_each(|(r, (image, s))| *r = image - s);
        self.size = vector::norm(residual);
        self.flops += 20.0 * PASS_FLOPS * z.len() as f64;
        if aim > 0.0 && (self.age == Some(0) || self.error_rate * self.size <= aim) {
            let error = self.measure().error();
            self.error_rate = if self.size > 0.0 { error / self.size } else { 0.0 };
            return Ok(self.age == Some(0) && error <= aim);
        }
        Ok(false)
    }

    /// Sets `s`, by the linearised maps while their error stays well under the residual.
    fn map(&mut self, wants_exact: bool) -> Result<(), NoConvergence> {
        let (step, age) = (self.penalty.value.recip(), self.age.take());
        let distance = age.map_or(f64::INFINITY, |_| self.terms.distance(&self.z));
        let doubt = self.curvature * distance * distance / self.size;
        let is_trusted = doubt <= TRUST && distance <= REACH_OF_SINGLE * self.size;
        if let Some(age) = age.filter(|&age| is_trusted && !wants_exact && age < LONGEST_LINEARISATION) {
            self.flops += self.terms.map(&self.z, step, &mut self.s, false)?;
            self.age = Some(age + 1);
            return Ok(());
        }
        let measures = distance.is_normal() && (doubt < WORTH_MEASURING || self.steps.is_multiple_of(5));
        if measures {
            self.flops += self.terms.map(&self.z, step, &mut self.residual, false)?;
        }
        self.flops += self.terms.map(&self.z, step, &mut self.s, true)?;
        if measures {
            // Without the floor, one flat stretch would freeze the linearisation.
            let floor = (vector::norm(&self.z) + distance).recip();
            self.curvature =
                floor.max(squared_distance(&self.s, &self.residual).sqrt() / (distance * distance));
        }
        if age.is_some_and(|age| age > 0) {
            self.anderson.interrupt();
        }
        self.age = Some(0);
        Ok(())
    }

    fn multipliers(&self) -> impl Iterator<Item = f64> {
        self.s.iter().zip(&self.z).map(|(s, z)| self.penalty.value * (s - z))
    }

    fn advance(&mut self) {
        if self.penalty.is_due(self.steps) && self.margins.is_none() && !self.anderson.has_overshot(self.size)
        {
            let (old, y) = (self.penalty.value, self.multipliers().collect());
            if self.penalty.review(self.steps, self.s.clone(), y) {
                let shrinkage = old / self.penalty.value;
                self.z.iter_mut().zip(&self.s).for_each(|(z, s)| *z = s - shrinkage * (s - *z));
                vector::scale(shrinkage, &mut self.at.multipliers);
                self.age = None;
                self.anderson.forget();
                self.flops += self.quadratic.set_step(&self.rows, self.penalty.value.recip());
                return;
            }
        }
        vector::axpy(RELAXATION, &self.residual, &mut self.z);
        self.anderson.advance(&mut self.z, &self.residual, self.size);
    }

    /// The objective of the composite form.
    fn value(&self) -> f64 {
        let (standard, x) = (self.composite.standard(), &self.at.x);
        let square: f64 = standard.p.pairs().map(|(j, &(i, value))| value * x[i] * x[j]).sum();
        let scalars = self.composite.scalars().into_iter().flatten().zip(x);
        let kinks: f64 = scalars.map(|(it, x)| (x - it.kink) * it.slopes[usize::from(*x > it.kink)]).sum();
        0.5 * square + vector::dot(&standard.c, x) + kinks + self.terms.value(&self.s) + standard.offset
    }

    /// Measures the iterate of the last step.
    pub fn measure(&self) -> Measures {
        let penalty = self.penalty.value;
        let value = self.value();
        let along = |values: &[f64]| penalty * vector::dot(values, &self.residual);
        let product = along(&self.s) - along(&self.z);
        let gap = product - along(&self.at.image) + along(&self.rows.constants);
        let [primal_objective, dual_objective, far] =
            [0.0, gap, gap.abs().max(product.abs())].map(|gap| self.composite.objective(value - gap));
        Measures {
            primal_objective,
            dual_objective,
            primal_error: self.size / self.units[0],
            dual_error: penalty * self.units[2] * self.size / self.units[1],
            gap: (primal_objective - far).abs() / (1.0 + 2.0 * primal_objective.abs()),
            penalty,
            residual: self.size,
            size: vector::norm(&self.z),
        }
    }

    /// The iterate of the last step, as a point of the composite form.
    pub fn values(&self) -> Values {
        self.unscaled(&self.terms.nearest_to(&self.at.image, &self.s), self.multipliers())
    }

    /// With these rows `s` of the terms, and their multipliers `y`.
    fn unscaled(&self, s: &[f64], y: impl Iterator<Item = f64>) -> Values {
        let (scales, equalities) = (&self.rows.scales, self.at.multipliers.len());
        let multipliers = self.at.multipliers.iter().map(|it| self.penalty.value * it).chain(y);
        let s = std::iter::repeat_n(&0.0, equalities).chain(s);
        Values {
            x: self.at.x.clone(),
            s: s.zip(scales).map(|(s, scale)| s / scale).collect(),
            z: multipliers.zip(scales).map(|(y, scale)| y * scale).collect(),
        }
    }

    /// Whether the last step was a bad jump, which the next one takes back.
    pub fn has_overshot(&self) -> bool {
        self.anderson.has_overshot(self.size)
    }

    /// The work so far, in GEMM flops.
    pub fn flops(&self) -> f64 {
        self.flops
    }
}
