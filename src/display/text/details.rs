//! What a discovery's report leaves out: each law's evidence, and what the search for gaps saw.

use super::laws_report::MOST_COORDINATES;
use super::reasons::without_repeats;
use super::reports::by_degree;
use super::tables::{Report, strings};
use crate::law::{Law, Laws, Scale, Verdict};
use crate::text::short;

impl Laws {
    /// What the report leaves out, as lines of text: why each law is trusted, what came closest if
    /// there is none, the equations at other noise levels, and where the search ended.
    pub fn details(&self) -> String {
        let mut report = Report::default();
        report.texts(without_repeats(self.laws.iter().filter_map(Law::named_why)));
        if let Some(scale) = &self.nearest_miss {
            let (degrees, units) = (by_degree(scale.degrees()), self.noise_units());
            let [distance, gap] = [scale.noise(), scale.gap()].map(short);
            report.text(format!(
                "Nearest miss: {degrees}, about {distance}{units} from the rows, with a gap of {gap}."
            ));
        }
        if self.scales.len() > usize::from(self.chosen.is_some()) {
            report.text("The answer depends on how much noise the rows have. If you know that, give it to `Discovery::noise`:");
            let header = strings(["noise level", "gap", "equations", ""]);
            report.table(header, self.scales.iter().map(|scale| self.scale_cells(scale)));
        }
        report.texts(self.details.iter().cloned());
        report.to_string()
    }

    /// The noise level of a curve or surface, for the report.
    pub(super) fn noise_text(&self) -> Option<String> {
        let is_noisy =
            !self.laws.is_empty() && self.laws.iter().all(|law| law.verdict != Verdict::Exact);
        let scale =
            self.chosen.as_ref().filter(|_| is_noisy && self.dimension() < MOST_COORDINATES)?;
        let [noise, epsilon, gap] = [scale.noise(), scale.epsilon(), scale.gap()].map(short);
        Some(format!(
            "Noise level {noise}{}, ε = {epsilon}, with a gap of {gap}.",
            self.noise_units()
        ))
    }

    fn noise_units(&self) -> &'static str {
        if self.standardized { " standard deviations" } else { "" }
    }

    fn scale_cells(&self, scale: &Scale) -> Vec<String> {
        let verdict = match scale.approximate {
            _ if Some(scale) == self.chosen.as_ref() => "the laws",
            true => "an approximation",
            false => "",
        };
        vec![short(scale.noise()), short(scale.gap()), by_degree(scale.degrees()), verdict.into()]
    }
}
