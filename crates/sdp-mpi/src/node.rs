//! What each process may use, where several share a machine.

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use sdp_linalg::{host, parallel};
use std::hash::{DefaultHasher, Hash, Hasher};

pub struct Resources {
    pub threads: usize,
    pub memory: u64,
}

impl Resources {
    /// The least that any process has, once its machine's memory and its cores are shared out. All must call it.
    pub fn agree() -> Self {
        let world = SimpleCommunicator::world();
        let (node, own) = (world.split_shared(0), cores_allowed());
        let mut all = vec![0u64; node.size() as usize];
        node.all_gather_into(&own, &mut all[..]);
        let rivals = all.iter().filter(|&&cores| cores == own).count();
        // `OMP_NUM_THREADS` is already for each process.
        let threads = parallel::default_threads().min(host::cores() / rivals).max(1);
        let mut least = [0u64; 2];
        let memory = ipm::MemoryEstimate::available_to(all.len());
        world.all_reduce_into(&[threads as u64, memory][..], &mut least[..], SystemOperation::min());
        Self { threads: least[0] as usize, memory: least[1] }
    }
}

/// A number that is the same for processes that are bound to the same cores.
fn cores_allowed() -> u64 {
    let (status, mut hasher) =
        (std::fs::read_to_string("/proc/self/status").unwrap_or_default(), DefaultHasher::new());
    status.lines().find(|line| line.starts_with("Cpus_allowed:")).hash(&mut hasher);
    hasher.finish()
}
