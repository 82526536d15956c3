//! What each attempt and each search may spend. Budgets count flops and not time, so that a solve repeats exactly.

use super::analysis::Analysis;
use super::cost::{Cost, cholesky_flops};
use super::history::History;
use super::step::{Budget, DEFAULT_ITERATIONS, Form, Region, Stage};
use crate::Method;
use crate::verify::Quality;
use sdp_problem::matrices::MatrixProgram;

/// The factored method leaves the rest of the default iterations to the next one.
const FACTORED_ITERATIONS: usize = 300;
/// The splitting method has this many iterations of its own. Under the caller's limit, and unless it was asked for, it
/// leaves this many to the next method.
const SPLITTING_ITERATIONS: usize = 2000;
const RESERVED_ITERATIONS: usize = 100;
/// The cost of a lazy Hessian is hard to foresee, so beside one it must end within this many.
const BESIDE_LAZY_ITERATIONS: usize = 50;
/// A further attempt may spend this many times its expected cost, or the work so far.
const PATIENCE: f64 = 10.0;
/// Flops that are always to be had, under a second's worth.
const PETTY_FLOPS: f64 = 2e10;
/// On matrix variables, an answer in doubt is worth a flat solve of this many flops, whose remedies may confirm it.
const SECOND_OPINION: f64 = 1e8;
/// A search for a face may take this many operations for each flop of the solve. The quick one takes at most this many
/// for each nonzero, and any other may always take this many.
const SEARCH_SHARE: f64 = 1e-4;
const QUICK_SEARCH: f64 = 100.0;
const LEAST_SEARCH: f64 = 4e6;
/// A confirmation may take this share of the solve, and always this many flops, or twice that if the solve did.
const CONFIRMATION_SHARE: f64 = 0.3;
const LEAST_CONFIRMATION: f64 = 2e9;
/// A solve with its remedies may take this many times its own flops.
const WITH_REMEDIES: f64 = 1.7;
/// A solve of fewer flops is over in an instant, so its remedies may take this many.
const INSTANT: f64 = 1e9;
const INSTANT_REMEDIES: f64 = 1e10;

/// The flops of a confirmation, after the solve has `spent` these.
pub fn of_confirmation(spent: f64) -> f64 {
    (CONFIRMATION_SHARE * spent).max(spent.clamp(LEAST_CONFIRMATION, 2.0 * LEAST_CONFIRMATION))
}

/// The flops that are left for remedies. They may not double the time of a solve, but an answer that seems wrong, or
/// the lack of one, is always worth a second.
pub fn of_remedies(history: &History, seems_wrong: bool) -> f64 {
    let of_remedies = history.attempts.iter().filter(|it| matches!(it.0.form, Form::Reformed(_)));
    let solve =
        history.doubted_after.unwrap_or(history.flops - of_remedies.map(|it| it.1.flops).sum::<f64>());
    let total = match (solve <= INSTANT, seems_wrong) {
        (true, false) => INSTANT_REMEDIES,
        (_, true) => PETTY_FLOPS.max(WITH_REMEDIES * solve),
        (false, false) => WITH_REMEDIES * solve,
    };
    total - history.flops
}

/// Whether an interior-point method is worth its cost, when the splitting method has an answer that is in doubt.
pub(super) fn affords_rival(analysis: &Analysis, history: &History) -> bool {
    analysis.splitting.is_some_and(|it| it.rival <= PATIENCE * PETTY_FLOPS.max(history.flops))
}

pub fn of_attempt(
    analysis: &Analysis,
    history: &History,
    form: Form,
    cost: Cost,
    is_answered: bool,
) -> Budget {
    let settings = analysis.settings;
    let is_alike = |other: Form| {
        !matches!(other, Form::Reformed(_) | Form::Terms | Form::Matrices)
            && (other == Form::Extended) == (form == Form::Extended)
    };
    let alike = history.attempts.iter().filter(|it| is_alike(it.0.form));
    let iterations = match settings.max_iterations.is_some() || settings.method == Method::ShortStep {
        true => usize::MAX,
        false => DEFAULT_ITERATIONS.saturating_sub(alike.map(|it| it.1.iterations).sum()),
    };
    let is_named = settings.method == Method::Splitting;
    let flops = match form {
        // It hands over once it has spent what the next form would, unless it was asked for by name.
        Form::Factor if settings.method == Method::Factored => {
            PATIENCE * PETTY_FLOPS.max(analysis.flops_after_factor)
        }
        Form::Factor => analysis.flops_after_factor,
        Form::Terms => {
            let own = analysis
                .splitting
                .map(|it| if is_named { PATIENCE * PETTY_FLOPS.max(it.rival) } else { it.stake() });
            own.unwrap_or(0.0).min(analysis.most_flops)
        }
        // After an answer on a face, the look for an ordinary one may double the work.
        Form::Blocks(Stage { region: Region::Whole, .. }) if is_answered => {
            let since: f64 = history.on(form).map(|it| it.1.flops).sum();
            PETTY_FLOPS.max(history.flops - since) - since
        }
        _ if history.attempts.iter().any(|it| it.0.form.is_interior_point() && it.1.iterations > 0) => {
            (PATIENCE * cost.run().max(history.flops)).min(analysis.most_flops - history.flops)
        }
        _ => f64::INFINITY,
    };
    let iterations = match (form, settings.max_iterations) {
        (Form::Factor, _) => FACTORED_ITERATIONS,
        (Form::Terms, None) if is_named => SPLITTING_ITERATIONS,
        (Form::Terms, most) if !is_named => {
            let is_lazy =
                analysis.splitting.is_some_and(|it| !it.is_entrywise) && analysis.has_interior_point_form();
            let own = if is_lazy { BESIDE_LAZY_ITERATIONS } else { SPLITTING_ITERATIONS };
            most.map_or(own, |most| own.min(most.saturating_sub(RESERVED_ITERATIONS)))
        }
        _ => iterations,
    };
    Budget { iterations, flops }
}

/// The operations of the search for this `region`.
pub fn of_search(analysis: &Analysis, history: &History, region: Region) -> Option<f64> {
    let (cost, nonzeros) = (analysis.blocks()?.cost, analysis.subject.problem()?.nonzeros() as f64);
    Some(match region {
        Region::Quick => (SEARCH_SHARE * cost.iteration()).min(QUICK_SEARCH * nonzeros),
        _ => LEAST_SEARCH.max(SEARCH_SHARE * history.flops),
    })
}

/// Whether a flat solve should follow, when the one on the matrices of `program` has `spent` these flops for its `best`.
pub fn is_flat_due(program: &MatrixProgram, best: Quality, tolerance: f64, spent: f64) -> bool {
    let flat = Cost::counted(cholesky_flops(program.variable_count() as f64)).run();
    match best.is_answer(tolerance) {
        true => best.doubt().is_some() && flat <= SECOND_OPINION,
        false => flat <= PATIENCE * PETTY_FLOPS.max(spent),
    }
}
