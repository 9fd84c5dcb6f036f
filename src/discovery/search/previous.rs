//! Seeks laws with the previous row: running totals and carried balances. They are sought only to
//! rounding, since any slow series is close to its previous row.

use rayon::prelude::*;

use super::extended::ExtendedSearch;
use crate::columns::Cells;
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::{CANCELLED, Fit};
use crate::discovery::judge::{Finding, Judge, Screened};
use crate::discovery::propose;
use crate::discovery::sample::MOST_COLUMNS;
use crate::discovery::select::{Judged, Lost, Selection};
use crate::discovery::source::Lagged;
use crate::form::{Equation, Factor, Form, Product, product};
use crate::law::Reason;
use crate::solve::times;
use crate::statistics::{
    Events, MOST_BROKEN, SEVERAL, correlation, is_significant, mean, mode, ranks,
};
use crate::text::rounded;

/// The rows on which a table's order is tested, and the correlation with the previous row that shows one.
/// In a law of up to five terms, some pair has at least this.
const ROWS: usize = 300;
const ORDERED: f64 = 0.25;

/// Groups are interleaved if some column correlates with its group's previous row by this much more than with the table's.
const INTERLEAVED: f64 = 0.2;

/// A column counts the rows if this share of its steps are one number.
const COUNTING: f64 = 0.75;

/// A column stays as it was if it does so at this share of the rows: all but slips and the starts of runs.
const STEADY: f64 = 0.9;

/// An exact law fits at least this many times worse without its weakest term.
const SHARP: f64 = 5.0;

/// The forms of one search that are put forward.
const MOST_FORMS: usize = 60;

impl ExtendedSearch<'_> {
    pub fn with_previous_row(&self, selection: &mut Selection) {
        let mut columns = self.sample.measured();
        if columns.len() > MOST_COLUMNS || !self.clock.allows("the row above") {
            return;
        }
        let plain = self.source.lagged(&self.sample, &self.sample.varying(), None);
        columns.retain(|&column| !is_counter(plain.steps(column)));
        // A switch has few levels, stays as it was for many rows, and may act on the next.
        let is_switch =
            |&column: &usize| self.sample.have_levels(&[column]) && is_switch(plain.steps(column));
        columns.extend(plain.columns.iter().copied().filter(is_switch));
        columns.sort_unstable();

        // The previous row may be the table's, or that of the same group in any grouping.
        let labels = [None].into_iter().chain(self.groupings(selection).map(Some));
        let orders: Vec<Lagged> =
            labels.map(|labels| self.source.lagged(&self.sample, &columns, labels)).collect();
        let judges: Vec<Judge> =
            orders.iter().map(|order| Judge { sample: &order.sample, noise: None }).collect();
        let known: Vec<Fit> =
            selection.all_laws().filter_map(|law| in_previous_row(&law.fit, &orders[0])).collect();

        let (mut found, mut rejected) = (Vec::new(), Vec::new());
        for index in worth_searching(&orders) {
            let order = &orders[index];
            let Judged { findings, lost } =
                selection.judge_extended(&judges[index], &order.scope, self.propose(order), &known);
            for finding in findings.iter().filter(|found| ties_two_rows(&found.fit.form, order)) {
                let outcome = match veto(finding, order, selection) {
                    Some(reason) => Err(reason),
                    None => self.in_best_order(finding, &orders, &judges),
                };
                match outcome {
                    Ok(law) => found.push(law),
                    Err(reason) => rejected.push(Lost::of_finding(finding, reason)),
                }
            }
            rejected.extend(lost.into_iter().filter(|l| ties_two_rows(&l.equation.form, order)));
        }
        selection.add_extended(found, &known);
        selection.reject(rejected);
    }

    fn propose(&self, order: &Lagged) -> Vec<Candidate> {
        let is_wanted = |form: &Form, gap: f64| gap >= SHARP && ties_two_rows(form, order);
        let forms = propose::quick_forms(&order.sample, &is_wanted, MOST_FORMS);
        let with_functions = propose::with_previous_row(&order.sample, self.functions, self.clock);
        forms.into_iter().map(Candidate::of).chain(with_functions).collect()
    }

    /// Judges the law again in the order in which the fewest rows break it, and of equals the first.
    /// None of its own columns may be the groups.
    fn in_best_order<'a>(
        &self,
        law: &Finding,
        orders: &[Lagged],
        judges: &'a [Judge<'a>],
    ) -> Result<(Finding, &'a Judge<'a>), Reason> {
        let outcomes: Vec<_> = orders.iter().map(|order| Outcome::of(&law.fit, order)).collect();
        let is_called_for = |&index: &usize| {
            let Some(labels) = orders[index].labels else { return true };
            let (grouped, plain) = (&orders[index].sample.cells, &orders[0].sample.cells);
            let differs = |row: usize| {
                law.columns().iter().any(|&column| grouped[column][row] != plain[column][row])
            };
            self.source.column_of(labels).is_none_or(|code| !law.has(code))
                && outcomes[0].breaks_where(differs, orders.len())
        };
        let best = (0..orders.len())
            .filter(is_called_for)
            .min_by(|&a, &b| outcomes[a].broken_share().total_cmp(&outcomes[b].broken_share()))
            .unwrap_or(0);

        let (order, judge) = (&orders[best], &judges[best]);
        let timed = Candidate::fitted(with_best_timing(&law.fit, order));
        let screened = Screened::new(timed, judge.sample);
        let law =
            screened.and_then(|screened| judge.judge(&screened)).ok_or(Reason::Undetermined)?;
        let is_dull = |fit: &Fit| !ties_two_rows(&fit.form, order) || has_steady_step(fit, order);
        match veto_if_inexact(&law) {
            Some(reason) => Err(reason),
            None if is_dull(&law.fit) => Err(Reason::Dull),
            None => Ok((Finding { scope: order.scope.clone(), ..law }, judge)),
        }
    }
}

