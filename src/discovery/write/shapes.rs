//! Names a law's zero set, by fitting the general shape of each kind to the same rows.

use ndarray::{Array1, Array2, ArrayView1};

use crate::discovery::fit::{Fit, least_extent};
use crate::discovery::propose::{are_alike, quadric, round};
use crate::discovery::sample::Sample;
use crate::form::{Factor, Form, Product};
use crate::geometry::{Quadric, Shape, ShapeKind, Uncertain};

/// An ellipse must fit better than a circle by this much, in χ², for each coefficient that it
/// adds. Chance gives a circle that much once in 3,000 times, and a sphere less often.
const LESS_ROUND: f64 = 8.0;

pub(super) fn shape(fit: &Fit, sample: &Sample, names: &[String]) -> Option<Shape> {
    let columns = &fit.cells.columns;
    let pick = |flat, solid| [flat, solid].get(columns.len().checked_sub(2)?).copied();
    let names: Vec<String> = columns.iter().map(|&column| names[column].clone()).collect();
    let (flat, tied) = (pick(ShapeKind::Line, ShapeKind::Plane)?, round(sample, columns));
    // Any short arc is close to some circle, so the law itself must have the squares of one.
    let is_square =
        |product: &&Product| matches!(product[..], [Factor { power: 2, minus: None, .. }]);
    let squares = fit.form.products().filter(is_square).count();
    if fit.form.degree() == 1 {
        return uncertain(&refitted(fit, tied.without_term(0))?)?.shape(flat, names);
    } else if fit.form.degree() > 2 || squares < 2 {
        return None;
    }
    let (general, tied) = (refitted(fit, quadric(sample, columns))?, refitted(fit, tied));
    let is_round = |tied: &Fit| {
        let gain = tied.freedom() as f64 * tied.scatter().powi(2) / general.scatter().powi(2)
            - general.freedom() as f64;
        let added = (general.form.terms.len() - tied.form.terms.len()) as f64;
        gain <= LESS_ROUND * added && are_alike(sample, columns) || fit.form.is_round()
    };
    if let Some(tied) = tied.filter(is_round) {
        return uncertain(&tied)?.shape(pick(ShapeKind::Circle, ShapeKind::Sphere)?, names);
    }
    let general = uncertain(&general)?;
    let kind = if general.is_cylinder() {
        ShapeKind::Cylinder
    } else {
        pick(ShapeKind::Ellipse, ShapeKind::Ellipsoid)?
    };
    general.shape(kind, names)
}

fn refitted(fit: &Fit, form: Form) -> Option<Fit> {
    // The projections are free of noise, so the algebraic fit to them has no bias.
    let (start, _) = least_extent(&form.design(&fit.projections), &fit.deviations, &fit.weights())?;
    let mut fit = fit.with(form, start);
    fit.settle().map(|()| fit)
}

fn uncertain(fit: &Fit) -> Option<Uncertain> {
    let (estimate, cells, width) = (fit.estimate()?, &fit.cells, fit.cells.columns.len());
    let quadric = |values: ArrayView1<f64>| {
        let (mut square, mut linear) = (Array2::zeros((width, width)), Array1::zeros(width));
        let mut constant = 0.0;
        for (term, &value) in fit.form.terms.iter().zip(values) {
            for product in term {
                let repeated = |f: &Factor| vec![cells.index_of(f.column); f.power.into()];
                match product.iter().flat_map(repeated).collect::<Vec<_>>()[..] {
                    [a, b] => {
                        square[[a, b]] += value / 2.0;
                        square[[b, a]] += value / 2.0;
                    }
                    [a] => linear[a] += value,
                    _ => constant += value,
                }
            }
        }
        Quadric { square, linear, constant }
    };
    Some(Uncertain {
        origin: cells.columns.iter().map(|&column| fit.form.origin(column)).collect(),
        best: quadric(estimate.values.view()),
        moved: estimate
            .errors
            .outer_iter()
            .map(|row| quadric((&estimate.values + &row).view()))
            .collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{normal, uniform};

    #[test]
    fn an_ellipse_is_a_circle_unless_the_rows_tell_its_axes_apart() {
        let kind = |height: f64, noise: f64| {
            let sample = Sample::drawn(200, |random| {
                let angle = uniform(random, 0.0, std::f64::consts::TAU);
                [angle.cos(), height * angle.sin()].map(|x| x + noise * normal(random))
            });
            let coefficients = [1.0, height.powi(-2), -1.0];
            let fit = Fit::given(&sample, &[&[0, 0], &[1, 1], &[]], &coefficients, &[noise; 2]);
            let names = ["x", "y"].map(String::from);
            shape(&fit.refitted_to_noise(), &sample, &names).map(|shape| shape.kind())
        };
        assert_eq!(kind(1.002, 0.01), Some(ShapeKind::Circle));
        assert_eq!(kind(1.002, 0.001), Some(ShapeKind::Ellipse));
    }
}
