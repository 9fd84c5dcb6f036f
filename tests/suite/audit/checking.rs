//! `check` lists every row that breaks a law or could not be tested, and no other.

use polars::df;
use polars::prelude::DataType;
use vanishing_ideal::prelude::*;

use super::writing::{file, laws_of, with_cells};
use crate::discovery::tables::{drawn, to};
use crate::support::round_trip::{discover, test_formula};
use crate::support::*;

fn listed(laws: &Laws, table: &DataFrame) -> Vec<usize> {
    let mut rows: Vec<usize> =
        values(&laws.check(table).unwrap(), "row").into_iter().map(|row| row as usize).collect();
    rows.dedup();
    rows
}

fn listed_by(formula: &str, table: &DataFrame) -> Vec<usize> {
    listed(&test_formula(table, formula).unwrap(), table)
}

#[test]
fn a_given_formula_is_checked_whatever_its_verdict() {
    let sum = "total = net + tax";
    assert_eq!(listed_by(sum, &file("invoices-tax-dropped")), (25..40).collect::<Vec<_>>());
    assert_eq!(listed_by(sum, &file("invoices-four")), [2]);
    assert_eq!(listed_by(sum, &file("invoices-four").slice(1, 2)), [1]);
    assert_eq!(listed_by(sum, &file("invoices-cents")), [3, 9, 12]);
    assert_eq!(listed_by(sum, &file("invoices-typo")), [7, 20]);

    let wrong_rate = test_formula(&file("invoices-rate21"), "tax = 0.2*net").unwrap();
    assert_eq!(wrong_rate.approximations()[0].outliers().len(), 40);
    assert_eq!(listed(&wrong_rate, &file("invoices-rate21")).len(), 40);
    assert_eq!(listed(&wrong_rate, &file("invoices-good")), [0; 0]);
}

#[test]
fn misses_on_one_side_or_beside_many_exact_rows_are_no_rounding() {
    let halves = |value: f64| (2.0 * value).round() / 2.0;
    let payroll = |extra: fn(usize) -> f64| {
        let mut rows =
            drawn(200, |[hours, wage, _]| [halves(20.0 * hours), halves(12.0 * wage), 0.0]);
        (0..200).for_each(|row| rows[[row, 2]] = rows[[row, 0]] * rows[[row, 1]] + extra(row));
        listed_by("pay = hours*wage", &named(&["hours", "wage", "pay"], &rows)).len()
    };
    assert_eq!([payroll(|_| 2.0), payroll(|row| [0.0, 1.0, -2.0, 1.5][row % 4])], [200, 150]);

    let a_cent_more = values(&file("sum"), "c").into_iter().map(|c| Some(to(2, c + 0.01)));
    let table = with_cells(&file("sum"), "c", &a_cent_more.enumerate().collect::<Vec<_>>());
    assert_eq!(listed_by("c = a + b", &table).len(), table.height());
}

#[test]
fn only_stated_noise_widens_a_formula_with_no_constants() {
    let mut points = drawn(200, |[a, b, _]| [a, b, a * b]);
    points.column_mut(2).scaled_add(0.01, &gaussian(&mut seeded(0), 200, 1).column(0));
    let table = named(&["a", "b", "c"], &points.mapv(|value| to(5, value)));

    let strict = test_formula(&table, "c = a*b").unwrap();
    assert!(listed(&strict, &table).len() > 190 && strict.to_string().contains("Discovery::noise"));
    let stated = Discovery::new().noise(0.01).test(&table, &["c = a*b"]).unwrap();
    assert_eq!([listed(&stated, &table), listed_by("c = k*a*b", &table)], [[0; 0]; 2]);
}

#[test]
fn a_check_that_tested_nothing_says_so() {
    let laws = test_formula(&file("sum"), "c = a + b").unwrap();
    let blank = with_cells(&file("sum").head(Some(2)), "c", &[(0, None), (1, None)]);
    let lawless = discover(&paper::iris().unwrap()).unwrap();
    for lines in [laws.check(&blank), lawless.check(&paper::iris().unwrap())] {
        assert!(words(&lines.unwrap(), "law")[0].contains("untested"));
    }
}

#[test]
fn a_sum_is_kept_before_a_rounded_ratio_and_checked_to_the_cent() {
    assert_eq!(listed(&laws_of("invoices-good"), &file("invoices-cents")), [3, 9, 12]);
}

#[test]
fn long_whole_numbers_are_checked_to_their_last_digit() {
    let start = i64::MAX - 100;
    let table = df!("start" => [start; 2], "dur" => [7i64; 2], "end" => [start + 7, start + 8]);
    assert_eq!(listed(&laws_of("microseconds"), &table.unwrap()), [1]);
}

#[test]
fn an_odd_cell_is_a_finding_and_the_audit_goes_on() {
    let suspects = laws_of("invoices-good").suspects(&file("invoices-typo")).unwrap();
    assert_eq!(
        [values(&suspects, "row"), values(&suspects, "expected")],
        [[7.0, 20.0], [302.8, 295.34]]
    );
    assert!(words(&suspects, "cause")[0].contains("\"12O.50\" is not a number"));

    let laws = laws_of("sum");
    assert_eq!(listed(&laws, &file("sum-infinite")), [3, 7]);
    assert_eq!(listed(&laws, &file("sum-largest-float")), [3]);
    assert_eq!(laws.fills(&file("sum-infinite")).unwrap().height(), 0);
}

#[test]
fn a_column_in_no_law_is_not_needed_and_a_new_year_accuses_no_row() {
    assert_eq!(laws_of("sum-and-noise").check(&file("sum")).unwrap().height(), 0);
    assert_eq!(laws_of("next-year-learn").check(&file("next-year")).unwrap().height(), 0);
}

#[test]
fn the_tolerance_follows_the_table_in_hand() {
    let cast = |table: &DataFrame, dtype: DataType| {
        let columns = table.columns().iter().map(|column| column.cast(&dtype).unwrap());
        DataFrame::new(table.height(), columns.collect()).unwrap()
    };
    let singles = cast(&with_cells(&file("sum"), "c", &[(0, Some(99.16))]), DataType::Float32);
    for table in [cast(&singles, DataType::Float64), singles] {
        assert_eq!(listed(&laws_of("sum"), &table), [0]);
    }

    let rounded = paper::to_array(&file("unrounded")).unwrap().mapv(|value| to(3, value));
    let rounded = with_cells(&named(&["a", "b", "c"], &rounded), "c", &[(0, Some(6.782))]);
    assert_eq!(listed(&laws_of("unrounded"), &rounded), [0]);
}

#[test]
fn a_change_of_units_is_named_only_if_chance_would_not_give_it() {
    let diamonds = read_table(path("../data/diamonds.csv.gz")).unwrap();
    let laws = test_formula(&diamonds, "depth = k*z / (x + y)").unwrap();
    let in_other_units = |table: &DataFrame| {
        let causes = words(&laws.suspects(table).unwrap(), "cause");
        causes.into_iter().filter(|cause| cause.starts_with("another unit")).collect::<Vec<_>>()
    };
    assert_eq!(in_other_units(&diamonds), [""; 0]);

    let heights = values(&diamonds, "z");
    let inches = [100, 900, 5000].map(|row| (row, Some(to(2, heights[row] / 2.54))));
    let causes = in_other_units(&with_cells(&diamonds, "z", &inches));
    assert!(causes.len() == 3 && causes[0].contains("inches and cm"), "{causes:?}");
}
