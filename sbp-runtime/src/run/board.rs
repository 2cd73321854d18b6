//! The live scenarios of a run, indexed so that a step touches only those that it wakes.

use foldhash::HashSet;
use smallvec::SmallVec;

use super::bag::{Bag, Handle};
use super::rollback::RollbackCopy;
use super::standing::Standing;
use super::watch::Condition;
use crate::error::Error;
use crate::formula::{Event, Expr, Variable};
use crate::rules::{ConstraintKind, Request, ScenarioSet};
use crate::scenario::{Context, Fault, Live, Role, SyncStatement, Wake};

#[derive(Clone)]
pub(super) struct Board {
    seats: Bag<Seat>,
    pub standing: Standing,
    mays: Bag<Request>,
    /// The seats that have a clause on each kind.
    speakers: [Bag<Handle>; ConstraintKind::ALL.len()],
    /// Seats whose clauses have inputs that may not be set.
    unchecked: Vec<Handle>,
    /// What the scenario that is moving said at the yield that it has left.
    previous: Vec<(Role, Expr)>,
    added: u64,
    /// The solver's variables that any constraint has had, if a trace needs them.
    pub constrained: Option<HashSet<Variable>>,
}

#[derive(Clone)]
struct Seat {
    live: Live,
    /// Its place in the order in which scenarios were added.
    serial: u64,
    /// Where its clauses are in the indexes.
    entries: SmallVec<[Entry; 4]>,
    speaker: [Option<Handle>; ConstraintKind::ALL.len()],
    rollback: RollbackCopy,
}

#[derive(Clone, Copy)]
enum Entry {
    May(Handle),
    Must(Handle),
    Wait(Handle),
}

/// A scenario that an event wakes. These sort in the order that the scenarios were added.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Woken {
    serial: u64,
    wake: Wake,
    seat: Handle,
}

/// Why a scenario did not move on.
pub(super) struct ResumeError {
    pub fault: Fault,
    /// Whether it still stands where it did.
    pub undone: bool,
}

impl Board {
    pub fn new(for_trace: bool) -> Self {
        Self {
            seats: Bag::default(),
            standing: Standing::new(),
            mays: Bag::default(),
            speakers: Default::default(),
            unchecked: Vec::new(),
            previous: Vec::new(),
            added: 0,
            constrained: for_trace.then(HashSet::default),
        }
    }

    pub fn add(&mut self, live: Live) {
        self.added += 1;
        let seat = self.seats.insert(Seat {
            live,
            serial: self.added,
            entries: SmallVec::new(),
            speaker: Default::default(),
            rollback: RollbackCopy::default(),
        });
        self.previous.clear();
        self.enter(seat);
    }

    /// In the order they were added.
    pub fn scenarios(&self) -> Vec<&Live> {
        in_order(self.seats.items().iter().collect())
    }

    /// Fails if a clause has an input that was never set.
    #[inline]
    pub fn check_inputs(&mut self) -> Result<(), Error> {
        while let Some(seat) = self.unchecked.last() {
            let live = &self.seats[*seat].live;
            let mut formulas = live.statement.clauses.iter().map(|clause| &clause.1);
            if let Some(input) =
                formulas.find_map(|formula| formula.unset_input(&*self.standing.background))
            {
                return Err(live.scenario.origin().needs(input));
            }
            self.unchecked.pop();
        }
        Ok(())
    }

    /// Fills `woken`, with the scenario to resume first at the end. `event` must have the
    /// board's background.
    #[inline]
    pub fn find_woken(&mut self, event: &Event, woken: &mut Vec<Woken>) {
        let Standing {
            musts,
            waits,
            background,
        } = &mut self.standing;
        let mut judge = |wait: &Condition<(Handle, Wake)>| {
            if wait.is_set_off(event) {
                let (seat, wake) = wait.tag;
                let serial = self.seats[seat].serial;
                woken.push(Woken { serial, wake, seat });
            }
        };
        waits.for_each_armed(&mut judge);
        waits.for_each_triggered(event.changes(), &mut judge);
        woken.sort_unstable();
        woken.dedup_by_key(|woken| woken.serial);
        woken.reverse();
        musts.tick(background);
        waits.tick(background);
    }

