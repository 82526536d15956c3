//! Assembly for a matrix cone with a Frobenius objective.
//!
//! `W⁻¹ ⊗ W⁻¹ + pI` is diagonal in the eigenvectors of `W`. So the constraints are turned into that basis,
//! a few rows at a time, and the system never has a row for an entry of the matrix.

use ndarray::ArrayView2;
use sdp_linalg::symmetric::{self, square_mut};
use sdp_linalg::{parallel, product, vector};
use sdp_problem::{Entry, Problem};

/// The entries of each turned constraint that one product takes in, at least.
const PANEL: usize = 1024;

/// Writes the upper triangle of the clique. `vectors` has the eigenvectors as rows.
pub(super) fn fill_upper(
    problem: &Problem,
    (vectors, values): (&[f64], &[f64]),
    curvature: f64,
    out: &mut [f64],
) {
    let (n, m, mut columns) = (problem.order(), problem.constraint_count(), vectors.to_vec());
    symmetric::transpose(n, &mut columns);
    let (mut weights, mut panel, mut first) = (Vec::new(), Vec::new(), 0);
    let mut sums = vec![vec![0.0; n]; parallel::threads()];
    for last in 0..n {
        weights.extend((last..n).map(|b| {
            let product = values[last] * values[b];
            (if b == last { 1.0 } else { 2.0 } * product / (1.0 + curvature * product)).sqrt()
        }));
        if weights.len() < PANEL && last + 1 < n {
            continue;
        }
        panel.resize(m * weights.len(), 0.0);
        let (flops, rows) =
            (10.0 * (problem.nonzeros() * weights.len()) as f64, panel.chunks_mut(weights.len()));
        parallel::for_each_with(flops, rows.zip(problem.constraints()), &mut sums, |sums, (row, entries)| {
            let mut rest = &mut *row;
            for a in first..=last {
                let own = rest.split_off_mut(..n - a).expect("a weight for each entry");
                turn(entries, &vectors[a * n..][..n], &columns, sums, own);
            }
            row.iter_mut().zip(&weights).for_each(|(entry, weight)| *entry *= weight);
        });
        let turned = ArrayView2::from_shape((m, weights.len()), &panel).expect("a row for each constraint");
        product::gram_into(1.0, turned, f64::from(first > 0), square_mut(m, out));
        weights.clear();
        first = last + 1;
    }
}

/// The products `q' A q_b` for the last eigenvectors `q_b`. `sums` is zero before and after.
fn turn(entries: &[Entry], q: &[f64], columns: &[f64], sums: &mut [f64], out: &mut [f64]) {
    for entry in entries {
        sums[entry.row()] += entry.value() * q[entry.column()];
        if entry.row() != entry.column() {
            sums[entry.column()] += entry.value() * q[entry.row()];
        }
    }
    let (n, skipped) = (q.len(), q.len() - out.len());
    let touched = entries.iter().flat_map(|entry| [entry.row(), entry.column()]);
    let terms = touched.map(|i| (std::mem::take(&mut sums[i]), &columns[i * n + skipped..]));
    vector::combine(terms.filter(|term| term.0 != 0.0), 0.0, out);
}
