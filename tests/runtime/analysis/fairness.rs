//! Liveness under weak and strong fairness.

use std::collections::BTreeSet;

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, Counterexample};

use crate::common::*;
use crate::oracle::seeds;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Fair {
    No,
    Weakly,
    Strongly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
enum Act {
    Send,
    Receive,
    LoseData,
    Acknowledge,
    Hear,
    LoseAck,
}

scenario!(
    static act: Act;
    static bit: Bool;
    static edge: Int;
    #[input]
    static level: Real;

    fn wants(event: Formula, or_wakes: Formula, fair: Fair) {
        match fair {
            Fair::No => yield request(event).wait_for(or_wakes),
            Fair::Weakly => yield request(event).wait_for(or_wakes).fair(),
            Fair::Strongly => yield request(event).wait_for(or_wakes).strongly_fair(),
        };
    }

    /// Sends a bit again and again, until it hears it back.
    fn sender() {
        let mut own = true;
        loop {
            yield may(act == Act::Send && bit == own)
                .wait_for(act == Act::Hear && bit == own)
                .strongly_fair();
            own = !own;
        }
    }

    fn receiver() {
        let mut last = false;
        loop {
            yield may(act == Act::Acknowledge && bit == last)
                .wait_for(act == Act::Receive && bit != last)
                .strongly_fair();
            last = !last;
        }
    }

    /// Holds one message, and delivers or loses it.
    fn channel(put: Act, get: Act, lose: Act, fair: Fair) {
        loop {
            let event = yield wait_for(act == put);
            let held = event.get(bit);
            spawn(loss(put, get, lose));
            yield from(wants(
                formula!(act == get && bit == held),
                formula!(act == lose),
                fair,
            ));
        }
    }

    fn loss(put: Act, get: Act, lose: Act) {
        yield request(act == lose && !bit)
            .block(act == put)
            .wait_for(act == get);
    }

    fn delivers(value: bool) {
        loop {
            yield wait_for(act == Act::Receive && bit == value).must_finish();
            yield wait_for(act == Act::Receive && bit != value);
        }
    }
);

fn cycle(found: &Counterexample) -> &[Event] {
    let Cause::Cycle { start, .. } = found.cause() else {
        panic!("{found}")
    };
    &found.events()[*start..]
}

#[test]
fn slow_the_alternating_bit_protocol_delivers_under_strong_fairness_alone() {
    for fair in [Fair::No, Fair::Weakly, Fair::Strongly] {
        both_ways(|model| {
            let model = model.with_all([sender(), receiver(), delivers(true), delivers(false)]);
            let model = model.with_all([
                channel(Act::Send, Act::Receive, Act::LoseData, fair),
                channel(Act::Acknowledge, Act::Hear, Act::LoseAck, fair),
            ]);
            if fair == Fair::Strongly {
                return assert_eq!(model.verify(), Ok(Verdict::Holds));
            }
            let found = violation(model.verify());
            found.replay(&model).unwrap();
            // The lasso is fair: it goes on sending, and so has to lose what it sends.
            let acts = values_of(act, cycle(&found));
            assert!(fair == Fair::No || acts.contains(&Act::Send), "{found}");
        });
    }
}

#[test]
fn inputs_may_keep_a_fair_may_from_being_met() {
    for (allowed, holds) in [
        (formula!(level > 5), false),
        (formula!(level * 0 == 0), true),
    ] {
        for fair in [Fair::Weakly, Fair::Strongly] {
            let wanted = wants(formula!(edge == 1 && allowed), false.into(), fair);
            let model = Model::new().with_all([wanted, offer(formula!(edge == 0))]);
            match model.with(awaits(formula!(edge == 1))).verify().unwrap() {
                Verdict::Violated(found) if !holds => {
                    assert!(cycle(&found).iter().all(|event| !event.holds(&allowed)));
                }
                verdict => assert!(holds && verdict == Verdict::Holds, "{verdict}"),
            }
        }
    }
}

/// A graph whose edges have numbers, of which several may share one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Maze {
    /// The source, the number and the target.
    edges: Vec<(usize, i64, usize)>,
    hot: Vec<bool>,
    /// For each number.
    fair: Vec<Fair>,
}

