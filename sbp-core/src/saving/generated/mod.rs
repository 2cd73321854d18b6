//! What generated code calls for saved runs, as `__private::saving`. The macro emits these calls
//! only with the `serde` feature.

mod codec;
mod description;
mod loops;
mod plain;
mod states;

pub use codec::{Probe, probe};
pub use description::{Description, Values};
pub use inventory::submit;
pub use loops::{Loop, iterate};
pub use states::{label, offer_label, remember, tie};

pub use crate::saving::schema::{Listed, Local, Source};
pub use crate::saving::tables::Registered;
