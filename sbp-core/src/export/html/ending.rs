//! The page's last column.

use crate::error::{Error, ErrorKind};
use crate::run::{Explanation, Run, Step};
use crate::solve::Conflict;

/// How many timeouts may fire after the last event, to see whether the run has ended.
const MAX_LAST_TIMEOUTS: usize = 100_000;

/// How the run stands after its last event.
pub(crate) struct Ending {
    pub kind: EndingKind,
    pub text: String,
}

pub(crate) enum EndingKind {
    Open,
    Idle,
    Deadlock(Conflict),
    Fault,
    Unfinished,
    /// The run repeats for ever from the event at this index.
    Cycle(usize),
}

/// Fails unless the replayed run ends as a counterexample says, so that a page never shows a cause
/// which the model does not have.
pub(super) fn check_ending(run: &mut Run, ending: &Ending) -> Result<(), Error> {
    let is_same = match ending.kind {
        EndingKind::Fault => run.check_faults().is_err(),
        EndingKind::Deadlock(_) => !matches!(run.snapshot().resume().step()?, Step::Event(_)),
        _ => run.check_faults().map(|()| true)?,
    };
    let message = "this model allows the counterexample's events, and they do not end as it says";
    (is_same.then_some(())).ok_or_else(|| Error::new(ErrorKind::NotAllowed, message))
}

/// Finds how the run stands by trying one more step on a copy. If timeouts lead on to the end,
/// `active` becomes the scenarios as they stand there.
pub(super) fn find_ending(run: &mut Run, active: &mut Explanation) -> Ending {
    let ending = |kind, text: String| Ending { kind, text };
    if let Err(error) = run.check_faults() {
        return ending(EndingKind::Fault, error.to_string());
    }
    let open = ending(EndingKind::Open, "the run can go on from here".to_owned());
    let mut further = run.snapshot().resume();
    match further.step_alone(MAX_LAST_TIMEOUTS) {
        Ok((Step::Event(_), _)) => open,
        Ok((Step::Idle, explanation)) => {
            *active = explanation;
            ending(EndingKind::Idle, "idle: nothing is requested".to_owned())
        }
        Ok((Step::Deadlock(conflict), explanation)) => {
            *active = explanation;
            let text = format!("deadlock: {conflict}");
            ending(EndingKind::Deadlock(conflict), text)
        }
        Err(error) if !error.events().is_empty() => open,
        Err(error) if further.check_faults().is_err() => {
            ending(EndingKind::Fault, error.to_string())
        }
        Err(error) if error.kind() == ErrorKind::Stalled => open,
        Err(error) => ending(EndingKind::Open, format!("the next step fails: {error}")),
    }
}
