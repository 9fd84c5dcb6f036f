//! The kinds of false law, each of which must be refused, and the faults that once hid true ones.

use std::time::Duration;

use ndarray::{Array1, Axis, array, concatenate, s, stack};
use vanishing_ideal::Verdict;
use vanishing_ideal::prelude::*;

use super::tables::{drawn, to};
use super::{assert_right, variety, written};
use crate::support::round_trip::discover;
use crate::support::*;

fn texts(laws: &[vanishing_ideal::Law]) -> Vec<String> {
    laws.iter().map(ToString::to_string).collect()
}

#[test]
fn a_polynomial_that_follows_a_smooth_function_is_no_law() {
    let points = drawn(1500, |[a, b, _]| {
        let (parallax, seen) = (to(4, (3.0 * a).exp() / 20.0), to(4, 9.0 * b));
        [parallax, seen, to(4, seen + 5.0 * parallax.log10() - 10.0)]
    });
    assert_eq!(discover(&points).unwrap().equations(), []);
}

/// At even steps of t from 0, with so many decimals.
fn curve<const N: usize>(end: f64, decimals: i32, point: fn(f64) -> [f64; N]) -> Array2<f64> {
    let cell =
        |(row, column): (usize, usize)| to(decimals, point(end * row as f64 / 300.0)[column]);
    Array2::from_shape_fn((300, N), cell)
}

#[test]
fn a_curve_that_is_not_algebraic_gets_no_long_polynomial() {
    let oscillator = |t: f64| [t, (2.0 * t).cos(), -2.0 * (2.0 * t).sin()];
    let spiral = |t: f64| [t, (-0.3 * t).exp() * t.cos(), (-0.3 * t).exp() * t.sin()];
    let decays = |t: f64| [(-t).exp() + (-2.3 * t).exp(), (-0.37 * t).exp(), t * (-t).exp()];
    for decimals in [5, 15] {
        assert_eq!(discover(&curve(5.0, decimals, oscillator)).unwrap().degrees(), [2]);
        for rows in [curve(6.0, decimals, spiral), curve(3.0, decimals, decays)] {
            let laws = discover(&rows).unwrap();
            assert!(laws.equations().is_empty(), "{decimals}: {laws}");
        }
    }
}

#[test]
fn two_quadrics_that_follow_a_noisy_curve_do_not_vouch_for_each_other() {
    let rows = curve(2.0, 15, |t| [(-2.0 * t).exp(), 1.05 - t / 2.5 - (-2.0 * t).exp(), t.cos()]);
    let noise = gaussian(&mut seeded(0), 300, 3) * rows.std_axis(Axis(0), 0.0) * 1e-3;
    assert_eq!(discover(&(rows + noise)).unwrap().equations(), []);
}

#[test]
fn a_surface_of_degree_nine_gets_no_cubic() {
    let enneper = drawn(600, |[u, v, _]| {
        let [u, v] = [u, v].map(|x| 2.0 * x - 3.0);
        [u - u * u * u / 3.0 + u * v * v, v - v * v * v / 3.0 + u * u * v, u * u - v * v]
    });
    assert_eq!(discover(&enneper).unwrap().equations(), []);
}

#[test]
fn one_enormous_cell_brings_no_law_of_its_own() {
    for enormous in [1e20, 1e200] {
        let mut sums = drawn(120, |[a, b, _]| {
            let [a, b] = [a, b].map(|x| to(2, 100.0 * (x - 1.0)));
            [a, b, to(2, a + b)]
        });
        sums[[3, 2]] = enormous;
        let laws = discover(&sums).unwrap();
        assert_eq!((texts(laws.laws()), laws.outliers()), (vec!["x3 = x1 + x2".into()], &[3][..]));
    }
}

#[test]
fn columns_that_drift_together_are_no_law() {
    let mut walks = gaussian(&mut seeded(0), 800, 2) * array![[0.02, 0.0005]];
    walks.accumulate_axis_inplace(Axis(0), |before, own| *own += before);
    let close = walks.column(0).mapv(|log| to(2, 100.0 * log.exp()));
    let open = (&close * &walks.column(1).exp()).mapv(|x| to(2, x));
    let laws = discover(&named(&["open", "close"], &stack![Axis(1), open, close])).unwrap();
    assert!(laws.laws().is_empty(), "{laws}");
    assert!(laws.why_not("open = k * close").unwrap().contains("No law"));
}

