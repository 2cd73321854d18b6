//! A run can be copied, resumed and replayed.

use sbp_runtime::prelude::*;

use crate::common::philosophers::table;
use crate::common::*;
use crate::oracle::{Claim, Generator, Point, Rule, Stage, seeds, under_every_rule};

scenario!(
    static n: Int;
    #[input]
    static offset: Int;
);

under_every_rule!(slow_the_original_and_its_copies_go_on_alike);
fn slow_the_original_and_its_copies_go_on_alike(rule: Rule) {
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

under_every_rule!(slow_a_run_rebuilt_at_every_step_goes_on_as_the_original);
/// The original also refuses offers and explains itself, which must leave no mark either.
fn slow_a_run_rebuilt_at_every_step_goes_on_as_the_original(rule: Rule) {
    for seed in seeds(6) {
        let mut random = Generator::new(9500 + seed);
        let scripts = if seed % 3 == 2 { 40 } else { 6 };
        if scripts > 6 {
            (random.nonlinear, random.has_goals, random.discord) = (false, false, 0.0);
        }
        let model = Stage::new(random.program(rule, scripts)).model(rule);
        let model = model.seed(seed).random_values(seed % 3 == 1);
        let (mut original, mut rebuilt) = (model.start(), model.start());
        let listed = |step| match step {
            Step::Event(event) => Some((event.is_posted(), event.values())),
            Step::Idle | Step::Deadlock(_) => None,
        };
        for step in 0..16 {
            let inputs = (step == 0 || random.chance(0.3)).then(|| random.point());
            let post = random.chance(0.4).then(|| random.constraint().formula());
            for run in [&mut original, &mut rebuilt] {
                inputs.iter().for_each(|inputs| inputs.set_inputs(run));
                post.iter().for_each(|post| run.post(post));
            }
            let offer = random.constraint().formula();
            if step % 4 == 3 && original.why_not(&offer).unwrap().is_some() {
                assert!(original.offer(offer).unwrap_err().conflict().is_some());
            }
            rebuilt = rebuilt.snapshot().resume();
            let expected = listed(original.step_explained().unwrap().0);
            assert_eq!(
                listed(rebuilt.step().unwrap()),
                expected,
                "seed {seed}, step {step}"
            );
        }
    }
}

#[test]
fn a_later_snapshot_does_not_part_a_run_from_an_earlier_copy() {
    let other = Var::<Int>::with_range("other", 0..=12);
    let rising = (1..20).map(|least| formula!(n + other > least && n != other));
    both_ways(|model| {
        let take = |run: &mut Run, count| Vec::from_iter((0..count).map(|_| next_event(run)));
        let mut run = model.with(request_each(rising.clone().collect())).start();
        take(&mut run, 2);
        let copy = run.snapshot();
        let mut events = take(&mut run, 3);
        let _later = run.snapshot();
        events.extend(take(&mut run, 9));
        assert_eq!(events, take(&mut copy.resume(), 12));
    });
}

#[test]
fn a_copy_of_a_run_that_has_ended_or_is_held_is_the_same() {
    scenario!(
        fn echo() {
            let event = yield request(n == 1).may(n == 1 && n > 0);
            yield request(n == 10 / event.get(offset));
        }
    );
    let mut run = Model::new()
        .with(echo())
        .with(offer(formula!(n > n)))
        .start();
    let unset = run.step().unwrap_err();
    let held = run.snapshot();
    assert_eq!(held.resume().step(), Err(unset));

    let mut copy = held.resume();
    copy.set(offset, 2).unwrap();
    assert_eq!([(); 2].map(|()| next_event(&mut copy).get(n)), [1, 5]);

    run.set(offset, 0).unwrap();
    let fault = run.step().unwrap_err();
    assert_eq!(run.snapshot().resume().step(), Err(fault));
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
