//! Timeouts: which can fire next, what a transition does to the timers, and a clock for a path.

use std::time::Duration;

use smallvec::SmallVec;

use super::expander::{Expander, Stop};
use super::expansion::TransitionGuard;
use super::tables::ValuationId;
use super::zone::{Moment, TimerSource, Zone};
use super::{Bits, Label, LocalId, LocalOutcome, Move, Requirement, State, Tables, members};
use crate::formula::{Assignment, Event, Expr, RoundsBefore, Source, Variable};
use crate::scenario::{Fairness, Wake};
use crate::solve::Claim;
use crate::step::{round_event, watches};

impl Expander<'_> {
    /// Fires the next timeouts before any request is looked at. Such a round is no step, so it must
    /// not break the run of steps at which a weakly fair `may` is enabled: all count as enabled.
    pub fn fire_between_events(&mut self, zone: &Zone) -> Result<(), Stop> {
        let requirements = &self.tables().requirements;
        let is_weak =
            |it: &usize| matches!(requirements[*it], Requirement::May(Fairness::Weak, ..));
        let stated = self.whole.fair.iter().flat_map(Bits::iter);
        let enabled = stated.filter(is_weak).collect();
        self.fire_timeouts(zone, Assignment::default(), &enabled)?;
        self.guard_timeouts(&[], &Claim::default());
        Ok(())
    }

    /// Adds a transition for each set of timeouts that can fire next. `inputs` are values under
    /// which time passes.
    pub fn fire_timeouts(
        &mut self,
        zone: &Zone,
        inputs: Assignment,
        enabled: &Bits,
    ) -> Result<(), Stop> {
        let before = std::mem::take(&mut self.turn.moment);
        let marker = (self.access.space()?.tables.events).intern(inputs, Source::Timeout);
        let nothing = Event::of(Assignment::default(), Source::Timeout);
        let delayed = zone.due().is_empty();
        for (fired, zone) in zone.next_timeouts() {
            let (space, mut moves, mut first) = (self.access.space()?, Vec::new(), 0);
            let mut woken = SmallVec::<[LocalId; 4]>::new();
            for (place, local) in (0..).zip(members(self.state)) {
                let statement = &space.tables.local(*local).statement;
                let count = statement.timeouts.len();
                // Of a scenario's timeouts that are due together, the outermost ends the others.
                if let Some(timer) = (0..count).find(|timer| fired.contains(&(first + timer))) {
                    let wake = Wake::Timeout(timer as u32);
                    let outcome = space.react(*local, wake, &nothing, &[])?.outcome;
                    moves.push(Move { place, outcome });
                    woken.push(*local);
                } else if let Some(it) = space.round_variable.filter(|it| watches(statement, *it)) {
                    let round = round_event(it, &fired);
                    let outcome = space.react(*local, Wake::Resume, &round, &[])?.outcome;
                    moves.push(Move { place, outcome });
                }
                first += count;
            }
            self.turn.moment = Some(Moment {
                zone,
                delayed,
                fired,
            });
            let place = self.out.transitions.len();
            self.add_transition(marker, &moves, Bits::default(), enabled)?;
            self.note_round(place, &woken)?;
        }
        self.turn.moment = before;
        Ok(())
    }

    /// Records the round at `place`, if it was added and is one of several in its step.
    fn note_round(&mut self, place: usize, woken: &[LocalId]) -> Result<(), Stop> {
        let space = self.access.space()?;
        if let Some(round) = self.out.transitions.get(place)
            && space.rounds.are_wanted
        {
            let target = self.out.target(round).filter(|it| space.context(it).fired);
            if target.is_some() || space.context(self.state).fired {
                space.rounds.record(self.state, woken, target);
            }
        }
        Ok(())
    }

    /// Guards the timeouts that were just added: they fire for the `inputs` that `claim` allows.
    pub fn guard_timeouts(&mut self, inputs: &[Variable], claim: &Claim) {
        if self.has_guards() {
            let guard = TransitionGuard {
                has_open_inputs: true,
                valuation: ValuationId::default(),
                variables: inputs.to_vec(),
                claim: claim.clone(),
                class: Expr::Bool(true),
            };
            self.out.guards.resize(self.out.transitions.len(), guard);
        }
    }
}

