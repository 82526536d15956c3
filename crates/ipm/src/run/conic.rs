//! The attempts on a model's own cones. A problem is solved there as the model that it is.

use super::blocks::FAR_START;
use super::state::Run;
use crate::methods::conic::{Conic, Task};
use crate::plan::{Attempt, ConicSystem, Cost, Form, Report, Start};
use crate::stop::Stop;
use crate::{Error, HessianMode, Settings};
use sdp_hessian::mixed::{Allowance, Analysis as ConicAnalysis};
use sdp_presolve::Role;
use sdp_presolve::conic::Reduced;
use sdp_presolve::faces::ray_against;
use sdp_problem::model::{Point, Program};

fn analyse(program: &Program, settings: &Settings, memory: u64) -> (Reduced, ConicAnalysis) {
    let (reduced, mode) = (Reduced::new(program), settings.hessian);
    let is_lazy = (mode != HessianMode::Auto).then_some(mode == HessianMode::Lazy);
    let analysis = ConicAnalysis::new(reduced.standard(), is_lazy, memory);
    (reduced, analysis)
}

impl Run<'_, '_> {
    /// It is an error if the Newton system does not fit, and the dense blocks cannot take over.
    pub fn presolve_conic(&mut self) -> Result<(), Error> {
        let (analysis, memory) = (self.analysis, &self.analysis.conic_memory);
        self.history.conic = Some(None);
        memory.check()?;
        let (reduced, system) = analyse(analysis.program(), analysis.settings, memory.spare());
        if system.bytes() > memory.spare() {
            let refusal =
                memory.refusal_of(memory.least + system.bytes(), format!("a Newton system with {system}"));
            return analysis.blocks().map(drop).ok_or(refusal);
        }
        // The analysis frees much, and the iterations may run on a thread that cannot reuse it.
        (memory.least > memory.spare()).then(sdp_linalg::host::release_free_memory);
        let cost = Cost::counted(system.iteration_flops());
        self.history.conic = Some(Some(ConicSystem { cost, is_lazy: system.is_lazy() }));
        self.conic = Some((reduced, system));
        Ok(())
    }

    pub fn on_cones(&mut self, attempt: &Attempt) -> Report {
        let (subject, settings, own) =
            (self.analysis.subject, self.analysis.settings, self.analysis.program());
        let memory = self.analysis.conic_memory.spare();
        let rays =
            if let Form::Rays(side) = attempt.form { Some((own.rays_against(side), side)) } else { None };
        let program = rays.as_ref().map_or(own, |rays| &rays.0);
        let prepared = self.conic.take().filter(|_| rays.is_none());
        let (reduced, system) = prepared.unwrap_or_else(|| analyse(program, settings, memory));
        if system.bytes() > memory {
            return Stop::stalled("its Newton system does not fit in memory").into();
        } else if settings.hessian == HessianMode::Lazy && !system.is_lazy() {
            self.monitor.warn(
                "the lazy Hessian was not used: on a model's own cones it needs a matrix cone, a diagonal quadratic \
                 objective that is no Frobenius norm, second-order cones of at most 200 entries, and no entropy",
            );
        }
        let export = |mut point: Point, role: Role| {
            point.multipliers.truncate(own.row_count());
            subject.candidate(point, role)
        };
        let task = Task {
            program,
            reduced: &reduced,
            tolerance: self.goal(attempt).aim,
            is_nesterov_todd: system.prefers_frames(),
            only_ray: rays.as_ref().map(|rays| ray_against(rays.1)),
            export: &export,
        };
        let allowance = Allowance {
            memory,
            is_eager: settings.hessian == HessianMode::Lazy,
            skipped: &settings.skipped_rungs,
            source: settings.systems.as_deref(),
        };
        let standard = reduced.standard();
        let kept = self.analysis.precedent.and_then(|it| it.iterate.as_ref());
        let kept =
            kept.filter(|(cones, values)| *cones == standard.cones && values.x.len() == standard.c.len());
        let start = match (attempt.start, kept) {
            (Start::Warm, Some((_, values))) => Some(reduced.rescaled(values.clone())),
            (Start::Warm, None) => subject.warm_point(settings).map(|it| reduced.restrict(program, &it)),
            (Start::Handed, _) => self.handed.as_ref().map(|it| reduced.restrict(program, it)),
            _ => None,
        };
        system.with_system(standard, allowance, |system| {
            let mut method = Conic::new(&task, system, start);
            let report = self.iterate(&mut method, attempt);
            (method.has_dropped_start && attempt.start == Start::Warm)
                .then(|| self.monitor.drop_start(FAR_START));
            let mut best = method.into_best();
            reduced.unscale(&mut best);
            let is_start =
                self.submitted.is_some_and(|it| it.role == Role::Point && it.is_answer(attempt.tolerance));
            self.last_on_cones = (is_start && rays.is_none()).then(|| (standard.cones.clone(), best));
            report
        })
    }
}
