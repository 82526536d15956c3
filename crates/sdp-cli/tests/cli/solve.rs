//! `solve`: results, exit codes, JSON and the trace.

use crate::support::*;
use serde_json::Value;

#[test]
fn the_result_goes_to_stdout_and_the_log_to_stderr() {
    let run = Folder::new().run("solve small.dat-s").exits(0);
    assert!(
        run.stdout.starts_with("status            optimal\nconfirmed         yes\nprimal objective  4.8989"),
        "{run:#?}"
    );
    assert!(run.stderr.starts_with("small.dat-s: 2 constraints, 1 PSD block of order 2"), "{run:#?}");
    assert!(
        run.stderr.contains("primal obj") && run.stderr.contains("Hessian") && !run.stderr.contains('\x1b')
    );
    assert_eq!(Folder::new().run("solve small.dat-s --quiet").stderr, "");
}

#[test]
fn every_method_solves_traces_and_passes_the_check() {
    let folder = Folder::new();
    for (method, options, tolerance) in [
        ("primal-dual", "--hessian exact --threads 1", 1e-7),
        ("primal-dual", "--hessian lazy --skip-rung gram --skip-rung low-rank", 1e-7),
        ("long-step", "--tol 1e-6", 1e-6),
        ("long-step", "--barrier hybrid --tol 1e-5", 1e-5),
        ("short-step", "", 1e-3),
    ] {
        let line = format!("solve - --json --solution out.sol --trace out.jsonl --method {method} {options}");
        let result = folder.pipe(SMALL, &line).exits(0).json();
        assert_eq!([&result["status"], &result["method"]], ["optimal", method]);
        assert_near(&result["primal_objective"], SMALL_OPTIMUM, 10.0 * tolerance);
        let check =
            folder.run(&format!("check small.dat-s out.sol --json --tol {tolerance}")).exits(0).json();
        assert_eq!(check["dimacs"], result["dimacs"]);

        let trace = json_lines(&folder.read("out.jsonl"));
        assert!(
            trace.iter().enumerate().all(|(index, step)| step["version"] == 1 && step["iteration"] == index)
        );
        assert_eq!(trace.last().unwrap()["iteration"], result["iterations"]);
        let factorizations = trace.iter().map(|step| step["hessian"]["factorizations"].as_u64().unwrap());
        assert_eq!(result["hessian"]["factorizations"], factorizations.sum::<u64>());
        assert!(!options.contains("--skip-rung") || trace.iter().all(|step| step["rung"] != "gram"));
    }
}

#[test]
fn no_key_of_the_first_release_is_lost() {
    let folder = Folder::new();
    let line =
        "solve small.dat-s --method short-step --audit --json --trace trace --answer answer --solution out";
    let result = folder.run(line).exits(0).json();
    let outputs = [
        result,
        json_lines(&folder.read("trace")).pop().unwrap(),
        json_lines(&folder.read("answer")).remove(0),
        folder.run("check small.dat-s out --json").json(),
        folder.run("info small.dat-s --json").json(),
    ];
    let stored = json_lines(include_str!("../fixtures/output-0.1.jsonl"));
    assert_eq!(stored.len(), outputs.len());
    for (output, stored) in outputs.iter().zip(stored) {
        let present = keys(output);
        let is_lost = |key: &String| !present.contains(key) && !key.starts_with("hessian.rungs.");
        assert_eq!(keys(&stored).into_iter().filter(is_lost).collect::<Vec<_>>(), [""; 0]);
    }
}

#[test]
fn short_step_shows_its_bounds_and_its_audit() {
    let folder = Folder::new();
    let run = folder.run("solve small.dat-s --method short-step --audit --radius 20").exits(0);
    assert_eq!(run.stdout.matches("within the bound").count(), 3, "{}", run.stdout);
    assert!(run.stdout.contains("R = 2.00e+01 (given)") && run.stdout.contains("audit             clean"));
    assert!(run.stderr.lines().count() < 80, "the log of a long run is thinned");
    folder.run("solve small.dat-s --method short-step --epsilon 1e-30").fails(2, "epsilon");
}

#[test]
fn infeasible_problems_give_rays() {
    let folder = Folder::new();
    for (text, status, code) in
        [(PRIMAL_INFEASIBLE, "primal_infeasible", 4), (DUAL_INFEASIBLE, "dual_infeasible", 5)]
    {
        let result = folder.pipe(text, "solve - --json --solution ray.sol").exits(code).json();
        let check = folder.pipe(text, "check - ray.sol --json").exits(code).json();
        assert_eq!([&result["status"], &check["status"]], [status; 2]);
        assert_eq!(result["ray_error"], check[format!("{status}_ray")]);
    }
}

fn answer(folder: &Folder) -> Value {
    serde_json::from_str(&folder.read("answer.json")).unwrap()
}