/// The table's own order, and that of the one grouping which orders a column the most, if they show any.
fn worth_searching(orders: &[Lagged]) -> Vec<usize> {
    let correlations: Vec<Vec<f64>> = orders.par_iter().map(serial_correlations).collect();
    let gain = |index: usize| {
        let pairs = correlations[index].iter().zip(&correlations[0]);
        pairs.map(|(grouped, plain)| grouped - plain).fold(0.0, f64::max)
    };
    let grouped = (1..orders.len())
        .max_by(|&a, &b| gain(a).total_cmp(&gain(b)))
        .filter(|&index| gain(index) >= INTERLEAVED);
    let is_ordered = |&index: &usize| correlations[index].iter().any(|&c| c >= ORDERED);
    [0].into_iter().chain(grouped).filter(is_ordered).collect()
}

/// For each column, the most that its ranks correlate with those of some column in the previous row, or their squares.
fn serial_correlations(order: &Lagged) -> Vec<f64> {
    let sample = &order.sample;
    let ranked = |column: usize| ranks(&sample.cells[column][..sample.len().min(ROWS)]);
    let previous = (sample.table_width..sample.width()).map(ranked);
    let previous: Vec<Vec<f64>> =
        previous.flat_map(|ranks| [times(&ranks, &ranks), ranks]).collect();
    let highest = |&column: &usize| {
        // A column that stays as it was is an attribute of its group, and shows no order.
        if is_steady(order.steps(column)) {
            return 0.0;
        }
        let current = ranked(column);
        previous.iter().map(|ranks| correlation(&current, ranks).abs()).fold(0.0, f64::max)
    };
    order.columns.iter().map(highest).collect()
}

/// A law that is known holds in the previous row too. `None` if that lacks one of its columns.
fn in_previous_row(law: &Fit, order: &Lagged) -> Option<Fit> {
    let columns = law.cells.columns.iter().map(|&column| order.previous(column));
    let columns: Vec<usize> = columns.collect::<Option<_>>()?;
    let form = law.form.renamed(|column| columns[law.cells.index_of(column)]);
    Some(law.like(form, law.coefficients.clone(), order.sample.distinct(&columns, ROWS)))
}

/// Whether it has a cell of the row itself, and one of the previous row.
fn ties_two_rows(form: &Form, order: &Lagged) -> bool {
    let (columns, width) = (form.columns(), order.sample.table_width);
    columns.iter().any(|&column| column >= width) && columns[0] < width
}

/// What rules out an equation with the previous row, in the order in which it was found.
fn veto(finding: &Finding, order: &Lagged, selection: &Selection) -> Option<Reason> {
    let Finding { fit, evidence, .. } = finding;
    // A curved law must bring in a column: among those that are tied already, the steps of a loop obey many.
    let has_free_column = finding.columns().iter().any(|&c| selection.is_free(order.current(c)));
    let is_linear = finding.degree() == 1;
    if let Some(reason) = veto_if_inexact(finding) {
        Some(reason)
    } else if !is_integral(&fit.form, order)
        && (is_steady_sum(fit, order) || holds_within_a_row(fit, order))
    {
        Some(Reason::Dull)
    } else if evidence.free > if is_linear { 2 } else { 1 } {
        Some(Reason::Loose)
    } else {
        (!is_linear && !has_free_column).then_some(Reason::Implied)
    }
}

fn veto_if_inexact(finding: &Finding) -> Option<Reason> {
    finding.objection().or((!finding.is_exact()).then_some(Reason::Inexact))
}

