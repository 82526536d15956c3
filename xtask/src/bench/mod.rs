//! `cargo xtask bench`: the experiments, each of which writes its own tables and plots.

mod paper;
mod solver;

use crate::support::plot::Plot;
use crate::support::table::Table;
use crate::support::{cargo, machine, page};
use anyhow::{Context as _, Result};
use clap::builder::PossibleValuesParser;
use std::path::PathBuf;
use std::time::Instant;

struct Experiment {
    name: &'static str,
    /// The page whose section of this name holds the results.
    page: &'static str,
    /// Returns the results as Markdown.
    run: fn(&Context) -> Result<String>,
}

const EXPERIMENTS: &[Experiment] = &[
    Experiment { name: "steps", page: "experiments.md", run: paper::steps },
    Experiment { name: "ranks", page: "experiments.md", run: paper::ranks },
    Experiment { name: "step-cost", page: "experiments.md", run: paper::step_cost },
    Experiment { name: "hybrid-cost", page: "experiments.md", run: paper::hybrid_cost },
    Experiment { name: "scaling", page: "performance.md", run: solver::scaling },
    Experiment { name: "rungs", page: "performance.md", run: solver::rungs },
    Experiment { name: "reading", page: "performance.md", run: solver::reading },
    Experiment { name: "control", page: "control.md", run: solver::control },
    Experiment { name: "loops", page: "loops.md", run: solver::loops },
    Experiment { name: "precision", page: "precision.md", run: solver::precision },
    Experiment { name: "bounds", page: "precision.md", run: solver::bounds },
    Experiment { name: "back-ends", page: "hosts.md", run: solver::back_ends },
    Experiment { name: "cluster", page: "cluster.md", run: solver::cluster },
];

#[derive(clap::Args)]
pub struct Args {
    /// The experiments to run [default: all]
    #[arg(value_parser = PossibleValuesParser::new(EXPERIMENTS.iter().map(|experiment| experiment.name)))]
    experiments: Vec<String>,
    /// Use smaller sizes, to finish within five minutes
    #[arg(long)]
    quick: bool,
    /// Write the results into docs/ instead of target/bench/
    #[arg(long)]
    docs: bool,
    /// Measure this kronsdp binary instead of building one
    #[arg(long, value_name = "PATH")]
    binary: Option<PathBuf>,
    /// For precision and bounds: SDPA files, in place of generated ones. For back-ends: folders of problems, or files of models
    #[arg(long, value_name = "FILE", num_args = 1..)]
    files: Vec<PathBuf>,
}

/// What an experiment is given.
pub struct Context<'a> {
    pub quick: bool,
    pub files: &'a [PathBuf],
    binary: Option<&'a std::path::Path>,
    /// The folder of the pages. Data and plots go into its `results/`.
    folder: PathBuf,
}

impl Context<'_> {
    /// The optimised `kronsdp` binary.
    pub fn kronsdp(&self) -> Result<PathBuf> {
        cargo::kronsdp(self.binary)
    }

    /// Saves `NAME.csv`, and returns the table as Markdown.
    pub fn table(&self, name: &str, table: &Table) -> Result<String> {
        page::write(&self.folder.join(format!("results/{name}.csv")), &table.csv()?)?;
        Ok(table.markdown())
    }

    /// Saves `NAME.csv`, and returns a sentence that links to it.
    pub fn file(&self, name: &str, table: &Table) -> Result<String> {
        self.table(name, table)
            .map(|_| format!("Every measurement is in [{name}.csv](results/{name}.csv).\n"))
    }

    /// Saves `NAME.svg`, and returns the Markdown that shows it.
    pub fn plot(&self, name: &str, plot: &Plot) -> Result<String> {
        page::write(&self.folder.join(format!("results/{name}.svg")), &plot.svg()?)?;
        Ok(format!("![{name}](results/{name}.svg)\n"))
    }
}

pub fn run(args: &Args) -> Result<()> {
    let folder =
        if args.docs { cargo::root().join("docs") } else { cargo::target_directory()?.join("bench") };
    let context = Context { quick: args.quick, files: &args.files, binary: args.binary.as_deref(), folder };
    let is_chosen =
        |name| args.experiments.is_empty() || args.experiments.iter().any(|chosen| chosen == name);
    let chosen: Vec<_> = EXPERIMENTS.iter().filter(|experiment| is_chosen(experiment.name)).collect();
    for (index, Experiment { name, page, run }) in chosen.iter().enumerate() {
        eprintln!("[{}/{}] {name}", index + 1, chosen.len());
        let start = Instant::now();
        let results = run(&context).with_context(|| format!("in the experiment {name}"))?;
        let quick = if args.quick { " --quick" } else { "" };
        let method = format!("Measured by `cargo xtask bench {name}{quick}` on {}.", machine::describe());
        let path = context.folder.join(page);
        page::write_section(&path, name, &format!("{}\n\n{method}", results.trim_end()))?;
        println!("## {name}\n\n{results}");
        eprintln!("wrote {} after {:.0} s", path.display(), start.elapsed().as_secs_f64());
    }
    Ok(())
}
