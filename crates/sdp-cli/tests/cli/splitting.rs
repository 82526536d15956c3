//! `--method splitting`.

use crate::support::*;

#[test]
fn it_is_stopped_resumed_traced_and_checked_like_any_method() {
    let folder = Folder::new();
    folder.run("generate theta --vertices 50 --edges 600 -o theta.dat-s").exits(0);
    let whole = folder.run("solve theta.dat-s --method splitting --json").exits(0).json();
    let iterations = whole["iterations"].as_u64().unwrap();

    let limit = 2 * iterations / 3;
    let solve = "solve theta.dat-s --method splitting --checkpoint theta.checkpoint --json";
    assert_eq!(
        folder.run(&format!("{solve} --max-iters {limit}")).exits(6).json()["status"],
        "iteration_limit"
    );
    let outputs = "--solution theta.sol --trace theta.jsonl --report theta.html";
    let resumed = folder.run(&format!("{solve} {outputs}")).exits(0).json();
    assert!(resumed["method"] == "splitting" && resumed["confirmed"] == true, "{resumed}");
    assert!(resumed["iterations"].as_u64().unwrap() < iterations, "{resumed} after {whole}");
    assert!(folder.read("theta.jsonl").lines().all(|line| line.contains(r#""method":"splitting""#)));
    assert!(folder.read("theta.html").contains("splitting"));
    assert_eq!(folder.run("check theta.dat-s theta.sol --json").exits(0).json()["dimacs"], resumed["dimacs"]);
}
