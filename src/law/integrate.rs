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
        let value = |name: &&String| {
            start.iter().find(|own| own.0 == *name && own.1.is_finite()).map(|own| own.1)
        };
        let values: Vec<f64> = names.iter().filter_map(value).collect();
        let wanted =
            format!("one finite value for each of {}", list(names.iter().map(|own| quoted(own))));
        let given = format!("given for {}", list(start.iter().map(|own| quoted(own.0))));
        require(values.len() == names.len() && start.len() == names.len(), "start", given, wanted)?;
        let rises = times.iter().all(|own| own.is_finite())
            && times.is_sorted_by(|a, b| a < b)
            && !times.is_empty();
        require(rises, "times", list(times.iter()), "finite and rising, and at least one")?;
        let (field, (start, inputs)) = (motion.field(), values.split_at(motion.rates.len()));
        let tolerances: Vec<f64> = motion.rates.iter().map(|own| TOLERANCE * own.noise).collect();
        let (mut own, mut states) = (
            Integrator::new(&field, start, 0, &tolerances),
            start.iter().map(|&x| vec![x]).collect::<Vec<_>>(),
        );
        for pair in times.windows(2) {
            if !own.advance([pair[0], pair[1]], &|_, out| out.copy_from_slice(inputs), MOST_STEPS) {
                let wanted = "no later than the solution lasts: it grows without bound, leaves a function's domain or needs over a million steps";
                return Err(Error::setting("times", format!("up to {}", pair[1]), wanted));
            }
            states.iter_mut().zip(&own.values).for_each(|(all, &value)| all.push(value));
        }
        let states =
            names.iter().zip(states).map(|(name, own)| Column::new(name.as_str().into(), own));
        frame(
            times.len(),
            [Column::new(motion.time.as_str().into(), times)].into_iter().chain(states).collect(),
        )
    }
}
