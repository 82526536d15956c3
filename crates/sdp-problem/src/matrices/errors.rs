//! Judging a point of a program with matrix variables, by the rule that judges a flat one.
//!
//! Each matrix inequality and each scalar row is one equation of the primal, and each variable one of the dual.

use super::MatrixProgram;
use crate::Errors;
use crate::certificate::negativity::Distance;
use crate::certificate::ray::{leverage, positive, significant, weighed};
use crate::certificate::scales::{CANCELLATION, NOISE, Scales, counted, objective_unit, without_noise};
use crate::certificate::{Feasibility, Gap};
use crate::model::{Cone, Point, RayError, Side};
use ndarray::{Array2, array};
use sdp_cones::below_zero;
use sdp_linalg::sparse::Rows;
use sdp_linalg::{compensated, dense, vector};

/// The equations of the primal.
struct Equations<'a> {
    program: &'a MatrixProgram,
    is_equality: Vec<bool>,
    constants: Vec<Array2<f64>>,
    /// The size of each variable's coefficients in each equation, and the reverse.
    couplings: [Rows<(usize, f64)>; 2],
}

fn largest(matrices: &[Array2<f64>]) -> Vec<f64> {
    matrices.iter().map(dense::max_abs).collect()
}

/// How far `matrix` is from its cone. A row is held to its `own` scale where that is less than the whole one.
fn distance(is_equality: bool, matrix: &Array2<f64>, scale: f64, own: impl Fn(usize) -> f64) -> Distance {
    if is_equality || !matrix.iter().all(|it| it.is_finite()) {
        return Distance::new(dense::norm(matrix), scale);
    }
    let scales =
        Vec::from_iter((0..matrix.nrows()).map(|i| own(i).min(scale).max(f64::EPSILON.powi(2) * scale)));
    let plain = below_zero(|| matrix.clone(), scales.iter().copied().fold(1.0, f64::min));
    if plain == 0.0 || scales.iter().all(|&own| own == scale) {
        return Distance::new(plain, scale);
    }
    let entry = |(i, j): (usize, usize)| matrix[[i, j]] / scales[i].sqrt() / scales[j].sqrt();
    Distance { plain, scaled: below_zero(|| Array2::from_shape_fn(matrix.dim(), entry), 1.0) }
}

impl<'a> Equations<'a> {
    fn new(program: &'a MatrixProgram) -> Self {
        let (mut is_equality, mut couplings) = (Vec::new(), Rows::default());
        let slot = |j: usize| program.slots().partition_point(|slot| slot.range.end <= j);
        for it in program.constraints() {
            let sizes: Vec<Vec<(usize, f64)>> = match it.cone {
                Cone::Psd(_) => {
                    vec![it.terms().iter().map(|term| (program.index(term), term.largest())).collect()]
                }
                _ => (0..it.range.len())
                    .map(|row| {
                        program.row(it, row).into_iter().map(|(j, value)| (slot(j), value.abs())).collect()
                    })
                    .collect(),
            };
            for mut sizes in sizes {
                sizes.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
                sizes.dedup_by_key(|size| size.0);
                couplings.push(sizes.into_iter().filter(|size| size.1 > 0.0));
                is_equality.push(matches!(it.cone, Cone::Zero(_)));
            }
        }
        let transposed = couplings.transposed(program.slots().len());
        let equations =
            Self { program, is_equality, constants: Vec::new(), couplings: [couplings, transposed] };
        Self { constants: equations.split(program.constraints().iter().map(|it| it.constant())), ..equations }
    }

    /// From a matrix for each constraint to one for each equation.
    fn split(&self, matrices: impl Iterator<Item = Array2<f64>>) -> Vec<Array2<f64>> {
        let pairs = self.program.constraints().iter().zip(matrices);
        let rows = |matrix: Array2<f64>| matrix.iter().map(|&entry| array![[entry]]).collect();
        pairs.flat_map(|(it, matrix)| if it.cone.is_matrix() { vec![matrix] } else { rows(matrix) }).collect()
    }

