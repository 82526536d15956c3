//! Whether a problem is solved on matrix variables, or flat.

use super::cost::{Cost, cholesky_flops};
use super::memory::MemoryEstimate;
use crate::subject::Subject;
use sdp_lmi::{Budget, Detected, Form};

/// With fewer unknowns in its Newton system, a flat solve is as quick.
const LEAST_UNKNOWNS: f64 = 40.0;
/// The search may take this share of a flat solve, and this many flops for each nonzero and each entry of a block.
const SEARCH_SHARE: f64 = 0.3;
const LEAST_SEARCH: f64 = 4e7;
const SEARCH_FLOPS: f64 = 2e4;
/// It may take this share while it has found nothing.
const IDLE_SHARE: f64 = 0.003;

pub struct Prospect {
    /// `None` if the caller has written the matrices.
    pub detected: Option<Detected>,
    pub cost: Cost,
    pub memory: MemoryEstimate,
}

impl Prospect {
    /// `flat` is the cost of the problem, or of the model's lift.
    pub fn new(subject: Subject, flat: Option<Cost>, available: u64) -> Option<Self> {
        let flat = flat.filter(|it| it.newton > cholesky_flops(LEAST_UNKNOWNS));
        let flops = flat.map(|it| Budget {
            patience: IDLE_SHARE * it.run(),
            most: (SEARCH_SHARE * it.run()).min(SEARCH_FLOPS * subject.size() as f64).max(LEAST_SEARCH),
        });
        let detected = match subject {
            Subject::Matrices(_) => None,
            Subject::Problem(problem) => Some(Detected::in_problem(problem, flops?)?),
            Subject::Program(program) => Some(
                Detected::in_program(program, flops?)
                    .or_else(|| Detected::in_multipliers(program, flops?))?,
            ),
        };
        let [flops, bytes] = Form::cost(subject.matrices().or(detected.as_ref().map(|it| &it.program))?)?;
        let (cost, memory) = (Cost::counted(flops), MemoryEstimate::of_matrices(bytes, subject, available));
        // Where `X` is the matrix and has few equations, the flat Newton system is the smaller one.
        let pays = |flat: Cost| {
            3.0 * flat.newton
                >= cholesky_flops(detected.as_ref().map_or(0.0, |it| it.program.variable_count() as f64))
        };
        flat.is_none_or(|it| pays(it) && memory.check().is_ok()).then_some(Self { detected, cost, memory })
    }
}
