//! Why z3 gave no answer.

use crate::deadline::TimedOut;

#[derive(Debug)]
pub(in crate::solve) enum Failure {
    Timeout,
    Unknown(String),
    Broken(String),
    /// The `z3` crate panics where z3 reports an error, such as a lack of memory.
    Panicked,
}

impl Failure {
    pub fn reason(self) -> String {
        match self {
            Self::Timeout => "it ran out of time".to_owned(),
            Self::Unknown(reason) | Self::Broken(reason) => reason,
            Self::Panicked => "its thread panicked".to_owned(),
        }
    }
}

impl From<TimedOut> for Failure {
    fn from(_: TimedOut) -> Self {
        Self::Timeout
    }
}
