//! The checkpoint: four lines that say whose it is, and then a solution, a factor or a point in its own format.

use super::{read_factor, read_point, read_solution, write_factor, write_point, write_solution};
use crate::input;
use crate::{Error, ReadOptions};
use sdp_problem::model::{Entropy, Instance};
use sdp_problem::{Entry, Snapshot};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

const NAME: &str = "kronsdp checkpoint";
const VERSION: &str = "1";
const HINT: &str = "name another file, or remove this one to start afresh";
const LONGEST_LINE: u64 = 100;

/// How far a solve had come.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The iterations of all runs so far.
    pub iterations: usize,
    /// The name of the method that was running.
    pub method: String,
    /// Its best iterate.
    pub snapshot: Snapshot,
}

/// A hash of all of a problem's or model's numbers, which later releases keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint(u64);

impl Fingerprint {
    /// That of `instance`.
    pub fn of(instance: &Instance) -> Self {
        let mut hash = 0u64;
        let mut add = |indices: &[usize], value: f64| {
            for word in indices.iter().map(|&index| index as u64).chain([value.to_bits()]) {
                hash = (hash.rotate_left(29) ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
        };
        match instance {
            Instance::Problem(problem) => {
                problem.blocks().iter().for_each(|block| {
                    add(&[block.order(), block.is_psd().into(), block.is_free().into()], 0.0)
                });
                for (entries, &b) in
                    problem.constraints().zip(problem.rhs()).chain([(problem.objective(), &0.0)])
                {
                    add(&[entries.len()], b);
                    entries.iter().for_each(|entry: &Entry| {
                        add(&[entry.block(), entry.row(), entry.column()], entry.value())
                    });
                }
            }
            Instance::Program(program) => {
                add(&[program.variable_count(), program.row_count()], program.objective(1.0));
                for cone in program.variable_cones().iter().chain(program.row_cones()) {
                    add(&Vec::from_iter(cone.name().bytes().map(usize::from)), cone.dimension() as f64);
                }
                program.all_exponents().iter().flatten().for_each(|&exponent| add(&[], exponent));
                for epigraph in program.epigraphs() {
                    match program.entropy(epigraph) {
                        Entropy::Conditional { dimensions, traced } => {
                            add(&[&dimensions[..], traced].concat(), 0.0)
                        }
                        Entropy::KeyRate { kraus, blocks, .. } => {
                            add(blocks, 0.0);
                            kraus.iter().for_each(|&entry| add(&[], entry));
                        }
                        _ => {}
                    }
                }
                program
                    .costs()
                    .iter()
                    .copied()
                    .chain(program.constants())
                    .for_each(|(index, value)| add(&[index], value));
                program.coefficients().for_each(|(row, column, value)| add(&[row, column], value));
                program.quadratic().pairs().for_each(|(row, &(column, value))| add(&[row, column], value));
            }
        }
        Self(hash)
    }
}

/// Writes a checkpoint of the problem with this `fingerprint`. `sink` needs no buffering.
pub fn write_checkpoint(
    mut sink: impl Write,
    fingerprint: Fingerprint,
    (iterations, method): (usize, &str),
    snapshot: &Snapshot,
) -> io::Result<()> {
    let mut head = |kind: &str| {
        sink.write_all(
            format!(
                "{NAME} {VERSION}\nproblem {:016x}\niterations {iterations}\n{kind} of {method}\n",
                fingerprint.0
            )
            .as_bytes(),
        )
    };
    match snapshot {
        Snapshot::Dense(solution) => head("solution").and_then(|()| write_solution(sink, solution)),
        Snapshot::Factor(factor) => head("factor").and_then(|()| write_factor(sink, factor)),
        Snapshot::Point(point) => head("point").and_then(|()| write_point(sink, point)),
        _ => Err(io::Error::other("this kind of iterate has no format")),
    }
}

/// Reads a checkpoint of `instance`, and refuses one of any other. Unless it `allows_dense`, it refuses a dense `X` too.
pub fn read_checkpoint_file(
    path: impl AsRef<Path>,
    instance: &Instance,
    allows_dense: bool,
) -> Result<Checkpoint, Error> {
    input::with_file(path.as_ref(), &ReadOptions::default(), |file| {
        read_checkpoint(file, instance, allows_dense)
    })
}

/// Reads a checkpoint, as [`read_checkpoint_file`] does.
pub fn read_checkpoint(
    source: impl Read,
    instance: &Instance,
    allows_dense: bool,
) -> Result<Checkpoint, Error> {
    let mut source = BufReader::new(source);
    let refuse = |line: usize, cause: &str| Error::malformed(cause).at_line(line).with_hint(HINT);
    let [name, problem, iterations, form] = [(); 4].map(|()| {
        let mut line = String::new();
        _ = source.by_ref().take(LONGEST_LINE).read_line(&mut line);
        line.trim_end().to_owned()
    });
    match name.strip_prefix(NAME).map(str::trim) {
        Some(VERSION) => {}
        Some(_) => return Err(refuse(1, "this checkpoint is of a later release of kronsdp")),
        None => return Err(refuse(1, "this is not a checkpoint")),
    }
    if problem != format!("problem {:016x}", Fingerprint::of(instance).0) {
        return Err(refuse(2, "this is the checkpoint of another problem"));
    }
    let iterations = iterations.strip_prefix("iterations ").and_then(|count| count.parse::<u32>().ok());
    let iterations = iterations.ok_or_else(|| refuse(3, "the count of iterations is missing"))? as usize;
    let (kind, method) = form.split_once(" of ").unwrap_or_default();
    // Blank lines in place of those read keep the numbers of later ones right.
    let body = b"\n\n\n\n".chain(source);
    let snapshot = match (kind, instance.problem(), instance.program()) {
        ("solution", Some(_), _) if !allows_dense => {
            return Err(Error::too_large("its dense X does not fit in memory"));
        }
        ("solution", Some(problem), _) => Snapshot::Dense(read_solution(body, problem)?),
        ("factor", Some(problem), _) => Snapshot::Factor(read_factor(body, problem)?),
        ("point", _, Some(program)) => Snapshot::Point(read_point(body, program)?),
        _ => return Err(refuse(4, "this line should name the kind of iterate and its method")),
    };
    Ok(Checkpoint { iterations, method: method.into(), snapshot })
}
