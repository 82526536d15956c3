//! A problem's numbers in double-double, over the places where it has any.

use sdp_linalg::DoubleDouble;
use sdp_linalg::double_double::sum_of_products;
use sdp_linalg::sparse::Rows;
use sdp_problem::{Entry, Problem};
use std::collections::HashMap;

/// A number with its index.
pub(crate) type Term = (u32, DoubleDouble);
pub(crate) type Terms = Rows<Term>;

/// What holds the variable at a place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Matrix,
    Linear,
    Free,
    /// A scalar whose data is the negative of that at another place. Their difference is free.
    Pair(usize),
    /// A scalar that adds nothing to the free ones, and stays zero.
    Idle,
}

/// An entry of the upper triangle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub block: usize,
    pub row: usize,
    pub column: usize,
    /// Where it and its mirror image lie in a block matrix.
    pub position: usize,
    pub mirror: usize,
    pub kind: Kind,
}

impl Place {
    /// How often it counts in an inner product.
    #[inline(always)]
    pub fn weight(&self) -> f64 {
        if self.row == self.column { 1.0 } else { 2.0 }
    }

    pub fn is_free(&self) -> bool {
        matches!(self.kind, Kind::Free | Kind::Pair(_))
    }

    /// Whether the identity of the cone has a 1 here.
    pub fn is_unit(&self) -> bool {
        self.row == self.column && matches!(self.kind, Kind::Matrix | Kind::Linear)
    }
}

pub(crate) struct Data<'a> {
    pub problem: &'a Problem,
    /// Those of all entries and of the whole diagonal, in order.
    pub places: Vec<Place>,
    /// The constraints over the places, and their transpose.
    pub rows: Terms,
    pub columns: Terms,
    /// `C` at each place.
    pub costs: Vec<DoubleDouble>,
    pub rhs: Vec<DoubleDouble>,
}

impl<'a> Data<'a> {
    /// With `pairs`, scalars of opposite data count as one free variable.
    pub fn new(problem: &'a Problem, pairs: bool) -> Self {
        let (layout, blocks) = (problem.layout(), problem.blocks());
        let key = |entry: &Entry| (entry.block() as u32, entry.row() as u32, entry.column() as u32);
        let diagonal = (0..)
            .zip(blocks)
            .flat_map(|(index, block)| (0..block.order() as u32).map(move |i| (index, i, i)));
        let mut keys: Vec<_> =
            problem.constraints().flatten().chain(problem.objective()).map(key).chain(diagonal).collect();
        keys.sort();
        keys.dedup();
        let term =
            |entry: &Entry| (keys.partition_point(|other| *other < key(entry)) as u32, problem.wide(entry));
        let rows: Terms = problem.constraints().map(|entries| entries.iter().map(term)).collect();
        let mut costs = vec![DoubleDouble::ZERO; keys.len()];
        problem.objective().iter().map(term).for_each(|(place, value)| costs[place as usize] = value);
        let places = keys.iter().map(|&(block, row, column)| {
            let [block, row, column] = [block, row, column].map(|index| index as usize);
            let kind = match blocks[block] {
                kind if kind.is_free() => Kind::Free,
                kind if kind.is_psd() && kind.order() > 1 => Kind::Matrix,
                _ => Kind::Linear,
            };
            let (position, mirror) =
                (layout.position(block, row, column), layout.position(block, column, row));
            Place { block, row, column, position, mirror, kind }
        });
        let mut data = Self {
            problem,
            places: places.collect(),
            columns: Rows::grouped(
                keys.len(),
                rows.pairs().map(|(i, &(place, value))| (place as usize, (i as u32, value))),
            ),
            rows,
            costs,
            rhs: (0..problem.constraint_count()).map(|i| problem.wide_rhs(i)).collect(),
        };
        if pairs {
            data.find_pairs();
        }
        data
    }

    fn find_pairs(&mut self) {
        let linear = self.indices(|place| place.kind == Kind::Linear);
        let twins = twins(linear.iter().map(|&place| (&self.columns[place], self.costs[place])));
        for (&place, twin) in linear.iter().zip(&twins) {
            if let Some((first, true)) = *twin {
                self.places[linear[first]].kind = Kind::Pair(place);
            }
        }
        for (&place, twin) in linear.iter().zip(&twins) {
            if twin.is_some_and(|(first, _)| self.places[linear[first]].is_free()) {
                self.places[place].kind = Kind::Idle;
            }
        }
    }

    pub fn indices(&self, is_wanted: impl Fn(&Place) -> bool) -> Vec<usize> {
        (0..self.places.len()).filter(|&index| is_wanted(&self.places[index])).collect()
    }

    /// A matrix's entry at each place, times its weight.
    fn weighted(&self, matrix: &[DoubleDouble]) -> Vec<DoubleDouble> {
        self.places.iter().map(|place| matrix[place.position].scaled(place.weight())).collect()
    }

    /// `A(X)`.
    pub fn apply(&self, x: &[DoubleDouble]) -> Vec<DoubleDouble> {
        let weighted = self.weighted(x);
        self.rows.iter().map(|row| combine(DoubleDouble::ZERO, row, &weighted)).collect()
    }

    /// `<C,X>`.
    pub fn objective(&self, x: &[DoubleDouble]) -> DoubleDouble {
        sdp_linalg::double_double::dot(&self.costs, &self.weighted(x))
    }

    /// `A'y − weight·C + shift·I` within the cone, and zero at free variables.
    pub fn slack(&self, y: &[DoubleDouble], weight: f64, shift: DoubleDouble) -> Vec<DoubleDouble> {
        let mut slack = vec![DoubleDouble::ZERO; self.problem.layout().stored()];
        for ((place, column), cost) in self.places.iter().zip(self.columns.iter()).zip(&self.costs) {
            if matches!(place.kind, Kind::Matrix | Kind::Linear) {
                let sum = combine(cost.scaled(-weight), column, y);
                slack[place.position] = if place.is_unit() { sum + shift } else { sum };
                slack[place.mirror] = slack[place.position];
            }
        }
        slack
    }
}

/// `start` plus the inner product of sparse `terms` with `values`.
#[inline]
pub(crate) fn combine(start: DoubleDouble, terms: &[Term], values: &[DoubleDouble]) -> DoubleDouble {
    sum_of_products(start, terms.iter().map(|&(index, value)| (value, values[index as usize])))
}

/// For each list of terms with its constant, the first earlier one that equals it or its negative, and whether it
/// is the negative.
pub(crate) fn twins<'t>(
    lists: impl Iterator<Item = (&'t [Term], DoubleDouble)>,
) -> Vec<Option<(usize, bool)>> {
    let mut firsts = HashMap::new();
    let twin = |(index, (terms, constant)): (usize, (&[Term], DoubleDouble))| {
        let sign = terms.first().map_or(constant, |term| term.1).high().signum();
        // Adding zero turns −0 into 0.
        let bits = |&(at, value): &(u32, DoubleDouble)| {
            (at, [value.high(), value.low()].map(|part| (sign * part + 0.0).to_bits()))
        };
        let key: Vec<_> = terms.iter().chain(&[(0, constant)]).map(bits).collect();
        let (first, its_sign) = *firsts.entry(key).or_insert((index, sign));
        (first != index).then_some((first, its_sign != sign))
    };
    lists.enumerate().map(twin).collect()
}
