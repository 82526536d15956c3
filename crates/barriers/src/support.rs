//! The constraints within one block, each on the rows that it touches.

use lowrank::hessian::Constraints;
use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2};
use sdp_linalg::{blas, parallel};
use sdp_problem::{Entry, Problem};

/// Each constraint's part in one block.
#[derive(Clone, Debug)]
pub struct BlockConstraints {
    constraint_count: usize,
    order: usize,
    /// The constraints that have a part here, ascending.
    pub(crate) members: Vec<Member>,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub constraint: usize,
    /// The rows with an entry, ascending.
    pub rows: Vec<usize>,
    /// The upper triangle, by places in `rows`.
    entries: Vec<(u32, u32, f64)>,
    /// The same as a matrix, if that takes little more memory.
    full: Option<Array2<f64>>,
}

impl BlockConstraints {
    pub(crate) fn all(problem: &Problem) -> Vec<Self> {
        let empty = |order| Self { constraint_count: problem.constraint_count(), order, members: Vec::new() };
        let mut blocks: Vec<_> = problem.blocks().iter().map(|block| empty(block.order())).collect();
        for (constraint, entries) in problem.constraints().enumerate() {
            for part in entries.chunk_by(|a, b| a.block() == b.block()) {
                blocks[part[0].block()].members.push(Member::new(constraint, part));
            }
        }
        blocks
    }

    /// Every nonzero in both triangles, as `(constraint, row, column, value)`.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, usize, f64)> {
        self.members.iter().flat_map(|member| {
            member.entries.iter().flat_map(move |&(i, j, value)| {
                let (k, i, j) = (member.constraint, member.rows[i as usize], member.rows[j as usize]);
                [(k, i, j, value), (k, j, i, value)].into_iter().take(1 + usize::from(i != j))
            })
        })
    }

    /// The flops of [`Constraints::project`], for factors with these numbers of columns.
    pub fn projection_flops(&self, left: usize, right: usize) -> f64 {
        let flops =
            |member: &Member| 2.0 * (left * member.rows.len()) as f64 * (member.rows.len() + right) as f64;
        self.members.iter().map(flops).sum()
    }

    pub(crate) fn upper_nonzeros(&self) -> usize {
        self.members.iter().map(|member| member.entries.len()).sum()
    }
}

impl Constraints for BlockConstraints {
    fn project(&self, left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
        assert!(
            [left.nrows(), right.nrows()] == [self.order; 2],
            "a constraint and its factors differ in order"
        );
        let (left, right) = (left.as_standard_layout(), right.as_standard_layout());
        let shape = (left.ncols(), right.ncols());
        let mut projected = Array2::zeros((self.constraint_count, shape.0 * shape.1));
        let mut members = self.members.iter().peekable();
        let tasks = projected.axis_iter_mut(Axis(0)).enumerate().filter_map(move |(constraint, row)| {
            members.next_if(|member| member.constraint == constraint).map(|member| (member, row))
        });
        parallel::for_each(self.projection_flops(shape.0, shape.1), tasks, |(member, row)| {
            let a = member.full.as_ref().map_or_else(|| member.dense().into(), CowArray::from);
            let mut half = Array2::zeros((shape.0, member.rows.len()));
            blas::gemm(1.0, member.gather(left.view()).t(), a.view(), 0.0, half.view_mut());
            let out = row.into_shape_with_order(shape).expect("a row is contiguous");
            blas::gemm(1.0, half.view(), member.gather(right.view()).view(), 0.0, out);
        });
        projected
    }
}

impl Member {
    fn new(constraint: usize, part: &[Entry]) -> Self {
        let mut rows: Vec<usize> = part.iter().flat_map(|entry| [entry.row(), entry.column()]).collect();
        rows.sort_unstable();
        rows.dedup();
        rows.shrink_to_fit();
        let place = |row| rows.partition_point(|&earlier| earlier < row) as u32;
        let entries =
            part.iter().map(|entry| (place(entry.row()), place(entry.column()), entry.value())).collect();
        let member = Self { constraint, rows, entries, full: None };
        Self { full: (member.rows.len().pow(2) <= 4 * part.len()).then(|| member.dense()), ..member }
    }

    /// This member's rows of `a`.
    fn gather<'a>(&self, a: ArrayView2<'a, f64>) -> CowArray<'a, f64, Ix2> {
        if self.rows.len() == a.nrows() {
            return a.into();
        }
        Array2::from_shape_fn((self.rows.len(), a.ncols()), |(i, j)| a[[self.rows[i], j]]).into()
    }

    fn dense(&self) -> Array2<f64> {
        let mut a = Array2::zeros((self.rows.len(), self.rows.len()));
        for &(i, j, value) in &self.entries {
            (a[[i as usize, j as usize]], a[[j as usize, i as usize]]) = (value, value);
        }
        a
    }
}
