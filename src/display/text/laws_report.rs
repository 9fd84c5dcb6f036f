//! What a discovery, one law and one shape say about themselves.

use polars::prelude::{Column, DataFrame};

use super::reports::by_degree;
use super::tables::{Report, frame_report, shown, strings};
use crate::geometry::{Measured, Shape};
use crate::law::{Grounds, Law, Laws, Reason, Scale, Verdict};
use crate::points::{frame, integers, texts};
use crate::statistics::MOST_BROKEN;
use crate::text::{clipped, counted, list, quoted, short, significant};

/// The characters of a law that a table shows.
const LONGEST_LAW: usize = 400;

/// The laws that get a line on how sure they are, and the characters of a law that open its line.
const MOST_EXPLAINED: usize = 8;
const LONGEST_NAME: usize = 60;

/// A curve or surface is named as one only in a table this narrow. In a wider one, columns are not coordinates.
const MOST_COORDINATES: usize = 3;

impl Law {
    pub(super) fn verdict_text(&self) -> String {
        match (self.verdict, self.reason) {
            (Verdict::Exact, _) if self.is_looser_than_checked() => {
                "close, if all its cells were rounded".into()
            }
            (Verdict::Exact, _) => "exact to rounding".into(),
            (Verdict::WithinNoise, _) => "within noise".into(),
            (Verdict::Partial, _) => format!("holds on {:.0}% of the rows", 100.0 * self.share()),
            (_, None) if self.given.is_some() => {
                "there are too few distinct rows to judge it".into()
            }
            (_, reason) => reason.unwrap_or(Reason::Loose).text().into(),
        }
    }

    /// The typical miss, with what it is measured in.
    fn miss_text(&self) -> String {
        /// Smaller misses, next to the sides, are the arithmetic's.
        const ARITHMETIC: f64 = 1e-12;
        /// A longer side is not spelt out again.
        const LONGEST_SIDE: usize = 24;
        let Some(miss) = self.miss else { return String::new() };
        let [left, _] = self.tested().side_texts();
        let side = if left.chars().count() <= LONGEST_SIDE { left } else { "the left side".into() };
        if self.precisions.iter().all(|own| own.step == 0.0 && own.relative < ARITHMETIC)
            && self
                .support
                .map_or(self.verdict == Verdict::Exact, |own| own.grounds == Grounds::NoMiss)
            || miss == 0.0
        {
            "none".into()
        } else if self.has_relative_noise() {
            format!("{}% of {side}", significant(100.0 * miss, 2))
        } else {
            format!("{} in {side}", significant(miss, 2))
        }
    }

    /// The constants of a formula that was given.
    fn constants_text(&self) -> Option<String> {
        let given = self.given.as_ref().filter(|own| !own.constants.is_empty())?;
        let constants = given.constants.iter().map(|(name, own)| format!("{name} = {own}"));
        Some(format!("In {}, with standard errors: {}.", quoted(&given.text), list(constants)))
    }

    /// Whether it was given, and is a law only with more noise or rounding than its rows are checked to.
    fn is_looser_than_checked(&self) -> bool {
        let is_mostly_obeyed = self.share() >= 1.0 - MOST_BROKEN;
        self.is_bounded()
            && (self.verdict == Verdict::WithinNoise
                || self.verdict == Verdict::Exact && !is_mostly_obeyed)
    }

    fn cells(&self) -> Vec<String> {
        vec![
            clipped(&self.to_string(), LONGEST_LAW),
            self.verdict_text(),
            self.miss_text(),
            self.rows.to_string(),
            self.outliers.len().to_string(),
        ]
    }

    /// Shows the law, its coefficients with their standard errors, and its shape, in a notebook cell.
    pub fn evcxr_display(&self) {
        let mut report = Report::default();
        report.table(header("law", "verdict"), [self.cells()]);
        self.why().into_iter().for_each(|why| report.text(why));
        self.constants_text().into_iter().for_each(|line| report.text(line));
        if let Some(constants) =
            self.constants().ok().filter(|own| own.height() > 0 && self.given.is_none())
        {
            report.append(frame_report(&constants));
        }
        let row = |(term, own): (String, Measured)| vec![term, own.to_string()];
        if self.fitted.is_some() && self.given.is_none() {
            report.table(
                strings(["term", "coefficient ± standard error"]),
                self.coefficients().into_iter().map(row),
            );
        }
        self.shape.iter().for_each(|shape| shape.describe(&mut report));
        report.show();
    }
}

fn header(first: &str, second: &str) -> Vec<String> {
    strings([first, second, "typical miss", "rows", "broken by"])
}

