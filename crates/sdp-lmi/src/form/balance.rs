//! Units for the rows of each block and of each variable. They undo those of a plant's states, inputs and time.

use super::{Form, first_positive};
use crate::operator::{Block, Term};
use ndarray::{Array1, Array2, Axis, s};
use sdp_linalg::dense;

const MOST_SWEEPS: usize = 200;
/// The sweeps end when none changes a unit by more than this factor.
const SETTLED: f64 = 1.05;

struct Units {
    /// Of the rows of each block, and of the rows and the columns of each stack.
    blocks: Vec<Array1<f64>>,
    stacks: Vec<[Array1<f64>; 2]>,
}

/// Divides each unit by the root of its `mass` over the mean, and returns the largest factor.
fn level(units: &mut Array1<f64>, mass: &Array1<f64>) -> f64 {
    let mean = mass.sum() / mass.iter().filter(|&&it| it > 0.0).count() as f64;
    let factors = mass.mapv(|it| first_positive([(mean / it).sqrt()]));
    *units *= &factors;
    factors.fold(1.0, |most: f64, it| most.max(it.max(it.recip())))
}

impl Units {
    /// For each factor of a `term`, its squares in these units added up along the rows, and along the columns. Both
    /// factors count alike.
    fn masses(&self, block: usize, term: &Term) -> [[Array1<f64>; 2]; 2] {
        let rows = self.blocks[block].pow2();
        let [left, right] = [(&term.left, 0), (&term.right, 1)].map(|(factor, side)| {
            let columns = self.stacks[term.stack][side].pow2();
            let (mut across, mut down) = (rows.clone(), Array1::zeros(columns.len()));
            for (row, across) in factor.rows().into_iter().zip(&mut across) {
                let squares = row.pow2() * &columns;
                down.scaled_add(*across, &squares);
                *across *= squares.sum();
            }
            [across, down]
        });
        let ratio = first_positive([(right[0].sum() / left[0].sum()).sqrt()]);
        [left.map(|it| it * ratio), right.map(|it| it / ratio)]
    }

    /// One sweep of Sinkhorn's method. The blocks in each of the `groups` share their units. Returns the largest change.
    fn sweep(&mut self, form: &Form, groups: &[Vec<usize>]) -> f64 {
        let mut change = 1.0f64;
        for group in groups {
            let mut mass = Array1::zeros(form.blocks[group[0]].order);
            for (k, term) in
                group.iter().flat_map(|&k| form.blocks[k].terms.iter().map(move |term| (k, term)))
            {
                self.masses(k, term).iter().for_each(|[across, _]| mass += across);
            }
            let mut units = self.blocks[group[0]].clone();
            change = change.max(level(&mut units, &mass));
            units *= first_positive([((2 * group.len() * mass.len()) as f64 / mass.sum()).sqrt()]);
            group.iter().for_each(|&k| self.blocks[k].assign(&units));
        }
        let mut masses = Vec::from_iter(form.stacks.iter().map(|it| it.shape.map(Array1::<f64>::zeros)));
        for (k, term) in
            form.blocks.iter().enumerate().flat_map(|(k, it)| it.terms.iter().map(move |term| (k, term)))
        {
            masses[term.stack]
                .iter_mut()
                .zip(self.masses(k, term))
                .for_each(|(sum, [_, mass])| *sum += &mass);
        }
        for ((stack, [rows, columns]), [mut of_rows, mut of_columns]) in
            form.stacks.iter().zip(&mut self.stacks).zip(masses)
        {
            let top = stack.symmetric_rows();
            if top > 0 {
                of_columns += &of_rows.slice(s![..top]);
                let typical = of_rows.slice(s![..top]).sum() / top as f64;
                rows.zip_mut_with(&of_rows, |unit, mass| *unit *= first_positive([(typical / mass).sqrt()]));
                of_rows.fill(1.0);
            }
            change = change.max(level(rows, &of_rows)).max(level(columns, &of_columns));
            rows.slice_mut(s![..top]).assign(&columns.slice(s![..top]));
        }
        change
    }
}

/// Rows that no term enters take the unit of those that share a scalar with them, as outputs take that of the inputs.
fn fill_idle_rows(block: &Block, units: &mut Array1<f64>) {
    let is_entered = |&i: &usize| {
        block.terms.iter().any(|it| it.left.row(i).iter().chain(it.right.row(i)).any(|&it| it != 0.0))
    };
    let (entered, idle): (Vec<usize>, Vec<usize>) = (0..block.order).partition(is_entered);
    for i in idle {
        let shares =
            |&&j: &&usize| block.multiples.iter().any(|it| it.matrix[[i, i]] * it.matrix[[j, j]] != 0.0);
        let mean =
            |rows: Vec<&usize>| (rows.iter().map(|&&j| units[j].ln()).sum::<f64>() / rows.len() as f64).exp();
        units[i] =
            first_positive([mean(entered.iter().filter(shares).collect()), mean(entered.iter().collect())]);
    }
}

