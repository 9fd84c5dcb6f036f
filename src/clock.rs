//! The time limit, the progress lines, and the record of what was not tried.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::progress::Progress;

pub(crate) const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(30);

pub(crate) struct Clock {
    started: Instant,
    limit: Duration,
    progress: Progress,
    skipped: Mutex<Vec<String>>,
    /// The steps that are left, so that a test can cut a search short at a place of its choice.
    #[cfg(test)]
    pub steps: Option<Mutex<usize>>,
}

impl Clock {
    pub fn start(limit: Duration, show: bool) -> Self {
        Self {
            started: Instant::now(),
            limit,
            progress: Progress::new(show),
            skipped: Mutex::default(),
            #[cfg(test)]
            steps: None,
        }
    }

    #[cfg(test)]
    pub fn unlimited() -> Self {
        Self::start(Duration::MAX, false)
    }

    /// Whether there is time to go on with this work. If not, it is noted as not tried.
    pub fn allows(&self, work: &str) -> bool {
        let has_time = self.started.elapsed() < self.limit;
        #[cfg(test)]
        let has_time = self.steps.as_ref().map_or(has_time, |steps| {
            let mut left = steps.lock().unwrap();
            *left = left.saturating_sub(1);
            *left > 0
        });
        if has_time {
            self.progress.report(false, || format!("trying {work}"));
        } else {
            let mut skipped = self.skipped.lock().unwrap_or_else(PoisonError::into_inner);
            if !skipped.iter().any(|other| other == work) {
                skipped.push(work.to_owned());
            }
        }
        has_time
    }

    /// Whether some work has been refused.
    pub fn is_up(&self) -> bool {
        !self.skipped().is_empty()
    }

    pub fn limit(&self) -> Duration {
        self.limit
    }

    pub fn skipped(&self) -> Vec<String> {
        self.skipped.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_past_the_limit_is_refused_and_listed_once() {
        assert!(Clock::start(Duration::from_secs(3600), false).allows("sums"));
        let clock = Clock::start(Duration::ZERO, false);
        assert!(!clock.allows("degree 9") && !clock.allows("degree 9"));
        assert_eq!(clock.skipped(), ["degree 9"]);
    }
}
