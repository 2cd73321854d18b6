//! A thread with a z3 context, and calls to it that end on time whatever z3 does.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::raw::Interrupter;
use super::{Failure, Z3};
use crate::deadline;

/// Waking a thread takes a good part of a small question, so each side stays awake this long.
const STAY_AWAKE: Duration = Duration::from_micros(400);
/// How often a waiting caller looks whether its time has changed.
const POLL: Duration = Duration::from_millis(10);
/// z3 forgets an interrupt whenever it begins a check, so the interrupt is repeated this often.
const REPEAT: Duration = Duration::from_millis(2);
const STACK: usize = 8 << 20;

struct Job {
    /// Whether the worker takes a new context first.
    starts_afresh: bool,
    /// Whether the work leaves a mark on the context.
    uses_context: bool,
    work: Box<dyn FnOnce(&mut Z3) + Send>,
}

/// What a worker and its caller share.
#[derive(Default)]
pub(super) struct Control {
    /// When the question in progress is to be given up.
    end: Mutex<Option<Instant>>,
    is_abandoned: AtomicBool,
    is_working: AtomicBool,
    interrupter: Interrupter,
}

impl Control {
    pub fn set_end(&self, end: Option<Instant>) {
        *lock(&self.end) = end;
    }

    pub fn is_overdue(&self) -> bool {
        self.is_abandoned.load(Ordering::SeqCst)
            || lock(&self.end).is_some_and(|end| Instant::now() >= end)
    }
}

/// Its thread ends when it is dropped.
pub(super) struct Worker {
    jobs: Sender<Job>,
    control: Arc<Control>,
    /// Whether the next call needs a new context, since the present one has been used for
    /// something else.
    pub is_stale: bool,
    /// Whether the latest job only made a context, which an interrupt would leave a mark on.
    is_preparing: bool,
}

impl Worker {
    pub fn start() -> Result<Self, Failure> {
        let ((jobs, inbox), control) = (mpsc::channel(), Arc::<Control>::default());
        let shared = control.clone();
        let thread = std::thread::Builder::new().name("sbp-z3".to_owned());
        (thread.stack_size(STACK))
            .spawn(move || work(inbox, &shared))
            .map_err(|error| Failure::Broken(format!("it could not get a thread: {error}")))?;
        Ok(Self {
            jobs,
            control,
            is_stale: false,
            is_preparing: false,
        })
    }

    /// Waits for `work` until `end`, or until the deadline in force. After a timeout the worker
    /// may still be at it, and must be [stopped](Self::stop) before the next call.
    pub fn call<T: Send + 'static>(
        &mut self,
        end: Option<Instant>,
        work: impl FnOnce(&mut Z3) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let slot = Arc::new(Mutex::new(None));
        let filled = slot.clone();
        let fill = move |z3: &mut Z3| work(z3).map(|answer| *lock(&filled) = Some(answer));
        self.run(end, Some(Box::new(fill)))?;
        let answer = lock(&slot).take();
        Ok(answer.expect("work that succeeds leaves its answer"))
    }

    /// Waits until the context is ready. It stays new even if the wait times out.
    pub fn prepare(&mut self, end: Option<Instant>) -> Result<(), Failure> {
        self.run(end, None)
    }

    fn run(&mut self, end: Option<Instant>, work: Option<Work>) -> Result<(), Failure> {
        let (reply, outcome) = mpsc::channel();
        let control = self.control.clone();
        control.set_end(end);
        control.is_abandoned.store(false, Ordering::SeqCst);
        let working = Working::begin(control);
        let uses_context = work.is_some();
        self.is_preparing = !uses_context;
        let work = move |z3: &mut Z3| {
            let result = deadline::until(end, || work.map_or(Ok(()), |work| work(z3)))
                .unwrap_or(Err(Failure::Timeout));
            let result = z3.context.failure.take().map_or(result, Err);
            drop(working);
            _ = reply.send(result);
        };
        _ = self.jobs.send(Job {
            starts_afresh: std::mem::take(&mut self.is_stale),
            uses_context,
            work: Box::new(work),
        });
        let mut received = receive_soon(&outcome).ok_or(RecvTimeoutError::Timeout);
        loop {
            match received {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => return Err(Failure::Panicked),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if self.control.is_overdue() || deadline::may_unwind() && deadline::has_passed() {
                return Err(Failure::Timeout);
            }
            let left = end.map_or(POLL, |end| end.saturating_duration_since(Instant::now()));
            received = outcome.recv_timeout(left.min(POLL));
        }
    }

    /// Interrupts the work in progress, and says whether it ended within `patience`.
    pub fn stop(&self, patience: Duration) -> bool {
        let began = Instant::now();
        self.control.is_abandoned.store(true, Ordering::SeqCst);
        while self.control.is_working.load(Ordering::SeqCst) {
            if began.elapsed() >= patience {
                return false;
            }
            if !self.is_preparing {
                self.control.interrupter.interrupt();
            }
            std::thread::sleep(REPEAT);
        }
        true
    }
}

type Work = Box<dyn FnOnce(&mut Z3) -> Result<(), Failure> + Send>;

/// Marks a worker as working until the job ends, even by a panic.
struct Working(Arc<Control>);

impl Working {
    fn begin(control: Arc<Control>) -> Self {
        control.is_working.store(true, Ordering::SeqCst);
        Self(control)
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        self.0.is_working.store(false, Ordering::SeqCst);
    }
}

/// The first session has the thread's own context, and each later one a new context.
fn work(inbox: Receiver<Job>, control: &Arc<Control>) {
    // The `z3` crate wants a closure that is `Sync`.
    let state = Mutex::new((inbox, None::<Job>));
    let session = || {
        let (inbox, next) = &mut *lock(&state);
        let _registration = control.interrupter.register();
        let (mut z3, mut is_used) = (Z3::new(control.clone()), false);
        while let Some(job) =
            (next.take().or_else(|| receive_soon(inbox))).or_else(|| inbox.recv().ok())
        {
            if job.starts_afresh && is_used {
                *next = Some(job);
                return true;
            }
            (job.work)(&mut z3);
            is_used |= job.uses_context;
        }
        false
    };
    let mut goes_on = session();
    while goes_on {
        goes_on = z3::with_z3_config(&z3::Config::new(), session);
    }
}

fn receive_soon<T>(channel: &Receiver<T>) -> Option<T> {
    let began = Instant::now();
    loop {
        match channel.try_recv() {
            Err(TryRecvError::Empty) if began.elapsed() < STAY_AWAKE => std::thread::yield_now(),
            received => return received.ok(),
        }
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
