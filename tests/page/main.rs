//! The page that plays a run, in headless Chromium. Pages and screenshots go to `target/tmp/pages`.

#![cfg(unix)]

mod browser;

use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{Counterexample, ErrorKind};
use serde_json::{Value, json};

use crate::browser::Page;

#[derive(Clone, Debug, PartialEq, Sort)]
enum Note {
    Blank,
    Signed { name: String, size: u8 },
}

scenario!(
    static hot: Bool;
    static cold: Bool;
    static note: Note;
    #[range(0..=100)]
    static speed: Int;
    static turn: Int;
    #[input]
    static limit: Int;
    #[posted]
    static press: Bool;

    fn add_hot() {
        for _ in 0..2 {
            yield request(hot);
        }
    }

    fn add_cold() {
        yield request(cold);
    }

    fn alternate() {
        loop {
            yield wait_for(hot).block(cold);
            yield wait_for(cold).block(hot);
        }
    }

    fn hurry() {
        let mut last = 0;
        loop {
            last = (yield request(speed > last).maximize(speed)).get(speed);
        }
    }

    fn warm_up() {
        for most in [10, 20, 30] {
            yield must(speed <= most).soft(speed > 15).wait_for(true);
        }
    }

    fn obey() {
        yield must(speed <= limit);
    }

    fn spin() {
        yield request(speed == 9);
        loop {
            yield request(speed == 1);
            yield request(speed == 2);
        }
    }

    fn starve() {
        yield wait_for(hot).must_finish();
    }

    fn no_two() {
        yield wait_for(speed == 2);
        panic!("two <b>is</b> too many");
    }

    fn nap() {
        yield wait_for(press);
        yield timeout(Duration::from_secs(5));
        spawn(add_cold());
        yield wait_for(cold);
        yield timeout(Duration::from_secs(1));
        yield request(hot).block(hot);
    }

    fn ask(formula: Formula) {
        yield request(formula);
    }

    fn take_turns(who: i64, of: i64) {
        loop {
            if who > 0 {
                yield wait_for(turn == who - 1);
            }
            yield request(turn == who);
            if who == 0 {
                yield wait_for(turn == of - 1);
            }
        }
    }

    fn sleep() {
        yield wait_for(false);
    }
);

fn page_of_run(name: &str, model: &Model, steps: usize) -> Option<Page> {
    let trace = model.run(steps).unwrap();
    Page::new(name, model.to_html(trace.events()).unwrap())
}

fn violation(verdict: Result<Verdict, sbp_runtime::Error>) -> Counterexample {
    match verdict {
        Ok(Verdict::Violated(counterexample)) => counterexample,
        other => panic!("{other:?} is no violation"),
    }
}

#[track_caller]
fn assert_mentions(text: &Value, parts: &[&str]) {
    let text = text.as_str().unwrap();
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in: {text}");
    }
}

fn taps() -> Model {
    Model::new()
        .with(add_hot())
        .with(add_cold())
        .with(alternate())
}

#[test]
fn lanes_show_who_asked_blocked_and_woke_and_the_keys_step() {
    let Some(page) = page_of_run("taps", &taps(), 10) else {
        return;
    };
    let seen = page.at("#step=2").ask(
        r#"return {
            linked: [user.title(), user.details()],
            headings: user.texts(".heading span"),
            lanes: [0, 1, 2].map(user.lane),
            keys: ["ArrowRight", "ArrowRight", "ArrowRight", "Home", "ArrowLeft", "End", "ArrowLeft"].map((it) => user.press(it)),
            clicked: (user.all(".heading span")[1].click(), user.title()),
            filtered: ["ADD", "alt | cold", "!hot", "nobody"].map(user.filter),
            link: location.hash,
            all: user.filter(""),
            looks: [user.paper(document.body), user.leastContrast()],
        }"#,
    );
    assert_eq!(seen["linked"][0], "Step 2");
    assert_mentions(
        &seen["linked"][1],
        &[
            "add_cold: may(cold)",
            "blocked by alternate",
            "blocks add_hot",
            "wait_for(cold)",
            "main.rs:",
        ],
    );
    assert_eq!(seen["headings"], json!(["hot", "cold", "hot", "idle"]));
    let lanes = json!([
        ["met wait woke", "may wait", "met wait woke", ""],
        ["may wait", "met wait woke", "", ""],
        [
            "blocks wait woke",
            "blocks wait woke",
            "must wait woke",
            "must wait"
        ],
    ]);
    assert_eq!(seen["lanes"], lanes);
    let end = "After 3 steps";
    assert_eq!(
        seen["keys"],
        json!(["Step 3", end, end, "Step 1", "Step 1", end, "Step 3"])
    );
    assert_eq!(seen["clicked"], "Step 2");
    let filtered = json!([
        ["add_hot", "add_cold"],
        ["add_cold", "alternate"],
        ["alternate"],
        []
    ]);
    assert_eq!(seen["filtered"], filtered);
    assert_eq!(seen["link"], "#step=2&filter=nobody");
    assert_eq!(seen["all"], json!(["add_hot", "add_cold", "alternate"]));
    assert!(
        seen["looks"][0].as_f64() > Some(0.9) && seen["looks"][1].as_f64() > Some(4.5),
        "{seen}"
    );
}

