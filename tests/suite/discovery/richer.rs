//! Laws with a function, within groups, and with the row above.

use ndarray::Array2;
use polars::prelude::Column;
use vanishing_ideal::prelude::*;
use vanishing_ideal::{Function, Verdict};

use super::tables::{drawn, to};
use super::written;
use crate::support::round_trip::discover;
use crate::support::*;

pub(crate) fn with_labels(
    mut table: DataFrame,
    name: &str,
    label: impl Fn(usize) -> String,
) -> DataFrame {
    let labels: Vec<String> = (0..table.height()).map(label).collect();
    table.with_column(Column::new(name.into(), labels)).unwrap();
    table
}

/// The laws as they come back from a file, which must be of version 3.
pub(super) fn reloaded(laws: &Laws) -> Laws {
    let file = tempfile::NamedTempFile::new().unwrap();
    laws.save(&file).unwrap();
    assert!(std::fs::read_to_string(&file).unwrap().contains("\"version\":3"));
    let loaded = Laws::load(&file).unwrap();
    assert_eq!(loaded.to_string(), laws.to_string());
    loaded
}

/// Checks that saved laws plot, and name and fill one cell of a table that obeys them, to this share.
pub(super) fn assert_audits(
    laws: &Laws,
    table: &DataFrame,
    (row, name): (usize, &str),
    share: f64,
) {
    let (laws, truth) = (reloaded(laws), values(table, name));
    let with = |cell: Option<f64>| {
        let (mut table, mut cells): (_, Vec<_>) =
            (table.clone(), truth.iter().copied().map(Some).collect());
        cells[row] = cell;
        table.with_column(Column::new(name.into(), cells)).unwrap();
        table
    };
    assert_eq!(laws.check(table).unwrap().height(), 0, "{laws}");
    let wrong = with(Some(10.0 * truth[row]));
    let found = laws.suspects(&wrong).unwrap();
    assert!(values(&laws.check(&wrong).unwrap(), "row").contains(&(row as f64)));
    assert!(
        values(&found, "row").iter().all(|&own| own == row as f64)
            && words(&found, "column")[0] == name,
        "{found}"
    );
    let filled = values(&laws.fill(&with(None)).unwrap(), name)[row];
    assert_close(&[values(&found, "expected")[0], filled], &[truth[row]; 2], share, 0.0, name);
    for figure in [laws.plot(&wrong), laws.laws()[0].plot(&wrong)] {
        let drawn = figure.unwrap().to_svg();
        assert!(drawn.contains("rows that break it") && !drawn.contains("NaN"));
    }
}

#[test]
fn a_kink_beyond_the_rows_is_no_function() {
    let points =
        drawn(3000, |[a, b, c, noise]| [a, b, c, a * b * (c + 1.0) + 0.03 * (noise - 1.5)]);
    let laws = discover(&named(&["a", "b", "c", "y"], &points)).unwrap();
    assert!(laws.laws().len() == 1 && laws.equations().len() == 1, "{laws}");
}

