#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod cone;
#[doc(hidden)]
pub mod matrices;
mod matrix;
mod metric;
mod of_problem;
mod of_program;
mod projection;
mod repair;
mod rule;
mod smooth;
mod start;
mod system;
mod trial;
mod way;

use repair::Repair;
use rule::Claim;
#[doc(hidden)]
pub use rule::Place;
use sdp_linalg::parallel;
use sdp_problem::model::Side;
use system::System;

/// Why a claim was not confirmed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Doubt {
    #[error("its repair would cost too much")]
    TooCostly,
    #[error("its equations cannot be met to rounding")]
    Residual,
    #[error("on its equations it is not clearly inside its cones")]
    Outside,
    #[error("on its equations it loses its value")]
    Value,
}

/// The GEMM flops that repairs may still take.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    left: f64,
}

impl Effort {
    /// This many.
    pub fn new(flops: f64) -> Self {
        Self { left: flops }
    }

    /// What has not been spent.
    pub fn left(self) -> f64 {
        self.left
    }

    fn allows(&self, flops: f64) -> Result<(), Doubt> {
        if flops <= self.left { Ok(()) } else { Err(Doubt::TooCostly) }
    }

    /// Spends `flops`, if that many are left.
    pub fn spend(&mut self, flops: f64) -> Result<(), Doubt> {
        self.allows(flops).map(|()| self.left -= flops)
    }
}

/// A point or a ray that has survived.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witness {
    /// Its unknowns: a program's variables or multipliers, `y`, or the upper triangles of `X` by columns.
    pub unknowns: Vec<f64>,
    /// Its objective, as one that is minimised.
    pub objective: f64,
    /// Whether it had to be moved.
    pub is_repaired: bool,
    /// Whether it is a ray that is in its cones only up to rounding.
    pub is_on_boundary: bool,
    /// Whether it is feasible only once constants of the size of rounding are taken for zero.
    pub is_without_dust: bool,
}

/// Both sides of a problem or a program, each at its part of an answer.
pub struct Sides([System; 2]);

impl Sides {
    fn new(primal: impl FnOnce() -> System + Send, dual: impl FnOnce() -> System + Send) -> Self {
        let mut systems: [System; 2] = parallel::join(f64::INFINITY, primal, dual).into();
        [systems[0].signed, systems[1].signed] =
            [0, 1].map(|side| systems[side].signed_beside(&systems[1 - side]));
        systems.iter_mut().for_each(System::fold_signs);
        Self(systems)
    }

    /// Looks for a feasible point of `side` whose objective is within `allowance` of the answer's.
    pub fn confirm_point(&self, side: Side, allowance: f64, effort: &mut Effort) -> Result<Witness, Doubt> {
        let [own, other] = [side, side.other()].map(|side| &self.0[usize::from(side == Side::Dual)]);
        let claim = Claim::Point { value: own.objective(&own.start), allowance };
        let doubt = match (Repair { system: own, other, claim }).run(effort) {
            Ok(witness) => return Ok(witness),
            Err(doubt) => doubt,
        };
        let mut clean = own.without_dust().ok_or(doubt)?;
        clean.fold_signs();
        let witness = Repair { system: &clean, other, claim }.run(effort).or(Err(doubt))?;
        Ok(Witness { is_without_dust: true, ..witness })
    }

    /// The same for each of the primal and the dual that is `wanted`, side by side. Each may take all of the `effort`.
    pub fn confirm_points(
        &self,
        wanted: [bool; 2],
        allowance: f64,
        effort: &mut Effort,
    ) -> [Option<Result<Witness, Doubt>>; 2] {
        let whole = *effort;
        let of = |side: Side| {
            let mut own = whole;
            let found = wanted[usize::from(side == Side::Dual)]
                .then(|| self.confirm_point(side, allowance, &mut own));
            (found, whole.left - own.left)
        };
        let (primal, dual) = parallel::join(f64::INFINITY, || of(Side::Primal), || of(Side::Dual));
        effort.left = (whole.left - primal.1 - dual.1).max(0.0);
        [primal.0, dual.0]
    }

    /// Looks for a ray that proves `side` infeasible. The sides must have been made with a weight of zero.
    pub fn confirm_ray(&self, side: Side, effort: &mut Effort) -> Result<Witness, Doubt> {
        let [refuted, own] = [side, side.other()].map(|side| &self.0[usize::from(side == Side::Dual)]);
        Repair { system: own, other: refuted, claim: Claim::Ray }.run(effort)
    }
}
