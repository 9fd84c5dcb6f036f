//! What results say in words: laws as a person writes them, and reports of paragraphs and tables.

mod details;
mod fit_report;
mod ideal_report;
mod laws_report;
mod model_report;
mod parts;
mod reasons;
mod reports;
pub(super) mod tables;
mod worst_rows;
