//! What only a workbook has. `tests/files/make_workbooks.py` wrote the files.

use super::*;

const FORMATS: [&str; 3] = ["awkward.xlsx", "awkward.xls", "awkward.ods"];

fn sheet_with(reader: TableReader, file: &str, name: &str) -> vanishing_ideal::Result<Reading> {
    reader.sheet(name).read_with_notes(path(&format!("files/workbooks/{file}")))
}

fn sheet(file: &str, name: &str) -> vanishing_ideal::Result<Reading> {
    sheet_with(TableReader::new(), file, name)
}

/// Asserts that the sheet gives this table in each format, with these words in its notes.
#[track_caller]
fn assert_sheet(reader: TableReader, name: &str, expected: &DataFrame, words: &[&str]) {
    for file in FORMATS {
        let reading = sheet_with(reader.clone(), file, name).unwrap();
        assert_same(reading.table(), expected, &format!("{name} of {file}"));
        assert_notes(&reading, words);
    }
}

/// A column that counts from 0, the survey, and the survey negated.
fn pairs([n, a, b, c, d]: [&str; 5]) -> DataFrame {
    df!(n => [0i64, 1, 2, 3], a => T, b => V, c => T.map(|t| -t), d => V.map(|v| -v)).unwrap()
}

#[test]
fn a_unit_in_a_number_format_makes_no_date() {
    let expected = df!("t" => T, "v" => V, "day" => ["2024-02-29"; 4]).unwrap();
    assert_sheet(TableReader::new(), "Units", &expected, &[]);
}

#[test]
fn a_stored_number_says_nothing_of_the_mark_in_a_typed_one() {
    let with_mark = |comma| TableReader::new().decimal_comma(comma);
    let table = |v: [f64; 2]| df!("t" => [0.5, 1.5], "v" => v).unwrap();
    for name in ["Beside", "Among"] {
        for file in FORMATS {
            assert_error(sheet(file, name), &["\"1,234\"", "TableReader::decimal_comma"]);
        }
        assert_sheet(with_mark(true), name, &table([1.234, 2.345]), &[]);
    }
    assert_sheet(with_mark(false), "Among", &table([1234.0, 2.345]), &[]);
    let commas = df!("t" => [0.5, 1.125, 2.5], "v" => [1.5, 2.345, 1.234]).unwrap();
    assert_sheet(TableReader::new(), "Commas", &commas, &["converted 2 cells"]);
}

#[test]
fn a_number_among_labels_keeps_its_digits() {
    let expected = df!("size" => ["small", "0.125", "large", "huge"], "v" => [1i64, 2, 3, 4]);
    for reader in [TableReader::new(), TableReader::new().decimal_comma(true)] {
        assert_sheet(reader, "Labels", expected.as_ref().unwrap(), &[]);
    }
}

#[test]
fn the_rows_of_a_merged_header_are_joined() {
    let sides = ["n", "left_x", "left_y", "right_x", "right_y"];
    let headers = [
        ("Tiers", sides, "lines 2–3"),
        ("pandas", sides, "lines 1–3"),
        ("Three tiers", ["n", "arm_left_A", "arm_left_B", "arm_right_A", "arm_right_B"], "units"),
        ("Years above", ["n", "2020_x", "2020_y", "2021_x", "2021_y"], "lines 1–2"),
        ("Years below", ["n", "in_2020", "in_2021", "out_2020", "out_2021"], "lines 1–2"),
    ];
    for (name, names, note) in headers {
        assert_sheet(TableReader::new(), name, &pairs(names), &[note]);
    }
    let lower = pairs(["n", "x", "y", "x_", "y_"]);
    assert_sheet(TableReader::new().skip_lines(2), "Tiers", &lower, &[]);
}

#[test]
fn units_and_settings_are_no_part_of_a_merged_header() {
    let wide = pairs(["n", "left", "left_", "right", "right_"]);
    assert_sheet(TableReader::new(), "Over units", &wide, &["line 2 as units"]);
    assert_sheet(TableReader::new(), "Setting", &pairs(["n", "a", "b", "c", "d"]), &["Operator"]);
}

#[test]
fn a_merged_cell_gives_its_value_to_the_cells_that_it_hides() {
    let expected = df!(
        "site" => ["north", "north", "south", "south"],
        "volts" => [12.125, 12.125, 12.125, 24.0],
        "low" => [1i64, 3, 4, 6],
        "high" => [2i64, 3, 5, 7],
    );
    let notes = ["Gave 5 cells", "A5", "line 8 (under the table)"];
    assert_sheet(TableReader::new(), "Merged", &expected.unwrap(), &notes);
}

