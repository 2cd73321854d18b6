//! Steps that leave a choice give the same optimum with shortcuts as with z3 alone.

use fastrand::Rng;
use sbp_runtime::prelude::*;
use sbp_runtime::{ErrorKind, Number};

use crate::common::*;
use crate::oracle::seeds;

scenario!(
    #[range(0..=32)]
    static amps: [Real; 12];
    static offset: Real;
    #[range(-4..=9)]
    static count: Int;
    static on: [Bool; 12];
    #[input]
    static reading: Real;

    fn wish(formula: Formula, weight: u32) {
        yield soft(formula, weight);
    }
);

fn term(rng: &mut Rng) -> Formula<Real> {
    let mut part = |_| {
        let (factor, car, other) = (rng.i32(-3..=5), amps[rng.usize(..3)], amps[rng.usize(..3)]);
        match rng.u8(..12) {
            0 => formula!(factor * offset),
            1 => formula!(factor * count * 0.5),
            2 => formula!(factor * abs(car - other)),
            3 => formula!(factor * min(car, other + 1)),
            4 => formula!(if on[0] { car } else { 2.5 }),
            _ => formula!(factor * car),
        }
    };
    let parts = [0, 1, 2].map(&mut part);
    formula!(sum(&parts[..rng.usize(1..=3)]))
}

fn constraint(rng: &mut Rng) -> Formula {
    let (left, limit) = (term(rng), rng.i32(-5..40));
    match rng.u8(..12) {
        0 => formula!(left == limit),
        1 => formula!(left < limit),
        2 => formula!(left >= limit),
        3 => formula!(left == 0 || left >= limit),
        4 => formula!(abs(left) <= limit),
        5 => formula!(on[0] != (left > limit)),
        6 => formula!(offset <= limit && -3 <= offset),
        _ => formula!(left <= limit + reading),
    }
}

/// The weight of the broken `soft`s, and the value of each objective.
type Costs = (u32, Vec<Number>);

#[test]
fn random_optima_are_those_of_z3_under_every_rule() {
    let (mut events, mut by_shortcut) = (0, 0);
    for seed in seeds(25) {
        let rng = &mut Rng::with_seed(seed);
        let mut some = |least, most| -> Vec<Formula> {
            (0..rng.usize(least..=most))
                .map(|_| constraint(rng))
                .collect()
        };
        let (musts, mays, softs) = (some(0, 3), some(1, 2), some(0, 2));
        let objectives: Vec<_> = (0..rng.usize(..3)).map(|_| term(rng)).collect();
        let model = Model::new()
            .with_all(musts.iter().cloned().map(insist))
            .with_all(mays.iter().cloned().map(offer))
            .with_all(
                softs
                    .iter()
                    .zip(1..)
                    .map(|(it, weight)| wish(it.clone(), weight)),
            )
            .with_all(objectives.iter().cloned().map(raise));
        let value = rng.f64() * 10.0;
        for (rule, model) in under_each_rule(&model) {
            let outcome = |shortcuts| -> (Result<Option<Costs>, ErrorKind>, u64) {
                let mut run = model.clone().shortcuts(shortcuts).start();
                run.set(reading, value).unwrap();
                let step = run.step().map_err(|error| error.kind()).map(|step| {
                    let Step::Event(event) = step else {
                        return None;
                    };
                    assert!(
                        musts.iter().all(|it| event.holds(it))
                            && mays.iter().any(|it| event.holds(it))
                    );
                    let broken = softs.iter().zip(1..).filter(|(it, _)| !event.holds(it));
                    let reached = objectives.iter().map(|it| event.exact(it)).collect();
                    Some((broken.map(|(_, weight)| weight).sum::<u32>(), reached))
                });
                (step, run.solver_calls())
            };
            let ((found, calls), (expected, _)) = (outcome(true), outcome(false));
            assert_eq!(found, expected, "seed {seed} under {rule}");
            events += usize::from(matches!(found, Ok(Some(_))));
            by_shortcut += usize::from(matches!(found, Ok(Some(_))) && calls == 0);
        }
    }
    assert!(by_shortcut * 10 > events * 8, "{by_shortcut} of {events}");
}

/// The sum of `amps` at each of some readings, which must be found without z3.
#[track_caller]
fn assert_totals(model: Model, expected: impl Fn(f64) -> f64) {
    let mut run = model.start();
    for value in (0..40).map(|step| 0.25 + 1.5 * f64::from(step)) {
        run.set(reading, value).unwrap();
        let total = next_event(&mut run).exact(formula!(sum(amps)));
        assert_eq!(total.to_f64(), expected(value), "at {value}");
    }
    assert_eq!(run.solver_calls(), 0);
}

#[test]
fn everyday_steps_do_not_reach_z3() {
    let limit = Model::new().with(offer(formula!(amps[0] <= reading)));
    assert_totals(limit.with(raise(amps[0].into())), |value| value.min(32.0));

    let total = formula!(sum(amps));
    let site = Model::new().with_all([offer(formula!(total <= reading)), raise(total.clone())]);
    let cables = amps.chunks(4).map(|cars| insist(formula!(sum(cars) <= 15)));
    assert_totals(site.clone().with_all(cables), |value| value.min(45.0));

    let off_or_six = amps.map(|car| insist(formula!(car == 0 || car >= 6)));
    assert_totals(site.with_all(off_or_six), |value| {
        if value < 6.0 { 0.0 } else { value }
    });

    let gaps = amps.windows(2).map(|pair| formula!(pair[1] - pair[0]));
    let rising = gaps.map(|gap| insist(formula!(1 <= gap && gap <= 2)));
    let demand = Model::new().with(offer(formula!(total == 66 + 4 * reading)));
    assert_totals(demand.with_all(rising), |value| 66.0 + 4.0 * value);
}

#[test]
fn loads_are_shed_as_brute_force_would() {
    let watts = |load: usize| 3 + load * 7 % 11;
    let drawn = (0..12).map(|load| formula!(if on[load] { watts(load) } else { 0 }));
    let wishes = (0..12).map(|load| wish(on[load].into(), load as u32 + 1));
    let loads = Model::new()
        .with(offer(formula!(sum(drawn) <= reading)))
        .with_all(wishes);
    for shortcuts in [true, false] {
        let mut run = loads.clone().shortcuts(shortcuts).start();
        for budget in (0..100).step_by(9) {
            let total = |set: usize, of: &dyn Fn(usize) -> usize| {
                (0..12)
                    .filter(|load| set >> load & 1 == 1)
                    .map(of)
                    .sum::<usize>()
            };
            let allowed = (0..1 << 12).filter(|set| total(*set, &watts) <= budget);
            let best = allowed.map(|set| total(set, &|load| load + 1)).max();
            run.set(reading, budget as f64).unwrap();
            let event = next_event(&mut run);
            let kept = (0..12).filter(|load| event.get(on[*load]));
            assert_eq!(Some(kept.map(|load| load + 1).sum()), best, "{budget}");
        }
        assert_eq!(run.solver_calls() == 0, shortcuts);
    }
}

#[test]
fn a_string_that_is_left_open_is_empty() {
    let [name, other] = ["name", "other"].map(Var::<String>::new);
    both_ways(|model| {
        let wanted = formula!(name != "bob" && other != name && other != "");
        assert_eq!(first_event(model.with(offer(wanted))).get(name), "");
    });
}
