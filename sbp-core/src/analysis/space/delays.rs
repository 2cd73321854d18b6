//! Where a transition leads if it comes later, while time passes. Synthesis needs to know, since
//! the outside picks the instant before the controller picks the event.

use std::time::Duration;

use super::zone::{Timing, Zone};
use super::{EventId, Space, State};

/// The instants at which an event may come before the next timeout.
#[derive(Clone, Copy)]
pub(in crate::analysis) enum Instants {
    /// Every instant, all in one state.
    Any,
    /// Up to `MAX` multiples of this tick, each in a state of its own with exact timers.
    Ticks(Duration),
}

impl Instants {
    const MAX: usize = 17;

    fn zones(self, zone: &Zone) -> Vec<Zone> {
        let Self::Ticks(tick) = self else {
            return vec![zone.until_timeout()];
        };
        let count = zone.least_left().div_ceil(tick.as_nanos());
        let stride = count.div_ceil(Self::MAX as u128 - 1);
        let ticks = (0..Self::MAX as u128).map(|it| (it * stride).min(count - 1));
        let mut zones = Vec::from_iter(ticks.map(|it| zone.after(it * tick.as_nanos())));
        zones.dedup();
        zones
    }
}

impl Space {
    /// Delays a transition out of `source`, where no timeout may be due. Returns its new label, and
    /// for each instant the state that takes the place of `target`.
    pub fn delayed(
        &mut self,
        (source, label, target): (&State, EventId, Option<&State>),
        instants: Instants,
    ) -> (EventId, Vec<Option<Vec<u32>>>) {
        let timing = self.tables.events.label(label).timing.as_deref();
        let timing = Timing {
            delayed: true,
            ..timing.expect("a timer is running").clone()
        };
        let zones = instants.zones(&self.context(source).zone);
        let targets = zones.iter().map(|zone| {
            let (mut state, mut context) = (target?.to_vec(), self.context(target?).clone());
            context.zone = zone.with_timers(&timing.timers);
            state[0] = self.contexts.insert_full(context).0 as u32;
            Some(state)
        });
        let targets = targets.collect();
        (self.tables.events.with_timing(label, timing), targets)
    }
}
