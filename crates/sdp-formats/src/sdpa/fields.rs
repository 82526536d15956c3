//! Splitting lines into numbers, and passing over comments and blank lines.

use crate::input::{Lines, printable};
use crate::loaded::MOST_COMMENTS;
use crate::{Error, Warning, number};
use sdp_linalg::double_double::{DoubleDouble, Remainder};
use sdp_problem::Fidelity;

/// Beside white space and brackets, this takes Ctrl-Z, which ends a DOS file.
const SEPARATORS: [bool; 256] = {
    let (mut table, mut index) = ([false; 256], 0);
    let separators = b" \t\x0b\x0c\x1a,;(){}[]";
    while index < separators.len() {
        table[separators[index] as usize] = true;
        index += 1;
    }
    table
};

/// The length of the separator that `text` starts with. Pasted text brings no-break spaces.
#[inline]
fn separator(text: &[u8]) -> Option<usize> {
    match text {
        [byte, ..] if SEPARATORS[usize::from(*byte)] => Some(1),
        [0xc2, 0xa0, ..] => Some(2),
        [0xef, 0xbb, 0xbf, ..] => Some(3),
        _ => None,
    }
}

/// The word that `text` starts with. In `3*1.0`, Fortran's repeat count, the star starts no comment.
fn word(text: &[u8]) -> &[u8] {
    let ends_at = |&at: &usize| match &text[at..] {
        [b'*', b'0'..=b'9' | b'+' | b'-' | b'.', ..] => false,
        [b'"' | b'*' | b'=', ..] => true,
        rest => separator(rest).is_some(),
    };
    &text[..(1..text.len()).find(ends_at).unwrap_or(text.len())]
}

/// Appends the finite numbers that `line` starts with, and returns the rest of it. `spelt` is told the index,
/// the text and the value of each that is not a small whole number.
#[inline]
pub(super) fn split<'t>(
    mut line: &'t [u8],
    numbers: &mut Vec<f64>,
    mut spelt: impl FnMut(usize, &[u8], f64),
) -> &'t [u8] {
    let ends_word = |rest: &[u8]| rest.first().is_none_or(|&byte| SEPARATORS[usize::from(byte)]);
    loop {
        while let Some(length) = separator(line) {
            line = &line[length..];
        }
        if line.is_empty() {
            return line;
        }
        // Four words in five are small whole numbers.
        let (mut small, mut digits) = (0, 0);
        while digits < 9
            && let Some(digit @ b'0'..=b'9') = line.get(digits)
        {
            small = 10 * small + u32::from(digit - b'0');
            digits += 1;
        }
        let parsed = if ends_word(&line[digits..]) {
            Some((f64::from(small), digits))
        } else {
            (fast_float2::parse_partial(line).ok().filter(|&(_, length)| ends_word(&line[length..])))
                .or_else(|| number::parse(word(line)).map(|value| (value, word(line).len())))
        };
        let Some((value, length)) = parsed.filter(|parsed| parsed.0.is_finite()) else { return line };
        if length != digits {
            spelt(numbers.len(), &line[..length], value);
        }
        numbers.push(value);
        line = &line[length..];
    }
}

/// What follows the numbers on a line.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tail {
    /// Nothing, a comment, or a label after `=`.
    Clear,
    /// Words with no mark.
    Words,
    /// Something that was probably meant as a number.
    Garbled,
}

/// The lines that hold something other than a comment.
pub(crate) struct Rows<'l, 'a> {
    pub lines: &'l mut Lines<'a>,
    /// The numbers that the current line starts with.
    pub numbers: Vec<f64>,
    /// The index and the low part of each that has one.
    lows: Vec<(usize, f64)>,
    /// Of all numbers so far.
    pub fidelity: Fidelity,
    pub tail: Tail,
    tail_length: usize,
    pub warnings: Vec<Warning>,
    pub comments: Vec<String>,
    pub keeps_comments: bool,
}

impl<'l, 'a> Rows<'l, 'a> {
    pub fn new(lines: &'l mut Lines<'a>) -> Self {
        let (numbers, lows, fidelity, warnings, comments) = Default::default();
        Self {
            lines,
            numbers,
            lows,
            fidelity,
            tail: Tail::Clear,
            tail_length: 0,
            warnings,
            comments,
            keeps_comments: true,
        }
    }

