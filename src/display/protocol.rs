//! Sends a cell's output to the evcxr kernel.

use std::io::Write;

use crate::text::unmarked;

/// Prints one output in several MIME types, of which a viewer shows the best that it can.
pub(super) fn emit(forms: &[(&str, &str)]) {
    let mut out = std::io::stdout().lock();
    for (mime, content) in forms {
        // With nobody listening there is nothing to show.
        let _ =
            writeln!(out, "EVCXR_BEGIN_CONTENT {mime}\n{}\nEVCXR_END_CONTENT", unmarked(content));
    }
}
