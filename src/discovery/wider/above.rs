//! Laws with the row above: running totals and carried balances. They are sought only to rounding,
//! since any slow series is close to its row above.

use rayon::prelude::*;

use super::Wider;
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::choose::Chosen;
use crate::discovery::fit::Fit;
use crate::discovery::judge::{Finding, Judge};
use crate::discovery::propose;
use crate::discovery::sample::{MOST_COLUMNS, Sample};
use crate::form::{Form, product};
use crate::law::{Groups, Scope, Variable, rows_above};
use crate::points::Labels;
use crate::solve::times;
use crate::statistics::{Events, MOST_BROKEN, correlation, is_significant, mean, mode, ranks};

/// The rows on which a table's order is tested, and the correlation with the row above that shows one.
/// In a law of up to five terms, some pair has at least this.
const ROWS: usize = 300;
const ORDERED: f64 = 0.25;

/// Groups are interleaved if some column correlates with its group's row above by this much more than with the table's.
const INTERLEAVED: f64 = 0.2;

/// A column counts the rows if this share of its steps are one number.
const COUNTING: f64 = 0.75;

/// A column stays as it was if it does so at this share of the rows: all but slips and the starts of runs.
const STEADY: f64 = 0.9;

/// An exact law fits at least this many times worse without its weakest term.
const SHARP: f64 = 5.0;

/// The forms of one search that are put forward.
const MOST_FORMS: usize = 60;

/// A sample with one reading of the row above.
struct Reading<'a> {
    labels: Option<&'a Labels>,
    sample: Sample,
}

/// The rows of a sample that have a law's cells under one reading, and those of them that break it.
struct Outcome {
    tested: Vec<usize>,
    broken: Vec<usize>,
}

impl Reading<'_> {
    fn outcome(&self, fit: &Fit) -> Outcome {
        let tested: Vec<usize> = self.sample.complete(&fit.cells.columns).collect();
        let places = fit.breaking_rows(self.sample.take(&fit.cells.columns, &tested));
        Outcome { broken: places.into_iter().map(|place| tested[place]).collect(), tested }
    }
}

impl Outcome {
    /// A reading that leaves out most rows is no better for it.
    fn broken_share(&self) -> f64 {
        (self.broken.len() + 1) as f64 / self.tested.len() as f64
    }

    /// Whether the law fails where one of so many `groupings` has another row above. Any grouping
    /// hides some breaks by chance, and an audit would then miss a row that is lost between two groups.
    fn breaks_where(&self, differs: impl Fn(usize) -> bool, groupings: usize) -> bool {
        let count = |rows: &[usize]| rows.iter().filter(|&&row| differs(row)).count();
        let differing = Events { rows: count(&self.tested), events: count(&self.broken) };
        let all = Events { rows: self.tested.len(), events: self.broken.len() };
        let ln_chance = differing.ln_chance_among(all);
        self.broken_share() > MOST_BROKEN || is_significant(ln_chance, groupings)
    }
}

