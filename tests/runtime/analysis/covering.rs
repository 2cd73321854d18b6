//! `covering_traces`, judged by walking each trace through the graph's edges and by replay.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use sbp_runtime::Graph;
use sbp_runtime::prelude::*;

use crate::common::philosophers::table;
use crate::oracle::{Claim, Generator, Rule, Stage, seeds, under_every_rule};

scenario!(
    static to: Int;
    static by: Int;
    static ring: Bool;
    #[posted]
    static press: Bool;

    /// Any graph at all. `edges[state]` has the targets.
    fn walk(edges: std::sync::Arc<Vec<Vec<usize>>>) {
        let mut state = 0;
        while !edges[state].is_empty() {
            let event = yield request_each(edges[state].iter().map(|target| to == *target))
                .must(by == state);
            state = event.get(to) as usize;
        }
    }

    fn alarm(seconds: u64) {
        loop {
            if let None = yield wait_for(press).timeout(Duration::from_secs(seconds)) {
                yield request(ring && by == seconds);
            }
        }
    }

    fn fails_on_two() {
        let event = yield request(to == 1).request(to == 2);
        assert!(event.get(to) != 2);
        yield request(ring).block(ring);
    }
);

fn walker(edges: Vec<Vec<usize>>) -> Model {
    Model::new().with(walk(edges.into()))
}

#[track_caller]
fn replay(model: &Model, trace: &Trace) -> Run {
    let mut run = model.start();
    for event in trace.events() {
        run.replay(event)
            .unwrap_or_else(|error| panic!("{error}\n{trace}"));
    }
    run
}

/// For a graph with no timeouts.
#[track_caller]
fn assert_covers(graph: &Graph, traces: &[Trace]) {
    let edges = graph
        .edges()
        .map(|it| ((it.source(), it.event()), it.target()));
    let (edges, mut taken) = (HashMap::<_, _>::from_iter(edges), HashSet::new());
    for trace in traces {
        let (mut state, before) = (0, taken.len());
        for event in trace.events() {
            taken.insert((state, event));
            state = edges[&(state, event)];
        }
        assert!(taken.len() > before, "a run adds nothing");
    }
    assert_eq!(taken.len(), edges.len());
}

fn total_events(traces: &[Trace]) -> usize {
    traces.iter().map(|trace| trace.events().len()).sum()
}

under_every_rule!(slow_random_models_are_covered_by_runs_that_replay);
fn slow_random_models_are_covered_by_runs_that_replay(rule: Rule) {
    let mut events = 0;
    for seed in seeds(16) {
        let mut random = Generator::new(9100 + seed);
        (random.nonlinear, random.failures) = (false, [0.0, 0.2][seed as usize % 2]);
        let model = Stage::new(random.program(rule, 2)).model(rule);
        let posts: Vec<Claim> = (0..seed % 2).map(|_| random.constraint()).collect();
        let search = model.search().max_states(30);
        let search = posts
            .iter()
            .fold(search, |search, it| search.may_post(it.formula()));
        let graph = search.explore().unwrap();
        let traces = graph.covering_traces();
        assert_covers(&graph, &traces);
        traces.iter().for_each(|trace| _ = replay(&model, trace));
        events += total_events(&traces);
    }
    assert!(events > 20, "only {events} events came up");
}

#[test]
fn slow_random_graphs_are_covered() {
    for seed in seeds(150) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (states, back) = (rng.usize(1..40), rng.f64().powi(2));
        let targets = |state| {
            let count = rng.usize(..4) + usize::from(state == 0);
            let mut target = |_| {
                let least = if rng.f64() < back { 0 } else { state };
                rng.usize(least..states)
            };
            Vec::from_iter((0..count).map(&mut target))
        };
        let graph = walker((0..states).map(targets).collect())
            .explore()
            .unwrap();
        assert_covers(&graph, &graph.covering_traces());
    }
}

#[test]
fn the_runs_are_as_few_as_can_be_where_that_is_plain() {
    let diamonds = (0..30).map(|it| {
        if it % 3 == 0 {
            vec![it + 1, it + 2]
        } else {
            vec![it / 3 * 3 + 3]
        }
    });
    let tree = (0..31).map(|it| {
        if it < 15 {
            vec![2 * it + 1, 2 * it + 2]
        } else {
            vec![]
        }
    });
    let ring_with_exits = vec![vec![1, 3], vec![2, 3], vec![0, 3], vec![]];
    for (edges, runs) in [
        (diamonds.chain([vec![]]).collect(), 2),
        // Two leaves are one state, in which the walk has ended.
        (tree.collect(), 8),
        (ring_with_exits, 3),
        (vec![vec![]], 0),
    ] {
        let graph = walker(edges).explore().unwrap();
        let traces = graph.covering_traces();
        assert_covers(&graph, &traces);
        assert_eq!(traces.len(), runs);
        assert!(traces.iter().all(|trace| *trace.end() == End::Idle));
    }
}

/// The arms are longer than a search for a near state reaches.
#[test]
fn slow_far_parts_of_one_component_are_covered_by_one_run() {
    const ARM: usize = 1100;
    let mut edges = vec![vec![1], vec![2]];
    edges.extend((2..ARM).map(|it| vec![it + 1]));
    edges.push(vec![ARM + 1, ARM + 2, ARM + 3]);
    edges.extend([vec![0], vec![0, 1], vec![0]]);
    let graph = walker(edges).explore().unwrap();
    let traces = graph.covering_traces();
    assert_covers(&graph, &traces);
    assert_eq!(traces.len(), 1);
    assert!(total_events(&traces) < 5 * ARM);
}

#[test]
fn slow_philosophers_need_a_run_for_each_way_into_the_deadlock() {
    let model = table(5);
    let graph = model.explore().unwrap();
    let traces = graph.covering_traces();
    assert_covers(&graph, &traces);
    assert_eq!(traces.len(), 5);
    // A minimum-cost flow on this graph shows that no tour has fewer than 3,435 events.
    assert!((3435..3435 * 3 / 2).contains(&total_events(&traces)));
    for trace in &traces {
        let Step::Deadlock(conflict) = replay(&model, trace).step().unwrap() else {
            panic!("no deadlock after\n{trace}");
        };
        let lines = |text: String| HashSet::<_>::from_iter(text.lines().map(String::from));
        let end = End::Deadlock(conflict);
        assert_eq!(lines(trace.end().to_string()), lines(end.to_string()));
    }
}

#[test]
fn runs_with_timeouts_posts_and_offers_replay() {
    let model = Model::new().with(alarm(2)).with(alarm(3));
    let searches = [
        model.search(),
        model.search().may_post(press),
        model.search().may_offer(press),
    ];
    for search in searches {
        let graph = search.explore().unwrap();
        let traces = graph.covering_traces();
        traces.iter().for_each(|trace| _ = replay(&model, trace));
        let seen = HashSet::<&Event>::from_iter(traces.iter().flat_map(Trace::events));
        let labels = graph
            .edges()
            .filter(|it| !it.is_timeout())
            .map(|it| it.event());
        assert_eq!(seen, labels.collect());
    }
}

#[test]
fn no_run_fails_an_assertion() {
    let traces = Model::new()
        .with(fails_on_two())
        .explore()
        .unwrap()
        .covering_traces();
    let [trace] = &traces[..] else {
        panic!("{traces:?}")
    };
    assert_eq!(trace.events()[0].get(to), 1);
    assert!(matches!(trace.end(), End::Deadlock(_)));
}
