//! The trusted parts, and whole proofs, against exact rational arithmetic.

use super::definite::is_semidefinite;
use super::enclosure::Enclosure;
use super::equations::Equations;
use super::{Bounds, Unproven};
use crate::Path;
use crate::data::Terms;
use fastrand::Rng;
use num_rational::BigRational as Exact;
use num_traits::{Signed, Zero};
use sdp_linalg::DoubleDouble;
use sdp_problem::model::Side;
use sdp_problem::{Block, FactoredSolution, Problem, Solution};

fn exact(value: impl Into<DoubleDouble>) -> Exact {
    let value = value.into();
    [value.high(), value.low()].map(|part| Exact::from_float(part).unwrap()).into_iter().sum()
}

/// Eliminates the first `count` rows, and returns the pivots along with the last diagonal entry.
fn pivots(mut matrix: Vec<Vec<Exact>>, count: usize) -> Vec<Exact> {
    for k in 0..count {
        let (done, rest) = matrix.split_at_mut(k + 1);
        for row in rest.iter_mut().filter(|_| !done[k][k].is_zero()) {
            let ratio = &row[k] / &done[k][k];
            row.iter_mut().zip(&done[k]).for_each(|(entry, above)| *entry -= &ratio * above);
        }
    }
    matrix.into_iter().enumerate().map(|(k, row)| row[k].clone()).collect()
}

#[test]
fn a_sum_is_enclosed() {
    let mut rng = Rng::with_seed(1);
    for count in [1, 2, 30, 300] {
        let mut number =
            || DoubleDouble::new(rng.f64() - 0.5, 1e-17 * rng.f64()).scaled(2f64.powi(rng.i32(-30..30)));
        let pairs: Vec<_> = (0..count).map(|_| (number(), number())).collect();
        let sum = Enclosure::sum(DoubleDouble::ZERO, pairs.iter().copied());
        let truth: Exact = pairs.iter().map(|&(a, b)| exact(a) * exact(b)).sum();
        assert!(exact(sum.end(-1.0)) < truth && truth < exact(sum.end(1.0)));
    }
}

#[test]
fn no_indefinite_matrix_passes_however_nearly_it_is_definite() {
    let mut rng = Rng::with_seed(2);
    for exponent in 8..36 {
        for sign in [-1.0, 1.0] {
            let n = rng.usize(2..7);
            let root: Vec<Vec<f64>> = (0..n).map(|_| (1..n).map(|_| rng.f64() - 0.5).collect()).collect();
            let scales: Vec<f64> = (0..n).map(|_| 2f64.powi(rng.i32(-40..40))).collect();
            let entry = |i: usize, j: usize| {
                let shift = DoubleDouble::from(f64::from(i == j) * sign * 0.1f64.powi(exponent));
                let pairs = root[i].iter().zip(&root[j]).map(|(&a, &b)| (a.into(), b.into()));
                Enclosure::sum(shift, pairs).centre.scaled(scales[i] * scales[j])
            };
            let cell =
                |i: usize, j: usize| (i as u32, j as u32, Enclosure { centre: entry(i, j), radius: 0.0 });
            let mut cells: Vec<_> = (0..n).flat_map(|i| (i..n).map(move |j| cell(i, j))).collect();
            let matrix = (0..n).map(|i| (0..n).map(|j| exact(entry(i.min(j), i.max(j)))).collect()).collect();
            let (passes, is_definite) =
                (is_semidefinite(n, &cells), pivots(matrix, n).iter().all(Signed::is_positive));
            assert!(is_definite || !passes, "at {sign}e-{exponent}");
            assert!(passes || sign < 0.0 || exponent > 26, "at 1e-{exponent}");
            cells[1].2.radius = scales[0] * scales[1];
            assert!(!is_semidefinite(n, &cells), "a radius counts");
        }
    }
}

