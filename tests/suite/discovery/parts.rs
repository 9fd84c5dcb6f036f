//! Clouds of several shapes, and columns that follow one of several laws.

use ndarray::{Array2, array};
use rand::RngExt;
use vanishing_ideal::prelude::*;
use vanishing_ideal::{Component, ShapeKind, Verdict};

use super::richer::reloaded;
use super::tables::to;
use crate::support::round_trip::discover;
use crate::support::scenes::{Part, ROWS_EACH, Scene, labels};
use crate::support::varieties::normal;
use crate::support::*;

/// The laws of a scene, whose components must be its parts.
#[track_caller]
fn assert_parts(scene: &Scene) -> Laws {
    let laws = discover(&scene.points).unwrap();
    let found = labels(&laws, &scene.points);
    let shapes: Vec<_> = laws.components().iter().map(Component::shape).collect();
    let matches = scene.matches(&found, shapes.len());
    assert!(scene.are_its_parts(&shapes, &matches), "{laws}");
    let (right, all) = scene.labelled(&found, &matches);
    assert!(right as f64 > 0.97 * all as f64, "{laws}");
    laws
}

fn scene(kinds: &[ShapeKind], seen: f64, clutter: f64, seed: u64) -> Scene {
    let random = &mut seeded(seed);
    Scene::of(
        kinds.iter().map(|&kind| Part::new(kind, seen, random)).collect(),
        300,
        0.005,
        clutter,
        random,
    )
}

fn table<const N: usize>(rows: usize, mut row: impl FnMut(&mut Random) -> [f64; N]) -> Array2<f64> {
    let random = &mut seeded(0);
    (0..rows).map(|_| row(random)).collect::<Vec<_>>().into()
}

#[test]
fn the_parts_of_a_scene_are_named_and_the_equations_vanish_on_all_of_them() {
    for seed in 0..3 {
        let scene = Scene::new(seed, ROWS_EACH);
        let laws = assert_parts(&scene);
        let random = &mut seeded(1);
        let clean: Vec<f64> =
            scene.parts.iter().cycle().take(60).flat_map(|own| own.point(random)).collect();
        let clean = Array2::from_shape_vec((60, 3), clean).unwrap();
        assert!(laws.distance(&clean).unwrap().iter().all(|&own| own < scene.noise), "{laws}");
        assert!(
            laws.components()
                .iter()
                .all(|own| (own.noise() / scene.noise - 1.0).abs() < 0.15 && own.dimension() == 2)
        );
        assert!((laws.components().iter().map(Component::share).sum::<f64>() - 0.9).abs() < 0.02);
        assert!(
            laws.outliers().iter().all(|&row| scene.labels[row].is_none())
                && laws.outliers().len() > 20
        );
    }
}

#[test]
fn a_quarter_of_a_shape_far_from_the_origin_is_one_part_with_the_right_size() {
    for (seed, kind) in
        (0..).zip([ShapeKind::Sphere, ShapeKind::Cylinder, ShapeKind::Cone, ShapeKind::Torus])
    {
        let mut scene = scene(&[kind], 0.25, 0.0, seed);
        scene.points += &array![4e5, -5e6, 300.0];
        let laws = assert_parts(&scene);
        let shape = laws.shape().unwrap();
        let size = shape.angle().unwrap_or_else(|| *shape.radii().last().unwrap());
        assert!((size.value() - scene.parts[0].size).abs() < 4.0 * size.standard_error(), "{laws}");
        assert!(laws.laws().len() == 1 && laws.outliers().is_empty(), "{laws}");
    }
}

#[test]
fn a_surface_through_all_the_parts_does_not_hide_those_that_are_curves() {
    for seed in [2, 3, 5, 7] {
        assert_parts(&scene(
            &[ShapeKind::Plane, ShapeKind::Line, ShapeKind::Circle],
            1.0,
            0.05,
            seed,
        ));
    }
}

