//! The chances of what the seed picks: weights, independent choices and random values.

use std::collections::BTreeMap;

use sbp_runtime::prelude::*;

use crate::common::*;

#[derive(Clone, Debug, PartialEq, Sort)]
enum Order {
    Stop,
    Dim(#[range(1..=3)] u8),
    Plug { car: String, fast: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Sort)]
enum Call {
    Clear,
    Get(bool),
    Put(u64),
}

scenario!(
    static call: Call;
    static reply: Option<u64>;
    static flags: [Option<bool>; 24];
    #[range(0..2_000_000)]
    static wide: Int;
    #[range(0..=12)]
    static x: Int;
    #[range(0..=12)]
    static y: Int;
    #[range(1..=3)]
    static door: Int;
    static coin: Bool;
    static tossed: Bool;
    static order: Option<Order>;
    static job: Int;

    fn weighted(formula: Formula, chance: f64) {
        yield may(formula).weight(chance);
    }

    /// The car is hidden, the guest picks, the host opens a door, and the guest switches.
    fn monty_hall() {
        let event = yield request(door > 0);
        let car = event.get(door);
        let event = yield request(door > 0);
        let picked = event.get(door);
        let event = yield request(door != car && door != picked);
        let opened = event.get(door);
        yield request(door != picked && door != opened);
    }

    /// Knuth and Yao's die: a tree of three tosses, in which two leaves go back.
    fn die() {
        let mut node = 1;
        while node < 8 {
            let event = yield request(tossed && (coin || !coin));
            node = match 2 * node + i64::from(event.get(coin)) {
                8 => 2,
                15 => 3,
                next => next,
            };
        }
        yield request(x == node - 8);
    }

    fn in_turn(jobs: i64) {
        for id in (0..jobs).cycle() {
            yield must(job == id).wait_for(true);
        }
    }
);

/// Pearson's test at a level of about one in ten thousand. `expected` has relative chances.
#[track_caller]
fn assert_drawn<K: Ord + std::fmt::Debug>(draws: impl Iterator<Item = K>, expected: &[(K, f64)]) {
    let mut counts = BTreeMap::<K, f64>::new();
    draws.for_each(|draw| *counts.entry(draw).or_default() += 1.0);
    assert_eq!(counts.len(), expected.len(), "{counts:?}");
    let each = counts.values().sum::<f64>() / expected.iter().map(|it| it.1).sum::<f64>();
    let term = |(key, chance): &(K, f64)| (counts[key] - each * chance).powi(2) / (each * chance);
    let (statistic, freedom) = (
        expected.iter().map(term).sum::<f64>(),
        expected.len() as f64 - 1.0,
    );
    assert!(
        statistic < freedom + 5.0 * (2.0 * freedom).sqrt() + 7.0,
        "{counts:?}"
    );
}

fn events(model: Model, count: usize) -> impl Iterator<Item = Event> {
    let mut run = model.start();
    (0..count).map(move |_| next_event(&mut run))
}

#[test]
fn weights_count_among_the_mays_that_can_be_met() {
    struct Listed;
    impl rules::Rule for Listed {
        fn compose(&self, constraints: &rules::Constraints<'_>) -> rules::Problem {
            rules::Problem::one_of(constraints.mays())
        }
    }
    for scale in [1.0, 1e-300, 1e300] {
        let chances = [(1, 1.0), (2, 3.0), (3, 0.5), (4, 100.0)];
        let mays = chances.map(|(value, chance)| weighted(formula!(x == value), chance * scale));
        let model = Model::new().with_all(mays).with(insist(formula!(x != 4)));
        let listed = ("listed", model.clone().rule(Listed));
        for (rule, model) in under_each_rule(&model).into_iter().chain([listed]) {
            if rule != "Conjunction" {
                assert_drawn(events(model, 500).map(|event| event.get(x)), &chances[..3]);
            }
        }
    }
}

#[test]
fn separate_dice_are_independent() {
    // The second die has the default among its faces, and faces that only the solver can read.
    let faces = (1..=3).flat_map(|side| [formula!(x == side), formula!(y + 1 == side)]);
    let dice = Model::new().with_all(faces.chain([formula!(y * 2 == 7)]).map(offer));
    let pairs: Vec<_> = (0..9).map(|pair| ((pair / 3 + 1, pair % 3), 1.0)).collect();
    for model in [
        dice.clone().rule(rules::Separately),
        dice.rule(rules::MaxMay),
    ] {
        assert_drawn(events(model, 400).map(|it| (it.get(x), it.get(y))), &pairs);
    }
}

#[test]
fn a_forced_value_leaves_the_other_mays_their_chances() {
    let workers = (0..60).map(|id| offer(formula!(job == id && x == 1)));
    let others = [
        weighted(formula!(x == 2), 2.0),
        offer(formula!(job >= 0 && x == 3)),
    ];
    let model = Model::new()
        .with_all(workers)
        .with_all(others)
        .with(in_turn(60));
    let (mut run, mut rebuilt) = (model.start(), model.start());
    let draws = (0..900).map(|step| {
        if step % 50 == 0 {
            rebuilt = rebuilt.snapshot().resume();
        }
        let event = next_event(&mut run);
        assert_eq!(
            (event.get(job), &event),
            (step % 60, &next_event(&mut rebuilt))
        );
        event.get(x)
    });
    assert_drawn(draws, &[(1, 1.0), (2, 2.0), (3, 1.0)]);
}

#[test]
fn switching_wins_two_times_in_three() {
    let wins = |trace: &Trace| trace.events()[0].get(door) == trace.events()[3].get(door);
    let model = Model::new().with(monty_hall());
    let biased = model.sample(10, 9, wins).unwrap();
    assert!(biased.left_values_open());
    assert_mentions(
        biased,
        &["step 1 left `door` open", "monty_hall", "random_values"],
    );

    let estimate = model.random_values(true).sample(2000, 9, wins).unwrap();
    assert!(
        (estimate.probability() - 2.0 / 3.0).abs() < 0.04,
        "{estimate}"
    );
    assert!(!estimate.left_values_open());
}

#[test]
fn slow_a_fair_coin_makes_a_fair_die() {
    let model = Model::new().with(die()).random_values(true);
    let roll = |seed| {
        model
            .clone()
            .seed(seed)
            .run(999)
            .unwrap()
            .events()
            .last()
            .unwrap()
            .get(x)
    };
    assert_drawn(
        (0..1500).map(roll),
        &[1, 2, 3, 4, 5, 6].map(|face| (face, 1.0)),
    );
}

#[test]
fn random_values_are_drawn_among_the_best_events_of_requests_and_posts() {
    let scenarios = [
        raise_whole(formula!(x + y)),
        insist(formula!(x + y <= 3)),
        wait_once(coin.into()),
    ];
    let model = Model::new().with_all(scenarios).random_values(true);
    let expected = [(1, 2), (2, 1), (3, 0)].map(|(first, second)| ((first, second, false), 1.0));
    let values = |event: Event| (event.get(x), event.get(y), event.get(coin));
    assert_drawn(
        events(model.clone().with(offer(formula!(x > 0))), 300).map(values),
        &expected,
    );
    let mut run = model.start();
    let post = |_| {
        run.post(formula!(x > 0));
        next_event(&mut run)
    };
    assert_drawn((0..300).map(post).map(values), &expected);
}

#[test]
fn each_whole_value_counts_once() {
    let model = Model::new().with(offer(formula!(order != None)));
    assert!(model.sample(1, 1, |_| true).unwrap().left_values_open());
    let plugs = [false, true].map(|fast| Order::Plug {
        car: String::new(),
        fast,
    });
    let all = [Order::Stop, Order::Dim(1), Order::Dim(2), Order::Dim(3)]
        .into_iter()
        .chain(plugs);
    let expected: Vec<_> = all.map(|it| (format!("{:?}", Some(it)), 1.0)).collect();
    let draws = events(model.random_values(true), 400);
    assert_drawn(
        draws.map(|event| format!("{:?}", event.get(order))),
        &expected,
    );
}

fn drawn(formula: Formula, count: usize) -> impl Iterator<Item = Event> {
    events(Model::new().with(offer(formula)).random_values(true), count)
}

#[test]
fn a_field_that_another_repeats_counts_once() {
    let formula = formula!(match (call, reply) {
        (Call::Put(value), Some(echo)) => value < 3 && echo == value,
        (Call::Get(_), Some(found)) => found == u64::MAX,
        (Call::Clear, None) => true,
        _ => false,
    });
    let puts = (0..3).map(|value| (Call::Put(value), Some(value)));
    let gets = [false, true].map(|it| (Call::Get(it), Some(u64::MAX)));
    let all = puts.chain(gets).chain([(Call::Clear, None)]);
    let expected: Vec<_> = all.map(|it| (format!("{it:?}"), 1.0)).collect();
    let shown = |event: Event| format!("{:?}", (event.get(call), event.get(reply)));
    assert_drawn(drawn(formula, 400).map(shown), &expected);
}

#[test]
fn a_wide_field_or_range_leaves_narrow_disjuncts_a_chance() {
    let kinds = drawn(formula!(call != Call::Get(true)), 400).map(|it| match it.get(call) {
        Call::Clear => 0,
        Call::Get(_) => 1,
        Call::Put(value) => 2 + (value >> 63),
    });
    assert_drawn(kinds, &[(0, 2.0), (1, 2.0), (2, 1.0), (3, 1.0)]);
    let is_five = drawn(formula!(wide == 5 || wide > 9), 60).map(|it| it.get(wide) == 5);
    assert_drawn(is_five, &[(false, 1.0), (true, 1.0)]);
}

#[test]
fn many_separate_values_are_each_uniform() {
    let formula = formula!(all(flags.map(|it| formula!(it != Some(true)))));
    let ends = drawn(formula, 200).map(|it| (it.get(flags[0]), it.get(flags[23])));
    let values = [None, Some(false)];
    let pairs = values.iter().flat_map(|a| values.map(|b| ((*a, b), 1.0)));
    assert_drawn(ends, &Vec::from_iter(pairs));
}

#[test]
fn a_choice_that_the_seed_or_an_objective_makes_is_not_open() {
    both_ways(|model| {
        let mays = [
            formula!(x == 1),
            formula!(x == 2),
            formula!(order == Some(Order::Stop)),
        ];
        let model = model.with_all(mays.map(offer)).with(raise_whole(y.into()));
        assert!(!model.sample(4, 5, |_| true).unwrap().left_values_open());
    });
}
