//! The workers that all runs and analyses of the process share.
//!
//! z3's answer depends on all that its context has been asked. So a context serves one
//! [`SessionId`] only, and a worker that turns to another session takes a new context.

use std::num::NonZero;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::worker::{Worker, lock};
use super::{Failure, Z3, raw};
use crate::deadline;

/// So many sessions can take turns and keep their contexts. More workers than this are started
/// only for sessions that ask at the same time, up to one for each core.
const RESIDENT: usize = 6;
/// How long a caller waits for z3 to heed an interrupt.
const GRACE: Duration = Duration::from_millis(10);
/// About how long the first context of a thread takes to start.
const START: Duration = Duration::from_millis(20);
/// How often a caller that waits for a worker looks at its deadline.
const POLL: Duration = Duration::from_millis(5);

/// Names a series of questions that one context has been asked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solve) struct SessionId(u64);

impl SessionId {
    /// Arithmetic on irrationals, whose results do not depend on earlier ones.
    pub(super) const ARITHMETIC: Self = Self(0);

    pub fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

pub(in crate::solve) struct Pool {
    /// The most workers, counting those that were left behind.
    capacity: usize,
    workers: Mutex<Workers>,
    returned: Condvar,
}

#[derive(Default)]
struct Workers {
    /// Each with the session that its context holds, from the one that has rested longest.
    idle: Vec<(Worker, Option<SessionId>)>,
    lent: usize,
    /// Those that are still in a call which ignores its interrupt.
    left_behind: usize,
}

impl Workers {
    fn count(&self) -> usize {
        self.idle.len() + self.lent + self.left_behind
    }
}

impl Pool {
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            capacity,
            workers: Mutex::default(),
            returned: Condvar::new(),
        }
    }

    pub fn shared() -> &'static Self {
        raw::pool_of_this_process(|| {
            let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
            Self::new(cores.max(RESIDENT))
        })
    }

    /// The worker that holds `session`, or else any, before the deadline in force.
    pub fn lend(&'static self, session: Option<SessionId>) -> Result<Lease, Failure> {
        let mut workers = lock(&self.workers);
        let (mut worker, held) = loop {
            let holding = |wanted| workers.idle.iter().position(|it| it.1 == wanted);
            // A session that has lost its context shows that there are too few.
            let wants_more = session.is_some() && workers.count() < RESIDENT.min(self.capacity);
            let oldest = (!wants_more && !workers.idle.is_empty()).then_some(0);
            if let Some(place) = holding(session).or(holding(None)).or(oldest) {
                break workers.idle.remove(place);
            }
            if workers.count() < self.capacity {
                break (Worker::start()?, None);
            }
            if workers.left_behind >= self.capacity {
                return Err(Failure::Broken(format!(
                    "all {} of its threads are still in earlier calls that timed out and that z3 \
                     does not give up",
                    workers.left_behind
                )));
            }
            if deadline::has_passed() {
                return Err(Failure::Timeout);
            }
            let waited = self.returned.wait_timeout(workers, POLL);
            workers = waited.unwrap_or_else(PoisonError::into_inner).0;
        };
        workers.lent += 1;
        let session = session.filter(|_| held == session);
        worker.is_stale = session.is_none();
        Ok(Lease {
            pool: self,
            worker: Some(worker),
            is_counted: true,
            session,
        })
    }

    /// A worker beyond the bound, for a caller that can neither fail nor leave it behind.
    pub(super) fn lend_extra(&'static self) -> Result<Lease, Failure> {
        Ok(Lease {
            pool: self,
            worker: Some(Worker::start()?),
            is_counted: false,
            session: None,
        })
    }

    /// Another thread goes on interrupting `worker`, and takes it back when it stops.
    fn leave_behind(&'static self, worker: Worker) {
        lock(&self.workers).left_behind += 1;
        let interrupt = move || {
            worker.stop(Duration::MAX);
            let mut workers = lock(&self.workers);
            workers.left_behind -= 1;
            self.take_back(&mut workers, worker, None);
        };
        let thread = std::thread::Builder::new().name("sbp-z3-stop".to_owned());
        if thread.spawn(interrupt).is_err() {
            lock(&self.workers).left_behind -= 1;
        }
    }

    fn take_back(&self, workers: &mut Workers, worker: Worker, session: Option<SessionId>) {
        if workers.count() < self.capacity {
            workers.idle.push((worker, session));
        }
        self.returned.notify_one();
    }
}

/// The sole use of a worker.
pub(in crate::solve) struct Lease {
    pool: &'static Pool,
    /// `None` after a call has lost it.
    worker: Option<Worker>,
    /// Whether it counts against the pool's capacity.
    is_counted: bool,
    /// The session that the context holds, which the pool keeps it for. If it is `None` at
    /// first, the context is new.
    pub session: Option<SessionId>,
}

