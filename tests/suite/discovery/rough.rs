//! Short arcs, rows at rest, wild rows and heavy noise, and the shapes that are named.

use ndarray::{Array1, array};
use vanishing_ideal::prelude::*;
use vanishing_ideal::{Measured, Shape, ShapeKind, Verdict};

use super::{assert_right, variety, written};
use crate::support::round_trip::discover;
use crate::support::varieties::{CUSPED, ROUGH};
use crate::support::*;

pub(super) fn reported(name: &str) -> Laws {
    discover(&read_table(path(&format!("reports/{name}.csv"))).unwrap()).unwrap()
}

#[track_caller]
fn assert_covers(found: &[Measured], truth: &[f64]) {
    let is_near =
        |(own, truth): (&Measured, &f64)| (own.value() - truth).abs() <= 4.0 * own.standard_error();
    assert!(
        found.len() == truth.len() && found.iter().zip(truth).all(is_near),
        "{found:?} is not {truth:?}"
    );
}

fn shape(points: &Array2<f64>) -> Shape {
    let laws = discover(points).unwrap();
    laws.shape().unwrap_or_else(|| panic!("{laws}")).clone()
}

#[test]
fn short_arcs_and_rows_at_rest_give_their_circle_or_sphere() {
    for (name, centre, radius) in [
        ("arc-60", &[9.0, -7.0][..], 5.0),
        ("arc-90", &[9.0, -7.0], 5.0),
        ("arc-90-far", &[400.0, 650.0], 5.0),
        ("clump", &[9.0, -7.0], 5.0),
        ("resting-sensor", &[20.0, -35.0, 12.0], 48.0),
    ] {
        let laws = reported(name);
        assert_eq!(laws.degrees(), [2], "{name}");
        assert_covers(laws.shape().unwrap().centre(), centre);
        assert_covers(laws.shape().unwrap().radii(), &[radius]);
    }
}

#[test]
fn an_exact_law_is_not_buried_under_what_follows_its_track() {
    assert_eq!(written(&reported("epidemic-counts")), ["s + i + r = 1000"]);
    assert_eq!(written(&reported("epidemic-shares")), ["s + i + r = 1"]);
    assert_eq!(written(&reported("eight-rows")), ["c = a²"]);
}

#[test]
fn each_rough_condition_is_survived() {
    for condition in &ROUGH {
        for own in ["lemniscate", "torus", "double_pendulum", "no_law"].map(variety) {
            let laws = discover(&own.rough_sample(condition, 0)).unwrap();
            assert_eq!(
                (&laws.degrees()[..], laws.dimension()),
                (own.degrees, own.dimension),
                "{}, {}",
                own.name,
                condition.name
            );
        }
    }
    let quartic = variety("quartic_curve");
    assert_right(quartic, &quartic.sample(0.001, 0.0, 0));
}

#[test]
fn curves_with_a_cusp_get_their_own_equations() {
    let found = CUSPED
        .each_ref()
        .map(|own| written(&assert_right(own, &own.rough_sample(&ROUGH[0], 0))).remove(0));
    assert_eq!(found[..2], ["x1³ = x2²", "x1⁴ + 2·x1²·x2² + x2⁴ + 2·x1³ + 2·x1·x2² = x2²"]);
}

#[test]
fn a_circle_is_not_multiplied_by_a_line_through_some_wild_rows() {
    for seed in 0..6 {
        assert_right(variety("circle"), &variety("circle").rough_sample(&ROUGH[2], seed));
    }
}

#[test]
fn a_deltoid_is_one_curve_though_its_rows_gather_at_the_cusps() {
    for seed in 1..6 {
        assert_right(&CUSPED[2], &CUSPED[2].rough_sample(&ROUGH[0], seed));
    }
}

#[test]
fn a_curve_that_is_not_algebraic_gets_candidates_and_no_law() {
    let curves: [fn(f64) -> f64; 3] = [f64::exp, |t| (2.5 * t).sin(), |t| 2.0 * (-t * t).exp()];
    for curve in curves {
        let t = Array1::linspace(-2.0, 2.0, 1000);
        let points = ndarray::stack![ndarray::Axis(1), t, t.mapv(curve)]
            + gaussian(&mut seeded(0), 1000, 2) * 0.03;
        assert_eq!(
            written(
                &Discovery::new().functions(&[]).fit(&points).inspect(assert_round_trip).unwrap()
            ),
            [""; 0]
        );
    }
    let angle = |row: usize| row as f64 * 0.002;
    let sliver =
        Array2::from_shape_fn((100, 2), |(row, axis)| [f64::cos, f64::sin][axis](0.7 + angle(row)));
    let laws = discover(&(sliver + gaussian(&mut seeded(0), 100, 2) * 0.001)).unwrap();
    assert!(laws.equations().is_empty() && laws.approximations().len() > 1, "{laws}");
}