#[test]
fn two_rates_are_two_partial_laws_and_not_their_product() {
    let points = drawn(300, |[net, rate]| {
        let net = to(2, 300.0 * net - 280.0);
        [net, to(2, net * if rate < 1.4 { 0.07 } else { 0.19 })]
    });
    let laws = discover(&named(&["net", "tax"], &points)).unwrap();
    let mut found = texts(laws.partial());
    found.sort();
    assert_eq!(
        (written(&laws), found),
        (vec![], ["tax = 0.07·net", "tax = 0.19·net"].map(String::from).into())
    );
    assert!(laws.why_not("net tax").unwrap().contains("simpler equations multiplied"));
}

#[test]
fn a_law_of_a_part_is_shown_apart_with_its_share_and_survives_saving() {
    let points = drawn(1000, |[a, b, c]| {
        let (planned, delay) = ((900.0 * a).round(), (60.0 * b - 70.0).round());
        [
            planned,
            delay,
            planned + delay + if c > 1.7 { (9.0 + 300.0 * (c - 1.7)).round() } else { 0.0 },
        ]
    });
    let laws = discover(&named(&["planned", "delay", "left"], &points)).unwrap();
    let [law] = laws.partial() else { panic!("{laws}") };
    assert_eq!(
        (law.verdict(), law.to_string()),
        (Verdict::Partial, "left = planned + delay".into())
    );
    assert!(laws.equations().is_empty() && (law.share() - 0.7).abs() < 0.04, "{laws}");
    let file = tempfile::NamedTempFile::new().unwrap();
    laws.save(&file).unwrap();
    assert_eq!(Laws::load(&file).unwrap().to_string(), laws.to_string());
}

#[test]
fn a_column_that_varies_little_is_a_law_only_beside_a_shape_with_that_noise() {
    let noise = gaussian(&mut seeded(0), 300, 3) * 0.005;
    let flat = concatenate![Axis(1), circle(300), Array2::zeros((300, 1))] + &noise;
    assert_eq!(discover(&flat).unwrap().degrees(), [1, 2]);
    let small = noise * array![[1e4, 1e4, 1.0]];
    assert_eq!(written(&discover(&small).unwrap()), [""; 0]);
}

#[test]
fn coarse_digits_prove_nothing() {
    let points = drawn(365, |[a, b, _]| {
        let (low, high) = ((50.0 * a - 20.0).round(), (50.0 * a + 18.0 * b - 28.0).round());
        [low, high, (f64::midpoint(low, high) + 0.25).round()]
    });
    let laws = discover(&named(&["min", "max", "avg"], &points)).unwrap();
    assert_eq!(laws.degrees(), [1], "{laws}");
}

#[test]
fn whole_numbers_give_a_loops_invariants() {
    let rows = (0..12).flat_map(|limit| (0..=2 * limit).map(move |n: i32| [limit, n]));
    let row = |[limit, n]: [i32; 2]| {
        [limit, n, 2 * n + 1, (0..=n).map(|k| k.pow(5)).sum()].map(f64::from)
    };
    let table =
        named(&["limit", "n", "t", "s"], &ndarray::arr2(&rows.map(row).collect::<Vec<_>>()));
    let laws = discover(&table).unwrap();
    assert_eq!((laws.degrees(), &*written(&laws)[0]), (vec![1, 6], "t = 2·n + 1"));
    let later = ndarray::arr2(&[row([0, 30]), [0.0, 2.0, 5.0, 34.0]]);
    assert_eq!(values(&laws.check(&later).unwrap(), "row"), [1.0]);
    assert!(laws.laws().iter().all(|law| law.outliers().is_empty() && law.score() > Some(0.0)));
}

#[test]
fn a_pattern_in_the_misses_is_reported_and_is_no_veto() {
    let mut points = variety("sphere").sample(0.004, 0.0, 0);
    points.outer_iter_mut().for_each(|mut row| row *= 1.0 + 0.008 * (5.0 * row[0]).sin());
    let laws = discover(&(points * array![[50.0, 40.0, 45.0]] + 20.0)).unwrap();
    assert!(laws.degrees() == [2] && laws.to_string().contains("systematic"), "{laws}");
}

