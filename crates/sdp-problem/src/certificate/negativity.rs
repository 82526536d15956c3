//! How far a matrix is outside its cone, as an eigenvalue.

use crate::model::Side;
use crate::{Block, BlockMatrix, Wide};
use ndarray::Array2;
use sdp_cones::below_zero;
use sdp_linalg::double_double::cholesky;
use sdp_linalg::sparse::Rows;

/// No tolerance is expected to tell apart errors below this.
const UNSEEN: f64 = 1e-11;

/// A distance, as it is and with each row on its own scale.
#[derive(Clone, Copy, Default)]
pub(crate) struct Distance {
    pub plain: f64,
    pub scaled: f64,
}

impl Distance {
    pub const INFINITE: Self = Self { plain: f64::INFINITY, scaled: f64::INFINITY };

    pub fn new(plain: f64, scale: f64) -> Self {
        match plain {
            _ if plain.is_nan() => Self::INFINITE,
            _ if plain > 0.0 => Self { plain, scaled: plain / scale },
            _ => Self::default(),
        }
    }

    pub fn max(self, other: Self) -> Self {
        Self { plain: self.plain.max(other.plain), scaled: self.scaled.max(other.scaled) }
    }
}

/// The negativity of a matrix of `side`. Its plain value is accurate beside `unit`.
pub(super) fn negativity(
    matrix: &BlockMatrix,
    side: Side,
    unit: f64,
    scales: Option<&Rows<f64>>,
) -> Distance {
    wide_negativity((matrix, None), side, unit, scales)
}

/// The same, with the matrix's low parts if they are given.
pub(super) fn wide_negativity(
    (matrix, wide): (&BlockMatrix, Option<Wide>),
    side: Side,
    unit: f64,
    scales: Option<&Rows<f64>>,
) -> Distance {
    let of_block = |(index, (block, values)): (usize, (Block, &[f64]))| {
        let scale = |row: usize| scales.map_or(1.0, |scales| scales[index][row]);
        let of_scalars = |excess: fn(f64) -> f64| {
            let distances = values.iter().enumerate().map(|(row, &v)| Distance::new(excess(v), scale(row)));
            distances.fold(Distance::default(), Distance::max)
        };
        match block {
            _ if values.iter().any(|value| !value.is_finite()) => Distance::INFINITE,
            Block::Free(_) if side == Side::Primal => Distance::default(),
            Block::Free(_) => of_scalars(f64::abs),
            Block::Diagonal(_) => of_scalars(|value| -value),
            Block::Psd(order) => of_matrix(
                order,
                (values, wide.map(|wide| (wide, matrix.layout().range(index).start))),
                unit,
                scale,
            ),
        }
    };
    matrix.blocks().enumerate().map(of_block).fold(Distance::default(), Distance::max)
}

/// `wide` comes with the position where the block starts.
fn of_matrix(
    n: usize,
    (values, wide): (&[f64], Option<(Wide, usize)>),
    unit: f64,
    scale: impl Fn(usize) -> f64,
) -> Distance {
    let is_coupled =
        |&i: &usize| values[i * n..][..n].iter().enumerate().any(|(j, &value)| j != i && value != 0.0);
    let (coupled, alone): (Vec<usize>, Vec<usize>) = (0..n).partition(is_coupled);
    let of_lone_rows = alone.iter().map(|&i| Distance::new(-values[i * n + i], scale(i)));
    let of_lone_rows = of_lone_rows.fold(Distance::default(), Distance::max);
    let (shape, at) = ((coupled.len(), coupled.len()), |i: usize, j: usize| coupled[i] * n + coupled[j]);
    let of_core = |weights: &[f64], unit: f64| match wide {
        Some((wide, start)) => {
            let entry =
                |(i, j): (usize, usize)| wide.at(start + at(i, j)) * weights[i].into() * weights[j].into();
            cholesky::below_zero(Array2::from_shape_fn(shape, entry).view())
        }
        None => below_zero(
            || Array2::from_shape_fn(shape, |(i, j)| weights[i] * values[at(i, j)] * weights[j]),
            unit,
        ),
    };
    let least_scale = coupled.iter().map(|&i| scale(i)).fold(f64::INFINITY, f64::min);
    let ones = vec![1.0; coupled.len()];
    let plain = of_core(&ones, unit.min(least_scale));
    let scaled = match plain / least_scale {
        bound if bound <= UNSEEN || coupled.iter().all(|&i| scale(i) == least_scale) => bound,
        _ => {
            let weights: Vec<f64> = coupled.iter().map(|&i| scale(i).sqrt().recip()).collect();
            of_core(&weights, 1.0)
        }
    };
    of_lone_rows.max(Distance { plain, scaled })
}
