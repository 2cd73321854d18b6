//! Copies that let a scenario be resumed again, after it has read an input that was never set.
//!
//! Nothing tells beforehand which inputs a body will read, so a copy is made whenever it takes an
//! event. For one that keeps a growing log that would take quadratic time, so no copy is made of
//! a large scenario.

use crate::scenario::{Fault, Live};

/// In bytes.
const LARGE: usize = 64 << 10;
/// The least number of events from one measurement to the next.
const MEASURED_EVERY: u32 = 256;
/// How many events a scenario is copied for, if it may grow unseen.
const UNSEEN_EVENTS: u32 = 4096;

#[derive(Clone, Copy, Default)]
pub(crate) struct RollbackCopy {
    events: u32,
    since_measured: u32,
    /// Zero unless it was large. Else the events until it is measured again, which takes time too.
    pause: u32,
}

impl RollbackCopy {
    pub fn copy(&mut self, live: &Live) -> Result<Option<Live>, Fault> {
        if !live.scenario.site().is_some_and(|site| site.binds_event) {
            return Ok(None);
        }
        self.since_measured += 1;
        if self.since_measured >= self.pause.max(MEASURED_EVERY) {
            self.measure(live)?;
        }
        (self.pause == 0).then(|| live.try_clone()).transpose()
    }

    #[cold]
    fn measure(&mut self, live: &Live) -> Result<(), Fault> {
        self.events = (self.events).saturating_add(std::mem::take(&mut self.since_measured));
        let size = live.scenario.copy_size()?;
        let is_large = size.bytes > LARGE || size.has_unknown && self.events > UNSEEN_EVENTS;
        self.pause = match is_large {
            true => self.pause.saturating_mul(2).max(MEASURED_EVERY),
            false => 0,
        };
        Ok(())
    }
}
