//! First guesses at each kind of shape, in closed form, from points and their rough normals.

use std::array::from_fn;

use glam::{DMat3, DVec3};

use super::{Kind, Primitive};
use crate::linalg::eigen;
use crate::solve::Regression;

/// The principal axes of some points.
pub(crate) struct Axes {
    pub middle: DVec3,
    /// The deviations along them, longest first.
    pub spreads: [f64; 3],
    pub ways: [DVec3; 3],
}

fn outer(a: DVec3, b: DVec3) -> DMat3 {
    DMat3::from_cols(a * b.x, a * b.y, a * b.z)
}

/// The eigenvalues of a symmetric matrix, largest first, and their vectors.
fn decomposed(matrix: DMat3) -> Option<([f64; 3], [DVec3; 3])> {
    let (values, vectors) = eigen(ndarray::aview2(&matrix.to_cols_array_2d())).ok()?;
    let vector = |row| DVec3::from_array(from_fn(|column| vectors[[row, column]]));
    Some((from_fn(|row| values[row]), from_fn(vector)))
}

impl Axes {
    pub fn of(points: &[DVec3]) -> Option<Self> {
        let count = points.len() as f64;
        let middle = points.iter().sum::<DVec3>() / count;
        let sum: DMat3 = points.iter().map(|&point| outer(point - middle, point - middle)).sum();
        let (values, ways) = decomposed(sum)?;
        Some(Self { middle, spreads: values.map(|value| (value.max(0.0) / count).sqrt()), ways })
    }

    /// Across the flat that the points are nearest to.
    pub fn normal(&self, is_planar: bool) -> DVec3 {
        if is_planar { self.ways[0].cross(DVec3::Z).normalize_or(DVec3::X) } else { self.ways[2] }
    }
}

/// The centre and radius of the sphere that fits algebraically. Points with z = 0 give a circle.
fn sphere_through(points: &[DVec3]) -> Option<(DVec3, f64)> {
    let row = |point: &DVec3| [point.x, point.y, point.z, 1.0, point.length_squared()];
    let vectors: [_; 5] = from_fn(|column| points.iter().map(|point| row(point)[column]).collect());
    let weights = Regression::new(&vectors)?.weights;
    let centre = DVec3::new(weights[0], weights[1], weights[2]) / 2.0;
    Some((centre, (weights[3] + centre.length_squared()).sqrt()))
}

/// The circle through their shadows along an axis.
fn circle_about(axis: DVec3, points: &[DVec3]) -> Option<(DVec3, f64)> {
    let (u, v) = axis.any_orthonormal_pair();
    let shadows: Vec<DVec3> =
        points.iter().map(|point| DVec3::new(point.dot(u), point.dot(v), 0.0)).collect();
    sphere_through(&shadows).map(|(centre, radius)| (u * centre.x + v * centre.y, radius))
}

/// The two lines that come nearest to meeting every normal, as the axis of a surface of revolution
/// does (Pottmann and Randrup, 1998). Each is a point and a direction.
fn axes_of_revolution(points: &[DVec3], normals: &[DVec3]) -> Option<[(DVec3, DVec3); 2]> {
    let sum = |of: fn(DVec3, DVec3) -> DMat3| {
        points
            .iter()
            .zip(normals)
            .map(|(point, &normal)| of(point.cross(normal), normal))
            .sum::<DMat3>()
    };
    let solved = sum(|_, normal| outer(normal, normal)).inverse()
        * sum(|moment, normal| outer(normal, moment));
    let (_, vectors) = decomposed(sum(|moment, _| outer(moment, moment)) - sum(outer) * solved)?;
    Some([vectors[2], vectors[1]].map(|axis| (axis.cross(-(solved * axis)), axis)))
}

/// The cone and the torus about an axis, from a line and a circle through the points' profile.
fn revolved(start: Primitive, points: &[DVec3]) -> Option<[Primitive; 2]> {
    let profile = |&point: &DVec3| {
        let offset = point - start.centre;
        DVec3::new(offset.cross(start.axis).length(), offset.dot(start.axis), 0.0)
    };
    let profile: Vec<DVec3> = points.iter().map(profile).collect();
    let line = Axes::of(&profile)?;
    let (middle, tube) = sphere_through(&profile)?;

    let primitive = |kind, along: f64, sizes| Primitive {
        kind,
        centre: start.centre + start.axis * along,
        sizes,
        ..start
    };
    let angle = (line.ways[0].x / line.ways[0].y).atan();
    Some([
        primitive(Kind::Cone, line.middle.y, [line.middle.x, angle]),
        primitive(Kind::Torus, middle.y, [middle.x, tube]),
    ])
}

/// Some starts for each kind. `axes` are the points' own.
pub(crate) fn starts(
    points: &[DVec3],
    normals: &[DVec3],
    axes: &Axes,
    is_planar: bool,
) -> Vec<Primitive> {
    let points: Vec<DVec3> = points.iter().map(|&point| point - axes.middle).collect();
    let primitive = |kind, axis, (centre, radius)| Primitive {
        kind,
        is_planar,
        centre,
        axis,
        sizes: [radius, 0.0],
    };
    let mut starts = vec![primitive(Kind::Plane, axes.normal(is_planar), (DVec3::ZERO, 0.0))];
    starts.extend(sphere_through(&points).map(|sphere| primitive(Kind::Sphere, DVec3::Z, sphere)));
    if !is_planar {
        let about = |kind, axis| Some(primitive(kind, axis, circle_about(axis, &points)?));
        // A cylinder's axis is square to all its normals, or else it runs along the points.
        let ruling = decomposed(normals.iter().map(|&normal| outer(normal, normal)).sum());
        let directions = ruling.map(|(_, [.., least])| least).into_iter().chain([axes.ways[0]]);
        let cylinders = directions.filter_map(|axis| about(Kind::Cylinder, axis));
        let rounds: Vec<Primitive> = cylinders.chain(about(Kind::Ring, axes.ways[2])).collect();
        let turned = axes_of_revolution(&points, normals).into_iter().flatten();
        let turned = turned.map(|(centre, axis)| primitive(Kind::Line, axis, (centre, 0.0)));
        starts.extend(
            turned.chain(rounds.clone()).filter_map(|start| revolved(start, &points)).flatten(),
        );
        starts.extend(rounds);
        starts.push(primitive(Kind::Line, axes.ways[0], (DVec3::ZERO, 0.0)));
    }

    starts.retain(Primitive::is_valid);
    starts.iter_mut().for_each(|start| start.centre += axes.middle);
    starts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_points_and_normals_of_half_a_shape_give_it_back() {
        for shape in Primitive::examples() {
            let mut points = shape.drawn(300, 0.0, &mut crate::random::seeded(0));
            points.retain(|point| point.x > shape.centre.x && shape.square(*point) < 1e-20);
            let normals: Vec<DVec3> = points.iter().map(|&point| shape.direction(point)).collect();
            let found = starts(&points, &normals, &Axes::of(&points).unwrap(), false);
            assert!(
                found.iter().any(|start| start.kind == shape.kind && start.typical(&points) < 1e-9),
                "{shape:?}"
            );
        }
    }
}
