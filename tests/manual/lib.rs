//! Compiles and runs every Rust block of the manual.

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));

#[cfg(test)]
mod links;
#[cfg(test)]
mod printed;
#[cfg(test)]
mod readme;
