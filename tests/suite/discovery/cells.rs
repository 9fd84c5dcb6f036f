//! Tables whose cells need reading: flags, blanks, codes, wide ranges, and very many columns.

use vanishing_ideal::prelude::*;

use super::rough::reported;
use super::tables::{drawn, to};
use super::written;
use crate::support::round_trip::discover;
use crate::support::*;

#[test]
fn flags_and_levels_are_factors_and_parts_of_sums() {
    for (name, law) in
        [("one-hot", "is_0 + is_1 + is_2 = 1"), ("two-tax-rates", "tax = 0.01·net·rate")]
    {
        assert_eq!(written(&reported(name)), [law]);
    }
    let batches = reported("two-batches");
    let [law] =
        batches.equations().iter().filter(|own| own.terms().len() == 3).collect::<Vec<_>>()[..]
    else {
        panic!("{batches}")
    };
    let over_y = |powers: &[usize]| -law.coefficient(powers) / law.coefficient(&[0, 0, 1]);
    assert_close(&[over_y(&[0, 1, 0]), over_y(&[1, 1, 0])], &[2.5, 1.5], 1e-12, 0.0, "batches");
    let grid = reported("designed-grid");
    let law = grid.laws()[0].equation();
    assert_close(
        &[law.coefficient(&[1, 0, 0]) / law.coefficient(&[0, 1, 2])],
        &[-1.7],
        0.02,
        0.0,
        "grid",
    );
}

#[test]
fn blanks_that_mean_zero_are_read_so_and_the_report_says_it() {
    let table = read_table(path("reports/most-blank-parts.csv")).unwrap();
    let laws = discover(&table).unwrap();
    assert_eq!(written(&laws), ["total = fare + tip + toll + extra"]);
    assert!(laws.to_string().contains("In \"toll\", a blank was read as 0"), "{laws}");
    assert_eq!(laws.laws()[0].rows(), 300);

    let file = tempfile::NamedTempFile::new().unwrap();
    laws.save(&file).unwrap();
    let blank = f64::NAN;
    let rows = ndarray::array![[5.0, blank, 1.0, blank, 6.0], [5.0, blank, blank, blank, 6.0]];
    assert_eq!(values(&Laws::load(&file).unwrap().check(&rows).unwrap(), "row"), [1.0]);
}

#[test]
fn blanks_that_hide_a_number_stay_unknown() {
    let points = drawn(300, |[a, b, c]| [a, if c > 1.8 { f64::NAN } else { b }, a + b]);
    let laws = discover(&points).unwrap();
    assert!(written(&laws) == ["x3 = x1 + x2"] && !laws.to_string().contains("blank"), "{laws}");
}

#[test]
fn a_code_for_a_missing_value_breaks_no_law() {
    let laws = reported("suppressed-counts");
    assert_eq!(written(&laws), ["patients = adults + children"]);
    assert!(
        laws.outliers().is_empty() && laws.to_string().contains("−999999 was read as missing"),
        "{laws}"
    );
}

#[test]
fn wide_ranges_and_finite_differences_give_their_laws() {
    let (wide, differenced) = (reported("wide-ranges"), reported("differenced"));
    assert_eq!(written(&wide), ["y = 5000 − a·b / c − a·c / b − b·c / a"]);
    assert_eq!(written(&differenced), ["x²·v + x + a = v"]);
}

#[test]
fn ratios_are_found_among_two_hundred_columns() {
    let points = drawn(300, |x: [f64; 200]| {
        let mut x = x.map(|u| to(0, (8.0 * u).exp()));
        x[150] = to(1, 100.0 * x[7] / x[99]);
        x[20] = x[180] * x[181];
        x
    });
    let laws = discover(&points).unwrap();
    let columns: Vec<_> = laws.laws().iter().map(|law| law.columns().join(" ")).collect();
    assert_eq!(columns, ["x8 x100 x151", "x21 x181 x182"]);
}
