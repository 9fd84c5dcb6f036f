//! Keeps the extended laws, which have a function, the previous row or a group's constants, where they
//! add to the polynomials.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::{Fate, JUDGING, Lost, Rank, Selection, fits};
use crate::discovery::candidate::Candidate;
use crate::discovery::fit::Fit;
use crate::discovery::judge::{DIGIT, Finding, Judge, Screened};
use crate::discovery::sample::Sample;
use crate::expr::Function;
use crate::form::{Applied, Equation, Factor, Form, Product};
use crate::law::{Reason, Scope};
use crate::statistics::SLIPS;

/// The most candidates of one search that are judged: those that may be exact, and the others.
const MOST_EXACT: usize = 36;
const MOST_NOISY: usize = 6;

/// A noisy candidate that is less sharp than this cannot be a law by its closeness.
const LEAST_SHARPNESS: f64 = 8.0;

/// The candidates of one search that are still in the running, and those that are not.
#[derive(Default)]
pub(in crate::discovery) struct Judged {
    pub findings: Vec<Finding>,
    pub lost: Vec<Lost>,
}

/// What a first look has against a candidate.
fn veto_at_sight(screened: &Screened, must_be_exact: bool) -> Option<Reason> {
    // Where a search has laid the noise on one column, a first look does its candidate less justice.
    let may_be_close = screened.candidate.noisy.is_some() || screened.sharpness >= LEAST_SHARPNESS;
    match () {
        () if screened.may_be_exact() => None,
        () if !screened.may_be_noisy() => Some(Reason::Dull),
        () if must_be_exact => Some(Reason::Inexact),
        () => (!may_be_close).then_some(Reason::Loose),
    }
}

/// Whether a polynomial is longer than a law with a function and no closer, and so can only follow it.
fn is_stand_in(polynomial: &Finding, law: &Finding) -> bool {
    polynomial.evidence.free > law.evidence.free + 1
        && polynomial.fit.broken_share() >= law.fit.broken_share()
        && polynomial.evidence.residuals >= law.evidence.residuals
        && polynomial.fit.form.terms.len() > law.fit.form.terms.len()
}

/// Whether a law that was found has a systematic error, and so may be the start of a function's series.
fn is_approximate(law: &Finding) -> bool {
    law.written.is_none() && law.evidence.pattern > 0.0
}

fn is_often_broken(law: &Finding) -> bool {
    law.written.is_none() && law.fit.broken_share() > SLIPS
}

/// Whether a law within groups has the columns of one that is often broken, and is broken only by slips,
/// and under half as often. `width` is the table's.
fn mends(grouped: &Finding, plain: &Finding, width: usize) -> bool {
    is_often_broken(plain)
        && grouped.scope.table_columns(&grouped.fit.form, width) == plain.columns()
        && grouped.evidence.broken_share_of_table()
            <= SLIPS.min(plain.evidence.broken_share_of_table() / 2.0)
}

/// Whether one has only the sine of an angle, and the other only its cosine. With a circle either gives
/// the other's size, and not its sign, which gradients cannot see.
fn settles_sign(form: &Form, known: &Form) -> bool {
    let turned = |factor: Factor| {
        let applied = factor.applied?;
        let function = match applied.function {
            Function::Sin => Function::Cos,
            Function::Cos => Function::Sin,
            _ => return None,
        };
        Some(factor.under(Applied { function, ..applied }))
    };
    form.terms.len() == 2
        && form.length() <= known.length()
        && form.applied().count() == 1
        && form.applied().map(turned).eq(known.applied().map(Some))
}

