//! The results of a race, on the terminal and as a section of a page.

use super::heat::Heat;
use super::{Args, journal, profile};
use crate::support::table::{Table, escape};
use crate::support::{machine, page};
use anyhow::Result;
use std::path::Path;

pub struct Report {
    pub heats: Vec<Heat>,
    /// A Markdown list.
    pub summary: String,
    pub table: Table,
    /// A paragraph on how the figures were measured.
    pub method: String,
    /// Each solver's name, and its version and settings.
    pub provenance: Vec<(String, String)>,
}

impl Report {
    /// Without `--page`, it goes into `folder`.
    pub fn publish(&self, args: &Args, folder: &Path) -> Result<()> {
        println!("{}\n{}", self.table.markdown(), self.summary);
        let name = args.section();
        let path = args.page.clone().unwrap_or_else(|| folder.join(format!("{name}.md")));
        let results = path.with_file_name("results");
        page::write(
            &results.join(format!("{name}.csv")),
            &journal::to_csv(self.heats.iter().flat_map(Heat::runs), true)?,
        )?;
        page::write(&results.join(format!("{name}.svg")), &profile::plot(&self.heats).svg()?)?;
        page::write_section(&path, &name, &self.section(args))?;
        eprintln!("wrote {}, with its CSV and plot in {}", path.display(), results.display());
        Ok(())
    }

    /// The results with all that a reader needs to repeat them.
    fn section(&self, args: &Args) -> String {
        let describe =
            |(name, origin): &(String, String)| format!("- {}: {}.\n", escape(name), escape(origin));
        format!(
            "{}\n![Performance profile](results/{name}.svg)\n\n{}\n{} [The runs as CSV](results/{name}.csv).\n\n{}\n\
             Measured on {} by\n\n    {}\n",
            self.summary,
            self.table.markdown(),
            self.method,
            self.provenance.iter().map(describe).collect::<String>(),
            machine::describe(),
            args.command().replace('\n', " "),
            name = args.section(),
        )
    }
}
