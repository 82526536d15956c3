//! Cuppen's divide and conquer for a tridiagonal matrix, with the stable eigenvectors of Gu and Eisenstat.

use super::{implicit_ql, secular};
use crate::symmetric::square;
use crate::{parallel, product, vector};
use ndarray::{ArrayViewMut2, Axis, Zip, s};
use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The QL iteration takes matrices up to this order.
const LEAF: usize = 20;
/// Finding a root takes as long as this many GEMM flops for each pole.
const ROOT_FLOPS: f64 = 150.0;

/// The half of the columns in which an eigenvector is not zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Support {
    Left,
    Both,
    Right,
}

/// Replaces `diagonal` by the eigenvalues, in any order, and the zero matrix `vectors` by their eigenvectors, as
/// rows. `work` has room for two such matrices.
pub(super) fn decompose(
    diagonal: &mut [f64],
    beside: &mut [f64],
    mut vectors: ArrayViewMut2<f64>,
    work: &mut [f64],
) -> Option<()> {
    let n = diagonal.len();
    if n <= LEAF {
        return leaf(diagonal, beside, vectors);
    }
    let (cut, link) = (n / 2, beside[n / 2 - 1]);
    diagonal[cut - 1..=cut].iter_mut().for_each(|value| *value -= link.abs());
    let (diagonals, besides) = (diagonal.split_at_mut(cut), beside.split_at_mut(cut));
    let ((first, _, last), works) =
        (product::quarters(vectors.view_mut(), cut), work.split_at_mut(2 * cut * cut));
    let halves = parallel::join(
        ROOT_FLOPS * (n * n) as f64,
        || decompose(diagonals.0, besides.0, first, works.0),
        || decompose(diagonals.1, besides.1, last, works.1),
    );
    halves.0.and(halves.1)?;
    merge(diagonal, (cut, link), vectors, work)
}

fn leaf(diagonal: &mut [f64], beside: &mut [f64], mut vectors: ArrayViewMut2<f64>) -> Option<()> {
    let mut rows: [[f64; LEAF]; LEAF] = std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
    vector::widest(
        #[inline(always)]
        || {
            implicit_ql::diagonalise(
                diagonal,
                beside,
                #[inline(always)]
                |i, cosine, sine| {
                    let (upper, lower) = (rows[i], rows[i + 1]);
                    rows[i] = std::array::from_fn(|j| cosine * upper[j] - sine * lower[j]);
                    rows[i + 1] = std::array::from_fn(|j| sine * upper[j] + cosine * lower[j]);
                },
            )
        },
    )?;
    vectors.indexed_iter_mut().for_each(|((i, j), entry)| *entry = rows[i][j]);
    Some(())
}

/// Joins the decompositions of two halves, which `link` couples at `cut`.
fn merge(
    values: &mut [f64],
    (cut, link): (usize, f64),
    mut vectors: ArrayViewMut2<f64>,
    work: &mut [f64],
) -> Option<()> {
    let (n, rho) = (values.len(), 2.0 * link.abs());
    let weight = |row: ndarray::ArrayView1<f64>| FRAC_1_SQRT_2 * (row[cut - 1] + link.signum() * row[cut]);
    let mut weights: Vec<f64> = vectors.rows().into_iter().map(weight).collect();
    let mut supports = Vec::from_iter((0..n).map(|i| if i < cut { Support::Left } else { Support::Right }));
    let kept = deflate(values, &mut weights, rho, &mut supports, vectors.view_mut());
    let k = kept.len();
    if k == 0 {
        return Some(());
    }
    let mut by_support = Vec::from_iter(0..k);
    by_support.sort_by_key(|&j| supports[kept[j]]);
    let (small, work) = work.split_at_mut(k * k);
    let [poles, weights] = [&*values, &weights].map(|all| Vec::from_iter(kept.iter().map(|&i| all[i])));
    let roots = solve_secular(&poles, &weights, rho, &by_support, small)?;

    let mut old = ArrayViewMut2::from_shape((k, n), &mut work[..k * n]).expect("whole rows");
    old.rows_mut().into_iter().zip(&by_support).for_each(|(mut row, &j)| row.assign(&vectors.row(kept[j])));
    // The new eigenvectors take the first rows, so the deflated ones there move to places that are now free.
    let mut is_kept = vec![false; n];
    kept.iter().for_each(|&i| is_kept[i] = true);
    for (from, to) in (0..k).filter(|&i| !is_kept[i]).zip((k..n).filter(|&i| is_kept[i])) {
        let (source, mut target) = vectors.multi_slice_mut((s![from, ..], s![to, ..]));
        target.assign(&source);
        values[to] = values[from];
    }
    values[..k].copy_from_slice(&roots);
    let below = |support: Support| by_support.partition_point(|&j| supports[kept[j]] < support);
    let (left, right) = vectors.slice_move(s![..k, ..]).split_at(Axis(1), cut);
    for (rows, columns, mut out) in
        [(0..below(Support::Right), 0..cut, left), (below(Support::Both)..k, cut..n, right)]
    {
        if rows.is_empty() {
            out.fill(0.0);
        } else {
            let small = square(k, small).slice_move(s![.., rows.clone()]);
            product::multiply_into(1.0, small, old.slice(s![rows, columns]), 0.0, out);
        }
    }
    Some(())
}

