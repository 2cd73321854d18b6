//! The state graph that a search leaves: its storage, its violations and its pictures.

mod captions;
mod edges;
mod liveness;
mod picture;
mod states;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

pub(super) use edges::{Link, Links};
pub(super) use liveness::HotGraph;
pub(super) use states::{MAX_STATES, NO_STATE, StateId, States};

use super::space::{Contents, EventId, Label, Local, LocalId, Space, StateView, members, schedule};
use super::verdict::{Answer, Cause, Counterexample, Incomplete, Verdict, without_timeouts};
use crate::error::Error;
use crate::formula::{Assignment, Event, Location, Source};
use crate::rules::Rule;
use crate::run::{Model, Settings};
use crate::scenario::Origin;
use crate::solve::Conflict;
use crate::step::Plan;

pub(super) const NO_STEP: &str =
    "the model never takes a step: state its outside events with `may_post`";

/// The budget for replaying a graph's violations is `REPLAYED_STEPS`, and one step more for every
/// `TRANSITIONS_PER_REPLAYED_STEP` transitions.
const REPLAYED_STEPS: usize = 10_000;
const TRANSITIONS_PER_REPLAYED_STEP: usize = 100;

/// The states of a model and the transitions between them, as [`Model::explore`] found them.
///
/// A transition stands for all the events that wake the same scenarios to the same effect, and
/// is labelled with one of them. The graph prints as its size and its verdict.
#[derive(Clone)]
pub struct Graph {
    pub(super) states: States,
    pub(super) locals: Vec<Local>,
    pub(super) labels: Vec<Label>,
    pub(super) contents: Arc<Contents>,
    /// For each state but the first, the state and the label that it was found by.
    pub(super) parents: Vec<(StateId, EventId)>,
    pub(super) links: Vec<Links>,
    pub(super) transitions: usize,
    first_timeouts: Vec<Duration>,
    /// The states in which a run can end with nothing requested, in order.
    pub(super) ends: Vec<StateId>,
    /// The deadlocked states, in order. With `allow_deadlocks` they are ends too, and no
    /// violations.
    pub(super) deadlocks: Vec<StateId>,
    /// The violations, in the order of their states. A cycle comes last.
    pub(super) violations: Vec<Violation>,
    /// The depth of the nearest violation, and its index in `violations`.
    pub(super) nearest: Option<(usize, usize)>,
    /// The source and the label of the transition that a `find` is after.
    pub(super) found: Option<(StateId, EventId)>,
    pub(super) incomplete_reason: Option<Incomplete>,
    /// The prover's answer, which takes the place of what these states show.
    pub(super) answer: Option<Answer>,
    unreached: Vec<Location>,
    assumptions: Vec<String>,
    rule: Arc<dyn Rule>,
    timeout: Duration,
}

#[derive(Clone)]
pub(super) struct Violation {
    pub state: StateId,
    pub fault: Fault,
}

#[derive(Clone)]
pub(super) enum Fault {
    /// No request can be met under these inputs.
    Deadlock(Assignment),
    /// The run ends under these inputs, with this local state at a `must_finish` yield.
    Unfinished(LocalId, Assignment),
    /// A scenario panics on this event, or with `None` before the first.
    Panic(Option<EventId>, Error),
    /// These edges can repeat for ever, while this scenario stays at `must_finish` yields.
    Cycle(LocalId, Vec<Link>),
}

/// A state of a [`Graph`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    graph: &'a Graph,
    id: StateId,
}

/// A transition of a [`Graph`].
#[derive(Clone, Copy, Debug)]
pub struct Edge<'a> {
    source: usize,
    target: usize,
    event: &'a Event,
}