#[test]
fn a_model_is_answered_in_its_own_terms() {
    let folder = Folder::new();
    let result = folder.pipe(MODEL, "solve - --json --answer answer.json --solution out.sol").exits(0).json();
    assert_eq!([&result["problem"]["sense"], &result["problem"]["side"]], ["maximize", "dual"]);
    let check = folder.pipe(MODEL, "check - out.sol --json").exits(0).json();
    for objective in [&result["primal_objective"], &result["dual_objective"], &check["primal_objective"]] {
        assert_near(objective, MODEL_OPTIMUM, 1e-6);
    }
    let answer = answer(&folder);
    let root = 6f64.sqrt();
    for (index, expected) in [root / 3.0, 2.0 * root, 5.0].into_iter().enumerate() {
        assert_near(&answer["variables"][0]["values"][index], expected, 1e-3);
    }
    assert_eq!(answer["multipliers"][1]["cone"], "psd");
    assert_near(&answer["multipliers"][1]["values"][0][0], 3.0, 1e-5);
}

#[test]
fn the_infeasible_side_is_the_models_own() {
    let folder = Folder::new();
    let unbounded = MODEL.replace("0 -3\n", "0 3\n");
    assert_eq!(
        folder.pipe(unbounded, "solve - --json --answer answer.json").exits(5).json()["problem"]["side"],
        "dual"
    );
    assert!(answer(&folder)["variables"][0]["values"][0].as_f64().unwrap() > 0.0);

    let infeasible =
        MODEL.replace("HCOORD\n2\n0 0 0 0 1", "HCOORD\n2\n0 1 0 0 -1").replace("0 -3\n", "0 0\n");
    assert_eq!(
        folder.pipe(infeasible, "solve - --json --answer answer.json").exits(4).json()["problem"]["side"],
        "dual"
    );
    assert!(answer(&folder)["variables"].is_null() && answer(&folder)["multipliers"].is_array());
}

#[test]
fn the_answer_to_an_sdpa_file_has_its_blocks() {
    let folder = Folder::new();
    folder.run("solve small.dat-s --answer answer.json").exits(0);
    let answer = answer(&folder);
    assert_near(&answer["x"][0]["values"][0][0], 3.0, 1e-6);
    assert_near(&answer["s"][0]["values"][1][0], 2.0, 1e-6);
    assert_near(&answer["s"][1]["values"][0], 10.0 - answer["y"][1].as_f64().unwrap(), 1e-6);
}

#[test]
fn bad_usage_exits_2() {
    let folder = Folder::new();
    for (options, words) in [
        ("--tol -1", "positive number"),
        ("--tol nan", "positive number"),
        ("--time-limit -5", "seconds"),
        ("--threads 0", "--threads"),
        ("--method newton", "long-step"),
        ("--memory-limit lots", "500M"),
        ("--skip-rung exact", "low-rank"),
        ("--audit", "short-step"),
        ("--method primal-dual --barrier hybrid", "only the log barrier"),
        ("--json --trace -", "standard output"),
        ("--solution out --report ./out", "two outputs"),
    ] {
        folder.run(&format!("solve small.dat-s {options}")).fails(2, words);
    }
    folder.run("solve - --warm-start -").fails(2, "both");
    folder.run("").fails(2, "Usage");
}

#[test]
fn bad_input_exits_1_with_the_line_and_a_hint() {
    let folder = Folder::new();
    folder.write("twice.dat-s", &SMALL.replace("1 2 -2\n", "1 2 -1\n0 1 2 1 -1\n"));
    insta::assert_snapshot!(folder.run("solve twice.dat-s --json").exits(1).stderr, @r"
    error: twice.dat-s, line 6: entry (1, 2) of matrix 0, block 1 was already given on line 5
         6 | 0 1 2 1 -1
      hint: an entry sets both (i, j) and (j, i), so remove one of the two, or add them up with --sum-duplicates
    ");
    let summed = folder.run("solve twice.dat-s --json --sum-duplicates").exits(0).json();
    assert_near(&summed["dual_objective"], SMALL_OPTIMUM, 1e-6);
    folder
        .run("solve absent.dat-s")
        .fails(1, if cfg!(unix) { "absent.dat-s: No such file" } else { "(os error 2)" });
    folder.run("solve .").fails(1, "directory");
    folder.pipe("2\n2\n", "solve -").fails(1, "standard input, line 2");
    folder.pipe("1 2 3\n", "solve small.dat-s --warm-start -").fails(1, "y has 3 numbers");
}

#[test]
fn a_warning_survives_quiet_and_reaches_the_json() {
    let run = Folder::new().pipe(format!("{SMALL}*INTEGER\n*1\n"), "solve - --quiet --json").exits(0);
    assert!(run.stderr.starts_with("warning: standard input, line 10: the *INTEGER section"));
    assert!(run.json()["warnings"][0].as_str().unwrap().contains("relaxation"));
}
