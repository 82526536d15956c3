//! `--checkpoint`.

use crate::support::*;

#[test]
fn a_stopped_solve_resumes_and_another_problem_is_refused() {
    let folder = Folder::new();
    folder.run("generate theta --vertices 30 -o p").exits(0);
    folder.write("model.cbf", MODEL);
    let iterations = |line: &str, code| {
        folder.run(&format!("solve {line} --json")).exits(code).json()["iterations"].as_u64().unwrap()
    };
    for file in ["model.cbf", "p"] {
        folder.write("c", "");
        assert_eq!(iterations(&format!("{file} --checkpoint c --max-iters 4"), 6), 4);
        assert!(iterations(&format!("{file} --checkpoint c"), 0) <= iterations(file, 0) - 3);
    }
    let kept = folder.read("c");
    folder.run("solve small.dat-s --checkpoint c").fails(1, "the checkpoint of another problem");
    assert_eq!(folder.read("c"), kept);
}

#[test]
fn no_other_file_is_overwritten() {
    let folder = Folder::new();
    folder.write("notes", "mine");
    folder.write("later", "kronsdp checkpoint 2\n");
    folder.run("solve small.dat-s --checkpoint notes").fails(1, "not a checkpoint");
    folder.run("solve small.dat-s --checkpoint later").fails(1, "later release");
    folder.run("solve small.dat-s --checkpoint small.dat-s").fails(1, "an input");
    folder.run("solve small.dat-s --checkpoint c --solution c").fails(2, "two outputs");
    folder.run("solve small.dat-s --checkpoint -").fails(2, "regular file");
    folder.run("solve small.dat-s --checkpoint c --method short-step").fails(2, "short-step");
    assert_eq!(folder.read("notes"), "mine");
}

#[test]
fn a_checkpoint_of_version_1_resumes() {
    let folder = Folder::new();
    folder.write("c", include_str!("../fixtures/small-1.checkpoint"));
    let run = folder.run("solve small.dat-s --checkpoint c --json").exits(0);
    assert!(run.stderr.contains("after 3 iterations"), "{}", run.stderr);
    assert_near(&run.json()["primal_objective"], SMALL_OPTIMUM, 1e-6);
}
