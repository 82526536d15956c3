//! Installing the Python package.

use super::{Sandbox, check_example};
use crate::solve::example;
use crate::support::process::{capture, run};
use crate::support::python::Venv;
use anyhow::{Context, Result};
use std::ffi::OsStr;
use std::process::Command;

const SOLVE: &str = "import json, sys, kronsdp
result = kronsdp.solve(kronsdp.read(sys.argv[1]))
print(json.dumps({'status': result.status, 'primal_objective': result.primal_objective}))";

pub fn from_wheel(sandbox: &Sandbox) -> Result<()> {
    let venv = Venv::at(&sandbox.path("wheel-venv"))?;
    let wheels = sandbox.path("wheels");
    let mut pip = building(sandbox, venv.module("pip"));
    pip.args(["wheel", "--quiet", "--no-deps", "--wheel-dir"]).arg(&wheels);
    run(pip.arg(sandbox.repository().join("crates/sdp-py")))?;
    let wheel = std::fs::read_dir(&wheels)?.next().context("pip built no wheel")??;
    install_and_solve(sandbox, &venv, wheel.path().as_os_str())
}

pub fn from_git(sandbox: &Sandbox) -> Result<()> {
    let url = format!("git+{}#subdirectory=crates/sdp-py", sandbox.git_url());
    install_and_solve(sandbox, &Venv::at(&sandbox.path("git-venv"))?, url.as_ref())
}

pub fn install_and_solve(sandbox: &Sandbox, venv: &Venv, package: &OsStr) -> Result<()> {
    run(building(sandbox, venv.pip_install()).arg(package))?;
    check_example(&capture(
        sandbox.inside(Command::new(&venv.python)).args(["-I", "-c", SOLVE]).arg(example()),
    )?)
}

fn building(sandbox: &Sandbox, pip: Command) -> Command {
    let mut pip = sandbox.inside(pip);
    pip.env("MATURIN_PEP517_ARGS", format!("--profile {}", sandbox.profile));
    pip
}