#[test]
fn a_sensors_grid_hides_no_law_when_a_few_cells_are_off_it() {
    let log = paper::to_array(&read_table(path("../data/magnetometer.csv")).unwrap()).unwrap();
    let spiked = concatenate![Axis(0), log, gaussian(&mut seeded(0), 30, 3) * 300.0];
    assert_eq!(discover(&spiked).unwrap().degrees(), [2]);
}

#[test]
fn an_approximation_is_listed_only_if_it_is_close() {
    let laws = discover(&paper::iris().unwrap()).unwrap();
    assert!(laws.approximations().is_empty(), "{laws}");
    assert_error(laws.why_not("stem = 2 * leaf"), &["why_not", "petal_width"]);
}

#[test]
fn a_few_nulls_do_not_hide_a_long_equation() {
    let stretch = array![[1.5, 0.2, 0.3], [0.2, 1.0, -0.4], [0.1, -0.1, 0.7]];
    let mut points = variety("torus").with_rows(100).sample(0.0, 0.0, 0).dot(&stretch);
    (points[[3, 0]], points[[40, 2]]) = (f64::NAN, f64::NAN);
    assert_right(variety("torus"), &points);
}

#[test]
fn an_independent_law_stays_although_its_columns_are_in_others() {
    let mut points = drawn(1000, |[w, h, c, ..]: [f64; 6]| [w, h, w * h, w.hypot(h), c, 0.0]);
    points.column_mut(3).scaled_add(0.002, &gaussian(&mut seeded(1), 1000, 1).column(0));
    let sum = &points.column(3) + &points.column(4);
    points.column_mut(5).assign(&sum);
    let laws = discover(&named(&["w", "h", "area", "diag", "c", "sum"], &points)).unwrap();
    assert_eq!(written(&laws)[..2], ["sum = diag + c", "area = w·h"]);
    assert!(laws.dimension() == 3 && laws.laws()[2].verdict() == Verdict::WithinNoise, "{laws}");
    assert_eq!(
        values(
            &laws
                .check(&array![[3.0, 4.0, 12.0, 5.0, 1.0, 6.0], [3.0, 4.0, 12.0, 5.5, 1.0, 6.5]])
                .unwrap(),
            "row"
        ),
        [1.0]
    );
}

/// Over so short a range the tangent c = 3·a − 2·b keeps to the rounding's bound too.
#[test]
fn of_two_equations_within_rounding_the_far_closer_one_is_the_law() {
    let points = drawn(2000, |[a, b, _]| {
        let [a, b] = [a, b].map(|x| to(2, 100.0 + x));
        [a, b, to(2, a * a * a / (b * b))]
    });
    assert_eq!(written(&discover(&points).unwrap()), ["x3 = x1³ / x2²"]);
}

#[test]
fn no_stage_runs_once_the_time_is_up() {
    let laws = Discovery::new()
        .time_limit(Duration::ZERO)
        .fit(&gaussian(&mut seeded(0), 900, 800))
        .inspect(assert_round_trip)
        .unwrap();
    assert!(
        laws.highest_degree() == 0 && laws.notes().iter().any(|note| note.contains("time limit")),
        "{laws}"
    );
}

#[test]
fn the_laws_do_not_depend_on_the_number_of_threads() {
    let points = variety("twisted_cubic").sample(0.01, 0.01, 0);
    let with = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| discover(&points).unwrap().to_string())
    };
    assert_eq!(with(1), with(3));
}

#[test]
fn a_given_noise_level_makes_no_law_of_an_approximation() {
    let t = Array1::linspace(0.0, 1.0, 400);
    let points = stack![Axis(1), t, t.exp()] + gaussian(&mut seeded(0), 400, 2) * 0.001;
    let laws = Discovery::new()
        .functions(&[])
        .noise(0.03)
        .fit(&points)
        .inspect(assert_round_trip)
        .unwrap();
    assert!(laws.laws().is_empty() && !laws.approximations().is_empty(), "{laws}");
}

