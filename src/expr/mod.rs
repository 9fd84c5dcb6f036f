//! Expressions as somebody wrote them.

mod function;

pub use function::Function;