#[test]
fn parts_may_differ_in_dimension() {
    let laws =
        assert_parts(&scene(&[ShapeKind::Plane, ShapeKind::Line, ShapeKind::Circle], 1.0, 0.05, 0));
    let mut all: Vec<_> =
        laws.components().iter().map(|own| (own.dimension(), own.equations().len())).collect();
    all.sort_unstable();
    assert_eq!(
        (all, laws.dimension(), laws.degrees()),
        (vec![(1, 2), (1, 2), (2, 1)], 2, vec![3, 4, 4])
    );
    // A point of a curve's own plane is on no part, and one of the products says so.
    let ring = laws
        .components()
        .iter()
        .find_map(|own| own.shape().filter(|own| own.kind() == ShapeKind::Circle))
        .unwrap();
    let centre = Array2::from_shape_fn((1, 3), |(_, at)| ring.centre()[at].value());
    assert!(laws.check(&centre).unwrap().height() > 0 && ring.to_sphere().is_none());
}

#[test]
fn the_five_small_clouds_get_their_shapes() {
    let cases = [
        ("cluttered-slope", "plane"),
        ("cone", "cone"),
        ("floor-and-wall", "plane plane"),
        ("quarter-cylinder", "cylinder"),
        ("tilted-circle", "circle"),
    ];
    for (name, kinds) in cases {
        let laws = discover(&read_table(path(&format!("shapes/{name}.csv"))).unwrap()).unwrap();
        let found =
            laws.components().iter().filter_map(|own| Some(own.shape()?.kind().to_string()));
        assert_eq!(
            (found.collect::<Vec<_>>().join(" "), laws.laws().is_empty()),
            (kinds.into(), false)
        );
    }
}

#[test]
fn saved_parts_still_tell_a_floor_from_a_wall() {
    let laws = Laws::load(path("saved/version-3/parts.json")).unwrap();
    let found = laws.labels(&read_table(path("shapes/floor-and-wall.csv")).unwrap()).unwrap();
    let count = |part: f64| values(&found, "component").iter().filter(|&&own| own == part).count();
    assert_eq!(([0.0, 1.0].map(count), laws.degrees()), ([179, 121], vec![2]));
}

#[test]
fn a_floor_is_found_under_what_stands_on_it() {
    let points = table(600, |r| {
        let [x, y, up] = [0; 3].map(|_| r.random_range(0.0..4.0));
        [x, y, 0.3 * x - 1.0 + 0.01 * normal(r) + if r.random_bool(0.4) { up } else { 0.0 }]
    });
    let laws = discover(&points).unwrap();
    assert_eq!(super::written(&laws), ["x3 = 0.3·x1 − 1"]);
    assert!((laws.components()[0].share() - 0.6).abs() < 0.05);
}

#[test]
fn smooth_surfaces_clumps_and_lattices_are_not_cut_into_shapes() {
    let mut all = vec![
        table(800, |r| [0; 3].map(|_| normal(r) + 6.0 * f64::from(r.random_range(0..3)))),
        table(800, |r| {
            let common = 30.0 * normal(r);
            [0; 3].map(|_| (common + 3.0 * normal(r)).round())
        }),
    ];
    // A few repeated values are no planes, and a path is not the surface that it winds over.
    all.push(table(900, |r| {
        [0; 3].map(|_| 100.0 * normal(r)).map(|x| if x.abs() < 70.0 { 0.0 } else { x })
    }));
    all.push(table(120, |r| {
        let t: f64 = r.random_range(0.0..3.0);
        [t + 0.1 * (5.0 * t).sin(), (0.5 * t).exp(), (1.0 + 4.0 * t).ln() + 0.05 * (7.0 * t).cos()]
            .map(|x| x + 0.003 * normal(r))
    }));
    for noise in [1e-4, 0.01, 0.03] {
        all.push(table(1500, |r| {
            let [x, y]: [f64; 2] = [0; 2].map(|_| r.random_range(-3.0..3.0));
            [x, y, (1.3 * x + 0.4 * y * y).sin() * (0.9 * y).cos() + noise * normal(r)]
        }));
        all.push(table(400, |r| {
            let x: f64 = r.random_range(0.0..9.0);
            [x, (x + 0.1 * x * x).sin() + (0.7 * x).cos() + noise * normal(r)]
        }));
    }
    for points in all {
        let laws = Discovery::new().functions(&[]).fit(&points).inspect(assert_round_trip).unwrap();
        assert!(laws.components().is_empty(), "{laws}");
    }
}

