//! The options of `generate`.

use super::OutputFormat;
use clap::{Args, Subcommand};
use std::path::PathBuf;

#[derive(Args)]
#[command(
    subcommand_value_name = "KIND",
    subcommand_help_heading = "Kinds",
    after_help = "\
Examples:
  kronsdp generate max-cut --vertices 200 --seed 7 -o cut.dat-s
  kronsdp generate completion --rows 500 --rank 2 --entries 60000 -o completion.dat-s.gz
  kronsdp generate planted --order 20 --rank 3 | kronsdp solve - --hessian lazy"
)]
pub struct GenerateArgs {
    #[command(subcommand)]
    pub kind: Kind,
    /// The same seed and sizes always give the same problem
    #[arg(long, global = true, default_value_t = 0)]
    pub seed: u64,
    /// Where to write; - is standard output, and a name that ends in .gz or .bz2 is compressed
    #[arg(long, short, global = true, value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
    /// The format [default: cbf for a name that ends in .cbf, or else sdpa]
    #[arg(long, global = true, value_name = "FORMAT")]
    pub to: Option<OutputFormat>,
}

#[derive(Subcommand)]
pub enum Kind {
    /// The max-cut relaxation of a random graph
    #[command(alias = "maxcut")]
    MaxCut {
        /// The number of vertices
        #[arg(long, short = 'n', default_value_t = 100)]
        vertices: usize,
        /// The number of edges [default: three for each vertex]
        #[arg(long)]
        edges: Option<usize>,
    },
    /// The Lovász number of a random graph
    Theta {
        /// The number of vertices
        #[arg(long, short = 'n', default_value_t = 50)]
        vertices: usize,
        /// The number of edges [default: a quarter of all pairs]
        #[arg(long)]
        edges: Option<usize>,
    },
    /// Completing a random matrix of low rank, by its nuclear norm
    Completion {
        /// The number of rows
        #[arg(long, short = 'n', default_value_t = 50)]
        rows: usize,
        /// The number of columns [default: as many as rows]
        #[arg(long)]
        columns: Option<usize>,
        /// The rank of the hidden matrix
        #[arg(long, default_value_t = 2)]
        rank: usize,
        /// The number of known entries [default: 5 · rank · (rows + columns)]
        #[arg(long, short = 'm')]
        entries: Option<usize>,
    },
    /// Rotation averaging in space: a chain of poses with random loop closures
    Rotations {
        /// The number of poses
        #[arg(long, short = 'n', default_value_t = 100)]
        poses: usize,
        /// The number of loop closures [default: three for each pose]
        #[arg(long)]
        closures: Option<usize>,
        /// The deviation of a measurement about each axis, in radians
        #[arg(long, default_value_t = 0.1)]
        noise: f64,
    },
    /// The moment relaxation of a random polynomial over {−1,1}ⁿ
    Moment {
        /// The number of variables
        #[arg(long, short = 'n', default_value_t = 8)]
        variables: usize,
        /// The level; the polynomial has twice this degree
        #[arg(long, default_value_t = 2)]
        level: usize,
    },
    /// A dense tall problem with a planted solution; its optimum is in the file's comment
    Planted {
        /// The order of X
        #[arg(long, short = 'n', default_value_t = 20)]
        order: usize,
        /// The number of constraints [default: order² / 4]
        #[arg(long, short = 'm')]
        constraints: Option<usize>,
        /// The rank of the optimal X
        #[arg(long, default_value_t = 2)]
        rank: usize,
        /// Also write the planted solution, in CSDP's format
        #[arg(long, value_name = "OUT")]
        solution: Option<PathBuf>,
    },
}
