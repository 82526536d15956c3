//! Limits, variables and signals that a cluster imposes.

use crate::support::*;
use std::io::{BufRead, BufReader};

/// An emulator has threads and addresses of its own, which the limits would count.
fn is_emulated() -> bool {
    !runner().is_empty()
}

/// The binary after a shell has run `setup`.
fn after(folder: &Folder, setup: &str, line: &str) -> std::process::Command {
    let mut command = folder.command("sh", "-c");
    command.arg(format!("{setup}; exec {} \"$0\" {line}", runner())).arg(BINARY);
    command
}

#[test]
fn under_a_limit_on_addresses_a_run_solves_or_is_refused_with_the_cause() {
    if is_emulated() {
        return;
    }
    let folder = Folder::new();
    folder.run("generate max-cut --vertices 150 -o p").exits(0);
    for (flag, megabytes) in
        [('v', 150), ('v', 200), ('v', 256), ('v', 400), ('v', 2000), ('d', 100), ('d', 300)]
    {
        let setup = format!("ulimit -t 60; ulimit -{flag} {}", 1024 * megabytes);
        let run = Run::from(
            after(&folder, &setup, "solve p --method primal-dual --threads 8 --solution s").output().unwrap(),
        );
        assert!(
            run.code == 0 || (megabytes < 256 && run.code == 1 && run.stderr.contains("hint: ulimit -v")),
            "{setup}: {run:?}"
        );
    }
}

#[test]
fn memory_that_runs_out_unforeseen_is_an_error_and_leaves_no_file() {
    if is_emulated() {
        return;
    }
    let folder = Folder::new();
    // `generate` makes no estimate.
    let mut command = after(&folder, "ulimit -v 300000", "generate planted --order 150 -o p");
    Run::from(command.output().unwrap()).fails(1, "out of memory: the system refused");
    assert!(folder.command("ls", "-A").output().is_ok_and(|names| {
        String::from_utf8_lossy(&names.stdout)
            .lines()
            .all(|name| name != "p" && !name.starts_with(".kronsdp"))
    }));
}

#[test]
fn omp_num_threads_holds_a_solve_to_one_core_and_an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    folder.run("generate theta --vertices 70 -o p").exits(0);
    let mut child =
        after(&folder, "trap '' HUP; export OMP_NUM_THREADS=1; unset OPENBLAS_NUM_THREADS", "solve p")
            .spawn()
            .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("primal obj")));
    // The main thread, the one for signals, and the one that keeps time.
    assert!(is_emulated() || std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count() <= 3);
    folder.command("sh", "-c").arg(format!("kill -HUP {}", child.id())).status().unwrap();
    Run::from(child.wait_with_output().unwrap()).exits(0);
}

#[test]
fn the_version_names_the_kernels() {
    assert!(Folder::new().run("--version").stdout.contains(&sdp_linalg::describe_backend()));
}
