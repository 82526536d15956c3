//! SeDuMi's `K`, and the model's variables that each entry of `x` stands for.

use super::array::{Matrix, size};
use crate::{Error, Warning};
use sdp_problem::model::{Cone, Model};

/// The fields of `K`, as lists of their nonzeros. Indices count from 1.
#[derive(Default)]
pub(super) struct Description {
    free: Vec<usize>,
    linear: Vec<usize>,
    second_order: Vec<usize>,
    rotated: Vec<usize>,
    /// Each order, with its place in `K.s`, where zeros count too.
    matrices: Vec<(usize, usize)>,
    complex_matrices: Vec<usize>,
    /// The orders in `K.z`, which follow all of `K.s`.
    hermitian: Vec<usize>,
    complex_scalars: Vec<usize>,
    pub complex_rows: Vec<usize>,
    pub warnings: Vec<Warning>,
}

impl Description {
    /// From each field's name, and a way to read it. One that is of no use here need not be numbers.
    pub fn read(
        fields: impl Iterator<Item = (String, impl Fn() -> Result<Matrix, Error>)>,
    ) -> Result<Self, Error> {
        let (mut cones, mut ranks) = (Self::default(), Vec::new());
        for (name, matrix) in fields {
            let placed = || -> Result<Vec<(usize, usize)>, Error> {
                let list = matrix()?;
                list.length()?;
                list.nonzeros
                    .iter()
                    .map(|entry| Ok((size(entry.real)?, entry.row + entry.column + 1)))
                    .collect()
            };
            let placed = || placed().map_err(|error| error.within(format!("field `{name}`")));
            let list = || placed().map(|list| list.into_iter().map(|(value, _)| value).collect::<Vec<_>>());
            let set = || {
                list().map(|mut list| {
                    list.sort_unstable();
                    list.dedup();
                    list
                })
            };
            let refuse = |what| Err(Error::unsupported(format!("{what} cones (K.{name}) are not supported")));
            match name.as_str() {
                "f" => cones.free = list()?,
                "l" => cones.linear = list()?,
                "q" => cones.second_order = list()?,
                "r" => cones.rotated = list()?,
                "s" => cones.matrices = placed()?,
                "z" => cones.hermitian = list()?,
                "scomplex" => cones.complex_matrices = set()?,
                "xcomplex" => cones.complex_scalars = set()?,
                "ycomplex" => cones.complex_rows = set()?,
                "rank" | "dualrank" => ranks.extend(placed().unwrap_or_default()),
                "e" | "ep" | "ed" if !list().is_ok_and(|list| list.is_empty()) => {
                    return refuse("exponential");
                }
                "p" if !list().is_ok_and(|list| list.is_empty()) => return refuse("power"),
                // Modelling tools add fields of their own. One that takes up variables fails the size check.
                _ => {}
            }
        }
        if let Some(block) = cones.complex_matrices.iter().find(|&&block| cones.order(block).is_none()) {
            return Err(Error::malformed(format!(
                "field `scomplex` names block {block}, which K.s does not have"
            )));
        }
        if ranks.iter().any(|&(rank, block)| cones.order(block).is_some_and(|order| rank < order)) {
            cones
                .warnings
                .push(Warning::new(None, "the ranks in K are ignored: this is the convex relaxation"));
        }
        Ok(cones)
    }

    fn order(&self, block: usize) -> Option<usize> {
        self.matrices.binary_search_by_key(&block, |matrix| matrix.1).ok().map(|index| self.matrices[index].0)
    }
}

/// The entries of `x` in one cone.
#[derive(Clone, Debug)]
struct Segment {
    start: usize,
    length: usize,
    cone: Cone,
    first_variable: usize,
    /// How many of its first entries the cone holds to be real. Their imaginary parts are free, from this variable on.
    head: (usize, usize),
}

/// Where `x` lies in the model. The imaginary parts of a cone's scalars follow its real parts.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    segments: Vec<Segment>,
    /// Counted from 0.
    complex_scalars: Vec<usize>,
    pub length: usize,
}

/// An entry of `x`: one variable, plus `i` times a signed other.
pub(super) struct Parts {
    pub real: usize,
    pub imaginary: Option<(usize, f64)>,
    /// Whether it is a complex scalar or in a Hermitian matrix, if only on its diagonal.
    pub is_complex: bool,
}

impl Layout {
    pub fn new(cones: &Description, model: &mut Model) -> Result<Self, Error> {
        let complex_scalars = cones.complex_scalars.iter().map(|index| index.wrapping_sub(1)).collect();
        let mut layout = Self { segments: Vec::new(), complex_scalars, length: 0 };
        // With each kind, the length of its head.
        let kinds = [
            (&cones.free, Cone::Free as fn(usize) -> Cone, 0),
            (&cones.linear, Cone::NonNegative, usize::MAX),
            (&cones.second_order, Cone::SecondOrder, 1),
            (&cones.rotated, Cone::Rotated, 2),
        ];
        let mut placed = 0;
        for (lengths, kind, real) in kinds {
            for &length in lengths {
                let (start, head) = (layout.length, real.min(length));
                let [first, middle, end] =
                    [0, head, length].map(|offset| layout.complex_before(start.saturating_add(offset)));
                let free = if middle > first { model.variables(Cone::Free(middle - first)) } else { 0 };
                layout.push(length, kind(length + end - middle), (head, free), model);
                placed += end - first;
            }
        }
        if placed < cones.complex_scalars.len() {
            return Err(Error::malformed("`K`: field `xcomplex` names an entry that cannot be complex")
                .with_hint("it names entries of K.f, K.l, K.q and K.r; matrices go in K.scomplex"));
        }
        let matrices = cones
            .matrices
            .iter()
            .map(|(order, block)| (*order, cones.complex_matrices.binary_search(block).is_ok()));
        for (order, is_complex) in matrices.chain(cones.hermitian.iter().map(|&order| (order, true))) {
            layout.push(
                order.saturating_mul(order),
                if is_complex { Cone::Hermitian(order) } else { Cone::Psd(order) },
                (0, 0),
                model,
            );
        }
        Ok(layout)
    }

    fn push(&mut self, length: usize, cone: Cone, head: (usize, usize), model: &mut Model) {
        self.segments.push(Segment {
            start: self.length,
            length,
            cone,
            first_variable: model.variables(cone),
            head,
        });
        self.length = self.length.saturating_add(length);
    }

    fn complex_before(&self, index: usize) -> usize {
        self.complex_scalars.partition_point(|&complex| complex < index)
    }

    pub fn parts(&self, index: usize) -> Parts {
        let segment = &self.segments[self.segments.partition_point(|segment| segment.start <= index) - 1];
        let (first, offset) = (segment.first_variable, index - segment.start);
        let (Cone::Psd(order) | Cone::Hermitian(order)) = segment.cone else {
            let place = self.complex_scalars.binary_search(&index).ok();
            let (head, free) = segment.head;
            let (from, skipped) = if offset < head { (free, 0) } else { (first + segment.length, head) };
            let imaginary =
                place.map(|place| (from + place - self.complex_before(segment.start + skipped), 1.0));
            return Parts { real: first + offset, imaginary, is_complex: place.is_some() };
        };
        let (row, column) = (offset % order, offset / order);
        let is_complex = segment.cone == Cone::Hermitian(order);
        let imaginary = (is_complex && row != column).then(|| {
            let above = Cone::imaginary_entry(order, row.min(column), row.max(column));
            (first + above, if row < column { 1.0 } else { -1.0 })
        });
        Parts { real: first + Cone::entry(row, column), imaginary, is_complex }
    }
}
