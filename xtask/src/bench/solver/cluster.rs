//! `kronsdp-mpi` on this machine, and a model of it on many.

use super::generate;
use crate::bench::Context;
use crate::mpi;
use crate::support::process::measure;
use crate::support::table::{Table, number};
use anyhow::{Context as _, Result};
use serde_json::Value;
use std::process::Command;
use std::time::Duration;

const ITERATIONS: f64 = 2.0;
/// The model's node: its processes, their threads, and the bytes a second that each process can receive.
const NODE: (f64, f64, f64) = (8.0, 8.0, 10e9);
/// The most rows in a tile, and how many tiles of whole rows a process holds beyond its share.
const TILE: (f64, f64) = (192.0, 4.0);

pub fn cluster(context: &Context) -> Result<String> {
    let (kronsdp, spread, folder) = (context.kronsdp()?, mpi::build()?, tempfile::tempdir()?);
    let (file, m) = (folder.path().join("problem.dat-s"), if context.quick { 3000.0 } else { 9000.0f64 });
    let arguments = format!("theta --vertices 200 --edges {}", m - 1.0);
    generate(&kronsdp, &arguments, &file)?;
    let (mut runs, mut rate) =
        (Table::new(["program", "processes", "threads each", "s", "largest process, MB"]), 0.0);
    for (processes, threads) in [(0, 2), (1, 1), (1, 2), (2, 1), (4, 1)] {
        let mut command =
            if processes == 0 { Command::new(&kronsdp) } else { mpi::launch(&spread, processes) };
        command.env("OMPI_MCA_hwloc_base_binding_policy", "none");
        // After a code other than 0, such as that of the iteration limit, mpirun would wait for two seconds.
        command.env("OMPI_MCA_odls_base_sigkill_timeout", "0");
        let options =
            format!("solve --json --quiet --hessian exact --threads {threads} --max-iters {ITERATIONS}");
        command.args(options.split(' ')).arg(&file);
        let mut once = || measure(&mut command, Duration::from_secs(600));
        let run = std::cmp::min_by(once()?, once()?, |a, b| a.seconds.total_cmp(&b.seconds));
        let result: Value = serde_json::from_str(&run.stdout).context(run.stderr)?;
        let [factoring, count] = [&result["timings"]["factorization"], &result["hessian"]["factorizations"]]
            .map(|v| v.as_f64().unwrap_or(0.0));
        if processes == 2 {
            rate = count * m.powi(3) / 3.0 / factoring / 2.0;
        }
        let name = if processes == 0 { "kronsdp" } else { "kronsdp-mpi" };
        runs.push([
            name.into(),
            processes.max(1).to_string(),
            threads.to_string(),
            number(run.seconds),
            number(run.peak_bytes as f64 / 1e6),
        ]);
    }
    Ok(format!(
        "**Measured**: {ITERATIONS} iterations of `--hessian exact` on `{arguments}`, as a whole command, the faster of two runs. Four processes share the two cores.\n\n{}\n\
         **A model, not a measurement.** Its one fitted number is the {} Gflop/s at which each of the two processes factored.\n\n{}",
        context.table("cluster", &runs)?,
        number(rate / 1e9),
        context.table("cluster-model", &model(rate))?,
    ))
}

/// An iteration's factorisation, where a core does `rate` flops a second.
fn model(rate: f64) -> Table {
    let mut table = Table::new([
        "m",
        "nodes",
        "GB a node",
        "shared work, s",
        "panels and sending, s",
        "n at which the blocks take as long",
    ]);
    let (each, threads, bandwidth) = NODE;
    for (m, nodes) in [
        (5e4f64, 1.0),
        (1e5, 1.0),
        (1e5, 4.0),
        (1e5, 16.0),
        (3e5, 16.0),
        (3e5, 64.0),
        (1e6, 64.0),
        (1e6, 256.0),
    ] {
        let (processes, speed) = (nodes * each, rate * threads);
        let height = (m / (8.0 * processes)).clamp(32.0, TILE.0);
        let (shared, serial) =
            (m.powi(3) / 3.0 / processes / speed, height * m * m / 2.0 / speed + 4.0 * m * m / bandwidth);
        let bytes = 8.0 * each * (m * m / 2.0 / processes + TILE.1 * height * m);
        let order = ((shared + serial) * speed / 30.0).cbrt();
        let sizes = [m, nodes, (order / 100.0).round() * 100.0].map(|size| format!("{size:.0}"));
        table.push([
            sizes[0].clone(),
            sizes[1].clone(),
            number(bytes / 1e9),
            number(shared),
            number(serial),
            sizes[2].clone(),
        ]);
    }
    table
}
