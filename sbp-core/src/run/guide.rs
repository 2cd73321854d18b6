//! The hook by which an analysis steers a run.

use std::time::Duration;

use fastrand::Rng;

use super::Run;
use super::scenarios::ScenarioIndex;
use super::select::{Chooser, Selection};
use crate::deadline;
use crate::error::Error;
use crate::formula::{Assignment, Event, Expr, Number, Source, Variable};
use crate::scenario::Live;
use crate::step::{Time, duration};

/// An analysis that may put another allowed event in place of the chosen one. A run that goes on
/// from a snapshot gets a new guide, so the answer must depend on the arguments alone.
pub(crate) trait Guide: Send {
    fn steer(
        &mut self,
        view: RunView<'_>,
        chosen: &Event,
        rng: &mut Rng,
    ) -> Result<Option<Event>, Error>;
}

/// A run between two steps.
pub(crate) struct RunView<'a> {
    pub scenarios: Vec<&'a Live>,
    pub inputs: Assignment,
    /// The latest event.
    pub previous: Option<Event>,
    pub posted: Vec<Expr>,
    /// The index in `posted` of the post that the chosen event fulfils.
    pub taken: Option<usize>,
    pub now: Duration,
    /// How long until each timeout is due, in the order of the scenarios and their statements.
    pub timeouts: Vec<Duration>,
}

impl<'a> RunView<'a> {
    fn new(scenarios: &'a ScenarioIndex, posted: Vec<Expr>) -> Self {
        let constraints = &scenarios.constraints;
        let inputs = constraints.background().iter();
        let inputs = inputs.filter(|(variable, _)| variable.is_input() && !variable.is_previous());
        let mut inputs: Vec<(Variable, &Number)> = inputs.collect();
        inputs.sort_by_key(|(variable, _)| variable.rank());
        let clock = &scenarios.timers.clock;
        let until = |deadline: Time| duration(deadline.saturating_sub(clock.instant()));
        Self {
            scenarios: scenarios.all().map(|(_, live)| live).collect(),
            inputs: (inputs.into_iter().map(|(it, value)| (it, value.clone()))).collect(),
            previous: constraints.latest.clone(),
            posted,
            taken: None,
            now: clock.event_time(),
            timeouts: scenarios.deadlines().map(until).collect(),
        }
    }
}

impl Run {
    pub(crate) fn view(&self) -> RunView<'_> {
        RunView::new(&self.scenarios, self.queued_formulas())
    }
}

impl Chooser for Box<dyn Guide> {
    fn choose(&mut self, selection: &mut Selection<'_>, chosen: Event) -> Result<Event, Error> {
        if chosen.source() == Source::Offered {
            return Ok(chosen);
        }
        let (run, post) = (&mut *selection.run, selection.post);
        // A guide runs scenarios, which the step's deadline must not cut short.
        deadline::uninterrupted(|| {
            let mut view = RunView::new(&run.scenarios, run.queued_formulas());
            let queue = &run.scenarios.constraints.queue;
            view.taken = post.and_then(|post| queue.iter().position(|it| it.0 == post));
            let other = self.steer(view, &chosen, &mut run.rng)?;
            Ok(other.map_or(chosen, |other| run.rebased(&other)))
        })
    }
}