#[test]
fn each_kind_of_function_is_found_and_printed_as_it_is_written() {
    type Case = (fn([f64; 3]) -> f64, &'static str);
    let cases: [Case; 8] = [
        (|[a, b, _]| a * b.cos(), "y = a·cos(b)"),
        (|[a, b, _]| a * b.to_radians().sin(), "y = a·sin(b°)"),
        (|[a, b, _]| a + 5.0 * b.log10(), "y = 5·log₁₀(b) + a"),
        (|[a, b, c]| a * (-0.37 * b / c).exp(), "y = a·exp(−0.37·b / c)"),
        (|[a, b, c]| c * (a - b).cos(), "y = c·cos(a − b)"),
        (|[a, ..]| (3.0 - a).max(0.0), "y = max(3 − a, 0)"),
        (|[a, ..]| 2.0 * (a - 2.5).abs(), "y = 2·abs(a − 2.5)"),
        (|[a, b, c]| (a * a + b * b - 2.0 * a * b * c.cos()).sqrt(), "y² = a² − 2·a·b·cos(c) + b²"),
    ];
    for (law, wanted) in cases {
        let points = drawn(400, |[a, b, c, _]| {
            let [a, b, c] = [a, b, c].map(|x| 4.0 * x - 3.0);
            let b = if wanted.contains('°') { 40.0 * b } else { b };
            [a, b, c, law([a, b, c])]
        });
        let laws = Discovery::new()
            .target("y")
            .fit(&named(&["a", "b", "c", "y"], &points))
            .inspect(assert_round_trip)
            .unwrap();
        let parts = |text: &str| {
            text.replace(" − ", " + −")
                .split([' ', '+', '='])
                .map(String::from)
                .collect::<std::collections::BTreeSet<_>>()
        };
        assert!(
            laws.laws().len() == 1 && parts(&written(&laws)[0]) == parts(wanted),
            "{wanted}: {laws}"
        );
        assert!(
            laws.equations().is_empty() && laws.laws()[0].verdict() == Verdict::Exact,
            "{laws}"
        );
    }
}

fn stars() -> DataFrame {
    let points = drawn(600, |[a, b, _]| {
        let (parallax, seen) = (to(4, (3.0 * a).exp() / 20.0), to(4, 9.0 * b));
        [parallax, seen, to(4, seen + 5.0 * parallax.log10() - 10.0)]
    });
    named(&["parallax", "seen", "size"], &points)
}

#[test]
fn a_logarithm_is_a_law_like_any_other_unless_functions_are_off() {
    let laws = discover(&stars()).unwrap();
    assert_eq!(laws.laws()[0].to_plain(), "v_seen - v_size + 5*(log(v_parallax)/log(10)) - 10");
    assert_audits(&laws, &stars(), (3, "parallax"), 1e-3);
    for functions in [&[][..], &[Function::Sin, Function::Cos]] {
        assert_eq!(
            written(
                &Discovery::new()
                    .functions(functions)
                    .fit(&stars())
                    .inspect(assert_round_trip)
                    .unwrap()
            ),
            [""; 0]
        );
    }
}

#[test]
fn a_target_leaves_other_laws_out_and_stands_alone() {
    let points = drawn(200, |[a, b, c, ..]: [f64; 5]| [a, b, c, a * b, b + c]);
    let table = named(&["a", "b", "c", "product", "sum"], &points);
    assert_eq!(
        written(&Discovery::new().target("a").fit(&table).inspect(assert_round_trip).unwrap()),
        ["a = product / b"]
    );
    assert_error(Discovery::new().target("z").fit(&table), &["\"z\"", "missing"]);
}

fn price(item: usize) -> f64 {
    2.5 + 0.25 * (item * item * item % 101) as f64
}

pub(super) fn orders(items: usize) -> DataFrame {
    let mut points = drawn(600, |[a, b, _]| [to(0, 12.0 * a - 11.0), to(1, 9.0 * b), 0.0]);
    (0..600).for_each(|row| points[[row, 2]] = points[[row, 0]] * (price(row % items)));
    with_labels(named(&["count", "weight", "cost"], &points), "item", |row| {
        format!("item {}", row % items)
    })
}

#[test]
fn a_constant_for_each_group_is_found_in_large_groups_and_in_small_ones() {
    for items in [6, 150] {
        let laws = discover(&orders(items)).unwrap();
        assert_eq!(written(&laws), ["cost = k1·count, by item"], "{laws}");
        let (law, prices) = (&laws.laws()[0], (0..items).map(price));
        assert_eq!(
            (law.by(), law.to_plain().as_str(), laws.equations().len()),
            (Some("item"), "-v_count*k1 + v_cost", 0)
        );
        assert_close(
            &values(&law.constants().unwrap(), "value"),
            &prices.collect::<Vec<_>>(),
            1e-9,
            0.0,
            "prices",
        );
        assert_audits(&laws, &orders(items), (11, "cost"), 1e-9);
    }
    let laws = discover(&orders(6)).unwrap();
    let untested = laws.check(&orders(7)).unwrap();
    assert_eq!(values(&untested, "row"), (6..600).step_by(7).map(f64::from).collect::<Vec<_>>());
    assert!(words(&untested, "law")[0].contains("\"item 6\" of \"item\" was never seen"));
    assert_error(laws.laws()[0].plot(&orders(7)), &["\"item\"", "\"item 6\"", "never seen"]);
    assert_error(Discovery::new().by("kind").fit(&orders(6)), &["\"kind\"", "missing"]);
}

#[test]
fn noisy_springs_each_get_a_stiffness_and_groups_with_no_law_get_none() {
    let noise = gaussian(&mut seeded(1), 300, 1);
    let springs = |level: f64| {
        let mut points = drawn(300, |[x, _]| [9.0 * x - 8.0, 0.0]);
        (0..300).for_each(|row| {
            points[[row, 1]] =
                points[[row, 0]] * (3.1 + 1.7 * (row % 5) as f64) + level * noise[[row, 0]]
        });
        discover(&with_labels(named(&["x", "force"], &points), "spring", |row| {
            (row % 5).to_string() + "a"
        }))
        .unwrap()
    };
    assert_eq!(written(&springs(0.05)), ["force = k1·x, by spring"], "{}", springs(0.05));
    assert_eq!(written(&springs(3.0)), [""; 0]);
}

/// So many accounts, whose rows take turns.
pub(super) fn ledger(accounts: usize) -> DataFrame {
    let mut points: Array2<f64> =
        drawn(300, |[a, b, _]| [to(2, 200.0 * a - 190.0), to(2, 200.0 * b - 190.0), 0.0]);
    for row in 0..300usize {
        let before =
            row.checked_sub(accounts).map_or(5000.0 * (row + 1) as f64, |above| points[[above, 2]]);
        points[[row, 2]] = to(2, before + points[[row, 0]] - points[[row, 1]]);
    }
    with_labels(named(&["credit", "debit", "balance"], &points), "account", |row| {
        format!("no. {}", row % accounts)
    })
}

#[test]
fn a_balance_follows_from_the_row_above_within_its_account() {
    for (accounts, by) in [(1, None), (3, Some("account"))] {
        let laws = discover(&ledger(accounts)).unwrap();
        let plain = "v_credit - v_debit - v_balance + prev(v_balance)";
        assert!(
            laws.laws().len() == 1
                && laws.laws()[0].to_plain() == plain
                && laws.laws()[0].by() == by,
            "{laws}"
        );
        assert_audits(&laws, &ledger(accounts), (40, "balance"), 1e-12);
        let (mut table, balances) = (ledger(accounts), values(&ledger(accounts), "balance"));
        let few: Vec<Option<f64>> =
            (0..300).map(|row| (150..153).contains(&row).then_some(balances[row])).collect();
        let filled =
            laws.fill(table.with_column(Column::new("balance".into(), few)).unwrap()).unwrap();
        assert_eq!(values(&filled, "balance"), balances);
    }
}

#[test]
fn slow_series_have_no_law_with_the_row_above() {
    let mut walks = gaussian(&mut seeded(0), 1500, 3) * 0.004;
    walks.accumulate_axis_inplace(ndarray::Axis(0), |before, own| *own += before);
    assert_eq!(written(&discover(&walks.mapv(|x| to(2, 20.0 + x))).unwrap()), [""; 0]);
}

/// The season is the reading less its departure, and the reading is also a sum of two other columns.
#[test]
fn a_slow_sum_is_no_law_in_whichever_columns_it_is_written() {
    for seed in 0..6 {
        let noise = gaussian(&mut seeded(seed), 365, 2);
        let day = |day: usize| {
            let season = to(1, 70.0 - 11.0 * (day as f64 / 58.1).cos());
            let (reading, part) = (season + 6.0 * noise[[day, 0]], 5.0 * noise[[day, 1]]);
            let [reading, part] = [reading, part].map(f64::round);
            [reading, to(1, reading - season), part, reading + part]
        };
        let table: Array2<f64> = (0..365).map(day).collect::<Vec<_>>().into();
        let laws = written(&discover(&table).unwrap());
        assert!(laws.len() == 1 && !laws[0].contains("prev("), "{laws:?}");
    }
}

#[test]
fn a_total_that_grows_by_single_units_is_no_slow_sum() {
    let mut table = gaussian(&mut seeded(0), 400, 2).mapv(|x| (0.4 * x).round());
    let steps = table.column(0).to_owned();
    table.column_mut(1).assign(&steps);
    table.column_mut(1).accumulate_axis_inplace(ndarray::Axis(0), |before, own| *own += before);
    for unit in [1.0, 0.01] {
        let laws = written(&discover(&table.mapv(|x| to(2, unit * x))).unwrap());
        assert!(laws.len() == 1 && laws[0].contains("prev(x2)"), "{laws:?}");
    }
}

#[test]
fn a_law_with_the_row_above_leaves_the_picture_of_a_zero_set_as_it_is() {
    let turn = |(row, column): (usize, usize)| [f64::cos, f64::sin][column](row as f64);
    let table = Array2::from_shape_fn((60, 2), turn);
    let laws = discover(&table).unwrap();
    assert!(laws.laws().iter().any(|law| law.to_string().contains("prev(")), "{laws}");
    assert!(laws.plot(&table).unwrap().to_svg().contains("The rows and their zero set"));
}
