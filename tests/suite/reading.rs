//! Files as people have them, against the table that a clean CSV gives.

mod formats;
#[cfg(feature = "parquet")]
mod parquet;
mod ply;
mod published;
mod round_trips;
mod spellings;
mod surroundings;
#[cfg(feature = "sheets")]
mod workbooks;

use std::io::Write;

use polars::df;
use polars::prelude::DataType;
use rand::RngExt;
use vanishing_ideal::Reading;
use vanishing_ideal::prelude::*;

use crate::support::*;

fn saved(bytes: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn read_with(reader: TableReader, bytes: impl AsRef<[u8]>) -> vanishing_ideal::Result<DataFrame> {
    reader.read(saved(bytes))
}

fn reading_with(reader: TableReader, bytes: impl AsRef<[u8]>) -> vanishing_ideal::Result<Reading> {
    reader.read_with_notes(saved(bytes))
}

fn start_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).chars().take(400).collect()
}

#[track_caller]
fn reading(bytes: impl AsRef<[u8]>) -> Reading {
    let result = reading_with(TableReader::new(), &bytes);
    result.unwrap_or_else(|error| panic!("{:?}: {error}", start_of(bytes.as_ref())))
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> vanishing_ideal::Result<DataFrame> {
    read_with(TableReader::new(), bytes)
}

/// polars' `==` ignores names and types.
#[track_caller]
fn assert_same(found: &DataFrame, expected: &DataFrame, source: &str) {
    assert!(
        found.schema() == expected.schema() && found.equals_missing(expected),
        "{source:?} gave {found}, not {expected}"
    );
}

#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>, expected: &DataFrame) {
    assert_same(reading(&bytes).table(), expected, &start_of(bytes.as_ref()));
}

#[track_caller]
fn assert_notes(reading: &Reading, words: &[&str]) {
    let notes = reading.notes().join("\n");
    assert!(words.iter().all(|word| notes.contains(word)), "{notes:?} lacks one of {words:?}");
}

const T: [f64; 4] = [0.5, 1.5, 2.5, 3.5];
const V: [f64; 4] = [12.25, 8.5, 1250.75, 3.0];
const ROWS: &str = "0.5,12.25\n1.5,8.5\n2.5,1250.75\n3.5,3.0\n";

/// The table that most files here hold.
fn survey() -> DataFrame {
    df!("t" => T, "v" => V).unwrap()
}

fn numeric_columns(table: &DataFrame) -> DataFrame {
    let columns = table.columns().iter().filter(|column| column.dtype().is_numeric());
    DataFrame::new(table.height(), columns.cloned().collect()).unwrap()
}

/// Asserts that the file's numbers are the survey, and that its notes have these words.
#[track_caller]
fn assert_survey(bytes: impl AsRef<[u8]>, words: &[&str]) -> Reading {
    let reading = reading(&bytes);
    assert_same(&numeric_columns(reading.table()), &survey(), &start_of(bytes.as_ref()));
    assert_notes(&reading, words);
    reading
}

#[test]
fn the_survey_as_other_programs_save_it() {
    let found = |name| numeric_columns(&read_table(path(&format!("files/{name}"))).unwrap());
    let mut names = vec![
        "attributes.arff",
        "cloud.asc",
        "footer.csv",
        "fortran.dat",
        "logger.lvm",
        "money.csv",
        "packed.csv.gz",
        "repeated-header.csv",
        "row-names.txt",
        "units-row.csv",
    ];
    names.extend(cfg!(feature = "parquet").then_some("columns.parquet"));
    names.extend(cfg!(feature = "sheets").then_some("sheet.xlsx"));
    names.into_iter().for_each(|name| assert_same(&found(name), &survey(), name));
    assert_eq!(found("accounting.csv"), df!("t" => T, "v" => V.map(|v| -v)).unwrap());
    let late = found("late-column.csv");
    assert_eq!((late.height(), values(&late, "v")), (254, V.to_vec()));
}

const HEADER: &str = "x,größe,kind\n";
const BODY: &str = "1.5,-2,café\n0.001,1000,b\n-1234.25,7,c\n";

/// Short files go to the careful reader, and long clean ones to polars.
fn short_and_long() -> [(String, DataFrame); 2] {
    [1, 150].map(|times| {
        let table = df!("x" => [1.5, 0.001, -1234.25].repeat(times), "größe" => [-2i64, 1000, 7].repeat(times), "kind" => ["café", "b", "c"].repeat(times));
        (format!("{HEADER}{}", BODY.repeat(times)), table.unwrap())
    })
}

