//! One problem in each format, and in each way that people and programs write SDPA.

use crate::checker::{Matrix, Sdp};
use crate::planted::*;
use crate::support::*;
use std::io::Write;

const BEST: Truth = Truth::Optimum(SMALL_OPTIMUM);

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The numbers of a block: every row of a PSD block, or the diagonal as one row.
fn rows(matrix: &Matrix, (range, is_diagonal): &(std::ops::Range<usize>, bool)) -> Vec<Vec<f64>> {
    match is_diagonal {
        true => vec![range.clone().map(|i| matrix.0[i][i]).collect()],
        false => range.clone().map(|i| matrix.0[i][range.clone()].to_vec()).collect(),
    }
}

fn dense(sdp: &Sdp) -> String {
    let mut text = header(sdp);
    for matrix in [&sdp.c].into_iter().chain(&sdp.a) {
        for row in blocks(&sdp.sizes).iter().flat_map(|block| rows(matrix, block)) {
            text += &format!("{{ {} }}\n", joined(&row).replace(' ', ", "));
        }
    }
    text
}

/// The sizes of the problems that are written as models, whose scalars come first.
const MODEL_SIZES: &[isize] = &[-3, 4, 2];

fn section(name: &str, lines: impl IntoIterator<Item = String>) -> String {
    let lines: Vec<_> = lines.into_iter().collect();
    format!("{name}\n{}\n{}\n\n", lines.len(), lines.join("\n"))
}

/// The coordinates of `sign · matrix` in CBF, among the scalars or in the PSD blocks.
fn coordinates(matrix: &Matrix, sign: f64, in_psd: bool) -> Vec<(usize, String)> {
    let coordinate = |[block, row, column, i, j]: [usize; 5]| match in_psd {
        true => (block - 1, format!("{column} {row} {}", sign * matrix.0[i][j])),
        false => (row, format!("{}", sign * matrix.0[i][j])),
    };
    places(MODEL_SIZES).into_iter().filter(|place| (place[0] > 0) == in_psd).map(coordinate).collect()
}

/// CBF with `X` as the variables, or else with `y`.
fn cbf(sdp: &Sdp, in_x: bool) -> String {
    let m = sdp.b.len();
    let of_c = |in_psd| {
        let found = coordinates(&sdp.c, if in_x { 1.0 } else { -1.0 }, in_psd);
        found.into_iter().map(|(at, rest)| format!("{at} {rest}"))
    };
    let of_a = |in_psd| {
        sdp.a.iter().enumerate().flat_map(move |(k, a)| {
            let line =
                move |(at, rest)| if in_x { format!("{k} {at} {rest}") } else { format!("{at} {k} {rest}") };
            coordinates(a, 1.0, in_psd).into_iter().map(line)
        })
    };
    let of_b = sdp.b.iter().enumerate().map(|(k, b)| format!("{k} {}", if in_x { -b } else { *b }));
    let (head, [b, c, psd_c, psd_a]) = match in_x {
        true => (
            format!("MAX\nPSDVAR\n2\n4\n2\nVAR\n3 1\nL+ 3\nCON\n{m} 1\nL= {m}"),
            ["BCOORD", "OBJACOORD", "OBJFCOORD", "FCOORD"],
        ),
        false => (
            format!("MIN\nVAR\n{m} 1\nF {m}\nPSDCON\n2\n4\n2\nCON\n3 1\nL+ 3"),
            ["OBJACOORD", "BCOORD", "DCOORD", "HCOORD"],
        ),
    };
    let sections = [
        section(b, of_b),
        section(c, of_c(false)),
        section(psd_c, of_c(true)),
        section("ACOORD", of_a(false)),
        section(psd_a, of_a(true)),
    ];
    format!("VER\n3\nOBJSENSE\n{head}\n{}", sections.concat())
}

