//! Each fix that a diagnostic suggests, applied below a comment that quotes it. The test is that
//! they compile, and that none is missing.

#![allow(dead_code, reason = "the programs are only compiled")]

use std::fs;
use std::path::{Path, PathBuf};

mod declarations;
mod formulas;
mod state;
mod yields;

/// The lines of every file under `folder` that has this extension.
fn lines(folder: &Path, extension: &str) -> Vec<(PathBuf, String)> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
        if path.is_dir() {
            found.extend(lines(&path, extension));
        } else if path.extension().is_some_and(|it| it == extension) {
            let text = fs::read_to_string(&path).unwrap();
            found.extend(text.lines().map(|line| (path.clone(), line.to_owned())));
        }
    }
    found
}

/// What the macros and the runtime suggest. rustc's own help is indented less, or follows a `=`.
fn suggestions() -> Vec<(PathBuf, String)> {
    let recorded = lines("fail".as_ref(), "stderr").into_iter();
    let helps = recorded.filter_map(|(file, line)| {
        let help = match line.split_once("use of deprecated ") {
            Some((_, warning)) => warning.split_once("; ")?.1,
            None => line.strip_prefix("       help: ")?,
        };
        Some((file, format!("help: {help}")))
    });
    let source = lines("../sbp-core/src".as_ref(), "rs").into_iter();
    let notes = source.filter_map(|(file, line)| {
        let (note, _) = line.trim().strip_prefix("note = \"")?.rsplit_once('"')?;
        let note = note.replace("{{", "{").replace("}}", "}");
        Some((file, format!("note: {note}")))
    });
    helps.chain(notes).collect()
}

#[test]
fn each_suggestion_is_applied() {
    let fixes = lines("tests/fixes".as_ref(), "rs");
    let quoted: Vec<_> = (fixes.iter())
        .filter_map(|(_, line)| line.trim().strip_prefix("// "))
        .collect();
    let suggestions = suggestions();
    for kind in ["help: ", "note: "] {
        let of_kind = suggestions.iter().filter(|(_, it)| it.starts_with(kind));
        assert!(of_kind.count() >= 25, "the {kind}lines were not found");
    }
    let missing: Vec<_> = (suggestions.iter())
        .filter(|(_, suggestion)| !quoted.contains(&&**suggestion))
        .collect();
    assert!(
        missing.is_empty(),
        "apply these in tests/fixes/: {missing:#?}"
    );
}
