//! The terms of one variable in one block, from the images of a few matrices of rank one.

use super::Segment;
use super::flat::{Flat, HIGHEST_RANK, NEGLIGIBLE};
use ndarray::{Array1, Array2, Axis, concatenate, s};
use sdp_linalg::dense::{self, by_rows, multiply};
use sdp_linalg::{Eigen, inverse};
use sdp_problem::model::Cone;
use std::ops::Range;

/// The terms must give a random image to this share of each row's largest entry.
const ACCURACY: f64 = 1e-12;

/// `L` and `R` of `(L V R' + R V' L') / 2`.
pub type Pair = [Array2<f64>; 2];

pub struct Probe<'a> {
    pub flat: &'a Flat,
    pub segment: Segment,
    pub block: (usize, Range<usize>),
}

/// The first columns `T` of the basis that is dual to those of `[a b]`.
fn dual(a: &Array2<f64>, b: &Array2<f64>) -> Option<Array2<f64>> {
    let both = concatenate![Axis(1), a.view(), b.view()];
    let gram_inverse = inverse(by_rows(both.t().dot(&both).view()).view())?;
    let rough = both.dot(&gram_inverse.slice(s![.., ..a.ncols()]));
    let miss = Array2::<f64>::eye(both.ncols()).slice(s![.., ..a.ncols()]).to_owned() - both.t().dot(&rough);
    Some(by_rows((rough + both.dot(&gram_inverse.dot(&miss))).view()))
}

