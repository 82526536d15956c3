//! `kronsdp info`.

use crate::io::{source::Source, terminal};
use crate::show::{self, number::bytes};
use crate::{args::InfoArgs, failure::Failure};
use ipm::{MemoryEstimate, Plan};
use serde_json::json;

pub fn run(arguments: &InfoArgs) -> Result<(), Failure> {
    let settings = arguments.method.settings(&arguments.input);
    settings.validate()?;
    let source = Source::open(&arguments.input)?;
    let memory = MemoryEstimate::of_instance(source.instance(), &settings);
    let planned = (!arguments.no_plan).then(|| Plan::of_instance(source.instance(), &settings)).transpose();
    let plan = planned.clone().ok().flatten().unwrap_or_default();
    plan.warnings.iter().for_each(terminal::warning);
    let show = if arguments.json { as_json } else { as_text };
    terminal::result(&show(&source, &memory, &plan))?;
    source.check_memory(&memory)?;
    Ok(planned.map(drop)?)
}

fn as_json(source: &Source, memory: &MemoryEstimate, plan: &Plan) -> String {
    let mut info = show::problem::json(source);
    let block = |&block: &ipm::Block| json!({ "kind": show::problem::kind(block), "order": block.order() });
    info["blocks"] =
        source.instance().problem().into_iter().flat_map(|problem| problem.blocks()).map(block).collect();
    info["plan"] = plan
        .attempts
        .iter()
        .map(|(method, start)| json!({ "method": method.name(), "start": start }))
        .collect();
    info["presolve"] = json!(plan.presolve);
    info["memory"] = json!({
        "least": memory.least,
        "with_hessian": memory.with_hessian,
        "available": memory.available,
        "driver": memory.driver,
        "fits": memory.check().is_ok(),
    });
    info["read_seconds"] = source.reading_time.as_secs_f64().into();
    info["comments"] = json!(source.loaded.comments);
    info["warnings"] = show::json::warnings(source, &plan.warnings);
    format!("{info}\n")
}

fn as_text(source: &Source, memory: &MemoryEstimate, plan: &Plan) -> String {
    let mut rows = show::problem::rows(source);
    rows.extend(source.loaded.comments.iter().take(3).map(|comment| ("comment", comment.clone())));
    rows.extend([
        ("memory needed", format!("{}, mostly for {}", bytes(memory.least), memory.driver)),
        ("with the Hessian", format!("{}, if the m×m matrix is factored", bytes(memory.with_hessian))),
        ("memory available", bytes(memory.available)),
    ]);
    rows.extend(plan.presolve.iter().map(|note| ("presolve", note.clone())));
    let label = |index| if index == 0 { "plan" } else { "failing that" };
    rows.extend(
        plan.attempts
            .iter()
            .enumerate()
            .map(|(index, (method, start))| (label(index), format!("{method} {start}"))),
    );
    show::table(&rows)
}
