//! Synthesis: from the rules of Nim alone, a player that always wins where that is possible.
//!
//! Players take turns to take any number of stones from one heap, and whoever takes the last wins.
//! No scenario says how to play well.

use sbp_runtime::prelude::*;
use sbp_runtime::{Error, Synthesis};

scenario!(
    static heap: Int;
    static stones: Int;
    #[posted]
    static by_opponent: Bool;

    /// A move takes at least one stone, and no more than its heap has.
    fn heaps(mut left: Vec<i64>) {
        loop {
            let legal = formula!(any(
                (0..left.len()).map(|at| heap == at && stones <= left[at])
            ));
            let event = yield must(legal && stones >= 1).wait_for(true);
            left[event.get(heap) as usize] -= event.get(stones);
        }
    }

    /// We move first, and then after each move of the opponent's.
    fn take_turns(mut left: i64) {
        while left > 0 {
            left -= (yield request(!by_opponent)).get(stones);
            if left > 0 {
                left -= (yield wait_for(by_opponent)).get(stones);
            }
        }
    }

    /// The opponent must not take the last stone.
    fn win(mut left: i64) {
        while left > 0 {
            let event = yield wait_for(true);
            left -= event.get(stones);
            assert!(
                left > 0 || !event.get(by_opponent),
                "the opponent took the last stone"
            );
        }
    }
);

fn any_move() -> Formula {
    formula!(by_opponent && heap >= 0 && stones >= 1)
}

fn player(sizes: &[i64]) -> Result<Synthesis, Error> {
    let total = sizes.iter().sum();
    let rules = Model::new().with_all([heaps(sizes.to_vec()), take_turns(total), win(total)]);
    rules.search().may_post(any_move()).synthesize()
}

fn main() -> Result<(), Error> {
    for sizes in [[3, 4, 5], [1, 2, 3]] {
        println!("heaps of {sizes:?}");
        match player(&sizes)? {
            Synthesis::Controller(player) => {
                println!("first move: {}", player.run(1)?.events()[0]);
                println!("{}\n", player.search().may_post(any_move()).verify()?);
            }
            other => println!("{other}\n"),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn there_is_a_winning_player_exactly_when_the_xor_of_the_heaps_is_not_zero() {
        for sizes in (1..48).map(|number| [number / 16, number / 4 % 4, number % 4]) {
            let xor = |sizes: [i64; 3]| sizes[0] ^ sizes[1] ^ sizes[2];
            match player(&sizes).unwrap() {
                Synthesis::Controller(player) if xor(sizes) != 0 => {
                    assert_eq!(
                        player.search().may_post(any_move()).verify(),
                        Ok(Verdict::Holds)
                    );
                    let (trace, mut after) = (player.run(1).unwrap(), sizes);
                    after[trace.events()[0].get(heap) as usize] -= trace.events()[0].get(stones);
                    assert_eq!(xor(after), 0);
                }
                Synthesis::Impossible(reason) if xor(sizes) == 0 => {
                    assert!(
                        reason
                            .to_string()
                            .contains("the opponent took the last stone")
                    );
                }
                other => panic!("{sizes:?}: {other}"),
            }
        }
    }
}
