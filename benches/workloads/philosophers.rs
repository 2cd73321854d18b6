//! The dining philosophers, left fork first. The check is the number of deadlocked states.

use sbp_runtime::prelude::*;

/// Each pair of a philosopher and a fork has two actions, numbered side by side.
fn take(who: usize, fork: usize) -> usize {
    2 * (who * 100 + fork)
}

fn put(who: usize, fork: usize) -> usize {
    take(who, fork) + 1
}

scenario!(
    static action: Int;

    fn philosopher(who: usize, seats: usize) {
        let (first, second) = (who, (who + 1) % seats);
        loop {
            yield request(action == take(who, first));
            yield request(action == take(who, second));
            yield request(action == put(who, second));
            yield request(action == put(who, first));
        }
    }

    fn fork(at: usize, seats: usize) {
        let neighbour = (at + seats - 1) % seats;
        let taken = formula!(action == take(at, at) || action == take(neighbour, at));
        let put_down = formula!(action == put(at, at) || action == put(neighbour, at));
        loop {
            yield wait_for(taken).block(put_down);
            yield wait_for(put_down).block(taken);
        }
    }
);

/// The numbers of states and of deadlocks.
pub fn explore(seats: usize) -> (u64, f64) {
    let model = Model::new()
        .with_all((0..seats).map(|who| philosopher(who, seats)))
        .with_all((0..seats).map(|at| fork(at, seats)));
    let graph = model.explore().expect("the model has no fault");
    assert!(graph.is_complete(), "{graph:?}");
    (graph.states() as u64, graph.deadlocks() as f64)
}
