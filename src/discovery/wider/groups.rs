//! Laws with one form, and constants that differ from group to group.
//!
//! Each constant becomes a column, and the judge treats the law like any other. The first rows of a
//! group pay for its constants and are not counted, so a small group proves nothing.

use ndarray::{Array2, aview1};

use super::Wider;
use super::constants::{Solved, Split, fitted};
use crate::columns::{Cells, Profile};
use crate::discovery::candidate::Candidate;
use crate::discovery::choose::Chosen;
use crate::discovery::judge::{Finding, JUDGED_ROWS, Judge, Screened, Written};
use crate::discovery::propose;
use crate::discovery::sample::Sample;
use crate::error::Result;
use crate::form::{Equation, Factor, Form, product};
use crate::law::{Groups, Scope, Variable, Verdict};
use crate::points::{Labels, Points, Table, Usage, worded_columns};
use crate::statistics::{distinct, median};

/// The columns that are tried as groups: those with words first, and then codes. Each is a search of its own.
const MOST_GROUPINGS: usize = 5;
const MOST_READ: usize = 16;

/// A code has at most so many values. Groups have at least so many rows on average.
const MOST_CODES: usize = 50;
const FEWEST_ROWS: usize = 2;

/// With more constants than this, a curved form is a fit to each group, and no law. A noisy form must have fewer.
const MOST_CONSTANTS: usize = 3;

/// The rows of the one group that is searched, at the least and at the most.
const SEARCHED_ROWS: [usize; 2] = [12, 300];

/// The forms that are put forward from that group, and from the changes within all groups.
const MOST_FORMS: usize = 120;
const MOST_CHANGES: usize = 4;

/// The distinct ways in which the table's columns group its rows, the coarsest first.
pub(in crate::discovery) fn groupings(
    table: &dyn Table,
    usage: &Usage,
    points: &Points,
) -> Result<Vec<Labels>> {
    let rows = points.sample(20 * MOST_CODES);
    let is_code = |&column: &usize| {
        let values =
            distinct(rows.iter().map(|&row| points.cell(column, row)).filter(|x| !x.is_nan()));
        (2..=MOST_CODES).contains(&values.len()) && values.iter().all(|x| x.fract() == 0.0)
    };
    let codes = (0..points.width()).filter(is_code).map(|column| usage.columns[column].clone());
    let mut all: Vec<Labels> = Vec::new();
    for name in worded_columns(table).into_iter().take(MOST_READ).chain(codes.take(MOST_READ)) {
        if all.len() < MOST_GROUPINGS {
            let own = Labels::new(table, &name)?;
            let is_new = all.iter().all(|other| other.groups != own.groups);
            all.extend(
                (is_new && (2..=own.groups.len() / FEWEST_ROWS).contains(&own.names.len()))
                    .then_some(own),
            );
        }
    }
    all.sort_by_key(|own| own.names.len());
    Ok(all)
}

