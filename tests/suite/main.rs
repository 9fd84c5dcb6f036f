//! The tests of the public interface, as one program so that it is linked once.

mod audit;
mod border;
mod cases;
mod classifier;
mod discovery;
mod evaluation;
mod figures;
mod fitting;
mod ideals;
mod inputs;
mod limits;
mod normalizations;
mod reading;
mod reduction;
mod replication;
mod rules;
mod saving;
mod search;
mod structure;
mod support;
mod theorems;
mod tuned;
