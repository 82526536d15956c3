//! Where only a few equalities couple the variables: a closed form for each variable, and Newton's method on the
//! equalities' multipliers.

use super::{Minimiser, Quadratic, Rows};
use crate::PASS_FLOPS;
use ndarray::Array2;
use sdp_linalg::{Cholesky, vector};
use sdp_presolve::conic::Scalar;
use sdp_problem::model::{Sparse, Standard};

const MOST_STEPS: usize = 50;
/// The Hessian is kept while each step leaves under this share of the residual.
const GOOD_STEP: f64 = 0.2;
/// A step that fails within this many times the rounding of the residual shows no fault of the Hessian.
const NEAR_ROUNDING: f64 = 1e3;
/// What a variable at a bound or a kink counts for in the Hessian, which that keeps definite.
const RESTING: f64 = 1e-6;

pub struct Separable<'a> {
    standard: &'a Standard,
    scalars: &'a [Scalar],
    /// The variable and the coefficient of each row of `G`.
    entries: Vec<(u32, f64)>,
    /// The variables that have a function of their own: bounds alone, or a kink too.
    bounded: Vec<(u32, [f64; 2])>,
    kinked: Vec<(u32, Scalar)>,
    /// Those that are in an equality, and their columns.
    coupled: Vec<usize>,
    columns: Sparse,
    step: f64,
    /// The inverse diagonal of `step · P + G'G`, and `−step · c − G'h`.
    compliances: Vec<f64>,
    forces: Vec<f64>,
    /// Where each coupled variable would be without its function and the equalities.
    centres: Vec<f64>,
    hessian: Option<Cholesky>,
    hessian_flops: f64,
}

/// `f64::min` and `f64::max` without their care for NaN, which is slow in a loop over all entries.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The proximal point of `v` for this `step`.
#[inline(always)]
fn prox(Scalar { bounds, kink, slopes }: &Scalar, step: f64, v: f64) -> f64 {
    let free = greater(v - step * slopes[1], lesser(v - step * slopes[0], *kink));
    lesser(greater(free, bounds[0]), bounds[1])
}

impl<'a> Separable<'a> {
    pub fn new(standard: &'a Standard, scalars: &'a [Scalar], rows: &Rows, flops: f64) -> Option<Self> {
        let all = rows.equalities.transposed(scalars.len());
        let coupled = Vec::from_iter((0..scalars.len()).filter(|&j| !all[j].is_empty()));
        let columns: Sparse = coupled.iter().map(|&j| all[j].iter().copied()).collect();
        let products: f64 = columns.iter().map(|column| column.len().pow(2) as f64).sum();
        let hessian_flops = 0.5 * PASS_FLOPS * products + (rows.equalities.count() as f64).powi(3) / 3.0;
        let functions = || (0..).zip(scalars.iter().copied());
        let is_bounded = |it: &Scalar| it.slopes == [0.0; 2] && it.bounds.iter().any(|end| end.is_finite());
        let entry = |row: &[(usize, f64)]| row.first().map_or((0, 0.0), |&(j, value)| (j as u32, value));
        (hessian_flops <= flops).then(|| Self {
            standard,
            scalars,
            entries: rows.matrix.iter().map(entry).collect(),
            bounded: functions().filter(|it| is_bounded(&it.1)).map(|(j, it)| (j, it.bounds)).collect(),
            kinked: functions().filter(|it| it.1.slopes != [0.0; 2]).collect(),
            centres: vec![0.0; coupled.len()],
            coupled,
            columns,
            step: 0.0,
            compliances: Vec::new(),
            forces: Vec::new(),
            hessian: None,
            hessian_flops,
        })
    }

    /// Sets the coupled variables for these `multipliers`, and returns `−(E x + e)`.
    fn respond(&self, rows: &Rows, multipliers: &[f64], x: &mut [f64]) -> Vec<f64> {
        let mut residual = Vec::from_iter(rows.equality_constants.iter().map(|constant| -constant));
        for ((&j, column), centre) in self.coupled.iter().zip(self.columns.iter()).zip(&self.centres) {
            let force = column.iter().fold(0.0, |sum, &(i, value)| sum + value * multipliers[i]);
            let compliance = self.compliances[j];
            x[j] = prox(&self.scalars[j], self.step * compliance, centre + compliance * force);
            column.iter().for_each(|&(i, value)| residual[i] -= value * x[j]);
        }
        residual
    }

