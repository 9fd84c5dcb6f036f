//! What a shape and the parts of a union say about themselves.

use super::reasons::without_repeats;
use super::tables::{Report, strings};
use crate::geometry::{Measured, Shape, ShapeKind};
use crate::law::{Component, Laws};
use crate::text::{clipped, counted, list, significant};

/// The characters of a part's equations that a table shows.
const LONGEST_EQUATIONS: usize = 70;

impl Shape {
    /// Its radii or its angle, with standard errors.
    fn size_text(&self) -> String {
        let radii = list(self.radii().iter());
        match (self.angle(), self.radii().len()) {
            (Some(angle), _) => {
                let degrees =
                    Measured::new(angle.value().to_degrees(), angle.standard_error().to_degrees());
                format!("half-angle {degrees}°")
            }
            (_, 0) => String::new(),
            (_, 1) => format!("radius {radii}"),
            _ => format!("radii {radii}"),
        }
    }

    pub(super) fn describe(&self, report: &mut Report) {
        let (kind, size) = (self.kind(), self.size_text());
        let article =
            if matches!(kind, ShapeKind::Ellipse | ShapeKind::Ellipsoid) { "An" } else { "A" };
        report.text(match self.radii().len() {
            _ if size.is_empty() => format!("{article} {kind}, with standard errors:"),
            0 | 1 => format!("{article} {kind} of {size}, with standard errors:"),
            _ => format!("{article} {kind} with {size}, and standard errors:"),
        });
        let row = |name: String, values: &[Measured]| {
            [name].into_iter().chain(values.iter().map(Measured::to_string)).collect::<Vec<_>>()
        };
        let axis = |index: usize| match kind {
            ShapeKind::Line => "direction".into(),
            ShapeKind::Plane | ShapeKind::Circle => "normal".into(),
            _ if self.axes().len() == 1 => "axis".into(),
            _ => format!("axis {}", index + 1),
        };
        let centre = match kind {
            ShapeKind::Line | ShapeKind::Plane | ShapeKind::Cylinder => "through",
            ShapeKind::Cone => "tip",
            _ => "centre",
        };
        let axes =
            self.axes().iter().enumerate().map(|(index, direction)| row(axis(index), direction));
        report.table(
            [String::new()].into_iter().chain(self.columns().iter().cloned()).collect(),
            [row(centre.into(), self.centre())].into_iter().chain(axes),
        );
    }

    pub(super) fn report(&self) -> Report {
        let mut report = Report::default();
        self.describe(&mut report);
        report
    }
}

impl Component {
    /// Its shape's kind, or else its law.
    pub(in crate::display) fn name(&self) -> String {
        let shape = self.shape().filter(|_| self.patch.is_some());
        shape.map_or_else(|| self.equations_text(), |shape| shape.kind().to_string())
    }

    fn equations_text(&self) -> String {
        let texts: Vec<String> = self.laws.iter().map(ToString::to_string).collect();
        clipped(&texts.join("; "), LONGEST_EQUATIONS)
    }

    fn share_text(&self) -> String {
        format!("{}%", significant(100.0 * self.share, 2))
    }

    pub(super) fn report(&self) -> Report {
        let mut report = Report::default();
        let rows = counted(self.rows, "row");
        let share = self.share_text();
        let noise = significant(self.noise, 2);
        report.text(format!("{rows}, a share of {share}, with noise of {noise}."));
        report.table(strings(["equation"]), self.laws.iter().map(|law| vec![law.to_string()]));
        self.shape.iter().for_each(|shape| shape.describe(&mut report));
        report
    }
}

impl Laws {
    pub(super) fn parts_heading(&self) -> String {
        match self.parts[0].patch {
            Some(_) => format!(
                "{}: {}",
                counted(self.parts.len(), "shape"),
                list(self.parts.iter().map(Component::name))
            ),
            None => format!("The rows fall into {}", counted(self.parts.len(), "part")),
        }
    }

    pub(super) fn describe_parts(&self, report: &mut Report) {
        let is_cloud = self.parts[0].patch.is_some();
        let row = |(index, part): (usize, &Component)| {
            let size = part.shape().map(Shape::size_text).filter(|text| !text.is_empty());
            let mut cells = vec![index.to_string(), part.name()];
            cells.extend(is_cloud.then(|| size.unwrap_or_else(|| part.equations_text())));
            cells.extend([significant(part.noise, 2), part.rows.to_string(), part.share_text()]);
            cells
        };
        let mut header =
            strings(["part", if is_cloud { "shape" } else { "law" }, "noise", "rows", "share"]);
        header.splice(2..2, is_cloud.then(|| "size or equation".into()));
        report.table(header, self.parts.iter().enumerate().map(row));
        let share: f64 = self.parts.iter().map(|part| part.share).sum();
        let first = &self.parts[0];
        let left = (first.rows as f64 / first.share * (1.0 - share)).round() as usize;
        report.text(format!(
            "In no part: {}. `components` has each part in full, and `labels` each row's part.",
            counted(left, "row")
        ));
        let pattern = |(index, part): (usize, &Component)| {
            Some(format!("Part {index}: {}", part.laws[0].support?.pattern_text()?))
        };
        report.texts(without_repeats(self.parts.iter().enumerate().filter_map(pattern)));
    }
}
