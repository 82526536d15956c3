//! What each chart of the report plots.

use super::chart::{Chart, Series};
use super::{remark, scale::Spacing};
use crate::show::Solved;
use crate::terms::Progress;
use ipm::{BlockMatrix, Iteration, Rung};
use sdp_linalg::{eigenvalues, parallel};

/// More eigenvalues than a chart is wide.
const MOST_EIGENVALUES: usize = 1000;
/// Smaller errors, and smaller ratios of eigenvalues, are rounding.
const FLOOR: f64 = 1e-17;

type Figure = fn(&Iteration, Progress) -> Option<f64>;

fn series(solved: &Solved, figures: &[(&'static str, Figure)]) -> Vec<Series> {
    let points = |figure: Figure| {
        let point = |step: &Iteration| Some((step.index as f64, figure(step, Progress::of(step))?));
        solved.history.samples.iter().filter_map(point).collect()
    };
    (0..)
        .zip(figures)
        .map(|(colour, &(name, figure))| Series { name, colour, points: points(figure) })
        .collect()
}

pub fn errors(solved: &Solved) -> String {
    let figures: [(_, Figure); 3] = [
        ("primal infeasibility", |_, progress| Some(progress.infeasibilities.0?.max(FLOOR))),
        ("dual infeasibility", |_, progress| Some(progress.infeasibilities.1?.max(FLOOR))),
        ("gap", |step, _| Some(step.gap?.abs().max(FLOOR))),
    ];
    let chart = Chart::lines("relative error", Spacing::Logarithmic, series(solved, &figures));
    Chart { tolerance: Some(solved.settings.effective_tolerance()), ..chart }.render()
        + &remark(&format!("Zeros are drawn at {FLOOR:e}."))
}

pub fn objectives(solved: &Solved) -> String {
    let mut series = series(
        solved,
        &[("primal", |_, progress| progress.objectives.0), ("dual", |_, progress| progress.objectives.1)],
    );
    if solved.ray_error.is_some() {
        return Chart::lines("objective", Spacing::Linear, series).render();
    }
    // The first values are often so large that all later ones would look the same.
    let last = solved.errors.primal_objective.midpoint(solved.errors.dual_objective);
    series
        .iter_mut()
        .flat_map(|series| &mut series.points)
        .for_each(|point| point.1 = (point.1 - last).abs());
    Chart::lines("distance from the final value", Spacing::Logarithmic, series).render()
}

pub fn path(solved: &Solved) -> String {
    Chart::lines("μ", Spacing::Logarithmic, series(solved, &[("μ", |step, _| Some(step.mu))])).render()
}

pub fn steps(solved: &Solved) -> String {
    let figures: [(_, Figure); 2] = [
        ("primal", |step, progress| progress.steps.0.filter(|_| step.index > 0)),
        ("dual", |step, progress| progress.steps.1.filter(|_| step.index > 0)),
    ];
    Chart::lines("step length", Spacing::Linear, series(solved, &figures)).render()
}

pub fn hessian_work(solved: &Solved) -> String {
    let history = solved.history;
    let of_rung = |(colour, rung): (usize, Option<Rung>)| {
        let steps = history.samples.iter().filter(|step| step.rung == rung && step.hessian.flops > 0.0);
        let points = steps.map(|step| (step.index as f64, step.hessian.flops)).collect();
        Series { name: rung.map_or("other", Rung::name), colour, points }
    };
    let rungs = Rung::ALL.iter().rev().copied().map(Some).chain([None]);
    let chart = Chart::lines("flops", Spacing::Linear, rungs.enumerate().map(of_rung).collect());
    let mut note = String::from("Colours show the lowest rung that an iteration's Newton systems needed.");
    if history.stride() > 1 {
        note += &format!(" One step in {} is shown.", history.stride());
    }
    Chart { bar_pitch: Some(history.stride() as f64), ..chart }.render() + &remark(&note)
}

pub fn spectra(solved: &Solved) -> String {
    let solution = &solved.outcome.solution;
    if solved.source.unlifted().is_some() {
        return remark("This model has no semidefinite form, and so no X and S.");
    }
    if let Some(factor) = solved.outcome.factor.as_ref().filter(|_| solution.x.values().is_empty()) {
        return remark(&format!(
            "X was kept as a factor of rank {} or less, and S was never dense.",
            factor.rank()
        ));
    }
    let work = 100.0 * solution.x.values().len() as f64;
    let (mut x, s) = parallel::join(work, || spectrum(&solution.x), || spectrum(&solution.s));
    x.reverse();
    let largest = x.first().into_iter().chain(s.last()).fold(0.0, |largest: f64, value| largest.max(*value));
    let sampled = |colour, name, values: &[f64]| {
        let stride = values.len().div_ceil(MOST_EIGENVALUES);
        let shown =
            values.iter().enumerate().filter(|(index, _)| index % stride == 0 || index + 1 == values.len());
        let points = shown.map(|(index, value)| (index as f64 + 1.0, value.max(FLOOR * largest))).collect();
        Series { name, colour, points }
    };
    let series = vec![sampled(0, "X, largest first", &x), sampled(1, "S, smallest first", &s)];
    let rank = x.iter().zip(&s).filter(|(x, s)| x > s).count();
    let note = format!(
        "All blocks together; zeros are drawn at the bottom. The curves cross after {rank} of {} eigenvalues, \
         which at an optimum is the rank of X.",
        x.len()
    );
    Chart { x_label: "eigenvalue number", ..Chart::lines("eigenvalue", Spacing::Logarithmic, series) }
        .render()
        + &remark(&note)
}

/// The eigenvalues of all blocks but the free ones, from the smallest up.
fn spectrum(matrix: &BlockMatrix) -> Vec<f64> {
    let mut spectrum = Vec::new();
    for (index, (block, values)) in matrix.blocks().enumerate() {
        if block.is_psd() {
            spectrum.extend(eigenvalues(matrix.matrix(index)).into_iter().flatten());
        } else if !block.is_free() {
            spectrum.extend(values);
        }
    }
    spectrum.sort_by(f64::total_cmp);
    spectrum
}
