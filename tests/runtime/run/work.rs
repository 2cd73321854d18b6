//! How the work of a step grows with the size of a model. Work is counted in allocations, which
//! do not depend on the machine's speed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::time::Duration;

use sbp_runtime::prelude::*;

use crate::common::*;

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
    static BYTES_FREED: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES_FREED.set(BYTES_FREED.get().wrapping_add(layout.size()));
        // SAFETY: the pointer came from the system's allocator.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The memory that `value` alone holds.
pub fn bytes_held<T>(value: T) -> usize {
    let before = BYTES_FREED.get();
    drop(value);
    BYTES_FREED.get().wrapping_sub(before)
}

fn allocations(work: impl FnOnce()) -> u64 {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

#[derive(Clone, Debug, PartialEq, Sort)]
enum Order {
    Paid { id: u32 },
    Refunded { id: u32, cents: u32 },
}

scenario!(
    static news: Option<Order>;
    static account: Int;
    static amount: Int;
    #[input]
    static branch: Int;
    #[input]
    static pressure: Int;
    #[posted]
    static job: Int;

    fn refund_when_paid(mine: u32) {
        loop {
            yield wait_for(matches!(news, Some(Order::Paid { id }) if id == mine))
                .block(matches!(news, Some(Order::Refunded { id, .. }) if id == mine));
            yield request(
                matches!(news, Some(Order::Refunded { id, cents }) if id == mine && cents > mine),
            )
            .block(
                matches!(news, Some(Order::Refunded { id, cents }) if id == mine && cents > mine + 1),
            );
        }
    }

    fn largest_amount() {
        yield maximize(amount);
    }

    /// After each job, every one of `pauses` is a `must` for a millisecond.
    fn rate_limit(pauses: Vec<Formula>) {
        loop {
            yield wait_for(job != 0);
            for pause in pauses.clone() {
                yield must(pause).timeout(Duration::from_millis(1));
            }
        }
    }
);

/// The allocations of some rounds among 3,000 scenarios, over those among 100.
fn growth(model: impl Fn(u32) -> Model, round: impl Fn(&mut Run, u32)) -> f64 {
    let [small, large] = [100, 3000].map(|size| {
        let mut run = model(size).start();
        (50..60).for_each(|number| round(&mut run, number));
        allocations(|| (60..80).for_each(|number| round(&mut run, number)))
    });
    large as f64 / small as f64
}

#[test]
fn an_open_field_is_solved_without_the_musts_of_other_ids() {
    let model = |size| Model::new().with_all((0..size).map(refund_when_paid));
    let growth = growth(model, |run, id| {
        run.post(formula!(news == Some(Order::Paid { id })));
        next_event(run);
        let cents = id + 1;
        assert_eq!(
            next_event(run).get(news),
            Some(Order::Refunded { id, cents })
        );
    });
    assert!(growth < 1.5, "{growth}");
}

#[test]
fn so_is_an_objective_whose_limits_depend_on_a_pinned_variable_or_an_input() {
    let limits: [fn(Var<Int>, u32) -> Formula; 3] = [
        |key, id| formula!(!(key == id && amount > 2 * id)),
        |key, id| formula!(implies(key == id, amount <= 2 * id)),
        |key, id| formula!(if key == id { amount <= 2 * id } else { true }),
    ];
    for (limit, key) in limits
        .into_iter()
        .flat_map(|it| [(it, account), (it, branch)])
    {
        let model = |size| {
            let limits = (0..size).map(|id| insist(limit(key, id)));
            Model::new().with_all(limits).with(largest_amount())
        };
        let growth = growth(model, |run, id| {
            run.set(branch, id).unwrap();
            let event = run.offer(formula!(account == id)).unwrap();
            assert_eq!(event.get(amount), 2 * i64::from(id));
        });
        assert!(growth < 1.5, "{growth} with {}", limit(key, 1));
    }
}

#[test]
fn a_backlog_drains_in_order_and_in_linear_time() {
    let pauses = [
        vec![formula!(job == 0)],
        vec![formula!(job == 0), formula!(job <= 0)],
        vec![formula!(implies(pressure >= 0, job == 0))],
        vec![formula!(job <= amount && amount <= 0)],
    ];
    for pauses in pauses {
        let [small, large] = [50, 400].map(|count| {
            let mut run = Model::new().with(rate_limit(pauses.clone())).start();
            (1..=count).for_each(|number| run.post(formula!(job == number)));
            let mut taken = 0;
            allocations(|| {
                while taken < count {
                    run.set(pressure, taken).unwrap();
                    match run.step().unwrap() {
                        Step::Event(event) => {
                            taken += 1;
                            assert_eq!(event.get(job), taken);
                        }
                        _ => run.advance(run.next_timeout().unwrap()),
                    }
                }
            })
        });
        assert!(large < 10 * small, "{small}, then {large}, with {pauses:?}");
    }
}

#[test]
fn setting_all_the_inputs_of_a_must_takes_linear_time() {
    let [small, large] = [50, 400].map(|count| {
        let weights = Vec::from_iter((0..count).map(|_| Var::<Real>::input("weight")));
        let limit = insist(formula!(sum(weights.clone()) + amount >= 0));
        let mut run = Model::new().with(limit).start();
        // Each sum of numbers this large allocates.
        let set =
            |run: &mut Run, value: f64| weights.iter().for_each(|it| run.set(*it, value).unwrap());
        set(&mut run, 1e40);
        (0..5).for_each(|_| drop(run.offer(true).unwrap()));
        let work = allocations(|| {
            set(&mut run, 2e40);
            run.offer(true).unwrap();
        });
        set(&mut run, -1.0);
        assert!(run.offer(true).unwrap().get(amount) >= count);
        work
    });
    assert!(large < 10 * small, "{small}, then {large}");
}
