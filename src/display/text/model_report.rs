//! The report of a classifier.

use super::reports::by_degree;
use super::tables::{Report, shown, strings};
use crate::classifier::{Auto, Model};
use crate::text::{clipped, counted, quoted, short};

impl Model {
    pub(super) fn report(&self) -> Report {
        let mut report = Report::default();
        let label = quoted(self.classes.values.name());
        let method = self.bases.first().and_then(|basis| basis.border_method());
        report.heading(format!(
            "A classifier of {label}, with {}{}",
            counted(self.feature_count(), "feature"),
            method.map(|method| format!(" by {method}")).unwrap_or_default()
        ));
        match &self.auto {
            Some(auto) => self.describe_contest(auto, &mut report),
            None => self.describe_setting(&mut report),
        }

        if self.uses_equations() {
            let rows = if self.auto.is_some() { "rows of its equations" } else { "rows" };
            let header = strings(["class", rows, "features"]);
            report.abridged_table(header, shown(self.bases.len(), 12, 5), |class| {
                let basis = &self.bases[class];
                let name = clipped(&self.classes.names[class], 60);
                vec![name, basis.usage.rows.to_string(), by_degree(&basis.degrees())]
            });
        }
        match &self.auto {
            Some(auto) => abridged_texts(&mut report, &auto.notes, 12),
            None if self.with_columns => {
                report.text(format!("Columns that are features too: {}.", self.columns().len()));
            }
            None => {}
        }
        abridged_texts(&mut report, &self.cuts(), 4);
        report
    }

    fn describe_setting(&self, report: &mut Report) {
        let chosen = self
            .trials
            .iter()
            .find(|trial| (trial.epsilon, trial.cost) == (self.epsilon, self.cost));
        let tuning = chosen.map_or(String::new(), |trial| {
            format!(
                ": the best of {} in cross-validation, with an error of {}",
                self.trials.len(),
                short(trial.error)
            )
        });
        report.text(format!(
            "ε = {}, C = {} and {} features{tuning}. {}",
            short(self.epsilon()),
            short(self.cost),
            if self.standardized { "standardized" } else { "raw" },
            self.usage.describe()
        ));
    }

    /// The models that an automatic classifier tried, and which it took.
    fn describe_contest(&self, auto: &Auto, report: &mut Report) {
        let (baselines, has_steps) = (auto.baselines.named(), auto.encoding.has_steps());
        let used =
            if self.uses_equations() { baselines.len() - 1 } else { 1 + usize::from(has_steps) };
        let row = |(index, &(name, error)): (usize, &(&str, f64))| {
            let mark = if index == used { "used" } else { "" };
            vec![name.into(), format!("{:.1}%", 100.0 * error), mark.into()]
        };
        report.text(self.usage.describe());
        report.table(
            strings(["model", "cross-validated error", ""]),
            baselines.iter().enumerate().map(row),
        );

        let plain =
            if has_steps { "the columns and steps (flags such as x > 30)" } else { "the columns" };
        let regression = format!("a logistic regression on {plain}, at C = {}", short(self.cost));
        report.text(match (self.epsilon, auto.baselines.equations) {
            (Some(epsilon), _) => {
                format!(
                    "The equations help, at ε = {}. They are added to {regression}.",
                    short(epsilon)
                )
            }
            (None, Some(_)) => {
                format!("The equations add nothing beyond chance, so the model is {regression}.")
            }
            (None, None) => format!("No equations were tried, so the model is {regression}."),
        });
        if baselines.get(used).is_some_and(|&(_, error)| error >= auto.baselines.commonest) {
            report.text("It does no better than always guessing the commonest class.");
        }
    }
}

/// Of more than `most`, only the first and last few.
fn abridged_texts(report: &mut Report, texts: &[String], most: usize) {
    let text = |index: Option<usize>| index.map_or("…".into(), |index| texts[index].clone());
    report.texts(shown(texts.len(), most, most / 2).into_iter().map(text));
}