impl Probe<'_> {
    fn image(&self, entry: impl Fn(usize, usize) -> f64) -> Option<Array2<f64>> {
        self.flat.image(&self.block, self.segment.start, &self.segment.values(entry))
    }

    /// `U` and the signs `Φ` of the image `UΦU'` of `uv'`.
    fn factor(&self, u: &Array1<f64>, v: &Array1<f64>) -> Option<(Array2<f64>, Array1<f64>)> {
        let image = self.image(|i, j| u[i] * v[j])?;
        self.flat.spend(20.0 * (self.block.0 as f64).powi(3))?;
        let (Eigen { values, vectors, .. }, least) =
            (Eigen::new(image.view()).ok()?, NEGLIGIBLE * dense::norm(&image));
        let kept = Vec::from_iter((0..values.len()).filter(|&k| values[k].abs() > least));
        let (values, vectors) = (values.select(Axis(0), &kept), vectors.select(Axis(1), &kept));
        // One more product makes each row accurate on its own scale.
        (kept.len() <= HIGHEST_RANK).then(|| (image.dot(&vectors) / values.abs().sqrt(), values.signum()))
    }

    /// For each `j`, the image of a matrix `E_j` times `tests`. `places` lists the `j` whose `E_j` has an entry, with its value.
    fn products<const N: usize>(
        &self,
        tests: &Array2<f64>,
        count: usize,
        places: impl Fn(usize, usize) -> [(usize, f64); N],
    ) -> Option<Vec<Array2<f64>>> {
        let ((order, rows), width) = (&self.block, tests.ncols());
        let (mut products, entries) =
            (vec![Array2::zeros((*order, width)); count], Vec::from_iter((0..rows.len()).map(Cone::place)));
        let (tests, mut product) = (dense::entries(tests), vec![0.0; order * width]);
        for (column, [i, j], weight) in self.segment.entries() {
            let part = self.flat.part(column, rows);
            self.flat.spend((30 * width * (part.len() + order)) as f64)?;
            product.fill(0.0);
            for &(row, value) in part {
                let (a, b) = entries[row as usize - rows.start];
                let value = if a == b { 0.5 * value } else { value };
                for k in 0..width {
                    product[a * width + k] += value * tests[b * width + k];
                    product[b * width + k] += value * tests[a * width + k];
                }
            }
            for (at, value) in places(i, j) {
                sdp_linalg::vector::axpy(weight * value, &product, dense::entries_mut(&mut products[at]));
            }
        }
        Some(products)
    }

    /// `F(P) = Σ φ K P K'`. With `f(u, v) = F(uv' + vu')`, a second probe `w` and the dual bases `T` of both ranges,
    /// `K(e_j) Φ = f(u, e_j) T_u − K(u) T_w' f(w, e_j) T_u`.
    fn of_symmetric(&self, [u, w]: [Array1<f64>; 2]) -> Option<Vec<Pair>> {
        let ((ku, signs), (range, _)) = (self.factor(&u, &u)?, self.factor(&w, &w)?);
        if signs.is_empty() {
            return Some(Vec::new());
        }
        let (n, of_u) = (u.len(), dual(&ku, &range)?);
        let beside = |v: &Array1<f64>| self.products(&of_u, n, |i, j| [(j, v[i]), (i, v[j])]);
        let (with_u, with_w) = (beside(&u)?, beside(&w)?);
        let kw = with_u.iter().zip(&w).fold(Array2::zeros(ku.dim()), |sum, (it, &weight)| sum + it * weight)
            * &signs;
        let of_w = dual(&kw, &ku)?;
        let columns =
            Vec::from_iter(with_u.iter().zip(&with_w).map(|(a, b)| (a - &ku.dot(&of_w.t().dot(b))) * &signs));
        let k = |a: usize| Array2::from_shape_fn((ku.nrows(), n), |(i, j)| columns[j][[i, a]]);
        Some(signs.iter().enumerate().map(|(a, &sign)| [k(a) * sign, k(a)]).collect())
    }

    /// One term, whose image of `uv'` is `(l r' + r l') / 2`. A `t` with `t'l = 1` takes such an image to `(r + l t'r) / 2`.
    fn of_rectangular(&self, [u, v]: [Array1<f64>; 2], check: impl Fn(&[Pair]) -> bool) -> Option<Vec<Pair>> {
        let (factor, signs) = self.factor(&u, &v)?;
        if signs.len() != 2 || signs[0] == signs[1] {
            return signs.is_empty().then(Vec::new);
        }
        let other = |known: &Array1<f64>, side: usize| {
            let (test, count) = (known / known.dot(known), [u.len(), v.len()][side]);
            let places = |i: usize, j: usize| [if side == 0 { (i, v[j]) } else { (j, u[i]) }];
            let products = self.products(&test.clone().insert_axis(Axis(1)), count, places)?;
            let columns = Vec::from_iter(
                products.iter().map(|it| &it.column(0) * 2.0 - known * test.dot(&it.column(0))),
            );
            Some(Array2::from_shape_fn((known.len(), count), |(i, j)| columns[j][i]))
        };
        let halves = [-1.0, 1.0].map(|sign| &factor.column(1) + &(&factor.column(0) * sign));
        let term = |[l, r]: [usize; 2]| Some(vec![[other(&halves[r], 0)?, other(&halves[l], 1)?]]);
        [[0, 1], [1, 0]].into_iter().filter_map(term).find(|terms| check(terms))
    }

    /// The terms, if they are found and give the image of a random value.
    pub fn terms(&self, random: &mut fastrand::Rng) -> Option<Vec<Pair>> {
        let [rows, columns] = self.segment.shape;
        let mut draw = || (0.5 + random.f64()).copysign(random.f64() - 0.5);
        let vectors = [rows, columns].map(|size| Array1::from_shape_simple_fn(size, &mut draw));
        let value = Array2::from_shape_simple_fn((rows, columns), draw);
        let value = if self.segment.is_symmetric() { dense::symmetrized(value) } else { value };
        let check = |terms: &[Pair]| {
            let Some(image) = self.image(|i, j| value[[i, j]]) else { return false };
            let sum = terms
                .iter()
                .fold(-&image, |sum, [l, r]| sum + multiply(multiply(l.view(), value.view()).view(), r.t()));
            let sizes = image.map_axis(Axis(1), |row| row.fold(0.0, |most: f64, it| most.max(it.abs())));
            dense::symmetrized(sum).indexed_iter().all(|((i, _), miss)| miss.abs() <= ACCURACY * sizes[i])
        };
        let terms = if self.segment.is_symmetric() {
            self.of_symmetric(vectors)
        } else {
            self.of_rectangular(vectors, check)
        };
        terms.filter(|terms| check(terms))
    }
}
