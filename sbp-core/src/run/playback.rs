//! What the HTML page needs of a run: a replay with explanations, and a look at the step after it.

use super::{Explanation, Run, Step};
use crate::error::Error;
use crate::formula::{Assignment, Event};

impl Run {
    /// Replays `steps`, which are marks of timeouts and then at most one event. The explanation
    /// has that event if it was allowed, even if a scenario then failed.
    pub(crate) fn replay_explained(&mut self, steps: &[Event]) -> (Result<(), Error>, Explanation) {
        self.explanation = Some(Box::default());
        let result = steps.iter().try_for_each(|step| self.replay(step));
        let mut explanation = *self.explanation.take().unwrap_or_default();
        if explanation.step.is_none() {
            explanation.record_participants(&self.scenarios, |_, _| false);
        }
        (result, explanation)
    }

    /// The inputs and the previous values.
    pub(crate) fn inputs(&self) -> Assignment {
        self.background().inputs()
    }

    /// Takes and explains the next step as if the run had no host from here on. At most
    /// `wake_limit` timeouts fire.
    pub(crate) fn step_alone(&mut self, wake_limit: usize) -> Result<(Step, Explanation), Error> {
        (self.moves_clock, self.context.keeps_calls) = (true, true);
        self.settings.wake_limit = self.settings.wake_limit.min(wake_limit);
        self.step_explained()
    }
}