    /// Moves a scenario on, and seats those that it spawns.
    #[inline]
    pub fn resume(
        &mut self,
        woken: Woken,
        event: &Event,
        cx: &mut Context,
    ) -> Result<(), ResumeError> {
        let seat = &mut self.seats[woken.seat];
        let copy = seat
            .rollback
            .copy(&seat.live)
            .map_err(|fault| ResumeError {
                fault,
                undone: false,
            })?;
        let mut born = Vec::new();
        std::mem::swap(&mut self.previous, &mut seat.live.statement.clauses);
        let stands = seat
            .live
            .advance(woken.wake, event, cx, &mut born)
            .map_err(|fault| {
                let undone = copy.map(|copy| seat.live = copy).is_some();
                ResumeError { fault, undone }
            })?;
        if !stands {
            seat.live.statement.clauses.clear();
        }
        self.enter(woken.seat);
        if !stands {
            self.seats.remove(woken.seat);
        }
        if !born.is_empty() {
            born.into_iter().for_each(|live| self.add(live));
        }
        Ok(())
    }

    /// Brings the indexes up to date with what a scenario now says.
    fn enter(&mut self, handle: Handle) {
        let Seat {
            live,
            entries,
            speaker,
            ..
        } = &mut self.seats[handle];
        let (previous, clauses) = (&self.previous, &live.statement.clauses);
        let mays = entries.iter().filter_map(|entry| match entry {
            Entry::May(may) => Some(&self.mays[*may]),
            _ => None,
        });
        if previous == clauses
            && mays
                .take(1)
                .all(|may| may.priority == live.statement.priority)
        {
            return;
        }
        // A `must` that is stated again keeps its listing, and its values in the background.
        let is_must = |clause: &&(Role, Expr)| matches!(clause.0, Role::Must);
        let same_musts = previous
            .iter()
            .filter(is_must)
            .eq(clauses.iter().filter(is_must));
        entries.retain(|entry| {
            match *entry {
                Entry::Must(_) if same_musts => return true,
                Entry::Must(must) => self.standing.remove_must(must),
                Entry::May(may) => drop(self.mays.remove(may)),
                Entry::Wait(wait) => drop(self.standing.waits.remove(wait)),
            }
            false
        });
        let mut spoken = [false; ConstraintKind::ALL.len()];
        for (role, formula) in clauses {
            match role {
                Role::May(weight) => entries.push(Entry::May(self.mays.insert(Request {
                    formula: formula.clone(),
                    priority: live.statement.priority,
                    weight: weight.0,
                }))),
                Role::Must if !same_musts => {
                    formula.for_each_conjunct(true, &mut |part, expected| {
                        entries.push(Entry::Must(
                            self.standing.musts.insert(part, expected, false),
                        ));
                    })
                }
                _ if let Some(wake) = role.wake() => {
                    formula.for_each_conjunct(false, &mut |part, expected| {
                        entries.push(Entry::Wait(self.standing.waits.insert(
                            part,
                            expected,
                            (handle, wake),
                        )));
                    })
                }
                _ => {}
            }
            if let Some(kind) = ConstraintKind::of(role) {
                spoken[kind as usize] = true;
            }
        }
        for ((place, speakers), spoken) in speaker.iter_mut().zip(&mut self.speakers).zip(spoken) {
            match (*place, spoken) {
                (None, true) => *place = Some(speakers.insert(handle)),
                (Some(held), false) => {
                    speakers.remove(held);
                    *place = None;
                }
                _ => {}
            }
        }
        if let Some(constrained) = &mut self.constrained {
            for (_, formula) in clauses
                .iter()
                .filter(|clause| clause.0.constrains() && !previous.contains(clause))
            {
                formula.for_each_variable(&mut |variable| {
                    constrained.extend((!variable.is_input()).then_some(variable))
                });
            }
        }
        if clauses.iter().any(|clause| clause.1.has_inputs()) {
            self.unchecked.push(handle);
        }
    }
}

impl ScenarioSet for Board {
    #[inline]
    fn has_kind(&self, kind: ConstraintKind) -> bool {
        !self.speakers[kind as usize].items().is_empty()
    }

    fn with_kind(&self, kind: ConstraintKind) -> Vec<&SyncStatement> {
        let seats = self.speakers[kind as usize].items().iter();
        let seats = in_order(seats.map(|seat| &self.seats[*seat]).collect());
        seats.into_iter().map(|live| &live.statement).collect()
    }

    fn has_weights(&self) -> bool {
        false
    }

    #[inline]
    fn mays(&self) -> &[Request] {
        self.mays.items()
    }
}

fn in_order(mut seats: Vec<&Seat>) -> Vec<&Live> {
    seats.sort_unstable_by_key(|seat| seat.serial);
    seats.into_iter().map(|seat| &seat.live).collect()
}
