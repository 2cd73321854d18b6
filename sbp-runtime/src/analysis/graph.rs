//! The state graph.

use std::fmt;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::registry::PartId;
use super::{Counterexample, Incomplete, Verdict};
use crate::export::{Arrow, Diagram, Look, Shape};
use crate::formula::Event;
use crate::scenario::{Origin, SyncStatement};

/// A state with more scenarios than this is drawn as its number alone.
const MOST_LINES: usize = 6;
/// A longer clause is cut short in a box.
const MOST_LETTERS: usize = 40;

pub(super) type StateId = u32;

/// The states of a model and the transitions between them, as [`Model::explore`](crate::Model::explore)
/// found them.
///
/// A transition stands for all the events that wake the same scenarios to the same effect, and
/// is labelled with one of them.
#[derive(Clone)]
pub struct Graph {
    pub(super) states: IndexSet<Box<[PartId]>, RandomState>,
    /// Where each part stands, and what it says there.
    pub(super) parts: Vec<(Origin, SyncStatement)>,
    pub(super) edges: Vec<Edge>,
    pub(super) transitions: usize,
    pub(super) deadlocks: Vec<StateId>,
    pub(super) violation: Option<Violation>,
    pub(super) gap: Option<Incomplete>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    pub from: StateId,
    /// `None` where an assertion fails.
    pub to: Option<StateId>,
    pub event: Event,
}

#[derive(Clone)]
pub(super) struct Violation {
    pub counterexample: Counterexample,
    pub path: Vec<Edge>,
}

impl Graph {
    pub(super) fn empty() -> Self {
        Self {
            states: IndexSet::default(),
            parts: Vec::new(),
            edges: Vec::new(),
            transitions: 0,
            deadlocks: Vec::new(),
            violation: None,
            gap: None,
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
        self.gap.is_none()
    }

    /// Why it has not.
    pub fn why_incomplete(&self) -> Option<&Incomplete> {
        self.gap.as_ref()
    }

    /// What [`Model::verify`](crate::Model::verify) would say.
    pub fn verdict(&self) -> Verdict {
        match (&self.violation, &self.gap) {
            (Some(violation), _) => Verdict::Violated(violation.counterexample.clone()),
            (None, Some(gap)) => Verdict::Incomplete(gap.clone()),
            (None, None) => Verdict::Holds,
        }
    }

    /// The graph for Graphviz, with deadlocks filled and the counterexample in red.
    pub fn to_dot(&self) -> String {
        self.diagram().to_dot()
    }

    /// The same as a Mermaid flowchart.
    pub fn to_mermaid(&self) -> String {
        self.diagram().to_mermaid()
    }

    fn diagram(&self) -> Diagram {
        let path: HashSet<&Edge> = self
            .violation
            .iter()
            .flat_map(|violation| &violation.path)
            .collect();
        let on_path: HashSet<StateId> = path
            .iter()
            .flat_map(|edge| edge.to.into_iter().chain([edge.from]))
            .collect();
        let deadlocks: HashSet<StateId> = self.deadlocks.iter().copied().collect();
        let mut diagram = Diagram::default();
        for (id, state) in (0..).zip(&self.states) {
            let (title, look) = match (deadlocks.contains(&id), on_path.contains(&id)) {
                (true, _) => (format!("{id}: deadlock"), Look::Failure),
                (false, true) => (id.to_string(), Look::Marked),
                (false, false) => (id.to_string(), Look::Plain),
            };
            let shown = state.iter().filter(|_| state.len() <= MOST_LINES);
            let mut lines: Vec<String> = shown
                .map(|part| caption(&self.parts[part.index()]))
                .collect();
            lines.sort();
            lines.insert(0, title);
            diagram.shapes.push(Shape { lines, look });
        }
        if self.states.is_empty() || self.edges.iter().any(|edge| edge.to.is_none()) {
            diagram.shapes.push(Shape {
                lines: vec!["failed assertion".to_owned()],
                look: Look::Failure,
            });
        }
        diagram.entries.push(0);
        diagram.arrows.extend(self.edges.iter().map(|edge| Arrow {
            from: edge.from as usize,
            to: edge.to.map_or(self.states(), |to| to as usize),
            label: format!(
                "{}{}",
                edge.event,
                if edge.event.is_posted() {
                    " (posted)"
                } else {
                    ""
                }
            ),
            marked: path.contains(edge),
        }));
        diagram
    }
}

/// The first clause has the values of the locals in it, which tells most states at one yield apart.
fn caption((origin, statement): &(Origin, SyncStatement)) -> String {
    let place = format!("{}, line {}", origin.scenario, origin.location.line());
    let Some((role, formula)) = statement.clauses.first() else {
        return place;
    };
    let mut clause = role.applied_to(formula).to_string();
    if let Some((cut, _)) = clause.char_indices().nth(MOST_LETTERS) {
        clause.replace_range(cut.., "…");
    }
    format!("{place}: {clause}")
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("states", &self.states())
            .field("transitions", &self.transitions)
            .field("deadlocks", &self.deadlocks())
            .field("incomplete", &self.gap)
            .finish()
    }
}
