//! The centre, radii and axes of a quadric, and how their errors follow from its coefficients'.

use ndarray::{Array1, Array2};

use super::{Measured, Shape, ShapeKind};
use crate::linalg::{eigen, norm};
use crate::statistics::SIGNIFICANT;

/// Eigenvalues are computed to this relative precision, however exact the coefficients are.
const EIGENVALUE_ERROR: f64 = 1e-12;

/// uᵀ·`square`·u + `linear`·u + `constant`, where u is measured from some origin.
#[derive(Clone)]
pub(crate) struct Quadric {
    pub square: Array2<f64>,
    pub linear: Array1<f64>,
    pub constant: f64,
}

/// A quadric, and the same moved by one standard error in each independent way.
pub(crate) struct Uncertain {
    pub origin: Array1<f64>,
    pub best: Quadric,
    pub moved: Vec<Quadric>,
}

/// The eigenvalues of a quadric's square part, ascending, and their axes.
struct Principal {
    values: Vec<f64>,
    axes: Array2<f64>,
    /// What the quadric was multiplied by, to make the eigenvalues' sum positive.
    sign: f64,
}

struct Measures {
    centre: Vec<f64>,
    radii: Vec<f64>,
    /// One after another.
    axes: Vec<f64>,
}

impl Quadric {
    /// Each axis points the way of its largest entry, or that of its fellow in `like`.
    fn principal(&self, like: Option<&Array2<f64>>) -> Option<Principal> {
        let sign = self.square.diag().sum().signum();
        let (values, mut axes) = eigen((&self.square * -sign).view()).ok()?;
        for (index, mut axis) in axes.outer_iter_mut().enumerate() {
            let largest = axis
                .fold(0.0, |largest: f64, &x| if x.abs() > largest.abs() { x } else { largest });
            axis *= like.map_or(largest, |like| like.row(index).dot(&axis)).signum();
        }
        Some(Principal { values: values.iter().map(|value| -value).collect(), axes, sign })
    }

    /// Along a cylinder the centre is level with the origin.
    fn measures(&self, kind: ShapeKind, like: Option<&Array2<f64>>) -> Option<Measures> {
        if matches!(kind, ShapeKind::Line | ShapeKind::Plane) {
            let length = norm(&self.linear.to_vec());
            let normal = &self.linear / length;
            let axes =
                if kind == ShapeKind::Line { vec![normal[1], -normal[0]] } else { normal.to_vec() };
            let centre = (normal * (-self.constant / length)).to_vec();
            return Some(Measures { centre, radii: Vec::new(), axes });
        }

        let Principal { values, axes, sign } = self.principal(like)?;
        let flat = usize::from(kind == ShapeKind::Cylinder);
        let along = |axis: usize| {
            if axis < flat {
                0.0
            } else {
                -sign * axes.row(axis).dot(&self.linear) / (2.0 * values[axis])
            }
        };
        let centre = Array1::from_shape_fn(values.len(), along).dot(&axes);
        let level = -sign * (self.constant + self.linear.dot(&centre) / 2.0);
        let radius = |value: f64| (level / value).sqrt();
        let (radii, axes) = match kind {
            ShapeKind::Circle | ShapeKind::Sphere => (vec![radius(values[0])], Vec::new()),
            ShapeKind::Cylinder => {
                (vec![radius((values[1] + values[2]) / 2.0)], axes.row(0).to_vec())
            }
            _ => (values.into_iter().map(radius).collect(), axes.into_iter().collect()),
        };
        Some(Measures { centre: centre.to_vec(), radii, axes })
    }
}

impl Uncertain {
    /// Some functions of the quadric, with their standard errors. `None` if one is not finite.
    fn measure(&self, numbers: &dyn Fn(&Quadric) -> Option<Vec<f64>>) -> Option<Vec<Measured>> {
        let moved = self.moved.iter().map(numbers).collect::<Option<Vec<_>>>()?;
        let measured = |(index, value): (usize, f64)| {
            let changes: Vec<f64> = moved.iter().map(|numbers| numbers[index] - value).collect();
            Measured::finite(value, norm(&changes))
        };
        numbers(&self.best)?.into_iter().enumerate().map(measured).collect()
    }

