//! No output path loses a file or fails in silence.

use crate::support::*;
use std::fs::{self, File};
#[cfg(unix)]
use std::os::unix::fs::{PermissionsExt, symlink};

#[test]
fn an_unwritable_path_fails_before_the_solve() {
    let folder = Folder::new();
    for option in ["--solution", "--answer", "--trace", "--report"] {
        for (path, cause) in [
            ("absent/out", "its folder does not exist"),
            (".", "it is a folder"),
            ("new/", "it names a folder"),
        ] {
            let run = folder.run(&format!("solve small.dat-s {option} {path}")).exits(1);
            assert_eq!(run.stderr, format!("error: cannot write {path}: {cause}\n"));
        }
    }
    assert_eq!(folder.names(), ["small.dat-s"]);
}

#[test]
fn an_input_is_refused_as_an_output_under_any_name() {
    let folder = Folder::new();
    #[cfg(unix)]
    symlink("small.dat-s", folder.path("soft")).unwrap();
    fs::hard_link(folder.path("small.dat-s"), folder.path("hard")).unwrap();
    for name in ["small.dat-s", "./small.dat-s", if cfg!(unix) { "soft" } else { "SMALL.DAT-S" }, "hard"] {
        folder.run(&format!("solve small.dat-s --solution {name}")).fails(1, "is an input");
        folder.run(&format!("convert small.dat-s {name}")).fails(1, "is an input");
        folder.run(&format!("csdp small.dat-s {name}")).exits(204);
    }
    let mut redirected = folder.command(BINARY, "solve - --report small.dat-s");
    redirected.stdin(File::open(folder.path("small.dat-s")).unwrap());
    Run::from(redirected.output().unwrap()).fails(1, "is an input");
    folder.write("start.sol", "1 1\n");
    folder.run("solve small.dat-s --warm-start start.sol --trace start.sol").fails(1, "is an input");
    assert_eq!(folder.read("small.dat-s"), SMALL);
}

#[cfg(unix)]
#[test]
fn a_file_is_replaced_whole_through_its_link_and_keeps_its_mode() {
    let folder = Folder::new();
    folder.write("real.sol", "old");
    fs::set_permissions(folder.path("real.sol"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.sol", folder.path("link.sol")).unwrap();
    let open_reader = File::open(folder.path("real.sol")).unwrap();

    folder.pipe("not a problem", "solve - --solution link.sol").exits(1);
    assert_eq!(folder.read("real.sol"), "old");
    folder.run("solve small.dat-s --solution link.sol").exits(0);
    folder.run("check small.dat-s real.sol").exits(0);
    assert_eq!(std::io::read_to_string(open_reader).unwrap(), "old");
    assert_eq!(folder.path("real.sol").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(folder.path("link.sol").is_symlink());
    assert_eq!(folder.names(), ["link.sol", "real.sol", "small.dat-s"]);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_halfway_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("out.dat-s", "old");
    let mut limited = folder.command("sh", "-c");
    // qemu itself writes a few kilobytes before the program starts.
    let line = format!("ulimit -f 64; exec {} \"$0\" generate theta --vertices 200 -o out.dat-s", runner());
    limited.args([&line, BINARY]);
    Run::from(limited.output().unwrap()).fails(1, "cannot write out.dat-s: File too large");
    assert_eq!(folder.read("out.dat-s"), "old");
    assert_eq!(folder.names(), ["out.dat-s", "small.dat-s"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_costs_only_that_output() {
    let folder = Folder::new();
    let run = folder.run("solve small.dat-s -q --json --solution /dev/full --report out.html").exits(1);
    assert!(run.stderr.starts_with("error: cannot write /dev/full: No space left"));
    assert_eq!(run.json()["status"], "optimal");
    assert!(folder.read("out.html").ends_with("</html>\n"));
}

#[test]
fn a_closed_pipe_is_an_error_and_the_solution_is_still_written() {
    let folder = Folder::new();
    let closed = || std::io::pipe().unwrap().1;
    for line in
        ["solve small.dat-s --solution out.sol", "info small.dat-s", "generate theta", "completions bash"]
    {
        let run = Run::from(folder.command(BINARY, line).stdout(closed()).output().unwrap());
        run.fails(
            1,
            &format!("cannot write to standard output: {}", if cfg!(unix) { "Broken pipe" } else { "" }),
        );
    }
    folder.run("check small.dat-s out.sol").exits(0);
    Run::from(folder.command(BINARY, "solve small.dat-s").stderr(closed()).output().unwrap()).exits(0);
}

#[test]
fn an_output_on_stdout_moves_the_summary_to_stderr() {
    let folder = Folder::new();
    let run = folder.run("solve small.dat-s --quiet --solution -").exits(0);
    assert!(run.stderr.starts_with("status"));
    folder.pipe(run.stdout, "check small.dat-s -").exits(0);
}

#[test]
fn the_null_device_and_a_name_beyond_ascii_take_an_output() {
    let folder = Folder::new();
    folder
        .run(&format!("solve small.dat-s --solution {}", if cfg!(unix) { "/dev/null" } else { "NUL" }))
        .exits(0);
    folder.run("solve small.dat-s --solution lösung-解.sol").exits(0);
    folder.run("check small.dat-s lösung-解.sol").exits(0);
    assert_eq!(folder.names(), ["lösung-解.sol", "small.dat-s"]);
}

#[cfg(windows)]
#[test]
fn a_file_that_another_program_has_open_is_written_in_place_or_beside_it() {
    use std::os::windows::fs::OpenOptionsExt;
    const SHARE_READING: u32 = 1;
    const SHARE_WRITING: u32 = 2;

    let folder = Folder::new();
    folder.write("out.sol", "old");
    let open = |sharing| File::options().read(true).share_mode(sharing).open(folder.path("out.sol")).unwrap();
    let viewer = open(SHARE_READING | SHARE_WRITING);
    folder.run("solve small.dat-s --solution out.sol").exits(0);
    folder.run("check small.dat-s out.sol").exits(0);
    assert_eq!(folder.names(), ["out.sol", "small.dat-s"]);
    drop(viewer);

    // The outputs are claimed before the problem is read, and this one is locked after that.
    let mut child = folder.command(BINARY, "solve - --solution out.sol").spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    std::io::Write::write_all(&mut input, "* more than a pipe holds\n".repeat(50_000).as_bytes()).unwrap();
    let _editor = open(SHARE_READING);
    std::io::Write::write_all(&mut input, SMALL.as_bytes()).unwrap();
    drop(input);
    assert!(Run::from(child.wait_with_output().unwrap()).exits(1).stderr.contains("it is kept as"));
    folder.run(&format!("check small.dat-s {}", folder.names()[1])).exits(0);
}

#[test]
fn a_killed_run_leaves_no_file_that_outlives_the_next() {
    let folder = Folder::new();
    let (mut child, _log) = folder.start_endless_solve("--trace out.jsonl");
    folder.run("solve small.dat-s --solution out.sol").exits(0);
    child.kill().unwrap();
    child.wait().unwrap();
    folder.run("solve small.dat-s --solution out.sol").exits(0);
    assert_eq!(folder.names(), ["cut.dat-s", "out.sol", "small.dat-s"]);
}
