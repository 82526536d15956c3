//! What is written reads back, digit for digit.

use crate::{any_number, example, fixture, read, written};
use fastrand::Rng;
use sdp_formats::{write_cbf, write_sdpa};
use sdp_problem::{Block, Problem};

/// A problem whose numbers have any exponent and use all their digits.
fn random_problem(rng: &mut Rng, blocks: &[Block], constraints: usize) -> Problem {
    let mut builder = Problem::builder();
    blocks.iter().for_each(|&block| _ = builder.block(block));
    for index in 0..=constraints {
        let mut matrix = if index == 0 { builder.objective() } else { builder.constraint(any_number(rng)) };
        for (block, kind) in blocks.iter().enumerate() {
            for row in 0..kind.order() {
                for column in row..if kind.is_psd() { kind.order() } else { row + 1 } {
                    if index == 0 || rng.u8(..4) > 0 {
                        matrix.entry(block, row, column, any_number(rng) / 4.0);
                    }
                }
            }
        }
    }
    builder.build().unwrap()
}

#[test]
fn sdpa_loses_no_digit() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let block = |rng: &mut Rng| [Block::Psd, Block::Diagonal][rng.usize(..2)](rng.usize(1..7));
        let blocks: Vec<_> = (0..rng.usize(1..5)).map(|_| block(rng)).collect();
        let problem = random_problem(rng, &blocks, seed as usize % 7);
        let loaded = read(written(|out| write_sdpa(out, &problem, &[]))).unwrap();
        assert_eq!((loaded.problem, loaded.warnings), (problem, vec![]), "seed {seed}");
    }
}

#[test]
fn cbf_loses_no_digit() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let blocks = [Block::Diagonal(rng.usize(1..5)), Block::Psd(rng.usize(3..7)), Block::Psd(2)];
        let problem = random_problem(rng, &blocks, seed as usize % 25);
        let loaded = read(written(|out| write_cbf(out, &problem, None, &[]))).unwrap();
        assert_eq!(loaded.problem, problem, "seed {seed}");
        assert_eq!(loaded.recovery.unwrap().objective(1.5), 1.5);
    }
}

#[test]
fn cbf_keeps_the_sense_and_constant_of_a_model() {
    let first = read(fixture("cones.cbf")).unwrap();
    let text = written(|out| write_cbf(out, &first.problem, first.recovery.as_ref(), &first.comments));
    let second = read(text).unwrap();
    let terms = [&first, &second].map(|loaded| {
        let model = loaded.recovery.as_ref().unwrap();
        (model.sense(), model.objective(0.0), &loaded.comments)
    });
    assert_eq!(terms[0], terms[1]);
    assert_eq!(
        (first.problem.rhs(), first.problem.nonzeros()),
        (second.problem.rhs(), second.problem.nonzeros())
    );
    assert_eq!(terms[0].1, 7.0);
}

#[test]
fn a_comment_cannot_add_data() {
    let comments = ["two\n9\rlines".to_string()];
    let sdpa = read(written(|out| write_sdpa(out, &example(), &comments))).unwrap();
    let cbf = read(written(|out| write_cbf(out, &example(), None, &comments))).unwrap();
    assert_eq!(sdpa.problem, example());
    assert_eq!([sdpa.comments, cbf.comments], [["two", "9", "lines"]; 2]);
}

#[test]
fn sdpa_splits_a_free_block() {
    let mut builder = Problem::builder();
    let free = builder.block(Block::Free(2));
    builder.constraint(4.0).entry(free, 1, 1, 3.0);
    let text = written(|out| write_sdpa(out, &builder.build().unwrap(), &[]));
    assert_eq!(text, "1\n1\n-4\n4.0\n1 1 2 2 3.0\n1 1 4 4 -3.0\n");
}

#[test]
fn files_that_the_first_release_wrote_still_read() {
    assert_eq!(read(fixture("written-0.1.dat-s")).unwrap().problem, example());
    let cbf = read(fixture("written-0.1.cbf")).unwrap().problem;
    assert_eq!((cbf.rhs(), cbf.nonzeros(), cbf.order()), (example().rhs(), 3, 3));
}
