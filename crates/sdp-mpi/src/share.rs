//! One process's share of the Hessian. Every process makes each call together.

use crate::message::{agree, first_where};
use crate::scalapack::{Grid, Library};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use sdp_hessian::{Assembler, Task, Tiles, Times};
use sdp_linalg::{blas::Real, parallel};
use sdp_problem::Problem;

pub struct Share {
    grid: Grid,
    tiles: Tiles,
    /// Its rows. At most one of the two is held.
    single: Vec<f32>,
    double: Vec<f64>,
    is_single: bool,
}

impl Share {
    pub fn new(library: Library) -> Self {
        let world = SimpleCommunicator::world();
        let tiles = Tiles::new(0, world.rank() as usize, world.size() as usize);
        Self {
            grid: library.into_grid(world.size()),
            tiles,
            single: Vec::new(),
            double: Vec::new(),
            is_single: false,
        }
    }

    pub fn processes(&self) -> usize {
        self.tiles.count
    }

    pub fn release(&mut self) {
        (self.single, self.double) = Default::default();
    }

    /// Assembles its rows, takes part in factoring them, and says whether the whole was positive definite.
    pub fn factor(
        &mut self,
        (problem, assembler): (&Problem, &mut Assembler),
        task: Task,
        times: &mut Times,
    ) -> bool {
        if std::mem::replace(&mut self.is_single, task.is_single) != task.is_single {
            self.release();
        }
        self.tiles = Tiles::new(problem.constraint_count(), self.tiles.index, self.tiles.count);
        self.grid.set_threads(parallel::threads());
        let on = (&self.grid, self.tiles);
        match task.is_single {
            true => factor(on, (problem, assembler), task, &mut self.single, times),
            false => factor(on, (problem, assembler), task, &mut self.double, times),
        }
    }

    /// Only the first process's `x` counts.
    pub fn solve(&self, x: &mut [f64]) {
        if !self.is_single {
            return self.grid.solve(self.tiles, &self.double, x);
        }
        let mut narrow: Vec<f32> = x.iter().map(|&value| value as f32).collect();
        self.grid.solve(self.tiles, &self.single, &mut narrow);
        x.iter_mut().zip(narrow).for_each(|(wide, narrow)| *wide = narrow.into());
    }
}

fn factor<T: Real>(
    (grid, tiles): (&Grid, Tiles),
    (problem, assembler): (&Problem, &mut Assembler),
    task: Task,
    rows: &mut Vec<T>,
    times: &mut Times,
) -> bool {
    agree(allocate(tiles, rows));
    Times::add(&mut times.assembly, || {
        assembler.fill_tiles((problem, task.scaling), task.shift, tiles, rows)
    });
    let is_positive = Times::add(&mut times.factorization, || grid.factor(tiles, rows));
    // ScaLAPACK lets a pivot through that is not a number.
    let is_finite = tiles.rows().enumerate().all(|(own, row)| rows[own * tiles.order + row].is_finite());
    first_where(!(is_positive && is_finite)).is_none()
}

fn allocate<T: Real>(tiles: Tiles, rows: &mut Vec<T>) -> Result<(), String> {
    let length = tiles.order * tiles.rows().count();
    if !tiles.is_addressable() {
        let enough = Tiles::processes_for(tiles.order, u64::MAX).unwrap_or(usize::MAX);
        return Err(format!(
            "a share of the Hessian has more entries than ScaLAPACK can index; use at least {enough} processes"
        ));
    } else if rows.len() != length {
        let refusal = format!(
            "cannot allocate {} MB for a share of the Hessian; use more processes",
            length * size_of::<T>() / 1_000_000
        );
        Vec::<T>::new().try_reserve_exact(length).map_err(|_| refusal)?;
        // Zeros from the system take no memory until they are touched.
        *rows = vec![T::zero(); length];
    }
    Ok(())
}
