//! Each rung against the Hessian's own product, at a random scaling.

use crate::form::Form;
use crate::krylov::Direction;
use crate::ladder::System;
use crate::operator::Operator;
use crate::rungs::basis::{Basis, InBasis};
use crate::rungs::{Inverse, dense::Dense, kronecker::Kronecker, kyp::Kyp, rows, split::Split};
use fastrand::Rng;
use ndarray::Array2;
use sdp_linalg::{dense, vector};
use sdp_problem::matrices::{Expression, MatrixModel};
use sdp_problem::model::Sense;

const N: usize = 7;

fn random(rng: &mut Rng, rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || rng.f64() - 0.5)
}

fn data(rng: &mut Rng, rows: usize, columns: usize) -> Expression {
    Expression::constant("data", random(rng, rows, columns))
}

fn twice(half: Expression) -> Expression {
    half.t() + half
}

/// Runs `test` on the model with these `blocks`, for several seeds. It gets a vector, and its product with the Hessian.
fn at_random_scalings(
    blocks: impl Fn(&mut Rng) -> Vec<Expression>,
    test: impl Fn(&Form, &System, [&[f64]; 2]),
) {
    for rng in &mut Vec::from_iter((0..8).map(Rng::with_seed)) {
        let mut model = MatrixModel::new(Sense::Minimize, 0.0.into());
        blocks(rng).into_iter().for_each(|it| _ = model.psd(it));
        let program = model.build().unwrap();
        let form = Form::new(&program);
        let frames = Vec::from_iter(
            form.blocks.iter().map(|it| random(rng, it.order, it.order) + Array2::<f64>::eye(it.order) * 1.5),
        );
        let y = Vec::from_iter(random(rng, 1, program.variable_count()));
        // The product comes from the terms as they were written.
        let weighed = program
            .images(&y, 0.0)
            .zip(&frames)
            .map(|(image, frame)| dense::congruence(dense::gram(frame.t()).view(), &image));
        let mut product = program.reduced_costs(&form.multipliers(&Vec::from_iter(weighed)), 0.0);
        vector::scale(-1.0, &mut product);
        let blocks =
            Vec::from_iter(form.blocks.iter().zip(&frames).map(|(block, frame)| block.seen_by(frame)));
        test(&form, &System { blocks: &blocks, frames: frames.iter().collect() }, [&y, &product]);
    }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let error = found.iter().zip(expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    assert!(error < tolerance, "{error:e}");
}

/// Symmetric, rectangular and scalar variables, with products, squares and a row.
fn mixed(rng: &mut Rng) -> Vec<Expression> {
    let (p, q) = (Expression::symmetric("P", N), Expression::symmetric("Q", 3));
    let (y, z, t) =
        (Expression::rectangular("Y", 2, N), Expression::rectangular("Z", 3, 2), Expression::scalar("t"));
    let (a, e) = (data(rng, N, N), data(rng, N + 2, N));
    vec![
        twice(data(rng, N, N) * &p + data(rng, N, 2) * &y + &t * data(rng, N, N)),
        twice(data(rng, N, N) * &p + data(rng, N, 2) * &y),
        twice(data(rng, N + 2, N) * &p * e.t() + data(rng, N + 2, 3) * &z * data(rng, 2, N + 2))
            + &e * &p * e.t(),
        &a * &p * a.t() - &p + twice(data(rng, N, 3) * &q * data(rng, 3, N)),
        p.trace() + &t,
    ]
}

#[test]
fn the_dense_factors_invert_the_hessian() {
    at_random_scalings(mixed, |form, system, [y, product]| {
        let (operator, times) =
            (Operator { blocks: system.blocks, ..form.operator() }, &mut Default::default());
        assert_near(&operator.adjoint(&operator.images(y)), product, 1e-10);
        assert_near(&Dense::<f64>::new(operator, 1e-15, times).apply(product), y, 1e-10);
        let basis = Basis::new(&form.stacks, operator).unwrap();
        let factor = Dense::<f32>::new(Operator { blocks: &basis.blocks(operator), ..operator }, 1e-7, times);
        assert_near(&InBasis(basis, factor).apply(product), y, 1e-3);
    });
}

#[test]
fn the_split_rung_solves_the_system_to_its_bound() {
    at_random_scalings(mixed, |form, system, [y, product]| {
        let operator = Operator { blocks: system.blocks, ..form.operator() };
        let (mut direction, bound) = (Direction::zero(operator, product.into()), 1e-8);
        assert!(Split::new(form, system).unwrap().solve(operator, &mut direction, &[], (bound, 5000)).1);
        let covered = Vec::from_iter((0..system.blocks.len()).map(|k| direction.covered(k)));
        assert_near(&operator.adjoint(&covered), product, bound);
        assert_near(&direction.y, y, 1e-3);
    });
}

#[test]
fn the_kyp_rung_is_exact_in_continuous_and_discrete_time() {
    for (inputs, is_discrete) in [(0, false), (1, false), (3, false), (2, true)] {
        let block = |rng: &mut Rng| {
            let (p, g) = (Expression::symmetric("P", N), data(rng, N + inputs, N));
            let e = Expression::identity(N + inputs).part(0..N + inputs, 0..N);
            let own = if is_discrete { &g * &p * g.t() - &e * &p * e.t() } else { twice(&g * &p * e.t()) };
            let scalar = Expression::scalar("t") * twice(data(rng, N + inputs, N + inputs));
            vec![if inputs > 0 { own + scalar } else { own }, p.trace()]
        };
        at_random_scalings(block, |form, system, [y, product]| {
            let operator = Operator { blocks: system.blocks, ..form.operator() };
            let inverse =
                rows::with_rows(Box::new(Kyp::new(form, operator, &system.frames).unwrap()), operator);
            assert_near(&inverse.unwrap().apply(product), y, 1e-6);
        });
    }
}

#[test]
fn the_kronecker_rung_is_exact_for_squares() {
    let blocks = |rng: &mut Rng| {
        let square = |(name, e): (&str, Expression)| &e * Expression::symmetric(name, N) * e.t();
        [("P", data(rng, N + 3, N)), ("Q", Expression::identity(N))].map(square).into()
    };
    at_random_scalings(blocks, |form, system, [y, product]| {
        let operator = Operator { blocks: system.blocks, ..form.operator() };
        assert_near(&Kronecker::new(&form.stacks, operator, 1.0).unwrap().apply(product), y, 1e-7);
    });
}
