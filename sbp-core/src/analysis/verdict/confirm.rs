//! Replays a counterexample or a trace in a real run before it is given.
//!
//! The search and a [`Run`] share the definition of a step, and little else. So a run that does not
//! do what the search says shows a fault in one of the two, or a scenario that hides state. The
//! answer is then [`Incomplete::Disagreement`].

use super::{Cause, Counterexample, Incomplete, without_timeouts};
use crate::error::{Error, ErrorKind};
use crate::formula::{Event, Expr, Source, Valuation, Variable};
use crate::run::{Model, Run, Step, Table};
use crate::scenario::{Origin, SyncStatement};

/// `model` without its guide, which could only steer a run away from what is being tested.
pub(in crate::analysis) fn unguided(model: &Model) -> Model {
    let mut model = model.clone();
    model.settings.guide = None;
    model
}

/// Runs `test`, which says how a real run differs from `claim`, if it does. A model that makes
/// variables as it runs cannot be tested: each run has its own, and so cannot take these events.
fn judge(
    claim: &str,
    steps: &[Event],
    test: impl FnOnce() -> Result<Option<String>, Error>,
) -> Result<(), Incomplete> {
    let made = Variable::made_here();
    let difference = match test() {
        _ if Variable::made_here() != made => return Ok(()),
        Ok(None) => return Ok(()),
        Ok(Some(difference)) => difference,
        Err(error) => match Incomplete::from_solver(error) {
            Ok(reason) => return Err(reason),
            Err(error) => format!("fails: {}", error.message()),
        },
    };
    Err(disagreement(claim, &difference, &without_timeouts(steps)))
}

pub(in crate::analysis) fn disagreement(
    claim: &str,
    difference: &str,
    events: &[Event],
) -> Incomplete {
    Incomplete::Disagreement(format!(
        "the search found {claim}, but a real run {difference}. Its events:\n{}",
        Table::new(events)
    ))
}

pub(in crate::analysis) fn replay(model: &Model, steps: &[Event]) -> Result<Run, Error> {
    let mut run = model.start();
    run.check_faults()?;
    steps.iter().try_for_each(|step| run.replay(step))?;
    Ok(run)
}

/// The yields of the scenarios whose statements are `wanted`, in the order of the source.
fn yields(run: &Run, wanted: fn(&SyncStatement) -> bool) -> Vec<Origin> {
    let statements = run.view().scenarios.into_iter().map(|it| &it.statement);
    let mut origins = Vec::from_iter(statements.filter(|it| wanted(it)).map(|it| it.origin));
    origins.sort_by_key(|origin| (origin.location, origin.scenario));
    origins
}

pub(in crate::analysis) fn unfinished(run: &Run) -> Vec<Origin> {
    yields(run, |statement| statement.must_finish)
}

impl Counterexample {
    /// Fails unless a real run takes these events and then shows the cause.
    pub(in crate::analysis) fn confirm(&self, model: &Model) -> Result<(), Incomplete> {
        let claim = format!("a violation ({})", self.cause());
        judge(&claim, &self.0.steps, || self.difference(&unguided(model)))
    }

    fn difference(&self, model: &Model) -> Result<Option<String>, Error> {
        let steps = &self.0.steps;
        if let Cause::Panic(expected) = self.cause() {
            let result = match steps.split_last() {
                Some((last, earlier)) => replay(model, earlier)?.replay(last),
                None => model.start().check_faults(),
            };
            return match result {
                Ok(()) => Ok(Some("fails no assertion there".to_owned())),
                Err(error) if error.kind() == expected.kind() => Ok(None),
                Err(error) => Err(error),
            };
        }
        let mut run = replay(model, steps)?;
        let stands_at =
            |run: &Run, location| unfinished(run).iter().any(|it| it.location == location);
        let difference = match *self.cause() {
            Cause::Unfinished { location, .. } | Cause::Cycle { location, .. }
                if !stands_at(&run, location) =>
            {
                "has no scenario at that yield"
            }
            Cause::Cycle { start, .. } if self.closes(model, start, &run)? => return Ok(None),
            Cause::Cycle { .. } => "does not come back to where the cycle began",
            _ => {
                run.take_inputs(&Event::of(self.0.last_inputs.clone(), Source::Requested));
                match (run.step()?, self.cause()) {
                    (Step::Event(event), _) => return Ok(Some(format!("goes on with `{event}`"))),
                    _ if run.next_timeout().is_some() => "has a timeout pending",
                    (Step::Idle, Cause::Deadlock(_)) => "is idle there",
                    _ => return Ok(None),
                }
            }
        };
        Ok(Some(difference.to_owned()))
    }

    /// Whether the cycle closes: the scenarios of `end` stand where they stood after `start`
    /// events, or after some of the timeouts that fire before the next event.
    fn closes(&self, model: &Model, start: usize, end: &Run) -> Result<bool, Error> {
        let (mut run, mut taken, last) = (replay(model, &[])?, 0, yields(end, |_| true));
        for step in &self.0.steps {
            if taken == start && yields(&run, |_| true) == last {
                return Ok(true);
            }
            run.replay(step)?;
            taken += usize::from(step.source() != Source::Timeout);
        }
        Ok(false)
    }
}

/// Fails unless a real run takes `steps`, and the last of them satisfies `goal`.
pub(in crate::analysis) fn confirm_trace(
    model: &Model,
    steps: &[Event],
    goal: &Expr,
) -> Result<(), Incomplete> {
    judge("a trace", steps, || {
        let (last, earlier) = steps.split_last().expect("an event was found");
        let mut run = replay(&unguided(model), earlier)?;
        match run.replay(last) {
            // An event that fails an assertion has happened all the same.
            Err(error) if error.kind() != ErrorKind::Panic => Err(error),
            _ => Ok((!last.satisfies(goal)).then(|| "ends with another event".to_owned())),
        }
    })
}
