//! Copies that let a scenario be resumed again, after it has read an input that was never set.
//!
//! Nothing tells beforehand which inputs a body will read, so a copy is made whenever it takes an
//! event. For one that keeps a growing log that would take quadratic time, so copying stops once
//! it has become slow.

use std::time::{Duration, Instant};

use crate::scenario::{Fault, Live};

const SLOW: Duration = Duration::from_micros(10);
const TIMED_EVERY: u8 = 16;
/// One slow copy may only mean that the thread was put aside.
const SLOW_IN_A_ROW: u8 = 8;

#[derive(Clone, Copy, Default)]
pub(crate) struct RollbackCopy {
    copies: u8,
    slow_in_a_row: u8,
}

impl RollbackCopy {
    #[inline]
    pub fn copy(&mut self, live: &Live) -> Result<Option<Live>, Fault> {
        let takes_event = live.scenario.site().is_some_and(|site| site.binds_event);
        if !takes_event || self.slow_in_a_row == SLOW_IN_A_ROW {
            return Ok(None);
        }
        self.copies = (self.copies + 1) % TIMED_EVERY;
        let began = (self.copies == 0).then(Instant::now);
        let copy = live.try_clone()?;
        match began {
            Some(began) if began.elapsed() > SLOW => self.slow_in_a_row += 1,
            Some(_) => self.slow_in_a_row = 0,
            None => {}
        }
        Ok(Some(copy))
    }
}