impl Laws {
    pub(super) fn report(&self) -> Report {
        let mut report = Report::default();
        report.heading(self.heading());
        if self.is_split() {
            self.describe_parts(&mut report);
        }
        // The products that vanish on a union say no more than its parts.
        let laws = self.beside_parts(&self.laws);
        if !laws.is_empty() {
            let row = |index: Option<usize>| {
                index.map_or(strings(["…"; 5]), |index| laws[index].cells())
            };
            report.table(header("law", "verdict"), shown(laws.len(), 24, 6).into_iter().map(row));
            self.describe_suspects(&mut report);
            describe_support(&laws, &mut report);
        }
        self.all_given().for_each(|line| report.text(line));
        if self.laws.iter().any(Law::is_looser_than_checked) {
            report.text(
                "A formula with no constant to fit is checked to the digits of its result. If the cells \
                 are noisy measurements, say how noisy with `Discovery::noise`.",
            );
        }
        self.describe_shapes(&mut report);
        if !self.logarithms.is_empty() {
            report.text(format!(
                "Logarithms: {}.",
                list(self.logarithms.iter().map(|own| own.text(self.columns())))
            ));
        }
        let partial = self.beside_parts(&self.partial);
        if !partial.is_empty() {
            report.text("These hold on only a part of the rows, and are not among the laws:");
            report.table(header("partial law", "share"), partial.into_iter().map(Law::cells));
        }
        let (given, found): (Vec<&Law>, Vec<&Law>) =
            self.approximations.iter().partition(|own| own.given.is_some());
        for (all, kind, line) in [
            (given, "formula", "These were given, and are not laws:"),
            (found, "approximation", "These hold approximately, and are not laws:"),
        ] {
            if !all.is_empty() {
                report.text(line);
                report.table(header(kind, "why it is no law"), all.into_iter().map(Law::cells));
            }
        }
        if !self.is_split() {
            self.describe_scales(&mut report);
        }
        if !self.levels.is_empty() {
            let all: Vec<String> = self.levels.iter().map(|own| own.text(self.columns())).collect();
            let verb =
                if all.len() == 1 { "is a constant, a flag or" } else { "are constants, flags or" };
            report.folded(
                format!("{} {verb} a few levels", counted(all.len(), "column")),
                all.join("; "),
            );
        }
        self.recodings
            .iter()
            .flat_map(|own| own.texts(self.columns()))
            .for_each(|text| report.text(text));
        self.notes.iter().for_each(|note| report.text(note));
        report.text(self.usage.describe());
        report
    }

