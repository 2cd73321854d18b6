//! A random run, saved at any step and restored in another process, goes on as it does itself.

use std::time::Duration;

use fastrand::Rng;
use sbp_runtime::prelude::*;

use crate::common::*;

#[derive(Clone, Debug, PartialEq, Sort)]
enum Order {
    Stop,
    Move(#[range(0..=5)] u8),
    Say { text: String },
}

fn term(rng: &mut Rng, extra: &[Var<Int>]) -> Formula<Int> {
    let (cell, other, k) = (
        cells[rng.usize(..3)],
        extra[rng.usize(..extra.len())],
        rng.i64(1..4),
    );
    match rng.u8(..8) {
        0 => formula!(cell + other),
        1 => formula!(cell.previous() + k),
        2 => formula!(abs(cell - dial) % k),
        3 => formula!(match order {
            Order::Move(far) => far + k,
            _ => cell,
        }),
        4 => formula!(max(other, cell * k)),
        5 => other.into(),
        _ => cell.into(),
    }
}

fn claim(rng: &mut Rng, extra: &[Var<Int>]) -> Formula {
    let (a, b, k) = (term(rng, extra), term(rng, extra), rng.i64(0..6));
    match rng.u8(..11) {
        0 => formula!(a == k),
        1 => formula!(a != b),
        2 => formula!(a + b >= k),
        3 => formula!(
            order
                == Order::Say {
                    text: k.to_string()
                }
        ),
        4 => formula!(matches!(order, Order::Move(far) if far > a) || a == 0),
        5 => formula!(speed * 3 > a && speed < k + 1),
        6 => formula!(implies(bell, a < k)),
        7 => formula!(at_most(
            1,
            [
                formula!(a > 2),
                formula!(b > 2),
                formula!(order != Order::Stop)
            ]
        )),
        8 => formula!(distinct([a, b])),
        _ => formula!(a <= k + 2),
    }
}

scenario!(
    #[range(0..=6)]
    static cells: [Int; 3];
    #[range(0..=10)]
    static speed: Real;
    static order: Order;
    #[input]
    static dial: Int;
    #[posted]
    static bell: Bool;

    /// Does as its seed says, and stirs what it sees into that.
    fn actor(mut seed: u64, mut extra: Vec<Var<Int>>, depth: u8) {
        let mut seen: Option<Event> = None;
        for lap in 0..(9 >> depth) {
            let mut rng =
                Rng::with_seed(seed + lap + seen.as_ref().map_or(0, |it| it.get(cells[0]) as u64));
            let (f, g, t) = (
                claim(&mut rng, &extra),
                claim(&mut rng, &extra),
                term(&mut rng, &extra),
            );
            let (wait, kind) = (Duration::from_millis(rng.u64(1..40)), rng.u8(..10));
            seed = rng.u32(..).into();
            match kind {
                0 => seen = Some(yield request(f).request(g).weight(2.5)),
                1 => seen = yield must(f).wait_for(g).timeout(wait),
                2 => seen = Some(yield request(f).soft(g, 3).priority(lap as i32)),
                3 => seen = Some(yield request(f).maximize(t)),
                4 if depth < 2 => spawn(actor(seed, extra.clone(), depth + 1)),
                5 if depth < 2 => {
                    yield from(actor(seed, extra.clone(), depth + 1))
                        .must(f)
                        .interrupt(bell)
                        .timeout(wait * 3);
                }
                6 => extra.push(Var::with_range("own", 0..4)),
                7 => {
                    yield block(bell).timeout(wait * 2);
                }
                _ => {
                    yield request(f).may(g).interrupt(bell && t == 0);
                }
            }
        }
    }
);

pub fn model(seed: u64) -> (Model, Vec<Var<Int>>) {
    let extra = vec![
        Var::with_range("extra", 0..5),
        Var::with_range("extra", 1..7),
    ];
    let actors = (0..4).map(|k| actor(seed * 100 + k * 20, extra.clone(), 0));
    let model = Model::new()
        .with_all(actors)
        .seed(seed)
        .with_input(dial, 0)
        .unwrap();
    let model = model.random_values(seed % 2 == 1).shortcuts(seed % 7 != 6);
    let model = match seed % 5 {
        0 => model.rule(rules::Priority),
        1 => model.rule(rules::MaxMay),
        2 => model.rule(rules::Separately),
        _ => model,
    };
    (model, extra)
}

/// What the host does before step number `at`, and then the step.
fn turn(run: &mut Run, extra: &[Var<Int>], seed: u64, at: usize) -> String {
    let mut rng = Rng::with_seed(seed << 8 | at as u64);
    match rng.u8(..8) {
        0 => run.set(dial, rng.i64(0..4)).unwrap(),
        1 => run.post(formula!(bell && claim(&mut rng, extra))),
        2 => {
            _ = run
                .add(actor(rng.u32(..).into(), extra.to_vec(), 1))
                .unwrap()
        }
        3 => _ = run.offer(claim(&mut rng, extra)),
        _ => run.advance(Duration::from_millis(rng.u64(..20))),
    }
    format!(
        "{} {:?} {:?} {:?}",
        step(run),
        run.now(),
        run.next_timeout(),
        run.queued()
    )
}

const STEPS: usize = 20;

#[test]
fn a_restored_run_goes_on_as_the_original_does() {
    let record = |seed| {
        let (model, extra) = model(seed);
        let (mut run, mut unsaved) = (model.start(), model.start());
        let save_and_turn = |at| {
            let saved = (run.save().unwrap(), turn(&mut run, &extra, seed, at));
            assert_eq!(saved.1, turn(&mut unsaved, &extra, seed, at), "seed {seed}");
            saved
        };
        (0..STEPS).map(save_and_turn).collect()
    };
    in_two_processes(
        || seeds(14).map(record).collect(),
        |records: Vec<Vec<(Vec<u8>, String)>>| {
            for (record, seed) in records.iter().zip(0..) {
                for from in (seed as usize % 3..STEPS).step_by(3) {
                    let (model, extra) = model(seed);
                    let mut run = model.restore(&record[from].0).unwrap();
                    for (at, (_, expected)) in record.iter().enumerate().skip(from).take(8) {
                        let step = turn(&mut run, &extra, seed, at);
                        assert_eq!(step, *expected, "seed {seed}, from {from}, at {at}");
                    }
                }
            }
        },
    );
}

/// A model, and its run after some steps.
pub fn sample(seed: u64) -> (Model, Vec<u8>) {
    let (model, extra) = model(seed);
    let mut run = model.start();
    (0..6).for_each(|at| drop(turn(&mut run, &extra, seed, at)));
    (model, run.save().unwrap())
}
