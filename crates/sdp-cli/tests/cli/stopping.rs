//! Limits and signals leave the best iterate, and a warm start goes on from it.

use crate::support::*;

#[test]
fn a_limited_solve_resumes_from_its_own_solution_file() {
    let folder = Folder::new();
    folder.run("generate theta --vertices 20 -o theta.dat-s").exits(0);
    let solve = |options: &str| {
        folder.run(&format!("solve theta.dat-s --json --solution out.sol --trace out.jsonl {options}"))
    };
    let first_mu = || json_lines(&folder.read("out.jsonl"))[0]["mu"].as_f64().unwrap();
    let needed = solve("").exits(0).json()["iterations"].as_u64().unwrap();
    let cold_mu = first_mu();
    assert_eq!(solve("--time-limit 0").exits(6).json()["status"], "time_limit");
    // Half of the iterations reach nowhere near twelve digits.
    let stopped = solve(&format!("--tol 1e-12 --max-iters {}", needed / 2)).exits(6).json();
    assert_eq!(stopped["status"], "iteration_limit");
    assert_eq!(folder.run("check theta.dat-s out.sol --json").json()["dimacs"], stopped["dimacs"]);
    solve("--warm-start out.sol").exits(0);
    assert!(first_mu() < cold_mu);
}

#[test]
fn a_signal_stops_the_solve_and_the_outputs_are_written() {
    let signals = ["INT", "TERM", "HUP", "QUIT", "XCPU", "USR1", "USR2"];
    for signal in if cfg!(unix) { &signals[..] } else { &signals[..1] } {
        let folder = Folder::new();
        let (mut child, _log) = folder.start_endless_solve("--json --solution out.sol --trace out.jsonl");
        if !folder.signal(&child, signal) {
            // `cargo xtask cross` presses Ctrl-C from outside instead.
            return child.kill().and_then(|()| child.wait()).map(drop).unwrap();
        }
        let result = Run::from(child.wait_with_output().unwrap()).exits(6).json();
        assert_eq!(result["status"], "interrupted");
        assert_eq!(folder.names(), ["cut.dat-s", "out.jsonl", "out.sol", "small.dat-s"]);
        assert_eq!(json_lines(&folder.read("out.jsonl")).pop().unwrap()["iteration"], result["iterations"]);
        folder.run("solve cut.dat-s --warm-start out.sol").exits(0);
    }
}

#[test]
fn a_problem_that_cannot_fit_is_refused_with_its_size() {
    let folder = Folder::new();
    folder.write("huge.dat-s", "1\n1\n3000000\n1\n1 1 1 2 1\n");
    folder.write("start.sol", "1\n");
    folder.run("solve huge.dat-s --warm-start start.sol").fails(1, "3000000");
    folder.run("check huge.dat-s start.sol").fails(1, "3000000");
    assert_eq!(
        folder.run("info huge.dat-s --json --method primal-dual").exits(1).json()["memory"]["fits"],
        false
    );
    folder.run("csdp huge.dat-s").exits(205);

    folder.run("generate max-cut --vertices 2000 -o cut.dat-s").exits(0);
    folder.run("solve cut.dat-s --memory-limit 10M --solution out.sol").fails(1, "10.0 MB is available");
}
