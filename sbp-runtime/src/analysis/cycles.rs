//! Finding a cycle on which one scenario never leaves its `must_finish` yields.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::graph::StateId;
use super::registry::PartId;
use crate::formula::Event;

/// A state, and the scenario in it that is being followed.
type Spot = (StateId, PartId);

/// A transition that has one scenario at a `must_finish` yield both before and after.
pub(super) struct HotEdge {
    pub from: Spot,
    pub to: Spot,
    pub event: Event,
}

/// `edges` are in the order found, so the cycle is one near the start.
pub(super) fn find_cycle(edges: &[HotEdge]) -> Option<Vec<&HotEdge>> {
    let (mut leaving, mut entering) = (
        HashMap::<_, Vec<_>>::default(),
        HashMap::<_, Vec<_>>::default(),
    );
    for edge in edges {
        leaving.entry(edge.from).or_default().push(edge);
        entering.entry(edge.to).or_default().push(edge);
    }
    // Strike out the spots from which every way comes to an end. Any way on from the rest cycles.
    let mut ways: HashMap<Spot, usize> = leaving
        .iter()
        .map(|(spot, edges)| (*spot, edges.len()))
        .collect();
    let mut struck: VecDeque<Spot> = entering
        .keys()
        .copied()
        .filter(|spot| !ways.contains_key(spot))
        .collect();
    while let Some(spot) = struck.pop_front() {
        for edge in entering.get(&spot).into_iter().flatten() {
            let left = ways.get_mut(&edge.from)?;
            *left -= 1;
            struck.extend((*left == 0).then_some(edge.from));
        }
    }
    let goes_on = |edge: &&HotEdge| ways.get(&edge.to).is_some_and(|left| *left > 0);
    let (mut walk, mut passed) = (Vec::new(), HashMap::default());
    let mut spot = edges.iter().find(goes_on)?.from;
    loop {
        if let Some(start) = passed.insert(spot, walk.len()) {
            return Some(walk.split_off(start));
        }
        let onward = leaving[&spot].iter().copied().filter(goes_on);
        let edge = onward.min_by_key(|edge| (!passed.contains_key(&edge.to), edge.to.0))?;
        walk.push(edge);
        spot = edge.to;
    }
}
