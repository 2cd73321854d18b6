//! Steps of hundreds of variables are solved without z3. Each optimum is checked by a method that
//! suits that problem alone.

use std::time::Duration;

use fastrand::Rng;
use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::*;

scenario!(
    fn least(cost: Formula<Real>) {
        yield may(true).minimize(cost);
    }

    fn most(gain: Formula<Real>) {
        yield may(true).maximize(gain);
    }

    fn wish(formula: Formula, weight: i64) {
        yield may(true).soft(formula, weight);
    }

    fn forbid(formula: Formula) {
        yield block(formula);
    }
);

fn reals(name: &str, count: usize, top: i64) -> Vec<Var<Real>> {
    (0..count)
        .map(|it| Var::with_range(format!("{name}{it}"), 0..=top))
        .collect()
}

#[track_caller]
fn solved(model: Model) -> Event {
    let mut run = model.start();
    let event = next_event(&mut run);
    assert_eq!(run.solver_calls(), 0);
    event
}

/// With whole limits and prices the best plan is whole, so a table over the charge finds its cost.
#[test]
fn a_battery_plan_costs_what_dynamic_programming_says() {
    let mut rng = Rng::with_seed(1);
    let prices: Vec<i64> = (0..100).map(|_| rng.i64(-5..40)).collect();
    let (bought, sold) = (reals("bought", 100, 3), reals("sold", 100, 2));
    // The charge is folded in a loop, as a user would write it.
    let (mut model, mut charge): (_, Formula<Real>) = (Model::new(), formula!(4.0));
    for (&bought, &sold) in bought.iter().zip(&sold) {
        charge = formula!(charge + bought - sold);
        model = model.with(insist(formula!(0 <= charge && charge <= 9)));
    }
    let bill = formula!(sum((0..100).map(|t| prices[t] * (bought[t] - sold[t]))));
    let mut best = [1 << 40; 10];
    best[4] = 0;
    for price in &prices {
        best = std::array::from_fn(|to| {
            let reachable = (0..10).filter(|from| (-2..=3).contains(&(to as i64 - from)));
            reachable
                .map(|from| best[from as usize] + price * (to as i64 - from))
                .min()
                .unwrap()
        });
    }
    let found = solved(model.with(least(bill.clone()))).exact(bill);
    assert_eq!(found.to_i64(), best.into_iter().min());
}

#[test]
fn an_assignment_costs_what_a_table_of_subsets_says() {
    const SIZE: usize = 14;
    let mut rng = Rng::with_seed(2);
    let costs: Vec<i64> = (0..SIZE * SIZE).map(|_| rng.i64(1..100)).collect();
    let takes: Vec<Var<Bool>> = (0..SIZE * SIZE)
        .map(|it| Var::new(format!("takes{it}")))
        .collect();
    let once = |line: usize, along: usize, across: usize| {
        insist(formula!(
            sum((0..SIZE).map(|it| takes[line * across + it * along])) == 1
        ))
    };
    let total =
        formula!(1.0 * sum((0..SIZE * SIZE).map(|it| if takes[it] { costs[it] } else { 0 })));
    let lines = (0..SIZE).flat_map(|line| [once(line, 1, SIZE), once(line, SIZE, 1)]);
    let mut best = vec![0; 1 << SIZE];
    for tasks in 1..best.len() {
        let robot = tasks.count_ones() as usize - 1;
        let last = (0..SIZE).filter(|task| tasks >> task & 1 == 1);
        best[tasks] = last
            .map(|task| best[tasks ^ 1 << task] + costs[robot * SIZE + task])
            .min()
            .unwrap();
    }
    let event = solved(Model::new().with_all(lines).with(least(total.clone())));
    assert_eq!(event.exact(total).to_i64(), best.pop());
}

/// The nearest point of a simplex lowers each wish by one amount, and stops it at 0.
#[test]
fn a_projection_is_exact_and_a_later_objective_breaks_its_ties() {
    let (shares, spare) = (reals("share", 40, 1000), reals("spare", 1, 1000)[0]);
    let gaps = (0..40).map(|it| formula!(shares[it] - it));
    let distance = formula!(sum(gaps.map(|gap| gap.clone() * gap)));
    let event = solved(Model::new().with_all([
        insist(formula!(sum(shares.clone()) == 101 && spare <= shares[39])),
        least(distance),
        most(spare.into()),
    ]));
    // The 14 largest wishes add up to 455, so each gives up 354 / 14.
    for (wish, share) in shares.iter().enumerate() {
        assert!(
            event.holds(&formula!(14 * *share == (14 * wish as i64 - 354).max(0))),
            "{wish}"
        );
    }
    assert!(event.holds(&formula!(spare == shares[39])));
}

