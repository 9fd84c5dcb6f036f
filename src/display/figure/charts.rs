//! Charts of extents, of counts against ε, and of a table's own columns.

use polars::prelude::DataFrame;

use super::Figure;
use super::scene::{Axis, GREY, INK, Interval, Mark, Panel, Point, Shape, colour, dot_size};
use super::view::{MAX_POINTS, thinning_notes};
use crate::basis::{Basis, Layer};
use crate::classifier::label_names;
use crate::error::{Error, Result};
use crate::law::Laws;
use crate::points::{Usage, column_named};
use crate::sbc::{EpsilonPath, Search};
use crate::text::{clipped, short};

/// About the most extents of one degree that are drawn.
const MOST_EXTENTS: usize = 120;

/// The most groups of a scatter chart.
const MOST_GROUPS: usize = 16;

/// One degree's extents, ascending, and how many of them vanish.
struct Degree {
    extents: Vec<f64>,
    vanishing: usize,
}

/// The dots of the vanishing extents, and those of the others. None is drawn below `floor`.
fn extent_dots(degrees: &[Degree], floor: f64) -> [Vec<Point>; 2] {
    let mut dots: [Vec<Point>; 2] = Default::default();
    for (degree, Degree { extents, vanishing }) in (1..).zip(degrees) {
        let count = extents.len();
        for (index, extent) in extents.iter().enumerate() {
            let is_shown =
                index % count.div_ceil(MOST_EXTENTS) == 0 || index.abs_diff(*vanishing) <= 3;
            if extent.is_finite() && is_shown {
                // Within a degree they fan out sideways, so that equal extents can be counted.
                let shift =
                    (index as f64 - (count - 1) as f64 / 2.0) * (0.6 / count as f64).min(0.06);
                let dot = [f64::from(degree) + shift, extent.max(floor), 0.0];
                dots[usize::from(index >= *vanishing)].push(dot);
            }
        }
    }
    dots
}

/// `names` are the legend's for the vanishing extents and the others.
fn extents_figure(
    degrees: Vec<Degree>,
    names: [&str; 2],
    epsilon: Option<f64>,
    gap: Option<Interval>,
) -> Figure {
    let extents = || degrees.iter().flat_map(|degree| degree.extents.iter().copied());
    let extreme = |pick: fn(f64, f64) -> f64| {
        extents().chain(epsilon).filter(|extent| extent.is_normal()).reduce(pick).unwrap_or(1.0)
    };
    let floor = (extreme(f64::min) / 10.0).max(1e-17 * extreme(f64::max));

    let mut notes: Vec<String> = Vec::new();
    if extents().any(|extent| extent < floor) {
        notes.push("Extents of zero are drawn at the bottom.".into());
    }
    if degrees.iter().any(|degree| degree.extents.len() > MOST_EXTENTS) {
        notes.push(format!("Thinned to about {MOST_EXTENTS} extents of each degree."));
    }

    let range = Interval::new(0.4, degrees.len() as f64 + 0.6);
    // Higher degrees fit any rows more closely, so a gap says nothing about them.
    let last_in_gap = gap.and(degrees.iter().rposition(|degree| degree.vanishing > 0));
    let end = last_in_gap.map_or(range.high, |last| last as f64 + 1.5);
    let mut marks = Vec::new();
    if let Some(Interval { low, high }) = gap {
        let band = Shape::Band([Some(Interval::new(range.low, end)), gap]);
        marks.push(Mark::new(format!("gap of {}", short(high / low)), colour(2), band));
    }
    if let Some(epsilon) = epsilon.filter(|&epsilon| epsilon > 0.0) {
        let paths = vec![vec![[range.low, epsilon, 0.0], [end, epsilon, 0.0]]];
        let line = Shape::Lines { paths, dashed: true };
        marks.push(Mark::new(format!("ε = {}", short(epsilon)), INK, line));
    } else if epsilon.is_some() {
        notes.push("ε is 0: a polynomial vanishes if its extent is rounding error.".into());
    }
    for (index, points) in extent_dots(&degrees, floor).into_iter().enumerate() {
        if !points.is_empty() {
            marks.push(Mark::new(names[index], colour(1 - index), Shape::Dots { points, size: 6 }));
        }
    }

    let axes = [
        Axis { range: Some(range), whole_numbers: true, ..Axis::titled("degree") },
        Axis { log: true, ..Axis::titled("extent") },
    ];
    Figure::single("Extents by degree", notes, Panel::flat(axes, marks))
}

impl Basis {
    /// Every polynomial's extent by degree, on a log axis, with ε marked.
    pub fn plot_extents(&self) -> Figure {
        let of_degree = |(layer, others): (&Layer, Vec<f64>)| Degree {
            extents: layer
                .vanishing
                .extents
                .iter()
                .copied()
                .chain(others.into_iter().rev())
                .collect(),
            vanishing: layer.vanishing.len(),
        };
        let nonvanishing = self.nonvanishing_extents().into_iter().skip(1);
        let degrees = self.recipe.layers.iter().zip(nonvanishing).map(of_degree).collect();
        extents_figure(degrees, ["vanishing", "nonvanishing"], Some(self.epsilon()), None)
    }
}