#[test]
fn a_column_that_follows_one_of_two_laws_gets_two_partial_laws_with_their_rows() {
    type Formula = fn(f64, f64) -> f64;
    let cases: [([Formula; 2], [&str; 2]); 2] = [
        ([|a, _| 0.19 * a, |a, _| 0.07 * a], ["x4 = 0.19·x1", "x4 = 0.07·x1"]),
        ([|a, b| a * b, |a, b| a + b], ["x4 = x1·x2", "x4 = x1 + x2"]),
    ];
    for (formulas, texts) in cases {
        let mut truth = Vec::new();
        let points = table(500, |r| {
            let [a, b, other] = [200.0, 9.0, 50.0].map(|most| to(2, r.random_range(3.0..most)));
            truth.push(Some(usize::from(r.random_bool(0.3))));
            [a, b, other, to(2, formulas[truth[truth.len() - 1].unwrap()](a, b))]
        });
        let laws = reloaded(&discover(&points).unwrap());
        assert!(
            laws.laws().is_empty()
                && laws.partial().iter().all(|own| own.verdict() == Verdict::Partial),
            "{laws}"
        );
        assert_eq!(
            laws.components().iter().map(|own| own.laws()[0].to_string()).collect::<Vec<_>>(),
            texts
        );
        assert_eq!((laws.partial().len(), labels(&laws, &points)), (2, truth));
        assert!(laws.plot(&points).unwrap().to_svg().contains(texts[1]));
    }
}

#[test]
fn parts_save_plot_and_label_a_table_with_nulls() {
    let mut scene = Scene::new(0, ROWS_EACH);
    let laws = discover(&scene.points).unwrap();
    let loaded = reloaded(&laws);
    assert_eq!(labels(&loaded, &scene.points), labels(&laws, &scene.points));
    scene.points[[0, 1]] = f64::NAN;
    assert_eq!(labels(&loaded, &scene.points)[0], None);
    let blanks = Array2::from_elem((2000, 3), f64::NAN);
    let sparse = discover(&ndarray::concatenate![ndarray::Axis(0), scene.points, blanks]).unwrap();
    assert!((sparse.components()[0].share() - 0.45).abs() < 0.02, "{sparse}");
    let drawn = loaded.plot(&scene.points).unwrap().to_svg();
    let name = |at: usize| format!("{at}: {}", laws.components()[at].shape().unwrap().kind());
    assert!(
        [name(0), name(1), "in no part".into()].iter().all(|own| drawn.contains(own))
            && !drawn.contains("NaN")
    );
    assert!(laws.labels(&Array2::zeros((1, 2))).is_err());
}

#[test]
fn the_unit_of_length_changes_no_part_and_a_huge_one_does_no_harm() {
    let scene = Scene::new(0, ROWS_EACH);
    let shares = |unit: f64| {
        let laws = discover(&(&scene.points * unit)).unwrap();
        laws.components().iter().map(|own| (10.0 * own.share()).floor()).collect::<Vec<_>>()
    };
    assert_eq!([1e-6, 1.0, 1e6].map(shares), [[4.0; 2]; 3]);
    assert!([1e-150, 1e150].iter().all(|&unit| shares(unit).len() < 2));
}

#[test]
fn laws_that_are_not_split_are_one_component() {
    let points = table(100, |r| {
        let [a, b] = [0; 2].map(|_| to(2, r.random_range(1.0..9.0)));
        [a, b, a * b + f64::from(a > 8.8)]
    });
    let laws = discover(&points).unwrap();
    let [only] = laws.components() else { panic!("{laws}") };
    assert_eq!(
        (only.equations(), only.rows()),
        (laws.equations().to_vec(), 100 - laws.outliers().len())
    );
    let none = labels(&laws, &points).into_iter().enumerate().filter(|own| own.1.is_none());
    assert!(
        none.map(|own| own.0).eq(laws.outliers().iter().copied()) && !laws.outliers().is_empty()
    );
}
