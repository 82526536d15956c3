//! What the commands share.

pub mod cargo;
pub mod fit;
pub mod machine;
pub mod page;
pub mod plot;
pub mod process;
pub mod table;
