//! How traces and formulas print.

use sbp_runtime::prelude::*;

use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Tap {
    Left,
    Right,
}

mod upstairs {
    sbp_runtime::scenario!(
        pub static temp: sbp_runtime::Real;
    );
}

scenario!(
    static hot: Bool;
    static tap: Tap;
    static temp: Real;
    static cell: [Int; 20];
);

fn printed(requests: Vec<Formula>) -> String {
    Model::new()
        .with(request_each(requests))
        .run(9)
        .unwrap()
        .to_string()
}

#[test]
fn a_trace_is_a_table_with_a_column_for_each_variable() {
    let requests = vec![
        formula!(temp * 3 == 101 && hot),
        formula!(tap == Tap::Right && temp == -0.5),
    ];
    let expected = [
        "step  hot   tap    temp",
        "   1  true  Left   101/3",
        "   2  .     Right  -0.5",
        "idle: nothing is requested",
    ];
    assert_eq!(printed(requests), expected.join("\n"));
    assert_eq!(printed(vec![]), "no events\nidle: nothing is requested");
}

#[test]
fn a_trace_with_many_variables_lists_those_of_each_event() {
    let wide = formula!(all(cell.map(|it| formula!(it == 1))));
    let text = printed(vec![formula!(hot && cell[7] == 3), wide]);
    assert_eq!(text.lines().nth(1), Some("   1  hot, cell[7] = 3"));
}

#[test]
fn namesakes_get_headings_of_their_own() {
    let made = ["step", "twin", "twin", "twin#2"].map(|name| formula!(Var::<Int>::new(name) == 1));
    let text = printed(vec![formula!(
        temp == 1 && upstairs::temp == 2 && all(made)
    )]);
    let mut headings: Vec<&str> = text.lines().next().unwrap().split_whitespace().collect();
    assert!(
        headings
            .iter()
            .any(|heading| heading.ends_with("upstairs::temp")),
        "{text}"
    );
    headings.sort_unstable();
    headings.dedup();
    assert_eq!(headings.len(), 1 + 6, "{text}");
}

#[test]
fn no_name_breaks_a_row() {
    for names in [&HOSTILE_NAMES[..], &HOSTILE_NAMES.repeat(2)] {
        let flags = names.iter().map(Var::<Bool>::new);
        let text = printed(vec![formula!(all(flags))]);
        assert_eq!(text.lines().count(), 3, "{text}");
        assert!(
            !text.contains(|c: char| c.is_control() && c != '\n'),
            "{text:?}"
        );
    }
}

/// Each formula prints as the tokens that it was written with.
macro_rules! assert_prints_as_written {
    ($($written:expr;)*) => {$(
        let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(formula!($written).to_string(), words(stringify!($written)));
    )*};
}

#[test]
fn a_formula_keeps_the_parentheses_that_it_needs() {
    assert_prints_as_written! {
        !(hot && tap == Tap::Left) || temp > 0.1;
        (hot || temp < 0) && !hot;
        cell[0] - (cell[1] - cell[2]) == cell[0] - cell[1] - cell[2];
        (cell[0] + 1) * 2 % (cell[1] / 3) != -(cell[2] * 5);
        (temp < 1) == (temp > 2);
        (if hot { temp } else { 1 }) + abs(min(temp, -2)) <= max(temp, 3);
        implies(hot, distinct([cell[0], cell[1]]));
        at_most(1, [hot, hot]);
    }
}

#[test]
fn a_constrained_variable_has_a_column_whatever_the_seed() {
    let model = Model::new()
        .with(offer(formula!(tap == Tap::Right)))
        .with(offer(formula!(hot)))
        .with(insist(formula!(!(hot && tap == Tap::Right))));
    for seed in 0..8 {
        let trace = model.clone().seed(seed).run(1).unwrap();
        assert_eq!(trace.to_csv().lines().next(), Some("step,hot,tap,posted"));
    }
}
