//! A program as the method sees it: `min c'y` with `F_k(y) + C_k` psd, or zero for an equality.

mod balance;
mod compress;

use crate::operator::{Block, Multiple, Operator, Stack, Term};
use crate::rungs::kyp::Plant;
use compress::{Pair, ratio};
use ndarray::{Array1, Array2, Axis, array, concatenate};
use sdp_linalg::dense::{self, by_rows, gram, inner, norm};
use sdp_problem::matrices::{self, Constraint, Core, MatrixProgram, Slot};
use sdp_problem::model::Cone;
use std::sync::OnceLock;

/// Each scalar row costs a solve in every iteration.
const MOST_ROWS: usize = 400;
/// What an iteration costs for each block, in its order cubed, and in products with the Hessian.
const SCALING_FLOPS: f64 = 25.0;
const PRODUCTS: f64 = 12.0;
/// The matrices that are kept for each block and each term.
const BLOCK_MATRICES: f64 = 24.0;
const TERM_MATRICES: f64 = 6.0;

/// The rest of a block.
pub(crate) struct Condition {
    pub constant: Array2<f64>,
    pub is_equality: bool,
    /// Of its multipliers in the program's point, if they are there.
    pub start: Option<usize>,
    /// What its rows are multiplied by.
    pub scales: Option<Array1<f64>>,
}

pub struct Form<'a> {
    pub(crate) program: &'a MatrixProgram,
    pub(crate) costs: Vec<f64>,
    /// The program's variables are its own times these.
    pub(crate) scales: Vec<f64>,
    /// Set if it is [homogeneous](Self::homogenize): the size of the variables when the last one is 1.
    pub(crate) unit: Option<f64>,
    pub(crate) stacks: Vec<Stack>,
    pub(crate) blocks: Vec<Block>,
    pub(crate) conditions: Vec<Condition>,
    /// The modal form, once a rung has needed it.
    pub(crate) plant: OnceLock<Option<Plant>>,
}

/// The terms of one variable: the index of their block, and their factors.
type Placed = Vec<(usize, Pair)>;

/// Or else 1.
pub(crate) fn first_positive<const N: usize>(values: [f64; N]) -> f64 {
    values.into_iter().find(|it| it.is_normal()).unwrap_or(1.0)
}

fn is_block(constraint: &Constraint) -> bool {
    matches!(constraint.cone, Cone::Psd(2..))
}

impl<'a> Form<'a> {
    /// The flops of an iteration and the bytes of a solve, from the sizes alone. `None` if the method does not apply.
    pub fn cost(program: &MatrixProgram) -> Option<[f64; 2]> {
        let (blocks, rows): (Vec<_>, Vec<_>) = program.constraints().iter().partition(|it| is_block(it));
        let rows: usize = rows.iter().map(|it| it.range.len()).sum();
        let (mut flops, mut numbers) = (0.0, ((rows + 10) * program.variable_count()) as f64);
        for block in &blocks {
            let mut variables = Vec::from_iter(block.terms().iter().map(|term| program.index(term)));
            variables.sort_unstable();
            variables.dedup();
            let (order, terms) = (Cone::place(block.range.len()).1 as f64, variables.len() as f64);
            flops += (SCALING_FLOPS + 8.0 * (PRODUCTS + rows as f64) * terms.sqrt()) * order.powi(3);
            numbers += (BLOCK_MATRICES + TERM_MATRICES * terms) * order * order;
        }
        (rows <= MOST_ROWS && blocks.iter().any(|it| !it.terms().is_empty()))
            .then_some([flops, 8.0 * numbers])
    }

