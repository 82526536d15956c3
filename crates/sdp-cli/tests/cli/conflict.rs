//! The constraints that `solve` names in an infeasible file.

use crate::support::*;
use serde_json::json;

/// A unit diagonal of order 3, where X₁₃ is 2 and X₁₂ is harmless.
const SLIP: &str = "5\n1\n3\n1 1 1 0.2 4\n0 1 1 1 1\n1 1 1 1 1\n2 1 2 2 1\n3 1 3 3 1\n4 1 1 2 1\n5 1 1 3 1\n";
/// y₁y₂ ≥ 4 in a block, and y₁ ≥ −5, y₁ ≤ 1 and y₂ ≤ 1.
const BLOCKS: &str = "2\n2\n2 -3\n1 1\n0 1 1 2 -2\n1 1 1 1 1\n2 1 2 2 1\n\
0 2 1 1 -5\n1 2 1 1 1\n0 2 2 2 -1\n1 2 2 2 -1\n0 2 3 3 -1\n2 2 3 3 -1\n";
/// x₀ ≤ 9 and x₁ ≥ 3, and ‖(x₀, x₁)‖ ≤ 2.
const CONES: &str = "VER\n3\nOBJSENSE\nMIN\nVAR\n2 1\nF 2\nCON\n5 2\nL+ 2\nQ 3\n\
ACOORD\n4\n0 0 -1\n1 1 1\n3 0 1\n4 1 1\nBCOORD\n3\n0 9\n1 -3\n2 2\n";

#[test]
fn the_summary_the_report_and_the_json_name_what_conflicts() {
    let cases = [
        (SLIP, "constraints 1, 3, 5", json!([{"constraint": 1}, {"constraint": 3}, {"constraint": 5}])),
        (
            BLOCKS,
            "blocks 1, 2 at entry 2, 2 at entry 3",
            json!([{"block": 1}, {"block": 2, "entry": 2}, {"block": 2, "entry": 3}]),
        ),
        (CONES, "rows 1, 2 to 4", json!([{"row": 1, "count": 1}, {"row": 2, "count": 3}])),
    ];
    for (text, named, members) in cases {
        let folder = Folder::new();
        folder.write("slip", text);
        let summary = folder.run("solve slip --report slip.html").stdout;
        assert!(summary.lines().any(|line| line.contains("conflict") && line.ends_with(named)), "{summary}");
        assert!(folder.read("slip.html").contains(named));
        let found = folder.run("solve slip --json --conflict").json();
        assert_eq!(found["conflict"], json!({"members": members, "irreducible": true}));
    }
}

#[test]
fn there_is_no_search_where_it_is_unwanted_or_nothing_conflicts() {
    let folder = Folder::new();
    folder.write("slip", SLIP);
    assert!(!folder.run("solve slip --no-conflict").stdout.contains("conflict"));
    for line in ["solve slip --json", "solve small.dat-s --json --conflict"] {
        assert!(folder.run(line).json()["conflict"].is_null());
    }
}
