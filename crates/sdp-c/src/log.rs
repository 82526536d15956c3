//! The lines of a solve's log, for a caller who has asked for them.

use crate::boundary::c_string;
use crate::solve::Progress;
use ipm::Outcome;
use std::ffi::{c_char, c_void};

const HEADER: &str = "iter      primal obj        dual obj    p inf    d inf      gap    time";

pub type Writer = Option<extern "C" fn(*const c_char, *mut c_void)>;

#[derive(Clone, Copy)]
pub struct Log {
    pub write: extern "C" fn(*const c_char, *mut c_void),
    pub context: *mut c_void,
}

impl Log {
    pub fn line(&self, text: &str) {
        (self.write)(c_string(text).as_ptr(), self.context);
    }

    pub fn start(&self) {
        self.line(concat!("kronsdp ", env!("CARGO_PKG_VERSION")));
        self.line(HEADER);
    }

    pub fn iteration(&self, at: &Progress) {
        let objectives = at.objectives.map(|value| cell(value, 15, 7));
        let errors = [at.infeasibilities[0], at.infeasibilities[1], at.gap].map(|value| cell(value, 8, 1));
        self.line(&format!(
            "{:4} {} {} {:7.2}",
            at.iteration,
            objectives.join(" "),
            errors.join(" "),
            at.seconds
        ));
    }

    pub fn end(&self, outcome: &Outcome) {
        let Outcome { status, iterations, elapsed, confirmed, reason, .. } = outcome;
        let (seconds, verdict) = (elapsed.as_secs_f64(), if *confirmed { ", confirmed" } else { "" });
        let reason = reason.as_ref().map_or(String::new(), |reason| format!(": {reason}"));
        self.line(&format!("{status} after {iterations} iterations and {seconds:.2} s{verdict}{reason}"));
    }
}

/// As C's `%e` has it, or a dash for what a method does not have yet.
fn cell(value: f64, width: usize, digits: usize) -> String {
    let text = format!("{value:.digits$e}");
    let parts = text.split_once('e').and_then(|(lead, power)| Some((lead, power.parse::<i32>().ok()?)));
    format!("{:>width$}", parts.map_or("-".into(), |(lead, power)| format!("{lead}e{power:+03}")))
}
