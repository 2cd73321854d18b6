//! One scenario as a diagram, with its yields as boxes.

use super::{Arrow, Diagram, Look, Vertex};
use crate::scenario::Scenario;

impl<T> Scenario<T> {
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
            diagram.vertices.push(Vertex {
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
            diagram.vertices.push(Vertex {
                lines: vec!["end".to_owned()],
                look: Look::End,
            });
        }
        diagram
    }
}

/// Splits a chain such as `may(a).must(b)` into a line for each label.
fn labels(chain: &str) -> Vec<String> {
    let (mut lines, mut start) = (Vec::new(), 0);
    let (mut depth, mut in_string, mut escaped) = (0, false, false);
    for (at, c) in chain.char_indices() {
        let in_char = chain[..at].ends_with('\'') && chain[at + c.len_utf8()..].starts_with('\'');
        match c {
            _ if std::mem::take(&mut escaped) => {}
            '\\' => escaped = true,
            '"' if in_string || !in_char => in_string = !in_string,
            _ if in_string || in_char => {}
            '(' => depth += 1,
            ')' => depth -= 1,
            '.' if depth == 0 => lines.push(&chain[std::mem::replace(&mut start, at + 1)..at]),
            _ => {}
        }
    }
    lines.push(&chain[start..]);
    let on_one_line = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    lines.into_iter().map(on_one_line).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_dot_between_labels_breaks_the_line() {
        let lines = [
            r#"may(x == f(").", 1.5))"#,
            r#"must(g('(', '"', '\''))"#,
            r#"label("\"(", y)"#,
            "wait_for(z)",
        ];
        assert_eq!(super::labels(&lines.join(".")), lines);
    }
}
