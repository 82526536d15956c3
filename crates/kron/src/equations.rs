//! Linear matrix equations with two Kronecker terms, in `O(n³)` by the method of Bartels and Stewart.

use crate::lu::Lu;
use crate::multiply::multiply;
use crate::schur::Schur;
use crate::shape::{expect, order};
use crate::{ShapeError, SolveError};
use ndarray::{Array2, ArrayView2, Axis};
use num_complex::Complex;
use num_traits::Float;

/// The rotations of the two terms into each other that are tried, in radians.
const ANGLES: [f64; 5] = [0.0, std::f64::consts::FRAC_PI_2, 0.6, 1.1, 2.3];

/// The equation `A X + X B = C`, factored once for many `C`.
#[derive(Clone, Debug)]
pub struct Sylvester<T> {
    a: Schur<T>,
    /// Of `B'`.
    b: Schur<T>,
}

impl<T: Float + 'static> Sylvester<T> {
    /// For square `a` and `b`, of which no two eigenvalues add up to zero. They may be defective.
    pub fn new(a: ArrayView2<T>, b: ArrayView2<T>) -> Result<Self, SolveError> {
        Self::of(schur("A", a)?, schur("B", b.t())?)
    }

    /// The equation `A X + X A' = C`.
    pub fn lyapunov(a: ArrayView2<T>) -> Result<Self, SolveError> {
        schur("A", a).and_then(|a| Self::of(a.clone(), a))
    }

    fn of(a: Schur<T>, b: Schur<T>) -> Result<Self, SolveError> {
        let size = a.triangle.iter().chain(&b.triangle).fold(T::zero(), |most, it| most.max(it.norm()));
        let least =
            T::from(a.triangle.nrows() + b.triangle.nrows()).unwrap_or(T::one()) * T::epsilon() * size;
        let is_apart = |x: &Complex<T>| b.triangle.diag().iter().all(|y| (x + y.conj()).norm() > least);
        if a.triangle.diag().iter().all(is_apart) { Ok(Self { a, b }) } else { Err(SolveError::NotUnique) }
    }

    /// The `X` for this `c`.
    pub fn solve(&self, c: ArrayView2<T>) -> Result<Array2<T>, ShapeError> {
        let (Schur { triangle: s, adjoint: p }, Schur { triangle: t, adjoint: q }) = (&self.a, &self.b);
        expect("the row count of the right-hand side", c.nrows(), s.nrows())?;
        expect("the column count of the right-hand side", c.ncols(), t.nrows())?;
        let [p_conjugate, q_conjugate] = [p, q].map(|it| it.mapv(|value| value.conj()));
        // In the two bases it is S Y + Y T* = D, which is solved from the last entry back.
        let mut y = multiply(multiply(p.view(), c.mapv(Complex::from).view()).view(), q_conjugate.t());
        for i in (0..s.nrows()).rev() {
            let (mut above, mut rest) = y.view_mut().split_at(Axis(0), i);
            let mut row = rest.row_mut(0);
            for j in (0..t.nrows()).rev() {
                let known = (j + 1..t.nrows()).fold(row[j], |sum, k| sum - row[k] * t[[j, k]].conj());
                row[j] = known.fdiv(s[[i, i]] + t[[j, j]].conj());
            }
            above
                .rows_mut()
                .into_iter()
                .zip(s.column(i))
                .for_each(|(mut it, &weight)| it.scaled_add(-weight, &row));
        }
        Ok(multiply(multiply(p_conjugate.t(), y.view()).view(), q.view()).mapv(|value| value.re))
    }
}

fn schur<T: Float>(name: &'static str, a: ArrayView2<T>) -> Result<Schur<T>, SolveError> {
    order(a)?;
    Schur::new(a).ok_or(SolveError::NoSchurForm(name))
}

/// The equation `A X B + C X D = E`, or `(B' ⊗ A + D' ⊗ C) vec X = vec E`, factored once for many `E`.
#[derive(Clone, Debug)]
pub struct TwoTerm<T> {
    /// Of `A` and of `D'`, after the terms were rotated into each other to make both regular.
    divisors: [Lu<T>; 2],
    sylvester: Sylvester<T>,
}

impl<T: Float + 'static> TwoTerm<T> {
    /// For the square factors of each term, `[A, B]` and `[C, D]`. Any of them may be singular.
    pub fn new([a, b]: [ArrayView2<T>; 2], [c, d]: [ArrayView2<T>; 2]) -> Result<Self, SolveError> {
        expect("the order of C", order(c)?, order(a)?)?;
        expect("the order of D", order(d)?, order(b)?)?;
        let size = |it: ArrayView2<T>| it.fold(T::zero(), |most, it| most.max(it.abs()));
        let balance = Some(size(a) / size(c)).filter(|it| it.is_normal()).unwrap_or(T::one());
        let (c, d) = (c.mapv(|it| it * balance), d.mapv(|it| it / balance));
        let rotated = |angle: f64| {
            let (sine, cosine) = T::from(angle)?.sin_cos();
            let mix = |x: ArrayView2<T>, y: ArrayView2<T>, sine: T| {
                x.mapv(|it| it * cosine) + y.mapv(|it| it * sine)
            };
            let divisors =
                [Lu::new(mix(a, c.view(), sine).view())?, Lu::new(mix(d.t(), b.t(), -sine).view())?];
            let left = divisors[0].solve(mix(c.view(), a, -sine).view());
            let right = divisors[1].solve(mix(b.t(), d.t(), sine).view());
            let growth = size(left.view()).max(T::one()) * size(right.view()).max(T::one());
            Some((growth, divisors, [left, right]))
        };
        let best =
            ANGLES.into_iter().filter_map(rotated).reduce(|best, it| if it.0 < best.0 { it } else { best });
        let (_, divisors, [left, right]) = best.ok_or(SolveError::NotUnique)?;
        Ok(Self { divisors, sylvester: Sylvester::new(left.view(), right.t())? })
    }

    /// The `X` for this `e`.
    pub fn solve(&self, e: ArrayView2<T>) -> Result<Array2<T>, ShapeError> {
        let [left, right] = &self.divisors;
        expect("the row count of the right-hand side", e.nrows(), left.order())?;
        expect("the column count of the right-hand side", e.ncols(), right.order())?;
        self.sylvester.solve(right.solve(left.solve(e).t()).t())
    }
}

/// The `X` with `A X + X B = C`.
pub fn sylvester<T: Float + 'static>(
    a: ArrayView2<T>,
    b: ArrayView2<T>,
    c: ArrayView2<T>,
) -> Result<Array2<T>, SolveError> {
    Ok(Sylvester::new(a, b)?.solve(c)?)
}

/// The `X` with `A X + X A' = C`.
pub fn lyapunov<T: Float + 'static>(a: ArrayView2<T>, c: ArrayView2<T>) -> Result<Array2<T>, SolveError> {
    Ok(Sylvester::lyapunov(a)?.solve(c)?)
}

/// The `X` with `A X B + C X D = E`, for the terms `[A, B]` and `[C, D]`.
pub fn two_term<T: Float + 'static>(
    first: [ArrayView2<T>; 2],
    second: [ArrayView2<T>; 2],
    e: ArrayView2<T>,
) -> Result<Array2<T>, SolveError> {
    Ok(TwoTerm::new(first, second)?.solve(e)?)
}
