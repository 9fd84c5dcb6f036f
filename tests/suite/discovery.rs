//! Equations with no ε given. `benches/discovery` runs the full tables.

mod cells;
mod everyday;
mod formulas;
mod motion;
mod parts;
mod printing;
pub(crate) mod richer;
mod rough;
mod selection;
pub mod tables;
mod trust;

use ndarray::{Array1, Axis, array, s, stack};
use vanishing_ideal::prelude::*;

use crate::support::round_trip::discover;
use crate::support::varieties::{FURTHER, STANDARD, Variety};
use crate::support::*;

fn variety(name: &str) -> &'static Variety {
    STANDARD.iter().chain(&FURTHER).find(|variety| variety.name == name).unwrap()
}

fn printed(laws: &Laws) -> Vec<String> {
    laws.equations().iter().map(ToString::to_string).collect()
}

pub(crate) fn written(laws: &Laws) -> Vec<String> {
    laws.laws().iter().map(ToString::to_string).collect()
}

#[track_caller]
fn assert_right(variety: &Variety, points: &Array2<f64>) -> Laws {
    let laws = discover(points).unwrap();
    assert_eq!(
        (&laws.degrees()[..], laws.dimension()),
        (variety.degrees, variety.dimension),
        "{}: {laws}",
        variety.name
    );
    laws
}

#[test]
fn the_standard_varieties_are_found_with_their_noise_level() {
    for (variety, (noise, wild)) in STANDARD.iter().flat_map(|variety| {
        [(0.0, 0.0), (0.001, 0.0), (0.01, 0.0), (0.001, 0.01)].map(|each| (variety, each))
    }) {
        let laws = assert_right(variety, &variety.sample(noise, wild, 0));
        let deviation =
            noise * variety.sample(0.0, 0.0, 0).var_axis(Axis(0), 0.0).mean().unwrap().sqrt();
        if let Some(found) = laws.noise() {
            assert_close(&[found], &[deviation], 0.25, 1e-9, variety.name);
            assert!(laws.residuals().iter().all(|&residual| residual < 1.3 * deviation + 1e-9));
            assert!(
                laws.outliers().iter().all(|&row| row < 8)
                    && laws.outliers().is_empty() == (wild == 0.0),
                "{laws}"
            );
        }
    }
}

#[test]
fn mixed_degrees_unions_and_lawless_tables() {
    for variety in FURTHER.iter() {
        assert_right(
            variety,
            &variety.sample(if variety.name == "quartic_curve" { 0.0 } else { 0.001 }, 0.0, 0),
        );
    }
}

#[test]
fn the_answer_survives_rotating_shifting_and_scaling() {
    for (seed, variety) in (0..).zip(&STANDARD) {
        let points = variety.sample([0.0, 0.001, 0.01][seed as usize % 3], 0.0, 1);
        let (random, width, scale) =
            (&mut seeded(seed), points.ncols(), [1e-5, -3.0, 1e6, 0.02][seed as usize % 4]);
        let mut moved = points.clone();
        for normal in gaussian(random, 2, width).outer_iter() {
            let along = moved.dot(&normal) * (2.0 / normal.dot(&normal));
            moved -= &(along.insert_axis(Axis(1)) * normal);
        }
        moved = (moved + gaussian(random, 1, width) * [1e4, 3.0][seed as usize % 2]) * scale;
        let (before, after) = (assert_right(variety, &points), assert_right(variety, &moved));
        let distances = after.distance(&moved).unwrap() / scale.abs();
        assert!(
            largest(&distances) <= 7.0 * before.noise().unwrap_or(0.0) + 1e-8,
            "{}",
            variety.name
        );
    }
}

#[test]
fn equations_are_short_and_round() {
    let of = |name, noise| printed(&discover(&variety(name).sample(noise, 0.0, 0)).unwrap());
    assert_eq!(printed(&discover(&named(&["x", "y"], &circle(50))).unwrap()), ["x² + y² − 1"]);
    assert_eq!(of("rank_one", 0.0), ["x1·x5 − x2·x4", "x1·x6 − x3·x4", "x2·x6 − x3·x5"]);
    assert_eq!(of("twisted_cubic", 0.0), ["x1² − x2", "x1·x2 − x3", "x1·x3 − x2²"]);
    assert_eq!(of("tilted_circle", 0.0), ["x1 + 2·x2 + x3 − 1", "x1² + x2² − 1"]);
    for seed in 0..20 {
        assert_eq!(
            discover(&variety("circle").sample(0.01, 0.0, seed)).unwrap().equations()[0]
                .terms()
                .len(),
            3
        );
    }
    let odd = discover(&(circle(50) * 1.234_567_8)).unwrap();
    assert_close(
        &[odd.equations()[0].coefficient(&[0, 0])],
        &[-(1.234_567_8f64.powi(2))],
        1e-10,
        0.0,
        "radius",
    );
}

