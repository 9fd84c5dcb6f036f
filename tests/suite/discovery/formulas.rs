//! Formulas that the user gives.

use vanishing_ideal::Verdict;
use vanishing_ideal::prelude::*;

use super::tables::{drawn, to};
use super::written;
use crate::support::round_trip::test_formula;
use crate::support::*;

/// p·v = 8.314·t, with noise of 0.2% on p.
fn gas(seed: u64) -> DataFrame {
    let mut points = drawn(300, |[_, v, t]| [8.314 * 300.0 * t / v, v, 300.0 * t]);
    let noise = gaussian(&mut seeded(seed), 300, 1);
    points.column_mut(0).zip_mut_with(&noise.column(0), |p, z| *p *= 1.0 + 0.002 * z);
    named(&["p", "v", "t"], &points)
}

fn bills() -> DataFrame {
    let mut points = drawn(200, |[a, b, ..]: [f64; 5]| {
        let (net, tax) = (to(2, 300.0 * a - 290.0), to(2, 90.0 * b - 80.0));
        [net, tax, to(2, net + tax), to(2, net - tax), to(2, a * b)]
    });
    points[[5, 2]] *= 10.0;
    named(&["net", "sales tax", "total", "margin", "other"], &points)
}

#[test]
fn a_constant_has_the_standard_error_of_a_mean_and_its_intervals_cover_it() {
    let fitted =
        |seed| test_formula(&gas(seed), "p*v = k*t").unwrap().laws()[0].constant("k").unwrap();
    let all: Vec<_> = (0..40).map(fitted).collect();
    let covered =
        all.iter().filter(|k| (k.value() - 8.314).abs() <= 1.96 * k.standard_error()).count();
    let error = all.iter().map(|k| k.standard_error()).sum::<f64>() / 40.0;
    assert!(
        covered >= 34 && (error / (8.314 * 0.002 / 300f64.sqrt()) - 1.0).abs() < 0.15,
        "{covered} {error}"
    );
}

#[test]
fn a_formula_gets_a_verdict_suspects_a_plot_and_a_file_like_a_found_law() {
    let (table, file) = (bills(), tempfile::NamedTempFile::new().unwrap());
    test_formula(&table, "total = net + `sales tax`").unwrap().save(&file).unwrap();
    let laws = Laws::load(&file).unwrap();
    assert_eq!(written(&laws), ["total = net + [sales tax]"]);
    assert_eq!((laws.laws()[0].verdict(), laws.outliers()), (Verdict::Exact, &[5][..]));
    assert_eq!(words(&laws.suspects(&table).unwrap(), "column")[0], "total");
    assert!(laws.laws()[0].plot(&table).unwrap().to_svg().contains("rows that break it"));
    assert_eq!(written(&test_formula(&table, &written(&laws)[0]).unwrap()), written(&laws));
}

#[test]
fn a_wrong_formula_is_no_law_and_the_report_says_why() {
    for formula in
        ["total = net + 'sales tax' + 1", "total = 1.01*net + 'sales tax'", "total = k*other"]
    {
        let laws = test_formula(&bills(), formula).unwrap();
        assert!(laws.laws().is_empty() && laws.approximations().len() == 1, "{laws}");
        assert!(laws.to_string().contains("were given, and are not laws"), "{laws}");
    }
}

#[test]
fn constants_are_fitted_wherever_they_stand_and_whatever_their_size() {
    type Case = (&'static str, fn(f64) -> [f64; 2], [f64; 2]);
    let cases: [Case; 5] = [
        (
            "y = a*x/(b + x)",
            |x| [9.0 * x - 8.0, 3.7 * (9.0 * x - 8.0) / (9.0 * x - 5.9)],
            [3.7, 2.1],
        ),
        ("y = a*exp(-b*x)", |x| [1e4 * x, 6e20 * (-2.3 * x).exp()], [6e20, 2.3e-4]),
        ("y = a*x^b", |x| [x.powi(6), 0.31 * x.powf(6.0 * 1.37)], [0.31, 1.37]),
        ("y = a*sin(b*x)", |x| [5.0 * x - 5.0, 2.5 * (3.3 * (5.0 * x - 5.0)).sin()], [2.5, 3.3]),
        (
            "(x - a)^2 + y^2 = b^2",
            |x| [7.0 + 3.0 * (6.0 * x).cos(), 3.0 * (6.0 * x).sin()],
            [7.0, 3.0],
        ),
    ];
    for (formula, row, truth) in cases {
        let laws =
            test_formula(&named(&["x", "y"], &drawn(200, |[x, _]| row(x))), formula).unwrap();
        assert_eq!(laws.laws().len(), 1, "{laws}");
        let found: Vec<f64> = values(&laws.laws()[0].constants().unwrap(), "value")
            .into_iter()
            .map(f64::abs)
            .collect();
        assert_close(&found, &truth, 1e-6, 0.0, formula);
    }
    let planets = read_table(path("../data/planets.csv")).unwrap();
    assert_eq!(test_formula(&planets, "period^2 = k*distance^3").unwrap().laws().len(), 1);
}

#[test]
fn a_known_law_stays_and_the_search_adds_only_what_is_new() {
    let laws = Discovery::new()
        .known(["total - margin = 2*[sales tax]"])
        .fit(&bills())
        .inspect(assert_round_trip)
        .unwrap();
    let is_given = |law: &vanishing_ideal::Law| law.columns() == ["sales tax", "total", "margin"];
    assert!(laws.laws().len() == 2 && laws.laws().iter().any(is_given), "{laws}");
}

#[test]
fn a_bad_formula_is_pointed_at_with_the_nearest_column() {
    let of = |formula: &str| test_formula(&bills(), formula);
    assert_error(
        of("total = nett + 1"),
        &["\"nett\"", "Did you mean \"net\"", "\n  total = nett + 1\n          ^"],
    );
    assert_error(of("total = net + \"sale tax\""), &["nearest column is \"sales tax\""]);
    assert_error(of("total = net + sales tax"), &["quotes"]);
    assert_error(of("a*total = b*net"), &["\"b\"", "no rows could settle"]);
    assert_error(of("net = net"), &["no column is left"]);
    assert_error(of("net = total/0"), &["divides by zero"]);
    assert_error(of("net = log(-1 - total^2)"), &["do not settle"]);
    assert_error(of(&format!("net = {}total", "1 + ".repeat(300))), &["1000 characters"]);
    assert_error(Discovery::new().test(&bills(), &[]), &["at least one"]);
}
