//! One discovery from start to end: propose, judge, choose.

use std::sync::Arc;

use super::blanks::BlankSearch;
use super::choose::Chosen;
use super::clock::Clock;
use super::formula::{Formula, names_in};
use super::judge::Judge;
use super::parts::Splitter;
use super::propose::gaps::Mode;
use super::sample::Sample;
use super::search::{Search, Searched};
use super::source::Source;
use super::surveys::Surveys;
use super::tidied::Writer;
use super::{Discovery, MAX_SHORT_DEGREE, assemble, wider};
use crate::error::{Error, Result, require, require_non_negative};
use crate::law::{Laws, MAX_SEARCHED_DEGREE};
use crate::motion::Timeline;
use crate::points::{Labels, Points, Table, Usage, with_words_blanked, worded_columns};

/// A table, with the columns that are searched, and those that order or group its rows.
struct Parts<'a> {
    points: Points<'a>,
    usage: Usage,
    notes: Vec<String>,
    /// The runs come first, if there are any.
    groupings: Vec<Labels>,
    timeline: Option<Timeline>,
}

impl Discovery {
    /// Finds the equations of a `DataFrame`, or of an `Array2<f64>` with a point in each row.
    pub fn fit(&self, table: &dyn Table) -> Result<Laws> {
        self.run(table, true, &self.clock())
    }

    /// Judges these formulas, such as `"total = net + tax"` or `"p*v = k*t"`, and searches for no others.
    ///
    /// A name that is no column is a constant, which is fitted: see [`Law::constants`](crate::Law::constants).
    /// A formula that is no law is among the [`partial`](Laws::partial) ones or the
    /// [`approximations`](Laws::approximations), and the report says why.
    ///
    /// Whatever the verdict, [`Laws::check`] lists each row that misses a formula by more than the
    /// rounding of its cells, and the [`noise`](Self::noise) if that is set. Only a law with fitted
    /// constants is also allowed the noise that its fit shows.
    ///
    /// There are `+ - * / ^`, brackets, `pi`, and the functions `log`, `log10`, `log2`, `exp`, `sin`,
    /// `cos`, `sqrt`, `abs` and `max`. A name with spaces goes in quotes. A formula may have 1,000
    /// characters, 32 levels of nesting and 12 constants.
    pub fn test(&self, table: &dyn Table, formulas: &[&str]) -> Result<Laws> {
        require(!formulas.is_empty(), "formulas", "empty", "at least one formula")?;
        self.clone().known(formulas).run(table, false, &self.clock())
    }

    fn clock(&self) -> Clock {
        Clock::start(self.time_limit, self.progress.unwrap_or_else(crate::progress::in_notebook))
    }

