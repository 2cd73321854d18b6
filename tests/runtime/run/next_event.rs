//! `Run::next_event`, on tokio's paused clock.

use std::pin::pin;
use std::task::{Context, Waker};
use std::time::Duration;

use sbp_runtime::prelude::*;
use tokio::time::{Instant, advance, sleep};

use crate::common::*;
use crate::solve::limits::{cubes, event_at, set_level, sharing_model};

const SECOND: Duration = Duration::from_secs(1);

scenario!(
    #[posted]
    static feed: Bool;
    static bark: Bool;

    fn watchdog(patience: Duration) {
        loop {
            let fed = yield wait_for(feed).timeout(patience);
            if fed.is_none() {
                break;
            }
        }
        yield request(bark);
    }

    fn slow_watchdog() {
        yield timeout(SECOND);
        work_for(3 * SECOND);
        yield timeout(10 * SECOND);
        yield request(bark);
    }
);

/// Moves the paused clock with no `await`, as a long computation would.
fn work_for(time: Duration) {
    let _ = pin!(advance(time)).poll(&mut Context::from_waker(Waker::noop()));
}

#[tokio::test(start_paused = true)]
async fn a_slow_step_does_not_delay_the_next_timeout() {
    let mut run = Model::new().with(slow_watchdog()).start();
    assert_eq!(run.next_event().await.unwrap().unwrap().time(), 11 * SECOND);
}

#[tokio::test(start_paused = true)]
async fn it_sleeps_until_a_post_or_a_timeout_and_ends_when_nothing_can_come() {
    let (mut run, began) = (
        Model::new().with(watchdog(10 * SECOND)).start(),
        Instant::now(),
    );
    let poster = run.poster();
    tokio::spawn(async move {
        sleep(4 * SECOND).await;
        poster.post(feed);
        sleep(60 * SECOND).await;
    });
    let task = tokio::spawn(async move {
        let mut seen = Vec::new();
        while let Some(event) = run.next_event().await.unwrap() {
            seen.push((event.to_string(), event.time().as_secs()));
        }
        seen
    });
    assert_eq!(
        task.await.unwrap(),
        [("feed".into(), 4), ("bark".into(), 14)]
    );
    assert_eq!(began.elapsed(), 64 * SECOND);
}

#[tokio::test(start_paused = true)]
async fn dropping_it_keeps_the_time_that_has_passed() {
    let mut run = Model::new().with(watchdog(10 * SECOND)).start();
    tokio::select! {
        event = run.next_event() => panic!("{event:?} is early"),
        () = sleep(7 * SECOND) => {}
    }
    assert_eq!(run.offer(feed).unwrap().time(), 7 * SECOND);
    assert_eq!(run.next_event().await.unwrap().unwrap().time(), 17 * SECOND);
}

#[tokio::test(start_paused = true)]
async fn the_longest_timeout_only_sleeps() {
    let mut run = Model::new().with(watchdog(Duration::MAX)).start();
    assert!(
        tokio::time::timeout(3600 * SECOND, run.next_event())
            .await
            .is_err()
    );
}

#[tokio::test]
async fn a_busy_model_lets_other_tasks_run() {
    let mut run = Model::new().with(offer(bark.into())).start();
    let other = tokio::spawn(async {});
    for _ in 0..1000 {
        run.next_event().await.unwrap();
    }
    assert!(other.is_finished());
}

/// Polls a new call of `next_event` once, and drops it.
fn poll_once(run: &mut sbp_runtime::Run) -> Option<Result<Option<Event>, sbp_runtime::Error>> {
    match pin!(run.next_event()).poll(&mut Context::from_waker(Waker::noop())) {
        std::task::Poll::Ready(result) => Some(result),
        std::task::Poll::Pending => None,
    }
}

#[test]
fn a_solve_that_never_ends_holds_no_thread_and_yields_to_a_changed_run() {
    let mut run = Model::new().timeout(Duration::MAX).start();
    let hard = run.add(request_once(cubes())).unwrap();
    assert!((0..3).all(|_| poll_once(&mut run).is_none()));
    run.remove(hard);
    run.post(feed);
    assert!(matches!(poll_once(&mut run), Some(Ok(Some(event))) if event.get(feed)));
}

#[test]
fn a_hard_post_stays_queued_until_its_time_is_up_however_often_the_call_is_dropped() {
    let mut run = Model::new().timeout(SECOND).start();
    run.post(cubes());
    let error = loop {
        match poll_once(&mut run) {
            Some(result) => break result.unwrap_err(),
            None => assert_eq!(run.queued().len(), 1),
        }
    };
    assert_eq!(error.kind(), sbp_runtime::ErrorKind::Timeout);
    assert!(error.post().is_some());
}

#[test]
fn dropped_calls_and_their_snapshots_give_the_events_of_plain_steps() {
    let (mut run, mut twin) = (sharing_model(1).start(), sharing_model(1).start());
    for step in 0..12 {
        set_level(&mut run, step);
        let (expected, mut snapshot) = (event_at(&mut twin, step), run.snapshot());
        let event = loop {
            match poll_once(&mut run) {
                Some(result) => break result.unwrap().unwrap(),
                None => snapshot = run.snapshot(),
            }
        };
        assert_eq!(event.to_string(), expected);
        assert_eq!(event_at(&mut snapshot.resume(), step), expected);
    }
}
