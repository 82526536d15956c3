//! The map from the variables to the blocks, and its adjoint.

use crate::map_each;
use ndarray::{Array2, ArrayView2, s};
use sdp_linalg::dense::{self, multiply};
use sdp_linalg::{product, vector};
use sdp_problem::matrices::Slot;

/// Variables that share their right factors, one above the other. Only the first can be symmetric.
pub struct Stack {
    /// Each with whether it stands transposed.
    pub pieces: Vec<(Slot, bool)>,
    pub shape: [usize; 2],
}

impl Stack {
    /// The rows of its symmetric part.
    pub fn symmetric_rows(&self) -> usize {
        if self.pieces[0].0.variable.is_symmetric { self.shape[1] } else { 0 }
    }

    pub fn dimension(&self) -> usize {
        self.pieces.iter().map(|piece| piece.0.range.len()).sum()
    }

    /// Each piece with its rows.
    pub fn placed(&self) -> impl Iterator<Item = (&Slot, bool, std::ops::Range<usize>)> {
        self.pieces.iter().scan(0, |end, (slot, is_transposed)| {
            let start = std::mem::replace(end, *end + slot.variable.shape[usize::from(*is_transposed)]);
            Some((slot, *is_transposed, start..*end))
        })
    }

    /// Its matrix in `y`. The `weight` of a gradient's symmetric part is ½ here, and 2 on the way back.
    pub fn gather(&self, y: &[f64], weight: f64) -> Array2<f64> {
        let of = |slot: &Slot| slot.variable.unpack(&y[slot.range.clone()], weight);
        if let [(slot, false)] = &self.pieces[..] {
            return of(slot);
        }
        let mut z = Array2::zeros(self.shape);
        for (slot, is_transposed, rows) in self.placed() {
            z.slice_mut(s![rows, ..]).assign(&if is_transposed {
                of(slot).reversed_axes()
            } else {
                of(slot)
            });
        }
        z
    }

    pub fn scatter(&self, z: ArrayView2<f64>, weight: f64, y: &mut [f64]) {
        for (slot, is_transposed, rows) in self.placed() {
            let own = z.slice(s![rows, ..]);
            slot.variable.add_packed(
                if is_transposed { own.t() } else { own },
                weight,
                &mut y[slot.range.clone()],
            );
        }
    }
}

/// `L Z R' + R Z' L'`.
#[derive(Clone)]
pub struct Term {
    pub stack: usize,
    pub left: Array2<f64>,
    pub right: Array2<f64>,
    /// Set if `L` is this multiple of `R`, as in `P ⪰ 0`.
    pub ratio: Option<f64>,
}

/// The nonzeros of a linear function of the variables, in order.
pub type Functional = Vec<(usize, f64)>;

/// A matrix times a linear function of the variables.
#[derive(Clone)]
pub struct Multiple {
    pub functional: Functional,
    pub matrix: Array2<f64>,
}

impl Multiple {
    pub fn of(&self, y: &[f64]) -> f64 {
        self.functional.iter().map(|&(j, value)| value * y[j]).sum()
    }

    pub fn add(&self, weight: f64, y: &mut [f64]) {
        self.functional.iter().for_each(|&(j, value)| y[j] += weight * value);
    }
}

/// The linear part of one inequality. A scalar row has order 1, and a single multiple.
#[derive(Clone)]
pub struct Block {
    pub order: usize,
    pub terms: Vec<Term>,
    pub multiples: Vec<Multiple>,
}

impl Block {
    /// The block `T F T'`.
    pub fn seen_by(&self, frame: &Array2<f64>) -> Self {
        let term = |it: &Term| {
            let right = multiply(frame.view(), it.right.view());
            let left =
                it.ratio.map_or_else(|| multiply(frame.view(), it.left.view()), |ratio| &right * ratio);
            Term { left, right, ..*it }
        };
        let multiple = |it: &Multiple| Multiple {
            functional: it.functional.clone(),
            matrix: seen_by(frame, &it.matrix),
        };
        Self {
            order: self.order,
            terms: self.terms.iter().map(term).collect(),
            multiples: self.multiples.iter().map(multiple).collect(),
        }
    }

    /// Of its image, or of its adjoint.
    pub fn flops(&self) -> f64 {
        let products = self.terms.iter().map(|it| 2 * it.right.len() * (it.left.ncols() + self.order));
        (products.sum::<usize>() + 30 * (self.multiples.len() + 2) * self.order.pow(2)) as f64
    }

