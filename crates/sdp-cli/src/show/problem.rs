//! Describing a problem.

use super::{Row, number::counted};
use crate::io::source::Source;
use ipm::model::{Cone, Program, Sense};
use ipm::{Block, Problem, Side};
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub fn kind(block: Block) -> &'static str {
    match block {
        Block::Psd(_) => "psd",
        Block::Free(_) => "free",
        _ => "diagonal",
    }
}

/// The blocks in a few words, however many there are.
fn blocks(problem: &Problem) -> String {
    let orders =
        |name| problem.blocks().iter().filter(move |&&block| kind(block) == name).map(|block| block.order());
    let matrices = orders("psd").min().zip(orders("psd").max()).map(|(least, most)| {
        let range = if least == most { most.to_string() } else { format!("{least} to {most}") };
        format!("{} of order {range}", counted(orders("psd").count(), "PSD block"))
    });
    let scalars = [("diagonal", "non-negative variable"), ("free", "free variable")].map(|(name, noun)| {
        Some(orders(name).sum()).filter(|&count| count > 0).map(|count| counted(count, noun))
    });
    let parts: Vec<_> = [matrices].into_iter().chain(scalars).flatten().collect();
    if parts.is_empty() { "no variables".into() } else { parts.join(", ") }
}

/// How many cones of each kind a model has, leaving out the linear ones.
fn cone_counts(program: &Program) -> BTreeMap<&'static str, usize> {
    let is_linear = |cone: &&Cone| {
        matches!(cone, Cone::Free(_) | Cone::Zero(_) | Cone::NonNegative(_) | Cone::NonPositive(_))
    };
    let mut counts = BTreeMap::new();
    let cones = program.variable_cones().iter().chain(program.row_cones());
    cones.filter(|cone| !is_linear(cone)).for_each(|cone| *counts.entry(cone.name()).or_default() += 1);
    counts
}

fn cones(program: &Program) -> String {
    let parts =
        Vec::from_iter(cone_counts(program).into_iter().map(|(name, count)| format!("{count} {name}")));
    if parts.is_empty() { "only linear ones".into() } else { parts.join(", ") }
}

/// The constraints, the order, the blocks and the nonzeros of the problem, or the like for a model without a lift.
fn sizes(source: &Source) -> [usize; 4] {
    let of_problem = |it: &Problem| [it.constraint_count(), it.order(), it.blocks().len(), it.nonzeros()];
    let of_program = |it: &Program| {
        [
            it.row_count(),
            it.variable_count(),
            it.variable_cones().len() + it.row_cones().len(),
            it.coefficients().count(),
        ]
    };
    source.instance().problem().map(of_problem).or(source.unlifted().map(of_program)).unwrap_or_default()
}

fn sense(source: &Source) -> &'static str {
    if source.sense() == Sense::Minimize { "minimize" } else { "maximize" }
}

fn side(source: &Source) -> &'static str {
    if source.side() == Side::Dual { "dual" } else { "primal" }
}

/// The sizes in one line.
pub fn in_brief(source: &Source) -> String {
    let [constraints, order, _, nonzeros] = sizes(source);
    let of_program = |program| format!("{}, cones: {}", counted(order, "variable"), cones(program));
    let middle =
        source.instance().problem().map(blocks).or(source.unlifted().map(of_program)).unwrap_or_default();
    format!("{}, {middle}, {}", counted(constraints, "constraint"), counted(nonzeros, "nonzero"))
}

pub fn rows(source: &Source) -> Vec<Row> {
    let mut rows = vec![("file", source.name.clone()), ("format", source.loaded.format.to_string())];
    if let Some(model) = source.instance().program() {
        rows.push((
            "objective",
            format!("{}, with the constant {}", sense(source), model.objective(0.0) + 0.0),
        ));
        rows.push(("cones", cones(model)));
    }
    let [constraints, order, _, nonzeros] = sizes(source).map(|size| size.to_string());
    let Some(problem) = source.instance().problem() else {
        rows.extend([("rows", constraints), ("variables", order), ("nonzeros", nonzeros)]);
        return rows;
    };
    if let Some(recovery) = source.instance().recovery() {
        let held_in = recovery.oriented("X", "y and S").0;
        rows.push(("side", format!("{}: the file's variables are in {held_in}", side(source))));
    }
    rows.extend([
        ("constraints (m)", constraints),
        ("order (n)", order),
        ("blocks", blocks(problem)),
        ("nonzeros", format!("{nonzeros} in the constraints, {} in C", problem.objective().len())),
    ]);
    rows
}

pub fn json(source: &Source) -> Value {
    let [constraints, order, block_count, nonzeros] = sizes(source);
    json!({
        "file": source.name,
        "format": source.loaded.format.name(),
        "sense": sense(source),
        "side": side(source),
        "constraints": constraints,
        "order": order,
        "block_count": block_count,
        "nonzeros": nonzeros,
        "cones": source.instance().program().map(cone_counts),
    })
}