#[test]
fn a_law_that_repeated_rows_or_a_given_noise_level_rule_out_is_accounted_for() {
    let sums = drawn(100, |[a, b, _]| [a, b, a + b]);
    let points = concatenate![Axis(0), sums, Array2::ones((90, 3))];
    assert_eq!(texts(discover(&points).unwrap().partial()), ["x3 = x1 + x2"]);
    let laws = Discovery::new()
        .noise(1e-5)
        .fit(&variety("circle").sample(0.01, 0.0, 0))
        .inspect(assert_round_trip)
        .unwrap();
    assert!(
        laws.laws().is_empty() && laws.why_not("x1 x2").unwrap().contains("given noise"),
        "{laws}"
    );
}

#[test]
fn a_null_adds_nothing_to_a_distance_and_stays_null() {
    let laws = discover(&circle(50)).unwrap();
    let rows = array![[f64::NAN, 0.5], [f64::NAN, 3.0], [2.0, 0.0], [f64::NAN, f64::NAN]];
    let projection = laws.project(&rows).unwrap();
    assert_close(&projection.distances().to_vec(), &[0.0, 2.0, 1.0, 0.0], 0.0, 1e-3, "distances");
    assert_eq!(projection.table().unwrap().column("x1").unwrap().null_count(), 3);
}

#[test]
fn units_the_order_of_columns_and_one_cell_do_not_decide() {
    let cardioid =
        crate::support::varieties::CUSPED[1].rough_sample(&crate::support::varieties::ROUGH[0], 0);
    assert_eq!(discover(&(cardioid * 1000.0)).unwrap().degrees(), [4]);

    let mut wide = gaussian(&mut seeded(0), 300, 9);
    let arc = circle(1200).slice(s![..300, ..]).to_owned() * 5.0
        + 7.0
        + gaussian(&mut seeded(1), 300, 2) * 0.02;
    [1, 7]
        .into_iter()
        .enumerate()
        .for_each(|(axis, at)| wide.column_mut(at).assign(&arc.column(axis)));
    assert_eq!(discover(&wide).unwrap().shape().unwrap().columns(), ["x2", "x8"]);

    let mut roots =
        drawn(2000, |[a, b, c, _]| [a, b, c, a / (1.0 - (b / (c + 1.2)).powi(2)).sqrt()]);
    roots.column_mut(2).mapv_inplace(|c| c + 1.2);
    (roots[[5, 0]], roots[[5, 3]]) = (0.0, 0.0);
    assert_eq!(discover(&roots).unwrap().degrees(), [4]);
}

/// Three rods in the plane, and two sums of all their coordinates.
#[test]
fn long_linear_equations_stay_beside_short_laws() {
    let weights = gaussian(&mut seeded(0), 16, 2);
    let mut points = gaussian(&mut seeded(1), 600, 18);
    for mut row in points.outer_iter_mut() {
        for rod in [0, 4, 8] {
            let (sin, cos) = (3.0 * row[rod + 2]).sin_cos();
            (row[rod + 2], row[rod + 3]) = (row[rod] + cos, row[rod + 1] + sin);
        }
        let sums = row.slice(s![..16]).dot(&weights);
        row.slice_mut(s![16..]).assign(&sums);
    }
    let laws = discover(&points).unwrap();
    assert_eq!((laws.degrees(), laws.dimension()), (vec![1, 1, 2, 2, 2], 13), "{laws}");
}

/// Time along Kepler's ellipse is no algebraic function of the place, but a twisted cubic follows it.
#[test]
fn a_noisy_arc_of_an_orbit_gets_its_ellipse_and_nothing_for_its_time() {
    let orbit = Array2::from_shape_fn((300, 3), |(row, column)| {
        let anomaly = row as f64 / 75.0;
        [anomaly - 0.4 * anomaly.sin(), anomaly.cos() - 0.4, 0.9165 * anomaly.sin()][column]
    });
    for seed in 0..3 {
        let laws = discover(&paper::noisy(&orbit, 0.001, seed).unwrap()).unwrap();
        let columns: Vec<_> = laws.laws().iter().map(|law| law.columns()).collect();
        assert_eq!(columns, [["x2", "x3"]], "{laws}");
    }
}
