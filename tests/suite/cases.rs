//! Every fit in `tests/cases`, whose values come from a slow, literal NumPy version of the paper.

use vanishing_ideal::prelude::*;

use crate::support::*;

fn agrees(name: &str) {
    let case = case(name);
    let (points, probes) = (matrix(&case["points"]), matrix(&case["probes"]));
    for fit in case["fits"].as_array().unwrap() {
        let context = format!("{name}, {}", fit["normalization"]);
        let settings = Sbc::new(parsed(&fit["normalization"])).epsilon(parsed(&fit["epsilon"]));
        let basis = settings.max_degree(parsed(&fit["max_degree"])).fit(&points).unwrap();
        assert_eq!(
            basis.vanishing_counts(),
            parsed::<Vec<usize>>(&fit["vanishing_counts"]),
            "{context}"
        );
        assert_eq!(
            basis.nonvanishing_counts(),
            parsed::<Vec<usize>>(&fit["nonvanishing_counts"]),
            "{context}"
        );
        let extents = parsed::<Vec<Vec<f64>>>(&fit["vanishing_extents"]).concat();
        assert_close(&basis.extents(), &extents, 1e-6, 1e-9, &context);
        let measured: Vec<f64> =
            basis.evaluate(&points).unwrap().columns().into_iter().map(length).collect();
        assert_close(&measured, &extents, 1e-6, 1e-9, &context);
        let expected = parsed::<Vec<Vec<f64>>>(&fit["norm_at_probes"]).concat();
        assert_close(&norms_by_degree(&basis, &probes).concat(), &expected, 1e-6, 1e-9, &context);
    }
}

#[test]
fn four_points() {
    agrees("four_points");
    agrees("four_points_noisy");
}

#[test]
fn eight_points() {
    agrees("eight_points");
}

#[test]
fn d1() {
    agrees("d1");
}

#[test]
fn d2() {
    agrees("d2");
}

#[test]
fn torus() {
    agrees("torus");
}

#[test]
fn iris_setosa() {
    agrees("iris_setosa");
}
