//! Draws equations of motion, integrated, over the rows that they were found in.

use super::scene::{Axis, GREY, Mark, Panel, colour};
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
        let stride = tracks.rows.len().div_ceil(MAX_POINTS);
        let shown = points.sample(MAX_POINTS);

        let panel = |(column, track): (usize, &Vec<f64>)| {
            let path = |stretch: &std::ops::Range<usize>| {
                let steps = stretch.clone().step_by(stride).filter(|&step| track[step].is_finite());
                steps.map(|step| [tracks.times[step], track[step], 0.0]).collect()
            };
            let paths = tracks.stretches.iter().map(path).collect();

            let tolerance = OUTLYING * motion.noise_of(column).unwrap_or_default().absolute;
            let cell = |step: usize| points.cell(column, tracks.rows[step]);
            let (mut obeying, mut breaking): (Vec<usize>, Vec<usize>) = (0..track.len())
                .filter(|&step| cell(step).is_finite())
                .partition(|&step| (cell(step) - track[step]).abs() <= tolerance);
            obeying.retain(|&step| shown.binary_search(&tracks.rows[step]).is_ok());
            breaking.truncate(MAX_POINTS);
            let points_at = |steps: &[usize]| {
                steps.iter().map(|&step| [tracks.times[step], cell(step), 0.0]).collect()
            };

            let mut marks = vec![
                Mark::dots("rows", GREY, points_at(&obeying)),
                Mark::lines("the law, integrated", colour(0), paths),
            ];
            if !breaking.is_empty() {
                marks.push(Mark::crosses("rows that break it", points_at(&breaking)));
            }
            Panel::flat([&motion.time, &self.equation.variables()[column]].map(Axis::titled), marks)
        };
        Ok(motion.states().zip(&tracks.states).map(panel).collect())
    }
}
