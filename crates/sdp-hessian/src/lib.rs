#![doc = include_str!("../README.md")]

// Its `vec!` asks the system first.
#[macro_use(vec)]
extern crate sdp_platform;

mod assembly;
mod cliques;
mod distributed;
mod exact;
mod factor;
mod gram;
mod lazy;
pub mod mixed;
mod operator;
mod scaled_rows;
mod sparse_factor;
mod system;
mod weights;
mod work;

pub use assembly::{Assembler, rank_one};
pub use distributed::{Request, SpreadFactor, SystemSource, Task, Tiles};
pub use exact::ExactHessian;
pub use gram::Gram;
pub use lazy::LazyHessian;
pub use operator::{Operator, ProductWorkspace, Scaling};
pub use system::{Account, Accuracy, Aim, Breakdown, NewtonSystem, Times};
pub use work::{HessianWork, Rung};
