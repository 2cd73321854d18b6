//! Following events: who wakes, and which state comes of it.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;

use super::bits::ones;
use super::events::{EventSet, events_on};
use super::expander::{Expander, Inputs, Stop};
use super::tables::{Page, ScopeId};
use super::timers::timers_kept;
use super::{
    Bits, EventId, LocalId, LocalOutcome, Marks, Move, Requirement, Space, State, Tables, Target,
    Transition, members,
};
use crate::error::ErrorKind;
use crate::formula::{Source, Valuation};
use crate::scenario::Fairness;
use crate::step::woken_by;

pub(in crate::analysis) fn hash_state(state: &State) -> u32 {
    (FixedState::default().hash_one(state) >> 32) as u32
}

impl Expander<'_> {
    /// Adds a transition for each event whose effect is new. `scope` has the events' free
    /// variables.
    #[inline]
    pub fn follow(
        &mut self,
        events: &EventSet,
        scope: Option<ScopeId>,
        enabled: &Bits,
    ) -> Result<(), Stop> {
        let mut moves = std::mem::take(&mut self.out.moves_by_event);
        moves.resize_with(64, Vec::new);
        let mut follow_page = |(page, events): &(u32, u64)| {
            ones(*events).for_each(|bit| moves[bit].clear());
            for (place, id) in (0..).zip(members(self.state)) {
                let known = match self.tables().cache.page(*id, *page) {
                    Some(known) if events & !known.resolved == 0 => known,
                    _ => self.access.space()?.resolve(*id, *page, *events, scope)?,
                };
                for bit in ones(known.woken & events) {
                    let outcome = known.outcomes[bit];
                    moves[bit].push(Move { place, outcome });
                }
            }
            let meeting = self.meeting(*page, *events)?;
            for bit in ones(*events) {
                let met = meeting.iter().filter(|(_, events)| events >> bit & 1 == 1);
                let met = met.map(|(requirement, _)| *requirement).collect();
                self.add_transition(page * 64 + bit as u32, &moves[bit], met, enabled)?;
            }
            Ok(())
        };
        let result = events.0.iter().try_for_each(&mut follow_page);
        self.out.moves_by_event = moves;
        result
    }

    /// The state's fair `may`s that some of `events` meet, each with the page's events that do.
    #[inline]
    fn meeting(&mut self, page: u32, events: u64) -> Result<Vec<(usize, u64)>, Stop> {
        let mut meeting = Vec::new();
        for requirement in self.whole.fair.iter().flat_map(Bits::iter) {
            let met = match self.access.tables().cache.meeting.get(&(requirement, page)) {
                Some((tried, met)) if events & !tried == 0 => *met,
                _ => self.access.space()?.try_may(requirement, page, events),
            };
            meeting.extend((met & events != 0).then_some((requirement, met)));
        }
        Ok(meeting)
    }

    #[inline]
    pub fn fair_mays_met_by(&mut self, events: &EventSet) -> Result<Bits, Stop> {
        let mut met = Bits::default();
        for (page, events) in &events.0 {
            for (requirement, _) in self.meeting(*page, *events)? {
                met.insert(requirement);
            }
        }
        Ok(met)
    }

    #[inline]
    pub fn add_transition(
        &mut self,
        mut event: EventId,
        moves: &[Move],
        met: Bits,
        enabled: &Bits,
    ) -> Result<(), Stop> {
        let tables = self.access.tables();
        let start = self.out.targets.len();
        if !push_successor(tables, self.state, moves, &mut self.out.targets) {
            self.out.targets.truncate(start);
            return self.add_failure(event, moves);
        }
        if tables.assumptions.need_context() {
            let (space, moment) = (self.access.space()?, self.turn.moment.as_ref());
            (self.out.targets[start], event) =
                space.context_after(self.state, event, moves, moment);
            let is_in_burst = !self.turn.time_passes && !space.tables.events.get(event).is_posted();
            if is_in_burst
                && space.tables.assumptions.timed
                && !matches!(self.inputs, Inputs::Fixed(_))
            {
                space.record_burst(self.state, &self.out.targets[start..]);
            }
        }
        let marks = match self.whole.fair {
            Some(_) => Some(self.marks(event, moves, met, enabled.clone())?),
            None => None,
        };
        let hash = hash_state(&self.out.targets[start..]);
        let words = start as u32..self.out.targets.len() as u32;
        if self.is_repeat(
            event,
            moves,
            (self.out.targets[start], hash),
            marks.as_ref(),
        ) {
            self.out.targets.truncate(start);
        } else {
            self.push(event, moves, Target::State { words, hash }, marks);
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, event: EventId, moves: &[Move], target: Target, marks: Option<Marks>) {
        let (start, out) = (self.out.moves.len() as u32, &mut *self.out);
        out.moves.extend_from_slice(moves);
        if let Some(marks) = marks {
            out.marks.resize(out.transitions.len(), Marks::default());
            out.marks.push(marks);
        }
        out.transitions.push(Transition {
            event,
            target,
            moves: start..out.moves.len() as u32,
        });
    }

    /// Whether the state already has a transition with this effect. If not, the effect is recorded
    /// for the transition that the caller pushes next.
    #[inline]
    fn is_repeat(
        &mut self,
        event: EventId,
        moves: &[Move],
        (context, hash): (u32, u32),
        marks: Option<&Marks>,
    ) -> bool {
        if self.has_guards() {
            return false;
        }
        let mut hasher = FixedState::default().build_hasher();
        hash.hash(&mut hasher);
        moves.iter().for_each(|it| it.place.hash(&mut hasher));
        let (effect, events, out) = (hasher.finish(), &self.access.tables().events, &*self.out);
        let is_same = |(other_effect, place): &(u64, usize)| {
            let other = &out.transitions[*place];
            let (label, other_label) = (events.label(event), events.label(other.event));
            *other_effect == effect
                && out.moves(other) == moves
                && out.target(other).is_some_and(|state| state[0] == context)
                && marks.is_none_or(|marks| out.marks(*place) == Some(marks))
                && label.event.source() == other_label.event.source()
                && label.timing == other_label.timing
        };
        let is_repeat = out.effects.find(effect, is_same).is_some();
        if !is_repeat {
            let entry = (effect, self.out.transitions.len());
            self.out.effects.insert_unique(effect, entry, |it| it.0);
        }
        is_repeat
    }

    /// Adds the transition for `moves` that lead to no state: a scenario fails, is held or is a
    /// `find`'s goal. The first fault among the moves counts.
    #[cold]
    fn add_failure(&mut self, mut event: EventId, moves: &[Move]) -> Result<(), Stop> {
        let has_guards = self.has_guards();
        let space = self.access.space()?;
        let outcomes = || moves.iter().map(|it| space.tables.outcome(it.outcome));
        let fault = outcomes().find(|it| matches!(it, LocalOutcome::Fails(_) | LocalOutcome::Held));
        let is_found = outcomes().any(|it| *it == LocalOutcome::Found);
        let target = match fault {
            Some(LocalOutcome::Fails(error)) => match &space.tables.errors[*error] {
                // An event that fails an assertion has happened all the same.
                panic if panic.kind() == ErrorKind::Panic && is_found => Target::Found,
                panic if panic.kind() == ErrorKind::Panic => Target::Fails(*error as u32),
                error => {
                    let event = space.tables.events.get(event);
                    let event = Some(event.clone()).filter(|it| it.source() != Source::Timeout);
                    return Err(error.clone().after(Vec::from_iter(event)).into());
                }
            },
            Some(_) => {
                // A scenario is held for an unset input. The run goes on once that input is set,
                // but the other scenarios that moved have found it unset.
                let local = |it: &Move| members(self.state)[it.place as usize];
                let others =
                    (moves.iter().zip(outcomes())).filter(|it| *it.1 != LocalOutcome::Held);
                let mut others = others.map(|(it, _)| local(it));
                if let Some(id) = others.find(|id| space.tables.local(*id).allows_unset) {
                    let what = "may find an input unset that another scenario needs at the same \
                                event: give it a value with `with_input`";
                    space.note_unmodelled(id, what);
                }
                return Ok(());
            }
            None => Target::Found,
        };
        if space.tables.assumptions.timed {
            event = (space.context_after(self.state, event, &[], self.turn.moment.as_ref())).1;
        }
        let tables = &space.tables;
        let place = |event: EventId, target: &Target| match target {
            Target::Fails(error) => Some((
                tables.events.get(event).is_posted(),
                tables.errors[*error as usize].location(),
            )),
            _ => None,
        };
        let is_new =
            has_guards || (self.whole.failures.iter()).all(|known| *known != place(event, &target));
        if is_new {
            self.whole.failures.push(place(event, &target));
            self.push(event, moves, target, None);
        }
        Ok(())
    }

    /// Completes a transition's marks with the `may`s that it withdraws, and with its timers.
    fn marks(
        &mut self,
        event: EventId,
        moves: &[Move],
        mut met: Bits,
        mut enabled: Bits,
    ) -> Result<Marks, Stop> {
        let tables = self.tables();
        // Weak fairness asks nothing for a `may` that every scenario which stated it withdraws.
        let (locals, mut withdrawn) = (members(self.state), Bits::default());
        let fair_after = |moved: &Move| match tables.outcome(moved.outcome) {
            LocalOutcome::Moves(next) => next.own.map(|own| &tables.local(own).fair),
            _ => None,
        };
        for moved in moves {
            for requirement in tables.local(locals[moved.place as usize]).fair.iter() {
                if matches!(
                    tables.requirements[requirement],
                    Requirement::May(Fairness::Weak, ..)
                ) && fair_after(moved).is_none_or(|after| !after.contains(requirement))
                {
                    withdrawn.insert(requirement);
                }
            }
        }
        let stayers = if withdrawn.is_empty() { &[] } else { locals };
        for (place, local) in (0..).zip(stayers) {
            let before = &tables.local(*local).fair;
            if !before.intersects(&withdrawn) {
                continue;
            }
            let moved = moves.iter().find(|it| it.place == place);
            if let Some(after) = moved.map_or(Some(before), fair_after) {
                withdrawn = withdrawn.difference(&before.intersection(after));
            }
        }
        met.union_with(&withdrawn);
        let label = tables.events.label(event);
        if let Some(timing) = label.timing.clone() {
            let could_wait = timing.delayed || self.turn.time_passes;
            let space = self.access.space()?;
            for (timer, is_kept) in timers_kept(&space.tables, self.state, moves) {
                let (requirement, _) = space.tables.requirements.insert_full(timer);
                if !is_kept {
                    met.insert(requirement);
                } else if could_wait {
                    enabled.insert(requirement);
                }
            }
        }
        Ok(Marks { enabled, met })
    }
}

