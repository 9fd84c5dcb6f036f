//! First guesses at each kind of shape, in closed form, from points and their rough normals.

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
    let (values, ways) = eigen(ndarray::aview2(&matrix.to_cols_array_2d())).ok()?;
    let way = |at: usize| DVec3::new(ways[[at, 0]], ways[[at, 1]], ways[[at, 2]]);
    Some(([0, 1, 2].map(|at| values[at]), [0, 1, 2].map(way)))
}

impl Axes {
    pub fn of(points: &[DVec3]) -> Option<Self> {
        let count = points.len() as f64;
        let middle = points.iter().sum::<DVec3>() / count;
        let sum: DMat3 = points.iter().map(|&point| outer(point - middle, point - middle)).sum();
        let (values, ways) = decomposed(sum)?;
        Some(Self { middle, spreads: values.map(|own| (own.max(0.0) / count).sqrt()), ways })
    }

    /// Across the flat that the points are nearest to.
    pub fn normal(&self, is_planar: bool) -> DVec3 {
        if is_planar { self.ways[0].cross(DVec3::Z).normalize_or(DVec3::X) } else { self.ways[2] }
    }
}

/// The centre and radius of the sphere that fits algebraically. Points with z = 0 give a circle.
fn round(points: &[DVec3]) -> Option<(DVec3, f64)> {
    let column = |of: fn(&DVec3) -> f64| points.iter().map(of).collect();
    let vectors = [
        column(|own| own.x),
        column(|own| own.y),
        column(|own| own.z),
        column(|_| 1.0),
        column(|own| own.length_squared()),
    ];
    let weights = Regression::new(&vectors)?.weights;
    let centre = DVec3::new(weights[0], weights[1], weights[2]) / 2.0;
    Some((centre, (weights[3] + centre.length_squared()).sqrt()))
}

/// The same for their shadows along an axis.
fn round_about(axis: DVec3, points: &[DVec3]) -> Option<(DVec3, f64)> {
    let (u, v) = axis.any_orthonormal_pair();
    let shadows: Vec<DVec3> =
        points.iter().map(|own| DVec3::new(own.dot(u), own.dot(v), 0.0)).collect();
    round(&shadows).map(|(centre, radius)| (u * centre.x + v * centre.y, radius))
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
    let (_, ways) = decomposed(sum(|moment, _| outer(moment, moment)) - sum(outer) * solved)?;
    Some([ways[2], ways[1]].map(|way| (way.cross(-(solved * way)), way)))
}

/// The cone and the torus about an axis, from a line and a circle through the points' profile.
fn revolved(start: Primitive, points: &[DVec3]) -> Option<[Primitive; 2]> {
    let profile = |&point: &DVec3| {
        let offset = point - start.centre;
        DVec3::new(offset.cross(start.axis).length(), offset.dot(start.axis), 0.0)
    };
    let profile: Vec<DVec3> = points.iter().map(profile).collect();
    let (line, (middle, tube)) = (Axes::of(&profile)?, round(&profile)?);
    let at = |kind, along: f64, sizes| Primitive {
        kind,
        centre: start.centre + start.axis * along,
        sizes,
        ..start
    };
    let angle = (line.ways[0].x / line.ways[0].y).atan();
    Some([
        at(Kind::Cone, line.middle.y, [line.middle.x, angle]),
        at(Kind::Torus, middle.y, [middle.x, tube]),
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
    let at = |kind, axis, (centre, radius)| Primitive {
        kind,
        is_planar,
        centre,
        axis,
        sizes: [radius, 0.0],
    };
    let mut all = vec![at(Kind::Plane, axes.normal(is_planar), (DVec3::ZERO, 0.0))];
    all.extend(round(&points).map(|own| at(Kind::Sphere, DVec3::Z, own)));
    if !is_planar {
        let about = |kind, axis| Some(at(kind, axis, round_about(axis, &points)?));
        let ruling =
            decomposed(normals.iter().map(|&own| outer(own, own)).sum()).map(|own| own.1[2]);
        let cylinders =
            ruling.into_iter().chain([axes.ways[0]]).filter_map(|axis| about(Kind::Cylinder, axis));
        let rounds: Vec<Primitive> = cylinders.chain(about(Kind::Ring, axes.ways[2])).collect();
        let turned = axes_of_revolution(&points, normals).into_iter().flatten();
        let turned = turned.map(|(centre, axis)| at(Kind::Line, axis, (centre, 0.0)));
        all.extend(turned.chain(rounds.clone()).filter_map(|own| revolved(own, &points)).flatten());
        all.extend(rounds);
        all.push(at(Kind::Line, axes.ways[0], (DVec3::ZERO, 0.0)));
    }
    all.retain(Primitive::is_valid);
    all.iter_mut().for_each(|own| own.centre += axes.middle);
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_points_and_normals_of_half_a_shape_give_it_back() {
        for own in Primitive::examples() {
            let mut points = own.drawn(300, 0.0, &mut crate::random::seeded(0));
            points.retain(|point| point.x > own.centre.x && own.square(*point) < 1e-20);
            let normals: Vec<DVec3> = points.iter().map(|&point| own.direction(point)).collect();
            let all = starts(&points, &normals, &Axes::of(&points).unwrap(), false);
            assert!(
                all.iter().any(|start| start.kind == own.kind && start.typical(&points) < 1e-9),
                "{own:?}"
            );
        }
    }
}