    pub fn new(program: &'a MatrixProgram) -> Self {
        let (stacks, blocks, conditions, plant) = Default::default();
        let mut form = Self {
            program,
            costs: program.costs().into(),
            scales: vec![1.0; program.variable_count()],
            unit: None,
            stacks,
            blocks,
            conditions,
            plant,
        };
        let mut placed = vec![Placed::new(); program.slots().len()];
        for constraint in program.constraints() {
            let (constant, start) = (constraint.constant(), constraint.range.start);
            if is_block(constraint) {
                form.push_block(constraint, constant, &mut placed);
                continue;
            }
            for (row, &constant) in constant.iter().enumerate() {
                let multiples =
                    vec![Multiple { functional: program.row(constraint, row), matrix: array![[1.0]] }];
                form.blocks.push(Block { order: 1, terms: Vec::new(), multiples });
                let is_equality = matches!(constraint.cone, Cone::Zero(_));
                form.conditions.push(Condition {
                    constant: array![[constant]],
                    is_equality,
                    start: Some(start + row),
                    scales: None,
                });
            }
        }
        let mut variables = Vec::from_iter(program.slots().iter().zip(placed).filter(|it| !it.1.is_empty()));
        variables.sort_by_key(|it| !it.0.variable.is_symmetric);
        for (slot, terms) in variables {
            if slot.variable.is_symmetric
                || ![false, true].into_iter().any(|it| form.attach(slot, it, &terms))
            {
                form.push_stack(slot, terms);
            }
        }
        form
    }

    fn push_block(&mut self, constraint: &Constraint, constant: Array2<f64>, placed: &mut [Placed]) {
        let (order, mut multiples) = (constant.nrows(), Vec::<Multiple>::new());
        let mut pairs = vec![Vec::new(); placed.len()];
        for term @ matrices::Term { variable, weight, left, core, right } in constraint.terms() {
            let index = self.program.index(term);
            let weights = match core {
                Core::Functional(weights) => (**weights).clone(),
                _ if variable.shape == [1, 1] => array![[1.0]],
                Core::Plain | Core::Transposed => {
                    let [left, right] = if let Core::Plain = core { [left, right] } else { [right, left] };
                    pairs[index].push([left.to_dense(order) * (0.5 * weight), right.to_dense(order)]);
                    continue;
                }
            };
            let (mut coordinates, mut matrix) =
                (vec![0.0; variable.dimension()], Array2::zeros((order, order)));
            variable.add_packed(weights.view(), 2.0, &mut coordinates);
            let functional = Vec::from_iter(
                self.program.slots()[index].range.clone().zip(coordinates).filter(|it| it.1 != 0.0),
            );
            if !functional.is_empty() {
                term.add_to(&(&weights / inner(&weights, &weights)), matrix.view_mut());
                let matrix = dense::symmetrized(matrix);
                match multiples.iter_mut().find(|it| it.functional == functional) {
                    Some(same) => same.matrix += &matrix,
                    None => multiples.push(Multiple { functional, matrix }),
                }
            }
        }
        for ((slot, pairs), placed) in self.program.slots().iter().zip(pairs).zip(placed) {
            let pairs = if slot.variable.is_symmetric {
                compress::symmetric(pairs)
            } else {
                compress::rectangular(pairs)
            };
            placed.extend(pairs.into_iter().map(|pair| (self.blocks.len(), pair)));
        }
        self.blocks.push(Block { order, terms: Vec::new(), multiples });
        self.conditions.push(Condition {
            constant,
            is_equality: false,
            start: Some(constraint.range.start),
            scales: None,
        });
    }

    /// A symmetric variable's factors can change places. The right one is the nearer to orthogonal in its first
    /// term, and the others follow that, so that one Kronecker product can fit them all.
    fn push_stack(&mut self, slot: &Slot, terms: Placed) {
        let (variable, mut first) = (&slot.variable, None::<Pair>);
        for (block, [mut left, mut right]) in terms {
            let ratio = ratio(&left, &right).filter(|_| variable.is_symmetric);
            if variable.is_symmetric && ratio.is_none() {
                let mut grams = [&left, &right].map(|it| gram(it.t()) / inner(it, it));
                let is_swapped = match &first {
                    None => norm(&grams[0]) < norm(&grams[1]),
                    Some([u, v]) => {
                        norm(&(&grams[0] - v)) + norm(&(&grams[1] - u))
                            < norm(&(&grams[0] - u)) + norm(&(&grams[1] - v))
                    }
                };
                if is_swapped {
                    std::mem::swap(&mut left, &mut right);
                    grams.reverse();
                }
                first.get_or_insert(grams);
            }
            self.blocks[block].terms.push(Term { stack: self.stacks.len(), left, right, ratio });
        }
        self.stacks.push(Stack { pieces: vec![(slot.clone(), false)], shape: variable.shape });
    }

