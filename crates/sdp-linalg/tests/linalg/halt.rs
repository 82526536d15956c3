use crate::{assert_close, naive_product, random};
use sdp_linalg::halt::{self, Halt};
use sdp_linalg::{parallel, product};

#[test]
fn a_halt_ends_only_work_that_can_be_caught() {
    let (a, halt) = (random(200, 200, 1), Halt::default());
    let square = || parallel::with_threads(2, || product::multiply(a.view(), a.view()));
    let expected = naive_product(&a, &a);
    halt.govern(|| {
        assert_close(&halt::catching(square).unwrap(), &expected);
        halt.request();
        assert!(halt::catching(square).is_none());
        assert_close(&halt::catching(|| halt::deferring(square)).unwrap(), &expected);
        assert_close(&square(), &expected);
    });
    assert_close(&halt::catching(square).unwrap(), &expected);
}

#[test]
#[should_panic = "a real fault"]
fn a_panic_is_not_taken_for_a_halt() {
    Halt::default().govern(|| halt::catching(|| panic!("a real fault")));
}
