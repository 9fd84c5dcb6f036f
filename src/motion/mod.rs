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
        self.rates.iter().map(|own| own.column)
    }

    /// The states, and then the other columns that their rates have.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = self.states().collect();
        for column in self.rates.iter().flat_map(|own| own.form.columns()) {
            columns.extend((!columns.contains(&column)).then_some(column));
        }
        columns
    }

    pub fn noise_of(&self, column: usize) -> Option<Precision> {
        self.rates
            .iter()
            .find(|own| own.column == column)
            .map(|own| Precision::default().with_noise(own.noise, 0.0))
    }

    pub fn field(&self) -> Field {
        let rates: Vec<_> = self
            .rates
            .iter()
            .map(|own| Equation { form: own.form.clone(), coefficients: own.coefficients.clone() })
            .collect();
        Field::new(&rates, &self.columns())
    }

    /// The table's runs, each as its rows, with their times and the track of each state.
    pub fn tracks(
        &self,
        table: &dyn Table,
        points: &Points,
        recodings: &[Recoding],
    ) -> Result<Tracks> {
        let labels = self.runs.as_ref().map(|own| Labels::new(table, own)).transpose()?;
        let all = Timeline::new(table, &self.time, labels.as_ref())?.record(
            points,
            &self.columns(),
            recodings,
        );
        let record = all
            .filtered(|row, _| all.cells[self.rates.len()..].iter().all(|own| !own[row].is_nan()));
        let floors: Vec<f64> = self.rates.iter().map(|own| own.noise / 10.0).collect();
        let course = Course { record: &record, floors: &floors, are_coefficients_free: false };
        let mut states = course.ladder(self.field(), self.span, f64::INFINITY).tracks;
        // A start can be made to fit any one row.
        for run in record.runs.iter().filter(|run| run.len() == 1) {
            states.iter_mut().for_each(|own| own[run.start] = f64::NAN);
        }
        let stretches = record.stretches(self.span).into_iter().map(|own| own.0).collect();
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
        let (tracks, mut all) =
            (self.tracks(table, points, recodings)?, vec![f64::NAN; points.len()]);
        for (_, track) in self.states().zip(&tracks.states).filter(|own| own.0 == column) {
            tracks.rows.iter().zip(track).for_each(|(&row, &value)| all[row] = value);
        }
        Ok(all)
    }
}

pub(crate) struct Tracks {
    pub rows: Vec<usize>,
    pub times: Vec<f64>,
    /// The places that were integrated from one start.
    pub stretches: Vec<std::ops::Range<usize>>,
    pub states: Vec<Vec<f64>>,
}