/// The place in `target` of the scenario that is at `place` in `source`, unless `moves` end it. A
/// state that keeps no order has no timers, so equal scenarios act alike for ever, and the first of
/// them stands for all.
#[inline]
pub(in crate::analysis) fn place_after(
    tables: &Tables,
    (source, moves, target): (&State, &[Move], &State),
    place: u32,
) -> Option<u32> {
    let (mut local, mut new_place) = (members(source)[place as usize], place);
    let keeps_order = tables.assumptions.keep_order;
    for moved in moves {
        if (moved.place == place || keeps_order && moved.place < place)
            && let LocalOutcome::Moves(next) = tables.outcome(moved.outcome)
        {
            match moved.place == place {
                true => local = next.own?,
                false => new_place -= u32::from(next.own.is_none()),
            }
        }
    }
    match keeps_order {
        true => Some(new_place),
        false => Some(members(target).iter().position(|it| *it == local)? as u32),
    }
}

/// Appends the state that `moves` lead to, with its context unchanged. Returns whether there is
/// one.
#[inline]
fn push_successor(tables: &Tables, state: &State, moves: &[Move], out: &mut Vec<u32>) -> bool {
    let start = out.len() + 1;
    out.extend_from_slice(state);
    let mut has_spawned = false;
    for moved in moves.iter().rev() {
        let LocalOutcome::Moves(next) = tables.outcome(moved.outcome) else {
            return false;
        };
        match next.own {
            Some(own) => out[start + moved.place as usize] = own,
            None => drop(out.remove(start + moved.place as usize)),
        }
        has_spawned |= !next.spawned.is_empty();
    }
    for moved in moves.iter().filter(|_| has_spawned) {
        if let LocalOutcome::Moves(next) = tables.outcome(moved.outcome) {
            out.extend_from_slice(&next.spawned);
        }
    }
    match moves.len() {
        _ if tables.assumptions.keep_order => {}
        ..8 if !has_spawned => sort_nearly_sorted(&mut out[start..]),
        _ => out[start..].sort_unstable(),
    }
    true
}

