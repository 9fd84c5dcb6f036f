//! Draws one law on its own columns, with the rows that break it.

use ndarray::{Array1, Array2};
use rayon::prelude::*;

use super::Figure;
use super::drawing::Drawing;
use super::scene::{Axis, GREY, INK, Interval, Mark, Panel, Point, colour};
use super::view::{MAX_POINTS, PlotOptions, View, thinning_notes};
use crate::columns::Cells;
use crate::constraint::Tested;
use crate::error::{Error, Result};
use crate::expr::Notation;
use crate::law::{Fitted, Law, Laws};
use crate::linalg::norm;
use crate::points::{Numbers, Points, Table, Usage};
use crate::polynomial::{Polynomial, Term};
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
        let moved = self.scope.motion.iter().flat_map(|motion| motion.columns());
        let needed: Vec<usize> = moved.chain(self.table_columns()).collect();
        let numbers = Numbers::read(&usage, table, &needed)?;
        numbers.require(&needed, table)?;
        let points = numbers.points;

        if let Some((motion, column)) = self.scope.motion.as_ref().zip(self.rate_column()) {
            let index = motion.states().take_while(|&state| state != column).count();
            let panel = self.over_time(motion, table, &points)?.swap_remove(index);
            return Ok(Figure::single(self.to_string(), thinning_notes(points.len()), panel));
        }

        let drawn = self.drawn(table, &points)?;
        let is_solid =
            self.shape().is_some_and(|shape| !shape.radii().is_empty() || shape.angle().is_some());
        let panel = match drawn.obeying.columns.len() {
            2 if self.scope.is_plain() => self.in_space(&drawn, options)?,
            3 if is_solid => self.in_space(&drawn, options)?,
            _ => self.side_against_side(&drawn),
        };
        Ok(Figure::single(self.to_string(), drawn.notes, panel))
    }

    fn drawn(&self, table: &dyn Table, points: &Points) -> Result<Drawn> {
        let constraint = self.constraint();
        let rule = constraint.bind(table, points, &self.recodings)?;
        rule.require_known_groups()?;
        let Tested { count, broken } =
            rule.test((0..points.len()).into_par_iter(), self.reader(points), |_| None);
        if count == 0 {
            return Err(Error::NoRows);
        }
        let obeying = points
            .shuffled(usize::MAX)
            .into_iter()
            .filter(|row| broken.binary_search(row).is_err());
        let breaking = broken.iter().copied().step_by(broken.len().div_ceil(MAX_POINTS).max(1));
        let cells = |rows: Vec<usize>| Cells {
            columns: self.form.columns(),
            ..rule.complete_cells(rows, self.reader(points))
        };
        Ok(Drawn {
            obeying: cells(obeying.collect()).first(MAX_POINTS),
            breaking: cells(breaking.collect()),
            notes: thinning_notes(count),
        })
    }

    /// Which columns of these rows get a logarithmic axis.
    fn log_axes(&self, rows: &Cells) -> Vec<bool> {
        let is_power_law = self.form.terms.len() == 2 && self.functions() == 0;
        let are_logs: Vec<bool> =
            rows.values.iter().map(|values| spans_decades(values.iter().copied())).collect();
        if is_power_law && are_logs.contains(&true) {
            // A power law is a straight line only if both axes are logarithmic.
            return rows.values.iter().map(|values| values.iter().all(|&x| x > 0.0)).collect();
        }
        are_logs
    }

    /// The law's curve or surface among the rows.
    fn in_space(&self, drawn: &Drawn, options: &PlotOptions) -> Result<Panel> {
        let columns = &drawn.obeying.columns;
        let is_curve = columns.len() == 2;
        let framed = if drawn.obeying.len() == 0 { &drawn.breaking } else { &drawn.obeying };
        // A named shape is drawn whole and to scale. Any other curve stays where the rows are.
        let is_free = is_curve
            && self.shape().is_none_or(|shape| shape.radii().is_empty())
            && options.is_plain();
        let are_logs = if is_free { self.log_axes(framed) } else { vec![false; columns.len()] };
        let log_axes = || (0..columns.len()).filter(|&axis| are_logs[axis]);
        let positions = |cells: &Cells| {
            let mut rows = cells.to_array();
            log_axes().for_each(|axis| rows.column_mut(axis).mapv_inplace(f64::log10));
            rows
        };

        let frame = positions(framed);
        let mut view =
            View::new(&Points::from_rows(frame.view()), &self.columns(), columns.len(), options)?;
        for axis in (0..columns.len()).filter(|&axis| is_free && !are_logs[axis]) {
            view.keep_to_side_of(axis, &framed.values[axis]);
        }
        let values = view.sample(3, &|nodes| {
            let mut values: Vec<Vec<f64>> = nodes.columns().map(|column| column.to_vec()).collect();
            log_axes().for_each(|axis| values[axis].iter_mut().for_each(|x| *x = 10f64.powf(*x)));
            let rows = (0..nodes.len()).collect();
            Ok(self.with_bounds(&Cells { columns: columns.clone(), values, rows }))
        })?;

        let contour = |function: usize| view.grid.zero_set(values.column(function));
        let drawing = if self.is_polynomial() && !are_logs.contains(&true) {
            Drawing::of_contour(&in_columns(&self.equation, columns), contour(0), &view)
        } else {
            Drawing::plain(contour(0))
        };
        let mut marks = drawing.marks("the law", colour(if is_curve { 0 } else { 5 }));
        if is_curve && self.fitted.is_some() {
            let bound = |side: usize| Mark::new("95% bounds", colour(4), contour(side).dashed());
            marks.extend([1, 2].map(bound));
        }
        marks.push(Mark::dots("rows", INK, view.project(positions(&drawn.obeying).view())));
        let mut breaking = view.project(positions(&drawn.breaking).view());
        breaking.retain(|point| view.holds(point));
        marks.extend(crosses(breaking, drawn.breaking.len()));
        marks.extend(drawing.singular.marks());

        let mut panel = view.panel("", marks);
        log_axes().for_each(|axis| panel.make_logarithmic(axis));
        Ok(panel)
    }

    /// At each point, the fitted equation's value, and that less and plus its uncertainty.
    fn with_bounds(&self, cells: &Cells) -> Array2<f64> {
        let equation = self.equality().expr;
        let printed: Vec<f64> = cells.each_row().map(|row| equation.value(&row)).collect();
        let Some(Fitted { form, values, errors }) = &self.fitted else {
            return Array2::from_shape_fn((cells.len(), 3), |(node, _)| printed[node]);
        };
        let design = form.design(cells);
        let best = design.value(values);
        let shifts: Vec<Vec<f64>> =
            errors.outer_iter().map(|row| design.value(&row.to_vec())).collect();
        let errors = Array1::from_shape_fn(cells.len(), |node| {
            norm(&shifts.iter().map(|shift| shift[node]).collect::<Vec<_>>())
        });
        Array2::from_shape_fn((cells.len(), 3), |(node, which)| match which {
            0 => printed[node],
            1 => best[node] - CONFIDENCE * errors[node],
            _ => best[node] + CONFIDENCE * errors[node],
        })
    }

    /// The left side against the right, or against the row's number if the right is a constant.
    fn side_against_side(&self, drawn: &Drawn) -> Panel {
        let sides = self.sides();
        let is_level = sides.right.is_constant();
        // A point's third coordinate, which is not drawn, is the height of the law's line there.
        let points = |cells: &Cells| -> Vec<Point> {
            let [found, expected] = sides.values(cells);
            let across = |row: usize| if is_level { cells.rows[row] as f64 } else { expected[row] };
            let points = (0..cells.len()).map(|row| [across(row), found[row], expected[row]]);
            points.filter(|point| point.iter().all(|x| x.is_finite())).collect()
        };
        let obeying = points(&drawn.obeying);
        let mut breaking = points(&drawn.breaking);

        let is_log =
            !is_level && (0..2).all(|axis| spans_decades(obeying.iter().map(|point| point[axis])));
        let breaking_count = breaking.len();
        if is_log {
            breaking.retain(|&[x, y, _]| x > 0.0 && y > 0.0);
        } else {
            drop_far(&mut breaking, &obeying);
        }

        let shown = obeying.iter().chain(&breaking);
        let on_line = shown.clone().map(|&[x, _, expected]| [x, expected, 0.0]);
        let by_x = |a: &Point, b: &Point| a[0].total_cmp(&b[0]);
        let line = on_line.clone().min_by(by_x).into_iter().chain(on_line.max_by(by_x)).collect();
        let range = if is_level { level_range(shown) } else { None };

        let mut marks = vec![Mark::lines("the law", GREY, vec![line])];
        marks.extend(crosses(breaking, breaking_count));
        marks.push(Mark::dots("rows", colour(0), obeying));
        let [left, right] =
            self.side_texts(Notation::Text).map(|text| clipped(&text, LONGEST_SIDE));
        let across = Axis { log: is_log, ..Axis::titled(if is_level { "row" } else { &right }) };
        Panel::flat([across, Axis { log: is_log, range, ..Axis::titled(left) }], marks)
    }
}

