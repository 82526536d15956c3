//! Each layout of the mixed Newton system, against its equations.

use sdp_cones::Shape;
use sdp_hessian::mixed::{Allowance, Analysis, Sides};
use sdp_linalg::vector::{axpy, dot, norm};
use sdp_problem::model::Standard;

const SMALL: [Shape; 6] = [
    Shape::Zero(3),
    Shape::Orthant(6),
    Shape::SecondOrder(12),
    Shape::Rotated(3),
    Shape::Exponential,
    Shape::Psd(3),
];

/// The `matrix` has a variable for each entry with this `weight` in `P`, or else has a few that all entries share.
fn program(matrix: Shape, weight: Option<f64>, random: &mut fastrand::Rng) -> Standard {
    let (named, mut standard) = (if weight.is_some() { matrix.dimension() } else { 0 }, Standard::default());
    standard.cones = SMALL.into_iter().chain([matrix]).collect();
    standard.c = vec![0.0; named + 8];
    for (shape, rows) in Vec::from_iter(standard.ranges()) {
        for k in 0..rows.len() {
            if shape == matrix && weight.is_some() {
                standard.a.push([(k, 2.0)]);
                continue;
            }
            let (first, density) = (
                if shape.degree() == 0 || k == 1 { 0 } else { named },
                if shape.degree() == 0 { 0.9 } else { [0.15, 0.6][random.usize(..2)] },
            );
            standard.a.push(
                (first..named + 8)
                    .filter_map(|j| Some((j, random.f64() - 0.5)).filter(|_| random.f64() < density)),
            );
        }
    }
    standard.b = vec![0.0; standard.a.count()];
    standard.p = (0..named + 8)
        .map(|j| Some((j, if j < named { weight.unwrap_or(0.0) } else { 1.0 })).filter(|entry| entry.1 > 0.0))
        .collect();
    standard
}

#[test]
fn every_layout_solves_the_same_equations() {
    let random = &mut fastrand::Rng::with_seed(1);
    let layouts = [(None, false), (Some(0.0), false), (Some(3.0), false), (None, true), (Some(0.0), true)];
    for (matrix, (weight, is_lazy)) in [Shape::Psd(9), Shape::Hermitian(7)]
        .into_iter()
        .flat_map(|matrix| layouts.map(|layout| (matrix, layout)))
    {
        let standard = program(matrix, weight, random);
        let (analysis, n, m) =
            (Analysis::new(&standard, Some(is_lazy), u64::MAX), standard.c.len(), standard.b.len());
        assert_eq!(analysis.is_lazy(), is_lazy);
        assert!(is_lazy || analysis.dense_order() < matrix.dimension() / 2, "{}", analysis.dense_order());
        let mut numbers = |count: usize| Vec::from_iter((0..count).map(|_| random.f64() - 0.5));
        let (dual, primal, noise) = (numbers(n), numbers(m), [numbers(m), numbers(m)]);
        analysis.with_system(
            &standard,
            Allowance { memory: u64::MAX, is_eager: true, skipped: &[], source: None },
            |system| {
                let (mut point, mut target) = (system.cones.centre(), vec![0.0; m]);
                point.iter_mut().zip(&noise).for_each(|(part, noise)| axpy(0.2, &noise[3..], &mut part[3..]));
                let [s, z] = &point;
                assert!(system.cones.rescale([s, z], is_lazy, 0.0));
                system.prepare([1e-9; 2]).unwrap();
                system.cones.aim_affine([s, z], &mut target);
                let (mut dx, mut ds, mut dz) = (vec![0.0; n], vec![0.0; m], vec![0.0; m]);
                system
                    .solve(
                        Sides { dual: &dual, primal: &primal, target: &target },
                        1e-8,
                        [&mut dx, &mut ds, &mut dz],
                    )
                    .unwrap();

                let (mut of_dual, mut of_primal) = (vec![0.0; n], vec![0.0; m]);
                standard.image([&dx, &ds, &dz], &mut of_dual, &mut of_primal);
                axpy(-1.0, &dual, &mut of_dual);
                axpy(-1.0, &primal, &mut of_primal);
                assert!(
                    norm(&of_dual).max(norm(&of_primal)) < 1e-5,
                    "{matrix:?} {weight:?} {is_lazy}: {of_dual:?} {of_primal:?}"
                );
                // Whatever the scaling, the affine target closes each cone's gap to first order.
                for (_, rows) in standard.ranges().skip(1) {
                    let [s, z, ds, dz] = [s, z, &ds, &dz].map(|part| &part[rows.clone()]);
                    assert!(
                        (dot(s, z) + dot(s, dz) + dot(z, ds)).abs() < 1e-9,
                        "{matrix:?} {weight:?} {is_lazy}"
                    );
                }
            },
        );
    }
}
