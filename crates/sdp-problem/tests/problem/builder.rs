//! What the builder keeps, and what it refuses.

use ndarray::{Array2, array};
use sdp_problem::{Block, Builder, Entry, MatrixId, Problem};

/// A PSD block of order 3, a diagonal and a free one of order 2, and one constraint.
fn started() -> Builder {
    let mut builder = Problem::builder();
    for block in [Block::Psd(3), Block::Diagonal(2), Block::Free(2)] {
        builder.block(block);
    }
    builder.constraint(1.0);
    builder
}

fn listed(entries: &[Entry]) -> Vec<(usize, usize, usize, f64)> {
    entries.iter().map(|entry| (entry.block(), entry.row(), entry.column(), entry.value())).collect()
}

#[track_caller]
fn refuses(mistake: impl FnOnce(&mut Builder), message: &str) {
    let mut builder = started();
    mistake(&mut builder);
    assert_eq!(builder.build().unwrap_err().to_string(), message);
}

#[test]
fn entries_are_mirrored_sorted_and_summed_and_zeros_are_dropped() {
    let mut builder = started();
    builder.constraint(2.0).entry(1, 1, 1, 4.0).entry(0, 2, 0, 1.0).entry(0, 1, 1, 0.0);
    builder.objective().identity(2, -1.0);
    builder.matrix(MatrixId::Constraint(0)).entries(0, [(0, 1, 3.0), (1, 0, -3.0)]);
    builder.matrix(MatrixId::Constraint(1)).entry(0, 0, 2, 0.5);
    let problem = builder.build().unwrap();
    assert_eq!(listed(problem.objective()), [(2, 0, 0, -1.0), (2, 1, 1, -1.0)]);
    assert_eq!(listed(problem.constraint(0)), []);
    assert_eq!(listed(problem.constraint(1)), [(0, 0, 2, 1.5), (1, 1, 1, 4.0)]);
    assert_eq!((problem.rhs(), problem.order(), problem.nonzeros()), (&[1.0, 2.0][..], 7, 2));
}

#[test]
fn a_dense_matrix_gives_its_symmetric_part() {
    let mut builder = started();
    builder.objective().dense(0, array![[1.0, 4.0, 5.0], [0.0, 0.0, 0.0], [-5.0, 0.0, 0.0]].view());
    builder.objective().dense(1, array![[0.0, 0.0], [0.0, 7.0]].view());
    assert_eq!(
        listed(builder.build().unwrap().objective()),
        [(0, 0, 0, 1.0), (0, 0, 1, 2.0), (1, 1, 1, 7.0)]
    );
}

#[test]
fn a_block_must_have_a_size_that_can_be_held() {
    refuses(|b| _ = b.block(Block::Psd(0)), "block 3 has order 0");
    for block in [Block::Psd(1 << 31), Block::Psd(usize::MAX), Block::Diagonal(usize::MAX)] {
        let message = format!("block 3 has order {}, more than any machine can hold", block.order());
        refuses(|b| _ = b.block(block), &message);
    }
}

#[test]
fn a_misplaced_entry_is_named() {
    refuses(|b| _ = b.matrix(MatrixId::Constraint(1)), "there is no constraint 1: only 1 were added");
    refuses(|b| _ = b.objective().identity(3, 1.0), "the objective uses block 3, but only 3 were added");
    refuses(
        |b| _ = b.constraint(0.0).entry(0, 3, 1, 1.0),
        "constraint 1 has an entry at (3, 1), outside block 0 of order 3",
    );
    for block in [1, 2] {
        let message =
            format!("the objective has an entry at (0, 1), off the diagonal of diagonal block {block}");
        refuses(|b| _ = b.objective().entry(block, 0, 1, 1.0), &message);
    }
    refuses(
        |b| _ = b.objective().dense(0, Array2::zeros((3, 2)).view()),
        "the objective gives a 3×2 matrix for block 0 of order 3",
    );
}

#[test]
fn every_number_must_be_finite_also_after_summing() {
    let message = "constraint 1 is not finite at (1, 2) of block 0";
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        refuses(|b| _ = b.constraint(value), "the right-hand side of constraint 1 is not finite");
        refuses(|b| _ = b.constraint(0.0).entry(0, 2, 1, value), message);
    }
    refuses(|b| _ = b.constraint(0.0).entries(0, [(1, 2, f64::MAX); 2]), message);
}

#[test]
fn the_first_mistake_is_the_one_reported() {
    refuses(
        |b| _ = b.objective().entry(9, 0, 0, 1.0).entry(0, 9, 9, 1.0),
        "the objective uses block 9, but only 3 were added",
    );
}
