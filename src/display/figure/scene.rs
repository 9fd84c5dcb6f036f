//! What a figure shows, apart from how it is drawn. SVG and plotly both draw from this.

use super::mesh::Mesh;

/// A panel in the plane ignores the third coordinate.
pub type Point = [f64; 3];

/// Okabe and Ito's colours, which stay apart for colour-blind readers, and two more.
const PALETTE: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d", "#8c6d31"];
pub const INK: &str = "#24292f";
pub const GREY: &str = "#9aa0a6";
pub const GRID: &str = "#e8eaed";
const RED: &str = "#d62728";
pub const SINGULAR: &str = "#e6007e";
pub const FONT: &str = "Helvetica, Arial, sans-serif";

/// The colours of a shade, from none to the most.
pub const RAMP: [[u8; 3]; 4] = [[53, 42, 135], [33, 145, 140], [240, 180, 20], [214, 39, 40]];

pub fn colour(index: usize) -> &'static str {
    PALETTE[index % PALETTE.len()]
}

/// A stretch of an axis.
#[derive(Clone, Copy)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const UNIT: Self = Self { low: 0.0, high: 1.0 };

    pub fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// From the least of these values to the largest. With none, `low` is above `high`.
    pub fn around(values: impl Iterator<Item = f64>) -> Self {
        let empty = Self::new(f64::INFINITY, f64::NEG_INFINITY);
        values.map(|x| Self::new(x, x)).fold(empty, Self::hull)
    }

    /// The least interval that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The part of it that is in another.
    pub fn within(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    /// How far its further end is from zero.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn contains(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(function(self.low), function(self.high))
    }

    /// With so much room added at each end.
    pub fn widened(self, room: f64) -> Self {
        Self::new(self.low - room, self.high + room)
    }

    /// With the same middle, and its ends so far from it.
    pub fn with_radius(self, radius: f64) -> Self {
        let middle = self.low / 2.0 + self.high / 2.0;
        Self::new(middle, middle).widened(radius)
    }

    /// With this share of its length added at each end. A single value gets some room too.
    pub fn padded(self, share: f64) -> Self {
        self.widened(if self.high > self.low {
            (share * self.length()).max(1e-12 * self.magnitude())
        } else {
            (0.1 * self.low.abs()).max(f64::from(self.low == 0.0))
        })
    }
}

#[derive(Clone)]
pub enum Shape {
    Dots {
        points: Vec<Point>,
        size: usize,
    },
    /// Dots coloured by a value from 0 to `top`.
    Shaded {
        points: Vec<Point>,
        values: Vec<f64>,
        top: f64,
    },
    Crosses(Vec<Point>),
    /// Open circles, which leave what they mark in view.
    Rings(Vec<Point>),
    Lines {
        paths: Vec<Vec<Point>>,
        dashed: bool,
    },
    /// A tinted rectangle. An axis with no range is covered whole.
    Band([Option<Interval>; 2]),
    /// A tinted polygon.
    Area(Vec<Point>),
    Surface(Mesh),
}

impl Shape {
    pub fn lines(paths: Vec<Vec<Point>>) -> Self {
        Self::Lines { paths, dashed: false }
    }

    /// With dashed lines, if it has lines.
    pub fn dashed(self) -> Self {
        match self {
            Self::Lines { paths, .. } => Self::Lines { paths, dashed: true },
            other => other,
        }
    }
}

#[derive(Clone)]
pub struct Mark {
    /// For the legend. An empty name stays out of it.
    pub name: String,
    pub colour: &'static str,
    pub shape: Shape,
}

impl Mark {
    pub fn new(name: impl Into<String>, colour: &'static str, shape: Shape) -> Self {
        Self { name: name.into(), colour, shape }
    }

    /// Dots that are the smaller the more there are.
    pub fn dots(name: impl Into<String>, colour: &'static str, points: Vec<Point>) -> Self {
        let size = dot_size(points.len());
        Self::new(name, colour, Shape::Dots { points, size })
    }

