//! `--method factored`, and the factor file.

use crate::checker::Sdp;
use crate::support::*;

const TRIANGLE: &str =
    "3\n1\n3\n1 1 1\n0 1 1 2 -1\n0 1 1 3 -1\n0 1 2 3 -1\n1 1 1 1 1\n2 1 2 2 1\n3 1 3 3 1\n";
const STORED: &str = include_str!("../fixtures/triangle-1.factor");

#[test]
fn a_factor_is_written_checked_and_resumed() {
    let folder = Folder::new();
    folder.run("generate max-cut --vertices 80 --edges 300 -o cut.dat-s").exits(0);
    let solved = folder.run("solve cut.dat-s --method factored --factor cut.factor --json").exits(0).json();
    assert!(solved["method"] == "factored" && solved["factor_rank"].as_u64().unwrap() <= 16, "{solved}");
    assert_eq!(folder.run("check cut.dat-s cut.factor --json").exits(0).json()["dimacs"], solved["dimacs"]);
    folder.run("solve cut.dat-s --warm-start cut.factor").exits(0);

    // A dense method's point is factored afterwards.
    folder.run("solve small.dat-s --factor small.factor").exits(0);
    assert_near(
        &folder.run("check small.dat-s small.factor --json").exits(0).json()["primal_objective"],
        SMALL_OPTIMUM,
        1e-6,
    );
}

#[test]
fn a_factor_of_rotations_is_confirmed_by_a_check() {
    let folder = Folder::new();
    folder.run("generate rotations --poses 80 -o poses.dat-s").exits(0);
    assert_eq!(
        folder.run("solve poses.dat-s --factor poses.factor --json").exits(0).json()["method"],
        "factored"
    );
    assert_eq!(folder.run("check poses.dat-s poses.factor --json").exits(0).json()["confirmed"], true);
    assert_eq!(
        folder.run("solve poses.dat-s --warm-start poses.factor --json").exits(0).json()["confirmed"],
        true
    );
}

#[test]
fn a_dense_solution_that_cannot_fit_is_refused_before_the_solve() {
    let folder = Folder::new();
    folder.run("generate max-cut --vertices 3000 --edges 6000 -o cut.dat-s").exits(0);
    folder.run("solve cut.dat-s --memory-limit 50M --solution cut.sol").fails(1, "a dense X of order 3000");
    assert_eq!(folder.names(), ["cut.dat-s", "small.dat-s"]);
}

#[test]
fn version_1_opens_and_a_damaged_file_names_its_line() {
    let folder = Folder::new();
    folder.write("triangle.dat-s", TRIANGLE);
    let check = |text: &str| {
        folder.write("in.factor", text);
        folder.run("check triangle.dat-s in.factor --json")
    };
    assert_near(&check(STORED).exits(0).json()["primal_objective"], 3.0, 1e-14);
    assert_ne!(check(&STORED.replace("1.0\n1.0\n1.0", "2.0\n0.5\n0.5")).json()["status"], "optimal");
    for (from, to, words) in [
        ("factor 1", "factor 2", "line 1"),
        ("y 3", "y 4", "line 2"),
        ("rows 3", "rows 4", "line 6"),
        ("columns 2", "columns 99999999999", "line 7"),
        ("1.0 0.0", "1.0 nan", "line 7"),
        ("end\n", "", "end"),
    ] {
        check(&STORED.replace(from, to)).fails(1, words);
    }
}

#[test]
fn a_written_factor_warm_starts_the_factored_method() {
    let folder = Folder::new();
    folder.run("generate max-cut --vertices 80 --edges 300 -o cut.dat-s").exits(0);
    let solve = |options: &str| {
        folder.run(&format!("solve cut.dat-s --method factored --json {options}")).exits(0).json()
    };
    let cold = solve("--factor cut.factor");
    let warm = solve("--warm-start cut.factor --solution cut.sol");
    assert!(warm["method"] == "factored" && warm["warnings"] == serde_json::json!([]), "{warm}");
    assert!(warm["iterations"].as_u64().unwrap() < cold["iterations"].as_u64().unwrap(), "{warm} {cold}");
    assert_near(&warm["primal_objective"], cold["primal_objective"].as_f64().unwrap(), 1e-6);
    let sdp = Sdp::parse(&folder.read("cut.dat-s"));
    assert_eq!(sdp.verdict(&sdp.point(&folder.read("cut.sol"))), Some("optimal"));

    folder.run("solve small.dat-s --warm-start cut.factor").fails(1, "cut.factor");
}
