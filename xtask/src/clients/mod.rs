//! `cargo xtask clients`: programs that call an SDP solver, on kronsdp and on their usual one.

mod coq;
mod macaulay2;
mod python;
mod recorder;
mod results;

use crate::support::problems::Names;
use crate::support::process::positive;
use crate::support::{cargo, machine, page};
use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use std::path::PathBuf;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Client {
    Pepit,
    Picos,
    Toqito,
    SumOfSquares,
    Macaulay2,
    Coq,
}

#[derive(clap::Args)]
pub struct Args {
    /// The clients to run [default: all]
    clients: Vec<Client>,
    #[command(flatten)]
    names: Names,
    /// The time limit of each case on each solver
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = positive)]
    limit: f64,
    /// Write the results into docs/ instead of target/clients/
    #[arg(long, conflicts_with_all = ["filter", "exclude"])]
    docs: bool,
    /// Give Coq and Macaulay2 this kronsdp binary instead of building one
    #[arg(long, value_name = "PATH")]
    binary: Option<PathBuf>,
    /// Install the Python clients for this interpreter, and use its kronsdp package instead of building one
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
    /// Copy into this folder each problem that Coq and Macaulay2 pass to csdp
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let folder = if args.docs { cargo::root().join("docs") } else { workshop()? };
    let is_chosen = |client: &&Client| args.clients.is_empty() || args.clients.contains(client);
    let (mut cases, mut behind) = (0, Vec::new());
    for client in Client::value_variants().iter().filter(is_chosen) {
        let start = Instant::now();
        let (name, results) = match client {
            Client::Pepit => ("pepit", python::run(python::PEPIT, args)),
            Client::Picos => ("picos", python::run(python::PICOS, args)),
            Client::Toqito => ("toqito", python::run(python::TOQITO, args)),
            Client::SumOfSquares => ("sum-of-squares", python::run(python::SUM_OF_SQUARES, args)),
            Client::Macaulay2 => ("macaulay2", macaulay2::run(args)),
            Client::Coq => ("coq", coq::run(args)),
        };
        let results = results.with_context(|| format!("in the client {name}"))?;
        if results.cases.is_empty() {
            continue;
        }
        cases += results.cases.len();
        behind.extend(results.shortfall().map(|shortfall| format!("{name}: {shortfall}")));
        let (csv, path) = (format!("results/clients-{name}.csv"), folder.join("clients.md"));
        page::write(&folder.join(&csv), &results.every_case().csv()?)?;
        let method = format!(
            "[Every case]({csv}). Measured by `cargo xtask clients {name}`, with {} s for each case, on {}.\n{}.",
            args.limit,
            machine::describe(),
            results.versions,
        );
        page::write_section(&path, name, &format!("{}\n{method}", results.markdown()))?;
        println!("## {name}\n\n{}", results.markdown());
        eprintln!("wrote {} after {:.0} s", path.display(), start.elapsed().as_secs_f64());
    }
    ensure!(cases > 0, "no case matches");
    ensure!(behind.is_empty(), "kronsdp does not keep up\n  {}", behind.join("\n  "));
    Ok(())
}

/// Where downloads go, and results that are not for the docs.
fn workshop() -> Result<PathBuf> {
    Ok(cargo::target_directory()?.join("clients"))
}

fn data(name: &str) -> PathBuf {
    cargo::root().join("xtask/data/clients").join(name)
}