    /// Those of these laws that the table of parts does not show already.
    fn beside_parts<'a>(&self, all: &'a [Law]) -> Vec<&'a Law> {
        let is_shown = |law: &Law| {
            let mut parts = self.parts.iter().flat_map(|own| &own.laws);
            !law.factors.is_empty()
                || law.verdict == Verdict::Partial && parts.any(|own| own.equation == law.equation)
        };
        all.iter().filter(|law| !(self.is_split() && is_shown(law))).collect()
    }

    fn describe_shapes(&self, report: &mut Report) {
        let is_narrow =
            self.columns().len() - self.levels.len().min(self.columns().len()) <= MOST_COORDINATES;
        let is_shown = |shape: &&Shape| {
            !shape.radii().is_empty()
                || is_narrow && self.laws.iter().all(|law| law.verdict != Verdict::Exact)
        };
        let all: Vec<&Shape> = match &self.parts[..] {
            [] => self.laws.iter().filter_map(Law::shape).filter(is_shown).collect(),
            [only] => only.shape().into_iter().collect(),
            _ => Vec::new(),
        };
        all.into_iter().take(MOST_COORDINATES).for_each(|shape| shape.describe(report));
    }

    fn all_given(&self) -> impl Iterator<Item = String> {
        self.laws
            .iter()
            .chain(&self.partial)
            .chain(&self.approximations)
            .filter_map(Law::constants_text)
    }

    /// A line for each law: its text as `law`, its `verdict`, its `columns`, the `rows` tested, the rows
    /// `broken`, and the `typical_miss`, which is in the units that `miss_in` names.
    pub fn table(&self) -> crate::Result<DataFrame> {
        let text = |name: &str, of: fn(&Law) -> String| texts(name, self.laws.iter().map(of));
        let columns = vec![
            text("law", Law::to_string),
            text("verdict", Law::verdict_text),
            text("columns", |law| law.columns().join(", ")),
            integers("rows", self.laws.iter().map(|law| law.rows)),
            integers("broken", self.laws.iter().map(|law| law.outliers.len())),
            Column::new(
                "typical_miss".into(),
                self.laws.iter().map(|law| law.miss).collect::<Vec<_>>(),
            ),
            text("miss_in", |law| {
                format!(
                    "{}{}",
                    if law.has_relative_noise() { "share of " } else { "" },
                    law.tested().side_texts()[0]
                )
            }),
        ];
        frame(self.laws.len(), columns)
    }

    fn heading(&self) -> String {
        let laws = counted(self.laws.len(), "law");
        match (self.laws.len(), self.dimension(), self.highest_degree()) {
            _ if self.is_split() && self.beside_parts(&self.laws).len() <= 1 => {
                self.parts_heading()
            }
            (0, 0.., 0) if self.approximations.iter().any(|own| own.given.is_some()) => {
                "No formula that was given is a law".into()
            }
            (1.., ..) if self.laws.iter().any(|law| !law.is_polynomial()) => {
                format!("{laws} among {}", counted(self.columns().len(), "column"))
            }
            (0, ..) if !self.levels.is_empty() => "No law ties the columns together".into(),
            (0, ..) if !self.partial.is_empty() => "No law holds on all the rows".into(),
            (0, _, 0) if !self.approximations.is_empty() || self.is_over_time => "No law".into(),
            (0, _, 0) => "No equation: there are too few rows to tell".into(),
            (0, _, degree) => {
                format!("No equation up to degree {degree}, and no short law of any degree")
            }
            (_, 0, _) => format!("{laws}: the rows lie on isolated points"),
            (_, 1, _) => format!("{laws}: the rows lie on a curve"),
            (_, 2, _) => format!("{laws}: the rows lie on a surface"),
            _ => format!("{laws} among {}", counted(self.columns().len(), "column")),
        }
    }

    /// What the search for gaps saw, where that adds to the laws.
    fn describe_scales(&self, report: &mut Report) {
        let units = if self.standardized { " standard deviations" } else { "" };
        let is_noisy =
            !self.laws.is_empty() && self.laws.iter().all(|law| law.verdict != Verdict::Exact);
        if let Some(scale) =
            self.chosen.as_ref().filter(|_| is_noisy && self.dimension() < MOST_COORDINATES)
        {
            let (noise, epsilon, gap) =
                (short(scale.noise()), short(scale.epsilon()), short(scale.gap()));
            report.text(format!("Noise level {noise}{units}, ε = {epsilon}, with a gap of {gap}."));
        } else if let Some(miss) =
            self.nearest_miss.as_ref().filter(|_| self.approximations.is_empty())
        {
            let (degrees, distance, gap) =
                (by_degree(miss.degrees()), short(miss.noise()), short(miss.gap()));
            report.text(format!("Nearest miss: {degrees}, about {distance}{units} from the rows, with a gap of {gap}."));
        }
        let describe = |scale: &Scale| {
            let verdict = match scale.approximate {
                _ if Some(scale) == self.chosen.as_ref() => "shown above",
                true => "an approximation",
                false => "",
            };
            vec![
                short(scale.noise()),
                short(scale.gap()),
                by_degree(scale.degrees()),
                verdict.into(),
            ]
        };
        let is_geometric =
            self.columns().len() <= MOST_COORDINATES && (is_noisy || self.laws.is_empty());
        if is_geometric && self.scales.len() > usize::from(self.chosen.is_some()) {
            report.text("The answer depends on how much noise the rows have. If you know that, give it to `Discovery::noise`:");
            report.table(
                strings(["noise level", "gap", "equations", ""]),
                self.scales.iter().map(describe),
            );
        }
    }
}

/// How sure each law is, and why. Several laws that are all certain fold into one line.
fn describe_support(laws: &[&Law], report: &mut Report) {
    let named =
        |law: &Law| Some(format!("{}: {}", clipped(&law.to_string(), LONGEST_NAME), law.why()?));
    if let [only] = laws {
        return only.why().into_iter().for_each(|why| report.text(why));
    }
    let (certain, open): (Vec<&Law>, Vec<&Law>) =
        laws.iter().partition(|law| law.is_beyond_doubt());
    open.into_iter().filter_map(named).take(MOST_EXPLAINED).for_each(|line| report.text(line));
    let which = match certain.len() {
        0 => return,
        all if all == laws.len() => "All are".into(),
        1 => "The other is".into(),
        some => format!("The other {some} are"),
    };
    let reasons = certain.into_iter().filter_map(named).collect::<Vec<_>>().join(" ");
    report.folded(
        format!("{which} beyond doubt, for these reasons"),
        reasons.replace(" Beyond doubt:", ""),
    );
}
