//! Taking one step: timeouts, the turns of the plan, and then the scenarios that wake.

use super::choose::{Chooser, Drawing};
use super::handle::Held;
use super::scenarios::ResumeError;
use super::{Run, Step};
use crate::error::{Error, ErrorKind};
use crate::formula::{Abridged, Assignment, Event, Expr, HostTiming, Source, Valuation, Variable};
use crate::scenario::{Origin, Wake};
use crate::solve::Conflict;
use crate::step::{Attempt, Plan, Turn, round_event, watches};

impl Run {
    #[inline]
    pub(super) fn take_step(&mut self) -> Result<Step, Error> {
        if self.held.is_some() {
            return self.finish_held().map(Step::Event);
        }
        self.begin_step()?;
        if !self.has_fired {
            self.fire_round()?;
        }
        loop {
            let plan = self.plan()?;
            if let Some(event) = self.find_event(&plan)? {
                return self.happen(event).map(Step::Event);
            }
            if !self.fire_round()? {
                self.note_all_fired();
                self.has_fired = false;
                if plan.is_idle() {
                    return Ok(Step::Idle);
                }
                let (inputs, timeout) = (self.background(), self.settings.timeout);
                let conflict = Conflict::new(&plan, &self.scenarios, inputs, timeout);
                return Ok(Step::Deadlock(conflict));
            }
        }
    }