    /// Moves to the next such line, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Error> {
        while self.lines.advance()? {
            self.numbers.clear();
            self.lows.clear();
            let rest = split(self.lines.text(), &mut self.numbers, |index, text, value| {
                let Remainder { low, is_distinct, is_in_range, .. } = Remainder::new(text, value);
                self.lows.extend((low != 0.0).then_some((index, low)));
                if !(is_distinct && is_in_range) {
                    self.fidelity =
                        self.fidelity.max(if is_in_range { Fidelity::Close } else { Fidelity::Lost });
                }
            });
            self.tail = classify(rest);
            self.tail_length = rest.len();
            if !self.numbers.is_empty() || self.tail != Tail::Clear {
                return Ok(true);
            }
            if self.tail_length > 0 {
                self.note_comment();
            }
        }
        Ok(false)
    }

    /// One of the current line's numbers, as it is written.
    #[inline]
    pub fn wide(&self, index: usize) -> DoubleDouble {
        let low = self.lows.binary_search_by_key(&index, |low| low.0).map_or(0.0, |at| self.lows[at].1);
        DoubleDouble::from_parts(self.numbers[index], low)
    }

    /// Like [`Self::advance`], where a line must start with numbers and may end in a remark.
    #[inline]
    pub fn advance_to_numbers(&mut self) -> Result<bool, Error> {
        let found = self.advance()?;
        if found && (self.numbers.is_empty() || self.tail == Tail::Garbled) {
            return Err(self.not_a_number());
        }
        Ok(found)
    }

    /// The error for the word that follows the numbers.
    #[cold]
    pub fn not_a_number(&self) -> Error {
        let error = number::finite(word(self.rest())).err();
        let error = error.unwrap_or_else(|| Error::malformed("a number is missing"));
        let is_prose = self.numbers.is_empty() && self.tail == Tail::Words;
        self.lines.locate(if is_prose { error.with_hint("start a comment with * or \"") } else { error })
    }

    #[cold]
    pub fn error(&self, cause: impl Into<String>, hint: impl Into<String>) -> Error {
        self.lines.locate(Error::malformed(cause).with_hint(hint))
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(Warning::new(Some(self.lines.number()), message));
    }

    pub fn keep_comment(&mut self, text: String) {
        if self.keeps_comments && self.comments.len() < MOST_COMMENTS && !text.is_empty() {
            self.comments.push(text);
        }
    }

    /// The error for a line that is short of numbers because Fortran printed stars for one, if it did.
    #[cold]
    pub fn overflow(&self) -> Option<Error> {
        let hint = "Fortran prints them for a number that is too wide for its format; write the file with a wider one";
        self.rest().starts_with(b"***").then(|| self.error("stars stand in place of a number", hint))
    }

    fn rest(&self) -> &[u8] {
        let text = self.lines.text();
        &text[text.len() - self.tail_length..]
    }

    fn note_comment(&mut self) {
        let comment = printable(self.rest(), 200);
        let comment = comment.trim_matches(['"', '*', '#', '%', '!', ' ']);
        let dropped = match comment {
            _ if self.keeps_comments => return self.keep_comment(comment.into()),
            _ if comment.eq_ignore_ascii_case("INTEGER") => "the *INTEGER section is ignored",
            _ if comment.eq_ignore_ascii_case("RANK1") => "the *RANK1 section is ignored",
            _ => return,
        };
        if !self.warnings.iter().any(|warning| warning.message.starts_with(dropped)) {
            self.warn(format!("{dropped}: this is the continuous, convex relaxation"));
        }
    }
}

#[inline]
pub(super) fn classify(rest: &[u8]) -> Tail {
    match rest {
        // Fortran prints stars for a number too wide for its field; the count of numbers catches that.
        [] | [b'"' | b'*' | b'=' | b'#' | b'%' | b'!', ..] => Tail::Clear,
        // An exponent that a space has cut from its number.
        [b'e' | b'E' | b'd' | b'D', b'+' | b'-' | b'0'..=b'9', ..] => Tail::Garbled,
        [b'a'..=b'z' | b'A'..=b'Z' | b':' | b'/' | b'<' | 0xc3..=0xe1 | 0xe3.., ..]
            if number::parse(word(rest)).is_none() =>
        {
            Tail::Words
        }
        _ => Tail::Garbled,
    }
}
