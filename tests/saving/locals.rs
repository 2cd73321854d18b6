//! Each kind of local either comes back as it was, or is named by `save`. All of them compile.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Number};
use serde::{Deserialize, Serialize};

use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Sort)]
enum Colour {
    Red,
    Green,
}

#[derive(Clone, Debug, PartialEq, Sort)]
struct Spot {
    x: f64,
    colour: Option<Colour>,
    name: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Loose {
    Count(u8),
    Named { name: String },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Tree {
    Leaf,
    One(Box<Tree>),
    Two(i128, char),
    Full { watched: Var<Int>, rule: Formula },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Borrowing {
    name: &'static str,
}

#[derive(Clone)]
struct Secret(i64);

const SECRETS: &[Secret] = &[Secret(4), Secret(5)];

scenario!(
    static n: Int;
    static root: Real;
    static spot: Spot;
    static shown: String;

    fn awkward_values() {
        let floats = [f64::NAN, f64::INFINITY, -0.0, 0.1 + 0.2, f64::MIN_POSITIVE];
        let wide = (
            u128::MAX,
            i128::MIN,
            f32::NEG_INFINITY,
            Some(None::<u8>),
            Some(()),
        );
        let keyed = BTreeMap::from([(
            (1, 'é'),
            vec![Loose::Count(3), Loose::Named { name: "\0".into() }],
        )]);
        let trees = [
            Tree::One(Box::new(Tree::Leaf)),
            Tree::Two(-1, 'x'),
            Tree::Full {
                watched: n,
                rule: formula!(n > 1),
            },
        ];
        let borrowed = ("text", vec!["a"], Borrowing { name: "b" }, &b"c"[..]);
        let sorts = (
            Colour::Green,
            vec![Some(Colour::Red)],
            BTreeMap::from([(Colour::Red, 1)]),
        );
        let far = [f64::NEG_INFINITY, -0.0, 1e-300].map(|x| Spot {
            x,
            colour: None,
            name: "text1".into(),
        });
        let (text, map): (Arc<str>, _) = ("shared".into(), HashMap::from([(1, 2)]));
        loop {
            yield request(n == 1);
            let all = format!(
                "{floats:?} {wide:?} {keyed:?} {trees:?} {borrowed:?} {sorts:?} {far:?} {text} {map:?}"
            );
            yield request(shown == all);
        }
    }

    fn own_types() {
        let before =
            yield request(root * root == 2 && root > 0 && spot.colour == Some(Colour::Green));
        let (exact, field): (Number, _) = (before.exact(root), spot.colour);
        let choice: Formula<Option<Colour>> = formula!(if n > 0 { field } else { spot.colour });
        let pattern = formula!(matches!(spot, Spot { colour: Some(Colour::Red), x, .. } if x > 1));
        let later = count(7, 9);
        yield request(n == 1);
        yield request(root == exact && field == before.get(field));
        yield request(choice == Some(Colour::Red) && shown == pattern.to_string());
        yield from(later);
        yield request(pattern).block(spot.x > 0);
    }

    fn count(first: i64, last: i64) {
        for next in first..=last {
            yield request(n == next);
        }
    }

    fn loops(items: Vec<i64>, step: usize) {
        for (place, item) in items.clone().into_iter().map(|it| it * 2).enumerate() {
            yield request(n == item + place as i64);
        }
        for next in (0..7).step_by(step).rev().filter(|it| *it != 3) {
            yield request(n == next);
        }
        for colour in [Colour::Green, Colour::Red] {
            yield request(spot.colour == Some(colour));
        }
        for secret in SECRETS {
            yield request(n == secret.0);
        }
        for next in (10..).step_by(5) {
            yield request(n == next);
            if next == 15 {
                break;
            }
        }
        let (mut range, mut rest) = (1..=2, items.clone().into_iter());
        while let Some(next) = range.next().or_else(|| rest.next()) {
            yield request(n == next);
        }
        for next in items.into_iter().cycle() {
            yield request(n == next);
        }
    }

    fn shadows() {
        let x = 1;
        {
            let x = 2;
            yield request(n == 0);
            yield request(n == x);
        }
        yield request(n == x);
    }

    fn keeps_a_secret() {
        let secret = Secret(1);
        yield request(n == 0);
        yield request(n == secret.0);
        yield request(n == 2);
    }

    fn keeps_a_log(log: Arc<Mutex<Vec<i64>>>) {
        yield request(n == 0);
        log.lock().unwrap().push(0);
    }

    fn keeps_a_tree(depth: usize) {
        let tree = (0..depth).fold(Tree::Leaf, |tree, _| Tree::One(Box::new(tree)));
        yield request(n == 0);
        assert_ne!(tree, Tree::Leaf);
    }

    fn never_ends(step: usize) {
        for next in (0..).step_by(step) {
            yield request(n == next);
        }
    }

    fn states(formula: Formula) {
        yield request(n == 0).wait_for(formula);
        yield request(n == 1);
    }
);

fn survives(scenario: impl Fn() -> Scenario, count: usize) -> Vec<String> {
    assert_survives(|| Model::new().with(scenario()), count)
}

#[test]
fn values_that_json_cannot_hold() {
    let text = &survives(awkward_values, 2)[1];
    assert!(text.contains("[NaN, inf, -0.0, 0.30000000000000004") && text.contains("Some(None)"));
}

#[test]
fn events_formulas_numbers_and_scenarios() {
    assert!(survives(own_types, 8)[7].starts_with("deadlock"));
}

#[test]
fn iterators() {
    let steps = survives(|| loops(vec![7, 7, 8], 3), 24);
    let numbers = steps
        .iter()
        .filter_map(|it| it.strip_prefix("n = ")?.parse().ok());
    let expected = [
        14, 15, 18, 6, 0, 4, 5, 10, 15, 1, 2, 7, 7, 8, 7, 7, 8, 7, 7, 8, 7, 7,
    ];
    assert_eq!(numbers.collect::<Vec<i64>>(), expected);
}

#[test]
fn shadowed_names() {
    assert_eq!(survives(shadows, 3), ["n = 0", "n = 2", "n = 1"]);
}

#[test]
fn formulas_that_are_deep_or_far_larger_than_their_memory() {
    let deep = (0..20_000).fold(formula!(n == 1), |so_far, k| formula!(!so_far || n == k));
    let wide = (0..80).fold(formula!(n + 1), |so_far, _| formula!(so_far + so_far));
    for formula in [deep, formula!(wide > 0)] {
        survives(|| states(formula.clone()), 1);
    }
}

#[test]
fn a_local_that_cannot_be_saved_is_named_while_it_is_kept() {
    let mut run = Model::new().with(keeps_a_secret()).start();
    assert_fails(
        run.save(),
        ErrorKind::Unsavable,
        &["`keeps_a_secret`", "`secret`", "`Secret`", "Serialize"],
    );
    assert_eq!(step(&mut run), "n = 0");
    run.save().unwrap();
}

#[test]
fn what_would_come_back_otherwise_is_refused() {
    for (scenario, words) in [
        (keeps_a_log(Arc::default()), ["`log`", "change"]),
        (keeps_a_tree(300), ["`tree`", "256 deep"]),
        (never_ends(2), ["`for next`", "too many items"]),
    ] {
        assert_fails(
            Model::new().with(scenario).start().save(),
            ErrorKind::Unsavable,
            &words,
        );
    }
    survives(|| keeps_a_tree(250), 2);
}