scenario!(
    fn walk(maze: Maze) {
        let mut at = 0;
        loop {
            let out = maze.edges.iter().filter(|it| it.0 == at);
            let open = formula!(any(out.map(|it| formula!(edge == it.1))));
            let event = match maze.hot[at] {
                true => yield must(open).wait_for(true).must_finish(),
                false => yield must(open).wait_for(true),
            };
            at = maze
                .edges
                .iter()
                .find(|it| (it.0, it.1) == (at, event.get(edge)))
                .unwrap()
                .2;
        }
    }

    fn always_wants(number: i64, fair: Fair) {
        loop {
            yield from(wants(formula!(edge == number), false.into(), fair));
        }
    }
);

impl Maze {
    fn random(rng: &mut fastrand::Rng) -> Self {
        let (nodes, mut edges) = (rng.usize(2..=4), Vec::new());
        for source in 0..nodes {
            let first = rng.i64(0..3);
            let numbers = (0..3).filter(|it| *it == first || rng.u8(..3) > 0);
            let numbers: Vec<i64> = numbers.collect();
            edges.extend(
                numbers
                    .into_iter()
                    .map(|it| (source, it, rng.usize(..nodes))),
            );
        }
        let fair = [Fair::No, Fair::Weakly, Fair::Strongly];
        Self {
            edges,
            hot: (0..nodes).map(|_| rng.u8(..4) > 0).collect(),
            fair: (0..3).map(|_| fair[rng.usize(..3)]).collect(),
        }
    }

    fn reach(edges: &[(usize, i64, usize)], from: usize) -> BTreeSet<usize> {
        let mut reached = BTreeSet::from([from]);
        for _ in edges {
            let next = edges.iter().filter(|it| reached.contains(&it.0));
            reached.extend(next.map(|it| it.2).collect::<Vec<_>>());
        }
        reached
    }

    /// Whether going round exactly these edges is fair, and never lets the walker finish.
    fn is_bad_cycle(&self, edges: &[(usize, i64, usize)]) -> bool {
        let nodes: BTreeSet<usize> = edges.iter().map(|it| it.0).collect();
        let is_fair = (0..).zip(&self.fair).all(|(number, fair)| {
            let has_it = |node: &usize| self.edges.iter().any(|it| (it.0, it.1) == (*node, number));
            edges.iter().any(|it| it.1 == number)
                || match fair {
                    Fair::No => true,
                    Fair::Weakly => !nodes.iter().all(has_it),
                    Fair::Strongly => !nodes.iter().any(has_it),
                }
        });
        is_fair
            && nodes
                .iter()
                .any(|node| Self::reach(&self.edges, 0).contains(node))
            && nodes
                .iter()
                .all(|it| self.hot[*it] && Self::reach(edges, *it) == nodes)
    }
}

#[test]
fn slow_fair_cycles_are_those_that_trying_every_set_of_edges_finds() {
    let mut outcomes = [0, 0];
    for seed in seeds(150) {
        let maze = Maze::random(&mut fastrand::Rng::with_seed(seed));
        let expected = (1..1_u32 << maze.edges.len()).any(|set| {
            let chosen = (0..)
                .zip(&maze.edges)
                .filter(|(place, _)| set >> place & 1 == 1);
            maze.is_bad_cycle(&chosen.map(|(_, it)| *it).collect::<Vec<_>>())
        });
        outcomes[usize::from(expected)] += 1;
        let wishes = (0..)
            .zip(&maze.fair)
            .map(|(number, fair)| always_wants(number, *fair));
        let model = Model::new().with_all(wishes).with(walk(maze.clone()));
        match model.shortcuts(seed % 8 > 0).verify().unwrap() {
            Verdict::Violated(found) if expected => {
                let mut at = 0;
                let path = values_of(edge, found.events()).into_iter().map(|number| {
                    let taken = *maze
                        .edges
                        .iter()
                        .find(|it| (it.0, it.1) == (at, number))
                        .unwrap();
                    at = taken.2;
                    taken
                });
                let path: Vec<_> = path.collect();
                let lasso = &path[path.len() - cycle(&found).len()..];
                assert!(
                    lasso[0].0 == at && maze.is_bad_cycle(lasso),
                    "{maze:?}\n{found}"
                );
            }
            verdict => assert!(
                !expected && verdict == Verdict::Holds,
                "{maze:?}\n{verdict}"
            ),
        }
    }
    assert!(outcomes[0] > 20 && outcomes[1] > 20, "{outcomes:?}");
}
