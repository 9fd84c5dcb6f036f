//! A fitted shape's equations and measures, with their standard errors.

use glam::DVec3;
use ndarray::{Array1, Array2};

use super::{Kind, Primitive};
use crate::geometry::{Measured, Shape, ShapeKind};
use crate::polynomial::Polynomial;
use crate::solve::Estimate;

/// A shape whose error is a combination of these amounts of its moves, with standard normal factors.
pub(crate) struct Uncertain {
    pub best: Primitive,
    pub errors: Vec<Array1<f64>>,
}

impl Primitive {
    /// The same shape, with an axis that points the way of its largest entry, or in which a cone opens.
    pub(super) fn upright(mut self) -> Self {
        let mut sign = self.axis[self.axis.abs().max_position()].signum();
        if self.kind == Kind::Cone {
            let [radius, angle] = self.sizes;
            sign = (radius * angle.tan()).signum();
            self.sizes = [radius.abs(), angle.tan().atan().abs()];
        }
        Self { axis: self.axis * sign, ..self }
    }

    /// Its centre, or a cone's tip.
    pub fn anchor(&self) -> DVec3 {
        match self.kind {
            Kind::Cone => self.centre - self.axis * (self.sizes[0] / self.sizes[1].tan()),
            _ => self.centre,
        }
    }

    /// Its equations, given a polynomial for each coordinate. A line's are solved for the
    /// coordinates other than `free`.
    fn equations(&self, coordinates: &[Polynomial; 3], free: usize) -> Vec<Polynomial> {
        let anchor = self.anchor();
        let [radius, second] = self.sizes;
        let offsets = [0, 1, 2].map(|axis| coordinates[axis].plus_number(-anchor[axis]));
        let sum = |[a, b, c]: [Polynomial; 3]| a.plus(1.0, &b).plus(1.0, &c);
        let along = sum([0, 1, 2].map(|axis| offsets[axis].scaled(self.axis[axis])));
        let square = sum(offsets.each_ref().map(|offset| offset.times(offset)));
        let less_along = |share: f64| square.plus(-share, &along.times(&along));

        match self.kind {
            Kind::Plane => vec![along],
            Kind::Sphere => vec![square.plus_number(-radius * radius)],
            Kind::Ring => vec![along, square.plus_number(-radius * radius)],
            Kind::Cylinder => vec![less_along(1.0).plus_number(-radius * radius)],
            Kind::Cone => vec![less_along(second.cos().powi(-2))],
            Kind::Torus => {
                let inner = square.plus_number(radius * radius - second * second);
                vec![inner.times(&inner).plus(-4.0 * radius * radius, &less_along(1.0))]
            }
            Kind::Line => {
                let solved = |axis: usize| {
                    offsets[axis].plus(-self.axis[axis] / self.axis[free], &offsets[free])
                };
                (0..3).filter(|&axis| axis != free).map(solved).collect()
            }
        }
    }
}

impl Uncertain {
    /// Some numbers that depend on the shape, with their errors to first order.
    pub fn estimate(&self, numbers: impl Fn(&Primitive) -> Vec<f64>) -> Estimate {
        let values = Array1::from(numbers(&self.best));
        let mut errors = Array2::zeros((self.errors.len(), values.len()));
        for (mut row, amounts) in errors.outer_iter_mut().zip(&self.errors) {
            let [up, down] =
                [0.5, -0.5].map(|share| Array1::from(numbers(&self.best.moved(amounts * share))));
            row.assign(&(up - down));
        }
        Estimate { values, errors }
    }

    /// Each equation, with its terms' coefficients and their errors.
    pub fn equations(&self, coordinates: &[Polynomial; 3]) -> Vec<(Polynomial, Estimate)> {
        let free = self.best.axis.abs().max_position();
        let with_errors = |(index, best): (usize, Polynomial)| {
            let coefficients = |shape: &Primitive| {
                let moved = &shape.equations(coordinates, free)[index];
                best.terms().iter().map(|(_, monomial)| moved.coefficient(monomial)).collect()
            };
            let estimate = self.estimate(coefficients);
            (best, estimate)
        };
        self.best.equations(coordinates, free).into_iter().enumerate().map(with_errors).collect()
    }

    /// In columns in which its own origin is at `origin`, and its own length of 1 is `unit`.
    pub fn shape(&self, columns: Vec<String>, origin: DVec3, unit: f64) -> Option<Shape> {
        let measured = |numbers: &dyn Fn(&Primitive) -> Vec<f64>| {
            let estimate = self.estimate(numbers);
            (estimate.values.iter().enumerate())
                .map(|(index, &value)| Measured::finite(value, estimate.error(index)))
                .collect::<Option<Vec<_>>>()
        };
        let vector = |of: &dyn Fn(&Primitive) -> DVec3| {
            measured(&|shape| of(shape).to_array()[..columns.len()].to_vec())
        };

        let (kind, radii) = match (self.best.kind, self.best.is_planar) {
            (Kind::Plane, true) | (Kind::Line, _) => (ShapeKind::Line, 0),
            (Kind::Sphere, true) | (Kind::Ring, _) => (ShapeKind::Circle, 1),
            (Kind::Plane, _) => (ShapeKind::Plane, 0),
            (Kind::Sphere, _) => (ShapeKind::Sphere, 1),
            (Kind::Cylinder, _) => (ShapeKind::Cylinder, 1),
            (Kind::Cone, _) => (ShapeKind::Cone, 0),
            (Kind::Torus, _) => (ShapeKind::Torus, 2),
        };
        let axes = match (self.best.kind, self.best.is_planar) {
            (Kind::Sphere, _) => Vec::new(),
            (_, true) => vec![vector(&|shape| shape.axis.cross(DVec3::Z))?],
            _ => vec![vector(&|shape| shape.axis)?],
        };
        let angle = match kind {
            ShapeKind::Cone => measured(&|shape| vec![shape.sizes[1]])?.pop(),
            _ => None,
        };
        let centre = vector(&|shape| origin + shape.anchor() * unit)?;
        let radii =
            measured(&|shape| shape.sizes[..radii].iter().map(|size| size * unit).collect())?;
        Some(Shape { kind, columns, centre, radii, axes, angle })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_equations_vanish_on_the_shape_and_not_beside_it() {
        let (names, origin) = (["x", "y", "z"].map(String::from).into(), [0.0; 3].into());
        let zero = Polynomial::new(names, origin, Vec::new(), 17);
        for shape in Primitive::examples() {
            let flipped = Primitive { axis: -shape.axis, ..shape };
            let equations =
                flipped.upright().equations(&[0, 1, 2].map(|index| zero.variable(index)), 2);
            let largest = |noise: f64| {
                let points = flipped.drawn(20, noise, &mut crate::random::seeded(0));
                let values = points.iter().flat_map(|point| {
                    equations.iter().map(|equation| equation.value(&point.to_array()).abs())
                });
                values.fold(0.0, f64::max)
            };
            assert!(largest(0.0) < 1e-13 && largest(0.1) > 0.01, "{shape:?}");
        }
    }
}
