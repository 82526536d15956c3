//! What a client's cases gave on the two solvers, as tables and as a verdict.

use crate::support::table::{Table, number};

/// A case on one solver.
#[derive(Clone, serde::Deserialize)]
pub struct Attempt {
    /// Why it failed, if it did.
    pub fault: Option<String>,
    /// The client's wall time, with its own work.
    pub seconds: f64,
    /// The status or exit code of each solve.
    pub solves: Vec<String>,
}

impl Attempt {
    pub fn verdict(&self) -> &str {
        self.fault.as_deref().unwrap_or("passes")
    }

    /// Each way that a solve ended, and how often: `0 ×2, 3`.
    fn tally(&self) -> String {
        let mut solves = self.solves.clone();
        solves.sort();
        let count = |same: &[String]| match same.len() {
            1 => same[0].clone(),
            count => format!("{} ×{count}", same[0]),
        };
        solves.chunk_by(String::eq).map(count).collect::<Vec<_>>().join(", ")
    }
}

pub struct Case {
    pub name: String,
    /// kronsdp's, then the usual solver's.
    pub attempts: [Attempt; 2],
}

/// What kronsdp is held to.
pub enum Standard {
    /// It passes every case that the usual solver passes.
    EveryCase,
    /// It fails no more cases than the usual solver, or than this number.
    Count(usize),
}

pub struct Results {
    /// kronsdp, then the usual solver.
    pub solvers: [&'static str; 2],
    pub standard: Standard,
    /// The versions of the client and the solvers, in a sentence.
    pub versions: String,
    pub cases: Vec<Case>,
}

impl Results {
    fn failures(&self, solver: usize) -> impl Iterator<Item = &Case> {
        self.cases.iter().filter(move |case| case.attempts[solver].fault.is_some())
    }

    /// How kronsdp misses the standard, if it does.
    pub fn shortfall(&self) -> Option<String> {
        let usual = self.solvers[1];
        // A broken client must not pass for a tie.
        if (0..2).all(|solver| self.failures(solver).count() == self.cases.len()) {
            return Some("every case fails on both solvers".into());
        }
        match self.standard {
            Standard::EveryCase => {
                let lost = self.failures(0).filter(|case| case.attempts[1].fault.is_none());
                let lost: Vec<_> = lost.map(|case| case.name.as_str()).collect();
                (!lost.is_empty()).then(|| format!("only {usual} passes {}", lost.join(", ")))
            }
            Standard::Count(allowed) => {
                let [ours, theirs] = [0, 1].map(|solver| self.failures(solver).count());
                (ours > theirs.max(allowed)).then(|| format!("it fails {ours} cases, and {usual} {theirs}"))
            }
        }
    }

    /// The totals, and the cases that fail on either solver.
    pub fn markdown(&self) -> String {
        let mut totals = Table::new(["solver", "cases", "passed", "failed", "s"]);
        for (solver, name) in self.solvers.into_iter().enumerate() {
            let (all, failed) = (self.cases.len(), self.failures(solver).count());
            let seconds = self.cases.iter().map(|case| case.attempts[solver].seconds).sum();
            let counts = [all, all - failed, failed].map(|count| count.to_string());
            totals.push([name.into()].into_iter().chain(counts).chain([number(seconds)]));
        }
        let fails = |case: &&Case| case.attempts.iter().any(|attempt| attempt.fault.is_some());
        if !self.cases.iter().any(|case| fails(&case)) {
            return totals.markdown();
        }
        let mut failures = Table::new(["case"].into_iter().chain(self.solvers));
        for Case { name, attempts } in self.cases.iter().filter(fails) {
            let cell = |attempt: &Attempt| match attempt.tally() {
                tally if tally.is_empty() => brief(attempt.verdict()),
                tally => format!("{} ({tally})", brief(attempt.verdict())),
            };
            failures.push([name.clone(), cell(&attempts[0]), cell(&attempts[1])]);
        }
        format!("{}\n{}", totals.markdown(), failures.markdown())
    }

    pub fn every_case(&self) -> Table {
        let mut table = Table::new(["case", "solver", "result", "solves", "s"]);
        for Case { name, attempts } in &self.cases {
            for (solver, attempt) in self.solvers.into_iter().zip(attempts) {
                table.push([name, solver, attempt.verdict(), &attempt.tally(), &number(attempt.seconds)]);
            }
        }
        table
    }
}

/// As much of a message as suits a table.
fn brief(text: &str) -> String {
    text.char_indices().nth(60).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each word is a case, with `x` for a solver that fails it.
    fn results(standard: Standard, cases: &str) -> Results {
        let attempt = |mark: u8| Attempt {
            fault: (mark == b'x').then(|| "wrong".into()),
            seconds: 1.0,
            solves: ["3", "0", "3"].map(String::from).into(),
        };
        let case =
            |word: &str| Case { name: word.into(), attempts: [0, 1].map(|k| attempt(word.as_bytes()[k])) };
        let cases = cases.split(' ').map(case).collect();
        Results { solvers: ["ours", "theirs"], standard, versions: String::new(), cases }
    }

    #[test]
    fn a_win_makes_up_for_a_loss_only_where_failures_are_counted() {
        assert_eq!(results(Standard::EveryCase, "oo xx ox").shortfall(), None);
        assert!(results(Standard::EveryCase, "xx xx").shortfall().is_some());
        assert_eq!(results(Standard::EveryCase, "xo ox").shortfall().unwrap(), "only theirs passes xo");
        for (cases, is_behind) in
            [("xo xo", false), ("xo xo xo", true), ("xo xx xx ox", false), ("xo xx xx xx", true)]
        {
            assert_eq!(results(Standard::Count(2), cases).shortfall().is_some(), is_behind, "{cases}");
        }
    }

    #[test]
    fn the_page_has_the_failures_and_the_csv_has_every_case() {
        let results = results(Standard::EveryCase, "oo ox");
        let page = results.markdown();
        assert!(page.contains("| theirs | 2     | 1      | 1      | 2.00 |"), "{page}");
        assert!(page.contains("| ox   | passes (0, 3 ×2) | wrong (0, 3 ×2) |") && !page.contains("| oo"));
        assert_eq!(results.every_case().csv().unwrap().lines().count(), 5);
    }
}
