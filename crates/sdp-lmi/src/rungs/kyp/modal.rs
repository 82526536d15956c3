//! A KYP block `L P R' + R P L'` as `[ΛP + PΛ', Pb'; bP, 0]`, by a congruence and a feedback, and the null space of its adjoint.

use kron::Sylvester;
use ndarray::{Array2, Axis, concatenate, s};
use sdp_linalg::dense::{self, Modes, by_rows, multiply, norm};
use sdp_linalg::{Cholesky, inverse, nearest_orthonormal, vector};

/// The sizes of the feedbacks that are tried, beside that of `A`.
const STRENGTHS: [f64; 5] = [0.0, 0.1, -0.1, 1.0, -1.0];
/// By how much a Lyapunov solve may magnify rounding: to end the search, and at all.
const GOOD_GROWTH: f64 = 1e6;
const MOST_GROWTH: f64 = 1e12;
/// The least ratio of two pivots of a right factor.
const LEAST_PIVOT: f64 = 1e-4;

enum Lyapunov {
    Modes(Modes),
    /// For a defective matrix without inputs: its equation, and the adjoint one.
    Schur(Box<[Sylvester<f64>; 2]>),
}

/// `Σ weight (e_row d_source' + d_source e_row')`, for the rows `d` of [`Modal::sources`].
#[derive(Clone, Copy)]
pub struct Part {
    pub weight: f64,
    pub row: usize,
    pub source: usize,
}

pub struct Modal {
    /// `Θ`, which takes the block to that form.
    pub congruence: Array2<f64>,
    lyapunov: Lyapunov,
    pub sources: Array2<f64>,
    /// A basis of the null space.
    pub basis: Vec<[Part; 2]>,
}

/// The weights of `R_ij`, `R_i'j`, `R_ij'` and `R_i'j'` in the solution of `ΛX + XΛ' = R`, where a prime is the partner.
/// The adjoint equation has a `sign` of −1.
fn cauchy([a, b]: [[f64; 2]; 2], sign: f64) -> [f64; 4] {
    let (real, sum, difference) = (a[0] + b[0], sign * (a[1] + b[1]), sign * (a[1] - b[1]));
    let [p, q] = [sum, difference].map(|it| 0.5 / (real * real + it * it));
    [real * (p + q), -sum * p - difference * q, difference * q - sum * p, real * (q - p)]
}

/// A `Θ` with `Θ R = [I; 0]`, if the columns of `R` are clearly independent.
fn straightened(right: &Array2<f64>, random: &mut impl FnMut() -> f64) -> Option<Array2<f64>> {
    let ((order, n), factor) = (right.dim(), Cholesky::new(dense::gram(right.t())).ok()?);
    let pivots = factor.upper().diag().to_vec();
    pivots.iter().all(|&it| it >= LEAST_PIVOT * vector::max_abs(&pivots)).then_some(())?;
    if order <= n {
        return inverse(right.view());
    }
    let others = Array2::from_shape_simple_fn((order, order - n), random);
    let mut weights = multiply(right.t(), others.view());
    factor.solve_columns(weights.view_mut());
    let others =
        nearest_orthonormal(by_rows((others - multiply(right.view(), weights.view())).t()).view()).ok()?;
    inverse(
        by_rows(concatenate![Axis(1), right.view(), (others * vector::max_abs(&pivots)).t()].view()).view(),
    )
}

/// How much some modes magnify rounding, those modes, and their inverse.
type Decomposed = (f64, Modes, Array2<f64>);

fn decomposed(a: &Array2<f64>) -> Option<Decomposed> {
    let modes = Modes::new(a.view())?;
    let inverse = inverse(modes.vectors.view())?;
    let largest = modes.poles.iter().fold(0.0, |most: f64, it| most.max(it[0].hypot(it[1])));
    let poles =
        Vec::from_iter(modes.poles.iter().zip(inverse.rows()).map(|(pole, row)| (pole, row.dot(&row))));
    let pairs = poles.iter().flat_map(|a| poles.iter().map(move |b| (a, b)));
    let squares = pairs.map(|((a, p), (b, q))| {
        p * q / (((a[0] + b[0]) / largest).powi(2) + ((a[1] + b[1]) / largest).powi(2))
    });
    let growth =
        squares.fold(0.0, |most: f64, it| if it.is_nan() { f64::INFINITY } else { most.max(it) }).sqrt();
    (growth <= MOST_GROWTH).then_some((growth, modes, inverse))
}

