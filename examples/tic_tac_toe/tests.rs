use std::collections::HashSet;

use super::*;

/// The cells of a line are those whose numbers in this square add up to 15.
const MAGIC_SQUARE: [u8; 9] = [2, 7, 6, 9, 5, 1, 4, 3, 8];

fn has_line(cells: &[usize]) -> bool {
    let numbers: Vec<u8> = cells.iter().map(|place| MAGIC_SQUARE[*place]).collect();
    let has = |number| numbers.contains(&number);
    (1..=9).any(|a| (1..a).any(|b| (1..b).any(|c| a + b + c == 15 && has(a) && has(b) && has(c))))
}

/// Checks a whole game against the rules, and gives its result.
fn referee(events: &[Event]) -> Play {
    let (call, moves) = events.split_last().unwrap();
    let mut held = [Vec::new(), Vec::new()];
    for (turn, event) in moves.iter().enumerate() {
        let place = event.get(cell) as usize;
        assert_eq!(event.get(play), [Play::X, Play::O][turn % 2]);
        assert!(
            held.iter()
                .all(|cells| !cells.contains(&place) && !has_line(cells))
        );
        held[turn % 2].push(place);
    }
    let result = match held.map(|cells| has_line(&cells)) {
        [true, _] => Play::XWins,
        [_, true] => Play::OWins,
        _ => Play::Draw,
    };
    assert!(result != Play::Draw || moves.len() == 9);
    assert_eq!(call.get(play), result);
    result
}

#[test]
fn the_full_strategy_never_loses() {
    assert_eq!(verify(full_strategy()).unwrap(), Verdict::Holds);
}

#[test]
fn the_naive_strategy_loses_a_legal_game_to_a_fork() {
    let Verdict::Violated(counterexample) = verify(naive_strategy()).unwrap() else {
        panic!("no defeat was found");
    };
    assert_eq!(referee(counterexample.events()), Play::XWins);
    // O stops any single line, so X needs four marks, and the call follows.
    assert_eq!(counterexample.events().len(), 4 + 3 + 1);
}

#[test]
fn random_games_are_legal_and_end_in_a_win_for_o_or_a_draw() {
    let results = (0..40).map(|seed| {
        let trace = full_strategy().seed(seed).run(20).unwrap();
        assert_eq!(trace.end(), &End::Idle);
        referee(trace.events())
    });
    assert_eq!(
        results.collect::<HashSet<_>>(),
        HashSet::from([Play::OWins, Play::Draw])
    );
}
