//! Solutions of a problem with a block of each kind.
#![no_main]

use sdp_formats::{read_factor, read_solution, write_factor, write_solution};
use sdp_problem::{Block, Problem};

fn problem(blocks: &[Block]) -> Problem {
    let mut builder = Problem::builder();
    blocks.iter().for_each(|&block| _ = builder.block(block));
    (0..2).for_each(|_| _ = builder.constraint(1.0));
    builder.build().unwrap()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let cones = problem(&[Block::Psd(2), Block::Diagonal(1)]);
    if let Ok(factor) = read_factor(bytes, &cones) {
        let mut text = Vec::new();
        write_factor(&mut text, &factor).unwrap();
        assert!(factor.fits(&cones) && read_factor(&text[..], &cones).unwrap() == factor);
    }
    let problem = problem(&[Block::Psd(2), Block::Diagonal(1), Block::Free(2)]);
    if let Ok(solution) = read_solution(bytes, &problem) {
        assert!(solution.fits(&problem) && solution.is_finite());
        let mut text = Vec::new();
        write_solution(&mut text, &solution).unwrap();
        let again = read_solution(&text[..], &problem).unwrap();
        assert_eq!((again.x, again.y), (solution.x, solution.y));
    }
});
