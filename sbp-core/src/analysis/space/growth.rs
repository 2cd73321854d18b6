//! Which local or scenario is to blame when the states do not end.

use foldhash::HashSet;
use indexmap::IndexMap;

use super::{Space, State};
use crate::analysis::verdict::{DEFAULT_STATES, Incomplete};
use crate::scenario::{Origin, StateKey};

/// The most local states that are sampled.
const SAMPLE: usize = 500;

/// The yield with the most local states.
pub(in crate::analysis) struct Growth {
    pub origin: Origin,
    pub states: usize,
    /// The local that has grown most from the first of those states to the last, or else differs
    /// most.
    pub local: &'static str,
}

impl Space {
    pub fn growth(&self) -> Option<Growth> {
        let mut yields = IndexMap::<_, Vec<usize>>::new();
        for (id, local) in self.tables.locals.iter().enumerate() {
            let Origin { scenario, location } = local.statement.origin;
            yields.entry((location, scenario)).or_default().push(id);
        }
        let ids = yields.into_values().max_by_key(Vec::len)?;
        let sample = ids.iter().step_by(ids.len().div_ceil(SAMPLE));
        let scenarios = sample.flat_map(|id| &self.registry.scenarios[*id]);
        // For each local, its values as text, and how often that did not show all of the value.
        let mut locals = IndexMap::<_, (HashSet<String>, usize)>::new();
        for call in scenarios.flat_map(|live| live.scenario.calls()) {
            for (place, local) in call.locals.into_iter().enumerate() {
                let (texts, unseen) = locals.entry((place, local.name, call.name)).or_default();
                *unseen += usize::from(local.value.as_ref().is_none_or(|it| it.ends_with('…')));
                texts.extend(local.value);
            }
        }
        // A local whose value cannot be shown is blamed only if no other explains most of the
        // states.
        let variety = |(texts, unseen): &(HashSet<_>, usize)| texts.len().max(unseen / 2);
        let ((_, local, _), _) = locals.into_iter().max_by_key(|it| variety(&it.1))?;
        let sizes = |id: &usize| {
            let scenario = &self.registry.scenarios[*id].as_ref()?.scenario;
            scenario.guarded(|| StateKey::local_sizes(scenario)).ok()
        };
        let pairs = sizes(&ids[0])?.into_iter().zip(sizes(ids.last()?)?);
        let grown = pairs
            .map(|(first, last)| (last.1.saturating_sub(first.1), last.0))
            .max();
        let local = grown.filter(|it| it.0 > 0).map_or(local, |it| it.1);
        Some(Growth {
            origin: self.tables.locals[ids[0]].statement.origin,
            states: ids.len(),
            local,
        })
    }

    /// What took the memory, if one scenario stands out. `longest` is the longest state, if any.
    pub(super) fn what_grew(&self, longest: &State) -> Option<String> {
        let mut copies = IndexMap::<_, usize>::new();
        for id in longest.get(1..).unwrap_or_default() {
            let scenario = self.tables.local(*id).statement.origin.scenario;
            *copies.entry(scenario).or_default() += 1;
        }
        let most = copies.into_iter().max_by_key(|it| it.1);
        if let Some((name, count)) = most.filter(|it| it.1 > 4 * self.registry.started()) {
            return Some(format!(
                "`spawn` has made {count} live copies of scenario `{name}`"
            ));
        }
        let Growth {
            origin,
            states,
            local,
        } = self.growth().filter(|it| it.states > 1)?;
        Some(format!(
            "scenario `{}` at {} has the most states, {states}, as its local `{local}` grows or changes",
            origin.scenario, origin.location
        ))
    }

    /// Replaces a passed limit on states by the local that made a tenth of them, if one did. A
    /// limit that was set below the default is reason enough by itself.
    pub fn blame_a_local(&self, reason: Incomplete) -> Incomplete {
        let Incomplete::StateLimit(limit @ DEFAULT_STATES..) = reason else {
            return reason;
        };
        let growth = self.growth().filter(|it| it.states > limit / 10);
        growth.map_or(reason, |it| Incomplete::GrowingLocal {
            scenario: it.origin.scenario,
            location: it.origin.location,
            local: it.local,
            limit,
        })
    }
}