impl Wider<'_> {
    fn reading<'a>(&self, labels: Option<&'a Labels>, columns: &[usize]) -> Reading<'a> {
        let (above, sample) = (rows_above(labels, self.source.all.len()), &self.sample);
        let of = |&column: &usize| {
            let cell = |&number: &usize| {
                above[self.source.row(number)]
                    .map_or(f64::NAN, |row| self.source.cell(sample, column, row))
            };
            (sample.numbers.iter().map(cell).collect(), sample.profiles[column].clone())
        };
        let variables: Vec<Variable> = columns.iter().copied().map(Variable::Previous).collect();
        Reading {
            labels,
            sample: sample.with(&sample.rows(), &variables, columns.iter().map(of).collect()),
        }
    }

    pub fn with_the_row_above(&self, chosen: &mut Chosen) {
        let (mut columns, width) = (self.sample.measured(), self.sample.width());
        if columns.len() > MOST_COLUMNS || !self.clock.allows("the row above") {
            return;
        }
        let first = self.reading(None, &columns).sample;
        let mut places = width..;
        columns.retain(|&column| {
            places
                .next()
                .is_some_and(|above| !is_counter(&first.cells[column], &first.cells[above]))
        });
        let labels = [None].into_iter().chain(self.codes(chosen).into_iter().map(Some));
        let readings: Vec<Reading> = labels.map(|own| self.reading(own, &columns)).collect();
        let likeness: Vec<Vec<f64>> =
            readings.par_iter().map(|own| likeness(&own.sample, &columns)).collect();
        // The table's own order is searched, and that of the one grouping which orders a column the most.
        let gain = |at: usize| {
            likeness[at]
                .iter()
                .zip(&likeness[0])
                .map(|(own, plain)| own - plain)
                .fold(0.0, f64::max)
        };
        let grouped = (1..readings.len())
            .max_by(|&a, &b| gain(a).total_cmp(&gain(b)))
            .filter(|&at| gain(at) >= INTERLEAVED);
        let searched = [0]
            .into_iter()
            .chain(grouped)
            .filter(|&at| likeness[at].iter().any(|&own| own >= ORDERED));
        // A law that is known holds in the row above too.
        let above =
            |column: usize| columns.iter().position(|&own| own == column).map(|at| width + at);
        let shifted = |law: &Finding| {
            let (own, sample) = (&law.fit, &readings[0].sample);
            let moved: Vec<usize> =
                own.cells.columns.iter().map(|&column| above(column)).collect::<Option<_>>()?;
            let form = own.form.renamed(|column| moved[own.cells.index_of(column)]);
            Some(own.like(form, own.coefficients.clone(), sample.distinct(&moved, ROWS)))
        };
        let known: Vec<Fit> = chosen.laws().chain(chosen.richer()).filter_map(shifted).collect();
        let judges: Vec<Judge> =
            readings.iter().map(|own| Judge { sample: &own.sample, noise: None }).collect();
        let is_wanted = |form: &Form| {
            form.columns().iter().any(|&own| own >= width) && form.columns()[0] < width
        };
        // A curved law must bring in a column: among those that are tied already, the steps of a loop obey many.
        let is_plain = |own: &Finding| {
            let mut all = own.fit.cells.columns.iter().map(|&at| in_own_row(at, &columns, width));
            match own.fit.form.degree() {
                1 => own.evidence.free <= 2,
                _ => {
                    own.evidence.free <= 1
                        && all
                            .any(|at| chosen.laws().all(|law| !law.fit.cells.columns.contains(&at)))
                }
            }
        };
        let names = |own: &Finding| {
            own.fit
                .cells
                .columns
                .iter()
                .filter_map(|&at| self.source.usage.columns.get(at))
                .collect::<Vec<_>>()
        };
        let mut found = Vec::new();
        for judge in searched.map(|at| &judges[at]) {
            let forms = propose::quick_forms(
                judge.sample,
                &|form, gap| gap >= SHARP && is_wanted(form),
                MOST_FORMS,
            )
            .into_iter()
            .map(Candidate::of);
            let candidates = forms
                .chain(propose::with_the_row_above(judge.sample, self.functions, self.clock))
                .collect();
            for own in
                chosen.judge_richer(judge, candidates, &known, true).into_iter().filter(|own| {
                    is_wanted(&own.fit.form)
                        && !is_steady(&own.fit, &columns, width)
                        && !holds_within_a_row(&own.fit, judge.sample, &columns)
                        && is_plain(own)
                })
            {
                found.extend(
                    best_reading(&own, &names(&own), &readings, &judges)
                        .filter(|own| !stays(&own.0.fit, own.1.sample, &columns)),
                );
            }
        }
        chosen.keep_richer(found, &known);
    }
}

/// The law under the reading in which the fewest rows break it, and of equals the first. None of
/// its own columns, which have these names, may be the groups.
fn best_reading<'a>(
    law: &Finding,
    names: &[&String],
    readings: &[Reading],
    judges: &'a [Judge<'a>],
) -> Option<(Finding, &'a Judge<'a>)> {
    let columns = &law.fit.cells.columns;
    let outcomes: Vec<Outcome> = readings.iter().map(|reading| reading.outcome(&law.fit)).collect();
    let is_called_for = |&at: &usize| match readings[at].labels {
        None => true,
        Some(labels) => {
            let differs = |row: usize| {
                let cell = |at: usize, column: usize| readings[at].sample.cells[column][row];
                columns.iter().any(|&column| cell(at, column) != cell(0, column))
            };
            !names.contains(&&labels.column) && outcomes[0].breaks_where(differs, readings.len())
        }
    };
    let best = (0..readings.len())
        .filter(is_called_for)
        .min_by(|&a, &b| outcomes[a].broken_share().total_cmp(&outcomes[b].broken_share()))?;
    let (reading, judge) = (&readings[best], &judges[best]);
    let candidate = Candidate::fitted(law.fit.equation());
    let found = judge.judge(&crate::discovery::judge::Screened::new(candidate, judge.sample)?)?;
    let groups = reading.labels.map(|own| Groups { column: own.column.clone(), all: Vec::new() });
    let scope = Scope { variables: reading.sample.variables.clone(), groups, motion: None };
    (found.verdict == crate::Verdict::Exact).then_some((Finding { scope, ..found }, judge))
}

