//! Whether outside events can end a deadlock.
//!
//! Where there are requests and none can be met, the host may still post. The state is a deadlock
//! unless some series of the stated outside events, with the inputs as they are, leads to a state
//! that is idle, can meet a request or has a timeout pending.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::analysis::space::{
    Access, Expansion, Inputs, Post, Space, State, Stop, members, within,
};
use crate::analysis::verdict::Incomplete;
use crate::formula::Assignment;
use crate::solve::Claim;

/// The most states that one claim about open inputs may cover.
const MAX_VISITS: usize = 200;
/// [`Unblocked`] is emptied when it has more entries than this.
const MAX_KNOWN: usize = 1 << 18;

/// Remembers, for a state and its inputs, whether outside events can end the deadlock.
#[derive(Default)]
pub(in crate::analysis) struct Unblocked(HashMap<(Vec<u32>, Assignment), bool>);

/// Inputs under which `state` stays a deadlock for ever. They are sought among `blocked`, the
/// inputs under which no request can be met.
pub(in crate::analysis) fn find_deadlock(
    space: &mut Space,
    posts: &[Post],
    state: &State,
    blocked: Vec<(Assignment, Option<Claim>)>,
    known: &mut Unblocked,
    max_states: usize,
) -> Result<Option<Assignment>, Stop> {
    if known.0.len() > MAX_KNOWN {
        known.0.clear();
    }
    for (given, open) in blocked {
        let can_end = match open {
            None => known.can_end(space, posts, state, &given, max_states),
            Some(_) => Err(Stop::UnsetInput),
        };
        match can_end {
            Ok(true) => {}
            Ok(false) => return Ok(Some(given)),
            Err(Stop::UnsetInput) => return under_open_inputs(space, posts, state, given),
            Err(stop) => return Err(stop),
        }
    }
    Ok(None)
}

impl Unblocked {
    /// Searches breadth-first for a way out of `first`. Where the search cannot tell, it answers
    /// `true` and leaves the space a reason for being incomplete.
    fn can_end(
        &mut self,
        space: &mut Space,
        posts: &[Post],
        first: &State,
        given: &Assignment,
        max_states: usize,
    ) -> Result<bool, Stop> {
        let inputs = given.iter().filter(|(input, _)| !input.is_previous());
        let inputs: Assignment = inputs
            .map(|(input, value)| (input, value.clone()))
            .collect();
        let mut parents = HashMap::from_iter([(first.to_vec(), None::<Vec<u32>>)]);
        let (mut queue, mut out) = (VecDeque::from([first.to_vec()]), Expansion::default());
        while let Some(state) = queue.pop_front() {
            out.clear();
            let ends = match self.0.get(&(state.clone(), inputs.clone())) {
                Some(ends) => *ends,
                None => {
                    let mut access = Access::Exclusive(space);
                    let summary = access.expand(&state, posts, Inputs::Fixed(&inputs), &mut out)?;
                    let is_full = parents.len() > max_states;
                    let reason = (summary.incomplete_reason)
                        .or(is_full.then_some(Incomplete::StateLimit(max_states)))
                        .or_else(|| {
                            space.memory_passed(parents.len() * (128 + 12 * state.len()), &state)
                        });
                    let is_unknown = reason.is_some();
                    space.incomplete_reason = space.incomplete_reason.take().or(reason);
                    summary.blocked.is_empty() || is_unknown || space.has_endless_states()
                }
            };
            if ends {
                let way = std::iter::successors(Some(state), |state| parents[state].clone());
                self.0
                    .extend(way.map(|state| ((state, inputs.clone()), true)));
                return Ok(true);
            }
            for next in out.transitions.iter().filter_map(|it| out.target(it)) {
                parents.entry(next.to_vec()).or_insert_with(|| {
                    queue.push_back(next.to_vec());
                    Some(state.clone())
                });
            }
        }
        let trapped = parents.into_keys();
        (self.0).extend(trapped.map(|state| ((state, inputs.clone()), false)));
        Ok(false)
    }
}

/// As [`find_deadlock`], for inputs that have too many values to try one by one.
fn under_open_inputs(
    space: &mut Space,
    posts: &[Post],
    state: &State,
    mut inputs: Assignment,
) -> Result<Option<Assignment>, Stop> {
    let mut search = OpenInputSearch {
        space,
        posts,
        path: Vec::new(),
        visits: 0,
    };
    let Some(claim) = search.stays_blocked(state, &Claim::default())? else {
        return Ok(None);
    };
    if search.visits > MAX_VISITS {
        let what = "may wait for ever behind a deadlock: too many series of outside events depend \
                    on inputs with many values";
        space.note_unmodelled(members(state)[0], what);
        return Ok(None);
    }
    Ok(space.witness(&claim)?.map(|values| {
        inputs.extend(values.iter().map(|(input, value)| (input, value.clone())));
        space.with_other_inputs(inputs)
    }))
}

struct OpenInputSearch<'a> {
    space: &'a mut Space,
    posts: &'a [Post],
    path: Vec<Vec<u32>>,
    visits: usize,
}

impl OpenInputSearch<'_> {
    /// A claim that holds for the inputs under which no series of outside events from `state` ends
    /// the deadlock. The claim need be right only within `premise`. `None` means no such inputs.
    fn stays_blocked(&mut self, state: &State, premise: &Claim) -> Result<Option<Claim>, Stop> {
        self.visits += 1;
        // A shortest series passes no state twice.
        if self.visits > MAX_VISITS || self.path.iter().any(|earlier| earlier == state) {
            return Ok(Some(Claim::default()));
        }
        let mut out = Expansion::default();
        let summary =
            Access::Exclusive(self.space).expand(state, self.posts, Inputs::Symbolic, &mut out)?;
        if summary.incomplete_reason.is_some() {
            self.space.incomplete_reason = self
                .space
                .incomplete_reason
                .take()
                .or(summary.incomplete_reason);
            return Ok(None);
        }
        let Some((_, blocked)) = summary.blocked.into_iter().next() else {
            return Ok(None);
        };
        let mut claim = blocked.unwrap_or_default();
        self.path.push(state.to_vec());
        let mut is_possible = self.is_possible(&claim, premise)?;
        for (transition, guard) in out.transitions.iter().zip(&out.guards) {
            let is_outside = self.space.tables.events.get(transition.event).is_posted();
            let Some(next) = out.target(transition).filter(|_| is_outside && is_possible) else {
                continue;
            };
            let premise = within(premise.clone(), &claim);
            let mut escapes = guard.claim.clone();
            match self.stays_blocked(next, &premise)? {
                Some(stays) if stays.never.is_empty() => continue,
                Some(stays) => escapes = escapes.and_never(stays, &[]),
                None => {}
            }
            claim = claim.and_never(escapes, &[]);
            is_possible = self.is_possible(&claim, &premise)?;
        }
        self.path.pop();
        Ok(is_possible.then_some(claim))
    }

    fn is_possible(&mut self, claim: &Claim, premise: &Claim) -> Result<bool, Stop> {
        Ok(self
            .space
            .witness(&within(claim.clone(), premise))?
            .is_some())
    }
}