#[test]
fn encodings() {
    for (text, table) in short_and_long() {
        assert_reads(&text, &table);
        assert_reads(format!("\u{feff}{text}"), &table);
        for marked in [format!("\u{feff}{text}"), text.clone()] {
            assert_reads(
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
                &table,
            );
            assert_reads(
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(),
                &table,
            );
        }
        assert_reads(text.chars().map(|character| character as u8).collect::<Vec<_>>(), &table);
    }
    assert_error(read(b"\xf1\xeb\xee\xe2\xee\n1\n"), &["encoding"]);
    let cyrillic =
        read_with(TableReader::new().encoding("windows-1251"), b"\xe2\xe5\xf1\n1\n").unwrap();
    assert_eq!(cyrillic.get_column_names(), ["вес"]);
}

#[test]
fn layouts() {
    for (text, table) in short_and_long() {
        let semicolons = text.replace(',', ";");
        let quoted = |text: &str, separator: &str| {
            text.lines()
                .map(|line| format!("\"{}\"\n", line.replace(';', separator)))
                .collect::<String>()
        };
        let variants = [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.trim_end().into(),
            format!("{}\x1a", text.trim_end()),
            text.replace(',', "\t"),
            text.replace(',', "   ").replace('\n', " \n  "),
            text.replace(',', " , "),
            text.replace('\n', ",\n"),
            text.replace('\n', ",\n").replacen(",\n", "\n", 1),
            text.replace('\n', "\n\n"),
            text.replace(",b\n", ",b\n,,\n"),
            semicolons.replace('.', ","),
            semicolons.replace('.', ",").replace(';', " "),
            quoted(&semicolons, "\", \""),
            quoted(&semicolons.replace('.', ","), "\",\""),
            format!("sep=;\n{semicolons}"),
            format!("Survey of 2024, second run\n\n{text}"),
            format!("Survey,,\n{text}"),
            format!("A short title\n{semicolons}"),
            format!("# one, two, three\n# it's \"odd\n{text}# the end\n"),
            text.replace("0.001", "1e-3").replace("1.5", "0.15E+01").replace('-', "−"),
            semicolons.replace("1234.25", "1,234.25").replace("1000", "1,000"),
            semicolons.replace('.', ",").replace("1234", "1.234").replace("1000", "1\u{a0}000"),
        ];
        variants.iter().for_each(|variant| assert_reads(variant, &table));

        let mut unnamed = table.clone();
        unnamed.set_column_names(&["x1", "x2", "x3"]).unwrap();
        for above in ["", "Survey\n", "# a comment, with, commas in it\n"] {
            assert_reads(text.replace(HEADER, above), &unnamed);
        }
    }
}

#[test]
fn single_columns_and_numpy_headers() {
    assert_reads("x\n1.5\n2\n", &df!("x" => [1.5, 2.0]).unwrap());
    assert_reads("x\n1,5\n2\n", &df!("x" => [1.5, 2.0]).unwrap());
    assert_reads("1\n2\n", &df!("x1" => [1i64, 2]).unwrap());
    assert_reads("# u v\n1 2\n3 4\n", &df!("u" => [1i64, 3], "v" => [2i64, 4]).unwrap());
    assert_reads("#,v\n1,2\n", &df!("#" => [1i64], "v" => [2i64]).unwrap());
    assert_reads(
        "a b\tv\nclass 1\t2\nclass 2\t3\n",
        &df!("a b" => ["class 1", "class 2"], "v" => [2i64, 3]).unwrap(),
    );
}

#[test]
fn nulls_and_late_surprises() {
    let expected =
        df!("x" => [1i64, 2, 3, 4, 5], "y" => [None, None, None, None, Some(0.5)]).unwrap();
    assert_reads("x,y\n1,NA\n2,NaN\n3,?\n4,\n5,0.5\n", &expected);
    let late = |last: &str| read(format!("x,y,z\n{}{last}\n1,2,a\n", "1,2,a\n".repeat(5000)));
    assert_eq!(
        late("1.5,2,a").unwrap().dtypes(),
        [DataType::Float64, DataType::Int64, DataType::String]
    );
    let nulls = |last| {
        late(last).unwrap().columns().iter().map(|column| column.null_count()).collect::<Vec<_>>()
    };
    assert_eq!(
        [nulls("NaN,2,a"), nulls("1,,a"), nulls("1,2,NA")],
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    );
    assert_error(late("1,2"), &["line 5002", "pad_short_rows"]);
    assert_error(late("1,2,a,4"), &["line 5002", "4 cells"]);
    assert_error(
        Sbc::default().fit(&late("1,oops,a").unwrap()),
        &["\"y\"", "row 5000", "oops", "null_value"],
    );
}

