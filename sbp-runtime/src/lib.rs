//! Scenario-based programming.
