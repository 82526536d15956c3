//! Files with cones beyond the semidefinite ones.

use crate::support::{Folder, assert_near, json_lines};
use serde_json::Value;

const ASYMMETRIC: &str = include_str!("../../../sdp-formats/tests/fixtures/asymmetric.cbf");
/// 10 + ln 2 from the exponential cone, 2 from the dual power cone, and 1 from the matrix.
const OPTIMUM: f64 = 13.0 + std::f64::consts::LN_2;

fn with(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("m.cbf", text);
    folder
}

#[test]
fn a_model_without_a_lift_is_solved_checked_and_resumed_in_its_own_terms() {
    let folder = with(ASYMMETRIC);
    let result =
        folder.run("solve m.cbf --json --solution s --answer a --trace t --report r.html").exits(0).json();
    assert_near(&result["primal_objective"], OPTIMUM, 1e-7);
    assert_near(&json_lines(&folder.read("t")).last().unwrap()["dual_objective"], OPTIMUM, 1e-6);
    let answer: Value = serde_json::from_str(&folder.read("a")).unwrap();
    assert_eq!(
        (&answer["variables"][0]["cone"], &answer["multipliers"][2]["cone"]),
        (&"exponential".into(), &"dual-power".into())
    );
    assert_near(&answer["variables"][0]["values"][2], std::f64::consts::LN_2, 1e-6);
    assert_eq!(folder.run("check m.cbf s --json").exits(0).json()["dimacs"], result["dimacs"]);
    assert_eq!(folder.run("solve m.cbf --json --warm-start s").exits(0).json()["iterations"], 0);

    folder.run("solve m.cbf --max-iters 3 --solution early").exits(6);
    folder.run("check m.cbf early").exits(6);
    folder.run("solve m.cbf --warm-start early").exits(0);
    folder.run("check small.dat-s s").fails(1, "line 1");
}

#[test]
fn a_stored_point_of_version_3_stays_optimal() {
    let folder = with(ASYMMETRIC);
    folder.write("s", include_str!("../fixtures/asymmetric-3.sol"));
    assert_near(&folder.run("check m.cbf s --json").exits(0).json()["primal_objective"], OPTIMUM, 1e-7);
}

#[test]
fn rays_are_in_the_models_own_terms() {
    let infeasible = ASYMMETRIC.replace("\n0 -2\n", "\n0 2\n");
    let unbounded = ASYMMETRIC.replace("5 0 1 1 1", "5 0 1 1 -1");
    for (text, code, absent) in [(infeasible, 4, "variables"), (unbounded, 5, "multipliers")] {
        let folder = with(&text);
        let result = folder.run("solve m.cbf --json --solution s --answer a").exits(code).json();
        assert!(result["ray_error"].as_f64().unwrap() < 1e-7);
        assert!(serde_json::from_str::<Value>(&folder.read("a")).unwrap()[absent].is_null());
        folder.run("check m.cbf s").exits(code);
    }
}

#[test]
fn what_needs_a_lift_refuses_by_name() {
    let folder = with(ASYMMETRIC);
    folder.run("convert m.cbf m.dat-s").fails(1, "an SDPA file cannot hold exponential cones");
    assert!(!folder.path("m.dat-s").exists());
    folder.run("solve m.cbf --method short-step").fails(2, "cannot solve exponential cones");
    assert!(folder.run("csdp m.cbf").exits(201).stdout.contains("exponential cones"));
    folder.run("convert m.cbf copy.cbf").exits(0);
    assert_near(&folder.run("solve copy.cbf --json").exits(0).json()["primal_objective"], OPTIMUM, 1e-7);
}

#[test]
fn info_shows_the_cones_and_the_plan() {
    let info = with(ASYMMETRIC).run("info m.cbf --json").exits(0).json();
    assert_eq!((&info["cones"]["exponential"], &info["constraints"]), (&1.into(), &12.into()));
    assert!(info["plan"][0]["start"].as_str().unwrap().starts_with("on the model's own cones"));
}

