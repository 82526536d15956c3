//! What another binary changes about the command.

use std::sync::{Arc, OnceLock};

static HOST: OnceLock<Host> = OnceLock::new();

/// Where the command runs.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Host {
    /// Supplies the Newton systems.
    pub systems: Option<Arc<dyn ipm::SystemSource>>,
    /// The default of `--threads`.
    pub threads: Option<usize>,
    /// The default of `--memory-limit`.
    pub memory_limit: Option<u64>,
}

impl Host {
    pub(crate) fn install(self) {
        _ = HOST.set(self);
    }

    /// The default settings here.
    pub(crate) fn settings() -> ipm::Settings {
        let (host, mut settings) = (HOST.get_or_init(Self::default), ipm::Settings::default());
        settings.systems = host.systems.clone();
        settings.threads = host.threads;
        settings.memory_limit = host.memory_limit;
        settings
    }
}
