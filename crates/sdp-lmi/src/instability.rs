//! The ray of an unstable mode.
//!
//! If `L'z = λ R'z`, then `X = Re zz*` has the adjoint `2 Re λ · R'XR`. Where that is negative, a block `P ⪰ 0` takes it up.
//! Such a ray has rank one or two, and an interior-point method nears it only slowly.

use crate::form::Form;
use crate::operator::Block;
use ndarray::{Array2, Axis, s};
use sdp_confirm::matrices::Offer;
use sdp_linalg::dense::{Modes, by_rows, gram, multiply};
use sdp_linalg::inverse;

/// The rays of the most unstable mode of each vertex, and then of their mean.
pub fn rays<'a>(form: &'a Form) -> impl Iterator<Item = Offer> + 'a {
    let (stack, vertices) = form.vertices().unwrap_or_default();
    let is_floor = move |block: &Block| match &block.terms[..] {
        [it] => it.stack == stack && it.right.is_square() && it.ratio.is_some_and(|it| it > 0.0),
        _ => false,
    };
    let floor = form.blocks.iter().position(is_floor);
    let is_alike = vertices.len() > 1
        && vertices.iter().all(|&k| form.blocks[k].order == form.blocks[vertices[0]].order);
    let groups = Vec::from_iter(vertices.iter().map(|&k| vec![k]).chain(is_alike.then(|| vertices.clone())));
    groups.into_iter().filter_map(move |group| ray(form, stack, &group, floor?))
}

fn ray(form: &Form, stack: usize, vertices: &[usize], floor: usize) -> Option<Offer> {
    let (block, [left, right]) = (&form.blocks[vertices[0]], &form.mean_term(stack, vertices));
    // The rows of the state are free of the other variables, and are where the right factor is largest.
    let weight = |i: &usize| right.row(*i).dot(&right.row(*i));
    let (mut rows, n) = (Vec::from_iter(0..block.order), right.ncols());
    let others = Vec::from_iter(
        block.multiples.iter().filter(|it| it.functional[0].0 < form.program.variable_count()),
    );
    let is_input = |i: &usize| others.iter().any(|it| it.matrix[[*i, *i]] != 0.0);
    rows.sort_by(|a, b| is_input(a).cmp(&is_input(b)).then(weight(b).total_cmp(&weight(a))));
    let rows = rows.get(..n)?;
    let [left, right] = [left, right].map(|it| by_rows(it.select(Axis(0), rows).view()));
    let back = inverse(right.view())?;
    let modes = Modes::new(multiply(left.t(), back.t()).view())?;
    let rightmost = (0..n)
        .min_by(|&a, &b| modes.poles[a][0].total_cmp(&modes.poles[b][0]))
        .filter(|&k| modes.poles[k][0] < 0.0)?;
    let partner = modes.partner(rightmost);
    let mode = modes.vectors.slice(s![.., rightmost.min(partner)..=rightmost.max(partner)]);
    let mut z = Array2::zeros((block.order, mode.ncols()));
    rows.iter().zip(multiply(back.t(), mode).rows()).for_each(|(&i, row)| z.row_mut(i).assign(&row));

    let of_floor = &form.blocks[floor].terms[0];
    let mut xs = Vec::from_iter(form.blocks.iter().map(|it| Array2::zeros((it.order, it.order))));
    vertices.iter().for_each(|&k| xs[k] = gram(z.view()) / vertices.len() as f64);
    xs[floor] = gram(multiply(inverse(of_floor.right.view())?.t(), mode).view())
        * (-modes.poles[rightmost][0] / of_floor.ratio?);
    let mut values = form.multipliers(&xs);
    let price = form.program.price(&values)[0];
    sdp_linalg::vector::scale(-price.recip(), &mut values);
    (price < 0.0).then_some(Offer { values, ..Offer::default() })
}
