//! The rule for a program with matrix variables, which is never flattened. Its method finds the witnesses.
#![allow(missing_docs)]

use crate::Doubt;
use crate::rule::{BOUNDARY_GAIN, CLEAR_GAIN, CLEARANCE, CONDITION, Place, ROUNDING};
use ndarray::{Array2, array};
use sdp_linalg::{compensated, dense, vector};
use sdp_problem::matrices::MatrixProgram;
use sdp_problem::model::{Cone, Side};

/// Rounding moves the eigenvalues of a matrix by at most this share of the length of a row of its terms.
const EVALUATION: f64 = 4.0 * f64::EPSILON;

/// The variables or the multipliers of a program.
#[derive(Clone, Debug, Default)]
pub struct Offer {
    pub values: Vec<f64>,
    /// The change that a further projection onto the equations would make.
    pub step: Option<Vec<f64>>,
    /// Set for multipliers `ZZ'` whose factor solves linear equations of full rank, which imply the program's. Then an
    /// exact solution is near, though the cones have no room around it.
    pub is_factored: bool,
}

/// One side of a program. Its constants count `weight` times: 0 for a ray.
struct View<'a> {
    program: &'a MatrixProgram,
    side: Side,
    weight: f64,
}

impl View<'_> {
    /// The residuals of its equations.
    fn misses(&self, values: &[f64], weight: f64) -> Vec<f64> {
        match self.side {
            Side::Primal => self.of_equalities(self.program.images(values, weight)),
            Side::Dual => self.program.reduced_costs(values, weight),
        }
    }

    fn of_equalities(&self, matrices: impl Iterator<Item = Array2<f64>>) -> Vec<f64> {
        let is_equality =
            Vec::from_iter(self.program.constraints().iter().map(|it| matches!(it.cone, Cone::Zero(_))));
        let count = is_equality.iter().rposition(|&it| it).map_or(0, |last| last + 1);
        matrices.take(count).zip(is_equality).filter(|it| it.1).flat_map(|it| it.0).collect()
    }

    /// The largest residual as a share of its terms, before and after the step.
    fn residuals(&self, offer: &Offer) -> [f64; 2] {
        let terms = match self.side {
            Side::Primal => self.of_equalities(self.program.image_terms(&offer.values, self.weight)),
            Side::Dual => self.program.cost_terms(&offer.values, self.weight),
        };
        let share = |misses: &[f64]| {
            let misses = if self.side == Side::Dual { self.program.largest(misses) } else { misses.into() };
            let shares =
                misses.iter().zip(&terms).filter(|it| *it.0 != 0.0).map(|(miss, terms)| (miss / terms).abs());
            shares.fold(0.0, |most: f64, share| if share.is_nan() { f64::INFINITY } else { most.max(share) })
        };
        let mut misses = self.misses(&offer.values, self.weight);
        let before = share(&misses);
        offer.step.iter().for_each(|step| vector::axpy(1.0, &self.misses(step, 0.0), &mut misses));
        [before, share(&misses)]
    }

    /// Whether each matrix is inside its cone by its rounding and this `margin` of its terms, or is exactly zero.
    fn is_inside(&self, values: &[f64], margin: f64) -> bool {
        let constraints = self.program.constraints();
        let pairs: Box<dyn Iterator<Item = (Array2<f64>, Array2<f64>)>> = match self.side {
            Side::Primal => Box::new(
                self.program.images(values, self.weight).zip(self.program.image_terms(values, self.weight)),
            ),
            Side::Dual => {
                Box::new(constraints.iter().map(|it| it.multiplier(values)).map(|x| (x.clone(), x.abs())))
            }
        };
        constraints.iter().zip(pairs).all(|(constraint, (matrix, terms))| match constraint.cone {
            Cone::Zero(_) => true,
            Cone::Psd(_) => is_clear(matrix, &terms, margin),
            _ => matrix
                .iter()
                .zip(terms)
                .all(|(&value, terms)| is_clear(array![[value]], &array![[terms]], margin)),
        })
    }

    fn is_clear(&self, offer: &Offer, left: f64) -> bool {
        let beyond = |step: &Vec<f64>| {
            let values =
                Vec::from_iter(offer.values.iter().zip(step).map(|(it, step)| it + CLEARANCE * step));
            self.is_inside(&values, CONDITION * left)
        };
        self.is_inside(&offer.values, CONDITION * left) && offer.step.iter().all(beyond)
    }

    /// As one that is minimised, with the size of its terms.
    fn objective(&self, values: &[f64]) -> [f64; 2] {
        let costs = self.program.costs();
        match self.side {
            Side::Primal => {
                [compensated::dot(costs, values), costs.iter().zip(values).map(|(c, x)| (c * x).abs()).sum()]
            }
            Side::Dual => self.program.price(values),
        }
    }
}

fn is_clear(mut matrix: Array2<f64>, terms: &Array2<f64>, margin: f64) -> bool {
    let roots = terms.diag().sqrt();
    for (i, row) in terms.rows().into_iter().enumerate() {
        let shares =
            row.iter().zip(&roots).filter(|it| *it.0 != 0.0).map(|(term, root)| (term / root).powi(2));
        let length = roots[i] * shares.sum::<f64>().sqrt();
        let shift = if margin < 0.0 { margin * length } else { EVALUATION * length + margin * terms[[i, i]] };
        // A row without terms is exactly zero, and takes no part.
        matrix[[i, i]] += if row.iter().all(|&it| it == 0.0) { 1.0 } else { -shift };
    }
    matrix.iter().all(|it| it.is_finite()) && dense::is_definite(matrix)
}

impl Offer {
    /// The value of `program` at it, if it is a feasible point of this `side`.
    pub fn attained(&self, program: &MatrixProgram, side: Side) -> Result<f64, Doubt> {
        let view = View { program, side, weight: 1.0 };
        let [residual, left] = view.residuals(self);
        (residual <= ROUNDING).then_some(()).ok_or(Doubt::Residual)?;
        let is_inside = if self.is_factored {
            view.is_inside(&self.values, -CLEAR_GAIN)
        } else {
            view.is_clear(self, left)
        };
        let value = view.objective(&self.values)[0];
        is_inside
            .then(|| program.objective(if side == Side::Primal { value } else { -value }))
            .ok_or(Doubt::Outside)
    }

    /// Whether it lies on the boundary of its cones, if it is a ray against this `side` of `program`.
    pub fn refutes(&self, program: &MatrixProgram, side: Side) -> Result<Place, Doubt> {
        let view = View { program, side: side.other(), weight: 0.0 };
        let ([residual, left], [value, terms]) = (view.residuals(self), view.objective(&self.values));
        (residual <= ROUNDING).then_some(()).ok_or(Doubt::Residual)?;
        (value < 0.0 && -value >= CLEAR_GAIN * terms).then_some(()).ok_or(Doubt::Value)?;
        if view.is_clear(self, left) {
            return Ok(Place::Inside);
        }
        let is_near = -value >= BOUNDARY_GAIN * terms && view.is_inside(&self.values, -ROUNDING);
        is_near.then_some(Place::Boundary).ok_or(Doubt::Outside)
    }
}
