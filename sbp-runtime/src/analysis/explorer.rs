//! Breadth-first search of the state space, so that the first violation is a nearest one.
//!
//! It goes through each level in batches. Threads expand the states that the tables cover, and one
//! thread the rest. What a batch holds does not depend on the threads, so neither does any result.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::deadlock::find_deadlock;
use super::edges::{Link, Links};
use super::graph::{Fault, Graph, Violation};
use super::liveness::HotGraph;
use super::parallel::in_parallel;
use super::search::Purpose;
use super::space::{
    Access, Assumptions, Expansion, Inputs, Post, Space, State, Stop, Summary, Target, members,
    schedule,
};
use super::states::{NO_STATE, StateId, StateIndex};
use super::symbolic::Prover;
use super::verdict::without_timeouts;
use super::{Incomplete, Progress, Search};
use crate::error::{Error, ErrorKind};
use crate::scenario::QuietPanics;

/// Once states may never repeat, the search looks through this many more transitions for a
/// violation. It could otherwise go on to the limit.
const GRACE: usize = 5000;
/// About this many transitions make a batch: enough to pay for starting threads, and few enough
/// for the processor's cache.
const BATCH: usize = 1 << 15;
/// Fewer states than this are not worth a thread.
const SMALL_BATCH: usize = 256;

pub(super) fn explore(search: &mut Search<'_>, purpose: Purpose<'_>) -> Result<Graph, Error> {
    let (began, _quiet) = (Instant::now(), QuietPanics::new());
    search.with_space(Assumptions::default(), began, |search, mut space, posts| {
        let mut graph = Graph::new(&search.model.settings);
        let goal = match purpose {
            Purpose::Find(goal) => Some(goal),
            _ => None,
        };
        let first = match space.start(&search.model.scenarios, goal) {
            Ok(first) => first,
            Err(error) if error.kind() == ErrorKind::Panic => {
                let fault = Fault::Panic(None, error);
                graph.violate(0, Violation { state: 0, fault });
                return Ok(graph);
            }
            Err(error) => return Err(error.into()),
        };
        graph.first_timeouts = space.timeouts_of(members(&first));
        let mut explorer = Explorer {
            index: StateIndex::new(&first, &mut graph.states, search.threads),
            chunks: Vec::from_iter((0..search.threads).map(|_| Chunk::default())),
            targets: Vec::new(),
            hot: HotGraph::default(),
            unblocked: Default::default(),
            prover: Prover::default(),
            grace: None,
            depth: 0,
            search,
            purpose,
            space,
            posts,
            graph,
            began,
        };
        explorer.run()?;
        Ok(explorer.finish())
    })
}

struct Explorer<'a, 'b> {
    search: &'a mut Search<'b>,
    purpose: Purpose<'a>,
    space: Space,
    posts: Vec<Post>,
    graph: Graph,
    index: StateIndex,
    /// One for each thread.
    chunks: Vec<Chunk>,
    /// For each transition of the batch.
    targets: Vec<StateId>,
    hot: HotGraph,
    unblocked: super::deadlock::Unblocked,
    prover: Prover,
    /// How many more transitions to follow, if that is limited.
    grace: Option<usize>,
    depth: usize,
    began: Instant,
}

/// One thread's part of a batch.
#[derive(Default)]
#[repr(align(128))]
struct Chunk {
    out: Expansion,
    /// Each state, with the place where its transitions end.
    expanded: Vec<(StateId, usize)>,
    /// The states that need exclusive access.
    deferred: Vec<StateId>,
    ends: Vec<StateId>,
    links: Links,
}

impl Chunk {
    fn sources(&self) -> impl Iterator<Item = (StateId, Range<usize>)> {
        let mut start = 0;
        (self.expanded.iter())
            .map(move |(id, end)| (*id, std::mem::replace(&mut start, *end)..*end))
    }
}

