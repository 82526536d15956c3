//! This process: its terminal, its machine, and its end.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::sync::LazyLock;

/// Whether standard error is a terminal that understands escape codes. A console on Windows is first told to.
pub fn is_interactive() -> bool {
    static ANSWER: LazyLock<bool> = LazyLock::new(|| {
        io::stderr().is_terminal()
            && anstyle_query::term_supports_color()
            && (anstyle_query::windows::enable_ansi_colors() != Some(false)
                || anstyle_query::term_supports_ansi_color())
    });
    *ANSWER
}

/// The name of this machine.
pub fn machine() -> OsString {
    #[cfg(unix)]
    return rustix::system::uname().nodename().to_string_lossy().into_owned().into();
    #[cfg(not(unix))]
    std::env::var_os("COMPUTERNAME").unwrap_or_default()
}

/// Ends the process without the handlers at exit, which could wait for threads that are still at work.
pub fn exit_at_once(code: u8) -> ! {
    #[cfg(unix)]
    signal_hook::low_level::exit(code.into());
    #[cfg(not(unix))]
    std::process::exit(code.into())
}
