//! Weighs one finding against others: whether it is new, and which of two is the better.

use std::cmp::Ordering;

use super::assessment::{ResidualKind, SURPRISE};
use super::{Finding, Judge, known, pattern, regression, rivals};
use crate::discovery::fit::Fit;
use crate::form::{Equation, Factor, Product};

/// A sum of squares, as in a² + b² + c² = d², has at most this many terms.
const MOST_SQUARES: usize = 4;

/// Whether an equation is longer than its rival and no sharper. If it has the finer kind of residuals,
/// that is only because the rounding of its further columns hides the noise.
fn is_padded(finding: &Finding, rival: &Finding) -> bool {
    finding.evidence.length > rival.evidence.length
        && finding.evidence.sharpness <= rival.evidence.sharpness
}

impl Judge<'_> {
    /// Whether these laws imply an equation, on the rows that obey it.
    pub fn implies(&self, laws: &[&Fit], fit: &Fit) -> bool {
        known::implies(laws, fit, &fit.inliers, self.sample)
    }

    /// The same, on those of its rows that no baseline gives for nothing.
    pub fn implies_finding(&self, laws: &[&Fit], finding: &Finding) -> bool {
        known::implies(laws, &finding.fit, finding.evidence.informative_rows(), self.sample)
    }

    /// Whether these laws say what the finding does. It may follow from them, or all that it adds to
    /// them may be what a baseline says of its other columns.
    pub fn is_known(&self, laws: &[&Fit], finding: &Finding) -> bool {
        let Finding { fit, evidence, .. } = finding;
        // Whole numbers that obey some law to the last digit have no rounding or noise.
        let is_exact = |&column: &usize| {
            self.is_whole(column)
                && laws.iter().any(|law| law.is_flawless() && law.cells.columns.contains(&column))
        };
        if !fit.is_flawless() && finding.columns().iter().all(is_exact) {
            return true;
        }

        let shares = known::new_shares(laws, fit, evidence.informative_rows(), self.sample);
        shares.iter().all(|&share| share == 0.0)
            || !fit.is_flawless() && !evidence.survives(&shares, fit, self.sample)
            || self.is_dull_in_new_columns(laws, finding)
    }

    fn is_whole(&self, column: usize) -> bool {
        self.sample.profiles[column].rounding.grain.step >= 1.0
    }

    /// Whether the laws have some of its columns, and it says nothing worth knowing of the others.
    fn is_dull_in_new_columns(&self, laws: &[&Fit], finding: &Finding) -> bool {
        let (fit, mut new) = (&finding.fit, finding.columns().to_vec());
        new.retain(|column| laws.iter().all(|law| !law.cells.columns.contains(column)));
        if new.is_empty()
            || new.len() == finding.columns().len()
            || self.is_new_without(&new, laws, fit)
        {
            return false;
        }
        // A long equation with several roots in each of them only lists the few values of some sum.
        let lists_values = fit.form.terms.len() > MOST_SQUARES
            && new.iter().all(|&column| self.is_whole(column) && fit.form.degree_in(column) > 1);
        lists_values && fit.is_flawless() || !finding.evidence.saves_on(&new, fit, self.sample)
    }

    /// Whether these columns are rare parts, and the laws do not say what is left on the rows without them.
    fn is_new_without(&self, columns: &[usize], laws: &[&Fit], fit: &Fit) -> bool {
        let is_rare = |&column: &usize| self.sample.profiles[column].usual == Some(0.0);
        let is_common = |(product, _): &(&Product, f64)| {
            product.iter().flat_map(Factor::columns).all(|column| !columns.contains(&column))
        };
        let common = fit.form.weighted_products(&fit.coefficients).filter(is_common);
        let Equation { form, coefficients } =
            Equation::of_terms(common.map(|(product, c)| (product.clone(), c)).collect());
        columns.iter().all(is_rare)
            && fit.form.origins.is_empty()
            && form.terms.len() > 1
            && !self.implies(laws, &fit.with(form, coefficients))
    }

    /// Whether an equation should take the place of a law that implies it.
    pub fn is_better(&self, finding: &Finding, law: &Finding) -> bool {
        let more_broken = finding.fit.broken_share() - law.fit.broken_share();
        match finding.evidence.residuals.cmp(&law.evidence.residuals) {
            Ordering::Less if more_broken <= 0.0 && !is_padded(finding, law) => true,
            Ordering::Greater if more_broken >= 0.0 && !is_padded(law, finding) => false,
            _ => self.advantage(finding, law) > 0.0,
        }
    }

    /// The nats by which one equation, with its name, writes down the rows more briefly than another.
    pub fn advantage(&self, first: &Finding, second: &Finding) -> f64 {
        let (evidence, rival) = (&first.evidence, &second.evidence);
        let is_noisy = evidence.residuals == ResidualKind::Noise;
        // A shorter equation that leaves no pattern leaves a longer one only noise to fit, or a second branch to hide it in.
        let [shorter, longer] =
            if evidence.length <= rival.length { [first, second] } else { [second, first] };
        if is_noisy && shorter.evidence.pattern == 0.0 && shorter.score > longer.score + SURPRISE {
            return first.score - second.score;
        }

        let (mut gain, rows) = rivals::advantage(&first.fit, &second.fit, self.sample);
        let rows = rows as f64;
        if !is_noisy {
            gain += rows * rivals::closer_within_rounding(&first.fit, &second.fit);
            return gain - evidence.length + rival.length;
        }
        if !(evidence.is_graph && rival.is_graph) {
            // A zero set of a higher degree has more branches, and each row must be told which is its own.
            gain -= rows * (first.degree() as f64 / second.degree() as f64).ln() / 2.0;
        }
        if evidence.pattern > 0.0 {
            // Along a smooth function, each free coefficient takes up a digit of a pattern.
            let taken_up =
                if evidence.is_graph { regression::DIGIT.ln() } else { pattern::TAKEN_UP };
            gain -= taken_up * rows * (evidence.free as f64 - rival.free as f64);
        }
        gain - evidence.naming + rival.naming
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::discovery::sample::Sample;
    use crate::random::{normal, uniform};

    #[test]
    fn a_product_is_better_than_its_tangent_plane_and_new_beside_no_law() {
        let sample = Sample::drawn(300, |random| {
            let [a, b] = [0; 2].map(|_| uniform(random, 4.0, 5.0));
            [a, b, a * b + 0.001 * normal(random)]
        });
        let judge = Judge { sample: &sample, noise: None };
        let product = judge.terms(&[&[0, 1], &[2]]);
        let plane = judge.terms(&[&[0], &[1], &[2], &[]]);
        assert!(judge.is_better(&product, &plane) && !judge.is_better(&plane, &product));
        assert!(judge.is_known(&[&product.fit], &plane) && !judge.is_known(&[], &product));
    }

    #[test]
    fn a_law_is_new_for_its_common_part_though_its_only_new_column_is_rare() {
        let sample = Sample::drawn(300, |random| {
            let [a, b, chance] = [0; 3].map(|_| uniform(random, 1.0, 5.0));
            let rare = (chance - 4.8).max(0.0);
            [a, b, rare, a + b + rare, a * b, 2.0 * (a + b + rare)]
        });
        let judge = Judge { sample: &sample, noise: None };
        let whole = judge.terms(&[&[0], &[1], &[2], &[3]]).fit;
        let [product, double, part] =
            [&[&[0, 1][..], &[4]][..], &[&[3], &[5]], &[&[0], &[1], &[3]]]
                .map(|terms| judge.terms(terms).fit);
        assert!(judge.is_new_without(&[2], &[&product, &double], &whole));
        assert!(!judge.is_new_without(&[2], &[&part], &whole));
    }

    #[test]
    fn a_line_is_better_than_itself_times_a_year_whose_rounding_hides_its_noise() {
        let sample = Sample::drawn(500, |random| {
            let x = uniform(random, 5.0, 20.0);
            [x, 23.0 * x + 0.01 * normal(random), uniform(random, 1e6, 1e6 + 40.0).floor()]
        });
        let judge = Judge { sample: &sample, noise: None };
        let line = judge.terms(&[&[0], &[1]]);
        let mut padded = judge.terms(&[&[0, 2], &[1]]);
        padded.evidence.residuals = ResidualKind::Rounding;
        padded.evidence.sharpness = line.evidence.sharpness / 2.0;
        assert!(judge.is_better(&line, &padded) && !judge.is_better(&padded, &line));

        padded.evidence.sharpness = line.evidence.sharpness * 2.0;
        assert!(judge.is_better(&padded, &line));
    }
}
