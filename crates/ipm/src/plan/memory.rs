//! Estimating memory before any is allocated.

use crate::subject::Subject;
use crate::{BarrierKind, Error, Method, Settings};
use sdp_hessian::Tiles;
use sdp_linalg::{addresses, host};
use sdp_platform::allocation;
use sdp_problem::matrices::MatrixProgram;
use sdp_problem::model::Program;
use sdp_problem::{Components, Problem};

/// Matrices of the caller's shape: the solution, and those that check it.
const CALLERS_MATRICES: f64 = 4.0;
/// Matrices of the presolved shape that the most demanding method keeps.
const WORKING_MATRICES: f64 = 14.0;
/// The problem, its presolved copy, and their arrangements for products and assembly.
const BYTES_PER_ENTRY: f64 = 130.0;
const BYTES_PER_ROW: f64 = 400.0;
const BYTES_PER_BLOCK: f64 = 6500.0;
/// The iterate, its directions and their corrections, presolve's copies, and a matrix cone's own matrices.
const BYTES_PER_COORDINATE: f64 = 500.0;
const BYTES_PER_CONE: f64 = 3000.0;

/// The memory that a solve is expected to take.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MemoryEstimate {
    /// The bytes without which the solve cannot start.
    pub least: u64,
    /// The bytes if the `m×m` Hessian has to be factored densely, with one process's share of it.
    pub with_hessian: u64,
    /// The bytes that the settings, the machine and its container allow.
    pub available: u64,
    /// The size that drives `least`, in words.
    pub driver: String,
}

/// One part of an estimate.
pub(super) struct Need {
    bytes: f64,
    cause: String,
}

impl Need {
    pub fn new(bytes: f64, cause: String) -> Self {
        Self { bytes, cause }
    }
}

impl MemoryEstimate {
    /// The lesser of this and of a shortcut with its `own` need, and these bytes for its `result`.
    pub(super) fn or_shortcut(&self, problem: &Problem, own: Need, result: f64) -> Self {
        let (entries, order) = (problem.nonzeros() + problem.objective().len(), largest_order(problem));
        let parts = vec![
            own,
            Need::new(BYTES_PER_ENTRY * entries as f64, format!("{entries} nonzeros")),
            Need::new(result, format!("a dense X of order {order} (ask for its factor alone)")),
        ];
        let other = Self { with_hessian: self.with_hessian, ..Self::of_parts(parts, 0.0, self.available) };
        if other.least < self.least { other } else { self.clone() }
    }

    /// For the methods that keep `X` in full.
    pub(super) fn dense(problem: &Problem, settings: &Settings, available: u64) -> Self {
        let (m, n) = (problem.constraint_count() as f64, problem.order() as f64);
        let stored = problem.layout().stored() as f64;
        let linear = BYTES_PER_ROW * (m + n) + BYTES_PER_BLOCK * problem.blocks().len() as f64;
        // Finding how blocks fall apart takes memory itself.
        let working = match 8.0 * CALLERS_MATRICES * stored + linear <= available as f64 && stored > 1e6 {
            true => Components::new(problem).rows().iter().map(|rows| (rows.len() as f64).powi(2)).sum(),
            false => stored,
        };
        let matrices = 8.0 * (CALLERS_MATRICES * stored).max(WORKING_MATRICES * working);
        let entries = problem.nonzeros() + problem.objective().len();
        let largest = largest_order(problem);
        let keeps_inverse = settings.method == Method::ShortStep || settings.barrier != BarrierKind::Log;
        let parts = [
            Need::new(matrices + linear, format!("blocks of order up to {largest}")),
            Need::new(BYTES_PER_ENTRY * entries as f64, format!("{entries} nonzeros")),
            Need::new(
                if keeps_inverse { 40.0 * m * m } else { 0.0 },
                format!("the dense Hessian of {m} constraints"),
            ),
            Need::new(
                if settings.maintain_leverage { 200.0 * n.powi(4) } else { 0.0 },
                "the matrix of Lemma D.6".into(),
            ),
        ];
        Self::of_parts(
            parts.into(),
            8.0 * Tiles::new(problem.constraint_count(), 0, settings.processes()).stored() as f64,
            available,
        )
    }

    /// For the dense blocks of a linear `subject`, or else for a model's own cones without their Newton system.
    pub(crate) fn of_subject(subject: Subject, settings: &Settings, available: u64) -> Self {
        match (subject.linear_problem(), subject.program()) {
            (Some(problem), _) => Self::dense(problem, settings, available),
            (None, Some(program)) => Self::of_cones(program, available),
            (None, None) => Self::of_matrices(0.0, subject, available),
        }
    }

