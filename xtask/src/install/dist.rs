//! Using what `cargo xtask dist` builds.

use super::{Sandbox, check_example, python};
use crate::dist::{Part, build, c};
use crate::solve::example;
use crate::support::{process::capture, python::Venv};
use anyhow::Result;
use std::process::Command;

pub fn all(sandbox: &Sandbox) -> Result<()> {
    let prefix = sandbox.path("dist");
    let kronsdp = build(Part::Binary, &prefix)?;
    check_example(&capture(
        sandbox.inside(Command::new(&kronsdp)).args(["solve", "--json", "--quiet"]).arg(example()),
    )?)?;
    build(Part::C, &prefix)?;
    for is_static in [false, true] {
        c::compare(&c::compile("examples/solve.c", &prefix, is_static, sandbox.folder.path())?, &kronsdp)?;
    }
    python::install_and_solve(
        sandbox,
        &Venv::at(&sandbox.path("dist-venv"))?,
        build(Part::Wheel, &prefix)?.as_os_str(),
    )
}
