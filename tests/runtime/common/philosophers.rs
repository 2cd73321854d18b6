//! The dining philosophers, left fork first, with classic `request`, `wait_for` and `block`.

use sbp_runtime::prelude::*;

/// A number for each philosopher's taking of each fork. The next is for putting it down.
fn take(who: usize, fork: usize) -> usize {
    2 * (100 * who + fork)
}

scenario!(
    static action: Int;

    fn philosopher(who: usize, forks: [usize; 2]) {
        loop {
            for fork in forks {
                yield request(action == take(who, fork));
            }
            for fork in forks.into_iter().rev() {
                yield request(action == take(who, fork) + 1);
            }
        }
    }

    fn shared(fork: usize, users: [usize; 2]) {
        let taken = formula!(any(users.map(|who| formula!(action == take(who, fork)))));
        let put = formula!(any(users.map(|who| formula!(action == take(who, fork) + 1))));
        loop {
            yield wait_for(taken).block(put);
            yield wait_for(put).block(taken);
        }
    }
);

pub fn table(seats: usize) -> Model {
    Model::new()
        .with_all((0..seats).map(|who| philosopher(who, [who, (who + 1) % seats])))
        .with_all((0..seats).map(|fork| shared(fork, [fork, (fork + seats - 1) % seats])))
}
