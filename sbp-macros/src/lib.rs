//! The macros of `sbp-runtime`.
