//! The options of `solve`.

use super::{InputArgs, values};
use clap::Args;
use ipm::{BarrierKind, HessianMode, Method, Precision, Preset, Rung, Settings};
use std::{path::PathBuf, time::Duration};

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// How to follow the central path
    #[arg(long, default_value_t, value_parser = values::named::<Method>(Method::NAMES))]
    method: Method,
    /// The barrier of long-step and short-step
    #[arg(long, default_value_t, value_parser = values::named::<BarrierKind>(BarrierKind::NAMES))]
    barrier: BarrierKind,
    /// How to solve Newton systems: by a cost model, on the cheap rungs, or with a new factor each time
    #[arg(long, default_value_t, value_parser = values::named::<HessianMode>(HessianMode::NAMES))]
    hessian: HessianMode,
    /// Never use this rung of the lazy Hessian; may be repeated
    #[arg(long, hide = true, value_name = "NAME", value_parser = values::rung())]
    skip_rung: Vec<Rung>,
}

impl MethodArgs {
    pub fn settings(&self, input: &InputArgs) -> Settings {
        let mut settings = crate::Host::settings();
        settings.method = self.method;
        settings.barrier = self.barrier;
        settings.hessian = self.hessian;
        settings.skipped_rungs.clone_from(&self.skip_rung);
        settings.memory_limit = input.memory_limit.or(settings.memory_limit);
        settings.dense_solution = Some(false);
        settings
    }
}

#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    args_override_self = true,
    after_help = "\
Examples:
  kronsdp solve problem.dat-s --solution problem.sol
  kronsdp solve model.cbf --quiet --json --answer variables.json
  kronsdp solve big.dat-s.gz --time-limit 600 --solution big.sol
  kronsdp solve big.dat-s.gz --warm-start big.sol --solution big.sol --report big.html
  kronsdp solve big.dat-s.gz --checkpoint big.checkpoint --solution big.sol
  kronsdp solve lemma.dat-s --tol 1e-20 --certify
  kronsdp solve max-cut.dat-s --method factored --factor max-cut.factor
  kronsdp solve small.dat-s --method short-step --barrier hybrid --audit --trace steps.jsonl

Ctrl-C stops the solve and still writes the best iterate.
Exit codes: 0 optimal, 1 bad input or I/O, 2 bad usage, 3 near optimal, 4 primal infeasible,
5 dual infeasible, 6 stopped short, 7 optimal on a face, 8 weakly infeasible."
)]
pub struct SolveArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The bound on all six DIMACS errors, plain and scaled [default: 1e-7, or 1e-3 for short-step]
    #[arg(long, value_parser = values::positive)]
    tol: Option<f64>,
    /// With curved cones, go on to a thousandth of --tol while that is easy, for more digits in the variables
    #[arg(long)]
    polish: bool,
    /// The arithmetic to end in; auto goes on in double-double if f64 stops short of --tol and the cost is modest
    #[arg(long, default_value_t, value_parser = values::named::<Precision>(Precision::NAMES))]
    precision: Precision,
    /// Prove bounds on the optimum, or an exact ray, with every rounding error accounted for
    #[arg(long)]
    certify: bool,
    /// If it is infeasible, search to the end for the constraints that conflict [default: briefly, unless --json]
    #[arg(long, overrides_with = "no_conflict")]
    pub conflict: bool,
    /// Do not search for them
    #[arg(long)]
    pub no_conflict: bool,
    /// The most iterations [default: 500 in each precision, or unlimited for short-step]
    #[arg(long, value_name = "N")]
    max_iters: Option<usize>,
    /// The most wall time, reading included
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    time_limit: Option<Duration>,
    /// The most threads [default: OPENBLAS_NUM_THREADS, OMP_NUM_THREADS, or one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Start from this solution or factor, of the same problem or a slightly changed one
    #[arg(long, value_name = "SOLUTION")]
    pub warm_start: Option<PathBuf>,
    /// Keep the best iterate in this file, and resume from it if it is there
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,

    /// Write the solution, ray or best iterate in CSDP's format
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    pub solution: Option<PathBuf>,
    /// Write y and a factor R with X = RR'; unlike --solution, it needs no dense X
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    pub factor: Option<PathBuf>,
    /// Write the variables and multipliers as JSON, in the file's own terms
    #[arg(long, value_name = "OUT.json", help_heading = "Output")]
    pub answer: Option<PathBuf>,
    /// Write a line of JSON for each step
    #[arg(long, value_name = "OUT.jsonl", help_heading = "Output")]
    pub trace: Option<PathBuf>,
    /// Write a self-contained page with the result and its plots
    #[arg(long, value_name = "OUT.html", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Show no iteration log or progress bar
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,

    #[command(flatten)]
    method: MethodArgs,

    /// The constants: larger ones that keep the invariant, or the paper's own
    #[arg(long, default_value_t, value_parser = values::named::<Preset>(Preset::NAMES), help_heading = "Short-step")]
    preset: Preset,
    /// The ε of Theorem 8.1 [default: follows from --tol]
    #[arg(long, value_name = "E", value_parser = values::positive, help_heading = "Short-step")]
    epsilon: Option<f64>,
    /// A bound on the largest eigenvalue of X [default: derived, or a growing guess]
    #[arg(long, value_name = "R", value_parser = values::positive, help_heading = "Short-step")]
    radius: Option<f64>,
    /// Check the paper's conditions against exact values at every step
    #[arg(long, help_heading = "Short-step")]
    audit: bool,
    /// Maintain the leverage scores as in Lemma D.6, which only costs time
    #[arg(long, help_heading = "Short-step")]
    maintain_leverage: bool,
}

impl SolveArgs {
    /// The settings, but for the warm start, which needs the problem.
    pub fn settings(&self) -> Settings {
        let mut settings = self.method.settings(&self.input);
        settings.dense_solution = Some(self.solution.is_some() || self.answer.is_some());
        settings.tolerance = self.tol;
        settings.polish = self.polish;
        settings.precision = self.precision;
        settings.certify = self.certify;
        settings.max_iterations = self.max_iters;
        settings.time_limit = self.time_limit;
        settings.threads = self.threads.map(usize::from).or(settings.threads);
        settings.preset = self.preset;
        settings.epsilon = self.epsilon;
        settings.radius = self.radius;
        settings.audit = self.audit;
        settings.maintain_leverage = self.maintain_leverage;
        settings
    }
}
