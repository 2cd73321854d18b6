//! The states of the game, with who picks each transition.
//!
//! Timeouts are the outside's moves. Where time can pass, the outside also picks the instant of
//! each event, since it can change the inputs at any.

use std::time::Instant;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::analysis::deadlock::{Unblocked, find_deadlock};
use crate::analysis::graph::Fault;
use crate::analysis::space::{
    Access, EventId, Expansion, Guard, Inputs, Instants, Label, Marks, Post, Requirement, Space,
    Stop, Target, has_value, members, place_after,
};
use crate::analysis::{Incomplete, Progress, Search};
use crate::error::Error;
use crate::formula::{Expr, Source, Variable};

pub(super) struct Arena {
    pub states: IndexSet<Vec<u32>, RandomState>,
    pub positions: Vec<Position>,
}

pub(super) struct Position {
    /// A violation that the outside can bring about here with no event.
    pub fault: Option<Fault>,
    pub choices: Vec<Choice>,
}

/// A class of events.
pub(super) struct Choice {
    pub event: EventId,
    pub source: Source,
    /// The timers that fire.
    pub fired: Vec<usize>,
    /// The timers that it leaves running though time could pass, and those that it ends.
    pub timers: Marks,
    pub guard: Guard,
    /// The state, or the assertion that fails.
    pub target: Result<usize, Error>,
    /// The place before and after of each scenario that stays at `must_finish` yields.
    pub unfinished: Vec<(u32, u32)>,
}

impl Choice {
    pub fn is_outside(&self) -> bool {
        self.source != Source::Requested
    }
}

impl Arena {
    /// It gives up with [`Incomplete::Unproved`] once `previous()` values make `most_contexts`.
    pub fn explore(
        search: &mut Search<'_>,
        space: &mut Space,
        posts: &[Post],
        (instants, most_contexts, began): (Instants, usize, Instant),
    ) -> Result<Result<Self, Incomplete>, Stop> {
        let mut arena = Self {
            states: IndexSet::from_iter([space.start(&search.model.scenarios, None)?]),
            positions: Vec::new(),
        };
        let posted = Expr::mentioned(search.outside.iter().map(|(formula, _)| formula));
        let (mut out, mut unblocked) = (Expansion::with_guards(), Unblocked::default());
        let mut progress = Progress {
            states: 1,
            transitions: 0,
            depth: 0,
            elapsed: began.elapsed(),
        };
        let (mut reported, mut level_end, mut bytes) = (progress, 1, 0);
        while let Some(state) = arena.states.get_index(arena.positions.len()).cloned() {
            if arena.positions.len() == level_end {
                (progress.depth, level_end) = (progress.depth + 1, arena.states.len());
            }
            space.check_assumptions()?;
            if let Some(gap) = (search.size_limit_passed(progress.states, progress.depth))
                .or_else(|| search.time_limit_passed(progress.elapsed))
                .or_else(|| space.memory_passed(bytes, &state))
                .or_else(|| unsupported(space))
            {
                return Ok(Err(gap));
            }
            if space.contexts() > most_contexts && !space.tables.assumptions.remembered.is_empty() {
                return Ok(Err(Incomplete::Unproved(String::new())));
            }
            out.clear();
            space.tables.limit_cache();
            let summary = Access::Exclusive(space).expand(&state, posts, Inputs::All, &mut out)?;
            let halt = match summary.halt {
                None => {
                    let limit = search.max_states;
                    find_deadlock(space, posts, &state, summary.blocked, &mut unblocked, limit)?
                }
                halt => halt,
            };
            if let Some(gap) = space.gap.take().or(summary.gap) {
                return Ok(Err(gap));
            }
            let is_end = summary.idle || search.allows_deadlocks;
            let fault =
                halt.and_then(|inputs| Fault::of_halt(&space.tables, &state, inputs, is_end));
            let choices = arena.choices(space, &state, &posted, instants, &out);
            progress.transitions += choices.len();
            // The game that is built from the arena takes a few times as much.
            bytes += 4 * (size_of_val(&*choices) + size_of_val(&*state) + size_of::<Position>());
            arena.positions.push(Position { fault, choices });
            (progress.states, progress.elapsed) = (arena.states.len(), began.elapsed());
            search.report_now_and_then(&progress, &mut reported);
        }
        space.check_bursts()?;
        (search.report)(&progress);
        Ok(space.final_gap().map_or(Ok(arena), Err))
    }

