//! Writing SDPA's sparse format.

use crate::output::{Number, Output, order_in_file};
use sdp_problem::{Entry, Problem};
use std::io::{self, Write};

/// Writes `problem` in SDPA's sparse format, after `comments`. Every number reads back exactly, and a problem
/// that was read from decimals keeps their first 29 digits.
///
/// The format has no free variables, so a free block of order `n` becomes a diagonal block of order
/// `2n`: the positive parts, then the negative ones. `sink` needs no buffering.
pub fn write_sdpa(sink: impl Write, problem: &Problem, comments: &[String]) -> io::Result<()> {
    let mut output = Output::new(sink);
    for line in comments.iter().flat_map(|comment| comment.split(['\n', '\r'])) {
        output.line(&format!("\"{line}"))?;
    }
    let size = |&block: &sdp_problem::Block| {
        format!("{}{}", if block.is_psd() { "" } else { "-" }, order_in_file(block))
    };
    // The format needs a block, and one unused non-negative number changes nothing.
    let sizes: Vec<_> = if problem.blocks().is_empty() {
        vec!["-1".into()]
    } else {
        problem.blocks().iter().map(size).collect()
    };
    output.line(&format!("{}\n{}\n{}", problem.constraint_count(), sizes.len(), sizes.join(" ")))?;
    if problem.fidelity().is_some() {
        let rhs: Vec<_> = (0..problem.constraint_count()).map(|i| problem.wide_rhs(i)).collect();
        return write_data(output, problem, &rhs, |entry| problem.wide(entry));
    }
    write_data(output, problem, problem.rhs(), Entry::value)
}

fn write_data<N: Number>(
    mut output: Output<impl Write>,
    problem: &Problem,
    rhs: &[N],
    value: impl Fn(&Entry) -> N,
) -> io::Result<()> {
    output.values(rhs)?;
    for (matrix, entries) in [problem.objective()].into_iter().chain(problem.constraints()).enumerate() {
        for entry in entries {
            let (block, row, column) = (entry.block() + 1, entry.row() + 1, entry.column() + 1);
            output.entry(&[matrix, block, row, column], value(entry))?;
            let kind = problem.blocks()[entry.block()];
            if kind.is_free() {
                output.entry(&[matrix, block, kind.order() + row, kind.order() + row], -value(entry))?;
            }
        }
    }
    output.finish()
}
