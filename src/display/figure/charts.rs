//! Charts of extents, of counts against ε, and of a table's own columns.

use polars::prelude::DataFrame;

use super::Figure;
use super::scene::{Axis, GREY, INK, Mark, Panel, Point, Shape, colour};
use super::view::{MAX_POINTS, thinning_note};
use crate::basis::Basis;
use crate::classifier::label_names;
use crate::error::{Error, Result};
use crate::law::Laws;
use crate::points::{Usage, column_named};
use crate::sbc::{EpsilonPath, Search};
use crate::text::{clipped, short};

/// Each degree's extents, ascending, and how many of them vanish.
fn extents_figure(
    degrees: Vec<(Vec<f64>, usize)>,
    names: [&str; 2],
    epsilon: Option<f64>,
    gap: Option<(f64, f64)>,
) -> Figure {
    const MOST: usize = 120;
    let all = || {
        degrees
            .iter()
            .flat_map(|degree| degree.0.iter().copied())
            .chain(epsilon)
            .filter(|extent| extent.is_normal())
    };
    let (least, largest) =
        (all().reduce(f64::min).unwrap_or(1.0), all().reduce(f64::max).unwrap_or(1.0));
    let floor = (least / 10.0).max(1e-17 * largest);
    let (mut notes, mut sets): (Vec<String>, [Vec<Point>; 2]) = Default::default();
    for (degree, (extents, vanishing)) in (1..).zip(&degrees) {
        let is_shown = |&(index, extent): &(usize, &f64)| {
            extent.is_finite()
                && (index % extents.len().div_ceil(MOST) == 0 || index.abs_diff(*vanishing) <= 3)
        };
        for (index, &extent) in extents.iter().enumerate().filter(is_shown) {
            // Within a degree they fan out sideways, so that equal extents can be counted.
            let shift = (index as f64 - (extents.len() - 1) as f64 / 2.0)
                * (0.6 / extents.len() as f64).min(0.06);
            sets[usize::from(index >= *vanishing)].push([
                f64::from(degree) + shift,
                extent.max(floor),
                0.0,
            ]);
        }
    }
    if degrees.iter().any(|degree| degree.0.iter().any(|&extent| extent < floor)) {
        notes.push("Extents of zero are drawn at the bottom.".into());
    }
    if degrees.iter().any(|degree| degree.0.len() > MOST) {
        notes.push(format!("Thinned to about {MOST} extents of each degree."));
    }
    let range = (0.4, degrees.len() as f64 + 0.6);
    // Higher degrees fit any rows more closely, so a gap says nothing about them.
    let end = gap
        .and(degrees.iter().rposition(|degree| degree.1 > 0))
        .map_or(range.1, |last| last as f64 + 1.5);
    let mut marks: Vec<Mark> = gap
        .iter()
        .map(|&(low, high)| {
            Mark::new(
                format!("gap of {}", short(high / low)),
                colour(2),
                Shape::Band([Some((range.0, end)), Some((low, high))]),
            )
        })
        .collect();
    if let Some(epsilon) = epsilon.filter(|&epsilon| epsilon > 0.0) {
        marks.push(Mark::new(
            format!("ε = {}", short(epsilon)),
            INK,
            Shape::Lines {
                paths: vec![vec![[range.0, epsilon, 0.0], [end, epsilon, 0.0]]],
                dashed: true,
            },
        ));
    } else if epsilon.is_some() {
        notes.push("ε is 0: a polynomial vanishes if its extent is rounding error.".into());
    }
    let sets = sets
        .into_iter()
        .zip(names)
        .zip([colour(1), colour(0)])
        .filter(|((points, _), _)| !points.is_empty());
    marks.extend(
        sets.map(|((points, name), colour)| {
            Mark::new(name, colour, Shape::Dots { points, size: 6 })
        }),
    );
    let axes = vec![
        Axis { range: Some(range), whole_numbers: true, ..Axis::titled("degree") },
        Axis { log: true, ..Axis::titled("extent") },
    ];
    Figure::single("Extents by degree", notes, Panel { axes, marks, ..Panel::default() })
}

impl Basis {
    /// Every polynomial's extent by degree, on a log axis, with ε marked.
    pub fn plot_extents(&self) -> Figure {
        let of_degree = |(layer, others): (&crate::basis::Layer, Vec<f64>)| {
            (
                layer.vanishing.extents.iter().copied().chain(others.into_iter().rev()).collect(),
                layer.vanishing.len(),
            )
        };
        let degrees = self
            .recipe
            .layers
            .iter()
            .zip(self.nonvanishing_extents().into_iter().skip(1))
            .map(of_degree);
        extents_figure(degrees.collect(), ["vanishing", "nonvanishing"], Some(self.epsilon()), None)
    }
}

