//! The score of one part of a cloud. Its residuals are the rows' exact distances, and it must beat the
//! same baselines as any equation: scattered rows, a lump, a regression, and some smooth surface.

use glam::DVec3;

use super::assessment::{Assessment, Baseline, ResidualKind, SURPRISE};
use super::pattern;
use super::regression::{ARC_BENDS, ARC_CLOSENESS, PER_BEND, TIED_CLOSENESS, flat_closeness};
use super::vetoes::SLIGHT_PATTERN;
use crate::geometry::{Axes, Frame, Kind, Primitive, Trial, nearest_rows};
use crate::law::{Grounds, Reason, Support};
use crate::statistics::{
    MEDIAN_DEVIATION, OUTLYING, SLIPS, correlation, ln_choices, median, mode, ranks,
};

/// A shape is curved if its normals, seen from their mean, turn as much as those of a 60° arc do.
/// A flatter one is hard to tell from a regression with a small square term.
const CURVED: f64 = 0.045;

/// One that turns more than half a circle does is no graph over any plane.
const CLOSED: f64 = 1.0 - std::f64::consts::FRAC_2_PI;

/// Residuals that are this well predicted by their neighbours' are no noise at all.
const SMOOTH: f64 = 0.9;

/// Among fewer residuals, not even a pattern in 70% of their variance shows. Rows that were picked for
/// being close may then be a stretch of any smooth curve.
const FEWEST_RESIDUALS: f64 = 50.0;

/// A smooth surface that parts from the shape has rows in the next deviations past the band, and
/// within this many times the part's radius.
const SHELL: f64 = 10.0;
const FURTHER: f64 = 1.75;

/// Another part runs on from this one where their normals are within this angle: 15°.
const TANGENT: f64 = 0.26;

/// The rows that may continue a part, as a share of its own: twice those of a floor beside a pipe that
/// lies on it. An arc along a smooth curve has a seventh at one end alone, and may have half of that.
const MOST_RUNNING_ON: f64 = 0.2;
const MOST_PAST_AN_ARC: f64 = 0.07;

/// What a shape with so many numbers costs for each of so many rows, in nats. The rows settle each
/// number to one part in √rows of the noise, and the noise is about a twentieth of its range: e^(`SURPRISE`/2).
pub(in crate::discovery) fn price_of_shape(numbers: usize, rows: usize) -> f64 {
    numbers as f64 * (pattern::TAKEN_UP + (SURPRISE / 2.0 + (rows as f64).ln() / 2.0) / rows as f64)
}

/// What it costs, for each row, to call a shape curved that hardly turns: as an arc, it must be closer than its chord.
pub(in crate::discovery) fn price_of_bend(primitive: &Primitive, points: &[DVec3]) -> f64 {
    if primitive.kind.degree() > 1 && primitive.turning(points) < CURVED {
        ARC_CLOSENESS.ln()
    } else {
        0.0
    }
}

/// The cloud that a part is in.
#[derive(Clone, Copy, Debug)]
pub(in crate::discovery) struct Surroundings {
    /// The rows that it could have had.
    pub rows: usize,
    /// The deviations along the cloud's principal axes, and the noise of rounding.
    pub spreads: [f64; 3],
    pub floor: f64,
}

#[derive(Clone)]
pub(in crate::discovery) struct PartEvidence {
    trial: Trial,
    rows: usize,
    around: Surroundings,
    /// Its middle, the distance of its furthest point from that, and the deviation of its narrowest direction.
    middle: DVec3,
    radius: f64,
    width: f64,
    turning: f64,
    /// Whether most of its rows repeat one value of a column, or another column's cell. A baseline says that too.
    pub(super) is_repeat: bool,
    /// The share of the residuals' variance that their positions predict.
    pattern: f64,
    /// The indices of the cloud's other points that continue it.
    pub continuing: Vec<usize>,
    /// Whether it has taken in such points before.
    pub is_widened: bool,
}

