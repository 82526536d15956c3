//! The split rung, on a Kronecker fit.
//!
//! In the singular vectors of a block's frame, the Hessian weighs each entry by a product of two numbers. The weights
//! of the heavy entries are capped, and the rest of their effect becomes an unknown of its own. What that misses is a
//! cover: a term that only the step in `X` has.

mod system;

use crate::form::{Form, first_positive};
use crate::krylov::{Direction, ENERGY};
use crate::ladder::System;
use crate::map_each;
use crate::operator::Operator;
use crate::scaling::times_rows;
use ndarray::Array2;
use sdp_linalg::dense::{self, by_rows, congruence, gram, inner};
use sdp_linalg::{Eigen, minres, vector};
use system::Capped;

/// The cap, as a multiple of the m-th largest weight.
const CAP: f64 = 4.0;
/// An entry is heavy above this multiple of the cap.
const HEAVY: f64 = 2.0;
/// A round in `f32` gains at most this factor, and there are at most this many.
const ROUND_GAIN: f64 = 1e4;
const MOST_ROUNDS: usize = 6;

/// One block's weights.
struct Spectrum {
    /// By rows, the left singular vectors of its frame.
    rotation: Array2<f64>,
    /// The singular values, descending.
    values: Vec<f64>,
    /// The size of its map over the root of the cap.
    gain: f64,
    /// For each row, the leading entries that are heavy.
    lengths: Vec<usize>,
}

impl Spectrum {
    /// The root of an entry's weight, over that of the cap.
    fn root(&self, i: usize, j: usize) -> f64 {
        self.gain * self.values[i] * self.values[j]
    }

    fn heavy(&self) -> impl Iterator<Item = (usize, usize)> {
        self.lengths.iter().enumerate().flat_map(|(i, &length)| (0..length).map(move |j| (i, j)))
    }

    fn leading(&self) -> ndarray::ArrayView2<'_, f64> {
        self.rotation.slice(ndarray::s![..self.lengths[0].max(1), ..])
    }

    /// The heavy entries of a matrix as the frame sees it.
    fn gather(&self, matrix: &Array2<f64>) -> Vec<f64> {
        let rotated = congruence(self.leading(), matrix);
        self.heavy().map(|at| rotated[at]).collect()
    }

    fn scatter(&self, entries: &[f64]) -> Array2<f64> {
        let mut rotated = Array2::zeros([self.leading().nrows(); 2]);
        self.heavy().zip(entries).for_each(|(at, &entry)| rotated[at] = entry);
        congruence(self.leading().t(), &dense::symmetrized(rotated))
    }
}

pub struct Split<'a> {
    spectra: Vec<Spectrum>,
    capped: Capped<'a>,
    /// The heavy entries of the last step in `X`, from which the next starts.
    last_steps: Vec<Vec<f64>>,
}

impl<'a> Split<'a> {
    pub fn new(form: &'a Form, system: &System) -> Option<Self> {
        let (operator, gains) = (form.operator(), form.sizes().map(|it| it[0]));
        let spectrum = |(frame, gain): (&&Array2<f64>, f64)| {
            let Eigen { values, vectors, .. } = Eigen::new(gram(frame.view()).view()).ok()?;
            let least = f64::EPSILON * values[values.len() - 1];
            let values = values.iter().rev().map(|it| it.max(least).sqrt()).collect();
            let rotation = by_rows(vectors.slice(ndarray::s![.., ..;-1]).t());
            Some(Spectrum { rotation, values, gain, lengths: Vec::new() })
        };
        let spectra = map_each(operator.flops(), system.frames.iter().zip(gains), spectrum);
        let mut spectra = spectra.into_iter().collect::<Option<Vec<_>>>()?;
        let mut roots = Vec::new();
        for it in &spectra {
            roots.extend((0..it.values.len()).flat_map(|i| (0..=i).map(move |j| it.root(i, j))));
        }
        let rank = roots.len().saturating_sub(operator.dimension);
        let cap = CAP.sqrt() * *roots.select_nth_unstable_by(rank, f64::total_cmp).1;
        cap.is_normal().then_some(())?;
        for it in &mut spectra {
            it.gain /= cap;
            let length =
                |own: &f64| it.values.partition_point(|other| (it.gain * (own * other)).powi(2) > HEAVY);
            it.lengths = it.values.iter().map(length).collect();
        }
        // An entry of these blocks, times its root, is that entry as the frame sees it.
        let blocks = map_each(operator.flops(), system.blocks.iter().zip(&spectra), |(block, it)| {
            let scales = it.values.iter().map(|value| (value * first_positive([it.gain]).sqrt()).recip());
            block.seen_by(&times_rows(it.rotation.clone(), scales))
        });
        Some(Self {
            capped: Capped::new(&form.stacks, Operator { blocks: &blocks, ..operator }, &spectra)?,
            spectra,
            last_steps: Vec::new(),
        })
    }