#[test]
fn numbers_are_plotted_and_optima_and_deadlocks_explained_in_the_dark() {
    let model = Model::new().with(hurry()).with(warm_up()).with(obey());
    let model = model.with_input(limit, 25).unwrap();
    let Some(page) = page_of_run("speed", &model, 10) else {
        return;
    };
    let seen = page.dark().ask(
        r#"return {
            end: [user.details(), user.all(".blamed").map((it) => it.dataset.lane), user.leastContrast()],
            first: (user.press("Home"), user.details()),
            third: (user.press("ArrowRight"), user.press("ArrowRight"), user.details()),
            plots: user.texts(".plot code"),
            heights: user.all(".plot .points")[0].getAttribute("d").match(/[\d.]+(?=h)/g).map(Number),
            looks: [user.paper(document.body), user.leastContrast()],
        }"#,
    );
    assert_mentions(
        &seen["end"][0],
        &[
            "deadlock",
            "may(speed > 25)",
            "must(speed <= limit)",
            "blocked by obey",
        ],
    );
    assert_eq!(seen["end"][1], json!(["0", "2"]));
    assert_mentions(
        &seen["first"],
        &[
            "is 10, held there by:\n  warm_up",
            "Broke\nwarm_up: soft(speed > 15",
        ],
    );
    assert_mentions(&seen["third"], &["is 25, held there by:\n  obey"]);
    assert_eq!(seen["plots"], json!(["speed = 25", "limit = 25"]));
    let [a, b, c] = [0, 1, 2].map(|at| seen["heights"][at].as_f64().unwrap());
    assert!(
        a > b && ((a - b) / (b - c) - 2.0).abs() < 0.01,
        "10, 20 and 25 are at {a}, {b} and {c}"
    );
    assert!(seen["looks"][0].as_f64() < Some(0.05), "{seen}");
    assert!(
        seen["looks"][1].as_f64() > Some(4.5) && seen["end"][2].as_f64() > Some(4.5),
        "{seen}"
    );
}

