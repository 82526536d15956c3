//! The Newton system of a program with mixed cones, free variables and a quadratic objective:
//!
//! ```text
//! P Δx − A'Δz = dual,    A Δx − Δs = primal,    Δs + H Δz = target in each cone
//! ```
//!
//! It is sparse where the program is. Long rows and the low-rank parts of long cones get unknowns of their
//! own, which the order of elimination leaves until last, so that they fill nothing in.

mod analysis;
mod clique;
mod columns;
mod cones;
mod direct;
mod layout;
mod lazy;
mod slacks;
mod spectral;

pub use analysis::Analysis;
pub use cones::Cones;

use crate::{Account, Breakdown, Operator, Request, Rung, SystemSource};
use analysis::Solver;
use direct::Direct;
use layout::{Layout, NONE};
use lazy::{Lazy, StandIn};
use sdp_linalg::vector;
use sdp_problem::model::Standard;

/// The right-hand sides of a system. A part that is empty is zero.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs)]
pub struct Sides<'a> {
    pub dual: &'a [f64],
    pub primal: &'a [f64],
    /// As [`Cones`] writes it.
    pub target: &'a [f64],
}

/// What the lazy Hessian may use, as in a [`Request`].
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Allowance<'a> {
    pub memory: u64,
    pub is_eager: bool,
    pub skipped: &'a [Rung],
    pub source: Option<&'a dyn SystemSource>,
}

enum Backend<'a> {
    Direct(Box<Direct>),
    Lazy(Box<Lazy<'a>>),
}

/// Solves the systems at a sequence of points.
pub struct System<'a> {
    /// The cones, which hold the scaling.
    pub cones: Cones,
    layout: Layout,
    backend: Backend<'a>,
    terms: Vec<f64>,
    unknowns: Vec<f64>,
    /// For each row: the part of `Δv` that is known, of `Δu` that follows from it, and room for the rest of both.
    rows: [Vec<f64>; 4],
    account: Account,
}

impl Analysis {
    /// Allocates a system that borrows nothing. `None` if it is the lazy Hessian.
    #[doc(hidden)]
    pub fn into_direct(self, standard: &Standard) -> Option<System<'static>> {
        let Solver::Direct(pattern) = self.solver else { return None };
        Some(System::direct(self.layout, pattern, standard))
    }

    /// Allocates the system, and lends it to `work`.
    pub fn with_system<R>(
        self,
        standard: &Standard,
        allowance: Allowance,
        work: impl FnOnce(&mut System) -> R,
    ) -> R {
        let layout = self.layout;
        match self.solver {
            Solver::Direct(pattern) => work(&mut System::direct(layout, pattern, standard)),
            Solver::Lazy(side) => {
                let (stand_in, problem) = StandIn::new(standard, &layout, side);
                let operator = Operator::new(&problem);
                let Allowance { memory, is_eager, skipped, source } = allowance;
                let mut hessian =
                    Request { is_eager, skipped, ..Request::new(&operator, memory) }.submit(source);
                work(&mut System::new(
                    Backend::Lazy(Box::new(Lazy::new(stand_in, &problem, &mut *hessian))),
                    layout,
                    standard,
                ))
            }
        }
    }
}

impl<'a> System<'a> {
    fn direct(layout: Layout, pattern: direct::Pattern, standard: &Standard) -> Self {
        Self::new(Backend::Direct(Box::new(Direct::new(&layout, pattern))), layout, standard)
    }

    fn new(backend: Backend<'a>, layout: Layout, standard: &Standard) -> Self {
        let (terms, unknowns) = (vec![1.0; layout.term_length], vec![0.0; layout.pivots.len()]);
        let rows = [(); 4].map(|()| vec![0.0; layout.of_rows.len()]);
        Self {
            cones: Cones::new(&layout.parts, standard),
            layout,
            backend,
            terms,
            unknowns,
            rows,
            account: Account::default(),
        }
    }

    /// Moves on to the scaling that the cones now have.
    ///
    /// The pivots of the variables and of the multipliers get this `regularisation`, since free variables and
    /// equalities have none of their own.
    pub fn prepare(&mut self, regularisation: [f64; 2]) -> Result<(), Breakdown> {
        self.cones.write_terms(&mut self.terms);
        match &mut self.backend {
            Backend::Direct(direct) => {
                direct.prepare(&mut self.cones, &self.terms, regularisation, &mut self.account)
            }
            Backend::Lazy(lazy) => {
                lazy.prepare(&self.layout, &mut self.cones, &self.terms, regularisation)?
            }
        }
        Ok(())
    }