#[test]
fn the_distance_to_a_solution_is_never_understated() {
    let mut rng = Rng::with_seed(3);
    for spread in [1.0, 1e-3, 1e-6, 1e-9, 0.0] {
        let (m, width) = (4, 7);
        let common: Vec<f64> = (0..width).map(|_| rng.f64()).collect();
        let rows: Terms = (0..m)
            .map(|_| Vec::from_iter((0..).zip(common.iter().map(|c| (c + spread * rng.f64()).into()))))
            .collect();
        let constants: Vec<DoubleDouble> = (0..m).map(|_| rng.f64().into()).collect();
        let mut equations = Equations::new(&rows, &constants, vec![1.0; width], (true, u64::MAX)).unwrap();
        let mut point = vec![DoubleDouble::ZERO; width];
        for most in [f64::INFINITY, 1e-25 / spread.powi(2)] {
            let Ok(distance) = equations.distance(&point) else {
                assert!(spread < 1e-6);
                continue;
            };
            // Eliminating `G` from `[G r; r' 0]` leaves `−r'G⁻¹r`.
            let product = |i: usize, other: Vec<DoubleDouble>| -> Exact {
                rows[i].iter().zip(other).map(|(a, b)| exact(a.1) * exact(b)).sum()
            };
            let residual = |i: usize| product(i, point.clone()) - exact(constants[i]);
            let entry = |i: usize, j: usize| match (i.min(j), i.max(j)) {
                (i, j) if j < m => product(i, rows[j].iter().map(|term| term.1).collect()),
                (i, _) if i < m => residual(i),
                _ => Exact::zero(),
            };
            let squared = -&pivots((0..=m).map(|i| (0..=m).map(|j| entry(i, j)).collect()).collect(), m)[m];
            assert!(
                exact(distance).pow(2) >= squared && (distance < most || spread < 1e-3),
                "{distance} at {spread}"
            );
            equations.project(&mut point);
        }
    }
}

/// Data in tenths, with a PSD block, two non-negative scalars, a free one and a split one. `X = uu'`, `S` is
/// `|u|²I − uu'`, and the optimum is returned in tenths too.
fn planted(rng: &mut Rng) -> (Problem, i64) {
    let (n, m) = (rng.usize(2..6), 4);
    let tenths = |count: i64| format!("{count}e-1").parse::<DoubleDouble>().unwrap();
    let u: Vec<i64> = (0..n).map(|_| rng.i64(1..4)).collect();
    let square: i64 = u.iter().map(|u| u * u).sum();
    let of_matrix = (0..n)
        .flat_map(|i| (i..n).map(move |j| (i, j)))
        .map(|(i, j)| (0, i, j, u[i] * u[j], square * i64::from(i == j) - u[i] * u[j]));
    let places: Vec<_> =
        of_matrix.chain([(1, 0, 0, 2, 0), (1, 1, 1, 0, 3), (2, 0, 0, -1, 0), (1, 2, 2, -2, 0)]).collect();
    let mut builder = Problem::builder();
    [Block::Psd(n), Block::Diagonal(4), Block::Free(1)]
        .into_iter()
        .for_each(|block| _ = builder.block(block));
    let fill = |mut matrix: sdp_problem::MatrixBuilder, values: &[i64]| {
        places
            .iter()
            .zip(values)
            .for_each(|(place, &value)| _ = matrix.wide_entry(place.0, place.1, place.2, tenths(value)));
        matrix.wide_entry(1, 3, 3, tenths(-values[places.len() - 1]));
    };
    let (mut costs, mut optimum) = (Vec::from_iter(places.iter().map(|place| -10 * place.4)), 0);
    for constraint in 0..m {
        // The trace gives the dual an interior, and the large scalars give the primal one.
        let value = |(index, place): (usize, &(usize, usize, usize, i64, i64))| match (
            constraint,
            places.len() - index,
        ) {
            (0, ..=2) => 0,
            (0, _) => i64::from(place.1 == place.2),
            (_, from_end) => rng.i64(-3..4) + if from_end == constraint { 50 } else { 0 },
        };
        let values: Vec<i64> = places.iter().enumerate().map(value).collect();
        let b = places
            .iter()
            .zip(&values)
            .map(|(place, value)| value * place.3 * if place.1 == place.2 { 1 } else { 2 })
            .sum();
        fill(builder.wide_constraint(tenths(b)), &values);
        let y = rng.i64(1..4);
        costs.iter_mut().zip(&values).for_each(|(cost, value)| *cost += y * value);
        optimum += y * b;
    }
    fill(builder.objective(), &costs);
    (builder.build().unwrap(), optimum)
}

