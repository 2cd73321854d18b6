//! The cycles of dependencies that have a `Pre-Depends` in them. dpkg can unpack any other cycle
//! and then configure it, so only in these can a plan have no order to be carried out in.

use std::collections::{BTreeMap, BTreeSet};

use crate::catalogue::{Catalogue, ReleaseId};
use crate::control::PRE_DEPENDS;

type Edges = BTreeMap<ReleaseId, Vec<ReleaseId>>;

/// The strongly connected components of `releases` that have such a cycle.
pub fn with_pre_depends(
    catalogue: &Catalogue,
    releases: impl Iterator<Item = ReleaseId>,
) -> BTreeSet<BTreeSet<ReleaseId>> {
    let (mut needs, mut needed_by, mut strict) = (Edges::new(), Edges::new(), Edges::new());
    for id in releases {
        for (field, relation) in &catalogue[id].dependencies {
            for other in catalogue.meeting(relation) {
                needs.entry(id).or_default().push(other);
                needed_by.entry(other).or_default().push(id);
                if *field == PRE_DEPENDS {
                    strict.entry(id).or_default().push(other);
                }
            }
        }
    }
    let component = |(id, first): (ReleaseId, Vec<ReleaseId>)| {
        let component = &reachable(&needs, id) & &reachable(&needed_by, id);
        let has_one = first.iter().any(|other| component.contains(other));
        has_one.then_some(component)
    };
    strict.into_iter().filter_map(component).collect()
}

fn reachable(edges: &Edges, start: ReleaseId) -> BTreeSet<ReleaseId> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(id) = pending.pop() {
        if found.insert(id) {
            pending.extend(edges.get(&id).into_iter().flatten());
        }
    }
    found
}
