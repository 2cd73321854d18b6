//! The live scenarios of a run, indexed so that a step touches only those that it wakes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use slab::Slab;
use smallvec::SmallVec;

use super::ScenarioId;
use super::constraints::ActiveConstraints;
use super::rollback::RollbackCopy;
use super::timers::{Deadlines, Timers};
use super::trace::Shown;
use crate::error::Error;
use crate::formula::{Event, Expr};
use crate::index::{Bag, Condition, Handle};
use crate::rules::{ConstraintKind, Request, ScenarioSet};
use crate::scenario::{Context, Fault, Live, Origin, Role, SyncStatement, Wake};
use crate::solve::{MustId, MustState, Solver};
use crate::step::Time;

pub(super) struct ScenarioIndex {
    slots: Slab<Slot>,
    pub constraints: ActiveConstraints,
    pub timers: Timers,
    /// The slots that have a clause of each kind.
    by_kind: [Bag<Handle>; ConstraintKind::ALL.len()],
    /// The slots by id. The map is made when a scenario is first looked up, which most runs never
    /// do.
    by_id: Option<BTreeMap<ScenarioId, Handle>>,
    /// The scenarios whose clauses had an input that was not set.
    lacking_inputs: BTreeMap<ScenarioId, Handle>,
    /// The clauses of the yield that the moving scenario has just left.
    old_clauses: Vec<(Role, Expr)>,
    /// Whether the latest event of the first burst has moved a scenario other than round a loop.
    pub has_progressed: bool,
    pub last_id: ScenarioId,
    /// The first yield that gave a `may` a priority.
    pub prioritized: Option<Origin>,
    /// What the run's trace is to show, or `None` unless the run is for a trace.
    pub shown: Option<Shown>,
}

struct Slot {
    live: Live,
    id: ScenarioId,
    /// Where the scenario's clauses are in the indexes.
    entries: SmallVec<[Entry; 4]>,
    /// For each kind of clause that the scenario states, its handle in `ScenarioIndex::by_kind`.
    kinds: [Option<Handle>; ConstraintKind::ALL.len()],
    deadlines: Deadlines,
    rollback: RollbackCopy,
}

#[derive(Clone, Copy)]
enum Entry {
    May(Handle),
    Must(Handle),
    Wait(Handle),
}

/// A scenario in a run, as plain data.
#[derive(Clone)]
pub(crate) struct ScenarioData {
    pub id: ScenarioId,
    pub live: Live,
    /// The place of each of the scenario's `may`s among all the run's `may`s.
    pub may_places: Vec<usize>,
    /// The state of each conjunct of the scenario's `must`s.
    pub musts: Vec<MustState>,
    /// The deadline of each of the scenario's timeouts.
    pub deadlines: Vec<Time>,
    pub rollback: RollbackCopy,
}

/// A scenario that is to move.
#[derive(Clone, Copy)]
pub(super) struct Woken {
    pub id: ScenarioId,
    pub wake: Wake,
    slot: Handle,
}

/// Why a scenario did not move on.
pub(super) struct ResumeError {
    pub fault: Fault,
    /// Whether the scenario was put back at the yield where it stood.
    pub undone: bool,
}

impl ScenarioIndex {
    #[inline(always)]
    pub fn new(solver: &Solver) -> Self {
        Self {
            slots: Slab::default(),
            constraints: ActiveConstraints::new(solver),
            timers: Timers::default(),
            by_kind: Default::default(),
            by_id: None,
            lacking_inputs: BTreeMap::new(),
            old_clauses: Vec::new(),
            has_progressed: false,
            last_id: ScenarioId(0),
            prioritized: None,
            shown: None,
        }
    }