    /// For `y`, whose stacks are `zs`.
    pub fn image(&self, y: &[f64], zs: &[Array2<f64>]) -> Array2<f64> {
        let mut sum = Array2::zeros((self.order, self.order));
        for it in &self.terms {
            let half = multiply(it.left.view(), zs[it.stack].view());
            product::multiply_into(2.0, half.view(), it.right.t(), 1.0, sum.view_mut());
        }
        self.multiples.iter().for_each(|it| sum.scaled_add(it.of(y), &it.matrix));
        dense::symmetrized(sum)
    }
}

/// `T M T'`, through the rows of `M` that are not zero.
pub fn seen_by(frame: &Array2<f64>, matrix: &Array2<f64>) -> Array2<f64> {
    let used = Vec::from_iter((0..matrix.nrows()).filter(|&i| matrix.row(i).iter().any(|&it| it != 0.0)));
    match used.len() {
        0 => Array2::zeros((frame.nrows(), frame.nrows())),
        count if 2 * count > matrix.nrows() => dense::congruence(frame.view(), matrix),
        count => {
            let columns = Array2::from_shape_fn((frame.nrows(), count), |(i, j)| frame[[i, used[j]]]);
            dense::congruence(
                columns.view(),
                &Array2::from_shape_fn((count, count), |(i, j)| matrix[[used[i], used[j]]]),
            )
        }
    }
}

/// A matrix for the adjoint to act on.
#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Diagonal(&'a [f64]),
    Full(&'a Array2<f64>),
}

#[derive(Clone, Copy)]
pub struct Operator<'a> {
    pub stacks: &'a [Stack],
    pub blocks: &'a [Block],
    pub dimension: usize,
}

impl Operator<'_> {
    pub fn flops(&self) -> f64 {
        self.blocks.iter().map(Block::flops).sum()
    }

    pub fn gather(&self, y: &[f64]) -> Vec<Array2<f64>> {
        self.stacks.iter().map(|stack| stack.gather(y, 1.0)).collect()
    }

    pub fn images(&self, y: &[f64]) -> Vec<Array2<f64>> {
        let zs = self.gather(y);
        map_each(self.flops(), self.blocks.iter(), |block| block.image(y, &zs))
    }

    pub fn adjoint(&self, xs: &[Array2<f64>]) -> Vec<f64> {
        self.adjoint_of(xs.iter().map(Operand::Full))
    }

    pub fn adjoint_of<'x>(&self, xs: impl Iterator<Item = Operand<'x>>) -> Vec<f64> {
        let of_block = |(block, x): (&Block, Operand)| {
            let half = |right: &Array2<f64>| match x {
                Operand::Diagonal(x) => crate::scaling::times_rows(right.clone(), x.iter().copied()),
                Operand::Full(x) => multiply(x.view(), right.view()),
            };
            let inner = |it: &Multiple| match x {
                Operand::Diagonal(x) => it.matrix.diag().iter().zip(x).map(|(a, b)| a * b).sum(),
                Operand::Full(x) => dense::inner(x, &it.matrix),
            };
            let terms =
                block.terms.iter().map(|it| (it.stack, multiply(it.left.t(), half(&it.right).view())));
            (Vec::from_iter(terms), Vec::from_iter(block.multiples.iter().map(inner)))
        };
        let (mut y, mut sums) = (vec![0.0; self.dimension], vec![None::<Array2<f64>>; self.stacks.len()]);
        for (block, (terms, inners)) in
            self.blocks.iter().zip(map_each(self.flops(), self.blocks.iter().zip(xs), of_block))
        {
            for (stack, gradient) in terms {
                sums[stack] = Some(sums[stack].take().into_iter().fold(gradient, |sum, it| sum + it));
            }
            block.multiples.iter().zip(inners).for_each(|(it, inner)| it.add(0.5 * inner, &mut y));
        }
        for (stack, sum) in self.stacks.iter().zip(sums) {
            sum.iter().for_each(|sum| stack.scatter(sum.view(), 2.0, &mut y));
        }
        vector::scale(2.0, &mut y);
        y
    }

    /// What the multiples add to the diagonal of the Hessian, with the scalar rows at this `weight`.
    pub fn diagonal(&self, weight: f64) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.dimension];
        for (block, it) in
            self.blocks.iter().flat_map(|block| block.multiples.iter().map(move |it| (block, it)))
        {
            let size = dense::inner(&it.matrix, &it.matrix) * if block.order == 1 { weight } else { 1.0 };
            it.functional.iter().for_each(|&(j, value)| diagonal[j] += size * value * value);
        }
        diagonal
    }
}
