//! The Newton system of mixed cones on the lazy Hessian.
//!
//! With every cone on one side, the other side's unknowns have a diagonal block and are eliminated. What
//! is left is the `K(W,W)` of a stand-in problem. A small cone with the term `H` is a block there too: the
//! first row of a matrix, with `W = diag(1, H/2)`.

use super::clique::{add_block, bounded};
use super::cones::Cones;
use super::layout::{Layout, NONE};
use crate::{Accuracy, Breakdown, NewtonSystem, Scaling};
use sdp_cones::{Shape, Term};
use sdp_problem::model::{Side, Sparse, Standard};
use sdp_problem::{Block, BlockMatrix, MatrixId, Problem};

/// Conjugate gradients need more regularisation than a factor does.
const SOFTENING: f64 = 10.0;
const LONGEST_CONE: usize = 200;
/// The relative error that conjugate gradients may leave.
const RELATIVE: f64 = 0.05;

pub(super) fn holds(shape: Shape) -> bool {
    shape.epigraph().is_none() && (shape.term() != Term::RankTwo || shape.dimension() <= LONGEST_CONE)
}

/// The stand-in's arrangement. Its first block has an entry for each unknown, and then for each linear row.
pub(super) struct StandIn {
    sign: f64,
    /// The constraint of each unknown that stays.
    places: Vec<usize>,
    /// For each eliminated unknown, its entries in the constraints.
    couplings: Sparse,
    /// The diagonal of `P`.
    squares: Vec<f64>,
    /// For each part, its block, or its first entry in the diagonal one.
    homes: Vec<usize>,
}

impl StandIn {
    pub fn new(standard: &Standard, layout: &Layout, side: Side) -> (Self, Problem) {
        let (mut builder, size, is_dual) = (Problem::builder(), layout.pivots.len(), side == Side::Dual);
        let mut stays: Vec<bool> = layout.pivots.iter().map(|pivot| pivot.is_negative == is_dual).collect();
        layout.parts.iter().for_each(|part| stays[part.extra.clone()].fill(false));
        let (mut places, mut count) = (vec![NONE; size], 0);
        for (place, _) in places.iter_mut().zip(&stays).filter(|pair| *pair.1) {
            builder.constraint(0.0);
            *place = count;
            count += 1;
        }
        let oriented = |(row, variable, value)| {
            if is_dual { (variable, (places[row], value)) } else { (row, (places[variable], value)) }
        };
        let (couplings, mut squares) =
            (Sparse::grouped(size, layout.couplings(standard).map(oriented)), vec![0.0; size]);
        layout.squares(standard).for_each(|(i, _, value)| squares[i] = value);

        let is_own = |part: &&super::layout::Part| part.is_absorbed != is_dual && part.shape.degree() > 0;
        let linear = layout.parts.iter().filter(is_own).filter(|part| part.shape.is_linear());
        builder.block(Block::Diagonal(size + linear.map(|part| part.rows.len()).sum::<usize>()));
        let (mut homes, mut next) = (vec![NONE; layout.parts.len()], size);
        for (part, home) in layout.parts.iter().zip(&mut homes).filter(|pair| is_own(&pair.0)) {
            if let Term::Kronecker(_) = part.shape.term() {
                *home = add_block(&mut builder, layout, part, |unknown| places[unknown]);
                continue;
            }
            let is_linear = part.shape.is_linear();
            *home = if is_linear { next } else { builder.block(Block::Psd(1 + part.rows.len())) };
            for (i, row) in part.rows.clone().enumerate() {
                let (block, first, second) =
                    if is_linear { (0, next + i, next + i) } else { (*home, 0, 1 + i) };
                for &(unknown, value) in &layout.coefficients[row] {
                    builder.matrix(MatrixId::Constraint(places[unknown])).entry(
                        block,
                        first,
                        second,
                        bounded(value),
                    );
                }
            }
            next += if is_linear { part.rows.len() } else { 0 };
        }
        let own = (0..size).filter(|&i| stays[i]).map(|i| (i, (places[i], 1.0)));
        for (i, (place, value)) in own.chain(couplings.pairs().map(|(i, entry)| (i, *entry))) {
            builder.matrix(MatrixId::Constraint(place)).entry(0, i, i, bounded(value));
        }
        let problem = builder.build().expect("bounded data is finite");
        (Self { sign: if is_dual { -1.0 } else { 1.0 }, places, couplings, squares, homes }, problem)
    }
}

