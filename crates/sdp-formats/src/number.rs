//! Numbers as C, Fortran and people write them.

use crate::Error;
use crate::input::printable;

/// The number that `word` spells, which need not be finite.
pub(crate) fn parse(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| parse_respelled(word))
}

/// Takes Fortran's `1.0D+02`, its `1.0+100` with no room for the letter, and a typeset minus sign.
#[cold]
fn parse_respelled(word: &[u8]) -> Option<f64> {
    let mut text = str::from_utf8(word).ok()?.replace(['D', 'd', 'Q', 'q'], "e").replace('\u{2212}', "-");
    if let [.., b'0'..=b'9', b'+' | b'-', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] = text.as_bytes()
        && text.contains('.')
    {
        text.insert(text.len() - 4, 'e');
    }
    text.parse().ok()
}

/// The finite number that `word` spells.
pub(crate) fn finite(word: &[u8]) -> Result<f64, Error> {
    let refuse = |cause: &str| Error::malformed(format!("`{}` is not {cause}", printable(word, 40)));
    match parse(word) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(refuse("a finite number")
            .with_hint("look for an overflow or a division by zero in the program that wrote the file")),
        None if word.contains(&b'*') => Err(refuse("a number")
            .with_hint("write out repeat counts and products; put a space before a comment")),
        None => Err(refuse("a number").with_hint("numbers look like 12, -0.5 or 1.5e-3")),
    }
}

/// `value` as a count or an index, if it is a whole number from 0 up.
#[inline]
pub(crate) fn whole(value: f64) -> Option<usize> {
    let index = value as u32;
    (f64::from(index) == value).then_some(index as usize)
}