    /// Grants the limits of a step anew.
    #[inline]
    pub(super) fn begin_step(&mut self) -> Result<(), Error> {
        self.check_faults()?;
        if let Some(held) = &self.held {
            return Err(held.error.clone());
        }
        self.solver.begin_step();
        self.wakes_left = self.settings.wake_limit;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn plan(&mut self) -> Result<Plan, Error> {
        self.scenarios.check_inputs()?;
        if self.scenarios.prioritized.is_some() && !self.has_noted_priority {
            self.note_priority();
        }
        let plan = Plan::new(&*self.settings.rule, &self.scenarios)?;
        if plan.may_have_formulas() {
            (plan.formulas()).try_for_each(|it| self.check_inputs_of(it, "the rule's formula"))?;
        }
        Ok(plan)
    }

    #[cold]
    fn note_priority(&mut self) {
        self.has_noted_priority = true;
        #[cfg(feature = "tracing")]
        if let Some(note) = self.ignored_priority() {
            tracing::warn!(target: "sbp", "{note}");
        }
    }

    /// A note on the first `priority` that a `may` had, if the rule takes no notice of any.
    pub(super) fn ignored_priority(&self) -> Option<String> {
        let origin = self.scenarios.prioritized;
        let Origin { scenario, location } =
            origin.filter(|_| self.settings.rule.ignores_priority())?;
        Some(format!(
            "the `priority` of `{scenario}` at {location} is ignored by this rule: \
             `model.rule(rules::Priority)` makes it count"
        ))
    }

    #[inline]
    fn find_event(&mut self, plan: &Plan) -> Result<Option<Event>, Error> {
        let mut turns = plan.turns();
        while let Some(turn) = turns.next(&self.scenarios) {
            let event = match turn {
                Turn::Rule(attempt) => self.choose(attempt, Source::Requested, None)?,
                Turn::Outside => match self.scenarios.timers.first() {
                    Some(deadline) if self.moves_clock => {
                        self.scenarios.timers.move_to(deadline);
                        break;
                    }
                    _ => self.take_posted(plan)?,
                },
            };
            if event.is_some() {
                return Ok(event);
            }
        }
        Ok(None)
    }

    /// An event of `attempt`, which then has to happen. `post` is the number of its post.
    #[inline(always)]
    pub(super) fn choose(
        &mut self,
        attempt: Attempt<'_>,
        source: Source,
        post: Option<u64>,
    ) -> Result<Option<Event>, Error> {
        let is_checked = (self.open_value_check.as_ref()).is_some_and(|it| it.found.is_none());
        let changes = match self.settings.random_values || is_checked {
            #[cfg(feature = "proptest")]
            _ if self.script.is_some() => self.choose_by_script(attempt)?,
            true => self.choose_with_open_values(attempt)?,
            false => self.chooser(attempt).choose()?,
        };
        let Some(changes) = changes else {
            return Ok(None);
        };
        let mut event = self.event(changes, source);
        if self.guide.is_some() && source != Source::Offered {
            event = self.steered(event, post)?;
        }
        event.set_optimal(!self.solver.cutoff.was_used());
        if let Some(explanation) = &mut self.explanation {
            explanation.record_event(&event, attempt, &self.scenarios, self.settings.timeout);
        }
        Ok(Some(event))
    }

    #[inline]
    pub(super) fn chooser<'a>(&'a mut self, attempt: Attempt<'a>) -> Chooser<'a> {
        Chooser {
            attempt,
            scenarios: &mut self.scenarios,
            solver: &mut self.solver,
            rng: &mut self.rng,
            picks: Default::default(),
            is_forced: false,
            drawing: Drawing::Off,
        }
    }

    #[inline]
    pub(super) fn background(&self) -> &Assignment {
        self.scenarios.constraints.background()
    }

    /// `what` says where a formula that no yield stated came from.
    #[inline]
    pub(super) fn check_inputs_of(&mut self, formula: &Expr, what: &str) -> Result<(), Error> {
        let unset = self.scenarios.constraints.unset_input(formula);
        unset.map_or(Ok(()), |input| Err(unset_input(input, formula, what)))
    }

    #[inline(always)]
    fn event(&self, changes: Assignment, source: Source) -> Event {
        let constraints = &self.scenarios.constraints;
        let background = constraints.store.background();
        let background = (background.len() > 0).then(|| background.clone());
        let before = constraints.latest.as_ref();
        let mut event = Event::new(changes, background, source, self.now(), before);
        if self.scenarios.timers.have_fired_on_time() {
            event.set_follows_earlier_timeouts();
        }
        let (all_fired_at, is_due) = (self.all_fired_at, self.scenarios.timers.is_due());
        if (is_due || all_fired_at.is_some()) && !self.moves_clock {
            event.set_host_timing(HostTiming {
                all_fired_at,
                is_due,
            });
        }
        event
    }

    /// `event`, which was built elsewhere, as changes to this run's background.
    pub(super) fn rebased(&self, event: &Event) -> Event {
        let background = self.background().variables();
        let defaults = background.map(|variable| (variable, &variable.domain().default));
        let values = defaults.chain(event.assigned());
        let chosen = values.filter(|(variable, _)| !variable.is_input());
        let changes = chosen.map(|(variable, value)| (variable, value.clone()));
        let mut rebased = self.event(changes.collect(), event.source());
        rebased.set_optimal(event.is_optimal());
        rebased
    }

    #[inline]
    pub(super) fn happen(&mut self, event: Event) -> Result<Event, Error> {
        (self.has_fired, self.all_fired_at) = (false, None);
        self.scenarios.find_woken(&event, &mut self.woken);
        self.scenarios.constraints.pass(&event);
        self.resume_woken(event)
    }

    /// Resumes the scenarios with the earliest timeout, if that is due, and says whether it was.
    #[inline]
    pub(super) fn fire_round(&mut self) -> Result<bool, Error> {
        if !self.scenarios.timers.is_due() {
            return Ok(false);
        }
        self.resume_timed_out().map(|()| true)
    }

    /// For when no timeout is due any more, and there may be no event.
    pub(super) fn note_all_fired(&mut self) {
        let now = self.scenarios.timers.now();
        let latest = self.all_fired_at.map(|[_, latest]| latest);
        if self.has_fired && latest != Some(now) {
            self.all_fired_at = Some([latest.unwrap_or(now), now]);
        }
    }

    fn resume_timed_out(&mut self) -> Result<(), Error> {
        self.scenarios.find_timed_out(&mut self.woken);
        if self.wakes_left == 0 {
            let message = format!(
                "{} timeouts fired with no event between them, and this one is due too \
                 (`Model::wake_limit` sets this limit)",
                self.settings.wake_limit
            );
            let next = self.woken.drain(..).next_back();
            let origin = next.map(|next| self.scenarios.live(next).statement.origin);
            return Err(origin
                .unwrap_or_default()
                .error(ErrorKind::Stalled, message));
        }
        self.wakes_left = self.wakes_left.saturating_sub(self.woken.len());
        self.has_fired = true;
        if let Some(variable) = self.settings.round_variable {
            self.tell_controllers(variable)?;
        }
        let nothing = Event::of(Assignment::default(), Source::Timeout);
        while let Some(woken) = self.woken.pop() {
            if let Some(explanation) = &mut self.explanation {
                explanation.record_timeout(woken.id, self.scenarios.live(woken));
            }
            if let Err(error) = self.scenarios.resume(woken, &nothing, &mut self.context) {
                return Err(self.fault.insert(error.fault.error).clone());
            }
        }
        Ok(())
    }

    /// Wakes the synthesized controllers with the round that is about to fire.
    #[cold]
    fn tell_controllers(&mut self, variable: Variable) -> Result<(), Error> {
        let (first, deadlines) = (self.scenarios.timers.first(), self.scenarios.deadlines());
        let fired = deadlines.enumerate().filter(|it| Some(it.1) == first);
        let event = round_event(variable, &Vec::from_iter(fired.map(|it| it.0)));
        let controllers = (self.scenarios.all()).filter(|it| watches(&it.1.statement, variable));
        for id in Vec::from_iter(controllers.map(|it| it.0)) {
            let woken = self.scenarios.woken(id, Wake::Resume).expect("it is live");
            let resumed = self.scenarios.resume(woken, &event, &mut self.context);
            resumed.map_err(|error| self.fault.insert(error.fault.error).clone())?;
        }
        Ok(())
    }

    /// Goes on with the event that waited for an input.
    fn finish_held(&mut self) -> Result<Event, Error> {
        let held = self.held.take().expect("the caller has checked");
        let Some(value) = self.background().value(held.input) else {
            return Err(self.held.insert(held).error.clone());
        };
        let event = held.event.with_value(held.input, value.clone());
        self.scenarios.constraints.amend_latest(&event, held.input);
        if let Some(explanation) = &mut self.explanation {
            explanation.record_held(&event, &self.scenarios, &self.woken);
        }
        self.resume_woken(event)
    }

    #[inline]
    fn resume_woken(&mut self, event: Event) -> Result<Event, Error> {
        while let Some(woken) = self.woken.last() {
            if let Err(error) = self.scenarios.resume(*woken, &event, &mut self.context) {
                return Err(self.hold_or_end(event, error));
            }
            self.woken.pop();
        }
        Ok(event)
    }

    #[cold]
    fn hold_or_end(&mut self, event: Event, ResumeError { fault, undone }: ResumeError) -> Error {
        // An input that an older event lacks can no longer be given to it.
        let input = (fault.unset_input).filter(|input| undone && event.value(*input).is_none());
        let error = fault.error;
        match input {
            Some(input) => (self.held.insert(Held {
                event,
                input,
                error,
            }))
            .error
            .clone(),
            None => self.fault.insert(error.after(vec![event])).clone(),
        }
    }
}

pub(super) fn unset_input(input: Variable, formula: &Expr, what: &str) -> Error {
    let message = format!(
        "the input `{input}` of {what} `{}` was never set: give it a value with `Run::set`",
        Abridged(formula)
    );
    Error::new(ErrorKind::UnsetInput, message)
}