/// A MAT-file of version 5, which minimises `−<C,X>`.
fn sedumi(sdp: &Sdp) -> Vec<u8> {
    let element = |kind: u32, data: &[u8]| {
        let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
        [&kind.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data, &padding].concat()
    };
    let pair = |kind, values: [usize; 2]| element(kind, &values.map(|it| (it as u32).to_le_bytes()).concat());
    let array = |name: &str, class, shape, data: Vec<u8>| {
        element(14, &[pair(6, [class, 0]), pair(5, shape), element(1, name.as_bytes()), data].concat())
    };
    let doubles = |name, columns: &[Vec<f64>]| {
        let bytes: Vec<_> = columns.iter().flatten().flat_map(|value| value.to_le_bytes()).collect();
        array(name, 6, [columns[0].len(), columns.len()], element(9, &bytes))
    };
    let flat = |matrix: &Matrix| -> Vec<f64> {
        blocks(&sdp.sizes).iter().flat_map(|block| rows(matrix, block).concat()).collect()
    };
    let names = [element(5, &2u32.to_le_bytes()), element(1, b"l\0s\0")].concat();
    [
        format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(),
        doubles("At", &sdp.a.iter().map(flat).collect::<Vec<_>>()),
        doubles("b", std::slice::from_ref(&sdp.b)),
        doubles("c", &[flat(&sdp.c).iter().map(|value| -value).collect()]),
        array("K", 2, [1, 1], [names, doubles("", &[vec![3.0]]), doubles("", &[vec![4.0, 2.0]])].concat()),
    ]
    .concat()
}

#[test]
fn sparse_and_dense_sdpa_plain_and_compressed() {
    for (sdp, truth) in planted(SHAPES[2], 7) {
        let (text, full) = (sparse(&sdp), dense(&sdp));
        for file in [gzip(text.as_bytes()), bzip2(text.as_bytes()), gzip(full.as_bytes()), full.into()] {
            confirmed(file, &text, truth);
        }
    }
}

#[test]
fn cbf_on_either_side_and_sedumi() {
    let folder = Folder::new();
    for (sdp, truth) in planted(MODEL_SIZES, 8) {
        let negated = if let Truth::Optimum(value) = truth { Truth::Optimum(-value) } else { truth };
        for (file, truth) in [
            (cbf(&sdp, true).into_bytes(), truth),
            (cbf(&sdp, false).into_bytes(), truth.dual()),
            (sedumi(&sdp), negated),
            (gzip(&sedumi(&sdp)), negated),
        ] {
            truth.is_told_by(folder.pipe(&file, "solve - --json --solution p.sol"));
            // A model's solution is that of its lift, which may have the sides the other way round.
            folder.pipe(&file, "convert - lift.dat-s").exits(0);
            let lift = Sdp::parse(&folder.read("lift.dat-s"));
            let is_swapped = folder.pipe(&file, "info - --json").exits(0).json()["side"] == "dual";
            let (status, _) = if is_swapped { truth.dual() } else { truth }.status_and_code();
            assert_eq!(lift.verdict(&lift.point(&folder.read("p.sol"))), Some(status));
        }
    }
}

#[test]
fn every_spelling_of_sdpa_is_the_same_problem() {
    let labelled = "2 = mDIM\n2 = nBLOCK\n(2, -1) = bLOCKsTRUCT\n{3, 0.5}\n";
    let windows = format!("\u{feff}{}", SMALL.replace('\n', "\r\n"));
    for text in [
        SMALL.into(),
        SMALL.replace("2\n2\n2 -1\n3 0.5\n", labelled),
        SMALL.replace(' ', ","),
        format!("\"a remark\n{}", SMALL.replace('\n', "\n\n* another\n")),
        format!("Two springs\n{SMALL}"),
        SMALL.replace("3 0.5", "0.3D+01\n5.0d-1").replace("0 1 1 2 -2", "0 1 2 1 -2."),
        SMALL.trim_end().into(),
        windows.clone(),
    ] {
        let (json, _) = confirmed(&text, SMALL, BEST);
        assert_eq!(json["warnings"].to_string(), "[]", "{text}");
    }
    confirmed(windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), SMALL, BEST);
}

#[test]
fn integer_variables_are_relaxed_with_a_warning() {
    for (text, optimum) in
        [(format!("{SMALL}*INTEGER\n*1\n"), SMALL_OPTIMUM), (format!("{MODEL}INT\n1\n0\n"), MODEL_OPTIMUM)]
    {
        let run = Folder::new().pipe(text, "solve - --quiet --json");
        assert!(run.stderr.contains("relaxation"), "{run:#?}");
        Truth::Optimum(optimum).is_told_by(run);
    }
}

#[test]
fn a_mistake_is_refused_with_its_line() {
    for (from, to, words) in [
        ("2 2 1 1 -1\n", "2 2 1 1 -1\n0 1 2 1 -2\n", "line 10"),
        ("1 1 1 1 1", "1 1 0 0 1", "line 7"),
        ("2 2 1 1 -1\n", "2 2 1", "line 9"),
        ("2 1 2 2 1", "2 1 2 2 NaN", "line 8"),
        ("2 -1\n", "3000000000 -1\n", "line 3"),
    ] {
        Folder::new().pipe(SMALL.replace(from, to), "solve - --json").fails(1, words);
    }
}
