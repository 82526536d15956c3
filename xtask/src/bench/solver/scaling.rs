//! Time and memory against the number of constraints, for lazy, exact and the peers.

use super::{BUDGET, completion, generate, tenfold};
use crate::bench::Context;
use crate::solvers::{Arena, End, Peer, Run, Solver, THREADS};
use crate::support::fit::exponent;
use crate::support::plot::{Axis, Plot};
use crate::support::system::which;
use crate::support::table::{Table, number, optional};
use anyhow::Result;

pub fn scaling(context: &Context) -> Result<String> {
    let kronsdp = context.kronsdp()?;
    let (peers, absent): (Vec<_>, Vec<_>) =
        Peer::ALL.into_iter().partition(|peer| which(peer.program()).is_some());
    let ours = ["--hessian lazy", "--hessian exact"].map(|arguments| Solver::kronsdp(&kronsdp, arguments));
    let solvers: Vec<_> = ours.into_iter().chain(peers.into_iter().map(Solver::Peer)).collect();
    let sizes: Vec<_> = tenfold(if context.quick { 200.0 } else { 500.0 }, 5).map(f64::round).collect();

    let arena = Arena::new()?;
    let mut runs = vec![Vec::new(); solvers.len()];
    let mut table = Table::new(["m", "solver", "s", "MB", "error"]);
    for &m in &sizes {
        generate(&kronsdp, &completion(m as usize), &arena.problem())?;
        for (solver, runs) in solvers.iter().zip(&mut runs) {
            let run = arena.run(solver, BUDGET)?;
            eprintln!("    m = {m}: {} s for {}", run.time(), run.solver);
            table.push([m.to_string(), run.solver.clone(), run.time(), number(run.megabytes), run.verdict()]);
            runs.push(run);
        }
    }

    let m_axis = || Axis::log("constraints m");
    let mut time = Plot::new("Time to complete a matrix of rank 2", m_axis(), Axis::log("seconds"));
    let mut memory = Plot::new("Memory to complete a matrix of rank 2", m_axis(), Axis::log("peak MB"));
    let mut fits =
        Table::new(["solver", "time exponent", "from the middle m", "memory exponent", "from the middle m"]);
    for (solver, runs) in solvers.iter().zip(&runs) {
        let mut row = vec![solver.name()];
        let (seconds, megabytes) =
            (points(&sizes, runs, |run| run.seconds), points(&sizes, runs, |run| run.megabytes));
        for (plot, points) in [(&mut time, seconds), (&mut memory, megabytes)] {
            plot.series(&solver.name(), &points);
            let upper = points.partition_point(|point| point.0 < sizes[sizes.len() / 2]);
            row.extend([optional(exponent(&points)), optional(exponent(&points[upper..]))]);
        }
        fits.push(row);
    }
    let absent: String =
        absent.iter().map(|peer| format!(" {} was not installed.", peer.program())).collect();
    Ok(format!(
        "Matrix completion with m = n²/10, up to `kronsdp generate {}`. Each solver is a whole process on {THREADS} \
         threads, killed after {} s. The exponents are least-squares fits over the runs that finished; the cost of \
         starting a process flattens those that include the smallest sizes.{absent}\n\n{}\n{}\n{}\n{}",
        completion(sizes[sizes.len() - 1] as usize),
        BUDGET.limit,
        context.table("scaling-exponents", &fits)?,
        context.plot("scaling-time", &time)?,
        context.plot("scaling-memory", &memory)?,
        context.file("scaling", &table)?,
    ))
}

/// A run that was cut short says nothing of the cost of a solve.
fn points(sizes: &[f64], runs: &[Run], cost: fn(&Run) -> f64) -> Vec<(f64, f64)> {
    sizes
        .iter()
        .zip(runs)
        .filter(|(_, run)| run.end == End::Finished)
        .map(|(&m, run)| (m, cost(run)))
        .collect()
}
