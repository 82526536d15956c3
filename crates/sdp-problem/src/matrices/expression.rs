//! Matrices that are affine in the variables, and their algebra.

use super::{Core, Factor, MatrixError, Term, Variable};
use ndarray::{Array2, ArrayView2, array, s};
use sdp_linalg::dense::{by_rows, multiply};
use std::ops::{Add, Mul, Neg, Range, Sub};
use std::sync::Arc;

/// A longer formula is cut short in messages.
const LONGEST_TEXT: usize = 60;
const MOST_ENTRIES: usize = 1 << 32;

/// A constant plus terms `L V R'`, each in one variable `V`.
///
/// It has `+`, `−` and `*`, for owned and borrowed operands. In a product one factor must be constant, and a 1×1 factor
/// that does not fit scales the other. A mistake is kept, and reported by [`Self::check`] or when the model is built.
#[derive(Clone, Debug)]
pub struct Expression {
    shape: [usize; 2],
    /// `None` for zero.
    pub(super) constant: Option<Arc<Array2<f64>>>,
    pub(super) terms: Vec<Term>,
    /// The formula, for messages.
    text: String,
    error: Option<MatrixError>,
}

impl Expression {
    /// The zero matrix.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let is_too_large = rows.max(1).saturating_mul(columns.max(1)) > MOST_ENTRIES;
        let error =
            is_too_large.then(|| MatrixError::TooLarge { term: format!("a {rows}×{columns} matrix") });
        let shape = if is_too_large { [0; 2] } else { [rows, columns] };
        Self { shape, constant: None, terms: Vec::new(), text: "0".into(), error }
    }

    /// The identity matrix.
    pub fn identity(order: usize) -> Self {
        Self::zeros(order, order).unless_wrong(|_| Ok(Self::constant("I", Array2::eye(order))))
    }

    /// A constant, which messages call by this `name`.
    pub fn constant(name: &str, values: Array2<f64>) -> Self {
        let values = if values.is_standard_layout() { values } else { by_rows(values.view()) };
        let zeros = Self::zeros(values.nrows(), values.ncols());
        Self { constant: (!values.is_empty()).then(|| values.into()), ..zeros }.called(name.into())
    }

    /// A new symmetric variable.
    pub fn symmetric(name: &str, order: usize) -> Self {
        Self::variable(Variable { name: name.into(), shape: [order; 2], is_symmetric: true })
    }

    /// A new variable whose entries are all free.
    pub fn rectangular(name: &str, rows: usize, columns: usize) -> Self {
        Self::variable(Variable { name: name.into(), shape: [rows, columns], is_symmetric: false })
    }

    /// A new 1×1 variable.
    pub fn scalar(name: &str) -> Self {
        Self::rectangular(name, 1, 1)
    }

    fn variable(variable: Variable) -> Self {
        let ([rows, columns], text) = (variable.shape, variable.name.clone());
        let [left, right] = variable.shape.map(Factor::identity);
        let term = Term { variable: variable.into(), weight: 1.0, left, core: Core::Plain, right };
        Self::zeros(rows, columns)
            .unless_wrong(|zeros| Ok(Self { terms: vec![term], ..zeros.clone() }.called(text)))
    }

    /// A matrix of blocks, given by rows.
    pub fn blocks<Row: AsRef<[Self]>>(rows: &[Row]) -> Self {
        let first = rows.first().map_or(&[][..], AsRef::as_ref);
        let height = |row: &Row| row.as_ref().first().map_or(0, |block| block.shape[0]);
        let zeros = Self::zeros(rows.iter().map(height).sum(), first.iter().map(|it| it.shape[1]).sum());
        zeros.unless_wrong(|zeros| {
            let (mut whole, mut constant, mut top) = (zeros.clone(), None, 0);
            for (i, row) in rows.iter().enumerate() {
                if row.as_ref().len() != first.len() {
                    let operation =
                        format!("row {i} of blocks, which has {} for {}", row.as_ref().len(), first.len());
                    return Err(MatrixError::Shapes { operation });
                }
                let mut left = 0;
                for (j, block) in row.as_ref().iter().enumerate() {
                    block.check()?;
                    let [height, width] = [height(row), first[j].shape[1]];
                    if block.shape != [height, width] {
                        let operation =
                            format!("block ({i}, {j}): {} should be {height}×{width}", block.described());
                        return Err(MatrixError::Shapes { operation });
                    }
                    if let Some(values) = &block.constant {
                        let all = constant.get_or_insert_with(|| Array2::zeros(zeros.shape));
                        all.slice_mut(s![top..top + height, left..left + width]).assign(&**values);
                    }
                    whole.terms.extend(block.terms.iter().cloned().map(|mut term| {
                        term.left.start += top;
                        term.right.start += left;
                        term
                    }));
                    left += width;
                }
                top += height(row);
            }
            let text = format!("[{}, …]", first.first().map_or("", |block| &block.text));
            Ok(Self { constant: constant.map(Arc::new), ..whole }.called(text))
        })
    }

    /// Its rows and columns.
    pub fn shape(&self) -> [usize; 2] {
        self.shape
    }

    /// The first mistake in its making.
    pub fn check(&self) -> Result<(), MatrixError> {
        self.error.clone().map_or(Ok(()), Err)
    }

    /// Its transpose.
    pub fn t(&self) -> Self {
        Self {
            shape: [self.shape[1], self.shape[0]],
            constant: self.constant.as_ref().map(|it| by_rows(it.t()).into()),
            terms: self.terms.iter().map(Term::transposed).collect(),
            text: format!("{}'", self.operand()),
            error: self.error.clone(),
        }
    }

    /// A submatrix.
    pub fn part(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        self.unless_wrong(|_| {
            let text = format!("{}[{rows:?}, {columns:?}]", self.operand());
            if [&rows, &columns]
                .into_iter()
                .zip(self.shape)
                .any(|(it, size)| it.start > it.end || it.end > size)
            {
                return Err(MatrixError::Shapes { operation: format!("{text}, of {}", self.described()) });
            }
            let picks = |range: Range<usize>, size: usize| {
                Array2::from_shape_fn((range.len(), size), |(i, j)| f64::from(range.start + i == j))
            };
            let (left, right) = (picks(rows, self.shape[0]), picks(columns, self.shape[1]));
            Ok(self.after(left.view()).t().after(right.view()).t().called(text))
        })
    }

    /// The sum of its diagonal.
    pub fn trace(&self) -> Self {
        let text = format!("tr {}", self.operand());
        self.unless_wrong(|_| match self.shape {
            [rows, columns] if rows == columns => Ok(self.inner(Array2::eye(rows).view()).called(text)),
            _ => Err(MatrixError::Shapes { operation: format!("the trace of {}", self.described()) }),
        })
    }

    /// The sum of its entries, each times that of `weights`.
    pub fn inner(&self, weights: ArrayView2<f64>) -> Self {
        self.unless_wrong(|_| {
            if weights.shape() != self.shape {
                let operation =
                    format!("the inner product of {} with {:?} weights", self.described(), weights.dim());
                return Err(MatrixError::Shapes { operation });
            }
            let (weights, one) = (by_rows(weights), Factor::identity(1));
            let term = |term: &Term| {
                let core = Core::Functional(term.gradient(weights.view()).into());
                Term {
                    variable: term.variable.clone(),
                    weight: 1.0,
                    left: one.clone(),
                    core,
                    right: one.clone(),
                }
            };
            let constant = self.constant.as_ref().map(|it| array![[(&**it * &weights).sum()]].into());
            let text = format!("<weights, {}>", self.text);
            Ok(Self { constant, terms: self.terms.iter().map(term).collect(), ..Self::zeros(1, 1) }
                .called(text))
        })
    }

    fn unless_wrong(&self, make: impl FnOnce(&Self) -> Result<Self, MatrixError>) -> Self {
        let made = self.check().and_then(|()| make(self));
        made.unwrap_or_else(|error| Self { error: Some(error), ..Self::zeros(0, 0) })
    }

    /// With this formula, unless a number in it is not finite.
    fn called(mut self, text: String) -> Self {
        let cut = text.char_indices().nth(LONGEST_TEXT).map(|(end, _)| format!("{}…", &text[..end]));
        self.text = cut.unwrap_or(text);
        self.terms.retain(|it| {
            !(it.left.rows().is_empty() || it.right.rows().is_empty() || it.variable.dimension() == 0)
        });
        let is_finite = |values: &Arc<Array2<f64>>| values.iter().all(|it| it.is_finite());
        let is_sound = |term: &Term| {
            term.largest().is_finite()
                && term.left.matrix.iter().chain(&term.right.matrix).all(is_finite)
                && if let Core::Functional(weights) = &term.core { is_finite(weights) } else { true }
        };
        match self.constant.iter().all(is_finite) && self.terms.iter().all(is_sound) {
            true => self,
            false => self.unless_wrong(|it| Err(MatrixError::NotFinite { term: it.described() })),
        }
    }

    pub(super) fn described(&self) -> String {
        format!("{} ({}×{})", self.text, self.shape[0], self.shape[1])
    }

    fn operand(&self) -> String {
        if self.text.contains(' ') { format!("({})", self.text) } else { self.text.clone() }
    }

    /// `a` times it.
    fn after(&self, a: ArrayView2<f64>) -> Self {
        let zeros = Self::zeros(a.nrows(), self.shape[1]);
        if a.is_empty() || zeros.error.is_some() {
            return zeros;
        }
        let term = |term: &Term| Term { left: term.left.after(a), ..term.clone() };
        let constant = self.constant.as_ref().map(|it| multiply(a, it.view()).into());
        Self { constant, terms: self.terms.iter().map(term).collect(), ..zeros }
    }

    fn scaled(&self, factor: f64) -> Self {
        let terms = self.terms.iter().map(|it| Term { weight: factor * it.weight, ..it.clone() }).collect();
        Self { constant: self.constant.as_ref().map(|it| (&**it * factor).into()), terms, ..self.clone() }
    }

    /// A 1×1 expression times a constant `matrix`.
    fn spread(&self, matrix: &Arc<Array2<f64>>) -> Self {
        let left = Factor { start: 0, columns: matrix.ncols(), matrix: Some(matrix.clone()) };
        let term = |term: Term| Term { left: left.clone(), right: Factor::identity(matrix.ncols()), ..term };
        let terms = self.inner(array![[1.0]].view()).terms.into_iter().map(term).collect();
        let constant = self.constant.as_ref().map(|it| (&**matrix * it[[0, 0]]).into());
        Self { constant, terms, ..Self::zeros(matrix.nrows(), matrix.ncols()) }
    }

    fn sum(&self, sign: f64, other: &Self) -> Result<Self, MatrixError> {
        other.check()?;
        let symbol = if sign > 0.0 { '+' } else { '−' };
        if self.shape != other.shape {
            let operation = format!("{} {symbol} {}", self.described(), other.described());
            return Err(MatrixError::Shapes { operation });
        }
        let (text, other) = (format!("{} {symbol} {}", self.text, other.operand()), other.scaled(sign));
        let constant = match (&self.constant, other.constant) {
            (Some(own), Some(other)) => Some((&**own + &*other).into()),
            (own, other) => other.or(own.clone()),
        };
        Ok(Self { constant, terms: [self.terms.clone(), other.terms].concat(), ..self.clone() }.called(text))
    }

    fn product(&self, other: &Self) -> Result<Self, MatrixError> {
        other.check()?;
        let (text, fits) =
            (format!("{}·{}", self.operand(), other.operand()), self.shape[1] == other.shape[0]);
        let values = |it: &Self| it.constant.clone().unwrap_or_else(|| Array2::zeros(it.shape).into());
        let product = match [self, other].map(|it| (it.terms.is_empty(), it.shape == [1, 1])) {
            [(false, _), (false, _)] => return Err(MatrixError::NotLinear { term: text }),
            [(true, true), _] => other.scaled(values(self)[[0, 0]]),
            [_, (true, true)] => self.scaled(values(other)[[0, 0]]),
            [(_, true), _] => self.spread(&values(other)),
            [_, (_, true)] => other.spread(&values(self)),
            [(true, _), _] if fits => other.after(values(self).view()),
            _ if fits => self.t().after(values(other).t()).t(),
            _ => {
                return Err(MatrixError::Shapes {
                    operation: format!("{}·{}", self.described(), other.described()),
                });
            }
        };
        Ok(product.called(text))
    }

    /// With the magnitude of each number.
    pub(super) fn magnitude(&self) -> Self {
        let constant = self.constant.as_ref().map(|it| it.abs().into());
        Self { constant, terms: self.terms.iter().map(Term::magnitude).collect(), ..self.clone() }
    }
}

impl From<f64> for Expression {
    fn from(value: f64) -> Self {
        Self::constant(&value.to_string(), array![[value]])
    }
}

impl Neg for &Expression {
    type Output = Expression;

    fn neg(self) -> Expression {
        Expression { text: format!("−{}", self.operand()), ..self.scaled(-1.0) }
    }
}

impl Neg for Expression {
    type Output = Self;

    fn neg(self) -> Self {
        -&self
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $how:expr) => {
        operator!($trait, $method, $how; Expression, Expression; Expression, &Expression; &Expression, Expression;
            &Expression, &Expression);
    };
    ($trait:ident, $method:ident, $how:expr; $($left:ty, $right:ty);*) => {$(
        impl $trait<$right> for $left {
            type Output = Expression;

            fn $method(self, other: $right) -> Expression {
                self.unless_wrong(|own| $how(own, &other))
            }
        }
    )*};
}

operator!(Add, add, |a: &Expression, b| a.sum(1.0, b));
operator!(Sub, sub, |a: &Expression, b| a.sum(-1.0, b));
operator!(Mul, mul, Expression::product);
