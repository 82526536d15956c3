//! The results of a race, on the terminal, as a section of a page, and in full beside it.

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
        page::write(&results.join(format!("{name}.md")), &self.details(args))?;
        let section = format!(
            "{}\n![Performance profile](results/{name}.svg)\n\n[Every file, the method and the command](results/{name}.md).",
            self.summary
        );
        page::write_section(&path, &name, &section)?;
        eprintln!("wrote {}, with its table, CSV and plot in {}", path.display(), results.display());
        Ok(())
    }

    /// The table, with all that a reader needs to repeat it.
    fn details(&self, args: &Args) -> String {
        let describe =
            |(name, origin): &(String, String)| format!("- {}: {}.\n", escape(name), escape(origin));
        format!(
            "# {name}\n\n{}\n{} [The runs as CSV]({name}.csv).\n\n{}\n\
             Measured on {} by\n\n    {}\n",
            self.table.markdown(),
            self.method,
            self.provenance.iter().map(describe).collect::<String>(),
            machine::describe(),
            args.command().replace('\n', " "),
            name = args.section(),
        )
    }
}
