//! Tic-tac-toe under `Priority`. The rules are in `game.rs`; here O's strategy is added to them,
//! one tactic at a time, until the verifier proves that O never loses.

mod game;
#[cfg(test)]
mod tests;

use game::{BOARD, Cells, Play, cell, game, game_over, lines, marks, play};
use sbp_runtime::Error;
use sbp_runtime::prelude::*;

const CENTRE: Cells = &[4];
const CORNERS: Cells = &[0, 2, 6, 8];
const SIDES: Cells = &[1, 3, 5, 7];

/// O's tactics, from the least urgent to the most.
#[derive(Clone, Copy, PartialEq)]
enum Tactic {
    Side,
    Corner,
    Centre,
    StopCornerFork,
    StopDiagonalFork,
    StopLine,
    Win,
}

scenario!(
    /// X may mark any cell.
    fn opponent() {
        yield may_each(BOARD.iter().map(|place| play == Play::X && cell == *place))
            .interrupt(game_over());
    }

    /// O marks one of these cells, unless something is more urgent.
    fn favour(cells: Cells, tactic: Tactic) {
        yield may(marks(Play::O, cells))
            .priority(tactic as i32)
            .interrupt(game_over());
    }

    /// When a player has two cells of a line, O takes the third.
    fn take_third(player: Play, line: Cells, tactic: Tactic) {
        for _ in 0..2 {
            yield wait_for(marks(player, line));
        }
        yield from(favour(line, tactic));
    }

    /// When X prepares two lines at once, O answers before the fork is made.
    fn stop_fork(first: Cells, second: Cells, answer: Cells, tactic: Tactic) {
        yield wait_for(marks(Play::X, first));
        yield wait_for(marks(Play::X, second));
        yield from(favour(answer, tactic));
    }

    /// The claim to prove.
    fn o_never_loses() {
        yield wait_for(play == Play::XWins);
        panic!("O has lost");
    }

    /// O could also avoid defeat by refusing to move, so every game must reach a call.
    fn the_game_ends() {
        yield wait_for(game_over()).must_finish();
    }
);

fn naive_strategy() -> Model {
    game()
        .with(opponent())
        .with_all(lines().map(|line| take_third(Play::O, line, Tactic::Win)))
        .with_all(lines().map(|line| take_third(Play::X, line, Tactic::StopLine)))
        .with(favour(CENTRE, Tactic::Centre))
        .with(favour(CORNERS, Tactic::Corner))
        .with(favour(SIDES, Tactic::Side))
}

fn full_strategy() -> Model {
    const FORKS: [(Cells, Cells, Cells, Tactic); 6] = [
        // X is on both edges that meet in a corner: O takes that corner.
        (&[1, 2], &[3, 6], &[0], Tactic::StopCornerFork),
        (&[0, 1], &[5, 8], &[2], Tactic::StopCornerFork),
        (&[0, 3], &[7, 8], &[6], Tactic::StopCornerFork),
        (&[2, 5], &[6, 7], &[8], Tactic::StopCornerFork),
        // X has opposite corners, and so two forks: O threatens from a side, which X must answer.
        (&[0], &[8], SIDES, Tactic::StopDiagonalFork),
        (&[2], &[6], SIDES, Tactic::StopDiagonalFork),
    ];
    naive_strategy().with_all(FORKS.into_iter().flat_map(|(one, other, answer, tactic)| {
        [
            stop_fork(one, other, answer, tactic),
            stop_fork(other, one, answer, tactic),
        ]
    }))
}

fn verify(strategy: Model) -> Result<Verdict, Error> {
    let claims = strategy.with(o_never_loses()).with(the_game_ends());
    claims
        .search()
        .on_progress(|progress| println!("searched {progress}"))
        .verify()
}

/// Prints the board after each move, from left to right.
fn print_game(events: &[Event]) {
    let (mut board, mut rows) = (['.'; 9], [const { String::new() }; 3]);
    for event in events {
        board[event.get(cell) as usize] = match event.get(play) {
            Play::X => 'X',
            Play::O => 'O',
            call => {
                rows[1] += &format!("{call:?}");
                break;
            }
        };
        for (row, cells) in rows.iter_mut().zip(board.chunks(3)) {
            *row += &format!("{} {} {}   ", cells[0], cells[1], cells[2]);
        }
    }
    rows.iter().for_each(|row| println!("{}", row.trim_end()));
}

fn main() -> Result<(), Error> {
    for (title, strategy) in [
        (
            "O wins or stops a line if it can, and else favours the centre and corners.",
            naive_strategy(),
        ),
        ("\nO also stops forks.", full_strategy()),
    ] {
        println!("{title}");
        match verify(strategy)? {
            Verdict::Holds => println!("Proved: every game ends, and O never loses."),
            Verdict::Violated(counterexample) => {
                print_game(counterexample.events());
                println!("{}", counterexample.cause());
            }
            verdict => println!("{verdict}"),
        }
    }
    println!("\nOne game against a random X:");
    print_game(full_strategy().run(10)?.events());
    Ok(())
}
