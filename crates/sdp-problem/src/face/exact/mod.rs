//! Verifying steps of facial reduction in integers.
//!
//! An `f64` is a dyadic fraction, and a problem that was read from decimals has those. Numbers of a step that share
//! an index add up, so a step can have more digits than an `f64`.

mod cleared;
mod form;
mod number;
mod relation;

pub use cleared::Cleared;
pub use form::{Form, Place, Terms};
pub use number::{gcd, lcm, make_primitive, product_flops, quotient, rounded, scaled};
pub use relation::Relation;

use super::{Exposure, Face, FalseExposure};
use crate::Problem;
use crate::model::Side;
use num_bigint::BigInt;
use num_traits::Zero;
use number::{Fraction, over_one_denominator};
use std::borrow::Cow;

/// What a proof may take, in GEMM flops: a few seconds. It is fixed, so that a proof holds on every machine or none.
const MOST_FLOPS: f64 = 1e11;
/// What it takes to read an entry, and to round it again.
const ENTRY_FLOPS: f64 = 2e5;

enum Refusal {
    False(&'static str),
    TooLarge,
}

/// The flops that are left.
struct Work(f64);

impl Work {
    fn spend(&mut self, flops: f64) -> Result<(), Refusal> {
        sdp_linalg::halt::checkpoint();
        self.0 -= flops;
        if self.0 >= 0.0 { Ok(()) } else { Err(Refusal::TooLarge) }
    }
}

/// A face, with the exact numbers that it is to be rounded from.
struct Verifier<'a> {
    face: Face<'a>,
    forms: Vec<Form>,
    /// The data with the relations so far substituted.
    substituted: Vec<Form>,
    relations: Vec<Relation>,
    work: Work,
}

/// The relations of the face that `proof` leaves, if it holds exactly.
pub fn relations(problem: &Problem, proof: &[Exposure]) -> Option<Vec<Relation>> {
    Some(Verifier::of(problem, proof)?.ok()?.relations)
}

/// The face that `proof` leaves, or its first step that is not exact. `None` if that takes too long to tell.
pub(super) fn proven<'a>(
    problem: &'a Problem,
    proof: &[Exposure],
) -> Option<Result<Face<'a>, FalseExposure>> {
    Some(Verifier::of(problem, proof)?.and_then(Verifier::into_face))
}

impl<'a> Verifier<'a> {
    fn of(problem: &'a Problem, proof: &[Exposure]) -> Option<Result<Self, FalseExposure>> {
        let mut work = Work(MOST_FLOPS);
        work.spend(ENTRY_FLOPS * (problem.nonzeros() + problem.objective().len()) as f64).ok()?;
        let (face, forms) = (Face::whole(problem, super::side_of(proof)), Form::all(problem));
        let mut verifier = Self { face, substituted: forms.clone(), forms, relations: Vec::new(), work };
        for (step, exposure) in proof.iter().enumerate() {
            match verifier.narrow(exposure) {
                Ok(()) => {}
                Err(Refusal::False(cause)) => return Some(Err(FalseExposure { step, cause })),
                Err(Refusal::TooLarge) => return None,
            }
        }
        Some(Ok(verifier))
    }

    fn narrow(&mut self, exposure: &Exposure) -> Result<(), Refusal> {
        let terms = match exposure {
            _ if exposure.side() != self.face.side => {
                Err(Refusal::False("it is for the other side than the rest"))
            }
            Exposure::Multipliers(y) => self.combine(y),
            Exposure::Direction(z) => self.admit(z),
        }?;
        let (blocks, keeps) = (self.face.original.blocks(), |block, row| self.face.keeps(block, row));
        let is_held = |at: &Place| keeps(at.block, at.row) && keeps(at.block, at.column);
        let mut entries: Vec<_> = terms.into_iter().filter(|(at, it)| !it.is_zero() && is_held(at)).collect();
        if self.face.side == Side::Primal && entries.iter().any(|(at, _)| blocks[at.block].is_free()) {
            return Err(Refusal::False("A'y is not zero at a free variable"));
        }
        entries.retain(|(at, _)| !blocks[at.block].is_free());
        let mut found = Vec::new();
        for entries in entries.chunk_by(|a, b| a.0.block == b.0.block) {
            found.extend(relation::null_space(entries, &mut self.work)?);
        }
        if found.is_empty() {
            return Err(Refusal::False("its matrix is zero"));
        }
        let (step, congruence) = (self.face.depth(), relation::congruence(&found, self.face.side));
        self.substituted.iter_mut().try_for_each(|form| form.transform(&congruence, &mut self.work))?;
        found.iter().for_each(|it| self.face.lifetimes[it.block][it.row] = step);
        self.face
            .pivots
            .0
            .extend(found.iter().filter(|it| !it.weights.is_empty()).map(|it| (step, it.rounded())));
        self.face.proof.push(exposure.clone());
        self.relations.extend(found);
        Ok(())
    }

