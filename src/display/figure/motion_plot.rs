//! Draws equations of motion, integrated, over the rows that they were found in.

use super::scene::{Axis, GREY, Mark, Panel, Point, RED, Shape, colour};
use super::view::MAX_POINTS;
use crate::error::{Error, Result};
use crate::law::Law;
use crate::motion::Motion;
use crate::points::{Points, Table};
use crate::statistics::OUTLYING;

impl Law {
    /// A panel for each state.
    pub(super) fn over_time(
        &self,
        motion: &Motion,
        table: &dyn Table,
        points: &Points,
    ) -> Result<Vec<Panel>> {
        let tracks = motion.tracks(table, points, &self.recodings)?;
        if tracks.rows.is_empty() {
            return Err(Error::NoRows);
        }
        let (stride, shown) = (tracks.rows.len().div_ceil(MAX_POINTS), points.sample(MAX_POINTS));
        let panel = |(column, track): (usize, &Vec<f64>)| {
            let is_finite = |point: &Point| point[1].is_finite();
            let path = |places: &std::ops::Range<usize>| {
                places
                    .clone()
                    .step_by(stride)
                    .map(|at| [tracks.times[at], track[at], 0.0])
                    .filter(is_finite)
                    .collect()
            };
            let reach = OUTLYING * motion.noise_of(column).unwrap_or_default().absolute;
            let cells = (0..track.len())
                .map(|at| (at, [tracks.times[at], points.cell(column, tracks.rows[at]), 0.0]))
                .filter(|own| is_finite(&own.1));
            let (obeying, breaking): (Vec<_>, Vec<_>) =
                cells.partition(|(at, point)| (point[1] - track[*at]).abs() <= reach);
            let obeying =
                obeying.into_iter().filter(|own| shown.binary_search(&tracks.rows[own.0]).is_ok());
            let mut marks = vec![
                Mark::dots("rows", GREY, obeying.map(|own| own.1).collect()),
                Mark::new(
                    "the law, integrated",
                    colour(0),
                    Shape::Lines {
                        paths: tracks.stretches.iter().map(path).collect(),
                        dashed: false,
                    },
                ),
            ];
            if !breaking.is_empty() {
                marks.push(Mark::new(
                    "rows that break it",
                    RED,
                    Shape::Crosses(
                        breaking.into_iter().take(MAX_POINTS).map(|own| own.1).collect(),
                    ),
                ));
            }
            let axes = [&motion.time, &self.equation.variables()[column]].map(Axis::titled).into();
            Panel { axes, marks, ..Panel::default() }
        };
        Ok(motion.states().zip(&tracks.states).map(panel).collect())
    }
}
