//! Measuring a point or a ray on the caller's data, whatever a method believes of it. Only `status` makes a status.

mod assessment;
mod check;
mod confirm;
mod incumbent;
mod status;
mod verified;

pub use crate::subject::Candidate;
pub use assessment::{Assessment, Goal};
pub use check::{Judgement, check, check_factored, check_lifted, check_point};
pub use confirm::{CANCELLING, Confirmer, Examined, Help, allowance};
pub use incumbent::Incumbent;
pub use status::{Verdict, in_model_terms, objection};
pub use verified::{Quality, Standing, Verified};
