//! Tests a proof against a few random runs before it is given.
//!
//! If a run has a violation or leaves the explored states, the answer is
//! [`Incomplete::Disagreement`].

use std::time::Duration;

use fastrand::Rng;

use super::Search;
use crate::analysis::graph::Graph;
use crate::analysis::space::{PostKind, Sighting, Space};
use crate::analysis::verdict::{Cause, Incomplete, disagreement, unfinished, unguided};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event, Expr, Formula, Source, Valuation, Variable};
use crate::run::{Run, Step};
use crate::scenario::Origin;

/// How many runs test a proof.
const RUNS: usize = 3;
/// A step of such a run costs about as much as twenty transitions of the search. So each run has
/// `LEAST_STEPS`, and one step more for every this many transitions.
const TRANSITIONS_PER_STEP: usize = 2000;
const LEAST_STEPS: usize = 8;
/// A longer run could have a burst paced, since its host moves the clock at every step.
const MOST_STEPS: usize = 100;
/// The runs may ask z3 twice, and once more for every this many questions that the search asked.
const QUESTIONS_PER_QUESTION: u64 = 20;
/// A step that takes longer than this ends its run, and refutes nothing.
const STEP_TIMEOUT: Duration = Duration::from_secs(1);

/// Fails if one of a few runs with late hosts has a violation, or with `goal` an event that
/// satisfies it. If the proof is the explorer's, the runs must also stay within the graph.
pub(in crate::analysis) fn test_proof(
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

    /// The violation that a step with no event shows, if nothing can come after that step.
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
