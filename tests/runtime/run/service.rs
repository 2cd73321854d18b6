//! What a host can do to a run besides stepping it: offers, the queue, and adding scenarios.

use sbp_runtime::ErrorKind;
use sbp_runtime::prelude::*;

use crate::common::*;
use crate::oracle::seeds;

scenario!(
    #[posted]
    static motion: Bool;
    static lamp: Bool;
    #[range(0..=32)]
    static amps: Int;
    static n: Int;
    #[input]
    static limit: Int;

    fn fail_at_once() {
        assert!(std::hint::black_box(false));
        yield may(true);
    }
);

#[test]
fn the_solver_cannot_invent_a_posted_variable() {
    both_ways(|model| {
        let scenarios = [offer(lamp.into()), insist(formula!(implies(lamp, motion)))];
        for (rule, model) in under_each_rule(&model.with_all(scenarios)) {
            let mut run = model.start();
            let Ok(Step::Deadlock(conflict)) = run.step() else {
                panic!("{rule} moved it");
            };
            assert_mentions(conflict, &["motion is #[posted]"]);
            assert!(run.offer(lamp).is_err());
            run.post(formula!(lamp && motion));
            let event = next_event(&mut run);
            assert!(event.get(motion) && matches!(run.step(), Ok(Step::Deadlock(_))));
            assert_eq!(model.start().replay(&event), Ok(()));
        }
    });
}

#[test]
fn an_offer_goes_ahead_of_requests_or_is_refused_with_the_conflict() {
    both_ways(|model| {
        let model = model.with_all([offer(lamp.into()), insist(formula!(amps <= limit))]);
        let mut run = model.start();
        assert_eq!(run.offer(motion).unwrap_err().kind(), ErrorKind::UnsetInput);
        assert_eq!(
            run.why_not(motion).unwrap_err().kind(),
            ErrorKind::UnsetInput
        );
        run.set(limit, 16).unwrap();
        let event = run.offer(formula!(amps == 10)).unwrap();
        assert!(event.is_posted() && event.get(amps) == 10);
        assert_eq!(model.start().replay(&event), Ok(()));
        assert_eq!(run.why_not(formula!(amps > 15)), Ok(None));

        let error = run.offer(formula!(amps > 16)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NotAllowed);
        assert_eq!(error.conflict().unwrap().constraints().len(), 1);
        assert_eq!(
            run.why_not(formula!(amps > 16)).unwrap().as_ref(),
            error.conflict()
        );
        assert_mentions(error, &["amps > 16", "must(amps <= limit)", "limit is 16"]);

        let below = run.why_not(formula!(amps < 0)).unwrap().unwrap();
        assert_mentions(below, &["#[range(0..=32)]"]);
        let meaningless = run.offer(formula!(amps > f64::NAN)).unwrap_err();
        assert_eq!(meaningless.kind(), ErrorKind::InvalidValue);
    });
}

#[test]
fn waiting_posts_can_be_seen_and_dropped() {
    let mut run = Model::new().with(insist(formula!(n != 1))).start();
    let posts = [1, 2, 3, 4].map(|value| formula!(n == value));
    posts.iter().for_each(|post| run.post(post));
    assert_eq!(next_event(&mut run).get(n), 2);
    run.retain_queued(|post| *post != posts[2]);
    assert_eq!(run.queued(), [posts[0].clone(), posts[3].clone()]);
    assert_eq!(next_event(&mut run).get(n), 4);
}

#[test]
fn scenarios_come_and_go() {
    let mut run = Model::new().with(offer(formula!(n == 1))).start();
    let id = run.add(insist(formula!(n != 1))).unwrap();
    assert!(matches!(run.step(), Ok(Step::Deadlock(_))));
    assert_eq!(
        run.add(fail_at_once()).unwrap_err().kind(),
        ErrorKind::Panic
    );
    let ended = run.add(request_each(Vec::new())).unwrap();
    assert_eq!(
        [id, id, ended].map(|id| run.remove(id)),
        [true, false, false]
    );
    assert_eq!(next_event(&mut run).get(n), 1);

    let lacking = run.add(insist(formula!(n < limit))).unwrap();
    assert_eq!(run.step().unwrap_err().kind(), ErrorKind::UnsetInput);
    assert!(run.remove(lacking) && run.step().is_ok());
}

#[test]
fn a_refused_post_is_not_tried_again_while_its_reason_stands() {
    let square = |root: i64| formula!(n * n == root * root && n > 0);
    let mut run = Model::new().with(insist(formula!(n < limit))).start();
    run.set(limit, 5).unwrap();
    (1000..1003).for_each(|root| run.post(square(root)));
    assert_eq!(run.step(), Ok(Step::Idle));
    let calls = run.solver_calls();
    for least in 0..5 {
        let id = run.add(insist(formula!(amps != least + 1))).unwrap();
        run.post(lamp);
        assert!(next_event(&mut run).get(lamp) && run.remove(id));
    }
    assert_eq!(run.solver_calls(), calls);
    run.set(limit, 1001).unwrap();
    assert_eq!(next_event(&mut run).get(n), 1000);
}

/// Each formula is an interval of `n`, and a `must` may rule one out, or lean on the input.
#[test]
fn slow_the_oldest_allowed_post_is_taken_while_musts_and_inputs_change() {
    let within = |(low, high): (i64, i64)| match low == high {
        true => formula!(n == low),
        false => formula!(low <= n && n <= high),
    };
    for seed in seeds(30) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut run = Model::new().with(insist(formula!(n <= limit))).start();
        let (mut blocks, mut queue, mut most) = (Vec::new(), Vec::new(), 9);
        for _ in 0..100 {
            let low = rng.i64(0..9);
            let interval = (low, low + rng.i64(0..3));
            match rng.u8(..8) {
                0 | 1 => {
                    let id = run.add(insist(formula!(!within(interval)))).unwrap();
                    blocks.push((id, interval));
                }
                2 if !blocks.is_empty() => {
                    assert!(run.remove(blocks.swap_remove(rng.usize(..blocks.len())).0));
                }
                3 => most = rng.i64(0..12),
                _ => {
                    run.post(within(interval));
                    queue.push(interval);
                }
            }
            run.set(limit, most).unwrap();
            let is_allowed = |value: i64| {
                value <= most && !(blocks.iter()).any(|(_, it)| (it.0..=it.1).contains(&value))
            };
            match queue.iter().position(|it| (it.0..=it.1).any(is_allowed)) {
                Some(place) => {
                    let ((low, high), value) = (queue.remove(place), next_event(&mut run).get(n));
                    assert!(
                        (low..=high).contains(&value) && is_allowed(value),
                        "seed {seed}"
                    );
                }
                None => assert_eq!(run.step(), Ok(Step::Idle), "seed {seed}"),
            }
            assert_eq!(
                run.queued(),
                Vec::from_iter(queue.iter().copied().map(within))
            );
        }
    }
}
