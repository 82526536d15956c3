//! `kronsdp-mpi` under `mpirun`, with every process on this machine and no traffic beyond it.

use ipm::{HessianMode, Problem, Settings, Status};
use sdp_problem::{Block, generate};
use serde_json::Value;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

const BINARY: &str = env!("CARGO_BIN_EXE_kronsdp-mpi");
const LOCAL: &str =
    "--allow-run-as-root --oversubscribe --quiet --mca btl self,vader --mca oob_tcp_if_include lo";

struct Folder(tempfile::TempDir);

impl Folder {
    fn of(problem: &Problem) -> Self {
        let folder = tempfile::tempdir().unwrap();
        sdp_formats::write_sdpa(File::create(folder.path().join("p")).unwrap(), problem, &[]).unwrap();
        Self(folder)
    }

    /// `mpirun` with the words of `line`, where `@` is the binary.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new("mpirun");
        command
            .args(LOCAL.split(' '))
            .args(line.split(' ').map(|word| if word == "@" { BINARY } else { word }));
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    fn run(&self, line: &str) -> (Option<i32>, Value, String) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        (
            status.code(),
            serde_json::from_slice(&stdout).unwrap_or_default(),
            String::from_utf8(stderr).unwrap(),
        )
    }
}

/// Many small blocks and scalars, which a few constraints tie together.
fn many_blocks() -> Problem {
    let mut builder = Problem::builder();
    let scalars = builder.block(Block::Diagonal(70));
    for i in 0..70 {
        let block = builder.block(Block::Psd(3));
        builder.objective().entries(block, [(0, 1, (i as f64).sin()), (1, 2, 1.0)]);
        let mut trace = builder.constraint(1.0);
        trace
            .identity(block, 1.0)
            .entries(scalars, (0..70).map(|k| (k, k, f64::from(k == i) + 0.001 * ((i * k) % 7) as f64)));
    }
    builder.build().unwrap()
}

#[test]
fn any_number_of_processes_solves_as_one_does() {
    let cases = [
        (generate::planted(16, 100, 3, 1).unwrap().problem, "exact"),
        (
            generate::lovasz_theta(40, 300, 1).unwrap(),
            "lazy --skip-rung gram --skip-rung low-rank --skip-rung split",
        ),
        (many_blocks(), "exact"),
        (generate::max_cut(5, 7, 1).unwrap(), "exact"),
    ];
    for (problem, hessian) in &cases {
        let (folder, mut settings) = (Folder::of(problem), Settings::default());
        settings.hessian = HessianMode::Exact;
        let alone = ipm::solve(problem, &settings).unwrap();
        for processes in 1..=4 {
            let (code, result, log) = folder.run(&format!(
                "-np {processes} @ solve p --json --precision double --solution s --hessian {hessian}"
            ));
            assert!(code == Some(0) && result["hessian"]["factorizations"].as_u64() > Some(0), "{log}");
            assert!(result["iterations"].as_u64() <= Some(alone.iterations as u64 + 4), "{log}");
            assert_eq!(hessian.starts_with("lazy"), result["hessian"]["rungs"]["f32"].is_object(), "{log}");
            let solution = sdp_formats::read_solution_file(folder.0.path().join("s"), problem).unwrap();
            assert_eq!(ipm::check(problem, &solution, 1e-7).unwrap().status, Some(Status::Optimal));
        }
    }
}

#[test]
fn an_error_on_any_process_ends_all_with_one_message() {
    let folder = Folder::of(&generate::max_cut(5, 7, 1).unwrap());
    for (line, code, words) in [
        ("-np 3 @ solve missing", 1, "missing"),
        ("-np 3 @ solve p --tol 0", 2, "--tol"),
        (
            "-np 2 @ solve p : -np 1 env KRONSDP_SCALAPACK=./none.so @ solve p",
            1,
            "process 2: cannot load ScaLAPACK",
        ),
    ] {
        let (found, _, log) = folder.run(line);
        assert!(
            found == Some(code) && log.matches("error:").count() == 1 && log.contains(words),
            "{found:?} {log}"
        );
    }
}

