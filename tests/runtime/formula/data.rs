//! Events with data: whole values in runs, traces, conflicts and the verifier.

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Value};

use crate::common::*;

#[derive(Clone, Debug, PartialEq, Sort)]
enum Command {
    Stop,
    Dim(u8),
    Plug {
        car: String,
        #[range(6..=32)]
        amps: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
struct Pose {
    x: f64,
    y: f64,
    docked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
struct Seat(#[range(1..=3)] u8);

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Move {
    Pass,
    Take(Seat),
    Swap(bool, Option<bool>),
}

#[derive(Clone, Debug, PartialEq, Sort)]
struct Board {
    #[range(-1..=1)]
    cells: [i8; 3],
    last: Option<Option<Move>>,
    count: u128,
}

scenario!(
    static command: Option<Command>;
    static pose: Pose;
    static play: Move;
    static board: Board;
    static name: String;
    static other: String;
    static level: u8;
    static flag: bool;
    static row: [u8; 2];
    #[input]
    static order: Option<Command>;
    #[input]
    static dials: [u8; 2];
    #[posted]
    static knock: Option<Seat>;

    fn be<T: Sort>(v: Var<T>, it: T) {
        yield request(v == it);
    }

    fn have<S: Sort>(v: Var<S>, it: S::Value) {
        yield request(it == v);
    }
);

fn plug(car: &str, amps: u32) -> Option<Command> {
    let car = car.to_owned();
    Some(Command::Plug { car, amps })
}

fn event_of(wanted: Formula) -> Event {
    first_event(Model::new().with(request_once(wanted)))
}

fn round_trip<T: Sort<Value = T> + Clone + PartialEq + std::fmt::Debug>(var: Var<T>, value: T) {
    let trace = Model::new().with(be(var, value.clone())).run(1).unwrap();
    assert_eq!(trace.events()[0].get(var), value);
}

fn full_board() -> Board {
    Board {
        cells: [-1, 0, 1],
        last: Some(Some(Move::Swap(true, Some(false)))),
        count: u128::MAX,
    }
}

#[test]
fn a_value_that_is_requested_is_read_back() {
    for value in [
        None,
        Some(Command::Stop),
        Some(Command::Dim(3)),
        plug("é\"\n", 32),
    ] {
        round_trip(command, value);
    }
    round_trip(
        pose,
        Pose {
            x: 0.1,
            y: -2.5,
            docked: true,
        },
    );
    round_trip(board, full_board());
    round_trip(name, "a longer text than fits in a word".to_owned());
    round_trip(level, 255);
    round_trip(Var::new("made"), [Some(Seat(2)), None]);
    let count = Var::<Int>::new("count");
    let trace = Model::new().with(have(count, 7)).run(1).unwrap();
    assert_eq!(trace.events()[0].get(count), 7);
}

#[test]
fn what_is_left_open_has_its_default() {
    let event = event_of(formula!(matches!(command, Some(Command::Plug { .. }))));
    assert_eq!(event.get(command), plug("", 6));
    assert_eq!(
        (event.get(play), event.get(name)),
        (Move::Pass, String::new())
    );
    assert_eq!(event_of(formula!(name != "bob")).get(name), "");
}

#[test]
fn an_open_string_is_empty_whatever_solves_the_step() {
    let linear = formula!(pose.x + pose.y > 3 && (pose.x < 1 || pose.y < 1));
    for rest in [linear, formula!(pose.x * pose.y == 6)] {
        let either = formula!((name == "ann" || name != "bob") && name == other);
        let event = event_of(formula!(either && rest));
        assert_eq!([event.get(name), event.get(other)], ["", ""], "{rest}");
    }
}

#[test]
fn open_strings_differ_where_they_must() {
    let wanted = formula!(distinct([name, other]) && name != "" && other != "");
    let event = event_of(wanted);
    let (one, two) = (event.get(name), event.get(other));
    assert!(one != two && !one.is_empty() && !two.is_empty());
    assert!(event.holds(&formula!(name == one && other == two)));
}

#[test]
fn a_field_keeps_to_its_type_and_its_range() {
    for impossible in [
        formula!(level > 255),
        formula!(board.cells[1] < -1),
        formula!(command == plug("a", 33)),
        formula!(matches!(command, Some(Command::Dim(n)) if n < 0)),
    ] {
        let trace = Model::new().with(request_once(impossible)).run(1).unwrap();
        assert!(matches!(trace.end(), End::Deadlock(_)));
    }
}

#[test]
fn fields_and_bindings_are_terms() {
    let event = event_of(formula!(
        command == Some(Command::Dim(9))
            && pose.docked
            && pose.x * 2
                == match command {
                    Some(Command::Dim(n)) => n,
                    _ => 0,
                }
            && all(board.cells.iter().map(|cell| *cell == -1))
            && sum(board.cells) + level == 0
            && row == [4, 5]
    ));
    assert_eq!(
        event.get(pose),
        Pose {
            x: 4.5,
            y: 0.0,
            docked: true
        }
    );
    assert_eq!(
        (event.get(pose.x), event.get(level), event.get(row)),
        (4.5, 3, [4, 5])
    );
    assert!(event.holds(&formula!(pose.docked)) && !event.holds(&formula!(flag)));

    let spot = Var::<Option<Pose>>::new("spot");
    let event = event_of(formula!(if let Some(at) = spot
        && at.docked
    {
        at.x == 2 && at == pose
    } else {
        false
    }));
    assert_eq!(event.get(spot), Some(event.get(pose)));
    assert_eq!(event.get(pose).x, 2.0);
}

#[test]
fn a_previous_value_has_fields_too() {
    let moved = formula!(pose.x == pose.previous().x + 1 && name != name.previous());
    let start = formula!(pose.docked && name == "a");
    let model = Model::new()
        .with(insist(moved))
        .with(request_each(vec![start, true.into()]));
    let trace = model.run(2).unwrap();
    let values: Vec<_> = (trace.events().iter())
        .map(|it| (it.get(pose.x), it.get(name)))
        .collect();
    assert_eq!(values, [(1.0, "a".to_owned()), (2.0, String::new())]);
}

#[test]
fn an_input_takes_a_whole_value_or_none_of_it() {
    let model = Model::new().with(request_once(formula!(command == order && row == dials)));
    let mut run = model.start();
    run.set(dials, [1, 2]).unwrap();
    run.set(order, plug("a", 7)).unwrap();
    let error = run.set(order, plug("b", 40)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidValue);
    assert!(
        error.to_string().contains("40 is outside its range 6..=32"),
        "{error}"
    );
    let Step::Event(event) = run.step().unwrap() else {
        panic!("no event")
    };
    assert_eq!((event.get(command), event.get(row)), (plug("a", 7), [1, 2]));
}

#[test]
fn a_posted_variable_says_so() {
    assert!(knock.erased().is_posted() && !command.erased().is_posted());
}

#[test]
fn formulas_print_as_they_were_written() {
    macro_rules! check {
        ($($formula:expr => $text:literal,)*) => { $(assert_eq!($formula.to_string(), $text);)* };
    }
    check! {
        formula!(command == Some(Command::Dim(3))) => "command == Some(Command::Dim(3))",
        formula!(command != None) => "command != None",
        formula!(!(plug("a", 6) == command)) => r#"!(Some(Command::Plug { car: "a", amps: 6 }) == command)"#,
        formula!(play != Move::Take(Seat(1)) || name == "x") => r#"play != Move::Take(Seat(1)) || name == "x""#,
        formula!(matches!(command, Some(Command::Plug { amps, .. }) if amps > 16))
            => "matches!(command, Some(Command::Plug { amps, .. }) if amps > 16)",
        formula!(pose.x <= match command { Some(Command::Dim(n)) => n + 1, _ => 0 })
            => "pose.x <= (match command { Some(Command::Dim(n)) => n + 1, _ => 0 })",
        formula!(if let Move::Swap(a, _) = play && flag { a } else { false })
            => "if let Move::Swap(a, _) = play && flag { a } else { false }",
        formula!(matches!((name, level), ("a" | "b", 1..=3))) => r#"matches!((name, level), ("a" | "b", 1..=3))"#,
    }
}

#[test]
fn a_variable_with_fields_is_one_variable() {
    let wanted = formula!(pose.x > 0 && pose.docked && command == plug("a", 9));
    assert_eq!(wanted.variables(), [pose.erased(), command.erased()]);
    assert_eq!(wanted.conjuncts().len(), 3);
    let event = event_of(formula!(play == Move::Take(Seat(2))));
    let seat = Value::Struct("Seat", vec![("0", Value::Number(2.into()))]);
    assert_eq!(
        event.values(),
        [(play.erased(), Value::VariantWith("Take", vec![("0", seat)]))]
    );
}

#[test]
fn traces_and_conflicts_show_whole_values() {
    let model = Model::new().with(be(command, plug("a", 9)));
    let text = model.run(1).unwrap().to_string();
    assert!(
        text.starts_with("step  command\n   1  Some(Plug { car: \"a\", amps: 9 })\n"),
        "{text}"
    );

    let limit = formula!(!matches!(command, Some(Command::Plug { amps: 8.., .. })));
    let text = model.with(insist(limit)).run(1).unwrap().to_string();
    assert!(
        text.contains(r#"command == Some(Command::Plug { car: "a", amps: 9 })"#),
        "{text}"
    );
    assert!(
        text.contains("!matches!(command, Some(Command::Plug { amps: 8.., .. }))"),
        "{text}"
    );
}

#[test]
fn the_fields_of_another_variant_do_not_exist() {
    // The first holds of the field whatever the variant, which a solver is apt to make use of.
    let either = formula!(match play {
        Move::Take(Seat(n)) => n == 3,
        _ => true,
    });
    let left = event_of(formula!(
        either && level * level == 4 && !matches!(play, Move::Take(_) | Move::Swap(..))
    ));
    assert_eq!(left, event_of(formula!(level == 2)));
    assert_eq!(left.get(play), Move::Pass);
}

#[test]
fn exports_have_whole_values() {
    let wanted = formula!(command == plug("=a", 9) && board == full_board() && name == "=1+1");
    let trace = Model::new().with(request_once(wanted)).run(1).unwrap();
    let json: serde_json::Value = serde_json::from_str(&trace.to_json()).unwrap();
    let expected = serde_json::json!({
        "command": {"Plug": {"car": "=a", "amps": 9}},
        "board": {
            "cells": [-1, 0, 1],
            "last": {"Some": {"Swap": [true, false]}},
            "count": u128::MAX.to_string(),
        },
        "name": "=1+1",
    });
    assert_eq!(json["events"][0]["values"], expected);
    let csv = trace.to_csv();
    assert!(
        csv.starts_with("step,command,board,name,posted\n1,\"Some(Plug { car: \"\"=a\"\""),
        "{csv}"
    );
    assert!(csv.ends_with(",'=1+1,false\n"), "{csv}");
}

scenario!(
    fn remember_one_move() {
        let event = yield request(play == play);
        let kept = event.get(play);
        yield wait_for(play == kept);
    }

    fn expect_undocked() {
        let event = yield request(pose.x == 1 && pose.y == 1);
        assert!(!event.get(pose.docked));
    }

    fn expect_no_name(unexpected: &'static str) {
        let event = yield request(name != "");
        assert_ne!(event.get(name), unexpected);
    }
);

#[test]
fn the_verifier_has_a_state_for_each_value_and_no_more() {
    let moves = 1 + 3 + 2 * 3;
    let states = Model::new()
        .with(remember_one_move())
        .explore()
        .unwrap()
        .states();
    assert_eq!(states, 1 + moves);
}

#[test]
fn the_verifier_does_not_overlook_a_string_or_a_field() {
    for scenario in [expect_no_name("a rare name"), expect_undocked()] {
        let verdict = Model::new().with(scenario).verify().unwrap();
        assert!(!matches!(verdict, Verdict::Holds), "{verdict}");
    }
}

scenario!(
    fn take_a_free_seat(taken: Vec<i64>) {
        let seats = [level, row[0], row[1]];
        yield request(
            all(taken.iter().map(|seat| level != *seat))
                && all((0..2).flat_map(|i| (i + 1..3).map(move |j| seats[i] < seats[j])))
                && any(vec![level == 9, flag && level < 4])
                && sum(seats
                    .iter()
                    .filter(|seat| **seat != level)
                    .map(|seat| *seat - 1))
                    == 5
                && at_most(0, [level > 3, pose.docked]),
        );
    }
);

#[test]
fn a_closure_in_an_aggregate_is_a_formula() {
    let trace = Model::new()
        .with(take_a_free_seat(vec![0, 1]))
        .run(1)
        .unwrap();
    let event = &trace.events()[0];
    assert_eq!((event.get(level), event.get(row)), (2, [3, 4]));
}

scenario!(
    #[input]
    static advice: Move;
    #[input]
    static password: String;

    fn never_repeat() {
        loop {
            yield request(play != play.previous());
        }
    }

    fn follow_advice() {
        let event = yield request(play == advice);
        let kept = event.get(play);
        yield wait_for(play == kept);
    }

    fn let_in() {
        yield request(flag == (password == "sesame")).block(flag);
    }

    fn answer_the_door() {
        let event = yield wait_for(knock != None);
        assert_ne!(event.get(knock), Some(Seat(3)));
    }
);

#[test]
fn previous_values_and_inputs_make_a_state_for_each_value() {
    let graph = Model::new().with(never_repeat()).explore().unwrap();
    assert_eq!((graph.states(), graph.transitions()), (10, 10 * 9));
    let graph = Model::new().with(follow_advice()).explore().unwrap();
    assert_eq!((graph.states(), graph.is_complete()), (1 + 10, true));
}

#[test]
fn the_verifier_finds_the_one_string_that_deadlocks() {
    let verdict = Model::new().with(let_in()).verify().unwrap();
    assert!(matches!(verdict, Verdict::Violated(_)), "{verdict}");
    assert!(
        verdict
            .to_string()
            .contains("the input password is \"sesame\""),
        "{verdict}"
    );
}

#[test]
fn an_outside_event_can_have_any_fields() {
    let model = Model::new().with(answer_the_door());
    let verdict = |seats: Formula| model.search().may_post(seats).verify().unwrap();
    let Verdict::Violated(found) = verdict(formula!(knock != None)) else {
        panic!("it should fail")
    };
    assert_eq!(found.events()[0].get(knock), Some(Seat(3)));
    let front = formula!(matches!(knock, Some(Seat(1 | 2))));
    assert!(matches!(verdict(front), Verdict::Holds));
}

#[test]
fn each_value_is_drawn_as_often_as_another() {
    let model = Model::new().with(request_each(vec![formula!(play != Move::Pass); 1800]));
    let mut counts = std::collections::BTreeMap::<_, f64>::new();
    for event in model.random_values(true).run(1800).unwrap().events() {
        *counts.entry(event.to_string()).or_default() += 1.0;
    }
    let chi_squared: f64 = counts.values().map(|it| (it - 200.0).powi(2) / 200.0).sum();
    // The 99.9th percentile, with 8 degrees of freedom.
    assert!(counts.len() == 9 && chi_squared < 26.1, "{counts:?}");
}

#[test]
fn requests_about_two_fields_are_about_one_variable() {
    let [left, right] = [formula!(pose.x == 1), formula!(pose.y == 1 && flag)].map(request_once);
    let model = Model::new().with(left).with(right).with(be(level, 4));
    let trace = model.rule(rules::Separately).run(1).unwrap();
    let event = &trace.events()[0];
    assert_eq!(event.get(level), 4);
    assert_eq!(event.get(pose.x) + event.get(pose.y), 1.0, "{event}");
}

#[test]
fn an_enum_can_have_one_variant() {
    #[derive(Clone, Copy, Debug, PartialEq, Sort)]
    enum Only {
        Token(u8),
    }
    let only = Var::<Option<Only>>::new("only");
    round_trip(only, Some(Only::Token(4)));
    let other_token = formula!(only != Some(Only::Token(0)));
    assert_eq!(other_token.to_string(), "only != Some(Only::Token(0))");
    assert!(!event_of(formula!(only == Some(Only::Token(0)))).holds(&other_token));
}

#[test]
fn values_that_are_stated_again_and_again_stay_apart() {
    let pair = Var::<[u16; 2]>::new("pair");
    for _ in 0..2 {
        for value in (0..70).flat_map(|first| (0..70).map(move |second| [first, second])) {
            assert_eq!(
                formula!(pair == value).to_string(),
                format!("pair == {value:?}")
            );
            assert_eq!(
                formula!(pair != value).to_string(),
                format!("pair != {value:?}")
            );
        }
    }
}