#[test]
fn an_ellipsoid_is_mapped_back_to_its_sphere() {
    let (stretch, offset) =
        (array![[1.5, 0.2, 0.0], [0.2, 1.0, -0.1], [0.0, -0.1, 0.7]], [3.0, -20.0, 0.5]);
    let sphere = variety("sphere").sample(0.0, 0.0, 0);
    let points =
        sphere.dot(&stretch) + ndarray::aview1(&offset) + gaussian(&mut seeded(1), 300, 3) * 0.003;
    let found = shape(&points);
    assert_eq!(found.kind(), ShapeKind::Ellipsoid);
    assert_covers(found.centre(), &offset);
    assert!(largest(&(found.to_sphere().unwrap().dot(&stretch) - Array2::<f64>::eye(3))) < 0.005);
    assert_close(
        &values(&found.calibrate(&points).unwrap(), "x2"),
        &sphere.column(1).to_vec(),
        0.0,
        0.015,
        "x2",
    );
}

#[test]
fn lines_planes_ellipses_and_cylinders_are_named() {
    let (ring, free) = (circle(400), gaussian(&mut seeded(2), 400, 2));
    let noisy =
        |points: Array2<f64>| &points + gaussian(&mut seeded(3), 400, points.ncols()) * 0.005;
    let line = shape(&noisy(free.dot(&array![[0.6, 0.8], [0.0, 0.0]]) + 1.0));
    let plane = shape(&noisy(free.dot(&array![[1.0, 0.0, 1.0], [0.0, 1.0, -1.0]])));
    let ellipse = shape(&noisy(ring.dot(&array![[1.2, 1.6], [-0.8, 0.6]])));
    let across = ring.dot(&array![[2.0, 0.0, 0.0], [0.0, 1.6, -1.2]]);
    let cylinder = shape(&noisy(across + free.dot(&array![[0.0, 0.6, 0.8], [0.0, 0.0, 0.0]])));
    let kinds = [&line, &plane, &ellipse, &cylinder].map(Shape::kind);
    assert_eq!(kinds, [ShapeKind::Line, ShapeKind::Plane, ShapeKind::Ellipse, ShapeKind::Cylinder]);
    assert_covers(ellipse.radii(), &[2.0, 1.0]);
    assert_covers(&ellipse.axes()[0], &[0.6, 0.8]);
    assert_covers(cylinder.radii(), &[2.0]);
    assert_covers(&cylinder.axes()[0], &[0.0, 0.6, 0.8]);
    assert_error(plane.calibrate(&free), &["plane", "ellipsoid"]);
}

#[test]
fn moving_the_origin_changes_only_the_centre() {
    let points = variety("circle").sample(0.01, 0.02, 0);
    let [near, far] = [0.0, 1e6].map(|shift| discover(&(&points + shift)).unwrap());
    let numbers = |laws: &Laws, shift: f64| {
        let (centre, radius) =
            (laws.shape().unwrap().centre()[0], laws.shape().unwrap().radii()[0]);
        [centre.value() - shift, centre.standard_error(), radius.value(), radius.standard_error()]
    };
    assert_close(&numbers(&far, 1e6), &numbers(&near, 0.0), 0.0, 2e-5, "circle");
    assert_eq!(near.outliers(), far.outliers());
}

/// Small cells have more decimals than large ones, so one noise level would call the large ones outliers.
#[test]
fn rows_written_to_seven_digits_are_judged_by_their_own_precision() {
    let mut turns = gaussian(&mut seeded(0), 3000, 4) * array![0.02, 0.3, 0.01, 1.0];
    for mut row in turns.outer_iter_mut() {
        let size = length(row.view());
        row.mapv_inplace(|x| format!("{:.6e}", x / size).parse().unwrap());
    }
    turns[[5, 3]] += 1e-5;
    let laws = discover(&turns).unwrap();
    assert_eq!(
        (written(&laws), laws.outliers()),
        (vec!["x1² + x2² + x3² + x4² = 1".to_owned()], &[5][..])
    );
    assert_eq!(laws.laws()[0].verdict(), Verdict::Exact);
}
