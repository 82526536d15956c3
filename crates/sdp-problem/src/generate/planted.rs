//! Dense problems with a known solution.

use super::{LARGEST_ORDER, SizeError, affordable, finish, random, triangle, within};
use crate::{Block, Problem, Solution};
use fastrand::Rng;
use ndarray::{Array2, Axis};
use sdp_linalg::vector;

/// A problem with the solution that it was built around.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planted {
    /// The problem.
    pub problem: Problem,
    /// A strictly complementary optimal point.
    pub solution: Solution,
    /// Its objective.
    pub optimum: f64,
}

/// A problem with dense Gaussian constraints and an optimal `X` of rank `rank`.
///
/// The first constraint fixes the trace, and a multiple of the identity is feasible, so both sides
/// have an interior. It is tall when `constraints` is near its limit of `order(order + 1)/2 − 1`.
pub fn planted(order: usize, constraints: usize, rank: usize, seed: u64) -> Result<Planted, SizeError> {
    within("the order", order, 1..=LARGEST_ORDER)?;
    within("the number of constraints", constraints, 1..=(triangle(order) - 1).max(1))?;
    within("the rank", rank, 1..=order)?;
    affordable(triangle(order).saturating_mul(constraints + 8))?;

    let mut rng = Rng::with_seed(seed);
    let (x, s) = complementary_pair(&mut rng, order, rank);
    let identity = Array2::<f64>::eye(order);
    let to_interior = &identity * (x.diag().sum() / order as f64) - &x;

    let mut builder = Problem::builder();
    let block = builder.block(Block::Psd(order));
    let (mut y, mut c) = (Vec::new(), -&s);
    for i in 0..constraints {
        let a = match i {
            0 => &identity / (order as f64).sqrt(),
            _ => gaussian_orthogonal_to(&mut rng, &to_interior),
        };
        y.push(random::normal(&mut rng) * (order as f64 / constraints as f64).sqrt());
        c.scaled_add(y[i], &a);
        builder.constraint((&a * &x).sum()).dense(block, a.view());
    }
    builder.objective().dense(block, c.view());
    let problem = finish(builder);

    let mut solution = Solution::new(problem.zeros(), y, problem.zeros());
    solution.x.matrix_mut(block).assign(&x);
    solution.s.matrix_mut(block).assign(&s);
    Ok(Planted { optimum: solution.x.dot_entries(problem.objective()), problem, solution })
}

/// `X` and `S` on orthogonal subspaces, with nonzero eigenvalues from 1 to 2.
fn complementary_pair(rng: &mut Rng, order: usize, rank: usize) -> (Array2<f64>, Array2<f64>) {
    let (mut x, mut s) = (Array2::zeros((order, order)), Array2::zeros((order, order)));
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for k in 0..order {
        let mut q: Vec<_> = (0..order).map(|_| random::normal(rng)).collect();
        // Gram-Schmidt needs a second pass to be accurate.
        for earlier in basis.iter().chain(&basis) {
            vector::axpy(-vector::dot(earlier, &q), earlier, &mut q);
        }
        vector::scale(1.0 / vector::norm(&q), &mut q);
        let column = ndarray::aview1(&q).insert_axis(Axis(1));
        let sum = if k < rank { &mut x } else { &mut s };
        sum.scaled_add(1.0 + rng.f64(), &(&column * &column.t()));
        basis.push(q);
    }
    (x, s)
}

/// A random symmetric matrix of about unit norm.
fn gaussian_orthogonal_to(rng: &mut Rng, direction: &Array2<f64>) -> Array2<f64> {
    let half = Array2::from_shape_simple_fn(direction.dim(), || random::normal(rng));
    let mut a = (&half + &half.t()) / (std::f64::consts::SQRT_2 * direction.nrows() as f64);
    let overlap = (&a * direction).sum() / (direction * direction).sum();
    a.scaled_add(-overlap, direction);
    a
}