#[test]
fn a_thousand_softs_on_one_variable_keep_what_a_scan_keeps() {
    let (mut rng, level) = (Rng::with_seed(3), reals("level", 1, 500)[0]);
    let softs: Vec<(u8, f64, i64)> = (0..1000)
        .map(|_| (rng.u8(..4), rng.i32(0..500).into(), rng.i64(1..9)))
        .collect();
    let scenarios = softs.iter().map(|&(kind, at, weight)| {
        let formula = match kind {
            0 => formula!(level < at),
            1 => formula!(level == at),
            2 => formula!(abs(level - at) > 30),
            _ => formula!(level >= at),
        };
        wish(formula, weight)
    });
    let kept = |level: f64| -> i64 {
        let holds = |kind: u8, at: f64| {
            [
                level < at,
                level == at,
                (level - at).abs() > 30.0,
                level >= at,
            ][kind as usize]
        };
        softs
            .iter()
            .filter(|it| holds(it.0, it.1))
            .map(|it| it.2)
            .sum()
    };
    let found = solved(Model::new().with_all(scenarios)).get(level);
    assert_eq!(
        Some(kept(found)),
        (0..=1000).map(|halves| kept(f64::from(halves) / 2.0)).max()
    );
}

#[test]
fn a_tie_that_floats_cannot_see_is_broken_exactly() {
    let [x, y] = ["x", "y"].map(Var::<Real>::new);
    let (big, gain) = (1_i128 << 80, formula!(x + y));
    let limit = formula!(x >= 0 && y >= 0 && big * x + (big - 1) * y <= big - 1);
    let event = solved(Model::new().with_all([insist(limit.clone()), most(gain)]));
    assert!(event.holds(&formula!(x == 0 && y == 1)));
    let mut run = Model::new()
        .with_all([offer(limit), insist(formula!(x >= 1))])
        .start();
    assert!(matches!(run.step(), Ok(Step::Deadlock(_))));
}

#[test]
fn an_objective_with_no_optimum_names_the_strict_bound_and_the_closed_one() {
    let [x, y] = ["x", "y"].map(Var::<Real>::new);
    let below_five = Var::<Real>::with_range("z", 0.0..5.0);
    both_ways(|model| {
        let error = |scenarios: Vec<Scenario>| {
            let error = model
                .clone()
                .with_all(scenarios)
                .start()
                .step()
                .unwrap_err();
            assert_eq!(error.kind(), ErrorKind::NoOptimum);
            error.to_string()
        };
        let others = insist(formula!(y > -3 && y <= 2));
        let text = error(vec![
            forbid(formula!(x >= 1)),
            others,
            most(formula!(x + y)),
        ]);
        assert_mentions(
            &text,
            &["closer to 3", "`x < 1` is strict", "`x <= 1`", "`x > 1`"],
        );
        assert!(!text.contains("-3"), "{text}");
        assert_mentions(
            error(vec![most(below_five.into())]),
            &["`z < 5`", "`z <= 5`"],
        );
        assert_mentions(
            error(vec![insist(formula!(x <= y)), most(x.into())]),
            &["unbounded"],
        );
    });
}

/// Splitting numbers evenly in several ways at once is beyond branch and bound (market split).
#[test]
fn a_search_that_cannot_end_times_out_or_settles_in_time() {
    let mut rng = Rng::with_seed(4);
    let chosen: Vec<Var<Bool>> = (0..60).map(|it| Var::new(format!("chosen{it}"))).collect();
    let misses = (0..7).map(|_| {
        let sizes: Vec<i64> = (0..60).map(|_| rng.i64(0..100)).collect();
        let half = sizes.iter().sum::<i64>() / 2;
        formula!(abs(sum((0..60).map(|it| if chosen[it] {
            sizes[it]
        } else {
            0
        })) - half))
    });
    let model = Model::new().with(least(formula!(1.0 * sum(misses))));
    let short = Duration::from_millis(100);
    let error = model.clone().timeout(short).start().step().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout);
    assert!(!solved(model.optimize_within(short)).is_optimal());
}

/// Nine cars can have 6 A of the 58, so the largest share is 7, which only six of the cars can take.
/// A search that tried each choice of nine cars among the forty would not end.
#[test]
fn cars_that_are_alike_are_not_tried_in_every_choice() {
    let amps: Vec<Var<Int>> = (0..40)
        .map(|it| Var::with_range(format!("amps{it}"), 0..=32))
        .collect();
    let total = formula!(sum(amps.clone()));
    let largest = amps
        .iter()
        .fold(formula!(amps[0]), |most, it| formula!(max(most, it)));
    let for_car = |car: &Var<Int>| {
        [
            insist(formula!(*car == 0 || *car >= 6)),
            wish(formula!(*car > 0), 1),
        ]
    };
    let event = solved(
        Model::new()
            .with_all(amps.iter().flat_map(for_car))
            .with_all([
                insist(formula!(
                    total <= 58 && all(amps[6..].iter().map(|car| *car <= 6))
                )),
                most(formula!(1.0 * total)),
                least(formula!(1.0 * largest)),
            ]),
    );
    let mut shares: Vec<i64> = amps
        .iter()
        .map(|car| event.get(*car))
        .filter(|it| *it > 0)
        .collect();
    shares.sort_unstable();
    assert_eq!(shares, [6, 6, 6, 6, 6, 7, 7, 7, 7]);
}