impl PartEvidence {
    /// The points are in random order.
    pub fn new(
        trial: Trial,
        points: &[DVec3],
        frame: &Frame,
        around: Surroundings,
    ) -> Option<Self> {
        let (primitive, axes) = (trial.primitive, Axes::of(points)?);
        let narrowest = axes.ways[primitive.dimension() - 1];
        let offsets = points.iter().map(|point| point.dot(narrowest));
        let centre = median(offsets.clone());
        let mut width = median(offsets.map(|offset| (offset - centre).abs())) / MEDIAN_DEVIATION;
        if primitive.dimension() == 2 {
            width = width.min(width_by_patches(points));
        }
        Some(Self {
            middle: axes.middle,
            radius: points.iter().map(|point| point.distance(axes.middle)).fold(0.0, f64::max),
            turning: primitive.turning(points),
            is_repeat: is_repeat(points, frame, primitive.is_planar),
            pattern: if trial.noise > around.floor { pattern_of(trial, points) } else { 0.0 },
            rows: points.len(),
            continuing: Vec::new(),
            is_widened: false,
            width,
            trial,
            around,
        })
    }

    /// Whether a point of the cloud continues it, given the direction of the point's own part if it has one.
    pub fn is_continued_by(&self, point: DVec3, direction: Option<DVec3>) -> bool {
        let Trial { primitive, noise } = self.trial;
        point.distance(self.middle) <= FURTHER * self.radius
            && primitive.square(point) <= (SHELL * noise).powi(2)
            && direction
                .is_none_or(|other| other.cross(primitive.direction(point)).length() <= TANGENT)
    }

    /// Whether it runs on, and is so close that it may be the core of a wider part.
    pub fn is_core(&self) -> bool {
        self.runs_on()
            && self.promise() > 0.0
            && self.rows as f64 * self.sides() >= FEWEST_RESIDUALS
            && self.closeness().ln() >= flat_closeness(2)
    }

    /// Whether so many such points show it to be only a piece of something.
    fn runs_on(&self) -> bool {
        self.continuing.len() as f64
            > self.rows as f64 * if self.is_arc() { MOST_PAST_AN_ARC } else { MOST_RUNNING_ON }
    }

    /// Whether it is a curved graph, which any smooth curve or surface is close to for a stretch.
    fn is_arc(&self) -> bool {
        self.trial.primitive.kind.degree() > 1 && self.turning < CLOSED
    }

    /// How many times closer it is than the cloud is wide.
    pub fn closeness(&self) -> f64 {
        self.around.spreads[self.trial.primitive.dimension() - 1] / self.trial.noise
    }

    pub(super) fn is_curved(&self) -> bool {
        self.turning >= CURVED
    }

    pub(super) fn kind(&self) -> Kind {
        self.trial.primitive.kind
    }

    fn sides(&self) -> f64 {
        self.kind().codimension() as f64
    }

    /// What it saves on each of its rows over rows that are scattered as the cloud's are.
    pub(super) fn per_row(&self) -> f64 {
        self.sides() * self.closeness().ln()
    }

    fn naming(&self) -> f64 {
        let digits = (self.closeness() * (self.rows as f64).sqrt()).ln().max(0.0);
        self.trial.primitive.numbers() as f64 * digits + SURPRISE
    }

    /// A pattern's worth, as often as fitted numbers can follow a bend of it. Round a closed shape they cannot.
    fn unexplained(&self) -> f64 {
        let free = if self.turning < CLOSED { self.trial.primitive.numbers() } else { 0 };
        pattern::worth(self.pattern) * (1.0 + free as f64 / PER_BEND)
    }

    /// Its score over a lump as wide as itself, which is all that can be said before the other parts are known.
    pub fn promise(&self) -> f64 {
        let per_row = self.sides() * (self.width / self.trial.noise / TIED_CLOSENESS).ln();
        self.rows as f64 * (per_row - self.unexplained()) - self.naming()
    }

    /// The least of its margins, as one of so many parts. It is not positive if there is a veto.
    pub fn score(&self, parts: usize) -> f64 {
        let assessment = self.assess(parts);
        let score = assessment.score();
        if assessment.veto.is_some() || score.is_nan() { score.min(0.0) } else { score }
    }

