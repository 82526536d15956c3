//! `kronsdp convert`.

use crate::args::{ConvertArgs, OutputFormat};
use crate::failure::Failure;
use crate::io::{destination::Destinations, source::Source, terminal};
use sdp_problem::model::{Recovery, Sense, Side};
use std::path::Path;

pub fn run(arguments: &ConvertArgs) -> Result<(), Failure> {
    let format = output_format(arguments.to, &arguments.out)?;
    let out = Destinations::new(Some(&arguments.input.file)).claim(&arguments.out)?;
    let source = Source::open(&arguments.input)?;
    let (recovery, mut comments) = (source.instance().recovery(), source.loaded.comments.clone());
    // Whoever gets the new file does not see our warnings.
    let relaxations = source.loaded.warnings.iter().filter(|warning| warning.message.contains("relaxation"));
    comments.extend(relaxations.map(|warning| format!("in the original, {}", warning.message)));
    if let Some(program) = source.unlifted().filter(|_| format == OutputFormat::Cbf) {
        return out.write(|sink| sdp_formats::write_cbf_program(sink, program, &comments));
    }
    let problem = source.problem("an SDPA file")?;
    if format == OutputFormat::Cbf {
        return out.write(|sink| sdp_formats::write_cbf(sink, problem, recovery, &comments));
    }
    if let Some(difference) = recovery.and_then(objective_difference) {
        terminal::warning(format_args!("SDPA has no objective sense or constant: {difference}"));
        comments.push(difference);
    }
    if recovery.is_some_and(|model| model.side() == Side::Dual) {
        comments.push("the original's variables are on the dual side, in y and S".into());
    }
    out.write(|sink| sdp_formats::write_sdpa(sink, problem, &comments))
}

/// How to get the original's objective from that of the SDPA file, unless they are the same.
fn objective_difference(model: &Recovery) -> Option<String> {
    let is_negated = (model.sense() == Sense::Minimize) == (model.side() == Side::Primal);
    let (sign, constant) = (if is_negated { "minus " } else { "" }, model.objective(0.0));
    let added = if constant == 0.0 { String::new() } else { format!(", plus {constant}") };
    (is_negated || constant != 0.0)
        .then(|| format!("the original's objective is {sign}the SDPA file's{added}"))
}

/// The format asked for, or else the one that the name calls for.
pub(super) fn output_format(asked: Option<OutputFormat>, path: &Path) -> Result<OutputFormat, Failure> {
    let name = path.to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").or(name.strip_suffix(".bz2")).unwrap_or(&name);
    match (asked, name.rsplit_once('.').map(|parts| parts.1)) {
        (Some(format), _) => Ok(format),
        (None, Some("cbf")) => Ok(OutputFormat::Cbf),
        // Other programs tell these by name, and would misread sparse text.
        (None, Some(extension @ ("mat" | "dat"))) => Err(Failure::Usage(format!(
            "a .{extension} file cannot be written; name it .dat-s or .cbf, or choose a format with --to"
        ))),
        (None, _) => Ok(OutputFormat::Sdpa),
    }
}
