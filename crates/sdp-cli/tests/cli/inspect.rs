//! `check`, `info`, the help and the completions.

use crate::support::*;

#[test]
fn check_gives_the_errors_that_follow_from_their_definitions() {
    let folder = Folder::new();
    // A(X) − b = (0, −1.5), X has the eigenvalue −1, A'y − C − S is 11 in the second block, <X,S> = 4.
    folder.write("poor.sol", "1 -1\n1 1 1 1 1\n1 1 1 2 2\n1 1 2 2 -1\n2 1 1 1 3\n2 1 2 2 -1\n");
    let check = folder.run("check small.dat-s poor.sol --json").exits(6).json();
    let expected = [1.5 / 4.0, 1.0 / 4.0, 11.0 / 11.0, 5f64.sqrt() / 11.0, 2.5 / 3.5, 4.0 / 3.5];
    (0..6).for_each(|index| assert_near(&check["dimacs"][index], expected[index], 1e-14));
    insta::assert_snapshot!(folder.run("check small.dat-s poor.sol").stdout, @r"
    status            not_optimal, at a tolerance of 1e-7
    primal objective  0.000000000e+00
    dual objective    2.500000000e+00
    DIMACS errors     3.8e-01 2.5e-01 1.0e+00 2.0e-01 7.1e-01 1.1e+00
    scaled errors     1.0e+00 2.2e-01 5.2e-01 5.6e-01 3.3e-01 5.3e-01
    ");
    folder.run("check small.dat-s poor.sol --tol 0.01").exits(3);
}

#[test]
fn info_shows_sizes_and_memory() {
    let folder = Folder::new();
    let text = folder.pipe(format!("# a model\n{MODEL}"), "info -").exits(0).stdout;
    insta::assert_snapshot!(text.split("memory needed").next().unwrap(), @r"
    file              standard input
    format            cbf
    objective         maximize, with the constant 7
    cones             1 psd, 1 second-order
    side              dual: the file's variables are in y and S
    constraints (m)   3
    order (n)         4
    blocks            2 PSD blocks of order 2
    nonzeros          4 in the constraints, 4 in C
    comment           a model
    ");
    let info = folder.run("info small.dat-s --json --memory-limit 2G").exits(0).json();
    assert_eq!(info["blocks"].to_string(), r#"[{"kind":"psd","order":2},{"kind":"diagonal","order":1}]"#);
    assert_eq!(info["memory"]["available"], 2_000_000_000);
    assert!(info["memory"]["least"].as_u64() <= info["memory"]["with_hessian"].as_u64());
}

#[test]
fn no_plan_leaves_out_the_plan_and_presolve_and_nothing_else() {
    let folder = Folder::new();
    // The second constraint reads 0 = 0, which gives presolve something to do.
    folder.write("p", "2\n1\n2\n1 0\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n");
    let info = |options: &str| folder.run(&format!("info p --memory-limit 2G {options}")).exits(0);
    let [mut planned, mut bare] = ["--json", "--json --no-plan"].map(|options| info(options).json());
    for key in ["plan", "presolve"] {
        assert!(!planned[key].take().as_array().unwrap().is_empty(), "{key}");
        assert_eq!(bare[key].take().to_string(), "[]");
    }
    planned["read_seconds"] = bare["read_seconds"].clone();
    assert_eq!(planned, bare);

    let [planned, bare] = ["", "--no-plan"].map(|options| info(options).stdout);
    let added = planned.strip_prefix(&bare).unwrap();
    assert!(added.starts_with("presolve ") && added.contains("\nplan "), "{planned}");
}

#[test]
fn every_command_has_examples_and_completions() {
    let folder = Folder::new();
    for command in ["", "solve", "check", "info", "convert", "generate", "csdp", "completions"] {
        let help = folder.run(&format!("{command} --help")).exits(0).stdout;
        assert!(help.contains("Examples:\n  kronsdp ") && !help.contains("skip-rung"), "{help}");
    }
    for shell in ["bash", "zsh", "fish"] {
        let script = folder.run(&format!("completions {shell}")).exits(0).stdout;
        assert!(script.contains("warm-start") && script.contains("volumetric"));
    }
}
