//! Drives the real rust-analyzer. Without one the test is skipped, unless `CI` is set.

mod client;
mod editor;
mod installation;

use std::io::Write;

use client::Client;
use editor::Editor;
use installation::Installation;

/// One test, since the server takes most of the time to start.
#[test]
fn rust_analyzer_understands_a_body() {
    let installation = match Installation::find() {
        Ok(installation) => installation,
        Err(reason) => {
            assert!(std::env::var_os("CI").is_none(), "{reason}");
            // Not `eprintln!`, which the test harness would swallow.
            return writeln!(std::io::stderr(), "skipped: {reason}").unwrap();
        }
    };
    let root = installation::make_crate("fn main() {}");
    let mut editor = Editor::new(Client::start(&installation, &root));
    assert_eq!(editor.problems(""), []);
    let half_typed = [
        ["", ""],
        ["readings.", ""],
        ["", "let spare = ;"],
        ["yield may(hot).", ""],
        ["", "yield must(goal > );"],
        ["let", "if"],
        ["if first.", "for n in"],
        ["yield", "let n ="],
    ];
    for around in half_typed {
        editor.around = around;
        completes(&mut editor);
        shows_types(&mut editor);
        goes_to_definitions(&mut editor);
        renames(&mut editor);
        marks_errors(&mut editor);
    }
}

fn completes(editor: &mut Editor) {
    let labels = ["may", "must", "wait_for", "request", "soft", "must_finish"];
    let cases: [(&str, &[&str]); 19] = [
        ("yield must(le$);", &["level"]),
        ("yield must($);", &["level", "hot", "round"]),
        ("yield must(hot && level > ro$);", &["round"]),
        ("yield must(level > $);", &["goal", "level"]),
        ("let copy = rea$;", &["readings", "first", "goal"]),
        ("event.get(h$);", &["hot"]),
        ("readings.$", &["push", "len"]),
        ("first.$", &["get", "holds"]),
        ("yield must(level > readings.$);", &["len"]),
        ("if first.$", &["get"]),
        ("if first.$ { return; }", &["get"]),
        ("for n in readings.$", &["iter"]),
        ("let n = readings.$", &["len"]),
        ("match round { 0 => readings.$, _ => {} }", &["clear"]),
        ("let full = formula!(level > ro$);", &["round"]),
        ("yield $", &labels),
        ("yield wa$;", &["wait_for"]),
        ("yield may(hot).$", &labels),
        ("let next = yield may(hot).wa$;", &["wait_for"]),
    ];
    for (statement, expected) in cases {
        let found = editor.completions(statement);
        let is_offered = |name: &&str| found.iter().any(|it| it == name);
        assert!(
            expected.iter().all(is_offered),
            "`{statement}` beside {:?}: {found:?}",
            editor.around
        );
    }
}

fn shows_types(editor: &mut Editor) {
    for (statement, expected) in [
        ("drop(read$ings);", "readings: Vec<i64>"),
        ("drop(fir$st);", "first: Event"),
        ("yield must(level > ro$und);", "round: i64"),
        ("yield must(le$vel > 0);", "Var<Int>"),
        ("yield must(le$vel > 0);", "How full the tank is."),
        ("yield mu$st(hot);", "Every event satisfies the constraint"),
    ] {
        let found = editor.hover(statement);
        assert!(
            found.contains(expected),
            "`{statement}` beside {:?}: {found}",
            editor.around
        );
    }
}

fn goes_to_definitions(editor: &mut Editor) {
    for (statement, expected) in [
        ("yield must(le$vel > 0);", "static [level]: Int;"),
        ("yield must(level > go$al);", "fn fill(mut [goal]: i64) {"),
        ("drop(read$ings);", "let mut [readings] = Vec::new();"),
        ("spawn(fi$ll(1));", "fn [fill](mut goal: i64) {"),
    ] {
        let found = editor.definitions(statement);
        assert!(
            found == [expected],
            "`{statement}` beside {:?}: {found:?}",
            editor.around
        );
    }
}

fn renames(editor: &mut Editor) {
    for (statement, name) in [
        ("yield must(le$vel > 0);", "level"),
        ("drop(fir$st);", "first"),
        ("drop(go$al);", "goal"),
        ("drop(read$ings);", "readings"),
    ] {
        let (before, after) = editor.rename(statement);
        assert!(
            after == before.replace(name, "renamed"),
            "beside {:?}:\n{after}",
            editor.around
        );
    }
}

fn marks_errors(editor: &mut Editor) {
    let others = editor.problems("").len();
    for (statement, place, message) in [
        (
            "yield reqest(hot);",
            "yield [reqest](hot);",
            "did you mean `request`?",
        ),
        (
            "yield must(level = 3);",
            "yield must(level [=] 3);",
            "compares with `==`",
        ),
        ("if hot {}", "if [hot] {}", "`hot` is a solver variable"),
        (
            "let _: bool = round;",
            "let _: bool = [round];",
            "expected bool, found i64",
        ),
    ] {
        let found = editor.problems(statement);
        let is_marked = found
            .iter()
            .any(|it| it.0 == place && it.1.contains(message));
        assert!(
            is_marked && found.len() == others + 1,
            "`{statement}` beside {:?}: {found:?}",
            editor.around
        );
    }
}