/// A polynomial in only these of its variables, which are ascending and hold all that it uses.
fn in_columns(equation: &Polynomial, columns: &[usize]) -> Polynomial {
    let index = |factor: &usize| columns.partition_point(|column| column < factor);
    let term = |term: &Term| Term { factors: term.factors.iter().map(index).collect(), ..*term };
    Polynomial::new(
        columns.iter().map(|&column| equation.variables()[column].clone()).collect(),
        columns.iter().map(|&column| equation.origin()[column]).collect(),
        equation.raw_terms().iter().map(term).collect(),
        equation.digits,
    )
}

/// A range about a constant that the rows keep so closely that ticks between them would need many
/// digits.
fn level_range<'a>(mut points: impl Iterator<Item = &'a Point> + Clone) -> Option<Interval> {
    const FINEST: f64 = 1e-6;
    let level = points.clone().next()?[2];
    points
        .all(|point| (point[1] - level).abs() <= FINEST * level.abs())
        .then(|| Interval::new(level, level).padded(0.0))
}

/// Whether values are all positive and span two powers of ten, with half of them in a fifth of an
/// even axis.
fn spans_decades(values: impl Iterator<Item = f64> + Clone) -> bool {
    let [least, middle, most] = [0.0, 0.5, 1.0].map(|share| quantile(values.clone(), share));
    least > 0.0 && most >= 100.0 * least && most >= 5.0 * middle
}

