//! Tables as Markdown, which also reads well on a terminal, and as CSV.

use anyhow::Result;

/// Rows of text under a header.
pub struct Table {
    /// The header comes first.
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { rows: vec![header.into_iter().map(|cell| cell.to_string()).collect()] }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = impl ToString>) {
        let row: Vec<_> = row.into_iter().map(|cell| cell.to_string()).collect();
        assert_eq!(row.len(), self.rows[0].len(), "a row must be as long as the header");
        self.rows.push(row);
    }

    pub fn markdown(&self) -> String {
        let rows: Vec<Vec<_>> =
            self.rows.iter().map(|row| row.iter().map(|cell| escape(cell)).collect()).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(3, usize::max);
        let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let cells: Vec<_> =
                row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let rule = widths.iter().map(|&width| "-".repeat(width)).collect();
        [&rows[0], &rule].into_iter().chain(&rows[1..]).map(line).collect()
    }

    pub fn csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        self.rows.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(String::from_utf8(writer.into_inner()?)?)
    }
}

/// Keeps text, such as a file's name, from being read as markup.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if r"\|<*`[".contains(c) {
            escaped.push('\\');
        }
        escaped.push(if c.is_control() { ' ' } else { c });
    }
    escaped
}

/// A number to three significant digits, or all of its whole part.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if (1e-3..1e6).contains(&size) => {
            format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.2e}"),
    }
}

/// An error, to two digits.
pub fn scientific(value: f64) -> String {
    format!("{value:.1e}")
}

/// [`number`], or a dash.
pub fn optional(value: Option<f64>) -> String {
    value.map_or("-".into(), number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_cells_stay_text() {
        let mut table = Table::new(["file", "s"]);
        table.push(["a|<b>,", "1"]);
        assert_eq!(table.markdown(), "| file     | s   |\n| -------- | --- |\n| a\\|\\<b>, | 1   |\n");
        assert_eq!(table.csv().unwrap(), "file,s\n\"a|<b>,\",1\n");
    }

    #[test]
    fn numbers_keep_three_digits() {
        let shown = [0.0, 0.012345, -1.2345, 12345.6, 1.5e-7].map(number);
        assert_eq!(shown, ["0", "0.0123", "-1.23", "12346", "1.50e-7"]);
    }
}
