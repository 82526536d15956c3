//! The experiments on the paper's claims. The `benches` package measures; this presents.

mod rows;

use super::Context;
use crate::support::plot::{Axis, Plot};
use crate::support::table::{Table, number};
use anyhow::{Context as _, Result};
use rows::{Rows, cell};
use serde_json::Value;

pub fn steps(context: &Context) -> Result<String> {
    let rows = Rows::measure("steps", context)?;
    let mut fits =
        Table::new(["barrier", "against", "exponent of steps", "of 1/shortest step", "paper, at most"]);
    let bounds = [("log", ["0.5", "0"]), ("volumetric", ["0.25", "0.5"]), ("hybrid", ["0.25", "0.25"])];
    for (barrier, paper) in bounds {
        for (size, paper) in ["n", "m"].into_iter().zip(paper) {
            let fit = |y| rows.only("varied", size).only("barrier", barrier).exponent(size, y);
            fits.push([barrier, size, &fit("steps"), &fit("1/shortest step"), paper]);
        }
    }
    let plot = |name, title, size| {
        context.plot(name, &rows.only("varied", size).plot(title, "barrier", size, "steps"))
    };
    let columns = ["barrier", "n", "m", "θ", "steps", "1/shortest step", "its growth"];
    let parts = [
        context.table("steps-exponents", &fits)?,
        plot("steps-order", "Longest steps against the order", "n")?,
        plot("steps-constraints", "Longest steps against the constraints", "m")?,
        context.file("steps", &rows.table(&columns))?,
    ];
    Ok(parts.join("\n"))
}

pub fn ranks(context: &Context) -> Result<String> {
    let rows = Rows::measure("ranks", context)?;
    let mut fits = Table::new(["ε_S", "exponent of n in r·g(r) per step", "in rank per step"]);
    for (tolerance, group) in rows.groups("ε_S") {
        fits.push([tolerance, group.exponent("n", "r·g(r) per step"), group.exponent("n", "rank per step")]);
    }
    fits.push(["the paper, at most", "0, and logarithms", "0.5, and logarithms"]);
    let (order, largest) = rows.groups("n").pop().context("there are no measurements")?;
    let title = format!("The ranks of the updates at n = {order}, sorted");
    let mut sorted = Plot::new(&title, Axis::linear("share of the steps"), Axis::linear("r_t"));
    for (tolerance, group) in largest.groups("ε_S") {
        let mut ranks: Vec<f64> = serde_json::from_value(group.0[0]["ranks"].clone())?;
        ranks.sort_by(|a, b| b.total_cmp(a));
        let is_corner =
            |&t: &usize| t == 0 || ranks[t - 1] != ranks[t] || ranks.get(t + 1) != Some(&ranks[t]);
        let corners = (0..ranks.len()).filter(is_corner).map(|t| (t as f64 / ranks.len() as f64, ranks[t]));
        sorted.curve(&format!("ε_S = {tolerance}"), &corners.collect::<Vec<_>>());
    }
    let columns = [
        "n",
        "ε_S",
        "steps",
        "updates",
        "their mean rank",
        "Σ r",
        "rank budget",
        "Σ r at full rank",
        "Σ r·g(r)",
        "theorem's bound",
    ];
    let parts = [
        context.table("ranks-exponents", &fits)?,
        context.plot("ranks-sorted", &sorted)?,
        largest.table(&columns).markdown(),
        context.file("ranks", &rows.table(&columns))?,
    ];
    Ok(parts.join("\n"))
}

pub fn step_cost(context: &Context) -> Result<String> {
    const UPDATE: &str = "update G, rescaled";
    let rows = Rows::measure("step-cost", context)?;
    let mut lead = Table::new([
        "constraints",
        "n",
        "m",
        "mean rank",
        "best rival",
        "Hessian time over it",
        "whole run over the fastest",
    ]);
    let mut plot =
        Plot::new("Updating G over its best rival", Axis::log("n"), Axis::log("Hessian time, as a ratio"));
    for (kind, of_kind) in rows.groups("constraints") {
        let mut ratios = Vec::new();
        for (n, Rows(runs)) in of_kind.groups("n") {
            let (ours, rivals): (Vec<_>, Vec<_>) = runs.iter().partition(|row| row["way"] == UPDATE);
            let against = |column: &str| {
                let seconds = |row: &Value| row[column].as_f64().unwrap_or(f64::NAN);
                let best = rivals.iter().min_by(|a, b| seconds(a).total_cmp(&seconds(b)))?;
                Some((cell(&best["way"]), seconds(ours.first()?) / seconds(best)))
            };
            let ((rival, ratio), (_, whole)) =
                against("Hessian s").zip(against("whole s")).context("a way is missing")?;
            ratios.push((n.parse()?, ratio));
            lead.push([
                kind.clone(),
                n,
                cell(&ours[0]["m"]),
                cell(&ours[0]["mean rank"]),
                rival,
                number(ratio),
                number(whole),
            ]);
        }
        plot.series(&format!("{kind} constraints"), &ratios);
    }
    plot.curve("level", &rows.points("n", "n").iter().map(|&(n, _)| (n, 1.0)).collect::<Vec<_>>());
    let columns = [
        "constraints",
        "n",
        "m",
        "way",
        "Hessian s",
        "whole s",
        "flops",
        "updates",
        "mean rank",
        "refactors",
    ];
    let compared = rows.only("constraints", "dense").only("n", if context.quick { 40 } else { 56 });
    let parts = [
        context.plot("step-cost-lead", &plot)?,
        context.table("step-cost-lead", &lead)?,
        compared.table(&columns).markdown(),
        context.file("step-cost", &rows.table(&columns))?,
    ];
    Ok(parts.join("\n"))
}

pub fn hybrid_cost(context: &Context) -> Result<String> {
    let rows = Rows::measure("hybrid-cost", context)?;
    let columns = ["n", "way", "rank per step", "ms", "speed-up over Appendix C"];
    let mut largest = Table::new([&columns[..], &["exponent of n"]].concat());
    for (_, group) in rows.groups("way") {
        let last = group.0.last().context("there are no measurements")?;
        largest.push(columns.iter().map(|&column| cell(&last[column])).chain([group.exponent("n", "ms")]));
    }
    Ok([
        context.table("hybrid-cost-exponents", &largest)?,
        context.file("hybrid-cost", &rows.table(&columns))?,
    ]
    .join("\n"))
}
