//! The rules that a discovery drafts beside its laws, and the laws as rules.

use rand::RngExt;

use super::*;
use crate::support::round_trip::{assert_rules_agree, discover};

fn file(name: &str) -> DataFrame {
    read_table(path(&format!("audits/{name}.csv"))).unwrap()
}

/// The lines that are neither empty nor comments.
fn lines(laws: &Laws) -> Vec<String> {
    let text = laws.rules().to_string();
    text.lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(String::from)
        .collect()
}

/// The laws and their rules both name these cells, each first in its row.
#[track_caller]
fn assert_drafts(name: &str, rule: &str, wanted: [&str; 4]) {
    let table = file(name);
    let laws = discover(&table).unwrap();
    assert!(lines(&laws).contains(&rule.into()) && laws.to_string().contains(rule), "{laws}");
    for suspects in [laws.suspects(&table), laws.rules().suspects(&table)] {
        let mut found = cells(&suspects.unwrap(), "expected");
        found.dedup_by_key(|cell| cell.split(' ').next().map(String::from));
        assert_eq!(found, wanted);
    }
}

#[test]
fn a_count_of_nights_is_the_difference_of_two_dates() {
    assert_drafts(
        "date-span",
        "nights = departure - arrival",
        ["28 nights=3", "45 nights=29", "112 nights=19", "147 nights=6"],
    );
}

#[test]
fn a_fee_is_zero_for_one_plan_and_is_not_overwritten_since_the_plan_may_be_wrong() {
    assert_drafts(
        "zero-if",
        "fee = 0 if plan is \"free\"",
        ["23 fee=0", "36 fee=0", "102 fee=0", "136 fee=0"],
    );
    let (table, laws) = (file("zero-if"), discover(&file("zero-if")).unwrap());
    assert_eq!(laws.repair(&table).unwrap().1.height(), 0);
    assert_eq!(laws.suspects(&table.drop("plan").unwrap()).unwrap().height(), 0);
}

#[test]
fn shares_add_up_to_100_within_a_group_though_it_has_two_slips() {
    assert_drafts(
        "group-shares",
        "sum(percent) = 100 by week",
        ["17 percent=28", "18 percent=17.7", "49 percent=32", "161 percent=35.4"],
    );
}

#[test]
fn an_amount_is_mended_to_five_cents() {
    assert_drafts(
        "cash-rounding",
        "paid is a multiple of 0.05",
        ["19 paid=93.6", "27 paid=16", "70 paid=68.3", "105 paid=53.55"],
    );
}

#[test]
fn parts_that_are_never_negative_are_zero_once_the_others_make_up_the_total() {
    let table = file("zero-parts");
    let laws = discover(&table).unwrap();
    let wanted: Vec<String> = [28, 30, 31, 37]
        .iter()
        .flat_map(|row| [format!("{row} crops=0"), format!("{row} cattle=0")])
        .collect();
    assert_eq!(
        [laws.fills(&table), laws.rules().fills(&table)]
            .map(|fills| cells(&fills.unwrap(), "value")),
        [wanted.clone(), wanted]
    );
}

#[test]
fn a_kind_has_no_rule_if_its_exceptions_share_a_label() {
    let mut table = file("zero-if");
    let is_billed = words(&table, "plan")
        .into_iter()
        .zip(values(&table, "fee"))
        .map(|(plan, fee)| plan == "free" && fee > 0.0);
    table.with_column(Column::new("add_on".into(), Vec::from_iter(is_billed))).unwrap();
    assert_eq!(lines(&discover(&table).unwrap()), [""; 0]);
}

#[test]
fn unrelated_dates_labels_and_amounts_get_no_rule() {
    let random = &mut seeded(0);
    for rows in [12, 30, 80, 400].repeat(10) {
        let mut numbers =
            |most: i32| Vec::from_iter((0..rows).map(|_| random.random_range(0..most)));
        let dates = |days: Vec<i32>| {
            Vec::from_iter(days.iter().map(|day| format!("2024-03-{:02}", day + 1)))
        };
        let often_zero = Vec::from_iter(numbers(400).iter().map(|amount| (amount - 200).max(0)));
        let table = df!(
            "start" => dates(numbers(4)), "end" => dates(numbers(4)), "count" => numbers(3),
            "kind" => Vec::from_iter(numbers(5).iter().map(|kind| format!("k{kind}"))),
            "pair" => Vec::from_iter((0..rows).map(|row| row / 2)),
            "share" => numbers(100), "claim" => often_zero,
        );
        let laws = Discovery::new().max_degree(1).functions(&[]).fit(&table.unwrap()).unwrap();
        assert!(!laws.to_string().contains(" rule"), "{laws}");
    }
}

#[test]
fn a_law_has_its_tolerance_written_out_and_blames_the_same_rows_of_another_table() {
    let planets = read_table(path("../data/planets.csv")).unwrap();
    let laws = discover(&planets).unwrap();
    assert!(lines(&laws)[0].contains(" deviations of "), "{}", laws.rules());
    let misses = (-200..200).map(|step| 1680.0 * (1.0 + f64::from(step) / 2e3));
    let others = df!("distance" => vec![413.7; 400], "period" => Vec::from_iter(misses)).unwrap();
    assert!((1..400).contains(&laws.check(&others).unwrap().height()));
    assert_rules_agree(&laws, &others);
}
