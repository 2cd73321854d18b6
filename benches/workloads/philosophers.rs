//! The dining philosophers.

use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Act {
    Take,
    Put,
}

scenario!(
    static act: Act;
    static who: Int;
    static fork: Int;

    fn philosopher(me: usize, first: usize, second: usize, is_fair: bool) {
        loop {
            for (doing, at) in [
                (Act::Take, first),
                (Act::Take, second),
                (Act::Put, second),
                (Act::Put, first),
            ] {
                let next = formula!(who == me && act == doing && fork == at);
                match is_fair {
                    true => yield request(next).strongly_fair(),
                    false => yield request(next),
                };
            }
        }
    }

    fn one_hand(at: usize) {
        let taken = formula!(act == Act::Take && fork == at);
        let put_back = formula!(act == Act::Put && fork == at);
        loop {
            yield wait_for(taken).block(put_back);
            yield wait_for(put_back).block(taken);
        }
    }

    fn eats(me: usize, must_eat: bool) {
        let done = formula!(who == me && act == Act::Put);
        loop {
            match must_eat {
                true => yield wait_for(done).must_finish(),
                false => yield wait_for(done),
            };
            yield wait_for(who == me && act == Act::Take);
        }
    }
);

/// Each takes the left fork first, so the table can deadlock.
pub fn table(seats: usize) -> Model {
    let seat = |me| [philosopher(me, me, (me + 1) % seats, false), one_hand(me)];
    Model::new().with_all((0..seats).flat_map(seat))
}

/// The numbers of states and of deadlocks.
pub fn explore(seats: usize) -> (u64, f64) {
    let graph = table(seats).explore().expect("the model has no fault");
    assert!(graph.is_complete(), "{graph:?}");
    (graph.states() as u64, graph.deadlocks() as f64)
}

/// Proves a table at which each takes the lower fork first and is treated fairly: that it has no
/// deadlock, and with `must_eat` that the first philosopher eats again and again.
pub fn prove_fair_table(seats: usize, must_eat: bool) {
    let seat = |me: usize| {
        let other = (me + 1) % seats;
        [
            philosopher(me, me.min(other), me.max(other), true),
            one_hand(me),
        ]
    };
    let model = Model::new().with_all((0..seats).flat_map(seat));
    let verdict = model.with(eats(0, must_eat)).search().threads(1).verify();
    assert_eq!(verdict, Ok(Verdict::Holds));
}
