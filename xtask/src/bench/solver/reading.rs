//! How fast SDPA files are read, and whether time and memory grow in proportion.

use super::{BUDGET, generate, tenfold};
use crate::bench::Context;
use crate::support::fit::exponent;
use crate::support::process::{Measurement, measure};
use crate::support::table::{Table, number, optional};
use anyhow::{Result, ensure};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

/// A kind of file, the arguments that make it but for the last number, and a small value of that.
const KINDS: [(&str, &str, f64); 2] = [
    ("long decimals", "planted --order 100 --constraints", 10.0),
    ("short entries", "max-cut --vertices 6000 --edges", 200_000.0),
];

pub fn reading(context: &Context) -> Result<String> {
    let kronsdp = context.kronsdp()?;
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("problem.dat-s");
    let mut table = Table::new(["data", "file MB", "s", "MB/s", "peak MB"]);
    let mut fits = Table::new(["data", "time exponent", "memory exponent"]);
    for (kind, arguments, small) in KINDS {
        let write = |count: f64| -> Result<f64> {
            generate(&kronsdp, &format!("{arguments} {count:.0}"), &file)?;
            Ok(file.metadata()?.len() as f64 / 1e6)
        };
        let megabytes_each = (write(2.0 * small)? - write(small)?) / small;
        let (mut time, mut memory) = (Vec::new(), Vec::new());
        for wanted in tenfold(if context.quick { 4.0 } else { 20.0 }, 3) {
            let megabytes = write(wanted / megabytes_each)?;
            let Measurement { seconds, peak_bytes, .. } = fastest_read(&kronsdp, &file)?;
            let peak = peak_bytes as f64 / 1e6;
            eprintln!("    {} MB of {kind}: {} s", number(megabytes), number(seconds));
            table.push(
                [kind.into()].into_iter().chain([megabytes, seconds, megabytes / seconds, peak].map(number)),
            );
            time.push((megabytes, seconds));
            memory.push((megabytes, peak));
        }
        fits.push([kind.into(), optional(exponent(&time)), optional(exponent(&memory))]);
    }
    Ok(format!(
        "`kronsdp info --no-plan --method primal-dual`, which neither presolves nor analyses the pattern, as a whole process, the fastest of {} runs on an unpacked SDPA file in the page cache. The \
         files come from `kronsdp generate {} N` and `kronsdp generate {} N`. An exponent of 1 is linear growth.\n\n{}\n{}",
        BUDGET.repeats,
        KINDS[0].1,
        KINDS[1].1,
        context.table("reading", &table)?,
        context.table("reading-exponents", &fits)?,
    ))
}

fn fastest_read(kronsdp: &Path, file: &Path) -> Result<Measurement> {
    let read = || {
        let run = measure(
            Command::new(kronsdp).args(["info", "--no-plan", "--method", "primal-dual", "--json"]).arg(file),
            Duration::from_secs_f64(BUDGET.limit),
        )?;
        // It fails if the problem is too large to solve here, but has read it by then.
        ensure!(run.stdout.contains("read_seconds"), "kronsdp info did not read the file: {}", run.stderr);
        Ok(run)
    };
    (1..BUDGET.repeats)
        .try_fold(read()?, |best, _| read().map(|run| if run.seconds < best.seconds { run } else { best }))
}
