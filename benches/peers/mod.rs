//! What we are measured against.

pub mod bare_z3;
pub mod python;
pub mod released;
pub mod spin;
pub mod stateright;
