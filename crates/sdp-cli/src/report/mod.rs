//! `--report`: one HTML page with inline SVG, no script and no outside resource.

mod chart;
mod figures;
mod scale;

use crate::failure::is_answer;
use crate::show::number::{duration, scientific};
use crate::show::{self, Row, Solved};
use ipm::Status;

const STYLE: &str = include_str!("style.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
const DIMACS_NAMES: [&str; 6] = [
    "Primal residual",
    "Primal cone violation",
    "Dual residual",
    "Dual cone violation",
    "Objective gap",
    "Complementarity",
];

pub fn page(solved: &Solved) -> String {
    let (name, status) = (escape(&solved.source.name), solved.status);
    let tone = match status {
        Status::Optimal | Status::OptimalOnFace if solved.outcome.confirmed => "good",
        _ if is_answer(status) => "fair",
        _ => "bad",
    };
    let caveat = if is_answer(status) && !solved.outcome.confirmed { ", not confirmed" } else { "" };
    let mut result = show::summary::rows(solved);
    result.retain(|row| !matches!(row.0, "status" | "DIMACS errors"));
    let conflict = result.iter_mut().find(|row| row.0 == "conflict").zip(solved.conflict.as_ref());
    conflict.into_iter().for_each(|(row, conflict)| *row = conflict.row(usize::MAX));
    let sections = [
        section("Result", &table(&result)),
        section("Problem", &problem(solved)),
        section("DIMACS errors", &dimacs(solved)),
        section("Where the time went", &time(solved)),
        section("Convergence", &figures::errors(solved)),
        section("Objectives", &figures::objectives(solved)),
        section("Spectra of X and S", &figures::spectra(solved)),
        section("Hessian work per iteration", &figures::hessian_work(solved)),
        section("Path parameter", &figures::path(solved)),
        section("Step lengths", &figures::steps(solved)),
    ]
    .concat();
    let version = env!("CARGO_PKG_VERSION");
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{name}: {status}</title>
<style>{STYLE}</style>
</head>
<body>
<header><h1>{name}</h1><span class="status {tone}">{status}{caveat}</span></header>
<main>
{sections}</main>
<footer>kronsdp {version}</footer>
</body>
</html>
"#
    )
}

fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(text.into(), |text: String, (character, entity)| text.replace(*character, entity))
}

fn section(title: &str, body: &str) -> String {
    format!("<section><h2>{title}</h2>\n{body}</section>\n")
}

fn remark(text: &str) -> String {
    format!("<p class=\"remark\">{}</p>\n", escape(text))
}

fn table(rows: &[Row]) -> String {
    let row =
        |(label, value): &Row| format!("<tr><th>{}</th><td>{}</td></tr>\n", escape(label), escape(value));
    format!("<table>{}</table>\n", rows.iter().map(row).collect::<String>())
}

/// A table row whose bar fills `share` of its width.
fn bar_row(label: &str, value: &str, share: f64, tone: &str, note: &str) -> String {
    let percent = if share.is_nan() { 0.0 } else { 100.0 * share.clamp(0.0, 1.0) };
    let bar = format!(r#"<td class="bar"><div class="{tone}" style="width:{percent:.1}%"></div></td>"#);
    format!(
        "<tr><th>{label}</th><td class=\"number\">{value}</td>{bar}<td class=\"number\">{note}</td></tr>\n"
    )
}

fn problem(solved: &Solved) -> String {
    let loaded = &solved.source.loaded;
    let mut rows = show::problem::rows(solved.source);
    rows.extend(loaded.comments.iter().map(|comment| ("comment", comment.clone())));
    rows.extend(loaded.warnings.iter().map(|warning| ("warning", warning.to_string())));
    rows.extend(solved.outcome.warnings.iter().map(|warning| ("warning", warning.clone())));
    rows.extend(solved.history.notes.iter().map(|note| ("note", note.clone())));
    table(&rows)
}

fn dimacs(solved: &Solved) -> String {
    let tolerance = solved.settings.effective_tolerance();
    let row = |(name, error): (&&str, f64)| {
        let (tone, note) = match error.abs() <= tolerance {
            _ if solved.ray_error.is_some() => ("plain", ""),
            true => ("good", "met"),
            false => ("bad", "missed"),
        };
        bar_row(name, &scientific(error, 2), 1.0 + error.abs().log10() / 16.0, tone, note)
    };
    let rows: String = DIMACS_NAMES.iter().zip(solved.errors.dimacs).map(row).collect();
    let note = match solved.ray_error {
        Some(_) => "The solution is a ray, which is judged by its own error and not by these.".into(),
        None => format!("The tolerance is {tolerance:e}. Bars run from 1e-16 to 1 on a log scale."),
    };
    format!("<table>{rows}</table>\n{}", remark(&note))
}

fn time(solved: &Solved) -> String {
    let phases = solved.phases();
    let total = phases.iter().map(|phase| phase.2.as_secs_f64()).sum::<f64>().max(f64::MIN_POSITIVE);
    let rows = phases.into_iter().map(|(_, name, time)| {
        let share = time.as_secs_f64() / total;
        bar_row(name, &duration(time), share, "plain", &format!("{:.0}%", 100.0 * share))
    });
    format!("<table>{}</table>\n", rows.collect::<String>())
}
