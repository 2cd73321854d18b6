//! Events from outside, posted by the host or by other threads.

use std::fmt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::Duration;

use super::Run;
use crate::error::{Error, check_meaning};
use crate::formula::{Event, Expr, Formula, Source};
use crate::step::Plan;

/// The run's end of the inbox.
#[derive(Default)]
pub(super) struct Posts {
    inbox: Arc<Inbox>,
    /// Whether the latest step that looked at the queue refused all of it.
    pub all_refused: bool,
}

#[derive(Default)]
struct Inbox {
    contents: Mutex<Contents>,
    changed: Condvar,
}

#[derive(Default)]
struct Contents {
    /// Posts that the run has yet to move to its queue.
    arrived: Vec<Expr>,
    posters: usize,
    /// The task that waits for a change.
    waker: Option<Waker>,
    closed: bool,
}

impl Inbox {
    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change<T>(&self, change: impl FnOnce(&mut Contents) -> T) -> T {
        let mut contents = self.lock();
        let (result, waker) = (change(&mut contents), contents.waker.take());
        drop(contents);
        self.changed.notify_all();
        waker.into_iter().for_each(Waker::wake);
        result
    }
}

impl Posts {
    pub fn arrived(&self) -> Vec<Expr> {
        self.inbox.lock().arrived.clone()
    }

    pub fn push(&self, formula: Expr) {
        self.inbox.lock().arrived.push(formula);
    }

    /// Whether a post has arrived. It is pending until one has, or until no [`Poster`] is left.
    #[cfg(feature = "tokio")]
    pub fn poll_arrival(&self, waker: &Waker) -> std::task::Poll<bool> {
        let mut contents = self.inbox.lock();
        if contents.arrived.is_empty() && contents.posters > 0 {
            contents.waker = Some(waker.clone());
            return std::task::Poll::Pending;
        }
        std::task::Poll::Ready(!contents.arrived.is_empty())
    }
}

impl Drop for Posts {
    fn drop(&mut self) {
        self.inbox.lock().closed = true;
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
        let formula = formula.into().into_expr();
        self.0.change(|contents| {
            contents
                .arrived
                .extend((!contents.closed).then_some(formula));
            !contents.closed
        })
    }
}

impl Clone for Poster {
    fn clone(&self) -> Self {
        Self::to(&self.0)
    }
}

impl Drop for Poster {
    fn drop(&mut self) {
        self.0.change(|contents| contents.posters -= 1);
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
        self.posts.push(formula.into().into_expr());
    }

    /// A handle that other threads can post with.
    pub fn poster(&self) -> Poster {
        Poster::to(&self.posts.inbox)
    }

    /// The posted events that are still waiting, oldest first.
    pub fn queued(&self) -> Vec<Formula> {
        let formulas = self.queued_formulas().into_iter();
        formulas.map(Formula::from_expr).collect()
    }

    /// Drops the posted events that are still waiting and for which `keep` gives `false`.
    pub fn retain_queued(&mut self, mut keep: impl FnMut(&Formula) -> bool) {
        self.collect_posts();
        let queue = &mut self.scenarios.constraints.queue;
        let posts = queue.iter();
        let dropped = posts.filter(|(_, post)| !keep(&Formula::from_expr(post.formula.clone())));
        let dropped: Vec<u64> = dropped.map(|(number, _)| number).collect();
        dropped.into_iter().for_each(|number| queue.remove(number));
    }

    /// Sleeps until an event is queued that the latest step did not refuse. It gives `false`
    /// when none can come, because no [`Poster`] is left.
    pub fn wait_for_post(&self) -> bool {
        self.wait_for_post_timeout(Duration::MAX)
    }

    /// Like [`wait_for_post`](Self::wait_for_post), and gives `false` after `timeout` too.
    pub fn wait_for_post_timeout(&self, timeout: Duration) -> bool {
        if !self.posts.all_refused && self.scenarios.constraints.queue.len() > 0 {
            return true;
        }
        let inbox = &self.posts.inbox;
        let waited = (inbox.changed).wait_timeout_while(inbox.lock(), timeout, |contents| {
            contents.arrived.is_empty() && contents.posters > 0
        });
        let (contents, _) = waited.unwrap_or_else(PoisonError::into_inner);
        !contents.arrived.is_empty()
    }

    pub(super) fn queued_formulas(&self) -> Vec<Expr> {
        let queue = self.scenarios.constraints.queue.iter();
        let queue = queue.map(|(_, post)| post.formula.clone());
        queue.chain(self.posts.arrived()).collect()
    }

    fn collect_posts(&mut self) {
        let arrived = std::mem::take(&mut self.posts.inbox.lock().arrived);
        for formula in arrived {
            self.scenarios.constraints.queue.push(formula, None);
            self.posts.all_refused = false;
        }
    }

    pub(super) fn take_posted(&mut self, plan: &Plan) -> Result<Option<Event>, Error> {
        self.collect_posts();
        self.posts.all_refused = false;
        let mut tried = 0;
        while let Some((number, formula)) = self.scenarios.constraints.queue.next_after(tried) {
            tried = number;
            check_meaning(&formula, "the posted event")
                .inspect_err(|_| self.scenarios.constraints.queue.remove(number))?;
            self.check_inputs_of(&formula, "the posted event")?;
            let event = self.choose(plan.posted(&formula), Source::Posted, Some(number))?;
            let constraints = &mut self.scenarios.constraints;
            if let Some(event) = event {
                if event.is_posted() {
                    constraints.queue.remove(number);
                }
                return Ok(Some(event));
            }
            if let Some(causes) = constraints.store.causes(&formula) {
                constraints.queue.block(number, causes);
            }
        }
        self.posts.all_refused = true;
        Ok(None)
    }
}
