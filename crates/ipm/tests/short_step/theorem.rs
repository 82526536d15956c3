use super::BARRIERS;
use ipm::short_step::{RadiusSource, Summary};
use ipm::{Block, Iteration, Method, Observer, Outcome, Preset, Problem, Settings, Status};
use sdp_problem::generate;
use std::ops::ControlFlow;

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.audit, settings.threads) = (Method::ShortStep, true, Some(1));
    change(&mut settings);
    settings
}

/// Solves with a clean audit, to the tolerance and within both bounds of Theorem 8.1.
#[track_caller]
fn solve_cleanly(problem: &Problem, settings: &Settings) -> (Outcome, Summary) {
    let outcome = ipm::solve(problem, settings).unwrap();
    let summary = outcome.short_step.clone().unwrap();
    assert_eq!(outcome.status, Status::Optimal, "{:?} {summary:?}", outcome.reason);
    assert!(summary.audited && summary.first_failure.is_none() && summary.meets_bounds(), "{summary:?}");
    (outcome, summary)
}

/// `max x₀` over `x ≥ 0` with `x₀ − slope·x₁ = 0` and `x₁ + x₂ = rhs`.
fn linear_program(slope: f64, rhs: f64) -> Problem {
    let mut builder = Problem::builder();
    let x = builder.block(Block::Diagonal(3));
    builder.objective().entry(x, 0, 0, 1.0);
    builder.constraint(0.0).entries(x, [(0, 0, 1.0), (1, 1, -slope)]);
    builder.constraint(rhs).entries(x, [(1, 1, 1.0), (2, 2, 1.0)]);
    builder.build().unwrap()
}

#[test]
fn theorem_8_1_holds_against_a_planted_optimum() {
    let planted = generate::planted(5, 9, 2, 0).unwrap();
    for barrier in BARRIERS {
        let (outcome, summary) = solve_cleanly(&planted.problem, &settings(|s| s.barrier = barrier));
        let shortfall = planted.optimum - outcome.errors.primal_objective;
        assert!(shortfall <= summary.objective_shortfall && summary.radius_source == RadiusSource::Derived);
        assert!((summary.radius - planted.solution.x.trace()).abs() < 1e-9);
        assert!(summary.slack_updates > 0 && summary.weighted_rank <= summary.weighted_rank_bound);
    }
}

#[test]
fn every_barrier_solves_every_generated_kind() {
    let problems = [
        generate::max_cut(5, 7, 0),
        generate::lovasz_theta(5, 4, 0),
        generate::completion(2, 3, 1, 4, 0),
        generate::moment_relaxation(3, 1, 0),
    ];
    for problem in problems.map(Result::unwrap).iter().chain([&linear_program(1.0, 1.0)]) {
        BARRIERS
            .into_iter()
            .for_each(|barrier| _ = solve_cleanly(problem, &settings(|s| s.barrier = barrier)));
    }
}

#[test]
fn the_paper_preset_announces_its_steps_and_runs_to_the_end() {
    struct Notes(Vec<String>);
    impl Observer for Notes {
        fn iteration(&mut self, _: &Iteration) -> ControlFlow<()> {
            assert!(self.0.iter().any(|note| note.contains("paper preset takes")));
            ControlFlow::Continue(())
        }

        fn note(&mut self, text: &str) {
            self.0.push(text.into());
        }
    }
    let settings = settings(|s| (s.preset, s.epsilon, s.tolerance) = (Preset::Paper, Some(0.01), Some(0.01)));
    let mut notes = Notes(Vec::new());
    let outcome = ipm::solve_observed(&generate::max_cut(2, 1, 0).unwrap(), &settings, &mut notes).unwrap();
    let summary = outcome.short_step.unwrap();
    assert!(outcome.status == Status::Optimal && summary.first_failure.is_none() && summary.meets_bounds());
    assert!(notes.0.iter().any(|note| note.contains(&format!("takes {} steps", summary.steps))));
    assert!(summary.steps > 30_000 && summary.low_rank_updates > summary.steps / 2, "{summary:?}");
}

#[test]
fn a_guessed_radius_grows_and_a_given_one_does_not() {
    let problem = linear_program(300.0, 1.0);
    let (outcome, summary) = solve_cleanly(&problem, &settings(|_| {}));
    assert!(summary.radius_source == RadiusSource::Guessed && summary.restarts > 0);
    assert!((outcome.errors.primal_objective - 300.0).abs() < 1.0);

    let outcome = ipm::solve(&problem, &settings(|s| s.radius = Some(1.0))).unwrap();
    assert!(outcome.status != Status::Optimal && outcome.reason.unwrap().contains("radius"));
}

#[test]
fn infeasible_problems_end_with_rays() {
    let status = |problem| ipm::solve(&problem, &settings(|s| s.audit = false)).unwrap().status;
    assert_eq!(status(linear_program(1.0, -1.0)), Status::PrimalInfeasible);
    let mut unbounded = Problem::builder();
    let x = unbounded.block(Block::Psd(2));
    unbounded.objective().entry(x, 1, 1, 1.0);
    unbounded.constraint(1.0).entries(x, [(0, 0, 1.0), (0, 1, 1.0)]);
    assert_eq!(status(unbounded.build().unwrap()), Status::DualInfeasible);
}

#[test]
fn a_limit_returns_the_best_point_so_far() {
    let problem = generate::max_cut(5, 7, 0).unwrap();
    let [early, late] =
        [3, 500].map(|limit| ipm::solve(&problem, &settings(|s| s.max_iterations = Some(limit))).unwrap());
    assert_eq!((late.status, late.iterations), (Status::IterationLimit, 500));
    assert!(late.errors.worst() < early.errors.worst() && early.solution.is_finite());
}

#[test]
fn an_epsilon_beyond_f64_is_refused() {
    let refusal = |epsilon| {
        ipm::solve(&linear_program(1.0, 1.0), &settings(|s| s.epsilon = Some(epsilon))).unwrap_err()
    };
    assert!(refusal(1e-8).to_string().contains("f64 cannot deliver"));
    assert!(refusal(0.9).to_string().contains("at most 1/2"));
}
