//! Telling sparse data from dense by its first lines.

use super::fields::{self, Tail};
use super::header::Header;
use crate::input::{Lines, split_lines};
use crate::{Error, number::whole};

const SAMPLE_LINES: usize = 64;

/// Whether the data is dense. The majority decides, so that a damaged line gets its own format's error.
pub(super) fn is_dense(lines: &mut Lines, header: &Header) -> Result<bool, Error> {
    let has_rows_of = |length| header.blocks.iter().any(|block| block.order() == length);
    let mut window = 1 << 13;
    loop {
        let (ahead, is_all) = lines.peek(window)?;
        let (mut numbers, mut sampled, mut entries, mut nested) = (Vec::new(), 0, 0, false);
        for line in split_lines(ahead) {
            numbers.clear();
            let rest = fields::split(line, &mut numbers, |_, _, _| {});
            let count = |brace| line[..line.len() - rest.len()].iter().filter(|&&byte| byte == brace).count();
            nested |= count(b'{') > count(b'}');
            if numbers.is_empty() {
                continue;
            }
            let is_cut_short = numbers.len() == 4 && fields::classify(rest) != Tail::Clear;
            let is_entry = match numbers.as_chunks::<5>() {
                _ if is_cut_short => true,
                ([entry], []) => could_be_entry(entry, header),
                // A decimal comma splits the value in two.
                ([entry], [_]) => !has_rows_of(6) && could_be_entry(entry, header),
                (several @ [first, second, ..], []) => {
                    !has_rows_of(numbers.len())
                        && first[..4] != second[..4]
                        && several.iter().all(|entry| could_be_entry(entry, header))
                }
                _ => false,
            };
            entries += usize::from(is_entry);
            sampled += 1;
            if sampled == SAMPLE_LINES {
                break;
            }
        }
        if sampled == SAMPLE_LINES || is_all || window >= 1 << 21 {
            return Ok(2 * entries < sampled && (nested || !is_all || could_be_dense(ahead, header))
                || nested && has_rows_of(5));
        }
        window *= 16;
    }
}

/// Allows for indices that are off by one, but not for a dense row of zeros.
fn could_be_entry(numbers: &[f64; 5], header: &Header) -> bool {
    let within = |index: usize, last: usize| whole(numbers[index]).is_some_and(|value| value <= last);
    within(0, header.constraints + 1)
        && within(1, header.blocks.len() + 1)
        && within(2, usize::MAX)
        && within(3, usize::MAX)
        && (numbers[4] != 0.0 || numbers[1..4].iter().all(|&index| index > 0.0))
}

/// Whether a short file without braces has as many numbers as dense data, or rows that no entry has.
fn could_be_dense(text: &[u8], header: &Header) -> bool {
    let (mut numbers, mut rows) = (Vec::new(), Vec::new());
    for line in split_lines(text) {
        let before = numbers.len();
        fields::split(line, &mut numbers, |_, _, _| {});
        rows.extend(Some(numbers.len() - before).filter(|&length| length > 0));
    }
    let expected = super::dense::length(header);
    numbers.len() as u128 == expected || rows.len() > 1 && !rows.contains(&5)
}