    fn parts<'a>(&self, table: &'a dyn Table) -> Result<Parts<'a>> {
        let (mut selection, left_out) = self.selection.without_stray_text(table);
        let (mut points, mut usage) = selection.apply_with_gaps(table)?;
        let mut groupings = match &self.by {
            Some(column) => vec![Labels::new(table, column)?],
            None => wider::groupings(table, &usage, &points)?,
        };
        let timeline = self.time.as_ref().map(|column| match self.by {
            Some(_) => Timeline::new(table, column, groupings.first()),
            None => Timeline::detected(table, column, &groupings, &worded_columns(table)),
        });
        let timeline = timeline.transpose()?;
        if let Some(timeline) = &timeline {
            groupings.retain(|own| Some(&own.column) == timeline.by.as_ref());
        }
        let apart = [
            self.by.as_ref(),
            self.time.as_ref(),
            timeline.as_ref().and_then(|own| own.by.as_ref()),
        ];
        if usage.columns.iter().any(|name| apart.contains(&Some(name))) {
            usage.columns.retain(|name| !apart.contains(&Some(name)));
            require(
                !usage.columns.is_empty(),
                "columns",
                "only the time and the groups",
                "at least one more",
            )?;
            selection.choose(&usage.columns);
            (points, usage) = selection.apply_with_gaps(table)?;
        }
        let notes = left_out.iter().map(|error| format!("Left out: {error}")).collect();
        Ok(Parts { points, usage, notes, groupings, timeline })
    }

    fn sample(&self, blanks: &BlankSearch) -> Result<Sample> {
        let (points, usage) = (blanks.points, blanks.source.usage);
        let place = |name: &String| {
            let missing =
                || Error::MissingColumn { column: name.clone(), available: usage.columns.clone() };
            usage.columns.iter().position(|own| own == name).ok_or_else(missing)
        };
        let (target, max_degree) = (
            self.target.as_ref().map(place).transpose()?,
            self.max_degree.unwrap_or(MAX_SHORT_DEGREE),
        );
        let plain = Sample::new(points, &[], max_degree);
        let mut sample = match &blanks.columns_meaning_zero(&plain)[..] {
            [] => plain,
            zeroed => Sample::new(points, zeroed, max_degree),
        };
        sample.target = target;
        Ok(sample)
    }

    fn run(&self, table: &dyn Table, is_search: bool, clock: &Clock) -> Result<Laws> {
        if let Some(degree) = self.max_degree {
            require(
                (1..=MAX_SEARCHED_DEGREE).contains(&degree),
                "max_degree",
                degree,
                format!("from 1 to {MAX_SEARCHED_DEGREE}"),
            )?;
        }
        self.noise.map(|noise| require_non_negative("noise", noise)).transpose()?;
        // A word among a formula's numbers is for the audit to report.
        let blanked = with_words_blanked(table, &names_in(&self.known)?)?;
        let table = blanked.as_ref().map_or(table, |blanked| blanked as &dyn Table);
        let Parts { points, usage, notes, groupings, timeline } = self.parts(table)?;
        let formulas: Vec<Formula> =
            self.known.iter().map(|text| Formula::new(text, &usage)).collect::<Result<_>>()?;
        let _threads = crate::linalg::hold_threads();
        let source = &Source::new(table, &usage, &points)?;
        let sample =
            &self.sample(&BlankSearch { points: &points, source, groupings: &groupings, clock })?;

        // A given noise level may be in the table's units or in standard deviations. A survey tells which.
        let surveys = Surveys { sample, settings: self, clock };
        let first = self.noise.map(|_| surveys.of_all(Mode::Full)).transpose()?;
        let units =
            first.as_ref().map(|survey| survey.reported_units(sample, survey.is_standardized));
        let judge = Judge { sample, noise: self.noise.zip(units) };
        let names: Arc<[String]> = usage.columns.clone().into();
        let (mut chosen, mut unjudged) = (Chosen::new(judge.clone(), clock), Vec::new());
        for formula in formulas {
            match formula.judged(&judge) {
                Ok(finding) => chosen.give(finding),
                Err(error) => unjudged.push(formula.unjudged(sample, &names).ok_or(error)?),
            }
        }
        let search = Search { source, surveys: &surveys, groupings: &groupings };
        let Searched { survey, moving, short_were_cut } = match timeline {
            _ if !is_search => Searched::default(),
            Some(timeline) => search.over_time(&timeline, &mut chosen),
            None => search.among_rows(first, &mut chosen)?,
        };

        let writer = Writer { table, source, names };
        let mut tidied = writer.tidied(chosen.finish(short_were_cut), sample)?;
        if is_search && self.time.is_none() {
            Splitter { writer: &writer, sample, settings: self, clock }.split(&mut tidied)?;
        }
        let mut laws = assemble::assemble(usage.clone(), &surveys, tidied, survey);
        let is_wanted = |law: &crate::Law| sample.is_wanted(&law.table_columns());
        for (all, mut more) in
            [(&mut laws.laws, moving.laws), (&mut laws.approximations, moving.approximations)]
        {
            more.retain(is_wanted);
            more.iter_mut().try_for_each(|law| source.audit(table, law))?;
            all.append(&mut more);
        }
        laws.approximations.append(&mut unjudged);
        let shown = laws.laws.iter_mut().chain(&mut laws.partial).chain(&mut laws.approximations);
        for formula in shown.filter(|law| law.given.is_some()) {
            formula.bound_tolerance(&judge);
            source.audit(table, formula)?;
        }
        laws.notes.extend(moving.notes.into_iter().chain(notes));
        assemble::complete(&mut laws, table, sample)?;
        Ok(laws)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::random::{seeded, uniform};

    /// Over so short a range the tangent c = 3·a − 2·b keeps to the rounding's bound too.
    #[test]
    fn a_search_that_is_cut_short_at_any_step_gives_no_tangent_as_a_law() {
        let (random, cents) = (&mut seeded(0), |x: f64| (100.0 * x).round() / 100.0);
        let mut row = || {
            let [a, b] = [0; 2].map(|_| cents(uniform(random, 101.0, 102.0)));
            [a, b, cents(a * a * a / (b * b))]
        };
        let rows: Vec<[f64; 3]> = (0..600).map(|_| row()).collect();
        let found = |steps: usize| {
            let mut clock = Clock::start(Duration::MAX, false);
            clock.steps = Some(steps.into());
            let laws = Discovery::new().run(&ndarray::aview2(&rows), true, &clock).unwrap();
            laws.laws().iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let mut all: Vec<String> =
            pool.install(|| (0..24).map(|at| found(1.5f64.powi(at) as usize)).collect());
        all.dedup();
        assert_eq!(all, ["", "x3 = x1³ / x2²"]);
    }
}
