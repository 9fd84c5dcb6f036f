//! Integrates the equations of motion from a start that the user gives.

use polars::prelude::{Column, DataFrame};

use super::Laws;
use crate::error::{Error, Result, require};
use crate::motion::{Integrator, Motion};
use crate::points::frame;
use crate::text::{list, quoted};

/// A step of `integrate` may err by this share of a state's noise, and it may take so many between two times.
const TOLERANCE: f64 = 1e-6;
const MOST_STEPS: usize = 1_000_000;

impl Laws {
    pub(crate) fn motion(&self) -> Option<&Motion> {
        self.laws.iter().find_map(|law| law.scope.motion.as_ref())
    }

    /// Integrates the equations of motion from a start at the first of these rising times.
    ///
    /// The table has the time and each column that has a rate. `start` needs a value for each of those
    /// columns, and for any other that a rate has, which is then held fixed.
    pub fn integrate(&self, start: &[(&str, f64)], times: &[f64]) -> Result<DataFrame> {
        let wanted = "called on laws with a rate. `Discovery::time` seeks those";
        let motion = self
            .motion()
            .ok_or_else(|| Error::setting("integrate", "called on laws with no rate", wanted))?;
        let names: Vec<&String> =
            motion.columns().into_iter().map(|column| &self.columns()[column]).collect();
        let values = start_values(start, &names)?;
        let rises = !times.is_empty()
            && times.iter().all(|time| time.is_finite())
            && times.is_sorted_by(|a, b| a < b);
        require(rises, "times", list(times.iter()), "finite and rising, and at least one")?;

        let field = motion.field();
        let (start, inputs) = values.split_at(motion.rates.len());
        let tolerances: Vec<f64> = motion.rates.iter().map(|rate| TOLERANCE * rate.noise).collect();
        let mut integrator = Integrator::new(&field, start, 0, &tolerances);
        let mut tracks: Vec<Vec<f64>> = start.iter().map(|&value| vec![value]).collect();
        for pair in times.windows(2) {
            if !integrator.advance(
                [pair[0], pair[1]],
                &|_, out| out.copy_from_slice(inputs),
                MOST_STEPS,
            ) {
                let wanted = "no later than the solution lasts: it grows without bound, leaves a function's domain or needs over a million steps";
                return Err(Error::setting("times", format!("up to {}", pair[1]), wanted));
            }
            tracks.iter_mut().zip(&integrator.values).for_each(|(track, &value)| track.push(value));
        }

        let mut columns = vec![Column::new(motion.time.as_str().into(), times)];
        columns.extend(
            names.into_iter().zip(tracks).map(|(name, track)| Column::new(name.into(), track)),
        );
        frame(times.len(), columns)
    }
}

/// In the order of these names.
fn start_values(start: &[(&str, f64)], names: &[&String]) -> Result<Vec<f64>> {
    let value = |name: &&String| {
        start
            .iter()
            .find_map(|&(other, value)| (other == *name && value.is_finite()).then_some(value))
    };
    let values: Vec<f64> = names.iter().filter_map(value).collect();
    let wanted =
        format!("one finite value for each of {}", list(names.iter().map(|name| quoted(name))));
    let given = format!("given for {}", list(start.iter().map(|(name, _)| quoted(name))));
    require(values.len() == names.len() && start.len() == names.len(), "start", given, wanted)?;
    Ok(values)
}