impl Laws {
    /// The evidence: each degree's extents, without multiples of the equations, and the gap.
    pub fn plot_extents(&self) -> Figure {
        let of_equations = self.degrees();
        let of_degree = |(extents, degree): (&Vec<f64>, usize)| Degree {
            extents: extents.clone(),
            vanishing: of_equations.iter().filter(|&&other| other == degree).count(),
        };
        let degrees = self.extents.iter().zip(1..).map(of_degree).collect();
        let gap = self.chosen.as_ref().map(|scale| Interval::new(scale.below, scale.above));
        extents_figure(degrees, ["equations", "other polynomials"], self.epsilon(), gap)
    }
}

impl EpsilonPath {
    /// The vanishing count of each degree against ε, with a search's valid ranges shaded.
    pub fn plot(&self, valid: Option<&Search>) -> Figure {
        let band = |&(low, high): &(f64, f64)| {
            Mark::new("valid ε", GREY, Shape::Band([Some(Interval { low, high }), None]))
        };
        let mut marks: Vec<Mark> =
            valid.iter().flat_map(|search| search.ranges()).map(band).collect();
        let degrees = self.highest_degree();
        for degree in 1..=degrees {
            // Equal counts are set a little apart, so that one line does not hide another.
            let lift = 0.3 * ((degree as f64 - 0.5) / degrees as f64 - 0.5);
            let corners =
                self.steps.iter().zip(self.counts_of(degree)).flat_map(|(step, count)| {
                    [step.low, step.high].map(|end| [end, count as f64 + lift, 0.0])
                });
            let name = format!("degree {degree}");
            marks.push(Mark::lines(name, colour(degree - 1), vec![corners.collect()]));
        }

        let ends = self.steps.first().zip(self.steps.last());
        let range = ends.map(|(first, last)| Interval::new(first.low, last.high));
        let axes = [
            Axis { range, log: range.is_some_and(|range| range.low > 0.0), ..Axis::titled("ε") },
            Axis { whole_numbers: true, ..Axis::titled("vanishing polynomials") },
        ];
        let title = self
            .normalization
            .map_or("custom normalization".into(), |known| format!("{known} normalization"));
        Figure::single(title, Vec::new(), Panel::flat(axes, marks))
    }
}

impl Figure {
    /// One column against another, with a colour for each value of the column `group`, if one is
    /// given.
    pub fn scatter(table: &DataFrame, x: &str, y: &str, group: Option<&str>) -> Result<Self> {
        let (rows, points) = pairs(table, x, y)?;
        let marks = match group {
            None => vec![Mark::dots("", colour(0), points)],
            Some(group) => {
                dots_by_group(&points, &label_names(column_named(table, group)?, &rows)?)?
            }
        };
        Ok(chart(table, x, y, marks))
    }

    /// Each of the columns `ys` against the column `x`, as a line through the rows in order.
    pub fn lines(table: &DataFrame, x: &str, ys: &[&str]) -> Result<Self> {
        let line = |(index, y): (usize, &&str)| {
            let (_, points) = pairs(table, x, y)?;
            Ok(Mark::lines(clipped(y, 40), colour(index), vec![points]))
        };
        let marks = ys.iter().enumerate().map(line).collect::<Result<_>>()?;
        Ok(chart(table, x, if let [only] = ys { only } else { "" }, marks))
    }

    /// Makes the axes logarithmic, for a chart of [`scatter`](Self::scatter) or
    /// [`lines`](Self::lines). Such an axis cannot show zero or less.
    pub fn log_axes(mut self, x: bool, y: bool) -> Self {
        let has_free_axes = |panel: &&mut Panel| panel.axes.iter().all(|axis| axis.range.is_none());
        for panel in self.rows.iter_mut().flatten().filter(has_free_axes) {
            panel.axes.iter_mut().zip([x, y]).for_each(|(axis, log)| axis.log = log);
        }
        self
    }
}

/// A mark for each of the points' labels, in the order in which those first appear.
fn dots_by_group(points: &[Point], labels: &[String]) -> Result<Vec<Mark>> {
    let mut seen = std::collections::HashSet::new();
    let groups: Vec<&String> = labels.iter().filter(|&label| seen.insert(label)).collect();
    if groups.len() > MOST_GROUPS {
        let problem = format!(
            "there are {} groups, and the limit is {MOST_GROUPS}. Choose another `group`",
            groups.len()
        );
        return Err(Error::Plot { problem });
    }

    let size = dot_size(points.len());
    let mark = |(index, group): (usize, &String)| {
        let members = points.iter().zip(labels).filter(|(_, label)| *label == group);
        let points = members.map(|(point, _)| *point).collect();
        Mark::new(clipped(group, 40), colour(index), Shape::Dots { points, size })
    };
    Ok(groups.into_iter().enumerate().map(mark).collect())
}

/// The rows that are drawn, and their points.
fn pairs(table: &DataFrame, x: &str, y: &str) -> Result<(Vec<usize>, Vec<Point>)> {
    let points = Usage::of(&[x.into(), y.into()]).points(table)?;
    let rows = points.sample(MAX_POINTS);
    let pairs = points.gather(&rows).outer_iter().map(|row| [row[0], row[1], 0.0]).collect();
    Ok((rows, pairs))
}

fn chart(table: &DataFrame, x: &str, y: &str, marks: Vec<Mark>) -> Figure {
    let panel = Panel::flat([x, y].map(Axis::titled), marks);
    Figure::single("", thinning_notes(table.height()), panel)
}
