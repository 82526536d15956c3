//! Noticing that Slurm has started other processes than MPI knows of.

fn count(variable: &str) -> Option<i32> {
    std::env::var(variable).ok()?.trim().parse().ok()
}

/// It is an error if `srun` has started several processes that each think they are alone: all would write the same files.
/// Any other difference may be meant, and gets a warning.
pub fn check(size: i32, rank: i32) -> Result<(), String> {
    let Some(tasks) = count("SLURM_NTASKS").filter(|&tasks| tasks != size) else { return Ok(()) };
    let is_from_mpirun = count("OMPI_COMM_WORLD_SIZE").or(count("MPI_LOCALNRANKS")).is_some();
    let has_twins = count("SLURM_STEP_NUM_TASKS") > Some(1) || count("SLURM_PROCID") > Some(0);
    if size == 1 && has_twins && !is_from_mpirun {
        return Err(format!(
            "SLURM_NTASKS is {tasks}, but MPI sees one process, so each task would solve alone\n  \
             hint: start it with srun --mpi=pmix, or with mpirun"
        ));
    } else if rank == 0 {
        sdp_cli::warn(&format!("SLURM_NTASKS is {tasks}, but the size of MPI's world is {size}"));
    }
    Ok(())
}
