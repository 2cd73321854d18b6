//! A scenario in a run: advancing it, with all that it spawns.

use std::sync::{Arc, LazyLock};

use super::{Context, Fault, Scenario, SyncStatement, Wake, panics};
use crate::error::ErrorKind;
use crate::formula::{Assignment, Event, Source};

/// A scenario in a run, with what it says at its yield.
#[derive(Clone)]
pub(crate) struct Live {
    pub scenario: Scenario,
    pub statement: SyncStatement,
    /// How many of the statement's timeouts, counted from the first, were already running before
    /// the scenario's latest move. Those belong to callers, and do not start again.
    pub running_timeouts: u32,
    /// The scenario's name and arguments as text, in a run that is replayed for the HTML page.
    pub call: Option<Arc<String>>,
}

impl Live {
    #[inline]
    fn new(scenario: Scenario, cx: &Context) -> Self {
        Self {
            call: cx.keeps_calls.then(|| scenario.call_text().into()),
            scenario,
            statement: SyncStatement::default(),
            running_timeouts: 0,
        }
    }

    pub fn try_clone(&self) -> Result<Self, Fault> {
        Ok(Self {
            scenario: self.scenario.try_clone()?,
            statement: self.statement.clone(),
            running_timeouts: self.running_timeouts,
            call: self.call.clone(),
        })
    }

    /// Runs the scenario to its next yield and gives `true`, or to its end and gives `false`. Each
    /// scenario that it spawns on the way runs to its own first yield, and is added to `born`.
    #[inline]
    pub fn advance(
        &mut self,
        wake: Wake,
        event: &Event,
        cx: &mut Context,
        born: &mut Vec<Self>,
    ) -> Result<bool, Fault> {
        cx.renew();
        let stands = self.advance_alone(wake, event, cx)?;
        while let Some(scenario) = cx.spawned.pop_front() {
            let mut child = Self::new(scenario.spawned_by(&self.scenario), cx);
            if child.advance_alone(Wake::Resume, event, cx)? {
                born.push(child);
            }
        }
        Ok(stands)
    }

    /// Brings `scenario` to its first yield, unless it ends first. What it spawns goes to `born`.
    #[inline(always)]
    pub fn start(
        scenario: Scenario,
        cx: &mut Context,
        born: &mut Vec<Self>,
    ) -> Result<Option<Self>, Fault> {
        scenario.check_unstarted()?;
        static NOTHING: LazyLock<Event> =
            LazyLock::new(|| Event::of(Assignment::default(), Source::Requested));
        let mut live = Self::new(scenario, cx);
        let stands = live.advance(Wake::Resume, &NOTHING, cx, born)?;
        Ok(stands.then_some(live))
    }

    /// Brings `scenarios`, and all that they spawn, to their first yields, and gives each to `add`.
    pub fn start_all(
        scenarios: &[Scenario],
        cx: &mut Context,
        mut add: impl FnMut(Self),
    ) -> Result<(), Fault> {
        let mut born = Vec::new();
        for scenario in scenarios {
            if let Some(live) = Self::start(scenario.try_clone()?, cx, &mut born)? {
                add(live);
            }
        }
        born.into_iter().for_each(add);
        Ok(())
    }

    fn advance_alone(
        &mut self,
        wake: Wake,
        event: &Event,
        cx: &mut Context,
    ) -> Result<bool, Fault> {
        cx.clear_statement();
        let scenario = &mut self.scenario;
        let running = panics::catch(|| scenario.run(wake, event, cx));
        let running = running.map_err(|panic| self.scenario.explain(panic))?;
        let invalid = |message| {
            self.scenario
                .origin()
                .error(ErrorKind::InvalidYield, message)
        };
        let running = running.map_err(invalid)?;
        std::mem::swap(&mut self.statement, &mut cx.statement);
        self.statement.origin = self.scenario.origin();
        self.running_timeouts = running.unwrap_or(0);
        Ok(running.is_some())
    }
}