/// The mark for the `count` rows that break a law, if there are any. Some may be out of the picture.
fn crosses(inside: Vec<Point>, count: usize) -> Option<Mark> {
    let name = match count - inside.len() {
        0 => "rows that break it".into(),
        outside => format!("rows that break it ({outside} more outside the picture)"),
    };
    (count > 0).then(|| Mark::crosses(name, inside))
}

/// Leaves out the few breaking rows that would squeeze all others into a corner.
fn drop_far(breaking: &mut Vec<Point>, obeying: &[Point]) {
    /// With more breaking rows than `FEW`, the picture extends twice as far as this share of them.
    const MOST: f64 = 0.8;
    const FEW: usize = 10;
    if breaking.len() <= FEW {
        return;
    }
    for axis in 0..2 {
        let centre = median(obeying.iter().map(|point| point[axis]));
        let offset = |point: &Point| (point[axis] - centre).abs();
        let radius =
            obeying.iter().map(offset).fold(quantile(breaking.iter().map(offset), MOST), f64::max);
        breaking.retain(|point| offset(point) <= 2.0 * radius);
    }
}

impl Laws {
    /// A panel for each law, those that the most rows break first.
    pub(super) fn plot_each(&self, table: &dyn Table, points: &Points) -> Result<Figure> {
        let mut notes = thinning_notes(points.len());
        if let Some((law, motion)) =
            self.laws.iter().find_map(|law| Some((law, law.scope.motion.as_ref()?)))
        {
            let panels = law.over_time(motion, table, points)?.into_iter().take(MOST_PANELS);
            let title = "The equations of motion, integrated over the rows".into();
            return Ok(Figure { title, notes, rows: panels.map(|panel| vec![panel]).collect() });
        }

        let partial = self.partial.iter().filter(|_| self.is_split());
        let mut laws: Vec<&Law> = self.laws.iter().chain(partial).collect();
        laws.sort_by_key(|law| std::cmp::Reverse(law.outliers.len()));
        if laws.len() > MOST_PANELS {
            let count = counted(laws.len(), "law");
            notes.push(format!("{MOST_PANELS} of {count}. Law::plot draws any one."));
        }

        let panel = |law: &&Law| {
            let drawn = law.drawn(table, points)?;
            Ok(Panel { title: law.to_string(), ..law.side_against_side(&drawn) })
        };
        let panels: Vec<Panel> = laws.iter().take(MOST_PANELS).map(panel).collect::<Result<_>>()?;
        let title = "Each law's left side, against what its right side expects".into();
        Ok(Figure { title, notes, rows: panels.chunks(ACROSS).map(<[Panel]>::to_vec).collect() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_far_row_among_many_is_left_out_and_among_few_it_stays() {
        let near =
            |count: i32| (0..count).map(|x| [f64::from(x), 1.0, 0.0]).collect::<Vec<Point>>();
        let kept = |count| {
            let mut breaking = [near(count), vec![[1e3, 1.0, 0.0]]].concat();
            drop_far(&mut breaking, &near(9));
            breaking.len()
        };
        assert_eq!((kept(15), kept(3)), (15, 4));
    }

    #[test]
    fn powers_of_ten_get_a_log_axis_and_evenly_spread_values_do_not() {
        assert!(spans_decades([1.0, 10.0, 100.0].into_iter()));
        assert!(!spans_decades([1.0, 50.0, 100.0].into_iter()));
        assert!(!spans_decades([0.0, 10.0, 100.0].into_iter()));
    }
}
