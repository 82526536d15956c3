//! Every fast path of the Hessian against its definition.

mod assembly;
mod gram;
mod instances;
mod lazy;
mod mixed;
