//! What must hold of any input to a problem reader.

use sdp_formats::{ErrorKind, ReadOptions, open, read, write_cbf, write_cbf_program, write_sdpa};
use sdp_problem::Solution;

/// The input is refused with a message, or gives a problem that can be written and read again.
pub fn check_problem(bytes: &[u8]) {
    let mut options = ReadOptions::default();
    options.sum_duplicates = bytes.len() % 2 == 0;
    options.decompression_limit = 1 << 20;
    options.memory_limit = 1 << 26;
    if let Some(program) = open(bytes, &options).ok().as_ref().and_then(|opened| opened.instance.program()) {
        let mut text = Vec::new();
        if write_cbf_program(&mut text, program, &[]).is_ok() {
            let error = open(&text[..], &ReadOptions::default()).err();
            assert!(error.is_none_or(|error| error.kind() == ErrorKind::TooLarge));
        }
    }
    let loaded = match read(bytes, &options) {
        Ok(loaded) => loaded,
        Err(error) => return assert!(!error.to_string().contains(|c: char| c.is_control() && c != '\n')),
    };
    let problem = &loaded.problem;
    write_cbf(std::io::sink(), problem, loaded.recovery.as_ref(), &loaded.comments).unwrap();
    let mut text = Vec::new();
    write_sdpa(&mut text, problem, &loaded.comments).unwrap();
    let again = read(&text[..], &ReadOptions::default());
    let Some(model) = &loaded.recovery else { return assert_eq!(&again.unwrap().problem, problem) };
    let cones = model.variable_cones().iter().chain(model.row_cones());
    if cones.map(|cone| cone.dimension()).chain([problem.layout().stored()]).all(|size| size < 1 << 12) {
        assert_eq!(again.unwrap().problem.rhs(), problem.rhs());
        model.point(&Solution::zeros(problem));
    }
}
