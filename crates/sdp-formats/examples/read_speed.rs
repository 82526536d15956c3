//! Measures how reading grows with a file's size, and prints a page for the manual.
//!
//! `cargo run --release -p sdp-formats --example read_speed [MEGABYTES...] > docs/reading.md`
//!
//! Each file is read in a process of its own, so that its peak memory is its own.

use sdp_formats::ReadOptions;
use sdp_problem::{Block, Problem};
use std::{error::Error, fs::File, path::Path, process::Command, time::Instant};

const ORDER: usize = 100;
const RUNS: usize = 3;
const INTRODUCTION: &str = "# Reading speed

Written by `cargo run --release -p sdp-formats --example read_speed > docs/reading.md`. Each row is the
wall time, on one thread, from an uncompressed file in the page cache to a validated problem.";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Kind {
    name: &'static str,
    is_cbf: bool,
    value: fn(&mut fastrand::Rng) -> f64,
    bytes_per_entry: f64,
}

const FULL: fn(&mut fastrand::Rng) -> f64 = |rng| rng.f64() - 0.5;
const KINDS: [Kind; 3] = [
    Kind { name: "SDPA, 17 digits", is_cbf: false, value: FULL, bytes_per_entry: 32.0 },
    Kind { name: "SDPA, one digit", is_cbf: false, value: |rng| rng.u8(1..10).into(), bytes_per_entry: 16.0 },
    Kind { name: "CBF, 17 digits", is_cbf: true, value: FULL, bytes_per_entry: 32.0 },
];

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let sizes: Vec<f64> = match &arguments[..] {
        [flag, path] if flag == "--read" => return read_once(path),
        [] => vec![20.0, 60.0, 200.0],
        sizes => sizes.iter().map(|size| size.parse()).collect::<std::result::Result<_, _>>()?,
    };
    let machine = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let processor =
        machine.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(": ")?.1));
    println!(
        "{INTRODUCTION}\nIt is the best of {RUNS} runs, on {}.\n",
        processor.unwrap_or("an unnamed processor")
    );
    println!("| File | Size (MB) | Time (s) | Rate (MB/s) | Peak memory (MB) |\n|---|--:|--:|--:|--:|");
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("problem");
    for kind in &KINDS {
        for megabytes in &sizes {
            write(&path, kind, (1e6 * megabytes / kind.bytes_per_entry) as usize)?;
            let (size, (seconds, peak)) = (path.metadata()?.len() as f64 / 1e6, fastest_read(&path)?);
            println!("| {} | {size:.0} | {seconds:.3} | {:.0} | {peak:.0} |", kind.name, size / seconds);
        }
    }
    Ok(())
}

fn write(path: &Path, kind: &Kind, entries: usize) -> Result<()> {
    let (rng, mut builder) = (&mut fastrand::Rng::with_seed(0), Problem::builder());
    let block = builder.block(Block::Psd(ORDER));
    for _ in 0..entries.div_ceil(ORDER * (ORDER + 1) / 2) {
        let places = (0..ORDER).flat_map(|row| (row..ORDER).map(move |column| (row, column)));
        builder.constraint(1.0).entries(block, places.map(|(row, column)| (row, column, (kind.value)(rng))));
    }
    let (problem, file) = (builder.build()?, File::create(path)?);
    if kind.is_cbf {
        Ok(sdp_formats::write_cbf(file, &problem, None, &[])?)
    } else {
        Ok(sdp_formats::write_sdpa(file, &problem, &[])?)
    }
}

/// The seconds and the peak megabytes of the fastest of a few runs.
fn fastest_read(path: &Path) -> Result<(f64, f64)> {
    let mut best = (f64::INFINITY, 0.0);
    for _ in 0..RUNS {
        let output = Command::new(std::env::current_exe()?).arg("--read").arg(path).output()?;
        let text = String::from_utf8(output.stdout)?;
        let (seconds, peak) =
            text.trim().split_once(' ').ok_or_else(|| String::from_utf8_lossy(&output.stderr))?;
        let run = (seconds.parse()?, peak.parse()?);
        best = if run < best { run } else { best };
    }
    Ok(best)
}

fn read_once(path: &str) -> Result<()> {
    let started = Instant::now();
    let _loaded = sdp_formats::read_file(path, &ReadOptions::default())?;
    let seconds = started.elapsed().as_secs_f64();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
    println!("{seconds} {}", peak.unwrap_or(f64::NAN) * 1024e-6);
    Ok(())
}