impl Modal {
    pub fn new(left: &Array2<f64>, right: &Array2<f64>) -> Option<Self> {
        let mut generator = fastrand::Rng::with_seed(1);
        let mut random = || generator.f64() - 0.5;
        let (n, p) = (right.ncols(), right.nrows().checked_sub(right.ncols())?);
        let (mut congruence, other) = [[left, right], [right, left]]
            .into_iter()
            .find_map(|[a, b]| Some((straightened(b, &mut random)?, a)))?;
        let system = multiply(congruence.view(), other.view());
        let (a, b) = (by_rows(system.slice(s![..n, ..])), by_rows(system.slice(s![n.., ..])));
        let noise = Array2::from_shape_simple_fn((n, p), random);
        let unit = (&b.t() / norm(&b) + &noise / norm(&noise))
            * (norm(&a).max(norm(&b)) / (n as f64).sqrt() / norm(&b));

        let mut best: Option<(f64, Decomposed)> = None;
        for strength in STRENGTHS.into_iter().take(if norm(&b) > 0.0 { STRENGTHS.len() } else { 1 }) {
            let closed =
                if strength == 0.0 { a.clone() } else { &a + multiply(unit.view(), b.view()) * strength };
            best = best
                .into_iter()
                .chain(decomposed(&closed).map(|it| (strength, it)))
                .min_by(|a, b| a.1.0.total_cmp(&b.1.0));
            if best.as_ref().is_some_and(|it| it.1.0 <= GOOD_GROWTH) {
                break;
            }
        }
        let Some((strength, (_, modes, inverse))) = best else {
            let equations = (p == 0)
                .then(|| Some([Sylvester::lyapunov(a.view()).ok()?, Sylvester::lyapunov(a.t()).ok()?]))??;
            let lyapunov = Lyapunov::Schur(equations.into());
            return Some(Self { congruence, lyapunov, sources: Array2::zeros((0, n)), basis: Vec::new() });
        };
        let mut top = by_rows(congruence.slice(s![..n, ..]));
        if strength != 0.0 {
            top.scaled_add(strength, &multiply(unit.view(), congruence.slice(s![n.., ..])));
        }
        congruence.slice_mut(s![..n, ..]).assign(&multiply(inverse.view(), top.view()));
        let (sources, basis) = null_space(&modes, &b.dot(&modes.vectors));
        Some(Self { congruence, lyapunov: Lyapunov::Modes(modes), sources, basis })
    }

    /// Some `X` in these terms whose adjoint is `gradient`.
    pub fn lift(&self, gradient: &Array2<f64>) -> Array2<f64> {
        let (n, mut x) = (gradient.nrows(), Array2::zeros(self.congruence.dim()));
        x.slice_mut(s![..n, ..n]).assign(&match &self.lyapunov {
            Lyapunov::Modes(modes) => solve(modes, &dense::congruence(modes.vectors.t(), gradient), -1.0),
            Lyapunov::Schur(equations) => equations[1].solve(gradient.view()).expect("it fits"),
        });
        x
    }

    /// The `P` whose image in these terms is `s`.
    pub fn preimage(&self, s: &Array2<f64>) -> Array2<f64> {
        match &self.lyapunov {
            Lyapunov::Modes(modes) => dense::congruence(modes.vectors.view(), &solve(modes, s, 1.0)),
            Lyapunov::Schur(equations) => equations[0].solve(s.view()).expect("it fits"),
        }
    }

    /// The member of the null space with these `weights`.
    pub fn span(&self, weights: &[f64]) -> Array2<f64> {
        let mut half = Array2::zeros(self.congruence.dim());
        for (parts, weight) in self.basis.iter().zip(weights) {
            parts.iter().for_each(|it| {
                half.row_mut(it.row).scaled_add(2.0 * weight * it.weight, &self.sources.row(it.source))
            });
        }
        dense::symmetrized(half)
    }

    /// The inner products of `s` with the basis.
    pub fn project(&self, s: &Array2<f64>) -> Vec<f64> {
        let of = |it: &Part| 2.0 * it.weight * vector::dot(row(s, it.row), row(&self.sources, it.source));
        self.basis.iter().map(|parts| parts.iter().map(of).sum()).collect()
    }
}

pub fn row(a: &Array2<f64>, i: usize) -> &[f64] {
    &dense::entries(a)[i * a.ncols()..][..a.ncols()]
}

/// Solves the Lyapunov equation, or with a `sign` of −1 its adjoint, for the leading part of `rhs`.
fn solve(modes: &Modes, rhs: &Array2<f64>, sign: f64) -> Array2<f64> {
    let (n, poles) = (modes.poles.len(), &modes.poles);
    let (mut x, partners) = (Array2::zeros((n, n)), Vec::from_iter((0..n).map(|k| modes.partner(k))));
    for (i, out) in dense::entries_mut(&mut x).chunks_mut(n).enumerate() {
        let (own, other) = (row(rhs, i), row(rhs, partners[i]));
        for j in i..n {
            let c = cauchy([poles[i], poles[j]], sign);
            out[j] = c[0] * own[j] + c[1] * other[j] + c[2] * own[partners[j]] + c[3] * other[partners[j]];
        }
    }
    sdp_linalg::symmetric::mirror_upper(n, dense::entries_mut(&mut x));
    x
}

/// One member for each entry of the last rows of `X`. The leading part follows from a Lyapunov equation, whose
/// right-hand side and solution have one row, or those of one pair.
fn null_space(modes: &Modes, b: &Array2<f64>) -> (Array2<f64>, Vec<[Part; 2]>) {
    let ((p, n), mut basis) = (b.dim(), Vec::new());
    let (mut sources, part) =
        (Array2::zeros((n * p + p, n + p)), |weight, row, source| Part { weight, row, source });
    for (a, i) in (0..p).flat_map(|a| (0..n).map(move |i| (a, i))) {
        let (partner, first) = (modes.partner(i), a * n);
        let is_second = partner < i;
        for j in 0..n {
            let c = cauchy([modes.poles[i], modes.poles[j]], -1.0);
            let [own, other] = if is_second { [c[1], c[3]] } else { [c[0], c[2]] };
            sources[[first + i, j]] = -own * b[[a, j]] - other * b[[a, modes.partner(j)]];
        }
        sources[[first + i, n + a]] = f64::from(!is_second);
        basis.push(match is_second {
            false => [part(1.0, i, first + i), part(f64::from(partner > i), partner, first + partner)],
            true => [part(1.0, i, first + partner), part(-1.0, partner, first + i)],
        });
    }
    for a in 0..p {
        sources[[n * p + a, n + a]] = 1.0;
        basis.extend((0..=a).map(|other| [1.0, 0.0].map(|weight| part(weight, n + other, n * p + a))));
    }
    (sources, basis)
}