fn scale(matrix: &mut Array2<f64>, rows: &Array1<f64>, columns: &Array1<f64>) {
    matrix
        .rows_mut()
        .into_iter()
        .zip(rows)
        .for_each(|(mut row, unit)| row.zip_mut_with(columns, |entry, other| *entry *= unit * other));
}

impl Form<'_> {
    pub fn balanced(mut self) -> Self {
        let blocks = self.blocks.iter().map(|it| Array1::ones(it.order)).collect();
        let mut units =
            Units { blocks, stacks: self.stacks.iter().map(|it| it.shape.map(Array1::ones)).collect() };
        // Vertices must stay alike, for their mean to make sense.
        let mut vertices = self.vertices().unwrap_or_default().1;
        let first = vertices.first().map(|&k| self.blocks[k].order);
        vertices.retain(|&k| Some(self.blocks[k].order) == first);
        let others =
            (0..self.blocks.len()).filter(|k| !(vertices.contains(k) || self.blocks[*k].terms.is_empty()));
        let groups = Vec::from_iter(others.map(|k| vec![k]).chain(first.map(|_| vertices.clone())));
        _ = (0..MOST_SWEEPS).find(|_| units.sweep(&self, &groups) <= SETTLED);
        self.scales.fill(0.0);
        for (stack, [rows, columns]) in self.stacks.iter().zip(&units.stacks) {
            stack.scatter((&rows.view().insert_axis(Axis(1)) * columns).view(), 1.0, &mut self.scales);
        }
        // Each other variable gets coefficients of about 1 in the blocks, as the terms have.
        let mut largest = vec![0.0f64; self.scales.len()];
        for ((block, condition), mut rows) in
            self.blocks.iter_mut().zip(&mut self.conditions).zip(units.blocks)
        {
            fill_idle_rows(block, &mut rows);
            for Term { stack, left, right, .. } in &mut block.terms {
                [left, right]
                    .into_iter()
                    .zip(&units.stacks[*stack])
                    .for_each(|(factor, columns)| scale(factor, &rows, columns));
            }
            for it in &mut block.multiples {
                scale(&mut it.matrix, &rows, &rows);
                let size = if block.terms.is_empty() { 0.0 } else { dense::max_abs(&it.matrix) };
                it.functional.iter().for_each(|&(j, value)| largest[j] = largest[j].max(size * value.abs()));
            }
            scale(&mut condition.constant, &rows, &rows);
            condition.scales = Some(rows);
        }
        self.scales
            .iter_mut()
            .zip(largest)
            .for_each(|(scale, largest)| *scale = first_positive([*scale, largest.recip()]));
        let functionals =
            self.blocks.iter_mut().flat_map(|it| &mut it.multiples).flat_map(|it| &mut it.functional);
        functionals.for_each(|(j, value)| *value *= self.scales[*j]);
        self.costs.iter_mut().zip(&self.scales).for_each(|(cost, scale)| *cost *= scale);
        self
    }

    pub(crate) fn own_variables(&self, variables: &[f64]) -> Vec<f64> {
        variables.iter().zip(&self.scales).map(|(it, scale)| it / scale).collect()
    }

    /// The matrix of each block for the program's `multipliers`.
    pub(crate) fn own_multipliers(&self, multipliers: &[f64]) -> Vec<Array2<f64>> {
        let of = |it: &super::Condition| {
            let zeros = || Array2::zeros(it.constant.dim());
            let mut x = it
                .start
                .map_or_else(zeros, |start| dense::unpack(it.constant.nrows(), &multipliers[start..], 1.0));
            it.scales.iter().map(|rows| rows.recip()).for_each(|rows| scale(&mut x, &rows, &rows));
            x
        };
        self.conditions.iter().map(of).collect()
    }

    /// The program's multipliers for a matrix in each block.
    pub(crate) fn multipliers(&self, xs: &[Array2<f64>]) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.program.row_count()];
        for (start, condition, x) in
            self.conditions.iter().zip(xs).filter_map(|(it, x)| Some((it.start?, it, x)))
        {
            let mut x = x.clone();
            condition.scales.iter().for_each(|rows| scale(&mut x, rows, rows));
            dense::add_packed(x.view(), 1.0, &mut multipliers[start..]);
        }
        multipliers
    }
}
