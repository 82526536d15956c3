//! Rows of varying length, stored end to end.

use std::ops::{Index, IndexMut, Range};

/// A list of lists in two allocations.
#[derive(Clone, Debug, PartialEq)]
pub struct Rows<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Rows<T> {
    /// Sorts `(row, item)` pairs into `count` rows, keeping their order within each.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self
    where
        T: Clone + Default,
    {
        crate::halt::checkpoint();
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(row, _)| starts[row + 2] += 1);
        (2..count + 2).for_each(|row| starts[row] += starts[row - 1]);
        let mut items = vec![T::default(); starts[count + 1]];
        pairs.for_each(|(row, item)| {
            items[starts[row + 1]] = item;
            starts[row + 1] += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Appends a row.
    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.starts.push(self.items.len());
    }

    /// Puts the rows of `earlier` before its own.
    pub fn prepend(&mut self, earlier: Self) {
        self.starts.iter_mut().for_each(|start| *start += earlier.items.len());
        self.starts.splice(..1, earlier.starts);
        self.items.splice(..0, earlier.items);
    }

    /// The number of rows.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a row lies in [`Self::items`].
    #[inline]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// All rows, end to end.
    #[inline]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// All rows, end to end.
    #[inline]
    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// Each row.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + DoubleEndedIterator + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }

    /// Each item with its row.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, &T)> + Clone {
        self.iter().enumerate().flat_map(|(row, items)| items.iter().map(move |item| (row, item)))
    }

    pub(crate) fn starts(&self) -> &[usize] {
        &self.starts
    }
}

impl<T> Index<usize> for Rows<T> {
    type Output = [T];

    #[inline]
    fn index(&self, row: usize) -> &[T] {
        &self.items[self.range(row)]
    }
}

impl<T> IndexMut<usize> for Rows<T> {
    #[inline]
    fn index_mut(&mut self, row: usize) -> &mut [T] {
        let range = self.range(row);
        &mut self.items[range]
    }
}

impl<T, R: IntoIterator<Item = T>> FromIterator<R> for Rows<T> {
    fn from_iter<I: IntoIterator<Item = R>>(rows: I) -> Self {
        let mut all = Self::default();
        rows.into_iter().for_each(|row| all.push(row));
        all
    }
}

/// A sparse matrix: each row lists its columns and values.
impl Rows<(usize, f64)> {
    /// The transpose of a matrix with this many `columns`. Its rows are sorted.
    pub fn transposed(&self, columns: usize) -> Self {
        Self::grouped(columns, self.pairs().map(|(row, &(column, value))| (column, (row, value))))
    }

    /// The inner product of a row with `x`.
    #[inline]
    pub fn dot(&self, row: usize, x: &[f64]) -> f64 {
        self[row].iter().fold(0.0, |sum, &(column, value)| sum + value * x[column])
    }

    /// Adds a `multiple` of a row to `y`.
    #[inline]
    pub fn add_row(&self, row: usize, multiple: f64, y: &mut [f64]) {
        self[row].iter().for_each(|&(column, value)| y[column] += multiple * value);
    }
}