impl Explorer<'_, '_> {
    fn run(&mut self) -> Result<(), Stop> {
        self.space.check_assumptions()?;
        let (mut next, mut level_end, mut size) = (0, 1, 1);
        let mut reported = self.progress();
        while next < self.graph.states.len() {
            if next == level_end {
                (self.depth, level_end) = (self.depth + 1, self.graph.states.len());
            }
            if self.should_stop(&mut reported) {
                break;
            }
            let (end, before) = (level_end.min(next + size), self.graph.transitions);
            let deferred = self.expand_shared(next..end);
            self.absorb(end - next >= SMALL_BATCH);
            for id in deferred {
                if self.should_stop(&mut reported) {
                    break;
                }
                self.expand_exclusively(id)?;
                self.absorb(false);
            }
            let each = (self.graph.transitions - before).div_ceil(end - next);
            (next, size) = (end, (BATCH / each.max(4)).clamp(1, 2 * size));
        }
        self.prover_answers(&mut reported);
        let progress = self.progress();
        (self.search.report)(&progress);
        Ok(())
    }

    fn prover_answers(&mut self, reported: &mut Progress) -> bool {
        let clock = (self.progress(), self.began);
        let so_far = (&self.space, &mut self.graph);
        (self.prover).keep_up(self.search, self.purpose, so_far, clock, reported);
        // It has looked further for a violation than the grace would.
        if self.prover.has_given_up {
            self.grace = self.grace.map(|grace| grace.min(GRACE / 10));
        }
        self.graph.answer.is_some()
    }

    fn should_stop(&mut self, reported: &mut Progress) -> bool {
        if self.prover_answers(reported) {
            return true;
        }
        // An assertion fails one event deeper than its state, so that level is finished first.
        let is_answered = match self.purpose {
            Purpose::Verdict => self.graph.nearest.is_some_and(|it| it.0 <= self.depth),
            Purpose::Graph => false,
            Purpose::Find(_) => self.graph.found.is_some(),
        };
        let progress = self.progress();
        self.search.report_now_and_then(&progress, reported);
        is_answered || self.grace == Some(0) || self.is_out_of_time(progress.elapsed)
    }

    /// Gives the states that it could not expand.
    fn expand_shared(&mut self, ids: Range<usize>) -> Vec<StateId> {
        let (tables, states, posts) = (&self.space.tables, &self.graph.states, &self.posts);
        let share = ids.len().div_ceil(self.chunks.len());
        in_parallel(
            &mut self.chunks,
            ids.len() >= SMALL_BATCH,
            |place, chunk| {
                for id in ids.clone().skip(place * share).take(share) {
                    let (id, first) = (id as StateId, chunk.out.transitions.len());
                    let state = states.get(id);
                    let is_hot = || members(state).iter().any(|local| tables.is_hot(*local));
                    match Access::Shared(tables).expand(state, posts, Inputs::All, &mut chunk.out) {
                        Ok(it) if it.blocked.is_empty() && !(it.halt.is_some() && is_hot()) => {
                            chunk.ends.extend(it.halt.map(|_| id));
                            chunk.expanded.push((id, chunk.out.transitions.len()));
                        }
                        _ => {
                            chunk.out.truncate(first);
                            chunk.deferred.push(id);
                        }
                    }
                }
            },
        );
        (self
            .chunks
            .iter_mut()
            .flat_map(|chunk| chunk.deferred.drain(..)))
        .collect()
    }