    /// Writes `[Δx, Δs, Δz]`. The cones' equations hold to rounding. The others hold up to the factor's
    /// regularisation, or to a `residual` of that norm.
    pub fn solve(&mut self, sides: Sides, residual: f64, out: [&mut [f64]; 3]) -> Result<(), Breakdown> {
        self.reduce(sides);
        match &mut self.backend {
            Backend::Direct(direct) => direct.solve(&mut self.unknowns, &mut self.account),
            Backend::Lazy(lazy) => lazy.solve(&mut self.unknowns, residual)?,
        }
        self.expand(sides, out);
        Ok(())
    }

    /// Forms the right-hand side of the unknowns.
    fn reduce(&mut self, Sides { dual, primal, target }: Sides) {
        let Self { layout, unknowns, rows: [known, rest, ..], .. } = self;
        unknowns.fill(0.0);
        known.fill(0.0);
        let given = layout.of_variables.iter().zip(dual).chain(layout.of_rows.iter().zip(primal));
        given.filter(|pair| *pair.0 != NONE).for_each(|(&unknown, &value)| unknowns[unknown] = value);
        if !dual.is_empty() {
            layout
                .slacks
                .iter()
                .for_each(|&(row, variable, coefficient)| known[row] = -dual[variable] / coefficient);
        }
        for part in layout.parts.iter().filter(|part| part.is_absorbed || part.curvature > 0.0) {
            let weights = if part.is_absorbed { [-1.0, 0.0] } else { [part.curvature; 2] };
            for (side, weight) in
                [primal, target].into_iter().zip(weights).filter(|pair| !pair.0.is_empty() && pair.1 != 0.0)
            {
                vector::axpy_inline(weight, &side[part.rows.clone()], &mut known[part.rows.clone()]);
            }
        }
        self.cones.apply(known, rest);
        for part in layout.parts.iter().filter(|part| part.shape.degree() > 0) {
            for row in part.rows.clone() {
                rest[row] = target.get(row).unwrap_or(&0.0) - rest[row];
                layout.coefficients.add_row(row, part.sign() * rest[row], unknowns);
            }
        }
        if !primal.is_empty() {
            layout
                .slacks
                .iter()
                .for_each(|&(row, ..)| layout.coefficients.add_row(row, -primal[row], unknowns));
        }
    }

    /// Finds the direction from the unknowns.
    fn expand(&mut self, Sides { primal, target, .. }: Sides, [dx, ds, dz]: [&mut [f64]; 3]) {
        let Self { layout, unknowns, rows: [known, rest, change, response], .. } = self;
        change
            .iter_mut()
            .enumerate()
            .for_each(|(row, change)| *change = layout.coefficients.dot(row, unknowns));
        self.cones.apply(change, response);
        let at = |side: &[f64], row: usize| side.get(row).copied().unwrap_or(0.0);
        for part in &layout.parts {
            let (du, dv) = part.oriented(&mut *ds, &mut *dz);
            part.rows
                .clone()
                .for_each(|row| (du[row], dv[row]) = (rest[row] - response[row], known[row] + change[row]));
            if part.curvature > 0.0 {
                part.rows.clone().for_each(|row| dv[row] += part.curvature * (du[row] - at(target, row)));
            }
        }
        dx.iter_mut()
            .zip(&layout.of_variables)
            .filter(|pair| *pair.1 != NONE)
            .for_each(|(dx, &unknown)| *dx = unknowns[unknown]);
        layout.slacks.iter().for_each(|&(row, variable, coefficient)| {
            dx[variable] = (ds[row] + at(primal, row)) / coefficient
        });
    }

    /// The norms of the parts of `[Δx, Δz]` whose pivots are regularised.
    pub fn regularised_norms(&self, [dx, dz]: [&[f64]; 2]) -> [f64; 2] {
        [(dx, &self.layout.of_variables), (dz, &self.layout.of_rows)].map(|(values, unknowns)| {
            values
                .iter()
                .zip(unknowns)
                .filter(|pair| *pair.1 != NONE)
                .map(|pair| pair.0 * pair.0)
                .sum::<f64>()
                .sqrt()
        })
    }

    /// The work since the last call.
    pub fn take_account(&mut self) -> Account {
        match &mut self.backend {
            Backend::Direct(_) => std::mem::take(&mut self.account),
            Backend::Lazy(lazy) => lazy.system.take_account(),
        }
    }
}
