//! The deadlines of a run's scenarios.

use std::collections::BTreeSet;

use super::ScenarioId;
use crate::index::Handle;
use crate::scenario::Live;
use crate::step::{Clock, Due, Time};

#[derive(Default)]
pub(super) struct Timers {
    pub clock: Clock,
    /// The earliest deadline of each scenario that has one.
    earliest: BTreeSet<(Time, ScenarioId, Handle)>,
}

/// One scenario's deadlines, in the order of its statement's timeouts.
pub(super) type Deadlines = Box<[Time]>;

impl Timers {
    pub fn first(&self) -> Option<Time> {
        self.earliest.first().map(|(deadline, ..)| *deadline)
    }

    pub fn due(&self) -> Due {
        let is_due = (self.first()).is_some_and(|first| first <= self.clock.instant());
        Due::new(is_due, self.clock.rounds > 0)
    }

    /// The scenarios with the earliest deadline, in the order they were added.
    pub fn round(&self) -> impl Iterator<Item = (ScenarioId, Handle)> {
        let first = self.first();
        let round = (self.earliest.iter()).take_while(move |entry| Some(entry.0) == first);
        round.map(|(_, id, slot)| (*id, *slot))
    }

    /// Starts the timeouts that a scenario has just stated. They count from `start`.
    pub fn restart(
        &mut self,
        scenario: (ScenarioId, Handle),
        deadlines: &mut Deadlines,
        live: &Live,
        start: Time,
    ) {
        let running = (deadlines.iter().copied()).take(live.running_timeouts as usize);
        let new = live.statement.timeouts.iter().skip(running.len());
        let new = new.map(|length| start.saturating_add(length.as_nanos()));
        let restarted = running.chain(new).collect();
        self.set(scenario, deadlines, restarted);
    }

    /// Replaces a scenario's `old` deadlines by `new`.
    pub fn set(&mut self, (id, slot): (ScenarioId, Handle), old: &mut Deadlines, new: Deadlines) {
        if let Some(first) = old.iter().min() {
            self.earliest.remove(&(*first, id, slot));
        }
        (self.earliest).extend(new.iter().min().map(|first| (*first, id, slot)));
        self.clock.pace.is_timed |= !new.is_empty();
        *old = new;
    }
}
