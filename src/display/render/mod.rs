//! Writes a [`Figure`] out: to a notebook cell, as plotly's plot, as SVG or as a web page.

mod decimation;
mod interactive;
mod layout;
mod svg;
mod svg_elements;
mod svg_space;
mod svg_surface;

use std::fmt;
use std::path::Path;

use plotly::Plot;

use super::Figure;
use super::protocol::emit;
use crate::error::Result;
use crate::storage::write_atomically;
use crate::text::plain;
use layout::Layout;

impl Figure {
    /// The figure as a plotly plot, to change or draw further.
    pub fn plotly(&self) -> Plot {
        interactive::draw(&Layout::new(self))
    }

    /// The figure as an SVG document.
    pub fn to_svg(&self) -> String {
        svg::draw(&Layout::new(self))
    }

    /// The figure as a web page that has plotly.js in it, and so needs no network.
    pub fn to_html(&self) -> String {
        let still = format!("<noscript>{}</noscript></body>", self.to_svg());
        let mut page = self.plotly().to_html();
        // plotly's page has MathJax in it too, which would typeset a column called `$$p$$`.
        if let Some(start) = page.rfind("<body>") {
            page.insert_str(start + "<body".len(), " class=\"mathjax_ignore\"");
        }
        if let Some(end) = page.rfind("</body>") {
            page.replace_range(end..end + "</body>".len(), &still);
        }
        page
    }

    /// Saves [`to_svg`](Self::to_svg).
    pub fn save_svg(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), &|file| file.write_all(self.to_svg().as_bytes()))
    }

    /// Saves [`to_html`](Self::to_html).
    pub fn save_html(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), &|file| file.write_all(self.to_html().as_bytes()))
    }

    /// Shows the figure in a notebook cell.
    pub fn evcxr_display(&self) {
        self.emit_pictures();
        emit(&[("text/plain", &self.caption())]);
    }

    fn emit_pictures(&self) {
        emit(&[
            ("application/vnd.plotly.v1+json", &self.plotly().to_json()),
            ("image/svg+xml", &self.to_svg()),
        ]);
    }

    fn caption(&self) -> String {
        let lines: Vec<String> =
            [&self.title].into_iter().chain(&self.notes).map(|line| plain(line)).collect();
        format!("Figure: {}", lines.join("\n"))
    }
}

/// Its title and notes. In a notebook this draws the figure too, because evcxr falls back on
/// `Debug` when a cell's last expression moves a variable or has the session's first `?`.
impl fmt::Debug for Figure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if crate::progress::in_notebook() {
            self.emit_pictures();
        }
        formatter.write_str(&self.caption())
    }
}
