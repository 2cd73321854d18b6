//! Driving a run from a tokio task.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::{Run, Step};
use crate::error::Error;
use crate::formula::Event;
use crate::solve::Offload;

/// What [`Run::next_event`] keeps from one call to the next.
#[derive(Default)]
pub(super) struct TaskState {
    /// The solves that a step has finished, and the one that it still has in progress.
    pub suspended_step: Option<Box<Offload>>,
    /// When the run's clock last caught up with tokio's.
    clock_read_at: Option<Instant>,
}

/// Brings the run's clock up to date when a sleep ends, even by being dropped.
struct CatchUpOnDrop<'a>(&'a mut Run);

impl Drop for CatchUpOnDrop<'_> {
    fn drop(&mut self) {
        self.0.catch_up_clock();
    }
}

impl Run {
    /// Steps, and while there is no event sleeps until a post or a timeout. It gives `None` when
    /// there is no event, no timeout is pending and no [`Poster`](crate::Poster) is left.
    ///
    /// From the first call on, the run's clock keeps up with tokio's whenever a call begins, wakes
    /// or is dropped. A solve that needs z3, or more than a few milliseconds, runs on tokio's
    /// blocking pool. Dropping the future, as `select!` does, loses nothing: the solve goes on, and
    /// the next call takes its answer unless the run has changed.
    ///
    /// # Errors
    ///
    /// As [`Run::step`].
    ///
    /// # Panics
    ///
    /// If it has to wait for a timeout outside a tokio runtime that has its timer enabled.
    pub async fn next_event(&mut self) -> Result<Option<Event>, Error> {
        loop {
            // A model that always has an event must still let other tasks run.
            tokio::task::coop::consume_budget().await;
            let began = self.catch_up_clock();
            if let Step::Event(event) = self.step_offloaded().await? {
                return Ok(Some(event));
            }
            // The step has already used up part of the time until the next timeout.
            let rest = |wait: Duration| sleep(wait.saturating_sub(began.elapsed()));
            let mut timeout = pin!(self.next_timeout().map(rest));
            let run = CatchUpOnDrop(self);
            let posts = &run.0.posts;
            let goes_on = poll_fn(|cx| {
                match (
                    posts.poll_arrival(cx.waker()),
                    timeout.as_mut().as_pin_mut(),
                ) {
                    // With no `Poster` left, a timeout may still fire.
                    (Poll::Pending | Poll::Ready(false), Some(it)) => it.poll(cx).map(|()| true),
                    (arrival, _) => arrival,
                }
            });
            if !goes_on.await {
                return Ok(None);
            }
        }
    }

    /// Takes a step that waits for long solves without holding the thread. The run keeps the work
    /// in progress, so another call takes the work up if this call is dropped.
    async fn step_offloaded(&mut self) -> Result<Step, Error> {
        loop {
            self.solver.offload = Some(self.task.suspended_step.take().unwrap_or_default());
            let step = self.step();
            let suspended = self.solver.offload.take().filter(|it| it.is_suspended);
            let Some(suspended) = suspended else {
                return step;
            };
            let suspended = self.task.suspended_step.insert(suspended);
            poll_fn(|cx| suspended.poll(cx.waker())).await;
            // The answer may have come at once, and the slice of time is used up all the same.
            tokio::task::yield_now().await;
        }
    }

    fn catch_up_clock(&mut self) -> Instant {
        let now = Instant::now();
        if let Some(before) = self.task.clock_read_at.replace(now) {
            self.advance(now.saturating_duration_since(before));
        }
        now
    }
}
