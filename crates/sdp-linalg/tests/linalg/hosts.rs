//! What safe code may do from any number of threads, and with any sizes.

use ndarray::Array2;
use sdp_linalg::{parallel, product, symmetric};
use std::sync::Barrier;

#[test]
fn more_callers_than_the_library_has_buffers_all_get_their_product() {
    let (ones, start) = (Array2::from_elem((150, 150), 1.0), Barrier::new(300));
    let square = || assert_eq!(product::multiply(ones.view(), ones.view()), 150.0 * &ones);
    std::thread::scope(|scope| {
        for index in 0..300 {
            let (start, ones) = (&start, &ones);
            scope.spawn(move || {
                start.wait();
                match index {
                    0 => assert_eq!(ones.dot(ones), 150.0 * ones),
                    1..10 => parallel::with_threads(40, square),
                    _ => square(),
                }
            });
        }
    });
}

#[test]
fn an_order_whose_square_wraps_is_a_panic() {
    for pass in [symmetric::transpose, symmetric::symmetrize, symmetric::mirror_upper] {
        assert!(std::panic::catch_unwind(|| pass(1 << (usize::BITS / 2), &mut [0.0; 4])).is_err());
    }
}
