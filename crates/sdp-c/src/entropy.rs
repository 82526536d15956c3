//! The cones of entropy that need more than a name and an order.

use crate::boundary::{Array, Failure};
use crate::model::{Handle, change};
use ipm::model::Entropy;
use std::ffi::c_int;

fn add(
    model: Option<&mut Handle>,
    [is_of_rows, is_hermitian]: [c_int; 2],
    entropy: impl FnOnce() -> Result<Entropy, Failure>,
) -> c_int {
    change(model, |model| {
        let cone = model.entropy_of(entropy()?, is_hermitian != 0);
        _ = if is_of_rows == 0 { model.variables(cone) } else { model.rows(cone) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_conditional_entropy(
    model: Option<&mut Handle>,
    is_of_rows: c_int,
    is_hermitian: c_int,
    count: usize,
    dimensions: Array<usize>,
    traced_count: usize,
    traced: Array<usize>,
) -> c_int {
    add(model, [is_of_rows, is_hermitian], || {
        Ok(Entropy::Conditional {
            dimensions: dimensions.read(count, "dimensions")?.into(),
            traced: traced.read(traced_count, "traced")?.into(),
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_add_key_rate(
    model: Option<&mut Handle>,
    is_of_rows: c_int,
    is_hermitian: c_int,
    order: usize,
    outputs: usize,
    blocks: Array<usize>,
    count: usize,
    kraus: Array<f64>,
) -> c_int {
    add(model, [is_of_rows, is_hermitian], || {
        let (kraus, blocks) = (kraus.read(count, "kraus")?.into(), blocks.read(outputs, "blocks")?.into());
        Ok(Entropy::KeyRate { order, kraus, blocks })
    })
}
