//! Solutions of a problem with a block of each kind.
#![no_main]

use sdp_formats::{read_solution, write_solution};
use sdp_problem::{Block, Problem};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut builder = Problem::builder();
    [Block::Psd(2), Block::Diagonal(1), Block::Free(2)].into_iter().for_each(|block| _ = builder.block(block));
    (0..2).for_each(|_| _ = builder.constraint(1.0));
    let problem = builder.build().unwrap();
    if let Ok(solution) = read_solution(bytes, &problem) {
        assert!(solution.fits(&problem) && solution.is_finite());
        let mut text = Vec::new();
        write_solution(&mut text, &solution).unwrap();
        let again = read_solution(&text[..], &problem).unwrap();
        assert_eq!((again.x, again.y), (solution.x, solution.y));
    }
});