    /// `posted` has the variables of all the stated outside events.
    fn choices(
        &mut self,
        space: &mut Space,
        state: &[u32],
        posted: &[Variable],
        instants: Instants,
        out: &Expansion,
    ) -> Vec<Choice> {
        let mut labels = (out.transitions.iter()).map(|it| space.tables.events.label(it.event));
        let is_delayed = |label: &Label| label.timing.as_ref().is_some_and(|it| it.delayed);
        let time_passes = labels.any(|it| it.event.source() == Source::Timeout && is_delayed(it));
        let mut choices = Vec::new();
        for (place, transition) in out.transitions.iter().enumerate() {
            let (label, target) = (transition.event, out.target(transition));
            let (event, targets) = match space.tables.events.get(label).source() {
                // These repeat the transitions of the first instant, which get their delay below.
                Source::Requested | Source::Offered
                    if is_delayed(space.tables.events.label(label)) =>
                {
                    continue;
                }
                source if time_passes && source != Source::Timeout => {
                    space.delayed((state, label, target), instants)
                }
                _ => (label, vec![target.map(<[_]>::to_vec)]),
            };
            let (tables, label) = (&space.tables, space.tables.events.label(event));
            let mut guard = out.guards[place].clone();
            if label.event.is_posted() {
                guard.class = apart_from_other_posts(&guard, posted);
            }
            let stays = |place: u32| {
                let target = target.filter(|_| tables.is_hot(members(state)[place as usize]))?;
                let after = place_after(tables, (state, out.moves(transition), target), place)?;
                (tables.is_hot(members(target)[after as usize])).then_some((place, after))
            };
            let unfinished = Vec::from_iter((0..members(state).len() as u32).filter_map(stays));
            let mut timers = out.marks(place).cloned().unwrap_or_default();
            let is_timer = |it: &usize| matches!(tables.requirements[*it], Requirement::Timer(..));
            timers.enabled = timers.enabled.iter().filter(is_timer).collect();
            for (instant, target) in (0..).zip(targets) {
                choices.push(Choice {
                    event,
                    source: label.event.source(),
                    fired: (label.timing.as_ref()).map_or_else(Vec::new, |it| it.fired.clone()),
                    timers: timers.clone(),
                    guard: Guard {
                        case: guard.case * Instants::MAX as u32 + instant,
                        ..guard.clone()
                    },
                    target: match (target, &transition.target) {
                        (Some(state), _) => Ok(self.states.insert_full(state).0),
                        (_, Target::Fails(error)) => Err(tables.errors[*error as usize].clone()),
                        _ => unreachable!("nothing was to be found"),
                    },
                    unfinished: unfinished.clone(),
                });
            }
        }
        choices
    }
}

/// The class of an outside event takes for granted that the variables of the other stated ones keep
/// their defaults. A controller sees only the event, and so has to check that.
fn apart_from_other_posts(guard: &Guard, posted: &[Variable]) -> Expr {
    let others = (posted.iter()).filter(|it| !it.is_input() && !guard.variables.contains(it));
    let defaults = others.map(|it| has_value(&Expr::Var(*it), &it.domain().default));
    Expr::all(defaults.chain([guard.class.clone()]))
}

/// A controller follows the state by the events, and an unset input leaves no mark in those.
fn unsupported(space: &Space) -> Option<Incomplete> {
    space.tables.assumptions.optional_inputs.first()?;
    let origin = space.tables.locals.first()?.statement.origin;
    Some(Incomplete::Unmodelled {
        scenario: origin.scenario,
        location: origin.location,
        what: "may run with an input unset, which a controller cannot allow for: give each input \
               a value with `with_input`",
    })
}
