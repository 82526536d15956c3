//! Every fast path of the Hessian against its definition.

mod assembly;
mod instances;
