//! `repair` and `fill` write only what is beyond doubt, and `suspects` says why the rest is left alone.

use polars::df;
use polars::prelude::{Column, DataType, IdxCa};
use rand::RngExt;
use vanishing_ideal::prelude::*;

use crate::discovery::richer::with_labels;
use crate::discovery::tables::{drawn, to};
use crate::discovery::written;
use crate::support::round_trip::{discover, test_formula};
use crate::support::*;

pub(super) fn file(name: &str) -> DataFrame {
    read_table(path(&format!("audits/{name}.csv"))).unwrap()
}

pub(super) fn laws_of(name: &str) -> Laws {
    discover(&file(name)).unwrap()
}

pub(super) fn with_cells(
    table: &DataFrame,
    name: &str,
    cells: &[(usize, Option<f64>)],
) -> DataFrame {
    let mut column = floats(table, name);
    cells.iter().for_each(|&(row, value)| column[row] = value);
    table.clone().with_column(Column::new(name.into(), column)).unwrap().clone()
}

pub(super) fn floats(table: &DataFrame, name: &str) -> Vec<Option<f64>> {
    table.column(name).unwrap().cast(&DataType::Float64).unwrap().f64().unwrap().iter().collect()
}

pub(super) fn in_order(table: &DataFrame, rows: impl IntoIterator<Item = usize>) -> DataFrame {
    let rows = rows.into_iter().map(|row| row as u32).collect();
    table.take(&IdxCa::from_vec("".into(), rows)).unwrap()
}

fn integers_of(table: &DataFrame, name: &str) -> Vec<i64> {
    table.column(name).unwrap().i64().unwrap().iter().map(Option::unwrap).collect()
}

/// Checks that these rows are the suspects, all for this cause, and that no cell is changed.
#[track_caller]
fn assert_left_alone(laws: &Laws, table: &DataFrame, rows: &[usize], cause: &str) {
    let suspects = laws.suspects(table).unwrap();
    let rows: Vec<f64> = rows.iter().map(|&row| row as f64).collect();
    assert_eq!(values(&suspects, "row"), rows, "{suspects}");
    let causes = words(&suspects, "cause");
    assert!(causes.iter().all(|text| text.contains(cause)), "{causes:?}");
    let (mended, changes) = laws.repair(table).unwrap();
    assert!(changes.height() == 0 && mended.equals_missing(table), "{changes}");
}

#[test]
fn missing_repeated_and_swapped_rows_are_named() {
    let cases: [(&str, Vec<usize>, &str); 3] = [
        ("missing-rows", (30..200).step_by(40).collect(), "a row is missing"),
        ("repeated-rows", (31..200).step_by(40).collect(), "a repeated row"),
        (
            "swapped-rows",
            (30..200).step_by(40).flat_map(|row| row..row + 3).collect(),
            "out of order",
        ),
    ];
    for (name, rows, cause) in cases {
        assert_left_alone(&laws_of(&format!("{name}-learn")), &file(name), &rows, cause);
    }
}

#[test]
fn a_moved_row_and_copies_from_further_up_are_named() {
    let (laws, ledger) = (laws_of("missing-rows-learn"), file("missing-rows-learn"));
    let moved = in_order(&ledger, (0..20).chain(21..90).chain([20]).chain(90..240));
    assert_left_alone(&laws, &moved, &[20, 89, 90], "out of order");
    let inserted = in_order(&ledger, (0..90).chain([20]).chain(90..240));
    assert_left_alone(&laws, &inserted, &[90], "a copy of row 20");
    let overlapping = in_order(&ledger, (0..90).chain(80..240));
    assert_left_alone(&laws, &overlapping, &[90], "a copy of row 80");
}

#[test]
fn a_second_account_is_named() {
    let name = "ledger-two-accounts";
    assert_left_alone(&laws_of(name), &file(name), &[50], "a new account or run begins");
}

