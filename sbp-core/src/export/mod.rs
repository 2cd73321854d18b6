//! Writing pictures and traces in other tools' formats. A user's text stays text in each.

mod diagram;
#[cfg(feature = "html")]
pub(crate) mod html;
mod label;
#[cfg(feature = "serde")]
mod records;
mod scenario;

pub(crate) use diagram::{Arrow, Diagram, Look, Vertex};
pub(crate) use label::fits;