    fn multipliers(&self, point: &Point) -> Vec<Array2<f64>> {
        self.split(self.program.constraints().iter().map(|it| it.multiplier(&point.multipliers)))
    }

    fn graph(&self, side: Side) -> [&Rows<(usize, f64)>; 2] {
        [side, side.other()].map(|side| &self.couplings[usize::from(side == Side::Dual)])
    }

    /// Also returns the inner product of the inequalities with their `multipliers`, and what the violations are worth.
    fn primal(&self, x: &[f64], multipliers: &[Array2<f64>]) -> (Feasibility, [f64; 2]) {
        let (program, graph, sizes) = (self.program, self.graph(Side::Primal), self.program.largest(x));
        let (images, terms) = (self.split(program.images(x, 1.0)), self.split(program.image_terms(x, 1.0)));
        let leading = without_noise(graph[0], &largest(&self.constants), &sizes);
        let scales = Scales::new(graph, &leading, &largest(&terms));
        let (mut residual, mut negativity) = (Distance::default(), Distance::default());
        let (mut squares, mut product, mut worth) = (0.0, 0.0, 0.0);
        for (e, image) in images.iter().enumerate() {
            let own = |i: usize| match self.constants[e][[i, i]].abs() > NOISE * leading[e] {
                true => CANCELLATION * terms[e][[i, i]],
                false => f64::INFINITY,
            };
            let distance = distance(self.is_equality[e], image, scales.equations[e], own);
            worth += distance.plain * dense::norm(&multipliers[e]);
            if self.is_equality[e] {
                residual = residual.max(distance);
                squares += distance.plain.powi(2);
            } else {
                negativity = negativity.max(distance);
                product += compensated::dot(dense::entries(image), dense::entries(&multipliers[e]));
            }
        }
        let feasibility = Feasibility {
            residual: Distance { plain: f64::sqrt(squares), ..residual },
            negativity,
            terms: vector::max_abs(&largest(&terms)).max(vector::max_abs(&sizes)),
            objective_unit: objective_unit(graph, &leading, &sizes, &program.largest(program.costs())),
        };
        (feasibility, [product, worth])
    }

    /// Also returns what the residual is worth.
    fn dual(&self, point: &Point, multipliers: &[Array2<f64>]) -> (Feasibility, f64) {
        let (program, graph, sizes) = (self.program, self.graph(Side::Dual), largest(multipliers));
        let (misses, terms) =
            (program.reduced_costs(&point.multipliers, 1.0), program.cost_terms(&point.multipliers, 1.0));
        let leading = without_noise(graph[0], &program.largest(program.costs()), &sizes);
        let scales = Scales::new(graph, &leading, &terms);
        let residuals = program.largest(&misses).into_iter().zip(&scales.equations);
        let residual = residuals
            .map(|(miss, &scale)| Distance::new(miss, scale))
            .fold(Distance::default(), Distance::max);
        let negativity = (0..multipliers.len()).filter(|&e| !self.is_equality[e]).map(|e| {
            let unit = scales.variables[e];
            distance(false, &multipliers[e], unit + counted(sizes[e], unit), |_| f64::INFINITY)
        });
        let feasibility = Feasibility {
            residual: Distance { plain: vector::norm(&misses), ..residual },
            negativity: negativity.fold(Distance::default(), Distance::max),
            terms: vector::max_abs(&terms).max(vector::max_abs(&sizes)),
            objective_unit: objective_unit(graph, &leading, &sizes, &largest(&self.constants)),
        };
        (feasibility, compensated::dot(&misses, &point.variables).abs())
    }
}

