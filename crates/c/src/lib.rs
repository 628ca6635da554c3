//! Reads C into a typed graph, runs it, and lowers it to a transition system.

pub mod graph;
mod options;

pub use options::{DataModel, Integers, Options};
