//! Gradients against finite differences, and expansions against the recipe.

use ndarray::{Array3, array, s};
use vanishing_ideal::prelude::*;

use crate::support::*;

fn fits() -> impl Iterator<Item = (Basis, Array2<f64>, Array2<f64>)> {
    (0..12).map(|seed| {
        let random = &mut seeded(seed);
        let width = 2 + seed as usize % 3;
        let points = gaussian(random, 18, width) + 0.5;
        let basis = Sbc::new(NORMALIZATIONS[seed as usize % 4])
            .epsilon(0.1)
            .max_degree(5)
            .fit(&points)
            .unwrap();
        assert!(!basis.is_empty());
        (basis, points, gaussian(random, 5, width))
    })
}

fn assert_differences(
    gradients: Array3<f64>,
    values: impl Fn(&Array2<f64>) -> Array2<f64>,
    probes: &Array2<f64>,
) {
    for variable in 0..probes.ncols() {
        let step = ndarray::Array1::from_shape_fn(probes.ncols(), |index| {
            if index == variable { 1e-6 } else { 0.0 }
        });
        let slopes = (values(&(probes + &step)) - values(&(probes - &step))) / 2e-6;
        assert!(
            largest(&(&slopes - &gradients.slice(s![.., variable, ..]))) <= 1e-7 * largest(&slopes)
        );
    }
}

#[test]
fn gradients_agree_with_finite_differences() {
    for (basis, _, probes) in fits() {
        assert_differences(
            basis.gradients(&probes).unwrap(),
            |at| basis.evaluate(at).unwrap(),
            &probes,
        );
        assert_differences(
            basis.nonvanishing_gradients(&probes).unwrap(),
            |at| basis.evaluate_nonvanishing(at).unwrap(),
            &probes,
        );
    }
}

#[test]
fn expansions_agree_with_the_recipe() {
    for (basis, _, probes) in fits() {
        let vanishing = (basis.polynomials(), basis.evaluate(&probes), basis.coefficient_norms());
        let others = (
            basis.nonvanishing_polynomials(),
            basis.evaluate_nonvanishing(&probes),
            basis.nonvanishing_coefficient_norms(),
        );
        for (polynomials, values, norms) in [vanishing, others] {
            let (polynomials, values) = (polynomials.unwrap(), values.unwrap());
            for (polynomial, values) in polynomials.iter().zip(values.columns()) {
                assert_close(
                    &polynomial.evaluate(&probes).unwrap().to_vec(),
                    &values.to_vec(),
                    1e-8,
                    1e-9,
                    "value",
                );
            }
            let found: Vec<f64> = polynomials.iter().map(Polynomial::coefficient_norm).collect();
            assert_close(&found, &norms.unwrap(), 1e-9, 1e-12, "norm");
        }
    }
}

#[test]
fn each_normalization_gives_its_own_norm_the_value_one() {
    for (basis, points, _) in fits() {
        let (vanishing, others) = match basis.normalization().unwrap() {
            Normalization::Gradient => {
                (basis.gradient_norms(&points), basis.nonvanishing_gradient_norms(&points))
            }
            Normalization::Coefficient => {
                (basis.coefficient_norms(), basis.nonvanishing_coefficient_norms())
            }
            _ => continue,
        };
        let norms = [&vanishing.unwrap()[..], &others.unwrap()[1..]].concat();
        assert_close(&norms, &vec![1.0; norms.len()], 1e-8, 0.0, "norm");
    }
}

#[test]
fn the_constant_is_the_papers() {
    let points = array![[1.0, -3.0], [2.0, 2.0], [0.0, 4.0], [-1.0, 3.0]];
    for (normalization, constant) in NORMALIZATIONS.into_iter().zip([2.0, 1.0, 1.0, 0.5]) {
        let basis = Sbc::new(normalization).fit(&points).unwrap();
        assert_eq!(basis.evaluate_nonvanishing(&points).unwrap()[[0, 0]], constant);
    }
}

#[test]
fn shares_follow_the_partial_derivatives() {
    let line = named(&["u", "v"], &array![[0.0, 0.0], [1.0, 2.0], [2.0, 4.0]]);
    let shares = gradient(0.0).max_degree(1).fit(&line).unwrap().gradient_shares(&line).unwrap();
    let share = |name| shares.column(name).unwrap().f64().unwrap().get(0).unwrap();
    assert_close(&[share("u"), share("v")], &[0.8, 0.2], 1e-12, 0.0, "2u − v");
}

#[test]
fn a_circle_prints_in_all_three_forms() {
    let print = |names: &[&str], points: &Array2<f64>| {
        gradient(0.0)
            .max_degree(2)
            .fit(&named(names, points))
            .unwrap()
            .equations()
            .unwrap()
            .remove(0)
    };
    let unit = print(&["x", "y"], &circle(20));
    assert_eq!(unit.to_string(), "x² + y² − 1");
    assert_eq!(unit.to_latex(), "x^{2} + y^{2} - 1");
    assert_eq!(print(&["x", "y"], &(circle(20) * 0.5)).to_plain(), "x**2 + y**2 - 1/4");
    let far = print(&["east", "north"], &(circle(20) + array![[500_000.0, 4e6]]));
    assert!(far.to_string().starts_with("(east − 500000)² + (north − 4000000)²"), "{far}");
    assert!(largest(&far.evaluate(&(circle(7) + array![[500_000.0, 4e6]])).unwrap()) < 1e-8);
}

#[test]
fn blocks_of_rows_give_what_single_rows_do() {
    let points = gaussian(&mut seeded(0), 700, 3);
    let basis = gradient(0.1).fit(&points.slice(s![..25, ..])).unwrap();
    let (values, gradients) = (basis.evaluate(&points).unwrap(), basis.gradients(&points).unwrap());
    for row in [0, 255, 256, 699] {
        let one = points.slice(s![row..=row, ..]);
        assert_close(
            &values.row(row).to_vec(),
            &basis.evaluate(&one).unwrap().row(0).to_vec(),
            1e-9,
            1e-12,
            "values",
        );
        let alone = basis.gradients(&one).unwrap();
        assert_close(
            &gradients.slice(s![row, .., ..]).flatten().to_vec(),
            &alone.flatten().to_vec(),
            1e-9,
            1e-12,
            "gradients",
        );
    }
}
