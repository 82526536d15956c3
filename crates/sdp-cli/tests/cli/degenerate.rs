//! Problems with empty or dependent constraints, no interior, or uneven scales.

use crate::checker::{Matrix, Sdp, TOLERANCE, order};
use crate::planted::*;
use crate::support::*;

#[track_caller]
fn holds(text: &str, truth: Truth) {
    confirmed(text, text, truth);
}

#[test]
fn a_redundant_constraint_changes_nothing_unless_it_contradicts() {
    for sizes in SHAPES {
        let [(sdp, truth), ..] = planted(sizes, 9);
        let empty = (Matrix::zero(order(sizes)), 0.0);
        let dependent = (sdp.a[1].clone().plus(-2.0, &sdp.a[2]), sdp.b[1] - 2.0 * sdp.b[2]);
        for (a, b) in [empty, dependent] {
            for (shift, truth) in [(0.0, truth), (0.5, Truth::PrimalInfeasible)] {
                let mut longer = sdp.clone();
                longer.a.push(a.clone());
                longer.b.push(b + shift);
                holds(&sparse(&longer), truth);
            }
        }
    }
}

#[test]
fn the_units_of_constraints_and_objective_do_not_matter() {
    for sizes in SHAPES {
        let [(mut sdp, Truth::Optimum(optimum)), ..] = planted(sizes, 10) else { unreachable!() };
        let times = |unit: f64, matrix: &Matrix| Matrix::zero(order(sizes)).plus(unit, matrix);
        for (k, unit) in [1e7, 1e-7, 1e3].into_iter().enumerate() {
            (sdp.a[k], sdp.b[k]) = (times(unit, &sdp.a[k]), unit * sdp.b[k]);
        }
        sdp.c = times(1e5, &sdp.c);
        holds(&sparse(&sdp), Truth::Optimum(1e5 * optimum));
    }
}

#[test]
fn no_constraints_no_interior_and_a_split_free_variable() {
    // max −X₁₁ − 3X₂₂, and max X₁₁ − 3X₂₂.
    holds("0\n1\n2\n\n0 1 1 1 -1\n0 1 2 2 -3\n", Truth::Optimum(0.0));
    holds("0\n1\n2\n\n0 1 1 1 1\n0 1 2 2 -3\n", Truth::DualInfeasible);
    // max 2X₁₂ with a unit diagonal but for X₃₃ = 0.
    holds("3\n1\n3\n1 1 0\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n3 1 3 3 1\n", Truth::Optimum(2.0));
    // max u − v with 2x² − 12x + 11 − (u − v) a sum of squares.
    let split = "3\n2\n2 -2\n11 -12 2\n0 2 1 1 1\n0 2 2 2 -1\n1 1 1 1 1\n1 2 1 1 1\n1 2 2 2 -1\n\
        2 1 1 2 1\n3 1 2 2 1\n";
    holds(split, Truth::Optimum(-7.0));
}

/// max 2Xₙ₋₁,ₙ with Xₙₙ = 1, and a chain X₁₁ = 0, Xₖₖ = 2Xₖ₋₁,ₙ that makes every other row zero.
/// Errors of ε let the objective grow to a high root of ε.
fn chain(n: usize) -> String {
    let mut text = format!("{n}\n1\n{n}\n{}1\n0 1 {} {n} 1\n", "0 ".repeat(n - 1), n - 1);
    text.extend((1..=n).map(|k| format!("{k} 1 {k} {k} 1\n")));
    text.extend((2..n).map(|k| format!("{k} 1 {} {n} -1\n", k - 1)));
    text
}

#[test]
fn an_ill_posed_problem_gets_its_true_value_or_is_infeasible() {
    let folder = Folder::new();
    for n in [3, 5, 8] {
        let sdp = Sdp::parse(&chain(n));
        folder.write("p", &chain(n));
        let run = folder.run("solve p --json --solution p.sol");
        assert!([0, 7].contains(&run.code), "{run:#?}");
        assert_near(&run.json()["primal_objective"], 0.0, 1e-6);
        folder.run("check p p.sol").exits(run.code);
        // X is feasible even where S is psd only on a face, whose proof follows X in the file.
        let written = folder.read("p.sol");
        let is_plain = |(index, line): &(usize, &str)| *index == 0 || ["1 ", "2 "].contains(&&line[..2]);
        let plain: Vec<_> = written.lines().enumerate().filter(is_plain).map(|(_, line)| line).collect();
        let point = sdp.point(&plain.join("\n"));
        assert!(sdp.dimacs(&point)[..2].iter().all(|&error| error <= TOLERANCE));
        assert_near(&sdp.objectives(&point)[0].into(), 0.0, 1e-6);

        // With Xₙₙ free and the objective fixed at 1 there is no X, though some come arbitrarily near.
        let mut infeasible = sdp.clone();
        (infeasible.a[n - 1], infeasible.b[n - 1]) = (sdp.c.clone(), 1.0);
        folder.write("p", &sparse(&infeasible));
        let json = folder.run("solve p --json --solution p.sol").exits(8).json();
        assert_eq!(json["face"]["side"], "primal");
        folder.run("check p p.sol").exits(8);
    }
}
