//! Controllers that are worked out from the requirements.

use sbp_runtime::Synthesis;
use sbp_runtime::prelude::*;

use crate::common::*;
use crate::oracle::seeds;

const LINES: [u16; 8] = [0o007, 0o070, 0o700, 0o111, 0o222, 0o444, 0o421, 0o124];

scenario!(
    #[range(0..9)]
    static square: Int;
    #[posted]
    static theirs: Bool;
    #[range(0..=2)]
    static pick: Int;
    #[input]
    static coin: Bool;
    #[input]
    #[range(0..=10)]
    static level: Real;
    #[range(0..=10)]
    static valve: Real;

    fn tic_tac_toe(mut is_ours: bool, must_win: bool) {
        let (mut ours, mut others) = (0_u16, 0_u16);
        let has_line = |marks: u16| LINES.iter().any(|line| marks & line == *line);
        while ours | others != 0o777 {
            let taken = formula!(any((0..9)
                .filter(|it| (ours | others) >> it & 1 == 1)
                .map(|it| square == it)));
            let event = match is_ours {
                true => yield request(!taken && square >= 0),
                false => yield wait_for(theirs).block(taken),
            };
            *(if is_ours { &mut ours } else { &mut others }) |= 1 << event.get(square);
            assert!(!has_line(others), "we lost");
            if has_line(ours) {
                return;
            }
            is_ours = !is_ours;
        }
        if must_win {
            yield block(theirs).must_finish();
        }
    }
);

#[test]
fn slow_tic_tac_toe_can_be_drawn_and_not_won() {
    let their_move = formula!(theirs && square >= 0);
    for is_first in [true, false] {
        let rules = Model::new().with(tic_tac_toe(is_first, false));
        violation(rules.search().may_post(&their_move).verify());
        let player = controller(rules.search().may_post(&their_move).synthesize());
        assert_eq!(
            player.search().may_post(&their_move).verify(),
            Ok(Verdict::Holds)
        );
        if !is_first {
            // The centre is the one answer to a corner.
            let mut run = player.start();
            run.post(formula!(theirs && square == 0));
            next_event(&mut run);
            assert_eq!(next_event(&mut run).get(square), 4);
        }
    }
    let rules = Model::new().with(tic_tac_toe(true, true));
    let Ok(Synthesis::Impossible(reason)) = rules.search().may_post(&their_move).synthesize()
    else {
        panic!("the opponent can draw");
    };
    assert_eq!(reason.counterexample().events().len(), 9);
    reason.counterexample().replay(&rules).unwrap();
}

#[test]
fn a_controller_answers_every_value_of_a_wide_input() {
    let model = Model::new().with(offer(formula!(valve >= 0)));
    let within = |margin: i32| model.clone().with(never(formula!(valve < level + margin)));
    let controlled = controller(within(0).search().synthesize());
    assert_eq!(controlled.verify(), Ok(Verdict::Holds));
    let event = first_event(controlled.with_input(level, 7.5).unwrap());
    assert!(event.get(valve) >= 7.5);
    assert!(matches!(
        within(1).search().synthesize(),
        Ok(Synthesis::Impossible(_))
    ));
}

#[test]
fn a_controller_adds_no_unreached_yield() {
    let model = Model::new().with(offer(formula!(pick >= 0)));
    let controlled = controller(model.with(never(formula!(pick == 1))).search().synthesize());
    assert!(controlled.explore().unwrap().unreached().is_empty());
}

#[test]
fn many_previous_values_need_a_game_only_if_the_model_is_wrong() {
    scenario!(
        static count: Int;
    );
    let counts = |bad| {
        let step = formula!(count == count.previous() + 1 || count == 0);
        Model::new().with_all([offer(step), never(bad)])
    };
    let unchanged = controller(counts(formula!(count < 0)).search().synthesize());
    assert_eq!(unchanged.verify(), Ok(Verdict::Holds));
    let controlled = controller(counts(formula!(count > 60)).search().synthesize());
    let graph = controlled.explore().unwrap();
    assert_eq!((graph.verdict(), graph.states()), (Verdict::Holds, 61));
}

#[test]
fn a_controller_cannot_overrule_an_objective() {
    scenario!(
        fn greedy() {
            yield may(true).maximize(pick);
        }
    );
    for (rule, model) in
        under_each_rule(&Model::new().with_all([greedy(), never(formula!(pick == 2))]))
    {
        assert!(
            matches!(model.search().synthesize(), Ok(Synthesis::Impossible(_))),
            "{rule}"
        );
    }
}

