//! Tests an analysis's answer against real runs before it is given.
//!
//! The search and a [`Run`] share the definition of a step, and little else. So a run that does not
//! do what a counterexample says, or that leaves the graph of a proof, shows a fault in one of them
//! or a scenario that hides state. The answer is then [`Incomplete::Disagreement`].

use std::time::Duration;

use fastrand::Rng;

use super::graph::Graph;
use super::space::{PostKind, Sighting, Space};
use super::verdict::without_timeouts;
use super::{Cause, Counterexample, Incomplete, Search};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event, Expr, Formula, Source, Valuation, Variable};
use crate::run::{Model, Run, Step, Table};
use crate::scenario::{Origin, SyncStatement};

/// How many runs test a proof.
const RUNS: usize = 3;
/// A step of such a run costs about as much as twenty transitions of the search. So each run has
/// the least number of steps, and one more for every so many transitions.
const TRANSITIONS_PER_STEP: usize = 2000;
const LEAST_STEPS: usize = 8;
/// With more steps than this, a host that moves the clock at each could have a burst paced.
const MOST_STEPS: usize = 100;
/// The runs may ask z3 twice, and once more for every so many questions of the search.
const QUESTIONS_PER_QUESTION: u64 = 20;
/// A step that takes longer only ends its run.
const STEP_TIMEOUT: Duration = Duration::from_secs(1);

/// A model's run with no guide, which could only steer it away from what is being tested.
fn unguided(model: &Model) -> Model {
    let mut model = model.clone();
    model.settings.guide = None;
    model
}

/// Makes `test` of a run, which gives what differs. A run that makes variables has its own, and so
/// cannot take the events of the search.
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
            Ok(gap) => return Err(gap),
            Err(error) => format!("fails: {}", error.message()),
        },
    };
    Err(disagreement(claim, &difference, &without_timeouts(steps)))
}

fn disagreement(claim: &str, difference: &str, events: &[Event]) -> Incomplete {
    Incomplete::Disagreement(format!(
        "the search found {claim}, but a real run {difference}. Its events:\n{}",
        Table::new(events)
    ))
}

fn replay(model: &Model, steps: &[Event]) -> Result<Run, Error> {
    let mut run = unguided(model).start();
    run.check_faults()?;
    steps.iter().try_for_each(|step| run.replay(step))?;
    Ok(run)
}

/// The yields at which the scenarios stand whose statements are `wanted`, in the source's order.
fn yields(run: &Run, wanted: fn(&SyncStatement) -> bool) -> Vec<Origin> {
    let statements = run.view().scenarios.into_iter().map(|it| &it.statement);
    let mut origins = Vec::from_iter(statements.filter(|it| wanted(it)).map(|it| it.origin));
    origins.sort_by_key(|origin| (origin.location, origin.scenario));
    origins
}

fn unfinished(run: &Run) -> Vec<Origin> {
    yields(run, |statement| statement.must_finish)
}

