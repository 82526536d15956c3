//! The loops over frames, against dense algebra.

use crate::basis::Basis;
use crate::form::LANES;
use crate::frames::{Frames, Shape};
use crate::matrix::Matrix;
use crate::preconditioner::Triangle;
use fastrand::Rng;
use ndarray::{Array2, ArrayView2, s};
use sdp_linalg::sparse::{Elimination, Pivot, SignedCholesky};

const RANK: usize = 2 * LANES;

/// Enough of each shape to fill several strips.
fn frames(count: usize) -> (Frames, usize) {
    let mut frames = Frames::default();
    for (size, is_complex) in [(1, false), (2, false), (2, true), (3, false), (6, true), (7, false)] {
        (0..count).for_each(|_| frames.push(Shape { size, is_complex }));
    }
    (frames, 21 * count)
}

fn random(shape: (usize, usize), rng: &mut Rng) -> Array2<f64> {
    Array2::from_shape_fn(shape, |_| rng.f64() - 0.5)
}

/// What the constraints of a frame see of `UV'`.
fn seen(shape: Shape, u: ArrayView2<f64>, v: ArrayView2<f64>) -> Array2<f64> {
    let symmetric = (u.dot(&v.t()) + v.dot(&u.t())) / 2.0;
    let turn =
        Array2::from_shape_fn(symmetric.dim(), |(i, j)| f64::from(i / 2 == j / 2) * (i as f64 - j as f64));
    if shape.is_complex { (turn.dot(&symmetric).dot(&turn.t()) + symmetric) / 2.0 } else { symmetric }
}

#[track_caller]
fn assert_zero(matrix: Array2<f64>) {
    assert!(matrix.iter().all(|value| value.abs() < 1e-12), "{matrix}");
}

#[test]
fn frames_become_orthogonal_and_projections_tangent() {
    let ((frames, order), mut rng) = (frames(600), Rng::with_seed(1));
    // Rows that are nearly parallel take more than one pass.
    let (mut factor, given) = (random((order, RANK), &mut rng) * 1e-4 + 1.0, random((order, RANK), &mut rng));
    let made = frames.sum(0.0, factor.as_slice_mut().unwrap(), RANK, |frame, rows, room| {
        f64::from(frame.shape.orthogonalise(2.0, rows, RANK, room))
    });
    assert_eq!(made, 6.0 * 600.0);
    let (mut tangent, values) = (given.clone(), factor.as_slice().unwrap());
    frames.sum(0.0, tangent.as_slice_mut().unwrap(), RANK, |frame, rows, room| {
        frame.shape.project(&values[frame.values(RANK)], 2.0, rows, RANK, room);
        0.0
    });
    for frame in frames.iter().step_by(7) {
        let [own, given, tangent] = [&factor, &given, &tangent].map(|it| it.slice(s![frame.rows(), ..]));
        assert_zero(seen(frame.shape, own, own) - Array2::<f64>::eye(frame.shape.size) * 2.0);
        assert_zero(seen(frame.shape, tangent, own));
        assert_zero(&given - &tangent - seen(frame.shape, given, own).dot(&own) / 2.0);
    }
}

#[test]
fn the_basis_is_a_congruence() {
    let ((frames, order), mut rng) = (frames(2), Rng::with_seed(2));
    let root = random((order, RANK), &mut rng);
    let own = |frame: crate::frames::Frame| root.slice(s![frame.rows(), ..]);
    let grams = Vec::from_iter(frames.iter().flat_map(|it| seen(it.shape, own(it), own(it))));
    let (basis, identity) = (Basis::new(&frames, &grams), Array2::eye(order));
    let lower = basis.left(&frames, identity.view());
    assert_zero(basis.entered(&frames, lower.view()) - &identity);

    let places = (0..order).flat_map(|i| (0..=i).map(move |j| (i, j))).filter(|(i, j)| (i + 2 * j) % 5 < 2);
    let entries = places.map(|(i, j)| (i, j, rng.f64())).collect();
    let matrix = Matrix { entries, dyads: vec![(-0.5, root.column(0).to_vec())] };
    let times = |matrix: &Matrix, u: &Array2<f64>| {
        let mut out = Array2::zeros(u.dim());
        matrix.add_product(1.0, u.as_slice().unwrap(), RANK, out.as_slice_mut().unwrap());
        out
    };
    let expected = lower.t().dot(&times(&matrix, &lower.dot(&root)));
    assert_zero(times(&basis.of_matrix(&frames, matrix), &root) - expected);
}

#[test]
fn the_triangle_solves_for_all_columns() {
    let (order, mut rng) = (90, Rng::with_seed(3));
    let edges =
        Vec::from_iter((1..order).flat_map(|j| [(j - 1, j), (j / 3, j)]).map(|(i, j)| (i as u32, j as u32)));
    let mut factor = SignedCholesky::new(Elimination::new(&vec![Pivot::POSITIVE; order], &edges, &[]));
    let mut matrix = Array2::eye(order) * 4.0;
    for &(i, j) in &edges {
        matrix[[i as usize, j as usize]] = rng.f64() - 0.5;
    }
    let upper = matrix.indexed_iter().filter(|it| *it.1 != 0.0);
    let placed = Vec::from_iter(upper.map(|((i, j), &value)| (factor.position(i, j), value)));
    let values = factor.cleared();
    placed.into_iter().for_each(|(at, value)| values[at] = value);
    assert_eq!(factor.factor(0.0), 0);
    let truth = random((order, RANK), &mut rng);
    let mut x = ((&matrix + &matrix.t()).dot(&truth) - &truth * 4.0).mapv(|value| value as f32);
    Triangle::new(&factor).solve(x.as_slice_mut().unwrap(), RANK);
    assert!(x.iter().zip(&truth).all(|(&x, truth)| (f64::from(x) - truth).abs() < 1e-5));
}
