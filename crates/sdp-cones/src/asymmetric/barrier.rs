//! Barriers `F(x) = −ln ψ(x) − Σ wᵢ ln xᵢ` of degree 3 on three coordinates, and their derivatives.

use std::array::from_fn;

pub(super) type Triple = [f64; 3];

pub(super) fn dot(a: Triple, b: Triple) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub(super) fn cross(a: Triple, b: Triple) -> Triple {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// `a + weight · b`.
pub(super) fn plus(a: Triple, weight: f64, b: Triple) -> Triple {
    from_fn(|i| a[i] + weight * b[i])
}

/// `ψ` and its first two derivatives.
#[derive(Clone, Copy, Default)]
pub(crate) struct Margin {
    pub value: f64,
    pub gradient: Triple,
    pub hessian: [Triple; 3],
}

pub(crate) trait Barrier: Copy + Send + 'static {
    /// The point with `−F'(x) = x`.
    fn centre(self) -> Triple;
    /// The weights of the first two coordinates; the last has none.
    fn weights(self) -> [f64; 2];
    fn contains(self, x: Triple) -> bool;
    fn dual_contains(self, z: Triple) -> bool;
    /// At a point whose first two coordinates are positive.
    fn margin(self, x: Triple) -> Margin;
    /// `ψ'''[a, b]`.
    fn third(self, x: Triple, margin: &Margin, a: Triple, b: Triple) -> Triple;
    /// The `x` with `−F'(x) = z`, if `z` is inside the dual cone.
    fn conjugate(self, z: Triple) -> Option<Triple>;
}

/// The barrier at one point.
#[derive(Clone, Copy, Default)]
pub(super) struct Local {
    x: Triple,
    margin: Margin,
    /// `wᵢ / xᵢ`.
    logs: [f64; 2],
}

impl Local {
    pub fn new(barrier: impl Barrier, x: Triple) -> Option<Self> {
        let margin =
            (x[0] > 0.0 && x[1] > 0.0).then(|| barrier.margin(x)).filter(|margin| margin.value > 0.0)?;
        Some(Self { x, margin, logs: from_fn(|i| barrier.weights()[i] / x[i]) })
    }

    /// `−F'(x)`.
    pub fn conjugate(&self) -> Triple {
        plus([self.logs[0], self.logs[1], 0.0], self.margin.value.recip(), self.margin.gradient)
    }

    /// `F''⁻¹ r`.
    pub fn solve(&self, r: Triple) -> Triple {
        self.solve_shifted(0.0, r)
    }

    /// `(F'' + shift · I)⁻¹ r`. The term `ψ'ψ'ᵀ/ψ²` would swamp the others, so it gets an unknown of its own.
    #[inline]
    pub fn solve_shifted(&self, shift: f64, r: Triple) -> Triple {
        let Margin { value, gradient: g, hessian } = self.margin;
        let row = |i: usize| [-hessian[i][0], -hessian[i][1], -hessian[i][2], g[i], value * r[i]];
        let mut rows = [row(0), row(1), row(2), [g[0], g[1], g[2], -value, 0.0]];
        (0..2).for_each(|i| rows[i][i] += value * self.logs[i] / self.x[i]);
        (0..3).for_each(|i| rows[i][i] += value * shift);
        for k in 0..3 {
            let best =
                (k + 1..4).fold(k, |best, i| if rows[i][k].abs() > rows[best][k].abs() { i } else { best });
            rows.swap(k, best);
            let (pivot, reciprocal) = (rows[k], rows[k][k].recip());
            for row in &mut rows[k + 1..] {
                let multiple = row[k] * reciprocal;
                *row = from_fn(|j| row[j] - multiple * pivot[j]);
            }
        }
        let mut y = [0.0; 4];
        for k in (0..4).rev() {
            y[k] = (k + 1..4).fold(rows[k][4], |sum, j| sum - rows[k][j] * y[j]) / rows[k][k];
        }
        [y[0], y[1], y[2]]
    }

    /// `F'''[a, b]`.
    pub fn third(&self, barrier: impl Barrier, a: Triple, b: Triple) -> Triple {
        let (Margin { gradient, hessian, .. }, unit) = (self.margin, self.margin.value.recip());
        let (along_a, along_b) = (unit * dot(gradient, a), unit * dot(gradient, b));
        let (bent_a, bent_b) = (hessian.map(|row| dot(row, a)), hessian.map(|row| dot(row, b)));
        let (own, of_gradient) =
            (barrier.third(self.x, &self.margin, a, b), unit * dot(a, bent_b) - 2.0 * along_a * along_b);
        let mut sum = from_fn(|i| {
            unit * (of_gradient * gradient[i] + along_b * bent_a[i] + along_a * bent_b[i] - own[i])
        });
        (0..2).for_each(|i| sum[i] -= 2.0 * self.logs[i] * a[i] * b[i] / self.x[i].powi(2));
        sum
    }
}