#[test]
fn a_formula_with_no_result_is_refused_unless_it_is_outside_the_table() {
    for file in FORMATS {
        assert_error(sheet(file, "Formulas"), &["4 formulas", "B2", "never calculated", "save"]);
        assert_error(sheet(file, "Formula rows"), &["2 formulas", "A6"]);
    }
    assert_sheet(TableReader::new(), "Formula total", &survey(), &["under the table"]);
    assert_sheet(TableReader::new().last_line(5), "Formula rows", &survey(), &[]);
    assert_error(sheet("placeholders.xlsx", "Zeros"), &["4 formulas", "never calculated"]);
    let results = sheet("placeholders.xlsx", "Results").unwrap();
    assert_same(results.table(), &df!("t" => T, "v" => [0i64, 2, 4, 6]).unwrap(), "Results");
}

#[test]
fn one_result_does_not_vouch_for_the_other_formulas() {
    for file in FORMATS {
        assert_error(sheet(file, "Formula text"), &["formulas", "B2", "never calculated"]);
    }
    assert_error(sheet("zeros.xlsx", "False and a result"), &["4 formulas", "C2"]);
}

#[test]
fn a_result_of_zero_is_read_if_the_formula_comes_to_it() {
    let expected = df!("a" => T, "b" => T, "c" => [0i64; 4]).unwrap();
    for file in ["zeros.xlsx", "zeros.xls", "zeros.ods"] {
        let reading = sheet(file, "True").unwrap();
        assert_same(reading.table(), &expected, file);
        assert!(!reading.to_string().contains("formula"), "{reading}");
        assert_error(sheet(file, "False"), &["4 formulas", "C2", "never calculated"]);
    }
}

#[test]
fn a_zero_that_cannot_be_checked_is_trusted_as_far_as_the_file_is() {
    assert_error(sheet("zeros.xlsx", "Unknown"), &["4 formulas", "never calculated"]);
    let doubtful = sheet("zeros.xlsx", "Unknown and a result").unwrap();
    assert_notes(&doubtful, &["4 formulas with the result 0", "C2", "recalculate"]);
    for file in ["zeros.xls", "zeros.ods"] {
        assert_eq!(values(sheet(file, "Unknown").unwrap().table(), "c"), [0.0; 4]);
    }
}

#[test]
fn codes_that_are_stored_as_text_stay_text() {
    let expected = df!(
        "id" => ["12345678901234567891", "12345678901234567892"],
        "zip" => ["00123", "10456"],
        "part" => ["10115", "12E3"],
        "mixed" => ["7", "007"],
        "v" => [0.5, 1.5],
    );
    assert_sheet(TableReader::new(), "Codes", &expected.unwrap(), &["\"zip\": kept as text"]);
    let all_typed = df!("n" => [1i64, 2], "zip" => ["00123", "10456"]).unwrap();
    assert_sheet(TableReader::new(), "All typed", &all_typed, &[]);
}

#[test]
fn amounts_that_are_stored_as_text_are_read_with_a_note() {
    let expected = df!("t" => [0.5, 1.5], "v" => [1i64, 2]).unwrap();
    assert_sheet(TableReader::new(), "Typed", &expected, &["\"t\": read its text as numbers"]);
}

#[test]
fn a_share_that_is_typed_among_stored_ones_is_a_fraction() {
    let expected = df!("mixed" => [0.05, 0.011, 0.007], "typed" => [5i64, 7, 6]).unwrap();
    assert_sheet(TableReader::new(), "Shares", &expected, &["read as 0.011"]);
    let reading = sheet("awkward.xlsx", "Shares").unwrap();
    assert_eq!([reading.unit("mixed"), reading.unit("typed")], [None, Some("%")]);
}

#[test]
fn the_type_of_an_opendocument_cell_says_what_its_value_is() {
    let expected = df!(
        "v" => [0.5, 1.5],
        "zip" => ["00123"; 2],
        "flag" => [true; 2],
        "day" => ["2024-02-29"; 2],
    );
    assert_same(sheet("old-pandas.ods", "Sheet1").unwrap().table(), &expected.unwrap(), "pandas");
}

#[test]
fn days_past_the_calendar_stay_apart() {
    let expected = df!("day" => ["9999-12-31", "day 2958466", "day 1000000000"], "v" => &T[..3]);
    assert_same(sheet("far-dates.xlsx", "Far").unwrap().table(), &expected.unwrap(), "Far");
}

#[test]
fn runs_of_cells_and_the_parts_of_a_text_are_read_from_opendocument() {
    let expected = df!("t" => [1i64, 2, 2], "R&D  cost" => [1i64, 3, 3]).unwrap();
    assert_same(sheet("awkward.ods", "Runs").unwrap().table(), &expected, "Runs");
}

#[test]
fn a_stray_cell_is_read_until_the_limit_and_is_then_refused() {
    for (file, name) in [("stray.ods", "Far"), ("stray.ods", "Flood"), ("stray.xls", "Survey")] {
        assert_error(sheet(file, name), &["512 MiB", "stray cell"]);
    }
    assert_same(sheet("stray.ods", "Near").unwrap().table(), &survey(), "Near");
}

#[test]
fn a_password_is_named() {
    for extension in ["xlsx", "xls", "ods"] {
        let file = path(&format!("files/workbooks/password.{extension}"));
        assert_error(read_table(file), &["workbook with a password", "save a copy"]);
    }
}