impl Counterexample {
    /// Fails unless a real run takes these events and then shows the cause.
    pub(super) fn confirm(&self, model: &Model) -> Result<(), Incomplete> {
        let claim = format!("a violation ({})", self.cause());
        judge(&claim, &self.0.steps, || self.difference(model))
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

    /// Whether the scenarios of `end` stand where they did at some point between the event before
    /// `start` and that event itself.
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
pub(super) fn confirm_trace(model: &Model, steps: &[Event], goal: &Expr) -> Result<(), Incomplete> {
    judge("a trace", steps, || {
        let (last, earlier) = steps.split_last().expect("an event was found");
        let mut run = replay(model, earlier)?;
        match run.replay(last) {
            // An event that fails an assertion has happened all the same.
            Err(error) if error.kind() != ErrorKind::Panic => Err(error),
            _ => Ok((!last.satisfies(goal)).then(|| "ends with another event".to_owned())),
        }
    })
}

/// Fails if one of a few runs, whose hosts are late, refutes a proof that there is no violation, or
/// no event that satisfies `goal`. If the proof is the graph, the runs must also stay inside it.
pub(super) fn test_proof(
    search: &Search<'_>,
    (space, graph): (&mut Space, &Graph),
    goal: Option<&Expr>,
) -> Result<(), Incomplete> {
    let (made, mut sightings) = (Variable::made_here(), Vec::new());
    let mut questions = 2 + space.solver.calls() / QUESTIONS_PER_QUESTION;
    let steps = (LEAST_STEPS + graph.transitions / TRANSITIONS_PER_STEP).min(MOST_STEPS);
    let (inputs, mut traces) = (space.inputs(), Vec::new());
    for number in 0..RUNS {
        let seed = search.model.settings.seed.wrapping_add(1 + number as u64);
        let model = unguided(search.model).seed(seed).wake_limit(1000);
        let timeout = model.settings.timeout.min(STEP_TIMEOUT);
        let mut host = Host {
            run: model.timeout(timeout).random_values(number == 1).start(),
            rng: Rng::with_seed(seed),
            has_rested: false,
            search,
            inputs: &inputs,
        };
        let mut events = Vec::new();
        for _ in 0..steps {
            if host.run.solver_calls() >= questions {
                break;
            }
            let difference = match (host.act(), goal) {
                (Ok(Step::Event(event)), _) => {
                    let is_goal = goal.is_some_and(|goal| event.satisfies(goal));
                    events.push(event);
                    if graph.answer.is_none() {
                        sightings.push((space.sight(host.run.view()), number, events.len()));
                    }
                    is_goal.then(|| "has such an event".to_owned())
                }
                (Ok(step), None) => host.fault_of_halt(&step),
                (Ok(_), Some(_)) => None,
                (Err(error), None) if error.kind() == ErrorKind::Panic => {
                    Some(format!("has a {}", Cause::Panic(error)))
                }
                (Err(_), _) => break,
            };
            if let Some(difference) = difference {
                return Err(disagreement("a proof", &difference, &events));
            }
        }
        questions = questions.saturating_sub(host.run.solver_calls());
        traces.push(events);
    }
    if sightings.is_empty() || Variable::made_here() != made {
        return Ok(());
    }
    let seen: Vec<&Sighting> = sightings.iter().map(|it| &it.0).collect();
    let explored = (0..graph.states.len()).map(|id| graph.states.get(id as u32));
    space
        .first_unexplored(&seen, explored)
        .map_or(Ok(()), |place| {
            let (_, number, count) = sightings[place];
            let difference = "comes to a state that the search has not met";
            Err(disagreement(
                "a proof",
                difference,
                &traces[number][..count],
            ))
        })
}

/// A host that does at random what a search allows for.
struct Host<'a> {
    run: Run,
    rng: Rng,
    /// Whether a step has had no event. Until then, moving the clock would pace the run.
    has_rested: bool,
    search: &'a Search<'a>,
    inputs: &'a [Variable],
}

impl Host<'_> {
    fn act(&mut self) -> Result<Step, Error> {
        let inputs = self.inputs.iter().map(|input| {
            let values = input.domain().values(256).filter(|_| !input.is_text());
            let value = values.and_then(|values| self.rng.choice(values));
            (
                *input,
                value.unwrap_or_else(|| input.domain().default.clone()),
            )
        });
        let inputs: Assignment = inputs.collect();
        self.run.take_inputs(&Event::of(inputs, Source::Requested));
        if let Some(left) = self.run.next_timeout().filter(|_| self.has_rested) {
            self.run
                .advance((left / 2).saturating_mul(self.rng.u32(..6)));
        }
        match self
            .rng
            .choice(&self.search.outside)
            .filter(|_| self.rng.bool())
        {
            Some((formula, PostKind::MayOffer)) => {
                match self.run.offer(Formula::from_expr(formula.clone())) {
                    Err(error) if error.kind() == ErrorKind::NotAllowed => {}
                    result => return result.map(Step::Event),
                }
            }
            Some((formula, _)) => self.run.post(Formula::from_expr(formula.clone())),
            None => {}
        }
        let step = self.run.step()?;
        self.has_rested |= !matches!(step, Step::Event(_));
        Ok(step)
    }

    /// What is wrong with a step that has no event, if nothing can come after it.
    fn fault_of_halt(&self, step: &Step) -> Option<String> {
        if self.run.next_timeout().is_some() || !self.search.outside.is_empty() {
            return None;
        }
        if matches!(step, Step::Deadlock(_)) && !self.search.allows_deadlocks {
            return Some("ends in a deadlock".to_owned());
        }
        let Origin { scenario, location } = *unfinished(&self.run).first()?;
        Some(format!("ends with `{scenario}` unfinished, at {location}"))
    }
}
