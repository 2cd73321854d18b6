//! Copies that let a scenario be resumed again, after it has read an input that was never set.
//!
//! Nothing tells beforehand which inputs a body will read, so a scenario is copied whenever it
//! takes an event. For a scenario that keeps a growing log that would take quadratic time, so a
//! large scenario is not copied.

use crate::scenario::{Fault, Live};

/// A scenario whose copy takes more bytes than this is large.
const LARGE: usize = 64 << 10;
/// The least number of events from one measurement to the next.
const MEASURED_EVERY: u32 = 256;
/// A scenario with a local of unknown size counts as large after this many events.
const UNSEEN_EVENTS: u32 = 4096;

/// Decides, for one scenario, whether it is copied before it takes an event.
#[derive(Clone, Copy, Default)]
pub(crate) struct RollbackCopy {
    /// How many events the scenario had taken when its size was last measured.
    events: u32,
    since_measured: u32,
    /// Events between two measurements of a large scenario, or 0 while copies are made. It doubles
    /// each time, since measuring takes time too.
    pause: u32,
}

impl RollbackCopy {
    #[inline]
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
