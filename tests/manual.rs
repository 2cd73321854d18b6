//! Holds the examples, tests and benchmarks.
