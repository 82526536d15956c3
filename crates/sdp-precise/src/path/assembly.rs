//! The matrix of `tr(A_i X A_j Z)` in double-double.

use super::blocks::{Blocks, Matrix, multiply};
use crate::cost::piece_flops;
use crate::data::{Data, Kind};
use ndarray::{Array2, ArrayView2, Axis};
use sdp_linalg::compensated::Sum;
use sdp_linalg::double_double::{Part, add_product};
use sdp_linalg::sparse::Rows;
use sdp_linalg::vector::widest;
use sdp_linalg::{DoubleDouble, parallel};
use std::{cmp::Reverse, ops::Range};

#[derive(Clone, Copy, Default)]
struct Term {
    constraint: u32,
    row: u32,
    column: u32,
    value: DoubleDouble,
}

/// What a constraint has in one block.
#[derive(Clone)]
struct Piece {
    matrix: usize,
    /// Its terms among those of the block.
    terms: Range<usize>,
}

pub(super) struct Assembly {
    /// Each block's terms. The longest pieces come first, and each is paired with those from itself on.
    terms: Vec<Vec<Term>>,
    /// Of each constraint.
    pieces: Vec<Vec<Piece>>,
}

impl Assembly {
    pub fn new(data: &Data, blocks: &Blocks) -> Self {
        let in_matrices = data.rows.pairs().filter_map(|(i, &(place, value))| {
            let place = Some(&data.places[place as usize]).filter(|place| place.kind == Kind::Matrix)?;
            Some((
                place.block,
                Term { constraint: i as u32, row: place.row as u32, column: place.column as u32, value },
            ))
        });
        let by_block = Rows::grouped(data.problem.blocks().len(), in_matrices);
        let mut assembly = Self { terms: Vec::new(), pieces: vec![Vec::new(); data.rhs.len()] };
        for (matrix, Matrix { block, .. }) in blocks.matrices.iter().enumerate() {
            let mut runs: Vec<_> = by_block[*block].chunk_by(|a, b| a.constraint == b.constraint).collect();
            runs.sort_by_key(|run| Reverse(run.len()));
            let mut start = 0;
            for run in &runs {
                assembly.pieces[run[0].constraint as usize]
                    .push(Piece { matrix, terms: start..start + run.len() });
                start += run.len();
            }
            assembly.terms.push(runs.concat());
        }
        assembly
    }

    /// Fills the upper triangle of `hessian`, in about these `flops`.
    pub fn fill(
        &self,
        (data, blocks): (&Data, &Blocks),
        [x, z]: [&[DoubleDouble]; 2],
        flops: f64,
        hessian: &mut Array2<DoubleDouble>,
    ) {
        let m = hessian.nrows();
        parallel::for_each(flops, hessian.rows_mut().into_iter().enumerate(), |(j, mut row)| {
            let mut sums = vec![Sum::default(); m];
            for Piece { matrix, terms } in &self.pieces[j] {
                let (later, matrix) = (&self.terms[*matrix][terms.start..], blocks.matrices[*matrix]);
                add_piece(&later[..terms.len()], later, [matrix.of(x), matrix.of(z)], &mut sums);
            }
            for &(index, value) in &data.rows[j] {
                let place = &data.places[index as usize];
                if place.kind == Kind::Linear {
                    add_column(
                        value * x[place.position] * z[place.position],
                        &data.columns[index as usize],
                        j,
                        &mut sums,
                    );
                }
            }
            row.iter_mut().zip(sums).for_each(|(entry, sum)| *entry = sum.wide());
        });
        for (i, j) in (0..m).flat_map(|i| (0..i).map(move |j| (i, j))) {
            if hessian[[i, j]].high() != 0.0 {
                hessian[[j, i]] = hessian[[j, i]] + hessian[[i, j]];
            }
        }
    }
}

/// Adds `weight` times a column's terms, from the `first` constraint on.
fn add_column(weight: DoubleDouble, column: &[(u32, DoubleDouble)], first: usize, sums: &mut [Sum]) {
    widest(
        #[inline(always)]
        || {
            for &(i, value) in column.iter().rev().take_while(|term| term.0 as usize >= first) {
                sums[i as usize].add_wide(weight, value);
            }
        },
    );
}

/// Adds the inner products of `X A Z`, for the `A` of `piece`, with the `later` terms.
fn add_piece(piece: &[Term], later: &[Term], [x, z]: [ArrayView2<DoubleDouble>; 2], sums: &mut [Sum]) {
    let mut used: Vec<usize> =
        piece.iter().flat_map(|term| [term.row as usize, term.column as usize]).collect();
    used.sort_unstable();
    used.dedup();
    let (n, rank) = (x.nrows(), used.len());
    let [mut rows, mut right] = [(); 2].map(|()| Array2::default((rank, n)));
    for &Term { row, column, value, .. } in piece {
        for (i, j) in [(row, column), (column, row)] {
            rows[[used.partition_point(|&other| other < i as usize), j as usize]] = value;
        }
    }
    multiply(rows.view(), z, right.view_mut());
    let left = x.select(Axis(0), &used);
    let [singly, whole] = piece_flops(rank as f64, n as f64, later.len() as f64);
    if whole < singly {
        let mut product = Array2::default((n, n));
        add_product(1.0, left.t(), right.view(), product.view_mut(), Part::Whole);
        let product = product.as_slice().expect("by rows");
        return pair(
            later,
            sums,
            #[inline(always)]
            |i, j, sum| sum.add_wide(product[i * n + j], DoubleDouble::ONE),
        );
    }
    let [left, right] = [&left, &right].map(|factor| factor.as_slice().expect("by rows"));
    pair(
        later,
        sums,
        #[inline(always)]
        |i, j, sum| {
            for k in 0..rank {
                sum.add_wide(left[k * n + i], right[k * n + j]);
            }
        },
    );
}

/// Adds each term times the entries at its place, which `add_entry` adds up.
#[inline(always)]
fn pair(terms: &[Term], sums: &mut [Sum], add_entry: impl Fn(usize, usize, &mut Sum)) {
    widest(
        #[inline(always)]
        || {
            for &Term { constraint, row, column, value } in terms {
                let mut entries = Sum::default();
                add_entry(row as usize, column as usize, &mut entries);
                if row != column {
                    add_entry(column as usize, row as usize, &mut entries);
                }
                sums[constraint as usize].add_wide(value, entries.wide());
            }
        },
    );
}
