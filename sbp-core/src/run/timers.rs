//! A run's clock, and the deadlines of its scenarios.

use std::collections::BTreeSet;
use std::time::Duration;

use super::ScenarioId;
use crate::index::Handle;
use crate::scenario::Live;

/// Nanoseconds since the run began. It is wider than a `Duration`, so that sums are exact.
pub(crate) type Time = u128;

#[derive(Default)]
pub(super) struct Timers {
    now: Time,
    /// The same, as far as a `Duration` goes.
    shown: Duration,
    /// How often the clock has moved.
    moves: u64,
    /// How often it had when a scenario was last resumed after its deadline.
    late: Option<u64>,
    /// The earliest deadline of each scenario that has one.
    earliest: BTreeSet<(Time, ScenarioId, Handle)>,
}

/// One scenario's deadlines, in the order of its statement's timeouts.
#[derive(Default)]
pub(super) struct Deadlines {
    pub each: Vec<Time>,
    /// The deadline that last resumed it, and the clock's moves until then.
    met: Option<(Time, u64)>,
}

fn duration(time: Time) -> Duration {
    const SECOND: Time = 1_000_000_000;
    u64::try_from(time / SECOND).map_or(Duration::MAX, |seconds| {
        Duration::new(seconds, (time % SECOND) as u32)
    })
}

impl Timers {
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    #[inline]
    pub fn shown(&self) -> Duration {
        self.shown
    }

    /// The clock never goes back.
    pub fn move_to(&mut self, time: Time) {
        if time > self.now {
            (self.now, self.shown) = (time, duration(time));
            self.count_move();
        }
    }

    /// From here on, a scenario that an earlier deadline resumed counts from the clock.
    pub fn count_move(&mut self) {
        self.moves += 1;
    }

    pub fn until(&self, deadline: Time) -> Duration {
        duration(deadline.saturating_sub(self.now))
    }

    #[inline]
    pub fn first(&self) -> Option<Time> {
        self.earliest.first().map(|(deadline, ..)| *deadline)
    }

    #[inline]
    pub fn is_due(&self) -> bool {
        self.first().is_some_and(|first| first <= self.now)
    }

    /// Whether the clock has moved, and the run is as if it had stopped at every deadline.
    #[inline]
    pub fn have_fired_on_time(&self) -> bool {
        self.moves > 0 && !self.is_due() && self.late != Some(self.moves)
    }

    /// The scenarios with the earliest deadline, in the order they were added.
    pub fn round(&self) -> impl Iterator<Item = (ScenarioId, Handle)> {
        let first = self.first();
        let round = (self.earliest.iter()).take_while(move |entry| Some(entry.0) == first);
        round.map(|(_, id, slot)| (*id, *slot))
    }

    /// The deadline that last resumed a scenario, if the clock has not moved since.
    pub fn recently_met(&self, deadlines: &Deadlines) -> Option<Time> {
        let (deadline, moves) = deadlines.met?;
        (moves == self.moves).then_some(deadline)
    }

    /// Starts the timeouts that a scenario has just stated. They count from the deadline that it
    /// `met`, or else from now.
    pub fn restart(
        &mut self,
        scenario: (ScenarioId, Handle),
        deadlines: &mut Option<Box<Deadlines>>,
        live: &Live,
        met: Option<Time>,
    ) {
        let old = deadlines.as_ref().map_or(&[][..], |old| &old.each);
        let running = old.iter().take(live.running_timeouts as usize).copied();
        let start = met.unwrap_or(self.now);
        let new = live.statement.timeouts.iter().skip(running.len());
        let new = new.map(|length| start.saturating_add(length.as_nanos()));
        let each = running.chain(new).collect();
        self.set(scenario, deadlines, each, met);
    }

    pub fn set(
        &mut self,
        (id, slot): (ScenarioId, Handle),
        deadlines: &mut Option<Box<Deadlines>>,
        each: Vec<Time>,
        met: Option<Time>,
    ) {
        if let Some(first) = deadlines.as_ref().and_then(|old| old.each.iter().min()) {
            self.earliest.remove(&(*first, id, slot));
        }
        (self.earliest).extend(each.iter().min().map(|first| (*first, id, slot)));
        if met.is_some_and(|deadline| deadline < self.now) {
            self.late = Some(self.moves);
        }
        let met = met.map(|deadline| (deadline, self.moves));
        match each.is_empty() && met.is_none() {
            true => *deadlines = None,
            false => **deadlines.get_or_insert_default() = Deadlines { each, met },
        }
    }
}

impl Deadlines {
    /// The place of the earliest. Of equal ones the outermost counts.
    pub fn earliest(&self) -> u32 {
        let earliest = self.each.iter().zip(0..).min();
        earliest.map_or(0, |(_, place)| place)
    }
}
