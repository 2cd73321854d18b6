//! Pictures and records, read back. Whatever a name holds, it stays text.

use sbp_runtime::Graph;
use sbp_runtime::prelude::*;
use serde_json::{Value, json};

use crate::common::philosophers::table;
use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Left,
    Right,
}

scenario!(
    static hot: Bool;
    static tap: Tap;
    static doses: Int;
    static temp: Real;

    fn keep_any_dose_below(most: i64, beside: Formula) {
        let event = yield request(0 <= doses && doses < most && beside);
        assert!(event.get(doses) < most - 1);
        yield must(doses == event.get(doses));
    }

    fn refill() {
        yield wait_for(tap == Tap::Left);
        for _ in 0..3 {
            yield request(hot).block(doses > "a \"quote\" <b>".len());
        }
    }
);

fn awkward_values() -> Trace {
    let requests = vec![
        formula!(hot && tap == Tap::Right && doses == -3 && temp * 3 == 101),
        formula!(doses == (1i64 << 53) + 1 && temp == 0.1),
        formula!(temp * temp == 2 && temp > 0),
    ];
    Model::new().with(request_each(requests)).run(9).unwrap()
}

/// One event sets a flag of each name, and then comes a deadlock.
fn hostile_model() -> Model {
    let flags = HOSTILE_NAMES.map(Var::<Bool>::new);
    Model::new().with(request_each(vec![
        formula!(all(flags)),
        formula!(all(flags) && !flags[1]),
    ]))
}

fn parsed(trace: &Trace) -> Value {
    serde_json::from_str(&trace.to_json()).unwrap()
}

#[test]
fn json_has_exact_values() {
    let event = |step, values| json!({ "step": step, "posted": false, "values": values });
    let events = [
        event(
            1,
            json!({ "hot": true, "tap": "Right", "doses": -3, "temp": "101/3" }),
        ),
        event(
            2,
            json!({ "hot": false, "tap": "Left", "doses": "9007199254740993", "temp": "0.1" }),
        ),
        event(
            3,
            json!({ "hot": false, "tap": "Left", "doses": 0, "temp": "root(2, x^2 - 2)" }),
        ),
    ];
    assert_eq!(
        parsed(&awkward_values()),
        json!({ "events": events, "end": "idle" })
    );
}

#[test]
fn json_keeps_any_name_and_says_how_the_run_ended() {
    let json = parsed(&hostile_model().run(9).unwrap());
    let expected: Value = HOSTILE_NAMES.into_iter().map(|name| (name, true)).collect();
    assert_eq!(
        (&json["events"][0]["values"], &json["end"]),
        (&expected, &json!("deadlock"))
    );
    assert_mentions(&json["conflict"], &["request_each"]);
    assert_eq!(
        parsed(&hostile_model().run(1).unwrap())["end"],
        "step_limit"
    );
}

fn cells(trace: &Trace) -> Vec<Vec<String>> {
    let text = trace.to_csv();
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(text.as_bytes());
    reader.deserialize().collect::<Result<_, _>>().unwrap()
}

#[test]
fn csv_has_exact_values() {
    let expected = [
        ["step", "hot", "tap", "doses", "temp", "posted"],
        ["1", "true", "Right", "-3", "101/3", "false"],
        ["2", "false", "Left", "9007199254740993", "0.1", "false"],
        ["3", "false", "Left", "0", "root(2, x^2 - 2)", "false"],
    ];
    assert_eq!(cells(&awkward_values()), expected);
}

#[test]
fn csv_keeps_any_name_and_no_cell_is_a_formula() {
    let headings = &cells(&hostile_model().run(9).unwrap())[0];
    let as_text = HOSTILE_NAMES.map(|name| match name.starts_with(['=', '+', '-', '@']) {
        true => format!("'{name}"),
        false => name.to_owned(),
    });
    assert_eq!(headings[1..=HOSTILE_NAMES.len()], as_text);

    let negative = Model::new().with(request_once(formula!(temp * 3 == -1 && doses == -1)));
    assert_eq!(
        cells(&negative.run(1).unwrap())[1],
        ["1", "-1", "'-1/3", "false"]
    );
}

/// Splits DOT into its syntax, with every quoted string emptied, and the strings as they show.
fn dot_parts(dot: &str) -> (String, Vec<String>) {
    let (mut syntax, mut strings, mut chars) = (String::new(), Vec::new(), dot.chars());
    while let Some(c) = chars.next() {
        syntax.push(c);
        if c == '"' {
            let shown = std::iter::from_fn(|| match chars.next().expect("a string is closed") {
                '"' => None,
                '\\' => chars.next().map(|c| if c == 'n' { '\n' } else { c }),
                c => Some(c),
            });
            strings.push(shown.collect::<String>().replace("&amp;", "&"));
        }
    }
    (syntax, strings)
}

