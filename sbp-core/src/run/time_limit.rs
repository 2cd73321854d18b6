//! Keeping a run's steps to [`Model::timeout`](crate::Model::timeout).

use super::Run;
use crate::deadline::TimedOut;
use crate::error::{Error, ErrorKind};
use crate::formula::{Kind, Variable};

/// A previous value that takes more bits than this is worth blaming for a timeout.
const HUGE_BITS: usize = 1 << 10;

impl Run {
    /// Runs `work` under the step's deadline. The work may be abandoned at any point, so it runs no
    /// scenario, and changes nothing that later steps depend on but the seed and z3's history.
    pub(super) fn in_time<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut deadline = self.solver.deadline;
        let result = deadline.enforce(|| work(self));
        self.solver.deadline = deadline;
        match result {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(error)) => Err(self.abandon(error)),
            Err(TimedOut) => Err(self.abandon(self.solver.timed_out())),
        }
    }

    #[cold]
    fn abandon(&mut self, error: Error) -> Error {
        self.woken.clear();
        self.solver.roll_back();
        let huge = (error.kind() == ErrorKind::Timeout).then(|| self.hugest_previous());
        let Some((bits, variable)) = huge.flatten() else {
            return error;
        };
        error.noting(&format!(
            "the exact value of `{variable}.previous()` has grown to some {} digits: \
             `#[decimals(..)]` on `{}` rounds it at each step",
            bits * 3 / 10,
            variable.whole(),
        ))
    }

    fn hugest_previous(&self) -> Option<(usize, Variable)> {
        let values = self.background().iter();
        let reals = values.filter(|(it, _)| it.is_previous() && it.kind() == Kind::Real);
        let reals = reals.filter(|(it, _)| !it.current().has_decimals());
        let sizes = reals.map(|(it, value)| (value.bits(), it.current()));
        (sizes.filter(|(bits, _)| *bits > HUGE_BITS)).max_by_key(|(bits, it)| (*bits, it.rank()))
    }

    /// Has the solvers free what a run may not keep between two steps.
    pub(super) fn rest(&mut self, had_event: bool) {
        let store = &self.scenarios.constraints.store;
        self.solver.rest(had_event, store.bare_formulas());
        if let Some(side) = &mut self.side_solver {
            side.rest(had_event, store.bare_formulas());
        }
    }
}
