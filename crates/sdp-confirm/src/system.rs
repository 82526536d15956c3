//! One side of a problem or a program: unknowns `u` in cones, and rows `G u + τ h` in cones.
//!
//! Its coordinates are the unknowns, then `τ`, which is 1 for a point and 0 for a ray, and then the rows.

use crate::cone::Cone;
use sdp_linalg::compensated::{self, Sum};
use sdp_linalg::vector;
use sdp_problem::model::Sparse;

/// What a coordinate must be by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    Free,
    NonNegative,
    NonPositive,
    Zero,
}

impl Bound {
    /// 1 or −1 for a bound on the sign, and 0 for any other.
    pub fn sign(self) -> f64 {
        match self {
            Self::NonNegative => 1.0,
            Self::NonPositive => -1.0,
            Self::Free | Self::Zero => 0.0,
        }
    }

    pub fn violation(self, value: f64) -> f64 {
        if self == Self::Zero { value.abs() } else { (-self.sign() * value).max(0.0) }
    }
}

/// A coordinate with a sign, and what a change in it costs the objective: the size of its partner on the other side.
#[derive(Clone, Copy)]
pub struct Signed {
    pub coordinate: usize,
    pub price: f64,
}

#[derive(Clone, Default)]
pub struct System {
    /// The coordinate of `τ`.
    pub tau: usize,
    /// `[G h]`. A constant comes last in its row.
    pub matrix: Sparse,
    pub bounds: Vec<Bound>,
    /// In order.
    pub signed: Vec<Signed>,
    /// The cones that are not scalars.
    pub cones: Vec<Cone>,
    /// The objective `costs'u + ½ u'Pu`, which is minimised.
    pub costs: Vec<(usize, f64)>,
    pub squares: Vec<(usize, usize, f64)>,
    /// Whether it is a program's dual, whose `squares` are of a copy of the variables.
    pub is_dual: bool,
    /// The answer's unknowns, and their rows.
    pub start: Vec<f64>,
    /// The unknowns and `τ` of an earlier iterate, which is further inside.
    pub earlier: Option<Vec<f64>>,
}

impl System {
    /// Completes a system whose `start` has the unknowns and `τ`.
    pub fn with_rows(mut self) -> Self {
        let mut start = std::mem::take(&mut self.start);
        start.resize(self.bounds.len(), 0.0);
        let (unknowns, rows) = start.split_at_mut(self.first_row());
        rows.copy_from_slice(&self.image(unknowns));
        Self { start, ..self }
    }

