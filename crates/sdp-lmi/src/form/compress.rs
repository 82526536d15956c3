//! From the terms as they were written to the fewest of the form `L V R' + R V' L'`.

use ndarray::Array2;
use sdp_linalg::dense::{inner, norm};

/// What is left of terms that cancel is rounding, below this share of them.
const ROUNDING: f64 = 1e-13;
/// A diagonal pivot must be this share of the largest entry.
const PIVOT_SHARE: f64 = 0.64;

/// `L` and `R`.
pub type Pair = [Array2<f64>; 2];

/// The `c` with `a = c b`.
pub fn ratio(a: &Array2<f64>, b: &Array2<f64>) -> Option<f64> {
    let ratio = (a.dim() == b.dim()).then(|| inner(a, b) / inner(b, b))?;
    (norm(&(a - &(b * ratio))) <= 1e2 * ROUNDING * norm(a)).then_some(ratio)
}

/// The factors that are no multiples of each other, with unit length.
#[derive(Default)]
struct Directions(Vec<Array2<f64>>);

impl Directions {
    /// A `factor` as a multiple of one of them.
    fn find(&mut self, factor: Array2<f64>) -> (usize, f64) {
        let known = self.0.iter().enumerate().find_map(|(k, it)| Some((k, ratio(&factor, it)?)));
        known.unwrap_or_else(|| {
            let length = norm(&factor);
            self.0.push(factor / length);
            (self.0.len() - 1, length)
        })
    }

    fn combined(&self, weights: impl IntoIterator<Item = f64>) -> Array2<f64> {
        let mut sum = Array2::zeros(self.0[0].dim());
        self.0
            .iter()
            .zip(weights)
            .filter(|it| it.1 != 0.0)
            .for_each(|(it, weight)| sum.scaled_add(weight, it));
        sum
    }
}

fn is_nonzero(pair: &Pair) -> bool {
    pair.iter().all(|factor| norm(factor) > 0.0)
}

/// For a rectangular variable: adds up the terms that share a factor.
pub fn rectangular(pairs: Vec<Pair>) -> Vec<Pair> {
    let merged_and_swapped = |pairs: Vec<Pair>| {
        let (mut rights, mut lefts) = (Directions::default(), Vec::<Array2<f64>>::new());
        for [left, right] in pairs.into_iter().filter(is_nonzero) {
            let (k, weight) = rights.find(right);
            if k < lefts.len() { lefts[k].scaled_add(weight, &left) } else { lefts.push(left * weight) }
        }
        rights.0.into_iter().zip(lefts).map(Pair::from).filter(is_nonzero).collect()
    };
    merged_and_swapped(merged_and_swapped(pairs))
}

/// For a symmetric variable the sum is `Σ S_ab K_a V K_b'`, over the directions `K`. Elimination on `S` leaves
/// products and squares, and two squares of opposite signs make a product.
pub fn symmetric(pairs: Vec<Pair>) -> Vec<Pair> {
    let mut directions = Directions::default();
    let found =
        Vec::from_iter(pairs.into_iter().filter(is_nonzero).map(|pair| pair.map(|it| directions.find(it))));
    let count = directions.0.len();
    let mut core = Array2::zeros((count, count));
    let subtract = |entry: &mut f64, change: f64, size: f64| {
        *entry = Some(*entry - change).filter(|it| it.abs() > ROUNDING * size).unwrap_or(0.0);
    };
    for [(a, left), (b, right)] in found {
        [[a, b], [b, a]]
            .into_iter()
            .for_each(|at| subtract(&mut core[at], -left * right, (left * right).abs()));
    }
    let (mut products, mut squares) = (Vec::new(), [Vec::new(), Vec::new()]);
    let largest = |entries: &mut dyn Iterator<Item = ((usize, usize), &f64)>| {
        entries
            .map(|(at, it)| (at, *it))
            .filter(|it| it.1 != 0.0)
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    };
    while let Some(((i, j), s)) = largest(&mut core.indexed_iter()) {
        let diagonal = largest(&mut core.indexed_iter().filter(|it| it.0.0 == it.0.1));
        let (pivots, [x, y]) = match diagonal.filter(|it| it.1.abs() >= PIVOT_SHARE * s.abs()) {
            Some(((k, _), pivot)) => {
                let root = &core.row(k) / pivot.abs().sqrt();
                squares[usize::from(pivot < 0.0)].push(directions.combined(root.clone()));
                ([k, k], [&root * (0.5 * pivot.signum()), root])
            }
            None => {
                let ([u, v], [a, t]) = ([i, j].map(|k| core.row(k)), [i, j].map(|k| core[[k, k]] / s));
                let q = 1.0 + (1.0 - a * t).sqrt();
                let factors = [&u - &(&v * (a / q)), (&v * q - &u * t) / (2.0 * s * (1.0 - a * t))];
                products.push(factors.clone().map(|it| directions.combined(it)));
                ([i, j], factors)
            }
        };
        for ((a, b), entry) in core.indexed_iter_mut() {
            subtract(entry, x[a] * y[b] + y[a] * x[b], (x[a] * y[b]).abs() + (y[a] * x[b]).abs());
            *entry *= f64::from(!(pivots.contains(&a) || pivots.contains(&b)));
        }
    }
    let [mut positive, mut negative] = squares.map(Vec::into_iter);
    loop {
        products.push(match (positive.next(), negative.next()) {
            (Some(plus), Some(minus)) => [(&plus - &minus) * 0.5, plus + minus],
            (Some(plus), None) => [&plus * 0.5, plus],
            (None, Some(minus)) => [&minus * -0.5, minus],
            (None, None) => return products.into_iter().filter(is_nonzero).collect(),
        });
    }
}
