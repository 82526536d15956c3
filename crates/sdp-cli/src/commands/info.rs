//! `kronsdp info`.

use crate::io::{source::Source, terminal};
use crate::show::{self, number::bytes};
use crate::{args::InfoArgs, failure::Failure};
use ipm::MemoryEstimate;
use serde_json::json;

pub fn run(arguments: &InfoArgs) -> Result<(), Failure> {
    let settings = arguments.method.settings(&arguments.input);
    settings.validate()?;
    let source = Source::open(&arguments.input)?;
    let memory = MemoryEstimate::new(source.problem(), &settings);
    terminal::result(&if arguments.json { as_json(&source, &memory) } else { as_text(&source, &memory) })?;
    source.check_memory(&memory)
}

fn as_json(source: &Source, memory: &MemoryEstimate) -> String {
    let mut info = show::problem::json(source);
    let block = |&block: &ipm::Block| json!({ "kind": show::problem::kind(block), "order": block.order() });
    info["blocks"] = source.problem().blocks().iter().map(block).collect();
    info["memory"] = json!({
        "least": memory.least,
        "with_hessian": memory.with_hessian,
        "available": memory.available,
        "driver": memory.driver,
        "fits": memory.check().is_ok(),
    });
    info["read_seconds"] = source.reading_time.as_secs_f64().into();
    info["comments"] = json!(source.loaded.comments);
    info["warnings"] = show::json::warnings(source);
    format!("{info}\n")
}

fn as_text(source: &Source, memory: &MemoryEstimate) -> String {
    let mut rows = show::problem::rows(source);
    rows.extend(source.loaded.comments.iter().take(3).map(|comment| ("comment", comment.clone())));
    rows.extend([
        ("memory needed", format!("{}, mostly for {}", bytes(memory.least), memory.driver)),
        ("with the Hessian", format!("{}, if the m×m matrix is factored", bytes(memory.with_hessian))),
        ("memory available", bytes(memory.available)),
    ]);
    show::table(&rows)
}
