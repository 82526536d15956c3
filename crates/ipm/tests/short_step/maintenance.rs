use super::*;
use ipm::short_step::{
    Approximations, Breakdown, Check, Maintained, Maintenance, Refactor, State, StepRecord,
};
use ipm::{BlockMatrix, Method, Settings, Status};
use lowrank::{Ledger, Potential, RankRule};

fn run(embedding: &Embedding, maintenance: Maintenance) -> (Vec<StepRecord>, f64) {
    let (mut path, mut maintained) =
        (audited(embedding, Preset::Tuned, BarrierKind::Log), Maintained::new(maintenance).verified());
    let records = (0..path.planned_steps()).map(|_| path.step(&mut maintained).unwrap()).collect();
    assert_eq!(path.first_failure(), None);
    (records, maintained.take_work().0.flops)
}

#[test]
fn maintained_g_agrees_with_a_fresh_inverse_through_a_whole_run() {
    let planted = generate::planted(7, 14, 2, 3).unwrap();
    let embedding = Embedding::new(&planted.problem, planted.solution.x.trace(), 2e-5).unwrap();
    for maintenance in
        [Maintenance::Narrow, Maintenance::Printed, Maintenance::InvertAfresh, Maintenance::FactorAfresh]
    {
        let records = run(&embedding, maintenance).0;
        let errors: Vec<f64> = records.iter().filter_map(|record| record.inverse_error).collect();
        let refactors = records.iter().filter(|record| record.refactor.is_some()).count();
        assert!(errors.len() > 100 && refactors < errors.len() / 10, "{maintenance:?} {refactors}");
        assert!(errors.iter().all(|&error| error < 1e-5), "{maintenance:?} {errors:?}");
    }
}

#[test]
fn the_cheapest_maintenance_mixes_updates_with_refactors() {
    let planted = generate::planted(10, 30, 1, 0).unwrap();
    let embedding = Embedding::new(&planted.problem, planted.solution.x.trace(), 0.05).unwrap();
    let (records, flops) = run(&embedding, Maintenance::Cheapest);
    assert!(records.iter().any(|record| record.refactor == Some(Refactor::Cheaper)));
    assert!(records.iter().any(|record| record.inverse_error.is_some()));
    assert!([Maintenance::Narrow, Maintenance::Exact].iter().all(|&other| flops < run(&embedding, other).1));
}

#[test]
fn a_kept_factor_is_renewed_only_when_it_is_stale() {
    let records = run(&small_embedding(), Maintenance::KeptFactor).0;
    let reasons: Vec<_> = records.iter().filter_map(|record| record.refactor).collect();
    assert!(reasons[1..].iter().all(|&reason| reason == Refactor::Stale));
    assert!((10..records.len() / 4).contains(&reasons.len()), "{} of {}", reasons.len(), records.len());
}

fn solved(problem: &ipm::Problem, change: impl FnOnce(&mut Settings)) -> ipm::short_step::Summary {
    let mut settings = Settings::default();
    (settings.method, settings.audit) = (Method::ShortStep, true);
    change(&mut settings);
    let outcome = ipm::solve(problem, &settings).unwrap();
    let summary = outcome.short_step.unwrap();
    assert!(
        outcome.status == Status::Optimal && summary.first_failure.is_none() && summary.meets_bounds(),
        "{summary:?}"
    );
    assert!(10 * summary.refactors <= summary.low_rank_updates, "{summary:?}");
    summary
}

#[test]
fn the_default_maintains_g_at_a_rank_near_that_of_the_solution() {
    let planted = [(8, 16, 1), (12, 64, 2), (18, 80, 3)]
        .map(|(n, m, seed)| generate::planted(n, m, 2, seed).unwrap().problem);
    for problem in planted.iter().chain([&generate::lovasz_theta(8, 7, 0).unwrap()]) {
        let summary = solved(problem, |_| {});
        assert!(summary.total_rank <= 5 * summary.slack_updates, "{summary:?}");
        assert!(summary.rank_budget < 15.0 * summary.total_rank as f64, "{summary:?}");
    }
}

#[test]
fn algorithm_7_is_maintained_inside_a_solve_and_lemma_d_6_on_request() {
    let problem = generate::planted(4, 6, 2, 0).unwrap().problem;
    for barrier in [BarrierKind::Volumetric, BarrierKind::Hybrid] {
        let [plain, by_lemma] =
            [false, true].map(|on| solved(&problem, |s| (s.barrier, s.maintain_leverage) = (barrier, on)));
        assert!([&plain, &by_lemma].iter().all(|summary| summary.inverse_error.unwrap() < 1e-5));
        assert!(
            plain.low_rank_updates < by_lemma.low_rank_updates && 4 * plain.low_rank_updates < plain.steps
        );
    }
}

/// The exact slack, with a ledger that is told this at every step.
struct Claims {
    ledger: Ledger,
    spectrum: [f64; 6],
    rank: usize,
}

impl Approximations for Claims {
    fn slack(&mut self, state: &State) -> Result<BlockMatrix, Breakdown> {
        self.ledger.record(&self.spectrum, self.rank);
        Ok(state.slack.clone())
    }

    fn ledger(&self) -> Option<&Ledger> {
        Some(&self.ledger)
    }
}

#[test]
fn the_audit_names_each_check_of_the_ledger() {
    let embedding = small_embedding();
    let cases = [
        (0.1, 0.2, 6, None),
        (0.1, 0.05, 0, Some(Check::Potential)),
        (100.0, 0.2, 6, Some(Check::Amortization)),
        (0.1, 2.0, 6, Some(Check::PotentialRise)),
        (0.1, 1e-6, 6, Some(Check::PotentialFall)),
        // Full rank at every step, for a move as large as a real one.
        (0.1, 0.015, 6, Some(Check::RankBudget)),
    ];
    for (tolerance, deviation, rank, check) in cases {
        let ledger = Ledger::new(Potential::inverse_root(6), RankRule::new(tolerance).unwrap());
        let mut claims = Claims { ledger, spectrum: [deviation; 6], rank };
        let record = audited(&embedding, Preset::Tuned, BarrierKind::Log).step(&mut claims).unwrap();
        assert_eq!(record.failure.map(|failure| failure.check), check);
    }
}
