//! What a state has besides its scenarios: previous values, timers, and which inputs are set.

use std::time::Duration;

use super::timers::timers_after;
use super::zone::{Moment, TimerSource, Timing, Zone};
use super::{Bits, EventId, LocalId, Move, Space, State};
use crate::formula::{Assignment, Event, Source, Valuation, time_variable};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct StateContext {
    pub previous: Assignment,
    /// The places of the optional inputs that have been set.
    pub set_inputs: Bits,
    pub zone: Zone,
    /// Whether the step has begun with a round of timeouts, and more are due. The timeouts that are
    /// still due wait for the step's event.
    pub fired: bool,
}

impl Space {
    /// The state that has `locals`, comes after the event `previous`, and has `timeouts` left on
    /// its timers.
    pub fn state_of(
        &mut self,
        mut locals: Vec<LocalId>,
        (previous, now): (Option<&Event>, Duration),
        timeouts: &[Duration],
        fired: bool,
    ) -> Vec<u32> {
        let timers: Vec<_> = timeouts.iter().copied().map(TimerSource::Started).collect();
        let zone = Zone::default().with_timers(&timers);
        let context = StateContext {
            previous: self.previous_values(previous, now),
            set_inputs: Bits::default(),
            fired: fired && !zone.due().is_empty(),
            zone,
        };
        if !self.tables.assumptions.keep_order {
            locals.sort_unstable();
        }
        locals.insert(0, self.contexts.insert_full(context).0 as u32);
        locals
    }

    pub fn contexts(&self) -> usize {
        self.contexts.len()
    }

    pub(super) fn context(&self, state: &State) -> &StateContext {
        &self.contexts[state[0] as usize]
    }

    pub(super) fn previous_values(&self, event: Option<&Event>, now: Duration) -> Assignment {
        let remembered = self.tables.assumptions.remembered.keys();
        let values = remembered.map(|previous| {
            if self.is_one_run && *previous == time_variable() {
                return (*previous, now.as_nanos().into());
            }
            let value = event.and_then(|event| event.value(previous.current()));
            (*previous, previous.current().as_previous(value))
        });
        values.collect()
    }

    /// The number of the context after a transition, and the transition's label with its
    /// [`Timing`].
    pub(super) fn context_after(
        &mut self,
        state: &State,
        mut label: EventId,
        moves: &[Move],
        moment: Option<&Moment>,
    ) -> (u32, EventId) {
        let (mut next, event) = (self.context(state).clone(), self.tables.events.get(label));
        // Only a look-ahead keeps the time in its states. Each timer then has one exact value.
        let now = (self.is_one_run).then(|| next.previous.value(time_variable()).cloned());
        let mut passed = 0;
        match event.source() {
            Source::Timeout => passed = next.zone.least_left(),
            _ => next.previous = self.previous_values(Some(event), Duration::ZERO),
        }
        if let Some(now) = now.flatten() {
            next.previous.set(time_variable(), now.plus(&passed.into()));
        }
        for (place, input) in self.tables.assumptions.optional_inputs.iter().enumerate() {
            if event.value(*input).is_some() {
                next.set_inputs.insert(place);
            }
        }
        if self.tables.assumptions.timed {
            let timing = Timing {
                delayed: moment.is_some_and(|moment| moment.delayed),
                fired: moment.map_or_else(Vec::new, |moment| moment.fired.clone()),
                timers: timers_after(&self.tables, state, moves),
            };
            let zone = moment.map_or(&next.zone, |moment| &moment.zone);
            next.zone = zone.with_timers(&timing.timers);
            next.fired = !timing.fired.is_empty() && !next.zone.due().is_empty();
            label = self.tables.events.with_timing(label, timing);
        }
        (self.contexts.insert_full(next).0 as u32, label)
    }
}
