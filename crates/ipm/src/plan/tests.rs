//! The planner as a table. Nothing is solved: each row says how the attempts end, and which steps must follow.

use super::*;
use crate::methods::{Evidence, Interior};
use crate::stop::Stop;
use crate::subject::Subject;
use crate::verify::{Quality, Standing};
use crate::{Block, HessianMode, Method, Precision, Problem, Settings, Side, Solution};
use sdp_confirm::Doubt;
use sdp_presolve::{Depth, Role};

/// How an attempt ends.
#[derive(Clone, Copy)]
enum End {
    Optimal,
    /// Optimal, but neither an iterate nor a repair shows that both sides have an interior.
    OptimalOnBoundary,
    Ray,
    /// Stalled with this error.
    Stalled(f64),
    Yielded,
    TimeLimit,
}

impl End {
    fn report(self, tolerance: f64) -> Report {
        let (stop, role, error) = match self {
            Self::Optimal | Self::OptimalOnBoundary => (Stop::Converged, Role::Point, tolerance / 2.0),
            Self::Ray => (Stop::Converged, Role::PrimalRay, tolerance / 2.0),
            Self::Stalled(error) => (Stop::stalled(""), Role::Point, error),
            Self::Yielded => (Stop::Yielded(""), Role::Point, 1e-4),
            Self::TimeLimit => (Stop::TimeLimit, Role::Point, 1.0),
        };
        let interior = if matches!(self, Self::Optimal) { Interior::BOTH } else { Interior::default() };
        let mut best = Quality::new(role, error, false);
        if role != Role::Point {
            best.standing = Standing::Confirmed;
        }
        Report {
            stop,
            evidence: Evidence { interior, ray: None },
            best: Some(best),
            iterations: 10,
            flops: 1e6,
        }
    }

    fn standing(self) -> Standing {
        match self {
            Self::Optimal => Standing::Confirmed,
            _ => Standing::Doubted(Side::Primal, Doubt::Outside),
        }
    }
}

/// The steps of a solve in which the attempts have these `ends`, up to the first attempt beyond them. No search finds
/// a face, and each presolve gives a new problem.
fn steps(problem: &Problem, settings: &Settings, ends: &[End]) -> String {
    let (analysis, mut history) = (Analysis::new(Subject::Problem(problem), settings), History::default());
    let (mut names, mut ends, cost) = (Vec::new(), ends.iter(), Cost::of_blocks(problem));
    let mut end_of_best = End::TimeLimit;
    while let Some(step) = next(&analysis, &history) {
        match step {
            Step::Confirm(_) => {
                names.push("confirm".into());
                history.best.iter_mut().for_each(|best| best.standing = end_of_best.standing());
                history.on_least = history.best;
            }
            Step::Search(search) => {
                names.push(format!("search {:?}", search.region));
                history.searched.push(search.region);
            }
            Step::Presolve(stage, _) => {
                names.push(format!("presolve {:?}", stage.depth));
                let (method, start) = (settings.dense_method(), Start::Cold);
                history.stages.push((stage, Structure { depth: stage.depth, cost, method, start }));
            }
            Step::PresolveConic => {
                history.conic = Some(Some(ConicSystem { cost: Cost::counted(1e6), is_lazy: false }))
            }
            Step::Restart => {
                names.push("restart".into());
                history.restart();
            }
            Step::Attempt(attempt) => {
                names.push(match attempt.form {
                    Form::Blocks(_) => format!("{} {:?}", attempt.method, attempt.start),
                    form => format!("{form:?} {:?}", attempt.start),
                });
                let Some(end) = ends.next() else { break };
                let report = end.report(attempt.tolerance);
                let better = |best: &Quality| !report.best.unwrap().improves_on(*best, attempt.tolerance);
                if history.best.filter(better).is_none() {
                    (history.best, end_of_best) = (report.best, *end);
                }
                history.on_least = history.best;
                history.is_stopped = report.stop == Stop::TimeLimit;
                history.push(attempt, report);
            }
        }
    }
    names.join(", ")
}

