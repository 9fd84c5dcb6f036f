//! Draws one law on its own columns, with the rows that break it.

use ndarray::{Array1, Array2};

use super::Figure;
use super::scene::{Axis, GREY, INK, Mark, Panel, Point, RED, Shape, colour, padded};
use super::view::{MAX_POINTS, PlotOptions, View, thinning_note};
use crate::columns::Cells;
use crate::error::{Error, Result};
use crate::law::{Fitted, Law, Laws};
use crate::linalg::norm;
use crate::points::{Numbers, Points, Table, Usage};
use crate::statistics::{median, quantile};
use crate::text::{clipped, counted};

/// The truth is within this many standard errors 95 times in 100.
const CONFIDENCE: f64 = 1.96;

/// The most laws in one figure, and those in each of its rows.
const MOST_PANELS: usize = 8;
const ACROSS: usize = 2;

/// The characters of a side of a law that fit along an axis.
const LONGEST_SIDE: usize = 44;

/// The rows that are drawn: a random choice of those that obey a law, and of those that break it.
struct Drawn {
    obeying: Cells,
    breaking: Cells,
    notes: Vec<String>,
}

impl Law {
    /// The law on its own columns, with the rows that break it marked.
    ///
    /// A law of two columns is a curve. Dashed lines bound where the true curve may be, at 95%, so
    /// they part where it is extrapolated. A curved shape that has a name is a surface. A rate is
    /// integrated, and drawn over its column. Any other law is drawn as its left side against its
    /// right. An axis is logarithmic if its values span powers of ten.
    pub fn plot(&self, table: &dyn Table) -> Result<Figure> {
        self.plot_with(table, &PlotOptions::new())
    }

    /// The same, with the options `resolution`, `margin` and `mark_point` for a curve or surface.
    pub fn plot_with(&self, table: &dyn Table, options: &PlotOptions) -> Result<Figure> {
        let usage = Usage::of(&self.equation.variables()[..self.width()]);
        let moved = self.scope.motion.iter().flat_map(|own| own.columns());
        let needed: Vec<usize> = moved.chain(self.table_columns()).collect();
        let numbers = Numbers::read(&usage, table, &needed)?;
        numbers.require(&needed, table)?;
        let points = numbers.points;
        if let Some(motion) = &self.scope.motion {
            let mut panels = self.over_time(motion, table, &points)?;
            let (notes, own) = (
                thinning_note(points.len()).into_iter().collect(),
                self.tested().form.columns()[0],
            );
            return Ok(Figure::single(
                self.to_string(),
                notes,
                panels.swap_remove(motion.states().take_while(|&state| state != own).count()),
            ));
        }
        let drawn = self.drawn(&self.points(table, &points)?)?;
        let is_solid =
            self.shape().is_some_and(|own| !own.radii().is_empty() || own.angle().is_some());
        let panel = match drawn.obeying.columns.len() {
            2 if self.scope.is_plain() => self.in_space(&drawn, options)?,
            3 if is_solid => self.in_space(&drawn, options)?,
            _ => self.side_against_side(&drawn),
        };
        Ok(Figure::single(self.to_string(), drawn.notes, panel))
    }

    fn drawn(&self, points: &Points) -> Result<Drawn> {
        let (columns, (rows, broken)) = (self.form.columns(), self.audit(points));
        if rows == 0 {
            return Err(Error::NoRows);
        }
        let obeying = points
            .shuffled(usize::MAX)
            .into_iter()
            .filter(|row| broken.binary_search(row).is_err());
        let breaking = broken.iter().copied().step_by(broken.len().div_ceil(MAX_POINTS).max(1));
        Ok(Drawn {
            obeying: Cells::of_points(points, &columns, &self.recodings, obeying).first(MAX_POINTS),
            breaking: Cells::of_points(points, &columns, &self.recodings, breaking),
            notes: thinning_note(rows).into_iter().collect(),
        })
    }