#[test]
fn rows_that_a_label_another_column_or_an_offset_explains_are_left_alone() {
    let every_thirtieth: Vec<usize> = (0..300).step_by(30).collect();
    for (name, rows, cause) in [
        ("refunds", &every_thirtieth[..], "\"kind\" is \"refund\""),
        ("free-items", &every_thirtieth, "\"kind\" is \"free\""),
        ("rare-fee", &[20, 150], "\"fee\" is positive"),
    ] {
        assert_left_alone(&laws_of(name), &file(name), rows, cause);
    }
    let unlabelled = file("refunds").drop("kind").unwrap();
    assert_left_alone(&laws_of("refunds"), &unlabelled, &every_thirtieth, "or it is meant");

    let with_fee = [32, 42, 64, 67, 98, 116, 119, 162, 211, 233, 248, 254, 265, 267];
    assert_left_alone(&laws_of("unlisted-fee-learn"), &file("unlisted-fee"), &with_fee, "2 more");
}

#[test]
fn an_unlisted_fee_stops_a_fill_only_if_over_one_row_in_a_hundred_has_it() {
    let (laws, sound) = (laws_of("unlisted-fee-learn"), file("unlisted-fee-learn"));
    let totals = values(&sound, "total");
    let fills = |rows_with_fee: usize| {
        let fees =
            (1..=rows_with_fee).map(|count| (7 * count, Some(to(2, totals[7 * count] + 2.0))));
        let table = with_cells(&sound, "total", &fees.chain([(0, None)]).collect::<Vec<_>>());
        laws.fills(&table.vstack(&sound).unwrap()).unwrap().height()
    };
    assert_eq!([fills(4), fills(9)], [1, 0]);
}

#[test]
fn a_slip_among_refunds_is_mended_and_a_refund_is_not_filled_as_a_sale() {
    let (laws, table) = (laws_of("refunds"), file("refunds"));
    let table = with_cells(&table, "total", &[(1, Some(2082.6)), (2, None), (30, None)]);
    let (changes, fills) = (laws.repair(&table).unwrap().1, laws.fills(&table).unwrap());
    assert_eq!([values(&changes, "expected"), values(&fills, "value")], [[208.26], [277.29]]);
}

#[test]
fn a_swing_that_was_pushed_is_not_repaired() {
    let laws = Discovery::new().time("t").fit(&file("pushed-swing-learn")).unwrap();
    assert_left_alone(&laws, &file("pushed-swing"), &(0..400).collect::<Vec<_>>(), "disturbed");
    let slipped = with_cells(&file("pushed-swing-learn"), "x", &[(1, Some(14.925))]);
    assert_eq!(values(&laws.suspects(&slipped).unwrap(), "expected"), [1.4925]);
    assert_eq!(laws.repair(&slipped).unwrap().1.height(), 0);
}

#[test]
fn two_amounts_with_blanks_make_one_law_and_no_blank_is_written() {
    let (laws, table) = (laws_of("debit-credit"), file("debit-credit"));
    assert_eq!(written(&laws), ["balance = deposit − withdrawal + prev(balance)"]);
    assert!(laws.fill(&table).unwrap().equals_missing(&table));

    // This statement has its newest row first, so a wrong amount breaks the row below.
    let changes = laws_of("two-amounts-learn").repair(&file("two-amounts")).unwrap().1;
    assert_eq!(
        [values(&changes, "row"), values(&changes, "expected")],
        [[9.0, 74.0], [9.07, 223.08]]
    );
}

#[test]
fn a_fill_needs_a_chain_that_closes_and_rests_on_no_suspect() {
    for name in ["ledger-gap", "ledger-wrong-then-blank"] {
        assert_eq!(laws_of(name).fills(&file(name)).unwrap().height(), 0, "{name}");
    }
    let closed = with_cells(&file("ledger-gap"), "amount", &[(31, Some(-49.68))]);
    let fills = laws_of("ledger-gap").fills(&closed).unwrap();
    assert_eq!(values(&fills, "value"), [1104.41, 1054.73, 1090.96, 1041.76]);
}

