//! The breadth-first walk through a model's states, which every engine uses.
//!
//! The walk numbers the states and hands them out level by level. The engine decides what to keep
//! of each expansion: the explorer a graph, the prover a control graph, and synthesis an arena.

use std::ops::Range;
use std::time::Instant;

use super::deadlock::{Unblocked, find_deadlock};
use super::numbering::StateIndex;
use super::{Progress, Search};
use crate::analysis::graph::{Fault, NO_STATE, StateId, States};
use crate::analysis::space::{
    Access, Assumptions, Expansion, Inputs, Memory, Post, Space, State, Stop, Summary, members,
};
use crate::error::Error;
use crate::formula::Expr;
use crate::run::Model;

/// The index of states has this many shards for each thread.
const SHARDS: usize = 4;

pub(in crate::analysis) struct Walk {
    pub space: Space,
    /// The stated outside events.
    pub posts: Vec<Post>,
    pub states: States,
    pub index: StateIndex,
    /// The level of the states that were last handed out.
    pub depth: usize,
    pub began: Instant,
    /// The states of that level that have yet to be handed out.
    rest_of_level: Range<usize>,
    unblocked: Unblocked,
}

/// A state in which, under some inputs, a run can go no further.
pub(in crate::analysis) struct DeadEnd {
    pub is_deadlock: bool,
    /// Whether the search lets a run end there.
    pub is_end: bool,
    pub fault: Option<Fault>,
}

impl Search<'_> {
    /// Gives `work` a new walk, for a search that began at `began`. Whenever the assumptions are
    /// revised, `work` is called again with another.
    pub(in crate::analysis) fn with_walk<T>(
        &mut self,
        mut assumptions: Assumptions,
        began: Instant,
        mut work: impl FnMut(&mut Self, Walk) -> Result<T, Stop>,
    ) -> Result<T, Error> {
        assumptions.keep_order |= !self.model.settings.rule.ignores_order();
        loop {
            let mut space = Space::new(&self.model.settings, assumptions);
            space.solver.horizon = began.checked_add(self.time_limit);
            (space.max_branches, space.preset) = (self.max_branches, self.model.inputs.clone());
            (space.memory, space.time_limit) = (Memory::new(self.max_memory), self.time_limit);
            let fault = space.registry.fault.clone();
            let posts = self.outside.iter().map(|(it, kind)| space.post(it, *kind));
            let walk = Walk {
                posts: posts.collect::<Result<_, _>>()?,
                space,
                states: States::default(),
                index: StateIndex::new(SHARDS * self.threads.min(8)),
                depth: 0,
                began,
                rest_of_level: 0..0,
                unblocked: Unblocked::default(),
            };
            let result = work(self, walk);
            if let Some(error) = fault.get() {
                return Err(error.clone());
            }
            match result {
                Ok(result) => return Ok(result),
                Err(Stop::Error(error)) => return Err(error),
                Err(Stop::Revised(revised)) => assumptions = *revised,
                Err(_) => unreachable!("the other stops are dealt with where they arise"),
            }
        }
    }
}

impl Walk {
    /// Starts the model's scenarios, and makes their state the one with the number 0.
    pub fn start(&mut self, model: &Model, goal: Option<&Expr>) -> Result<(), Stop> {
        let first = self.space.start(&model.scenarios, goal)?;
        self.number(&first);
        self.space.check_assumptions()
    }

    /// The first state of the next level, if the present level has been handed out.
    pub fn next_level(&self) -> Option<usize> {
        let first = self.rest_of_level.end;
        (self.rest_of_level.is_empty() && first < self.states.len()).then_some(first)
    }

    /// Hands out up to `most` states of one level. The range is empty when no state is left.
    pub fn take(&mut self, most: usize) -> Range<usize> {
        if let Some(first) = self.next_level() {
            self.depth += usize::from(first > 0);
            self.rest_of_level = first..self.states.len();
        }
        let Range { start, end } = self.rest_of_level;
        self.rest_of_level.start = end.min(start + most);
        start..self.rest_of_level.start
    }

    pub fn take_one(&mut self) -> Option<Vec<u32>> {
        let id = self.take(1).next()?;
        Some(self.states.get(id as StateId).to_vec())
    }

    /// Adds the transitions out of `state` to `out`, with exclusive access to the space.
    pub fn expand(
        &mut self,
        state: &State,
        inputs: Inputs<'_>,
        out: &mut Expansion,
    ) -> Result<Summary, Stop> {
        self.space.tables.limit_cache();
        Access::Exclusive(&mut self.space).expand(state, &self.posts, inputs, out)
    }

    /// The number of `state`. A new state joins the walk.
    pub fn number(&mut self, state: &State) -> StateId {
        self.index.number(state, &mut self.states)
    }

    /// The number of each transition's target, or `NO_STATE` where it has none.
    pub fn number_targets(&mut self, out: &Expansion) -> Vec<StateId> {
        let targets = out.transitions.iter().map(|it| out.target(it));
        Vec::from_iter(targets.map(|target| target.map_or(NO_STATE, |it| self.number(it))))
    }

    /// Whether a run can be stuck in `state`, whose expansion gave `summary`.
    pub fn dead_end(
        &mut self,
        search: &Search<'_>,
        state: &State,
        summary: Summary,
    ) -> Result<Option<DeadEnd>, Stop> {
        let inputs = match summary.halt {
            None if !self.posts.is_empty() => {
                let (space, known) = (&mut self.space, &mut self.unblocked);
                let limit = search.max_states;
                find_deadlock(space, &self.posts, state, summary.blocked, known, limit)?
            }
            inputs => inputs,
        };
        let is_end = summary.idle || search.allows_deadlocks;
        let mut locals = members(state).iter();
        Ok(inputs.map(|inputs| DeadEnd {
            is_deadlock: !summary.idle,
            is_end,
            fault: match is_end {
                true => (locals.find(|it| self.space.tables.is_hot(**it)))
                    .map(|hot| Fault::Unfinished(*hot, inputs)),
                false => Some(Fault::Deadlock(inputs)),
            },
        }))
    }

    pub fn progress(&self, transitions: usize) -> Progress {
        Progress {
            states: self.states.len(),
            transitions,
            depth: self.depth,
            elapsed: self.began.elapsed(),
        }
    }
}
