//! CSDP's solution format.

use crate::{any_number, example, fixture, written};
use sdp_formats::{read_solution, write_solution};
use sdp_problem::{Block, Exposure, Problem, Solution};

fn with_blocks(blocks: &[Block], constraints: usize) -> Problem {
    let mut builder = Problem::builder();
    blocks.iter().for_each(|&block| _ = builder.block(block));
    (0..constraints).for_each(|_| _ = builder.constraint(1.0));
    builder.build().unwrap()
}

#[test]
fn the_layout_is_csdps_and_that_of_the_first_release() {
    let mut solution = Solution::zeros(&example());
    solution.y = vec![0.1, -2.5e120];
    solution.s.set(0, 1, 0, 2.0);
    solution.s.set(1, 0, 0, 1e-9);
    solution.x.set(0, 1, 1, 1.0 / 3.0);
    let stored = fixture("written-0.1.sol");
    assert!(stored.starts_with(b"1.000000000000000056e-01 -2.500000000000000093e+120 \n"));
    assert_eq!(written(|out| write_solution(out, &solution)).as_bytes(), stored);
    assert_eq!(read_solution(&stored[..], &example()).unwrap(), solution);
}

#[test]
fn a_round_trip_is_exact_on_any_number_of_threads() {
    let rng = &mut fastrand::Rng::with_seed(3);
    let problem = with_blocks(&[Block::Diagonal(20_000), Block::Psd(400), Block::Psd(1), Block::Free(9)], 50);
    let mut solution = Solution::zeros(&problem);
    solution.y.fill_with(|| any_number(rng));
    for matrix in [&mut solution.x, &mut solution.s] {
        for _ in 0..40_000 {
            let block = [0, 1, 1, 1, 2, 3][rng.usize(..6)];
            let kind = problem.blocks()[block];
            let row = rng.usize(..kind.order());
            let column = if kind.is_psd() { rng.usize(..kind.order()) } else { row };
            matrix.set(block, row, column, if kind.is_free() { rng.f64() - 0.5 } else { any_number(rng) });
        }
    }
    let [alone, shared] = [1, 3].map(|threads| {
        sdp_linalg::parallel::with_threads(threads, || written(|out| write_solution(out, &solution)))
    });
    assert!(alone == shared);
    assert!(read_solution(alone.as_bytes(), &problem).unwrap() == solution);
}

#[test]
fn a_free_block_is_written_for_the_split_problem() {
    let mut solution = Solution::zeros(&with_blocks(&[Block::Free(2)], 0));
    solution.x.values_mut().copy_from_slice(&[-3.0, 2.0]);
    solution.s.values_mut()[1] = 0.5;
    let text = written(|out| write_solution(out, &solution));
    assert_eq!(text, "\n1 1 2 2 0.5\n1 1 4 4 -0.5\n2 1 3 3 3.0\n2 1 2 2 2.0\n");
}

#[test]
fn reductions_follow_the_point_as_further_matrices() {
    let problem = with_blocks(&[Block::Psd(2), Block::Free(2)], 2);
    let of_x = vec![Exposure::Multipliers(vec![(0, 1.0), (1, -0.5)]), Exposure::Multipliers(vec![(1, 2.0)])];
    let of_s = vec![Exposure::Direction(vec![(0, 0, 1, 3.0), (1, 0, 0, 1.0), (1, 1, 1, -2.0)])];
    for (reductions, lines) in [
        (of_x, "3 0 1 1 1.0\n3 0 2 2 -0.5\n4 0 2 2 2.0\n"),
        (of_s, "3 1 1 2 3.0\n3 2 1 1 1.0\n3 2 4 4 2.0\n"),
    ] {
        let mut solution = Solution::zeros(&problem);
        solution.reductions = reductions;
        let text = written(|out| write_solution(out, &solution));
        assert_eq!(text.split_once('\n').unwrap().1, lines);
        assert_eq!(read_solution(text.as_bytes(), &problem).unwrap(), solution);
    }
}

#[test]
fn a_solution_of_another_problem_is_refused() {
    for (text, line, words) in [
        ("1 2 3\n", 1, "y has 3 numbers, but the problem has 2 constraints"),
        ("1 nan\n", 1, "not a finite number"),
        ("1 2\n0 1 1 1 1\n", 2, "matrix 0 is out of range: it must be from 1 to 2"),
        ("1 2\n4 1 1 1 1\n", 2, "matrix 4 is out of range: the next reduction is 3"),
        ("1 2\n3 0 3 3 1\n", 2, "with i from 1 to 2"),
        ("1 2\n3 0 1 2 1\n", 2, "must be at (i, i)"),
        ("1 2\n3 0 1 1 1\n3 1 1 1 1\n", 3, "both multipliers and entries"),
        ("1 2\n3 1 3 3 1\n", 2, "row 3 is out of range"),
        ("1 2\n2 1 3 3 1\n", 2, "row 3 is out of range"),
        ("1 2\n2 1 1 2 1\n2 1 2 1 1\n", 3, "already given"),
        ("1 2\n2 1 1", 2, "cut off"),
    ] {
        let error = read_solution(text.as_bytes(), &example()).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(words), "{error}");
    }
}
