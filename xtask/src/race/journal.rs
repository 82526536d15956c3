//! Every run ever made, appended as it ends, so that an interrupted race loses nothing.

use crate::solvers::Run;
use crate::support::page;
use anyhow::{Context, Result};
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

pub struct Journal {
    file: File,
    runs: Vec<Run>,
}

impl Journal {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || -> Result<Self> {
            fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
            let open_file = || File::options().read(true).append(true).create(true).open(path);
            let mut reader = csv::Reader::from_reader(open_file()?);
            let runs: Vec<Run> = reader.deserialize().collect::<Result<_, _>>()?;
            // New rows would not fit under the header of a journal with other columns.
            let text = to_csv(&runs, true)?;
            if csv::Reader::from_reader(text.as_bytes()).headers()? != reader.headers()? {
                page::write(path, &text)?;
            }
            let file = open_file()?;
            Ok(Self { file, runs })
        };
        open().with_context(|| format!("cannot open the journal {}", path.display()))
    }

    pub fn latest(&self, file: &str, solver: &str) -> Option<&Run> {
        self.runs.iter().rfind(|run| run.file == file && run.solver == solver)
    }

    pub fn append(&mut self, run: &Run) -> Result<()> {
        let row = to_csv([run], self.file.metadata()?.len() == 0)?;
        self.file.write_all(row.as_bytes()).context("cannot write to the journal")?;
        self.runs.push(run.clone());
        Ok(())
    }
}

pub fn to_csv<'a>(runs: impl IntoIterator<Item = &'a Run>, with_header: bool) -> Result<String> {
    let mut writer = csv::WriterBuilder::new().has_headers(with_header).from_writer(Vec::new());
    runs.into_iter().try_for_each(|run| writer.serialize(run))?;
    Ok(String::from_utf8(writer.into_inner()?)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_race_sees_the_latest_run() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/journal.csv");
        let run = |seconds| Run { file: "a,b".into(), solver: "csdp".into(), seconds, ..Run::default() };
        for seconds in [1.0, 2.0] {
            Journal::open(&path).unwrap().append(&run(seconds)).unwrap();
        }
        let journal = Journal::open(&path).unwrap();
        assert_eq!(journal.latest("a,b", "csdp"), Some(&run(2.0)));
        assert_eq!(journal.latest("a,b", "sdpa"), None);
    }

    #[test]
    fn a_journal_with_fewer_columns_carries_on() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal.csv");
        fs::write(&path, "file,solver,tuning,end,seconds,megabytes,status\na,csdp,,limit,1,1,\n").unwrap();
        Journal::open(&path).unwrap().append(&Run::default()).unwrap();
        assert_eq!(Journal::open(&path).unwrap().runs.len(), 2);
    }
}
