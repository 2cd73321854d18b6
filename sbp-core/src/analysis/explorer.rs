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
use super::numbering::{Lookups, StateIndex};
use super::parallel::in_parallel;
use super::search::{Purpose, with_stack};
use super::self_check::test_proof;
use super::space::{
    Access, Assumptions, Expansion, Inputs, Post, Space, State, Stop, Summary, Tables, Target,
    members, schedule,
};
use super::states::{NO_STATE, StateId};
use super::symbolic::Prover;
use super::verdict::{Answer, without_timeouts};
use super::{Incomplete, Progress, Search};
use crate::error::{Error, ErrorKind};
use crate::formula::Source;
use crate::scenario::QuietPanics;

/// Once states may never repeat, the search looks through this many more transitions for a
/// violation. It could otherwise go on to the limit.
const GRACE: usize = 5000;
/// About this many transitions make a batch: enough to pay for starting threads, and few enough
/// for the processor's cache.
const BATCH: usize = 1 << 16;
/// A batch is cut into chunks of at least this many states, which threads take one at a time.
const CHUNK: usize = 128;
/// The most chunks in a batch, and the shards of the index, for each thread.
const CHUNKS: usize = 16;
const SHARDS: usize = 4;

pub(super) fn explore(search: &mut Search<'_>, purpose: Purpose<'_>) -> Result<Graph, Error> {
    with_stack(|| build_graph(search, purpose))
}

