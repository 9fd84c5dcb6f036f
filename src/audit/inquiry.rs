//! Blames cells for the laws that one row breaks, and says whether they may be written.

use super::draft::Change;
use super::hypotheses::Hypothesis;
use super::rule::Instance;
use super::sheet::Sheet;
use crate::statistics::{PLAUSIBLE, SURE};
use crate::text::roundest;

/// The most wrong cells that are sought in one row.
const MOST_WRONG: usize = 3;

/// An amount that people choose is taken to have from one to this many digits, each as often.
const MOST_DIGITS: f64 = 5.0;

/// One wrong cell, or one swapped pair.
pub(super) struct Blame {
    /// The likeliest hypothesis, and then the others that are plausible beside it.
    pub hypotheses: Vec<Hypothesis>,
    /// The broken instances that the likeliest mends, in this row and in others.
    pub mended: Vec<Instance>,
    /// The logarithm of the odds on it, against an amount that the law lacks: a fee, or a missing row.
    pub ln_odds_against_amount: f64,
    is_sure: bool,
}

pub(super) struct Inquiry {
    pub blames: Vec<Blame>,
    /// Whether the row obeys every law once the likeliest cells are changed, and they may all be.
    pub is_sure: bool,
}

impl Blame {
    pub fn likeliest(&self) -> &Hypothesis {
        &self.hypotheses[0]
    }
}

impl Sheet<'_> {
    /// Blames one cell at a time, until these instances of one row hold.
    pub fn inquire(&self, broken: &[Instance]) -> Inquiry {
        let (mut open, mut changes, mut blames) = (broken.to_vec(), Vec::new(), Vec::new());
        while !open.is_empty() && blames.len() < MOST_WRONG {
            let Some(blame) = self.blame(&open, &changes) else { break };
            changes.extend(&blame.likeliest().changes);
            open.retain(|instance| !blame.mended.contains(instance));
            blames.push(blame);
        }
        let is_sure = open.is_empty() && blames.iter().all(|blame| blame.is_sure);
        Inquiry { blames, is_sure }
    }

    fn blame(&self, open: &[Instance], earlier: &[Change]) -> Option<Blame> {
        let mut hypotheses = self.draft().trying(earlier).hypotheses(open);
        let best = hypotheses.first()?.clone();
        let changes = [&best.changes, earlier].concat();
        let mut mended: Vec<Instance> =
            best.cells().flat_map(|cell| self.instances_of(cell)).collect();
        mended.retain(|&instance| {
            self.is_broken(instance) && !self.draft().trying(&changes).breaks(instance)
        });
        mended.sort_unstable();
        mended.dedup();

        // Only the cells of the laws that it mends are its rivals. Another law may have its own wrong cell.
        let is_in_mended =
            |cell| mended.iter().any(|&instance| self.operand_of(cell, instance).is_some());
        hypotheses.retain(|other| other.changes == best.changes || other.cells().any(is_in_mended));
        let rivals = hypotheses[1..].iter().map(|rival| rival.ln_odds);
        let ln_odds_against_amount = self.ln_odds_against_amount(&best, &mended);
        let against: f64 = (rivals.chain([0.0, best.ln_odds - ln_odds_against_amount]))
            .map(|ln_odds| (ln_odds - best.ln_odds).exp())
            .sum();

        let is_sure = SURE * against <= 1.0
            && self.may_write(&best, &mended)
            && !self.has_twin(&hypotheses, &mended);
        hypotheses.retain(|other| other.ln_odds + PLAUSIBLE.ln() >= best.ln_odds);
        Some(Blame { hypotheses, mended, ln_odds_against_amount, is_sure })
    }

    /// An amount that a law lacks is taken to be as common as a slip. It cannot explain why two laws
    /// break by just the same cell, but a missing row does break all the laws with the row above.
    fn ln_odds_against_amount(&self, hypothesis: &Hypothesis, mended: &[Instance]) -> f64 {
        let mended =
            Vec::from_iter(mended.iter().copied().filter(|&instance| self.is_equation(instance)));
        let [first, others @ ..] = &mended[..] else { return 0.0 };
        let shares_gap = |instance: &Instance| {
            instance.row == first.row && self.rules[instance.rule].has_row_above()
        };
        match others {
            [] => {}
            _ if mended.iter().all(shares_gap) => return 0.0,
            _ => return f64::INFINITY,
        }
        let changes = &hypothesis.changes;
        let Change { cell, value } = changes[0];
        let Some(resolution) = self.draft().trying(changes).resolution(*first, cell) else {
            return 0.0;
        };
        hypothesis.ln_odds + self.rules[first.rule].chance_of_breaking().ln()
            - roundness(self.value(cell) - value, resolution).ln()
    }

    fn may_write(&self, hypothesis: &Hypothesis, mended: &[Instance]) -> bool {
        let is_witness = |&instance: &Instance| {
            self.is_in_force(instance.rule)
                && !self.rules[instance.rule].is_rate()
                && self.group_majority(instance).is_none_or(|majority| majority > 0)
        };
        hypothesis.is_clear && self.takes(hypothesis) && mended.iter().all(is_witness)
    }

    /// Whether its values are ones that their columns take, and go into no blank.
    pub fn takes(&self, hypothesis: &Hypothesis) -> bool {
        (hypothesis.changes.iter()).all(|&Change { cell, value }| {
            !self.is_blank(cell)
                && self.can_write(cell, value)
                && self.domain(cell.column).takes(value)
        })
    }

    /// Whether the same slip in another cell would explain as much, while the likeliest cell looks sound
    /// as it is. Only how usual their values are then speaks for it, and quantiles tell that too roughly.
    fn has_twin(&self, hypotheses: &[Hypothesis], mended: &[Instance]) -> bool {
        let [best, rivals @ ..] = hypotheses else { return false };
        let is_twin = |rival: &Hypothesis| {
            let trial = self.draft().trying(&rival.changes);
            rival.slip == best.slip
                && self.takes(rival)
                && !mended.iter().any(|&instance| trial.breaks(instance))
                && !rival.cells().any(|cell| trial.breaks_a_law_at(cell))
        };
        best.cells().all(|cell| self.domain(cell.column).spans(self.value(cell)))
            && rivals.iter().any(is_twin)
    }
}

