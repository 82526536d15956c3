//! The cones that version 4 adds to CBF. The command's tests solve them.

use sdp_formats::{Opened, ReadOptions};
use std::f64::consts::SQRT_2;

fn open(text: &str) -> Result<Opened, sdp_formats::Error> {
    sdp_formats::open(format!("VER\n4\nOBJSENSE\nMIN\n{text}").as_bytes(), &ReadOptions::default())
}

#[test]
fn a_packed_matrix_is_its_lower_triangle_by_columns_and_is_added_to() {
    let opened = open("VAR\n1 1\nF 1\nCON\n6 1\nSVECPSD 6\nBCOORD\n2\n2 1\n3 5\n").unwrap();
    let constants = Vec::from_iter(opened.instance.program().unwrap().constants());
    assert_eq!(constants, [(2, 5.0), (3, 1.0 / SQRT_2)]);
    assert!(opened.warnings[0].to_string().contains("QICS"));
}

#[test]
fn sizes_that_no_such_cone_has_or_that_nothing_backs_are_refused() {
    for (cone, size, words) in [
        ("SVECPSD", 5, "cannot have 5 coordinates"),
        ("GMEANABS", 1, "at least 2"),
        ("ONENORM", 0, "at least 1"),
        ("INFNORM", 1_000_000_000, "only 0 numbers"),
        ("GMEANABS*", 1_000_000_000, "only 0 numbers"),
        ("@0:POWH", 3, "POWH of CBF version 4"),
    ] {
        let error = open(&format!("VAR\n{size} 1\n{cone} {size}\n")).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}