/// An insertion sort, since a transition changes few members of a state that was sorted.
#[inline]
fn sort_nearly_sorted(items: &mut [LocalId]) {
    for next in 1..items.len() {
        let (item, mut place) = (items[next], next);
        while place > 0 && items[place - 1] > item {
            items[place] = items[place - 1];
            place -= 1;
        }
        items[place] = item;
    }
}

impl Space {
    /// Works out what a local state does on these events of a page. An event whose reaction might
    /// differ next time stays unresolved, and so is worked out anew.
    #[cold]
    fn resolve(
        &mut self,
        id: LocalId,
        page: u32,
        events: u64,
        scope: Option<ScopeId>,
    ) -> Result<&Page, Stop> {
        let unresolved = events & !self.tables.cache.page_mut(id, page).resolved;
        let free = scope.map_or_else(Vec::new, |it| self.tables.scope(it).free.clone());
        for number in events_on(page, unresolved) {
            let (event, bit) = (self.tables.events.get(number).clone(), number % 64);
            let reaction = woken_by(&self.tables.local(id).statement, &event)
                .map(|wake| self.react(id, wake, &event, &free))
                .transpose()?;
            let known = self.tables.cache.page_mut(id, page);
            known.resolved |= u64::from(reaction.as_ref().is_none_or(|it| it.repeats)) << bit;
            if let Some(reaction) = reaction {
                known.woken |= 1 << bit;
                known.outcomes[bit as usize] = reaction.outcome;
            }
        }
        Ok(self.tables.cache.page_mut(id, page))
    }

    /// The events of a page that meet a fair `may`. All of `events` are tried.
    #[cold]
    fn try_may(&mut self, requirement: usize, page: u32, events: u64) -> u64 {
        let tables = &mut self.tables;
        tables.cache.bytes += 32;
        let (tried, met) = tables.cache.meeting.entry((requirement, page)).or_default();
        if let Requirement::May(_, _, may) = &tables.requirements[requirement] {
            for id in events_on(page, events & !*tried) {
                *met |= u64::from(tables.events.get(id).satisfies(may)) << (id % 64);
            }
        }
        *tried |= events;
        *met
    }
}