    pub fn reserve(&mut self, more: usize) {
        self.slots.reserve(more);
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn new_id(&mut self) -> ScenarioId {
        self.last_id.0 += 1;
        self.last_id
    }

    /// Adds a scenario, whose timeouts count from `start`.
    #[inline(always)]
    pub fn add(&mut self, live: Live, start: Time) -> ScenarioId {
        let id = self.new_id();
        let handle = self.insert(id, live);
        self.restart_timeouts(handle, start);
        id
    }

    #[inline(always)]
    fn insert(&mut self, id: ScenarioId, live: Live) -> Handle {
        let key = self.slots.insert(Slot {
            live,
            id,
            entries: SmallVec::new(),
            kinds: Default::default(),
            deadlines: Deadlines::default(),
            rollback: RollbackCopy::default(),
        });
        let handle = Handle::new(key);
        if let Some(by_id) = &mut self.by_id {
            by_id.insert(id, handle);
        }
        self.old_clauses.clear();
        self.index_clauses(handle);
        handle
    }

    /// Removes a scenario and gives it back, if it is live.
    pub fn remove(&mut self, id: ScenarioId) -> Option<Live> {
        let handle = self.find(id)?;
        let clauses = &mut self.slots[handle].live.statement.clauses;
        std::mem::swap(&mut self.old_clauses, clauses);
        Some(self.end(handle))
    }

    pub fn get(&mut self, id: ScenarioId) -> Option<&Live> {
        self.find(id).map(|handle| &self.slots[handle].live)
    }

    fn find(&mut self, id: ScenarioId) -> Option<Handle> {
        let by_id = self.by_id.get_or_insert_with(|| {
            // `collect` would compile a sort for this type, and lengthen the build.
            let mut by_id = BTreeMap::new();
            by_id.extend(self.slots.iter().map(|(key, it)| (it.id, Handle::new(key))));
            by_id
        });
        by_id.get(&id).copied()
    }

    #[inline(always)]
    fn end(&mut self, handle: Handle) -> Live {
        self.slots[handle].live.statement.clauses.clear();
        self.index_clauses(handle);
        let mut slot = self.slots.remove(handle.key());
        if !slot.deadlines.is_empty() {
            (self.timers).set((slot.id, handle), &mut slot.deadlines, Deadlines::default());
        }
        self.lacking_inputs.remove(&slot.id);
        if let Some(by_id) = &mut self.by_id {
            by_id.remove(&slot.id);
        }
        slot.live
    }

    /// The live scenarios, in the order they were added.
    pub fn all(&self) -> impl Iterator<Item = (ScenarioId, &Live)> {
        in_order(self.slots.iter().map(|it| it.1).collect()).map(|slot| (slot.id, &slot.live))
    }

    /// Every deadline, in the order of the scenarios and their statements.
    pub fn deadlines(&self) -> impl Iterator<Item = Time> {
        let slots = self.slots.iter().map(|it| it.1);
        let timed = in_order(slots.filter(|slot| !slot.deadlines.is_empty()).collect());
        timed.flat_map(|slot| slot.deadlines.iter().copied())
    }

    /// Fails if a clause has an input that was never set.
    #[inline]
    pub fn check_inputs(&mut self) -> Result<(), Error> {
        while let Some(entry) = self.lacking_inputs.first_entry() {
            let live = &self.slots[*entry.get()].live;
            let mut formulas = live.statement.clauses.iter().map(|clause| &clause.1);
            if let Some(input) = formulas.find_map(|it| self.constraints.unset_input(it)) {
                return Err(live.scenario.origin().needs(input));
            }
            entry.remove();
        }
        Ok(())
    }

    /// Fills `woken` with the scenarios that `event` wakes, with the one to resume first at the
    /// end. `event` must have this run's background. This finds by the index what
    /// [`crate::step::woken_by`] defines.
    #[inline]
    pub fn find_woken(&mut self, event: &Event, woken: &mut Vec<Woken>) {
        let mut judge = |wait: &Condition<(Handle, Wake)>| {
            if wait.is_triggered(event) {
                let (slot, wake) = wait.tag;
                let id = self.slots[slot].id;
                woken.push(Woken { id, wake, slot });
                if let Some(shown) = &mut self.shown {
                    shown.note_wait(&wait.formula, event);
                }
            }
        };
        let waits = &self.constraints.waits;
        waits.for_each_always_tried(&mut judge);
        waits.for_each_affected(event.changes(), &mut judge);
        // The last scenario comes first. Of the ways that one scenario is woken, the least counts.
        woken.sort_unstable_by_key(|woken| (Reverse(woken.id), woken.wake));
        woken.dedup_by_key(|woken| woken.id);
    }

    /// Fills `woken` with the scenarios that have the earliest deadline, in the same order.
    pub fn find_timed_out(&self, woken: &mut Vec<Woken>) {
        woken.extend(self.timers.round().filter_map(|(id, slot)| {
            // Of one scenario's equal deadlines, that of the outermost `yield from` counts.
            let (_, place) = self.slots[slot].deadlines.iter().zip(0..).min()?;
            let wake = Wake::Timeout(place);
            Some(Woken { id, wake, slot })
        }));
        woken.reverse();
    }

    pub fn woken(&mut self, id: ScenarioId, wake: Wake) -> Option<Woken> {
        self.find(id).map(|slot| Woken { id, wake, slot })
    }

    pub fn live(&self, woken: Woken) -> &Live {
        &self.slots[woken.slot].live
    }

    /// Moves a scenario on, and adds those that it spawns.
    #[inline]
    pub fn resume(
        &mut self,
        woken: Woken,
        event: &Event,
        cx: &mut Context,
    ) -> Result<(), ResumeError> {
        let slot = &mut self.slots[woken.slot];
        let (left, start) = (slot.live.statement.origin, self.timers.clock.instant());
        let mut copy = None;
        if !matches!(woken.wake, Wake::Timeout(_)) {
            let undone = false;
            copy =
                (slot.rollback.copy(&slot.live)).map_err(|fault| ResumeError { fault, undone })?;
        }
        let mut born = Vec::new();
        std::mem::swap(&mut self.old_clauses, &mut slot.live.statement.clauses);
        let stands = (slot.live.advance(woken.wake, event, cx, &mut born)).map_err(|fault| {
            std::mem::swap(&mut self.old_clauses, &mut slot.live.statement.clauses);
            let undone = copy.take().map(|copy| slot.live = copy).is_some();
            ResumeError { fault, undone }
        })?;
        let pace = &mut self.timers.clock.pace;
        if !pace.has_rested && !pace.has_looped {
            let reached = &slot.live.statement.origin;
            let has_looped = stands
                && slot.live.scenario.is_in_open_loop()
                && reached.scenario == left.scenario
                && reached.location <= left.location;
            // A scenario that only waits or blocks keeps no burst going.
            let has_requested = || (self.old_clauses.iter()).any(|it| matches!(it.0, Role::May(_)));
            pace.has_looped = has_looped && has_requested();
            self.has_progressed |= !has_looped;
        }
        if stands {
            self.index_clauses(woken.slot);
            self.restart_timeouts(woken.slot, start);
        } else {
            self.end(woken.slot);
        }
        if !born.is_empty() {
            born.into_iter().for_each(|live| _ = self.add(live, start));
        }
        Ok(())
    }

    #[inline]
    fn restart_timeouts(&mut self, handle: Handle, start: Time) {
        let slot = &mut self.slots[handle];
        if !slot.deadlines.is_empty() || !slot.live.statement.timeouts.is_empty() {
            (self.timers).restart((slot.id, handle), &mut slot.deadlines, &slot.live, start);
        }
    }

    /// Brings the indexes up to date with a scenario's clauses, which replace `old_clauses`.
    fn index_clauses(&mut self, handle: Handle) {
        let (slot, constraints) = (&mut self.slots[handle], &mut self.constraints);
        let (statement, entries) = (&slot.live.statement, &mut slot.entries);
        let (old, clauses) = (&self.old_clauses, &statement.clauses);
        let same_priority = |entry: &Entry| match entry {
            Entry::May(may) => constraints.mays.get(*may).priority == statement.priority,
            _ => true,
        };
        if old == clauses && entries.iter().all(same_priority) {
            return;
        }
        // A `must` that is stated again keeps its age, and its values in the background.
        let is_must = |clause: &&(Role, Expr)| matches!(clause.0, Role::Must);
        let same_musts = (old.iter().filter(is_must)).eq(clauses.iter().filter(is_must));
        entries.retain(|entry| {
            match *entry {
                Entry::Must(_) if same_musts => return true,
                Entry::Must(must) => constraints.remove_must(must),
                Entry::May(may) => constraints.mays.remove(may),
                Entry::Wait(wait) => drop(constraints.waits.remove(wait)),
            }
            false
        });
        let (mut stated, mut musts) = ([false; ConstraintKind::ALL.len()], 0);
        for (role, formula) in clauses {
            match role {
                Role::May(weight) => entries.push(Entry::May(constraints.mays.insert(Request {
                    formula: formula.clone(),
                    priority: statement.priority,
                    weight: weight.0,
                }))),
                Role::Must if !same_musts => formula.for_each_conjunct(true, &mut |part, value| {
                    let id = MustId(slot.id.0, musts);
                    entries.push(Entry::Must(constraints.store.insert(id, part, value)));
                    musts += 1;
                }),
                _ if let Some(wake) = role.wake() => {
                    formula.for_each_conjunct(false, &mut |part, value| {
                        let wait = constraints.waits.insert(part, value, (handle, wake));
                        entries.push(Entry::Wait(wait));
                    })
                }
                _ => {}
            }
            if let Some(kind) = ConstraintKind::of(role) {
                stated[kind as usize] = true;
            }
            if formula.has_inputs() && constraints.unset_input(formula).is_some() {
                self.lacking_inputs.insert(slot.id, handle);
            }
        }
        for ((place, slots), stated) in slot.kinds.iter_mut().zip(&mut self.by_kind).zip(stated) {
            match (*place, stated) {
                (None, true) => *place = Some(slots.insert(handle)),
                (Some(held), false) => {
                    slots.remove(held);
                    *place = None;
                }
                _ => {}
            }
        }
        if statement.priority != 0 && stated[ConstraintKind::May as usize] {
            self.prioritized.get_or_insert(statement.origin);
        }
        if let Some(Shown { constrained, .. }) = &mut self.shown {
            let is_new = |clause: &&(Role, Expr)| old.len() > 8 || !old.contains(clause);
            for (_, formula) in clauses.iter().filter(|it| it.0.constrains()).filter(is_new) {
                formula.for_each_variable(&mut |variable| {
                    constrained.extend((!variable.is_input()).then_some(variable))
                });
            }
        }
    }

    /// The live scenarios, in the order they were added.
    pub fn to_data(&self) -> Vec<ScenarioData> {
        let describe = |slot: &Slot| ScenarioData {
            id: slot.id,
            live: slot.live.clone(),
            may_places: slot
                .mays()
                .map(|it| self.constraints.mays.place(it))
                .collect(),
            musts: slot
                .musts()
                .map(|it| self.constraints.store.state(it))
                .collect(),
            deadlines: slot.deadlines.to_vec(),
            rollback: slot.rollback,
        };
        in_order(self.slots.iter().map(|it| it.1).collect())
            .map(describe)
            .collect()
    }

    /// Fills an index that has its background and its clock, and no scenario yet.
    pub fn restore(&mut self, scenarios: Vec<ScenarioData>) {
        let mut places = Vec::new();
        for data in scenarios {
            let handle = self.insert(data.id, data.live);
            let slot = &mut self.slots[handle];
            places.extend(slot.mays().zip(data.may_places));
            for (must, state) in slot.musts().zip(data.musts) {
                self.constraints.store.set_state(must, state);
            }
            slot.rollback = data.rollback;
            (self.timers).set(
                (data.id, handle),
                &mut slot.deadlines,
                data.deadlines.into(),
            );
        }
        self.constraints.mays.arrange(places);
    }
}

impl Slot {
    #[inline]
    fn mays(&self) -> impl Iterator<Item = Handle> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::May(may) => Some(*may),
            _ => None,
        })
    }

    fn musts(&self) -> impl Iterator<Item = Handle> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Must(must) => Some(*must),
            _ => None,
        })
    }
}

impl ScenarioSet for ScenarioIndex {
    #[inline]
    fn has_kind(&self, kind: ConstraintKind) -> bool {
        !self.by_kind[kind as usize].items().is_empty()
    }

    fn with_kind(&self, kind: ConstraintKind) -> Vec<&SyncStatement> {
        let handles = self.by_kind[kind as usize].items().iter();
        let slots = in_order(handles.map(|handle| &self.slots[*handle]).collect());
        slots.map(|slot| &slot.live.statement).collect()
    }

    #[inline]
    fn has_weights(&self) -> bool {
        self.constraints.mays.has_weights()
    }

    #[inline]
    fn mays(&self) -> &[Request] {
        self.constraints.mays.all()
    }
}

fn in_order(mut slots: Vec<&Slot>) -> std::vec::IntoIter<&Slot> {
    slots.sort_unstable_by_key(|slot| slot.id);
    slots.into_iter()
}
