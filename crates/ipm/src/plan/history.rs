//! What has happened in a solve so far.

use super::cost::Cost;
use super::step::{Attempt, Form, Region, Search, Step};
use super::structure::Structure;
use crate::methods::Evidence;
use crate::stop::Stop;
use crate::verify::Quality;

#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    pub records: Vec<Record>,
    /// The incumbent, and the best result on the least face.
    pub best: Option<Quality>,
    pub on_least: Option<Quality>,
    /// The best from before the last restart.
    pub set_aside: Option<Quality>,
    /// Whether the caller's limits have ended the solve.
    pub is_stopped: bool,
}

/// A step, with the place in the plan of the rule that called for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Planned {
    pub(super) rule: usize,
    pub step: Step,
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub planned: Planned,
    pub end: End,
}

#[derive(Clone, Debug)]
pub(crate) enum End {
    Face(FaceFound),
    Blocks(Structure),
    Conic {
        cost: Cost,
        is_lazy: bool,
    },
    Attempted(Report),
    /// The step found nothing, did not fit in memory, or was halted.
    Nothing,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct FaceFound {
    /// Faces of the scalars alone are always undone exactly, so only these can make a problem ill-posed.
    pub narrows_matrix: bool,
    /// Whether a ray shows that no point of it is feasible.
    pub is_empty: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub stop: Stop,
    /// The best that it submitted.
    pub best: Option<Quality>,
    pub evidence: Evidence,
    pub iterations: usize,
    pub flops: f64,
}

/// The attempts among `records` that ran.
pub(super) fn attempts(records: &[Record]) -> impl DoubleEndedIterator<Item = (&Attempt, &Report)> + Clone {
    records.iter().filter_map(|record| match (&record.planned.step, &record.end) {
        (Step::Attempt(attempt), End::Attempted(report)) => Some((attempt, report)),
        _ => None,
    })
}

impl History {
    pub fn push(&mut self, planned: Planned, end: End) {
        self.records.push(Record { planned, end });
    }

    pub fn attempts(&self) -> impl DoubleEndedIterator<Item = (&Attempt, &Report)> + Clone {
        attempts(&self.records)
    }

    pub(super) fn has_tried(&self, form: Form) -> bool {
        self.attempts().any(|(attempt, _)| attempt.form == form)
    }

    /// `None` before that kind of search, and `Some(None)` if it found nothing.
    pub(super) fn face(&self, is_kind: impl Fn(Search) -> bool) -> Option<Option<FaceFound>> {
        let record = self
            .records
            .iter()
            .find(|it| matches!(it.planned.step, Step::Search(kind, _) if is_kind(kind)))?;
        Some(if let End::Face(found) = record.end { Some(found) } else { None })
    }

    /// The least face that is known.
    pub(super) fn least(&self) -> (Region, Option<FaceFound>) {
        let full = self.face(|kind| matches!(kind, Search::Full { .. })).flatten();
        match (full, self.face(|kind| kind == Search::Quick).flatten()) {
            (Some(found), _) => (Region::Full, Some(found)),
            (_, Some(found)) => (Region::Quick, Some(found)),
            _ => (Region::Whole, None),
        }
    }

    /// The records since the last presolve of the dense blocks, that one included.
    pub(super) fn stage(&self) -> &[Record] {
        let first = self.records.iter().rposition(|record| matches!(record.planned.step, Step::Presolve(..)));
        &self.records[first.unwrap_or(self.records.len())..]
    }

    /// The best result among them.
    pub fn stage_best(&self, tolerance: f64) -> Option<Quality> {
        let results = attempts(self.stage()).filter_map(|(_, report)| report.best);
        results.reduce(|best, later| if later.improves_on(best, tolerance) { later } else { best })
    }

    pub(super) fn flops(&self) -> f64 {
        self.attempts().map(|(_, report)| report.flops).sum()
    }
}
