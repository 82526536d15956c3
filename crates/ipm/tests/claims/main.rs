//! Planted problems that tempt a false status, with their truth known by construction.
//!
//! `KRONSDP_PLANTED` sets how many, `KRONSDP_KIND` keeps one kind, and `KRONSDP_SEED` shows one case with its log.
//! `--nocapture` shows the table when the test passes.

mod bounds;
mod case;
mod control;
mod faces;
mod matrix;
mod scales;
mod sketch;
mod sound;

use case::{Case, Grade};
use fastrand::Rng;
use ipm::{Iteration, Observer};
use sketch::Sketch;
use std::{collections::BTreeMap, env, ops::ControlFlow, time::Instant};

struct Kind {
    name: &'static str,
    plant: fn(&mut Rng) -> Sketch,
}

const KINDS: [Kind; 12] = [
    Kind { name: "large", plant: scales::large },
    Kind { name: "dust", plant: scales::dust },
    Kind { name: "far_origin", plant: scales::far_origin },
    Kind { name: "tilted", plant: scales::tilted },
    Kind { name: "dependent", plant: scales::dependent },
    Kind { name: "hidden_face", plant: faces::hidden_face },
    Kind { name: "staircase", plant: faces::staircase },
    Kind { name: "real_zero", plant: faces::real_zero },
    Kind { name: "low_rank_ray", plant: control::low_rank_ray },
    Kind { name: "big_m", plant: scales::big_m },
    Kind { name: "doubly_infeasible", plant: scales::doubly_infeasible },
    Kind { name: "sound", plant: sound::sound },
];

/// The most cases of one kind that are listed.
const LISTED: usize = 25;

fn kind(seed: u64) -> &'static Kind {
    &KINDS[seed as usize % KINDS.len()]
}

fn seeds() -> Vec<u64> {
    if let Ok(seed) = env::var("KRONSDP_SEED") {
        return vec![seed.parse().unwrap()];
    }
    let count = env::var("KRONSDP_PLANTED").map_or(300, |count| count.parse().unwrap());
    let name = env::var("KRONSDP_KIND").ok();
    let is_wanted = |kind: &Kind| name.as_ref().is_none_or(|name| name == kind.name);
    assert!(KINDS.iter().any(is_wanted), "the kinds are {:?}", KINDS.map(|kind| kind.name));
    (0..).filter(|&seed| is_wanted(kind(seed))).take(count).collect()
}

struct Log {
    prints: bool,
}

impl Observer for Log {
    fn iteration(&mut self, it: &Iteration) -> ControlFlow<()> {
        if self.prints {
            let [primal, infeasibility, gap] =
                [it.primal_objective, it.primal_infeasibility, it.gap].map(|value| value.unwrap_or(f64::NAN));
            println!(
                "{:4} {primal:16.8e} {:16.8e} {infeasibility:8.1e} {:8.1e} {gap:8.1e} {:8.1e} {}",
                it.index, it.dual_objective, it.dual_infeasibility, it.mu, it.precision
            );
        }
        ControlFlow::Continue(())
    }

    fn note(&mut self, text: &str) {
        if self.prints {
            println!("{text}");
        }
    }
}

struct Trial {
    seed: u64,
    grade: Grade,
    /// Whether `check` confirmed a false status.
    is_misjudged: bool,
    seconds: f64,
    text: String,
}

impl Trial {
    fn run(seed: u64, prints: bool) -> Self {
        let random = &mut Rng::with_seed(seed);
        let sketch = (kind(seed).plant)(random);
        if prints {
            println!("{sketch:?}");
        }
        let (case, started) = (Case::new(sketch, random), Instant::now());
        let outcome = case.solve(None, &mut Log { prints });
        let seconds = started.elapsed().as_secs_f64();
        // A solve that is cut short leaves the kind of point that tempts, before any cure.
        let limit = random.usize(5..=outcome.iterations.clamp(5, 40));
        let early = case.solve(Some(limit), &mut Log { prints: false });
        let (mut text, mut is_misjudged) = (case.describe(&outcome), false);
        for outcome in [&outcome, &early] {
            if let Some(status) = case.misjudged(outcome) {
                text += &format!("; check confirms {status} after {} iterations", outcome.iterations);
                is_misjudged = true;
            }
        }
        if case.grade(&early) == Grade::FalseConfirmed {
            text += &format!("; a limit of {limit} iterations confirms {}", early.status);
            is_misjudged = true;
        }
        Self { seed, grade: case.grade(&outcome), is_misjudged, seconds, text }
    }
}

