//! Ill-posed and badly scaled problems: their statuses, their proofs, and what `check` makes of them.

use crate::support::*;

/// max t with x − t = σ₀ + xσ₁ + (x² − 1)σ₂ for sums of squares σ, of degree 6 in all. Its value is 0.
fn sum_of_squares() -> String {
    let mut entries = String::from("0 1 1 1 -1\n0 3 1 1 1\n");
    for (block, order, weight) in [(1, 4, &[(0, 1)][..]), (2, 3, &[(1, 1)]), (3, 3, &[(2, 1), (0, -1)])] {
        for (i, j) in (0..order).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            for (power, value) in weight.iter().filter(|(power, _)| power + i + j > 0) {
                entries += &format!("{} {block} {} {} {value}\n", power + i + j, i + 1, j + 1);
            }
        }
    }
    format!("6\n3\n4 3 3\n1 0 0 0 0 0\n{entries}")
}

/// X₁₁ = 0 and X₁₂ = 1.
const WEAK_PRIMAL: &str = "2\n1\n2\n0 2\n1 1 1 1 1\n2 1 1 2 1\n";
/// [x 1; 1 0] is psd. Its variable goes on the dual side.
const WEAK_MODEL: &str =
    "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nPSDCON\n1\n2\nHCOORD\n1\n0 0 0 0 1\nDCOORD\n1\n0 1 0 1\n";
/// max X₁₂ with X₁₁ = 1.
const WEAK_DUAL: &str = "1\n1\n2\n1\n0 1 1 2 1\n1 1 1 1 1\n";

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn each_status_on_a_face_has_its_exit_code_and_a_proof_that_checks() {
    let folder = Folder::new();
    for (problem, status, side, code, csdp) in [
        (sum_of_squares().as_str(), "optimal_on_face", "primal", 7, 3),
        (WEAK_PRIMAL, "weakly_infeasible", "primal", 8, 1),
        (WEAK_DUAL, "weakly_infeasible", "dual", 8, 2),
        (WEAK_MODEL, "weakly_infeasible", "primal", 8, 2),
    ] {
        folder.write("p", problem);
        let solved =
            folder.run("solve p --json --solution p.sol --answer p.json --report p.html").exits(code).json();
        let checked = folder.run("check p p.sol --json").exits(code).json();
        assert_eq!((&solved["status"], &solved["face"]["side"]), (&status.into(), &side.into()));
        assert_eq!((&checked["status"], &checked["face"]), (&solved["status"], &solved["face"]));
        assert!(solved["reason"].is_null() && folder.read("p.html").contains(status));
        let answer = &json_lines(&folder.read("p.json"))[0];
        assert!([&solved, &checked, answer].iter().all(|it| it["confirmed"] == true));
        let objective = &answer["objective"];
        if code == 7 {
            assert_near(objective, 0.0, 1e-6)
        } else {
            assert!(objective.is_null())
        }

        folder.run("csdp p plain.sol").exits(csdp);
        assert!(folder.read("plain.sol").lines().skip(1).all(|line| line.starts_with(['1', '2'])));
    }
}

#[test]
fn check_refuses_a_proof_that_is_spoilt_or_missing() {
    let (folder, stored) = (Folder::new(), fixture("weakly-infeasible-2.sol"));
    folder.write("p", WEAK_PRIMAL);
    insta::assert_snapshot!(folder.pipe(&stored, "check p -").exits(8).stdout.lines().take(3).collect::<Vec<_>>().join("\n"), @r"
    status                 weakly_infeasible, at a tolerance of 1e-7
    confirmed              yes
    face                   of the primal, proven by 1 reduction
    ");
    let spoilt =
        folder.pipe(stored.replace("3 0 1 1 1.0", "3 0 2 2 1.0"), "check p - --json").exits(6).json();
    assert_eq!(spoilt["confirmed"], false);
    assert_eq!(spoilt["reason"], "reduction 1 does not hold: b'y is not zero");
    folder.pipe(stored.replace("3 0 1 1 1.0\n", ""), "check p -").exits(6);
}

#[test]
fn check_judges_each_block_on_its_own_scale() {
    let folder = Folder::new();
    // 1 ≤ y ≤ 10¹⁰, where y = 0 meets the DIMACS errors. The first row's scale is its constant and its terms.
    folder.write("p", "1\n1\n-2\n0\n0 1 1 1 1\n0 1 2 2 -1e10\n1 1 1 1 1\n1 1 2 2 -1\n");
    let check = folder.pipe("0\n1 1 2 2 1e10\n", "check p - --json").exits(6).json();
    assert!(check["worst"].as_f64().unwrap() < 1e-9);
    assert_near(&check["scaled_errors"][2], 0.5, 1e-12);
    folder.pipe("2\n1 1 1 1 1\n1 1 2 2 9999999998\n", "check p -").exits(0);
}

#[test]
fn a_distant_bound_costs_no_digits_and_the_first_releases_solution_still_opens() {
    let folder = Folder::new();
    folder.write("p.cbf", &fixture("distant-bound.cbf"));
    let solved = folder.run("solve p.cbf --json --solution new.sol").exits(0).json();
    assert_near(&solved["primal_objective"], -0.3, 1e-7);
    folder.run("check p.cbf new.sol").exits(0);

    let old = fixture("distant-bound-0.1.sol");
    assert_ne!(
        old.lines().next().unwrap().split(' ').count(),
        folder.read("new.sol").lines().next().unwrap().split(' ').count()
    );
    assert_near(&folder.pipe(&old, "check p.cbf - --json").json()["primal_objective"], -0.3, 1e-4);
    assert_near(
        &folder.pipe(&old, "solve p.cbf --json --warm-start -").json()["primal_objective"],
        -0.3,
        1e-4,
    );
}
