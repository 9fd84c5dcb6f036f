//! Normalizations of the user's own, and the restricted gradient.

use vanishing_ideal::prelude::*;

use crate::support::*;

#[track_caller]
fn assert_same(found: &Basis, expected: &Basis, probes: &Array2<f64>) {
    assert_eq!(found.vanishing_counts(), expected.vanishing_counts());
    assert_close(
        &norms_by_degree(found, probes).concat(),
        &norms_by_degree(expected, probes).concat(),
        1e-7,
        1e-10,
        "values",
    );
}

fn partials(polynomial: &Polynomial, variables: &[usize], points: &Array2<f64>) -> Vec<f64> {
    variables
        .iter()
        .flat_map(|&variable| polynomial.derivative(variable).evaluate(points).unwrap())
        .collect()
}

#[test]
fn a_custom_mapping_can_restate_the_built_in_ones() {
    let (points, probes) = (gaussian(&mut seeded(0), 20, 2), gaussian(&mut seeded(1), 4, 2));
    let at = points.clone();
    let by_gradient =
        Sbc::custom(move |h| partials(h, &[0, 1], &at)).epsilon(0.1).fit(&points).unwrap();
    assert_same(&by_gradient, &gradient(0.1).fit(&points).unwrap(), &probes);
    let by_coefficients =
        Sbc::custom(|h| (0..144).map(|index| h.coefficient(&[index / 12, index % 12])).collect());
    let expected = Sbc::new(Normalization::Coefficient).epsilon(0.1).fit(&points).unwrap();
    assert_same(&by_coefficients.epsilon(0.1).fit(&points).unwrap(), &expected, &probes);
}

#[test]
fn a_mapping_that_is_not_linear_or_not_finite_is_refused() {
    assert_error(Sbc::custom(|h| vec![h.coefficient_norm()]).fit(&circle(9)), &["not linear"]);
    assert_error(Sbc::custom(|_| vec![f64::NAN]).fit(&circle(9)), &["NaN"]);
}

#[test]
fn a_restriction_to_everything_changes_nothing() {
    let (points, probes) = (gaussian(&mut seeded(0), 60, 6), gaussian(&mut seeded(1), 4, 6));
    let full = gradient(0.2).fit(&points).unwrap();
    for restricted in [
        gradient(0.2).gradient_top_columns(6),
        gradient(0.2).gradient_rows(0..60),
        gradient(0.2).gradient_centroids(60),
    ] {
        assert_same(&restricted.fit(&points).unwrap(), &full, &probes);
    }
}

#[test]
fn the_restricted_gradient_is_the_one_that_is_normalized() {
    let points = gaussian(&mut seeded(2), 40, 3) * ndarray::array![[3.0, 1.0, 2.0]];
    let chosen = points.slice(ndarray::s![..10, ..]).to_owned();
    for settings in
        [gradient(0.3).gradient_columns(["x1", "x3"]), gradient(0.3).gradient_top_columns(2)]
    {
        let basis = settings.gradient_rows(0..10).max_degree(3).fit(&points).unwrap();
        assert!(!basis.is_empty());
        for polynomial in basis.polynomials().unwrap() {
            let square: f64 =
                partials(&polynomial, &[0, 2], &chosen).iter().map(|slope| slope * slope).sum();
            assert_close(&[square * 40.0 / 10.0], &[1.0], 1e-7, 0.0, "norm");
        }
    }
}

#[test]
fn what_the_restricted_gradient_cannot_see_is_nonvanishing() {
    let points = circle(30) * ndarray::array![[2.0, 1.0]];
    let basis = gradient(1e-6).gradient_columns(["x1"]).max_degree(2).fit(&points).unwrap();
    assert_eq!(basis.nonvanishing_extents()[2][0], f64::INFINITY);
    assert_eq!(basis.equations().unwrap()[0].to_string(), "0.25·x1² + x2² − 1");
}

#[test]
fn bad_restrictions_are_named() {
    assert_error(gradient(0.1).gradient_columns(["z"]).fit(&circle(9)), &["\"z\" is missing"]);
    assert_error(
        gradient(0.1).gradient_top_columns(3).fit(&circle(9)),
        &["gradient_top_columns", "1 to 2"],
    );
    assert_error(gradient(0.1).gradient_rows([9]).fit(&circle(9)), &["gradient_rows", "below 9"]);
    assert_error(gradient(0.1).gradient_centroids(0).fit(&circle(9)), &["gradient_centroids"]);
    assert_error(Sbc::new(Normalization::Vca).gradient_centroids(2).fit(&circle(9)), &["Gradient"]);
}
