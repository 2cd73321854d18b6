//! Making a run take a given event.

use foldhash::HashSet;

use super::Run;
use crate::error::{Error, ErrorKind};
use crate::formula::{Event, Expr, Source, Valuation};
use crate::rules::Constraints;
use crate::step::{Attempt, Given, Plan, Turn};

enum Judgement<'a> {
    /// With its attempt, unless it came from outside.
    Allowed(Option<Attempt<'a>>),
    /// A step would build another event.
    Refused(String),
    /// A step would fire the next timeouts, if any are due.
    NotYet(String),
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

    /// Timeouts may bring new variables, so `revise` can give the event anew before each attempt.
    pub(super) fn replay_revised(
        &mut self,
        event: &Event,
        mut revise: impl FnMut(&Self) -> Option<Event>,
    ) -> Result<(), Error> {
        self.take_inputs(event);
        self.begin_step()?;
        let (time, timing) = (event.time().as_nanos(), event.host_timing());
        // The host's steps that gave no event. Of those before the last, one stands for all.
        for then in timing.all_fired_at.into_iter().flatten() {
            self.scenarios.timers.move_to(then.min(time));
            while self.scenarios.timers.first().is_some_and(|it| it <= then) && self.fire_round()? {
            }
            self.note_all_fired();
            self.has_fired = false;
        }
        let timers = &mut self.scenarios.timers;
        let time_passes = time > timers.now();
        timers.move_to(time);
        let is_overdue = |run: &Self| run.scenarios.timers.first().is_some_and(|it| it < time);
        let refusal = |what: String, why: &str| {
            Error::new(
                ErrorKind::NotAllowed,
                format!("cannot replay {what}: {why}"),
            )
        };
        while event.follows_earlier_timeouts() && is_overdue(self) {
            self.fire_round()?;
            self.scenarios.timers.count_move();
            self.has_fired = false;
        }
        match event.source() {
            Source::Timeout if self.fire_round()? => return Ok(()),
            Source::Timeout => {
                let what = format!("a timeout at {:?}", event.time());
                return Err(refusal(what, "none is due"));
            }
            Source::Offered => {
                let has_fired = self.has_fired;
                while (!has_fired || is_overdue(self)) && self.fire_round()? {}
            }
            _ if !self.has_fired || is_overdue(self) => _ = self.fire_round()?,
            _ => {}
        }
        loop {
            let revised = revise(self).inspect(|it| self.take_inputs(it));
            let plan = self.plan()?;
            let event = self.rebased(revised.as_ref().unwrap_or(event));
            match self.judge(&plan, &event, timing.is_due)? {
                Judgement::Allowed(attempt) => {
                    if let Some(explanation) = &mut self.explanation {
                        let timeout = self.settings.timeout;
                        explanation.record_replayed(&event, attempt, &self.scenarios, timeout);
                    }
                    return self.happen(event).map(drop);
                }
                Judgement::NotYet(_) if self.scenarios.timers.is_due() => {}
                Judgement::NotYet(why) | Judgement::Refused(why) => {
                    return Err(refusal(format!("`{event}`"), &why));
                }
            }
            // A run with no host moves its clock between two rounds that no event parts.
            if time_passes {
                self.scenarios.timers.count_move();
            }
            self.fire_round()?;
        }
    }

    pub(crate) fn take_inputs(&mut self, event: &Event) {
        let inputs = event.assigned().into_iter().filter(|it| it.0.is_input());
        (self.scenarios.constraints).set(inputs.map(|(input, value)| (input, value.clone())));
    }

    /// `was_early` says that a host took the event while a timeout was due. With no host, an event
    /// that nobody asks for comes after all timeouts.
    fn judge<'a>(
        &mut self,
        plan: &'a Plan,
        event: &Event,
        was_early: bool,
    ) -> Result<Judgement<'a>, Error> {
        let (flaw, is_due) = (self.flaw(plan, event), self.scenarios.timers.is_due());
        let is_offered = event.source() == Source::Offered;
        match flaw {
            Some(flaw) if is_offered || !is_due => return Ok(Judgement::Refused(flaw)),
            None if is_offered => return Ok(Judgement::Allowed(None)),
            _ => {}
        }
        let mut turns = plan.turns();
        while let Some(turn) = turns.next(&self.scenarios) {
            let attempt = match turn {
                Turn::Outside if event.is_posted() && flaw.is_none() => {
                    return Ok(Judgement::Allowed(None));
                }
                Turn::Outside if is_due && !was_early => break,
                Turn::Outside => continue,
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
            if let Some(optimum) = self.chooser(attempt).optimum(&goals)? {
                let why = match is_requested {
                    true if meets(&optimum.bounds) => return Ok(Judgement::Allowed(Some(attempt))),
                    true => "another event is better by the rule, `soft` or an objective",
                    false => "the rule asks for another event, which can be built",
                };
                return Ok(Judgement::Refused(flaw.unwrap_or_else(|| why.to_owned())));
            }
        }
        let why = flaw.unwrap_or_else(|| "it meets no request".to_owned());
        Ok(Judgement::NotYet(why))
    }

    /// What rules the event out at every turn.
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
