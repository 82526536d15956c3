//! What `/proc`, the control groups and the process's own limits say.

use rustix::process::{Resource, getrlimit};
use std::fs;
use std::path::Path;

/// The files of a control group's limits and use, and the labels of what it could reclaim, in versions 2 and 1.
const UNIFIED: (&[&str], &str, [&str; 2]) =
    (&["memory.max", "memory.high"], "memory.current", ["inactive_file ", "active_file "]);
const SEPARATE: (&[&str], &str, [&str; 2]) =
    (&["memory.limit_in_bytes"], "memory.usage_in_bytes", ["total_inactive_file ", "total_active_file "]);

/// Version 1 writes a number beyond this where there is no limit.
const NO_LIMIT: u64 = 1 << 62;

pub fn addresses_left() -> Option<u64> {
    let left = [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")].map(|(resource, used)| {
        let limit = getrlimit(resource).current?;
        Some(limit.saturating_sub(1024 * number_after(Path::new("/proc/self/status"), used)?))
    });
    left.into_iter().flatten().min()
}

fn number_after(path: &Path, label: &str) -> Option<u64> {
    fs::read_to_string(path)
        .ok()?
        .lines()
        .find_map(|line| line.strip_prefix(label))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

/// What is free on the machine, and in every control group of this process.
pub fn free(root: &Path) -> Option<u64> {
    let mut limits =
        vec![number_after(&root.join("proc/meminfo"), "MemAvailable:").map(|kibibytes| kibibytes * 1024)];
    for line in fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default().lines() {
        let (controllers, group, (caps, used, reclaimable)) = match line.splitn(3, ':').collect::<Vec<_>>()[..]
        {
            [_, "", group] => ("", group, UNIFIED),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                (controllers, group, SEPARATE)
            }
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let folder = root.join("sys/fs/cgroup").join(controllers).join(group);
            let cap = caps.iter().filter_map(|cap| number_after(&folder.join(cap), "")).min();
            // A group's use takes longer to read than a tiny problem to solve.
            let Some(cap) = cap.filter(|&cap| cap < NO_LIMIT) else { continue };
            let cache: u64 =
                reclaimable.iter().filter_map(|label| number_after(&folder.join("memory.stat"), label)).sum();
            limits.push(Some(
                cap.saturating_sub(number_after(&folder.join(used), "").unwrap_or(0).saturating_sub(cache)),
            ));
        }
    }
    limits.into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_files(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [("proc/meminfo", "MemAvailable: 1000 kB")].iter().chain(files) {
            fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            fs::write(root.path().join(path), text).unwrap();
        }
        free(root.path())
    }

    #[test]
    fn a_control_group_leaves_its_limit_less_what_cannot_be_reclaimed() {
        assert_eq!(with_files(&[]), Some(1_024_000));
        let unified = [
            ("proc/self/cgroup", "0::/job/step"),
            ("sys/fs/cgroup/job/step/memory.max", "max"),
            ("sys/fs/cgroup/job/memory.max", "3000"),
            ("sys/fs/cgroup/job/memory.high", "2000"),
            ("sys/fs/cgroup/job/memory.current", "1900"),
            ("sys/fs/cgroup/job/memory.stat", "inactive_file 30\nactive_file 20"),
        ];
        assert_eq!(with_files(&unified), Some(150));
        let mounted_together = [
            ("proc/self/cgroup", "4:cpu,memory:/job"),
            ("sys/fs/cgroup/cpu,memory/job/memory.limit_in_bytes", "2000"),
            ("sys/fs/cgroup/cpu,memory/job/memory.usage_in_bytes", "1900"),
        ];
        assert_eq!(with_files(&mounted_together), Some(100));
    }
}
