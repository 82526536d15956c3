//! Choosing problem files, and what an `index.tsv` beside them says.

use anyhow::{Context, Result, bail, ensure};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

pub const SDPA: &str = ".dat-s";
pub const CBF: &str = ".cbf";

/// Folders or files, and filters on their names.
#[derive(clap::Args)]
pub struct Selection {
    /// SDPA sparse files (.dat-s or .dat-s.gz), or folders of them
    #[arg(required = true, value_name = "DIR")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub names: Names,
}

/// Filters on names.
#[derive(clap::Args)]
pub struct Names {
    /// Take only names that contain one of these; ^ and $ tie one to the start and the end
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub filter: Vec<String>,
    /// Leave out names that match one of these
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub exclude: Vec<String>,
}

/// A problem file.
pub struct Problem {
    pub path: PathBuf,
    /// Its folder and its name without extensions, such as `sdplib/theta1`.
    pub label: String,
    pub known: Known,
}

/// A row of `index.tsv`: file, m, n, objective, the errors of CSDP, SDPA and DSDP, and seconds.
#[derive(Debug, Default, PartialEq)]
pub struct Known {
    /// The status, if the problem is infeasible.
    pub infeasible: Option<String>,
    pub peer_errors: [Option<f64>; 3],
    /// The quickest peer's time.
    pub seconds: Option<f64>,
}

impl Selection {
    pub fn problems(&self) -> Result<Vec<Problem>> {
        let problems = find(&self.paths, &self.names, SDPA)?;
        ensure!(!problems.is_empty(), "no .dat-s or .dat-s.gz file matches");
        Ok(problems)
    }
}

impl Names {
    pub fn takes(&self, name: &str) -> bool {
        let tied = format!("^{name}$");
        let matches = |patterns: &[String]| patterns.iter().any(|pattern| tied.contains(pattern));
        (self.filter.is_empty() || matches(&self.filter)) && !matches(&self.exclude)
    }
}

/// The files with this extension, gzipped or not, that `names` takes.
pub fn find(paths: &[PathBuf], names: &Names, extension: &str) -> Result<Vec<Problem>> {
    let mut problems: Vec<Problem> = Vec::new();
    for given in paths {
        for path in files_at(given, extension).with_context(|| format!("cannot read {}", given.display()))? {
            let Some(name) = problem_name(&path, extension).filter(|name| names.takes(name)) else {
                continue;
            };
            let folder = path.parent().and_then(Path::file_name).unwrap_or_default();
            let label = format!("{}/{name}", folder.display());
            match problems.iter().find(|other| other.label == label) {
                Some(other) if other.path == path => {}
                Some(other) => bail!("{} and {} are both {label}", other.path.display(), path.display()),
                None => problems.push(Problem { known: Known::of(&path), label, path }),
            }
        }
    }
    Ok(problems)
}

/// Whether this is a file with that extension, or a folder with one.
pub fn holds(path: &Path, extension: &str) -> bool {
    files_at(path, extension)
        .is_ok_and(|files| files.iter().any(|file| problem_name(file, extension).is_some()))
}

fn files_at(given: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let path = given.canonicalize()?;
    if !path.is_dir() {
        ensure!(
            problem_name(&path, extension).is_some(),
            "its name does not end in {extension} or {extension}.gz"
        );
        return Ok(vec![path]);
    }
    let mut files = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.sort();
    Ok(files)
}

fn problem_name(path: &Path, extension: &str) -> Option<String> {
    let name = path.file_name()?.to_string_lossy();
    Some(name.strip_suffix(".gz").unwrap_or(&name).strip_suffix(extension)?.to_owned())
}

impl Problem {
    /// Copies the file, unpacked if it is gzipped.
    pub fn unpack(&self, to: &Path) -> Result<()> {
        let copy = || {
            let (mut from, mut to) = (BufReader::new(File::open(&self.path)?), File::create(to)?);
            if from.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
                io::copy(&mut flate2::bufread::MultiGzDecoder::new(from), &mut to)
            } else {
                io::copy(&mut from, &mut to)
            }
        };
        copy().map(drop).with_context(|| format!("cannot unpack {}", self.path.display()))
    }
}

impl Known {
    /// Looks in the file's folder and the one above.
    fn of(path: &Path) -> Self {
        let look_in = |folder: &Path| {
            let index = fs::read_to_string(folder.join("index.tsv")).ok()?;
            Self::parse(&index, path.strip_prefix(folder).ok()?.to_str()?)
        };
        path.ancestors().skip(1).take(2).find_map(look_in).unwrap_or_default()
    }

    fn parse(index: &str, file: &str) -> Option<Self> {
        let row =
            index.lines().map(|line| line.split('\t').collect::<Vec<_>>()).find(|row| row[0] == file)?;
        let [_, _, _, objective, csdp, sdpa, dsdp, seconds] = row[..] else { return None };
        Some(Self {
            infeasible: objective.ends_with("infeasible").then(|| objective.into()),
            peer_errors: [csdp, sdpa, dsdp].map(|error| error.parse().ok()),
            seconds: seconds.parse().ok(),
        })
    }

    pub fn best_error(&self) -> Option<f64> {
        self.peer_errors.into_iter().flatten().reduce(f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn filters_unpacks_and_reads_the_index() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("set");
        fs::create_dir(&folder).unwrap();
        for name in ["a1.dat-s", "a10.dat-s", "b1.dat-s", "a.txt"] {
            fs::write(folder.join(name), "plain").unwrap();
        }
        let packed = File::create(folder.join("a2.dat-s.gz")).unwrap();
        flate2::write::GzEncoder::new(packed, Default::default()).write_all(b"packed").unwrap();
        fs::write(root.path().join("index.tsv"), "set/a2.dat-s.gz\t1\t1\t5\t1e-8\t-\t2e-9\t0.5\n").unwrap();

        let paths = vec![folder.clone(), folder];
        let problems =
            Selection { paths, names: Names { filter: vec!["^a".into()], exclude: vec!["1$".into()] } }
                .problems()
                .unwrap();
        assert_eq!(problems.iter().map(|problem| &problem.label).collect::<Vec<_>>(), ["set/a10", "set/a2"]);
        assert_eq!(problems[0].known, Known::default());
        assert_eq!((problems[1].known.best_error(), problems[1].known.seconds), (Some(2e-9), Some(0.5)));
        for (problem, text) in problems.iter().zip(["plain", "packed"]) {
            problem.unpack(&root.path().join("copy")).unwrap();
            assert_eq!(fs::read_to_string(root.path().join("copy")).unwrap(), text);
        }
    }
}