    fn in_space(&self, drawn: &Drawn, options: &PlotOptions) -> Result<Panel> {
        let columns = &drawn.obeying.columns;
        let framed = if drawn.obeying.len() == 0 { &drawn.breaking } else { &drawn.obeying };
        // A named shape is drawn whole and to scale. Any other curve stays where the rows are.
        let is_free = columns.len() == 2
            && self.shape().is_none_or(|own| own.radii().is_empty())
            && options.is_plain();
        let mut are_logs: Vec<bool> =
            framed.values.iter().map(|own| is_free && spans_decades(own.iter().copied())).collect();
        if are_logs.contains(&true)
            && self.form.terms.len() == 2
            && self.form.applied().next().is_none()
        {
            // A power law is a straight line only if both axes are logarithmic.
            are_logs = framed.values.iter().map(|own| own.iter().all(|&x| x > 0.0)).collect();
        }
        let placed = |cells: &Cells| {
            let mut all = cells.to_array();
            all.columns_mut()
                .into_iter()
                .zip(&are_logs)
                .filter(|own| *own.1)
                .for_each(|mut own| own.0.mapv_inplace(f64::log10));
            all
        };
        let mut view = View::new(
            &Points::from_rows(placed(framed).view()),
            &self.columns(),
            columns.len(),
            options,
        )?;
        for (axis, values) in
            framed.values.iter().enumerate().filter(|own| is_free && !are_logs[own.0])
        {
            view.keep_to_side_of(axis, values);
        }
        let unplaced = |axis: usize, place: f64| {
            if are_logs.get(axis) == Some(&true) { 10f64.powf(place) } else { place }
        };
        let values = view.sample(3, &|nodes| {
            let values = nodes
                .columns()
                .enumerate()
                .map(|(axis, own)| own.iter().map(|&x| unplaced(axis, x)).collect());
            Ok(self.with_bounds(&Cells {
                columns: columns.clone(),
                values: values.collect(),
                rows: (0..nodes.len()).collect(),
            }))
        })?;
        let mut marks = vec![Mark::new(
            "the law",
            colour(if columns.len() == 2 { 0 } else { 5 }),
            view.grid.zero_set(values.column(0), false),
        )];
        for bound in (1..3).filter(|_| columns.len() == 2 && self.fitted.is_some()) {
            marks.push(Mark::new(
                "95% bounds",
                colour(4),
                view.grid.zero_set(values.column(bound), true),
            ));
        }
        marks.push(Mark::dots("rows", INK, view.project(placed(&drawn.obeying).view())));
        let (inside, outside): (Vec<Point>, Vec<Point>) = view
            .project(placed(&drawn.breaking).view())
            .into_iter()
            .partition(|point| view.holds(point));
        marks.extend(crosses(inside, outside.len()));
        let mut panel = view.panel("", marks);
        (0..columns.len()).filter(|&axis| are_logs[axis]).for_each(|axis| panel.raise(axis));
        Ok(panel)
    }

    /// At each point, the fitted equation's value, and that less and plus its uncertainty.
    fn with_bounds(&self, cells: &Cells) -> Array2<f64> {
        let printed = self.form.design(cells).value(&self.coefficients);
        let Some(Fitted { form, values, errors }) = &self.fitted else {
            return Array2::from_shape_fn((cells.len(), 3), |(node, _)| printed[node]);
        };
        let design = form.design(cells);
        let (best, moves): (_, Vec<Vec<f64>>) = (
            design.value(values),
            errors.outer_iter().map(|row| design.value(&row.to_vec())).collect(),
        );
        let errors = Array1::from_shape_fn(cells.len(), |node| {
            norm(&moves.iter().map(|own| own[node]).collect::<Vec<_>>())
        });
        Array2::from_shape_fn((cells.len(), 3), |(node, which)| match which {
            0 => printed[node],
            1 => best[node] - CONFIDENCE * errors[node],
            _ => best[node] + CONFIDENCE * errors[node],
        })
    }

    /// The left side against the right, or against the row's number if the right is a constant.
    fn side_against_side(&self, drawn: &Drawn) -> Panel {
        let (sides, [left, right]) =
            (self.sides(), self.side_texts().map(|text| clipped(&text, LONGEST_SIDE)));
        let is_level = sides.above.iter().chain(&sides.below).all(|term| term.0.is_empty());
        let points = |cells: &Cells| {
            let [found, expected] = sides.values(cells);
            let point = |at: usize| {
                [
                    if is_level { cells.rows[at] as f64 } else { expected[at] },
                    found[at],
                    expected[at],
                ]
            };
            (0..cells.len())
                .map(point)
                .filter(|point| point.iter().all(|x| x.is_finite()))
                .collect::<Vec<Point>>()
        };
        let (obeying, mut breaking) = (points(&drawn.obeying), points(&drawn.breaking));
        let is_log =
            !is_level && (0..2).all(|axis| spans_decades(obeying.iter().map(|point| point[axis])));
        let count = breaking.len();
        match is_log {
            true => breaking.retain(|point| point[0] > 0.0 && point[1] > 0.0),
            false => _ = drop_far(&mut breaking, &obeying),
        }
        let outside = count - breaking.len();
        let all = || obeying.iter().chain(&breaking).map(|point| [point[0], point[2], 0.0]);
        let ends = [
            all().min_by(|a, b| a[0].total_cmp(&b[0])),
            all().max_by(|a, b| a[0].total_cmp(&b[0])),
        ];
        let line =
            Shape::Lines { paths: vec![ends.into_iter().flatten().collect()], dashed: false };
        let range = is_level.then(|| level_range(obeying.iter().chain(&breaking))).flatten();
        let mut marks = vec![Mark::new("the law", GREY, line)];
        marks.extend(crosses(breaking, outside).into_iter().chain([Mark::dots(
            "rows",
            colour(0),
            obeying,
        )]));
        let axes = [(if is_level { "row".into() } else { right }, None), (left, range)]
            .map(|(title, range)| Axis { log: is_log, range, ..Axis::titled(title) })
            .into();
        Panel { axes, marks, ..Panel::default() }
    }
}

