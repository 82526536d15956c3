//! `kronsdp solve`.

use super::with_threads;
use crate::failure::{Failure, exit_code};
use crate::io::destination::Destinations;
use crate::io::sink::Destination;
use crate::io::source::{Source, refuse_two_from_standard_input};
use crate::io::{signals, terminal};
use crate::show::{self, Solved};
use crate::watch::{Checkpoints, Log, Trace, Watcher};
use crate::{args::SolveArgs, report};
use ipm::{FactoredSolution, MemoryEstimate, Observer, Outcome, Solution};
use std::io::{self, Write};

struct Outputs {
    solution: Option<Destination>,
    factor: Option<Destination>,
    answer: Option<Destination>,
    trace: Option<Destination>,
    report: Option<Destination>,
    checkpoint: Option<Destination>,
    use_stdout: bool,
}

impl Outputs {
    fn claim(arguments: &SolveArgs) -> Result<Self, Failure> {
        let mut destinations = Destinations::new(Some(&arguments.input.file));
        // The solution may replace the warm start: that is how a solve is resumed.
        let solution = destinations.claim_optional(arguments.solution.as_deref())?;
        let factor = destinations.claim_optional(arguments.factor.as_deref())?;
        if let Some(start) = &arguments.warm_start {
            refuse_two_from_standard_input(&arguments.input.file, start)?;
            destinations.protect(start);
        }
        let answer = destinations.claim_optional(arguments.answer.as_deref())?;
        let trace = destinations.claim_optional(arguments.trace.as_deref())?;
        let report = destinations.claim_optional(arguments.report.as_deref())?;
        let checkpoint = destinations.claim_optional(arguments.checkpoint.as_deref())?;
        if arguments.json && destinations.uses_stdout() {
            return Err(Failure::Usage(
                "--json takes standard output, so no other output can go there".into(),
            ));
        }
        Ok(Self {
            solution,
            factor,
            answer,
            trace,
            report,
            checkpoint,
            use_stdout: destinations.uses_stdout(),
        })
    }
}

pub fn run(arguments: &SolveArgs) -> Result<u8, Failure> {
    let mut settings = arguments.settings();
    settings.validate()?;
    let outputs = Outputs::claim(arguments)?;
    let mut source = Source::open(&arguments.input)?;
    if outputs.factor.is_some() && source.problem("--factor")?.blocks().iter().any(|block| block.is_free()) {
        return Err(Failure::Input(format!(
            "{}: --factor cannot hold free variables; use --answer",
            source.name
        )));
    }
    if let Some(path) = arguments.warm_start.as_ref().filter(|path| sdp_formats::is_factor_file(path)) {
        settings.warm_factor = Some(sdp_formats::read_factor_file(path, source.problem("a factor")?)?);
    } else if let Some(path) = &arguments.warm_start {
        // The solver makes this check too, but a warm start is allocated, in full, before it.
        let mut dense = settings.clone();
        dense.dense_solution = Some(true);
        source.check_memory(&MemoryEstimate::of_instance(source.instance(), &dense))?;
        match source.unlifted() {
            Some(program) => settings.warm_point = Some(Source::read_point(path, program)?),
            None => settings.warm_start = Some(source.read_solution(path)?),
        }
    }
    let checkpoints = arguments.checkpoint.as_ref().zip(outputs.checkpoint);
    let (checkpoints, resumption) = checkpoints
        .map(|(path, out)| Checkpoints::open(path, out, &source, &mut settings))
        .transpose()?
        .unzip();
    settings.time_limit = settings.time_limit.map(|limit| limit.saturating_sub(source.reading_time));
    settings.validate()?;

    let trace = outputs.trace.map(Trace::open).transpose()?;
    signals::defer();
    let log = (!arguments.quiet).then(|| Log::start(&source, settings.effective_tolerance()));
    let mut watcher = Watcher::new(log, trace, checkpoints);
    resumption.flatten().iter().for_each(|note| watcher.note(note));
    let outcome = ipm::solve_instance(source.instance(), &settings, &mut watcher);
    let (checkpoints, (history, trace)) = (watcher.checkpoints.take(), watcher.finish());
    let outcome = outcome?;
    settings.warm_start = None;
    outcome.warnings.iter().for_each(terminal::warning);

    // One output that fails must not cost the others.
    let mut solved = Solved::new(&source, &outcome, &settings, &history);
    // A script that has not asked for the conflict should not wait for it.
    let is_read = outputs.report.is_some() || !arguments.json;
    if arguments.conflict || (is_read && !arguments.no_conflict) {
        solved.conflict = crate::conflict::search(&solved, arguments.conflict);
    }
    let page = |out: Destination| {
        let page =
            with_threads(settings.threads, outcome.solution.x.values().len(), || report::page(&solved));
        out.write(|sink| sink.write_all(page.as_bytes()))
    };
    let written = [
        outputs.solution.map(|out| match source.unlifted().and(outcome.point.as_ref()) {
            Some(point) => out.write(|sink| sdp_formats::write_point(sink, point)),
            None => write_solution(out, &outcome.solution, settings.threads),
        }),
        outputs.factor.map(|out| write_factor(out, &outcome, settings.threads)),
        outputs.answer.map(|out| out.write(|sink| show::answer::write(sink, &solved))),
        trace.map(Trace::finish),
        outputs.report.map(page),
        Some(print_result(&solved, arguments.json, outputs.use_stdout)),
    ];
    let status = solved.status;
    let kept = checkpoints.map(|checkpoints| checkpoints.finish(outcome));
    let mut failures: Vec<_> = written.into_iter().chain([kept]).flatten().filter_map(Result::err).collect();
    let last = failures.pop();
    failures.iter().for_each(terminal::error);
    last.map_or(Ok(exit_code(status)), Err)
}

pub(super) fn write_solution(
    out: Destination,
    solution: &Solution,
    threads: Option<usize>,
) -> Result<(), Failure> {
    with_threads(threads, solution.x.values().len(), || {
        out.write(|sink| sdp_formats::write_solution(sink, solution))
    })
}

fn write_factor(out: Destination, outcome: &Outcome, threads: Option<usize>) -> Result<(), Failure> {
    let of_dense = || {
        with_threads(threads, outcome.solution.x.values().len(), || {
            FactoredSolution::of_dense(&outcome.solution)
        })
    };
    out.write(|sink| match &outcome.factor {
        Some(factor) => sdp_formats::write_factor(sink, factor),
        None => {
            sdp_formats::write_factor(sink, &of_dense().ok_or_else(|| io::Error::other("X has no factor"))?)
        }
    })
}

fn print_result(solved: &Solved, as_json: bool, stdout_is_taken: bool) -> Result<(), Failure> {
    if as_json {
        return terminal::result(&format!("{}\n", show::json::result(solved)));
    }
    let summary = show::table(&show::summary::rows(solved));
    if stdout_is_taken {
        terminal::progress(summary.trim_end());
        return Ok(());
    }
    terminal::result(&summary)
}