fn build_graph(search: &mut Search<'_>, purpose: Purpose<'_>) -> Result<Graph, Error> {
    let (began, _quiet) = (Instant::now(), QuietPanics::new());
    search.with_space(Assumptions::default(), began, |search, mut space, posts| {
        let mut graph = Graph::new(&search.model.settings);
        let first = match space.start(&search.model.scenarios, purpose.goal()) {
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
            index: StateIndex::new(&first, &mut graph.states, SHARDS * search.threads.min(8)),
            chunks: vec![Chunk::default()],
            edges: vec![ChunkEdges::default()],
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
        explorer.finish()
    })
}

struct Explorer<'a, 'b> {
    search: &'a mut Search<'b>,
    purpose: Purpose<'a>,
    space: Space,
    posts: Vec<Post>,
    graph: Graph,
    index: StateIndex,
    chunks: Vec<Chunk>,
    /// One for each chunk.
    edges: Vec<ChunkEdges>,
    hot: HotGraph,
    unblocked: super::deadlock::Unblocked,
    prover: Prover,
    /// How many more transitions to follow, if that is limited.
    grace: Option<usize>,
    depth: usize,
    began: Instant,
}

/// A part of a batch.
#[derive(Default)]
#[repr(align(128))]
struct Chunk {
    out: Expansion,
    lookups: Lookups,
    /// Each state, with the place where its transitions end.
    expanded: Vec<(StateId, usize)>,
    /// The states that need exclusive access.
    deferred: Vec<StateId>,
    ends: Vec<StateId>,
}

#[derive(Default)]
#[repr(align(128))]
struct ChunkEdges {
    /// For each transition.
    targets: Vec<StateId>,
    links: Links,
}

impl Chunk {
    /// Expands a state, unless that needs exclusive access.
    fn expand(&mut self, id: StateId, state: &State, tables: &Tables, posts: &[Post]) {
        let first = self.out.transitions.len();
        let is_hot = || members(state).iter().any(|local| tables.is_hot(*local));
        match Access::Shared(tables).expand(state, posts, Inputs::All, &mut self.out) {
            Ok(it) if it.blocked.is_empty() && !(it.halt.is_some() && is_hot()) => {
                self.ends.extend(it.halt.map(|_| id));
                self.expanded.push((id, self.out.transitions.len()));
            }
            _ => {
                self.out.truncate(first);
                self.deferred.push(id);
            }
        }
    }

    fn add_links(&self, ChunkEdges { targets, links }: &mut ChunkEdges) {
        for (source, range) in self.sources() {
            for (transition, target) in self.out.transitions[range.clone()]
                .iter()
                .zip(&targets[range])
            {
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
    }

    fn sources(&self) -> impl Iterator<Item = (StateId, Range<usize>)> {
        let mut start = 0;
        (self.expanded.iter())
            .map(move |(id, end)| (*id, std::mem::replace(&mut start, *end)..*end))
    }
}

impl Explorer<'_, '_> {
    fn run(&mut self) -> Result<(), Stop> {
        self.space.check_assumptions()?;
        let (mut next, mut level_end, mut size) = (0, self.close_level(0)?, 1);
        let mut reported = self.progress();
        while next < self.graph.states.len() {
            if next == level_end {
                (self.depth, level_end) = (self.depth + 1, self.close_level(next)?);
            }
            if self.should_stop(&mut reported) {
                break;
            }
            let (end, before) = (level_end.min(next + size), self.graph.transitions);
            let chunks = ((end - next) / CHUNK).clamp(1, CHUNKS * self.search.threads);
            let deferred = self.expand_shared(next..end, chunks);
            self.absorb(chunks);
            for id in deferred {
                if self.should_stop(&mut reported) {
                    break;
                }
                self.expand_exclusively(id)?;
                let Chunk { out, lookups, .. } = &mut self.chunks[0];
                self.index.prepare(out, lookups);
                self.absorb(1);
            }
            let each = (self.graph.transitions - before).div_ceil(end - next);
            // A batch holds a copy of each target, so long states make it smaller.
            let each = each * self.graph.states.last().len().div_ceil(64);
            (next, size) = (end, (BATCH / each.max(4)).clamp(1, 2 * size));
        }
        self.prover_answers(&mut reported);
        let progress = self.progress();
        (self.search.report)(&progress);
        Ok(())
    }

    /// Where the level that begins at `first` ends. If the search counts events alone, this adds the
    /// states that timeouts lead to from the level.
    fn close_level(&mut self, first: usize) -> Result<usize, Stop> {
        let (mut next, mut out) = (first, Expansion::default());
        let (graph, search) = (&mut self.graph, &self.search);
        while search.counts_only_events && next < graph.states.len().min(search.max_states) {
            out.clear();
            let mut access = Access::Exclusive(&mut self.space);
            match access.expand(
                graph.states.get(next as StateId),
                &self.posts,
                Inputs::All,
                &mut out,
            ) {
                // The state's own expansion reports the error.
                Ok(_) | Err(Stop::Error(_)) => {}
                Err(stop) => return Err(stop),
            }
            let events = &self.space.tables.events;
            (out.transitions).retain(|it| events.get(it.event).source() == Source::Timeout);
            let targets = self.index.number(&mut out, &mut graph.states);
            for (transition, target) in out.transitions.iter().zip(targets) {
                if target as usize == graph.parents.len() + 1 {
                    graph.parents.push((next as StateId, transition.event));
                }
            }
            next += 1;
        }
        Ok(graph.states.len())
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
        is_answered || self.grace == Some(0) || self.is_out_of_room(progress.elapsed)
    }

    /// Gives the states that it could not expand.
    fn expand_shared(&mut self, ids: Range<usize>, count: usize) -> Vec<StateId> {
        if self.chunks.len() < count {
            self.chunks.resize_with(count, Default::default);
            self.edges.resize_with(count, Default::default);
        }
        let (threads, start) = (self.threads_for(count), |place| {
            ids.start + place * ids.len() / count
        });
        let (tables, states, posts) = (&self.space.tables, &self.graph.states, &self.posts);
        let (chunks, index) = (&mut self.chunks[..count], &self.index);
        in_parallel(
            threads,
            || (),
            chunks.iter_mut().enumerate(),
            |(place, chunk)| {
                for id in start(place)..start(place + 1) {
                    chunk.expand(id as StateId, states.get(id as StateId), tables, posts);
                    index.prepare(&mut chunk.out, &mut chunk.lookups);
                }
            },
        );
        Vec::from_iter(chunks.iter_mut().flat_map(|it| it.deferred.drain(..)))
    }

    fn threads_for(&self, chunks: usize) -> usize {
        self.search.threads.min(chunks.div_ceil(2))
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
            Err(Stop::Error(_)) if self.is_out_of_room(self.began.elapsed()) => {}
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
                    let source = self.space.tables.events.get(transition.event).source();
                    let is_free = self.search.counts_only_events && source == Source::Timeout;
                    let depth = self.depth + usize::from(!is_free);
                    self.graph.violate(depth, Violation { state: id, fault });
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

    /// Numbers the targets of the first `count` chunks' transitions, and adds them to the graph.
    fn absorb(&mut self, count: usize) {
        let threads = self.threads_for(count);
        let batch = Vec::from_iter(self.chunks[..count].iter().map(|chunk| &chunk.lookups));
        let new = self.index.look_up(&batch, &self.graph.states, threads);
        self.admit(new);
        let (chunks, index, graph) = (&self.chunks[..count], &self.index, &mut self.graph);
        let add_states = || {
            let batch = Vec::from_iter(chunks.iter().map(|it| (&it.out, &it.lookups)));
            let mut source = (0, 0);
            index.add_new(&batch, &mut graph.states, |part, place| {
                let Chunk { out, expanded, .. } = &chunks[part];
                if source.0 != part {
                    source = (part, 0);
                }
                while expanded[source.1].1 <= place {
                    source.1 += 1;
                }
                (graph.parents).push((expanded[source.1].0, out.transitions[place].event));
            });
        };
        let keeps_edges = self.purpose == Purpose::Graph;
        let parts = chunks.iter().zip(&mut self.edges).enumerate();
        in_parallel(threads, add_states, parts, |(place, (chunk, edges))| {
            index.targets(place, &chunk.lookups, &mut edges.targets);
            if keeps_edges {
                chunk.add_links(edges);
            }
        });
        (0..count).for_each(|place| self.finish_chunk(place));
        // The edges stay in the order of the batches, and within one in that of the chunks.
        if keeps_edges && count > 1 {
            let links = self.edges[..count].iter_mut().map(|it| it.links.take());
            self.graph.links.extend(links);
        }
    }

    /// Holds the batch's new states to the limits.
    fn admit(&mut self, new: usize) {
        let known = self.graph.states.len();
        let passed = |count| (self.search).size_limit_passed(known + count, self.depth + 1);
        if new == 0 || passed(new).is_none() {
            return;
        }
        let (count, limit) = (0..new)
            .find_map(|count| Some((count, passed(count + 1)?)))
            .expect("the last one passes it");
        self.index.admit_only(count);
        if matches!(limit, Incomplete::StateLimit(_)) {
            self.grace = Some(0);
        }
        self.graph.gap.get_or_insert(limit);
    }

    fn finish_chunk(&mut self, place: usize) {
        let (graph, tables) = (&mut self.graph, &self.space.tables);
        let (chunk, targets) = (&mut self.chunks[place], &self.edges[place].targets);
        graph.ends.append(&mut chunk.ends);
        if tables.has_hot_locals && !matches!(self.purpose, Purpose::Find(_)) {
            for (id, range) in chunk.sources() {
                let locals = members(graph.states.get(id));
                if locals.iter().any(|it| tables.is_hot(*it)) {
                    self.hot.add(id, &chunk.out, range, targets);
                }
            }
        }
        self.grace = self.grace.map(|grace| grace.saturating_sub(targets.len()));
        graph.transitions += targets.len();
        if graph.gap.is_some() {
            let left_out = (chunk.out.transitions.iter().zip(targets))
                .filter(|(it, id)| **id == NO_STATE && matches!(it.target, Target::State { .. }));
            graph.transitions -= left_out.count();
        }
        chunk.out.clear();
        chunk.lookups.clear();
        chunk.expanded.clear();
    }

    fn finish(mut self) -> Result<Graph, Stop> {
        drop(self.index);
        let mut graph = self.graph;
        graph.links.push(self.edges[0].links.take());
        graph.gap = graph.gap.or_else(|| self.space.final_gap());
        #[cfg(feature = "tracing")]
        if graph.transitions == 0 && graph.gap.is_none() && graph.nearest.is_none() {
            tracing::warn!(target: "sbp", "{}", super::graph::NO_STEP);
        }
        let wants_cycle = self.purpose == Purpose::Graph || graph.nearest.is_none();
        if wants_cycle && let Some(cycle) = self.hot.fair_cycle(&graph.states, &self.space.tables) {
            graph.violate(usize::MAX, cycle);
        }
        let is_open = graph.gap.is_none() && graph.answer.is_none();
        let is_proof = is_open && graph.nearest.is_none() && graph.found.is_none();
        if is_proof {
            self.space.check_bursts()?;
        }
        if is_proof || matches!(graph.answer, Some(Answer::Proved)) {
            let searched = (&mut self.space, &graph);
            if let Err(gap) = test_proof(self.search, searched, self.purpose.goal()) {
                (graph.gap, graph.answer) = (Some(gap), None);
            }
        }
        Ok(graph.finish(self.space, self.search.model))
    }

    /// Whether the time or the memory has run out.
    fn is_out_of_room(&mut self, elapsed: Duration) -> bool {
        let (states, links) = (
            &self.graph.states,
            usize::from(self.purpose == Purpose::Graph),
        );
        let bytes = states.bytes() + self.hot.bytes() + 8 * links * self.graph.transitions;
        let limit = (self.search.time_limit_passed(elapsed))
            .or_else(|| self.space.memory_passed(bytes, states.last()));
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
