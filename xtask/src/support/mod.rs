//! What the commands share.

pub mod accuracy;
pub mod cargo;
pub mod conda;
pub mod fit;
pub mod machine;
pub mod page;
pub mod platform;
pub mod plot;
pub mod problems;
pub mod process;
pub mod python;
pub mod release;
pub mod system;
pub mod table;
