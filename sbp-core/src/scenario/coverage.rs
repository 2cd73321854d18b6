//! Which yields the scenarios have come to.

use foldhash::HashMap;

use super::Definition;
use crate::formula::Location;

/// For each definition that has been started, by its address, whether each yield was reached.
#[derive(Default)]
pub(crate) struct Coverage(HashMap<usize, (&'static Definition, Vec<bool>)>);

impl Coverage {
    /// Marks `site` as reached. With no `site`, it only marks the scenario as started.
    pub(super) fn record(&mut self, definition: &'static Definition, site: Option<u32>) {
        let entry = self.0.entry(std::ptr::from_ref(definition).addr());
        let (_, reached) =
            entry.or_insert_with(|| (definition, vec![false; definition.sites.len()]));
        site.into_iter()
            .for_each(|site| reached[site as usize] = true);
    }

    /// The yields of started scenarios that were never reached, in the order of the source.
    pub fn unreached(&self) -> Vec<Location> {
        let sites = self
            .0
            .values()
            .flat_map(|(it, reached)| it.sites.iter().zip(reached));
        let mut unreached = Vec::from_iter(sites.filter(|it| !*it.1).map(|it| it.0.location));
        unreached.sort_unstable();
        unreached.dedup();
        unreached
    }
}
