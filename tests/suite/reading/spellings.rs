//! Numbers as programs and people write them, which must not turn their column into text.

use polars::df;
use vanishing_ideal::prelude::*;

use super::*;

/// The survey, with these in place of the values of `v`.
fn spelled(cells: [&str; 4]) -> String {
    let rows = T.iter().zip(cells).map(|(t, v)| format!("{t},\"{v}\"\n"));
    format!("t,v\n{}", rows.collect::<String>())
}

#[test]
fn each_spelling_is_read_and_noted() {
    let columns = [
        ["1.225D+01", "8.5d0", "0.125075D+04", "3.D0"],
        ["$12.25", "$8.50", "$1,250.75", "$3"],
        ["12.25 €", "8.5 €", "1 250.75 €", "3 €"],
        ["CHF 12.25", "CHF 8.50", "CHF 1'250.75", "CHF 3.00"],
        ["12.25%", "8.5 %", "1250.75%", "3%"],
        ["１２．２５", "８.５", "１，２５０．７５", "３"],
    ];
    for cells in columns {
        assert_survey(spelled(cells), &["\"v\": converted 4 cells", "line 2", "read as 12.25"]);
    }
    assert_survey("t;v\n0,5 %;12,25 €\n1,5 %;8,5 €\n2,5 %;1.250,75 €\n3,5 %;3 €\n", &["converted"]);
    let negative = df!("t" => T, "v" => V.map(|v| -v)).unwrap();
    assert_reads(spelled(["(12.25)", "($8.50)", "(1,250.75)", "$(3)"]), &negative);
    assert_reads(spelled(["12.25-", "8.50-", "1,250.75-", "3-"]), &negative);
}

#[test]
fn a_symbol_is_the_unit_unless_the_column_has_several() {
    let money = reading(spelled(["$12.25", "$8.50", "$1250.75", "3"]));
    assert_eq!([money.unit("t"), money.unit("v")], [None, Some("$")]);
    let mixed = spelled(["$12.25", "€8.50", "$1250.75", "3"]);
    assert_eq!(reading(&mixed).unit("v"), None);
    assert_survey(mixed, &["different units", "€"]);
}

#[test]
fn money_with_three_digits_after_its_mark_is_not_guessed() {
    assert_error(read("n;v\n1;1.250 €\n2;300 €\n"), &["line 2", "decimal_comma"]);
}

#[test]
fn a_column_is_numeric_however_late_its_first_number() {
    for (empty, separator) in [(250, ','), (299, ';'), (300, '\t'), (5000, ',')] {
        let late = [vec![None; empty], V.map(Some).to_vec()].concat();
        let count: Vec<i64> = (0..late.len() as i64).collect();
        let cell = |row: usize| late[row].map_or(String::new(), |v| v.to_string());
        let rows = |line: &dyn Fn(usize) -> String| (0..late.len()).map(line).collect::<String>();
        let last = rows(&|row| format!("{row}{separator}{}\n", cell(row)));
        let first = rows(&|row| format!("{}{separator}{row}\n", cell(row)));
        let table = df!("n" => count, "v" => &late).unwrap();
        assert_reads(format!("n{separator}v\n{last}"), &table);
        assert_reads(format!("v{separator}n\n{first}"), &table.select(["v", "n"]).unwrap());
    }
}

#[test]
fn a_spelling_far_down_a_long_file_is_read() {
    for (cell, value) in [("1.5D+00", 1.5), ("(2.5)", -2.5), ("2.5-", -2.5), ("７", 7.0)] {
        let table = read(format!("t,v\n{}1.5,{cell}\n", "0.5,0.25\n".repeat(2000))).unwrap();
        assert_eq!(values(&table, "v")[2000], value);
    }
}

#[test]
fn a_column_that_stays_text_says_why() {
    let reading = reading(spelled(["12.25", "8.5", "<0.1", "3"]));
    assert_notes(&reading, &["\"v\": kept as text", "line 4", "<0.1"]);
    let words = ["\"v\"", "row 2", "<0.1", "null_value"];
    assert_error(Sbc::default().fit(reading.table()), &words);
    let laws = discover(reading.table()).unwrap();
    assert!(laws.columns() == ["t"] && words.iter().all(|word| laws.to_string().contains(word)));
}
