//! The simple shapes that a cloud is made of, and a point's exact distance from each.
//!
//! All are symmetric about an axis, so a distance depends only on how far along that axis a point
//! is, and how far from it. A cloud of two columns lies in the plane z = 0.

mod describe;
mod fit;
mod start;

use glam::{DQuat, DVec3};

use crate::statistics::entropy;
pub(crate) use fit::Trial;
pub(crate) use start::{Axes, starts};

/// The widest half-angle of a cone: 80°.
const BLUNTEST: f64 = 1.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// In two columns these two are a line and a circle.
    Plane,
    Sphere,
    Cylinder,
    /// Both of its halves.
    Cone,
    Torus,
    /// A line and a circle in space.
    Line,
    Ring,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Primitive {
    pub kind: Kind,
    /// Whether it is in two columns.
    pub is_planar: bool,
    pub centre: DVec3,
    /// Of length 1.
    pub axis: DVec3,
    /// The radius at the centre, and then a cone's half-angle or the radius of a torus' tube.
    pub sizes: [f64; 2],
}

/// How far a point is off a shape in one direction, and how that changes with the shape's sizes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Side {
    pub residual: f64,
    pub normal: DVec3,
    by_sizes: [f64; 2],
}

/// One of the independent ways in which a shape can change.
#[derive(Clone, Copy)]
enum Move {
    Shift(DVec3),
    Turn(DVec3),
    Size(usize),
}

impl Kind {
    /// The dimensions that it takes away.
    pub fn codimension(self) -> usize {
        1 + usize::from(matches!(self, Self::Line | Self::Ring))
    }

    /// The highest degree of its equations.
    pub fn degree(self) -> usize {
        match self {
            Self::Plane | Self::Line => 1,
            Self::Torus => 4,
            _ => 2,
        }
    }
}

impl Primitive {
    pub fn dimension(&self) -> usize {
        3 - usize::from(self.is_planar) - self.kind.codimension()
    }

    /// The numbers that it takes to give it.
    pub fn numbers(&self) -> usize {
        self.moves().len()
    }

    /// A surface has one side, and its second is zero.
    pub fn sides(&self, point: DVec3) -> [Side; 2] {
        let side = |residual, normal, by_sizes| Side { residual, normal, by_sizes };
        let only = |side: Side| [side, Side::default()];
        let offset = point - self.centre;
        let [radius, second] = self.sizes;
        let along = offset.dot(self.axis);
        let level = side(along, self.axis, [0.0; 2]);
        let outwards = |offset: DVec3| {
            let (normal, length) = offset.normalize_and_length();
            side(length - radius, normal, [-1.0, 0.0])
        };
        let round = || outwards(offset - along * self.axis);

        match self.kind {
            Kind::Plane => only(level),
            Kind::Sphere => only(outwards(offset)),
            Kind::Cylinder => only(round()),
            Kind::Ring => [round(), level],
            Kind::Line => {
                let (first, second) = self.axis.any_orthonormal_pair();
                [first, second].map(|normal| side(offset.dot(normal), normal, [0.0; 2]))
            }
            Kind::Cone => {
                let round = round();
                let (sin, cos) = second.sin_cos();
                let apart = round.residual + radius;
                let wall = radius * cos + along * sin;
                let half = wall.signum();
                let by_angle = -apart * sin - half * (along * cos - radius * sin);
                let normal = round.normal * cos - self.axis * (half * sin);
                only(side(apart * cos - wall.abs(), normal, [-half * cos, by_angle]))
            }
            Kind::Torus => {
                let round = round();
                let (normal, length) =
                    (round.normal * round.residual + self.axis * along).normalize_and_length();
                only(side(length - second, normal, [-normal.dot(round.normal), -1.0]))
            }
        }
    }

    /// The square of a point's distance.
    pub fn square(&self, point: DVec3) -> f64 {
        self.sides(point).iter().map(|side| side.residual * side.residual).sum()
    }

    /// The shortest way from the shape to a point.
    pub fn residual(&self, point: DVec3) -> DVec3 {
        self.sides(point).iter().map(|side| side.normal * side.residual).sum()
    }

    /// The nearest point of the shape.
    pub fn project(&self, point: DVec3) -> DVec3 {
        point - self.residual(point)
    }

    /// A surface's normal, or a curve's tangent in space, at a point's projection.
    pub fn direction(&self, point: DVec3) -> DVec3 {
        let [first, second] = self.sides(point).map(|side| side.normal);
        if self.kind.codimension() == 1 { first } else { first.cross(second) }
    }

    fn moves(&self) -> Vec<Move> {
        let (u, v) = self.axis.any_orthonormal_pair();
        let [across, sideways, along] = [u, v, self.axis].map(Move::Shift);
        let [tilt, roll] = [u, v].map(Move::Turn);
        let [radius, second] = [0, 1].map(Move::Size);
        match (self.kind, self.is_planar) {
            (Kind::Plane, true) => vec![along, Move::Turn(DVec3::Z)],
            (_, true) => vec![Move::Shift(DVec3::X), Move::Shift(DVec3::Y), radius],
            (Kind::Plane, _) => vec![along, tilt, roll],
            (Kind::Sphere, _) => vec![across, sideways, along, radius],
            (Kind::Line, _) => vec![across, sideways, tilt, roll],
            (Kind::Cylinder, _) => vec![across, sideways, tilt, roll, radius],
            (Kind::Cone, _) => vec![across, sideways, tilt, roll, radius, second],
            (Kind::Ring, _) => vec![across, sideways, along, tilt, roll, radius],
            (Kind::Torus, _) => vec![across, sideways, along, tilt, roll, radius, second],
        }
    }

