//! Large formulas, many scenarios, many runs and many threads.

use std::collections::HashSet;
use std::sync::Arc;
use std::thread;

use sbp_runtime::prelude::*;

use crate::common::*;

const TERMS: i64 = 100_000;

scenario!(
    static n: Int;
    static total: Int;
    static flag: Bool;

    fn count_to(last: i64) {
        for next in 1..=last {
            yield request(n > next - 1 && n < next + 1);
        }
    }
);

/// Whatever `work` builds is dropped there too.
fn on_a_small_stack(work: impl FnOnce() + Send + 'static) {
    let thread = thread::Builder::new().stack_size(2 << 20);
    thread.spawn(work).unwrap().join().unwrap();
}

fn folded_sum() -> Formula<Int> {
    (1..TERMS).fold(n.into(), |so_far, _| formula!(so_far + n))
}

#[test]
fn a_folded_sum_is_built_solved_printed_and_dropped() {
    on_a_small_stack(|| {
        let long = folded_sum();
        let event = first_event(Model::new().with(request_once(formula!(long == 3 * TERMS))));
        assert_eq!(event.get(n), 3);
        assert_eq!(event.exact(&long).to_i64(), Some(3 * TERMS));
        assert_eq!(long.to_string(), ["n"; TERMS as usize].join(" + "));
        assert_eq!(HashSet::from([long, folded_sum()]).len(), 1);
    });
}

#[test]
fn slow_so_is_a_folded_disjunction() {
    on_a_small_stack(|| {
        let long = (2..=TERMS).fold(formula!(n == 1), |so_far, i| formula!(so_far || n == i));
        let event = first_event(Model::new().with(request_once(long.clone())));
        assert!((1..=TERMS).contains(&event.get(n)), "{event}");
        assert_eq!(long.to_string().matches("||").count() as i64, TERMS - 1);
    });
}

#[test]
fn so_is_a_formula_that_cannot_be_flattened() {
    let nested = |levels, innermost: Formula| {
        let level = |inner, i: i64| formula!(total != i && (flag || inner));
        (1..=levels).fold(innermost, level)
    };
    on_a_small_stack(move || {
        let deep = nested(TERMS / 2, formula!(n == 7));
        let scenarios = [
            wait_once(deep.clone()),
            request_each(vec![formula!(n == 6), formula!(n == 7)]),
        ];
        let mut run = Model::new().with_all(scenarios).start();
        let alive = [(); 2].map(|()| (next_event(&mut run), run.scenarios().count()).1);
        assert_eq!(alive, [2, 0]);
        assert_eq!(deep.to_string().matches("flag").count() as i64, TERMS / 2);

        // z3 would take seconds over that one.
        let for_z3 = formula!(!flag && total < 0 && nested(3000, formula!(n * 2 == 14)));
        assert_eq!(first_event(Model::new().with(offer(for_z3))).get(n), 7);
    });
}

#[test]
fn slow_a_conflict_picks_one_conjunct_out_of_a_long_must() {
    on_a_small_stack(|| {
        let long =
            (0..TERMS / 20).fold(Formula::from(flag), |so_far, i| formula!(so_far && n != i));
        let model = Model::new().with_all([insist(long), offer(formula!(n == 4321))]);
        let text = model.run(1).unwrap().to_string();
        assert_mentions(&text, &["may(n == 4321)", "must(n != 4321)"]);
        assert!(text.len() < 400, "{text}");
    });
}

#[test]
fn a_shared_term_costs_what_it_took_to_build() {
    let doubled = (0..100).fold(Formula::from(n), |half, _| formula!(half + half));
    both_ways(|model| {
        let model = model.with(request_once(formula!(total == doubled && n == 3)));
        assert_eq!(
            first_event(model.clone()).exact(total),
            (3u128 << 100).into()
        );
        assert_eq!(model.verify(), Ok(Verdict::Holds));
        let ruled_out = model.with(insist(formula!(total < 0))).run(1).unwrap();
        assert_mentions(ruled_out, &["must(total < 0)"]);
    });
}

#[test]
fn calls_nest_deeper_than_the_stack() {
    scenario!(
        fn descend(depth: i64) {
            if depth > 0 {
                yield from(descend(depth - 1));
            }
            if depth % (TERMS / 2) == 0 {
                yield request(n == depth);
            }
        }
    );
    on_a_small_stack(|| {
        let model = Model::new()
            .with(descend(TERMS))
            .stall_limit(std::time::Duration::MAX);
        assert_eq!(
            values_of(n, model.run(9).unwrap().events()),
            [0, TERMS / 2, TERMS]
        );
    });
}

#[test]
fn a_token_passes_through_thousands_of_sleepers() {
    scenario!(
        fn pass_on(place: i64) {
            yield wait_for(n == place);
            yield request(n == place + 1);
        }
    );
    let sleepers = (1..5000).rev().map(pass_on);
    let trace = Model::new()
        .with_all(sleepers)
        .with(request_once(formula!(n == 1)))
        .run(9999);
    assert!(
        values_of(n, trace.unwrap().events())
            .into_iter()
            .eq(1..=5000)
    );
}

#[test]
fn slow_short_runs_keep_nothing_of_their_scenarios() {
    scenario!(
        fn carry(luggage: Arc<i64>) {
            yield request(n == *luggage);
            yield wait_for(n == *luggage);
        }
    );
    let luggage = Arc::new(5);
    let model = Model::new().with(carry(luggage.clone()));
    assert!((0..100_000).all(|_| next_event(&mut model.start()).get(n) == 5));
    drop(model);
    assert_eq!(Arc::strong_count(&luggage), 1);
}

#[test]
fn runs_on_many_threads_do_not_sway_each_other() {
    let open_choice = insist(formula!(total > 3 * n || total < -n));
    let model = Model::new().with_all([count_to(30), open_choice]);
    let alone = model.run(99).unwrap();
    assert!(values_of(n, alone.events()).into_iter().eq(1..=30));
    let start = |model: Model| thread::spawn(move || model.run(99));
    for thread in std::iter::repeat_n(model, 12)
        .map(start)
        .collect::<Vec<_>>()
    {
        assert_eq!(thread.join().unwrap().as_ref(), Ok(&alone));
    }
}

#[test]
fn a_run_moves_between_threads_with_its_solver() {
    let mut run = Model::new().with(count_to(6)).shortcuts(false).start();
    for expected in 1..=6 {
        let event;
        (event, run) = thread::spawn(move || (next_event(&mut run), run))
            .join()
            .unwrap();
        assert_eq!(event.get(n), expected);
    }
}

#[test]
fn any_text_names_a_variable() {
    let long = "long ".repeat(20_000);
    let names = HOSTILE_NAMES
        .into_iter()
        .chain(["and", "true", "0", "k!0", &long]);
    let variables: Vec<(Var<Int>, &str)> = names.map(|name| (Var::new(name), name)).collect();
    let numbered = (variables.iter().zip(0..)).map(|((var, _), i)| formula!(var * 2 == 2 * i));
    let event = first_event(Model::new().with(offer(formula!(all(numbered)))));
    for ((var, name), i) in variables.iter().zip(0..) {
        assert_eq!((event.get(*var), var.to_string().as_str()), (i, *name));
    }
}
