//! How kronsdp's errors compare with the best peer's.

use super::table::{escape, scientific};

/// Our worst DIMACS error on a file, if we gave an answer, and the best peer's.
pub struct Comparison<'a> {
    pub file: &'a str,
    pub ours: Option<f64>,
    pub peer: f64,
}

/// A Markdown list that counts the files where we keep up, and names the others.
pub fn summary(comparisons: &[Comparison]) -> String {
    let count = |claim: &str, applies: fn(f64) -> bool, bound: fn(f64) -> f64| {
        let files: Vec<_> = comparisons.iter().filter(|file| applies(file.peer)).collect();
        let misses = files.iter().filter(|file| !file.ours.is_some_and(|ours| ours <= bound(file.peer)));
        let misses: Vec<_> = misses
            .map(|file| {
                format!("{} ({})", escape(file.file), file.ours.map_or("no answer".into(), scientific))
            })
            .collect();
        match (files.len(), misses.len()) {
            (0, _) => String::new(),
            (all, 0) => format!("- {claim} on {all} of {all} files.\n"),
            (all, missed) => {
                format!("- {claim} on {} of {all} files. Not on {}.\n", all - missed, misses.join(", "))
            }
        }
    };
    count("Where a peer reaches 1e-6, so does kronsdp", |peer| peer <= 1e-6, |_| 1e-6)
        + &count("Where a peer reaches 1e-7, so does kronsdp", |peer| peer <= 1e-7, |_| 1e-7)
        + &count(
            "Where none reaches 1e-7, our error is no worse than the best peer's",
            |peer| peer > 1e-7,
            |peer| peer,
        )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_each_kind_and_names_the_misses() {
        let files = [("a", Some(5e-7), 1e-8), ("b", Some(1e-5), 1e-4), ("c", None, 1e-3)];
        assert_eq!(
            summary(&files.map(|(file, ours, peer)| Comparison { file, ours, peer })),
            "- Where a peer reaches 1e-6, so does kronsdp on 1 of 1 files.\n\
             - Where a peer reaches 1e-7, so does kronsdp on 0 of 1 files. Not on a (5.0e-7).\n\
             - Where none reaches 1e-7, our error is no worse than the best peer's on 1 of 2 files. \
             Not on c (no answer).\n"
        );
    }
}