    /// As one of so many parts. Its residuals count as noise until it has been fitted to all its rows.
    pub fn assess(&self, parts: usize) -> Assessment {
        let rows = self.rows as f64;
        let over_scatter = rows * self.per_row() - ln_choices(self.around.rows, self.rows);
        // A regression seldom has others beside it that are as close.
        let needed = flat_closeness(if self.is_curved() { 1 } else { 2 })
            - (parts as f64 * self.sides()).ln();
        let may_be_a_stretch =
            parts == 1 || self.is_widened || self.continuing.len() as f64 > SLIPS / 2.0 * rows;
        let unexplained = match self.is_arc() && may_be_a_stretch {
            true => ARC_BENDS * pattern::worth(self.pattern),
            false => self.unexplained(),
        };
        let over_regression = rows * (self.per_row() - self.sides() * needed - unexplained);
        Assessment {
            margins: vec![
                (Baseline::Lump, self.promise()),
                (Baseline::Scatter, over_scatter - self.naming()),
                (Baseline::Regression, over_regression - self.naming()),
            ],
            veto: self.may_be_smooth_surface(parts).then_some(Reason::Series),
            residuals: ResidualKind::Noise,
            is_partial: true,
        }
    }

    /// Whether the rows cannot tell it from a stretch of some other smooth curve or surface.
    fn may_be_smooth_surface(&self, parts: usize) -> bool {
        let rows = self.rows as f64;
        // A line through two columns is a baseline itself, unless its residuals are an instrument's.
        let is_line = self.trial.primitive.is_planar && self.kind() == Kind::Plane;
        let is_picked = parts > 1 || rows < (1.0 - SLIPS) * self.around.rows as f64;
        self.runs_on()
            || self.pattern >= SMOOTH
            || self.pattern > SLIGHT_PATTERN && is_line
            || is_picked && rows * self.sides() < FEWEST_RESIDUALS
    }

    /// As a saved law keeps it, for this column.
    pub fn support(&self, score: f64, column: usize) -> Support {
        Support {
            score,
            grounds: Grounds::Thinness,
            column,
            closeness: self.closeness(),
            pattern: self.pattern,
        }
    }
}

/// Whether most points have one value in some column, or one cell in two columns.
fn is_repeat(points: &[DVec3], frame: &Frame, is_planar: bool) -> bool {
    let is_usual = |holds: &dyn Fn(DVec3) -> bool| {
        2 * points.iter().filter(|&&point| holds(point)).count() > points.len()
    };
    let is_copy = |point: DVec3| {
        let cells = frame.cells(point);
        let apart = (cells - glam::Vec3Swizzles::yzx(cells)).abs().to_array();
        let pairs = if is_planar { 1 } else { 3 };
        apart[..pairs].iter().any(|&gap| gap <= f64::EPSILON.sqrt() * frame.units.x)
    };
    let is_repeated = |axis: usize| {
        let usual = mode(&points.iter().map(|point| point[axis]).collect::<Vec<_>>());
        is_usual(&|point| point[axis] == usual)
    };
    (0..3 - usize::from(is_planar)).any(is_repeated) || is_usual(&is_copy)
}

/// The width of a surface, as the narrower spread of its patches implies it. Rows along a curve span
/// a wide surface, but every patch of them is narrow.
fn width_by_patches(points: &[DVec3]) -> f64 {
    /// A patch has an eighth of the rows, and so a third of the width. So many rows give it 16.
    const PATCHES: usize = 8;
    const ROWS: usize = 128;
    let points = &points[..points.len().min(ROWS)];
    let spread = |centre: &DVec3| {
        let mut near = points.to_vec();
        near.sort_by_cached_key(|point| point.distance_squared(*centre).to_bits());
        Axes::of(&near[..near.len().div_ceil(PATCHES).max(PATCHES).min(near.len())])
            .map_or(0.0, |axes| axes.spreads[1])
    };
    median(points.iter().take(2 * PATCHES).map(spread)) * (PATCHES as f64).sqrt().ceil()
}