/// Whether a column grows by a product of cells of both rows, as energy does by power × the step in time.
/// That holds between two equal rows too, and yet nothing stays as it was.
fn is_integral(form: &Form, order: &Lagged) -> bool {
    let is_previous = |factor: &Factor| order.sample.is_previous(factor.column);
    let is_mixed =
        |factors: &Product| factors.iter().any(is_previous) && !factors.iter().all(is_previous);
    let stands_alone = |column: usize| {
        let uses =
            form.products().filter(|factors| factors.iter().any(|factor| factor.has(column)));
        uses.eq([&vec![Factor::of(column)]])
    };
    let is_total =
        |&column: &usize| stands_alone(column) && order.previous(column).is_some_and(stands_alone);
    form.products().any(is_mixed) && order.columns.iter().any(is_total)
}

/// Whether it only says that some sum of columns is about what it was in the previous row.
fn is_steady_sum(fit: &Fit, order: &Lagged) -> bool {
    let form = fit.form.renamed(|column| order.current(column));
    let products: Vec<_> = form.products().map(|factors| product(factors.clone())).collect();
    let terms = || products.iter().zip(&fit.coefficients);
    terms().all(|(product, coefficient)| {
        let total: f64 = terms().filter(|(alike, _)| *alike == product).map(|(_, c)| c).sum();
        product.is_empty() || total.abs() <= CANCELLED * coefficient.abs()
    })
}

/// Whether every row obeys it with itself in the place of the previous row. That shows a steady sum
/// which other laws disguise, by writing it in different columns on the two sides.
fn holds_within_a_row(fit: &Fit, order: &Lagged) -> bool {
    let columns: Vec<usize> = fit.cells.columns.iter().map(|&c| order.current(c)).collect();
    let cells = order.sample.take(&columns, &order.sample.complete(&columns).collect::<Vec<_>>());
    fit.breaking(Cells { columns: fit.cells.columns.clone(), ..cells }) == 0
}

/// Whether it has a column that mostly stays as it was, together with that column's previous row.
fn has_steady_step(fit: &Fit, order: &Lagged) -> bool {
    let columns = &fit.cells.columns;
    let is_step = |column| order.previous(column).is_some_and(|above| columns.contains(&above));
    columns.iter().any(|&column| is_step(column) && is_steady(order.steps(column)))
}

/// A column that mostly stays as it was fits from either row, but for the few rows at which it changes.
/// Each such column is taken from the row itself, unless several fewer rows break the law with the one above.
fn with_best_timing(fit: &Fit, order: &Lagged) -> Equation {
    let broken = |form: &Form| {
        let rows: Vec<usize> = order.sample.complete(&form.columns()).collect();
        let cells = order.sample.take(&form.columns(), &rows);
        let precision = |&column: &usize| {
            let is_alike = |&other: &usize| order.current(other) == order.current(column);
            fit.cells.columns.iter().position(is_alike).map(|index| fit.precisions[index])
        };
        let precisions = form.columns().iter().filter_map(precision).collect();
        Fit::new(form.clone(), fit.coefficients.clone(), cells, precisions).broken().count()
    };
    let mut form = fit.form.clone();
    for &column in &fit.cells.columns {
        let current = order.current(column);
        let Some(previous) = order.previous(current) else { continue };
        let has_both = [current, previous].iter().all(|either| fit.cells.columns.contains(either));
        if !has_both && is_steady(order.steps(current)) {
            let [now, before] = [current, previous]
                .map(|new| form.renamed(|old| if old == column { new } else { old }));
            form = if broken(&before) + SEVERAL <= broken(&now) { before } else { now };
        }
    }
    let products = form.products().map(|factors| product(factors.clone()));
    Equation::of_terms(products.zip(fit.coefficients.iter().copied()).collect())
}

fn is_steady(steps: impl Iterator<Item = f64>) -> bool {
    mean(steps.map(|step| f64::from(step == 0.0))) >= STEADY
}

/// Whether a column is steady, and yet changes several times.
fn is_switch(steps: impl Iterator<Item = f64>) -> bool {
    let steps: Vec<f64> = steps.collect();
    steps.iter().filter(|&&step| step != 0.0).count() >= SEVERAL && is_steady(steps.into_iter())
}

fn is_counter(steps: impl Iterator<Item = f64>) -> bool {
    let steps = steps.map(|step| rounded(step, 6)).filter(|step| step.is_finite() && *step != 0.0);
    let steps: Vec<f64> = steps.take(ROWS).collect();
    let usual = mode(&steps);
    mean(steps.iter().map(|&step| f64::from(step == usual))) >= COUNTING
}

/// The rows that have a law's cells in one order, and those of them that break it.
struct Outcome {
    tested: Vec<usize>,
    broken: Vec<usize>,
}

impl Outcome {
    fn of(fit: &Fit, Lagged { sample, .. }: &Lagged) -> Self {
        let tested: Vec<usize> = sample.complete(&fit.cells.columns).collect();
        let indices = fit.breaking_rows(sample.take(&fit.cells.columns, &tested));
        Self { broken: indices.into_iter().map(|index| tested[index]).collect(), tested }
    }

