//! A state graph as a diagram.

use foldhash::{HashMap, HashSet};

use super::Graph;
use super::edges::Link;
use super::states::StateId;
use crate::analysis::space::members;
use crate::export::{Arrow, Diagram, Look, Vertex, fits};
use crate::formula::{Source, Valuation, Value, wholes};

impl Graph {
    /// The graph for Graphviz, with deadlocks filled and the counterexample in red.
    pub fn to_dot(&self) -> String {
        self.diagram().to_dot()
    }

    /// The picture of [`to_dot`](Self::to_dot), as a Mermaid flowchart.
    pub fn to_mermaid(&self) -> String {
        self.diagram().to_mermaid()
    }

    fn diagram(&self) -> Diagram {
        let path = self.nearest_violation().map(|it| self.path_of(it));
        let path: HashSet<Link> = path.into_iter().flatten().collect();
        let on_path: HashSet<u32> = path.iter().flat_map(|it| [it.source, it.target]).collect();
        let (mut diagram, captions) = (Diagram::default(), self.captions());
        for (id, node) in (0..).zip(self.nodes()) {
            let (title, look) = match (node.is_deadlock(), on_path.contains(&id)) {
                (true, _) => (format!("{id}: deadlock"), Look::Failure),
                (false, true) => (id.to_string(), Look::Marked),
                (false, false) => (id.to_string(), Look::Plain),
            };
            let lines = self.lines(id, title, &captions);
            diagram.vertices.push(Vertex { lines, look });
        }
        if self.states() == 0 || self.all_links().any(|link| link.target().is_none()) {
            diagram.vertices.push(Vertex {
                lines: vec!["failed assertion".to_owned()],
                look: Look::Failure,
            });
        }
        diagram.entries.push(0);
        diagram.arrows.extend(self.all_links().map(|link| {
            let event = &self.labels[link.label as usize].event;
            Arrow {
                from: link.source as usize,
                to: link.target().map_or(self.states(), |to| to as usize),
                label: match event.source() {
                    Source::Requested => event.to_string(),
                    Source::Posted => format!("{event} (posted)"),
                    Source::Offered => format!("{event} (offered)"),
                    Source::Timeout => "(timeout)".to_owned(),
                },
                marked: path.contains(&link),
            }
        }));
        diagram
    }

    /// The text of a state's box, with a line for each scenario. If that does not fit, the box
    /// lists only the scenarios that have moved since the state's parent.
    fn lines(&self, id: StateId, title: String, captions: &[String]) -> Vec<String> {
        let locals = members(self.states.get(id));
        let with = |heading: Option<String>, locals: &[u32]| {
            let mut lines = Vec::from_iter(locals.iter().map(|it| captions[*it as usize].clone()));
            lines.sort();
            let first = [title.clone()].into_iter().chain(self.previous_values(id));
            Vec::from_iter(first.chain(heading).chain(lines))
        };
        let whole = with(None, locals);
        let parent = id.checked_sub(1).map(|it| self.parents[it as usize].0);
        let Some(parent) = parent.filter(|_| !fits(&whole)) else {
            return whole;
        };
        let (before, mut left) = (
            members(self.states.get(parent)),
            HashMap::<_, isize>::default(),
        );
        before
            .iter()
            .for_each(|local| *left.entry(*local).or_default() += 1);
        let mut moved = locals.to_vec();
        moved.retain(|local| *left.entry(*local).and_modify(|it| *it -= 1).or_insert(-1) < 0);
        let ended = before.len().saturating_sub(locals.len());
        let ended = (ended > 0).then(|| format!(", with {ended} ended"));
        let but = if moved.is_empty() { "" } else { ", but now" };
        with(
            Some(format!("as in {parent}{}{but}", ended.unwrap_or_default())),
            &moved,
        )
    }

    fn previous_values(&self, id: StateId) -> Option<String> {
        let values = self.contents.previous(self.states.get(id));
        let shown = Vec::from_iter(
            wholes(values.variables().map(|it| it.current())).filter_map(|whole| {
                let value = Value::of_whole(whole, |leaf| values.value(leaf.previous()).cloned())?;
                Some(format!("{whole} = {value}"))
            }),
        );
        (!shown.is_empty()).then(|| format!("previous: {}", shown.join(", ")))
    }
}
