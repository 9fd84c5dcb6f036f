//! The tests of the public interface, as one program so that it is linked once.

mod cases;
mod evaluation;
mod inputs;
mod limits;
mod normalizations;
mod reading;
mod reduction;
mod search;
mod support;
mod theorems;
mod tuned;
