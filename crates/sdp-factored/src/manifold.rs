//! The factors that meet the constraints: their tangent spaces, and the way back to them.

use crate::form::Form;
use crate::frames::Frame;
use crate::matrix::{add_outer, combination};
use sdp_linalg::blas::Real;
use sdp_linalg::{cholesky, symmetric, vector};

/// The violation that counts as none, as a share of the terms in a constraint.
const FEASIBLE: f64 = 4e-15;
/// What is left of it where Newton's method no longer gains.
const NEARLY_FEASIBLE: f64 = 1e-12;
/// A normal whose square outside the earlier ones is smaller than this share depends on them.
const DEPENDENT: f64 = 1e-11;

/// A factor, row by row.
#[derive(Clone, Copy)]
pub(crate) struct Factor<'a, T> {
    pub form: &'a Form,
    pub values: &'a [T],
    pub rank: usize,
}

impl<T: Real> Factor<'_, T> {
    /// The cost of one pass over it.
    pub fn pass_flops(self) -> f64 {
        10.0 * self.values.len() as f64
    }

    /// The normals beside those of the frames: one for each further constraint, and `rank` for each null vector.
    pub fn normal_count(self) -> usize {
        self.form.further.len() + self.rank * self.form.nulls.len()
    }

    /// Takes from `rows` their part that is normal to a `frame`, and leaves the `multiples` of its rows that this was.
    #[inline(always)]
    pub fn project_frame(self, frame: Frame, rows: &mut [T], multiples: &mut [T]) {
        let (own, square) = (&self.values[frame.values(self.rank)], T::rounded(self.form.squares[frame.row]));
        frame.shape.project(own, square, rows, self.rank, multiples);
    }

    /// The same for every frame.
    pub fn project(self, u: &mut [T]) {
        self.form.frames.sum(
            self.pass_flops(),
            u,
            self.rank,
            #[inline(always)]
            |frame, rows, room| {
                self.project_frame(frame, rows, room);
                T::zero()
            },
        );
    }

    /// The inner products of `u` with the normals.
    pub fn components(self, u: &[T]) -> Vec<f64> {
        vector::widest(
            #[inline(always)]
            || {
                let mut components = Vec::with_capacity(self.normal_count());
                for further in &self.form.further {
                    components.push(further.matrix.inner(self.values, u, self.rank));
                }
                for null in &self.form.nulls {
                    components.extend(combination(&null.vector, u));
                }
                components
            },
        )
    }

    /// Adds these `multiples` of the normals to `u`.
    pub fn add_normals(self, multiples: &[f64], u: &mut [T]) {
        let (of_further, of_nulls) = multiples.split_at(self.form.further.len());
        vector::widest(
            #[inline(always)]
            || {
                for (further, &multiple) in
                    self.form.further.iter().zip(of_further).filter(|pair| *pair.1 != 0.0)
                {
                    further.matrix.add_product(multiple, self.values, self.rank, u);
                }
                for (null, multiples) in self.form.nulls.iter().zip(of_nulls.chunks(self.rank)) {
                    add_outer(1.0, &null.vector, multiples, u);
                }
            },
        );
    }
}

/// The factored Gram matrix of the normals, less their parts along the frames.
#[derive(Default)]
pub(crate) struct Normals {
    upper: Vec<f64>,
    scales: Vec<f64>,
    pub are_independent: bool,
}

impl Normals {
    pub fn new(factor: Factor<f64>) -> Self {
        let (count, mut upper) = (factor.normal_count(), Vec::new());
        let mut normal = vec![0.0; if count > 0 { factor.values.len() } else { 0 }];
        for k in 0..count {
            normal.fill(0.0);
            factor.add_normals(&Vec::from_iter((0..count).map(|l| f64::from(k == l))), &mut normal);
            factor.project(&mut normal);
            upper.extend(factor.components(&normal));
        }
        let scale = |square: f64| if square > DEPENDENT.powi(2) { square.sqrt().recip() } else { 0.0 };
        let scales: Vec<f64> = (0..count).map(|k| scale(upper[k * (count + 1)])).collect();
        upper
            .iter_mut()
            .enumerate()
            .for_each(|(at, value)| *value *= scales[at / count] * scales[at % count]);
        let are_independent = count == 0
            || cholesky::factor_skipping(symmetric::square_mut(count, &mut upper), DEPENDENT).is_empty();
        Self { upper, scales, are_independent }
    }

    /// The multiples of the normals that cancel these `components`.
    pub fn cancelling(&self, mut components: Vec<f64>) -> Vec<f64> {
        components.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= -scale);
        if !components.is_empty() {
            cholesky::solve_in_place(symmetric::square(self.scales.len(), &self.upper), &mut components);
        }
        components.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        components
    }
}

/// Gives each frame its lengths and angles, and says if it could.
fn normalise(form: &Form, values: &mut [f64], rank: usize) -> bool {
    let failures = form.frames.sum(
        20.0 * values.len() as f64,
        values,
        rank,
        #[inline(always)]
        |frame, rows, room| {
            let square = form.squares[frame.row];
            f64::from(square > 0.0 && !frame.shape.orthogonalise(square, rows, rank, room))
        },
    );
    failures == 0.0
}

/// By how much each normal's constraint is missed, and the worst miss beside the size of its terms.
fn violations(factor: Factor<f64>) -> (Vec<f64>, f64) {
    let (form, mut violations) = (factor.form, factor.components(factor.values));
    let (trace, mut worst) = (form.squares.iter().sum::<f64>(), 0.0f64);
    let (of_further, of_nulls) = violations.split_at_mut(form.further.len());
    for (violation, further) in of_further.iter_mut().zip(&form.further) {
        *violation = 0.5 * (*violation - further.rhs);
        worst = worst.max(violation.abs() / (further.rhs.abs() + trace.min(further.matrix.size() as f64)));
    }
    let worst = worst.max(vector::norm(of_nulls) / trace.sqrt());
    let is_finite = violations.iter().all(|violation| violation.is_finite());
    (violations, if is_finite { worst } else { f64::INFINITY })
}

/// Moves `values` onto the constraints by at most this many Newton `steps`, and says if it got there.
/// The `normals` of a point nearby serve while they converge quickly.
pub(crate) fn retract(
    form: &Form,
    values: &mut [f64],
    rank: usize,
    normals: Option<&Normals>,
    steps: usize,
) -> bool {
    let (mut fresh, mut last, mut step) = (None, f64::INFINITY, Vec::new());
    for _ in 0..steps {
        if !normalise(form, values, rank) {
            return false;
        }
        let factor = Factor { form, values, rank };
        let (violations, worst) = violations(factor);
        let is_slow = worst > 0.1 * last;
        if worst <= if is_slow { NEARLY_FEASIBLE } else { FEASIBLE } || !worst.is_finite() {
            return worst.is_finite();
        } else if is_slow || normals.or(fresh.as_ref()).is_none() {
            fresh = Some(Normals::new(factor));
        }
        let multiples =
            fresh.as_ref().or(normals).map(|normals| normals.cancelling(violations)).unwrap_or_default();
        step.clear();
        step.resize(values.len(), 0.0);
        factor.add_normals(&multiples, &mut step);
        factor.project(&mut step);
        // A step as long as the factor itself has left the region where the normals say anything.
        let damping = (0.5 * vector::norm(values) / vector::norm(&step)).min(1.0);
        vector::axpy(damping, &step, values);
        last = worst;
    }
    false
}
