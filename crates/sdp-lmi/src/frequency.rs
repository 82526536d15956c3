//! The multiplier of a KYP block from one frequency.
//!
//! Without a cost on `P`, the dual equations are `L'XR + R'XL = 0`. With few inputs their solutions have no room inside
//! the cone that `f64` can see. But `X = ZZ'` is one whenever `L'Z = R'ZΩ` for a skew `Ω`, and those equations are linear.

use crate::form::Form;
use ndarray::{Array2, Axis, array, concatenate, s};
use sdp_confirm::matrices::Offer;
use sdp_linalg::dense::{self, by_rows, gram, multiply, norm};
use sdp_linalg::{Cholesky, Eigen, inverse};

/// The rank of `X` is looked for up to this.
const HIGHEST_RANK: usize = 8;
const PROJECTIONS: usize = 6;
/// The last projection may move the factor by this share of itself.
const SETTLED: f64 = 1e-11;

/// From the iterate's `xs`, where one block holds `P`, and one scalar has a cost.
pub fn witness(form: &Form, xs: impl FnOnce() -> Vec<Array2<f64>>) -> Option<Offer> {
    let ((stack, vertices), costs) = (form.vertices()?, form.program.costs());
    let own = &form.stacks[stack].pieces[0].0.range;
    let xs = (costs[own.clone()].iter().all(|&it| it == 0.0) && costs.len() == own.len() + 1).then(xs)?;
    let index = vertices.into_iter().max_by(|&a, &b| norm(&xs[a]).total_cmp(&norm(&xs[b])))?;
    let term = form.blocks[index].terms.iter().find(|term| term.stack == stack)?;
    let [left, right] = [&term.left, &term.right].map(|it| it / norm(it));
    let z = leading_factor(&xs[index])?;
    // A frequency near infinity is one near zero with the factors exchanged.
    let is_high = norm(&multiply(left.t(), z.view())) > norm(&multiply(right.t(), z.view()));
    let [left, right] = if is_high { [right, left] } else { [left, right] };
    let (frequency, z) = strongest_pair(&left, &right, z)?;
    let x = gram(on_frequency(&left, &right, frequency, z)?.view());

    let mut only = Vec::from_iter(xs.iter().map(|it| Array2::zeros(it.dim())));
    only[index] = x;
    let (mut values, scalar) = (form.multipliers(&only), if own.start == 0 { own.end } else { 0 });
    let scale = -costs[scalar] / form.program.reduced_costs(&values, 0.0)[scalar];
    sdp_linalg::vector::scale(scale, &mut values);
    (scale > 0.0).then_some(Offer { values, step: None, is_factored: true })
}

/// The columns of `Z` with `X ≈ ZZ'`, down to the widest gap in the spectrum.
fn leading_factor(x: &Array2<f64>) -> Option<Array2<f64>> {
    let (Eigen { values, vectors, .. }, n) = (Eigen::new(x.view()).ok()?, x.nrows());
    let gap = |rank: usize| values[n - rank] / values[n - rank - 1].max(f64::EPSILON * values[n - 1]);
    let rank = (1..n.min(HIGHEST_RANK + 1)).max_by(|&a, &b| gap(a).total_cmp(&gap(b)))?;
    Some(by_rows((&vectors.slice(s![.., n - rank..]) * &values.slice(s![n - rank..]).sqrt()).view()))
}

/// Fits `Ω`, and returns the frequency of its heaviest plane, with the two columns of `Z` in that.
fn strongest_pair(left: &Array2<f64>, right: &Array2<f64>, z: Array2<f64>) -> Option<(f64, Array2<f64>)> {
    let [a, b] = [left, right].map(|it| multiply(it.t(), z.view()));
    let fit = inverse(gram(b.t()).view())?.dot(&b.t().dot(&a));
    let skew = (&fit - &fit.t()) * 0.5;
    let planes = Eigen::new(gram(skew.t()).view()).ok()?.vectors;
    let weight = |v: &ndarray::ArrayView1<f64>| z.dot(v).pow2().sum();
    let v = planes.columns().into_iter().max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
    let turned = skew.dot(&v);
    let frequency = turned.dot(&turned).sqrt();
    let other = if frequency > 0.0 { turned / -frequency } else { turned };
    Some((frequency, by_rows(z.dot(&ndarray::stack![Axis(1), v, other]).view())))
}

/// Projects two columns onto `L'Z = R'Z [0, ω; −ω, 0]`. `None` unless that settles, as it does where these have full rank.
fn on_frequency(
    left: &Array2<f64>,
    right: &Array2<f64>,
    frequency: f64,
    mut z: Array2<f64>,
) -> Option<Array2<f64>> {
    let turn = array![[0.0, frequency], [-frequency, 0.0]];
    let (even, cross) =
        (gram(left.t()) + gram(right.t()) * frequency.powi(2), multiply(right.t(), left.view()) * frequency);
    let odd = &cross - &cross.t();
    let normal =
        concatenate![Axis(0), concatenate![Axis(1), even, odd], concatenate![Axis(1), odd.t(), even]];
    let factor = Cholesky::new(by_rows(normal.view())).ok()?;
    let mut moved = f64::INFINITY;
    for _ in 0..PROJECTIONS {
        let mut weights =
            by_rows((multiply(left.t(), z.view()) - multiply(right.t(), z.view()).dot(&turn)).t());
        factor.solve(dense::entries_mut(&mut weights));
        let change = multiply(left.view(), weights.t()) - multiply(right.view(), weights.t()).dot(&turn.t());
        z -= &change;
        moved = norm(&change) / norm(&z);
    }
    (moved <= SETTLED).then_some(z)
}