    /// Puts a rectangular variable under a stack, if each of its `terms` has the right factor of one of that stack's.
    fn attach(&mut self, slot: &Slot, is_transposed: bool, terms: &Placed) -> bool {
        let side = usize::from(is_transposed);
        let partners = |stack: usize| {
            let partner = |(block, pair): &(usize, Pair)| {
                let mut own = self.blocks[*block].terms.iter().enumerate().filter(|it| it.1.stack == stack);
                own.find_map(|(k, it)| Some((*block, k, &pair[side] * ratio(&pair[1 - side], &it.right)?)))
            };
            Some((stack, terms.iter().map(partner).collect::<Option<Vec<_>>>()?))
        };
        let Some((stack, partners)) = (0..self.stacks.len()).find_map(partners) else { return false };
        let rows = slot.variable.shape[side];
        for (index, block) in self.blocks.iter_mut().enumerate() {
            for (k, term) in block.terms.iter_mut().enumerate().filter(|it| it.1.stack == stack) {
                let own = partners.iter().filter(|it| (it.0, it.1) == (index, k));
                let columns = own.fold(Array2::zeros((block.order, rows)), |sum, it| sum + &it.2);
                term.left = by_rows(concatenate![Axis(1), term.left, columns].view());
                term.ratio = None;
            }
        }
        self.stacks[stack].pieces.push((slot.clone(), is_transposed));
        self.stacks[stack].shape[0] += rows;
        true
    }