#[test]
fn what_one_process_is_refused_solves_on_as_many_as_the_refusal_names() {
    let folder = Folder::of(&generate::lovasz_theta(80, 1000, 1).unwrap());
    let solve =
        |processes| folder.run(&format!("-np {processes} @ solve p --hessian exact --memory-limit 3500K"));
    let (code, _, log) = solve(1);
    let named = log.split_once("would hold it on ").and_then(|(_, rest)| rest.split(' ').next());
    let named: usize = named.expect(&log).parse().unwrap();
    assert_eq!([code, solve(named - 1).0, solve(named).0], [Some(1), Some(1), Some(0)]);
}

#[test]
fn a_killed_worker_ends_the_run_and_the_next_resumes() {
    let folder = Folder::of(&generate::lovasz_theta(70, 1800, 1).unwrap());
    let (solve, checkpoint) = ("solve p --hessian exact --json --checkpoint c", folder.0.path().join("c"));
    fs::write(folder.0.path().join("worker"), "echo $$ > pid; exec \"$@\"").unwrap();
    let mut launcher = folder
        .command(&format!("-np 1 @ {solve} --quiet : -np 1 sh worker @"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let started = Instant::now();
    while !checkpoint.exists() && started.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(2));
    }
    Command::new("sh").args(["-c", "kill -9 $(cat pid)"]).current_dir(folder.0.path()).status().unwrap();
    launcher.wait().unwrap();
    let done = checkpointed(&folder) as u64;
    let (code, resumed, log) = folder.run(&format!("-np 2 @ {solve}"));
    assert!(code == Some(0) && log.contains("resuming"), "{log}");
    let whole = folder.run("-np 2 @ solve p --hessian exact --json").1;
    assert!(
        resumed["iterations"].as_u64().map(|count| count + done)
            <= whole["iterations"].as_u64().map(|count| count + 1),
        "{log}"
    );
}

/// The iterations that the checkpoint `c` has behind it.
fn checkpointed(folder: &Folder) -> usize {
    let text = fs::read_to_string(folder.0.path().join("c")).unwrap();
    text.lines().nth(2).unwrap()["iterations ".len()..].parse().unwrap()
}

#[test]
fn a_job_that_is_stopped_in_a_factorisation_keeps_its_last_whole_iteration() {
    let folder = Folder::of(&generate::lovasz_theta(70, 1800, 1).unwrap());
    let solve = "solve p --hessian exact --checkpoint c --trace t";
    fs::write(folder.0.path().join("worker"), "echo $$ > pid; exec \"$@\"").unwrap();
    let shell =
        |line: &str| Command::new("sh").args(["-c", line]).current_dir(folder.0.path()).status().unwrap();
    for signal in ["TERM", "USR1"] {
        fs::write(folder.0.path().join("c"), "").unwrap();
        let mut command = folder.command(&format!("-np 1 @ {solve} : -np 1 sh worker @"));
        let mut launcher = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let log = BufReader::new(launcher.stderr.take().unwrap()).lines().map_while(Result::ok);
        let mut iterations = log.filter_map(|line| line.split_whitespace().next()?.parse::<usize>().ok());
        assert!(iterations.any(|index| index >= 2));
        // A worker that stands still makes a factorisation outlast any launcher's patience.
        shell(&format!(
            "kill -STOP $(cat pid); sleep 0.5; kill -{signal} {}; sleep 1; kill -CONT $(cat pid)",
            launcher.id()
        ));
        let last = iterations.last();
        launcher.wait().unwrap();
        // The launcher may drop the end of the log.
        assert!(
            checkpointed(&folder) >= last.unwrap_or(2),
            "{signal}: {} of {last:?}",
            checkpointed(&folder)
        );
        let names = fs::read_dir(folder.0.path()).unwrap().map(|entry| entry.unwrap().file_name());
        assert!(names.into_iter().all(|name| !name.to_string_lossy().starts_with('.')), "{signal}");
    }
    let (code, _, log) = folder.run(&format!("-np 2 @ {solve}"));
    assert!(code == Some(0) && log.contains("resuming"), "{log}");
}

#[test]
fn tasks_of_slurm_that_mpi_does_not_join_are_refused() {
    let folder = Folder::of(&generate::max_cut(5, 7, 1).unwrap());
    let (code, _, log) = folder.run("-np 2 env SLURM_NTASKS=4 @ solve p");
    assert!(code == Some(0) && log.matches("warning: SLURM_NTASKS is 4").count() == 1, "{log}");
    let (code, _, log) =
        folder.run("-np 1 env -u OMPI_COMM_WORLD_SIZE SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4 @ solve p");
    assert!(code == Some(1) && log.contains("each task would solve alone"), "{log}");
}
