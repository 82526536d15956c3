//! The problem on a face, cleared of fractions, so that it can have exact faces of its own.

use super::number::{lcm, quotient};
use super::{Form, Verifier};
use crate::{Face, Problem};
use num_bigint::BigInt;
use num_traits::One;
use std::borrow::Cow;

/// A face whose [problem](Face::problem) is multiplied through: `A`, `b` and `C`.
pub struct Cleared<'a> {
    /// The face. Only its problem differs.
    pub face: Face<'a>,
    /// The factor, from 1 to 2.
    pub scale: f64,
}

impl<'a> Cleared<'a> {
    /// With a factor of 1 if the proof is not exact, or its fractions are too long for `f64`.
    pub fn new(face: &Face<'a>) -> Self {
        let cleared = face.has_combinations().then(|| Self::exactly(face)).flatten();
        cleared.unwrap_or_else(|| Self { face: face.clone(), scale: 1.0 })
    }

    fn exactly(face: &Face<'a>) -> Option<Self> {
        let verifier = Verifier::of(face.original, face.proof())?.ok()?;
        // Floating point may have chosen other pivots, and the caller's solutions are in those.
        let blocks = face.original.blocks().iter().enumerate();
        let mut rows = blocks.flat_map(|(block, kind)| (0..kind.order()).map(move |row| (block, row)));
        rows.all(|(block, row)| face.removal(block, row) == verifier.face.removal(block, row))
            .then_some(())?;
        let common = verifier.substituted.iter().fold(BigInt::one(), |all, form| lcm(all, &form.denominator));
        let odd = &common >> common.trailing_zeros()?;
        (odd.bits() <= u64::from(f64::MANTISSA_DIGITS)).then_some(())?;
        let unit = BigInt::one() << (odd.bits() - 1);
        let mut builder = Problem::builder();
        face.original.blocks().iter().for_each(|&block| _ = builder.block(block));
        for (index, Form { terms, constant, denominator }) in verifier.substituted.iter().enumerate() {
            let denominator = denominator * &unit;
            let cleared = |value: &BigInt| quotient(&(value * &odd), &denominator);
            let mut matrix =
                if index == 0 { builder.objective() } else { builder.constraint(cleared(constant)) };
            terms
                .iter()
                .for_each(|(at, value)| _ = matrix.entry(at.block, at.row, at.column, cleared(value)));
        }
        let face = Face { substituted: Cow::Owned(builder.build().ok()?), ..verifier.face };
        Some(Self { face, scale: quotient(&odd, &unit) })
    }
}
