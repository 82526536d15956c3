//! All that the loop over iterations asks of a method.

use crate::stop::Stop;
use crate::verify::{Assessment, Candidate};
use crate::{Iteration, Side};
use sdp_hessian::Account;
use sdp_presolve::Role;

/// Measures a candidate on the caller's data, and keeps it if it is the best so far.
pub type Verifier<'a> = dyn FnMut(Candidate) -> Assessment + 'a;

pub trait Algorithm {
    /// Measures the iterate by the method's own criteria, and enters the figures in `record`.
    fn estimate(&mut self, record: &mut Iteration) -> Result<Estimate, Stop>;

    /// Submits the iterate if it may be an answer, in as many versions as are worth it. Returns the best assessment.
    fn submit(&mut self, verify: &mut Verifier) -> Option<Assessment>;

    /// Tightens its criteria after the last submission fell short, unless it gives up.
    fn tighten(&mut self, assessment: Assessment) -> Result<(), Stop>;

    /// Moves the iterate, unless the method has stalled.
    fn step(&mut self) -> Result<(), Stop>;

    /// The iterate that a later solve should resume from.
    fn point(&self) -> Candidate;

    /// Submits its best point, unless it has already. A halt may have left any other call unfinished.
    fn finish(&mut self, stop: &Stop, verify: &mut Verifier) -> Evidence;

    /// The work on Newton systems since the last call.
    fn take_account(&mut self) -> Account;

    /// A remark for the log, if it has a new one.
    fn take_note(&mut self) -> Option<String> {
        None
    }
}

/// Of [`Algorithm::point`].
pub struct Estimate {
    pub error: f64,
    /// About how many numbers it has.
    pub size: usize,
}

/// What the iterates showed, beside the candidates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Evidence {
    pub interior: Interior,
    /// The ray that they came near.
    pub ray: Option<Role>,
}

/// The sides on which an iterate was feasible and well inside the cone. That rules out a hidden face.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interior {
    pub primal: bool,
    pub dual: bool,
}

impl Interior {
    pub const BOTH: Self = Self { primal: true, dual: true };

    pub fn on(self, side: Side) -> bool {
        if side == Side::Primal { self.primal } else { self.dual }
    }
}