/// In a node, `pick` leads to a node or fails. The coin says which values it may have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Spot {
    is_outside: bool,
    is_hot: bool,
    allowed: [Vec<i64>; 2],
    next: [Option<usize>; 3],
}

scenario!(
    fn play(spots: Vec<Spot>) {
        let mut at = 0;
        loop {
            let spot = spots[at].clone();
            let [tails, heads] = spot
                .allowed
                .map(|it| formula!(any(it.iter().map(|it| pick == *it))));
            let legal = formula!(if coin { heads } else { tails });
            let event = match (spot.is_outside, spot.is_hot) {
                (false, false) => yield request(legal),
                (false, true) => yield request(legal).must_finish(),
                (true, false) => yield must(legal && theirs).wait_for(true),
                (true, true) => yield must(legal && theirs).wait_for(true).must_finish(),
            };
            at = spots[at].next[event.get(pick) as usize].unwrap();
        }
    }
);

/// The nodes from which the controller can always come to one that is not hot again.
fn winning(spots: &[Spot]) -> Vec<bool> {
    let can_force = |spot: &Spot, good: &[bool]| {
        let is_good = |value: &i64| spot.next[*value as usize].is_some_and(|it| good[it]);
        spot.allowed.iter().all(|values| match spot.is_outside {
            true => values.iter().all(is_good) && !(values.is_empty() && spot.is_hot),
            false => values.iter().any(is_good),
        })
    };
    let mut safe = vec![true; spots.len()];
    for _ in spots {
        let mut reaching = vec![false; spots.len()];
        for _ in spots {
            let step = spots
                .iter()
                .map(|it| can_force(it, if it.is_hot { &reaching } else { &safe }));
            reaching = step.collect();
        }
        safe = reaching;
    }
    safe
}

#[test]
fn slow_random_games_are_won_where_a_naive_fixed_point_says() {
    let mut won = 0;
    for seed in seeds(200) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let count = rng.usize(2..7);
        let spots = (0..count).map(|_| Spot {
            is_outside: rng.u8(..4) == 0,
            is_hot: seed % 2 == 0 && rng.bool(),
            allowed: [0, 1].map(|_| (0..3).filter(|_| rng.u8(..4) > 0).collect()),
            next: [0, 1, 2].map(|_| (rng.u8(..6) > 0).then(|| rng.usize(..count))),
        });
        let spots: Vec<Spot> = spots.collect();
        let (expected, post) = (winning(&spots), formula!(theirs && pick >= 0));
        let model = Model::new()
            .with(play(spots.clone()))
            .shortcuts(seed % 10 > 1);
        let controlled = match model.search().may_post(&post).synthesize().unwrap() {
            Synthesis::Controller(controlled) if expected[0] => controlled,
            Synthesis::Impossible(reason) if !expected[0] => {
                let fails = matches!(
                    reason.counterexample().cause(),
                    sbp_runtime::Cause::Panic(_)
                );
                let replayed = reason
                    .counterexample()
                    .replay(&model)
                    .map_err(|error| error.kind());
                assert_eq!(
                    replayed.err(),
                    fails.then_some(sbp_runtime::ErrorKind::Panic)
                );
                continue;
            }
            other => panic!("{other}\n{spots:?}"),
        };
        won += 1;
        assert_eq!(
            controlled.search().may_post(&post).verify(),
            Ok(Verdict::Holds),
            "{spots:?}"
        );
        if seed % 2 == 0 || spots[0].is_outside {
            continue;
        }
        // With no `must_finish`, it permits all that is allowed and safe.
        for (heads, value) in (0..6).map(|number| (number / 3, number as i64 % 3)) {
            let wanted = formula!(coin == (heads == 1) && pick == value);
            let source = Model::new().with(offer(wanted.clone()));
            let event = first_event(source.with_input(coin, heads == 1).unwrap());
            let is_safe = spots[0].next[value as usize].is_some_and(|it| expected[it]);
            let is_permitted = controlled.start().replay(&event).is_ok();
            assert_eq!(
                is_permitted,
                is_safe && spots[0].allowed[heads].contains(&value)
            );
        }
    }
    assert!((30..170).contains(&won), "{won}");
}
