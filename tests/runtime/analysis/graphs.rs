//! Finding runs, reading a graph, and searching on many threads.

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, Found, Graph};

use crate::common::philosophers::table;
use crate::common::*;

scenario!(
    #[range(0..=3)]
    static small: Int;
    #[range(0..=5)]
    static large: Int;
    static disc: Int;
    static peg: Int;
    static a: Bool;
    static solved: Bool;

    /// Fill a jug, empty one, or pour one into the other.
    fn jugs() {
        let (mut s, mut l) = (0_i64, 0_i64);
        loop {
            let (up, down) = (s.min(5 - l), l.min(3 - s));
            let ways = [
                (3, l),
                (s, 5),
                (0, l),
                (s, 0),
                (s - up, l + up),
                (s + down, l - down),
            ];
            let event = yield request(any(ways.map(|(s, l)| formula!(small == s && large == l))));
            (s, l) = (event.get(small), event.get(large));
        }
    }

    fn hanoi(discs: usize) {
        let mut pegs = vec![0_i64; discs];
        while pegs.iter().any(|at| *at != 2) {
            let moves = (0..discs).flat_map(|it| (0..3).map(move |to| (it, to)));
            let moves = moves.filter(|(it, to)| {
                *to != pegs[*it] && pegs[..*it].iter().all(|at| at != to && *at != pegs[*it])
            });
            let legal: Vec<_> = moves
                .map(|(it, to)| formula!(disc == it && peg == to))
                .collect();
            let event = yield request(any(legal));
            pegs[event.get(disc) as usize] = event.get(peg);
        }
        yield request(solved);
    }
);

fn length(model: &Model, goal: Formula) -> Option<usize> {
    match model.search().find(&goal).unwrap() {
        Found::Trace(trace) => {
            let mut run = model.start();
            trace
                .events()
                .iter()
                .for_each(|event| run.replay(event).unwrap());
            assert!(trace.events().last().unwrap().holds(&goal));
            Some(trace.events().len())
        }
        Found::Unreachable => None,
        Found::Incomplete(reason) => panic!("{reason}"),
    }
}

#[test]
fn slow_puzzles_are_solved_by_their_shortest_runs() {
    both_ways(|model| {
        let jugs = model.clone().with(jugs());
        assert_eq!(length(&jugs, formula!(large == 4)), Some(6));
        assert_eq!(length(&jugs, formula!(small == 1 && large == 1)), None);
        assert_eq!(length(&model.with(hanoi(3)), solved.into()), Some(7 + 1));
    });
    assert_eq!(
        length(&Model::new().with(hanoi(7)), solved.into()),
        Some(127 + 1)
    );
}

#[test]
fn a_goal_makes_nothing_happen_and_is_picked_out_of_a_class() {
    let model = Model::new().with(offer(formula!(disc > 0)));
    assert_eq!(length(&model, formula!(disc == 1_000_003)), Some(1));
    assert_eq!(length(&model, a.into()), None);
    let limited = Model::new().with(hanoi(4));
    let found = limited.search().max_states(5).find(solved);
    assert!(matches!(found, Ok(Found::Incomplete(_))));
}

#[test]
fn the_nodes_and_edges_are_those_of_the_puzzle() {
    let graph = Model::new().with(hanoi(3)).explore().unwrap();
    // A Sierpinski triangle of 27 positions and 39 moves each way. Its goal leads only to the end.
    assert_eq!(
        (graph.nodes().len(), graph.edges().count()),
        (27 + 1, 2 * 39 - 2 + 1)
    );
    assert_eq!(graph.edges().filter(|edge| edge.source() == 0).count(), 2);
    let last: Vec<_> = graph.edges().filter(|it| it.event().get(solved)).collect();
    let ends: Vec<_> = graph
        .nodes()
        .filter(|it| it.is_end())
        .map(|it| it.index())
        .collect();
    assert_eq!(ends, [last[0].target()]);
    assert_eq!(graph.violations().len(), 0);
}

#[test]
fn every_violation_is_listed_with_a_run() {
    scenario!(
        fn three_ways() {
            let event = yield request(small > 0);
            assert_ne!(event.get(small), 1);
            if event.get(small) == 2 {
                yield may(false);
            }
            yield wait_for(a).must_finish();
        }
    );
    let graph = Model::new().with(three_ways()).explore().unwrap();
    let kind = |cause: &Cause| match cause {
        Cause::Panic(_) => 1,
        Cause::Deadlock(_) => 2,
        Cause::Unfinished { .. } => 3,
        _ => 0,
    };
    assert_eq!(graph.violations().len(), 3);
    for found in graph.violations() {
        assert_eq!(values_of(small, found.events()), [kind(found.cause())]);
    }
}

#[test]
fn a_graph_with_no_step_says_so() {
    let model = Model::new().with(wait_once(a.into()));
    assert_mentions(
        model.explore().unwrap(),
        &["holds", "never takes a step", "may_post"],
    );
    let graph = model.search().may_post(a).explore().unwrap();
    assert!(!graph.to_string().contains("never"));
}

#[test]
fn slow_no_answer_depends_on_the_threads() {
    let model = table(8);
    let edges = |graph: &Graph| {
        Vec::from_iter(
            graph
                .edges()
                .map(|it| (it.source(), it.event().clone(), it.target())),
        )
    };
    let [one, others @ ..] = [1, 2, 5].map(|n| model.search().threads(n).explore().unwrap());
    assert_eq!(
        (one.deadlocks(), one.edges().count()),
        (1, one.transitions())
    );
    for other in others {
        assert_eq!(
            (other.states(), other.verdict()),
            (one.states(), one.verdict())
        );
        assert!(edges(&other) == edges(&one));
    }
    // This limit falls in the middle of a batch that threads share.
    let most = one.states() / 2;
    for threads in [1, 2, 5] {
        let search = model.search().threads(threads).max_states(most);
        let cut = search.explore().unwrap();
        let within = edges(&one).into_iter().filter(|it| it.2 < most);
        let found = edges(&cut);
        assert_eq!(cut.states(), most);
        assert!(found.len() >= cut.states() - 1);
        assert!(within.take(found.len()).eq(found));
    }
}

#[test]
fn the_yields_that_no_run_reaches_are_named() {
    scenario!(
        fn at_once(waits: bool) {
            if waits {
                yield wait_for(solved); // dead: never asked to wait
            }
        }

        fn branches() {
            let event = yield request(small > 1);
            yield from(at_once(false));
            match event.get(small) {
                1 => yield from(at_once(true)), // dead: no such value
                _ => yield from(request_once(a.into())),
            }
        }
    );
    let lines =
        ["// dead: never", "// dead: no such"].map(|it| line_of(include_str!("graphs.rs"), it));
    let unreached = Model::new().with(branches()).explore().unwrap().unreached();
    assert_eq!(Vec::from_iter(unreached.iter().map(|it| it.line())), lines);
}
