//! Boxes and arrows, as Graphviz DOT and as Mermaid.

const RED: &str = "#c62828";
const PINK: &str = "#ffcdd2";
/// Mermaid would otherwise break a box's lines at 200 pixels.
const MERMAID_WIDE_BOXES: &str = r#"%%{init: {"flowchart": {"wrappingWidth": 600}}}%%"#;

#[derive(Default)]
pub(crate) struct Diagram {
    pub title: Option<&'static str>,
    /// Whether the shapes should stand in one column, as far as the arrows allow.
    pub is_column: bool,
    pub shapes: Vec<Shape>,
    /// The shapes that an arrow from the starting dot leads to.
    pub entries: Vec<usize>,
    pub arrows: Vec<Arrow>,
}

pub(crate) struct Shape {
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
        lines.extend(self.title.map(|title| {
            format!(
                "label=\"{}\"; labelloc=t; fontname=\"Helvetica\";",
                dot_text(title)
            )
        }));
        let marked = format!(", color=\"{RED}\", penwidth=2");
        for (id, shape) in self.shapes.iter().enumerate() {
            let label: Vec<String> = shape.lines.iter().map(|line| dot_text(line)).collect();
            let style = match shape.look {
                Look::Plain => String::new(),
                Look::Marked => marked.clone(),
                Look::Failure => format!("{marked}, style=filled, fillcolor=\"{PINK}\""),
                Look::End => ", shape=ellipse".to_owned(),
            };
            lines.push(format!("s{id} [label=\"{}\"{style}];", label.join("\\n")));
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
                dot_text(label)
            ));
        }
        format!("digraph {{\n  {}\n}}\n", lines.join("\n  "))
    }

    pub fn to_mermaid(&self) -> String {
        let start = self.title.map_or("start((start))".to_owned(), |title| {
            format!("start([\"{}\"])", mermaid_text(title))
        });
        let mut lines = vec![start];
        let marked = format!("stroke:{RED},stroke-width:3px");
        for (id, shape) in self.shapes.iter().enumerate() {
            let label: Vec<String> = shape.lines.iter().map(|line| mermaid_text(line)).collect();
            let (open, close) = if matches!(shape.look, Look::End) {
                ("([", "])")
            } else {
                ("[", "]")
            };
            lines.push(format!("s{id}{open}\"{}\"{close}", label.join("<br>")));
            match shape.look {
                Look::Plain | Look::End => {}
                Look::Marked => lines.push(format!("style s{id} {marked}")),
                Look::Failure => lines.push(format!("style s{id} {marked},fill:{PINK},color:#000")),
            }
        }
        for (number, arrow) in self.arrows.iter().enumerate() {
            let label = match mermaid_text(&arrow.label) {
                text if text.trim().is_empty() => String::new(),
                text => format!("|\"{text}\"|"),
            };
            lines.push(format!("s{} -->{label} s{}", arrow.from, arrow.to));
            lines.extend(arrow.marked.then(|| format!("linkStyle {number} {marked}")));
        }
        lines.extend(self.entries.iter().map(|id| format!("start --> s{id}")));
        lines.push(MERMAID_WIDE_BOXES.to_owned());
        format!("flowchart TD\n  {}\n", lines.join("\n  "))
    }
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
