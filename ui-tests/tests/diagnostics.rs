//! What rustc prints for each mistake. `TRYBUILD=overwrite` writes the `.stderr` files anew.

use std::fs;
use std::path::{Path, PathBuf};

#[test]
fn each_mistake_reads_as_recorded() {
    trybuild::TestCases::new().compile_fail("fail/*/*.rs");
}

/// Apart from the others, since with a passing case trybuild builds each where it would only check.
#[test]
fn near_misses_pass() {
    let cases = trybuild::TestCases::new();
    cases.pass("pass/*.rs");
    cases.compile_fail("fail_in_build/*.rs");
}

fn recordings() -> Vec<(PathBuf, String)> {
    let entries = |folder: &Path| fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let files = entries("fail".as_ref()).flat_map(|folder| entries(&folder));
    let recordings: Vec<_> = files
        .filter(|file| file.extension().is_some_and(|it| it == "stderr"))
        .map(|file| (file.clone(), fs::read_to_string(file).unwrap()))
        .collect();
    assert!(recordings.len() >= 70);
    recordings
}

fn headlines(stderr: &str) -> impl Iterator<Item = &str> {
    stderr.lines().filter(|line| line.starts_with("error"))
}

#[test]
fn one_mistake_gives_one_error() {
    for (file, stderr) in recordings() {
        if !file.starts_with("fail/several") {
            assert_eq!(headlines(&stderr).count(), 1, "{}", file.display());
        }
    }
}

#[test]
fn errors_speak_of_what_the_user_wrote() {
    for (file, stderr) in recordings() {
        for headline in headlines(&stderr) {
            // A warning that needs types is a deprecated method, whose path rustc puts first.
            let method = headline.strip_prefix("error: use of deprecated method ");
            let headline = method.map_or(headline, |rest| rest.split_once("`: ").unwrap().1);
            let is_generated = ["__", "op_", "Local"]
                .iter()
                .any(|it| headline.contains(it));
            assert!(!is_generated, "{}: {headline}", file.display());
        }
        let marks_the_invocation = stderr.contains("/ scenario!(");
        assert!(!marks_the_invocation, "{}", file.display());
    }
}

/// rustc quotes the standard library only where its source is installed.
#[test]
fn no_recording_depends_on_the_machine() {
    for (file, stderr) in recordings() {
        assert!(
            !stderr.contains("$RUST") && !stderr.contains("$CARGO"),
            "{}",
            file.display()
        );
    }
}

/// A message without its names and numbers.
fn wording(message: &str) -> String {
    let prose: String = message.split('`').step_by(2).collect();
    prose.replace(|letter: char| letter.is_ascii_digit(), "")
}

#[test]
fn the_manual_lists_each_message() {
    let page = fs::read_to_string("../docs/diagnostics.md").unwrap();
    let cells = page
        .lines()
        .filter_map(|row| row.strip_prefix("| ")?.split(" | ").next());
    let listed: Vec<_> = cells.map(wording).collect();
    for (file, stderr) in recordings() {
        if file.starts_with("fail/rust") || file.starts_with("fail/several") {
            continue;
        }
        for headline in headlines(&stderr) {
            let headline = wording(headline);
            let (_, message) = headline.split_once(": ").unwrap();
            let message = message.trim_start_matches("use of deprecated macro : ");
            let message = message.trim_start_matches("use of deprecated method : ");
            let message = message.split("; ").next().unwrap();
            assert!(listed.iter().any(|it| it == message), "{}", file.display());
        }
    }
}
