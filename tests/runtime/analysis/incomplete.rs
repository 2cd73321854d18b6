//! A search that leaves anything out says why, and never that the model holds.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{Incomplete, Progress};

use crate::common::*;

scenario!(
    static tick: Bool;
    static n: Int;
    #[range(0..=1)]
    static share: Real;
    #[input]
    static reading: Int;

    fn ticks(count: u64) {
        for _ in 0..count {
            yield request(tick);
        }
    }

    fn echo(allowed: Formula) {
        let event = yield request(allowed);
        let seen = event.get(n);
        yield request(n == seen);
    }
);

#[test]
fn limits_on_states_and_depth_are_exact() {
    let model = Model::new().with(ticks(5));
    assert_eq!(
        model.search().max_states(6).max_depth(5).verify(),
        Ok(Verdict::Holds)
    );
    for limit in 0..6 {
        let verdict = model.search().max_states(limit).verify();
        assert_eq!(reason(verdict), Incomplete::StateLimit(limit));
    }
    for limit in 0..5 {
        let graph = model.search().max_depth(limit).explore().unwrap();
        assert_eq!((graph.is_complete(), graph.states()), (false, limit + 1));
        assert_eq!(
            graph.verdict(),
            Verdict::Incomplete(Incomplete::DepthLimit(limit))
        );
    }
}

#[test]
fn an_endless_counter_meets_a_limit() {
    let model = Model::new().with(ticks(u64::MAX));
    assert_mentions(
        reason(model.search().max_states(500).verify()),
        &["500", "max_states"],
    );
    for limit in [Duration::ZERO, Duration::from_millis(20)] {
        let search = model.search().max_states(usize::MAX).time_limit(limit);
        assert_eq!(reason(search.verify()), Incomplete::TimeLimit(limit));
    }
}

#[test]
#[ignore = "a million states take two minutes in a debug build"]
fn a_local_that_counts_for_ever_is_named() {
    scenario!(
        fn counts(step: u64) {
            let (mut total, mut is_odd) = (0, false);
            loop {
                yield request(tick);
                (total, is_odd) = (total + step, !is_odd);
            }
        }
    );
    let model = Model::new().with(counts(2));
    assert_mentions(
        reason(model.verify()),
        &["`counts`", "`total`", "previous()", "1000000", "max_states"],
    );
}

#[test]
fn the_limit_on_branches_is_exact() {
    let model = Model::new().with(echo(formula!(n >= 0 && n < 30)));
    assert_eq!(
        reason(model.search().max_branches(29).verify()),
        Incomplete::BranchLimit(29)
    );
    let graph = model.search().max_branches(30).explore().unwrap();
    assert_eq!(
        (graph.verdict(), graph.states()),
        (Verdict::Holds, 1 + 30 + 1)
    );
}

#[test]
fn reading_a_value_with_endless_possibilities_is_named() {
    scenario!(
        fn read(look: fn(&Event) -> bool) {
            let event = yield request(n > 0 && share > 0);
            std::hint::black_box(look(&event));
        }
    );
    let reads = [
        (read(|event| event.get(n) > 5), "n"),
        (read(|event| event.get(share) > 0.5), "share"),
        (read(|event| event.get(reading) > 5), "reading"),
        (
            read(|event| event.exact(formula!(n + 1)).is_integer()),
            "n + 1",
        ),
    ];
    for (scenario, expected) in reads {
        let Incomplete::EndlessValues { scenario, term, .. } =
            reason(Model::new().with(scenario).verify())
        else {
            panic!("`{expected}` is not blamed");
        };
        assert_eq!((scenario, term.as_str()), ("read", expected));
    }
    let whole_event = read(|event| event.to_string().is_empty());
    assert_mentions(
        reason(Model::new().with(whole_event).verify()),
        &["endlessly many"],
    );
}

#[test]
fn a_violation_found_on_the_way_is_still_reported() {
    let model = Model::new().with_all([echo(formula!(n > 0)), wait_then_block()]);
    scenario!(
        fn wait_then_block() {
            yield wait_for(true);
            yield block(true);
        }
    );
    assert_eq!(violation(model.verify()).events().len(), 1);
}

#[test]
fn slow_states_that_cannot_be_compared_are_never_merged() {
    #[derive(Clone)]
    struct Opaque(u32);

    scenario!(
        fn count_unseen(limit: u32) {
            let mut hidden = Opaque(0);
            loop {
                yield request(tick);
                hidden.0 += 1;
                assert!(hidden.0 < limit);
            }
        }

        fn hold(shared: Arc<Mutex<u32>>) {
            loop {
                yield request(tick);
                drop(shared.lock());
            }
        }
    );
    assert_eq!(
        violation(Model::new().with(count_unseen(40)).verify())
            .events()
            .len(),
        40
    );
    for (scenario, expected) in [
        (count_unseen(u32::MAX), "hidden"),
        (hold(Arc::default()), "shared"),
    ] {
        let name = scenario.name();
        let Incomplete::Uncomparable {
            scenario, local, ..
        } = reason(Model::new().with(scenario).verify())
        else {
            panic!("`{expected}` is not blamed");
        };
        assert_eq!((scenario, local), (name, expected));
    }
}

#[test]
fn slow_a_long_search_reports_its_progress() {
    let mut reports: Vec<Progress> = Vec::new();
    let model = Model::new().with(ticks(60_000));
    let verdict = model
        .search()
        .on_progress(|progress| reports.push(*progress))
        .verify();
    assert_eq!(verdict, Ok(Verdict::Holds));
    let last = reports[reports.len() - 1];
    assert_eq!(
        (last.states, last.transitions, last.depth),
        (60_001, 60_000, 60_000)
    );
    assert!(reports[0].states < last.states);
    assert!(reports.is_sorted_by_key(|progress| progress.states));
}
