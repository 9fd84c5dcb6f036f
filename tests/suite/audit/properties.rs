//! What holds for `repair` and `fill` on any table: here, seeded statements and bills with random damage.

use std::collections::BTreeSet;

use polars::df;
use rand::RngExt;
use vanishing_ideal::prelude::*;

use super::writing::{floats, in_order, with_cells};
use crate::discovery::tables::to;
use crate::support::round_trip::discover;
use crate::support::*;

const ROWS: usize = 150;
const TRIALS: u64 = 40;

/// A cell by its row and column, with the bits of its value.
type Written = BTreeSet<(usize, String, u64)>;

/// A third of the amounts are round, as people make them.
fn amount(random: &mut Random) -> f64 {
    let cents = to(2, random.random_range(2.0..7.0f64).exp());
    if random.random_ratio(1, 3) { 10.0 * (cents / 10.0).ceil() } else { cents }
}

fn statement(random: &mut Random) -> DataFrame {
    let (mut credits, mut debits, mut balances) = (Vec::new(), Vec::new(), Vec::new());
    let mut balance = to(2, random.random_range(9e3..2e4));
    for _ in 0..ROWS {
        let (amount, is_credit) = (amount(random), random.random_bool(0.5));
        balance = to(2, if is_credit { balance + amount } else { balance - amount });
        credits.push(is_credit.then_some(amount));
        debits.push((!is_credit).then_some(amount));
        balances.push(balance);
    }
    df!("credit" => credits, "debit" => debits, "balance" => balances).unwrap()
}

fn bills(random: &mut Random) -> DataFrame {
    let bill = |_| {
        let (count, price) = (f64::from(random.random_range(1..30)), amount(random));
        let (net, tax) = (to(2, count * price), to(2, 0.19 * count * price));
        [count, price, net, tax, to(2, net + tax)]
    };
    let rows: Vec<[f64; 5]> = (0..ROWS).map(bill).collect();
    named(&["count", "price", "net", "tax", "total"], &rows.into())
}

/// Runs a test on new tables of each kind, with the laws of an earlier one.
fn for_each_table(mut test: impl FnMut(&Laws, DataFrame, &mut Random)) {
    for make in [statement, bills] {
        let laws = discover(&make(&mut seeded(TRIALS))).unwrap();
        for seed in 0..TRIALS {
            let random = &mut seeded(seed);
            test(&laws, make(random), random);
        }
    }
}

/// The table with a few of its numbers changed.
fn with_changes(
    table: &DataFrame,
    random: &mut Random,
    change: fn(f64, &mut Random) -> Option<f64>,
) -> DataFrame {
    (0..6).fold(table.clone(), |table, _| {
        let name = table.columns()[random.random_range(0..table.width())].name().to_string();
        let row = random.random_range(0..table.height());
        let value = floats(&table, &name)[row].and_then(|value| change(value, random));
        with_cells(&table, &name, &[(row, value)])
    })
}

fn mistyped(table: &DataFrame, random: &mut Random) -> DataFrame {
    with_changes(table, random, |value, random| {
        let slips = [10.0 * value, -value, value + 20.0, value + random.random_range(1.0..90.0)];
        Some(to(2, slips[random.random_range(0..slips.len())]))
    })
}

/// The rows with a few dropped, repeated or swapped.
fn disordered(table: &DataFrame, random: &mut Random) -> DataFrame {
    let mut rows: Vec<usize> = (0..table.height()).collect();
    for _ in 0..4 {
        let place = random.random_range(1..rows.len());
        match random.random_range(0..3) {
            0 => _ = rows.remove(place),
            1 => rows.insert(place, rows[place]),
            _ => rows.swap(place - 1, place),
        }
    }
    in_order(table, rows)
}

fn differences(before: &DataFrame, after: &DataFrame) -> Written {
    let of_column = |name: String| {
        let (old, new) = (floats(before, &name), floats(after, &name));
        let changed =
            (0..old.len()).filter(|&row| old[row].map(f64::to_bits) != new[row].map(f64::to_bits));
        changed.map(|row| (row, name.clone(), new[row].unwrap().to_bits())).collect::<Vec<_>>()
    };
    after.get_column_names().into_iter().map(ToString::to_string).flat_map(of_column).collect()
}

fn listed(lines: &DataFrame, value: &str) -> Written {
    let cells = values(lines, "row").into_iter().zip(words(lines, "column"));
    let cells = cells.zip(values(lines, value));
    cells.map(|((row, column), value)| (row as usize, column, value.to_bits())).collect()
}

fn are_true(cells: &Written, sound: &DataFrame) -> bool {
    cells.iter().all(|(row, name, bits)| floats(sound, name)[*row] == Some(f64::from_bits(*bits)))
}

#[test]
fn repair_changes_no_sound_cell_in_whatever_order_the_rows_are() {
    for_each_table(|laws, sound, random| {
        assert_eq!(laws.check(&sound).unwrap().height(), 0, "{laws}");
        for table in [disordered(&sound, random), sound] {
            let (mended, changes) = laws.repair(&table).unwrap();
            assert!(changes.height() == 0 && mended.equals_missing(&table), "{changes}");
        }
    });
}

#[test]
fn repair_writes_what_it_lists_and_only_true_values_and_a_second_run_nothing() {
    let mut repairs = 0;
    for_each_table(|laws, sound, random| {
        let sound = disordered(&sound, random);
        let table = mistyped(&sound, random);
        let (mended, changes) = laws.repair(&table).unwrap();
        assert_eq!(differences(&table, &mended), listed(&changes, "expected"));
        assert!(are_true(&listed(&changes, "expected"), &sound), "{changes}");
        assert_eq!(laws.repair(&mended).unwrap().1.height(), 0);
        repairs += changes.height() as u64;
    });
    assert!(repairs > TRIALS, "{repairs}");
}

#[test]
fn fill_writes_what_it_lists_and_breaks_no_more_laws_and_a_second_run_nothing() {
    let mut fills = 0;
    for_each_table(|laws, sound, random| {
        let damaged = mistyped(&disordered(&sound, random), random);
        let table = with_changes(&damaged, random, |_, _| None);
        let (filled, lines) = (laws.fill(&table).unwrap(), laws.fills(&table).unwrap());
        assert_eq!(differences(&table, &filled), listed(&lines, "value"));
        assert!(laws.check(&filled).unwrap().equals_missing(&laws.check(&table).unwrap()));
        assert_eq!(laws.fills(&filled).unwrap().height(), 0);
        fills += lines.height() as u64;
    });
    assert!(fills > TRIALS, "{fills}");
}
