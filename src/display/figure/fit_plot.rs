//! Draws a fitted formula: the rows with their error bars, the curve with its band, and the residuals below.

use super::Figure;
use super::scene::{Axis, GREY, INK, Interval, Mark, Panel, Point, Shape, colour};
use super::view::{MAX_POINTS, thinning_notes};
use crate::error::{Error, Result};
use crate::expr::Expr;
use crate::fit::{FormulaFit, Prediction, Row};
use crate::points::Table;
use crate::statistics::distinct;
use crate::text::clipped;

/// The even steps of a curve, about one for each pixel.
const STEPS: usize = 600;

/// With more groups than there are colours, none is named in the legend.
const MOST_NAMED: usize = 8;

/// The characters of a side that fit along an axis.
const LONGEST_SIDE: usize = 44;

/// The rows that are drawn, and what they are drawn against.
struct Chart<'a> {
    fit: &'a FormulaFit,
    rows: Vec<Row>,
    has_bars: bool,
    observed: &'a Expr,
    predicted: &'a Expr,
    /// The one cell that the predicted side reads. With several, that side itself is the horizontal axis.
    input: Option<usize>,
}

impl FormulaFit {
    /// The rows of a table with their error bars, the curve with its 95% band, and the residuals below.
    ///
    /// If the right side has several columns, the left side is drawn against it. If both sides have
    /// constants, only the residuals are drawn, by row.
    pub fn plot(&self, table: &dyn Table) -> Result<Figure> {
        let (rows, bars) = self.complete_rows(table)?;
        let notes = thinning_notes(rows.len());
        let drawn = rand::seq::index::sample(
            &mut crate::random::seeded(0),
            rows.len(),
            rows.len().min(MAX_POINTS),
        );
        let rows: Vec<Row> = drawn.into_iter().map(|index| rows[index].clone()).collect();
        if rows.is_empty() {
            return Err(Error::NoRows);
        }

        let title = self.equation_text();
        let Some([observed, predicted]) = self.formula.observed_and_predicted() else {
            let dot =
                |row: &Row| [row.number as f64, self.formula.difference.value(&row.values), 0.0];
            let marks = vec![Mark::dots("", INK, rows.iter().map(dot).collect())];
            return Ok(Figure::single(
                title,
                notes,
                Panel::flat(["row", "residual"].map(Axis::titled), marks),
            ));
        };
        let input = if let [only] = self.formula.inputs()[..] { Some(only) } else { None };
        let chart =
            Chart { fit: self, rows, has_bars: !bars.is_empty(), observed, predicted, input };
        Ok(Figure { title, notes, rows: chart.panels().map(|panel| vec![panel]).into() })
    }
}

impl Chart<'_> {
    fn panels(&self) -> [Panel; 2] {
        let span = Interval::around(self.rows.iter().map(|row| self.across(row)));
        let title = |side: &Expr| clipped(&self.fit.print(side), LONGEST_SIDE);
        let across = Axis {
            range: Some(span.padded(0.04)),
            ..Axis::titled(title(&self.input.map_or(self.predicted.clone(), Expr::Variable)))
        };

        let mut marks = match self.input {
            Some(input) => self.groups().flat_map(|rows| self.curve(&rows, input)).collect(),
            None => vec![Mark::lines(
                "the fit",
                GREY,
                vec![[span.low, span.high].map(|x| [x, x, 0.0]).into()],
            )],
        };
        marks.extend(self.dots(|row| self.observed.value(&row.values)));

        let zero = [span.low, span.high].map(|x| [x, 0.0, 0.0]).into();
        let mut residuals = vec![Mark::new("", GREY, Shape::lines(vec![zero]).dashed())];
        residuals.extend(
            self.dots(|row| self.observed.value(&row.values) - self.predicted.value(&row.values)),
        );
        [
            Panel::flat([across.clone(), Axis::titled(title(self.observed))], marks),
            Panel { is_strip: true, ..Panel::flat([across, Axis::titled("residual")], residuals) },
        ]
    }

    fn across(&self, row: &Row) -> f64 {
        self.input.map_or_else(|| self.predicted.value(&row.values), |input| row.values[input])
    }

    /// The rows of each group that has any.
    fn groups(&self) -> impl Iterator<Item = Vec<&Row>> {
        let count = self.fit.grouping.as_ref().map_or(1, |grouping| grouping.names.len());
        let rows_of = |group| self.rows.iter().filter(|row| row.group == group).collect::<Vec<_>>();
        (0..count).map(rows_of).filter(|rows| !rows.is_empty())
    }

    /// The band and the curve of one group's rows. It is worked out at those too, so that it misses no narrow peak.
    fn curve(&self, rows: &[&Row], input: usize) -> [Mark; 2] {
        let cells = rows.iter().map(|row| row.values[input]);
        let span = Interval::around(cells.clone());
        let even = (0..=STEPS).map(|step| span.low + span.length() * step as f64 / STEPS as f64);
        let critical = self.fit.critical_value();

        let (mut row, [mut middle, mut low, mut high]) =
            (rows[0].clone(), <[Vec<Point>; 3]>::default());
        for x in distinct(even.chain(cells)) {
            row.values[input] = x;
            let Prediction { value, standard_error } = self.fit.prediction(self.predicted, &row);
            if (value + standard_error).is_finite() {
                middle.push([x, value, 0.0]);
                low.push([x, value - critical * standard_error, 0.0]);
                high.push([x, value + critical * standard_error, 0.0]);
            }
        }
        low.extend(high.into_iter().rev());
        let [band, name] =
            if self.fit.grouping.is_some() { ["", ""] } else { ["95% band", "the fit"] };
        [
            Mark::new(band, colour(row.group), Shape::Area(low)),
            Mark::lines(name, colour(row.group), vec![middle]),
        ]
    }

    /// The rows' error bars, and their dots.
    fn dots(&self, height: impl Fn(&Row) -> f64) -> Vec<Mark> {
        let point = |row: &Row| [self.across(row), height(row), 0.0];
        let bars = |row: &Row| {
            let [x, y, _] = point(row);
            let up = row.deviation(&self.observed.gradient(&row.values));
            let across =
                self.input.and_then(|input| row.deviations.get(input)).copied().unwrap_or(0.0);
            let bars = [[0.0, up], [across, 0.0]].into_iter().filter(|[dx, dy]| dx + dy > 0.0);
            bars.map(move |[dx, dy]| vec![[x - dx, y - dy, 0.0], [x + dx, y + dy, 0.0]])
        };
        let of_group = |rows: Vec<&Row>| {
            let (group, points) = (rows[0].group, rows.into_iter().map(point).collect());
            match &self.fit.grouping {
                None => Mark::dots("rows", INK, points),
                Some(grouping) if grouping.names.len() > MOST_NAMED => {
                    Mark::dots("", colour(group), points)
                }
                Some(grouping) => {
                    Mark::dots(clipped(&grouping.names[group], 40), colour(group), points)
                }
            }
        };
        let bars = self
            .has_bars
            .then(|| Mark::lines("error bars", GREY, self.rows.iter().flat_map(bars).collect()));
        bars.into_iter().chain(self.groups().map(of_group)).collect()
    }
}
