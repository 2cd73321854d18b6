//! Large counts and `distinct`s, which z3 gets in pseudo-Boolean form.

use fastrand::Rng;
use sbp_runtime::prelude::*;

use crate::common::*;
use crate::oracle::seeds;

scenario!(
    static flags: [[Bool; 20]; 20];
    #[range(0..14)]
    static rows: [Int; 14];
);

fn by_z3(wish: Formula) -> Option<Event> {
    let model = Model::new().with(request_once(wish)).shortcuts(false);
    model.run(1).unwrap().events().first().cloned()
}

#[test]
fn queens_are_placed_unless_two_given_ones_attack_each_other() {
    let queens = |second: i64| {
        by_z3(formula!(
            distinct(rows)
                && distinct((0..14).map(|it| rows[it] + it))
                && distinct((0..14).map(|it| rows[it] - it))
                && rows[0] == 3
                && rows[2] == second
        ))
    };
    assert!([1, 3, 5].into_iter().all(|row| queens(row).is_none()));
    let event = queens(13).unwrap();
    let row = |column: usize| event.get(rows[column]);
    for (a, b) in (0..14).flat_map(|a| (0..a).map(move |b| (a, b))) {
        assert!(![0, (a - b) as i64].contains(&(row(a) - row(b)).abs()));
    }
}

#[test]
fn slow_each_comparison_of_a_count_agrees_with_rust() {
    for seed in seeds(40) {
        let mut rng = Rng::with_seed(seed);
        let (set, limit) = (rng.usize(0..=20), rng.i64(-1..=1));
        let (count, limit) = (set as i64, set as i64 + limit);
        let (test, holds) = [
            (formula!(sum(flags[0]) < limit), count < limit),
            (formula!(sum(flags[0]) <= limit), count <= limit),
            (formula!(sum(flags[0]) == limit), count == limit),
            (formula!(sum(flags[0]) != limit), count != limit),
            (formula!(sum(flags[0]) >= limit), count >= limit),
            (formula!(sum(flags[0]) > limit), count > limit),
            (formula!(at_most(limit, flags[0])), count <= limit),
            (formula!(at_least(limit, flags[0])), count >= limit),
        ][seed as usize % 8]
            .clone();
        let given = formula!(
            all((0..20).map(|it| flags[0][it] == (it < set)))
                && all((1..20).map(|it| sum(flags[it]) >= 2))
        );
        let finds = |test: Formula| by_z3(formula!(given.clone() && test)).is_some();
        assert_eq!(finds(formula!(!test.clone())), !holds, "!({test})");
        assert_eq!(finds(test.clone()), holds, "{test}");
    }
}

/// Pseudo-Boolean search would take for ever to see it.
#[test]
fn counts_that_contradict_each_other_are_left_to_arithmetic() {
    let wish = formula!(
        all((0..20).map(|row| sum(flags[row]) >= 6))
            && all((0..20).map(|column| sum((0..20).map(|row| flags[row][column])) <= 5))
    );
    assert!(by_z3(wish).is_none());
}
