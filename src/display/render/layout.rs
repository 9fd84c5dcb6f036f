//! Places a figure's texts, panels and legend in pixels, and chooses ticks.

use crate::display::figure::scene::{Axis, Interval, Mark, Panel, Shape};
use crate::display::figure::{Figure, MAX_AXES};
use crate::text::{clipped, significant};

/// About the width of a character of the small font.
pub(super) const LETTER: f64 = 6.3;
const LINE: f64 = 16.0;

/// The height of a strip, as a share of a panel's.
const STRIP: f64 = 0.4;

pub(super) struct Text {
    pub text: String,
    pub x: f64,
    pub y: f64,
    pub size: usize,
    pub centred: bool,
}

pub(super) struct Cell<'a> {
    pub panel: &'a Panel,
    pub row: usize,
    pub column: usize,
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    /// The positions that each axis shows.
    pub spans: Vec<Interval>,
}

/// An entry of the legend, with its left end and its middle height.
pub(super) struct Entry<'a> {
    pub mark: &'a Mark,
    pub x: f64,
    pub y: f64,
}

/// The pixels of each panel, and of the room round it.
struct Sizes {
    left: f64,
    above: f64,
    below: f64,
    /// From one column of panels to the next.
    step: f64,
    height: f64,
    /// Whether a pixel must be the same length on both axes.
    is_equalized: bool,
}

#[derive(Default)]
pub(super) struct Layout<'a> {
    pub width: f64,
    pub height: f64,
    pub texts: Vec<Text>,
    pub cells: Vec<Cell<'a>>,
    pub legend: Vec<Entry<'a>>,
    /// The name and top value of a colour bar.
    pub shade: Option<(&'a str, f64)>,
    /// Whether the panels are small, and so get fewer ticks and no axis titles of their own.
    pub compact: bool,
}

impl Figure {
    fn panels(&self) -> impl Iterator<Item = &Panel> {
        self.rows.iter().flatten()
    }

    fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.panels().flat_map(|panel| &panel.marks)
    }
}

impl Sizes {
    fn new(figure: &Figure, step: f64, compact: bool) -> Self {
        let in_space = figure.panels().any(|panel| panel.axes.len() == 3);
        let is_equalized = !in_space && figure.panels().all(|panel| panel.to_scale);
        let (left, below, above) = if in_space {
            (10.0, 10.0, 22.0)
        } else if compact {
            (40.0, 26.0, 22.0)
        } else {
            (66.0, 56.0, 24.0)
        };
        let height = if in_space {
            480.0
        } else if is_equalized {
            let aspects =
                figure.panels().map(|panel| panel.span(1).length() / panel.span(0).length());
            ((step - left) * aspects.fold(0.0, f64::max).clamp(0.55, 1.0)).min(440.0)
        } else {
            (0.8 * (step - left)).min(320.0)
        };
        Self { left, above, below, step, height, is_equalized }
    }
}

impl<'a> Layout<'a> {
    /// The page is filled from the top, and `height` is how far down that has come.
    pub fn new(figure: &'a Figure) -> Self {
        let shade = figure.marks().find_map(|mark| match mark.shape {
            Shape::Shaded { top, .. } => Some((mark.name.as_str(), top)),
            _ => None,
        });
        let columns = figure.rows.iter().map(Vec::len).max().unwrap_or(1);
        let width = if columns == 1 { 680.0 } else { 880.0 };
        let step = (width - 14.0 - if shade.is_some() { 90.0 } else { 0.0 }) / columns as f64;
        let compact = columns > 3;

        let mut layout = Self { width, height: 4.0, shade, compact, ..Self::default() };
        layout.add_paragraph(&figure.title, 15);
        figure.notes.iter().for_each(|note| layout.add_paragraph(note, 12));
        layout.add_panels(figure, Sizes::new(figure, step, compact));
        layout.add_legend(figure);
        layout
    }

    fn add_paragraph(&mut self, text: &str, size: usize) {
        for text in wrapped(text, ((self.width - 24.0) / (LETTER * size as f64 / 12.0)) as usize) {
            self.height += size as f64 + 5.0;
            self.texts.push(Text { text, x: 12.0, y: self.height - 5.0, size, centred: false });
        }
    }

    fn add_panels(&mut self, figure: &'a Figure, sizes: Sizes) {
        let Sizes { left: margin, above, below, step, height, is_equalized } = sizes;
        let width = step - margin;
        let hull = |axis| figure.panels().map(|panel| panel.span(axis)).reduce(Interval::hull);
        let shared: Option<Vec<Interval>> =
            (figure.panels().count() > MAX_AXES).then(|| (0..2).filter_map(hull).collect());

        for (row, panels) in figure.rows.iter().enumerate() {
            self.height +=
                if panels.iter().any(|panel| !panel.title.is_empty()) { above } else { 8.0 };
            let top = self.height;
            let height =
                if panels.iter().all(|panel| panel.is_strip) { STRIP * height } else { height };
            for (column, panel) in panels.iter().enumerate() {
                let left = column as f64 * step + margin;
                let spans = shared.clone().unwrap_or_else(|| {
                    (0..panel.axes.len()).map(|axis| panel.span(axis)).collect()
                });
                let mut cell = Cell { panel, row, column, left, top, width, height, spans };
                if is_equalized {
                    cell.equalize();
                }
                self.cells.push(cell);

                let text = clipped(&panel.title, ((width + 0.8 * margin) / 6.0) as usize);
                if !text.is_empty() {
                    let size = if self.compact { 11 } else { 12 };
                    let x = left + width / 2.0;
                    self.texts.push(Text { text, x, y: top - 11.0, size, centred: true });
                }
            }
            self.height += height + below;
        }
    }