pub(super) struct Lazy<'a> {
    stand_in: StandIn,
    pub system: &'a mut dyn NewtonSystem,
    w: BlockMatrix,
    diagonal: Vec<f64>,
    vectors: [Vec<f64>; 2],
}

impl<'a> Lazy<'a> {
    pub fn new(stand_in: StandIn, problem: &Problem, system: &'a mut dyn NewtonSystem) -> Self {
        let vectors = [(); 2].map(|()| vec![0.0; problem.constraint_count()]);
        Self { diagonal: Vec::new(), stand_in, system, w: problem.zeros(), vectors }
    }

    pub fn prepare(
        &mut self,
        layout: &Layout,
        cones: &mut Cones,
        terms: &[f64],
        regularisation: [f64; 2],
    ) -> Result<(), Breakdown> {
        let least = SOFTENING * regularisation[usize::from(self.stand_in.sign > 0.0)];
        let Self { stand_in, w, diagonal, .. } = self;
        diagonal.clone_from(&stand_in.squares);
        for (index, (part, &home)) in layout.parts.iter().zip(&stand_in.homes).enumerate() {
            let (term, d) = (&terms[part.term.clone()], part.rows.len());
            let entry = |i: usize, j: usize| part.shape.term().entry(term, d, (i, j));
            match part.shape.term() {
                _ if home == NONE => part.rows.clone().zip(term).for_each(|(row, weight)| {
                    layout.coefficients[row]
                        .iter()
                        .for_each(|&(unknown, value)| diagonal[unknown] += weight * value * value);
                }),
                Term::Kronecker(_) => w.block_mut(home).copy_from_slice(cones.matrices(index)[0]),
                Term::Diagonal => {
                    w.block_mut(0)[home..].iter_mut().zip(term).for_each(|(w, weight)| *w = weight.sqrt())
                }
                _ => {
                    // The corner is as large as the rest, so that the block looks as much like the identity as it can.
                    let corner = (0..d).map(|i| entry(i, i).sqrt()).sum::<f64>() / d as f64;
                    w.set(home, 0, 0, corner);
                    (0..d).for_each(|i| {
                        (i..d).for_each(|j| w.set(home, 1 + i, 1 + j, 0.5 * entry(i, j) / corner))
                    });
                }
            }
        }
        for ((w, diagonal), &place) in w.block_mut(0).iter_mut().zip(diagonal).zip(&stand_in.places) {
            *diagonal = if place == NONE { (*diagonal + least).recip() } else { *diagonal + f64::EPSILON };
            *w = diagonal.sqrt();
        }
        self.system.prepare(Scaling::new(&self.w, &self.w))
    }

    /// Solves in place, to a `residual` of that norm.
    pub fn solve(&mut self, x: &mut [f64], residual: f64) -> Result<(), Breakdown> {
        let Self {
            stand_in: StandIn { sign, places, couplings, .. }, diagonal, vectors: [rhs, found], ..
        } = self;
        places.iter().zip(&*x).filter(|pair| *pair.0 != NONE).for_each(|(&place, x)| rhs[place] = *sign * x);
        (0..x.len()).for_each(|i| couplings.add_row(i, diagonal[i] * x[i], rhs));
        self.system.solve(Scaling::new(&self.w, &self.w), rhs, Accuracy::new(residual, RELATIVE), found)?;
        for (i, (x, &place)) in x.iter_mut().zip(&*places).enumerate() {
            *x = if place == NONE {
                *sign * diagonal[i] * (couplings.dot(i, found) - *x)
            } else {
                found[place]
            };
        }
        Ok(())
    }
}
