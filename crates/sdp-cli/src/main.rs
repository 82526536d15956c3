//! The `kronsdp` binary.

fn main() -> std::process::ExitCode {
    sdp_cli::main(sdp_cli::Host::default()).into()
}
