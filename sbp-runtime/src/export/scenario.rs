//! One scenario as a diagram, with its yields as boxes.

use super::{Arrow, Diagram, Look, Shape};
use crate::scenario::Scenario;

impl Scenario {
    /// The scenario's source for Graphviz: a box for each yield, and an arrow to each yield that
    /// can come next.
    pub fn to_dot(&self) -> String {
        self.diagram().to_dot()
    }

    /// The same as a Mermaid flowchart.
    pub fn to_mermaid(&self) -> String {
        self.diagram().to_mermaid()
    }

    fn diagram(&self) -> Diagram {
        let definition = self.definition();
        let end = definition.sites.len();
        let targets = |next: &'static [u32], can_end: bool| {
            next.iter()
                .map(|site| *site as usize)
                .chain(can_end.then_some(end))
        };
        let mut diagram = Diagram {
            title: Some(definition.name),
            is_column: true,
            entries: targets(definition.first, definition.can_end).collect(),
            ..Diagram::default()
        };
        for (from, site) in definition.sites.iter().enumerate() {
            diagram.shapes.push(Shape {
                lines: labels(site.text),
                look: Look::Plain,
            });
            diagram
                .arrows
                .extend(targets(site.next, site.can_end).map(|to| Arrow {
                    from,
                    to,
                    ..Arrow::default()
                }));
        }
        if definition.can_end || definition.sites.iter().any(|site| site.can_end) {
            diagram.shapes.push(Shape {
                lines: vec!["end".to_owned()],
                look: Look::End,
            });
        }
        diagram
    }
}

/// `may(a).must(b)` as a line for each label.
fn labels(chain: &str) -> Vec<String> {
    let mut depth = 0;
    let lines = chain.split(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == '.' && depth == 0
    });
    lines
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}
