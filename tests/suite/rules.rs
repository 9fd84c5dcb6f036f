//! Rules as text: their language, and the audit by them.

mod drafts;
mod evaluator;
mod handing_on;

use polars::df;
use polars::prelude::{Column, DataType};
use rand::seq::IndexedRandom;
use vanishing_ideal::prelude::*;

use crate::support::*;

fn rules(text: &str) -> Rules {
    Rules::parse(text).unwrap()
}

/// For each rule: the rows that passed, failed and were unchecked.
fn counts(text: &str, table: &DataFrame) -> Vec<[usize; 3]> {
    let summary = rules(text).summary(table).unwrap();
    let columns = ["passed", "failed", "unchecked"].map(|name| values(&summary, name));
    (0..summary.height())
        .map(|rule| columns.each_ref().map(|column| column[rule] as usize))
        .collect()
}

/// Each line of a listing, as `row column=value`.
fn cells(listing: &DataFrame, value: &str) -> Vec<String> {
    let expected = listing.column(value).unwrap().f64().unwrap().iter();
    let lines = values(listing, "row").into_iter().zip(words(listing, "column")).zip(expected);
    lines
        .map(|((row, column), value)| {
            format!("{row} {column}={}", value.map_or("?".into(), |x| x.to_string()))
        })
        .collect()
}

fn stays() -> DataFrame {
    df!(
        "guest" => ["A1", "A2", "A3", "A4", "A5"],
        "start" => [Some("2024-02-27"), Some("2024-03-05"), Some("2024-12-30"), None, Some("soon")],
        "end" => [Some("2024-03-01"), Some("2024-03-02"), None, Some("2024-05-02"), Some("2024-06-01")],
        "nights" => [3, 3, 4, 1, 2],
        "pay" => [Some("cash"), Some("card"), Some("cash"), None, Some("card")],
        "tip" => [Some(0.0), Some(2.5), Some(1.0), Some(0.0), None],
    )
    .unwrap()
}

#[test]
fn a_row_with_a_blank_or_a_word_is_unchecked_whatever_the_rule() {
    let text = "# stays\r\norder: end >= start\r\nnights = end - start\n\ntip = 0 if pay is \"cash\" # no tips in cash\nend < 2024-05-02";
    assert_eq!(counts(text, &stays()), [[1, 1, 3], [1, 1, 3], [2, 1, 2], [2, 2, 1]]);
    let summary = rules(text).summary(&stays()).unwrap();
    assert_eq!(words(&summary, "rule")[..2], ["order: end >= start", "nights = end - start"]);
    assert_eq!(values(&summary, "exempt"), [0.0, 0.0, 1.0, 0.0]);
    assert_eq!(counts("blank in tip is 0\n2.5 in tip is blank\ntip <= 0", &stays()), [[3, 1, 1]]);
    assert_eq!(
        counts("tip > 0 if pay is blank or pay is not \"cash\" and nights is 3", &stays()),
        [[3, 1, 1]]
    );
}

#[test]
fn swapped_dates_are_named_and_a_blank_date_is_filled_as_a_date() {
    let rules = rules("end >= start\nnights = end - start");
    let mut table = read_table(path("audits/date-span.csv")).unwrap().head(Some(25));
    let mut dates = ["arrival", "departure"].map(|name| words(&table, name));
    let [start, end] = &mut dates;
    std::mem::swap(&mut start[0], &mut end[0]);
    for (name, dates) in ["start", "end"].into_iter().zip(dates) {
        table.with_column(Column::new(name.into(), dates)).unwrap();
    }
    let causes =
        [&table, &stays()].map(|table| words(&rules.suspects(table).unwrap(), "cause").join("\n"));
    assert!(causes[0].starts_with("expected 2024-08-25: two cells swapped"), "{causes:?}");
    assert!(causes[1].contains("\"soon\" is not a date"), "{causes:?}");
    assert_eq!(words(&rules.fill(&stays()).unwrap(), "end")[2], "2025-01-03");

    let unclear = df!("start" => ["01/02/2024"], "end" => ["03/02/2024"], "nights" => [2]).unwrap();
    assert_error(rules.check(&unclear), &["\"end\"", "year-month-day"]);
}

#[test]
fn every_digit_of_an_integer_a_decimal_and_a_short_float_counts() {
    let long = df!("a" => [i64::MAX - 1, i64::MAX - 2], "b" => [i64::MAX; 2]).unwrap();
    assert_eq!(
        counts("a + 1 = b\na < b\nb = a within 1", &long),
        [[1, 1, 0], [2, 0, 0], [1, 1, 0]]
    );
    let texts = Column::new("a".into(), ["1.00000000000000000001", "1"]);
    let decimals = texts.cast(&DataType::Decimal(38, 20)).unwrap().into_frame();
    assert_eq!(counts("a = 1", &decimals), [[1, 1, 0]]);
    let short = df!("a" => [0.1f32, 0.1], "b" => [0.3f32, 0.300_000_1]).unwrap();
    assert_eq!(counts("3*a = b", &short), [[1, 1, 0]]);
}

