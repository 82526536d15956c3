//! Each cone as a linear image `L(X)` of blocks of `X`.
//!
//! The dual cone is then `{λ : L'(λ) psd}`, so its multipliers can be read from the same blocks of `S`.

use super::cone::{Cone, Cones};
use super::quadratic::Quadratic;
use crate::{Block, BlockMatrix};

/// `factor` times one entry of `X`.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub block: usize,
    pub row: usize,
    pub column: usize,
    pub factor: f64,
}

impl Term {
    pub fn new(block: usize, row: usize, column: usize, factor: f64) -> Self {
        Self { block, row, column, factor }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Lift {
    /// A linear cone. Only the coordinates that are used have a slot in the block.
    Scalars {
        block: usize,
        sign: f64,
        slots: Vec<Option<usize>>,
    },
    Zero,
    Quadratic(Quadratic),
    Matrix {
        block: usize,
    },
    /// `R + iI` is the nearest `[[R, −I], [I, R]]` to a block of twice its order.
    Hermitian {
        block: usize,
        order: usize,
    },
    /// Rows that spell out that real matrix: of each pair of equal entries, one is left out.
    Embedded {
        block: usize,
        order: usize,
    },
}

impl Lift {
    /// Lists the entries of `X` that add up to a coordinate.
    pub fn terms(&self, coordinate: usize, emit: &mut impl FnMut(Term)) {
        let mut with_twin = |block, order, (row, column): (usize, usize), factor: f64| {
            let sign = if column < order { 1.0 } else { -1.0 };
            emit(Term::new(block, row, column, factor));
            emit(Term::new(block, row + order, (column + order) % (2 * order), sign * factor));
        };
        match *self {
            Self::Scalars { block, sign, ref slots } => {
                slots[coordinate].into_iter().for_each(|slot| emit(Term::new(block, slot, slot, sign)));
            }
            Self::Zero => {}
            Self::Quadratic(ref cone) => cone.terms(coordinate, emit),
            Self::Matrix { block } => {
                let (row, column) = Cone::place(coordinate);
                emit(Term::new(block, row, column, 1.0));
            }
            Self::Hermitian { block, order } => match coordinate.checked_sub(Cone::Psd(order).dimension()) {
                None => with_twin(block, order, Cone::place(coordinate), 0.5),
                Some(imaginary) => {
                    let (row, column) = Cone::place(imaginary);
                    with_twin(block, order, (row, column + 1 + order), -0.5);
                }
            },
            Self::Embedded { block, order } => with_twin(block, order, Cone::place(coordinate), 0.5),
        }
    }

    /// Whether a row follows from others, or is `0` in a linear cone.
    pub fn omits(&self, coordinate: usize) -> bool {
        match *self {
            Self::Scalars { ref slots, .. } => slots[coordinate].is_none(),
            Self::Embedded { order, .. } => {
                let (row, column) = Cone::place(coordinate);
                column >= order && row >= column - order
            }
            _ => false,
        }
    }

    pub fn value(&self, coordinate: usize, x: &BlockMatrix) -> f64 {
        let mut sum = 0.0;
        self.terms(coordinate, &mut |term| sum += term.factor * x.get(term.block, term.row, term.column));
        sum
    }

    /// Sets the entries of `X` whose image is `values`. They are psd if `values` are in the cone.
    pub fn write(&self, values: &[f64], x: &mut BlockMatrix) {
        let share = match self {
            Self::Quadratic(cone) => return cone.write(values, x),
            Self::Hermitian { .. } | Self::Embedded { .. } => 2.0,
            _ => 1.0,
        };
        for (coordinate, value) in values.iter().enumerate().filter(|value| !self.omits(value.0)) {
            self.terms(coordinate, &mut |term| {
                x.set(term.block, term.row, term.column, share * term.factor * value)
            });
        }
    }

    /// What a row's constraint must be multiplied by, for the cone's rows to have these `multipliers`.
    pub fn constraint_multiplier(&self, coordinate: usize, multipliers: &[f64]) -> f64 {
        let Self::Embedded { .. } = self else { return multipliers[coordinate] };
        let mut sum = 0.0;
        self.terms(coordinate, &mut |term| {
            sum += 2.0 * term.factor * multipliers[Cone::entry(term.row, term.column)]
        });
        sum
    }

    pub fn multiplier(&self, coordinate: usize, s: &BlockMatrix) -> f64 {
        match *self {
            Self::Quadratic(ref cone) => cone.multiplier(coordinate, s),
            Self::Hermitian { .. } => 2.0 * self.value(coordinate, s),
            Self::Embedded { block, .. } => Self::Matrix { block }.value(coordinate, s),
            _ => self.value(coordinate, s),
        }
    }
}

/// The blocks of `X`, as they are handed out. All scalars of a kind share one block.
#[derive(Default)]
pub(super) struct Blocks {
    pub list: Vec<Block>,
    diagonal: Option<usize>,
    free: Option<usize>,
}

impl Blocks {
    /// Lifts one of `cones`. `used` lists, in order, the indices that need a slot if it is linear.
    pub fn lift(&mut self, cones: &Cones, cone: usize, used: &[usize]) -> Lift {
        let block = self.list.len();
        match cones.list()[cone] {
            Cone::Zero(_) => Lift::Zero,
            Cone::Free(_) | Cone::NonNegative(_) | Cone::NonPositive(_) | Cone::SecondOrder(1) => {
                self.scalars(cones, cone, used)
            }
            Cone::SecondOrder(n) => Lift::Quadratic(Quadratic::new(n, false, &mut self.list)),
            Cone::Rotated(n) => Lift::Quadratic(Quadratic::new(n, true, &mut self.list)),
            Cone::Psd(order) => {
                self.list.push(Block::Psd(order));
                Lift::Matrix { block }
            }
            Cone::Hermitian(order) => {
                self.list.push(Block::Psd(2 * order));
                Lift::Hermitian { block, order }
            }
            Cone::Exponential
            | Cone::DualExponential
            | Cone::Power(..)
            | Cone::DualPower(..)
            | Cone::Entropy(_) => {
                unreachable!("a model with an asymmetric cone has no lift")
            }
        }
    }

    fn scalars(&mut self, cones: &Cones, cone: usize, used: &[usize]) -> Lift {
        let range = cones.range(cone);
        let used =
            &used[used.partition_point(|&i| i < range.start)..used.partition_point(|&i| i < range.end)];
        let (shared, kind, sign): (_, fn(usize) -> Block, _) = match cones.list()[cone] {
            Cone::Free(_) => (&mut self.free, Block::Free, 1.0),
            Cone::NonPositive(_) => (&mut self.diagonal, Block::Diagonal, -1.0),
            _ => (&mut self.diagonal, Block::Diagonal, 1.0),
        };
        let mut slots = vec![None; range.len()];
        if used.is_empty() {
            return Lift::Scalars { block: 0, sign, slots };
        }
        let block = *shared.get_or_insert_with(|| {
            self.list.push(kind(0));
            self.list.len() - 1
        });
        let taken = self.list[block].order();
        for (slot, index) in (taken..).zip(used) {
            slots[index - range.start] = Some(slot);
        }
        self.list[block] = kind(taken + used.len());
        Lift::Scalars { block, sign, slots }
    }
}

/// Cones with their lifts.
#[derive(Clone, Debug)]
pub(super) struct Lifted {
    pub cones: Cones,
    pub lifts: Vec<Lift>,
}

impl Lifted {
    /// The lift of the cone that holds an index, and the coordinate within it.
    pub fn at(&self, index: usize) -> (&Lift, usize) {
        let (cone, coordinate) = self.cones.locate(index);
        (&self.lifts[cone], coordinate)
    }

    pub fn quadratics(&self) -> impl Iterator<Item = &Quadratic> {
        self.lifts.iter().filter_map(|lift| if let Lift::Quadratic(cone) = lift { Some(cone) } else { None })
    }
}
