//! Boxes and arrows, as Graphviz DOT and as Mermaid.

use super::label::fitted;

const RED: &str = "#c62828";
const PINK: &str = "#ffcdd2";
/// Mermaid would otherwise break a box's lines at 200 pixels.
const MERMAID_WIDE_BOXES: &str = r#"%%{init: {"flowchart": {"wrappingWidth": 600}}}%%"#;
/// Mermaid's defaults for `maxEdges` and `maxTextSize`, which a diagram cannot raise for itself.
const MERMAID_MAX_ARROWS: usize = 500;
const MERMAID_MAX_TEXT: usize = 50_000;
/// Graphviz's layered layout takes minutes once a few hundred arrows cross.
const LAYERS_MAX_EXTRA_ARROWS: usize = 100;
/// The layered layout also sets the labels of a box's loops side by side, and fails at 65,535
/// points.
const LAYERS_MAX_LOOP_LETTERS: usize = 4000;

#[derive(Default)]
pub(crate) struct Diagram {
    pub title: Option<&'static str>,
    /// Whether the vertices should stand in one column, as far as the arrows allow.
    pub is_column: bool,
    pub vertices: Vec<Vertex>,
    /// The vertices that an arrow from the starting dot leads to.
    pub entries: Vec<usize>,
    pub arrows: Vec<Arrow>,
}

pub(crate) struct Vertex {
    pub lines: Vec<String>,
    pub look: Look,
}

#[derive(Clone, Copy)]
pub(crate) enum Look {
    Plain,
    Marked,
    Failure,
    End,
}

#[derive(Default)]
pub(crate) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub label: String,
    pub marked: bool,
}

impl Diagram {
    pub fn to_dot(&self) -> String {
        let mut lines = vec![
            "node [shape=box, fontname=\"Helvetica\", fontsize=11];".to_owned(),
            "edge [fontname=\"Helvetica\", fontsize=10];".to_owned(),
            "start [shape=point, width=0.12];".to_owned(),
        ];
        if !self.suits_layers() {
            lines.push("layout=sfdp; overlap=false;".to_owned());
        }
        lines.extend(self.title.map(|title| {
            format!(
                "label=\"{}\"; labelloc=t; fontname=\"Helvetica\";",
                dot_label([title])
            )
        }));
        let marked = format!(", color=\"{RED}\", penwidth=2");
        for (id, vertex) in self.vertices.iter().enumerate() {
            let label = dot_label(vertex.lines.iter().map(String::as_str));
            let style = match vertex.look {
                Look::Plain => String::new(),
                Look::Marked => marked.clone(),
                Look::Failure => format!("{marked}, style=filled, fillcolor=\"{PINK}\""),
                Look::End => ", shape=ellipse".to_owned(),
            };
            lines.push(format!("s{id} [label=\"{label}\"{style}];"));
        }
        lines.extend(self.entries.iter().map(|id| format!("start -> s{id};")));
        for Arrow {
            from,
            to,
            label,
            marked: is_marked,
        } in &self.arrows
        {
            let style = if *is_marked { &marked } else { "" };
            let is_straight = self.is_column && *to == from + 1;
            let weight = if is_straight { ", weight=100" } else { "" };
            // The space keeps the label off its arrow.
            lines.push(format!(
                "s{from} -> s{to} [label=\" {}\"{style}{weight}];",
                dot_label([label.as_str()])
            ));
        }
        format!("digraph {{\n  {}\n}}\n", lines.join("\n  "))
    }

    fn suits_layers(&self) -> bool {
        let mut loop_letters = vec![0; self.vertices.len()];
        for arrow in self.arrows.iter().filter(|arrow| arrow.from == arrow.to) {
            let lines = fitted([arrow.label.as_str()]);
            loop_letters[arrow.from] += lines.iter().map(String::len).max().unwrap_or(0);
        }
        self.arrows.len() <= self.vertices.len() + LAYERS_MAX_EXTRA_ARROWS
            && loop_letters
                .iter()
                .all(|letters| *letters <= LAYERS_MAX_LOOP_LETTERS)
    }

