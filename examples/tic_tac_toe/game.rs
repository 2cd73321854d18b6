//! The rules of the game. They know nothing of any strategy.

use sbp_runtime::prelude::*;

/// A mark by one of the players, or the referee's call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
pub enum Play {
    X,
    O,
    XWins,
    OWins,
    Draw,
}

/// Cells count from 0, row by row.
pub type Cells = &'static [usize];

pub const BOARD: Cells = &[0, 1, 2, 3, 4, 5, 6, 7, 8];
const ROWS: [Cells; 3] = [&[0, 1, 2], &[3, 4, 5], &[6, 7, 8]];
const COLUMNS: [Cells; 3] = [&[0, 3, 6], &[1, 4, 7], &[2, 5, 8]];
const DIAGONALS: [Cells; 2] = [&[0, 4, 8], &[2, 4, 6]];

/// The referee speaks before any player moves.
const CALL_WIN: i32 = 101;
const CALL_DRAW: i32 = 100;

pub fn lines() -> impl Iterator<Item = Cells> {
    ROWS.into_iter().chain(COLUMNS).chain(DIAGONALS)
}

/// `player` marks one of `cells`.
pub fn marks(player: Play, cells: Cells) -> Formula {
    formula!(play == player && any(cells.iter().map(|place| cell == *place)))
}

pub fn game_over() -> Formula {
    formula!(play != Play::X && play != Play::O)
}

scenario!(
    pub static play: Play;
    #[range(0..=8)]
    pub static cell: Int;

    /// X begins, and the players take turns.
    fn take_turns() {
        loop {
            yield wait_for(play == Play::X).block(play == Play::O);
            yield wait_for(play == Play::O).block(play == Play::X);
        }
    }

    /// A cell is marked only once.
    fn mark_once(place: usize) {
        yield wait_for(!game_over() && cell == place);
        yield block(!game_over() && cell == place);
    }

    /// Three marks in a line win.
    fn three_in_a_line(player: Play, line: Cells, call: Play) {
        for _ in 0..3 {
            yield wait_for(marks(player, line));
        }
        yield request(play == call).priority(CALL_WIN);
    }

    /// A full board with no winner is a draw.
    fn draw() {
        for _ in 0..9 {
            yield wait_for(!game_over());
        }
        yield request(play == Play::Draw)
            .priority(CALL_DRAW)
            .interrupt(game_over());
    }
);

pub fn game() -> Model {
    Model::new()
        .rule(rules::Priority)
        .with(take_turns())
        .with_all((0..9).map(mark_once))
        .with_all(lines().map(|line| three_in_a_line(Play::X, line, Play::XWins)))
        .with_all(lines().map(|line| three_in_a_line(Play::O, line, Play::OWins)))
        .with(draw())
}