    /// How a point's residual on one side changes with a move.
    fn derivative(&self, point: DVec3, side: &Side, change: Move) -> f64 {
        match change {
            Move::Shift(direction) => -side.normal.dot(direction),
            Move::Turn(about) => -side.normal.dot(about.cross(point - self.centre)),
            Move::Size(index) => side.by_sizes[index],
        }
    }

    /// After so much of each of its moves.
    fn moved(&self, amounts: impl IntoIterator<Item = f64>) -> Self {
        let (mut next, mut turn) = (*self, DVec3::ZERO);
        for (change, amount) in self.moves().into_iter().zip(amounts) {
            match change {
                Move::Shift(direction) => next.centre += direction * amount,
                Move::Turn(about) => turn += about * amount,
                Move::Size(index) => next.sizes[index] += amount,
            }
        }
        Self { axis: (DQuat::from_scaled_axis(turn) * self.axis).normalize(), ..next }
    }

    /// The same shape, with its centre as near to a point as it may be put.
    fn centred(mut self, point: DVec3) -> Self {
        let along = (point - self.centre).dot(self.axis);
        match self.kind {
            Kind::Plane => self.centre = self.project(point),
            Kind::Line | Kind::Cylinder | Kind::Cone => {
                self.centre += self.axis * along;
                self.sizes[0] += along * self.sizes[1].tan();
            }
            _ => {}
        }
        self
    }

    /// One less the length of the mean of its directions at these points: 0 for a flat, and 1 for a whole sphere.
    pub fn turning(&self, points: &[DVec3]) -> f64 {
        1.0 - points.iter().map(|&point| self.direction(point)).sum::<DVec3>().length()
            / points.len() as f64
    }

    /// What it costs to say which half of a cone each point is on, in nats.
    fn branches(&self, points: &[DVec3]) -> f64 {
        let is_above = |&&point: &&DVec3| {
            self.kind == Kind::Cone && (point - self.anchor()).dot(self.axis) > 0.0
        };
        entropy(points.iter().filter(is_above).count() as f64 / points.len() as f64)
    }

    /// A torus with no hole could pass for any round bulge, and the halves of a very blunt cone for two sheets.
    pub fn is_valid(&self) -> bool {
        let [radius, second] = self.sizes;
        (self.centre + radius + second).is_finite()
            && self.axis.is_normalized()
            && match self.kind {
                Kind::Plane | Kind::Line => true,
                Kind::Cone => second.abs() <= BLUNTEST,
                Kind::Torus => second > 0.0 && radius > second,
                _ => radius > 0.0,
            }
    }
}

#[cfg(test)]
impl Primitive {
    /// One of each kind in space, tilted and off the origin.
    pub fn examples() -> [Self; 7] {
        let (centre, axis) = (DVec3::new(0.3, -0.2, 0.1), DVec3::new(2.0, -3.0, 6.0) / 7.0);
        [
            (Kind::Plane, [0.0; 2]),
            (Kind::Sphere, [0.7, 0.0]),
            (Kind::Cylinder, [0.7, 0.0]),
            (Kind::Cone, [0.7, 0.4]),
            (Kind::Torus, [0.7, 0.2]),
            (Kind::Line, [0.0; 2]),
            (Kind::Ring, [0.7, 0.0]),
        ]
        .map(|(kind, sizes)| Self { kind, is_planar: false, centre, axis, sizes })
    }

    /// The projections of random points, with this much noise.
    pub fn drawn(
        &self,
        count: usize,
        noise: f64,
        random: &mut crate::random::Random,
    ) -> Vec<DVec3> {
        let mut vector = || DVec3::from_array([0; 3].map(|_| crate::random::normal(random)));
        (0..count).map(|_| self.project(self.centre + 0.5 * vector()) + noise * vector()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POINT: DVec3 = DVec3::new(0.9, 0.4, -0.3);

    #[test]
    fn a_projection_is_on_the_shape_and_no_other_point_of_it_is_nearer() {
        for shape in Primitive::examples() {
            let others = shape.drawn(2000, 0.0, &mut crate::random::seeded(0));
            let least =
                others.iter().map(|other| other.distance_squared(POINT)).fold(9.0, f64::min);
            assert!(shape.square(shape.project(POINT)) < 1e-24, "{shape:?}");
            assert!((0.0..0.02).contains(&(least - shape.square(POINT))), "{shape:?}");
        }
    }

    #[test]
    fn derivatives_agree_with_finite_differences() {
        for shape in Primitive::examples() {
            for (index, way) in shape.moves().into_iter().enumerate() {
                let moved = shape.moved((0..7).map(|other| 1e-7 * f64::from(other == index)));
                let change = (moved.square(POINT) - shape.square(POINT)) / 1e-7;
                let part = |side: &Side| 2.0 * side.residual * shape.derivative(POINT, side, way);
                let derivative: f64 = shape.sides(POINT).iter().map(part).sum();
                assert!((change - derivative).abs() < 1e-5, "{shape:?}, move {index}");
            }
        }
    }

    #[test]
    fn a_torus_needs_a_hole_and_a_cone_must_not_be_nearly_flat() {
        let [.., cone, torus, _, _] = Primitive::examples();
        let is_valid =
            |shape: Primitive, second| Primitive { sizes: [1.0, second], ..shape }.is_valid();
        assert!(is_valid(torus, 0.9) && !is_valid(torus, 1.1));
        assert!(is_valid(cone, -1.3) && !is_valid(cone, -1.5));
    }
}