/// The share of the residuals' variance that the position on the shape predicts, or the nearest point along it.
fn pattern_of(Trial { primitive, noise }: Trial, points: &[DVec3]) -> f64 {
    let points = &points[..points.len().min(pattern::PAIRED_ROWS)];
    let projections: [Vec<f64>; 3] =
        [0, 1, 2].map(|axis| points.iter().map(|&point| primitive.project(point)[axis]).collect());
    let nearest = nearest_rows(&projections, points.len());
    let positions = projections.map(|coordinates| ranks(&coordinates));
    let positions = &positions[..3 - usize::from(primitive.is_planar)];
    let freedom = points.len().saturating_sub(primitive.numbers());
    let of_side = |side: usize| {
        let residual = |&point: &DVec3| {
            primitive.sides(point)[side].residual.clamp(-OUTLYING * noise, OUTLYING * noise)
        };
        let residuals: Vec<f64> = points.iter().map(residual).collect();
        let neighbours: Vec<f64> = nearest.iter().map(|&row| residuals[row]).collect();
        pattern::by_positions(positions, &residuals, freedom)
            .max(pattern::of_pairs(correlation(&residuals, &neighbours), points.len()))
    };
    (0..primitive.kind.codimension()).map(of_side).fold(0.0, f64::max).min(pattern::MOST)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::seeded;

    impl PartEvidence {
        /// Of the example plane, on points of its own with this noise and this bend.
        pub fn of_plane(noise: f64, bend: f64) -> Self {
            let primitive = Primitive::examples()[0];
            let mut points = primitive.drawn(500, noise, &mut seeded(0));
            for point in &mut points {
                *point += primitive.axis * bend * (3.0 * point.x).sin();
            }
            let around = Surroundings { rows: 500, spreads: [0.5; 3], floor: 1e-9 };
            let trial = Trial { primitive, noise: primitive.typical(&points) };
            let frame = Frame { columns: vec![0, 1, 2], origin: DVec3::ZERO, units: DVec3::ONE };
            Self::new(trial, &points, &frame, around).unwrap()
        }
    }

    /// The score of that plane among these other points.
    fn score(noise: f64, bend: f64, others: &[(DVec3, Option<DVec3>)]) -> f64 {
        let mut evidence = PartEvidence::of_plane(noise, bend);
        evidence.around.rows += others.len();
        evidence.continuing = (0..others.len())
            .filter(|&index| evidence.is_continued_by(others[index].0, others[index].1))
            .collect();
        evidence.score(1)
    }

    #[test]
    fn a_plane_must_be_thin_and_leave_only_noise() {
        assert!(score(0.005, 0.0, &[]) > 0.0);
        assert!(score(0.05, 0.0, &[]) < 0.0 && score(1e-4, 0.005, &[]) <= 0.0);
    }

    #[test]
    fn a_part_may_be_crossed_by_another_but_not_continued() {
        let plane = Primitive::examples()[0];
        let beside = |direction| {
            let points = plane.drawn(200, 0.02, &mut seeded(1)).into_iter();
            score(0.005, 0.0, &points.map(|point| (point, direction)).collect::<Vec<_>>())
        };
        assert!(beside(Some(DVec3::X)) > 0.0);
        assert!(beside(Some(plane.axis)) <= 0.0 && beside(None) <= 0.0);
    }

    #[test]
    fn only_a_thin_part_that_runs_on_is_the_core_of_a_wider_one() {
        let is_core = |noise: f64, continuing: usize| {
            let continuing = (0..continuing).collect();
            PartEvidence { continuing, ..PartEvidence::of_plane(noise, 0.0) }.is_core()
        };
        assert!(is_core(0.002, 101) && !is_core(0.002, 100) && !is_core(0.05, 101));
    }

    #[test]
    fn rows_on_a_level_or_with_two_equal_cells_are_repeats() {
        let frame = Frame { columns: vec![0, 1, 2], origin: DVec3::ZERO, units: DVec3::ONE };
        let repeats = |height: fn(f64) -> f64| {
            let point = |n: u32| DVec3::new(n.into(), f64::from(n).sin(), height(n.into()));
            is_repeat(&Vec::from_iter((1..50).map(point)), &frame, false)
        };
        assert!(repeats(|_| 0.5) && repeats(|x| x) && !repeats(|x| 2.0 * x));
    }
}
