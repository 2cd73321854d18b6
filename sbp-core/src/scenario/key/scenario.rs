//! The key of a whole scenario: each call in progress, with its yield and its locals.

use super::{CopySize, StateKey};
use crate::scenario::Scenario;

impl StateKey {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let mut key = Self::default();
        key.scenario(scenario);
        key
    }

    pub fn scenario<T>(&mut self, scenario: &Scenario<T>) {
        let outer = (self.writing.scenario, self.writing.identity);
        self.count(scenario.frames().count());
        for frame in scenario.frames() {
            self.writing.scenario = frame.definition.name;
            self.writing.identity = frame.call.map(u64::from);
            self.count(std::ptr::from_ref(frame.definition).addr());
            self.count(frame.site.map_or(usize::MAX, |site| site as usize));
            frame.body.write_key(self);
        }
        let guards = scenario.guards();
        self.bytes(&[guards.is_empty().into()]);
        if !guards.is_empty() {
            self.hash_of(guards);
            self.value(guards.clone());
        }
        (self.writing.scenario, self.writing.identity) = outer;
    }

    pub(crate) fn copy_size<T>(scenario: &Scenario<T>) -> CopySize {
        let mut key = Self::default();
        key.writing.size = Some(CopySize::default());
        key.scenario(scenario);
        key.writing.size.unwrap_or_default()
    }
}