impl Graph {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            states: States::default(),
            locals: Vec::new(),
            labels: Vec::new(),
            contents: Arc::default(),
            parents: Vec::new(),
            links: Vec::new(),
            transitions: 0,
            first_timeouts: Vec::new(),
            ends: Vec::new(),
            deadlocks: Vec::new(),
            violations: Vec::new(),
            nearest: None,
            found: None,
            incomplete_reason: None,
            answer: None,
            unreached: Vec::new(),
            assumptions: Vec::new(),
            rule: settings.rule.clone(),
            timeout: settings.timeout,
        }
    }

    /// Records a violation that lies `depth` transitions from the start.
    pub(super) fn violate(&mut self, depth: usize, violation: Violation) {
        if self.nearest.is_none_or(|(nearest, _)| depth < nearest) {
            self.nearest = Some((depth, self.violations.len()));
        }
        self.violations.push(violation);
    }

    pub(super) fn finish(mut self, mut space: Space, model: &Model) -> Self {
        self.ends.sort_unstable();
        if self.states() > 0 {
            self.first_timeouts = space.timeouts_of(members(self.states.get(0)));
        }
        (self.unreached, self.assumptions) = (space.unreached(), space.assumptions());
        self.incomplete_reason = self
            .incomplete_reason
            .map(|reason| space.blame_a_local(reason));
        self.contents = Arc::new(space.take_contents());
        (self.locals, self.labels) = (space.tables.locals, space.tables.events.into_labels());
        self.confirm_violations(model);
        self
    }

    /// Drops the violations that a real run does not show. The nearest and the last are always
    /// replayed, and the others while that costs little beside the search.
    fn confirm_violations(&mut self, model: &Model) {
        let (nearest, count) = (self.nearest.take(), self.violations.len());
        let mut steps_left = REPLAYED_STEPS + self.transitions / TRANSITIONS_PER_REPLAYED_STEP;
        for (place, violation) in std::mem::take(&mut self.violations).into_iter().enumerate() {
            let depth = nearest.filter(|it| it.1 == place).map(|it| it.0);
            if depth.is_some() || place + 1 == count || steps_left > 0 {
                let counterexample = self.counterexample(&violation);
                steps_left = steps_left.saturating_sub(10 + counterexample.events().len());
                if let Err(reason) = counterexample.confirm(model) {
                    self.incomplete_reason.get_or_insert(reason);
                    steps_left = usize::MAX;
                    continue;
                }
            }
            self.violate(depth.unwrap_or(usize::MAX), violation);
        }
    }

    /// How many states there are. A failed assertion leads to none.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// How many transitions there are.
    pub fn transitions(&self) -> usize {
        self.transitions
    }

    /// How many states are deadlocks, under some values of the inputs.
    pub fn deadlocks(&self) -> usize {
        self.deadlocks.len()
    }

    /// Whether the graph has every state and transition.
    pub fn is_complete(&self) -> bool {
        self.incomplete_reason.is_none()
    }

    /// Why the graph may lack some states or transitions.
    pub fn why_incomplete(&self) -> Option<&Incomplete> {
        self.incomplete_reason.as_ref()
    }

    /// What [`Model::verify`] would say of these states.
    pub fn verdict(&self) -> Verdict {
        match (self.nearest_violation(), &self.incomplete_reason) {
            (Some(violation), _) => Verdict::Violated(self.counterexample(violation)),
            (None, Some(reason)) => Verdict::Incomplete(reason.clone()),
            (None, None) => Verdict::Holds,
        }
    }

    /// The states, from the start, which has the index 0.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> {
        (0..self.states() as StateId).map(|id| Node { graph: self, id })
    }

    /// The transitions from one state to another. One that fails an assertion leads to no state,
    /// and is among the [`violations`](Self::violations).
    pub fn edges(&self) -> impl Iterator<Item = Edge<'_>> {
        self.all_links().filter_map(|link| {
            Some(Edge {
                source: link.source as usize,
                target: link.target()? as usize,
                event: &self.labels[link.label as usize].event,
            })
        })
    }

    /// A shortest run to each deadlock, unfinished end and failed assertion, and last one cycle
    /// that breaks a `must_finish`, if any does.
    pub fn violations(&self) -> impl ExactSizeIterator<Item = Counterexample> {
        self.violations.iter().map(|it| self.counterexample(it))
    }

    /// The yields that no run reaches, in the scenarios that some run starts. If the graph is not
    /// complete, those that the search did not reach.
    pub fn unreached(&self) -> Vec<Location> {
        self.unreached.clone()
    }

    /// What a proof over this graph takes on trust, such as a user's `==` or a closure that is taken
    /// not to change. Each entry names its local and line.
    pub fn assumptions(&self) -> Vec<String> {
        self.assumptions.clone()
    }

    pub(super) fn all_links(&self) -> impl Iterator<Item = Link> {
        self.links.iter().flat_map(Links::iter)
    }

    pub(super) fn nearest_violation(&self) -> Option<&Violation> {
        self.nearest.map(|(_, place)| &self.violations[place])
    }

    pub(super) fn faults_at(&self, state: StateId) -> impl Iterator<Item = &Fault> {
        let is_before = |it: &Violation| it.state < state && !matches!(it.fault, Fault::Cycle(..));
        let violations = &self.violations;
        let from = violations[violations.partition_point(is_before)..].iter();
        (from.take_while(move |it| it.state == state)).map(|it| &it.fault)
    }

    /// A shortest path from the start to `state`.
    pub(super) fn path_to(&self, state: StateId) -> Vec<Link> {
        let link_to = |target: StateId| {
            let (source, label) = *self.parents.get((target as usize).checked_sub(1)?)?;
            Some(Link {
                source,
                label,
                target,
            })
        };
        let mut path = Vec::from_iter(std::iter::successors(link_to(state), |it| {
            link_to(it.source)
        }));
        path.reverse();
        path
    }

    /// A shortest path to `source`, and then the transition with `label`.
    pub(super) fn path_through(&self, source: StateId, label: EventId) -> Vec<Link> {
        let mut path = self.path_to(source);
        path.push(Link {
            source,
            label,
            target: NO_STATE,
        });
        path
    }

    pub(super) fn path_of(&self, violation: &Violation) -> Vec<Link> {
        match &violation.fault {
            Fault::Panic(Some(label), _) => self.path_through(violation.state, *label),
            Fault::Cycle(_, cycle) => [&self.path_to(violation.state)[..], cycle].concat(),
            _ => self.path_to(violation.state),
        }
    }

    /// The steps of a run along `path`, with a mark wherever timeouts fire.
    pub(super) fn steps_of(&self, path: &[Link]) -> Vec<Event> {
        let labels = Vec::from_iter(path.iter().map(|link| &self.labels[link.label as usize]));
        schedule(&self.first_timeouts, &labels)
    }

    pub(super) fn counterexample(&self, violation: &Violation) -> Counterexample {
        let steps = self.steps_of(&self.path_of(violation));
        let origin = |local: &LocalId| self.locals[*local as usize].statement.origin;
        let (cause, last_inputs) = match &violation.fault {
            Fault::Deadlock(inputs) => (
                Cause::Deadlock(self.conflict(violation.state, inputs)),
                inputs.clone(),
            ),
            Fault::Unfinished(local, inputs) => {
                let Origin { scenario, location } = origin(local);
                (Cause::Unfinished { scenario, location }, inputs.clone())
            }
            Fault::Panic(_, error) => (Cause::Panic(error.clone()), Assignment::default()),
            Fault::Cycle(local, cycle) => {
                let Origin { scenario, location } = origin(local);
                let start = without_timeouts(&steps[..steps.len() - cycle.len()]).len();
                (
                    Cause::Cycle {
                        scenario,
                        location,
                        start,
                    },
                    Assignment::default(),
                )
            }
        };
        Counterexample::new(steps, cause, last_inputs)
    }

    pub(super) fn conflict(&self, state: StateId, inputs: &Assignment) -> Conflict {
        let view = StateView::new(&self.locals, members(self.states.get(state)));
        let plan = Plan::new(&*self.rule, &view).expect("the rule gave this problem before");
        Conflict::new(&plan, &view, inputs, self.timeout)
    }
}

