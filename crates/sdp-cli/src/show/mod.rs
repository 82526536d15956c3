//! Results as text and as JSON.

pub mod answer;
pub mod bounds;
pub mod conflict;
pub mod face;
pub mod json;
pub mod number;
pub mod problem;
pub mod short_step;
pub mod summary;

use crate::{io::source::Source, watch::History};
use ipm::{Errors, Outcome, Settings, Status};
use std::time::Duration;

/// A label and its value.
pub type Row = (&'static str, String);

/// A finished solve. The status and the errors are in the file's terms.
pub struct Solved<'a> {
    pub source: &'a Source,
    pub outcome: &'a Outcome,
    pub settings: &'a Settings,
    pub history: &'a History,
    pub status: Status,
    pub errors: Errors,
    /// The error of the ray in the file's units, if the solution is a ray of the whole cone.
    pub ray_error: Option<f64>,
    pub face: Option<face::Face>,
    pub conflict: Option<conflict::Conflict>,
}

impl<'a> Solved<'a> {
    pub fn new(
        source: &'a Source,
        outcome: &'a Outcome,
        settings: &'a Settings,
        history: &'a History,
    ) -> Self {
        let Outcome { status, errors, plain_ray_error: ray_error, .. } = *outcome;
        let face = face::Face::of_outcome(outcome);
        Self { source, outcome, settings, history, status, errors, ray_error, face, conflict: None }
    }

    /// For an infeasible status, whether it is the file's primal that has no point.
    pub fn is_primal_infeasible(&self) -> Option<bool> {
        match self.status {
            Status::PrimalInfeasible => Some(true),
            Status::DualInfeasible => Some(false),
            Status::WeaklyInfeasible => self.face.map(|face| face.is_primal),
            _ => None,
        }
    }

    /// Where the time went: each phase's key in JSON, its name, and its time.
    pub fn phases(&self) -> Vec<(&'static str, &'static str, Duration)> {
        let timings = self.outcome.timings;
        let mut phases = vec![
            ("read", "Reading the file", self.source.reading_time),
            ("presolve", "Presolve", timings.presolve),
            ("assembly", "Assembling Hessians", timings.assembly),
            ("factorization", "Factoring and updating them", timings.factorization),
            ("newton_solves", "Solving Newton systems", timings.newton_solves),
            ("steps", "Directions and step lengths", timings.steps),
            ("certificate", "Checking the certificate", timings.certificate),
        ];
        phases.extend(self.outcome.bounds.map(|_| ("proof", "Proving bounds", timings.proof)));
        phases
    }
}

/// Lines of labels and values, in two columns.
pub fn table(rows: &[Row]) -> String {
    let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
    rows.iter().map(|(label, value)| format!("{label:width$}  {value}\n")).collect()
}
