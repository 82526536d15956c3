//! Running the method on a program's own cones, with its judge.

use super::resumption::excess;
use super::thread_count;
use crate::finding::Finding;
use crate::mixed::{self, Hints, Ruling, Task};
use crate::monitor::{Monitor, Stop};
use crate::route::Native;
use crate::{HessianMode, Settings, Side};
use sdp_hessian::mixed::Allowance;
use sdp_linalg::{halt, parallel};
use sdp_presolve::Role;
use sdp_problem::model::{Cone, Point, Program};
use std::time::{Duration, Instant};

/// What a search for faces is taken to cost for each variable, row and nonzero, and what it may always cost.
const SEARCH: (f64, f64) = (1e5, 6e8);

/// Keeps the best of what the method shows it.
struct Judge<'a> {
    program: &'a Program,
    tolerance: f64,
    flops: f64,
    best: Option<Finding>,
    time: Duration,
}

impl Judge<'_> {
    fn rule(&mut self, point: Point, stop: &Stop) -> Ruling {
        let started = Instant::now();
        let found = halt::deferring(|| Finding::of_point(self.program, self.tolerance, stop, point));
        let plain_ray_error = || halt::deferring(|| found.plain_ray_error(self.program));
        let excess = excess(&found.verdict, plain_ray_error, self.flops, self.tolerance);
        let ruling = Ruling { is_answer: found.verdict.is_answer(), excess };
        // Short of an answer, the point that the method ends with has the reason to report.
        let is_last = *stop != Stop::after(stop.role());
        let stands = |best: &Finding| !found.improves_on(best) && (best.verdict.is_answer() || !is_last);
        self.best = self.best.take().filter(stands).or(Some(found));
        self.time += started.elapsed();
        ruling
    }
}

/// Solves `program` from `start`, or cold.
pub(super) fn solve(
    program: &Program,
    native: Native,
    settings: &Settings,
    start: Option<&Point>,
    monitor: &mut Monitor,
) -> Finding {
    native.reduced.notes().iter().for_each(|note| monitor.note(&format!("presolve: {note}")));
    monitor.note(&format!("on the model's own cones: {}", native.analysis));
    let (tolerance, flops, memory) =
        (settings.effective_tolerance(), native.analysis.iteration_flops(), native.memory);
    let mut judge = Judge { program, tolerance, flops, best: None, time: Duration::ZERO };
    let hints = parallel::with_threads(thread_count(flops, settings), || {
        if start.is_some_and(|start| judge.rule(start.clone(), &Stop::Converged).is_answer) {
            return Hints { has_settled: true, ray: None };
        }
        let hints =
            run(program, native, settings, start, monitor, &mut |point, stop| judge.rule(point, stop));
        let is_open =
            judge.best.as_ref().is_some_and(|best| !best.is_final()) && monitor.check_limits().is_ok();
        if let Some(role) = hints.ray.filter(|_| is_open) {
            halt::catching(|| seek_ray(role, settings, memory, monitor, &mut judge));
        }
        hints
    });
    monitor.timings.certificate += judge.time;
    let best = judge.best.expect("the method ends with a judgement");
    // An ill-posed problem can also settle, at a wrong value.
    let is_suspect = !hints.has_settled || can_afford_search(program, flops * monitor.iterations() as f64);
    Finding { is_doubtful: is_suspect && best.verdict.role == Role::Point, ..best }
}

/// Whether `program` has a matrix, and a search for its faces is cheap beside the `flops` of its solve.
fn can_afford_search(program: &Program, flops: f64) -> bool {
    let mut cones = program.variable_cones().iter().chain(program.row_cones());
    let size = program.variable_count() + program.row_count() + program.coefficients().count();
    cones.any(|cone| matches!(cone, Cone::Psd(2..) | Cone::Hermitian(2..)))
        && SEARCH.0 * size as f64 <= SEARCH.1.max(flops)
}

fn run(
    program: &Program,
    native: Native,
    settings: &Settings,
    start: Option<&Point>,
    monitor: &mut Monitor,
    judge: &mut mixed::Judge,
) -> Hints {
    let Native { reduced, analysis, memory } = native;
    let task = Task {
        program,
        reduced: &reduced,
        tolerance: settings.effective_tolerance(),
        is_framed: analysis.prefers_frames(),
    };
    let allowance = Allowance {
        memory,
        is_eager: settings.hessian == HessianMode::Lazy,
        skipped: &settings.skipped_rungs,
        source: settings.systems.as_deref(),
    };
    let start = start.map(|point| reduced.restrict(program, point));
    analysis
        .with_system(reduced.standard(), allowance, |system| mixed::run(&task, system, start, monitor, judge))
}

/// Looks for a ray alone. With all else gone from the program, no residual is left for it to outgrow.
fn seek_ray(role: Role, settings: &Settings, memory: u64, monitor: &mut Monitor, judge: &mut Judge) {
    let program = judge.program;
    let rays = program.rays_against(if role == Role::PrimalRay { Side::Primal } else { Side::Dual });
    let native = Native::new(&rays, settings, memory);
    if native.analysis.bytes() > memory {
        return;
    }
    monitor.note("starting again, to look for a ray alone");
    run(&rays, native, settings, None, monitor, &mut |mut point, stop| {
        point.multipliers.truncate(program.row_count());
        // A point of that program only shows that there is no ray.
        if stop.role() == role { judge.rule(point, stop) } else { Ruling { is_answer: false, excess: 0.0 } }
    });
}