#[test]
fn solutions_of_a_second_order_model_are_those_of_its_lift_in_every_release() {
    let folder = with(include_str!("../fixtures/long-cone.cbf"));
    folder.write("old", include_str!("../fixtures/long-cone-0.1.sol"));
    let value = folder.run("check m.cbf old --json").exits(0).json()["primal_objective"].as_f64().unwrap();
    assert_eq!(folder.run("solve m.cbf --json --warm-start old").exits(0).json()["iterations"], 0);
    let run = folder.run("solve m.cbf --json --solution new").exits(0);
    assert!(run.stderr.contains("on the model's own cones"));
    assert_near(&run.json()["primal_objective"], value, 1e-6);
    folder.run("convert m.cbf m.dat-s").exits(0);
    folder.run("check m.dat-s new").exits(0);
}

/// The file that asks for the extreme value of coordinate `free` in a `cone`, with the others as in `point`.
fn extreme(cone: &str, point: &[f64], free: usize, sense: &str, is_of_rows: bool) -> String {
    let (size, fixed) = (point.len(), || point.iter().enumerate().filter(|it| it.0 != free));
    let body = if is_of_rows {
        let constants: String = fixed().map(|(k, value)| format!("{k} {value}\n")).collect();
        format!(
            "VAR\n1 1\nF 1\nCON\n{size} 1\n{cone} {size}\nOBJACOORD\n1\n0 1\nACOORD\n1\n{free} 0 1\nBCOORD\n{}\n{constants}",
            size - 1
        )
    } else {
        let ones: String = fixed().enumerate().map(|(row, (k, _))| format!("{row} {k} -1\n")).collect();
        let constants: String =
            fixed().enumerate().map(|(row, (_, value))| format!("{row} {value}\n")).collect();
        let count = size - 1;
        format!(
            "VAR\n{size} 1\n{cone} {size}\nCON\n{count} 1\nL= {count}\nOBJACOORD\n1\n{free} 1\nACOORD\n{count}\n{ones}BCOORD\n{count}\n{constants}"
        )
    };
    format!("VER\n4\nOBJSENSE\n{sense}\n{body}")
}

#[test]
fn each_cone_of_cbf_4_ends_where_its_definition_says() {
    let (folder, root) = (Folder::new(), std::f64::consts::SQRT_2);
    let boundaries: [(&str, &[f64], usize, &str); 11] = [
        ("ONENORM", &[9.0, 2.0, -3.0, 4.0], 0, "MIN"),
        ("ONENORM", &[0.0], 0, "MIN"),
        ("INFNORM", &[4.0, 2.0, 3.0, -4.0], 0, "MIN"),
        ("INFNORM", &[0.0], 0, "MIN"),
        ("GMEANABS", &[1.0, 3.0, 9.0, -3.0], 3, "MIN"),
        ("GMEANABS*", &[1.0, 3.0, 9.0, 9.0], 3, "MAX"),
        ("GMEAN", &[1.0, 3.0, 9.0, 3.0], 3, "MAX"),
        ("GMEAN", &[0.0, 3.0, -5.0], 0, "MIN"),
        ("GMEAN*", &[1.0, 3.0, 9.0, -9.0], 3, "MIN"),
        ("GMEAN*", &[1.0, 3.0, 9.0, 0.0], 3, "MAX"),
        // [2.25 1 2; 1 1 0; 2 0 3.2]
        ("SVECPSD", &[2.25, root, 2.0 * root, 1.0, 0.0, 3.2], 0, "MIN"),
    ];
    for (cone, point, free, sense) in boundaries {
        for is_of_rows in [false, true] {
            folder.write("p.cbf", &extreme(cone, point, free, sense, is_of_rows));
            folder.run("convert p.cbf q.cbf").exits(0);
            for file in ["p.cbf", "q.cbf"] {
                assert_near(
                    &folder.run(&format!("solve {file} --json")).exits(0).json()["primal_objective"],
                    point[free],
                    1e-6,
                );
            }
        }
    }
}

#[test]
fn a_converted_file_says_that_it_has_lost_its_integers() {
    let folder = Folder::new();
    folder.write("p.cbf", &crate::support::MODEL.replace("PSDCON", "INT\n1\n0\nPSDCON"));
    for name in ["q.cbf", "q.dat-s"] {
        folder.run(&format!("convert p.cbf {name}")).exits(0);
        assert!(folder.read(name).contains("in the original, the INT section is ignored"));
    }
}
