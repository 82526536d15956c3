//! Colour refinement, which finds a problem's symmetric classes without finding a group.
//!
//! Entries of `X` and constraints are coloured until each colour determines those that it meets in the
//! data, and until the matrices that are constant on each colour include their own squares. This is the
//! partition subspace of Permenter and Parrilo. Colours are hashes, so a result is likely and not certain.

use sdp_linalg::sparse::Rows;
use sdp_linalg::symmetric::{square, square_mut};
use sdp_linalg::{halt, product};
use sdp_problem::{Entry, Problem};
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// Refinement that takes more rounds is following a long path, which has little symmetry.
const MOST_ROUNDS: usize = 30;

fn mix(colour: u64, with: u64) -> u64 {
    let mut z = colour
        .rotate_left(29)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        .wrapping_add(with)
        .wrapping_add(0x632b_e59b_d9b4_e019);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// Adding zero gives −0 the bits of 0.
fn bits(value: f64) -> u64 {
    (value + 0.0).to_bits()
}

/// Colours are hashes already.
#[derive(Default)]
struct Unhashed(u64);

impl Hasher for Unhashed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("only colours are hashed");
    }

    fn write_u64(&mut self, colour: u64) {
        self.0 = colour;
    }
}

/// Numbers colours in the order in which they appear.
#[derive(Default)]
pub(super) struct Classes(HashMap<u64, u32, BuildHasherDefault<Unhashed>>);

impl Classes {
    pub fn of(&mut self, colour: u64) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(colour).or_insert(next)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}

fn distinct(colours: impl Iterator<Item = u64>) -> usize {
    let mut classes = Classes::default();
    colours.for_each(|colour| _ = classes.of(colour));
    classes.count()
}

/// The colours of the constraints, and of each position in the upper triangles of `X`.
pub(super) struct Colours {
    pub constraints: Vec<u64>,
    pub positions: Vec<u64>,
}

/// The positions of the upper triangles, as a range for each row.
pub(super) fn upper_rows(problem: &Problem) -> impl Iterator<Item = std::ops::Range<usize>> {
    problem.blocks().iter().enumerate().flat_map(move |(index, block)| {
        (0..block.order()).map(move |row| {
            let start = problem.layout().position(index, row, row);
            start..start + if block.is_psd() { block.order() - row } else { 1 }
        })
    })
}

impl Colours {
    /// The stable colours, unless the constraints fall into more than `most` classes.
    pub fn new(problem: &Problem, most: usize) -> Option<Self> {
        let own = |(entries, &b): (&[Entry], &f64)| mix(bits(b), entries.len() as u64);
        let mut constraints: Vec<u64> = problem.constraints().zip(problem.rhs()).map(own).collect();
        let rows = refine_by_rows(problem, &mut constraints, most)?;
        let mut colours = Self { constraints, positions: vec![0; problem.layout().stored()] };
        let starts = rows.iter().flat_map(|rows| (0..rows.len()).map(|row| &rows[row..]));
        for (range, rows) in upper_rows(problem).zip(starts) {
            colours.positions[range.clone()]
                .iter_mut()
                .zip(rows)
                .for_each(|(c, other)| *c = rows[0].wrapping_add(*other));
            colours.positions[range.start] = mix(rows[0], 1);
        }
        for entry in problem.objective() {
            let colour = &mut colours.positions[position(problem, entry)];
            *colour = mix(*colour, bits(entry.value()));
        }
        let mut counts = (0, 0);
        for round in 0..MOST_ROUNDS {
            colours.meet_constraints(problem);
            colours.meet_squares(problem, round as u64);
            let classes =
                Some(distinct(colours.constraints.iter().copied())).filter(|&count| count <= most)?;
            let positions = upper_rows(problem).flat_map(|range| &colours.positions[range]);
            let found = (classes, distinct(positions.copied()));
            if std::mem::replace(&mut counts, found) == found {
                return Some(colours);
            }
        }
        None
    }

    fn meet_constraints(&mut self, problem: &Problem) {
        for (colour, entries) in self.constraints.iter_mut().zip(problem.constraints()) {
            let met = entries
                .iter()
                .map(|entry| mix(self.positions[position(problem, entry)], bits(entry.value())));
            *colour = mix(*colour, met.fold(0, u64::wrapping_add));
        }
        for (&colour, entries) in self.constraints.iter().zip(problem.constraints()) {
            for entry in entries {
                let own = &mut self.positions[position(problem, entry)];
                *own = own.wrapping_add(mix(colour, bits(entry.value())));
            }
        }
    }

    /// Squares a random matrix with these colours. Its entries are integers, so that the product is exact.
    fn meet_squares(&mut self, problem: &Problem, salt: u64) {
        let largest = problem.blocks().iter().filter(|b| b.is_psd()).map(|b| b.order()).max().unwrap_or(1);
        let digits = (f64::MANTISSA_DIGITS - largest.next_power_of_two().ilog2()) / 2;
        let (mut matrix, mut squared) = (vec![0.0; largest * largest], vec![0.0; largest * largest]);
        for (index, block) in problem.blocks().iter().enumerate() {
            let (n, colours) = (block.order(), &mut self.positions[problem.layout().range(index)]);
            if !block.is_psd() {
                colours.iter_mut().for_each(|colour| *colour = mix(*colour, salt));
                continue;
            }
            let upper = || (0..n).flat_map(|i| i * (n + 1)..(i + 1) * n);
            upper().for_each(|place| matrix[place] = (mix(colours[place], salt) >> (64 - digits)) as f64);
            sdp_linalg::symmetric::mirror_upper(n, &mut matrix);
            product::gram_into(1.0, square(n, &matrix), 0.0, square_mut(n, &mut squared));
            upper().for_each(|place| colours[place] = mix(colours[place], squared[place] as u64));
        }
    }
}

fn position(problem: &Problem, entry: &Entry) -> usize {
    problem.layout().position(entry.block(), entry.row(), entry.column())
}

/// Colours the rows of `X` through the data alone. That is cheap, and tells most problems apart entirely.
fn refine_by_rows(problem: &Problem, constraints: &mut [u64], most: usize) -> Option<Rows<u64>> {
    let kind = |b: &sdp_problem::Block| {
        if b.is_psd() { mix(2, b.order() as u64) } else { mix(b.is_free().into(), 0) }
    };
    let mut rows: Rows<u64> = problem.blocks().iter().map(|block| vec![kind(block); block.order()]).collect();
    let mut counts = (0, 0);
    for _ in 0..MOST_ROUNDS {
        halt::checkpoint();
        let found = (distinct(constraints.iter().copied()), distinct(rows.items().iter().copied()));
        if found.0 > most {
            return None;
        } else if std::mem::replace(&mut counts, found) == found {
            return Some(rows);
        }
        let (mut next, mut objective) = (rows.clone(), 0);
        for (colour, entries) in
            constraints.iter_mut().zip(problem.constraints()).chain([(&mut objective, problem.objective())])
        {
            let mut sum = 0u64;
            for entry in entries {
                let (old, new) = (&rows[entry.block()], &mut next[entry.block()]);
                let (i, j) = (entry.row(), entry.column());
                let met = mix(old[i].wrapping_add(old[j]) ^ *colour, bits(entry.value()) ^ u64::from(i == j));
                (new[i], new[j], sum) =
                    (new[i].wrapping_add(met), new[j].wrapping_add(met), sum.wrapping_add(met));
            }
            *colour = mix(*colour, sum);
        }
        next.items_mut().iter_mut().for_each(|colour| *colour = mix(*colour, 0));
        rows = next;
    }
    None
}
