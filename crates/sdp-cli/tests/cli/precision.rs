//! Double-double and `--certify`.

use crate::support::*;
use ipm::DoubleDouble;
use serde_json::Value;

/// 2√6.
const OPTIMUM: &str = "4.898979485566356196394568149411782784";

fn beyond(digits: &Value, expected: &str) -> f64 {
    (digits.as_str().unwrap().parse::<DoubleDouble>().unwrap() - expected.parse().unwrap()).high()
}

#[test]
fn twenty_digits_are_found_written_checked_and_resumed() {
    let folder = Folder::new();
    let run = folder.run("solve small.dat-s --tol 1e-20 --certify --json --solution s").exits(0);
    assert!(run.stderr.contains("finishing in double-double"), "{}", run.stderr);
    for result in [run.json(), folder.run("check small.dat-s s --tol 1e-20 --certify --json").exits(0).json()]
    {
        assert!(beyond(&result["primal_objective_digits"], OPTIMUM).abs() < 1e-18);
        assert!((-1e-18..0.0).contains(&beyond(&result["bounds"]["lower_digits"], OPTIMUM)));
        assert!((0.0..1e-18).contains(&beyond(&result["bounds"]["upper_digits"], OPTIMUM)));
        assert!(
            result["bounds"]["lower"].as_f64() < Some(SMALL_OPTIMUM)
                && Some(SMALL_OPTIMUM) < result["bounds"]["upper"].as_f64()
        );
    }
    let resumed = folder.run("solve small.dat-s --tol 1e-24 --warm-start s --json").exits(0).json();
    assert!(resumed["iterations"].as_u64() < Some(8) && resumed["precision"] == "double-double", "{resumed}");
}

#[test]
fn bounds_are_as_close_as_the_tolerance_where_the_point_must_be_moved_inside() {
    let folder = Folder::new();
    for seed in 0..3 {
        folder.run(&format!("generate theta --vertices 30 --seed {seed} -o theta.dat-s")).exits(0);
        let bounds = &folder.run("solve theta.dat-s --tol 1e-20 --certify --json").exits(0).json()["bounds"];
        let width = beyond(&bounds["upper_digits"], bounds["lower_digits"].as_str().unwrap());
        assert!(0.0 < width && width < 1e-17, "{bounds}");
    }
}

#[test]
fn decimals_count_beyond_the_seventeenth_digit() {
    let (folder, b) = (Folder::new(), "0.1000000000000000000123");
    folder.write("p.dat-s", &format!("1\n1\n2\n{b}\n0 1 1 1 0.3\n1 1 1 1 0.3\n1 1 2 2 1\n"));
    folder.run("convert p.dat-s q.dat-s").exits(0);
    for file in ["p.dat-s", "q.dat-s"] {
        let result = folder.run(&format!("solve {file} --tol 1e-25 --json --solution s")).exits(0).json();
        assert!(beyond(&result["dual_objective_digits"], b).abs() < 1e-24, "{result}");
    }
    folder.write("p.dat-s", &folder.read("p.dat-s").replace(b, "0.1"));
    assert_eq!(folder.run("check p.dat-s s --tol 1e-25 --json").json()["status"], "not_optimal");
}

#[test]
fn each_precision_does_what_it_says() {
    let folder = Folder::new();
    folder.write("model.cbf", MODEL);
    for (options, code, precision, reason) in [
        ("small.dat-s", 0, "double", ""),
        ("small.dat-s --precision double-double", 0, "double-double", ""),
        ("small.dat-s --tol 1e-22 --precision double", 6, "double", "f64"),
        ("small.dat-s --tol 1e-40", 6, "double-double", "double-double either"),
        ("model.cbf --tol 1e-20", 0, "double-double", ""),
    ] {
        let result = folder.run(&format!("solve {options} --json")).exits(code).json();
        assert!(
            result["precision"] == precision && result["reason"].as_str().unwrap_or("").contains(reason),
            "{result}"
        );
    }
    let best = folder.run("solve small.dat-s --tol 1e-40 --json").json();
    assert!(beyond(&best["primal_objective_digits"], OPTIMUM).abs() < 1e-25);
    let model = folder.run("solve model.cbf --tol 1e-20 --certify --json").json();
    assert!(beyond(&model["primal_objective_digits"], "-2.898979485566356196394568").abs() < 1e-18);
    let [lower, upper] = ["lower_digits", "upper_digits"]
        .map(|key| beyond(&model["bounds"][key], "-2.898979485566356196394568"));
    assert!(-1e-18 < lower && lower < 0.0 && 0.0 < upper && upper < 1e-18, "{model}");
    folder.run("solve small.dat-s --method short-step --precision double-double").fails(2, "only in f64");
}

#[test]
fn solve_and_check_bound_a_model_in_its_own_terms() {
    let folder = Folder::new();
    folder.write("model.cbf", MODEL);
    for command in ["solve model.cbf --solution s", "check model.cbf s"] {
        let bounds = &folder.run(&format!("{command} --certify --json")).exits(0).json()["bounds"];
        let [lower, upper] = ["lower", "upper"].map(|key| bounds[key].as_f64().unwrap());
        assert!(lower < MODEL_OPTIMUM && MODEL_OPTIMUM < upper && upper - lower < 1e-5, "{bounds}");
    }
}

#[test]
fn rays_are_proven_and_spoilt_points_are_not() {
    let folder = Folder::new();
    for (text, code, claim) in
        [(PRIMAL_INFEASIBLE, 4, "primal_infeasible"), (DUAL_INFEASIBLE, 5, "dual_infeasible")]
    {
        folder.write("p.dat-s", text);
        for command in ["solve p.dat-s --solution s", "check p.dat-s s"] {
            let result = folder.run(&format!("{command} --certify --json")).exits(code).json();
            assert_eq!(result["bounds"]["ray"], claim, "{result}");
        }
    }
    folder.write("s", "0.8 4\n2 1 1 1 3\n2 1 1 2 -2\n2 1 2 2 0.5\n");
    let run = folder.run("check small.dat-s s --certify").exits(6);
    assert_eq!(run.stdout.matches("bound   none: no point near").count(), 2, "{}", run.stdout);
}

#[test]
fn without_the_systems_multiply_add_the_digits_and_the_proof_still_hold() {
    let folder = Folder::new();
    folder.run("generate theta --vertices 15 -o theta.dat-s").exits(0);
    let bounds = |file: &str, fma: &str| {
        let mut command = folder.command(BINARY, &format!("solve {file} --tol 1e-22 --certify --json"));
        Run::from(command.env("KRONSDP_FMA", fma).output().unwrap()).exits(0).json()["bounds"].clone()
    };
    let small = bounds("small.dat-s", "0");
    assert!((-1e-19..0.0).contains(&beyond(&small["lower_digits"], OPTIMUM)));
    assert!((0.0..1e-19).contains(&beyond(&small["upper_digits"], OPTIMUM)));
    let (emulated, fused) = (bounds("theta.dat-s", "0"), bounds("theta.dat-s", "1"));
    assert!(
        (0.0..1e-18).contains(&beyond(&emulated["upper_digits"], fused["lower_digits"].as_str().unwrap()))
    );
}
