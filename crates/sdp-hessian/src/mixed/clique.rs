//! What a large matrix cone or a cone of entropy adds to the Newton system: a dense clique.

use super::columns::Columns;
use super::cones::Cones;
use super::layout::{Layout, Part};
use super::spectral;
use crate::{Assembler, Scaling};
use sdp_cones::Term;
use sdp_linalg::sparse::SignedCholesky;
use sdp_linalg::symmetric;
use sdp_problem::{Block, BlockMatrix, Builder, MatrixId, Problem};

pub(super) struct Clique {
    part: usize,
    sign: f64,
    /// The unknown of each row of the clique.
    members: Vec<u32>,
    formula: Formula,
}

enum Formula {
    Products(Assembler, [BlockMatrix; 2]),
    Spectral(Problem, f64),
    Columns(Columns),
}

/// Presolve can overflow on absurd data. The solve then fails its judgement, but must get that far.
pub(super) fn bounded(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(-1e290, 1e290) }
}

/// Adds a matrix cone as a block, with its entries in the constraint that `place` gives for each unknown.
pub(super) fn add_block(
    builder: &mut Builder,
    layout: &Layout,
    part: &Part,
    place: impl Fn(usize) -> usize,
) -> usize {
    let Term::Kronecker(order) = part.shape.term() else { unreachable!("only a matrix cone has a block") };
    let block = builder.block(Block::Psd(order));
    for (row, at) in part.rows.clone().zip(part.shape.places()) {
        for &(unknown, value) in &layout.coefficients[row] {
            let mut matrix = builder.matrix(MatrixId::Constraint(place(unknown)));
            part.shape
                .real_entries(at)
                .for_each(|(i, j, unit)| _ = matrix.entry(block, i, j, bounded(value * unit)));
        }
    }
    block
}

impl Clique {
    pub fn new(layout: &Layout, index: usize, mut members: Vec<u32>) -> Self {
        let (part, mut builder) = (&layout.parts[index], Problem::builder());
        if part.shape.epigraph().is_some() {
            let formula = Formula::Columns(Columns::new(layout, index, &members));
            return Self { part: index, sign: part.sign(), members, formula };
        }
        members.iter().for_each(|_| _ = builder.constraint(0.0));
        add_block(&mut builder, layout, part, |unknown| {
            members.partition_point(|&member| (member as usize) < unknown)
        });
        let problem = builder.build().expect("bounded data is finite");
        let formula = if part.curvature > 0.0 {
            Formula::Spectral(problem, part.curvature)
        } else {
            let assembler = Assembler::new(&problem);
            members = assembler.order().iter().map(|&i| members[i]).collect();
            Formula::Products(assembler, [problem.zeros(), problem.zeros()])
        };
        Self { part: index, sign: part.sign(), members, formula }
    }

    pub fn add_to(&mut self, factor: &mut SignedCholesky, cones: &mut Cones, dense: &mut Vec<f64>) {
        let size = self.members.len();
        dense.resize(dense.len().max(size * size), 0.0);
        let dense = &mut dense[..size * size];
        match &mut self.formula {
            Formula::Products(assembler, [left, right]) => {
                let [p, q] = cones.matrices(self.part);
                left.values_mut().copy_from_slice(p);
                right.values_mut().copy_from_slice(q);
                assembler.fill_upper(
                    Scaling::new(left, if p == q { left } else { right }),
                    crate::Tiles::new(assembler.order().len(), 0, 1),
                    dense,
                );
            }
            Formula::Spectral(problem, curvature) => {
                spectral::fill_upper(problem, cones.matrices(self.part).into(), *curvature, dense)
            }
            Formula::Columns(columns) => columns.fill_upper(cones, self.part, dense),
        }
        symmetric::mirror_upper(size, dense);
        factor.add_clique(&self.members, self.sign, dense);
    }
}