    pub fn program(&self) -> &'a MatrixProgram {
        self.program
    }

    pub(crate) fn operator(&self) -> Operator<'_> {
        Operator { stacks: &self.stacks, blocks: &self.blocks, dimension: self.costs.len() }
    }

    /// The stack of the largest symmetric variable, and the blocks where it has one term with two different factors.
    /// `None` if another block has more of it than `P ⪰ 0` has.
    pub(crate) fn vertices(&self) -> Option<(usize, Vec<usize>)> {
        let (stack, it) = self.stacks.iter().enumerate().max_by_key(|it| it.1.dimension())?;
        (it.symmetric_rows() == it.shape[0]).then_some(())?;
        let mut vertices = Vec::new();
        for (index, block) in self.blocks.iter().enumerate() {
            match Vec::from_iter(block.terms.iter().filter(|term| term.stack == stack))[..] {
                [Term { ratio: None, .. }] => vertices.push(index),
                [] | [_] => {}
                _ => return None,
            }
        }
        (!vertices.is_empty()).then_some((stack, vertices))
    }

    /// The factors of the mean of a `stack`'s terms in some of its `vertices`, which must have one order.
    pub(crate) fn mean_term(&self, stack: usize, vertices: &[usize]) -> Pair {
        let terms = Vec::from_iter(
            vertices.iter().filter_map(|&k| self.blocks[k].terms.iter().find(|it| it.stack == stack)),
        );
        let ([mut left, mut right], share) =
            ([(); 2].map(|()| Array2::zeros(terms[0].right.dim())), (terms.len() as f64).recip());
        for term in &terms {
            let size = norm(&term.right).copysign(inner(&term.right, &terms[0].right));
            left.scaled_add(share * size, &term.left);
            right.scaled_add(share / size, &term.right);
        }
        [left, right]
    }

    /// Leaves out `P ⪰ 0` beside a single KYP block, which often implies it. Returns whether there was one.
    pub fn relax(&mut self) -> bool {
        let (count, Some((stack, vertices))) = (self.blocks.len(), self.vertices()) else { return false };
        for k in (0..count).rev().filter(|_| vertices.len() == 1) {
            let is_sign =
                matches!(&self.blocks[k].terms[..], [it] if it.stack == stack && it.ratio.is_some());
            if is_sign && self.blocks[k].multiples.is_empty() && norm(&self.conditions[k].constant) == 0.0 {
                self.blocks.remove(k);
                self.conditions.remove(k);
            }
        }
        self.blocks.len() < count
    }

    /// Drops the objective, and makes the constants the matrices of one more variable `τ ≥ 0`. Its path leads to a
    /// strictly feasible point, or else to a ray.
    pub fn homogenize(&mut self) {
        let (tau, unit) = (self.costs.len(), self.units()[0]);
        for (block, condition) in
            self.blocks.iter_mut().zip(&mut self.conditions).filter(|it| norm(&it.1.constant) > 0.0)
        {
            let matrix = std::mem::replace(&mut condition.constant, Array2::zeros([block.order; 2])) / unit;
            match block.order {
                1 => block.multiples[0].functional.push((tau, matrix[[0, 0]])),
                _ => block.multiples.push(Multiple { functional: vec![(tau, 1.0)], matrix }),
            }
        }
        let multiples = vec![Multiple { functional: vec![(tau, 1.0)], matrix: array![[1.0]] }];
        self.blocks.push(Block { order: 1, terms: Vec::new(), multiples });
        self.conditions.push(Condition {
            constant: array![[0.0]],
            is_equality: false,
            start: None,
            scales: None,
        });
        self.costs = vec![0.0; tau + 1];
        self.unit = Some(unit);
    }

    /// What the program's variables are a multiple of `y` by. Those of a homogeneous form are only a direction while `τ`
    /// is not positive.
    pub(crate) fn stretch(&self, y: &[f64]) -> f64 {
        self.unit.map_or(1.0, |unit| unit / first_positive([y[y.len() - 1].max(0.0)]))
    }

    pub(crate) fn variables(&self, y: &[f64]) -> Vec<f64> {
        let stretch = self.stretch(y);
        y.iter().zip(&self.scales).map(|(it, scale)| it * scale * stretch).collect()
    }

    /// About the norm of each block's map, and a bound on that of its constant.
    pub(crate) fn sizes(&self) -> impl Iterator<Item = [f64; 2]> {
        let typical = |a: &Array2<f64>| norm(a) / (a.nrows().min(a.ncols()) as f64).sqrt();
        let length = |it: &Multiple| it.functional.iter().map(|it| it.1 * it.1).sum::<f64>().sqrt();
        self.blocks.iter().zip(&self.conditions).map(move |(block, Condition { constant, .. })| {
            let terms =
                block.terms.iter().map(|it| 2.0 * typical(&it.left) * typical(&it.right)).sum::<f64>();
            let multiples =
                block.multiples.iter().map(|it| dense::max_abs(&it.matrix) * length(it)).fold(0.0, f64::max);
            let row_sums = constant.rows().into_iter().map(|row| row.abs().sum());
            [if terms > 0.0 { terms } else { multiples }, row_sums.fold(0.0, f64::max).min(norm(constant))]
        })
    }

    /// About how large the variables are, by the constants, and the objective, by the costs too.
    pub(crate) fn units(&self) -> [f64; 2] {
        let mut largest = [0.0f64; 2];
        for ([gain, size], block) in self.sizes().zip(&self.blocks).filter(|it| it.0[0] > 0.0) {
            largest[usize::from(block.order == 1)] = largest[usize::from(block.order == 1)].max(size / gain);
        }
        let unit = first_positive(largest);
        [unit, unit * first_positive([sdp_linalg::vector::max_abs(&self.costs)])]
    }
}
