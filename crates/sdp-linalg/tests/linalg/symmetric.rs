use ndarray::Array2;
use sdp_linalg::parallel::with_threads;
use sdp_linalg::symmetric::{mirror_upper, symmetrize, transpose};

#[test]
fn tiled_passes_match_their_definitions_at_every_edge() {
    for n in (0..70).chain([257, 302]) {
        let a = Array2::from_shape_fn((n, n), |(i, j)| (i * n + j) as f64);
        let after = |pass: fn(usize, &mut [f64])| {
            let mut changed = a.clone();
            with_threads(2, || pass(n, changed.as_slice_mut().unwrap()));
            changed
        };
        assert_eq!(after(transpose), a.t());
        assert_eq!(after(symmetrize), (&a + &a.t()) / 2.0);
        assert_eq!(after(mirror_upper), Array2::from_shape_fn((n, n), |(i, j)| a[[i.min(j), i.max(j)]]));
    }
}
