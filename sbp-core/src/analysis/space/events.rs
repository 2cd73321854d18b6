//! The events of a search, each kept once and known by a number, and sets of them.

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::bits::ones;
use super::zone::Timing;
use crate::formula::{Assignment, Event, Number, Source, Variable};

pub(in crate::analysis) type EventId = u32;

/// What a transition is labelled with.
#[derive(Clone)]
pub(in crate::analysis) struct Label {
    pub event: Event,
    pub timing: Option<Arc<Timing>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    /// The values leave out defaults, so an event is the same whichever variables a state leaves
    /// free.
    Values(SmallVec<[(Variable, Number); 3]>, Source),
    Timed(EventId, Arc<Timing>),
}

#[derive(Default)]
pub(in crate::analysis) struct Events(IndexMap<Key, Label, RandomState>);

impl Events {
    pub fn intern(&mut self, values: Assignment, source: Source) -> EventId {
        let compared = (values.iter())
            .filter(|(variable, value)| variable.is_input() || **value != variable.domain().default)
            .map(|(variable, value)| (variable, value.clone()));
        self.number(Key::Values(compared.collect(), source), || Label {
            event: Event::of(values, source),
            timing: None,
        })
    }

    pub(super) fn with_timing(&mut self, id: EventId, timing: Timing) -> EventId {
        let (event, timing) = (self.get(id).clone(), Arc::new(timing));
        self.number(Key::Timed(id, timing.clone()), || Label {
            event,
            timing: Some(timing),
        })
    }

    fn number(&mut self, key: Key, label: impl FnOnce() -> Label) -> EventId {
        let entry = self.0.entry(key);
        let id = entry.index();
        entry.or_insert_with(label);
        EventId::try_from(id).expect("fewer than 2^32 events fit in memory")
    }

    #[inline]
    pub fn get(&self, id: EventId) -> &Event {
        &self.label(id).event
    }

    #[inline]
    pub fn label(&self, id: EventId) -> &Label {
        &self.0[id as usize]
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn into_labels(self) -> Vec<Label> {
        self.0.into_values().collect()
    }
}

/// A set of events, as a sorted list of pages. A page has its number and a bit for each of 64
/// events.
#[derive(Clone, Default)]
pub(super) struct EventSet(pub SmallVec<[(u32, u64); 1]>);

impl EventSet {
    #[inline]
    pub fn add_page(&mut self, page: u32, events: u64) {
        match self.0.binary_search_by_key(&page, |entry| entry.0) {
            Ok(place) => self.0[place].1 |= events,
            Err(place) => self.0.insert(place, (page, events)),
        }
    }

    #[inline]
    pub fn union_with(&mut self, other: &Self) {
        for (page, events) in &other.0 {
            self.add_page(*page, *events);
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|(_, events)| *events == 0)
    }

    pub fn iter(&self) -> impl Iterator<Item = EventId> {
        (self.0.iter()).flat_map(|(page, events)| events_on(*page, *events))
    }
}

pub(super) fn events_on(page: u32, events: u64) -> impl Iterator<Item = EventId> {
    ones(events).map(move |bit| page * 64 + bit as u32)
}

impl FromIterator<EventId> for EventSet {
    fn from_iter<I: IntoIterator<Item = EventId>>(events: I) -> Self {
        let mut set = Self::default();
        (events.into_iter()).for_each(|event| set.add_page(event / 64, 1 << (event % 64)));
        set
    }
}
