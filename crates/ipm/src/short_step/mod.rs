//! The algorithms of Huang, Jiang, Song, Tao and Zhang, *Solving SDP Faster* (arXiv 2101.08208).
//!
//! [`crate::solve`] runs them under [`crate::Method::ShortStep`]. To run them a step at a time, put a
//! problem in an [`Embedding`] and follow its [`Path`]. Each step asks an [`Approximations`] for a slack,
//! a Hessian, a gradient and a step: [`Maintained`] gives the paper's, and yours can replace any of them.
//!
//! ```
//! use ipm::short_step::{Approximations, Breakdown, Constants, Embedding, Path, State};
//! use ipm::{BarrierKind, Preset};
//!
//! /// A gradient that is off by 0.005%.
//! struct Sloppy;
//!
//! impl Approximations for Sloppy {
//!     fn gradient(&mut self, state: &State) -> Result<Vec<f64>, Breakdown> {
//!         Ok(state.gradient().iter().map(|g| g * 1.00005).collect())
//!     }
//! }
//!
//! let problem = sdp_problem::generate::lovasz_theta(5, 5, 0)?;
//! let embedding = Embedding::new(&problem, 1.0, 1e-3)?;
//! let mut path = Path::new(&embedding, Constants::new(Preset::Tuned, BarrierKind::Log))?.audited()?;
//! while path.steps() < path.planned_steps() {
//!     path.step(&mut Sloppy)?;
//! }
//! assert_eq!(path.first_failure(), None);
//! assert!(path.solution().errors(&problem).worst() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod attempt;
mod audit;
mod blocks;
mod breakdown;
mod change;
mod constants;
mod embedding;
mod framework;
mod inverse;
mod maintained;
mod maintenance;
mod path;
mod point;
mod radius;
mod search;
mod weight;

pub use crate::api::short_step::{AuditFailure, Check, RadiusSource, Refactor, StepRecord, Summary};
pub use breakdown::Breakdown;
pub use constants::Constants;
pub use embedding::Embedding;
pub use framework::{Approximations, Hessian, State};
pub use maintained::Maintained;
pub use maintenance::Maintenance;
pub use path::Path;
pub(crate) use search::solve;