impl Selection<'_> {
    /// Judges the most promising candidates, which have this scope, and keeps none yet. Those that the
    /// laws imply, with the ones `also_known`, are passed over.
    pub fn judge_extended(
        &self,
        judge: &Judge,
        scope: &Scope,
        candidates: Vec<Candidate>,
        also_known: &[Fit],
    ) -> Judged {
        // Any slow series is close to its previous row, so a law with that must be exact.
        let must_be_exact = !scope.is_plain();
        let mut known = fits(self.all_laws().filter(|law| !is_approximate(law)));
        known.extend(also_known);
        known.retain(|law| law.cells.columns.iter().all(|&column| column < judge.sample.width()));
        let is_implied = |fit: &Fit| {
            let may_replace = self.base_laws().any(|law| law.columns() == fit.cells.columns);
            !may_replace && judge.implies(&known, fit)
        };
        let screen = |candidate: Candidate| {
            let screened =
                self.clock.allows(JUDGING).then(|| Screened::new(candidate, judge.sample))??;
            let veto = veto_at_sight(&screened, must_be_exact)
                .or_else(|| is_implied(&screened.fit).then_some(Reason::Implied));
            Some(match veto {
                None => Ok(screened),
                Some(reason) => Err(Lost::new(screened.fit.equation(), scope, reason)),
            })
        };
        let (mut exact, mut noisy, mut lost) = (Vec::new(), Vec::new(), Vec::new());
        for outcome in candidates.into_par_iter().filter_map(screen).collect::<Vec<_>>() {
            match outcome {
                Ok(screened) if screened.may_be_exact() => exact.push(screened),
                Ok(screened) => noisy.push(screened),
                Err(vetoed) => lost.push(vetoed),
            }
        }

        let promise = |screened: &Screened| {
            Reverse((screened.sharpness.max(1.0).ln() / screened.fit.form.length()).to_bits())
        };
        exact.sort_by_key(promise);
        noisy.sort_by_key(|screened| (screened.candidate.noisy.is_none(), promise(screened)));
        let passed_over = [
            exact.split_off(MOST_EXACT.min(exact.len())),
            noisy.split_off(MOST_NOISY.min(noisy.len())),
        ];
        lost.extend(
            passed_over
                .iter()
                .flatten()
                .map(|screened| Lost::new(screened.fit.equation(), scope, Reason::PassedOver)),
        );

        let best: Vec<_> = exact.iter().chain(&noisy).collect();
        let judged = |screened| {
            let finding = self.clock.allows(JUDGING).then(|| judge.judge(screened))??;
            // A single term is zero, and says nothing of its function.
            (finding.fit.form.terms.len() > 1).then(|| Finding { scope: scope.clone(), ..finding })
        };
        Judged { findings: best.into_par_iter().filter_map(judged).collect(), lost }
    }

    /// Keeps each law that is new, shortest first. Each comes with the judge of its sample.
    pub fn add_extended(&mut self, mut findings: Vec<(Finding, &Judge)>, also_known: &[Fit]) {
        // What has lost its function is for the searches for polynomials to find.
        findings.retain(|(finding, _)| !finding.is_polynomial());
        findings.sort_by_key(|(finding, _)| Rank::of(finding));
        for (finding, judge) in findings {
            let fate = match finding.objection().or(self.veto_if_late()) {
                Some(reason) => Fate::Lost(reason),
                None => {
                    self.displace_rivals(&finding, judge);
                    self.displace_series(&finding, judge);
                    self.fate_of_extended(&finding, judge, also_known)
                }
            };
            self.record(finding, fate);
        }
    }

    /// A search that the time limit has cut short may have missed the better law.
    fn veto_if_late(&self) -> Option<Reason> {
        self.clock.is_up().then_some(Reason::CutShort)
    }

    /// Drops a worse law for the same columns, and the long polynomials that only follow its function.
    fn displace_rivals(&mut self, law: &Finding, judge: &Judge) {
        let is_rival = |rival: &Finding| {
            rival.columns() == law.columns() && judge.implies(&[&rival.fit], &law.fit)
        };
        let take_worse = |rivals: &mut Vec<Finding>| {
            let index = rivals.iter().position(is_rival)?;
            judge.is_better(law, &rivals[index]).then(|| rivals.remove(index))
        };
        if let Some(rival) = take_worse(&mut self.singles) {
            self.record(rival, Fate::RunnerUp(Reason::Implied));
        } else if let Some(rival) = take_worse(&mut self.extended) {
            self.record(rival, Fate::Lost(Reason::Implied));
        }
        for stand_in in self.take_laws(|rival| is_stand_in(rival, law) && is_rival(rival)) {
            self.record(stand_in, Fate::RunnerUp(Reason::Implied));
        }
    }

    /// Drops an approximate polynomial that this far sharper law and the others imply.
    fn displace_series(&mut self, law: &Finding, judge: &Judge) {
        let is_series = |series: &Finding| {
            let others = self.in_plain_columns().filter(|other| !std::ptr::eq(*other, series));
            is_approximate(series)
                && law.evidence.sharpness > DIGIT * series.evidence.sharpness
                && judge.implies(&fits(others.chain([law])), &series.fit)
        };
        if let Some(index) = self.singles.iter().position(is_series) {
            let series = self.singles.remove(index);
            self.record(series, Fate::RunnerUp(Reason::Implied));
        }
    }

    fn fate_of_extended(&self, law: &Finding, judge: &Judge, also_known: &[Fit]) -> Fate {
        let extended =
            self.extended.iter().filter(|kept| !settles_sign(&law.fit.form, &kept.fit.form));
        let mut known = fits(self.base_laws().chain(extended));
        known.extend(also_known);
        if judge.is_known(&known, law) { Fate::Lost(Reason::Implied) } else { Fate::Extended }
    }

    /// Keeps each law within groups, unless those of an earlier grouping have all its columns.
    pub fn add_grouped(&mut self, laws: Vec<Finding>) {
        let (width, first) = (self.judge.sample.width(), self.extended.len());
        let by = |law: &Finding| law.scope.groups.as_ref().map(|groups| groups.column.clone());
        for law in laws {
            let is_new = |&column: &usize| {
                let mut earlier = self.extended[first..].iter().filter(|kept| by(kept) != by(&law));
                column < width && earlier.all(|kept| !kept.has(column))
            };
            let is_implied = !law.columns().iter().any(is_new);
            let veto = self.veto_if_late().or(is_implied.then_some(Reason::Implied));
            if veto.is_none() {
                for mended in self.take_laws(|plain| mends(&law, plain, width)) {
                    self.record(mended, Fate::Lost(Reason::Implied));
                }
            }
            self.record(law, veto.map_or(Fate::Extended, Fate::Lost));
        }
    }

    /// The laws that were found, and that more rows break than slips would. Each may be that of one group.
    pub fn often_broken(&self) -> impl Iterator<Item = &Finding> {
        self.base_laws().filter(|law| is_often_broken(law))
    }

    /// The one of those whose place a law within groups should take.
    pub fn mended_by(&self, grouped: &Finding) -> Option<&Finding> {
        self.often_broken().find(|plain| mends(grouped, plain, self.judge.sample.width()))
    }

    /// The forms that some searches find in the rows of one group, beyond the table's laws. They are
    /// only proposals, so a line that lacks only rows to be a law counts, and so does any noise.
    pub fn new_forms_in(&self, sample: &Sample, searches: &[Vec<Form>]) -> Vec<Form> {
        let judge = Judge { sample, noise: None };
        let mut found = Vec::<Fit>::new();
        // Each round leaves fewer for the next to judge, since it passes over what those kept imply.
        for forms in searches.iter().flat_map(|forms| forms.chunks(MOST_EXACT)) {
            let candidates = forms.iter().cloned().map(Candidate::of).collect();
            let mut findings =
                self.judge_extended(&judge, &Scope::default(), candidates, &found).findings;
            findings.retain(|f| matches!(f.objection(), None | Some(Reason::MovesTogether)));
            findings.sort_by_key(Rank::of);
            for finding in findings {
                let mut known = fits(self.in_plain_columns());
                known.extend(&found);
                if !judge.is_known(&known, &finding) {
                    found.push(finding.fit);
                }
            }
        }
        found.into_iter().map(|fit| fit.form).collect()
    }

    pub(super) fn in_plain_columns(&self) -> impl Iterator<Item = &Finding> {
        self.all_laws().filter(|law| law.scope.is_plain())
    }

    /// Whether the laws in plain columns say what a law within groups does, in the first of its groups.
    /// The judge's sample has the table's columns alone.
    pub fn implies_grouped(&self, fit: &Fit, judge: &Judge) -> bool {
        let width = judge.sample.width();
        let Some(&first) = fit.inliers.first() else { return true };
        let with_numbers = |(product, &coefficient): (&Product, &f64)| {
            let (cells, constants): (Product, Product) =
                product.iter().partition(|factor| factor.column < width);
            let values = constants.iter().map(|constant| fit.cells.of(constant.column)[first]);
            (cells, values.fold(coefficient, |product, value| product * value))
        };
        let terms = fit.form.products().zip(&fit.coefficients).map(with_numbers);
        let Equation { form, coefficients } = Equation::of_terms(terms.collect());

        let columns = form.columns();
        let constants = &fit.cells.values[columns.len()..];
        let mut rows = fit.inliers.clone();
        rows.retain(|&row| constants.iter().all(|values| values[row] == values[first]));
        let cells = fit.cells.select(&rows).only(&columns);
        let in_group =
            Fit::new(form, coefficients, cells, fit.precisions[..columns.len()].to_vec());
        judge.implies(&fits(self.in_plain_columns()), &in_group)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::clock::Clock;
    use crate::law::Variable;
    use crate::random::{normal, uniform};

    #[test]
    fn a_first_look_vetoes_what_is_dull_or_loose_or_should_have_been_exact() {
        let veto = |noise: f64, must_be_exact: bool| {
            let sample = Sample::drawn(200, |random| {
                let x = normal(random);
                [x, x + noise * normal(random)]
            });
            let line = Screened::new(Candidate::of(Form::with(&[&[0], &[1], &[]])), &sample);
            veto_at_sight(&line.unwrap(), must_be_exact)
        };
        assert_eq!([veto(0.0, true), veto(0.01, false)], [None; 2]);
        assert_eq!(
            [veto(0.01, true), veto(0.4, false), veto(30.0, false)],
            [Reason::Inexact, Reason::Loose, Reason::Dull].map(Some)
        );
    }

    #[test]
    fn a_long_polynomial_stands_in_for_a_shorter_and_closer_law() {
        let sample = Sample::drawn(200, |random| {
            let x = uniform(random, 1.0, 2.0);
            [x, x.recip()]
        });
        let judge = Judge { sample: &sample, noise: None };
        let law = judge.terms(&[&[0, 1], &[]]);
        let cubic = judge.terms(&[&[0, 0, 0], &[0, 0], &[0], &[1], &[]]);
        assert!(is_stand_in(&cubic, &law) && !is_stand_in(&law, &cubic));
    }

    #[test]
    fn a_cosine_settles_the_sign_that_a_sine_of_the_same_angle_leaves_open() {
        let form = |function: Function, angle: usize| {
            Form::of([vec![Factor::of(angle).under(Applied::new(function))], vec![Factor::of(2)]])
        };
        let sine = form(Function::Sin, 0);
        assert!(settles_sign(&form(Function::Cos, 0), &sine));
        assert!(!settles_sign(&form(Function::Cos, 1), &sine) && !settles_sign(&sine, &sine));
    }

    #[test]
    fn a_factor_for_each_group_is_implied_by_a_product_with_the_column_that_holds_it() {
        let sample = Sample::drawn(200, |random| {
            let (x, rate) = (uniform(random, 1.0, 5.0), uniform(random, 2.0, 6.0).floor());
            [x, rate, rate * x, x * x]
        });
        let constant = (sample.cells[1].clone(), sample.profiles[1].clone());
        let with_constant = sample.with(&sample.rows(), &[Variable::Constant(0)], vec![constant]);
        let grouped = Fit::given(&with_constant, &[&[0, 4], &[2]], &[1.0, -1.0], &[1e-9; 3]);

        let judge = Judge { sample: &sample, noise: None };
        let clock = Clock::start(Duration::MAX, false);
        let is_implied_by = |law: Finding| {
            let mut selection = Selection::new(judge.clone(), &clock);
            selection.record(law, Fate::Extended);
            selection.implies_grouped(&grouped, &judge)
        };
        let product = judge.terms(&[&[0, 1], &[2]]);
        assert!(is_implied_by(product.clone()));
        assert!(!is_implied_by(judge.terms(&[&[0, 0], &[3]])));

        let scope = Scope { variables: vec![Variable::Previous(0)], ..Scope::default() };
        assert!(!is_implied_by(Finding { scope, ..product }));
    }

    #[test]
    fn only_a_law_that_more_than_slips_break_is_mended_and_only_by_one_in_its_columns() {
        let sample = Sample::drawn(400, |random| {
            let (x, chance) = (uniform(random, 1.0, 5.0), uniform(random, 0.0, 1.0));
            let with_share = |share: f64| if chance < share { 3.0 * x } else { 2.0 * x };
            [x, with_share(0.2), with_share(0.01)]
        });
        let judge = Judge { sample: &sample, noise: None };
        let [often, seldom] = [1, 2].map(|column| judge.terms(&[&[0], &[column]]));
        assert!(is_often_broken(&often) && !is_often_broken(&seldom));

        let seldom_in_its_columns = Finding { evidence: seldom.evidence.clone(), ..often.clone() };
        assert!(mends(&seldom_in_its_columns, &often, 3));
        assert!(!mends(&often, &often, 3) && !mends(&seldom, &often, 3));
    }

    #[test]
    fn a_law_mends_another_though_its_few_slips_are_many_of_its_distinct_rows() {
        let law = |broken: f64| {
            let sample = Sample::drawn(2000, |random| {
                let [x, slip] = [0; 2].map(|_| uniform(random, 10.0, 110.0).floor());
                [x, if uniform(random, 0.0, 1.0) < broken { 30.0 * slip } else { 23.0 * x }]
            });
            Judge { sample: &sample, noise: None }.terms(&[&[0], &[1]])
        };
        let with_slips = law(0.01);
        assert!(with_slips.fit.broken_share() > SLIPS && mends(&with_slips, &law(0.04), 2));
    }
}