    fn expand_exclusively(&mut self, id: StateId) -> Result<(), Stop> {
        self.space.tables.limit_cache();
        let (state, out) = (self.graph.states.get(id).to_vec(), &mut self.chunks[0].out);
        let first = out.transitions.len();
        self.space.trial_branches = self.prover.trial_branches(self.purpose, &self.space);
        let result =
            Access::Exclusive(&mut self.space).expand(&state, &self.posts, Inputs::All, out);
        let cut = self
            .space
            .trial_branches
            .take()
            .map(Incomplete::BranchLimit);
        if cut.is_some() && result.as_ref().is_ok_and(|summary| summary.gap == cut) {
            out.truncate(first);
            self.prover.is_due = true;
            return match self.prover_answers(&mut self.progress()) {
                true => Ok(()),
                false => self.expand_exclusively(id),
            };
        }
        match result.and_then(|summary| self.judge_state(id, &state, summary)) {
            Err(Stop::Error(_)) if self.is_out_of_time(self.began.elapsed()) => {}
            // The solver's failure costs this state's other transitions, and no more.
            Err(Stop::Error(error)) => {
                let (path, events) = (self.graph.path_to(id), &self.space.tables.events);
                let labels: Vec<_> = path.iter().map(|it| events.label(it.label)).collect();
                let events = without_timeouts(&schedule(&self.graph.first_timeouts, &labels));
                let gap = Incomplete::from_solver(error.after(events))?;
                self.graph.gap.get_or_insert(gap);
            }
            result => result?,
        }
        let gap = self.space.gap.take();
        self.note(gap);
        let chunk = &mut self.chunks[0];
        chunk.expanded.push((id, chunk.out.transitions.len()));
        for transition in &chunk.out.transitions {
            match transition.target {
                Target::State { .. } => {}
                Target::Found => drop(self.graph.found.get_or_insert((id, transition.event))),
                Target::Fails(error) => {
                    let error = self.space.tables.errors[error as usize].clone();
                    let fault = Fault::Panic(Some(transition.event), error);
                    self.graph
                        .violate(self.depth + 1, Violation { state: id, fault });
                }
            }
        }
        Ok(())
    }

    fn judge_state(&mut self, id: StateId, state: &State, summary: Summary) -> Result<(), Stop> {
        self.note(summary.gap);
        if matches!(self.purpose, Purpose::Find(_)) {
            return Ok(());
        }
        let (inputs, is_idle) = (summary.halt, summary.idle);
        let inputs = match inputs {
            None if !self.posts.is_empty() => {
                let (space, known) = (&mut self.space, &mut self.unblocked);
                let limit = self.search.max_states;
                find_deadlock(space, &self.posts, state, summary.blocked, known, limit)?
            }
            inputs => inputs,
        };
        let Some(inputs) = inputs else { return Ok(()) };
        self.graph.deadlocks.extend((!is_idle).then_some(id));
        let is_end = is_idle || self.search.allows_deadlocks;
        self.graph.ends.extend(is_end.then_some(id));
        if let Some(fault) = Fault::of_halt(&self.space.tables, state, inputs, is_end) {
            self.graph
                .violate(self.depth, Violation { state: id, fault });
        }
        Ok(())
    }

    fn note(&mut self, gap: Option<Incomplete>) {
        let Some(gap) = gap else { return };
        if !matches!(gap, Incomplete::Unmodelled { .. }) {
            self.grace.get_or_insert(GRACE);
        }
        self.graph.gap.get_or_insert(gap);
    }

    /// Numbers the targets of the chunks' transitions, and adds them to the graph.
    fn absorb(&mut self, is_large: bool) {
        let (graph, search, depth) = (&mut self.graph, &*self.search, self.depth);
        let batch: Vec<&Expansion> = self.chunks.iter().map(|chunk| &chunk.out).collect();
        let mut sources = (self.chunks.iter()).flat_map(|chunk| {
            (chunk.sources()).map(|(id, range)| (id, &chunk.out.transitions[range]))
        });
        let (mut source, mut start, mut grace) = ((0, &[][..]), 0, self.grace);
        let admit = |place: usize, id: usize| {
            if let Some(limit) = search.size_limit_passed(id + 1, depth + 1) {
                if matches!(limit, Incomplete::StateLimit(_)) {
                    grace = Some(0);
                }
                graph.gap.get_or_insert(limit);
                return false;
            }
            while place >= start + source.1.len() {
                start += source.1.len();
                source = sources.next().expect("each transition has a source");
            }
            graph
                .parents
                .push((source.0, source.1[place - start].event));
            true
        };
        (self.index).number(
            &batch,
            &mut graph.states,
            &mut self.targets,
            is_large,
            admit,
        );
        drop(sources);
        self.grace = grace.map(|grace| grace.saturating_sub(self.targets.len()));
        self.record_edges(is_large);
    }

