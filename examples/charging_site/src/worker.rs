//! Solving and saving block, so the controller has a thread of its own, which keeps its clock.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use crate::controller::{Controller, Error};

const MAX_WAITING: usize = 64;

type Job = Box<dyn FnOnce(&mut Controller) + Send>;

pub struct Worker(Receiver<Job>);

#[derive(Clone)]
pub struct Handle(SyncSender<Job>);

pub fn channel() -> (Handle, Worker) {
    let (sender, receiver) = mpsc::sync_channel(MAX_WAITING);
    (Handle(sender), Worker(receiver))
}

impl Handle {
    /// Runs `job` on the worker's thread. `None` if too many are waiting, or the worker is gone.
    pub async fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Controller) -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, answer) = oneshot::channel();
        // The client may have hung up by then.
        let job = move |controller: &mut Controller| drop(sender.send(job(controller)));
        self.0.try_send(Box::new(job)).ok()?;
        answer.await.ok()
    }
}

impl Worker {
    /// Sleeps until a job or a timeout, and returns when no handle is left.
    pub fn run(self, mut controller: Controller) -> Result<(), Error> {
        let mut clock = Instant::now();
        loop {
            let timeout = controller.next_timeout().unwrap_or(Duration::MAX);
            let job = self.0.recv_timeout(timeout.saturating_sub(clock.elapsed()));
            let elapsed = clock.elapsed();
            clock += elapsed;
            controller.advance(elapsed)?;
            match job {
                Ok(job) => job(&mut controller),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }
}