impl Node<'_> {
    /// The index by which an [`Edge`] names this state.
    pub fn index(&self) -> usize {
        self.id as usize
    }

    /// Whether the state is a deadlock, under some values of the inputs.
    pub fn is_deadlock(&self) -> bool {
        self.graph.deadlocks.binary_search(&self.id).is_ok()
    }

    /// Whether a run can end here, with nothing requested.
    pub fn is_end(&self) -> bool {
        self.graph.ends.binary_search(&self.id).is_ok()
    }

    /// Whether a transition out of the state fails an assertion.
    pub fn fails_assertion(&self) -> bool {
        self.graph
            .faults_at(self.id)
            .any(|it| matches!(it, Fault::Panic(..)))
    }

    /// The name of each live scenario, and the yield that it stands at.
    pub fn scenarios(&self) -> impl Iterator<Item = (&'static str, Location)> {
        let locals = members(self.graph.states.get(self.id)).iter();
        let origins = locals.map(|id| self.graph.locals[*id as usize].statement.origin);
        origins.map(|origin| (origin.scenario, origin.location))
    }
}

impl<'a> Edge<'a> {
    /// The index of the state that the transition leaves.
    pub fn source(&self) -> usize {
        self.source
    }

    /// The index of the state that the transition leads to.
    pub fn target(&self) -> usize {
        self.target
    }

    /// One of the events that the transition stands for. A timeout's has only defaults and inputs.
    pub fn event(&self) -> &'a Event {
        self.event
    }

    /// Whether the transition stands for timeouts that fire, and not for an event.
    pub fn is_timeout(&self) -> bool {
        self.event.source() == Source::Timeout
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scenarios: Vec<_> = self.scenarios().collect();
        f.debug_tuple("Node")
            .field(&self.id)
            .field(&scenarios)
            .finish()
    }
}

impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (states, transitions, verdict) = (self.states(), self.transitions, self.verdict());
        write!(f, "states: {states}, transitions: {transitions}\n{verdict}")?;
        if transitions == 0 && verdict == Verdict::Holds {
            write!(f, "\nbut {NO_STEP}")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("states", &self.states())
            .field("transitions", &self.transitions)
            .field("deadlocks", &self.deadlocks())
            .field("incomplete", &self.incomplete_reason)
            .finish()
    }
}
