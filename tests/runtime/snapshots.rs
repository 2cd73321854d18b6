//! A run can be copied, resumed and replayed.

use sbp_runtime::prelude::*;

use crate::common::*;
use crate::oracle::{Claim, Generator, Point, Rule, Stage, seeds, under_every_rule};
use crate::philosophers::table;

scenario!(
    static n: Int;
    #[input]
    static offset: Int;
);

under_every_rule!(the_original_and_its_copies_go_on_alike);
fn the_original_and_its_copies_go_on_alike(rule: Rule) {
    for seed in seeds(5) {
        let mut random = Generator::new(9000 + seed);
        let model = Stage::new(random.program(rule, 5)).model(rule);
        let host: Vec<_> = (0..16)
            .map(|_| (random.point(), random.constraint()))
            .collect();
        let play = |run: &mut Run, from: usize| {
            let step = |(inputs, post): &(Point, Claim)| {
                inputs.set_inputs(run);
                run.post(post.formula());
                match run.step().unwrap() {
                    Step::Event(event) => Some((event.is_posted(), event)),
                    Step::Idle | Step::Deadlock(_) => None,
                }
            };
            host[from..from + 8].iter().map(step).collect::<Vec<_>>()
        };
        let mut run = model
            .seed(seed)
            .look_ahead(usize::from(seed % 5 == 4))
            .start();
        play(&mut run, 0);
        let snapshot = run.snapshot();
        let original = play(&mut run, 8);
        for _ in 0..2 {
            assert_eq!(play(&mut snapshot.resume(), 8), original, "seed {seed}");
        }
    }
}

#[test]
fn a_copy_has_the_inputs_and_posts_of_its_moment_and_no_later_ones() {
    let mut run = Model::new().start();
    run.set(offset, 10).unwrap();
    run.post(formula!(n == offset + 1));
    let (snapshot, poster) = (run.snapshot(), run.poster());
    run.set(offset, 20).unwrap();
    poster.post(formula!(n == 0));
    assert_eq!(next_event(&mut run).get(n), 21);

    let mut copy = std::thread::spawn(move || snapshot.resume())
        .join()
        .unwrap();
    assert_eq!(next_event(&mut copy).get(n), 11);
    assert_eq!(copy.step(), Ok(Step::Idle));
}

#[test]
fn a_trace_replays_under_another_seed() {
    let trace = table(3).seed(1).run(500).unwrap();
    let mut run = table(3).seed(2).start();
    trace
        .events()
        .iter()
        .for_each(|event| run.replay(event).unwrap());
    let Ok(Step::Deadlock(conflict)) = run.step() else {
        panic!("{run:?} is no deadlock");
    };
    assert_eq!(conflict.constraints().len(), 3 + 3);
}