    /// Whether the section is round, and nothing changes along the axis.
    pub fn is_cylinder(&self) -> bool {
        let Some(best) = self.best.principal(None).filter(|best| best.values.len() == 3) else {
            return false;
        };
        let departures = |quadric: &Quadric| {
            let Principal { values, axes, .. } = quadric.principal(Some(&best.axes))?;
            let radius = quadric.measures(ShapeKind::Cylinder, Some(&best.axes))?.radii[0];
            let taper = axes.row(0).dot(&quadric.linear) / radius;
            Some([values[0], values[2] - values[1], taper].map(|x| x / values[2]).into())
        };
        let is_zero = |departure: &Measured| {
            departure.value.abs() <= SIGNIFICANT * departure.standard_error + EIGENVALUE_ERROR
        };
        self.measure(&departures).is_some_and(|departures| departures.iter().all(is_zero))
    }

    /// As this kind of shape. `None` if it is none, or if the rows leave its size open.
    pub fn shape(&self, kind: ShapeKind, columns: Vec<String>) -> Option<Shape> {
        let like = self.best.principal(None)?.axes;
        let measure = |part: fn(Measures) -> Vec<f64>| {
            self.measure(&|quadric| quadric.measures(kind, Some(&like)).map(part))
        };
        let mut centre = measure(|measures| measures.centre)?;
        centre.iter_mut().zip(&self.origin).for_each(|(entry, origin)| entry.value += origin);
        let radii = measure(|measures| measures.radii)?;
        let axes = measure(|measures| measures.axes)?.chunks(centre.len()).map(Vec::from).collect();

        let is_settled =
            radii.iter().all(|radius| radius.value > SIGNIFICANT * radius.standard_error);
        is_settled.then_some(Shape { kind, columns, centre, radii, axes, angle: None })
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn uncertain(square: Array2<f64>, linear: Array1<f64>, constant: f64) -> Uncertain {
        let best = Quadric { square, linear, constant };
        let moved = vec![Quadric { constant: constant + 1e-6, ..best.clone() }];
        Uncertain { origin: Array1::ones(best.linear.len()), best, moved }
    }

    #[test]
    fn an_ellipse_has_its_centre_radii_and_their_errors() {
        // (u − 1)² + 4v² = 4, times −1.
        let ellipse = uncertain(array![[-1.0, 0.0], [0.0, -4.0]], array![2.0, 0.0], 3.0);
        let shape = ellipse.shape(ShapeKind::Ellipse, Vec::new()).unwrap();
        let values =
            |measured: &[Measured]| measured.iter().map(Measured::value).collect::<Vec<_>>();
        assert_eq!(
            [shape.centre(), shape.radii(), &shape.axes()[0]].map(values),
            [[2.0, 1.0], [2.0, 1.0], [1.0, 0.0]]
        );
        assert!((shape.radii()[0].standard_error() - 0.25e-6).abs() < 1e-12);
    }

    #[test]
    fn a_hyperbola_is_no_ellipse_and_a_paraboloid_no_cylinder() {
        let hyperbola = uncertain(array![[2.0, 0.0], [0.0, -1.0]], array![0.0, 0.0], -1.0);
        assert!(hyperbola.shape(ShapeKind::Ellipse, Vec::new()).is_none());
        let tube = |taper| {
            uncertain(Array2::from_diag(&array![1.0, 0.0, 1.0]), array![0.0, taper, 0.0], -1.0)
        };
        assert!(tube(0.0).is_cylinder() && !tube(0.1).is_cylinder());
    }

    #[test]
    fn a_circle_whose_radius_is_within_its_error_has_no_shape() {
        let circle = |square: f64| {
            uncertain(Array2::eye(2), array![0.0, 0.0], -square)
                .shape(ShapeKind::Circle, Vec::new())
        };
        assert!(circle(1e-5).is_some() && circle(2e-6).is_none());
    }
}