/// A cycle's max-cut, whose diagonal `is_fixed` or only sums to 1.
fn cycle(order: usize, is_fixed: bool) -> Problem {
    let mut builder = Problem::builder();
    let block = builder.block(Block::Psd(order));
    (0..order).for_each(|i| _ = builder.objective().entry(block, i, (i + 1) % order, -1.0));
    match is_fixed {
        true => (0..order).for_each(|i| _ = builder.constraint(1.0).entry(block, i, i, 1.0)),
        false => _ = builder.constraint(1.0).identity(block, 1.0),
    }
    builder.build().unwrap()
}

/// Small blocks that share one scalar.
fn dense_column() -> Problem {
    let mut builder = Problem::builder();
    let scalar = builder.block(Block::Diagonal(1));
    for _ in 0..2000 {
        let block = builder.block(Block::Psd(2));
        builder.constraint(1.0).identity(block, 1.0).entry(scalar, 0, 0, 1.0);
    }
    builder.build().unwrap()
}

fn with(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

#[test]
fn the_dense_blocks() {
    use End::*;
    let (problem, plain) = (cycle(5, false), Settings::default());
    let mut warm = with(|it| it.warm_start = Some(Solution::zeros(&problem)));
    assert_eq!(steps(&problem, &warm, &[Optimal]), "Conic Warm, confirm");
    assert_eq!(
        steps(&problem, &warm, &[Stalled(1.0)]),
        "Conic Warm, search Quick, presolve Full, primal-dual Cold"
    );
    warm.hessian = HessianMode::Lazy;
    let double = with(|it| it.precision = Precision::Double);
    let (near, far) = (Stalled(1e-5), Stalled(1.0));
    let table: [(&Settings, &[End], &str); 13] = [
        (&plain, &[Optimal], "primal-dual Cold, confirm"),
        (&plain, &[Ray], "primal-dual Cold"),
        (&plain, &[TimeLimit], "primal-dual Cold"),
        (
            &plain,
            &[OptimalOnBoundary, far, far, far, Optimal],
            "primal-dual Cold, confirm, search Full, search Hidden, \
             Reformed(Dust) Cold, Reformed(Orthogonal) Cold, Reformed(Origin) Cold, Reformed(Precision) Cold, confirm",
        ),
        (&plain, &[near], "primal-dual Cold, long-step Best"),
        (&plain, &[far], "primal-dual Cold, primal-dual Embedded"),
        (&plain, &[Yielded, near], "primal-dual Cold, long-step Best, primal-dual Yielded"),
        (
            &plain,
            &[far; 8],
            "primal-dual Cold, primal-dual Embedded, search Full, \
             presolve Algebraic, primal-dual Cold, primal-dual Embedded, \
             presolve Rescaled, primal-dual Cold, primal-dual Embedded, \
             presolve Exact, primal-dual Cold, primal-dual Embedded, search Hidden, Extended Cold",
        ),
        (
            &double,
            &[far; 8],
            "primal-dual Cold, primal-dual Embedded, search Full, \
             presolve Algebraic, primal-dual Cold, primal-dual Embedded, \
             presolve Rescaled, primal-dual Cold, primal-dual Embedded, \
             presolve Exact, primal-dual Cold, primal-dual Embedded, search Hidden, Reformed(Dust) Cold",
        ),
        (&warm, &[Optimal], "primal-dual Warm, confirm"),
        (&warm, &[far], "primal-dual Warm, primal-dual Cold"),
        (
            &with(|it| it.tolerance = Some(1e-20)),
            &[Optimal, Optimal],
            "primal-dual Cold, confirm, Extended Best, confirm",
        ),
        (&with(|it| it.method = Method::LongStep), &[near], "long-step Cold, primal-dual Best"),
    ];
    for (settings, ends, expected) in table {
        assert_eq!(steps(&problem, settings, ends), format!("search Quick, presolve Full, {expected}"));
    }
}

#[test]
fn the_other_forms() {
    use End::*;
    let (max_cut, column, plain) = (cycle(2000, true), dense_column(), Settings::default());
    let warm = with(|it| it.warm_start = Some(Solution::zeros(&column)));
    let factored = with(|it| it.method = Method::Factored);
    let blocks = "search Quick, presolve Full, primal-dual Cold";
    let table: [(&Problem, &Settings, &[End], String); 9] = [
        (&cycle(120, true), &factored, &[OptimalOnBoundary], format!("Factor Cold, confirm, {blocks}")),
        (&max_cut, &factored, &[Optimal], "Factor Cold, confirm".into()),
        (&max_cut, &factored, &[Stalled(1e-5), Optimal], "Factor Cold, Cliques Cold, confirm".into()),
        (&max_cut, &factored, &[Stalled(1e-5); 2], format!("Factor Cold, Cliques Cold, {blocks}")),
        (&max_cut, &with(|it| it.method = Method::PrimalDual), &[], blocks.into()),
        (&cycle(5, false), &factored, &[], blocks.into()),
        (&column, &plain, &[Optimal], "Conic Cold, confirm".into()),
        (&column, &warm, &[Stalled(1.0)], "Conic Warm, Conic Cold".into()),
        (
            &column,
            &with(|it| it.method = Method::ShortStep),
            &[Stalled(1.0)],
            "presolve Essential, short-step Cold, confirm".into(),
        ),
    ];
    for (problem, settings, ends, expected) in table {
        assert_eq!(steps(problem, settings, ends), expected);
    }
}

#[test]
fn splitting_goes_first_on_a_tall_problem_of_fixed_entries() {
    use End::*;
    let (tall, plain) = (sdp_problem::generate::lovasz_theta(400, 30_000, 1).unwrap(), Settings::default());
    let blocks = "search Quick, presolve Full, primal-dual Cold";
    let table: [(&Problem, &Settings, &[End], String); 7] = [
        (&tall, &plain, &[Optimal], "Terms Cold, confirm".into()),
        (&tall, &plain, &[Stalled(1e-3)], format!("Terms Cold, {blocks}")),
        (&tall, &plain, &[TimeLimit], "Terms Cold".into()),
        (&tall, &with(|it| it.max_iterations = Some(50)), &[], blocks.into()),
        (&tall, &with(|it| it.certify = true), &[], blocks.into()),
        (&cycle(5, false), &plain, &[], blocks.into()),
        (
            &cycle(5, false),
            &with(|it| it.method = Method::Splitting),
            &[OptimalOnBoundary],
            format!("Terms Cold, confirm, {blocks}"),
        ),
    ];
    for (problem, settings, ends, expected) in table {
        assert_eq!(steps(problem, settings, ends), expected);
    }
}

#[test]
fn after_an_answer_on_a_face_the_whole_cone_gets_only_as_much_work_again() {
    let (problem, settings) = (cycle(1000, false), with(|it| it.method = Method::PrimalDual));
    let (analysis, cost) = (Analysis::new(Subject::Problem(&problem), &settings), Cost::of_blocks(&problem));
    let is_tried = |flops: f64| {
        let best = Some(Quality { standing: Standing::Confirmed, ..Quality::new(Role::Point, 1e-9, true) });
        let (searched, least) = (vec![Region::Quick, Region::Full], Region::Full);
        let mut history = History { best, on_least: best, flops, searched, least, ..History::default() };
        let (stage, method) = (Stage { region: least, depth: Depth::Full }, Method::PrimalDual);
        history.stages.push((stage, Structure { depth: Depth::Full, cost, method, start: Start::Cold }));
        let budget = budget::of_attempt(&analysis, &history, Form::Blocks(stage), cost, false);
        let attempt =
            Attempt { form: Form::Blocks(stage), method, start: Start::Cold, tolerance: 1e-7, cost, budget };
        history.push(attempt, Report { best, ..Stop::Converged.into() });
        let Some(Step::Presolve(whole, _)) = next(&analysis, &history) else { panic!("presolve is cheap") };
        assert_eq!(whole.region, Region::Whole);
        history.stages.push((whole, Structure { depth: Depth::Full, cost, method, start: Start::Cold }));
        matches!(next(&analysis, &history), Some(Step::Attempt(_)))
    };
    assert!(is_tried(2.0 * cost.run()));
    assert!(!is_tried(0.5 * cost.run()));
}