    fn factor(&self, count: usize, x: &[f64]) -> Option<Cholesky> {
        let mut hessian = vec![0.0; count * count];
        for (&j, column) in self.coupled.iter().zip(self.columns.iter()) {
            let Scalar { bounds, kink, slopes } = self.scalars[j];
            let rests = bounds.contains(&x[j]) || (x[j] == kink && slopes[0] != slopes[1]);
            let compliance = self.compliances[j] * if rests { RESTING } else { 1.0 };
            for (k, &(i, value)) in column.iter().enumerate() {
                column[k..]
                    .iter()
                    .for_each(|&(l, other)| hessian[i * count + l] += compliance * value * other);
            }
        }
        for pivot in hessian.iter_mut().step_by(count + 1) {
            *pivot = if *pivot > 0.0 { (1.0 + 1e-10) * *pivot } else { 1.0 };
        }
        Cholesky::new(Array2::from_shape_vec((count, count), hessian).ok()?).ok()
    }

    /// Maximises the dual function, which is concave and piecewise quadratic. Returns the flops.
    fn meet_equalities(
        &mut self,
        rows: &Rows,
        slack: f64,
        Minimiser { x, multipliers, .. }: &mut Minimiser,
    ) -> f64 {
        let (mut residual, count) = (self.respond(rows, multipliers, x), multipliers.len());
        let pass =
            PASS_FLOPS * (4 * self.coupled.len() + 2 * self.columns.items().len() + count * count / 4) as f64;
        let (mut flops, mut failures) = (pass, 0);
        let rounding = 1e-16 * (vector::norm(&rows.equality_constants) + vector::max_abs(&self.centres));
        for _ in 0..MOST_STEPS {
            let (size, is_new) = (vector::norm(&residual), self.hessian.is_none());
            if size <= slack.max(rounding) || failures == 3 {
                break;
            } else if is_new {
                self.hessian = self.factor(count, x);
                flops += self.hessian_flops;
            }
            let (Some(hessian), mut way) = (&self.hessian, residual.clone()) else { break };
            hessian.solve(&mut way);
            let (start, slope, mut length) = (multipliers.clone(), vector::dot(&residual, &way), 1.0);
            for _ in 0..MOST_STEPS {
                multipliers.copy_from_slice(&start);
                vector::axpy(length, &way, multipliers);
                residual = self.respond(rows, multipliers, x);
                flops += pass;
                let after = vector::dot(&residual, &way);
                if after >= -0.5 * slope {
                    break;
                }
                length *= (slope / (slope - after)).max(0.1);
            }
            let left = vector::norm(&residual) / size;
            if left > GOOD_STEP && size <= NEAR_ROUNDING * rounding {
                break;
            }
            self.hessian.take_if(|_| left > GOOD_STEP);
            // The equalities contradict each other or the bounds.
            failures += usize::from(is_new && left > 0.99);
        }
        flops
    }
}

impl Quadratic for Separable<'_> {
    fn set_step(&mut self, rows: &Rows, step: f64) -> f64 {
        let curvatures = self.standard.p.iter().map(|row| row.first().map_or(0.0, |entry| entry.1));
        // Without a step, a variable that is only in `P` still needs a weight.
        let compliance = |(square, weight): (f64, &f64)| (step.max(1e-30) * square + weight).recip();
        self.compliances = curvatures.zip(&rows.weights).map(compliance).collect();
        self.forces = self.standard.c.iter().map(|c| -step * c).collect();
        rows.constants.iter().enumerate().for_each(|(row, h)| rows.matrix.add_row(row, -h, &mut self.forces));
        self.step = step;
        self.hessian = None;
        3.0 * PASS_FLOPS * self.forces.len() as f64
    }

    fn minimise(&mut self, rows: &Rows, v: &[f64], slack: f64, at: &mut Minimiser) -> f64 {
        let x = &mut at.x;
        x.copy_from_slice(&self.forces);
        self.entries.iter().zip(v).for_each(|(&(j, value), v)| x[j as usize] += value * v);
        x.iter_mut().zip(&self.compliances).for_each(|(x, compliance)| *x *= compliance);
        self.centres.iter_mut().zip(&self.coupled).for_each(|(centre, &j)| *centre = x[j]);
        for &(j, [lower, upper]) in &self.bounded {
            x[j as usize] = lesser(greater(x[j as usize], lower), upper);
        }
        for (j, scalar) in self.kinked.iter().map(|(j, scalar)| (*j as usize, scalar)) {
            x[j] = prox(scalar, self.step * self.compliances[j], x[j]);
        }
        let flops = self.meet_equalities(rows, slack, at);
        for ((image, &(j, value)), constant) in at.image.iter_mut().zip(&self.entries).zip(&rows.constants) {
            *image = constant + value * at.x[j as usize];
        }
        flops + PASS_FLOPS * (4 * v.len() + self.bounded.len() + 2 * self.kinked.len()) as f64
    }
}
