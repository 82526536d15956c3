//! Measuring a point or a ray on the caller's data, whatever a method believes of it. Only `status` makes a status.

mod assessment;
mod check;
mod incumbent;
mod status;
mod verified;

pub(crate) use assessment::{Assessment, Goal};
pub use check::{Judgement, check, check_factored, check_lifted, check_point};
pub(crate) use incumbent::Incumbent;
pub(crate) use status::{Verdict, in_model_terms};
pub(crate) use verified::{Candidate, Quality, Verified};
