//! The address space that `ulimit -v` and `ulimit -d` leave.

use std::fs::read_to_string;

fn number_after(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The bytes that the process can still map; `None` if it has no limit, or the system does not tell.
pub fn left_for_data() -> Option<u64> {
    let limits = read_to_string("/proc/self/limits").ok()?;
    let left = [("Max address space", "VmSize:"), ("Max data size", "VmData:")].map(|(limit, used)| {
        let limit = number_after(&limits, limit)?;
        Some(limit.saturating_sub(1024 * number_after(&read_to_string("/proc/self/status").ok()?, used)?))
    });
    left.into_iter().flatten().min()
}
