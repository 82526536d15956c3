//! Judging a point of a program in its own terms, by the rule that judges a problem's solution.

mod ray;
mod space;
mod view;

pub use ray::RayError;

use super::{Cone, Point, Program};
use crate::Errors;
use crate::certificate::negativity::Distance;
use crate::certificate::scales::{
    CANCELLATION, LEAST_SHARE, NOISE, Scales, counted, objective_unit, without_noise,
};
use crate::certificate::{Feasibility, Gap};
use sdp_linalg::{compensated, parallel, vector};
use space::Space;
use view::View;

/// About what a side costs to measure for each variable and row, in GEMM flops.
const COORDINATE_FLOPS: f64 = 200.0;

/// One side, measured.
struct Measured {
    feasibility: Feasibility,
    /// The values of its equations.
    image: Vec<f64>,
    /// About the most that its violations change the objective by.
    worth: f64,
}

impl Program {
    /// The objectives and errors of `point`, which must [fit](Self::fits).
    ///
    /// Errors 1 and 2 are those of the equalities and of the other cones, 3 and 4 the same for the dual.
    pub fn errors(&self, point: &Point) -> Errors {
        assert!(self.fits(point), "the point belongs to a program of another shape");
        if let Some(cheaper) = self.cheaper() {
            return cheaper.program().errors(&cheaper.restrict(self, point, 1.0));
        }
        let spaces = Space::both(self);
        let [primal, dual] = View::both(self, &spaces, point);
        let (x, z, b, c) = (&primal.values, &dual.values, &primal.constants, &dual.constants);
        let (bent, bent_terms) = primal.curvature(x);
        let gradient: Vec<f64> = c.iter().zip(&bent).map(|(c, bent)| c + bent).collect();

        let half_square = 0.5 * compensated::dot(x, &bent);

        // A quadratic's gradient may vanish, so it also counts as it is where one variable makes the whole value.
        let (mut slopes, mut natural) = (c.iter().map(|c| c.abs()).collect::<Vec<_>>(), 0.0);
        if self.is_quadratic() {
            let units = primal.units(&spaces[1].largest(b), &dual);
            let units: Vec<f64> = spaces[0]
                .groups
                .iter()
                .map(|&group| units[group])
                .map(|unit| if unit.is_finite() { unit } else { 0.0 })
                .collect();
            natural = 0.5 * vector::dot(&primal.curvature(&units).1, &units);
            let value = half_square.abs() + LEAST_SHARE * natural;
            for entry in self.quadratic.iter().filter(|entry| entry.row == entry.variable) {
                slopes[entry.row] += bent_terms[entry.row]
                    + (2.0 * entry.value.abs() * value).sqrt() / spaces[0].roots[entry.row];
            }
        }
        let (mut of_primal, of_dual) = parallel::join(
            COORDINATE_FLOPS * (x.len() + z.len()) as f64,
            || primal.measure(b, b, (&dual, &slopes)),
            || dual.measure(&gradient, &slopes, (&primal, b)),
        );
        of_primal.feasibility.objective_unit =
            of_primal.feasibility.objective_unit.max(LEAST_SHARE * natural);

        let terms = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum::<f64>();
        let gap = Gap {
            objective_lows: None,
            objectives: [-compensated::dot(c, x) - half_square, compensated::dot(b, z) + half_square],
            terms: [terms(c, x) + half_square, terms(b, z) + half_square],
            product: inequalities(&primal, &of_primal.image, z) + inequalities(&dual, &of_dual.image, x),
            product_terms: 0.0,
            worth: of_primal.worth.abs().max(of_dual.worth.abs()),
        };
        let sizes = [1.0 + vector::max_abs(b), 1.0 + vector::max_abs(c).max(vector::max_abs(&bent))];
        let mut errors =
            Errors::new([(of_primal.feasibility, sizes[0]), (of_dual.feasibility, sizes[1])], gap);
        [errors.primal_objective, errors.dual_objective] =
            [errors.primal_objective, errors.dual_objective].map(|value| self.objective(-value));
        errors
    }
}

/// The inner product over the equations that are not equalities.
fn inequalities(view: &View, image: &[f64], multipliers: &[f64]) -> f64 {
    let cones = view
        .equations
        .cones
        .iter()
        .filter(|(cone, _)| !is_equality(if view.is_dual { cone.dual() } else { *cone }));
    cones.map(|(_, range)| compensated::dot(&image[range.clone()], &multipliers[range])).sum()
}

fn is_equality(cone: Cone) -> bool {
    matches!(cone, Cone::Zero(_))
}

impl View<'_> {
    /// The least size at which each group of unknowns matters beside the `constants` of the groups of equations.
    fn units(&self, constants: &[f64], other: &View) -> Vec<f64> {
        Scales::new([&self.couplings, &other.couplings], constants, &vec![0.0; constants.len()]).variables
    }

    /// Equations start from `constants`, and are judged beside `bounds`. The `other` side has the `costs`.
    fn measure(&self, constants: &[f64], bounds: &[f64], (other, costs): (&View, &[f64])) -> Measured {
        let (unknowns, equations, graph) =
            (self.unknowns, self.equations, [&self.couplings, &other.couplings]);
        let ((image, terms), sizes) = (self.image(constants.iter().copied()), unknowns.largest(&self.values));
        let leading = without_noise(graph[0], &equations.largest(bounds), &sizes);
        let scales = Scales::new(graph, &leading, &equations.largest(&terms));

        let (mut residual, mut negativity) = (Distance::default(), Distance::default());
        let (mut squares, mut worth, mut excess) = (0.0, 0.0, 0.0);
        for (cone, range) in equations.pieces(self.is_dual) {
            let (start, group) = (range.start, equations.groups[range.start]);
            // A row that is far smaller than the rest of its matrix is still held to its own constant.
            let own = |k: usize| match bounds[start + k].abs() {
                bound if bound > NOISE * leading[group] => CANCELLATION * (bound + terms[start + k]),
                _ => f64::INFINITY,
            };
            let pair = (&image[range.clone()], Some(&other.values[range.clone()]));
            let distance = equations.distance(cone, pair, scales.equations[group], own);
            if is_equality(cone) {
                residual = residual.max(distance);
                squares += distance.plain.powi(2);
                worth += image[start] * other.values[start];
            } else if distance.plain > 0.0 {
                negativity = negativity.max(distance);
                excess += distance.plain * vector::norm(&other.values[range]);
            }
        }
        let partners = std::cell::LazyCell::new(|| other.image(other.constants.iter().copied()).0);
        for (cone, range) in unknowns.pieces(self.is_dual) {
            let partner = cone.epigraph().filter(|it| it.is_dual()).map(|_| &partners[range.clone()]);
            let (unit, size) =
                (scales.variables[unknowns.groups[range.start]], sizes[unknowns.groups[range.start]]);
            let distance =
                unknowns.distance(cone, (&self.values[range], partner), unit + counted(size, unit), |_| {
                    f64::INFINITY
                });
            negativity = negativity.max(distance);
        }
        let feasibility = Feasibility {
            residual: Distance { plain: f64::sqrt(squares), ..residual },
            negativity,
            terms: vector::max_abs(&terms).max(vector::max_abs(&sizes)),
            objective_unit: objective_unit(graph, &leading, &sizes, &unknowns.largest(costs)),
        };
        Measured { feasibility, image, worth: f64::abs(worth) + excess }
    }
}
