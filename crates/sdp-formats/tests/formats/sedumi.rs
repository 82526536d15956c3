//! Reading SeDuMi's MAT-files, written here byte by byte.

use flate2::{Compression, write::ZlibEncoder};
use sdp_formats::{Error, ErrorKind, Loaded, ReadOptions};
use sdp_problem::model::{Cone, Model, Sense};
use std::io::Write;

#[derive(Clone)]
enum Value {
    /// Rows, and the entries by columns.
    Dense(u32, Vec<f64>),
    Sparse(u32, Vec<f64>),
    Struct(Vec<(&'static str, Value)>),
    /// A class and dimensions, with nothing behind them.
    Bare(u32, [u32; 2]),
}

#[derive(Clone, Copy)]
struct Writer {
    is_big_endian: bool,
    compresses: bool,
}

const PLAIN: Writer = Writer { is_big_endian: false, compresses: false };

impl Writer {
    fn words(self, words: &[u32]) -> Vec<u8> {
        words
            .iter()
            .flat_map(|word| if self.is_big_endian { word.to_be_bytes() } else { word.to_le_bytes() })
            .collect()
    }

    fn element(self, kind: u32, bytes: &[u8]) -> Vec<u8> {
        let length = bytes.len() as u32;
        let tag = if (1..=4).contains(&length) {
            self.words(&[length << 16 | kind])
        } else {
            self.words(&[kind, length])
        };
        let mut element = [&tag, bytes].concat();
        element.resize(element.len().next_multiple_of(8), 0);
        element
    }

    /// As bytes where they fit, as MATLAB does.
    fn numbers(self, values: &[f64]) -> Vec<u8> {
        if values.iter().all(|&value| f64::from(value as u8) == value) {
            return self.element(2, &values.iter().map(|&value| value as u8).collect::<Vec<_>>());
        }
        let bytes = values
            .iter()
            .flat_map(|value| if self.is_big_endian { value.to_be_bytes() } else { value.to_le_bytes() });
        self.element(9, &bytes.collect::<Vec<_>>())
    }

    fn array(self, name: &str, value: &Value) -> Vec<u8> {
        let integers = |values: &[u32]| self.element(5, &self.words(values));
        let (class, dimensions, body) = match value {
            Value::Dense(rows, values) => (6, [*rows, values.len() as u32 / rows], self.numbers(values)),
            Value::Sparse(rows, values) => {
                let columns = values.len() as u32 / rows;
                let (places, nonzeros): (Vec<u32>, Vec<f64>) =
                    (0..).zip(values).filter(|entry| *entry.1 != 0.0).unzip();
                let starts: Vec<_> =
                    (0..=columns).map(|j| places.partition_point(|k| k / rows < j) as u32).collect();
                let rows_of: Vec<_> = places.iter().map(|k| k % rows).collect();
                (
                    5,
                    [*rows, columns],
                    [integers(&rows_of), integers(&starts), self.numbers(&nonzeros)].concat(),
                )
            }
            Value::Struct(fields) => {
                let names: String = fields.iter().map(|(name, _)| format!("{name:\0<16}")).collect();
                let values = fields.iter().flat_map(|(_, value)| self.array("", value)).collect();
                (2, [1, 1], [integers(&[16]), self.element(1, names.as_bytes()), values].concat())
            }
            Value::Bare(class, dimensions) => (*class, *dimensions, self.numbers(&[])),
        };
        let flags = self.element(6, &self.words(&[class, 0]));
        self.element(14, &[flags, integers(&dimensions), self.element(1, name.as_bytes()), body].concat())
    }

    fn file(self, variables: &[(&str, Value)]) -> Vec<u8> {
        let mut file = format!("{:124}", "MATLAB 5.0 MAT-file").into_bytes();
        file.extend(if self.is_big_endian { b"\x01\0MI" } else { b"\0\x01IM" });
        for (name, value) in variables {
            let mut bytes = self.array(name, value);
            if self.compresses {
                let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
                encoder.write_all(&bytes).unwrap();
                let packed = encoder.finish().unwrap();
                bytes = [self.words(&[15, packed.len() as u32]), packed].concat();
            }
            file.extend(bytes);
        }
        file
    }
}

const EQUATIONS: [[f64; 12]; 2] =
    [[1., 0., 2., 0., 0., 3., 0., 0., 1., 4., 0., 1.], [0., -1.5, 0., 1., 0., 0., 1., 5., 0., 1., 1., 0.]];

fn cones(more: &[(&'static str, f64)]) -> Value {
    let fields = [("f", 1.0), ("l", 1.0), ("q", 3.0), ("r", 3.0), ("s", 2.0)];
    Value::Struct(
        fields.iter().chain(more).map(|&(name, size)| (name, Value::Dense(1, vec![size]))).collect(),
    )
}

/// A later variable replaces an earlier one of the same name.
fn variables(more: Option<(&'static str, Value)>) -> Vec<(&'static str, Value)> {
    let (b, c) = (Value::Dense(1, vec![300.0, 2.0]), Value::Sparse(12, EQUATIONS[1].to_vec()));
    let all =
        [("note", Value::Bare(4, [0, 0])), ("At", Value::Sparse(12, EQUATIONS.concat())), ("b", b), ("c", c)];
    all.into_iter().chain([("K", cones(&[("e", 0.0)]))]).chain(more).collect()
}

fn read(bytes: &[u8]) -> Result<Loaded, Error> {
    sdp_formats::read(bytes, &ReadOptions::default())
}

#[test]
fn every_layout_gives_the_same_model() {
    let mut model = Model::new(Sense::Minimize);
    for cone in [Cone::Free(1), Cone::NonNegative(1), Cone::SecondOrder(3), Cone::Rotated(3), Cone::Psd(2)] {
        model.variables(cone);
    }
    model.rows(Cone::Zero(2));
    for (index, variable) in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 10].into_iter().enumerate() {
        (0..2).for_each(|row| model.coefficient(row, variable, EQUATIONS[row][index]));
        model.cost(variable, EQUATIONS[1][index]);
    }
    model.constant(0, -300.0);
    model.constant(1, -2.0);
    let expected = model.convert().unwrap().0;

    let wide = Value::Dense(2, (0..24).map(|k| EQUATIONS[k % 2][k / 2]).collect());
    for a in [
        None,
        Some(("A", wide.clone())),
        Some(("At", wide)),
        Some(("A", Value::Dense(12, EQUATIONS.concat()))),
    ] {
        for style in 0..4 {
            let writer = Writer { is_big_endian: style & 1 > 0, compresses: style & 2 > 0 };
            let loaded = read(&writer.file(&variables(a.clone()))).unwrap();
            assert_eq!((&loaded.problem, loaded.warnings), (&expected, vec![]));
        }
    }
}

#[test]
fn mistakes_name_their_field() {
    for (name, value, cause) in [
        ("K", cones(&[("l", 2.0)]), "`At`: it is 12×2, but K describes 13 variables"),
        ("K", cones(&[("s", 1.5)]), "`K`: field `s`: 1.5 is not a whole number"),
        ("K", cones(&[("e", 1.0)]), "exponential cones (K.e)"),
        ("K", cones(&[("scomplex", 2.0)]), "`scomplex` names block 2"),
        ("K", cones(&[("xcomplex", 20.0)]), "`xcomplex` names an entry that cannot be complex"),
        ("K", cones(&[("ycomplex", 3.0)]), "`ycomplex` names equation 3 of 2"),
        ("K", Value::Dense(1, vec![1.0]), "`K`: it is a matrix, not a struct"),
        ("b", Value::Dense(1, vec![1.0; 3]), "`b`: it has 3 entries, but there are 2 equations"),
        ("b", Value::Dense(2, vec![1.0, f64::NAN]), "`b`: the entry (2, 1) is not finite"),
        ("c", Value::Dense(2, vec![1.0; 12]), "`c`: it is 2×6, not a vector"),
        ("c", Value::Bare(1, [1, 1]), "`c`: it is a cell array"),
        (
            "A",
            Value::Bare(6, [2_000_000_000; 2]),
            "`A`: it declares 4000000000000000000 numbers, but holds 0",
        ),
    ] {
        let error = read(&PLAIN.file(&variables(Some((name, value))))).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    let error = read(&PLAIN.file(&variables(None)[..4])).unwrap_err();
    assert_eq!(error.message(), "the MAT-file has no `K`: it holds note, At, b, c");
}

#[test]
fn a_rank_constraint_gives_a_warning_and_a_lone_zero_is_a_vector() {
    let loaded = read(&PLAIN.file(&variables(Some(("K", cones(&[("rank", 1.0)])))))).unwrap();
    assert!(loaded.warnings[0].message.contains("relaxation"));
    let loaded = read(&PLAIN.file(&variables(Some(("c", Value::Dense(1, vec![0.0])))))).unwrap();
    assert_eq!(loaded.problem.objective(), []);
}

#[test]
fn version_7_3_is_refused_by_name() {
    let mut bytes = PLAIN.file(&[]);
    bytes[125] = 2;
    let error = read(&bytes).unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.message().contains("v7.3"), "{error}");
}

#[test]
fn compressed_variables_keep_to_the_limit() {
    let bomb = Some(("A", Value::Dense(12, vec![0.0; 120_000])));
    let mut options = ReadOptions::default();
    options.decompression_limit = 100_000;
    let bytes = Writer { compresses: true, ..PLAIN }.file(&variables(bomb));
    assert_eq!(sdp_formats::read(&bytes[..], &options).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn a_cut_is_an_error_and_no_changed_byte_panics() {
    for compresses in [false, true] {
        let bytes = Writer { compresses, ..PLAIN }.file(&variables(None));
        for at in 128..bytes.len() {
            assert!(read(&bytes[..at]).is_err(), "cut at {at}");
            for byte in [0, 1, 9, 0x7f, 0xff] {
                let mut damaged = bytes.clone();
                damaged[at] = byte;
                _ = read(&damaged);
            }
        }
    }
}

fn from_arrays(
    a: (usize, &[(f64, f64)]),
    fields: &[(&str, f64)],
) -> (sdp_formats::Opened, sdp_formats::sedumi::Terms) {
    use sdp_formats::sedumi::{Matrix, Nonzero, open};
    let matrix = |rows: usize, values: &[(f64, f64)]| {
        let entry = |(k, &(real, imaginary)): (usize, &(f64, f64))| Nonzero {
            row: k % rows,
            column: k / rows,
            real,
            imaginary,
        };
        Matrix {
            rows,
            columns: values.len() / rows,
            nonzeros: values.iter().enumerate().map(entry).collect(),
        }
    };
    let fields = fields.iter().map(|&(name, value)| (name.into(), matrix(1, &[(value, 0.0)]))).collect();
    open([matrix(a.0, a.1), matrix(1, &[]), matrix(1, &[])], fields).unwrap()
}

#[test]
fn complex_data_and_square_matrices_are_taken_as_sedumi_takes_them() {
    let cones = |a, fields| from_arrays(a, fields).0.instance.program().unwrap().variable_cones().to_vec();
    assert_eq!(cones((1, &[(1.0, 0.0); 5]), &[("z", 2.0), ("s", 1.0)]), [Cone::Psd(1), Cone::Hermitian(2)]);
    assert_eq!(
        cones((1, &[(1.0, 1.0); 3]), &[("q", 3.0), ("xcomplex", 1.0)]),
        [Cone::Free(1), Cone::SecondOrder(3)]
    );
    let (opened, terms) = from_arrays((1, &[(1.0, 0.0), (2.0, 3.0)]), &[("l", 2.0), ("xcomplex", 2.0)]);
    assert_eq!(
        Vec::from_iter(opened.instance.program().unwrap().coefficients()),
        [(0, 0, -3.0), (0, 1, 1.0), (0, 2, 2.0)]
    );
    let point = sdp_problem::model::Point::new(vec![4.0, 5.0, 6.0], vec![7.0]);
    assert_eq!(terms.solution(&point), [vec![5.0, 6.0], vec![0.0, 4.0], vec![7.0], vec![0.0]]);

    let square = from_arrays((2, &[(1.0, 0.0), (2.0, 0.0), (0.0, 0.0), (4.0, 0.0)]), &[("l", 2.0)]).0;
    assert_eq!(
        Vec::from_iter(square.instance.program().unwrap().coefficients()),
        [(0, 0, 1.0), (0, 1, 2.0), (1, 1, 4.0)]
    );
    assert!(square.warnings[0].message.contains("transposed"));
}

#[test]
fn a_mosek_problem_is_refused_by_name() {
    let problem = Value::Struct(vec![("c", Value::Dense(1, vec![1.0])), ("blc", Value::Dense(1, vec![1.0]))]);
    let bytes =
        [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\0\x01IM", &PLAIN.array("prob", &problem)]
            .concat();
    let open = |bytes: &[u8]| sdp_formats::open(bytes, &ReadOptions::default());
    assert!(open(&bytes).unwrap_err().message().contains("`prob` is a MOSEK problem"));
}
