//! A mistake is refused with its line and its cause.

use crate::{ENTRIES, HEADER, example_text, fixture, read};
use sdp_formats::{ErrorKind, ReadOptions};

fn assert_refused(text: &str, line: usize, words: &str) {
    let error = read(text).err().unwrap_or_else(|| panic!("no error in\n{text}"));
    assert_eq!(error.line(), Some(line), "{error}");
    assert!(error.to_string().contains(words), "{error}\nlacks {words:?}");
    assert!(error.hint().is_some(), "{error}");
}

#[test]
fn bad_entries_first_or_last() {
    for (entry, words) in [
        ("3 1 1 1 1", "matrix 3 is out of range: it must be from 0 to 2"),
        ("-1 1 1 1 1", "matrix -1 is out of range"),
        ("1 3 1 1 1", "block 3 is out of range"),
        ("1 1 1 3 1", "column 3 is out of range"),
        ("1 1 0 1 1", "seems to count from 0"),
        ("1 0 1 1 1", "seems to count from 0"),
        ("1 1 1.5 2 1", "1.5 is not a whole number"),
        ("1 1 99999999999999999999 2 1", "out of range"),
        ("1 1 1 2 NaN", "`NaN` is not a finite number"),
        ("1 1 1 2 -Infinity", "not a finite number"),
        ("1 1 1 2 1D999", "not a finite number"),
        ("1 1 1 2 1.#INF", "`1.#INF` is not a number"),
        ("1 1 1 2 1/3", "`1/3` is not a number"),
        ("1 1 1 2 2*0.5", "repeat counts"),
        ("1 1 1 2 1.0 E+02", "`E+02` is not a number"),
        ("1 1 1 2 1.5e", "not a number"),
        ("1 1 1 2 1.0-2.0", "not a number"),
        ("1 1 1 2 1,5", "write 1.5 and not 1,5"),
        ("1 1 1 2 ********", "stars stand in place of a number"),
        ("1 1 1", "cut off: it has 3 of its 5 numbers"),
        ("end of data", "start a comment with"),
    ] {
        assert_refused(&format!("{HEADER}{entry}\n{ENTRIES}"), 5, words);
        assert_refused(&format!("{HEADER}{ENTRIES}{entry}").replace('\n', "\r\n"), 10, words);
    }
    assert_refused("1\n1\n-2\n1\n1 1 1 2 1\n", 5, "off the diagonal of a diagonal block");
}

#[test]
fn a_repeat_names_both_lines_and_the_flag() {
    for repeat in ["0 1 1 2 -2", "0 1 2 1 2", "0 1 1 2 0"] {
        let text = format!("{HEADER}{ENTRIES}* again\n{repeat}\n1 1 1 1 1\n");
        assert_refused(&text, 11, "already given on line 5");
        assert_refused(&text, 11, "--sum-duplicates");
    }
}

#[test]
fn bad_headers() {
    for (header, line, words) in [
        ("-2\n2\n2 -1\n3 0.5\n", 1, "not a whole number"),
        ("2 2\n2 -1\n3 0.5\n", 1, "should be one number"),
        ("2\n0\n2 -1\n3 0.5\n", 2, "number of blocks is 0"),
        ("2\ntwo\n2 -1\n3 0.5\n", 2, "`two` is not a number"),
        ("2\n2\n2 0\n3 0.5\n", 3, "block 2 has size 0"),
        ("2\n2\n2.5 -1\n3 0.5\n", 3, "block 1 has size 2.5"),
        ("2\n3\n2 -1\n3 1\n", 4, "3 block sizes from line 3"),
        ("3\n2\n2 -1\n3 0.5\n", 5, "3 numbers in b from line 4"),
        ("2\n2\n2 -1\n3 inf\n", 4, "not a finite number"),
        ("2\n2\n2 -1\n2*3.0\n", 4, "repeat counts"),
        ("2\n2\n3000000000 -1\n3 0.5\n", 3, "block 1 has order 3000000000"),
        ("2\n2\n2 -1e12\n3 0.5\n", 3, "block 2 has order 1000000000000"),
    ] {
        assert_refused(&format!("{header}{ENTRIES}"), line, words);
    }
    assert_refused("2\n2\n2 -1\n", 3, "ends before b");
    assert_refused("<html>\n<h1>Not found</h1>\n", 1, "not an SDPA, CBF or SeDuMi file");
    assert_eq!(read("").unwrap_err().message(), "the file holds no data");
}

#[test]
fn bad_dense_data() {
    let dense = String::from_utf8(fixture("dense.dat")).unwrap();
    assert_refused(&dense.replace("{-2, 0}", "{-3, 0}"), 7, "(2, 1) is -3, but (1, 2) is -2");
    assert_refused(&dense.replace("  {-1} }\n", ""), 13, "cut off in block 2 of matrix 2");
    assert_refused(&format!("{dense}7\n"), 15, "more than the 15 numbers");
}

#[test]
fn a_cut_off_sparse_file_is_not_taken_for_a_dense_one() {
    assert_refused("1\n1\n2\n1\n0 1 1 1 1\n1 1 2", 6, "cut off");
    assert_refused(&format!("{HEADER}0 1 1"), 5, "cut off");
}

#[test]
fn a_header_alone_allocates_nothing() {
    assert_refused("4000000000\n4000000000\n1 1\n", 3, "ends before the last of the 4000000000 block sizes");
    assert_refused("4000000000\n1\n1\n1 1\n", 4, "ends before the last of the 4000000000 numbers in b");
    assert_refused("1\n1\n1000000000\n1\n{ {1, 2,\n3, 4,\n", 6, "cut off");
    assert_eq!(read("1\n1\n1000000000\n1\n1 1 1 1 1\n").unwrap().problem.order(), 1_000_000_000);
}

#[test]
fn data_beyond_the_memory_limit_is_refused() {
    let mut options = ReadOptions::default();
    options.memory_limit = 10_000;
    for text in [example_text() + &"1 1 2 2 1\n".repeat(1000), "1".repeat(1 << 20)] {
        assert_eq!(sdp_formats::read(text.as_bytes(), &options).unwrap_err().kind(), ErrorKind::TooLarge);
    }
}

#[test]
fn an_error_from_a_file_shows_its_name_and_the_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("twice.dat-s");
    let read = || sdp_formats::read_file(&path, &ReadOptions::default()).unwrap_err();
    assert_eq!(read().kind(), ErrorKind::Io(std::io::ErrorKind::NotFound));
    std::fs::write(&path, format!("{HEADER}2 1 2 2 7\n{ENTRIES}")).unwrap();
    assert_eq!(
        read().to_string().strip_prefix(path.to_str().unwrap()).unwrap(),
        ", line 9: entry (2, 2) of matrix 2, block 1 was already given on line 5
     9 | 2 1 2 2 1
  hint: remove one of the two, or add them up with --sum-duplicates"
    );
}
