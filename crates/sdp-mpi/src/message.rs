//! What passes between the first process and the others.

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use sdp_problem::{Block, Problem};
use std::time::{Duration, Instant};

/// The most numbers in one broadcast; MPI counts in 32 bits.
const CHUNK: usize = 1 << 27;
/// How long a process polls for its next order before it naps, and so leaves its core to the first.
const POLLING: Duration = Duration::from_micros(200);

/// What all processes do next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Exit,
    /// Receive a problem of this many words.
    Load(usize),
    Factor {
        is_single: bool,
        is_symmetric: bool,
        shift: f64,
        threads: usize,
    },
    Solve,
    Release,
}

impl Order {
    pub fn send(self) {
        let words: [u64; 5] = match self {
            Self::Exit => [0; 5],
            Self::Load(length) => [1, length as u64, 0, 0, 0],
            Self::Factor { is_single, is_symmetric, shift, threads } => {
                [2, is_single.into(), is_symmetric.into(), shift.to_bits(), threads as u64]
            }
            Self::Solve => [3, 0, 0, 0, 0],
            Self::Release => [4, 0, 0, 0, 0],
        };
        let world = SimpleCommunicator::world();
        (1..world.size()).for_each(|rank| world.process_at_rank(rank).send(&words[..]));
    }

    pub fn receive() -> Self {
        let (world, started, mut words) = (SimpleCommunicator::world(), Instant::now(), [0u64; 5]);
        while world.process_at_rank(0).immediate_probe().is_none() {
            if started.elapsed() > POLLING {
                std::thread::sleep(POLLING / 2);
            }
        }
        world.process_at_rank(0).receive_into(&mut words[..]);
        match words {
            [1, length, ..] => Self::Load(length as usize),
            [2, single, symmetric, shift, threads] => Self::Factor {
                is_single: single == 1,
                is_symmetric: symmetric == 1,
                shift: f64::from_bits(shift),
                threads: threads as usize,
            },
            [3, ..] => Self::Solve,
            [4, ..] => Self::Release,
            _ => Self::Exit,
        }
    }
}

/// Gives all processes the first one's `values`.
pub fn broadcast<T: Equivalence>(values: &mut [T]) {
    let world = SimpleCommunicator::world();
    values.chunks_mut(CHUNK).for_each(|chunk| world.process_at_rank(0).broadcast_into(chunk));
}

/// The first process on which something `holds`.
pub fn first_where(holds: bool) -> Option<i32> {
    let (world, mut first) = (SimpleCommunicator::world(), 0);
    world.all_reduce_into(&if holds { world.rank() } else { i32::MAX }, &mut first, SystemOperation::min());
    (first < i32::MAX).then_some(first)
}

/// The value, if every process has one. Otherwise the first process prints one error, and its exit ends them all.
pub fn agree<T>(result: Result<T, String>) -> T {
    let world = SimpleCommunicator::world();
    let cause = match (first_where(result.is_err()), result) {
        (None, Ok(value)) => return value,
        (failed, result) => (failed.unwrap_or(0), result.err().unwrap_or_default()),
    };
    match (world.rank(), cause) {
        (0, (0, text)) => sdp_cli::abort_by(&text, end_all),
        (0, (failed, _)) => {
            let text = world.process_at_rank(failed).receive_vec::<u8>().0;
            sdp_cli::abort_by(&format!("process {failed}: {}", String::from_utf8_lossy(&text)), end_all)
        }
        (rank, (failed, text)) if rank == failed => world.process_at_rank(0).send(text.as_bytes()),
        _ => {}
    }
    // Leaving first could have the launcher end that process before its message is out.
    std::thread::sleep(Duration::from_secs(5));
    end_all()
}

/// `MPI_Abort`. Not every launcher ends the others when one process leaves.
pub fn end_all() -> ! {
    SimpleCommunicator::world().abort(1)
}

/// The blocks and constraints of `problem`, which are all that its Hessian depends on.
pub fn encode(problem: &Problem) -> Vec<u64> {
    let mut words = vec![problem.blocks().len() as u64];
    words.extend(problem.blocks().iter().flat_map(|block| [block.is_psd().into(), block.order() as u64]));
    for entries in problem.constraints() {
        words.push(entries.len() as u64);
        words.extend(entries.iter().flat_map(|e| {
            [e.block() as u64, (e.row() as u64) << 32 | e.column() as u64, e.value().to_bits()]
        }));
    }
    words
}

pub fn decode(words: &[u64]) -> Problem {
    let (mut builder, (blocks, mut rest)) = (Problem::builder(), words[1..].split_at(2 * words[0] as usize));
    for &[is_psd, order] in blocks.as_chunks().0 {
        builder.block(if is_psd == 1 { Block::Psd(order as usize) } else { Block::Diagonal(order as usize) });
    }
    while let Some(&count) = rest.split_off_first() {
        let mut matrix = builder.constraint(0.0);
        for &[block, place, value] in rest.split_off(..3 * count as usize).unwrap_or_default().as_chunks().0 {
            matrix.entry(
                block as usize,
                (place >> 32) as usize,
                place as u32 as usize,
                f64::from_bits(value),
            );
        }
    }
    builder.build().expect("the first process sends a valid problem")
}
