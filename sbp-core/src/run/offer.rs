//! Outside events that are taken or refused at once, and asking whether one would be.

use super::stepping::unset_input;
use super::{Run, ScenarioId};
use crate::error::{Error, ErrorKind, check_meaning};
use crate::formula::{Abridged, Event, Expr, Formula, Source};
use crate::rules::{Constraint, Constraints};
use crate::scenario::Role;
use crate::solve::{Conflict, Solver, Trial};
use crate::step::{Attempt, Due, Given, Goals, Plan, Turn};

impl Run {
    /// Takes an outside event that satisfies `formula` now, ahead of any request and any queued
    /// event. The timeouts that are due fire first, up to one after which a request can be met.
    /// The event then has that time, so a late host steps until there is no event before it offers.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotAllowed`] if the `must`s rule it out, with their
    /// [conflict](Error::conflict). The offer has then changed nothing. Or as [`Run::step`].
    pub fn offer(&mut self, formula: impl Into<Formula>) -> Result<Event, Error> {
        let event = self.take_offered(formula.into().into_expr());
        self.rest(event.is_ok());
        event
    }

    fn take_offered(&mut self, formula: Expr) -> Result<Event, Error> {
        check_meaning(&formula, "the offered event")?;
        self.begin_step()?;
        // Time passes only up to an instant at which a request can be met: that event comes first.
        let stops_time = |run: &mut Self, _: &Plan, turn: Turn<'_>| match turn {
            _ if !run.scenarios.timers.clock.is_behind() => Ok(Some(())),
            Turn::Rule(attempt) => Ok(run.in_time(|run| run.can_meet(attempt))?.then_some(())),
            _ => Ok(None),
        };
        let timers = &self.scenarios.timers;
        if timers.clock.is_behind() || timers.due() != Due::No {
            _ = self.take_turns(Source::Offered, stops_time)?;
        }
        let plan = self.plan()?;
        if plan.is_idle() {
            self.scenarios.timers.clock.end_burst();
        }
        self.check_inputs_of(&formula, "the offered event")?;
        if self.in_time(|run| run.allows(&formula))?
            && let Some(event) = self.select(plan.posted(&formula), Source::Offered, None)?
        {
            #[cfg(feature = "tracing")]
            super::handle::log_event(&event);
            return self.happen(event);
        }
        let musts = self.musts_against(&formula);
        let conflict =
            Conflict::with_post(&formula, musts, self.background(), self.settings.timeout);
        let message = format!("cannot take `{}`", Abridged(&formula));
        Err(Error::new(ErrorKind::NotAllowed, message).because(conflict))
    }

    /// The `must`s of the scenarios that bear on a refused `post`, which may be few among many.
    fn musts_against(&mut self, post: &Expr) -> Vec<Constraint> {
        let Some(refusing) = self.scenarios.constraints.store.refusing(post) else {
            return Constraints(&self.scenarios).musts().collect();
        };
        let mut ids = Vec::from_iter(refusing.iter().map(|(must, _)| ScenarioId(must.0)));
        ids.dedup();
        let mut musts = Vec::new();
        for id in ids {
            let statement = &self.scenarios.get(id).expect("its `must` stands").statement;
            let stated = statement
                .stated()
                .filter(|(_, clause)| clause.0 == Role::Must);
            musts.extend(stated.map(|clause| Constraint::of(statement, clause)));
        }
        musts
    }

    /// Whether the `must`s allow an event that satisfies `post`. Asking leaves no mark on later
    /// steps.
    fn allows(&mut self, post: &Expr) -> Result<bool, Error> {
        let store = &mut self.scenarios.constraints.store;
        match store.try_pins(Some(post), [post].into_iter()) {
            Trial::Confirmed(_) => return Ok(true),
            Trial::Refuted => return Ok(false),
            Trial::Undecided => {}
        }
        let demands = [post.with_inputs(&Given::new(store.background(), Some(post)))];
        self.has_event(Some(post), &demands)
    }

    fn can_meet(&mut self, attempt: Attempt<'_>) -> Result<bool, Error> {
        let demands = attempt.demands(&self.scenarios, &attempt.given(self.background()));
        self.has_event(None, &demands)
    }

    fn has_event(&mut self, post: Option<&Expr>, demands: &[Expr]) -> Result<bool, Error> {
        let musts = self
            .scenarios
            .constraints
            .store
            .relevant(post, demands, &Goals::default());
        let new = || Box::new(Solver::new(self.settings.timeout, self.settings.shortcuts));
        let solver = self.side_solver.get_or_insert_with(new);
        solver.begin_step();
        Ok(solver.solve(&musts, demands)?.is_some())
    }

    /// The `must`s, ranges and inputs that now rule out every event that satisfies `formula`, if
    /// they do. The run does not change.
    ///
    /// # Errors
    ///
    /// If the run has ended, the formula has no meaning, an input that it or a `must` needs was
    /// never set, or the solver fails.
    pub fn why_not(&self, formula: impl Into<Formula>) -> Result<Option<Conflict>, Error> {
        let (formula, constraints) = (formula.into().into_expr(), &self.scenarios.constraints);
        self.check_faults()?;
        check_meaning(&formula, "the formula")?;
        let mut inputs = constraints.background().inputs();
        inputs.extend(constraints.missing_previous(&formula));
        if let Some(input) = formula.unset_input(&inputs) {
            return Err(unset_input(input, &formula, "the formula"));
        }
        for must in Constraints(&self.scenarios).musts() {
            if let Some(input) = must.formula.expr().unset_input(&inputs) {
                return Err(must.origin.needs(input));
            }
        }
        let (timeout, post) = (self.settings.timeout, Some(&formula));
        let event = Solver::new(timeout, self.settings.shortcuts).in_time(|solver| {
            let demands = [formula.with_inputs(&Given::new(&inputs, post))];
            solver.solve(&constraints.store.all(post), &demands)
        })?;
        let musts = Constraints(&self.scenarios).musts();
        let conflict = || Conflict::with_post(&formula, musts.collect(), &inputs, timeout);
        Ok(event.is_none().then(conflict))
    }
}
