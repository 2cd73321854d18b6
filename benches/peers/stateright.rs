//! The philosophers as an explicit state machine, searched by stateright on one thread.

use stateright::{Checker, Model, Property};

struct Table {
    seats: usize,
}

impl Model for Table {
    /// How many of the four moves each philosopher has made in this round.
    type State = Vec<u8>;
    type Action = usize;

    fn init_states(&self) -> Vec<Vec<u8>> {
        vec![vec![0; self.seats]]
    }

    fn actions(&self, moves: &Vec<u8>, actions: &mut Vec<usize>) {
        let is_free =
            |fork: usize| moves[fork] == 0 && moves[(fork + self.seats - 1) % self.seats] != 2;
        actions.extend((0..self.seats).filter(|who| match moves[*who] {
            0 => is_free(*who),
            1 => is_free((who + 1) % self.seats),
            _ => true,
        }));
    }

    fn next_state(&self, moves: &Vec<u8>, who: usize) -> Option<Vec<u8>> {
        let mut next = moves.clone();
        next[who] = (next[who] + 1) % 4;
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::sometimes("deadlock", |table: &Self, moves| {
                let mut actions = Vec::new();
                table.actions(moves, &mut actions);
                actions.is_empty()
            }),
            // stateright stops once every property has a discovery, and this one never does.
            Property::always("every state is visited", |_, _| true),
        ]
    }
}

/// The number of states, and 1 if there is a deadlock among them.
pub fn explore(seats: usize) -> (u64, f64) {
    let checker = Table { seats }.checker().spawn_bfs().join();
    (
        checker.unique_state_count() as u64,
        f64::from(checker.discovery("deadlock").is_some()),
    )
}
