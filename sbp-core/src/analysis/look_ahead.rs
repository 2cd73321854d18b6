//! Smart play-out: steering a run away from failures that it can see coming.

use std::sync::Arc;

use fastrand::Rng;
use foldhash::HashMap;

use super::parallel::with_stack;
use super::space::{Access, Assumptions, Expansion, Inputs, Post, PostKind, Space, Stop, Summary};
use crate::deadline;
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event, Source};
use crate::run::{Guide, Model, RunView, Settings};
use crate::scenario::QuietPanics;

/// With more local states, events or contexts than this in the space, it is replaced by a new one.
const MAX_KEPT: usize = 20_000;

/// This many rounds of timeouts in a row count as one event, so that a scenario that only sleeps
/// does not keep a forecast going.
const ROUNDS: usize = 32;

/// How far a forecast still looks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Horizon {
    events: usize,
    rounds: usize,
}

impl Horizon {
    fn of(events: usize) -> Self {
        let rounds = ROUNDS;
        Self { events, rounds }
    }

    fn after(self, source: Source) -> Option<Self> {
        match self.rounds.checked_sub(1) {
            Some(rounds) if source == Source::Timeout => Some(Self { rounds, ..self }),
            _ => self.events.checked_sub(1).map(Self::of),
        }
    }
}

impl Model {
    /// Makes runs avoid any event that fails an assertion, or after which a deadlock or a failed
    /// assertion is forced within `steps` more events. If every event is such, one is taken all
    /// the same. With 0, the default, runs do not look ahead.
    ///
    /// The inputs are assumed to keep their values, and nothing more to be posted. To look ahead, a
    /// run resumes copies of the scenarios, so their side effects also happen for events that it
    /// does not take.
    pub fn look_ahead(mut self, steps: usize) -> Self {
        self.settings.guide = None;
        if steps > 0 {
            self.settings.guide = Some(Arc::new(move |settings| {
                let settings = Settings {
                    guide: None,
                    ..settings.clone()
                };
                Box::new(LookAhead {
                    space: space_of_one_run(&settings, Assumptions::default()),
                    settings,
                    steps,
                })
            }));
        }
        self
    }
}

struct LookAhead {
    space: Space,
    settings: Settings,
    steps: usize,
}

fn space_of_one_run(settings: &Settings, mut assumptions: Assumptions) -> Space {
    assumptions.keep_order = true;
    let mut space = Space::new(settings, assumptions);
    space.is_one_run = true;
    space
}

impl Guide for LookAhead {
    fn steer(
        &mut self,
        run_view: RunView<'_>,
        chosen: &Event,
        rng: &mut Rng,
    ) -> Result<Option<Event>, Error> {
        let _quiet = QuietPanics::new();
        loop {
            let (tables, revised) = (&self.space.tables, &self.space.revised);
            let kept = tables.locals.len().max(tables.events.len());
            // A kept event's key has neither its time nor its previous values, so the local states
            // of an earlier step cannot be used again.
            let has_stale_keys = self.space.registry.has_kept_an_event;
            if kept.max(self.space.contexts()) > MAX_KEPT
                || has_stale_keys
                || *revised != tables.assumptions
            {
                self.space = space_of_one_run(&self.settings, revised.clone());
                self.space.registry.has_kept_an_event = has_stale_keys;
            }
            self.space.tables.limit_cache();
            match foreseen(with_stack(|| self.try_steer(&run_view, chosen, rng))) {
                Ok(other) => return Ok(other.flatten()),
                Err(Stop::Error(error)) => return Err(error),
                Err(_) => {}
            }
        }
    }
}