/// Sets aside the eigenpairs that the coupling leaves as they are, after rotating pairs of close ones so that it
/// misses one of them. Returns the others, by ascending value.
fn deflate(
    values: &mut [f64],
    weights: &mut [f64],
    rho: f64,
    supports: &mut [Support],
    mut vectors: ArrayViewMut2<f64>,
) -> Vec<usize> {
    let negligible = 2.0 * f64::EPSILON * vector::max_abs(values).max(rho).max(1e-100);
    let mut coupled = Vec::from_iter((0..values.len()).filter(|&i| rho * weights[i].abs() > negligible));
    coupled.sort_by(|&i, &j| values[i].total_cmp(&values[j]));
    let mut kept = Vec::<usize>::with_capacity(coupled.len());
    for j in coupled {
        if let Some(&i) = kept.last() {
            let length = (weights[i] * weights[i] + weights[j] * weights[j]).sqrt();
            let (cosine, sine, distance) = (weights[j] / length, -weights[i] / length, values[j] - values[i]);
            if (distance * cosine * sine).abs() <= negligible {
                let (first, second) = vectors.multi_slice_mut((s![i, ..], s![j, ..]));
                Zip::from(first)
                    .and(second)
                    .for_each(|x, y| (*x, *y) = (cosine * *x + sine * *y, cosine * *y - sine * *x));
                let moved = distance * sine * sine;
                (values[i], values[j], weights[j]) = (values[i] + moved, values[j] - moved, length);
                if supports[i] != supports[j] {
                    supports[j] = Support::Both;
                }
                kept.pop();
            }
        }
        kept.push(j);
    }
    kept
}

/// The eigenvalues of `diag(poles) + rho · ww'`. The rows of `small` get its eigenvectors, with their entries in `order`.
fn solve_secular(
    poles: &[f64],
    weights: &[f64],
    rho: f64,
    order: &[usize],
    small: &mut [f64],
) -> Option<Vec<f64>> {
    let (k, has_failed) = (poles.len(), AtomicBool::new(false));
    let (flops, mut roots) = (ROOT_FLOPS * (k * k) as f64, vec![0.0; k]);
    parallel::for_each(flops, small.chunks_mut(k).zip(&mut roots).enumerate(), |(i, (distances, root))| {
        match secular::root(poles, weights, rho, i, distances) {
            Some(found) => *root = found,
            None => has_failed.store(true, Relaxed),
        }
    });
    let exact = exact_weights(poles, weights, small);
    let mut rows = vec![vec![0.0; k]; parallel::shares(flops / 4.0)];
    parallel::for_each_with(flops / 4.0, small.chunks_mut(k), &mut rows, |row, distances| {
        row.copy_from_slice(distances);
        row.iter_mut().zip(&exact).for_each(|(entry, weight)| *entry = weight / *entry);
        let scale = vector::norm(row).recip();
        distances.iter_mut().zip(order).for_each(|(entry, &j)| *entry = scale * row[j]);
    });
    (!has_failed.into_inner()).then_some(roots)
}

/// The weights for which the computed roots are exact, up to a common factor. They make the eigenvectors orthogonal.
fn exact_weights(poles: &[f64], weights: &[f64], distances: &[f64]) -> Vec<f64> {
    let mut products = square(poles.len(), distances).diag().to_vec();
    vector::widest(
        #[inline(always)]
        || {
            for (i, distances) in distances.chunks(poles.len()).enumerate() {
                for others in [0..i, i + 1..poles.len()] {
                    let factors = distances[others.clone()].iter().zip(&poles[others.clone()]);
                    for (product, (distance, pole)) in products[others].iter_mut().zip(factors) {
                        *product *= distance / (pole - poles[i]);
                    }
                }
            }
        },
    );
    products.iter().zip(weights).map(|(product, weight)| product.abs().sqrt().copysign(*weight)).collect()
}