    /// Takes the prices from the `other` side, whose rows pair with these unknowns, and whose unknowns with these rows.
    pub fn signed_beside(&self, other: &Self) -> Vec<Signed> {
        let signed = |system: &'_ Self, range: std::ops::Range<usize>| {
            Vec::from_iter(range.filter(|&j| system.bounds[j].sign() != 0.0))
        };
        let [rows, unknowns] =
            [other.first_row()..other.bounds.len(), 0..other.tau].map(|range| signed(other, range));
        let pairs = signed(self, 0..self.bounds.len()).into_iter().zip(rows.into_iter().chain(unknowns));
        pairs.map(|(coordinate, partner)| Signed { coordinate, price: other.start[partner].abs() }).collect()
    }

    /// Makes each row that is only the sign of a free unknown a bound of that unknown.
    pub fn fold_signs(&mut self) {
        let (mut is_scalar, first) = (vec![true; self.bounds.len()], self.first_row());
        self.cones.iter().for_each(|cone| is_scalar[cone.range.clone()].fill(false));
        for signed in self.signed.iter_mut().filter(|it| it.coordinate >= first && is_scalar[it.coordinate]) {
            if let [(j, coefficient)] = self.matrix[signed.coordinate - first]
                && (j < self.tau && is_scalar[j] && self.bounds[j] == Bound::Free)
            {
                let sign =
                    std::mem::replace(&mut self.bounds[signed.coordinate], Bound::Free).sign() * coefficient;
                self.bounds[j] = if sign > 0.0 { Bound::NonNegative } else { Bound::NonPositive };
                *signed = Signed { coordinate: j, price: signed.price * coefficient.abs() };
            }
        }
        self.signed.sort_by_key(|signed| signed.coordinate);
    }

    /// The price of a coordinate with a sign. The free one of an exponential cone pairs with the dual cone's second head.
    pub fn price(&self, coordinate: usize, cone: &Cone) -> f64 {
        let find = |j: usize| self.signed.binary_search_by_key(&j, |signed| signed.coordinate).ok();
        find(coordinate)
            .or_else(|| Some(find(cone.range.start)? + 1))
            .map_or(0.0, |index| self.signed[index].price)
    }

    pub fn first_row(&self) -> usize {
        self.tau + 1
    }

    /// The rows at these `values`, each rounded once.
    pub fn image(&self, values: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.matrix.count()];
        vector::widest(
            #[inline(always)]
            || {
                for (row, out) in self.matrix.iter().zip(&mut image) {
                    let mut sum = Sum::default();
                    for &(j, coefficient) in row {
                        sum.add_product(coefficient, values[j]);
                    }
                    *out = sum.value();
                }
            },
        );
        image
    }

    /// Whether a coordinate is a row that no unknown enters.
    pub fn is_constant(&self, coordinate: usize) -> bool {
        let row = coordinate.checked_sub(self.first_row());
        row.is_some_and(|row| self.matrix[row].first().is_none_or(|first| first.0 == self.tau))
    }

    /// The median of the sizes that the constants suggest for the unknowns, unless the largest of these is smaller.
    pub fn typical_size(&self) -> f64 {
        let mut sizes: Vec<f64> =
            self.rows().filter(|row| row.0 > 0.0 && row.1 != 0.0).map(|row| (row.1 / row.0).abs()).collect();
        let (middle, largest) = (sizes.len().saturating_sub(1) / 2, vector::max_abs(&self.start[..self.tau]));
        if sizes.is_empty() {
            largest
        } else {
            largest.min(*sizes.select_nth_unstable_by(middle, f64::total_cmp).1)
        }
    }

    /// Each row's largest coefficient, and its constant.
    fn rows(&self) -> impl Iterator<Item = (f64, f64)> {
        self.matrix.iter().map(|row| {
            let has_constant = row.last().is_some_and(|last| last.0 == self.tau);
            let (terms, constant) = row.split_at(row.len() - usize::from(has_constant));
            let largest = terms.iter().fold(0.0, |most: f64, entry| larger(most, entry.1.abs()));
            (largest, constant.first().map_or(0.0, |entry| entry.1))
        })
    }

    pub fn linear_objective(&self, values: &[f64]) -> f64 {
        let mut sum = Sum::default();
        self.costs.iter().for_each(|&(j, cost)| sum.add_product(cost, values[j]));
        sum.value()
    }

    /// At a point.
    pub fn objective(&self, values: &[f64]) -> f64 {
        let (left, right): (Vec<f64>, Vec<f64>) =
            self.squares.iter().map(|&(i, j, value)| (value * values[i], values[j])).unzip();
        let tau = values[self.tau];
        (self.linear_objective(values) + 0.5 * compensated::dot(&left, &right) / tau) / tau
    }

    /// For each row, whether its constant is [dust](sdp_problem::dust).
    fn dust(&self) -> Vec<bool> {
        sdp_problem::dust(self.rows())
    }

    /// The same for the rows that have a constant. Those constants are the other side's costs, in order.
    pub fn dust_of_constants(&self) -> impl Iterator<Item = bool> {
        let has_constant = |row: &[(usize, f64)]| row.last().is_some_and(|last| last.0 == self.tau);
        self.matrix.iter().zip(self.dust()).filter(move |pair| has_constant(pair.0)).map(|pair| pair.1)
    }

    /// `None` if it has none.
    pub fn without_dust(&self) -> Option<Self> {
        let dust = Some(self.dust()).filter(|dust| dust.contains(&true))?;
        let rows =
            self.matrix.iter().zip(dust).map(|(row, is_dust)| &row[..row.len() - usize::from(is_dust)]);
        Some(Self { matrix: rows.map(|row| row.iter().copied()).collect(), ..self.clone() }.with_rows())
    }

    /// About the cost of a pass over the data, in GEMM flops.
    pub fn pass_flops(&self) -> f64 {
        100.0 * (self.matrix.items().len() + self.bounds.len()) as f64
    }
}

/// `f64::max` without its care for NaN, which is slow in a loop over all nonzeros.
pub fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
