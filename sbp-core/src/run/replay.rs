//! Making a run take a given event.

use foldhash::HashSet;

use super::Run;
use super::select::Selection;
use crate::error::{Error, ErrorKind};
use crate::formula::{Event, Expr, RoundsBefore, Source, Valuation, Variable, wholes};
use crate::rules::Constraints;
use crate::step::{Attempt, Due, Given, Plan, Turn};

/// Whether a step could give the event that is being replayed.
enum Judgement<'a> {
    /// A step could give the event, by this attempt. An event from outside has no attempt.
    Allowed(Option<Attempt<'a>>),
    /// A step would build another event.
    Refused(String),
    /// A step would fire the next timeouts, which are due.
    AfterRound,
}

impl Run {
    /// Takes `event` as the next step, with its inputs and at its time, if the rule allows it
    /// here. This is how to play a trace or a counterexample again. A posted event needs no
    /// posting, and timeouts fire as they do in a step.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotAllowed`], after which the run has the event's inputs and time, timeouts
    /// may have fired, and nothing else has changed. Or as [`Run::step`].
    pub fn replay(&mut self, event: &Event) -> Result<(), Error> {
        self.replay_revised(event, |_| None)
    }

    /// Replays `event`. Timeouts may bring new variables, so `revise` may give the event anew
    /// before each time that it is judged.
    pub(crate) fn replay_revised(
        &mut self,
        event: &Event,
        mut revise: impl FnMut(&Self) -> Option<Event>,
    ) -> Result<(), Error> {
        self.take_inputs(event);
        self.begin_step()?;
        let (time, rounds) = (event.time().as_nanos(), event.rounds_before());
        let clock = &mut self.scenarios.timers.clock;
        if time > clock.instant() || event.source() == Source::Posted {
            clock.end_burst();
        }
        while let Some(deadline) = self.scenarios.timers.first().filter(|it| *it < time) {
            self.scenarios.timers.clock.move_to(deadline);
            self.fire_round()?;
        }
        self.scenarios.timers.clock.move_to(time);
        let refusal = |what: String, why: &str| {
            let message = format!("cannot replay {what}: {why}");
            Error::new(ErrorKind::NotAllowed, message)
        };
        if event.source() == Source::Timeout {
            return match self.scenarios.timers.due() {
                Due::No => Err(refusal(
                    format!("a timeout at {:?}", event.time()),
                    "none is due",
                )),
                _ => self.fire_round(),
            };
        }
        loop {
            let timers = &self.scenarios.timers;
            let (due, fired) = (timers.due(), timers.clock.rounds);
            let is_recorded = match rounds {
                RoundsBefore::All => true,
                RoundsBefore::Exactly(count) => fired < count,
                RoundsBefore::Unknown => false,
            };
            if due.precedes(event.source()) || due != Due::No && is_recorded {
                self.fire_round()?;
                continue;
            }
            let revised = revise(self).inspect(|it| self.take_inputs(it));
            let plan = self.plan()?;
            let event = self.rebased(revised.as_ref().unwrap_or(event));
            match self.judge(&plan, &event, rounds)? {
                Judgement::Allowed(attempt) => {
                    if let Some(explanation) = &mut self.explanation {
                        let timeout = self.settings.timeout;
                        explanation.record_replayed(&event, attempt, &self.scenarios, timeout);
                    }
                    self.scenarios.find_woken(&event, &mut self.woken);
                    return self.happen(event).map(drop);
                }
                Judgement::AfterRound => self.fire_round()?,
                Judgement::Refused(why) => return Err(refusal(format!("`{event}`"), &why)),
            }
        }
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_timeout_due(&self) -> bool {
        self.scenarios.timers.due() != Due::No
    }

    /// Sets the run's inputs to the values that they have in `event`.
    pub(crate) fn take_inputs(&mut self, event: &Event) {
        let inputs = event.assigned().into_iter().map(|(leaf, _)| leaf);
        let leaves = wholes(inputs.filter(|leaf| leaf.is_input())).flat_map(Variable::leaves);
        let values = leaves.filter_map(|leaf| Some((leaf, event.value(leaf)?.clone())));
        self.scenarios.constraints.set(values);
    }

    fn judge<'a>(
        &mut self,
        plan: &'a Plan,
        event: &Event,
        rounds: RoundsBefore,
    ) -> Result<Judgement<'a>, Error> {
        let (flaw, due) = (self.flaw(plan, event), self.scenarios.timers.due());
        let is_offered = event.source() == Source::Offered;
        match flaw {
            Some(flaw) if is_offered || due == Due::No => return Ok(Judgement::Refused(flaw)),
            None if is_offered => return Ok(Judgement::Allowed(None)),
            _ => {}
        }
        let mut turns = plan.turns(due);
        while let Some(turn) = turns.next(&self.scenarios) {
            let attempt = match turn {
                Turn::Posts if event.is_posted() && flaw.is_none() => {
                    return Ok(Judgement::Allowed(None));
                }
                // A trace that counts no rounds has its unrequested events after all of them.
                Turn::Posts if due != Due::No && rounds == RoundsBefore::Unknown => {
                    return Ok(Judgement::AfterRound);
                }
                Turn::Round => return Ok(Judgement::AfterRound),
                Turn::Posts | Turn::Wait => continue,
                Turn::Rule(attempt) if self.settings.optimize_within.is_some() => {
                    attempt.without_stated_goals()
                }
                Turn::Rule(attempt) => attempt,
            };
            let given = attempt.given(self.background());
            let goals = attempt.goals(&given);
            let meets = |formulas: &[Expr]| formulas.iter().all(|formula| event.satisfies(formula));
            let is_requested = flaw.is_none()
                && !event.is_posted()
                && meets(&attempt.demands(&self.scenarios, &given));
            if is_requested && goals.is_empty() {
                return Ok(Judgement::Allowed(Some(attempt)));
            }
            if let Some(optimum) = Selection::new(self, attempt, None).optimum(&goals)? {
                let why = match is_requested {
                    true if meets(&optimum.bounds) => return Ok(Judgement::Allowed(Some(attempt))),
                    true => "another event is better by the rule, `soft` or an objective",
                    false => "the rule asks for another event, which can be built",
                };
                return Ok(Judgement::Refused(flaw.unwrap_or_else(|| why.to_owned())));
            }
        }
        let why = flaw.unwrap_or_else(|| "it meets no request".to_owned());
        Ok(Judgement::Refused(why))
    }

    /// Why no turn at all can give `event`, if that is so: it breaks a `must`, or moves a variable
    /// that is not free.
    fn flaw(&self, plan: &Plan, event: &Event) -> Option<String> {
        let mut musts = Constraints(&self.scenarios).musts();
        if let Some(must) = musts.find(|must| !event.satisfies(must.formula.expr())) {
            return Some(format!("it breaks {must}"));
        }
        if event.is_posted() {
            return None;
        }
        let free = HashSet::from_iter(plan.free_variables(&self.scenarios, None));
        let given = Given::requested(self.background());
        let mut moved = event
            .compared_values()
            .into_iter()
            .filter(|it| !it.0.is_input());
        moved.find_map(|(variable, _)| {
            if given.value(variable).is_some() {
                Some(format!("only an outside event can move `{variable}`"))
            } else {
                let why =
                    || format!("no constraint mentions `{variable}`, so it keeps its default");
                (!free.contains(&variable)).then(why)
            }
        })
    }
}
