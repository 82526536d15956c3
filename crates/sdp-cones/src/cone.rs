//! What a primal-dual method on mixed cones asks of each.
//!
//! A cone holds `u` inside itself and `v` inside its dual. Its scaling is a positive definite `H` with
//! `H v = u`, and a direction has `Δu + H Δv = R`. To have `H⁻¹` instead, use the dual cone on `(v, u)`.

/// Something in the cone, and something in its dual.
#[derive(Clone, Copy, Debug)]
pub struct Pair<'a> {
    /// On the cone's side.
    pub u: &'a [f64],
    /// On its dual's.
    pub v: &'a [f64],
}

/// How a cone writes `H` out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// Its diagonal.
    Diagonal,
    /// All of it, by rows.
    Dense,
    /// `d`, `q` and `p`, where `H = diag(d) − qq' + pp'` and the first two terms are positive definite.
    RankTwo,
    /// Real matrices `P` and `Q` of this order, where `H` takes `V` to the symmetric part of `P V Q`.
    /// With a curvature they are the eigenvectors of `P = Q`, as rows, and then its eigenvalues.
    Kronecker(usize),
}

impl Term {
    /// The sign of each of its vectors' outer products.
    pub fn signs(self) -> impl Iterator<Item = f64> {
        [-1.0, 1.0].into_iter().filter(move |_| self == Self::RankTwo)
    }

    /// An entry of `H`, from the `numbers` of a term that is not a Kronecker product.
    pub fn entry(self, numbers: &[f64], dimension: usize, (i, j): (usize, usize)) -> f64 {
        if self == Self::Dense {
            return numbers[i * dimension + j];
        }
        let vectors = self.signs().zip(numbers.chunks(dimension).skip(1));
        vectors.fold(f64::from(i == j) * numbers[i], |sum, (sign, vector)| sum + sign * vector[i] * vector[j])
    }

    /// The numbers that it takes for a cone of this `dimension`.
    pub fn length(self, dimension: usize) -> usize {
        match self {
            Self::Diagonal => dimension,
            Self::Dense => dimension * dimension,
            Self::RankTwo => 3 * dimension,
            Self::Kronecker(order) => 2 * order * order,
        }
    }
}

/// Choices that only matrix cones have.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Nesterov-Todd scaling, with `P = Q`, in place of the cheaper HKM.
    pub is_framed: bool,
    /// If positive, [`Cone::apply`] and the term stand for `(H⁻¹ + curvature · I)⁻¹`. It needs the frame.
    pub curvature: f64,
}

/// A cone with its scaling. Every method but the first two refers to the point last rescaled at.
pub trait Cone: Send {
    /// Writes the start: a point that is central for `μ = 1`.
    fn centre(&self, u: &mut [f64], v: &mut [f64]);

    /// Finds the scaling at `point`, or `None` if that is not interior. A cone whose steps need a point
    /// near the central path returns `ν / <F'(x), F*'(z)>`, which is `μ` on the path and less off it. Any other
    /// returns infinity.
    fn rescale(&mut self, point: Pair, options: Options) -> Option<f64>;

    /// A further test of a point that [`Self::rescale`] has passed. It is costly, so it waits until all cones have.
    /// The methods below need it to have held.
    fn is_near_path(&mut self) -> bool {
        true
    }

    /// Moves `u` and `v`, which may be outside, to the central path for `mu`, and says whether it could. It keeps
    /// `u − v`, so a pair that is nearly complementary hardly moves. The scaling stays as it is.
    fn recentre(&mut self, _u: &mut [f64], _v: &mut [f64], _mu: f64) -> bool {
        false
    }

    /// Writes `H` as its shape's [`Term`].
    fn write_term(&mut self, out: &mut [f64]);

    /// `out = H v`.
    fn apply(&mut self, v: &[f64], out: &mut [f64]);

    /// Applies `H` to sparse `vectors`, and writes one result after another.
    fn apply_each(&mut self, vectors: &[&[(usize, f64)]], out: &mut [f64]) {
        let dimension = out.len() / vectors.len();
        vectors
            .iter()
            .zip(out.chunks_mut(dimension))
            .for_each(|(v, out)| self.apply(&scattered(v, dimension), out));
    }

    /// Writes the `R` that leads to the central point for `mu`, with the second-order term of `affine`.
    fn aim(&mut self, point: Pair, affine: Pair, mu: f64, target: &mut [f64]);

    /// About the longest step along `direction`, up to `limit`, that stays inside both cones.
    fn largest_step(&mut self, point: Pair, direction: Pair, limit: f64) -> f64;
}

pub(crate) fn scattered(entries: &[(usize, f64)], dimension: usize) -> Vec<f64> {
    let mut vector = vec![0.0; dimension];
    entries.iter().for_each(|&(i, value)| vector[i] = value);
    vector
}
