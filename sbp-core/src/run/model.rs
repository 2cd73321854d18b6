//! A model: scenarios, a rule, and the settings of its runs.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::inputs::checked_input;
use super::{End, Guide, OpenValueCheck, Run, Step, Trace};
use crate::error::Error;
use crate::formula::{Assignment, Sort, ValueOf, VarOf};
use crate::rules::{MayMust, Rule};
use crate::scenario::{Scenario, StallLimits};

/// Scenarios, and the rule that composes them. It can be run and analysed any number of times.
#[derive(Clone)]
#[must_use]
pub struct Model {
    pub(crate) scenarios: Vec<Scenario>,
    pub(crate) settings: Settings,
    pub(crate) inputs: Assignment,
}

#[derive(Clone)]
pub(crate) struct Settings {
    pub rule: Arc<dyn Rule>,
    pub seed: u64,
    pub timeout: Duration,
    pub optimize_within: Option<Duration>,
    pub limits: StallLimits,
    pub wake_limit: usize,
    pub random_values: bool,
    pub shortcuts: bool,
    pub guide: Option<Arc<MakeGuide>>,
    /// The variable by which a synthesized controller learns which timeouts fire.
    pub round_variable: Option<crate::formula::Variable>,
    /// The hook for saved runs: a `ModelIndex`, whose type only `saving/` knows. The index is made
    /// when the model is first started, and dropped when the model gains a scenario.
    #[cfg(feature = "serde")]
    pub model_index: std::sync::OnceLock<Arc<dyn Any + Send + Sync>>,
}

type MakeGuide = dyn Fn(&Settings) -> Box<dyn Guide> + Send + Sync;

impl Model {
    /// A model with no scenarios, under [`MayMust`].
    pub fn new() -> Self {
        Self {
            scenarios: Vec::new(),
            inputs: Assignment::default(),
            settings: Settings {
                rule: Arc::new(MayMust),
                seed: 0,
                timeout: Duration::from_secs(30),
                optimize_within: None,
                limits: StallLimits::default(),
                wake_limit: 1_000_000,
                random_values: false,
                shortcuts: true,
                guide: None,
                round_variable: None,
                #[cfg(feature = "serde")]
                model_index: Default::default(),
            },
        }
    }

    /// Adds a scenario.
    pub fn with(self, scenario: Scenario) -> Self {
        self.with_all([scenario])
    }

    /// Adds scenarios, in order.
    pub fn with_all(mut self, scenarios: impl IntoIterator<Item = Scenario>) -> Self {
        self.scenarios.extend(scenarios);
        #[cfg(feature = "serde")]
        self.settings.model_index.take();
        self
    }

    /// Gives an input the value that every run starts with, so that [`run`](Self::run) and
    /// [`sample`](Self::sample) can use it. The verifier still covers all its values.
    ///
    /// # Errors
    ///
    /// As [`Run::set`].
    pub fn with_input<S: Sort>(
        mut self,
        input: impl VarOf<S>,
        value: impl ValueOf<S>,
    ) -> Result<Self, Error> {
        self.inputs.extend(checked_input(input, value)?);
        Ok(self)
    }

    /// Sets the composition rule.
    pub fn rule(mut self, rule: impl Rule) -> Self {
        self.settings.rule = Arc::new(rule);
        self
    }

    /// Sets the seed that picks among the `may`s that can be met. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// With `true`, the seed also picks the values that the `must`s and the picked `may` leave
    /// open, among the best events. Up to 100,000 such events are equally likely. Variables that
    /// nothing constrains keep their defaults. It is off by default.
    pub fn random_values(mut self, enabled: bool) -> Self {
        self.settings.random_values = enabled;
        self
    }

    /// Sets how long one step may take, apart from the scenarios' own code. A step that runs out
    /// of time fails, and leaves the run as it was. The default is 30 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.settings.timeout = timeout;
        self
    }

    /// Gives a step's `soft`s and objectives this long. The step then takes the best event found
    /// so far, which meets the rule and every `must` exactly, and for which
    /// [`Event::is_optimal`](crate::Event::is_optimal) is false. With no event yet, it looks on
    /// until the [`timeout`](Self::timeout).
    ///
    /// Any allowed event may then be taken, so analyses cover them all, and [`Run::replay`] takes
    /// any. Steps that run out of time depend on the machine's speed as well as on the seed.
    pub fn optimize_within(mut self, duration: Duration) -> Self {
        self.settings.optimize_within = Some(duration);
        self
    }

    /// Sets how long a scenario may go round a loop that has yields in it, or go on starting
    /// other scenarios, without reaching a yield. The default is 1 s.
    pub fn stall_limit(mut self, limit: Duration) -> Self {
        self.settings.limits.time = limit;
        self
    }

    /// Sets how many others a scenario may start between two steps, by `spawn` and `yield from`,
    /// itself or through them. The default is 1,000,000.
    pub fn spawn_limit(mut self, limit: usize) -> Self {
        self.settings.limits.starts = limit;
        self
    }

    /// Sets how many timeouts one step may fire while it finds no event. The default is
    /// 1,000,000. Past that the step gives an error, and the next one goes on from there.
    pub fn wake_limit(mut self, limit: usize) -> Self {
        self.settings.wake_limit = limit.max(1);
        self
    }

    /// With `false`, every step that has a request goes to z3, whole: none is settled by
    /// evaluation or from memory. The same events are allowed either way.
    pub fn shortcuts(mut self, enabled: bool) -> Self {
        self.settings.shortcuts = enabled;
        self
    }

    /// Brings every scenario to its first yield. A fault on the way is the first step's error.
    pub fn start(&self) -> Run {
        #[cfg(feature = "serde")]
        self.model_index();
        Run::new(self, false)
    }

    /// Runs until the model is idle or deadlocked, or has taken `max_steps` events. When no
    /// request can be met, it moves the clock to the next timeout.
    ///
    /// # Errors
    ///
    /// As [`Run::step`]. The error has the [events](Error::events) so far.
    pub fn run(&self, max_steps: usize) -> Result<Trace, Error> {
        self.run_checked(max_steps, &mut None)
    }

    /// Runs as [`Self::run`] does, while `check` looks for a value that the seed does not choose.
    pub(crate) fn run_checked(
        &self,
        max_steps: usize,
        check: &mut Option<Box<OpenValueCheck>>,
    ) -> Result<Trace, Error> {
        let (mut run, mut events) = (Run::new(self, true), Vec::new());
        run.check_faults()?;
        let is_checked = check.take().map(|it| run.choosers.insert(0, it)).is_some();
        let end = loop {
            if events.len() == max_steps {
                break Ok(End::StepLimit);
            }
            run.number_next_event(events.len());
            match run.step() {
                Ok(Step::Event(event)) => events.push(event),
                Ok(Step::Idle) => break Ok(End::Idle),
                Ok(Step::Deadlock(conflict)) => break Ok(End::Deadlock(conflict)),
                Err(error) => break Err(error),
            }
        };
        if is_checked {
            *check = (run.choosers.remove(0) as Box<dyn Any>).downcast().ok();
        }
        run.scenarios.shown.get_or_insert_default().note = run.ignored_priority();
        run.finish_trace(events, end, [])
    }
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("scenarios", &self.scenarios)
            .field("seed", &self.settings.seed)
            .finish_non_exhaustive()
    }
}