impl Lease {
    /// For a holder that keeps the worker while it asks for others, and would starve itself.
    pub fn leave_pool(&mut self) {
        lock(&self.pool.workers).lent -= usize::from(std::mem::take(&mut self.is_counted));
        self.pool.returned.notify_one();
    }

    /// Runs `work` on the worker, and waits until `end` at most. A failure ends the session.
    pub fn call<T: Send + 'static>(
        &mut self,
        end: Option<Instant>,
        work: impl FnOnce(&mut Z3) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let worker = self.worker.as_mut().ok_or(Failure::Timeout)?;
        let answer = worker.call(end, work);
        answer.inspect_err(|failure| self.recover(failure))
    }

    /// Waits for a new context. If `is_free`, the first [`START`] of that does not count against the
    /// timeout in force, which may be shorter than z3 takes to start.
    pub fn prepare(&mut self, is_free: bool) -> Result<(), Failure> {
        let worker = self.worker.as_mut().ok_or(Failure::Timeout)?;
        let (began, allowance) = (Instant::now(), if is_free { START } else { Duration::ZERO });
        let prepared = deadline::uninterrupted(|| {
            worker.prepare(deadline::end().and_then(|end| end.checked_add(allowance)))
        });
        deadline::forgive(began.elapsed().min(allowance));
        prepared.inspect_err(|failure| self.recover(failure))
    }

    fn recover(&mut self, failure: &Failure) {
        self.session = None;
        if let Some(worker) = self.worker.take_if(|worker| !worker.stop(GRACE)) {
            self.pool.leave_behind(worker);
            self.leave_pool();
        } else if matches!(failure, Failure::Panicked) {
            self.worker = None;
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut workers = lock(&self.pool.workers);
        workers.lent -= usize::from(self.is_counted);
        match self.worker.take() {
            Some(worker) => self.pool.take_back(&mut workers, worker, self.session),
            None => self.pool.returned.notify_one(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{self, Sender};
    use std::thread::{self, ThreadId};

    use super::*;
    use crate::deadline::Deadline;

    fn pool(capacity: usize) -> &'static Pool {
        Box::leak(Box::new(Pool::new(capacity)))
    }

    /// Makes a call that heeds no interrupt, and ends only when the sender is dropped.
    fn never_answer(pool: &'static Pool) -> Sender<()> {
        let (release, held) = mpsc::channel();
        let mut lease = pool.lend(None).unwrap();
        let answer = lease.call(Some(Instant::now()), move |_| Ok(held.recv()));
        assert!(matches!(answer, Err(Failure::Timeout)));
        release
    }

    fn thread_of(lease: &mut Lease) -> ThreadId {
        lease.call(None, |_| Ok(thread::current().id())).unwrap()
    }

    #[test]
    fn calls_that_never_answer_are_left_behind_up_to_the_bound() {
        let pool = pool(2);
        let first = never_answer(pool);
        thread_of(&mut pool.lend(None).unwrap());
        let _second = never_answer(pool);
        let Err(Failure::Broken(cause)) = pool.lend(None) else {
            panic!("a third worker was lent");
        };
        assert!(cause.contains("all 2 of its threads"), "{cause}");
        drop(first);
        while lock(&pool.workers).left_behind == 2 {
            thread::yield_now();
        }
        thread_of(&mut pool.lend(None).unwrap());
        assert_eq!(lock(&pool.workers).count(), 2);
    }

    #[test]
    fn the_wait_for_a_worker_keeps_to_the_deadline() {
        let pool = pool(1);
        let _held = pool.lend(None).unwrap();
        let lent = Deadline::new(Duration::from_millis(1)).enforce(|| pool.lend(None));
        assert!(matches!(lent, Ok(Err(Failure::Timeout))));
    }

    #[test]
    fn a_context_serves_one_session_and_workers_are_added_for_those_that_return() {
        let (pool, sessions) = (pool(2), [SessionId::new(), SessionId::new()]);
        // Whether the session was still there, and how many calls its context had seen.
        let visit = |wanted, session| {
            let mut lease = pool.lend(wanted).unwrap();
            let was_held = lease.session.replace(session).is_some();
            let count = |z3: &mut Z3| {
                z3.depth += 1;
                Ok(z3.depth - 1)
            };
            (was_held, lease.call(None, count).unwrap())
        };
        assert_eq!(sessions.map(|it| visit(None, it)), [(false, 0); 2]);
        assert_eq!(lock(&pool.workers).count(), 1);
        let again = || sessions.map(|it| visit(Some(it), it));
        assert_eq!(again(), [(false, 0), (true, 1)]);
        assert_eq!(again(), [(true, 1), (true, 2)]);
    }

    #[test]
    fn a_panic_costs_one_call() {
        let pool = pool(1);
        let panics = |_: &mut Z3| -> Result<(), _> { std::panic::resume_unwind(Box::new(())) };
        let answer = pool.lend(None).unwrap().call(None, panics);
        assert!(matches!(answer, Err(Failure::Panicked)));
        thread_of(&mut pool.lend(None).unwrap());
    }
}
