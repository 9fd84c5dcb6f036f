//! The paper's Theorem 1 and Proposition 1, on seeded random sets.

use ndarray::Axis;
use rand::RngExt;
use vanishing_ideal::prelude::*;

use crate::support::*;

#[test]
fn at_epsilon_zero_there_is_one_nonvanishing_polynomial_for_each_distinct_point() {
    for seed in 0..300 {
        let random = &mut seeded(seed);
        let (count, width) = (random.random_range(1..=14), random.random_range(1..=5));
        let mut distinct = gaussian(random, if width == 1 { count.min(8) } else { count }, width);
        // Points of a small grid are collinear, coplanar and repeated in many ways.
        if seed % 2 == 1 {
            distinct.mapv_inplace(|x| x.round() + 0.0);
        }
        let rows: Vec<usize> =
            (0..distinct.nrows() + 3).map(|row| row % distinct.nrows()).collect();
        let points = distinct.select(Axis(0), &rows[..distinct.nrows() + seed as usize % 4]);
        let different: std::collections::HashSet<_> =
            points.outer_iter().map(|row| row.map(|x| x.to_bits())).collect();
        for normalization in NORMALIZATIONS {
            let basis = Sbc::new(normalization).fit(&points).unwrap();
            let context = format!("seed {seed}, {normalization}");
            assert_eq!(basis.stop(), Stop::Complete, "{context}");
            assert_eq!(
                basis.nonvanishing_counts().iter().sum::<usize>(),
                different.len(),
                "{context}"
            );
            // Without normalization a polynomial has no fixed size, so its size is the scale.
            let nonvanishing = largest(&basis.evaluate_nonvanishing(&points).unwrap());
            let scale = if normalization == Normalization::Identity {
                nonvanishing.powi(2)
            } else {
                largest(&points)
            };
            let worst = largest(&basis.evaluate(&points).unwrap());
            assert!(worst <= 1e-9 * scale, "{context}: {worst:e}");
        }
    }
}

#[test]
fn the_gradient_normalization_follows_shifts_and_scalings() {
    for seed in 0..120 {
        let random = &mut seeded(seed);
        let (count, width) = (random.random_range(5..=40), random.random_range(2..=4));
        let (points, probes) = (gaussian(random, count, width), gaussian(random, 3, width));
        let epsilon = [0.0, 0.05, 0.3][seed as usize % 3];
        let size = 10f64.powi([-6, 6, 0, random.random_range(-5..=5)][seed as usize % 4]);
        let alpha = if random.random() { size } else { -size };
        let shift = gaussian(random, 1, width) * [0.0, 1e3, 1e6, 1e6, 1.0][seed as usize % 5];
        let moved = |points: &Array2<f64>| (points + &shift) * alpha;

        let basis = gradient(epsilon).fit(&points).unwrap();
        let other = gradient(epsilon * size).fit(&moved(&points)).unwrap();
        let context = format!("seed {seed}");
        assert_eq!(other.vanishing_counts(), basis.vanishing_counts(), "{context}");
        assert_eq!(other.nonvanishing_counts(), basis.nonvanishing_counts(), "{context}");
        let expected: Vec<f64> =
            norms_by_degree(&basis, &probes).concat().iter().map(|norm| norm * size).collect();
        assert_close(
            &norms_by_degree(&other, &moved(&probes)).concat(),
            &expected,
            1e-5,
            1e-7 * size,
            &context,
        );
    }
}

#[test]
fn an_exact_equation_survives_the_rounding_of_a_large_shift() {
    let basis = gradient(0.0).max_degree(2).fit(&(circle(40) + 1e9)).unwrap();
    assert_eq!(basis.vanishing_counts(), [0, 0, 1]);
}

#[test]
fn a_coefficient_of_degree_tau_scales_by_alpha_to_the_one_minus_tau() {
    let points = gaussian(&mut seeded(1), 30, 2);
    let of = |alpha: f64| {
        gradient(0.25 * alpha).fit(&(&points * alpha)).unwrap().polynomials().unwrap().remove(0)
    };
    let (original, scaled) = (of(1.0), of(7.0));
    assert!(original.degree() >= 3);
    for (coefficient, powers) in original.terms() {
        let expected = coefficient * 7f64.powi(1 - powers.iter().sum::<usize>() as i32);
        assert_close(&[scaled.coefficient(&powers)], &[expected], 1e-8, 0.0, "coefficient");
    }
}
