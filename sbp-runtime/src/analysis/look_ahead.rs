//! Smart play-out: steering a run away from failures that it can see coming.

use std::sync::Arc;

use fastrand::Rng;
use foldhash::HashMap;

use super::registry::PartId;
use super::search::DEFAULT_BRANCHES;
use super::space::{ExpandError, Space, State, Transition};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event};
use crate::run::{Guide, Model, Scene};
use crate::scenario::QuietPanics;

/// With more scenario states or events than this in memory, all are forgotten.
const MOST_KEPT: usize = 20_000;

impl Model {
    /// Makes runs avoid any event that fails an assertion, or after which a deadlock or a failed
    /// assertion is forced within `steps` more events. If every event is such, one is taken all
    /// the same. With 0, the default, runs do not look ahead.
    ///
    /// The inputs are assumed to keep their values. To look ahead, a run resumes copies of the
    /// scenarios, so their side effects also happen for events that it does not take.
    pub fn look_ahead(mut self, steps: usize) -> Self {
        self.settings.guide = None;
        if steps > 0 {
            self.settings.guide = Some(Arc::new(move |settings| {
                Box::new(LookAhead {
                    space: Space::new(settings, DEFAULT_BRANCHES),
                    steps,
                    inputs: Assignment::default(),
                    judged: HashMap::default(),
                })
            }));
        }
        self
    }
}

struct LookAhead {
    space: Space,
    steps: usize,
    inputs: Assignment,
    /// Whether a failure is forced from a state within so many events.
    judged: HashMap<(State, usize), bool>,
}

impl Guide for LookAhead {
    fn steer(
        &mut self,
        scene: Scene<'_>,
        chosen: &Event,
        rng: &mut Rng,
    ) -> Result<Option<Event>, Error> {
        let _quiet = QuietPanics::new();
        if self.space.parts.len().max(self.space.tools.events.len()) > MOST_KEPT {
            self.space.forget();
        }
        self.judged.clear();
        self.inputs = scene.inputs;
        self.space.tools.outside = scene
            .posted
            .into_iter()
            .filter(|formula| !formula.is_flawed())
            .collect();
        let state = self.space.state_of(scene.scenarios.into_iter().cloned());

        let Some(transition) = foreseen(self.space.follow(&state, chosen))? else {
            return Ok(None);
        };
        if !self.leads_to_failure(&state, &transition, self.steps)? {
            return Ok(None);
        }
        let mut others = foreseen(self.space.expand_under(&state, &self.inputs))?
            .unwrap_or_default()
            .transitions;
        others.retain(|other| !other.event.is_posted());
        while !others.is_empty() {
            let other = others.swap_remove(rng.u64(..others.len() as u64) as usize);
            if !self.leads_to_failure(&state, &other, self.steps)? {
                return Ok(Some(other.event));
            }
        }
        Ok(None)
    }
}

impl LookAhead {
    fn leads_to_failure(
        &mut self,
        state: &[PartId],
        transition: &Transition,
        steps: usize,
    ) -> Result<bool, Error> {
        let Ok(effect) = &transition.effect else {
            return Ok(true);
        };
        let question = (effect.applied_to(state), steps);
        if let Some(known) = self.judged.get(&question) {
            return Ok(*known);
        }
        let forced =
            stacker::maybe_grow(256 << 10, 4 << 20, || self.is_doomed(&question.0, steps))?;
        self.judged.insert(question, forced);
        Ok(forced)
    }

    fn is_doomed(&mut self, state: &[PartId], steps: usize) -> Result<bool, Error> {
        let Some(expansion) = foreseen(self.space.expand_under(state, &self.inputs))? else {
            return Ok(false);
        };
        if expansion.halt.is_some() {
            return Ok(!expansion.idle);
        }
        if steps == 0 || expansion.gap.is_some() {
            return Ok(false);
        }
        for transition in &expansion.transitions {
            if !self.leads_to_failure(state, transition, steps - 1)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A fault that lies ahead is for the run to report if it gets there. Only the solver's are now.
fn foreseen<T>(result: Result<T, ExpandError>) -> Result<Option<T>, Error> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(ExpandError::Error(error))
            if matches!(error.kind(), ErrorKind::Timeout | ErrorKind::Solver) =>
        {
            Err(error)
        }
        Err(_) => Ok(None),
    }
}
