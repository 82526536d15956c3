//! Reading the problem, and solutions of it.

use super::{is_standard, terminal};
use crate::{args::InputArgs, failure::Failure};
use ipm::{MemoryEstimate, Problem, Settings, Solution};
use sdp_formats::{Opened, ReadOptions};
use sdp_problem::model::{Instance, Point, Program, Recovery, Sense, Side};
use std::fs::File;
use std::io::{IsTerminal, Read, stdin};
use std::path::Path;
use std::time::{Duration, Instant};

const STANDARD_INPUT: &str = "standard input";

/// A problem, with where it came from.
pub struct Source {
    pub name: String,
    pub loaded: Opened,
    pub reading_time: Duration,
    /// The bytes that were free before it was read.
    pub available_memory: u64,
}

impl Source {
    /// Reads the problem and shows its warnings.
    pub fn open(input: &InputArgs) -> Result<Self, Failure> {
        if is_standard(&input.file) && stdin().is_terminal() {
            terminal::progress("reading the problem from the terminal; end it with Ctrl-D");
        }
        let source = Self::read(input)?;
        for warning in &source.loaded.warnings {
            let separator = if warning.line.is_some() { ',' } else { ':' };
            terminal::warning(format_args!("{}{separator} {warning}", source.name));
        }
        Ok(source)
    }

    /// Reads the problem in silence.
    pub fn read(input: &InputArgs) -> Result<Self, Failure> {
        let started = Instant::now();
        let mut options = ReadOptions::default();
        options.sum_duplicates = input.sum_duplicates;
        options.memory_limit = input.memory_limit.unwrap_or(free_memory()?);
        let (name, loaded) = if is_standard(&input.file) {
            let loaded =
                sdp_formats::open(stdin().lock(), &options).map_err(|error| error.in_file(STANDARD_INPUT));
            (STANDARD_INPUT.into(), loaded?)
        } else {
            let name = input.file.display().to_string().replace(char::is_control, "\u{fffd}");
            (name, sdp_formats::open_file(&input.file, &options)?)
        };
        loaded.form_lift().map_err(|error| error.in_file(&name))?;
        Ok(Self { name, loaded, reading_time: started.elapsed(), available_memory: options.memory_limit })
    }

    pub fn instance(&self) -> &Instance {
        &self.loaded.instance
    }

    /// The problem, or the model's lift. Without one, `user` is what cannot go on.
    pub fn problem(&self, user: &str) -> Result<&Problem, Failure> {
        self.instance().problem().ok_or_else(|| {
            let cone = self
                .instance()
                .program()
                .and_then(Program::unliftable_cone)
                .map_or("its", |cone| cone.name());
            Failure::Input(format!("{}: {user} cannot hold {cone} cones", self.name))
        })
    }

    /// The model, if its solutions are points because it has no lift.
    pub fn unlifted(&self) -> Option<&Program> {
        self.instance().program().filter(|_| self.instance().problem().is_none())
    }

    /// The side of the problem that holds the file's variables.
    pub fn side(&self) -> Side {
        self.instance().recovery().map_or(Side::Primal, Recovery::side)
    }

    pub fn sense(&self) -> Sense {
        self.instance().program().map_or(Sense::Maximize, Program::sense)
    }

    pub fn read_point(path: &Path, program: &Program) -> Result<Point, Failure> {
        Ok(match is_standard(path) {
            true => sdp_formats::read_point(stdin().lock(), program)
                .map_err(|error| error.in_file(STANDARD_INPUT))?,
            false => sdp_formats::read_point_file(path, program)?,
        })
    }

    /// Refuses a solve that cannot fit.
    pub fn check_memory(&self, estimate: &MemoryEstimate) -> Result<(), Failure> {
        estimate.check().map_err(|error| Failure::Memory(format!("{}: {error}", self.name)))
    }

    /// Reads a solution, whose matrices must be known to fit in memory. If it is of the conversion that
    /// an earlier release made of this model, that becomes the problem.
    pub fn read_solution(&mut self, path: &Path) -> Result<Solution, Failure> {
        let problem = self.problem("a solution in CSDP's format")?;
        let Some((former, _)) = self.instance().recovery().and_then(Recovery::former) else {
            return Ok(match is_standard(path) {
                true => sdp_formats::read_solution(stdin().lock(), problem)
                    .map_err(|e| e.in_file(STANDARD_INPUT))?,
                false => sdp_formats::read_solution_file(path, problem)?,
            });
        };
        // It may be read twice, which a pipe does not allow.
        let (name, mut bytes) =
            (if is_standard(path) { Path::new(STANDARD_INPUT) } else { path }, Vec::new());
        let read = if is_standard(path) {
            stdin().read_to_end(&mut bytes)
        } else {
            File::open(path).and_then(|mut file| file.read_to_end(&mut bytes))
        };
        read.map_err(|error| Failure::Input(format!("cannot read {}: {error}", name.display())))?;
        let error = match sdp_formats::read_solution(bytes.as_slice(), problem) {
            Ok(solution) => return Ok(solution),
            Err(error) => error.in_file(name.display()),
        };
        let solution = sdp_formats::read_solution(bytes.as_slice(), former).map_err(|_| error)?;
        if let Instance::Program(program) = &mut self.loaded.instance {
            program.use_former_lift();
        }
        Ok(solution)
    }
}

/// Standard input can be read only once.
pub fn refuse_two_from_standard_input(problem: &Path, solution: &Path) -> Result<(), Failure> {
    if is_standard(problem) && is_standard(solution) {
        return Err(Failure::Usage(
            "the problem and the solution cannot both come from standard input".into(),
        ));
    }
    Ok(())
}

/// It is an error if there is too little to solve anything.
pub fn free_memory() -> Result<u64, Failure> {
    let empty = Problem::builder().build().expect("an empty problem is valid");
    let estimate = MemoryEstimate::new(&empty, &Settings::default());
    Ok(estimate.check().map(|()| estimate.available)?)
}
