//! What a measurement ran on.

use super::process::probe;

/// The processor, cores, memory and system, in a phrase.
pub fn describe() -> String {
    let processor = field("/proc/cpuinfo", "model name")
        .or_else(|| probe("sysctl", &["-n", "machdep.cpu.brand_string"]))
        .unwrap_or(std::env::consts::ARCH.into());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let memory = field("/proc/meminfo", "MemTotal")
        .and_then(|total| total.strip_suffix(" kB")?.parse::<f64>().ok())
        .map_or(String::new(), |kib| format!(", {:.0} GiB", kib / (1024.0 * 1024.0)));
    let system = field("/etc/os-release", "PRETTY_NAME").unwrap_or(std::env::consts::OS.into());
    format!("{processor}, {cores} cores{memory}, {system}")
}

fn field(path: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(value.trim_matches(['\t', ' ', ':', '=', '"']).to_owned())
}