#[test]
fn in_a_long_file_an_empty_last_cell_is_told_from_a_short_row() {
    let rows = "1,2,3\n4,5,\n".repeat(1000);
    let with = |line: &str| read(format!("x,y,z\n{rows}{line}7,8,9\n"));
    for line in ["", "\n", ",,\n"] {
        let table = with(line).unwrap();
        assert_eq!((table.height(), table["z"].null_count()), (2001, 1000), "{line:?}");
    }
    assert_error(with("4,\n"), &["line 2002", "pad_short_rows"]);
}

#[test]
fn each_ambiguity_names_its_line_and_the_option_that_settles_it() {
    let reader = TableReader::new;
    let cases = [
        (
            "a;b\n7;8\n1,234;5\n",
            ["line 3", "decimal_comma"],
            reader().decimal_comma(true),
            df!("a" => [7.0, 1.234], "b" => [8i64, 5]),
        ),
        (
            "a;b\n1,234;5\n",
            ["line 2", "decimal_comma"],
            reader().decimal_comma(false),
            df!("a" => [1234i64], "b" => [5i64]),
        ),
        (
            "a\n1,234\n5,678\n",
            ["line 2", "decimal_comma"],
            reader().decimal_comma(true),
            df!("a" => [1.234, 5.678]),
        ),
        (
            "a,b\n1,2\n3\n4,5\n",
            ["line 3", "pad_short_rows"],
            reader().pad_short_rows(true),
            df!("a" => [1i64, 3, 4], "b" => [Some(2i64), None, Some(5)]),
        ),
        (
            "a,2\n3,4\n5,6\n",
            ["line 1", "header"],
            reader().header(true),
            df!("a" => [3i64, 5], "2" => [4i64, 6]),
        ),
        (
            "Run,May\na,b\n1,2\n",
            ["lines 1 and 2", "skip_lines(1)"],
            reader().skip_lines(1),
            df!("a" => [1i64], "b" => [2i64]),
        ),
        (
            "a,b\n1,2,3\n4,5,6\n",
            ["line 1", "skip_lines(1)"],
            reader().skip_lines(1),
            df!("x1" => [1i64, 4], "x2" => [2i64, 5], "x3" => [3i64, 6]),
        ),
    ];
    for (text, words, reader, expected) in cases {
        assert_error(read(text), &words);
        assert!(read_with(reader, text).unwrap().equals_missing(&expected.unwrap()), "{text:?}");
    }
    assert_error(read("a;b\n1,5;1\n2.5;2\n"), &["line 2", "line 3", "decimal_comma"]);
    assert_error(read("a,b\n1,2\n\"3,4\n5,6\n"), &["line 3", "quote"]);
    assert_error(read("1,2\n3,4,5\n6,7,8\n"), &["line 1"]);
}

#[test]
fn other_files_are_told_apart() {
    assert_error(read(b"PK\x03\x04\x14\0"), &["spreadsheet", "CSV"]);
    assert_error(read(b"\xd0\xcf\x11\xe0\xa1\xb1"), &["Excel", "CSV"]);
    assert_error(read((0..=255).collect::<Vec<u8>>()), &["binary"]);
    assert_error(read("[{\"x\": 1}]"), &["JSON"]);
    assert_error(read(" \n"), &["no rows"]);
    assert_error(read_table("no/such/file.csv"), &["no/such/file.csv"]);
}

#[test]
fn mutated_files_are_read_or_refused_without_a_panic() {
    let pieces = [
        ",", ";", "\t", " ", "\n", "\r", "\"", "#", ".", "−", "sep=", "NA", "1e", "\u{feff}", "\0",
        "\x1a", "9",
    ];
    let (random, mut outcomes) = (&mut seeded(0), [0; 2]);
    let texts = short_and_long().map(|(text, _)| text);
    for round in 0..4000 {
        let mut bytes = texts[usize::from(round % 20 == 0)].clone().into_bytes();
        for _ in 0..random.random_range(1..6) {
            let start = random.random_range(0..=bytes.len());
            let end = bytes.len().min(start + [0, 0, 1, 3, 40][random.random_range(0..5)]);
            bytes.splice(start..end, pieces[random.random_range(0..pieces.len())].bytes());
        }
        let options = [
            TableReader::new(),
            TableReader::new().pad_short_rows(true),
            TableReader::new().separator(' ').header(true),
        ];
        let outcome = read_with(options[round % 3].clone(), &bytes);
        assert!(matches!(outcome, Ok(_) | Err(Error::Read { .. })));
        outcomes[usize::from(outcome.is_ok())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 400), "{outcomes:?}");
}