    /// An entry for each name that the marks have. This ends the page.
    fn add_legend(&mut self, figure: &'a Figure) {
        let is_listed =
            |mark: &&Mark| !mark.name.is_empty() && !matches!(mark.shape, Shape::Shaded { .. });
        let mut named: Vec<&Mark> = Vec::new();
        for mark in figure.marks().filter(is_listed) {
            // plotly leaves a mark with no points out of the legend.
            match named.iter_mut().find(|earlier| earlier.name == mark.name) {
                Some(earlier) if earlier.points().is_empty() => *earlier = mark,
                Some(_) => {}
                None => named.push(mark),
            }
        }

        let longest = named.iter().map(|mark| mark.name.chars().count()).max().unwrap_or(0);
        let entry_width = 56.0 + LETTER * longest as f64;
        let across = (((self.width - 24.0) / entry_width) as usize).max(1);
        for (index, mark) in named.into_iter().enumerate() {
            let x = 16.0 + (index % across) as f64 * entry_width;
            let y = self.height + 10.0 + (index / across) as f64 * (LINE + 3.0);
            self.legend.push(Entry { mark, x, y });
        }
        self.height = (self.legend.last().map_or(self.height, |last| last.y + LINE) + 4.0).ceil();
    }
}

impl Cell<'_> {
    pub fn is_in_space(&self) -> bool {
        self.spans.len() == 3
    }

    /// Widens one axis until a pixel is the same length on both.
    fn equalize(&mut self) {
        let pixels = [self.width, self.height];
        let scales = self.spans.iter().zip(pixels).map(|(span, pixels)| span.length() / pixels);
        let per_pixel = scales.fold(0.0, f64::max);
        for (span, pixels) in self.spans.iter_mut().zip(pixels) {
            *span = span.with_radius(per_pixel * pixels / 2.0);
        }
    }

    /// How far along an axis a value lies, from 0 to 1.
    pub fn share(&self, axis: usize, value: f64) -> f64 {
        let span = self.spans[axis];
        (self.panel.axes[axis].position(value) - span.low) / span.length()
    }

    /// About so many round values along an axis, with their labels.
    pub fn ticks(&self, axis: usize, count: usize) -> Vec<(f64, String)> {
        ticks(&self.panel.axes[axis], self.spans[axis], count)
    }
}

fn ticks(axis: &Axis, span: Interval, count: usize) -> Vec<(f64, String)> {
    let Interval { low, high } = span;
    let labelled =
        |value: f64, digits: usize| (value, significant(value, digits).replace('-', "−"));
    if axis.log {
        let stride = ((high - low) / count as f64).ceil().max(1.0) as usize;
        let multiples: &[f64] = if high - low < 0.7 {
            &[1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0]
        } else if high - low < 2.5 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let values = (low.floor() as i32..=high.ceil() as i32)
            .step_by(stride)
            .flat_map(|power| multiples.iter().map(move |multiple| multiple * 10f64.powi(power)));
        return values
            .filter(|value| span.contains(value.log10()))
            .map(|value| labelled(value, 3))
            .collect();
    }
    // The step is 1, 2 or 5 times a power of ten.
    let rough = ((high - low) / count as f64).max(if axis.whole_numbers { 0.99 } else { 0.0 });
    let power = 10f64.powf(rough.log10().floor());
    let step = power
        * [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * power >= rough).unwrap_or(10.0);
    let digits = (span.magnitude() / step).log10().ceil() as usize + 2;
    let values = (0..=2 * count).map(|index| ((low / step).ceil() + index as f64) * step);
    values.take_while(|&value| value <= high).map(|value| labelled(value, digits.min(17))).collect()
}

fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in clipped(text, 400).split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < width) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.into()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_whole_if_asked() {
        let labels = |axis: Axis, high: f64| -> Vec<String> {
            ticks(&axis, Interval::new(0.0, high), 4).into_iter().map(|(_, label)| label).collect()
        };
        assert_eq!(labels(Axis::default(), 1.3), ["0", "0.5", "1"]);
        assert_eq!(labels(Axis { whole_numbers: true, ..Axis::default() }, 1.3), ["0", "1"]);
        assert_eq!(labels(Axis { log: true, ..Axis::default() }, 1.1), ["1", "2", "5", "10"]);
    }
}