    pub fn crosses(name: impl Into<String>, points: Vec<Point>) -> Self {
        Self::new(name, RED, Shape::Crosses(points))
    }

    pub fn lines(name: impl Into<String>, colour: &'static str, paths: Vec<Vec<Point>>) -> Self {
        Self::new(name, colour, Shape::lines(paths))
    }

    pub fn points(&self) -> Vec<&Point> {
        match &self.shape {
            Shape::Dots { points, .. }
            | Shape::Shaded { points, .. }
            | Shape::Crosses(points)
            | Shape::Area(points)
            | Shape::Rings(points) => points.iter().collect(),
            Shape::Lines { paths, .. } => paths.iter().flatten().collect(),
            Shape::Surface(mesh) => mesh.vertices.iter().map(|vertex| &vertex.point).collect(),
            Shape::Band(_) => Vec::new(),
        }
    }
}

/// A diameter in pixels.
pub fn dot_size(count: usize) -> usize {
    match count {
        0..=30 => 8,
        31..=250 => 6,
        251..=1000 => 4,
        _ => 3,
    }
}

#[derive(Clone, Default)]
pub struct Axis {
    pub title: String,
    /// `None` fits the marks.
    pub range: Option<Interval>,
    pub log: bool,
    pub whole_numbers: bool,
}

impl Axis {
    pub fn titled(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// A value's position on the axis. It is not finite for one that a log axis cannot show.
    pub fn position(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value }
    }

    pub fn value_at(&self, position: f64) -> f64 {
        if self.log { 10f64.powf(position) } else { position }
    }
}

#[derive(Clone, Default)]
pub struct Panel {
    pub title: String,
    /// Two or three.
    pub axes: Vec<Axis>,
    pub marks: Vec<Mark>,
    /// Whether the axes are in one unit, so that a circle should look round.
    pub to_scale: bool,
    /// Whether it is low, as a strip of residuals is.
    pub is_strip: bool,
}

impl Panel {
    /// With two axes that need not be in one unit, and no title.
    pub fn flat(axes: [Axis; 2], marks: Vec<Mark>) -> Self {
        Self { axes: axes.into(), marks, ..Self::default() }
    }

    /// Makes an axis logarithmic, if its marks and its range were given as logarithms.
    pub fn make_logarithmic(&mut self, index: usize) {
        self.to_scale = false;
        let axis = &mut self.axes[index];
        axis.log = true;
        axis.range = axis.range.map(|range| range.map(|end| axis.value_at(end)));

        for mark in &mut self.marks {
            let points: Vec<&mut Point> = match &mut mark.shape {
                Shape::Dots { points, .. }
                | Shape::Shaded { points, .. }
                | Shape::Crosses(points)
                | Shape::Area(points)
                | Shape::Rings(points) => points.iter_mut().collect(),
                Shape::Lines { paths, .. } => paths.iter_mut().flatten().collect(),
                Shape::Surface(_) | Shape::Band(_) => Vec::new(),
            };
            points.into_iter().for_each(|point| point[index] = axis.value_at(point[index]));
        }
    }

    /// The positions that an axis must show.
    pub fn span(&self, index: usize) -> Interval {
        let axis = &self.axes[index];
        if let Some(range) = axis.range {
            return range.map(|end| axis.position(end));
        }
        let points = self.marks.iter().flat_map(Mark::points);
        let positions = points.map(|point| axis.position(point[index]));
        let span = Interval::around(positions.filter(|position| position.is_finite()));
        if span.low > span.high { Interval::UNIT } else { span.padded(0.06) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_value_gets_room_even_if_it_is_zero() {
        let length = |low, high| Interval::new(low, high).padded(0.25).length();
        assert_eq!([length(1.0, 5.0), length(10.0, 10.0), length(0.0, 0.0)], [6.0, 2.0, 2.0]);
    }
}
