//! What the numbers in a state stand for, kept after a search so that it can be drawn.

use std::sync::{Mutex, PoisonError};

use super::{LocalId, Space, State};
use crate::formula::Assignment;
use crate::scenario::{Call, Live};

#[derive(Default)]
pub(in crate::analysis) struct Contents {
    /// The scenario of each local state. The lock is there because a graph must be `Sync`.
    scenarios: Mutex<Vec<Option<Live>>>,
    /// The previous values of each context.
    previous: Vec<Assignment>,
}

impl Space {
    /// Moves the contents out of the space, which is of no use afterwards.
    pub fn take_contents(&mut self) -> Contents {
        Contents {
            scenarios: Mutex::new(std::mem::take(&mut self.registry.scenarios)),
            previous: self.contexts.drain(..).map(|it| it.previous).collect(),
        }
    }
}

impl Contents {
    pub fn calls(&self, local: LocalId) -> Vec<Call> {
        let scenarios = self
            .scenarios
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        (scenarios[local as usize].as_ref()).map_or_else(Vec::new, |live| live.scenario.calls())
    }

    pub fn previous(&self, state: &State) -> &Assignment {
        &self.previous[state[0] as usize]
    }
}
