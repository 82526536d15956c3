//! One suite of identities, which every function must pass, real and Hermitian.

use super::blocks::Blocks;
use super::{Entropy, Function, Matrix, Spectrum};
use crate::{Options, Pair};
use fastrand::Rng;
use sdp_linalg::vector;
use std::sync::Arc;

fn random(random: &mut Rng, shape: [usize; 2], width: usize) -> Matrix {
    Matrix::new(shape, width, (0..shape[0] * shape[1] * width).map(|_| random.f64() - 0.5).collect())
}

fn state(rng: &mut Rng, [order, rank]: [usize; 2], width: usize) -> Matrix {
    let root = random(rng, [order, rank], width);
    root.times_adjoint(&root)
}

fn all() -> impl Iterator<Item = (Arc<Function>, Rng)> {
    [1, 2].into_iter().flat_map(|width| {
        let rng = &mut Rng::with_seed(width as u64);
        let key_rate = |order, kraus: &[f64], blocks: &[usize]| Entropy::KeyRate {
            order,
            kraus: kraus.into(),
            blocks: blocks.into(),
        };
        let isometry = Spectrum::new(state(rng, [5, 5], width)).unwrap().vectors.selected(0..3).adjoint();
        let entropies = [
            Entropy::LogDet(4),
            Entropy::VonNeumann(1),
            Entropy::VonNeumann(5),
            Entropy::Relative(4),
            Entropy::RelativeFrom(state(rng, [4, 4], width)),
            Entropy::RelativeFrom(state(rng, [4, 1], width)),
            Entropy::Conditional { dimensions: vec![2, 3], traced: vec![0] },
            Entropy::Conditional { dimensions: vec![2, 2, 2], traced: vec![2, 0] },
            Entropy::ConditionalOn {
                dimensions: vec![2, 3],
                traced: vec![1],
                isometry: Spectrum::new(state(rng, [6, 6], width)).unwrap().vectors.selected(0..3).adjoint(),
            },
            key_rate(5, &[], &[7, 1, 7, 1, 1]),
            key_rate(3, isometry.values(), &[0, 0, 1, 1, 2]),
            key_rate(3, random(rng, [2 * 4, 3], width).values(), &[0, 1, 0, 1]),
            // Its output is singular, and so is that of each block.
            key_rate(2, random(rng, [6, 2], width).values(), &[0, 0, 0, 1, 1, 1]),
        ];
        entropies.map(|it| (Arc::new(Function::new(it, width == 2, 0).unwrap()), rng.fork()))
    })
}

fn definite(function: &Function, rng: &mut Rng) -> Blocks {
    let epigraph = function.epigraph();
    let orders = epigraph.arguments().filter_map(|shape| shape.order());
    Blocks(orders.map(|order| state(rng, [order; 2], epigraph.width())).collect()).shifted(0.02)
}

fn direction(function: &Function, rng: &mut Rng) -> Blocks {
    definite(function, rng).plus(-1.0, &definite(function, rng))
}

#[track_caller]
fn assert_near(function: &Function, found: &[f64], expected: &[f64], tolerance: f64) {
    let error = found.iter().zip(expected).map(|(a, b)| (a - b).abs()).sum::<f64>();
    assert!(error <= tolerance * (1.0 + vector::norm(expected)), "{function:?}: {error:e}");
}

/// `−S`, with no care for speed.
fn negentropy(matrix: &Matrix) -> f64 {
    Spectrum::new(matrix.clone()).unwrap().values.iter().filter(|&&x| x > 1e-14).map(|x| x * x.ln()).sum()
}

/// The entries that `keeps` has, each moved to the row and column that `place` gives.
fn gathered(x: &Matrix, keeps: impl Fn(usize, usize) -> bool, place: impl Fn(usize) -> usize) -> Matrix {
    let (n, width) = (x.rows(), x.width());
    let mut sum = Matrix::zeros([n; 2], width);
    for (i, j) in (0..n * n).map(|k| (k / n, k % n)).filter(|&(i, j)| keeps(i, j)) {
        (0..width)
            .for_each(|part| sum.row_mut(place(i))[place(j) * width + part] += x.row(i)[j * width + part]);
    }
    sum
}

fn by_definition(entropy: &Entropy, arguments: &[Matrix]) -> f64 {
    let (first, last) = (&arguments[0], &arguments[arguments.len() - 1]);
    let (u, log) = (first.values()[0], Spectrum::new(last.clone()).unwrap().mapped(f64::ln));
    match entropy {
        Entropy::LogDet(_) => log.diagonal().map(|it| -u * (it - u.ln())).sum(),
        Entropy::VonNeumann(_) => u * negentropy(&last.clone().scaled(u.recip())),
        Entropy::Relative(_) => negentropy(first) - first.inner(&log),
        Entropy::RelativeFrom(state) => negentropy(&state.clone().scaled(u)) - u * state.inner(&log),
        Entropy::Conditional { dimensions, traced } => {
            let unit = |system: usize| dimensions[system + 1..].iter().product::<usize>();
            let part =
                |i: usize| traced.iter().map(|&k| i / unit(k) % dimensions[k] * unit(k)).sum::<usize>();
            negentropy(last) - negentropy(&gathered(last, |i, j| part(i) == part(j), |i| i - part(i)))
        }
        Entropy::ConditionalOn { dimensions, traced, isometry } => {
            let whole = Entropy::Conditional { dimensions: dimensions.clone(), traced: traced.clone() };
            by_definition(&whole, &[isometry.times(last).times(&isometry.adjoint())])
        }
        Entropy::KeyRate { order, kraus, blocks } => {
            let (shape, width) = ([blocks.len(), *order], last.width());
            let terms =
                kraus.chunks(shape[0] * shape[1] * width).map(|it| Matrix::new(shape, width, it.into()));
            let terms = terms.map(|it| it.times(last).times(&it.adjoint()));
            let output = terms.reduce(|sum, term| sum.plus(1.0, &term)).unwrap_or(last.clone());
            negentropy(&output) - negentropy(&gathered(&output, |i, j| blocks[i] == blocks[j], |i| i))
        }
    }
}