impl MatrixProgram {
    /// The objectives and errors of `point`, which must [fit](Self::fits). They are as for a [flat](Self::flatten) program,
    /// but all entries of a variable share one scale.
    pub fn errors(&self, point: &Point) -> Errors {
        assert!(self.fits(point), "the point belongs to a program of another shape");
        let (equations, x, c) = (Equations::new(self), &point.variables, self.costs());
        let (multipliers, [price, price_terms]) =
            (equations.multipliers(point), self.price(&point.multipliers));
        let (primal, [product, primal_worth]) = equations.primal(x, &multipliers);
        let (dual, dual_worth) = equations.dual(point, &multipliers);
        let gap = Gap {
            objective_lows: None,
            objectives: [-compensated::dot(c, x), price],
            terms: [c.iter().zip(x).map(|(c, x)| (c * x).abs()).sum(), price_terms],
            product,
            product_terms: 0.0,
            worth: primal_worth.max(dual_worth),
        };
        let sizes = [&largest(&equations.constants), c].map(|constants| 1.0 + vector::max_abs(constants));
        let mut errors = Errors::new([(primal, sizes[0]), (dual, sizes[1])], gap);
        [errors.primal_objective, errors.dual_objective] =
            [errors.primal_objective, errors.dual_objective].map(|value| self.objective(-value));
        errors
    }

    /// How nearly `point`, which must [fit](Self::fits), proves that `side` has no point: by its multipliers for the primal,
    /// and by its variables for the dual. `None` if their objective has the wrong sign.
    pub fn ray_error(&self, point: &Point, side: Side) -> Option<RayError> {
        assert!(self.fits(point), "the point belongs to a program of another shape");
        let (equations, x, c) = (Equations::new(self), &point.variables, self.costs());
        let multipliers = if side == Side::Primal { equations.multipliers(point) } else { Vec::new() };
        let (objective, constants, parts) = if side == Side::Primal {
            let parts = equations.constants.iter().zip(&multipliers).map(|(a, b)| (a * b).abs().sum());
            (self.price(&point.multipliers)[0], largest(&equations.constants), Vec::from_iter(parts))
        } else {
            let part = |range: std::ops::Range<usize>| range.map(|j| (c[j] * x[j]).abs()).sum::<f64>();
            (
                compensated::dot(c, x),
                self.largest(c),
                self.slots().iter().map(|it| part(it.range.clone())).collect(),
            )
        };
        let (gain, total) = (positive(-objective)?, parts.iter().sum::<f64>());
        let leading = significant(&constants, &parts);
        let units = Scales::new(equations.graph(side), &leading, &vec![0.0; leading.len()]).variables;

        // Each of the ray's equations, with the size of its terms.
        let misses: Vec<(Distance, f64)> = if side == Side::Primal {
            let misses = self.largest(&self.reduced_costs(&point.multipliers, 0.0));
            let pairs = misses.into_iter().zip(self.cost_terms(&point.multipliers, 0.0));
            pairs.map(|(miss, size)| (Distance::new(miss, size), size)).collect()
        } else {
            let (images, terms) =
                (equations.split(self.images(x, 0.0)), equations.split(self.image_terms(x, 0.0)));
            let of = |(e, size): (usize, f64)| {
                (distance(equations.is_equality[e], &images[e], size, |i| terms[e][[i, i]]), size)
            };
            largest(&terms).into_iter().enumerate().map(of).collect()
        };
        let misses = misses.into_iter().zip(units).filter(|it| it.0.1 > 0.0);
        let mut misses =
            Vec::from_iter(misses.map(|((miss, size), unit)| (miss, leverage(gain, total, size, unit))));
        let most = misses.iter().fold(total / gain, |most, it| most.max(it.1));
        for (it, _) in multipliers.iter().zip(&equations.is_equality).filter(|it| !it.1) {
            misses.push((
                distance(false, it, dense::max_abs(it).max(f64::MIN_POSITIVE), |i| it[[i, i]].abs()),
                most,
            ));
        }
        let least = RayError { plain: 0.0, scaled: f64::EPSILON * total / gain };
        Some(misses.into_iter().fold(least, |error, (miss, leverage)| RayError {
            plain: error.plain.max(miss.plain / gain),
            scaled: error.scaled.max(weighed(miss.scaled, 1.0, leverage)),
        }))
    }
}
