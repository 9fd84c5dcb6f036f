//! A system of equations of motion, and its tracks through a record over time.

mod field;
mod record;
mod shooting;

use crate::columns::{Precision, Recoding};
use crate::error::Result;
use crate::form::{Equation, Form};
use crate::points::{Labels, Points, Table};
pub(crate) use field::{Field, Integrator};
pub(crate) use record::{Record, STENCIL, Timeline};
pub(crate) use shooting::{Course, SHORTEST, Shot};

/// All the equations of motion of one discovery.
#[derive(Clone)]
pub(crate) struct Motion {
    pub time: String,
    /// The column that names the runs.
    pub runs: Option<String>,
    pub rates: Vec<RateEquation>,
    /// The most rows over which the system keeps to the record from one start.
    pub span: usize,
}

#[derive(Clone)]
pub(crate) struct RateEquation {
    pub column: usize,
    pub form: Form,
    pub coefficients: Vec<f64>,
    /// The deviation of the column about its track.
    pub noise: f64,
}

impl Motion {
    pub fn states(&self) -> impl Iterator<Item = usize> {
        self.rates.iter().map(|rate| rate.column)
    }

    /// The states, and then the other columns that their rates have.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = self.states().collect();
        for column in self.rates.iter().flat_map(|rate| rate.form.columns()) {
            columns.extend((!columns.contains(&column)).then_some(column));
        }
        columns
    }

    pub fn noise_of(&self, column: usize) -> Option<Precision> {
        let rate = self.rates.iter().find(|rate| rate.column == column)?;
        Some(Precision::default().with_noise(rate.noise, 0.0))
    }

    pub fn field(&self) -> Field {
        let equation = |rate: &RateEquation| Equation {
            form: rate.form.clone(),
            coefficients: rate.coefficients.clone(),
        };
        Field::new(&self.rates.iter().map(equation).collect::<Vec<_>>(), &self.columns())
    }

    /// The system, integrated along the table's rows that have all its inputs.
    pub fn tracks(
        &self,
        table: &dyn Table,
        points: &Points,
        recodings: &[Recoding],
    ) -> Result<Tracks> {
        let labels = self.runs.as_ref().map(|column| Labels::new(table, column)).transpose()?;
        let timeline = Timeline::new(table, &self.time, labels.as_ref())?;
        let whole = timeline.record(points, &self.columns(), recodings);
        let inputs = &whole.cells[self.rates.len()..];
        let record = whole.filtered(|row, _| inputs.iter().all(|cells| !cells[row].is_nan()));

        let floors: Vec<f64> = self.rates.iter().map(|rate| rate.noise / 10.0).collect();
        let course = Course { record: &record, floors: &floors, are_coefficients_free: false };
        let mut states = course.ladder(self.field(), self.span, f64::INFINITY).tracks;
        // A start can be made to fit any one row.
        for run in record.runs.iter().filter(|run| run.len() == 1) {
            states.iter_mut().for_each(|track| track[run.start] = f64::NAN);
        }
        let stretches = record.stretches(self.span).into_iter().map(|(rows, _)| rows).collect();
        Ok(Tracks { rows: record.rows, times: record.times, stretches, states })
    }

    /// One state's track at each row of the table.
    pub fn track(
        &self,
        column: usize,
        table: &dyn Table,
        points: &Points,
        recodings: &[Recoding],
    ) -> Result<Vec<f64>> {
        let tracks = self.tracks(table, points, recodings)?;
        let mut values = vec![f64::NAN; points.len()];
        if let Some(state) = self.states().position(|state| state == column) {
            for (&row, &value) in tracks.rows.iter().zip(&tracks.states[state]) {
                values[row] = value;
            }
        }
        Ok(values)
    }
}

/// The value of each state at some rows, in the order of time.
pub(crate) struct Tracks {
    /// The table's number for each row.
    pub rows: Vec<usize>,
    pub times: Vec<f64>,
    /// The indices that were integrated from one start.
    pub stretches: Vec<std::ops::Range<usize>>,
    pub states: Vec<Vec<f64>>,
}