fn solved(problem: &Problem, tolerance: f64) -> Solution {
    let mut path = Path::cold(problem).unwrap();
    for _ in 0..100 {
        if path.solution().errors(problem).overall() <= tolerance {
            return path.solution();
        }
        path.advance([1e-3; 2], None).unwrap();
    }
    panic!("{:?}", path.solution().errors(problem));
}

#[test]
fn bounds_enclose_a_planted_optimum_whatever_is_done_to_the_solution() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..12 {
        let (problem, tenths) = planted(&mut rng);
        let optimum = Exact::new(tenths.into(), 10.into());
        for (tolerance, noise) in
            [(1e-22, 0.0), (1e-22, 1e-15), (1e-8, 0.0), (1e-8, 1e-8), (1e-8, 1e-5), (1e-8, 0.1)]
        {
            let mut solution = solved(&problem, tolerance);
            solution.y.iter_mut().for_each(|y| *y += noise * (rng.f64() - 0.7));
            solution.x.add_identity(noise * (rng.f64() - 0.7));
            let Bounds { lower, upper, .. } = Bounds::of_point(&problem, &solution, u64::MAX);
            assert!(
                lower.iter().all(|&lower| exact(lower) <= optimum)
                    && upper.iter().all(|&upper| optimum <= exact(upper))
            );
            if noise <= 1e-8 {
                let width = (upper.unwrap() - lower.unwrap()).high() / (1.0 + tenths.abs() as f64);
                assert!(width <= 100.0 * tolerance.max(noise), "{width} at {tolerance}, {noise}");
            }
        }
    }
}

#[test]
fn a_spoilt_side_is_refused_and_the_other_is_not() {
    let problem = sdp_problem::generate::max_cut(12, 30, 0).unwrap();
    let (mut bad_y, mut bad_x) = (solved(&problem, 1e-9), solved(&problem, 1e-9));
    let factor = FactoredSolution::of_dense(&bad_x).unwrap();
    let [Some(lower), Some(upper)] = Bounds::of_factor(&problem, &factor, u64::MAX).rounded() else {
        panic!("unproven")
    };
    assert!(lower < upper && upper - lower < 1e-6 * upper);
    bad_y.y[0] -= 0.1;
    bad_x.x.set(0, 0, 1, 1.1);
    let [of_y, of_x] = [bad_y, bad_x].map(|solution| Bounds::of_point(&problem, &solution, u64::MAX));
    assert_eq!(
        (of_y.lower.is_ok(), of_y.upper, of_x.lower, of_x.upper.is_ok()),
        (true, Err(Unproven::Outside), Err(Unproven::Outside), true)
    );
}

#[test]
fn a_decimal_beyond_f64_decides_a_ray() {
    // `X₁₁ = X₂₂ = 1` and `X₁₂ = b/2`, against the ray `(1, 1, −1)` with a little more on its diagonal.
    for (b, is_infeasible) in [("2.00000000000000000001", true), ("1.99999999999999999999", false)] {
        let mut builder = Problem::builder();
        builder.block(Block::Psd(2));
        (0..2).for_each(|i| _ = builder.constraint(1.0).entry(0, i, i, 1.0));
        builder.wide_constraint(b.parse().unwrap()).entry(0, 0, 1, 1.0);
        let problem = builder.build().unwrap();
        let mut ray = Solution::new(problem.zeros(), vec![1.0, 1.0, -1.0], problem.zeros());
        ray.widen([vec![], vec![1e-24, 1e-24, 0.0], vec![]]);
        let proven = Bounds::of_ray(&problem, &ray, Side::Primal, u64::MAX).ray;
        assert_eq!(proven, Some(if is_infeasible { Ok(Side::Primal) } else { Err(Unproven::WrongSign) }));
    }
}