    fn record_edges(&mut self, is_large: bool) {
        let (graph, tables) = (&mut self.graph, &self.space.tables);
        let (mut starts, mut start) = (Vec::new(), 0);
        for chunk in &mut self.chunks {
            let targets = &self.targets[start..][..chunk.out.transitions.len()];
            starts.push(start);
            start += targets.len();
            graph.ends.append(&mut chunk.ends);
            if tables.has_hot_locals && !matches!(self.purpose, Purpose::Find(_)) {
                for (id, range) in chunk.sources() {
                    if members(graph.states.get(id))
                        .iter()
                        .any(|it| tables.is_hot(*it))
                    {
                        self.hot.add(id, &chunk.out, range, targets);
                    }
                }
            }
            graph.transitions += targets.len();
            if graph.gap.is_some() {
                let left_out = (chunk.out.transitions.iter().zip(targets)).filter(|(it, id)| {
                    **id == NO_STATE && matches!(it.target, Target::State { .. })
                });
                graph.transitions -= left_out.count();
            }
        }
        let (targets, keeps_edges) = (&self.targets, self.purpose == Purpose::Graph);
        in_parallel(&mut self.chunks, is_large && keeps_edges, |place, chunk| {
            let mut links = std::mem::take(&mut chunk.links);
            for (source, range) in chunk.sources().filter(|_| keeps_edges) {
                let targets = &targets[starts[place]..][range.clone()];
                for (transition, target) in chunk.out.transitions[range].iter().zip(targets) {
                    let (label, target) = (transition.event, *target);
                    if target != NO_STATE || matches!(transition.target, Target::Fails(_)) {
                        links.push(Link {
                            source,
                            label,
                            target,
                        });
                    }
                }
            }
            chunk.links = links;
            chunk.out.clear();
            chunk.expanded.clear();
        });
        // The edges stay in the order of the batches, and within one in that of the chunks.
        if self.chunks[1..].iter().any(|chunk| chunk.links.bytes() > 0) {
            let links = self
                .chunks
                .iter_mut()
                .map(|it| std::mem::take(&mut it.links));
            graph.links.extend(links.filter(|links| links.bytes() > 0));
        }
    }

    fn finish(mut self) -> Graph {
        drop(self.index);
        let mut graph = self.graph;
        graph.links.push(std::mem::take(&mut self.chunks[0].links));
        graph.gap = graph.gap.or(self.space.gap.take());
        #[cfg(feature = "tracing")]
        if graph.transitions == 0 && graph.gap.is_none() && graph.nearest.is_none() {
            tracing::warn!(target: "sbp", "{}", super::graph::NO_STEP);
        }
        let wants_cycle = self.purpose == Purpose::Graph || graph.nearest.is_none();
        if wants_cycle && let Some(cycle) = self.hot.fair_cycle(&graph.states, &self.space.tables) {
            graph.violate(usize::MAX, cycle);
        }
        graph.finish(self.space, self.search.model)
    }

    fn is_out_of_time(&mut self, elapsed: Duration) -> bool {
        let limit = self.search.time_limit_passed(elapsed);
        limit.map(|it| self.graph.gap.get_or_insert(it)).is_some()
    }

    fn progress(&self) -> Progress {
        Progress {
            states: self.graph.states.len(),
            transitions: self.graph.transitions,
            depth: self.depth.max(self.prover.depth),
            elapsed: self.began.elapsed(),
        }
    }
}
