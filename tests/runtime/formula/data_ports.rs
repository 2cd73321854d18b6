//! Models over loose variables, and the same with one enum that has fields.

use sbp_runtime::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Working,
    Prepared,
    Committed,
    Aborted,
}

/// Gray and Lamport's two-phase commit.
mod loose {
    use super::*;

    #[derive(Clone, Copy, Debug, PartialEq, Sort)]
    pub enum Act {
        Prepare,
        GiveUp,
        GotCommit,
        GotAbort,
        Hear,
        Commit,
        Abort,
    }

    scenario!(
        static act: Act;
        static who: Int;

        fn manager(me: usize) {
            let (mut phase, mut sent, mut commit, mut abort) =
                (Phase::Working, false, false, false);
            loop {
                let working = phase == Phase::Working;
                let event = yield may(working && who == me && act == Act::Prepare)
                    .may(working && who == me && act == Act::GiveUp)
                    .may(commit && who == me && act == Act::GotCommit)
                    .may(abort && who == me && act == Act::GotAbort)
                    .block(!sent && who == me && act == Act::Hear)
                    .wait_for(
                        who == me && act != Act::Hear || act == Act::Commit || act == Act::Abort,
                    );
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
                let event = yield request(act == Act::Hear && any((0..managers).map(|i| who == i)))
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
    );

    pub fn commit(size: usize) -> Model {
        Model::new()
            .with_all((0..size).map(manager))
            .with(coordinator(size as u32))
    }
}

mod with_data {
    use super::*;

    #[derive(Clone, Copy, Debug, PartialEq, Sort)]
    pub enum Act {
        Prepare(usize),
        GiveUp(usize),
        GotCommit(usize),
        GotAbort(usize),
        Hear(usize),
        Commit,
        Abort,
    }

    #[derive(Clone, Copy, Debug, PartialEq, Sort)]
    pub enum Message {
        Quiet,
        Token { holder: usize },
    }

    scenario!(
        static act: Act;
        pub static message: Message;

        fn manager(me: usize) {
            use Act::*;
            let (mut phase, mut sent, mut commit, mut abort) =
                (Phase::Working, false, false, false);
            loop {
                let working = phase == Phase::Working;
                let event = yield may(working && act == Prepare(me))
                    .may(working && act == GiveUp(me))
                    .may(commit && act == GotCommit(me))
                    .may(abort && act == GotAbort(me))
                    .block(!sent && act == Hear(me))
                    .wait_for(match act {
                        Prepare(who) | GiveUp(who) | GotCommit(who) | GotAbort(who) => who == me,
                        Hear(_) => false,
                        Commit | Abort => true,
                    });
                match event.get(act) {
                    Prepare(_) => (phase, sent) = (Phase::Prepared, true),
                    GiveUp(_) | GotAbort(_) => phase = Phase::Aborted,
                    GotCommit(_) => phase = Phase::Committed,
                    Commit => commit = true,
                    _ => abort = true,
                }
            }
        }

        fn coordinator(managers: usize) {
            let mut heard = 0_u32;
            loop {
                let event = yield request(matches!(act, Act::Hear(who) if who < managers))
                    .request(act == Act::Abort)
                    .request(heard.count_ones() as usize == managers && act == Act::Commit);
                let Act::Hear(who) = event.get(act) else {
                    break;
                };
                heard |= 1 << who;
            }
            yield wait_for(false);
            assert!(heard.count_ones() as usize <= managers);
        }

        pub fn node(at: usize, size: usize) {
            if at == 0 {
                yield request(message == Message::Token { holder: 0 });
                yield request(message == Message::Token { holder: 1 });
            }
            loop {
                yield wait_for(message == Message::Token { holder: at });
                yield request(
                    message
                        == Message::Token {
                            holder: (at + 1) % size,
                        },
                );
            }
        }
    );

    pub fn commit(size: usize) -> Model {
        Model::new()
            .with_all((0..size).map(manager))
            .with(coordinator(size))
    }
}

#[test]
fn two_phase_commit_has_the_same_states() {
    let [loose, with_data] = [loose::commit, with_data::commit].map(|model| {
        let graph = model(3).explore().unwrap();
        assert!(graph.is_complete());
        (graph.states(), graph.transitions(), graph.deadlocks())
    });
    assert_eq!(with_data, loose);
    // The specification's known count, for three resource managers.
    assert_eq!(loose.0, 288);
}

#[test]
fn a_token_goes_round_with_no_solver() {
    let mut run = Model::new()
        .with_all((0..5).map(|at| with_data::node(at, 5)))
        .start();
    for step in 0..20 {
        let Step::Event(event) = run.step().unwrap() else {
            panic!("no event")
        };
        assert_eq!(
            event.get(with_data::message),
            with_data::Message::Token { holder: step % 5 }
        );
    }
    assert_eq!(run.solver_calls(), 0);
}