#[test]
fn far_from_the_origin_the_printed_equation_is_still_true() {
    let points = variety("circle").sample(0.001, 0.0, 0) * 30.0 + array![[512_345.0, 4_123_456.0]];
    assert_eq!(
        printed(&discover(&named(&["x", "y"], &points)).unwrap()),
        ["(x − 512345)² + (y − 4123456)² − 900"]
    );
    let draws = gaussian(&mut seeded(0), 300, 3);
    let (volume, temperature) = (0.02 + 0.003 * &draws.column(0), 300.0 + 5.0 * &draws.column(1));
    let pressure = 8.314 * &temperature / &volume * (1.0 + 1e-4 * &draws.column(2));
    let gas = named(&["P", "V", "T"], &stack![Axis(1), pressure, volume, temperature]);
    for laws in [discover(&gas), Discovery::new().standardize(true).fit(&gas)] {
        assert_eq!(printed(&laws.unwrap()), ["PV − 8.314T"]);
    }
}

#[test]
fn no_law_is_one_line_and_its_details_are_behind_a_method() {
    let none = discover(&paper::iris().unwrap()).unwrap();
    let (report, details) = (none.to_string(), none.details());
    // The second line names the rows and columns.
    assert!(report.lines().count() == 2 && report.contains("`test_formula`"), "{report}");
    assert!(details.contains("Nearest miss") && details.contains("210 terms"), "{details}");
    let file = tempfile::NamedTempFile::new().unwrap();
    none.save(&file).unwrap();
    assert_eq!(Laws::load(&file).unwrap().details(), details);
}

#[test]
fn it_says_when_there_is_no_law_or_too_few_rows() {
    let cube = discover(&variety("no_law").sample(0.0, 0.0, 0)).unwrap();
    assert!(
        cube.to_string().starts_with("No equation up to degree 6")
            && cube.nearest_miss().unwrap().gap() < 3.0
    );
    assert_eq!((cube.noise(), cube.distance(&array![[9.0, 9.0, 9.0]]).unwrap()[0]), (None, 0.0));
    let few = discover(&case_points("eight_points")).unwrap();
    assert!(
        few.degrees().is_empty() && few.to_string().contains("Too few rows to tell at degree 3")
    );
    let repeated = case_points("eight_points")
        .select(Axis(0), &(0..800).map(|row| row % 8).collect::<Vec<_>>());
    let t = Array1::linspace(-2.0, 2.0, 200);
    let unrelated_units = gaussian(&mut seeded(0), 300, 3) * array![[1000.0, 10.0, 0.1]];
    for points in [
        repeated,
        stack![Axis(1), t, t.exp()],
        unrelated_units,
        array![[1.0, 2.0]],
        Array2::zeros((9, 2)),
    ] {
        assert!(discover(&points).unwrap().degrees().is_empty());
    }
    assert!(discover(&paper::iris().unwrap()).unwrap().degrees().is_empty());
}

#[test]
fn several_scales_are_listed_and_a_known_noise_level_chooses_one() {
    let points = circle(300) * array![[1.0, 0.05]] + gaussian(&mut seeded(0), 300, 2) * 0.001;
    let laws = discover(&points).unwrap();
    assert_eq!(laws.scales().iter().map(|scale| scale.degrees()).collect::<Vec<_>>(), [[2], [1]]);
    assert_eq!(laws.degrees(), [2]);
    for scale in laws.scales() {
        assert_eq!(
            Discovery::new()
                .noise(scale.noise())
                .fit(&points)
                .inspect(assert_round_trip)
                .unwrap()
                .degrees(),
            scale.degrees()
        );
    }
    assert!(
        Discovery::new()
            .noise(1e-6)
            .fit(&points)
            .inspect(assert_round_trip)
            .unwrap()
            .degrees()
            .is_empty()
    );
    assert_eq!(
        Discovery::new()
            .max_degree(1)
            .noise(0.04)
            .fit(&points)
            .inspect(assert_round_trip)
            .unwrap()
            .highest_degree(),
        1
    );
    assert_error(Discovery::new().max_degree(13).fit(&points), &["max_degree", "1 to 12"]);
    assert_error(Discovery::new().noise(f64::NAN).fit(&points), &["noise"]);
}

