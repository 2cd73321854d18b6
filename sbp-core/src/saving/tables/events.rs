//! Events, and values of variables. What is shared in memory is stored once.

use std::sync::Arc;

use super::read_write::{Flaw, TableReader, TableWriter, entry};
use super::records::{StoredEvent, StoredNumber, StoredSource, StoredValues};
use crate::formula::{Assignment, Event, RoundsBefore, Source};

impl TableWriter {
    pub fn values(&mut self, values: &Assignment) -> StoredValues {
        let store = |(variable, value)| (self.variable(variable), self.number(value));
        values.iter().map(store).collect()
    }

    /// Gives the place of `event`, and that of the event before it.
    pub fn event(&mut self, event: &Event) -> (usize, Option<usize>) {
        self.held.1.push(event.clone());
        let before = event.before().map(|before| self.event_alone(&before));
        (self.event_alone(event), before)
    }

    fn event_alone(&mut self, event: &Event) -> usize {
        let (address, background) = event.storage();
        if let Some(place) = self.shared.get(&address) {
            return *place;
        }
        let stored = StoredEvent {
            values: self.values(event.changes()),
            background: background.map(|values| self.background(values)),
            source: match event.source() {
                Source::Requested => StoredSource::Requested,
                Source::Posted => StoredSource::Posted,
                Source::Offered => StoredSource::Offered,
                Source::Timeout => StoredSource::Timeout,
            },
            time: event.time(),
            cut_short: !event.is_optimal(),
        };
        self.tables.events.push(stored);
        *self
            .shared
            .entry(address)
            .or_insert(self.tables.events.len() - 1)
    }

    fn background(&mut self, values: &Arc<Assignment>) -> usize {
        let address = Arc::as_ptr(values).addr();
        if let Some(place) = self.shared.get(&address) {
            return *place;
        }
        let stored = self.values(values);
        self.tables.values.push(stored);
        *self
            .shared
            .entry(address)
            .or_insert(self.tables.values.len() - 1)
    }
}

impl TableReader {
    pub fn values(&self, stored: &StoredValues) -> Result<Assignment, Flaw> {
        let read = |(place, value): &(usize, StoredNumber)| {
            let (leaf, value) = (self.leaf(*place)?, self.number(value)?);
            match leaf.domain().contains(&value) || leaf.domain().default == value {
                true => Ok((leaf, value)),
                false => Err(Flaw::Damaged(format!(
                    "`{leaf}` has a value outside its range"
                ))),
            }
        };
        stored.iter().map(read).collect()
    }

    pub(super) fn read_events(
        &mut self,
        values: Vec<StoredValues>,
        events: Vec<StoredEvent>,
    ) -> Result<(), Flaw> {
        let backgrounds = values.iter().map(|it| self.values(it).map(Arc::new));
        let backgrounds = backgrounds.collect::<Result<Vec<_>, _>>()?;
        for event in events {
            let background = (event.background).map(|place| entry(&backgrounds, place, "values"));
            let source = match event.source {
                StoredSource::Requested => Source::Requested,
                StoredSource::Posted => Source::Posted,
                StoredSource::Offered => Source::Offered,
                StoredSource::Timeout => Source::Timeout,
            };
            let (values, background) = (self.values(&event.values)?, background.transpose()?);
            let time = (event.time, RoundsBefore::Unknown);
            let mut read = Event::new(values, background.cloned(), source, time, None);
            read.set_optimal(!event.cut_short);
            self.events.push(read);
        }
        Ok(())
    }

    pub fn event(&self, (place, before): (usize, Option<usize>)) -> Result<Event, Flaw> {
        let before = before.map(|place| entry(&self.events, place, "an event"));
        Ok(entry(&self.events, place, "an event")?.with_previous(before.transpose()?))
    }
}