#[test]
fn the_value_is_that_of_the_definition_and_each_derivative_that_of_the_one_before() {
    for (function, mut rng) in all() {
        // Equal eigenvalues take the series of the divided differences.
        let clustered = Blocks::identity(function.epigraph()).plus(1e-4, &definite(&function, &mut rng));
        for point in [definite(&function, &mut rng), clustered] {
            let (at, change) = (function.at(point.clone()).unwrap(), direction(&function, &mut rng));
            assert_near(&function, &[at.value], &[by_definition(function.entropy(), &point.0)], 1e-12);
            let [ahead, behind] = [1e-6, -1e-6].map(|h| function.at(point.clone().plus(h, &change)).unwrap());
            let slope = at.gradient.inner(&at.enter(&change));
            assert_near(&function, &[slope], &[(ahead.value - behind.value) / 2e-6], 1e-7);
            let secant = ahead.leave(&ahead.gradient).plus(-1.0, &behind.leave(&behind.gradient));
            let bent = at.leave(&at.curvature(&at.enter(&change)));
            assert_near(&function, &bent.packed(0.0), &secant.scaled(0.5e6).packed(0.0), 1e-6);
            assert!(bent.inner(&change) >= -1e-12, "{function:?}");
            assert_near(
                &function,
                &at.curvature(&at.point()).packed(0.0),
                &point.scaled(0.0).packed(0.0),
                1e-10,
            );
        }
    }
}

#[test]
fn the_structured_inverse_undoes_the_hessian() {
    for (function, mut rng) in all() {
        let (at, right) =
            (function.at(definite(&function, &mut rng)).unwrap(), direction(&function, &mut rng));
        for mu in [1.0, 1e-6] {
            let solved = at.inverse(0.7, mu).unwrap().solve(&right);
            let image = at.curvature(&solved).scaled(0.7).plus(mu, &at.between(solved, f64::recip));
            assert_near(&function, &image.packed(0.0), &right.packed(0.0), 1e-11 / mu);
        }
    }
}

#[test]
fn the_scalings_of_both_sides_are_inverses_that_take_one_of_a_pair_to_the_other() {
    for (function, mut rng) in all() {
        let (epigraph, mut cones) =
            (function.epigraph(), [false, true].map(|is_dual| function.cone(is_dual)));
        let [mut s, mut z, mut image, mut back] = [(); 4].map(|()| vec![0.0; epigraph.dimension()]);
        cones[0].centre(&mut s, &mut z);
        assert_near(&function, &[vector::dot(&s, &z)], &[epigraph.degree() as f64], 1e-12);
        s.iter_mut().chain(&mut z).for_each(|it| *it += 0.02 * (rng.f64() - 0.5));
        for (cone, (u, v)) in cones.iter_mut().zip([(&s, &z), (&z, &s)]) {
            assert!(cone.rescale(Pair { u, v }, Options::default()).unwrap() > 0.5 && cone.is_near_path());
            cone.apply(v, &mut image);
            assert_near(&function, &image, u, 1e-11);
        }
        let change = direction(&function, &mut rng).packed(0.3);
        cones[0].apply(&change, &mut image);
        cones[1].apply(&image, &mut back);
        assert_near(&function, &back, &change, 1e-10);
    }
}

#[test]
fn a_search_tells_multipliers_just_inside_the_dual_cone_from_those_just_outside() {
    for (function, mut rng) in all() {
        let point = definite(&function, &mut rng);
        let at = function.at(point.clone()).unwrap();
        let boundary = point.packed(at.value);
        assert!(
            function.distance(&boundary) < 1e-13 && function.distance(&point.packed(at.value - 0.1)) > 0.09
        );
        for (shift, hint) in [(1e-6, None), (-1e-6, None), (1e-6, Some(&boundary[..]))] {
            let multipliers = at.leave(&at.gradient).scaled(-2.0).shifted(shift).packed(2.0);
            let support = function.support(&multipliers, hint).unwrap();
            let range = if shift > 0.0 { 0.0..=0.0 } else { 0.99e-6..=1.5e-6 };
            assert!(range.contains(&support.shortfall), "{function:?} {shift} {}", support.shortfall);
            let other = definite(&function, &mut rng).packed(0.0);
            assert!(vector::dot(&support.slope, &other) <= function.value(&other).unwrap() + 1e-14);
        }
    }
}

#[test]
fn a_singular_argument_has_a_value_only_where_that_is_finite() {
    let value = |entropy, point: &[f64]| Function::new(entropy, false, 0).unwrap().value(point);
    assert!(value(Entropy::VonNeumann(2), &[0.0, 1.0, 1.0, 0.0, 0.0]).unwrap().abs() < 1e-13);
    assert_eq!(value(Entropy::VonNeumann(2), &[0.0, 0.0, 1.0, 0.0, 1.0]), None);
    assert_eq!(value(Entropy::LogDet(2), &[0.0, 1.0, 1.0, 0.0, 0.0]), None);
    assert_eq!(value(Entropy::Relative(2), &[0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0]), None);
    let shared = value(Entropy::Relative(2), &[0.0, 1.0, 0.0, 0.0, 0.5, 0.0, 0.0]).unwrap();
    assert!((shared - 2f64.ln()).abs() < 1e-13);
}
