//! The stand-in for csdp.

use crate::support::*;

/// Runs the stand-in, which must leave standard error alone.
fn csdp(folder: &Folder, files: &str) -> Run {
    let run = folder.run(&format!("csdp {files}"));
    assert_eq!(run.stderr, "");
    run
}

fn figure(run: &Run, label: &str) -> f64 {
    let rest = run.stdout.lines().find_map(|line| line.strip_prefix(label));
    rest.unwrap_or_else(|| panic!("no {label:?} in {run:#?}")).trim().parse().unwrap()
}

fn iterations(run: &Run) -> usize {
    run.stdout.matches("Iter:").count()
}

#[cfg(unix)]
#[test]
fn under_the_name_csdp_it_prints_and_writes_what_callers_parse() {
    let folder = Folder::new();
    std::os::unix::fs::symlink(BINARY, folder.path("csdp")).unwrap();
    let run = Run::from(folder.command(folder.path("csdp"), "small.dat-s -out").output().unwrap()).exits(0);
    assert!(run.stderr.is_empty() && run.stdout.contains("\nSuccess: SDP solved\n"), "{run:#?}");
    assert!(run.stdout.contains("\nDIMACS error measures: "));
    for label in ["Primal objective value:", "Dual objective value:"] {
        assert!((figure(&run, label) - SMALL_OPTIMUM).abs() < 1e-6);
    }
    let solution = folder.read("-out");
    let shape = solution.lines().next().unwrap().replace(|c: char| c.is_ascii_digit(), "0");
    assert_eq!(shape, "0.000000000000000000e-00 0.000000000000000000e+00 ");
    assert!(solution.lines().skip(1).all(|line| line.split(' ').count() == 5));
}

#[test]
fn infeasibility_has_csdps_codes_and_scaled_rays() {
    let folder = Folder::new();
    for (text, code, side, scaled) in [
        (PRIMAL_INFEASIBLE, 1, "primal", ("dual_objective", -1.0)),
        (DUAL_INFEASIBLE, 2, "dual", ("primal_objective", 1.0)),
    ] {
        folder.write("p.dat-s", text);
        for params in ["", "axtol=1e-2\natytol=1e-2\nobjtol=1e-2\npinftol=1e9\ndinftol=1e9\n"] {
            folder.write("param.csdp", params);
            let run = csdp(&folder, "p.dat-s ray.sol").exits(code);
            assert!(run.stdout.contains(&format!("Success: SDP is {side} infeasible\n")));
            let check = folder.run("check p.dat-s ray.sol --json --tol 1e-8").exits(code + 3).json();
            assert_near(&check[scaled.0], scaled.1, 1e-12);
        }
    }
}

/// Each problem has one ray, with a singular matrix, so that any error would leave the cone.
#[test]
fn a_ray_comes_with_both_matrices_in_the_cone() {
    let folder = Folder::new();
    // A'y is v v' + [[y₂, y₃], [y₃, −y₂]] on v's complement, where v = (1, 1, 0).
    let of_y = "3\n1\n3\n-1 0.3 0.7\n1 1 1 1 1\n1 1 1 2 1\n1 1 2 2 1\n\
        2 1 1 1 1\n2 1 1 2 -1\n2 1 2 2 1\n2 1 3 3 -2\n3 1 1 3 1\n3 1 2 3 -1\n";
    // A(X) = 0 asks that X be a multiple of v v'.
    let of_x = "2\n1\n3\n1 2\n0 1 1 1 1\n0 1 1 3 1\n1 1 1 1 1\n1 1 1 2 -1\n1 1 2 2 1\n2 1 3 3 1\n";
    for (text, code) in [(of_y, 1), (of_x, 2)] {
        folder.write("p.dat-s", text);
        let run = csdp(&folder, "p.dat-s ray.sol").exits(code);
        let residual: f64 = run.stdout.rsplit('=').next().unwrap().trim().parse().unwrap();
        let check = folder.run("check p.dat-s ray.sol --json --tol 1e-8").exits(code + 3).json();
        assert!(residual <= 1e-8 && check["dimacs"][1] == 0.0 && check["dimacs"][3] == 0.0, "{check}");
    }
}

#[test]
fn failures_have_csdps_codes() {
    let folder = Folder::new();
    folder.write("bad", "1 2 3\n");
    for (files, code) in [
        ("", 200),
        ("a b c d", 200),
        ("absent", 201),
        ("bad", 201),
        ("small.dat-s out.sol absent", 202),
        ("small.dat-s out.sol bad", 202),
        ("small.dat-s absent/out.sol", 204),
    ] {
        assert!(!csdp(&folder, files).exits(code).stdout.is_empty());
    }
}

#[test]
fn param_csdp_is_honoured() {
    let folder = Folder::new();
    let with = |params: &str| {
        folder.write("param.csdp", params);
        csdp(&folder, "small.dat-s out.sol")
    };
    let limited = with("maxiter = 1\r\n").exits(4);
    assert!(limited.stdout.contains("Failure: return code is 4") && folder.path("out.sol").exists());
    assert_eq!(with("printlevel=0\n").exits(0).stdout, "");
    assert_eq!(with("printlevel=-1\n").exits(0).stdout, "");
    assert_eq!(with("objtol=1e-3;\n").exits(0).stdout, with("objtol=1e-3\n").stdout);

    let usual =
        with("minstepfrac=0.90\nusexzgap=1\ntweakgap=0\naffine=0\nperturbobj=1\nfastmode=0\n").exits(0);
    assert!(!usual.stdout.contains("Warning") && figure(&usual, "XZ Relative Gap:") <= 1e-8);
    let loose_gap = with("objtol=1.0e-2\n").exits(0);
    assert!(figure(&loose_gap, "Relative primal infeasibility:") <= 1e-8);
    let loose = with("axtol=1e-2\natytol=1e-2\nobjtol=1e-2\n").exits(0);
    assert!(iterations(&loose) < iterations(&usual));

    let doubtful = with("speed=11\naxtol=-1\n").exits(0).stdout;
    assert!(
        doubtful.contains("line 1, is ignored: \"speed\"") && doubtful.contains("line 2, is ignored: axtol")
    );
}

#[test]
fn it_and_the_real_csdp_start_from_each_others_solutions() {
    let folder = Folder::new();
    let real = |files: &str| folder.command("csdp", files).output().map(Run::from);
    if !real("").is_ok_and(|run| run.stdout.contains("CSDP") && !run.stdout.contains("kronsdp")) {
        return eprintln!("skipped: csdp is not installed");
    }
    folder.run("generate theta --vertices 25 -o theta.dat-s").exits(0);
    folder.run("generate max-cut --vertices 150 -o cut.dat-s").exits(0);
    for file in ["small.dat-s", "theta.dat-s", "cut.dat-s"] {
        let cold = [real(&format!("{file} real.sol")).unwrap(), csdp(&folder, &format!("{file} ours.sol"))];
        let warm = [
            real(&format!("{file} a.sol ours.sol")).unwrap(),
            csdp(&folder, &format!("{file} b.sol real.sol")),
        ];
        let optimum = figure(&cold[0], "Dual objective value:");
        for (cold, warm) in cold.into_iter().zip(warm).map(|(cold, warm)| (cold.exits(0), warm.exits(0))) {
            assert!(iterations(&warm) < iterations(&cold), "{file}: {warm:#?}");
            assert_near(&figure(&warm, "Primal objective value:").into(), optimum, 1e-6);
        }
    }
}