    /// Of one step.
    pub fn flops(operator: Operator) -> f64 {
        operator.flops() + 400.0 * operator.dimension as f64
    }

    /// Improves a `direction` until its residual is within `bound`. Returns the steps taken, and whether they sufficed.
    ///
    /// The step in `X` is what the images leave of the `targets`, if there are any. It is small beside the heavy part of `X`.
    pub fn solve(
        &mut self,
        operator: Operator,
        direction: &mut Direction,
        targets: &[Array2<f64>],
        (bound, most_steps): (f64, usize),
    ) -> (usize, bool) {
        let (spectra, flops) = (&self.spectra, operator.flops());
        let Direction { y, images, covers, residual } = direction;
        for (k, cover) in std::mem::take(covers) {
            let own = Operator { blocks: &operator.blocks[k..=k], ..operator };
            vector::axpy(1.0, &own.adjoint(&[cover]), residual);
        }
        let left_of_targets =
            |images: &[Array2<f64>], k: usize| targets.get(k).map(|it| spectra[k].gather(&(it - &images[k])));
        let mut errors = map_each(flops, 0..spectra.len(), |k| {
            let mut error =
                left_of_targets(images, k).unwrap_or_else(|| vec![0.0; spectra[k].heavy().count()]);
            self.last_steps
                .get(k)
                .filter(|_| !targets.is_empty())
                .iter()
                .for_each(|step| vector::axpy(-1.0, step, &mut error));
            error
        });
        let (mut steps, mut goal) = (0, targets.iter().map(|it| inner(it, it)).sum::<f64>().sqrt());
        for _ in 0..MOST_ROUNDS {
            let matrices = map_each(flops, spectra.iter().zip(&errors), |(it, error)| it.scatter(error));
            let mut left = residual.clone();
            vector::axpy(-1.0, &operator.adjoint(&matrices), &mut left);
            let mut rhs = self.capped.right_side(operator, &left, &errors);
            let energy = self.capped.energy(&rhs);
            goal = first_positive([goal, energy]);
            let excess = (energy / (ENERGY * goal)).max(vector::norm(&left) / bound);
            if excess <= 1.0 {
                let step = |(k, error): (usize, &Vec<f64>)| {
                    Some(left_of_targets(images, k)?.iter().zip(error).map(|(a, b)| a - b).collect())
                };
                self.last_steps = errors.iter().enumerate().filter_map(step).collect();
                *covers = matrices.into_iter().enumerate().collect();
                *residual = left;
                return (steps, true);
            }
            self.capped.aim(&rhs, bound / vector::norm(&left), ENERGY * goal, ROUND_GAIN);
            let mut solution = vec![0.0; rhs.len()];
            let (taken, is_solved) =
                minres::solve(&mut self.capped, (&mut solution, &mut rhs), most_steps - steps, true);
            steps += taken;
            if !is_solved {
                break;
            }
            let (change, mut unknowns) = self.capped.unknowns(operator, &solution);
            let parts = operator.images(&change);
            vector::axpy(1.0, &change, y);
            vector::axpy(-1.0, &operator.adjoint(&parts), residual);
            images.iter_mut().zip(&parts).for_each(|(image, part)| *image += part);
            let heavy = map_each(flops, spectra.iter().zip(&parts), |(it, part)| it.gather(part));
            for ((it, errors), heavy) in spectra.iter().zip(&mut errors).zip(heavy) {
                let own = unknowns.split_off(..errors.len()).expect("one for each entry");
                for (((i, j), error), (z, image)) in it.heavy().zip(errors).zip(own.iter().zip(heavy)) {
                    *error += z / it.root(i, j) + image * (it.root(i, j).powi(-2) - 1.0);
                }
            }
        }
        (steps, false)
    }
}
