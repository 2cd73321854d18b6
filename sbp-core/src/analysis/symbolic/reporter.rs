//! Reporting progress while z3 works on one long question.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use crate::analysis::search::{Progress, Search};
use crate::solve::SystemFailure;

const PERIOD: Duration = Duration::from_secs(1);

pub(super) struct Reporter {
    /// The progress that was last reported. Its depth may have been raised since.
    pub progress: Progress,
    pub began: Instant,
}

impl Reporter {
    /// Reports the progress, if a `PERIOD` has passed since the last report.
    pub fn tick(&mut self, search: &mut Search<'_>) {
        let elapsed = self.began.elapsed();
        if elapsed >= self.progress.elapsed + PERIOD {
            self.progress.elapsed = elapsed;
            (search.report)(&self.progress);
        }
    }

    /// Runs `work` on another thread, so that the calling thread is free to report.
    pub fn during<T: Send>(
        &mut self,
        search: &mut Search<'_>,
        work: impl FnOnce() -> Result<T, SystemFailure> + Send,
    ) -> Result<T, SystemFailure> {
        let (working, finished) = channel::<()>();
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new();
            let worker = thread.spawn_scoped(scope, move || {
                let _working = working;
                work()
            });
            let worker = worker.map_err(|it| SystemFailure::Other(format!("no thread: {it}")))?;
            loop {
                self.tick(search);
                let rest = (self.progress.elapsed + PERIOD).saturating_sub(self.began.elapsed());
                if finished.recv_timeout(rest) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
            }
            (worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