/// The timers of the state that `moves` lead to.
pub(super) fn timers_after(tables: &Tables, state: &State, moves: &[Move]) -> Vec<TimerSource> {
    let lengths = |local: &u32| tables.local(*local).statement.timeouts.iter();
    let started = |length: &Duration| TimerSource::Started(*length);
    let (mut timers, mut spawned, mut first) = (Vec::new(), Vec::new(), 0);
    for (place, local) in (0..).zip(members(state)) {
        let count = lengths(local).len();
        let moved = moves.iter().find(|it| it.place == place);
        match moved.map(|moved| tables.outcome(moved.outcome)) {
            Some(LocalOutcome::Moves(next)) => {
                let running = next.running_timeouts as usize;
                timers.extend((first..first + running).map(TimerSource::Running));
                timers.extend(next.own.iter().flat_map(lengths).skip(running).map(started));
                spawned.extend(next.spawned.iter().flat_map(lengths).map(started));
            }
            _ => timers.extend((first..first + count).map(TimerSource::Running)),
        }
        first += count;
    }
    timers.append(&mut spawned);
    timers
}

/// Each timer of the state, and whether `moves` leave it running in its place. A timer that runs
/// for ever comes to keep its place, since a scenario's place only ever falls.
pub(super) fn timers_kept(
    tables: &Tables,
    state: &State,
    moves: &[Move],
) -> Vec<(Requirement, bool)> {
    let (mut timers, mut has_shifted) = (Vec::new(), false);
    for (place, local) in (0..).zip(members(state)) {
        let count = tables.local(*local).statement.timeouts.len() as u32;
        let moved = moves.iter().find(|it| it.place == place);
        let mut running = count;
        if let Some(LocalOutcome::Moves(next)) = moved.map(|it| tables.outcome(it.outcome)) {
            running = next.running_timeouts;
            has_shifted |= next.own.is_none();
        }
        let is_kept = |timer| timer < running && !has_shifted;
        timers.extend((0..count).map(|it| (Requirement::Timer(place, it), is_kept(it))));
    }
    timers
}

/// The events of a run along `path`, from a start with these timeouts, each at the earliest time.
pub(in crate::analysis) fn schedule(first: &[Duration], path: &[&Label]) -> Vec<Event> {
    let (mut before, mut fired, mut latest) = (None::<Event>, 0, Duration::ZERO);
    let events = path.iter().zip(times(first, path));
    let events = events.map(|(label, (time, is_due))| {
        if std::mem::replace(&mut latest, time) < time {
            fired = 0;
        }
        let rounds = match is_due {
            true => RoundsBefore::Exactly(fired),
            false => RoundsBefore::All,
        };
        let event = label.event.placed((time, rounds), before.as_ref());
        match event.source() {
            Source::Timeout => fired += 1,
            _ => (before, fired) = (Some(event.clone()), 0),
        }
        event
    });
    events.collect()
}

/// The time of each step, and whether a timeout of no length is due at it.
fn times(first: &[Duration], path: &[&Label]) -> Vec<(Duration, bool)> {
    let mut are_due = Vec::new();
    // Each `(a, b, gap)` says that the time at `a` is at least `gap` after that at `b`.
    let mut gaps: Vec<(usize, usize, i128)> = Vec::new();
    let mut timers: Vec<(usize, i128)> = first.iter().map(|it| (0, it.as_nanos() as _)).collect();
    for (step, label) in (1..).zip(path) {
        let Some(timing) = &label.timing else {
            return vec![(Duration::ZERO, false); path.len()];
        };
        are_due.push(timers.iter().any(|(_, length)| *length == 0));
        gaps.push((step, step - 1, 0));
        gaps.extend((!timing.delayed).then_some((step - 1, step, 0)));
        for (timer, (start, length)) in timers.iter().enumerate() {
            let fires = timing.fired.contains(&timer);
            gaps.extend(fires.then_some((step, *start, *length)));
            gaps.push((*start, step, i128::from(!fires && *length > 0) - length));
        }
        let timer = |source: &TimerSource| match source {
            TimerSource::Running(timer) => timers[*timer],
            TimerSource::Started(length) => (step, length.as_nanos() as i128),
        };
        timers = timing.timers.iter().map(timer).collect();
    }
    let mut times = vec![0; path.len() + 1];
    // The times settle within this many rounds, unless the path needs steps under a nanosecond.
    for _ in 0..=path.len() {
        let mut settled = true;
        for (later, earlier, gap) in &gaps {
            if times[*later] < times[*earlier] + gap {
                (times[*later], settled) = (times[*earlier] + gap, false);
            }
        }
        if settled {
            break;
        }
    }
    let most = Duration::MAX.as_nanos();
    let time = |time: &i128| Duration::from_nanos_u128((time.unsigned_abs()).min(most));
    times[1..].iter().map(time).zip(are_due).collect()
}