/// Whether it has the row above of a column that mostly stays as it was, for which that column would do.
fn stays(fit: &Fit, sample: &Sample, columns: &[usize]) -> bool {
    let mut above = fit.cells.columns.iter().filter_map(|&at| at.checked_sub(sample.table_width));
    above.any(|at| {
        is_steady_column(&sample.cells[columns[at]], &sample.cells[sample.table_width + at])
    })
}

fn is_steady_column(cells: &[f64], above: &[f64]) -> bool {
    let pairs = cells.iter().zip(above).filter(|own| !(own.0 + own.1).is_nan());
    mean(pairs.map(|(own, above)| f64::from(own == above))) >= STEADY
}

/// The table's column behind a variable. Past the table's `width` come the rows above of these `columns`.
fn in_own_row(variable: usize, columns: &[usize], width: usize) -> usize {
    variable.checked_sub(width).map_or(variable, |at| columns[at])
}

/// Whether it only says that some sum of columns is about what it was in the row above.
fn is_steady(fit: &Fit, columns: &[usize], width: usize) -> bool {
    /// Coefficients that cancel to this share are equal, but for the errors of rounding.
    const CANCELLED: f64 = 0.01;
    let own = fit.form.renamed(|at| in_own_row(at, columns, width));
    let terms: Vec<_> =
        own.products().map(|own| product(own.iter().copied())).zip(&fit.coefficients).collect();
    terms.iter().all(|(own, c)| {
        own.is_empty()
            || terms.iter().filter(|other| other.0 == *own).map(|other| other.1).sum::<f64>().abs()
                <= CANCELLED * c.abs()
    })
}

/// Whether every row obeys it with itself in the place of the row above. That shows a steady sum
/// which other laws disguise, by writing it in different columns on the two sides.
fn holds_within_a_row(fit: &Fit, sample: &Sample, columns: &[usize]) -> bool {
    let plain = |&at: &usize| in_own_row(at, columns, sample.table_width);
    let own: Vec<usize> = fit.cells.columns.iter().map(plain).collect();
    let cells = sample.take(&own, &sample.complete(&own).collect::<Vec<_>>());
    fit.breaking(Cells { columns: fit.cells.columns.clone(), ..cells }) == 0
}

fn is_counter(cells: &[f64], above: &[f64]) -> bool {
    let steps = cells.iter().zip(above).map(|(own, above)| crate::text::rounded(own - above, 6));
    let steps: Vec<f64> = steps.filter(|own| own.is_finite() && *own != 0.0).take(ROWS).collect();
    let usual = mode(&steps);
    mean(steps.iter().map(|&own| f64::from(own == usual))) >= COUNTING
}

/// For each column, the most that its ranks correlate with those of some column in the row above, or their squares.
fn likeness(sample: &Sample, columns: &[usize]) -> Vec<f64> {
    let ranked = |column: usize| ranks(&sample.cells[column][..sample.len().min(ROWS)]);
    let above: Vec<Vec<f64>> = (sample.table_width..sample.width())
        .map(ranked)
        .flat_map(|own| [times(&own, &own), own])
        .collect();
    let of = |&column: &usize| {
        let own = ranked(column);
        // A column that stays as it was is an attribute of its group, and shows no order.
        let previous = sample.table_width + columns.partition_point(|&other| other < column);
        if is_steady_column(&sample.cells[column], &sample.cells[previous]) {
            return 0.0;
        }
        above.iter().map(|other| correlation(&own, other).abs()).fold(0.0, f64::max)
    };
    columns.iter().map(of).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grouping_is_called_for_by_breaks_at_its_borders_and_not_by_hiding_a_few() {
        let outcome =
            |broken: &[usize]| Outcome { tested: (0..2000).collect(), broken: broken.into() };
        let (accounts, days) = (|row: usize| row == 700, |row: usize| row.is_multiple_of(5));
        assert!(outcome(&[13, 14, 700]).breaks_where(accounts, 3));
        assert!(!outcome(&[13, 14, 700, 905]).breaks_where(days, 3));
        assert!(outcome(&(0..1900).collect::<Vec<_>>()).breaks_where(|_| true, 3));
    }
}
