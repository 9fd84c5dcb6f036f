//! The paper's choice of ε, for data whose equations are known.

use std::fmt;

use super::{Construction, Sbc};
use crate::error::{Result, require, require_epsilon};
use crate::growth::Plan;
use crate::points::Table;
use crate::polynomial::MAX_DEGREE;
use crate::text::{counted, significant};

/// The paper's three conditions on a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conditions {
    linear: usize,
    lowest_degree: usize,
    at_least: usize,
}

impl Conditions {
    /// Exactly `linear` linear polynomials (the paper's M), no others below `lowest_degree`
    /// (d_min), and `at_least` so many of that degree (N).
    pub fn new(linear: usize, lowest_degree: usize, at_least: usize) -> Self {
        Self { linear, lowest_degree, at_least }
    }

    fn check(&self) -> Result<()> {
        let degree = self.lowest_degree;
        require(
            (2..=MAX_DEGREE).contains(&degree),
            "lowest_degree",
            degree,
            format!("from 2 to {MAX_DEGREE}"),
        )?;
        require(self.at_least > 0, "at_least", self.at_least, "1 or more")
    }

    fn hold(&self, counts: &[usize]) -> [bool; 3] {
        let count = |degree: usize| counts.get(degree).copied().unwrap_or(0);
        [
            count(1) == self.linear,
            (2..self.lowest_degree).all(|degree| count(degree) == 0),
            count(self.lowest_degree) >= self.at_least,
        ]
    }

    fn names(&self) -> [String; 3] {
        [
            format!("\"exactly {}\"", counted(self.linear, "linear polynomial")),
            format!("\"no other below degree {}\"", self.lowest_degree),
            format!("\"at least {} of degree {}\"", self.at_least, self.lowest_degree),
        ]
    }
}

/// The values of ε that meet some [`Conditions`].
#[derive(Clone, PartialEq)]
pub struct Search {
    ranges: Vec<(f64, f64)>,
    conflict: Option<String>,
}

impl Search {
    /// Each range's ends, ascending. An exact range holds its low end and not its high one.
    pub fn ranges(&self) -> &[(f64, f64)] {
        &self.ranges
    }

    /// The paper's choice: the middle of the (widest) range.
    pub fn midpoint(&self) -> Option<f64> {
        let (low, high) = self.ranges.iter().max_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0)))?;
        Some(low / 2.0 + high / 2.0)
    }

    /// If there is no range, which conditions conflict.
    pub fn conflict(&self) -> Option<&str> {
        self.conflict.as_deref()
    }

    fn none(conflict: String) -> Self {
        Self { ranges: Vec::new(), conflict: Some(conflict) }
    }
}

impl fmt::Display for Search {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(midpoint) = self.midpoint() else {
            return write!(formatter, "No valid ε: {}.", self.conflict().unwrap_or_default());
        };
        let ranges = self
            .ranges
            .iter()
            .map(|&(low, high)| format!("{} to {}", significant(low, 5), significant(high, 5)));
        write!(
            formatter,
            "Valid ε: {}; midpoint {}.",
            crate::text::list(ranges),
            significant(midpoint, 5)
        )
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl Sbc {
    /// The exact range of ε that meets the conditions, at the cost of one fit.
    ///
    /// The first two conditions fix every nonvanishing polynomial below the lowest degree, so each
    /// condition is a bound on ε. It ignores `epsilon`, `max_degree` and `reduce`.
    pub fn search(&self, table: &dyn Table, conditions: Conditions) -> Result<Search> {
        conditions.check()?;
        self.for_search(conditions)
            .with_construction(table, |construction| exact(construction, conditions))
    }

    /// The paper's linear search: the runs of these values of ε that meet the conditions.
    pub fn search_grid(
        &self,
        table: &dyn Table,
        conditions: Conditions,
        grid: &[f64],
    ) -> Result<Search> {
        conditions.check()?;
        require(!grid.is_empty(), "grid", "empty", "at least one value of ε")?;
        grid.iter().copied().try_for_each(require_epsilon)?;
        let mut grid = grid.to_vec();
        grid.sort_by(f64::total_cmp);
        let verdicts = self.for_search(conditions).with_construction(table, |construction| {
            let verdict = |&epsilon: &f64| {
                let basis = construction.run_whole(conditions.lowest_degree, &|_| epsilon)?;
                Ok((epsilon, conditions.hold(&basis.vanishing_counts())))
            };
            grid.iter().map(verdict).collect::<Result<Vec<_>>>()
        })?;
        let valid = verdicts.split(|(_, holds)| *holds != [true; 3]).filter(|run| !run.is_empty());
        let ranges: Vec<_> = valid.map(|run| (run[0].0, run[run.len() - 1].0)).collect();
        if !ranges.is_empty() {
            return Ok(Search { ranges, conflict: None });
        }
        let groups: [&[usize]; 7] = [&[0], &[1], &[2], &[0, 1], &[0, 2], &[1, 2], &[0, 1, 2]];
        let never = |group: &&[usize]| {
            !verdicts.iter().any(|(_, holds)| group.iter().all(|&index| holds[index]))
        };
        let names: Vec<_> = groups
            .into_iter()
            .find(never)
            .unwrap_or_default()
            .iter()
            .map(|&index| conditions.names()[index].clone())
            .collect();
        Ok(Search::none(format!("no value of the grid gives {}", names.join(" together with "))))
    }

    fn for_search(&self, conditions: Conditions) -> Self {
        let plan =
            Plan { reduction: None, max_degree: conditions.lowest_degree, ..self.plan.clone() };
        self.clone().with_plan(plan)
    }
}

fn exact(construction: &mut Construction, conditions: Conditions) -> Result<Search> {
    let Conditions { linear, lowest_degree, at_least } = conditions;
    let [first, second, third] = conditions.names();
    construction.run_whole(1, &|_| 0.0)?;
    let extents = construction.thresholds(1);
    let Some(&next) = extents.get(linear) else {
        return Ok(Search::none(format!(
            "{first} leaves none of the {} for {third}",
            counted(extents.len(), "column")
        )));
    };
    let start = linear.checked_sub(1).map_or(0.0, |last| extents[last]);
    if next <= start {
        return Ok(Search::none(format!(
            "{first} never holds, since another vanishes at the same ε"
        )));
    }
    construction.run_whole(lowest_degree, &|degree| if degree == 1 { start } else { 0.0 })?;
    let between = (2..lowest_degree)
        .filter_map(|degree| Some((degree, *construction.thresholds(degree).first()?)));
    let mut high = next;
    let mut high_reason = format!("{first} needs ε < {}", significant(next, 5));
    for (degree, extent) in between {
        if extent == 0.0 {
            return Ok(Search::none(format!(
                "{second} conflicts with {first}, which leaves a polynomial of degree {degree} that vanishes at every ε"
            )));
        } else if extent < high {
            high = extent;
            high_reason = format!(
                "{second} needs ε < {}, where one of degree {degree} vanishes",
                significant(extent, 5)
            );
        }
    }
    let extents = construction.thresholds(lowest_degree);
    let Some(&needed) = extents.get(at_least - 1) else {
        return Ok(Search::none(format!(
            "{third} cannot hold, since the other conditions leave only {}",
            extents.len()
        )));
    };
    let (low, name) = if needed > start { (needed, third) } else { (start, first) };
    if low >= high {
        return Ok(Search::none(format!(
            "{name} needs ε ≥ {}, but {high_reason}",
            significant(low, 5)
        )));
    }
    Ok(Search { ranges: vec![(low, high)], conflict: None })
}
