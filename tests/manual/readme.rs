//! The README's compile error is one that the compiler gives.

use std::fs;
use std::path::Path;

fn is_pinned_under(folder: &Path, error: &str) -> bool {
    fs::read_dir(folder).unwrap().any(|entry| {
        let path = entry.unwrap().path();
        match path.is_dir() {
            true => is_pinned_under(&path, error),
            false => fs::read_to_string(path).is_ok_and(|pinned| pinned.contains(error)),
        }
    })
}

#[test]
fn its_compile_error_is_a_pinned_one() {
    let mut blocks = include_str!("../../README.md").split("```text\n");
    let block = blocks.find(|block| block.starts_with("error")).unwrap();
    let (error, _) = block.split_once("```").unwrap();
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("ui-tests/fail");
    assert!(is_pinned_under(&cases, error));
}
