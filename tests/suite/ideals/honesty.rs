//! What an ideal says when the rows do not give it exactly, or not all of it.

use super::*;

fn curve<const N: usize>(rows: usize, end: f64, point: fn(f64) -> [f64; N]) -> Array2<f64> {
    let random = &mut seeded(0);
    let cells = (0..rows).flat_map(|_| point(random.random_range(0.0..end))).collect();
    Array2::from_shape_vec((rows, N), cells).unwrap()
}

fn has_note(ideal: &Ideal, words: &str) -> bool {
    ideal.notes().iter().any(|note| note.contains(words))
}

#[test]
fn an_irrational_coefficient_is_a_decimal_and_is_said_to_be() {
    let rows = curve(200, 2.0, |t| [t, 2f64.sqrt() * t * t + t / 3.0]);
    let ideal = Ideal::of(&rows, 2).unwrap();
    assert!(plain(&ideal)[0].contains("0.70710678118"), "{ideal}");
    assert!(!ideal.is_exact() && has_note(&ideal, "Not exact"));
    assert!(ideal.contains("x2 = sqrt(2)*x1^2 + x1/3").unwrap());
    assert!(!ideal.contains("x2 = 1.41421*x1^2 + x1/3").unwrap());
    assert!(ideal.to_singular().contains("approximate"));
}

#[test]
fn random_real_coefficients_never_pass_for_fractions() {
    let (random, rows) = (&mut seeded(1), TWISTED_CUBIC.sample(100));
    for _ in 0..100 {
        let ideal = Ideal::of(&rows.dot(&gaussian(random, 3, 3)), 2).unwrap();
        assert!(ideal.generators().iter().all(|generator| !generator.is_exact()), "{ideal}");
    }
}

#[test]
fn rounded_rows_give_what_their_digits_support() {
    let rows = TWISTED_CUBIC.sample(300);
    let ideal = Ideal::of(&rows.mapv(|cell| (cell * 1e6).round() / 1e6), 2).unwrap();
    assert_eq!(plain(&ideal), plain(&Ideal::of(&rows, 2).unwrap()));
    assert!(!ideal.is_proved() && ideal.to_string().contains("rounded"), "{ideal}");
}

#[test]
fn a_rounded_sum_is_one_plane_and_not_the_three_of_its_residuals() {
    let sum = parametrized!(|u, v| [u, v, u + v] / 1.0).sample(300);
    let ideal = Ideal::of(&sum.mapv(|cell| (cell * 1e6).round() / 1e6), 3).unwrap();
    assert_eq!(plain(&ideal), ["x1 + x2 - x3"]);
}

#[test]
fn a_short_arc_is_never_cut_down_to_points() {
    for end in [0.003, 0.01, 0.03, 0.1, 0.3] {
        for rows in [curve(400, end, |t| [t.cos(), t.sin()]), curve(400, end, |t| [t, t.exp()])] {
            let ideal = Ideal::of(&rows, 6).unwrap();
            assert!(ideal.dimension() > 0, "{end}: {ideal}");
        }
    }
}

#[test]
fn integers_keep_the_digits_that_floats_would_lose() {
    let table = polars::df!("x" => [0, 1, 2].map(|step| (1i64 << 60) + step)).unwrap();
    let ideal = Ideal::of_points(&table).unwrap();
    assert!(ideal.is_proved() && ideal.degree() == 3, "{ideal}");
    assert!(ideal.contains("(x - 2^60)*(x - 2^60 - 1)*(x - 2^60 - 2)").unwrap());
}

#[test]
fn noisy_rows_get_no_generator_and_are_sent_to_discover() {
    for noise in [1e-2, 1e-6, 1e-10] {
        let rows = TWISTED_CUBIC.sample(300) + gaussian(&mut seeded(1), 300, 3) * noise;
        let ideal = Ideal::of(&rows, 4).unwrap();
        assert!(plain(&ideal).is_empty() && has_note(&ideal, "`discover`"), "{ideal}");
    }
}

#[test]
fn curves_that_are_not_algebraic_get_no_generator_at_any_degree() {
    for rows in [
        curve(600, 6.0, |t| [t - t.sin(), 1.0 - t.cos()]),
        curve(600, 7.0, |t| [t * t.cos(), t * t.sin()]),
        curve(600, 6.0, |t| [t, 100.0 / (1.0 + 30.0 * (-0.9 * t).exp())]),
        curve(600, 1.0, |t| [t, t.exp()]),
    ] {
        let ideal = Ideal::of(&rows, 20).unwrap();
        assert!(plain(&ideal).is_empty() && has_note(&ideal, "digits no longer"), "{ideal}");
    }
    let helix = Ideal::of(&curve(600, 5.0, |t| [t, (2.0 * t).cos(), (2.0 * t).sin()]), 9).unwrap();
    assert_eq!(plain(&helix), ["x2**2 + x3**2 - 1"]);
    assert!(helix.unsettled().contains(&Invariant::Dimension), "{helix}");
}

#[test]
fn an_equation_that_takes_nearly_all_the_digits_is_found() {
    let sextic = parametrized!(|t| [t * t * t * t * t * (2.0 - 2.0 * t / 3.0), -t * t] / 1.0);
    let ideal = Ideal::of(&sextic.sample(1200), 6).unwrap();
    assert_eq!(plain(&ideal), ["4*x2**6 + 36*x2**5 - 12*x1*x2**3 + 9*x1**2"]);
}

#[test]
fn too_few_rows_are_told_a_number_that_is_enough() {
    let Err(Error::TooFewRows { needed, .. }) = Ideal::of(&VERONESE.sample(12), 2) else {
        panic!("twelve rows were enough")
    };
    assert_eq!(degrees(&Ideal::of(&VERONESE.sample(needed), 2).unwrap()), [2; 6]);
}

#[test]
fn one_stray_row_is_named_or_leaves_no_generator() {
    let mut named_rows = 0;
    for stray in 0..40 {
        let mut rows = circle(40);
        rows[[stray, 0]] += 0.01;
        match Ideal::of(&rows, 2) {
            Ok(ideal) => assert!(plain(&ideal).is_empty(), "{ideal}"),
            Err(Error::StrayRow { row, .. }) if row == stray => named_rows += 1,
            Err(other) => panic!("{other}"),
        }
    }
    assert_eq!(named_rows, 4, "a tenth of the rows is held out");
}

#[test]
fn a_degree_that_is_too_low_leaves_things_unsettled() {
    let rows = MONOMIAL_CURVE.sample(300);
    let [low, enough] = [2, 4].map(|degree| Ideal::of(&rows, degree).unwrap());
    assert_eq!((low.dimension(), low.unsettled().len()), (2, 4), "{low}");
    assert!(has_note(&low, "Degree 3 has more generators"));
    assert!(enough.unsettled().is_empty(), "{enough}");
}

#[test]
fn whole_numbers_get_a_proof_that_floats_could_not_give() {
    let triple = |row: usize| {
        let (m, n) = (30_000_000 + (row * row) as i64, 7 + 1_001 * row as i64 % 977);
        [m * m - n * n, 2 * m * n, m * m + n * n].map(|side| side as f64)
    };
    let mut rows = Array2::from_shape_fn((80, 3), |(row, column)| triple(row)[column]);
    let ideal = Ideal::of(&rows, 2).unwrap();
    assert_eq!(plain(&ideal), ["x1**2 + x2**2 - x3**2"]);
    assert!(ideal.is_proved());

    rows.column_mut(1).iter_mut().step_by(2).for_each(|side| *side += 1.0);
    assert!(plain(&Ideal::of(&rows, 2).unwrap()).is_empty());
}