/// How many times likelier people are to choose this amount than any other of its size, among those
/// that this resolution tells apart. A fee of 2.00 looks just like one wrong digit.
fn roundness(amount: f64, resolution: f64) -> f64 {
    let last_digit = crate::exact::shortest_digits(roundest(amount, resolution / 2.0));
    last_digit.map_or(1.0, |(_, place)| (10f64.powi(place) / resolution / MOST_DIGITS).max(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_as_round_as_its_trailing_zeros_that_can_be_seen() {
        assert_eq!(roundness(5000.13 - 3000.13, 0.01).round(), 20_000.0);
        assert_eq!([roundness(123.45, 0.01), roundness(2000.0, 900.0)], [1.0, 1.0]);
    }

    #[test]
    fn a_slipped_point_is_sure_only_if_its_column_takes_the_mended_value() {
        let is_sure = |total: f64| {
            let cells = [total - 4.0, 4.0, 100.0 * total];
            Sheet::examine_changed_sum(5, cells, |sheet| sheet.inquire(&sheet.broken).is_sure)
        };
        assert_eq!([137.0, 537.0].map(is_sure), [true, false]);
    }

    #[test]
    fn a_wrong_digit_that_could_be_in_either_of_two_cells_is_not_sure() {
        let inquiry = Sheet::examine_changed_sum(5, [121.0, 4.0, 175.0], |sheet| {
            sheet.inquire(&sheet.broken)
        });
        assert!(!inquiry.is_sure && inquiry.blames[0].hypotheses.len() > 1);
    }
}