#[test]
fn a_counterexample_has_its_cycle_marked() {
    let model = Model::new().with(spin()).with(starve());
    let counterexample = violation(model.verify());
    let Some(page) = Page::new("cycle", counterexample.to_html(&model).unwrap()) else {
        return;
    };
    let seen = page
        .ask(r#"return [user.texts(".heading.cycle span"), user.details(), user.leastContrast()]"#);
    assert_eq!(seen[0], json!(["speed = 1", "speed = 2"]));
    assert_mentions(&seen[1], &["Step 2", "steps 2 to 3 can repeat for ever"]);
    assert!(seen[2].as_f64() > Some(4.5), "{seen}");
}

#[test]
fn outside_events_timeouts_and_spawned_scenarios_are_shown() {
    let model = Model::new().with(nap());
    let counterexample = violation(model.search().may_post(press).verify());
    let of_events = model.to_html(counterexample.events()).unwrap();
    assert!(of_events.contains(r#""kind":"deadlock""#));
    let Some(page) = Page::new("nap", counterexample.to_html(&model).unwrap()) else {
        return;
    };
    let seen = page.ask(
        r#"return [[0, 1].map(user.lane), user.texts(".heading b"), (user.press("ArrowLeft"), user.details())]"#,
    );
    let lanes = json!([
        [
            "wait woke",
            "timeout wait woke",
            "timeout may blocks wait blamed"
        ],
        ["", "met wait woke", ""]
    ]);
    assert_eq!(seen[0], lanes);
    assert_eq!(seen[1], json!(["1 · posted", "2", "end"]));
    assert_mentions(&seen[2], &["Step 2, at 5s", "Timed out first\nnap"]);
}

#[test]
fn names_and_values_stay_text() {
    let texts = [
        "</script><script>user.problems.push('ran')</script>",
        "<img src=missing.png onerror=\"user.problems.push('ran')\">",
        "<!--<script> &amp; `${x}` /* page.js */ /* data */ \\ \u{2028} 温度 🌡",
    ];
    let mut model = Model::new().with(spin()).with(no_two());
    for text in texts {
        let (number, signed) = (
            Var::<Int>::new(text),
            Note::Signed {
                name: text.to_owned(),
                size: 3,
            },
        );
        model = model.with(ask(formula!(number == 1 && note == signed && speed == 9)));
    }
    let error = (0..).find_map(|seed| {
        model
            .clone()
            .seed(seed)
            .run(20)
            .err()
            .filter(|it| it.events().len() == 5)
    });
    let Some(page) = Page::new("text", model.to_html(error.unwrap().events()).unwrap()) else {
        return;
    };
    let seen = page.ask(
        r#"const steps = [user.details(), (user.press("Home"), user.details())];
        for (let step = 0; step < 4; step++) steps.push((user.press("ArrowRight"), user.details()));
        return [steps.join(), user.texts(".plot code").join(), user.all("img").length, document.scripts.length]"#,
    );
    assert_mentions(&seen[0], &texts);
    assert_mentions(&seen[0], &["two <b>is</b> too many"]);
    assert_mentions(&seen[1], &texts);
    assert_mentions(&seen[1], &["note.Signed.size"]);
    // The page has two scripts, and the checks add two.
    assert_eq!([&seen[2], &seen[3]], [0, 4]);
}

#[test]
fn a_large_run_draws_only_what_is_in_sight() {
    let model = Model::new().with_all((0..200).map(|who| take_turns(who, 200)));
    let trace = model.run(1000).unwrap();
    let html = model.to_html(trace.events()).unwrap();
    assert!(html.len() < 300_000, "{} bytes", html.len());
    let Some(page) = Page::new("large", html) else {
        return;
    };
    let seen = page.at("#step=800").ask(
        r#"return [
            user.press("ArrowRight", true), user.texts(".event")[0], user.texts(".heading b").includes("810"),
            user.all("*").length, document.getElementById("omissions").hidden, user.filter("(17,"),
        ]"#,
    );
    assert_eq!(
        json!(seen.as_array().unwrap()[..3]),
        json!(["Step 810", "turn = 9", true])
    );
    assert_eq!(seen[5], json!(["take_turns(17, 200)"]));
    assert!(seen[3].as_u64() < Some(5000) && seen[4] == true, "{seen}");
}

#[test]
fn past_its_size_a_page_says_what_it_left_out() {
    let Some(page) = page_of_run("long", &Model::new().with(spin()), 20_500) else {
        return;
    };
    let seen = page
        .at("#step=20000")
        .ask(r##"return [user.press("ArrowRight"), user.texts("#omissions")[0]]"##);
    assert_eq!(seen[0], "Step 20401");
    assert_mentions(&seen[1], &["Left out: steps 20001 to 20400 of 20500"]);

    let numbers = Vec::from_iter((0..30).map(|at| Var::<Int>::new(format!("n{at:02}"))));
    let wide = Model::new().with(ask(formula!(all(numbers.iter().map(|it| it == 1)))));
    let wide = wide.with_all((0..2004).map(|_| sleep()));
    let html = wide.to_html(wide.run(1).unwrap().events()).unwrap();
    assert_mentions(
        &html.into(),
        &[
            "5 scenarios (a page has the first 2000)",
            "the plots from `n24` on",
        ],
    );
}

#[test]
fn events_that_the_model_does_not_allow_are_an_error() {
    let trace = taps().run(10).unwrap();
    let events = [0, 2].map(|at| trace.events()[at].clone());
    let error = taps().to_html(&events).unwrap_err();
    assert_eq!(
        (error.kind(), error.events()),
        (ErrorKind::NotAllowed, &events[..1])
    );
    assert_mentions(&error.to_string().into(), &["step 2", "alternate"]);

    let failure = violation(Model::new().with(spin()).with(no_two()).verify());
    let error = failure.to_html(&Model::new().with(spin())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotAllowed);
}

#[test]
fn the_end_is_what_the_model_would_do_next() {
    let (failing, unset) = (
        Model::new().with(spin()).with(no_two()),
        Model::new().with(spin()).with(obey()),
    );
    for (model, steps, ending) in [
        (taps(), 0, "the run can go on"),
        (Model::new(), 0, "idle: nothing is requested"),
        (failing, 2, "the run can go on"),
        (unset, 0, "the input `limit` was never set"),
    ] {
        let html = model.to_html(model.run(steps).unwrap().events()).unwrap();
        assert_mentions(&html.into(), &[ending]);
    }
}
