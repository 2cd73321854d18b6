//! The three uses of the visitor in `key/`: comparing, measuring and describing a scenario's locals.

use super::key::{KeyUse, ListedLocal};
use super::{CopySize, Fault, Note, Obstacle, Scenario, StateKey, panics};

/// A function in progress, with the locals that it still needs.
pub(crate) struct Call {
    pub name: &'static str,
    pub locals: Vec<ListedLocal>,
}

impl StateKey {
    /// The key that tells the state of `scenario` from its other states.
    pub(crate) fn of(scenario: &Scenario) -> Self {
        Self::written(KeyUse::Compare, |key| key.scenario(scenario))
    }

    /// The name of each local, with about how many bytes it takes.
    pub(crate) fn local_sizes(scenario: &Scenario) -> Vec<(&'static str, usize)> {
        let key = Self::written(KeyUse::Measure, |key| key.scenario(scenario));
        let (total, locals) = (key.size().bytes, key.into_listed());
        let ends = locals.iter().skip(1).map(|it| it.offset).chain([total]);
        Vec::from_iter((locals.iter().zip(ends)).map(|(it, end)| (it.name, end - it.offset)))
    }

    /// Writes each call in progress with its yield and its locals, and then the callers' labels.
    pub fn scenario<T>(&mut self, scenario: &Scenario<T>) {
        self.count(scenario.frames().count());
        for frame in scenario.frames() {
            self.frame(frame.definition, frame.call.map(u64::from), |key| {
                key.measure(size_of_val(&*frame.body));
                key.count(frame.site.map_or(usize::MAX, |site| site as usize));
                frame.body.write_key(key);
            });
        }
        let guards = scenario.guards();
        self.bytes(&[guards.is_empty().into()]);
        if !guards.is_empty() {
            self.hash_of(guards);
            self.value(guards.clone());
        }
    }
}

impl Scenario {
    pub(crate) fn copy_size(&self) -> Result<CopySize, Fault> {
        self.guarded(|| StateKey::written(KeyUse::Measure, |key| key.scenario(self)).size())
    }

    /// A local whose hash order the body may see, if there is one.
    pub(crate) fn hash_order(&self) -> Option<Note<Obstacle>> {
        let obstacle = self.guarded(|| StateKey::of(self).obstacle()).ok()?;
        obstacle.filter(|it| it.what == Obstacle::HashOrder)
    }

    /// The calls in progress, outermost first. A `Debug` that panics ends its call's locals.
    pub(crate) fn calls(&self) -> Vec<Call> {
        let calls = self.frames().map(|frame| {
            let key = StateKey::written(KeyUse::Describe, |key| {
                _ = panics::catch(|| frame.body.write_key(key));
            });
            let (name, locals) = (frame.definition.name, key.into_listed());
            Call { name, locals }
        });
        calls.collect()
    }

    /// How a scenario that has not started was called, as in `philosopher(0, [0, 1])`.
    pub(crate) fn call_text(&self) -> String {
        let Call { name, locals } = self.calls().swap_remove(0);
        let arguments = Vec::from_iter(locals.iter().map(|it| it.value.as_deref().unwrap_or("_")));
        match arguments.is_empty() {
            true => name.to_owned(),
            false => format!("{name}({})", arguments.join(", ")),
        }
    }
}
