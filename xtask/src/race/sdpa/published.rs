//! H. Mittelmann's published times, from an `expected.tsv` beside the problems.

use std::fs;
use std::path::Path;

/// The solvers whose columns are read.
pub const SOLVERS: [&str; 4] = ["copt", "mosek", "csdp", "sdpa"];

pub const CAVEAT: &str = " The `published` columns are H. Mittelmann's seconds, where `f` is a failure. They are from \
    a machine with 12 cores, and count errors of up to 1e-2 as solved, so they do not compare with ours directly.";

/// The seconds of each of [`SOLVERS`] on this file, as they are written.
pub fn seconds(problem: &Path) -> Option<[String; 4]> {
    parse(&fs::read_to_string(problem.with_file_name("expected.tsv")).ok()?, problem.file_name()?.to_str()?)
}

fn parse(table: &str, file: &str) -> Option<[String; 4]> {
    let mut rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let (header, row) = (rows.next()?, rows.find(|row| row[0] == file)?);
    let cell = |solver: &&str| Some(row.get(header.iter().position(|name| name == solver)?)?.to_string());
    SOLVERS.iter().map(cell).collect::<Option<Vec<_>>>()?.try_into().ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn columns_go_by_name() {
        let table = "file\tsdpa\tm\tcopt\tmosek\tcsdp\na\t1\t2\t3\t4\tf\nshort\t1\n";
        assert_eq!(super::parse(table, "a").unwrap(), ["3", "4", "f", "1"]);
        assert_eq!([super::parse(table, "short"), super::parse(table, "b")], [None, None]);
    }
}