impl Laws {
    /// The evidence: each degree's extents, without multiples of the equations, and the gap.
    pub fn plot_extents(&self) -> Figure {
        let degrees = self.degrees();
        let of_degree = |(extents, degree): (&Vec<f64>, usize)| {
            (extents.clone(), degrees.iter().filter(|&&own| own == degree).count())
        };
        let gap = self.chosen.as_ref().map(|scale| (scale.below, scale.above));
        extents_figure(
            self.extents.iter().zip(1..).map(of_degree).collect(),
            ["equations", "other polynomials"],
            self.epsilon(),
            gap,
        )
    }
}

impl EpsilonPath {
    /// The vanishing count of each degree against ε, with a search's valid ranges shaded.
    pub fn plot(&self, valid: Option<&Search>) -> Figure {
        let band = |&(low, high): &(f64, f64)| {
            Mark::new("valid ε", GREY, Shape::Band([Some((low, high)), None]))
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
            marks.push(Mark::new(
                format!("degree {degree}"),
                colour(degree - 1),
                Shape::Lines { paths: vec![corners.collect()], dashed: false },
            ));
        }
        let range =
            self.steps.first().zip(self.steps.last()).map(|(first, last)| (first.low, last.high));
        let across =
            Axis { range, log: range.is_some_and(|range| range.0 > 0.0), ..Axis::titled("ε") };
        let axes =
            vec![across, Axis { whole_numbers: true, ..Axis::titled("vanishing polynomials") }];
        let title = self
            .normalization
            .map_or("custom normalization".into(), |known| format!("{known} normalization"));
        Figure::single(title, Vec::new(), Panel { axes, marks, ..Panel::default() })
    }
}

impl Figure {
    /// One column against another, with a colour for each value of the column `group`, if one is given.
    pub fn scatter(table: &DataFrame, x: &str, y: &str, group: Option<&str>) -> Result<Self> {
        let (rows, points) = pairs(table, x, y)?;
        let marks = match group {
            None => vec![Mark::dots("", colour(0), points)],
            Some(group) => {
                let names = label_names(column_named(table, group)?, &rows)?;
                let mut groups: Vec<&String> =
                    names.iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect();
                groups.sort_by_key(|group| names.iter().position(|name| name == *group));
                if groups.len() > 16 {
                    return Err(Error::Plot {
                        problem: format!(
                            "there are {} groups, and the limit is 16. Choose another `group`",
                            groups.len()
                        ),
                    });
                }
                let size = super::scene::dot_size(points.len());
                let members = |group: &String| {
                    points
                        .iter()
                        .zip(&names)
                        .filter(|(_, name)| *name == group)
                        .map(|(point, _)| *point)
                        .collect()
                };
                groups
                    .iter()
                    .enumerate()
                    .map(|(index, group)| {
                        Mark::new(
                            clipped(group, 40),
                            colour(index),
                            Shape::Dots { points: members(group), size },
                        )
                    })
                    .collect()
            }
        };
        Ok(chart(table, x, y, marks))
    }

    /// Each of the columns `ys` against the column `x`, as a line through the rows in order.
    pub fn lines(table: &DataFrame, x: &str, ys: &[&str]) -> Result<Self> {
        let line = |(index, y): (usize, &&str)| {
            Ok(Mark::new(
                clipped(y, 40),
                colour(index),
                Shape::Lines { paths: vec![pairs(table, x, y)?.1], dashed: false },
            ))
        };
        let marks = ys.iter().enumerate().map(line).collect::<Result<_>>()?;
        Ok(chart(table, x, if let [only] = ys { only } else { "" }, marks))
    }

    /// Makes the axes logarithmic, for a chart of [`scatter`](Self::scatter) or [`lines`](Self::lines).
    /// Such an axis cannot show zero or less.
    pub fn log_axes(mut self, x: bool, y: bool) -> Self {
        for panel in self
            .rows
            .iter_mut()
            .flatten()
            .filter(|panel| panel.axes.iter().all(|axis| axis.range.is_none()))
        {
            panel.axes.iter_mut().zip([x, y]).for_each(|(axis, log)| axis.log = log);
        }
        self
    }
}

fn pairs(table: &DataFrame, x: &str, y: &str) -> Result<(Vec<usize>, Vec<Point>)> {
    let points = Usage::of(&[x.into(), y.into()]).points(table)?;
    let rows = points.sample(MAX_POINTS);
    let pairs = points.gather(&rows).outer_iter().map(|row| [row[0], row[1], 0.0]).collect();
    Ok((rows, pairs))
}

fn chart(table: &DataFrame, x: &str, y: &str, marks: Vec<Mark>) -> Figure {
    let panel = Panel { axes: vec![Axis::titled(x), Axis::titled(y)], marks, ..Panel::default() };
    Figure::single("", thinning_note(table.height()).into_iter().collect(), panel)
}
