//! Taking steps until the face is empty or has an interior.

use super::Narrowing;
use super::budget::Budget;
use super::data::Data;
use super::integers::{Vector, combine, identity};
use super::lattice::shortened;
use super::span::Span;
use super::step::{self, Outcome};
use crate::faces::search::ray;
use sdp_problem::{Exposure, Face, Problem, Solution};

/// An exact ray can lose its margin when it is rounded. One with a greater error is kept only for want of a better.
const RAY_ERROR: f64 = 1e-9;

pub(super) struct Descent<'a, 'b> {
    pub problem: &'a Problem,
    pub data: &'b Data,
    pub budget: &'b Budget,
    pub proof: Vec<Exposure>,
    /// For each cone, a basis of the face that the proof leaves.
    pub bases: Vec<Vec<Vector>>,
    pub best: Option<Refutation<'a>>,
}

/// A ray that shows a face to be empty.
pub(super) struct Refutation<'a> {
    face: Face<'a>,
    ray: Solution,
    error: f64,
}

impl<'a> Descent<'a, '_> {
    pub fn run(mut self) -> (Face<'a>, Narrowing) {
        let (has_interior, depth) = (self.descend().is_some(), self.proof.len());
        if let Some(Refutation { face, ray, .. }) = self.best {
            return (face, Narrowing::Empty(ray));
        }
        let face = self.verified();
        let is_least = has_interior && face.depth() == depth;
        (face, if is_least { Narrowing::Interior } else { Narrowing::Undecided })
    }

    /// `None` unless it ends at a face with an interior.
    fn descend(&mut self) -> Option<()> {
        let budget = self.budget;
        loop {
            let span = Span::new(self.data, &self.bases, budget)?;
            let Outcome::Step(mut step, mut nulls) = step::find(&span, budget)? else { return Some(()) };
            if step.is_ray {
                self.offer(step.numbers);
                self.best.as_ref().is_none_or(|best| best.error > RAY_ERROR).then_some(())?;
                // A smaller face has more rays.
                let mut constant = vec![Vec::new(); self.bases.len() - 1];
                constant.push(identity(1));
                let Outcome::Step(other, its_nulls) = step::find_with(&span, constant, budget)? else {
                    return None;
                };
                (step, nulls) = (other, its_nulls);
            }
            self.proof.push(self.data.exposure(step.numbers)?);
            // In a short basis the next null space has short vectors too, and takes fewer digits to guess.
            for (basis, null) in
                self.bases.iter_mut().zip(nulls).filter(|(basis, null)| null.len() < basis.len())
            {
                let vectors =
                    null.iter().map(|weights| combine(weights, &*basis, budget)).collect::<Option<_>>()?;
                *basis = shortened(vectors, budget);
            }
        }
    }

    fn offer(&mut self, numbers: Vector) {
        let face = self.verified();
        let Some(found) = self.data.exposure(numbers).filter(|_| face.depth() == self.proof.len()) else {
            return;
        };
        let ray = ray(&face, &found);
        let least = self.best.as_ref().map_or(f64::INFINITY, |best| best.error);
        if let Some(error) = ray.scaled_ray_error(&face, RAY_ERROR).filter(|&error| error < least) {
            self.best = Some(Refutation { face, ray, error });
        }
    }

    /// The face of as many steps as can be verified.
    fn verified(&self) -> Face<'a> {
        let mut depth = self.proof.len();
        while depth > 0 {
            match Face::proven(self.problem, &self.proof[..depth]) {
                Ok(face) => return face,
                Err(error) => depth = error.step,
            }
        }
        Face::whole(self.problem, self.data.side)
    }
}
