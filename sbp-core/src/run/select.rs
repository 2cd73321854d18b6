//! Selecting one of the events that an attempt allows.
//!
//! The seed first picks among the attempt's options, and the solver finds a best event that meets
//! the picks (`picks.rs`). Each of the run's [`Chooser`]s in turn may then put another allowed event
//! in its place. A plain run has no chooser.

use std::any::Any;

use smallvec::SmallVec;

use super::open_values::RandomValues;
use super::queue::PostNumber;
use super::{Run, Settings};
use crate::error::Error;
use crate::formula::{Event, Source};
use crate::step::Attempt;

/// A way to choose among the allowed events: the seed's draw of open values, a script or a guide.
pub(super) trait Chooser: Any + Send {
    /// The event to take in place of `chosen`, which the seed and the earlier choosers gave.
    fn choose(&mut self, selection: &mut Selection<'_>, chosen: Event) -> Result<Event, Error>;

    /// Whether this chooser draws the open values, so that they may be drawn as an option is tried.
    fn draws(&self) -> bool {
        false
    }
}

/// The choosers that a model's settings ask for, in the order that they apply.
pub(super) fn choosers(settings: &Settings) -> Vec<Box<dyn Chooser>> {
    let mut choosers = Vec::<Box<dyn Chooser>>::new();
    if settings.random_values {
        choosers.push(Box::new(RandomValues));
    }
    if let Some(make) = &settings.guide {
        choosers.push(Box::new(make(settings)));
    }
    choosers
}

/// The search for one event of one attempt.
pub(super) struct Selection<'a> {
    pub run: &'a mut Run,
    pub attempt: Attempt<'a>,
    /// The queued post that the event is to fulfil, if there is one.
    pub post: Option<PostNumber>,
    /// The places of the options that the seed's event was built to meet.
    pub picks: SmallVec<[usize; 2]>,
    /// Whether the picks and the `must`s force every change that the seed's event has.
    pub is_forced: bool,
    pub drawing: Drawing,
}

/// Whether an option's open values are drawn as the option is tried, which spares solving it first.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Drawing {
    Off,
    On,
    Done,
}

impl<'a> Selection<'a> {
    pub fn new(run: &'a mut Run, attempt: Attempt<'a>, post: Option<PostNumber>) -> Self {
        Self {
            run,
            attempt,
            post,
            picks: SmallVec::new(),
            is_forced: false,
            drawing: Drawing::Off,
        }
    }
}

impl Run {
    /// Selects an event of `attempt`, and fills `woken` with the scenarios that it wakes, so the
    /// caller must make the event happen. With no event the seed's state stays, so a step that is
    /// taken again after an error chooses as it would have.
    pub(super) fn select(
        &mut self,
        attempt: Attempt<'_>,
        source: Source,
        post: Option<PostNumber>,
    ) -> Result<Option<Event>, Error> {
        let (seed, mut choosers) = (self.rng.get_seed(), std::mem::take(&mut self.choosers));
        let event = self.in_time(|run| {
            let draws = run.settings.shortcuts && choosers.iter().any(|it| it.draws());
            let mut selection = Selection::new(run, attempt, post);
            if draws {
                selection.drawing = Drawing::On;
            }
            let Some(changes) = selection.pick()? else {
                return Ok(None);
            };
            let mut event = selection.run.event(changes, source);
            for chooser in &mut choosers {
                event = chooser.choose(&mut selection, event)?;
            }
            event.set_optimal(!run.solver.cutoff.was_used());
            if let Some(explanation) = &mut run.explanation {
                explanation.record_event(&event, attempt, &run.scenarios, run.settings.timeout);
            }
            run.scenarios.find_woken(&event, &mut run.woken);
            Ok(Some(event))
        });
        self.choosers = choosers;
        if !matches!(event, Ok(Some(_))) {
            self.rng.seed(seed);
        }
        event
    }
}
