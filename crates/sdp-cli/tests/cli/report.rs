//! `--report`.

use crate::support::*;

#[test]
fn the_page_is_whole_and_users_text_stays_text() {
    let folder = Folder::new();
    // Windows allows fewer letters in a name.
    let (name, escaped) = match cfg!(windows) {
        true => ("img&'.dat-s", "<h1>img&amp;&#39;.dat-s</h1>"),
        false => ("<img&'\">.dat-s", "<h1>&lt;img&amp;&#39;&quot;&gt;.dat-s</h1>"),
    };
    folder.write(name, &format!("* </td><script>alert(1)</script>\n{SMALL}"));
    folder.run(&format!("solve {name} --report out.html")).exits(0);
    let page = folder.read("out.html");
    assert!(page.contains(escaped) && page.contains("&lt;script&gt;alert(1)"));
    assert!(["<script", "<img", "http:", "https:", " src="].iter().all(|outside| !page.contains(outside)));
    for title in ["DIMACS errors", "Convergence", "Spectra of X and S", "Hessian work", "Where the time went"]
    {
        assert!(page.contains(&format!("<h2>{title}")), "{title}");
    }
    assert_eq!(page.matches("<svg").count(), 6);
    assert!(page.contains("cross after 1 of 3 eigenvalues"));
}

#[test]
fn every_kind_of_ending_gives_a_small_page_of_finite_numbers() {
    let folder = Folder::new();
    for (problem, options) in [
        (PRIMAL_INFEASIBLE, ""),
        (DUAL_INFEASIBLE, ""),
        ("0\n1\n1\n0 1 1 1 -1\n", ""),
        (SMALL, "--max-iters 0"),
        (SMALL, "--method short-step"),
        (MODEL, ""),
    ] {
        let result = folder.pipe(problem, &format!("solve - --json --report out.html {options}")).json();
        let page = folder.read("out.html");
        assert!(page.contains(&format!(">{}</span>", result["status"].as_str().unwrap())));
        assert!(page.len() < 300_000 && !["NaN", "inf,", "inf\""].iter().any(|word| page.contains(word)));
    }
}