#[test]
fn outliers_keep_the_tables_row_numbers() {
    let mut points = variety("circle").sample(0.01, 0.0, 0);
    (points[[1, 0]], points[[4, 0]], points[[7, 1]], points[[9, 1]]) =
        (f64::NAN, 9999.0, -1e200, 3.0);
    let laws = Discovery::new()
        .drop_incomplete_rows(true)
        .fit(&points)
        .inspect(assert_round_trip)
        .unwrap();
    assert_eq!(
        (laws.degrees(), laws.dropped_rows(), laws.outliers()),
        (vec![2], &[1][..], &[4, 7, 9][..])
    );
}

#[test]
fn outliers_are_sought_beyond_the_rows_that_the_search_takes() {
    let laws = discover(&variety("circle").with_rows(20_000).sample(0.001, 0.01, 0)).unwrap();
    assert!(laws.degrees() == [2] && laws.to_string().contains("3000 distinct rows"));
    assert!(laws.outliers().len() > 190 && laws.outliers().iter().all(|&row| row < 200));
}

#[test]
fn distances_agree_with_geometry() {
    let mut probes = gaussian(&mut seeded(0), 200, 3) * 2.0;
    probes.row_mut(0).fill(0.0);
    let to_circle = |point: ndarray::ArrayView1<f64>| (point[0].hypot(point[1]) - 1.0).abs();
    let to_torus = |point: ndarray::ArrayView1<f64>| {
        ((point[0].hypot(point[1]) - 2.0).hypot(point[2]) - 1.0).abs()
    };
    type Distance = fn(ndarray::ArrayView1<f64>) -> f64;
    for (name, width, exact) in [("circle", 2, to_circle as Distance), ("torus", 3, to_torus)] {
        let (laws, probes) =
            (discover(&variety(name).sample(0.0, 0.0, 0)).unwrap(), probes.slice(s![.., ..width]));
        let projection = laws.project(&probes).unwrap();
        assert_close(
            &projection.distances().to_vec(),
            &probes.outer_iter().map(exact).collect::<Vec<_>>(),
            1e-7,
            1e-9,
            name,
        );
        assert!(
            projection.points().outer_iter().all(|point| exact(point) < 1e-9)
                && projection.converged().iter().all(|&done| done)
        );
        assert_eq!(
            projection.table().unwrap().get_column_names()[width..],
            ["distance", "converged"]
        );
    }
    let cubic = discover(&variety("twisted_cubic").sample(0.0, 0.0, 0)).unwrap();
    let along = Array1::<f64>::linspace(-3.0, 3.0, 60_001);
    let nearest = |point: ndarray::ArrayView1<f64>| {
        along.fold(f64::MAX, |best, t| {
            best.min((t - point[0]).hypot(t * t - point[1]).hypot(t * t * t - point[2]))
        })
    };
    assert_close(
        &cubic.distance(&probes).unwrap().to_vec(),
        &probes.outer_iter().map(nearest).collect::<Vec<_>>(),
        1e-5,
        1e-9,
        "cubic",
    );
}

#[test]
fn a_failed_projection_is_flagged_and_bounded() {
    let laws = discover(&variety("nodal_cubic").sample(0.0, 0.0, 0)).unwrap();
    let projection = laws.project(&array![[0.5, 0.5], [1e200, 1e200]]).unwrap();
    assert_eq!(projection.converged(), [true, false]);
    assert!(projection.distances()[1].is_finite() && projection.distances()[1] <= 1.42e200);
}

#[test]
fn projection_removes_the_noise_across_a_curve() {
    for seed in 0..5 {
        let (clean, noisy) = (
            variety("twisted_cubic").sample(0.0, 0.0, seed),
            variety("twisted_cubic").sample(0.01, 0.0, seed),
        );
        let projection = discover(&noisy).unwrap().project(&noisy).unwrap();
        let error = |points: &Array2<f64>| (points - &clean).pow2().sum().sqrt();
        assert!(
            error(projection.points()) < 0.7 * error(&noisy)
                && projection.converged().iter().all(|&done| done)
        );
    }
}
