//! Taking one step: timeouts, the turns of the plan, and then the scenarios that wake.

use super::handle::Held;
use super::scenarios::ResumeError;
use super::{Run, Step};
use crate::error::{Error, ErrorKind};
use crate::formula::{
    Abridged, Assignment, Event, Expr, RoundsBefore, Source, Valuation, Variable,
};
use crate::scenario::{Origin, Wake};
use crate::solve::Conflict;
use crate::step::{Due, Plan, Turn, round_event, watches};

impl Run {
    #[inline]
    pub(super) fn take_step(&mut self) -> Result<Step, Error> {
        if self.held.is_some() {
            return self.finish_held().map(Step::Event);
        }
        self.begin_step()?;
        let take = |run: &mut Self, plan: &Plan, turn: Turn<'_>| match turn {
            Turn::Rule(attempt) => run.select(attempt, Source::Requested, None),
            _ => run.take_posted(plan),
        };
        let plan = match self.take_turns(Source::Requested, take)? {
            Ok(event) => return self.happen(event).map(Step::Event),
            Err(plan) => plan,
        };
        self.scenarios.timers.clock.pace.is_idle = true;
        if plan.is_idle() {
            return Ok(Step::Idle);
        }
        let (inputs, timeout) = (self.background(), self.settings.timeout);
        let conflict = Conflict::new(&plan, &self.scenarios, inputs, timeout);
        Ok(Step::Deadlock(conflict))
    }

    /// Fires rounds and lets time pass, on the way to an event from `source`. `take` gets the
    /// rule's turns and the posts' turn, until it gives an answer. If it never does, the inner
    /// `Err` has the plan that stands at the host's clock.
    #[inline]
    pub(super) fn take_turns<T>(
        &mut self,
        source: Source,
        mut take: impl FnMut(&mut Self, &Plan, Turn<'_>) -> Result<Option<T>, Error>,
    ) -> Result<Result<T, Plan>, Error> {
        let mut has_paced = false;
        'instant: loop {
            let due = self.scenarios.timers.due();
            if due.precedes(source) {
                self.fire_round()?;
                continue;
            }
            let is_behind = self.scenarios.timers.clock.is_behind();
            if is_behind && !std::mem::replace(&mut has_paced, true) && self.keep_pace() {
                continue;
            }
            let plan = self.plan()?;
            let mut turns = plan.turns(due);
            while let Some(turn) = turns.next(&self.scenarios) {
                match turn {
                    Turn::Wait if self.wait() => continue 'instant,
                    Turn::Wait => continue,
                    Turn::Round => {
                        self.fire_round()?;
                        continue 'instant;
                    }
                    Turn::Posts => self.scenarios.timers.clock.end_burst(),
                    Turn::Rule(_) => {}
                }
                if let Some(answer) = take(self, &plan, turn)? {
                    return Ok(Ok(answer));
                }
            }
            return Ok(Err(plan));
        }
    }

    /// Lets the instant follow the host's clock in a burst that does not end, and says whether it
    /// moved.
    fn keep_pace(&mut self) -> bool {
        let has_posts = self.scenarios.constraints.queue.len() + self.posts.dated.len() > 0;
        let (live, timers) = (self.scenarios.len(), &mut self.scenarios.timers);
        timers.clock.keep_pace(timers.first(), has_posts, live)
    }

    /// Lets time pass while no request can be met, and says whether any did.
    fn wait(&mut self) -> bool {
        let timers = &mut self.scenarios.timers;
        match timers.first() {
            Some(deadline) if self.moves_clock => timers.clock.move_to(deadline),
            _ => self.catch_up(),
        }
    }

    /// Moves the instant to the next deadline or post, or else to the host's clock. Says whether it
    /// moved.
    pub(super) fn catch_up(&mut self) -> bool {
        let timers = &mut self.scenarios.timers;
        let posted = self.posts.next_after(timers.clock.instant());
        let stops = timers.first().into_iter().chain(posted);
        (timers.clock).move_to(stops.fold(timers.clock.host(), Ord::min))
    }

    /// Starts a step's time and its count of timeouts anew. Fails if the run has ended or holds an
    /// event.
    #[inline]
    pub(super) fn begin_step(&mut self) -> Result<(), Error> {
        self.check_faults()?;
        if let Some(held) = &self.held {
            return Err(held.error.clone());
        }
        #[cfg(feature = "tokio")]
        self.task.suspended_step.take();
        self.solver.begin_step();
        self.wakes_left = self.settings.wake_limit;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn plan(&mut self) -> Result<Plan, Error> {
        self.scenarios.check_inputs()?;
        #[cfg(feature = "tracing")]
        if self.scenarios.prioritized.is_some()
            && !std::mem::replace(&mut self.has_noted_priority, true)
            && let Some(note) = self.ignored_priority()
        {
            tracing::warn!(target: "sbp", "{note}");
        }
        let plan = Plan::new(&*self.settings.rule, &self.scenarios)?;
        if plan.may_have_formulas() {
            (plan.formulas()).try_for_each(|it| self.check_inputs_of(it, "the rule's formula"))?;
        }
        Ok(plan)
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
    pub(super) fn background(&self) -> &Assignment {
        self.scenarios.constraints.background()
    }

    /// Fails if `formula`, which no yield stated, has an input that was never set. `what` says
    /// where the formula came from.
    #[inline]
    pub(super) fn check_inputs_of(&mut self, formula: &Expr, what: &str) -> Result<(), Error> {
        let unset = self.scenarios.constraints.unset_input(formula);
        unset.map_or(Ok(()), |input| Err(unset_input(input, formula, what)))
    }

    #[inline(always)]
    pub(super) fn event(&self, changes: Assignment, source: Source) -> Event {
        let constraints = &self.scenarios.constraints;
        let background = constraints.store.background();
        let background = (background.len() > 0).then(|| background.clone());
        let before = constraints.latest.as_ref();
        let timers = &self.scenarios.timers;
        let rounds = match timers.due() {
            Due::No => RoundsBefore::All,
            _ => RoundsBefore::Exactly(timers.clock.rounds),
        };
        let time = (timers.clock.event_time(), rounds);
        Event::new(changes, background, source, time, before)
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

    /// Makes `event` the latest event, and resumes the scenarios that it wakes, which `woken` must
    /// have.
    #[inline]
    pub(super) fn happen(&mut self, event: Event) -> Result<Event, Error> {
        self.scenarios.timers.clock.count_event();
        self.scenarios.has_progressed = false;
        let constraints = &mut self.scenarios.constraints;
        // The index evaluates conditions on the new previous values, as far as time allows.
        match constraints.has_previous() {
            true => self.solver.deadline.cover(|| constraints.pass(&event)),
            false => constraints.pass(&event),
        }
        self.resume_woken(event)
    }

    /// Resumes the scenarios with the earliest deadline, which the instant must have reached.
    pub(super) fn fire_round(&mut self) -> Result<(), Error> {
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
        let clock = &mut self.scenarios.timers.clock;
        (clock.rounds, clock.pace.is_idle) = (clock.rounds.saturating_add(1), false);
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
        let is_repeat = !self.scenarios.has_progressed && !event.is_posted();
        self.scenarios.timers.clock.pace.has_looped |= is_repeat;
        Ok(event)
    }

    #[cold]
    fn hold_or_end(&mut self, event: Event, ResumeError { fault, undone }: ResumeError) -> Error {
        // The event is held only if it is the one that lacks the input. An older event that a
        // scenario has kept can no longer be given a value.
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
