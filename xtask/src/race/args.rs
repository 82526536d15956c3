//! The command line of a race.

use crate::support::problems::Selection;
use crate::support::process::{positive, quote};
use anyhow::{bail, ensure};
use std::path::{Path, PathBuf};

const PATHS: &str = "SDPA sparse files (.dat-s) or CBF files (.cbf), gzipped or not; folders of them; \
                     or Python files of CVXPY models";

#[derive(clap::Args)]
#[command(mut_arg("paths", |paths| paths.help(PATHS).value_name("PATH")))]
pub struct Args {
    #[command(flatten)]
    pub selection: Selection,
    /// Take only the models in this list of a Python file [default: all of its upper-case lists]
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub group: Vec<String>,
    /// Kill any run after this long
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = positive)]
    pub limit: f64,
    /// Kill the release after this long; beside it, a run that is not optimal by then counts as this long
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = positive)]
    pub release_limit: f64,
    /// Race this binary as the release instead of building it from the history
    #[arg(long, value_name = "PATH")]
    pub release_binary: Option<PathBuf>,
    /// The memory of a run on a CBF file or a model, on Linux [default: 8]
    #[arg(long, value_name = "GB", value_parser = positive)]
    pub memory: Option<f64>,
    /// Stop a peer after this multiple of the time of the fastest peer that reached 1e-6
    #[arg(long, value_name = "FACTOR", value_parser = factor)]
    pub cutoff: Option<f64>,
    /// Make short runs this often, and count the fastest
    #[arg(long, value_name = "N", default_value = "3", value_parser = clap::value_parser!(u32).range(1..))]
    pub repeats: u32,
    /// A run is short if it takes less than this
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = positive)]
    pub short: f64,
    /// Who races [default: all but the release and QICS, or with --versus only kronsdp]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = ["kronsdp", "release", "csdp", "sdpa", "dsdp5", "clarabel", "scs", "qics"])]
    pub solvers: Vec<String>,
    /// More arguments for `kronsdp solve`, such as "--method long-step"
    #[arg(long, value_name = "ARGUMENTS", allow_hyphen_values = true)]
    pub args: Option<String>,
    /// Compare with kronsdp under these arguments instead, such as "--hessian exact"
    #[arg(long, value_name = "ARGUMENTS", allow_hyphen_values = true)]
    pub versus: Option<String>,
    /// Race this kronsdp binary instead of building one
    #[arg(long, value_name = "PATH")]
    pub binary: Option<PathBuf>,
    /// Race CBF files and models on this interpreter's kronsdp, CVXPY and peers instead of installing them
    #[arg(long, value_name = "PATH")]
    pub python: Option<PathBuf>,
    /// Take these runs from the journal of earlier races instead of making them again
    #[arg(long, value_name = "RUNS")]
    pub reuse: Option<Reuse>,
    /// The folder of the journal and, without --page, of the results [default: target/race]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write the results into a section of this Markdown page, with the CSV and plot in results/ beside it
    #[arg(long, value_name = "PAGE")]
    pub page: Option<PathBuf>,
    /// The name of that section and those files [default: from the folders]
    #[arg(long, value_name = "NAME", value_parser = section_name)]
    section: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Reuse {
    /// The runs of the peers and of the release, to time a new kronsdp
    Peers,
    /// Every run, to resume an interrupted race
    All,
}

fn factor(text: &str) -> Result<f64, String> {
    // Below 1, the fastest peer itself could be stopped.
    positive(text).ok().filter(|factor| *factor >= 1.0).ok_or("expected a number of 1 or more".into())
}

fn is_plain(c: char) -> bool {
    c.is_ascii_alphanumeric() || "-_".contains(c)
}

fn section_name(text: &str) -> Result<String, String> {
    let is_name = !text.is_empty() && text.chars().all(is_plain);
    is_name.then(|| text.into()).ok_or("use only letters, digits, - and _".into())
}

fn last_part(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Args {
    pub fn races(&self, solver: &str) -> bool {
        if self.solvers.is_empty() {
            self.versus.is_none() && !["release", "qics"].contains(&solver)
        } else {
            self.solvers.iter().any(|name| name == solver)
        }
    }

    pub fn check_for_sdpa(&self, solvers: &[&str]) -> anyhow::Result<()> {
        let foreign = [
            ("--group", !self.group.is_empty()),
            ("--memory", self.memory.is_some()),
            ("--python", self.python.is_some()),
        ];
        self.check("SDPA files", solvers, &foreign)
    }

    pub fn check_for_conic(&self, solvers: &[&str]) -> anyhow::Result<()> {
        let foreign = [
            ("--cutoff", self.cutoff.is_some()),
            ("--args", self.args.is_some()),
            ("--versus", self.versus.is_some()),
            ("--binary", self.binary.is_some()),
            ("--release-binary", self.release_binary.is_some()),
        ];
        self.check("CBF files or models", solvers, &foreign)
    }

    /// Refuses the solvers and options of the other kind of race, which would be ignored in silence.
    fn check(&self, problems: &str, solvers: &[&str], foreign: &[(&str, bool)]) -> anyhow::Result<()> {
        if let Some((option, _)) = foreign.iter().find(|(_, is_given)| *is_given) {
            bail!("{option} does not apply to {problems}");
        }
        for solver in &self.solvers {
            ensure!(solvers.contains(&solver.as_str()), "{solver} does not race on {problems}");
        }
        Ok(())
    }

    pub fn section(&self) -> String {
        self.section.clone().unwrap_or_else(|| {
            let kind = if self.versus.is_some() { "versus" } else { "race" };
            let folders = self.selection.paths.iter().take(3).map(|path| format!("-{}", last_part(path)));
            format!("{kind}{}", folders.collect::<String>()).replace(|c| !is_plain(c), "_")
        })
    }

    /// The command that repeats these measurements, without the paths of this machine.
    pub fn command(&self) -> String {
        let mut words: Vec<_> = self.selection.paths.iter().map(|path| last_part(path)).collect();
        let list = |names: &[String]| (!names.is_empty()).then(|| names.join(","));
        let options = [
            ("--group", list(&self.group)),
            ("--filter", list(&self.selection.names.filter)),
            ("--exclude", list(&self.selection.names.exclude)),
            ("--solvers", list(&self.solvers)),
            ("--args", self.args.clone()),
            ("--versus", self.versus.clone()),
            ("--limit", Some(self.limit.to_string())),
            ("--release-limit", self.races("release").then(|| self.release_limit.to_string())),
            ("--memory", self.memory.map(|gigabytes| gigabytes.to_string())),
            ("--cutoff", self.cutoff.map(|factor| factor.to_string())),
            ("--repeats", Some(self.repeats.to_string())),
            ("--short", Some(self.short.to_string())),
        ];
        words.extend(options.into_iter().filter_map(|(name, value)| Some([name.into(), value?])).flatten());
        format!("cargo xtask race {}", words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" "))
    }
}
