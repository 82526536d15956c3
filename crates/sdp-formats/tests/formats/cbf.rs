//! Reading CBF.

use sdp_formats::{Error, ErrorKind, Format, Loaded, ReadOptions};
use sdp_problem::model::{Cone, Model, Sense};

const EVERY_SECTION: &str = "# all of it
VER
3

OBJSENSE
MAX

PSDVAR
1
2

VAR
6 3
F 1
L- 2
QR 3

PSDCON
1
2

CON
4 2
L= 1
Q 3

OBJFCOORD
1
0 1 0 0.5
OBJACOORD
1
2 -1.5
OBJBCOORD
7
FCOORD
2
0 0 0 1 2 # the upper triangle
1 0 1 1 3
ACOORD
2
2 0 4
3 5 1e1
BCOORD
1
0 -6
HCOORD
1
0 1 1 0 8
DCOORD
1
0 0 0 9
";

fn read(text: &str) -> Result<Loaded, Error> {
    sdp_formats::read(text.as_bytes(), &ReadOptions::default())
}

fn changed(from: &str, to: &str) -> String {
    assert!(EVERY_SECTION.contains(from), "{from}");
    EVERY_SECTION.replacen(from, to, 1)
}

#[test]
fn every_section_reaches_the_model() {
    let mut model = Model::new(Sense::Maximize);
    let [.., x] = [Cone::Free(1), Cone::NonPositive(2), Cone::Rotated(3), Cone::Psd(2)]
        .map(|cone| model.variables(cone));
    let [.., g] = [Cone::Zero(1), Cone::SecondOrder(3), Cone::Psd(2)].map(|cone| model.rows(cone));
    model.cost(x + 1, 1.0);
    model.cost(2, -1.5);
    for (row, variable, value) in
        [(0, x + 1, 4.0), (1, x + 2, 3.0), (2, 0, 4.0), (3, 5, 10.0), (g + 1, 1, 8.0)]
    {
        model.coefficient(row, variable, value);
    }
    model.constant(0, -6.0);
    model.constant(g, 9.0);
    let expected = model.convert().unwrap().0;

    for text in [
        EVERY_SECTION.into(),
        EVERY_SECTION.replace('\n', " \r\n"),
        changed("PSDVAR\n1\n2\n\nVAR\n6 3\nF 1\nL- 2\nQR 3\n", "VAR\n6 3\nF 1\nL- 2\nQR 3\nPSDVAR\n1\n2\n"),
    ] {
        let loaded = read(&text).unwrap();
        assert_eq!((loaded.format, &loaded.problem), (Format::Cbf, &expected));
        assert_eq!((loaded.comments, loaded.warnings), (vec!["all of it".into()], vec![]));
        let recovery = loaded.recovery.unwrap();
        assert_eq!((recovery.sense(), recovery.objective(0.0)), (Sense::Maximize, 7.0));
    }
}

#[test]
fn what_is_set_aside_gives_a_warning() {
    for section in ["INT\n1\n0\n", "PSDVARRANK1\n1\n0\n", "CHANGE\nBCOORD\n1\n0 5\n"] {
        let loaded = read(&format!("{EVERY_SECTION}{section}")).unwrap();
        assert_eq!(loaded.problem, read(EVERY_SECTION).unwrap().problem);
        assert_eq!(loaded.warnings[0].line, Some(EVERY_SECTION.lines().count() + 1));
    }
}

#[test]
fn mistakes_name_their_line() {
    for (from, to, line, cause) in [
        ("VER\n3", "VER\n9", 3, "version 9 is not supported"),
        ("VER\n3", "\n", 5, "must start with VER"),
        ("MAX", "UP", 6, "neither MIN nor MAX"),
        ("OBJSENSE\nMAX", "\n", 51, "no OBJSENSE"),
        ("QR 3", "EXP 4", 16, "has 3 coordinates, not 4"),
        ("QR 3", "@0:POW 3", 16, "POWCONES set 0 is out of range"),
        ("QR 3", "@0:PAW 3", 16, "not the name of a power cone"),
        ("QR 3", "QR 1", 16, "at least two"),
        ("6 3", "7 3", 13, "declares 7 scalars, but its cones have 6"),
        ("3 5 1e1", "3 6 1e1", 42, "variable 6 is out of range"),
        ("3 5 1e1", "3 -1 1e1", 42, "`-1` is not a whole number"),
        ("3 5 1e1", "3 5 nan", 42, "not a finite number"),
        ("3 5 1e1", "3 5", 42, "needs a line `constraint variable value`"),
        ("0 1 1 0 8", "0 1 2 0 8", 48, "row 2 is out of range"),
        ("1 0 1 1 3", "0 0 1 0 3", 38, "already given on line 37"),
        ("\nACOORD\n2", "\nACOORD\n1", 42, "ACOORD on line 39 has more lines"),
        ("\nACOORD\n2", "\nACOORD\n4000000000", 43, "ACOORD needs a line"),
        ("\nBCOORD", "\nACOORD", 43, "already given on line 39"),
        ("\nBCOORD", "\nbcoord", 43, "not a keyword"),
        ("0 0 0 9\n", "", 50, "before the file ends"),
    ] {
        let error = read(&changed(from, to)).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(cause), "{to}: {error}");
    }
}

#[test]
fn repeats_add_up_on_request() {
    let mut options = ReadOptions::default();
    options.sum_duplicates = true;
    let split = changed("1\n0 -6", "2\n0 -2\n0 -4");
    assert_eq!(
        sdp_formats::read(split.as_bytes(), &options).unwrap().problem,
        read(EVERY_SECTION).unwrap().problem
    );
}

#[test]
fn huge_declarations_allocate_nothing() {
    for sizes in
        ["VAR\n4000000000 1\nF 4000000000", "PSDVAR\n1\n4000000000", "PSDVAR\n1\n90000\nPSDCON\n1\n90000"]
    {
        let error = read(&format!("VER\n1\nOBJSENSE\nMIN\n{sizes}")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TooLarge, "{error}");
    }
}
