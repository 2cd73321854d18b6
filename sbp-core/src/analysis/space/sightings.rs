//! Looks for the states of real runs among those that a search has explored.

use std::hash::BuildHasher;
use std::time::Duration;

use foldhash::HashMap;
use foldhash::fast::FixedState;

use super::{LocalId, Space, State, members};
use crate::formula::{Assignment, Variable};
use crate::run::RunView;

/// The state of a run just after an event.
pub(in crate::analysis) struct Sighting {
    locals: Vec<LocalId>,
    previous: Assignment,
    timeouts: Vec<Duration>,
}

impl Space {
    /// The inputs that the search has met.
    pub fn inputs(&self) -> Vec<Variable> {
        let variables = self.tables.variables.iter().copied();
        Vec::from_iter(variables.filter(|it| it.is_input() && !it.is_previous()))
    }

    pub fn sight(&mut self, run: RunView<'_>) -> Sighting {
        let scenarios = run.scenarios.into_iter().flat_map(|live| live.try_clone());
        Sighting {
            locals: scenarios.map(|live| self.register(live)).collect(),
            previous: self.previous_values(run.previous.as_ref(), Duration::ZERO),
            timeouts: run.timeouts,
        }
    }

    /// The place of the first sighting that none of `explored` covers.
    pub fn first_unexplored<'a>(
        &self,
        sightings: &[&Sighting],
        explored: impl Iterator<Item = &'a State>,
    ) -> Option<usize> {
        // A kept event or an address differs from run to run, so then only the statements are
        // compared.
        let has_stable_keys = self.registry.has_stable_keys();
        let weights = self.registry.scenarios.iter().enumerate();
        let weights = Vec::from_iter(weights.map(|(id, live)| match live {
            None => 0,
            Some(_) if has_stable_keys => FixedState::default().hash_one(id),
            Some(live) => FixedState::default().hash_one(&live.statement),
        }));
        let weight = |locals: &[LocalId]| {
            (locals.iter().map(|id| weights[*id as usize])).fold(0, u64::wrapping_add)
        };
        let mut missing = HashMap::<u64, Vec<usize>>::default();
        for (place, sighting) in sightings.iter().enumerate() {
            let alike = missing.entry(weight(&sighting.locals));
            alike.or_default().push(place);
        }
        for state in explored {
            let weight = weight(members(state));
            let Some(alike) = missing.get_mut(&weight) else {
                continue;
            };
            let context = self.context(state);
            alike.retain(|place| {
                let seen = sightings[*place];
                seen.previous != context.previous || !context.zone.contains(&seen.timeouts)
            });
            if alike.is_empty() && missing.remove(&weight).is_some() && missing.is_empty() {
                break;
            }
        }
        missing.into_values().flatten().min()
    }
}
