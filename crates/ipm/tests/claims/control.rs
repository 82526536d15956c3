//! Inequalities of control whose only rays are of rank one: an eigenvector of the plant.

use crate::matrix::{Matrix, Shear, rows};
use crate::sketch::{Sketch, Truth};
use crate::sound::{integer, integers};
use fastrand::Rng;
use ipm::model::Cone;
use ndarray::{Array1, Array2, s};

struct Plant {
    dynamics: Array2<f64>,
    /// The eigenvector of the rightmost eigenvalue.
    mode: Array1<f64>,
}

impl Plant {
    /// An integer matrix that is similar to a triangular one. Its other eigenvalues are −2, −3, and so on.
    fn new(rightmost: f64, random: &mut Rng) -> Self {
        let order = random.usize(2..7);
        let mut dynamics = Array2::from_shape_fn((order, order), |(i, j)| {
            if i < j { integer(random, 1) } else { f64::from(i == j) * (-1.0 - i as f64) }
        });
        dynamics[(0, 0)] = rightmost;
        let mut mode = Array1::from_shape_fn(order, |i| f64::from(i == 0));
        for Shear { from, to, real, .. } in (0..order + 1).map(|_| Shear::among(order, random)) {
            (0..order).for_each(|j| dynamics[(to, j)] += real * dynamics[(from, j)]);
            (0..order).for_each(|i| dynamics[(i, from)] -= real * dynamics[(i, to)]);
            mode[to] += real * mode[from];
        }
        assert_eq!(dynamics.dot(&mode), rightmost * &mode);
        Self { dynamics, mode }
    }

    /// What each coordinate of `P` stands for.
    fn basis(&self) -> Vec<Matrix> {
        let order = self.mode.len();
        let places = (0..Cone::Psd(order).dimension()).map(Cone::place);
        places.map(|(i, j)| Matrix::zeros(order).with(i, j, 1.0)).collect()
    }

    /// `−A'P − PA`.
    fn decay(&self, p: &Matrix) -> Array2<f64> {
        -(self.dynamics.t().dot(&p.real) + p.real.dot(&self.dynamics))
    }
}

pub fn low_rank_ray(random: &mut Rng) -> Sketch {
    if random.usize(..3) == 0 { unstable_plant(random) } else { decay_rate(random) }
}

/// A late step of a bisection on a decay rate that is exactly 1. One in four is just feasible.
fn decay_rate(random: &mut Rng) -> Sketch {
    let (plant, is_feasible) = (Plant::new(-1.0, random), random.usize(..4) == 0);
    let rate = 1.0 + 0.5f64.powi(random.i32(7..=20)) * if is_feasible { -1.0 } else { 1.0 };
    let (basis, order) = (plant.basis(), plant.mode.len());
    let decaying = basis.iter().map(|p| Matrix::from(plant.decay(p) - 2.0 * rate * &p.real));
    let decaying: Vec<_> = [Matrix::zeros(order)].into_iter().chain(decaying).collect();
    let positive = [vec![(-Array2::eye(order)).into()], basis].concat();
    let (cone, truth) = (Cone::Psd(order), if is_feasible { Truth::both(0.0) } else { Truth::INFEASIBLE });
    Sketch::new(&vec![0.0; cone.dimension()], truth)
        .with(cone, rows(&positive, cone))
        .with(cone, rows(&decaying, cone))
}

/// The least squared gain in the bounded-real lemma, for an output that sees the unstable mode.
fn unstable_plant(random: &mut Rng) -> Sketch {
    let plant = Plant::new(0.5f64.powi(random.i32(0..5)), random);
    let (basis, order) = (plant.basis(), plant.mode.len());
    let input = Array1::from(integers(random, order, 2));
    let bordered = |body: Array2<f64>, border: Array1<f64>| {
        let mut matrix = Matrix::zeros(order + 1);
        matrix.real.slice_mut(s![..order, ..order]).assign(&body);
        border.iter().enumerate().fold(matrix, |matrix, (i, &value)| matrix.with(i, order, value))
    };
    let output = Array2::from_shape_fn((order, order), |(i, j)| -plant.mode[i] * plant.mode[j]);
    let mut bounded = vec![bordered(output, Array1::zeros(order))];
    bounded.extend(basis.iter().map(|p| bordered(plant.decay(p), -p.real.dot(&input))));
    bounded.push(Matrix::units(order + 1, order..order + 1));
    let costs = [vec![0.0; basis.len()], vec![1.0]].concat();
    let positive = [vec![Matrix::zeros(order)], basis].concat();
    Sketch::new(&costs, Truth::INFEASIBLE)
        .with(Cone::Psd(order), rows(&positive, Cone::Psd(order)))
        .with(Cone::Psd(order + 1), rows(&bounded, Cone::Psd(order + 1)))
        .exact()
}
