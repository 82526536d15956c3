//! `param.csdp`.

use std::io::{self, Read};

const FILE: &str = "param.csdp";
const LARGEST_FILE: u64 = 1 << 20;
const LONGEST_NUMBER: usize = 400;
/// These tune CSDP's own algorithm.
const ACCEPTED: [&str; 9] = [
    "minstepfrac",
    "maxstepfrac",
    "minstepp",
    "minstepd",
    "usexzgap",
    "tweakgap",
    "affine",
    "perturbobj",
    "fastmode",
];

#[derive(Debug, PartialEq)]
pub struct Params {
    /// `axtol`, `atytol` and `objtol`.
    pub tolerances: [f64; 3],
    /// The reciprocals of `pinftol` and `dinftol`: the largest errors of the two rays.
    pub ray_tolerances: [f64; 2],
    pub max_iterations: Option<usize>,
    pub prints: bool,
    /// The lines that were passed over, and why.
    pub remarks: Vec<String>,
}

impl Params {
    /// The parameters in the working directory, or CSDP's defaults.
    pub fn load() -> Self {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(FILE).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes));
        let mut params = Self::parse(&String::from_utf8_lossy(&bytes));
        let failed = read.err().filter(|error| error.kind() != io::ErrorKind::NotFound);
        params.remarks.extend(failed.map(|error| format!("{FILE} is ignored: {error}")));
        params
    }

    pub fn parse(text: &str) -> Self {
        let (tolerances, ray_tolerances) = ([1e-8; 3], [1e-8; 2]);
        let mut params =
            Self { tolerances, ray_tolerances, max_iterations: None, prints: true, remarks: Vec::new() };
        // Dropping zero bytes and byte-order marks leaves the ASCII of any Unicode encoding.
        let text = text.replace(['\0', '\u{feff}', '\u{fffd}'], "").replace("\r\n", "\n");
        for (number, line) in (1..).zip(text.split(['\n', '\r'])) {
            let line = line.split('#').next().unwrap_or_default().trim();
            if !line.is_empty()
                && let Err(cause) = params.set(line)
            {
                params.remarks.push(format!("{FILE}, line {number}, is ignored: {cause}"));
            }
        }
        params
    }

    fn set(&mut self, line: &str) -> Result<(), String> {
        let (key, text) = line.split_once('=').ok_or("it is not key=value")?;
        let (key, text) =
            (key.trim().to_ascii_lowercase(), text.split_whitespace().next().unwrap_or_default());
        // Like CSDP, this takes the longest number that the value starts with.
        let spelt = text.replace(['d', 'D'], "e");
        let value =
            (1..=spelt.len().min(LONGEST_NUMBER)).rev().find_map(|end| spelt.get(..end)?.parse().ok());
        let value = value.filter(|value: &f64| value.is_finite());
        let positive = value.filter(|value| value.is_normal() && *value > 0.0);
        let positive = positive.ok_or_else(|| format!("{key} must be a positive number, not {text:?}"));
        let whole = value.filter(|value| *value >= 0.0 && value.fract() == 0.0).map(|value| value as usize);
        let whole = whole.ok_or_else(|| format!("{key} must be a whole number, not {text:?}"));
        match key.as_str() {
            "axtol" => self.tolerances[0] = positive?,
            "atytol" => self.tolerances[1] = positive?,
            "objtol" => self.tolerances[2] = positive?,
            "pinftol" => self.ray_tolerances[0] = positive?.recip(),
            "dinftol" => self.ray_tolerances[1] = positive?.recip(),
            "maxiter" => self.max_iterations = Some(whole?),
            "printlevel" => {
                self.prints = value.map_or_else(|| whole.map(|level| level > 0), |level| Ok(level >= 1.0))?
            }
            key if ACCEPTED.contains(&key) => {}
            key => return Err(format!("{key:?} is not a parameter")),
        }
        Ok(())
    }
}
