//! What each figure shows, and the ways to combine figures.

mod charts;
mod common_curve;
mod contour;
mod creases;
mod drawing;
mod fit_plot;
mod footprint;
mod law_plot;
mod laws_plot;
mod marching_cubes;
pub(super) mod mesh;
mod motion_plot;
mod part_shape;
mod parts_plot;
pub(super) mod paths;
pub(super) mod scene;
mod variety;
mod view;
mod zero_sets;

use crate::error::{Error, Result};
use scene::Panel;
pub use view::PlotOptions;

/// plotly's typed layout has this many axes each way. More panels share them by row and column.
pub(super) const MAX_AXES: usize = 8;

/// One or more panels. In a notebook it shows with plotly, or as SVG where no script runs.
#[derive(Clone)]
#[must_use]
pub struct Figure {
    pub(super) title: String,
    /// What a reader must know, such as that the view is a slice.
    pub(super) notes: Vec<String>,
    pub(super) rows: Vec<Vec<Panel>>,
}

impl Figure {
    fn single(title: impl Into<String>, notes: Vec<String>, panel: Panel) -> Self {
        Self { title: title.into(), notes, rows: vec![vec![panel]] }
    }

    /// Replaces the title.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// The figures' panels in one row, since a cell shows only one figure.
    pub fn row(figures: impl IntoIterator<Item = Self>) -> Result<Self> {
        let mut joined = Self::join(figures.into_iter().collect());
        joined.rows = vec![joined.rows.concat()];
        joined.checked()
    }

    /// The figures' rows of panels, one below the other.
    ///
    /// There can be 8 rows and 8 columns. More than 8 panels in all share their axes.
    pub fn stack(figures: impl IntoIterator<Item = Self>) -> Result<Self> {
        Self::join(figures.into_iter().collect()).checked()
    }

    /// Each figure's title moves to its panels.
    fn join(figures: Vec<Self>) -> Self {
        let mut joined = Self { title: String::new(), notes: Vec::new(), rows: Vec::new() };
        for mut figure in figures {
            for panel in figure.rows.iter_mut().flatten().filter(|_| !figure.title.is_empty()) {
                panel.title = if panel.title.is_empty() {
                    figure.title.clone()
                } else {
                    format!("{}: {}", figure.title, panel.title)
                };
            }
            figure.notes.retain(|note| !joined.notes.contains(note));
            joined.notes.append(&mut figure.notes);
            joined.rows.append(&mut figure.rows);
        }
        joined
    }

    fn checked(self) -> Result<Self> {
        let count = self.rows.iter().flatten().count();
        let problem = if count == 0 {
            "there is no figure to combine. Give at least one"
        } else if self.rows.len() > MAX_AXES || self.rows.iter().any(|row| row.len() > MAX_AXES) {
            "a figure has at most 8 rows of 8 panels. Split it over several cells"
        } else if count > 1 && self.rows.iter().flatten().any(|panel| panel.axes.len() == 3) {
            "a figure in three dimensions cannot be combined. Give it its own cell"
        } else {
            return Ok(self);
        };
        Err(Error::Plot { problem: problem.into() })
    }
}