    /// For the method on matrix variables with these `bytes`, beside any flat data.
    pub(super) fn of_matrices(bytes: f64, subject: Subject, available: u64) -> Self {
        let flat = subject.matrices().map_or(BYTES_PER_ENTRY, |_| 8.0) * subject.size() as f64;
        let parts =
            [Need::new(bytes, "the matrices of the inequalities".into()), Need::new(flat, "the data".into())];
        Self::of_parts(parts.into(), 0.0, available)
    }

    /// For the flat form of a `program`, without its solve.
    pub(crate) fn of_flattening(program: &MatrixProgram, settings: &Settings) -> Self {
        let entries = program.sizes()[1];
        let parts = vec![Need::new(
            BYTES_PER_ENTRY * entries,
            format!("the {entries:.1e} nonzeros of the flattened model"),
        )];
        Self::of_parts(parts, 0.0, available_memory(settings))
    }

    /// For a model's own cones, without their Newton system.
    pub(crate) fn of_cones(program: &Program, available: u64) -> Self {
        let (entries, coordinates) =
            (program.coefficients().count(), program.variable_count() as f64 + program.row_count() as f64);
        let cones =
            Subject::Program(program).cones().filter(|cone| cone.is_curved() || cone.is_matrix()).count();
        let parts = [
            Need::new(BYTES_PER_COORDINATE * coordinates, format!("{coordinates} variables and rows")),
            Need::new(BYTES_PER_CONE * cones as f64, format!("{cones} cones")),
            Need::new(BYTES_PER_ENTRY * entries as f64, format!("{entries} nonzeros")),
        ];
        Self::of_parts(parts.into(), 0.0, available)
    }

    /// For the splitting method with these `bytes`, beside the estimate of an interior-point method.
    pub(super) fn of_splitting(bytes: f64, other: &Self) -> Self {
        let parts = vec![Need::new(bytes, "the splitting method's vectors".into())];
        let own = Self::of_parts(parts, 0.0, other.available);
        Self { with_hessian: other.with_hessian.max(own.least), ..own }
    }

    fn of_parts(mut parts: Vec<Need>, hessian: f64, available: u64) -> Self {
        parts.extend(
            addresses::room().map(|room| Need::new(room.lacking as f64, addresses::NO_BUFFER.into())),
        );
        let least: f64 = parts.iter().map(|part| part.bytes).sum();
        let driver = parts
            .into_iter()
            .max_by(|a, b| a.bytes.total_cmp(&b.bytes))
            .map(|part| part.cause)
            .unwrap_or_default();
        Self { least: least as u64, with_hessian: (least + hessian) as u64, available, driver }
    }

    /// The bytes that each of this many `processes` may plan for, if they share this machine.
    pub fn available_to(processes: usize) -> u64 {
        host::available_memory(processes)
    }

    /// The refusal of a solve that cannot fit.
    pub fn check(&self) -> Result<(), Error> {
        if self.least <= self.available {
            Ok(())
        } else {
            Err(self.refusal_of(self.least, self.driver.clone()))
        }
    }

    /// Unwinds unless the system would still grant what a step or an iteration takes in passing.
    pub(crate) fn require_working_room(&self) {
        allocation::require_for_stage(self.least.min(self.available) / 2);
    }

    /// The bytes left for the Hessian.
    pub(crate) fn spare(&self) -> u64 {
        self.available.saturating_sub(self.least)
    }

    /// How many processes would hold a dense Hessian of this `order`, as a remark to append.
    pub(crate) fn advice(&self, order: usize) -> String {
        let processes = Tiles::processes_for(order, self.spare());
        processes.map_or(String::new(), |count| {
            format!(" (kronsdp-mpi would hold it on {count} processes with as much memory each)")
        })
    }

    /// The refusal of a solve that must factor a Hessian of this `order`, in these `bytes`.
    pub(crate) fn refusal_of_hessian(&self, bytes: u64, order: usize) -> Error {
        let driver = format!("the Hessian of {order} constraints{}", self.advice(order));
        self.refusal_of(self.least + bytes, driver)
    }

    pub(crate) fn refusal_of(&self, needed: u64, driver: String) -> Error {
        Error::OutOfMemory { needed, available: self.available, driver }
    }
}

fn largest_order(problem: &Problem) -> usize {
    problem
        .blocks()
        .iter()
        .max_by_key(|block| (block.is_psd(), block.order()))
        .map_or(0, |block| block.order())
}

/// The bytes that the settings, the machine and its container allow.
pub fn available_memory(settings: &Settings) -> u64 {
    settings.memory_limit.unwrap_or(u64::MAX).min(host::available_memory(1))
}
