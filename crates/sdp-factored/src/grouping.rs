//! Grouping the rows of `X` into frames: sets on which `X` is fixed in full, and positive definite.

use crate::fixings::{Fixing, MOST_FURTHER, Sorted};
use crate::frames::{Frames, LARGEST_FRAME, Shape};
use crate::pattern::Places;
use sdp_linalg::sparse::Rows;
use sdp_problem::Problem;

/// A fixed block counts as singular if a pivot keeps less than this share of its diagonal entry.
const LEAST_PIVOT: f64 = 1e-6;

/// The caller's rows and constraints in our order.
#[derive(Default)]
pub(crate) struct Grouping {
    /// The caller's row for each of ours. A slack that is always zero has none.
    pub rows: Vec<usize>,
    pub frames: Frames,
    /// What `X` is on each frame, or zero for a row that is not fixed.
    pub grams: Vec<f64>,
    /// The constraints that say so.
    pub fixings: Vec<Fixing>,
    pub further: Vec<usize>,
    /// The caller's rows that are in no constraint.
    pub free: Vec<usize>,
}

/// The links as a graph, whose edges are the entries that are fixed in all their parts.
struct Graph<'a> {
    sorted: &'a Sorted,
    neighbours: Rows<usize>,
}

impl<'a> Graph<'a> {
    fn new(sorted: &'a Sorted) -> Self {
        let entries = sorted.links.chunk_by(|a, b| a.ends() == b.ends());
        let whole =
            entries.filter(|parts| parts.len() == 2 || parts[0].half == 0).map(|parts| parts[0].ends());
        let edges: Vec<_> = whole.flat_map(|(i, j)| [(i, j), (j, i)]).collect();
        Self { sorted, neighbours: Rows::grouped(sorted.diagonal.len(), edges.into_iter()) }
    }

    /// A clique with the `first` row among those that are open, ascending.
    fn clique(&self, first: usize, most: usize, is_open: impl Fn(usize) -> bool) -> Vec<usize> {
        let are_linked = |i: usize, j: &usize| self.neighbours[i].binary_search(j).is_ok();
        let (all, mut members) = (&self.neighbours[first], vec![first]);
        let mut others: Vec<usize> = all.iter().copied().filter(|&row| is_open(row)).collect();
        // A stray link to another frame has no neighbour in common with this one.
        others.sort_by_cached_key(|&row| all.iter().filter(|other| !are_linked(row, other)).count());
        for row in others {
            if members.len() < most && members.iter().all(|member| are_linked(row, member)) {
                members.push(row);
            }
        }
        members.sort_unstable();
        members
    }

    /// The fixings within a clique.
    fn fixings(&self, members: &[usize]) -> impl Iterator<Item = Fixing> {
        let Sorted { diagonal, links, .. } = self.sorted;
        members.iter().flat_map(move |&row| {
            let later = links[links.partition_point(|link| link.place.0 < row)..].iter();
            let own = later.take_while(move |link| link.place.0 == row).copied();
            diagonal[row].into_iter().chain(own.filter(|link| members.contains(&link.ends().1)))
        })
    }

    /// What `X` is on a clique, as the matrix of a frame.
    fn gram(&self, members: &[usize], shape: Shape) -> Vec<f64> {
        let (n, width) = (shape.size, shape.size / members.len());
        let (mut gram, at) = (vec![0.0; n * n], |row| width * members.partition_point(|&other| other < row));
        for fixing @ Fixing { value, is_imaginary, .. } in self.fixings(members) {
            let (i, j) = (at(fixing.ends().0), at(fixing.ends().1));
            let copies = if is_imaginary {
                [(i, j + 1, value), (i + 1, j, -value)]
            } else {
                [(i, j, value), (i + 1, j + 1, value)]
            };
            for (i, j, value) in copies.into_iter().take(width) {
                (gram[i * n + j], gram[j * n + i]) = (value, value);
            }
        }
        gram
    }
}

fn shape_of(members: &[usize], half: usize) -> Shape {
    Shape { size: members.len() * if half > 0 { 2 } else { 1 }, is_complex: half > 0 }
}

impl Grouping {
    /// `None` if some row is of no known kind, or too many constraints are left over.
    pub fn new(problem: &Problem, places: &Places) -> Option<Self> {
        let (sorted, n) = (Sorted::new(problem, places)?, problem.order());
        let graph = Graph::new(&sorted);
        graph.neighbours.iter().all(|others| others.len() <= LARGEST_FRAME + MOST_FURTHER).then_some(())?;
        // The first row of the frame that has each row, unless it is a lone real one.
        let (mut homes, mut groups) = (vec![None; n], Vec::new());
        for (row, own) in sorted.diagonal.iter().enumerate().filter_map(|(row, own)| Some((row, (*own)?))) {
            if homes[row].is_some()
                || own.place.0 != row
                || (own.half == 0 && graph.neighbours[row].is_empty())
            {
                continue;
            }
            let most = LARGEST_FRAME / shape_of(&[row], own.half).size;
            let mut members = graph.clique(row, most, |other| homes[other].is_none());
            let shape = shape_of(&members, own.half);
            if shape.cholesky(&mut graph.gram(&members, shape)).is_none_or(|kept| kept < LEAST_PIVOT) {
                members = vec![row];
            }
            let shape = shape_of(&members, own.half);
            if shape != Shape::ROW {
                members.iter().for_each(|&member| homes[member] = Some(row));
                groups.push((shape, members));
            }
        }
        let is_stray = |(i, j): (usize, usize)| homes[i].is_none() || homes[i] != homes[j];
        let strays = sorted.links.iter().filter(|link| is_stray(link.ends())).map(|link| link.constraint);
        let mut further: Vec<usize> = sorted.further.iter().copied().chain(strays).collect();
        (further.len() <= MOST_FURTHER).then(|| further.sort_unstable())?;

        let mut is_needed = sorted.is_free.clone();
        let in_further = further.iter().flat_map(|&constraint| problem.constraint(constraint));
        in_further.for_each(|entry| is_needed[places.of(entry).0] = true);
        let free = (0..n).filter(|&row| sorted.is_free[row]).collect();
        let mut grouping = Self { further, free, ..Self::default() };
        for (row, &own) in sorted.diagonal.iter().enumerate() {
            if own.map_or(is_needed[row], |own| own.half == 0 && homes[row].is_none()) {
                grouping.rows.push(row);
                grouping.frames.push(Shape::ROW);
                grouping.grams.push(own.map_or(0.0, |own| own.value));
                grouping.fixings.extend(own);
            }
        }
        groups.sort_by_key(|group| group.0);
        for (shape, members) in groups {
            let own = members.iter().filter_map(|&row| sorted.diagonal[row]);
            grouping.rows.extend(own.flat_map(|own| own.own_rows()));
            grouping.frames.push(shape);
            grouping.grams.extend(graph.gram(&members, shape));
            grouping.fixings.extend(graph.fixings(&members));
        }
        Some(grouping)
    }
}