    /// As much of the diagram as Mermaid will render: the marked arrows first, and then the others
    /// in order.
    pub fn to_mermaid(&self) -> String {
        let (mut arrows, others): (Vec<_>, Vec<_>) = self.arrows.iter().partition(|it| it.marked);
        arrows.extend(others);
        let with_first = |count: usize| {
            let entries = &self.entries[..count.min(self.entries.len())];
            self.mermaid_of(entries, &arrows[..count - entries.len()])
        };
        let fits = |count: &usize| with_first(*count).len() <= MERMAID_MAX_TEXT;
        let most = (self.entries.len() + arrows.len()).min(MERMAID_MAX_ARROWS);
        match fits(&most) {
            true => with_first(most),
            false => with_first(Vec::from_iter(1..most).partition_point(fits)),
        }
    }

    fn mermaid_of(&self, entries: &[usize], arrows: &[&Arrow]) -> String {
        let start = self.title.map_or("start((start))".to_owned(), |title| {
            format!("start([\"{}\"])", mermaid_label([title]))
        });
        let mut lines = vec![start];
        let ends = arrows.iter().flat_map(|arrow| [arrow.from, arrow.to]);
        // A `BTreeSet` would be more code to compile.
        let mut shown = Vec::from_iter(ends.chain(entries.iter().copied()));
        shown.sort_unstable();
        shown.dedup();
        let (drawn, all) = (
            entries.len() + arrows.len(),
            self.entries.len() + self.arrows.len(),
        );
        if drawn == all {
            shown = Vec::from_iter(0..self.vertices.len());
        } else {
            let note = format!(
                "Too large for Mermaid: this is {drawn} of {all} arrows and {} of {} boxes. The DOT form has them all.",
                shown.len(),
                self.vertices.len()
            );
            lines.push(format!("note[\"{}\"]", mermaid_label([note.as_str()])));
        }
        let marked = format!("stroke:{RED},stroke-width:3px");
        for id in shown {
            let vertex = &self.vertices[id];
            let label = mermaid_label(vertex.lines.iter().map(String::as_str));
            let (open, close) = if matches!(vertex.look, Look::End) {
                ("([", "])")
            } else {
                ("[", "]")
            };
            lines.push(format!("s{id}{open}\"{label}\"{close}"));
            match vertex.look {
                Look::Plain | Look::End => {}
                Look::Marked => lines.push(format!("style s{id} {marked}")),
                Look::Failure => lines.push(format!("style s{id} {marked},fill:{PINK},color:#000")),
            }
        }
        for (number, arrow) in arrows.iter().enumerate() {
            let label = match mermaid_label([arrow.label.as_str()]) {
                text if text.trim().is_empty() => String::new(),
                text => format!("|\"{text}\"|"),
            };
            lines.push(format!("s{} -->{label} s{}", arrow.from, arrow.to));
            lines.extend(arrow.marked.then(|| format!("linkStyle {number} {marked}")));
        }
        lines.extend(entries.iter().map(|id| format!("start --> s{id}")));
        lines.push(MERMAID_WIDE_BOXES.to_owned());
        format!("flowchart TD\n  {}\n", lines.join("\n  "))
    }
}

fn dot_label<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(fitted(lines).iter().map(|line| dot_text(line))).join("\\n")
}

fn mermaid_label<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    Vec::from_iter(fitted(lines).iter().map(|line| mermaid_text(line))).join("<br>")
}

/// Graphviz reads backslash escapes and HTML entities inside a quoted label.
fn dot_text(text: &str) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '&' => "&amp;".to_owned(),
        _ if c.is_control() => format!("\\{}", c.escape_default()),
        _ => c.to_string(),
    };
    text.chars().map(escaped).collect()
}

/// Mermaid reads HTML and Markdown inside a label, so only what is plain in both passes as it is.
fn mermaid_text(text: &str) -> String {
    let escaped = |c: char| match c {
        _ if c.is_alphanumeric() || " ,=".contains(c) => c.to_string(),
        _ if c.is_control() => mermaid_text(&c.escape_default().to_string()),
        _ => format!("#{};", u32::from(c)),
    };
    text.chars().map(escaped).collect()
}
