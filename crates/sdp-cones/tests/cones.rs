//! One suite of identities that every cone passes.

use sdp_cones::{Cone, Options, Pair, Shape, Term};
use sdp_linalg::vector::{axpy, dot, norm};

const SHAPES: [Shape; 15] = [
    Shape::Orthant(5),
    Shape::SecondOrder(3),
    Shape::SecondOrder(20),
    Shape::Rotated(4),
    Shape::Rotated(12),
    Shape::Psd(3),
    Shape::Psd(9),
    Shape::Hermitian(3),
    Shape::Hermitian(7),
    Shape::Exponential,
    Shape::DualExponential,
    Shape::Power(0.5),
    Shape::Power(0.03),
    Shape::DualPower(0.3),
    Shape::DualPower(0.9),
];

struct Case {
    shape: Shape,
    cone: Box<dyn Cone>,
    options: Options,
    centre: Vec<f64>,
    u: Vec<f64>,
    v: Vec<f64>,
    random: fastrand::Rng,
}

impl Case {
    fn noise(&mut self) -> Vec<f64> {
        (0..self.u.len()).map(|_| 2.0 * self.random.f64() - 1.0).collect()
    }

    fn rescale(&mut self) {
        assert!(
            self.cone.rescale(Pair { u: &self.u, v: &self.v }, self.options).is_some(),
            "{:?}",
            self.shape
        );
    }

    fn apply(&mut self, v: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; v.len()];
        self.cone.apply(v, &mut out);
        out
    }

    fn aim(&mut self, du: &[f64], dv: &[f64], mu: f64) -> Vec<f64> {
        let mut out = vec![0.0; du.len()];
        self.cone.aim(Pair { u: &self.u, v: &self.v }, Pair { u: du, v: dv }, mu, &mut out);
        out
    }

    fn assert_near(&self, found: &[f64], expected: &[f64], tolerance: f64) {
        let error = norm(&sum(found, -1.0, expected));
        assert!(error <= tolerance * norm(expected), "{:?}, {:?}: {error:e}", self.shape, self.options);
    }
}

fn sum(a: &[f64], weight: f64, b: &[f64]) -> Vec<f64> {
    let mut sum = a.to_vec();
    axpy(weight, b, &mut sum);
    sum
}

/// Each shape with each scaling, rescaled at seeded interior points.
fn cases() -> impl Iterator<Item = Case> {
    SHAPES.into_iter().flat_map(|shape| {
        (0..16).map(move |seed| {
            let (cone, mut centre) = (shape.cone().unwrap(), vec![0.0; shape.dimension()]);
            let (mut u, v, random) = (centre.clone(), centre.clone(), fastrand::Rng::with_seed(seed));
            cone.centre(&mut centre, &mut u);
            let options = Options { is_framed: seed % 2 == 1, curvature: 0.0 };
            let mut case = Case { shape, cone, options, centre, u, v, random };
            [case.u, case.v] = [shape, shape.dual()].map(|shape| {
                let noise = case.noise();
                sum(&noise, 1.02 * shape.distance(&noise, 1.0) + 0.1, &case.centre)
            });
            case.rescale();
            case
        })
    })
}

#[test]
fn the_scaling_is_symmetric_and_positive_and_takes_v_to_u() {
    for mut case in cases() {
        let (a, b, v) = (case.noise(), case.noise(), case.v.clone());
        let [of_a, of_b, of_v] = [&a, &b, &v].map(|x| case.apply(x));
        case.assert_near(&of_v, &case.u, 1e-10);
        assert!(dot(&a, &of_a) > 0.0 && (dot(&a, &of_b) - dot(&b, &of_a)).abs() <= 1e-10 * norm(&of_a));
    }
}

#[test]
fn the_centre_is_central_and_has_the_degree() {
    for mut case in cases() {
        (case.u, case.v) = (case.centre.clone(), case.centre.clone());
        case.rescale();
        let zero = vec![0.0; case.u.len()];
        assert!(norm(&case.aim(&zero, &zero, 1.0)) < 1e-12, "{:?}", case.shape);
        assert!((dot(&case.u, &case.v) - case.shape.degree() as f64).abs() < 1e-12);
    }
}

