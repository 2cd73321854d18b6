//! The seed picks among requests fairly, and decides the whole trace.

use std::collections::BTreeSet;

use sbp_runtime::prelude::*;

use crate::common::*;
use crate::oracle::{Generator, Rule, Stage};

scenario!(
    static face: Int;
    static load: [Real; 3];

    fn juggle(cells: Vec<Var<Int>>) {
        for round in 0..6 {
            let total = formula!(sum(cells) > 10 * round && distinct(cells));
            yield request(total && load[0] > load[1] + cells[0])
                .request(total && load[2] * 3 < cells[1])
                .soft(cells[2] == round);
        }
    }
);

/// Three of its five requests can be met.
fn die(model: Model) -> Model {
    let faces = [
        formula!(face == 1),
        formula!(face == 7),
        formula!(face * 2 == 4),
    ];
    let more = [formula!(face > 2 && face < 4), formula!(face > 8)];
    model
        .with_all(faces.into_iter().chain(more).map(offer))
        .with(insist(formula!(face < 7)))
}

/// Each count is within five standard deviations of a third.
fn assert_even(faces: &[i64]) {
    let (mean, spread) = (
        faces.len() as f64 / 3.0,
        (faces.len() as f64 * 2.0 / 9.0).sqrt(),
    );
    for side in 1..=3 {
        let count = faces.iter().filter(|shown| **shown == side).count();
        assert!(
            (count as f64 - mean).abs() < 5.0 * spread,
            "{side} came up {count} times"
        );
    }
}

#[test]
fn requests_that_can_be_met_have_equal_chances() {
    both_ways(|model| assert_even(&values_of(face, die(model).run(600).unwrap().events())));
}

#[test]
fn neighbouring_seeds_pick_independently() {
    let model = Model::new().with_all((1..=3).map(|side| offer(formula!(face == side))));
    let first_face = |seed| first_event(model.clone().seed(seed)).get(face);
    assert_even(&(0..900).map(first_face).collect::<Vec<_>>());
    let faces = |seed| values_of(face, model.clone().seed(seed).run(30).unwrap().events());
    assert_eq!((0..20).map(faces).collect::<BTreeSet<_>>().len(), 20);
}

/// Traces in which the solver, and not only the seed, has much to choose.
fn transcript() -> String {
    let cells = (0..8).map(|i| Var::new(format!("cell {i}"))).collect();
    let mut text = format!("{}\n", Model::new().with(juggle(cells)).run(10).unwrap());
    let rules = [Rule::MayMust, Rule::MaxMay, Rule::Separately, Rule::Tagged];
    for (seed, rule) in (0..).zip(rules) {
        let mut random = Generator::new(7000 + seed);
        let model = Stage::new(random.program(rule, 6)).model(rule);
        let mut run = model.seed(seed).start();
        for _ in 0..10 {
            random.point().set_inputs(&mut run);
            text += &format!("{:?}\n", run.step());
        }
    }
    text
}

#[test]
fn one_seed_gives_one_trace_in_every_process() {
    let here = transcript();
    if is_child_process() {
        print!("{here}");
        return;
    }
    assert_eq!(transcript(), here);
    assert_mentions(rerun_in_child_process(), &[&here]);
}

/// On this formula the default tactic of z3 4.8.12 has two answers, by where its memory lies.
#[test]
fn a_nonlinear_step_does_not_depend_on_the_heap() {
    let (x, y) = (
        Var::<Int>::with_range("x", -2..=2),
        Var::<Int>::with_range("y", 1..=3),
    );
    let (b, two): (Var<Bool>, Formula<Int>) = (Var::new("b"), formula!(2));
    let parts = [
        formula!(distinct([y.into(), x.into(), two])),
        formula!(if y >= (if y < 0 { 0 } else { -1 }) {
            -1 == y / x
        } else {
            b
        }),
        formula!(y <= min(y, 1) && b),
    ];
    let model = Model::new().with(offer(formula!(y >= 2 && at_most(1, parts))));
    let (first, mut clutter) = (first_event(model.clone()), Vec::new());
    for round in 0..100 {
        clutter.push(vec![0u8; 1 + round * 977 % 5000]);
        assert_eq!(first_event(model.clone()), first);
    }
}