impl Wider<'_> {
    /// The laws with constants for each of these groups. `conserved` are further forms to try.
    pub(super) fn in_groups(
        &self,
        labels: &Labels,
        chosen: &Chosen,
        conserved: &[Form],
    ) -> Vec<Finding> {
        if !self.clock.allows("laws within groups") {
            return Vec::new();
        }
        let mut groups = vec![Vec::new(); labels.names.len()];
        for (row, &number) in self.sample.numbers.iter().enumerate() {
            labels.groups[self.source.row(number)]
                .iter()
                .for_each(|&group| groups[group].push(row));
        }
        let mut found: Vec<Finding> = Vec::new();
        let vouched = conserved
            .iter()
            .cloned()
            .chain(self.of_one_group(&groups, labels, chosen))
            .map(|own| (own, true));
        for (form, may_be_noisy) in
            vouched.chain(self.of_changes(&groups, labels).into_iter().map(|own| (own, false)))
        {
            let columns = form.columns();
            let is_in =
                |law: &Finding| columns.iter().all(|own| law.fit.cells.columns.contains(own));
            let is_covered = columns
                .iter()
                .all(|own| found.iter().any(|law| law.fit.cells.columns.contains(own)));
            let is_alike = |law: &Finding| {
                law.fit.cells.columns.iter().filter(|&&own| own < self.sample.width()).eq(&columns)
            };
            let is_known = found.iter().any(is_alike)
                || !may_be_noisy && (is_covered || chosen.laws().chain(chosen.richer()).any(is_in));
            if !is_known && self.clock.allows("laws within groups") {
                let is_law = |own: &Finding| {
                    own.verdict == Verdict::Exact
                        || may_be_noisy
                            && own.is_law()
                            && own.scope.variables.len() < MOST_CONSTANTS
                };
                found.extend(
                    self.judged(&form, &groups, labels)
                        .filter(is_law)
                        .filter(|own| !chosen.says(own, &self.sample)),
                );
            }
        }
        found
    }

    /// The forms of the laws that the most varied group has, beyond the table's.
    fn of_one_group(&self, groups: &[Vec<usize>], labels: &Labels, chosen: &Chosen) -> Vec<Form> {
        let columns = self.sample.measured();
        let variety = |rows: &&Vec<usize>| {
            let of = |&column: &usize| {
                distinct(
                    rows.iter()
                        .take(SEARCHED_ROWS[1])
                        .map(|&row| self.sample.cells[column][row])
                        .filter(|x| !x.is_nan()),
                )
                .len()
            };
            columns.iter().map(|column| (of(column) as f64).ln_1p()).sum::<f64>().to_bits()
        };
        let Some(rows) =
            groups.iter().filter(|own| own.len() >= SEARCHED_ROWS[0]).max_by_key(variety)
        else {
            return Vec::new();
        };
        let mut sample =
            self.sample.with(&rows[..rows.len().min(SEARCHED_ROWS[1])], &[], Vec::new());
        sample.narrow_profiles();
        let is_wanted = |form: &Form, _: f64| {
            form.columns().iter().all(|&column| self.source.usage.columns[column] != labels.column)
        };
        let forms = [
            propose::lines(&sample),
            propose::quick_forms(&sample, &is_wanted, MOST_FORMS),
            propose::ratio_forms(&sample, MOST_FORMS / 8),
        ];
        chosen.beyond(&sample, &forms)
    }

    /// The forms that the changes between rows of one group suggest, for groups too small to search.
    fn of_changes(&self, groups: &[Vec<usize>], labels: &Labels) -> Vec<Form> {
        let pairs: Vec<&[usize]> = groups
            .iter()
            .flat_map(|own| own.windows(2).take(SEARCHED_ROWS[0]))
            .take(4 * SEARCHED_ROWS[1])
            .collect();
        let changes = |change: fn(f64, f64) -> f64| {
            let cell = |(pair, column): (usize, usize)| match self.source.usage.columns[column]
                == labels.column
            {
                true => 1.0,
                false => change(
                    self.sample.cells[column][pairs[pair][0]],
                    self.sample.cells[column][pairs[pair][1]],
                ),
            };
            let cells = Array2::from_shape_fn((pairs.len(), self.sample.width()), cell);
            let mut sample =
                Sample::new(&Points::from_rows(cells.view()), &[], self.sample.max_degree);
            sample.target = self.sample.target;
            sample
        };
        if pairs.len() < SEARCHED_ROWS[0] {
            return Vec::new();
        }
        let sums = propose::sum_forms(&changes(|a, b| a - b), MOST_CHANGES);
        [propose::ratio_forms(&changes(|a, b| a / b), MOST_CHANGES), sums].concat()
    }

    fn judged(&self, form: &Form, groups: &[Vec<usize>], labels: &Labels) -> Option<Finding> {
        let (sample, columns) = (&self.sample, form.columns());
        let is_complete =
            |row: &usize| columns.iter().all(|&column| !sample.cells[column][*row].is_nan());
        let of = |rows: &Vec<usize>| {
            sample.take(
                &columns,
                &sample.unrepeated(&columns, rows.iter().copied().filter(is_complete), JUDGED_ROWS),
            )
        };
        let (places, cells): (Vec<usize>, Vec<Cells>) =
            groups.iter().map(of).enumerate().filter(|own| own.1.len() > 0).unzip();
        let whole = Form::of(form.products().cloned().chain([Vec::new()]));
        let (split, solved) = fitted(&whole, whole.terms.len() == form.terms.len(), &cells)
            .filter(|_| cells.len() > 1)?;
        let count = Some(split.varying.len())
            .filter(|&count| count <= MOST_CONSTANTS || form.degree() == 1)?;
        let mut more = vec![vec![f64::NAN; sample.len()]; count + columns.len()];
        for ((&place, cells), constants) in
            places.iter().zip(&cells).zip(&solved.constants).filter(|own| !own.1.is_empty())
        {
            let is_paying = |row: usize| {
                (0..count.min(cells.len())).any(|at| {
                    columns.iter().all(|&column| cells.of(column)[at] == sample.cells[column][row])
                })
            };
            // A group's usual cell is a dull guess too.
            let values: Vec<f64> = constants
                .iter()
                .map(|own| own.value())
                .chain(cells.values.iter().map(|own| median(own.iter().copied())))
                .collect();
            for &row in groups[place].iter().filter(|&&row| !is_paying(row)) {
                more.iter_mut().zip(&values).for_each(|(own, &value)| own[row] = value);
            }
        }
        let profiled = |values: Vec<f64>| {
            let mut own = Profile::new(&values, aview1(&values));
            let stored = own.rounding.stored;
            (own.rounding.written, own.rounding.stepped) = (stored, stored);
            own.levels = Some(distinct(values.iter().copied().filter(|x| !x.is_nan())));
            (values, own)
        };
        let variables: Vec<Variable> = (0..count).map(Variable::Constant).collect();
        let wider =
            sample.with(&sample.rows(), &variables, more.into_iter().map(profiled).collect());
        let Equation { form, coefficients } = equation(&whole, &split, &solved, sample.width());
        let judge = Judge { sample: &wider, noise: None };
        let finding = judge.judge(&Screened::new(
            Candidate::given(Equation { form: form.clone(), coefficients: coefficients.clone() }),
            &wider,
        )?)?;
        let mut all: Vec<_> = labels.names.iter().map(|name| (name.clone(), Vec::new())).collect();
        places
            .iter()
            .zip(solved.constants)
            .for_each(|(&place, constants)| all[place].1 = constants);
        let alone = Some(&whole.terms[split.lead][0])
            .filter(|own| own.len() == 1 && own[0].power == 1)
            .map(|own| own[0].column);
        let subject = [sample.target, alone]
            .into_iter()
            .flatten()
            .find(|&column| form.power_of(column).is_some());
        Some(Finding {
            scope: Scope {
                variables,
                groups: Some(Groups { column: labels.column.clone(), all }),
                motion: None,
            },
            written: Some(Box::new(Written {
                form,
                coefficients,
                subject,
                fitted: None,
                given: None,
            })),
            ..finding
        })
    }
}

/// The equation with a column for each constant, from this one on.
fn equation(form: &Form, split: &Split, solved: &Solved, first: usize) -> Equation {
    let term = |at: usize| form.terms[at][0].clone();
    let common = split.common.iter().zip(&solved.common.values).map(|(&at, c)| (term(at), -c));
    let varying = (first..)
        .zip(&split.varying)
        .map(|(column, &at)| (product(term(at).into_iter().chain([Factor::of(column)])), -1.0));
    Equation::of_terms([(term(split.lead), 1.0)].into_iter().chain(common).chain(varying).collect())
}