/// A range about a constant that the rows keep so closely that ticks between them would need many digits.
fn level_range<'a>(mut points: impl Iterator<Item = &'a Point> + Clone) -> Option<(f64, f64)> {
    const FINEST: f64 = 1e-6;
    let level = points.clone().next()?[2];
    points
        .all(|point| (point[1] - level).abs() <= FINEST * level.abs())
        .then(|| padded((level, level), 0.0))
}

/// Whether values are all positive and span two powers of ten, with half of them in a fifth of an even axis.
fn spans_decades(values: impl Iterator<Item = f64> + Clone) -> bool {
    let [least, middle, most] = [0.0, 0.5, 1.0].map(|share| quantile(values.clone(), share));
    least > 0.0 && most >= 100.0 * least && most >= 5.0 * middle
}

/// The mark for the rows that break a law, if there are any.
fn crosses(inside: Vec<Point>, outside: usize) -> Option<Mark> {
    let beyond =
        if outside == 0 { String::new() } else { format!(" ({outside} more outside the picture)") };
    (inside.len() + outside > 0)
        .then(|| Mark::new(format!("rows that break it{beyond}"), RED, Shape::Crosses(inside)))
}

/// Leaves out the few breaking rows that would squeeze all others into a corner, and counts them.
fn drop_far(breaking: &mut Vec<Point>, obeying: &[Point]) -> usize {
    /// With more breaking rows than `FEW`, the picture reaches twice as far as this share of them.
    const MOST: f64 = 0.8;
    const FEW: usize = 10;
    let count = breaking.len();
    for axis in (0..2).filter(|_| count > FEW) {
        let centre = median(obeying.iter().map(|point| point[axis]));
        let offset = |point: &Point| (point[axis] - centre).abs();
        let reach =
            obeying.iter().map(offset).fold(quantile(breaking.iter().map(offset), MOST), f64::max);
        breaking.retain(|point| offset(point) <= 2.0 * reach);
    }
    count - breaking.len()
}

impl Laws {
    /// A panel for each law, those that the most rows break first.
    pub(super) fn plot_each(&self, table: &dyn Table, points: &Points) -> Result<Figure> {
        if let Some((law, motion)) =
            self.laws.iter().find_map(|law| Some((law, law.scope.motion.as_ref()?)))
        {
            let rows = law
                .over_time(motion, table, points)?
                .into_iter()
                .take(MOST_PANELS)
                .map(|own| vec![own])
                .collect();
            let notes = thinning_note(points.len()).into_iter().collect();
            return Ok(Figure {
                title: "The equations of motion, integrated over the rows".into(),
                notes,
                rows,
            });
        }
        let partial = self.partial.iter().filter(|_| self.is_split());
        let mut laws: Vec<&Law> = self.laws.iter().chain(partial).collect();
        laws.sort_by_key(|law| std::cmp::Reverse(law.outliers.len()));
        let panel = |law: &&Law| {
            Ok(Panel {
                title: law.to_string(),
                ..law.side_against_side(&law.drawn(&law.points(table, points)?)?)
            })
        };
        let panels: Vec<Panel> = laws.iter().take(MOST_PANELS).map(panel).collect::<Result<_>>()?;
        let mut notes: Vec<String> = thinning_note(points.len()).into_iter().collect();
        if laws.len() > MOST_PANELS {
            notes.push(format!(
                "{MOST_PANELS} of {}. `Law::plot` draws any one.",
                counted(laws.len(), "law")
            ));
        }
        let rows = panels.chunks(ACROSS).map(<[Panel]>::to_vec).collect();
        Ok(Figure {
            title: "Each law's left side, against what its right side expects".into(),
            notes,
            rows,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_far_row_among_many_is_left_out_and_among_few_it_stays() {
        let near =
            |count: i32| (0..count).map(|at| [f64::from(at), 1.0, 0.0]).collect::<Vec<Point>>();
        let outside =
            |count| drop_far(&mut [near(count), vec![[1e3, 1.0, 0.0]]].concat(), &near(9));
        assert_eq!((outside(15), outside(3)), (1, 0));
    }
}
