//! Events from outside, posted by the host or by other threads.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::{Duration, Instant};

use super::Run;
use super::queue::PostNumber;
use super::stepping::unset_input;
use crate::error::{Error, ErrorKind, check_meaning};
use crate::formula::{Abridged, Event, Expr, Formula, Source};
use crate::solve::Refusal;
use crate::step::{Plan, Time};

/// The run's end of the inbox. A post goes from the inbox to `dated`, and from there to the queue.
#[derive(Default)]
pub(super) struct Posts {
    inbox: Arc<Inbox>,
    /// Posts between the inbox and the queue, oldest first, each with the host's clock when the run
    /// learned of it. A post joins the queue once the model has reached that time.
    pub dated: VecDeque<(Time, Expr)>,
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
    /// The posts that the run has yet to collect.
    arrived: Vec<Expr>,
    posters: usize,
    /// The task that waits for a change.
    waker: Option<Waker>,
    /// Whether the run has been dropped.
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

    /// The time of the first post that is later than `instant`.
    pub fn next_after(&self, instant: Time) -> Option<Time> {
        let place = self.dated.partition_point(|(time, _)| *time <= instant);
        self.dated.get(place).map(|(time, _)| *time)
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
    ///
    /// If the step fails on this event, its error has it as [`Error::post`], and the next step goes
    /// on with the events behind it.
    pub fn post(&mut self, formula: impl Into<Formula>) {
        self.posts.push(formula.into().into_expr());
        self.collect_posts();
        self.scenarios.timers.clock.pace.is_idle = false;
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
        let dropped = posts.filter(|(_, post)| !keep(&Formula::from_expr(Expr::clone(post))));
        let dropped: Vec<_> = dropped.map(|(number, _)| number).collect();
        dropped.into_iter().for_each(|number| queue.remove(number));
        (self.posts.dated).retain(|(_, formula)| keep(&Formula::from_expr(formula.clone())));
    }

    /// Sleeps until an event is queued that the latest step did not refuse. It gives `false`
    /// when none can come, because no [`Poster`] is left.
    pub fn wait_for_post(&self) -> bool {
        self.wait_for_post_timeout(Duration::MAX)
    }

    /// Like [`wait_for_post`](Self::wait_for_post), and gives `false` after `timeout` too.
    pub fn wait_for_post_timeout(&self, timeout: Duration) -> bool {
        if !self.posts.all_refused && self.scenarios.constraints.queue.len() > 0
            || !self.posts.dated.is_empty()
        {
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
        let queue = queue.map(|(_, post)| post.clone());
        let dated = self.posts.dated.iter().map(|(_, formula)| formula.clone());
        queue.chain(dated).chain(self.posts.arrived()).collect()
    }

    fn collect_posts(&mut self) {
        let arrived = std::mem::take(&mut self.posts.inbox.lock().arrived);
        let (clock, dated) = (&self.scenarios.timers.clock, &mut self.posts.dated);
        dated.extend(arrived.into_iter().map(|formula| (clock.host(), formula)));
        while let Some((_, formula)) = dated.pop_front_if(|(time, _)| *time <= clock.instant()) {
            self.scenarios.constraints.queue.push(formula);
            self.posts.all_refused = false;
        }
    }

    /// Selects an event for the oldest queued post that the `must`s allow, and sets aside the older
    /// posts.
    pub(super) fn take_posted(&mut self, plan: &Plan) -> Result<Option<Event>, Error> {
        self.collect_posts();
        self.posts.all_refused = false;
        let (mut tried, mut has_blocked) = (PostNumber::default(), false);
        while let Some((number, formula)) = self.scenarios.constraints.queue.next_after(tried) {
            tried = number;
            self.check_post(number, &formula)?;
            let began = has_blocked.then(Instant::now);
            let event = self.select(plan.posted(&formula), Source::Posted, Some(number));
            let constraints = &mut self.scenarios.constraints;
            // Earlier posts, which are now set aside, may have used up the step's time. This post
            // then stays queued, since the next step has more time for it.
            let had_little_time =
                || began.is_some_and(|it| it.elapsed() < self.settings.timeout / 2);
            match event {
                Ok(Some(event)) => {
                    if event.is_posted() {
                        constraints.queue.remove(number);
                    }
                    return Ok(Some(event));
                }
                Ok(None) => {}
                Err(error) if self.solver.is_suspended() => return Err(error),
                Err(error) if error.kind() == ErrorKind::Timeout && had_little_time() => {
                    return Err(error);
                }
                Err(error) => {
                    constraints.queue.remove(number);
                    let note = format!("the posted event `{}` is dropped", Abridged(&formula));
                    return Err(error.noting(&note).of_post(formula));
                }
            }
            let refusal = |run: &mut Self| Ok(run.scenarios.constraints.store.refusal(&formula));
            if let Some(refusal) = self.in_time(refusal)? {
                self.scenarios.constraints.queue.block(number, refusal);
                has_blocked = true;
            }
        }
        self.posts.all_refused = true;
        Ok(None)
    }

    /// Drops a post that has no meaning, and sets aside one that lacks an input until that is set.
    fn check_post(&mut self, number: PostNumber, post: &Expr) -> Result<(), Error> {
        let constraints = &mut self.scenarios.constraints;
        if let Err(error) = check_meaning(post, "the posted event") {
            constraints.queue.remove(number);
            return Err(error.of_post(post.clone()));
        }
        let Some(input) = constraints.unset_input(post) else {
            return Ok(());
        };
        constraints.queue.block(number, Refusal::until_set(input));
        Err(unset_input(input, post, "the posted event").of_post(post.clone()))
    }
}
