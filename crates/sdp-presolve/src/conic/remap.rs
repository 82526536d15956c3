//! New cones whose rows are combinations of the old rows and of new variables.

use super::{Step, Values, gather};
use sdp_cones::Shape;
use sdp_problem::model::{Sparse, Standard};

/// Collects the new cones. An index past the old rows stands for a new variable.
pub(super) struct Builder<'a> {
    source: &'a Standard,
    /// The equalities, the non-negative rows, and the rows of the other `cones`.
    rows: [Sparse; 3],
    cones: Vec<Shape>,
    added: usize,
}

/// The combinations have orthogonal rows and columns, so the transpose undoes them up to scale.
pub(super) struct Remap {
    rows: Sparse,
    old_rows: usize,
    old_variables: usize,
    added: usize,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Standard) -> Self {
        Self { source, rows: Default::default(), cones: Vec::new(), added: 0 }
    }

    pub fn variable(&mut self) -> usize {
        self.added += 1;
        self.source.b.len() + self.added - 1
    }

    /// Adds a cone, as a simpler one if it is that.
    pub fn cone<R: IntoIterator<Item = (usize, f64)>>(
        &mut self,
        shape: Shape,
        rows: impl IntoIterator<Item = R>,
    ) {
        match shape {
            Shape::Free(_) => {}
            Shape::Zero(_)
            | Shape::Orthant(_)
            | Shape::SecondOrder(1)
            | Shape::Psd(1)
            | Shape::Hermitian(1) => {
                let (is_zero, mut terms) = (matches!(shape, Shape::Zero(_)), Vec::new());
                for row in rows {
                    terms.extend(row);
                    if !self.always_holds(&terms, is_zero) {
                        self.rows[usize::from(!is_zero)].push(terms.iter().copied());
                    }
                    terms.clear();
                }
            }
            Shape::Psd(2) | Shape::Hermitian(2) => {
                let mut rows: Vec<Vec<_>> = rows.into_iter().map(Vec::from_iter).collect();
                rows.swap(1, 2);
                self.cones.push(Shape::Rotated(rows.len()));
                rows.into_iter().for_each(|row| self.rows[2].push(row));
            }
            _ => {
                rows.into_iter().for_each(|row| self.rows[2].push(row));
                self.cones.push(shape);
            }
        }
    }

    fn always_holds(&self, terms: &[(usize, f64)], is_zero: bool) -> bool {
        let Standard { a, b, .. } = self.source;
        terms.iter().all(|&(i, weight)| {
            i < b.len() && a[i].is_empty() && (b[i] == 0.0 || !is_zero && weight * b[i] > 0.0)
        })
    }

    pub fn finish(self) -> (Standard, Remap) {
        let Self { source, rows: [zeros, signed, mut rows], cones, added } = self;
        let (old_rows, old_variables, mut standard) = (source.b.len(), source.c.len(), Standard::default());
        let linear = [Shape::Zero(zeros.count()), Shape::Orthant(signed.count())];
        standard.cones = linear.into_iter().filter(|shape| shape.dimension() > 0).chain(cones).collect();
        [signed, zeros].into_iter().for_each(|earlier| rows.prepend(earlier));
        standard.b.reserve(rows.count());
        let mut entries = Vec::new();
        for terms in rows.iter() {
            let mut constant = 0.0;
            entries.clear();
            for &(i, weight) in terms {
                match i.checked_sub(old_rows) {
                    Some(new) => entries.push((old_variables + new, weight)),
                    None => {
                        entries.extend(source.a[i].iter().map(|&(j, value)| (j, weight * value)));
                        constant += weight * source.b[i];
                    }
                }
            }
            if terms.len() == 1 {
                standard.a.push(entries.iter().copied())
            } else {
                standard.a.push(gather(&mut entries))
            }
            standard.b.push(constant);
        }
        standard.p = source.p.clone();
        standard.c = source.c.clone();
        standard.offset = source.offset;
        standard.functions.clone_from(&source.functions);
        standard.c.resize(old_variables + added, 0.0);
        (0..added).for_each(|_| standard.p.push([]));
        (standard, Remap { rows, old_rows, old_variables, added })
    }
}

impl Remap {
    /// The new rows' constants, from those of the first old ones.
    pub fn constants(&self, old: &[f64]) -> Vec<f64> {
        let of =
            |terms: &[(usize, f64)]| terms.iter().filter_map(|&(i, weight)| Some(weight * old.get(i)?)).sum();
        self.rows.iter().map(of).collect()
    }

    /// After [`Step::redo`], gives each new variable its value, and its two rows opposite multipliers.
    pub fn fill(&self, values: &mut Values, mut added: Vec<[f64; 2]>) {
        for (row, &(i, _)) in self.rows.pairs().filter(|(_, term)| term.0 >= self.old_rows) {
            let [value, multiplier] = &mut added[i - self.old_rows];
            *multiplier = -*multiplier;
            values.x[self.old_variables + i - self.old_rows] = *value;
            values.z[row] = *multiplier;
        }
    }
}

impl Step for Remap {
    fn undo(&self, values: &mut Values, _: f64) {
        let [mut s, mut z, mut squares] = [(); 3].map(|()| vec![0.0; self.old_rows]);
        for (row, &(i, weight)) in self.rows.pairs().filter(|(_, term)| term.0 < self.old_rows) {
            s[i] += weight * values.s[row];
            z[i] += weight * values.z[row];
            squares[i] += weight * weight;
        }
        s.iter_mut().zip(squares).filter(|pair| pair.1 > 0.0).for_each(|(s, squares)| *s /= squares);
        values.x.truncate(self.old_variables);
        values.s = s;
        values.z = z;
    }

    fn redo(&self, values: &mut Values) {
        let multiplier = |terms: &[(usize, f64)]| {
            let old = terms.iter().filter(|term| term.0 < self.old_rows);
            let (sum, squares) =
                old.fold((0.0, 0.0), |(sum, squares), &(i, w)| (sum + w * values.z[i], squares + w * w));
            if squares > 0.0 { sum / squares } else { 0.0 }
        };
        values.z = self.rows.iter().map(multiplier).collect();
        values.x.resize(self.old_variables + self.added, 0.0);
    }
}