#[test]
fn a_bad_rule_gets_its_line_its_place_and_the_nearest_column() {
    assert_error(
        Rules::parse("a = b\n\nc = (d + e"),
        &["line 3, at character 5", "never closed", "\n  c = (d + e\n      ^"],
    );
    assert_error(
        rules("tip >= 0\nnigths > k").check(&stays()),
        &["line 2", "no column \"nigths\"", "nearest column is \"nights\""],
    );
    assert_error(rules("tip = k").fill(&stays()), &["no column \"k\""]);
    assert_error(rules("tip = 0 if pay = \"cash\"").summary(&stays()), &["write `is`"]);
    assert_error(
        rules("tip = pay").summary(&stays()),
        &["line 1, at character 7", "\"pay\" holds no numbers"],
    );
    assert_error(Rules::parse(&format!("a = {}b", "(".repeat(40))), &["nested more than 32"]);
    assert_error(Rules::parse(&"a = b\n".repeat(3 << 20)), &["16 MiB"]);
}

#[test]
fn rules_are_saved_as_their_text_and_loaded_after_an_edit() {
    let (file, text) = (tempfile::NamedTempFile::new().unwrap(), "# ours\ntip >= 0 # always\n");
    rules(text).save(&file).unwrap();
    assert_eq!(std::fs::read_to_string(&file).unwrap(), text);
    std::fs::write(&file, format!("\u{feff}{text}nights > 1")).unwrap();
    assert_eq!(Rules::load(&file).unwrap().summary(&stays()).unwrap().height(), 2);
    std::fs::write(&file, b"tip \xff").unwrap();
    assert_error(Rules::load(&file), &["UTF-8"]);
}

#[test]
fn an_array_is_matched_by_its_names_and_no_rule_checks_nothing() {
    let array = ndarray::array![[1.0, 2.0], [5.0, 3.0]];
    assert_eq!(values(&rules("x2 > x1").check(&array).unwrap(), "row"), [1.0]);
    assert!(words(&rules("# none").check(&stays()).unwrap(), "law")[0].contains("untested"));
}

fn bills(rows: u32) -> DataFrame {
    let net = || (0..rows).map(|row| f64::from(1_000 + 137 * (row * row % 59)) / 100.0);
    let tax = || net().map(|net| (20.0 * net).round() / 100.0);
    let total = net().zip(tax()).map(|(net, tax)| (100.0 * (net + tax)).round() / 100.0);
    df!("net" => Vec::from_iter(net()), "tax" => Vec::from_iter(tax()), "total" => Vec::from_iter(total)).unwrap()
}

fn with_cells(table: &DataFrame, edits: &[(&str, usize, Option<f64>)]) -> DataFrame {
    let mut table = table.clone();
    for &(name, row, value) in edits {
        let mut cells: Vec<_> = table.column(name).unwrap().f64().unwrap().iter().collect();
        cells[row] = value;
        table.with_column(Column::new(name.into(), cells)).unwrap();
    }
    table
}

const BILLS: &str = "total = net + tax\ntax = 0.2 * net within 0.005\nnet > 0";

#[test]
fn rules_name_mend_and_fill_cells_as_laws_do() {
    let (sound, rules) = (bills(300), rules(BILLS));
    let slips = with_cells(&sound, &[("net", 1, Some(-11.37)), ("total", 2, Some(185.8))]);
    assert_eq!(
        cells(&rules.suspects(&slips).unwrap(), "expected"),
        ["1 net=11.37", "2 total=18.58"]
    );
    assert_eq!(rules.repair(&slips).unwrap().0, sound);
    assert_eq!(
        rules
            .fill(&with_cells(&sound, &[("tax", 1, None), ("total", 1, None), ("net", 2, None)]))
            .unwrap(),
        sound
    );
}

#[test]
fn an_inequality_chooses_a_root_and_stops_a_fill_and_mends_nothing_itself() {
    let table = df!("x" => [Some(3.0), Some(-5.0), None], "y" => [9.0, 25.0, 4.0]).unwrap();
    let filled = |text: &str| cells(&rules(text).fills(&table).unwrap(), "value");
    assert_eq!(filled("y = x^2"), [""; 0]);
    assert_eq!(filled("y = x^2\nx < 0 if y < 5"), ["2 x=-2"]);
    assert_eq!(filled("x = 7 if y < 5\nx < 6"), [""; 0]);
    assert_eq!(filled("x = 7 if y > 99"), [""; 0]);
    assert_eq!(cells(&rules("x >= 0").suspects(&table).unwrap(), "expected"), ["1 x=?"]);
    assert_eq!(rules("x >= 0").repair(&table).unwrap().1.height(), 0);
}

