//! Measurements from the `experiments` binary, as tables, plots and fitted exponents.

use crate::bench::Context;
use crate::support::plot::{Axis, Plot};
use crate::support::table::{Table, number};
use crate::support::{cargo, fit, process};
use anyhow::Result;
use serde_json::Value;
use std::process::Command;

/// One JSON object for each measurement.
pub struct Rows(pub Vec<Value>);

impl Rows {
    /// Builds the binary and runs one of its experiments.
    pub fn measure(name: &str, context: &Context) -> Result<Self> {
        // With `sdp-cli` selected too, the dependencies keep its features and are not built again.
        let packages = ["--release", "--package", "benches", "--package", "sdp-cli", "--bin", "experiments"];
        let binary = cargo::build(&packages, "experiments")?;
        Self::parse(&process::capture(
            Command::new(binary).arg(name).args(context.quick.then_some("--quick")),
        )?)
    }

    fn parse(lines: &str) -> Result<Self> {
        Ok(Self(lines.lines().map(serde_json::from_str).collect::<Result<_, _>>()?))
    }

    /// The rows with this value in a column.
    pub fn only(&self, column: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        Self(self.0.iter().filter(|row| row[column] == value).cloned().collect())
    }

    /// The rows for each value of a column, in order of first appearance.
    pub fn groups(&self, column: &str) -> Vec<(String, Self)> {
        let is_first = |(index, row): &(usize, &Value)| {
            self.0[..*index].iter().all(|other| other[column] != row[column])
        };
        let firsts = self.0.iter().enumerate().filter(is_first);
        firsts.map(|(_, row)| (cell(&row[column]), self.only(column, row[column].clone()))).collect()
    }

    pub fn points(&self, x: &str, y: &str) -> Vec<(f64, f64)> {
        self.0.iter().filter_map(|row| row[x].as_f64().zip(row[y].as_f64())).collect()
    }

    /// The fitted `p` in `y ≈ c·xᵖ`.
    pub fn exponent(&self, x: &str, y: &str) -> String {
        fit::exponent(&self.points(x, y)).map_or("-".into(), |p| format!("{p:.2}"))
    }

    pub fn table(&self, columns: &[&str]) -> Table {
        let mut table = Table::new(columns);
        self.0.iter().for_each(|row| table.push(columns.iter().map(|&column| cell(&row[column]))));
        table
    }

    /// `y` against `x` on logarithmic axes, with a line for each value of `by`.
    pub fn plot(&self, title: &str, by: &str, x: &str, y: &str) -> Plot {
        let mut plot = Plot::new(title, Axis::log(x), Axis::log(y));
        for (name, group) in self.groups(by) {
            let name = if group.0[0][by].is_number() { format!("{by} = {name}") } else { name };
            plot.series(&name, &group.points(x, y));
        }
        plot
    }
}

pub fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(count) if count.is_u64() => count.to_string(),
        _ => value.as_f64().map_or("-".into(), |value| {
            // A tolerance reads better as 1e-3 than as 0.00100.
            let short = format!("{value:.0e}");
            if value > 0.0 && value < 1.0 && short.parse() == Ok(value) { short } else { number(value) }
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::Rows;

    #[test]
    fn groups_keep_their_order_and_fit_apart() {
        let rows = [("b", 1, 1), ("a", 1, 5), ("b", 2, 8), ("a", 2, 10)];
        let lines = rows.map(|(way, n, ms)| format!(r#"{{"way":"{way}","n":{n},"ms":{ms}}}"#));
        let groups = Rows::parse(&lines.join("\n")).unwrap().groups("way");
        let fits: Vec<_> =
            groups.iter().map(|(way, rows)| format!("{way} {}", rows.exponent("n", "ms"))).collect();
        assert_eq!(fits, ["b 3.00", "a 1.00"]);
    }
}
