//! `x.previous()` in runs.

use sbp_runtime::prelude::*;

use crate::common::*;
use crate::oracle::seeds;

scenario!(
    #[range(3..)]
    static count: Int;

    fn count_up() {
        let mut last = 3;
        loop {
            let event = yield request(count == count.previous() + 1);
            assert!(event.holds(&formula!(count.previous() == last)));
            last = event.get(count);
        }
    }
);

#[test]
fn it_begins_at_the_default_and_replays() {
    both_ways(|model| {
        let model = model.with(count_up());
        let trace = model.run(4).unwrap();
        assert_eq!(values_of(count, trace.events()), [4, 5, 6, 7]);
        let mut run = model.start();
        assert!(run.replay(&trace.events()[1]).is_err());
        (trace.events().iter()).for_each(|event| run.replay(event).unwrap());
    });
}

/// Values come from events, inputs and lasting `must`s, in a background too large to copy. Each
/// previous value is first mentioned at a random step, and old events must keep theirs.
#[test]
fn it_is_the_value_in_the_event_before() {
    let chosen = (0..12).map(|place| Var::new(format!("chosen{place}")));
    let inputs = (0..24).map(|place| Var::input(format!("input{place}")));
    let all: Vec<Var<Int>> = chosen.chain(inputs).collect();
    let (chosen, inputs, copy) = (&all[..12], &all[12..], Var::<Int>::new("copy"));
    let values = |event: &Event| Vec::from_iter(all.iter().map(|var| event.get(*var)));
    for seed in seeds(10) {
        let (mut rng, mut run) = (fastrand::Rng::with_seed(seed), Model::new().start());
        inputs.iter().for_each(|input| run.set(*input, 1).unwrap());
        let (mut before, mut musts, mut kept) = (vec![0; all.len()], Vec::new(), Vec::new());
        for _ in 0..150 {
            match rng.u8(..12) {
                0 => {
                    let must = formula!(chosen[rng.usize(..6)] > rng.i64(..5).max(0));
                    musts.push(run.add(insist(must)).unwrap());
                }
                1 if !musts.is_empty() => assert!(run.remove(musts.remove(0))),
                2 => run = run.snapshot().resume(),
                _ => run.set(inputs[rng.usize(..24)], rng.i64(0..9)).unwrap(),
            }
            let (read, moved) = (rng.usize(..all.len()), chosen[rng.usize(6..12)]);
            let previous = all[read].previous();
            run.post(formula!(copy == previous && moved > rng.i64(0..9)));
            let event = next_event(&mut run);
            assert_eq!(event.get(copy), before[read], "seed {seed}");
            before = values(&event);
            kept.push((before.clone(), event));
            if kept.len() > seed as usize % 5 {
                let (then, event) = kept.swap_remove(rng.usize(..kept.len()));
                assert_eq!(values(&event), then, "seed {seed}");
            }
        }
    }
}
