//! Events from outside, posted by the host or by other threads.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::Run;
use crate::error::{Error, check_meaning};
use crate::formula::{Event, Expr, Formula};
use crate::solve::Plan;

/// The run's end of the queue.
#[derive(Default)]
pub(super) struct Posts(Arc<Inbox>);

#[derive(Default)]
struct Inbox {
    contents: Mutex<Contents>,
    changed: Condvar,
}

#[derive(Default)]
struct Contents {
    queue: VecDeque<Expr>,
    /// How many at the front the `must`s refused at the latest step.
    refused: usize,
    posters: usize,
    closed: bool,
}

impl Inbox {
    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn post(&self, formula: Formula) -> bool {
        let mut contents = self.lock();
        if !contents.closed {
            contents.queue.push_back(formula.into_expr());
            self.changed.notify_all();
        }
        !contents.closed
    }
}

impl Posts {
    pub fn with(queued: Vec<Expr>) -> Self {
        let posts = Self::default();
        posts.0.lock().queue = queued.into();
        posts
    }

    pub fn queued(&self) -> Vec<Expr> {
        self.0.lock().queue.iter().cloned().collect()
    }
}

impl Drop for Posts {
    fn drop(&mut self) {
        self.0.lock().closed = true;
    }
}

/// A handle for posting events to a run from other threads. [`Run::poster`] makes one.
pub struct Poster(Arc<Inbox>);

impl Poster {
    fn to(inbox: &Arc<Inbox>) -> Self {
        inbox.lock().posters += 1;
        Self(inbox.clone())
    }

    /// As [`Run::post`]. It gives `false` if the run has been dropped.
    pub fn post(&self, formula: impl Into<Formula>) -> bool {
        self.0.post(formula.into())
    }
}

impl Clone for Poster {
    fn clone(&self) -> Self {
        Self::to(&self.0)
    }
}

impl Drop for Poster {
    fn drop(&mut self) {
        self.0.lock().posters -= 1;
        self.0.changed.notify_all();
    }
}

impl fmt::Debug for Poster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Poster").finish_non_exhaustive()
    }
}

impl Run {
    /// Queues an outside event: one that satisfies `formula`. When no request can be met, the
    /// oldest queued event that the `must`s allow is taken. The others stay queued.
    pub fn post(&mut self, formula: impl Into<Formula>) {
        self.posts.0.post(formula.into());
    }

    /// A handle that other threads can post with.
    pub fn poster(&self) -> Poster {
        Poster::to(&self.posts.0)
    }

    /// Sleeps until an event is queued that the latest step did not refuse. It gives `false`
    /// when none can come, because no [`Poster`] is left.
    pub fn wait_for_post(&self) -> bool {
        self.wait_for_post_timeout(Duration::MAX)
    }

    /// Like [`wait_for_post`](Self::wait_for_post), and gives `false` after `timeout` too.
    pub fn wait_for_post_timeout(&self, timeout: Duration) -> bool {
        let inbox = &self.posts.0;
        let has_news = |contents: &Contents| contents.queue.len() > contents.refused;
        let waited = inbox
            .changed
            .wait_timeout_while(inbox.lock(), timeout, |contents| {
                !has_news(contents) && contents.posters > 0
            });
        has_news(&waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    pub(super) fn take_posted(&mut self, plan: &Plan) -> Result<Option<Event>, Error> {
        let inbox = self.posts.0.clone();
        let queued = inbox.lock().queue.len();
        for place in 0..queued {
            let formula = inbox.lock().queue[place].clone();
            let take = || {
                let mut contents = inbox.lock();
                contents.queue.remove(place);
                contents.refused = 0;
            };
            check_meaning(&formula, "the posted event").inspect_err(|_| take())?;
            self.check_inputs_of(&formula, "the posted event")?;
            if let Some(changes) = self.chooser().choose(plan.posted(&formula))? {
                take();
                return Ok(Some(self.event(changes, true)));
            }
        }
        inbox.lock().refused = queued;
        Ok(None)
    }
}
