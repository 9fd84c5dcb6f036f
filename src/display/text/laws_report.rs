//! What a discovery, one law and one shape say about themselves.

use polars::prelude::{Column, DataFrame};

use super::reasons::without_repeats;
use super::tables::{Report, frame_report, shown, strings};
use crate::geometry::Shape;
use crate::law::{DraftedRule, Grounds, Law, Laws, Reason, Verdict};
use crate::points::{frame, integers, texts};
use crate::statistics::MOST_BROKEN;
use crate::text::{clipped, counted, list, quoted, significant};

/// The characters of a law that a table shows.
const LONGEST_LAW: usize = 400;

/// The laws that get a line on how sure they are, and the characters of a law that open its line.
const MOST_EXPLAINED: usize = 8;
const LONGEST_NAME: usize = 60;

/// A curve or surface is named as one only in a table this narrow. In a wider one, columns are not
/// coordinates.
pub(super) const MOST_COORDINATES: usize = 3;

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

    /// The typical residual, with what it is measured in.
    fn residual_text(&self) -> String {
        /// A relative precision finer than this is only the rounding of floats.
        const FLOAT_PRECISION: f64 = 1e-12;
        /// A longer side is not spelt out again.
        const LONGEST_SIDE: usize = 24;
        let Some(residual) = self.typical_residual else { return String::new() };
        let left = self.measured_text();
        let side = if left.chars().count() <= LONGEST_SIDE { left } else { "the left side".into() };

        let are_cells_exact =
            self.precisions.iter().all(|cell| cell.step == 0.0 && cell.relative < FLOAT_PRECISION);
        let holds_exactly = match self.support {
            Some(support) => support.grounds == Grounds::NoResidual,
            None => self.verdict == Verdict::Exact,
        };
        if are_cells_exact && holds_exactly || residual == 0.0 {
            "none".into()
        } else if self.has_relative_noise() {
            format!("{}% of {side}", significant(100.0 * residual, 2))
        } else {
            format!("{} in {side}", significant(residual, 2))
        }
    }

    /// The constants of a formula that was given.
    fn constants_text(&self) -> Option<String> {
        let given = self.given.as_ref().filter(|given| !given.constants.is_empty())?;
        let constants = given.constants.iter().map(|(name, value)| format!("{name} = {value}"));
        Some(format!("In {}, with standard errors: {}.", quoted(&given.text), list(constants)))
    }

    /// Whether it was given, and is a law only with more noise or rounding than its rows are
    /// checked to.
    fn is_looser_than_checked(&self) -> bool {
        let is_mostly_obeyed = self.share() >= 1.0 - MOST_BROKEN;
        self.is_bounded()
            && (self.verdict == Verdict::WithinNoise
                || self.verdict == Verdict::Exact && !is_mostly_obeyed)
    }

    pub(super) fn named_why(&self) -> Option<String> {
        Some(format!("{}: {}", clipped(&self.to_string(), LONGEST_NAME), self.why()?))
    }

    fn cells(&self) -> Vec<String> {
        vec![
            clipped(&self.to_string(), LONGEST_LAW),
            self.verdict_text(),
            self.residual_text(),
            self.rows.to_string(),
            self.outliers.len().to_string(),
        ]
    }

    /// Shows the law, its coefficients with their standard errors, and its shape, in a notebook cell.
    pub fn evcxr_display(&self) {
        let mut report = Report::default();
        report.table(header("law", "verdict"), [self.cells()]);
        report.texts(self.why());
        report.texts(self.constants_text());
        if self.given.is_none() {
            if let Some(constants) = self.constants().ok().filter(|table| table.height() > 0) {
                report.append(frame_report(&constants));
            }
            if self.fitted.is_some() {
                let terms = self.coefficients().into_iter();
                let rows = terms.map(|(term, value)| vec![term, value.to_string()]);
                report.table(strings(["term", "coefficient ± standard error"]), rows);
            }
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
        report.heading(self.heading() + self.advice());
        if self.is_split() {
            self.describe_parts(&mut report);
        }
        self.describe_laws(&mut report);
        self.describe_shapes(&mut report);
        if !self.logarithms.is_empty() {
            let logarithms = self.logarithms.iter().map(|log| log.text(self.columns()));
            report.text(format!("Logarithms: {}.", list(logarithms)));
        }
        self.describe_lesser_laws(&mut report);
        if !self.is_split() {
            report.texts(self.noise_text());
        }
        self.describe_levels(&mut report);
        report.texts(self.recodings.iter().flat_map(|recoding| recoding.texts(self.columns())));
        report.texts(self.notes.iter().cloned());
        report.text(self.usage.describe());
        report
    }

    fn describe_laws(&self, report: &mut Report) {
        // The products that vanish on a union say no more than its parts.
        let laws = self.beside_parts(&self.laws);
        if !laws.is_empty() {
            let rows = shown(laws.len(), 24, 6);
            report.abridged_table(header("law", "verdict"), rows, |index| laws[index].cells());
        }
        let rules: Vec<&DraftedRule> = self.drafted_equations().collect();
        if !rules.is_empty() {
            let cells = |rule: &DraftedRule| {
                vec![
                    clipped(&rule.text, LONGEST_LAW),
                    rule.rows.to_string(),
                    rule.outliers.len().to_string(),
                ]
            };
            report.abridged_table(
                strings(["rule", "rows", "broken by"]),
                shown(rules.len(), 24, 6),
                |index| cells(rules[index]),
            );
        }
        if !laws.is_empty() || !rules.is_empty() {
            self.describe_suspects(report);
            describe_support(&laws, report);
        }
        let bounds: Vec<&str> = self
            .drafted
            .iter()
            .filter(|rule| rule.is_bound)
            .map(|rule| rule.text.as_str())
            .collect();
        if !bounds.is_empty() {
            report.folded(
                format!("{} for mending and filling cells", counted(bounds.len(), "bound")),
                bounds.join("; "),
            );
        }

        let judged = self.laws.iter().chain(&self.partial).chain(&self.approximations);
        report.texts(judged.filter_map(Law::constants_text));
        if self.laws.iter().any(Law::is_looser_than_checked) {
            report.text(
                "A formula with no constant to fit is checked to the digits of its result. If the cells \
                 are noisy measurements, say how noisy with `Discovery::noise`.",
            );
        }
    }

    fn drafted_equations(&self) -> impl Iterator<Item = &DraftedRule> {
        self.drafted.iter().filter(|rule| !rule.is_bound)
    }

    /// The partial laws, the given formulas that failed, and the approximations.
    fn describe_lesser_laws(&self, report: &mut Report) {
        let mut section = |line: &str, header: Vec<String>, laws: Vec<&Law>| {
            if !laws.is_empty() {
                report.text(line);
                report.table(header, laws.into_iter().map(Law::cells));
            }
        };
        let (given, found) = self.approximations.iter().partition(|law| law.given.is_some());
        let why = "why it is no law";
        section(
            "These hold on only a part of the rows, and are not among the laws:",
            header("partial law", "share"),
            self.beside_parts(&self.partial),
        );
        section("These were given, and are not laws:", header("formula", why), given);
        section("These hold approximately, and are not laws:", header("approximation", why), found);
    }

    fn describe_levels(&self, report: &mut Report) {
        let verb = match self.levels.len() {
            0 => return,
            1 => "is a constant, a flag or",
            _ => "are constants, flags or",
        };
        let texts: Vec<String> =
            self.levels.iter().map(|levels| levels.text(self.columns())).collect();
        let line = format!("{} {verb} a few levels", counted(texts.len(), "column"));
        report.folded(line, texts.join("; "));
    }

    /// Those of these laws that the table of parts does not show already.
    fn beside_parts<'a>(&self, laws: &'a [Law]) -> Vec<&'a Law> {
        let is_shown = |law: &Law| {
            let mut of_parts = self.parts.iter().flat_map(|part| &part.laws);
            !law.factors.is_empty()
                || law.verdict == Verdict::Partial
                    && of_parts.any(|shown| shown.equation == law.equation)
        };
        laws.iter().filter(|law| !(self.is_split() && is_shown(law))).collect()
    }

    fn describe_shapes(&self, report: &mut Report) {
        let is_narrow = self.columns().len().saturating_sub(self.levels.len()) <= MOST_COORDINATES;
        let is_shown = |shape: &&Shape| {
            !shape.radii().is_empty()
                || is_narrow && self.laws.iter().all(|law| law.verdict != Verdict::Exact)
        };
        let shapes: Vec<&Shape> = match &self.parts[..] {
            [] => self.laws.iter().filter_map(Law::shape).filter(is_shown).collect(),
            [only] => only.shape().into_iter().collect(),
            _ => Vec::new(),
        };
        shapes.into_iter().take(MOST_COORDINATES).for_each(|shape| shape.describe(report));
    }

    /// A line for each law: its text as `law`, its `verdict`, its `columns`, the `rows` tested, the
    /// rows `broken`, and the `typical_miss`, which is in the units that `miss_in` names.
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
                self.laws.iter().map(|law| law.typical_residual).collect::<Vec<_>>(),
            ),
            text("miss_in", |law| {
                let left = law.measured_text();
                if law.has_relative_noise() { format!("share of {left}") } else { left }
            }),
        ];
        frame(self.laws.len(), columns)
    }

    fn heading(&self) -> String {
        let laws = counted(self.laws.len(), "law");
        let rules = self.drafted_equations().count();
        match (self.laws.len(), self.dimension(), self.highest_degree()) {
            _ if self.is_split() && self.beside_parts(&self.laws).len() <= 1 => {
                self.parts_heading()
            }
            (0, ..) if rules > 0 => format!("{}, and no other law", counted(rules, "rule")),
            _ if rules > 0 => format!("{laws} and {}", counted(rules, "rule")),
            (0, 0.., 0) if self.approximations.iter().any(|law| law.given.is_some()) => {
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

    /// What to try next, if a search found nothing at all.
    fn advice(&self) -> &'static str {
        let is_empty = self.laws.is_empty() && self.partial.is_empty() && !self.is_split();
        if is_empty && self.drafted.is_empty() && self.highest_degree() > 0 {
            ". Try fewer `columns`, or `test_formula`; `details` says what came closest."
        } else {
            ""
        }
    }
}

/// How sure each law is, and why. Several laws that are certain share one line.
fn describe_support(laws: &[&Law], report: &mut Report) {
    if let [only] = laws {
        return report.texts(only.why());
    }
    let (certain, open): (Vec<&Law>, Vec<&Law>) =
        laws.iter().partition(|law| law.is_beyond_doubt());
    report.texts(without_repeats(open.into_iter().filter_map(Law::named_why).take(MOST_EXPLAINED)));
    let which = match certain.len() {
        0 => return,
        count if count == laws.len() => "All are".into(),
        1 => "The other is".into(),
        count => format!("The other {count} are"),
    };
    report.text(format!("{which} beyond doubt. `details` says why."));
}
