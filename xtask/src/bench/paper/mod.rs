//! The experiments on the paper's claims. The `benches` package measures; this presents.

mod rows;

use super::Context;
use crate::support::plot::{Axis, Plot};
use crate::support::table::Table;
use anyhow::{Context as _, Result};
use rows::Rows;

pub fn steps(context: &Context) -> Result<String> {
    let rows = Rows::measure("steps", context)?;
    let (by_order, by_accuracy) = (rows.only("varied", "n"), rows.only("varied", "epsilon"));
    let mut fits = Table::new(["barrier", "exponent of n", "paper", "exponent of ln(1/ε)", "paper"]);
    for (barrier, paper) in [("log", "0.5"), ("volumetric", "0.25"), ("hybrid", "0.25")] {
        let fit = |rows: &Rows, x| rows.only("barrier", barrier).exponent(x, "steps");
        fits.push([barrier, &fit(&by_order, "n"), paper, &fit(&by_accuracy, "ln(1/ε)"), "1"]);
    }
    let columns = ["barrier", "n", "ε", "θ", "steps", "steps planned by the paper preset"];
    let parts = [
        context.table("steps-exponents", &fits)?,
        context.plot("steps-order", &by_order.plot("Steps against the order", "barrier", "n", "steps"))?,
        context.plot(
            "steps-accuracy",
            &by_accuracy.plot("Steps against the accuracy", "barrier", "ln(1/ε)", "steps"),
        )?,
        context.table("steps", &rows.table(&columns))?,
    ];
    Ok(parts.join("\n"))
}

pub fn ranks(context: &Context) -> Result<String> {
    let rows = Rows::measure("ranks", context)?;
    let mut fits = Table::new(["quantity", "at", "against", "exponent", "paper, at most"]);
    for (quantity, paper) in
        [("r·g(r) per step", "0, and logarithms"), ("rank per step", "0.5, and logarithms")]
    {
        for (tolerance, group) in rows.groups("ε_S") {
            fits.push([quantity, &format!("ε_S = {tolerance}"), "n", &group.exponent("n", quantity), paper]);
        }
    }
    let (order, largest) = rows.groups("n").pop().context("there are no measurements")?;
    let loose = Rows(largest.0.iter().filter(|row| row["ε_S"].as_f64() >= Some(0.01)).cloned().collect());
    let fit = loose.exponent("1/ε_S", "r·g(r) per step");
    fits.push(["r·g(r) per step", &format!("n = {order}, ε_S from 1e-2"), "1/ε_S", &fit, "1"]);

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
    let mut against_bound =
        Plot::new("Weighted ranks and their bounds at ε_S = 0.1", Axis::log("n"), Axis::log("Σ r·g(r)"));
    for column in ["bound", "bound from the rises", "Σ r·g(r)"] {
        against_bound.series(column, &rows.only("ε_S", 0.1).points("n", column));
    }
    let columns =
        ["n", "ε_S", "steps", "updates", "their mean rank", "Σ r·g(r)", "bound from the rises", "bound"];
    let parts = [
        context.table("ranks-exponents", &fits)?,
        context.plot("ranks-sorted", &sorted)?,
        context.plot("ranks-bound", &against_bound)?,
        context.table("ranks", &rows.table(&columns))?,
    ];
    Ok(parts.join("\n"))
}

pub fn step_cost(context: &Context) -> Result<String> {
    let rows = Rows::measure("step-cost", context)?;
    let mut fits = Table::new([
        "exponent of n",
        "flops",
        "time",
        "paper at ω = 3",
        "model at ω = 2.373",
        "paper at ω = 2.373",
    ]);
    // m^ω a step with a fresh inverse, and m^(ω − 1/4) with updates.
    let (fresh, updated) = (["6", "4.75"], ["5.5", "4.25"]);
    for (way, [cubic, fast]) in
        [("exact", fresh), ("JKL+20", fresh), ("printed", updated), ("narrow", updated)]
    {
        let fit = |column| rows.only("way", way).exponent("n", column);
        fits.push([way, &fit("flops"), &fit("ms"), cubic, &fit("model"), fast]);
    }
    let columns = ["n", "m", "way", "flops", "ms", "ms for the whole step", "model", "updates", "refactors"];
    let plot = |name, title, column| context.plot(name, &rows.plot(title, "way", "n", column));
    let parts = [
        context.table("step-cost-exponents", &fits)?,
        plot("step-cost-flops", "Counted flops per step for the Hessian", "flops")?,
        plot("step-cost-time", "Time per step for the Hessian", "ms")?,
        plot("step-cost-model", "A model, not a measurement: ω = 2.373", "model")?,
        context.table("step-cost", &rows.table(&columns))?,
    ];
    Ok(parts.join("\n"))
}

pub fn hybrid_cost(context: &Context) -> Result<String> {
    let rows = Rows::measure("hybrid-cost", context)?;
    let mut fits = Table::new(["exponent of n", "time", "its formula's flops", "paper at ω = 3"]);
    // Theorem C.1 and Lemma 12.3.
    for (way, flops, paper) in [
        ("Appendix C", "6", "6"),
        ("Algorithm 7", "5", "5"),
        ("cheap, exact Hessian", "5", "6"),
        ("cheap", "4", "5"),
    ] {
        fits.push([way, &rows.only("way", way).exponent("n", "ms"), flops, paper]);
    }
    let parts = [
        context.table("hybrid-cost-exponents", &fits)?,
        context.plot("hybrid-cost", &rows.plot("One hybrid step at m = n", "way", "n", "ms"))?,
        context.table("hybrid-cost", &rows.table(&["n", "way", "ms", "speed-up over Appendix C"]))?,
    ];
    Ok(parts.join("\n"))
}
