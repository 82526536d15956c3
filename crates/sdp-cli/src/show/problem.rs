//! Describing a problem.

use super::{Row, number::counted};
use crate::{io::source::Source, terms::Terms};
use ipm::{Block, Problem};
use serde_json::{Value, json};

pub fn kind(block: Block) -> &'static str {
    match block {
        Block::Psd(_) => "psd",
        Block::Free(_) => "free",
        _ => "diagonal",
    }
}

/// The blocks in a few words, however many there are.
pub fn blocks(problem: &Problem) -> String {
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

pub fn rows(source: &Source) -> Vec<Row> {
    let (problem, terms) = (source.problem(), Terms::of(&source.loaded));
    let mut rows = vec![("file", source.name.clone()), ("format", source.loaded.format.to_string())];
    if let Some(model) = &source.loaded.recovery {
        let held_in = terms.oriented("X", "y and S").0;
        rows.push((
            "objective",
            format!("{}, with the constant {}", terms.sense(), model.objective(0.0) + 0.0),
        ));
        rows.push(("side", format!("{}: the file's variables are in {held_in}", terms.side())));
    }
    rows.extend([
        ("constraints (m)", problem.constraint_count().to_string()),
        ("order (n)", problem.order().to_string()),
        ("blocks", blocks(problem)),
        (
            "nonzeros",
            format!("{} in the constraints, {} in C", problem.nonzeros(), problem.objective().len()),
        ),
    ]);
    rows
}

pub fn json(source: &Source) -> Value {
    let (problem, terms) = (source.problem(), Terms::of(&source.loaded));
    json!({
        "file": source.name,
        "format": source.loaded.format.name(),
        "sense": terms.sense(),
        "side": terms.side(),
        "constraints": problem.constraint_count(),
        "order": problem.order(),
        "block_count": problem.blocks().len(),
        "nonzeros": problem.nonzeros(),
    })
}
