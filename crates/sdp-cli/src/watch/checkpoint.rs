//! Keeping the best iterate in a file, and resuming from it.

use crate::failure::Failure;
use crate::io::{sink::Destination, source::Source, terminal};
use ipm::{Iteration, MemoryEstimate, Method, Outcome, Settings, Snapshot};
use sdp_formats::Fingerprint;
use std::path::Path;
use std::time::{Duration, Instant};

/// The solve runs this many times as long as a checkpoint takes before the next, so they cost under 2%.
const SPACING: u32 = 60;
/// What the first is expected to take: at least, and for each number.
const FIRST_COST: (Duration, Duration) = (Duration::from_millis(2), Duration::from_nanos(150));
/// The same for a copy in memory, which costs far less.
const HOLDING_SPACING: u32 = 30;

pub struct Checkpoints {
    out: Destination,
    fingerprint: Fingerprint,
    /// The iterations of earlier runs, and of this one.
    iterations: (usize, usize),
    method: Method,
    /// When the last one was begun or ended, and what it took.
    mark: Instant,
    cost: Option<Duration>,
    /// The last iterate, if it is not on disk. A launcher that kills soon after its signal leaves just the time to write it.
    held: Option<(Progress, Snapshot)>,
    /// When the last iterate was asked for, and how long it took to come.
    asked: Instant,
    holding_cost: Duration,
    is_writing_due: bool,
    has_warned: bool,
}

/// The iterations of all runs, and the method's name.
type Progress = (usize, &'static str);

impl Checkpoints {
    /// Has `settings` resume from the file at `path`, if there is one. Returns the line to log then.
    pub fn open(
        path: &Path,
        out: Destination,
        source: &Source,
        settings: &mut Settings,
    ) -> Result<(Self, Option<String>), Failure> {
        if !out.is_plain_file() {
            return Err(Failure::Usage("--checkpoint needs a regular file, with no .gz or .bz2".into()));
        } else if settings.method == Method::ShortStep {
            return Err(Failure::Usage(
                "short-step always starts from the centre of its embedding, so it takes no --checkpoint"
                    .into(),
            ));
        }
        let (mut earlier, mut method, mut note) = (0, Method::PrimalDual, None);
        // An empty file is what `mktemp` leaves.
        if path.metadata().is_ok_and(|file| file.len() > 0) {
            let mut dense = settings.clone();
            dense.dense_solution = Some(true);
            let fits = MemoryEstimate::of_instance(source.instance(), &dense).check().is_ok();
            let checkpoint = sdp_formats::read_checkpoint_file(path, source.instance(), fits)?;
            earlier = checkpoint.iterations;
            method = checkpoint.method.parse().unwrap_or(method);
            settings.resume(method, checkpoint.snapshot);
            note = Some(format!("resuming from the checkpoint after {earlier} iterations"));
        }
        let fingerprint = Fingerprint::of(source.instance());
        Ok((
            Self {
                out,
                fingerprint,
                iterations: (earlier, 0),
                method,
                mark: Instant::now(),
                cost: None,
                held: None,
                asked: Instant::now(),
                holding_cost: Duration::ZERO,
                is_writing_due: false,
                has_warned: false,
            },
            note,
        ))
    }

    pub(super) fn record(&mut self, iteration: &Iteration) {
        self.iterations.1 = iteration.index;
        self.method = iteration.method;
    }

    /// Whether an iterate of these `numbers` is due to be written or held.
    pub(super) fn is_due(&mut self, numbers: usize) -> bool {
        let cost = self.cost.unwrap_or(FIRST_COST.0 + FIRST_COST.1.mul_f64(numbers as f64));
        self.is_writing_due = self.mark.elapsed() >= SPACING * cost;
        let is_holding_due = self.asked.elapsed() >= HOLDING_SPACING * self.holding_cost;
        let is_due = self.iterations.1 > 0 && (self.is_writing_due || is_holding_due);
        if is_due {
            (self.asked, self.held) = (Instant::now(), None);
        }
        is_due
    }

    pub(super) fn keep(&mut self, snapshot: &Snapshot) {
        if self.is_writing_due {
            self.write_or_warn(self.progress(), snapshot);
            (self.cost, self.mark) = (Some(self.asked.elapsed()), Instant::now());
        } else {
            self.held = Some((self.progress(), snapshot.clone()));
            self.holding_cost = self.asked.elapsed();
        }
    }

    /// Writes the iterate that is held, without waiting for the iteration that is under way.
    pub(super) fn rescue(&mut self) {
        if let Some((progress, snapshot)) = self.held.take() {
            self.write_or_warn(progress, &snapshot);
        }
    }

    /// A checkpoint that cannot be written is no reason to lose the solve too.
    fn write_or_warn(&mut self, progress: Progress, snapshot: &Snapshot) {
        if let Err(failure) = self.write(progress, snapshot)
            && !std::mem::replace(&mut self.has_warned, true)
        {
            terminal::warning(failure);
        }
    }

    fn progress(&self) -> Progress {
        (self.iterations.0 + self.iterations.1, self.method.name())
    }

    /// Keeps the result, if the solve has moved and has not found a ray.
    pub fn finish(self, outcome: Outcome) -> Result<(), Failure> {
        let snapshot = match outcome {
            Outcome { iterations: 0, .. } | Outcome { ray_error: Some(_), .. } => return Ok(()),
            Outcome { factor: Some(factor), .. } => Snapshot::Factor(factor),
            Outcome { point: Some(point), .. } => Snapshot::Point(point),
            Outcome { solution, .. } => Snapshot::Dense(solution),
        };
        self.write(self.progress(), &snapshot)
    }

    fn write(&self, progress: Progress, snapshot: &Snapshot) -> Result<(), Failure> {
        self.out.clone().write(|sink| {
            sdp_formats::write_checkpoint(&mut *sink, self.fingerprint, progress, snapshot)
                .and_then(|()| sink.sync())
        })
    }
}
