//! The models and helpers that many tests use.

pub mod philosophers;
mod scenarios;

use sbp_runtime::prelude::*;
use sbp_runtime::{Counterexample, Error, Incomplete, Synthesis};

pub use scenarios::*;

/// The first line of `source` that has `text`, counted from 1.
pub fn line_of(source: &str, text: &str) -> u32 {
    let place = source.lines().position(|line| line.contains(text));
    place.expect("the source has the text") as u32 + 1
}

#[track_caller]
pub fn next_event(run: &mut Run) -> Event {
    match run.step() {
        Ok(Step::Event(event)) => event,
        step => panic!("{step:?} is no event"),
    }
}

#[track_caller]
pub fn first_event(model: Model) -> Event {
    next_event(&mut model.start())
}

pub fn values_of<S: Sort>(var: Var<S>, events: &[Event]) -> Vec<S::Value> {
    events.iter().map(|event| event.get(var)).collect()
}

/// Calls `check` with an empty model, once with shortcuts and once with z3 alone.
pub fn both_ways(check: impl Fn(Model)) {
    for shortcuts in [true, false] {
        println!("shortcuts: {shortcuts}");
        check(Model::new().shortcuts(shortcuts));
    }
}

/// `model` under each built-in rule.
pub fn under_each_rule(model: &Model) -> [(&'static str, Model); 5] {
    let model = || model.clone();
    [
        ("MayMust", model()),
        ("Conjunction", model().rule(rules::Conjunction)),
        ("MaxMay", model().rule(rules::MaxMay)),
        ("Separately", model().rule(rules::Separately)),
        ("Priority", model().rule(rules::Priority)),
    ]
}

#[track_caller]
pub fn assert_mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in: {text}");
    }
}

#[track_caller]
pub fn violation(verdict: Result<Verdict, Error>) -> Counterexample {
    match verdict {
        Ok(Verdict::Violated(counterexample)) => counterexample,
        other => panic!("{other:?} is no violation"),
    }
}

#[track_caller]
pub fn reason(verdict: Result<Verdict, Error>) -> Incomplete {
    match verdict {
        Ok(Verdict::Incomplete(reason)) => reason,
        other => panic!("{other:?} is not incomplete"),
    }
}

#[track_caller]
pub fn controller(synthesis: Result<Synthesis, Error>) -> Model {
    match synthesis {
        Ok(Synthesis::Controller(model)) => model,
        other => panic!("{other:?} is no controller"),
    }
}

/// Names that would break out of a table, a quoted string, a label or a cell.
pub const HOSTILE_NAMES: [&str; 14] = [
    "",
    "a \"quoted\" name",
    "ends in a backslash \\",
    "two\nlines\r\n",
    "nul\0byte",
    "|bars| (parens) ; semicolon",
    "\"]; s0 -> evil [label=\"",
    "<script>alert(1)</script> &amp; `code` #35; %%",
    "commas, and\ttabs",
    "温度 ≥ 🌡",
    "=SUM(A1:A9)",
    "+1",
    "-cmd",
    "@home",
];

const IN_CHILD: &str = "SBP_TEST_IN_CHILD";

pub fn is_child_process() -> bool {
    std::env::var_os(IN_CHILD).is_some()
}

/// Runs the calling test alone in a new process, where it must pass, and gives what it printed.
pub fn rerun_in_child_process() -> String {
    let thread = std::thread::current();
    let test = thread
        .name()
        .expect("the harness names a thread after its test");
    let child = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--nocapture", "--exact", test])
        .env(IN_CHILD, "1")
        .output()
        .unwrap();
    let [printed, errors] =
        [&child.stdout, &child.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(printed.contains(" 1 passed"), "{printed}{errors}");
    printed.into_owned()
}