    /// A positive multiple of `A'y`, in the rows of the face.
    fn combine(&mut self, y: &[(usize, f64)]) -> Result<Terms, Refusal> {
        let constraints = &self.substituted[1..];
        if y.iter().any(|&(i, value)| i >= constraints.len() || !value.is_finite()) {
            return Err(Refusal::False("it is not of this problem"));
        }
        let (numerators, _) = over_one_denominator(y.iter().map(|&(_, value)| Fraction::dyadic(value)));
        let mut sums = vec![BigInt::ZERO; constraints.len()];
        y.iter().zip(numerators).for_each(|(&(i, _), value)| sums[i] += value);
        let used: Vec<_> = sums.into_iter().zip(constraints).filter(|(sum, _)| !sum.is_zero()).collect();
        let share = |(sum, form): &(BigInt, &Form)| Fraction {
            numerator: sum.clone(),
            denominator: form.denominator.clone(),
        };
        let (mut terms, mut constant) = (Terms::new(), BigInt::ZERO);
        for (weight, (_, form)) in over_one_denominator(used.iter().map(share)).0.iter().zip(&used) {
            self.work.spend(3.0 * product_flops(weight.bits(), form.bits()) * form.terms.len() as f64)?;
            constant += weight * &form.constant;
            form.terms.iter().for_each(|(at, value)| *terms.entry(*at).or_default() += weight * value);
        }
        if constant.is_zero() { Ok(terms) } else { Err(Refusal::False("b'y is not zero")) }
    }

    /// A positive multiple of the form that `Z` is on the face.
    fn admit(&mut self, z: &[(usize, usize, usize, f64)]) -> Result<Terms, Refusal> {
        let blocks = self.face.original.blocks();
        let fits = |&(block, i, j, value): &(usize, usize, usize, f64)| {
            value.is_finite()
                && blocks.get(block).is_some_and(|it| i.max(j) < it.order() && (i == j || it.is_psd()))
        };
        if !z.iter().all(fits) {
            return Err(Refusal::False("it is not of this problem"));
        }
        let (numerators, denominator) = over_one_denominator(z.iter().map(|it| Fraction::dyadic(it.3)));
        let mut direction = Form { terms: Terms::new(), constant: BigInt::ZERO, denominator };
        for (&(block, i, j, _), value) in z.iter().zip(numerators) {
            *direction.terms.entry(Place::new(block, i, j)).or_default() += value;
        }
        let bits = direction.bits();
        for (index, form) in self.forms.iter().enumerate().rev() {
            self.work.spend(2.0 * product_flops(bits, form.bits()) * form.terms.len() as f64)?;
            let product = |(at, value): (&Place, &BigInt)| {
                Some((direction.terms.get(at)? * value) << u8::from(at.row != at.column))
            };
            if !form.terms.iter().filter_map(product).sum::<BigInt>().is_zero() {
                return Err(Refusal::False(if index == 0 {
                    "<C,Z> is not zero"
                } else {
                    "A(Z) is not zero"
                }));
            }
        }
        // `Z` is a form on `S` as the data is on `X`.
        let step = |it: &Relation| self.face.removal(it.block, it.row);
        for relations in self.relations.chunk_by(|a, b| step(a) == step(b)) {
            direction.transform(&relation::congruence(relations, Side::Primal), &mut self.work)?;
        }
        Ok(direction.terms)
    }

    fn into_face(self) -> Result<Face<'a>, FalseExposure> {
        let Self { mut face, substituted, .. } = self;
        face.is_exact = true;
        if !face.has_combinations() {
            return Ok(face);
        }
        let mut builder = Problem::builder();
        face.original.blocks().iter().for_each(|&block| _ = builder.block(block));
        substituted[0].round_into(builder.objective());
        substituted[1..]
            .iter()
            .zip(face.original.rhs())
            .for_each(|(it, &b)| it.round_into(builder.constraint(b)));
        let overflow = FalseExposure { step: face.depth() - 1, cause: "it overflows" };
        face.substituted = Cow::Owned(builder.build().map_err(|_| overflow)?);
        Ok(face)
    }
}
