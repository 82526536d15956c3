//! A scratch folder to run the binary in, and small problems with known answers.

use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_kronsdp");

/// min 3 y₁ + y₂/2 with y₁y₂ ≥ 4 and y₂ ≤ 10.
pub const SMALL: &str = "2\n2\n2 -1\n3 0.5\n0 1 1 2 -2\n0 2 1 1 -10\n1 1 1 1 1\n2 1 2 2 1\n2 2 1 1 -1\n";
/// 2√6.
pub const SMALL_OPTIMUM: f64 = 4.898979485566356;
/// A unit diagonal, and 2 off it.
pub const PRIMAL_INFEASIBLE: &str = "3\n1\n2\n1 1 4\n0 1 1 1 1\n1 1 1 1 1\n2 1 2 2 1\n3 1 1 2 1\n";
/// Only X₁₁ is fixed, and X₂₂ is maximised.
pub const DUAL_INFEASIBLE: &str = "1\n1\n2\n1\n0 1 2 2 1\n1 1 1 1 1\n";

/// max 7 − 3x₀ − x₁/2 − x₂ with x₀x₁ ≥ 4 and x₂ ≥ ‖(3, 4)‖. Its variables go on the dual side.
pub const MODEL: &str = "VER\n3\nOBJSENSE\nMAX\nVAR\n3 1\nF 3\nPSDCON\n1\n2\nCON\n3 1\nQ 3\n\
    OBJACOORD\n3\n0 -3\n1 -0.5\n2 -1\nOBJBCOORD\n7\nACOORD\n1\n0 2 1\nBCOORD\n2\n1 3\n2 4\n\
    HCOORD\n2\n0 0 0 0 1\n0 1 1 1 1\nDCOORD\n1\n0 1 0 2\n";
pub const MODEL_OPTIMUM: f64 = 2.0 - SMALL_OPTIMUM;

/// The emulator that must start the binary, if it is built for another processor.
pub fn runner() -> String {
    std::env::var("KRONSDP_TEST_RUNNER").unwrap_or_default()
}

/// The system's programs go by their names, and ours by its path.
fn words_to_start(program: &Path) -> Vec<PathBuf> {
    let runner = if program.is_absolute() { runner() } else { String::new() };
    runner.split_whitespace().map(PathBuf::from).chain([program.into()]).collect()
}

/// It starts with [`SMALL`] in `small.dat-s`.
pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("small.dat-s", SMALL);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A command whose arguments are the words of `line`, with all its streams piped.
    pub fn command(&self, program: impl AsRef<Path>, line: &str) -> Command {
        let words = words_to_start(program.as_ref());
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args(line.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The binary in reach of [`Self::signal`], even where the tests run in the background or under `nohup`.
    fn heeding_signals(&self, line: &str) -> Command {
        let mut command = self.command(BINARY, line);
        if cfg!(target_os = "linux") {
            command = self.command("env", "--default-signal");
            command.args(words_to_start(BINARY.as_ref())).args(line.split_whitespace());
        }
        #[cfg(windows)]
        {
            const NEW_PROCESS_GROUP: u32 = 0x200;
            std::os::windows::process::CommandExt::creation_flags(&mut command, NEW_PROCESS_GROUP);
        }
        command
    }

    /// Starts a solve of `cut.dat-s` that takes far more steps than a test waits for, and waits for its first. Returns its log too.
    pub fn start_endless_solve(&self, options: &str) -> (Child, impl Sized + use<>) {
        self.run("generate max-cut --vertices 20 -o cut.dat-s").exits(0);
        let line = format!("solve cut.dat-s --method short-step --preset paper {options}");
        let mut child = self.heeding_signals(&line).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(log.any(|line| line.unwrap().contains("primal obj")));
        (child, std::thread::spawn(move || log.count()))
    }

    #[cfg(unix)]
    pub fn signal(&self, child: &Child, name: &str) -> bool {
        let kill = format!("kill -{name} {}", child.id());
        assert!(self.command("sh", "-c").arg(kill).status().unwrap().success());
        true
    }

    /// Ctrl-Break, which unlike Ctrl-C can be sent to one group of processes. It is false without a console, and in Wine.
    #[cfg(windows)]
    #[allow(unsafe_code)]
    pub fn signal(&self, child: &Child, _name: &str) -> bool {
        use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, GenerateConsoleCtrlEvent};
        // SAFETY: it takes no pointer.
        unsafe { GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, child.id()) != 0 }
    }

    pub fn run(&self, line: &str) -> Run {
        self.command(BINARY, line).output().unwrap().into()
    }

    pub fn pipe(&self, input: impl AsRef<[u8]>, line: &str) -> Run {
        let mut child = self.command(BINARY, line).spawn().unwrap();
        // A refusal may come before the input is read.
        _ = child.stdin.take().unwrap().write_all(input.as_ref());
        child.wait_with_output().unwrap().into()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code().unwrap_or(-1), stdout, stderr }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// It exits with `code`, prints no result, and says `words`.
    #[track_caller]
    pub fn fails(self, code: i32, words: &str) {
        let run = self.exits(code);
        assert!(run.stdout.is_empty() && run.stderr.contains(words), "{run:#?} lacks {words:?}");
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:#?}"))
    }
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let error = (value.as_f64().unwrap() - expected).abs();
    assert!(error <= tolerance * (1.0 + expected.abs()), "{value} is not {expected}");
}

/// The path to every value in `json` but those in arrays.
pub fn keys(json: &Value) -> Vec<String> {
    let paths = |(key, value): (&String, &Value)| {
        [key.clone()]
            .into_iter()
            .chain(keys(value).into_iter().map(|path| format!("{key}.{path}")))
            .collect::<Vec<_>>()
    };
    json.as_object().into_iter().flatten().flat_map(paths).collect()
}
