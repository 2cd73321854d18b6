//! The states of the game, with who picks each transition.

use std::time::Instant;

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::analysis::deadlock::{Unblocked, find_deadlock};
use crate::analysis::graph::Fault;
use crate::analysis::space::{
    Access, EventId, Expansion, Guard, Inputs, LocalId, Outcome, Post, Space, Stop, Target,
    has_value, members,
};
use crate::analysis::{Incomplete, Progress, Search};
use crate::error::Error;
use crate::formula::{Expr, Variable};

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
    pub is_outside: bool,
    pub guard: Guard,
    /// The state, or the assertion that fails.
    pub target: Result<usize, Error>,
    /// What becomes of each scenario that moves from a `must_finish` yield.
    pub moves: Vec<(LocalId, Option<LocalId>)>,
}

impl Arena {
    pub fn explore(
        search: &mut Search<'_>,
        space: &mut Space,
        posts: &[Post],
        began: Instant,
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
        let (mut reported, mut level_end) = (progress, 1);
        while let Some(state) = arena.states.get_index(arena.positions.len()).cloned() {
            if arena.positions.len() == level_end {
                (progress.depth, level_end) = (progress.depth + 1, arena.states.len());
            }
            space.check_assumptions()?;
            if let Some(gap) = (search.size_limit_passed(progress.states, progress.depth))
                .or_else(|| search.time_limit_passed(progress.elapsed))
                .or_else(|| unsupported(space))
            {
                return Ok(Err(gap));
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
            let choices = arena.choices(space, &state, &posted, &mut out);
            progress.transitions += choices.len();
            arena.positions.push(Position { fault, choices });
            (progress.states, progress.elapsed) = (arena.states.len(), began.elapsed());
            search.report_now_and_then(&progress, &mut reported);
        }
        (search.report)(&progress);
        Ok(Ok(arena))
    }

    /// `posted` has the variables of all the stated outside events.
    fn choices(
        &mut self,
        space: &Space,
        state: &[u32],
        posted: &[Variable],
        out: &mut Expansion,
    ) -> Vec<Choice> {
        let (tables, guards) = (&space.tables, std::mem::take(&mut out.guards));
        let choices = out
            .transitions
            .iter()
            .zip(guards)
            .filter_map(|(transition, mut guard)| {
                let is_outside = tables.events.get(transition.event).is_posted();
                if is_outside {
                    guard.class = apart_from_other_posts(&guard, posted);
                }
                let moves = out.moves(transition).iter().filter_map(|moved| {
                    let before = members(state)[moved.place as usize];
                    match tables.outcome(moved.outcome) {
                        Outcome::Moves(next) if tables.is_hot(before) => Some((before, next.own)),
                        _ => None,
                    }
                });
                Some(Choice {
                    event: transition.event,
                    is_outside,
                    guard,
                    target: match &transition.target {
                        Target::State { words, .. } => {
                            Ok(self.states.insert_full(out.state(words).to_vec()).0)
                        }
                        Target::Fails(error) => Err(tables.errors[*error as usize].clone()),
                        Target::Found => return None,
                    },
                    moves: moves.collect(),
                })
            });
        choices.collect()
    }
}

/// The class of an outside event takes for granted that the variables of the other stated ones keep
/// their defaults. A controller sees only the event, and so has to check that.
fn apart_from_other_posts(guard: &Guard, posted: &[Variable]) -> Expr {
    let others = (posted.iter()).filter(|it| !it.is_input() && !guard.variables.contains(it));
    let defaults = others.map(|it| has_value(&Expr::Var(*it), &it.domain().default));
    Expr::all(defaults.chain([guard.class.clone()]))
}

/// A controller follows the state by the events, and these leave no mark in those.
fn unsupported(space: &Space) -> Option<Incomplete> {
    let mut locals = space.tables.locals.iter();
    let (local, what) = if space.tables.assumptions.timed {
        let local = locals.find(|local| !local.statement.timeouts.is_empty());
        (
            local,
            "has a timeout, which a controller cannot see: make it an outside event",
        )
    } else if !space.tables.assumptions.optional_inputs.is_empty() {
        let what = "may run with an input unset, which a controller cannot allow for: give each \
                    input a value with `with_input`";
        (locals.next(), what)
    } else {
        return None;
    };
    let origin = local?.statement.origin;
    Some(Incomplete::Unmodelled {
        scenario: origin.scenario,
        location: origin.location,
        what,
    })
}
