//! Saved runs, and traces read from JSON.

#![forbid(unsafe_code)]

mod changes;
mod common;
mod damage;
mod locals;
mod optional_fields;
mod random;
mod released;
mod scenarios;
mod traces;
mod version_1;