/// The same for Mermaid, where a string has no quote in it and `#35;` stands for a character.
fn mermaid_parts(mermaid: &str) -> (String, Vec<String>) {
    let pieces: Vec<&str> = mermaid.split('"').collect();
    let shown = |string: &&str| {
        let string = string.replace("<br>", "\n");
        assert!(
            !string.contains(['<', '>', '&', '`', '%', '\\']),
            "markup in {string}"
        );
        let mut parts = string.split('#');
        let start = parts.next().unwrap().to_owned();
        parts.fold(start, |text, part| {
            let (code, rest) = part.split_once(';').unwrap();
            format!(
                "{text}{}{rest}",
                char::from_u32(code.parse().unwrap()).unwrap()
            )
        })
    };
    let syntax = pieces.iter().step_by(2).copied().collect();
    (syntax, pieces[1..].iter().step_by(2).map(shown).collect())
}

#[test]
fn no_name_changes_the_syntax_of_a_picture() {
    let pictures = |name| {
        let model = Model::new().with(request_once(Var::<Bool>::new(format!("({name})")).into()));
        let graph = model.explore().unwrap();
        [
            dot_parts(&graph.to_dot()),
            mermaid_parts(&graph.to_mermaid()),
        ]
    };
    for name in HOSTILE_NAMES {
        for ((syntax, strings), (plain_syntax, _)) in
            pictures(name).into_iter().zip(pictures("plain"))
        {
            assert_eq!(syntax, plain_syntax, "{name:?}");
            // Long labels are wrapped, and control characters are spelled out.
            let squeezed = |text: &str| text.split_whitespace().collect::<String>();
            let shown = squeezed(&strings.concat());
            assert!(!shown.contains(char::is_control), "{shown:?}");
            name.split(char::is_control)
                .for_each(|part| assert_mentions(&shown, &[&squeezed(part)]));
        }
    }
}

#[test]
fn a_graph_is_drawn_whole_with_its_counterexample_marked() {
    let graph = table(3).explore().unwrap();
    let (dot, mermaid) = (
        dot_parts(&graph.to_dot()).0,
        mermaid_parts(&graph.to_mermaid()).0,
    );
    let count = |text: &str, parts: &[&str]| {
        text.lines()
            .filter(|line| parts.iter().all(|part| line.contains(part)))
            .count()
    };
    // One more arrow leads to the first state.
    let arrows = graph.transitions() + 1;
    assert_eq!(
        [count(&dot, &["->"]), count(&mermaid, &["-->"])],
        [arrows; 2]
    );
    assert_eq!(
        count(&dot, &["[label="]),
        graph.states() + graph.transitions()
    );
    assert_eq!(
        [
            count(&dot, &["->", "color"]),
            count(&mermaid, &["linkStyle"])
        ],
        [3; 2]
    );
    assert_eq!(
        [count(&dot, &["filled"]), count(&mermaid, &["fill:"])],
        [1; 2]
    );
}

scenario!(
    fn count_silently(top: u32) {
        let mut secret = Secret(0);
        for _ in 0..top {
            yield request(doses == 1);
        }
        while secret.0 < 2 {
            secret.0 += 1;
            yield request(doses == 1);
        }
    }

    fn follow_doses() {
        loop {
            yield request(doses == (doses.previous() + 1) % 3);
        }
    }
);

#[derive(Clone, PartialEq)]
struct Secret(u8);

/// The text of each box, less its number.
fn boxes(model: Model) -> Vec<String> {
    let graph = model.explore().unwrap();
    let dot = graph.to_dot();
    let shapes = dot
        .lines()
        .filter(|it| it.contains("[label=") && !it.contains("->"));
    let text = |line| Some(dot_parts(line).1[0].split_once('\n')?.1.to_owned());
    let boxes = Vec::from_iter(shapes.map(|line| text(line).unwrap_or_default()));
    let distinct = std::collections::HashSet::<_>::from_iter(&boxes);
    assert_eq!(distinct.len(), graph.states(), "{boxes:#?}");
    boxes
}

