//! How the reader fails.

/// What is wrong with a file, on which line, and the option that settles it.
pub(super) type Parsed<T> = Result<T, String>;
