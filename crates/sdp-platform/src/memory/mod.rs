//! The memory that the system can still give.

#[cfg(target_os = "linux")]
mod linux;

/// The bytes that are free for all processes here, if the system tells.
#[cfg(target_os = "linux")]
pub fn free() -> Option<u64> {
    linux::free(std::path::Path::new("/"))
}

/// The same, as `memory_pressure` has it: what is free, or can be reclaimed or compressed.
#[cfg(target_os = "macos")]
pub fn free() -> Option<u64> {
    let (mut percent, mut size, name) = (0_u32, size_of::<u32>(), c"kern.memorystatus_level");
    // SAFETY: it writes at most `size` bytes, and is given no new value.
    let code = unsafe {
        libc::sysctlbyname(name.as_ptr(), (&raw mut percent).cast(), &mut size, std::ptr::null_mut(), 0)
    };
    let percent = if code == 0 && (1..=100).contains(&percent) { percent } else { 100 };
    Some(installed()? / 100 * u64::from(percent))
}

/// The same. Windows charges pages when they are reserved, and a dense factor reserves twice what it fills.
#[cfg(windows)]
pub fn free() -> Option<u64> {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: the structure states its own length.
    let has_answered = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    // The page file may yet grow, so what is left of it costs at most that half. Wine can answer with zeros.
    let physical = status.ullAvailPhys;
    (has_answered && status.ullTotalPhys > 0)
        .then(|| (status.ullAvailPageFile / 2).clamp(physical / 2, physical))
}

/// All that is installed, for want of a better figure.
#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
pub fn free() -> Option<u64> {
    installed()
}

#[cfg(all(unix, not(target_os = "linux")))]
fn installed() -> Option<u64> {
    // SAFETY: it only reads a setting.
    let setting = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    setting(libc::_SC_PHYS_PAGES)?.checked_mul(setting(libc::_SC_PAGESIZE)?)
}

/// The bytes that `ulimit -v` and `ulimit -d` still let this process map. Only Linux has such limits.
pub fn addresses_left() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return linux::addresses_left();
    #[cfg(not(target_os = "linux"))]
    None
}

/// Hands the allocator's free pages back to the system. Only glibc must be told to.
pub fn release_free_pages() {
    // SAFETY: any thread may call it at any time.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Keeps glibc from reserving 64 MB of addresses for each thread that allocates.
pub fn use_one_arena() {
    // SAFETY: as above.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn this_system_tells_what_is_free() {
        assert!(super::free().is_some_and(|bytes| (1 << 20..1 << 50).contains(&bytes)));
    }
}