#[test]
fn boxes_tell_the_scenarios_and_the_states_apart() {
    let five = boxes(table(5));
    let is_cut = |text: &&String| text.contains('…') || text.lines().count() != 10;
    assert_eq!(five.iter().find(is_cut), None);
    for who in 0..5 {
        let call = format!(
            "philosopher(who = {who}, forks = [{who}, {}]",
            (who + 1) % 5
        );
        assert_mentions(&five[0], &[&call]);
    }
    let crowd = (2..20).map(|dose| crate::common::wait_once(formula!(doses == dose)));
    let counting = boxes(Model::new().with(count_silently(2)).with_all(crowd));
    assert_mentions(
        &counting[1],
        &["as in 0, but now\ncount_silently(for _ in 0..top: 0 more)"],
    );
    assert_eq!(counting[4], "as in 3, with 1 ended");
    assert_mentions(
        &boxes(Model::new().with(follow_doses()))[2],
        &["previous: doses = 2"],
    );
}

#[test]
fn a_scenario_is_drawn_with_a_box_for_each_yield() {
    let pictures = [
        (dot_parts(&refill().to_dot()), "->"),
        (mermaid_parts(&refill().to_mermaid()), "-->"),
    ];
    for ((syntax, strings), arrow) in pictures {
        let labels = [
            "refill",
            "wait_for(tap == Tap::Left)",
            "request(hot)\nblock(",
            "quote\\\" <b>",
        ];
        assert_mentions(strings.concat(), &labels);
        for (from, to) in [
            ("start", "s0"),
            ("s0", "s1"),
            ("s0", "s2"),
            ("s1", "s1"),
            ("s1", "s2"),
        ] {
            assert_mentions(&syntax, &[&format!("{from} {arrow} {to}")]);
        }
        assert_eq!(syntax.matches(arrow).count(), 5);
    }
}

fn many_flags(count: usize) -> Formula {
    formula!(all(
        (0..count).map(|i| Var::<Bool>::new(format!("a_long_flag_{i}")))
    ))
}

/// The first state has `arrows` transitions, each of which sets `flags` flags. The last one fails.
fn wide_graph(arrows: i64, flags: usize) -> Graph {
    let model = Model::new().with(keep_any_dose_below(arrows, many_flags(flags)));
    model.explore().unwrap()
}

/// One state, with a loop of a wide label for each scenario.
fn loops(count: i64) -> Graph {
    let flags = many_flags(10);
    let scenarios = (0..count).map(|dose| request_for_ever(formula!(doses == dose && flags)));
    Model::new().with_all(scenarios).explore().unwrap()
}

#[test]
fn a_wide_event_is_wrapped_and_says_what_is_left_out() {
    let graph = wide_graph(1, 1500);
    for (_, strings) in [
        dot_parts(&graph.to_dot()),
        mermaid_parts(&graph.to_mermaid()),
    ] {
        assert!(strings.iter().all(|text| text.len() < 2000));
        assert_mentions(
            strings.concat(),
            &["a_long_flag_0", "\n… too long to draw: "],
        );
    }
}

#[test]
fn mermaid_gets_no_more_than_it_takes_with_the_counterexample_and_a_note() {
    for graph in [table(5).explore().unwrap(), wide_graph(60, 60)] {
        let mermaid = graph.to_mermaid();
        let (syntax, strings) = mermaid_parts(&mermaid);
        let arrows = syntax.matches("-->").count();
        assert!(arrows <= 500 && mermaid.len() <= 50_000);
        assert!(arrows == 500 || mermaid.len() > 48_000, "more would fit");
        let share = format!("{arrows} of {} arrows", graph.transitions() + 1);
        assert_mentions(strings.concat(), &["Too large for Mermaid", &share]);
        let path = violation(Ok(graph.verdict())).events().len();
        assert_eq!(syntax.matches("linkStyle").count(), path);
        assert_eq!(syntax.matches("fill:").count(), 1);
    }
}

#[test]
fn graphviz_lays_out_tangled_graphs_and_wide_labels() {
    use std::io::Write;
    use std::process::{Command, Stdio};

    for graph in [
        table(3).explore().unwrap(),
        table(4).explore().unwrap(),
        wide_graph(1, 1500),
        loops(50),
        loops(100),
    ] {
        let mut dot = Command::new("dot");
        dot.arg("-Tsvg")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let Ok(mut dot) = dot.spawn() else {
            return eprintln!("skipped: Graphviz is not installed");
        };
        let source = graph.to_dot();
        dot.stdin
            .take()
            .unwrap()
            .write_all(source.as_bytes())
            .unwrap();
        let output = dot.wait_with_output().unwrap();
        assert!(output.status.success(), "{graph:?}");
        let svg = String::from_utf8(output.stdout).unwrap();
        assert_eq!(
            svg.matches("class=\"edge\"").count(),
            graph.transitions() + 1
        );
    }
}
