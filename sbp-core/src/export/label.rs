//! Fitting text of any length into a box, or beside an arrow.

const WIDTH: usize = 80;
/// The most lines in a label. Even with every character escaped, a label then stays under
/// Graphviz's 16,384 bytes for a string, and well under Mermaid's 50,000 for a picture.
const MAX_LINES: usize = 12;

/// Wraps long lines, at a space where there is one. If lines are left out, a last line says so.
pub(super) fn fitted<'a>(lines: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let mut wrapped = lines.into_iter().flat_map(wrapped);
    let mut kept: Vec<String> = wrapped.by_ref().take(MAX_LINES).map(Into::into).collect();
    let left_out: usize = wrapped.map(|line| line.chars().count()).sum();
    kept.extend((left_out > 0).then(|| format!("… too long to draw: {left_out} more characters")));
    kept
}

/// Whether [`fitted`] would leave nothing out.
pub(crate) fn fits(lines: &[String]) -> bool {
    lines
        .iter()
        .flat_map(|line| wrapped(line))
        .nth(MAX_LINES)
        .is_none()
}

fn wrapped(line: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let Some((limit, _)) = text.char_indices().nth(WIDTH) else {
            return Some(text);
        };
        let after = |gap: &str| text[..limit].rfind(gap).map(|at| at + gap.len());
        let (line, more) = text.split_at(after(", ").or_else(|| after(" ")).unwrap_or(limit));
        rest = Some(more);
        Some(line)
    })
}
