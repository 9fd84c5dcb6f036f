//! One discovery from start to end: read the table, search and select, write, split, assemble.

use super::drafts::Drafter;
use super::formula::{Examiner, Formula, names_in};
use super::judge::Judge;
use super::parts::Splitter;
use super::propose::gaps::Mode;
use super::sample::Sample;
use super::search::{BlankSearch, Search, Searched, Surveys};
use super::select::Selection;
use super::source::Source;
use super::write::Writer;
use super::{Discovery, MAX_SHORT_DEGREE, assemble, groups};
use crate::clock::Clock;
use crate::error::{Error, Result, require, require_non_negative};
use crate::law::{Laws, MAX_SEARCHED_DEGREE, Verdict};
use crate::motion::Timeline;
use crate::points::{Labels, Points, Table, Usage, with_words_blanked, worded_columns};

/// A table, with the columns that are searched, and those that order or group its rows.
struct Input<'a> {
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
    /// There are `+ - * / ^`, brackets, `pi` and the usual functions, which `docs/formulas.md` lists.
    /// A name with spaces goes in quotes or square brackets. A law can be typed as it is printed: with
    /// `prev(x)`, with `rate(x)` once the [`time`](Self::time) is set, or with `, by column` at its end.
    /// Its constants start from the fit that [`fit_formula`](crate::fit_formula) gives, and [`by`](Self::by)
    /// lets them differ by group. A formula may have 1,000 characters, 32 levels of nesting and 12 constants.
    pub fn test(&self, table: &dyn Table, formulas: &[&str]) -> Result<Laws> {
        require(!formulas.is_empty(), "formulas", "empty", "at least one formula")?;
        self.clone().known(formulas).run(table, false, &self.clock())
    }

    fn clock(&self) -> Clock {
        Clock::start(self.time_limit, self.progress.unwrap_or_else(crate::progress::in_notebook))
    }

    fn read<'a>(&self, table: &'a dyn Table) -> Result<Input<'a>> {
        let (mut columns, left_out) = self.selection.without_stray_text(table);
        let (mut points, mut usage) = columns.apply_with_gaps(table)?;
        let mut groupings = match &self.by {
            Some(column) => vec![Labels::new(table, column)?],
            None => groups::groupings(table, &usage, &points, groups::Breadth::OF_SEARCHES)?,
        };
        let timeline = self.time.as_ref().map(|column| match self.by {
            Some(_) => Timeline::new(table, column, groupings.first()),
            None => Timeline::detected(table, column, &groupings, &worded_columns(table)),
        });
        let timeline = timeline.transpose()?;
        if let Some(timeline) = &timeline {
            groupings.retain(|labels| Some(&labels.column) == timeline.by.as_ref());
        }
        let apart = [
            self.by.as_ref(),
            self.time.as_ref(),
            timeline.as_ref().and_then(|timeline| timeline.by.as_ref()),
        ];
        if usage.columns.iter().any(|name| apart.contains(&Some(name))) {
            usage.columns.retain(|name| !apart.contains(&Some(name)));
            require(
                !usage.columns.is_empty(),
                "columns",
                "only the time and the groups",
                "at least one more",
            )?;
            columns.choose(&usage.columns);
            (points, usage) = columns.apply_with_gaps(table)?;
        }
        let notes = left_out.iter().map(|error| format!("Left out: {error}")).collect();
        Ok(Input { points, usage, notes, groupings, timeline })
    }

    fn sample(&self, blanks: &BlankSearch) -> Result<Sample> {
        let (points, usage) = (blanks.points, blanks.source.usage);
        let index = |name: &String| {
            let missing =
                || Error::MissingColumn { column: name.clone(), available: usage.columns.clone() };
            usage.columns.iter().position(|column| column == name).ok_or_else(missing)
        };
        let target = self.target.as_ref().map(index).transpose()?;
        let max_degree = self.max_degree.unwrap_or(MAX_SHORT_DEGREE);
        let plain = Sample::new(points, &[], max_degree);
        let mut sample = match &blanks.columns_meaning_zero(&plain)[..] {
            [] => plain,
            zeroed => Sample::new(points, zeroed, max_degree),
        };
        sample.target = target;
        Ok(sample)
    }

    fn check(&self) -> Result<()> {
        if let Some(degree) = self.max_degree {
            let range = format!("from 1 to {MAX_SEARCHED_DEGREE}");
            require((1..=MAX_SEARCHED_DEGREE).contains(&degree), "max_degree", degree, range)?;
        }
        self.noise.iter().try_for_each(|&noise| require_non_negative("noise", noise))
    }

    fn run(&self, table: &dyn Table, is_search: bool, clock: &Clock) -> Result<Laws> {
        self.check()?;
        // A word among a formula's numbers is for the audit to report.
        let blanked = with_words_blanked(table, &names_in(&self.known)?)?;
        let table = blanked.as_ref().map_or(table, |blanked| blanked as &dyn Table);
        let Input { points, usage, notes, groupings, timeline } = self.read(table)?;
        let formulas: Vec<Formula> = self
            .known
            .iter()
            .map(|text| Formula::read(text, &usage, self.by.as_deref()))
            .collect::<Result<_>>()?;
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

        let mut selection = Selection::new(judge.clone(), clock);
        let examiner = Examiner { table, source, judge: &judge, clock };
        // A search has its own system of rates, which no other can join.
        let already_written = examiner.examine(
            &formulas,
            timeline.as_ref().filter(|_| !is_search),
            &mut selection,
        )?;
        let search = Search { source, surveys: &surveys, groupings: &groupings };
        let Searched { surveyed, mut rates, short_were_cut } = match timeline {
            _ if !is_search => Searched::default(),
            Some(timeline) => search.over_time(&timeline, &mut selection),
            None => search.among_rows(first, &mut selection)?,
        };

        let kept = selection.finish(short_were_cut);

        let writer = Writer { table, source };
        let mut draft = writer.draft(selection, kept)?;
        if is_search && self.time.is_none() {
            Splitter { writer: &writer, sample, settings: self, clock }.split(&mut draft)?;
        }

        let mut laws = assemble::assemble(source, &surveys, draft, surveyed);
        for rate in rates.laws.iter_mut().chain(&mut rates.approximations) {
            source.find_outliers(table, rate)?;
        }
        laws.laws.append(&mut rates.laws);
        laws.approximations.append(&mut rates.approximations);
        for law in already_written {
            match law.verdict {
                Verdict::Approximation => laws.approximations.push(law),
                Verdict::Partial => laws.partial.push(law),
                Verdict::Exact | Verdict::WithinNoise => laws.laws.push(law),
            }
        }
        let shown = laws.laws.iter_mut().chain(&mut laws.partial).chain(&mut laws.approximations);
        shown.filter(|law| law.given.is_some()).try_for_each(|law| examiner.finish(law))?;
        laws.notes.extend(rates.notes.into_iter().chain(notes));
        if is_search && self.time.is_none() {
            let drafter = Drafter { table, source, sample, laws: &laws };
            laws.drafted = drafter.draft(self.selection.columns.is_none(), clock)?;
        }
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
            pool.install(|| (0..24).map(|power| found(1.5f64.powi(power) as usize)).collect());
        all.dedup();
        assert_eq!(all, ["", "x3 = x1³ / x2²"]);
    }
}
