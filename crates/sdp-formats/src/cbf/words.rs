//! The lines of a CBF file, as a fixed number of words.

use crate::input::{Lines, printable};
use crate::{Error, number};

/// Moves to the next line that is not blank or a comment, if there is one.
pub(super) fn advance(lines: &mut Lines) -> Result<bool, Error> {
    while lines.advance()? {
        if !matches!(lines.text().trim_ascii_start(), [] | [b'#', ..]) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The words of a line, up to a comment.
pub(super) fn of(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).take_while(|word| word[0] != b'#')
}

/// The body of one section.
pub(super) struct Section<'l, 'a> {
    pub lines: &'l mut Lines<'a>,
    pub keyword: &'l str,
}

impl Section<'_, '_> {
    /// Parses the next line, which must have a word for each of `names`.
    pub fn next<const N: usize, T>(
        &mut self,
        names: [&str; N],
        parse: impl FnOnce([&[u8]; N]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let found = advance(self.lines)?;
        let mut words = of(self.lines.text());
        let fields = [(); N].map(|()| words.next().unwrap_or_default());
        let parsed = if found && !fields[N - 1].is_empty() && words.next().is_none() {
            parse(fields)
        } else {
            let ending = if found { "here" } else { "before the file ends" };
            Err(Error::malformed(format!("{} needs a line `{}` {ending}", self.keyword, names.join(" ")))
                .with_hint("check the count at the head of the section, and that the file is not cut off"))
        };
        parsed.map_err(|error| self.lines.locate(error))
    }

    pub fn count(&mut self) -> Result<usize, Error> {
        self.next(["count"], |[count]| whole(count))
    }
}

pub(super) fn whole(word: &[u8]) -> Result<usize, Error> {
    if word.len() < 10 && word.iter().all(u8::is_ascii_digit) {
        return Ok(word.iter().fold(0, |sum, digit| 10 * sum + usize::from(digit - b'0')));
    }
    number::parse(word).and_then(number::whole).ok_or_else(|| {
        Error::malformed(format!("`{}` is not a whole number from 0 to {}", printable(word, 40), u32::MAX))
    })
}

/// The index that `word` spells, among `count` of something.
pub(super) fn index(word: &[u8], what: &str, count: usize) -> Result<usize, Error> {
    match whole(word)? {
        index if index < count => Ok(index),
        index => Err(Error::malformed(format!("{what} {index} is out of range: there are {count}"))
            .with_hint("CBF counts from 0, and declares sizes before it uses them")),
    }
}
