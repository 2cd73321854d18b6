//! Models to explore. `peers/` has two of them in Promela.

use sbp_runtime::Graph;
use sbp_runtime::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Space {
    Philosophers,
    Commit,
    Tank,
    Values,
    Flags,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Act {
    Prepare,
    GiveUp,
    Hear,
    Commit,
    Abort,
    GotCommit,
    GotAbort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Working,
    Prepared,
    Committed,
    Aborted,
}

scenario!(
    static act: Act;
    static who: Int;
    #[range(0..=20)]
    static flow: Int;
    #[range(0..)]
    static next: Int;
    #[input]
    #[range(0..=3)]
    static drain: Int;

    /// A resource manager of Gray and Lamport's two-phase commit, with the messages that concern it.
    fn manager(me: usize) {
        let (mut phase, mut sent, mut commit, mut abort) = (Phase::Working, false, false, false);
        loop {
            let working = phase == Phase::Working;
            let event = yield may(working && who == me && act == Act::Prepare)
                .may(working && who == me && act == Act::GiveUp)
                .may(commit && who == me && act == Act::GotCommit)
                .may(abort && who == me && act == Act::GotAbort)
                .block(!sent && who == me && act == Act::Hear)
                .wait_for(who == me && act != Act::Hear || act == Act::Commit || act == Act::Abort);
            match event.get(act) {
                Act::Prepare => (phase, sent) = (Phase::Prepared, true),
                Act::GiveUp | Act::GotAbort => phase = Phase::Aborted,
                Act::GotCommit => phase = Phase::Committed,
                Act::Commit => commit = true,
                _ => abort = true,
            }
        }
    }

    fn coordinator(managers: u32) {
        let mut heard = 0_u32;
        loop {
            let event =
                yield request(act == Act::Hear && any((0..managers).map(|i| formula!(who == i))))
                    .request(act == Act::Abort && who == -1)
                    .request(heard.count_ones() == managers && act == Act::Commit && who == -1);
            if event.get(act) != Act::Hear {
                break;
            }
            heard |= 1 << event.get(who);
        }
        // The specification keeps whom it has heard, so this does too.
        yield wait_for(false);
        assert!(heard.count_ones() <= managers);
    }

    fn tank(size: usize) {
        let mut level = 0;
        loop {
            let event = yield may(next == level + flow - drain && next <= size).wait_for(true);
            level = event.get(next);
        }
    }

    fn read_one_of(values: usize) {
        let event = yield request(next < values);
        assert!(event.get(next) >= 0);
    }

    fn raise(flag: Var<Bool>) {
        yield request(flag);
    }
);

/// Only a search that must outgrow a default limit has it raised.
pub fn explore(space: Space, size: usize, threads: usize) -> Graph {
    let model = Model::new();
    let model = match space {
        Space::Philosophers => super::philosophers::table(size),
        Space::Commit => model
            .with_all((0..size).map(manager))
            .with(coordinator(size as u32)),
        Space::Tank => model.with(tank(size)),
        Space::Values => model.with(read_one_of(size)),
        Space::Flags => model.with_all((0..size).map(|i| raise(Var::new(format!("flag{i}"))))),
    };
    let search = match space {
        Space::Commit => model.search().max_states(100_000_000),
        Space::Values if size > 4000 => model.search().max_branches(2 * size),
        _ => model.search(),
    };
    search
        .threads(threads)
        .explore()
        .expect("the model has no fault")
}