impl LookAhead {
    fn try_steer(
        &mut self,
        run_view: &RunView<'_>,
        chosen: &Event,
        rng: &mut Rng,
    ) -> Result<Option<Event>, Stop> {
        let (state, mut forecast) = Forecast::of(&mut self.space, run_view);
        let queue = (0..run_view.posted.len()).filter(|place| Some(*place) != run_view.taken);
        let queue: Vec<usize> = queue.filter(|it| forecast.posts[*it].is_some()).collect();
        let mut is_doomed = |event: &Event| {
            let mut out = Expansion::default();
            Access::Exclusive(forecast.space).follow(&state, event, &mut out)?;
            forecast.all_fail(&out, &queue, Horizon::of(self.steps.saturating_add(1)))
        };
        if !is_doomed(chosen)? {
            return Ok(None);
        }
        let mut others = alternatives(&self.settings, run_view)?;
        others.retain(|other| other.is_posted() == chosen.is_posted());
        while !others.is_empty() {
            let other = others.swap_remove(rng.u64(..others.len() as u64) as usize);
            if !is_doomed(&other)? {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }
}

/// An event of each class that the step allows. Which event stands for a class depends on what a
/// space has met before, and a copy of the run must find the same events. So a new space is used.
fn alternatives(settings: &Settings, run_view: &RunView<'_>) -> Result<Vec<Event>, Stop> {
    let mut space = space_of_one_run(settings, Assumptions::default());
    loop {
        let ((state, mut forecast), mut out) =
            (Forecast::of(&mut space, run_view), Expansion::default());
        match forecast.expand(&state, run_view.taken.as_slice(), &mut out) {
            Err(Stop::Revised(revised)) => space = space_of_one_run(settings, *revised),
            result => {
                let events = out
                    .transitions
                    .iter()
                    .map(|it| space.tables.events.get(it.event));
                let events = events.filter(|event| event.source() != Source::Timeout);
                return result.map(|_| events.cloned().collect());
            }
        }
    }
}

struct Forecast<'a> {
    space: &'a mut Space,
    inputs: &'a Assignment,
    /// The run's queue. `None` is a post with no meaning, which the run will drop.
    posts: Vec<Option<Post>>,
    /// Whether a failure is forced from a state, with these posts left, within a horizon.
    judged: HashMap<(Vec<u32>, Vec<usize>, Horizon), bool>,
}

impl<'a> Forecast<'a> {
    /// The state that the run is in, and a forecast from there.
    fn of(space: &'a mut Space, run_view: &'a RunView<'_>) -> (Vec<u32>, Self) {
        let locals = run_view
            .scenarios
            .iter()
            .map(|live| space.register((*live).clone()));
        let locals = locals.collect();
        let past = (run_view.previous.as_ref(), run_view.now);
        let state = space.state_of(locals, past, &run_view.timeouts, true);
        let posts = run_view
            .posted
            .iter()
            .map(|it| space.post(it, PostKind::Queued).ok());
        let forecast = Self {
            posts: posts.collect(),
            space,
            inputs: &run_view.inputs,
            judged: HashMap::default(),
        };
        (state, forecast)
    }

    fn expand(
        &mut self,
        state: &[u32],
        queue: &[usize],
        out: &mut Expansion,
    ) -> Result<Summary, Stop> {
        let posts = Vec::from_iter(queue.iter().filter_map(|place| self.posts[*place].clone()));
        Access::Exclusive(self.space).expand(state, &posts, Inputs::Fixed(self.inputs), out)
    }

    /// Whether every transition of `out` fails an assertion or leads to a doomed state.
    fn all_fail(
        &mut self,
        out: &Expansion,
        queue: &[usize],
        horizon: Horizon,
    ) -> Result<bool, Stop> {
        for transition in &out.transitions {
            let source = self.space.tables.events.get(transition.event).source();
            let Some(horizon) = horizon.after(source) else {
                return Ok(false);
            };
            if let Some(next) = out.target(transition)
                && !self.is_doomed(next, queue, horizon)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a deadlock or a failed assertion is forced from `state` within `horizon`.
    fn is_doomed(
        &mut self,
        state: &[u32],
        queue: &[usize],
        horizon: Horizon,
    ) -> Result<bool, Stop> {
        let question = (state.to_vec(), queue.to_vec(), horizon);
        if let Some(known) = self.judged.get(&question) {
            return Ok(*known);
        }
        if deadline::has_passed() {
            return Err(Stop::Error(self.space.solver.timed_out()));
        }
        let mut out = Expansion::default();
        let is_doomed = match foreseen(self.expand(state, queue, &mut out))? {
            Some(summary) if summary.halt.is_some() => !summary.idle,
            Some(summary) if summary.incomplete_reason.is_none() => {
                let mut queue = queue.to_vec();
                summary.taken.map(|place| queue.remove(place));
                stacker::maybe_grow(256 << 10, 4 << 20, || self.all_fail(&out, &queue, horizon))?
            }
            _ => false,
        };
        self.judged.insert(question, is_doomed);
        Ok(is_doomed)
    }
}

/// Turns an error that lies ahead into `None`: the run reports it if it gets there. A failure of
/// the solver concerns the present step, and is passed on.
fn foreseen<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::Error(error))
            if !matches!(error.kind(), ErrorKind::Timeout | ErrorKind::Solver) =>
        {
            Ok(None)
        }
        Err(Stop::UnsetInput) => Ok(None),
        result => result.map(Some),
    }
}
