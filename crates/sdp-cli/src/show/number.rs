//! Numbers for people to read.

use std::time::Duration;

/// As C's `%.{digits}e`, whose exponent has a sign and two digits, so that columns line up.
pub fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.digits$e}");
    match text.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) => format!("{mantissa}e{exponent:+03}"),
        _ => text.to_lowercase(),
    }
}

/// A quantity with a decimal prefix, as in `1.5G`.
pub fn prefixed(value: f64, gap: &str) -> String {
    let prefixes = ["", "k", "M", "G", "T", "P", "E"];
    let power = (0..prefixes.len() - 1).find(|&power| value < 999.95 * 1000f64.powi(power as i32));
    let power = power.unwrap_or(prefixes.len() - 1);
    format!("{:.*}{gap}{}", power.min(1), value / 1000f64.powi(power as i32), prefixes[power])
}

pub fn bytes(count: u64) -> String {
    prefixed(count as f64, " ") + "B"
}

pub fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..1.0 => format!("{:.1} ms", 1e3 * seconds),
        seconds => format!("{seconds:.2} s"),
    }
}

/// A count with its noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scientific_matches_c() {
        let shown =
            [0.0, -2.8284, 9.999e-10, 1e100, f64::INFINITY, f64::NAN].map(|value| scientific(value, 2));
        assert_eq!(shown, ["0.00e+00", "-2.83e+00", "1.00e-09", "1.00e+100", "inf", "nan"]);
    }

    #[test]
    fn sizes_round_into_the_next_unit() {
        assert_eq!(
            [0, 999, 1500, 999_999, u64::MAX].map(bytes),
            ["0 B", "999 B", "1.5 kB", "1.0 MB", "18.4 EB"]
        );
    }
}
