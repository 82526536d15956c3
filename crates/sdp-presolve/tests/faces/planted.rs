//! Problems whose least face is known, and hidden by integer changes of basis.

use fastrand::Rng;
use ndarray::Array2;
use sdp_problem::model::Side;
use sdp_problem::{Block, Problem};

type Matrix = Array2<f64>;

/// Steps of which each is psd only on the face that those before it leave.
#[derive(Clone, Copy, Debug)]
pub struct Staircase {
    pub side: Side,
    pub order: usize,
    pub depth: usize,
    /// The rows that each step removes.
    pub width: usize,
    /// The constraints beside the steps for `X`, and all of them for `S`.
    pub others: usize,
    /// Whether the last step is a ray.
    pub is_empty: bool,
    /// Whether a step is tied only to its neighbours, which leaves the auxiliary program the least accurate.
    pub is_chain: bool,
}

fn random(n: usize, rng: &mut Rng) -> Matrix {
    let half = Matrix::from_shape_fn((n, n), |(i, j)| if i <= j { rng.i8(-2..=2).into() } else { 0.0 });
    &half + &half.t() - Matrix::from_diag(&half.diag())
}

fn unimodular(n: usize, rng: &mut Rng) -> Matrix {
    let mut matrix = Matrix::eye(n);
    for _ in 0..3 * n {
        let (i, j) = (rng.usize(..n), rng.usize(..n));
        let other = matrix.row(j).to_owned();
        matrix.row_mut(i).scaled_add(if i == j { 0.0 } else { [-1.0, 1.0][rng.usize(..2)] }, &other);
    }
    matrix
}

impl Staircase {
    /// The order of the least face.
    pub fn rank(&self) -> usize {
        self.order - self.depth * self.width
    }

    fn step(&self, k: usize, rng: &mut Rng) -> Matrix {
        let (mut step, start) = (random(self.order, rng), k * self.width);
        for ((i, j), value) in step.indexed_iter_mut() {
            let (low, high) = (i.min(j), i.max(j));
            if self.is_chain || low >= start {
                let is_link = self.is_chain && low + 1 == start && high == start + self.width;
                *value = f64::from(is_link || (i == j && i / self.width == k));
            }
        }
        step
    }

    pub fn plant(&self, rng: &mut Rng) -> Problem {
        let n = self.order;
        let steps: Vec<Matrix> = (0..self.depth).map(|k| self.step(k, rng)).collect();
        let inside = Matrix::from_shape_fn((n, n), |(i, j)| f64::from(i == j && i >= n - self.rank()));
        let mut a: Vec<Matrix> = (0..self.others).map(|_| random(n, rng)).collect();
        let mut c = -&inside;
        if self.side == Side::Dual {
            for matrix in &mut a {
                for (k, step) in steps.iter().enumerate() {
                    matrix[[k * self.width; 2]] -= (&*matrix * step).sum();
                }
                c.scaled_add(rng.i8(-1..=1).into(), matrix);
            }
            c[[(self.depth - 1) * self.width; 2]] += f64::from(self.is_empty);
        } else {
            a.extend(steps);
        }
        let mut b: Vec<f64> = a.iter().map(|matrix| (matrix * &inside).sum()).collect();
        b[a.len() - 1] -= f64::from(self.is_empty && self.side == Side::Primal);

        let (t, u, mut builder) = (unimodular(n, rng), unimodular(a.len(), rng), Problem::builder());
        builder.block(Block::Psd(n));
        builder.objective().dense(0, t.t().dot(&c).dot(&t).view());
        for weights in u.rows() {
            let mixed = weights.iter().zip(&a).fold(Matrix::zeros((n, n)), |sum, (&w, it)| sum + it * w);
            let rhs = weights.iter().zip(&b).map(|(w, b)| w * b).sum();
            builder.constraint(rhs).dense(0, t.t().dot(&mixed).dot(&t).view());
        }
        builder.build().unwrap()
    }
}

/// The Gram matrices of a sum of squares of polynomials in two variables, which all vanish at one point.
/// The least face has one row less.
pub fn sum_of_squares(degree: i32, rng: &mut Rng) -> Problem {
    let monomials: Vec<[i32; 2]> = (0..=degree).flat_map(|i| (0..=degree - i).map(move |j| [i, j])).collect();
    let zero = [(); 2].map(|()| f64::from(rng.i8(1..=6)) * [-1.0, 0.5, 1.0][rng.usize(..3)]);
    let n = monomials.len();
    let mut squares = Matrix::from_shape_fn((2 * n, n), |(i, j)| match i < n {
        true => f64::from(i == j),
        false => rng.i8(-2..=2).into(),
    });
    for mut square in squares.rows_mut() {
        let terms = square.iter().zip(&monomials).map(|(c, &[i, j])| c * zero[0].powi(i) * zero[1].powi(j));
        square[0] -= terms.sum::<f64>();
    }
    let (gram, mut builder) = (squares.t().dot(&squares), Problem::builder());
    builder.block(Block::Psd(n));
    for power in (0..=2 * degree).flat_map(|i| (0..=2 * degree - i).map(move |j| [i, j])) {
        let is_term = |(i, j): (usize, usize)| [0, 1].map(|k| monomials[i][k] + monomials[j][k]) == power;
        let pattern = Matrix::from_shape_fn((n, n), |at| f64::from(is_term(at)));
        builder.constraint((&pattern * &gram).sum()).dense(0, pattern.view());
    }
    builder.build().unwrap()
}
