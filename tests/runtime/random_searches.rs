//! The verifier on random models, against a naive search.

use std::collections::BTreeSet;

use sbp_runtime::prelude::*;
use sbp_runtime::{Cause, Counterexample, ErrorKind};

use crate::oracle::{Claim, Generator, Outcome, Point, Rule, Runs, Stage};
use crate::oracle::{seeds, under_every_rule};

under_every_rule!(the_verifier_agrees_with_a_naive_search);
fn the_verifier_agrees_with_a_naive_search(rule: Rule) {
    let mut verdicts = BTreeSet::new();
    for seed in seeds(30) {
        let mut random = Generator::new(4000 + seed);
        random.nonlinear = false;
        random.failures = [0.0, 0.25][seed as usize % 2];
        random.obligations = [0.0, 0.15, 0.3][seed as usize % 3];
        let stage = Stage::new(random.program(rule, 2 + seed as usize / 2 % 2));
        let posts = random.rng.usize(..5).saturating_sub(2);
        let posts: Vec<Claim> = (0..posts).map(|_| random.constraint()).collect();
        let runs = Runs {
            program: &stage.program,
            rule,
            posts: &posts,
        };
        let Some(census) = runs.census(30) else {
            continue;
        };

        let model = stage.model(rule).shortcuts(seed % 5 != 0);
        let setting = format!(
            "seed {seed}, posts {posts:?}, {census:?}\n{:?}",
            runs.program
        );
        let search = || {
            let formulas = posts.iter().map(Claim::formula);
            formulas.fold(model.search(), |search, post| search.may_post(post))
        };
        let graph = search().explore().expect(&setting);
        assert!(graph.is_complete(), "{graph:?}\n{setting}");
        let figures = (graph.states(), graph.deadlocks());
        assert_eq!(figures, (census.states, census.deadlocks), "{setting}");

        for verdict in [graph.verdict(), search().verify().expect(&setting)] {
            let setting = format!("{verdict}\n{setting}");
            let Verdict::Violated(found) = &verdict else {
                assert_eq!(verdict, Verdict::Holds, "{setting}");
                assert!(census.nearest_violation.is_none(), "{setting}");
                assert!(!census.has_unfinished_cycle, "{setting}");
                verdicts.insert("holds");
                continue;
            };
            let is_cycle = matches!(found.cause(), Cause::Cycle { .. });
            let length = (!is_cycle).then_some(found.events().len());
            assert_eq!(length, census.nearest_violation, "{setting}");
            assert!(is_genuine(found, &runs), "{setting}");
            assert!(replays(found, &model), "{setting}");
            verdicts.insert(if is_cycle { "cycle" } else { "violated" });
        }
    }
    assert_eq!(verdicts.len(), 3, "only {verdicts:?} came up");
}

/// Whether each event is allowed, and they lead to what the cause says.
fn is_genuine(found: &Counterexample, runs: &Runs) -> bool {
    let mut states = vec![runs.program.starts.clone()];
    for event in found.events() {
        let (state, at) = (&states[states.len() - 1], Point::DEFAULT.updated_by(event));
        if !runs.events(state, at).is_ok_and(|all| all.contains(&at)) {
            return false;
        }
        let reaction = runs.program.react(state, &at);
        if reaction.failed {
            let is_last = states.len() == found.events().len();
            return is_last && matches!(found.cause(), Cause::Panic(_));
        }
        states.push(reaction.state);
    }
    let last = &states[states.len() - 1];
    let inputs = runs.all_inputs().into_iter();
    let mut halts = inputs.filter_map(|inputs| runs.events(last, inputs).err());
    let is_obliged = |state: &Vec<usize>| state.iter().any(|node| runs.must_finish(*node));
    let sorted = |state: &Vec<usize>| {
        let mut state = state.clone();
        state.sort_unstable();
        state
    };
    match found.cause() {
        Cause::Deadlock(_) => halts.any(|halt| matches!(halt, Outcome::Deadlock)),
        Cause::Unfinished { .. } => {
            is_obliged(last) && halts.any(|halt| matches!(halt, Outcome::Idle))
        }
        Cause::Cycle { start, .. } => {
            *start < found.events().len()
                && sorted(&states[*start]) == sorted(last)
                && states[*start..].iter().all(is_obliged)
        }
        _ => false,
    }
}

/// Whether a `Run` takes the events, and then shows the cause.
fn replays(found: &Counterexample, model: &Model) -> bool {
    match (found.replay(model), found.cause()) {
        (Err(error), Cause::Panic(_)) => error.kind() == ErrorKind::Panic,
        (Ok(mut run), Cause::Deadlock(_)) => matches!(run.step(), Ok(Step::Deadlock(_))),
        (Ok(mut run), Cause::Unfinished { .. }) => run.step() == Ok(Step::Idle),
        (Ok(_), Cause::Cycle { .. }) => true,
        _ => false,
    }
}
