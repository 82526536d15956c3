//! Parsers for the values of options.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use ipm::Rung;
use std::{str::FromStr, time::Duration};

/// One of the names that the solver gives to a setting's values.
pub fn named<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = ipm::Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

pub fn rung() -> impl TypedValueParser<Value = Rung> {
    let cheap = || Rung::ALL.iter().copied().filter(|&rung| rung != Rung::Exact);
    PossibleValuesParser::new(cheap().map(Rung::name))
        .try_map(move |name| cheap().find(|rung| rung.name() == name).ok_or("no rung has this name"))
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value > 0.0)
        .ok_or("it must be a positive number")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|value: &f64| *value >= 0.0);
    let seconds = seconds.ok_or("it must be a number of seconds, 0 or more")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// A number of bytes, with an optional decimal (`k`, `MB`) or binary (`GiB`) unit.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "it must be a size such as 500M, 4GB or 1.5GiB";
    let text = text.to_ascii_lowercase();
    let text = text.strip_suffix('b').unwrap_or(&text);
    let (text, base) = text.strip_suffix('i').map_or((text, 1000f64), |rest| (rest, 1024.0));
    let unit =
        (1..).zip(['k', 'm', 'g', 't']).find_map(|(power, unit)| Some((text.strip_suffix(unit)?, power)));
    let (number, power) = unit.unwrap_or((text, 0));
    Ok((positive(number.trim()).or(Err(EXPECTED))? * base.powi(power)) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_decimal_and_binary_units() {
        let sizes = ["123", "2e9", "500M", "4 GB", "1.5GiB", "2kb"].map(|text| bytes(text).unwrap());
        assert_eq!(sizes, [123, 2_000_000_000, 500_000_000, 4_000_000_000, 3 << 29, 2000]);
        assert!(["", "G", "-1G", "0", "nan", "4 cats"].iter().all(|text| bytes(text).is_err()));
    }

    #[test]
    fn a_time_limit_is_never_negative_and_may_be_endless() {
        assert_eq!(["0.5", "inf"].map(seconds), [Ok(Duration::from_millis(500)), Ok(Duration::MAX)]);
        assert!(["-1", "nan", "1h"].iter().all(|text| seconds(text).is_err()));
    }
}