#[test]
fn an_angle_is_filled_only_if_the_rows_settle_its_branch() {
    assert_eq!(laws_of("two-roots-learn").fills(&file("two-roots")).unwrap().height(), 0);

    let acute = drawn(200, |[r, angle, _]| [r, angle - 0.8, r * (angle - 0.8).sin()]);
    let laws = discover(&named(&["r", "angle", "y"], &acute)).unwrap();
    let fills = laws.fills(&df!("r" => [1.5], "y" => [1.5 * 0.7f64.sin()]).unwrap()).unwrap();
    assert_close(&values(&fills, "value"), &[0.7], 1e-12, 0.0, "angle");

    let track = named(&["x", "y"], &circle(400));
    let laws = test_formula(&track, "x^2 + y^2 = 1").unwrap();
    let filled = laws.fill(&with_cells(&track, "y", &[(50, None), (250, None)])).unwrap();
    assert_close(&values(&filled, "y"), &values(&track, "y"), 0.0, 1e-14, "a track");
}

#[test]
fn long_whole_numbers_are_filled_exactly() {
    for (name, first) in
        [("ids-14-digits", 20_240_101_123_456), ("ids-16-digits", 4_000_123_456_789_012)]
    {
        let laws = laws_of(name);
        assert_eq!(laws.laws().len(), 1, "{laws}");
        let ids = integers_of(&laws.fill(&file(name)).unwrap(), "id");
        assert_eq!(ids, (first..first + 200).collect::<Vec<i64>>());
    }

    let laws = laws_of("microseconds");
    let near_the_limit = df!("start" => [i64::MAX - 9], "dur" => [7i64]).unwrap();
    for table in [file("microseconds"), near_the_limit] {
        let filled = laws.fill(&table).unwrap();
        let [start, dur, end] = ["start", "dur", "end"].map(|name| integers_of(&filled, name));
        assert!((0..table.height()).all(|row| start[row] + dur[row] == end[row]));
    }
}

#[test]
fn decimals_are_filled_exactly_and_other_cells_keep_their_bits() {
    let laws = laws_of("sum");
    assert_eq!(values(&laws.fill(&file("sum-whole-column")).unwrap(), "c"), [12_345_678.75, 3.0]);
    assert_error(laws.fill(&file("sum-long-integer")), &["\"c\"", "Decimal"]);

    let decimal = |name: &str, text: Option<&str>| {
        Column::new(name.into(), [text]).cast(&DataType::Decimal(30, 2)).unwrap()
    };
    let table = |c| {
        let columns = [("a", Some("12345678901234567890.12")), ("b", Some("0.09")), ("c", c)];
        DataFrame::new(1, columns.map(|(name, text)| decimal(name, text)).into()).unwrap()
    };
    assert_eq!(laws.fill(&table(None)).unwrap(), table(Some("12345678901234567890.21")));
}

#[test]
fn unrounded_sums_are_all_filled() {
    let filled = laws_of("unrounded").fill(&file("unrounded-blanks")).unwrap();
    assert_close(&values(&filled, "c"), &values(&file("unrounded"), "c"), 1e-14, 0.0, "c");
}

#[test]
fn a_sum_stays_a_law_where_its_rows_lie_on_a_line() {
    let rows = drawn(200, |[net, ..]: [f64; 3]| {
        let net = to(2, 800.0 * net - 790.0);
        [net, to(2, 0.2 * net), to(2, net + to(2, 0.2 * net))]
    });
    let sound = named(&["net", "tax", "total"], &rows);
    let table = with_cells(&sound, "total", &(10..20).map(|row| (row, None)).collect::<Vec<_>>());
    assert_eq!(discover(&table).unwrap().fill(&table).unwrap(), sound);
}

