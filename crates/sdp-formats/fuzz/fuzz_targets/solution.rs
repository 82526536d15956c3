//! Solutions, factors and checkpoints of a problem with a block of each kind, and points of a model.
#![no_main]

use sdp_formats::{Fingerprint, read_checkpoint, read_factor, read_point, read_solution, write_checkpoint, write_factor, write_solution};
use sdp_problem::model::{Cone, Instance, Model, Sense};
use sdp_problem::{Block, Problem, Snapshot, Solution};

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
    let mut model = Model::new(Sense::Minimize);
    model.variables(Cone::Exponential);
    let program = model.build().unwrap();
    assert!(read_point(bytes, &program).ok().is_none_or(|point| program.fits(&point) && point.is_finite()));
    let (mut head, zeros, instance) = (Vec::new(), Snapshot::Dense(Solution::zeros(&cones)), Instance::Problem(cones));
    write_checkpoint(&mut head, Fingerprint::of(&instance), (0, ""), &zeros).unwrap();
    for lines in [0, 2, 3] {
        let mut text: Vec<u8> = head.split_inclusive(|&byte| byte == b'\n').take(lines).flatten().copied().collect();
        text.extend(bytes);
        _ = read_checkpoint(&text[..], &instance, true);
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
