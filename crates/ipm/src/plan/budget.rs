//! What each attempt and each search may spend. Budgets count flops and not time, so that a solve repeats exactly.

use super::analysis::Analysis;
use super::cost::Cost;
use super::history::History;
use super::step::{Budget, DEFAULT_ITERATIONS, Form, Region, Stage};
use crate::Method;

/// The factored method leaves the rest of the default iterations to the next one.
const FACTORED_ITERATIONS: usize = 300;
/// A further attempt may spend this many times its expected cost, or the work so far.
const PATIENCE: f64 = 10.0;
/// Flops that are always to be had, under a second's worth.
const PETTY_FLOPS: f64 = 2e10;
/// A search for a face may take this many operations for each flop of the solve. The quick one takes at most this many
/// for each nonzero, and any other may always take this many.
const SEARCH_SHARE: f64 = 1e-4;
const QUICK_SEARCH: f64 = 100.0;
const LEAST_SEARCH: f64 = 4e6;

pub fn of_attempt(
    analysis: &Analysis,
    history: &History,
    form: Form,
    cost: Cost,
    is_answered: bool,
) -> Budget {
    let settings = analysis.settings;
    let alike =
        history.attempts.iter().filter(|it| (it.0.form == Form::Extended) == (form == Form::Extended));
    let iterations = match settings.max_iterations.is_some() || settings.method == Method::ShortStep {
        true => usize::MAX,
        false => DEFAULT_ITERATIONS.saturating_sub(alike.map(|it| it.1.iterations).sum()),
    };
    let flops = match form {
        // It hands over once it has spent what the next form would, unless it was asked for by name.
        Form::Factor if settings.method == Method::Factored => {
            PATIENCE * PETTY_FLOPS.max(analysis.flops_after_factor)
        }
        Form::Factor => analysis.flops_after_factor,
        // After an answer on a face, the look for an ordinary one may double the work.
        Form::Blocks(Stage { region: Region::Whole, .. }) if is_answered => {
            let since: f64 = history.on(form).map(|it| it.1.flops).sum();
            PETTY_FLOPS.max(history.flops - since) - since
        }
        _ if history.attempts.iter().any(|it| it.0.form != Form::Factor && it.1.iterations > 0) => {
            PATIENCE * cost.run().max(history.flops)
        }
        _ => f64::INFINITY,
    };
    Budget { iterations: if form == Form::Factor { FACTORED_ITERATIONS } else { iterations }, flops }
}

/// The operations of the search for this `region`.
pub fn of_search(analysis: &Analysis, history: &History, region: Region) -> Option<f64> {
    let (cost, nonzeros) = (analysis.blocks()?.cost, analysis.subject.problem()?.nonzeros() as f64);
    Some(match region {
        Region::Quick => (SEARCH_SHARE * cost.iteration()).min(QUICK_SEARCH * nonzeros),
        _ => LEAST_SEARCH.max(SEARCH_SHARE * history.flops),
    })
}
