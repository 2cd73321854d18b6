//! Solving on another thread, for a step that must not hold an executor's.
//!
//! A question that needs z3, or that outlasts a short slice of time, goes to another thread with
//! the solver's state. The step is then suspended: it fails, and so leaves the run as it was. When
//! the step is taken again it asks the same questions, and finds the answers here. If it asks
//! another, because the host has changed the run, the work is cancelled.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use super::solver::Method;
use super::{Goals, Solver};
use crate::deadline;
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Expr};

/// How long one try at a step may solve, or wait for answers, on the executor's thread.
const SLICE: Duration = Duration::from_millis(5);

type Answer = Result<Option<Assignment>, Error>;

#[derive(PartialEq)]
struct Question {
    asserted: Vec<Expr>,
    extra: Vec<Expr>,
    costs: Vec<Expr>,
}

#[derive(Default)]
pub(crate) struct Offload {
    /// What the tries at this step have been told so far, in order.
    answered: Vec<(Question, Option<Assignment>)>,
    /// How many of those this try has passed.
    passed: usize,
    slice_end: Option<Instant>,
    job: Option<Job>,
    pub is_suspended: bool,
}

/// Dropping it cancels the work.
struct Job {
    question: Question,
    /// When the step's timeout started.
    started: Instant,
    shared: Arc<Shared>,
    is_cancelled: Arc<AtomicBool>,
}

#[derive(Default)]
struct Shared {
    progress: Mutex<Progress>,
    finished: Condvar,
}

#[derive(Default)]
struct Progress {
    outcome: Option<(Solver, Answer)>,
    finished_at: Option<Instant>,
    waker: Option<Waker>,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Reports the end of the work when it is dropped, even if the work panicked or never ran.
struct Finish(Arc<Shared>);

impl Drop for Finish {
    fn drop(&mut self) {
        let mut progress = self.0.lock();
        progress.finished_at = Some(Instant::now());
        let waker = progress.waker.take();
        drop(progress);
        self.0.finished.notify_one();
        waker.into_iter().for_each(Waker::wake);
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }
}

impl Offload {
    /// Begins another try, and gives the time that earlier ones have spent on the step. The time
    /// for which a finished answer lay unread does not count.
    pub(super) fn begin_try(&mut self) -> Option<Duration> {
        (self.passed, self.slice_end, self.is_suspended) = (0, None, false);
        let job = self.job.as_ref()?;
        Some(job.shared.lock().finished_at.unwrap_or_else(Instant::now) - job.started)
    }

    /// Ready when the suspended step is worth another try.
    pub fn poll(&self, waker: &Waker) -> Poll<()> {
        if let Some(mut progress) = self.job.as_ref().map(|job| job.shared.lock())
            && progress.finished_at.is_none()
        {
            progress.waker = Some(waker.clone());
            return Poll::Pending;
        }
        Poll::Ready(())
    }

    pub(super) fn answer(
        &mut self,
        solver: &mut Solver,
        (asserted, extra, goals): (&[Expr], &[Expr], &Goals),
        method: Method,
    ) -> Answer {
        let ask = || Question {
            asserted: asserted.to_vec(),
            extra: extra.to_vec(),
            costs: goals.costs(),
        };
        let question = ask();
        // A later try leaves out the questions of posts that an earlier one has set aside.
        if let Some(skipped) = (self.answered[self.passed..].iter()).position(|it| it.0 == question)
        {
            self.passed += skipped + 1;
            return Ok(self.answered[self.passed - 1].1.clone());
        }
        if self.job.take_if(|job| job.question != question).is_some() {
            (self.answered, self.passed) = (Vec::new(), 0);
            solver.begin_step();
            deadline::restart();
        }
        let slice_end = *self.slice_end.get_or_insert_with(|| Instant::now() + SLICE);
        if self.job.is_none() {
            solver.backend.is_barred = true;
            let inline =
                deadline::until(Some(slice_end), || method(solver, asserted, extra, goals));
            let has_avoided_z3 = std::mem::take(&mut solver.backend.is_barred);
            if let Ok(answer) = inline
                && has_avoided_z3
                && Instant::now() < slice_end
            {
                return self.record(question, answer);
            }
            self.job = Some(Job::start(solver, question, goals.clone(), method));
        }
        let Some(job) = self.job.take_if(|job| job.finishes_by(slice_end)) else {
            self.is_suspended = true;
            return Err(Error::new(ErrorKind::Timeout, "the step is suspended"));
        };
        let Some((finished, answer)) = job.shared.lock().outcome.take() else {
            let message = "the solver failed: its thread ended with no answer";
            return Err(Error::new(ErrorKind::Solver, message));
        };
        (solver.backend, solver.cutoff) = (finished.backend, finished.cutoff);
        self.record(ask(), answer)
    }

    fn record(&mut self, question: Question, answer: Answer) -> Answer {
        self.answered.push((question, answer.clone()?));
        self.passed = self.answered.len();
        answer
    }
}

impl Job {
    /// Leaves `solver` as it was before the step.
    fn start(solver: &mut Solver, question: Question, goals: Goals, method: Method) -> Self {
        let mut away = solver.split_off();
        let started = deadline::start();
        away.deadline.resume(started.elapsed());
        let (asserted, extra) = (question.asserted.clone(), question.extra.clone());
        let (shared, is_cancelled) = (Arc::<Shared>::default(), Arc::<AtomicBool>::default());
        let (finish, flag) = (Finish(shared.clone()), is_cancelled.clone());
        let work = move || {
            let solve = || away.in_time(|solver| method(solver, &asserted, &extra, &goals));
            let answer = deadline::cancellable(flag, solve);
            finish.0.lock().outcome = Some((away, answer));
            drop(finish);
        };
        match tokio::runtime::Handle::try_current() {
            Ok(runtime) => drop(runtime.spawn_blocking(work)),
            Err(_) => drop(std::thread::Builder::new().spawn(work)),
        }
        Self {
            question,
            started,
            shared,
            is_cancelled,
        }
    }

    fn finishes_by(&self, end: Instant) -> bool {
        let (shared, time) = (&self.shared, end.saturating_duration_since(Instant::now()));
        let is_busy = |progress: &mut Progress| progress.finished_at.is_none();
        let waited = shared
            .finished
            .wait_timeout_while(shared.lock(), time, is_busy);
        waited
            .unwrap_or_else(PoisonError::into_inner)
            .0
            .finished_at
            .is_some()
    }
}
