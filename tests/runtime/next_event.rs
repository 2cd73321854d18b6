//! `Run::next_event`, on tokio's paused clock.

use std::pin::pin;
use std::task::{Context, Waker};
use std::time::Duration;

use sbp_runtime::prelude::*;
use tokio::time::{Instant, advance, sleep};

use crate::common::*;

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
