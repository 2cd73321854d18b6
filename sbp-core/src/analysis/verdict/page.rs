//! A counterexample as a page.

use super::{Cause, Counterexample};
use crate::error::Error;
use crate::export::html::{Ending, EndingKind, page};
use crate::run::Model;

impl Counterexample {
    /// As [`Model::to_html`], with the cause at the end and a cycle marked. Needs the `html`
    /// feature.
    ///
    /// # Errors
    ///
    /// If `model` does not allow the events, as when it has been mended.
    pub fn to_html(&self, model: &Model) -> Result<String, Error> {
        let ending = Ending {
            kind: match self.cause() {
                Cause::Deadlock(conflict) => EndingKind::Deadlock(conflict.clone()),
                Cause::Panic(_) => EndingKind::Fault,
                Cause::Unfinished { .. } => EndingKind::Unfinished,
                Cause::Cycle { start, .. } => EndingKind::Cycle(*start),
            },
            text: self.cause().to_string(),
        };
        page(model, &self.0.steps, Some((ending, &self.0.last_inputs)))
    }
}