#[test]
fn a_group_fails_as_one_and_its_one_blank_is_filled() {
    let table = df!(
        "district" => ["a", "b", "a", "b", "c", "c", "d", "d"],
        "votes" => [30, 10, 90, 10, 1, 3, 1, 1],
        "percent" => [Some(25.0), Some(50.1), Some(75.1), Some(50.1), None, Some(75.0), None, None],
    )
    .unwrap();
    let total = "sum(percent) = 100 within 0.1 by district";
    assert_eq!(counts(&format!("{total}\nsum(votes) = 146"), &table), [[2, 2, 4], [8, 0, 0]]);
    assert_eq!(values(&rules(total).check(&table).unwrap(), "row"), [1.0, 3.0]);
    assert_eq!(cells(&rules(total).fills(&table).unwrap(), "value"), ["4 percent=25"]);

    let shares = "percent = 100 * votes / sum(votes) within 0.1, by district";
    assert_eq!(
        cells(&rules(shares).fills(&table).unwrap(), "value"),
        ["4 percent=25", "6 percent=50", "7 percent=50"]
    );
}

#[test]
fn a_test_for_a_blank_sees_codes_and_filled_cells() {
    let table =
        df!("a" => [Some(2.0), Some(-999.0), None], "b" => [2.0, 5.0, 7.0], "c" => [1.0, 0.0, 0.0])
            .unwrap();
    assert_eq!(counts("-999 in a is blank\nb = 7 if a is blank or a = 0", &table), [[2, 1, 0]]);
    let fills = ["a = b", "a = b\nc > 0 if a is not blank and b > 6"]
        .map(|text| rules(text).fills(&table.slice(2, 1)).unwrap().height());
    assert_eq!(fills, [1, 0]);
}

#[test]
fn a_slipped_point_is_not_mended_if_the_rule_for_another_label_fits() {
    let mut table = with_cells(&bills(300), &[("tax", 5, Some(0.443))]);
    table.with_column(Column::new("kind".into(), vec!["full"; 300])).unwrap();
    table = with_cells(&table, &[("net", 5, Some(22.15))]);
    let full = "tax = 0.2*net within 0.005 if kind is \"full\"";
    let repairs = |text: &str| rules(text).repair(&table).unwrap().1.height();
    assert_eq!(
        [repairs(full), repairs(&format!("{full}\ntax = 0.02*net if kind is \"low\""))],
        [1, 0]
    );
}

#[test]
fn no_group_is_filled_while_a_row_may_be_in_the_wrong_one() {
    let fills = |third: Option<&str>| {
        let groups = [Some("a"), Some("a"), third, Some("b"), Some("b")];
        let table =
            df!("group" => groups, "share" => [None, Some(30), Some(32), Some(45), Some(55)])
                .unwrap();
        cells(&rules("sum(share) = 100 by group").fills(&table).unwrap(), "value")
    };
    assert_eq!([Some("a"), Some("b"), None].map(fills), [vec!["0 share=38"], vec![], vec![]]);
}

#[test]
fn any_text_is_refused_or_can_be_enforced() {
    let pieces = "a|b|d|w|0|2|.5|1e308|2024-01-02|+|-|*|/|^255|(|)|=|=|<|>=|!=|min(a,b)|sqrt(a)|prev(a)|sum(b)| within | or | and | if | is | not |\"x\"| by w|%|,|:|#|\n| blank | in | deviations of | to |±|é|[| is a multiple of ";
    let (pieces, random) = (pieces.split('|').collect::<Vec<_>>(), &mut seeded(0));
    let table = df!(
        "a" => [Some(0.0), Some(1e300), None, Some(-0.5)],
        "b" => [Some(0), Some(i64::MIN), Some(3), None],
        "d" => ["2024-01-02", "2024-01-03", "x", "1999-12-31"],
        "w" => [Some("x"), None, Some("y"), Some("x")],
    )
    .unwrap();
    let mut enforced = 0;
    for length in (0..8).cycle().take(60_000) {
        let start = *["", "a = ", "b*a = 2 ", "a = b if ", "sum(a) = "].choose(random).unwrap();
        let text =
            (0..length).fold(start.to_owned(), |text, _| text + pieces.choose(random).unwrap());
        let Ok(rules) = Rules::parse(&text) else { continue };
        if rules.summary(&table).is_ok_and(|summary| summary.height() > 0) {
            assert!(rules.audit(&table).is_ok() && rules.fills(&table).is_ok(), "{text}");
            enforced += 1;
        }
    }
    assert!(enforced > 2_000, "{enforced}");
}
