//! `generate`.

use crate::support::*;

#[test]
fn each_kind_is_seeded_solvable_and_says_how_to_make_it_again() {
    let folder = Folder::new();
    for kind in [
        "max-cut -n 12",
        "theta -n 10",
        "completion -n 6 --rank 1",
        "rotations -n 5",
        "moment -n 4",
        "planted -n 6",
    ] {
        let generate = |seed| folder.run(&format!("generate {kind} --seed {seed}")).exits(0).stdout;
        let (text, other) = (generate(1), generate(2));
        let (comment, data) = text.split_once('\n').unwrap();
        assert_ne!(data, other.split_once('\n').unwrap().1);
        assert_eq!(folder.run(comment.strip_prefix("\"kronsdp ").unwrap()).exits(0).stdout, text);
        folder.pipe(text, "solve -").exits(0);
    }
}

#[test]
fn the_planted_solution_is_optimal() {
    let folder = Folder::new();
    folder.run("generate planted --order 8 --rank 3 -o p.dat-s --solution p.sol").exits(0);
    let check = folder.run("check p.dat-s p.sol --tol 1e-12 --json").exits(0).json();
    let stated =
        folder.read("p.dat-s").lines().find_map(|line| line.strip_prefix("\"optimum ")?.parse().ok());
    assert_near(&check["primal_objective"], stated.unwrap(), 1e-11);
}

#[test]
fn impossible_sizes_are_bad_usage() {
    let folder = Folder::new();
    folder.run("generate theta --vertices 4 --edges 7").fails(2, "from 0 to 6");
    folder.run("generate planted --order 18446744073709551615").fails(2, "order");
}