    /// An order that leaves out most rows is no better for it.
    fn broken_share(&self) -> f64 {
        (self.broken.len() + 1) as f64 / self.tested.len() as f64
    }

    /// Whether the law fails where one of so many `groupings` has another previous row. Any grouping
    /// hides some breaks by chance, and an audit would then miss a row that is lost between two groups.
    fn breaks_where(&self, differs: impl Fn(usize) -> bool, groupings: usize) -> bool {
        let count = |rows: &[usize]| rows.iter().filter(|&&row| differs(row)).count();
        let differing = Events { rows: count(&self.tested), events: count(&self.broken) };
        let overall = Events { rows: self.tested.len(), events: self.broken.len() };
        let ln_chance = differing.ln_chance_among(overall);
        self.broken_share() > MOST_BROKEN || is_significant(ln_chance, groupings)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::clock::Clock;
    use crate::discovery::sample::Sample;
    use crate::discovery::source::Source;
    use crate::points::{Points, Usage};
    use crate::random::{normal, seeded, uniform};

    /// Runs a test on rows of: an amount, its running total, 100 less the amount, a noisy running total,
    /// and a rate that seldom changes. Columns 5 to 9 are their previous rows.
    fn on_ledger(test: impl Fn(&Judge, &Lagged)) {
        let (random, mut total) = (&mut seeded(0), 0.0);
        let row = |row: usize| {
            let amount = uniform(random, -50.0, 50.0);
            total += amount;
            [amount, total, 100.0 - amount, total + 0.01 * normal(random), (row / 25) as f64]
        };
        let table = ndarray::Array2::from((0..200).map(row).collect::<Vec<_>>());
        let (points, usage) = (
            Points::from_rows(table.view()),
            Usage::of(&["a", "b", "c", "d", "e"].map(String::from)),
        );
        let source = Source::new(&table, &usage, &points).unwrap();
        let order = source.lagged(&Sample::new(&points, &[], 9), &[0, 1, 2, 3, 4], None);
        test(&Judge { sample: &order.sample, noise: None }, &order);
    }

    #[test]
    fn a_running_total_passes_and_a_noisy_one_is_vetoed() {
        on_ledger(|judge, order| {
            let clock = Clock::start(Duration::MAX, false);
            let selection = Selection::new(judge.clone(), &clock);
            let vetoed = |terms: &[&[usize]]| veto(&judge.terms(terms), order, &selection);
            assert_eq!(vetoed(&[&[0], &[1], &[6]]), None);
            assert_eq!(vetoed(&[&[0], &[3], &[8]]), Some(Reason::Inexact));
        });
    }

    #[test]
    fn a_sum_that_stays_as_it_was_is_seen_through() {
        on_ledger(|judge, order| {
            let fit = |terms: &[&[usize]], coefficients: &[f64]| {
                let (form, sample) = (Form::with(terms), judge.sample);
                let precisions = sample.precisions(&form.columns(), |rounding| rounding.stepped);
                let cells = sample.distinct(&form.columns(), 200);
                Fit::new(form, coefficients.into(), cells, precisions)
            };
            let steady = fit(&[&[0], &[2], &[5], &[7]], &[1.0, 1.0, -1.0, -1.0]);
            let total = fit(&[&[0], &[1], &[6]], &[1.0, -1.0, 1.0]);
            assert!(is_steady_sum(&steady, order) && holds_within_a_row(&steady, order));
            assert!(!is_steady_sum(&total, order) && !holds_within_a_row(&total, order));
            assert!(has_steady_step(&fit(&[&[4], &[9]], &[1.0, -1.0]), order));
            assert!(!has_steady_step(&total, order));
        });
    }

    #[test]
    fn an_integral_has_a_lone_total_and_a_product_of_both_rows() {
        on_ledger(|_, order| {
            let is = |terms: &[&[usize]]| is_integral(&Form::with(terms), order);
            assert!(is(&[&[0, 2], &[0, 7], &[1], &[6]]));
            assert!(!is(&[&[0, 2], &[5, 7], &[1], &[6]]) && !is(&[&[0, 6], &[1, 5]]));
        });
    }

    #[test]
    fn a_switch_is_steady_and_changes_several_times() {
        let changing_every = |rows: usize| (1..100).map(move |row| f64::from(row % rows == 0));
        assert_eq!([2, 20, 60].map(|rows| is_switch(changing_every(rows))), [false, true, false]);
    }

    #[test]
    fn a_counter_mostly_takes_one_step_when_it_moves() {
        assert!(is_counter([1.0, 0.0, 0.0, 1.0, 1.0, -3.0].into_iter()));
        assert!(!is_counter([1.0, 2.0, 1.0, -3.0].into_iter()));
    }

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
