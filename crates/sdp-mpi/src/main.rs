//! The `kronsdp-mpi` binary. The first process is `kronsdp`; the others only hold their shares of the Hessian.

mod cluster;
mod launcher;
mod message;
mod node;
mod scalapack;
mod share;

use cluster::Cluster;
use mpi::Threading;
use mpi::traits::Communicator;
use node::Resources;
use share::Share;
use std::process::ExitCode;
use std::sync::Arc;

fn main() -> ExitCode {
    // No process knows yet whether it is the first, and the launcher passes a signal to all.
    sdp_cli::outlast_signals();
    let library = scalapack::Library::load();
    // The first process calls from a thread of the solve's pool.
    let Some((universe, threading)) = mpi::initialize_with_threading(Threading::Serialized) else {
        sdp_cli::abort("MPI could not be started")
    };
    let report = std::panic::take_hook();
    // The others would wait for ever.
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        message::end_all();
    }));
    message::agree(
        (threading >= Threading::Serialized)
            .then_some(())
            .ok_or("this MPI takes calls from one thread only".into()),
    );
    message::agree(launcher::check(universe.world().size(), universe.world().rank()));
    let (share, resources) = (Share::new(message::agree(library)), Resources::agree());
    if universe.world().rank() > 0 {
        cluster::serve(share);
        return ExitCode::SUCCESS;
    }
    let (cluster, mut host) = (Arc::new(Cluster::new(share)), sdp_cli::Host::default());
    host.systems = Some(cluster.clone() as _);
    host.threads = Some(resources.threads);
    host.memory_limit = Some(resources.memory);
    let code = sdp_cli::main(host);
    cluster.dismiss();
    code.into()
}
