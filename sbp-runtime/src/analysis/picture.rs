//! A state graph as a diagram.

use foldhash::HashSet;

use super::Graph;
use super::edges::Link;
use super::space::members;
use crate::export::{Arrow, Diagram, Look, Shape};
use crate::formula::Source;
use crate::scenario::SyncStatement;

/// A state with more scenarios than this is drawn as its number alone.
const MOST_LINES: usize = 6;
/// A longer clause is cut short in a box.
const MOST_LETTERS: usize = 40;

impl Graph {
    /// The graph for Graphviz, with deadlocks filled and the counterexample in red.
    pub fn to_dot(&self) -> String {
        self.diagram().to_dot()
    }

    /// The same as a Mermaid flowchart.
    pub fn to_mermaid(&self) -> String {
        self.diagram().to_mermaid()
    }

    fn diagram(&self) -> Diagram {
        let path = self.nearest_violation().map(|it| self.path_of(it));
        let path: HashSet<Link> = path.into_iter().flatten().collect();
        let on_path: HashSet<u32> = path.iter().flat_map(|it| [it.source, it.target]).collect();
        let mut diagram = Diagram::default();
        for (id, node) in (0..).zip(self.nodes()) {
            let (title, look) = match (node.is_deadlock(), on_path.contains(&id)) {
                (true, _) => (format!("{id}: deadlock"), Look::Failure),
                (false, true) => (id.to_string(), Look::Marked),
                (false, false) => (id.to_string(), Look::Plain),
            };
            let locals = members(self.states.get(id));
            let shown = locals.iter().filter(|_| locals.len() <= MOST_LINES);
            let mut lines =
                Vec::from_iter(shown.map(|it| caption(&self.locals[*it as usize].statement)));
            lines.sort();
            lines.insert(0, title);
            diagram.shapes.push(Shape { lines, look });
        }
        if self.states() == 0 || self.all_links().any(|link| link.target().is_none()) {
            diagram.shapes.push(Shape {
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
}

/// The first clause has the values of the locals in it, which tells most states at one yield apart.
fn caption(statement: &SyncStatement) -> String {
    let origin = statement.origin;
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