#[test]
fn nothing_is_filled_from_an_absurd_cell_or_past_a_cap() {
    let absurd = with_cells(&file("sum"), "a", &[(0, Some(-999.0))]);
    let absurd = with_cells(&absurd, "b", &[(0, None), (1, None)]);
    assert_eq!(values(&laws_of("sum").fills(&absurd).unwrap(), "row"), [1.0]);

    let mut rows = drawn(200, |[gross, _]| [to(2, 5000.0 * gross - 4500.0), 0.0]);
    (0..3).for_each(|row| rows[[50 * row, 0]] = 5600.0 + 100.0 * row as f64);
    rows.outer_iter_mut().for_each(|mut row| row[1] = to(2, 0.062 * row[0].min(5500.0)));
    let capped = with_cells(&named(&["gross", "levy"], &rows), "levy", &[(50, None), (51, None)]);
    assert_eq!(values(&discover(&capped).unwrap().fills(&capped).unwrap(), "row"), [51.0]);
}

#[test]
fn a_cell_is_left_alone_if_another_cell_a_rare_label_or_the_group_could_be_the_cause() {
    let prices = [2.5, 25.0, 20.0, 100.0, 7.0, 50.0, 12.5];
    let rows: Vec<[f64; 3]> = (0..140usize)
        .map(|row| ((row % 20 + 1) as f64, prices[row % 7]))
        .map(|(count, price)| [count, price, count * price])
        .collect();
    let sales = named(&["count", "price", "total"], &rows.into());
    let items =
        with_labels(sales.drop("price").unwrap(), "item", |row| format!("item {}", row % 7));
    let voided = with_labels(with_cells(&sales, "total", &[(9, Some(0.0))]), "status", |row| {
        if row == 9 { "void" } else { "paid" }.into()
    });
    let misfiled = with_labels(items.clone(), "item", |row| {
        format!("item {}", (row % 7).max(usize::from(row == 0)))
    });

    let mispriced = with_cells(&sales, "price", &[(0, Some(25.0))]);
    for (sound, table) in [(&sales, mispriced), (&sales, voided), (&items, misfiled)] {
        let laws = discover(sound).unwrap();
        assert_eq!(laws.check(&table).unwrap().height(), 1, "{laws}");
        assert_eq!(
            laws.repair(&table).unwrap().1.height(),
            0,
            "{}",
            laws.suspects(&table).unwrap()
        );
    }
}

#[test]
fn a_formula_that_most_rows_break_fills_nothing() {
    let table = with_cells(&file("invoices-rate21"), "tax", &[(3, None)]);
    assert_eq!(test_formula(&table, "tax = 0.2*net").unwrap().fills(&table).unwrap().height(), 0);
}

#[test]
fn an_array_is_mended_in_its_own_columns() {
    let (mended, _) = laws_of("sum").repair(&ndarray::array![[640.6, 35.09, 99.15]]).unwrap();
    assert_eq!(mended, df!("x1" => [64.06], "x2" => [35.09], "x3" => [99.15]).unwrap());
}

/// There are twice as many rows as discovery samples.
#[test]
fn in_many_small_groups_every_row_is_tested_and_only_wrong_cells_change() {
    const ROWS: usize = 60_000;
    let random = &mut seeded(0);
    let rates: Vec<f64> = (0..ROWS / 6).map(|_| to(2, random.random_range(1.0..50.0))).collect();
    let counts: Vec<f64> = (0..ROWS).map(|_| random.random_range(1..20).into()).collect();
    let price = |row: usize| {
        to(2, rates[row / 6] * counts[row] * if row.is_multiple_of(601) { 10.0 } else { 1.0 })
    };
    let table = df!("qty" => &counts, "price" => (0..ROWS).map(price).collect::<Vec<_>>()).unwrap();
    let table = with_labels(table, "item", |row| format!("item {}", row / 6));

    let laws = Discovery::new().time_limit(std::time::Duration::MAX).fit(&table).unwrap();
    let wrong: Vec<usize> = (0..ROWS).step_by(601).collect();
    assert_eq!((laws.laws()[0].rows(), laws.outliers()), (ROWS, &wrong[..]), "{laws}");
    let (mended, changes) = laws.repair(&table).unwrap();
    assert!(words(&changes, "column").iter().all(|column| column == "price"), "{changes}");
    assert!(
        changes.height() > 0
            && laws.check(&mended).unwrap().height() == wrong.len() - changes.height()
    );
}
