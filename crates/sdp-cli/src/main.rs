//! The `kronsdp` binary.

#[global_allocator]
static ALLOCATOR: sdp_cli::Allocator = sdp_cli::Allocator;

fn main() -> std::process::ExitCode {
    sdp_platform::allocation::stop_asking();
    sdp_cli::main(sdp_cli::Host::default()).into()
}