#[test]
fn full_steps_converge_to_the_central_point() {
    for mut case in cases() {
        let zero = vec![0.0; case.u.len()];
        let central = sum(&case.aim(&zero, &zero, 2.0), 1.0, &case.u);
        assert!((dot(&central, &case.v) / case.shape.degree() as f64 - 2.0).abs() < 1e-9, "{:?}", case.shape);
        // The dual cone finds `v` again from that point.
        let mut dual = case.shape.dual().cone().unwrap();
        let (point, mut target) = (Pair { u: &case.v, v: &central }, zero.clone());
        dual.rescale(point, case.options).unwrap();
        dual.aim(point, Pair { u: &zero, v: &zero }, 2.0, &mut target);
        assert!(norm(&target) < 1e-9 * norm(&case.v), "{:?}", case.shape);
    }
}

#[test]
fn the_corrector_removes_the_gap_that_the_affine_direction_leaves() {
    for mut case in cases() {
        let dv = case.noise();
        let du = sum(&sum(&vec![0.0; dv.len()], -1.0, &case.u), -1.0, &case.apply(&dv));
        let found = dot(&case.aim(&du, &dv, 0.0), &case.v);
        case.assert_near(&[found], &[-dot(&case.u, &case.v) - dot(&du, &dv)], 1e-8);
    }
}

#[test]
fn the_step_ends_on_a_boundary() {
    for mut case in cases() {
        let (du, dv) = (sum(&case.noise(), -1.0, &case.centre), case.noise());
        let step = case.cone.largest_step(Pair { u: &case.u, v: &case.v }, Pair { u: &du, v: &dv }, 1e3);
        let distance = |step| {
            case.shape.distance(&sum(&case.u, step, &du), 1.0)
                + case.shape.dual().distance(&sum(&case.v, step, &dv), 1.0)
        };
        assert!(distance(0.99 * step) == 0.0 && distance(1.03 * step) > 0.0, "{:?}", case.shape);
        let (u, v) = (sum(&case.u, 1.03 * step, &du), sum(&case.v, 1.03 * step, &dv));
        assert!(case.cone.rescale(Pair { u: &u, v: &v }, case.options).is_none(), "{:?}", case.shape);
    }
}

#[test]
fn the_written_term_is_the_scaling() {
    for mut case in cases() {
        let (shape, v, d) = (case.shape, case.noise(), case.u.len());
        let mut term = vec![0.0; shape.term().length(d)];
        case.cone.write_term(&mut term);
        let entries: Vec<Vec<_>> = shape.places().map(|place| shape.real_entries(place).collect()).collect();
        let entry = |i: usize, j: usize| match shape.term() {
            Term::Kronecker(n) => {
                let full = |k: usize| {
                    entries[k].iter().flat_map(|&(a, b, x)| {
                        [(a, b, x), (b, a, x)].into_iter().take(1 + usize::from(a != b))
                    })
                };
                let of = |(a, b, x): (usize, usize, f64)| -> f64 {
                    full(j).map(|(c, e, y)| x * y * term[b * n + c] * term[n * n + e * n + a]).sum()
                };
                full(i).map(of).sum()
            }
            other => other.entry(&term, d, (i, j)),
        };
        let product: Vec<f64> = (0..d).map(|i| (0..d).map(|j| entry(i, j) * v[j]).sum()).collect();
        let expected = case.apply(&v);
        case.assert_near(&product, &expected, 1e-11);
    }
}

#[test]
fn a_curvature_is_added_to_the_inverse() {
    for mut case in cases().filter(|case| case.options.is_framed && case.shape.order().is_some()) {
        let v = case.noise();
        let plain = case.apply(&v);
        case.options.curvature = 3.0;
        case.rescale();
        let damped = case.apply(&sum(&v, 3.0, &plain));
        case.assert_near(&damped, &plain, 1e-10);
    }
}

#[test]
fn any_pair_is_recentred_onto_the_path_with_its_difference_kept() {
    for mut case in cases() {
        (case.u, case.v) = (case.noise(), case.noise());
        let (difference, zero) = (sum(&case.u, -1.0, &case.v), vec![0.0; case.u.len()]);
        for mu in [1.0, 1e-2, 1e-4, 1e-6] {
            assert!(case.cone.recentre(&mut case.u, &mut case.v, mu), "{:?} at {mu}", case.shape);
            case.assert_near(&sum(&case.u, -1.0, &case.v), &difference, 1e-6);
            case.rescale();
            assert!(norm(&case.aim(&zero, &zero, mu)) < 1e-3 * norm(&case.u), "{:?} at {mu}", case.shape);
        }
    }
}
