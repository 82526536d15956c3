//! The stand-in for `csdp PROBLEM [SOLUTION [INITIAL]]`. Everything goes to standard output.

mod cone;
mod params;
mod verdict;

use super::{solve::write_solution, with_threads};
use crate::failure::{Failure, is_answer};
use crate::io::{destination::Destinations, signals, source::Source, terminal};
use crate::{args::InputArgs, show::number::scientific};
use ipm::{Iteration, MemoryEstimate, Method, Observer, Outcome, Problem, Settings, Status};
use params::Params;
use std::{ffi::OsString, ops::ControlFlow, path::Path};
use verdict::{Code, Verdict, judge};

const USAGE: u8 = 200;
const UNREADABLE_PROBLEM: u8 = 201;
const UNREADABLE_START: u8 = 202;
const CANNOT_WRITE: u8 = 204;
const OUT_OF_MEMORY: u8 = 205;

/// Callers read the version from the first line.
const BANNER: &str = concat!("CSDP 6.2.0 interface of kronsdp ", env!("CARGO_PKG_VERSION"), "\n");

/// The exit code and the solution file are the result, so output that nobody reads is no error.
fn say(text: &str) {
    _ = terminal::result(text);
}

pub fn run(arguments: &[OsString]) -> u8 {
    crate::exhaustion::exit_with(OUT_OF_MEMORY);
    let paths: Vec<_> = arguments.iter().map(Path::new).collect();
    if !(1..=3).contains(&paths.len()) {
        say(&format!("{BANNER}\nUsage: \n\ncsdp <input problem> [<final solution>] [<initial solution>]\n"));
        return USAGE;
    }
    stand_in(paths[0], paths.get(1).copied(), paths.get(2).copied()).unwrap_or_else(|(code, failure)| {
        say(&format!("Error: {failure}\n"));
        if matches!(failure, Failure::Memory(_)) { OUT_OF_MEMORY } else { code }
    })
}

fn stand_in(file: &Path, out: Option<&Path>, start: Option<&Path>) -> Result<u8, (u8, Failure)> {
    let params = Params::load();
    let input = InputArgs { file: file.into(), sum_duplicates: false, memory_limit: None };
    let mut source = Source::read(&input).map_err(|failure| (UNREADABLE_PROBLEM, failure))?;
    let unfit = |failure| (UNREADABLE_PROBLEM, failure);
    let out = Destinations::new(Some(file)).claim_optional(out).map_err(|failure| (CANNOT_WRITE, failure))?;
    let mut settings = crate::Host::settings();
    settings.max_iterations = params.max_iterations;
    settings.wide_solution = Some(false);
    let memory = MemoryEstimate::new(source.problem("csdp").map_err(unfit)?, &settings);
    source.check_memory(&memory).map_err(|failure| (OUT_OF_MEMORY, failure))?;
    let start = start.map(|path| source.read_solution(path)).transpose();
    settings.warm_start = start.map_err(|failure| (UNREADABLE_START, failure))?;
    settings.model_side = source.side();
    if params.prints {
        say(BANNER);
        let warnings = source.loaded.warnings.iter().map(ToString::to_string);
        params
            .remarks
            .iter()
            .cloned()
            .chain(warnings)
            .for_each(|remark| say(&format!("Warning: {remark}\n")));
    }

    signals::defer();
    let solved = solve(source.problem("csdp").map_err(unfit)?, settings, &params);
    let (outcome, verdict) = solved.map_err(|error| (Code::NoProgress as u8, error.into()))?;
    let written = out.map_or(Ok(()), |out| write_solution(out, &outcome.solution, None));
    if params.prints {
        if let Some(reason) = outcome.reason.filter(|_| is_answer(outcome.status) && !outcome.confirmed) {
            say(&format!("Warning: the answer is not confirmed: {reason}\n"));
        }
        say(&verdict.text);
    }
    written.map(|()| verdict.code as u8).map_err(|failure| (CANNOT_WRITE, failure))
}

/// The solver has one tolerance and CSDP has five. So it aims at the tightest of the three for a
/// solution, and is stopped once each is met. It runs again if that falls short, or a ray does.
fn solve(
    problem: &Problem,
    mut settings: Settings,
    params: &Params,
) -> Result<(Outcome, Verdict), ipm::Error> {
    let tightest = params.tolerances.into_iter().fold(f64::INFINITY, f64::min);
    settings.tolerance = Some(tightest);
    let mut stops_early = params.tolerances.iter().any(|&tolerance| tolerance > tightest);
    loop {
        let mut observer = Logger { params, stops_early };
        let mut outcome = ipm::solve_observed(problem, &settings, &mut observer)?;
        let verdict = with_threads(None, 0, || judge(problem, &mut outcome, params));
        // The solver bounds a ray's least eigenvalue, and CSDP the norm of all the negative ones.
        let spread = (problem.order() as f64).sqrt();
        let tighter =
            |bound: f64| Some(bound / spread).filter(|&bound| bound < settings.effective_tolerance());
        let again = match (outcome.status, verdict.code) {
            _ if signals::stop_requested() => None,
            (Status::Interrupted, Code::Signal) => settings.tolerance,
            (Status::WeaklyInfeasible, Code::NoProgress) => {
                tighter(params.ray_tolerances[0].min(params.ray_tolerances[1]))
            }
            (Status::PrimalInfeasible, Code::NoProgress) => tighter(params.ray_tolerances[0]),
            (Status::DualInfeasible, Code::NoProgress) => tighter(params.ray_tolerances[1]),
            _ => None,
        };
        if again.is_none() {
            return Ok((outcome, verdict));
        }
        settings.tolerance = again;
        stops_early = false;
    }
}

struct Logger<'a> {
    params: &'a Params,
    stops_early: bool,
}

impl Observer for Logger<'_> {
    fn iteration(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        if self.params.prints {
            say(&log_line(iteration));
        }
        // The factored and the splitting method only estimate their gaps until they end.
        let is_met = self.stops_early
            && !matches!(iteration.method, Method::Factored | Method::Splitting)
            && meets(iteration, self.params);
        if is_met { ControlFlow::Break(()) } else { self.pulse() }
    }

    fn pulse(&mut self) -> ControlFlow<()> {
        signals::flow()
    }
}

fn meets(iteration: &Iteration, params: &Params) -> bool {
    let errors = [iteration.primal_infeasibility, Some(iteration.dual_infeasibility), iteration.gap];
    errors
        .iter()
        .zip(params.tolerances)
        .all(|(error, bound)| error.is_some_and(|error| error.abs() <= bound / 2.0))
}

fn log_line(iteration: &Iteration) -> String {
    format!(
        "Iter: {:2} Ap: {} Pobj: {:>14} Ad: {} Dobj: {:>14} \n",
        iteration.index,
        scientific(iteration.primal_step.unwrap_or(0.0), 2),
        scientific(iteration.primal_objective.unwrap_or(0.0), 7),
        scientific(iteration.dual_step, 2),
        scientific(iteration.dual_objective, 7),
    )
}
