//! Every way to write one SDPA problem gives that problem.

use crate::{ENTRIES, HEADER, example, example_text, fixture, read};
use sdp_formats::{Format, ReadOptions};
use sdp_problem::Block;

fn assert_is_example(text: &str, warnings: usize) {
    let loaded = read(text).unwrap_or_else(|error| panic!("{error}\nin\n{text}"));
    assert_eq!((loaded.problem, loaded.warnings.len()), (example(), warnings), "in\n{text}");
}

#[test]
fn headers() {
    for header in [
        HEADER,
        "\"one\n* two\n\n2\n* 2 blocks\n2\n\n\"\n2 -1\n3 0.5\n* 5 entries\n",
        "Bridge, load case 4\n2\n2\n2 -1\n3 0.5\n",
        "VAR model of order 2\n2031-05-06 12:00\n2\n2\n2 -1\n3 0.5\n",
        "2=mdim\n2 = nblocks\n(2, -1) = BlocStructure\n{+3.0, +.5} = c\n",
        "2 constraints\n2 blocks\n2 -1 sizes\n3 0.5 costs\n",
        "2 -- m\n2 (blocks)\n[2 -1]\n3;0.5\n",
        "2.0\n2e0\n2.\n-1.0D0\n3,\n* more\n0.5\n",
        "\t2\t\n 2\n2\t-1\n3\u{a0}0.5\n",
    ] {
        assert_is_example(&format!("{header}{ENTRIES}"), 0);
    }
}

#[test]
fn entries() {
    for entries in [
        "2 2 1 1 -1\n0 1 2 1 -2\n1 1 1 1 1\n0 2 1 1 -10\n2 1 2 2 1",
        "0,1,1,2,-2\n{0, 2, 1, 1, -10}\n(1 1 1 1 1)\n2\t1\t2\t2\t1\n2;2;1;1;-1;\n",
        "0 1 1 2 -2 * 4 = 2 2\n* 1 1 2 2 9\n\n0 2 1 1 -10\"bound\n1 1 1 1 1 first\n2 1 2 2 1*x\n2 2 1 1 -1 # 3\n\x1a",
        "0.0 1.0 1e0 2.000 -.2D+01\n+0 2 1 1 -10.\n1 1 1 1 10d-1\n2 1 2 2 0.1+001\n2 2 1 1 \u{2212}1\n",
        "0 1 1 2 -2 0 2 1 1 -10\n1 1 1 1 1 2 1 2 2 1 2 2 1 1 -1\n",
        &format!("{ENTRIES}1 1 2 2 0\n1 2 1 1 -0.0\n2 1 1 2 1e-999\n"),
        &ENTRIES.replace("-10", &format!("-9.{}", "9".repeat(64))),
    ] {
        assert_is_example(&format!("{HEADER}{entries}"), 0);
    }
}

#[test]
fn what_is_passed_over_gets_a_warning() {
    assert_is_example(&format!("2\n2\n2 -1\n3 0.5 0 0\n{ENTRIES}"), 1);
    assert_is_example(&format!("10 bar truss\n{HEADER}{ENTRIES}"), 1);
    assert_is_example(&format!("{HEADER}{ENTRIES}*INTEGER\n*1\n*RANK1\n*1\n"), 2);
    let warning = &read(format!("{HEADER}{ENTRIES}*INTEGER*\n*1\n")).unwrap().warnings[0];
    assert_eq!(warning.line, Some(10));
    assert!(warning.message.contains("relaxation"));
    assert!(read(HEADER).unwrap().warnings[0].message.contains("no entries"));
    let swallowed = read(format!("7\n2\n2 -1\n3 0.5\n{ENTRIES}")).unwrap();
    assert!(swallowed.warnings[0].message.contains("looks like an entry"));
}

#[test]
fn line_ends_and_encodings() {
    let text = format!("* größe 𝕏\n{}", example_text());
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [
        text.replace('\n', "\r").into_bytes(),
        text.replace('\n', "\r\r\n").into_bytes(),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        marked.clone().into_bytes(),
    ] {
        let loaded = read(bytes).unwrap();
        assert_eq!((loaded.problem, loaded.comments), (example(), vec!["größe 𝕏".to_string()]));
    }
    let legacy = read([b"\"gr\xf6\xdfe \x1b[2J\n", example_text().as_bytes()].concat()).unwrap();
    assert_eq!((legacy.problem, legacy.comments), (example(), vec!["größe \u{fffd}[2J".to_string()]));
}

#[test]
fn no_constraints_with_or_without_a_line_for_b() {
    for b in ["", "\n", "{}\n"] {
        let problem = read(format!("0\n1\n2\n{b}0 1 1 1 -3\n")).unwrap().problem;
        assert_eq!((problem.constraint_count(), problem.objective()[0].value()), (0, -3.0));
    }
}

#[test]
fn an_empty_constraint_and_a_diagonal_block_declared_positive_stay_as_given() {
    let problem = read("2\n1\n3\n1 0\n1 1 2 2 1\n").unwrap().problem;
    assert_eq!((problem.blocks(), problem.constraint(1)), (&[Block::Psd(3)][..], &[][..]));
}

#[test]
fn repeats_add_up_when_asked_to() {
    let mut options = ReadOptions::default();
    options.sum_duplicates = true;
    let text = example_text().replace("0 1 1 2 -2\n", "0 1 1 2 -0.5\n") + "0 1 2 1 -1.5\n";
    assert_eq!(sdp_formats::read(text.as_bytes(), &options).unwrap().problem, example());
}

#[test]
fn dense_files_with_any_layout() {
    let numbers = "0 -2 -2 0 -10 1 0 0 0 0 0 0 0 1 -1";
    let layouts = [
        fixture("dense.dat"),
        format!("{HEADER}{numbers}").into(),
        format!("{HEADER}{}", numbers.replace(' ', "\n")).into(),
        format!("{HEADER}0 -2 -2 0 -10\n1 0 0 0 0\n0 0 0 1 -1\n").into(),
    ];
    for bytes in layouts {
        let loaded = read(bytes).unwrap();
        assert_eq!((loaded.problem, loaded.format), (example(), Format::SdpaDense));
    }
}

#[test]
fn dense_rows_of_five_are_not_entries() {
    let ones = "{ {1,1,1,1,1},\n{1,1,1,1,1},\n{1,1,1,1,1},\n{1,1,1,1,1},\n{1,1,1,1,1} }\n";
    let identity = "1 0 0 0 0\n0 1 0 0 0\n0 0 1 0 0\n0 0 0 1 0\n0 0 0 0 1\n";
    for (matrix, nonzeros) in [(ones, 15), (identity, 5)] {
        let loaded = read(format!("1\n1\n5\n1\n{matrix}{matrix}")).unwrap();
        assert_eq!((loaded.format, loaded.problem.nonzeros()), (Format::SdpaDense, nonzeros));
    }
}