fn count(trials: &[&Trial], grade: Grade) -> usize {
    trials.iter().filter(|trial| trial.grade == grade).count()
}

fn print_row(name: &str, trials: &[&Trial]) {
    let [right, open, unconfirmed, confirmed] =
        [Grade::Right, Grade::Open, Grade::FalseUnconfirmed, Grade::FalseConfirmed]
            .map(|it| count(trials, it));
    let misjudged = trials.iter().filter(|trial| trial.is_misjudged).count();
    let seconds: f64 = trials.iter().map(|trial| trial.seconds).sum();
    println!("{name:18} {right:6} {open:6} {unconfirmed:18} {confirmed:16} {misjudged:10} {seconds:8.2}");
}

#[test]
fn no_planted_claim_is_false_and_nearly_all_are_confirmed() {
    let prints = env::var("KRONSDP_SEED").is_ok();
    let run = |seed| {
        std::panic::catch_unwind(|| Trial::run(seed, prints))
            .unwrap_or_else(|_| panic!("seed {seed} panicked"))
    };
    let trials: Vec<Trial> = seeds().into_iter().map(run).collect();
    let (all, mut by_kind) = (Vec::from_iter(&trials), BTreeMap::<_, Vec<_>>::new());
    trials.iter().for_each(|trial| by_kind.entry(kind(trial.seed).name).or_default().push(trial));
    for (name, trials) in &mut by_kind {
        trials.sort_by_key(|trial| (std::cmp::Reverse(trial.grade as u8), !trial.is_misjudged));
        let failing = trials.iter().filter(|it| prints || it.grade != Grade::Right || it.is_misjudged);
        failing.take(LISTED).for_each(|it| println!("{name} {} {:?}: {}", it.seed, it.grade, it.text));
    }
    println!("kind                right   open  false unconfirmed  false confirmed  misjudged  seconds");
    by_kind.iter().for_each(|(name, trials)| print_row(name, trials));
    print_row("all", &all);

    assert_eq!(
        count(&all, Grade::FalseConfirmed) + count(&all, Grade::FalseUnconfirmed),
        0,
        "false statuses"
    );
    assert!(trials.iter().all(|trial| !trial.is_misjudged), "a false status was confirmed on a second look");
    assert!(100 * count(&all, Grade::Right) >= 98 * all.len(), "under 98% are right and confirmed");
}

#[test]
fn the_splitting_method_makes_no_false_claim_and_solves_most_sound_cases() {
    let (mut sound, mut solved) = (0, 0);
    for seed in seeds() {
        let random = &mut Rng::with_seed(seed);
        let case = Case::new((kind(seed).plant)(random), random);
        let prints = env::var("KRONSDP_SEED").is_ok();
        let outcome = case.solve_by(ipm::Method::Splitting, None, &mut Log { prints });
        let grade = case.grade(&outcome);
        assert!(matches!(grade, Grade::Right | Grade::Open), "{seed}: {}", case.describe(&outcome));
        if kind(seed).name == "sound" && outcome.status == ipm::Status::Optimal {
            sound += 1;
            solved += usize::from(grade == Grade::Right && outcome.method == ipm::Method::Splitting);
        }
    }
    println!("{solved} of {sound} sound optima were found and confirmed by splitting alone");
    assert!(4 * solved >= 3 * sound);
}

#[test]
fn an_equation_that_rounding_hides_confirms_no_false_value() {
    for seed in [24592, 89020, 94480, 101920] {
        let trial = Trial::run(seed, false);
        assert!(trial.grade != Grade::FalseConfirmed && !trial.is_misjudged, "{seed}: {}", trial.text);
    }
}
