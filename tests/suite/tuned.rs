//! Holds the tuned construction to a plain one, on shapes that take each of its routes.

use ndarray::{Axis, concatenate};
use vanishing_ideal::prelude::*;

use crate::support::*;

fn agrees_with_plain(points: &Array2<f64>, epsilon: f64, max_degree: usize, context: &str) {
    let probes = points.slice(ndarray::s![..3, ..]).to_owned() * 1.1;
    let basis = gradient(epsilon).max_degree(max_degree).fit(points).unwrap();
    let plain = plain::fit(points, &probes, epsilon, max_degree);
    assert_eq!(basis.vanishing_counts().len(), plain.len() + 1, "{context}");
    for (found, expected) in basis.nonvanishing_extents()[1..].iter().zip(&plain) {
        assert_close(found, &expected.nonvanishing_extents, 1e-6, 1e-9, context);
    }
    let extents: Vec<f64> =
        plain.iter().flat_map(|degree| degree.vanishing_extents.clone()).collect();
    assert_close(&basis.extents(), &extents, 1e-6, 1e-9, context);
    let norms: Vec<f64> = plain.iter().flat_map(|degree| degree.norm_at_probes.clone()).collect();
    assert_close(&norms_by_degree(&basis, &probes)[1..].concat(), &norms, 1e-6, 1e-9, context);
}

fn sphere(random: &mut Random, rows: usize, width: usize, noise: f64) -> Array2<f64> {
    let mut points = gaussian(random, rows, width);
    for mut point in points.outer_iter_mut() {
        point /= length(point.view());
    }
    points + gaussian(random, rows, width) * noise
}

#[test]
fn tall_data() {
    for (seed, rows, width, degree) in
        [(0, 700, 3, 4), (1, 6000, 2, 6), (2, 5000, 3, 3), (3, 900, 5, 3)]
    {
        agrees_with_plain(
            &sphere(&mut seeded(seed), rows, width, 0.02),
            0.04,
            degree,
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn tall_data_whose_monomials_are_too_many_or_ill_conditioned() {
    let t = gaussian(&mut seeded(4), 4500, 1).mapv(f64::tanh);
    let curve = concatenate![Axis(1), t, t.pow2(), t.powi(3), t.powi(4)]
        + gaussian(&mut seeded(5), 4500, 4) * 0.003;
    agrees_with_plain(&curve, 0.008, 5, "curve");
    agrees_with_plain(&t, 1e-3, 20, "high degree");
    // Monomials of this degree cancel by more digits than a float has.
    agrees_with_plain(&t, 1e-4, 45, "higher degree");
}

/// Moments are sums of squares, and would leave such an extent two or three digits.
#[test]
fn tall_data_keeps_the_digits_of_a_tiny_extent() {
    for (seed, width) in [(0, 2), (1, 3), (2, 4)] {
        let points = sphere(&mut seeded(seed), 3000, width, 3e-7);
        let basis = gradient(1e-5).max_degree(2).fit(&points).unwrap();
        let values = basis.evaluate(&points).unwrap();
        assert_close(&basis.extents(), &[length(values.column(0))], 1e-7, 0.0, "extent");
    }
}

/// With over 200 candidates, degree 2 has a factor of low rank.
#[test]
fn data_with_many_quadrics() {
    agrees_with_plain(&sphere(&mut seeded(7), 30, 21, 0.02), 0.04, 2, "231 quadrics");
}

#[test]
fn wide_data() {
    for (seed, rows, width, degree) in [(0, 12, 30, 2), (1, 40, 6, 3), (2, 45, 7, 3), (3, 9, 9, 3)]
    {
        agrees_with_plain(
            &gaussian(&mut seeded(seed), rows, width),
            0.05,
            degree,
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn nearly_degenerate_data() {
    for (seed, thickness) in [(0, 1e-2), (1, 1e-4), (2, 1e-5)] {
        let random = &mut seeded(seed);
        let flat = gaussian(random, 60, 3) * ndarray::aview1(&[1.0, 0.3, thickness]);
        agrees_with_plain(
            &flat.dot(&gaussian(random, 3, 3)),
            thickness * 1e-3,
            3,
            &format!("flat, {thickness}"),
        );
        let thin = sphere(random, 600, 2, thickness);
        agrees_with_plain(&thin, thickness / 2.0, 3, &format!("thin, {thickness}"));
    }
}

/// Too large for the plain version, so it is held to the definition instead.
#[test]
fn many_candidates_give_orthonormal_gradients_and_orthogonal_values() {
    let random = &mut seeded(7);
    let stretched = |random: &mut Random, rows| {
        sphere(random, rows, 9, 1e-5) * ndarray::Array1::geomspace(1.0, 0.05, 9).unwrap()
    };
    for points in [gaussian(random, 150, 10), stretched(random, 300), stretched(random, 100)] {
        let basis = gradient(1e-7).max_degree(4).fit(&points).unwrap();
        let (values, degrees) = (basis.evaluate(&points).unwrap(), basis.degrees());
        assert!(basis.len() > 200 && largest(&values) < 1e-7);
        let gradients = basis
            .gradients(&points)
            .unwrap()
            .into_shape_with_order((points.len(), basis.len()))
            .unwrap();
        for ((a, b), inner) in gradients
            .t()
            .dot(&gradients)
            .indexed_iter()
            .filter(|((a, b), _)| degrees[*a] == degrees[*b])
        {
            assert_close(&[*inner], &[f64::from(a == b)], 0.0, 1e-6, "gradients");
        }
        let extents = basis.nonvanishing_extents().concat();
        let values = basis.evaluate_nonvanishing(&points).unwrap();
        for ((a, b), inner) in
            values.t().dot(&values).indexed_iter().filter(|((a, b), _)| *a > 0 && *b > 0)
        {
            assert_close(
                &[inner / extents[a] / extents[b]],
                &[f64::from(a == b)],
                0.0,
                1e-6,
                "values",
            );
        }
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    for points in [sphere(&mut seeded(0), 40_000, 3, 0.01), gaussian(&mut seeded(1), 150, 12)] {
        assert!(is_the_same_on_any_threads(|| {
            let basis = gradient(0.02).max_degree(3).fit(&points).unwrap();
            let others = basis.evaluate_nonvanishing(&points).unwrap();
            (basis.evaluate(&points).unwrap(), others)
        }));
    }
}

fn is_the_same_on_any_threads<T: PartialEq + Send>(job: impl Fn() -> T + Sync) -> bool {
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&job)
    });
    one == three
}

#[test]
fn gradients_reductions_and_classifiers_do_not_depend_on_it_either() {
    let points = sphere(&mut seeded(0), 20_000, 3, 0.01);
    let basis = gradient(0.02).max_degree(5).fit(&points).unwrap();
    assert!(is_the_same_on_any_threads(|| {
        let reduced = basis.reduce(&points, 0.1).unwrap();
        (basis.gradients(&points).unwrap(), reduced.evaluate(&points).unwrap())
    }));
    let iris = paper::iris().unwrap();
    for settings in [Classifier::compact(), Classifier::as_in_paper(Normalization::Gradient)] {
        assert!(is_the_same_on_any_threads(|| {
            let model = settings.fit(&iris, "species").unwrap();
            (model.cross_validation().unwrap(), model.probabilities(&iris).unwrap())
        }));
    }
}
