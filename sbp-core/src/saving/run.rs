//! A run as bytes, to go on with in another process.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::encoding::{decode, encode};
use super::tables::StoredValues;
use super::{ModelIndex, Program, StoredHistory, StoredLive, envelope};
use super::{damaged, look_up, reading, unsavable, write, writing};
use crate::error::Error;
use crate::run::{Held, Model, Post, Run, RunData, ScenarioData, ScenarioId, Settings};
use crate::scenario::{Context, Live, Role, Scenario, Wake};
use crate::solve::{Cause, MustId, MustState};
use crate::step::{Clock, Pace, Time};

#[derive(Serialize, Deserialize)]
struct Saved {
    program: Program,
    run: StoredRun,
}

type StoredEvent = (usize, Option<usize>);

#[derive(Serialize, Deserialize)]
struct StoredRun {
    scenarios: Vec<StoredScenario>,
    last_id: u64,
    /// The inputs, the previous values in use, and the values that lasting `must`s need.
    background: StoredValues,
    posts: Vec<StoredPost>,
    /// The host's clock.
    clock: Time,
    /// Whether a round of timeouts has fired since the latest event. It counts only with no
    /// `progress`.
    has_fired: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    progress: Option<StoredProgress>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    later_posts: Vec<(Option<Time>, usize)>,
    random: u64,
    latest: Option<StoredEvent>,
    held: Option<StoredHeld>,
    until_repair: u8,
    all_posts_refused: bool,
    history: StoredHistory,
}

/// How far the model has followed the host's clock.
#[derive(Serialize, Deserialize)]
struct StoredProgress {
    instant: Time,
    rounds: u32,
    pace: Pace,
}

#[derive(Serialize, Deserialize)]
struct StoredScenario {
    id: u64,
    state: StoredLive,
    /// The place of each of the scenario's `may`s among all the run's `may`s.
    mays: Vec<usize>,
    /// For each conjunct of the scenario's `must`s, its age and whether the background has values
    /// for it.
    musts: Vec<(u8, bool)>,
    deadlines: Vec<Time>,
    /// In a run with no `progress`, the deadline that the scenario's next timeout counts from.
    met_deadline: Option<Time>,
}

#[derive(Serialize, Deserialize)]
struct StoredPost {
    formula: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    reasons: Vec<usize>,
    blocked_by: Option<Vec<StoredCause>>,
}

#[derive(Serialize, Deserialize)]
enum StoredCause {
    Must(u64, u32),
    Input(usize),
    Anything,
}

/// An event that waits for an input.
#[derive(Serialize, Deserialize)]
struct StoredHeld {
    event: StoredEvent,
    input: usize,
    /// The scenarios that the event has yet to resume, last first.
    woken: Vec<(u64, StoredWake)>,
}

#[derive(Serialize, Deserialize)]
enum StoredWake {
    Resume,
    /// The `interrupt` of the `yield from` at this depth, or with `None` that of the yield itself.
    Interrupt(Option<u32>),
}

impl Run {
    /// The run as bytes, for [`Model::restore`] in any process of the same program. Needs the
    /// `serde` feature. Saving does not disturb the run.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Unsavable`](crate::ErrorKind::Unsavable), which names the scenario and the
    /// local, if a kept local is not `Serialize + Deserialize`. Or the fault that ended the run.
    pub fn save(&self) -> Result<Vec<u8>, Error> {
        self.check_faults()?;
        let (data, model_index) = (self.to_data(), index_in(&self.settings, &[]));
        let (run, program) = writing(&model_index, || StoredRun::new(&data))?;
        envelope::seal(&encode(&Saved { program, run }).map_err(unsavable)?)
    }
}

impl Model {
    /// A run that goes on from where [`Run::save`] was called, under this model's rule and limits.
    /// Needs the `serde` feature. The model must have the scenarios that the saved run's had.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Unreadable`](crate::ErrorKind::Unreadable) if the bytes are cut short, damaged
    /// or of a later format, and [`ErrorKind::ProgramChanged`](crate::ErrorKind::ProgramChanged) if
    /// a scenario, a variable or the type of a local is not what it was.
    pub fn restore(&self, bytes: &[u8]) -> Result<Run, Error> {
        let Saved { program, run } = decode(envelope::open(bytes)?).map_err(damaged)?;
        let start = || {
            _ = Live::start_all(
                &self.scenarios,
                &mut Context::new(self.settings.limits),
                drop,
            )
        };
        let model = (&self.scenarios[..], &*self.model_index());
        let data = reading(program, model, start, || run.restore())?;
        Ok(Run::from_data(&self.settings, data))
    }

    /// The index of this model's scenarios. Each run takes the index along in its settings.
    pub(crate) fn model_index(&self) -> Arc<ModelIndex> {
        index_in(&self.settings, &self.scenarios)
    }
}

/// The index that `settings` hold. If they hold none yet, it is made from `scenarios`.
fn index_in(settings: &Settings, scenarios: &[Scenario]) -> Arc<ModelIndex> {
    let index = (settings.model_index).get_or_init(|| Arc::new(ModelIndex::of(scenarios)));
    (index.clone().downcast()).expect("only this function sets the index")
}

impl StoredRun {
    fn new(data: &RunData) -> Result<Self, Error> {
        let scenarios = data.scenarios.iter().map(StoredScenario::new);
        Ok(Self {
            scenarios: scenarios.collect::<Result<_, _>>()?,
            last_id: data.last_id.0,
            background: write(|it| it.tables.values(&data.background)),
            posts: data.posts.iter().map(StoredPost::new).collect(),
            clock: data.clock.host(),
            has_fired: data.clock.rounds > 0,
            progress: Some(StoredProgress {
                instant: data.clock.instant(),
                rounds: data.clock.rounds,
                pace: data.clock.pace,
            }),
            later_posts: (data.later_posts.iter())
                .map(|(time, post)| (*time, write(|it| it.tables.term(post))))
                .collect(),
            random: data.random,
            latest: (data.latest.as_ref()).map(|event| write(|it| it.tables.event(event))),
            held: (data.held.as_ref()).map(|(held, woken)| StoredHeld::new(held, woken)),
            until_repair: data.until_repair,
            all_posts_refused: data.all_posts_refused,
            history: StoredHistory::new(&data.history),
        })
    }

    /// The run's clock. A run that was saved with no `progress` goes on from its earliest deadline
    /// that has passed.
    fn clock(&self) -> Clock {
        if let Some(it) = &self.progress {
            return Clock::new(self.clock, it.instant, it.rounds, it.pace);
        }
        let scenarios = self.scenarios.iter();
        let deadlines = scenarios.flat_map(|it| it.deadlines.iter().chain(&it.met_deadline));
        let (first, mut pace) = (deadlines.copied().min(), Pace::default());
        (pace.is_timed, pace.has_rested) = (first.is_some(), true);
        let instant = first.unwrap_or(self.clock);
        Clock::new(self.clock, instant, self.has_fired.into(), pace)
    }

    fn restore(self) -> Result<RunData, Error> {
        let clock = self.clock();
        let later_post = |(time, post): &(Option<Time>, usize)| {
            let post = look_up(|it| it.term_of(*post, <bool as crate::Sort>::SHAPE))?;
            Ok((time.map(|time| time.min(self.clock)), post))
        };
        let later_posts = self.later_posts.iter().map(later_post);
        let later_posts = later_posts.collect::<Result<_, Error>>()?;
        let ids = self.scenarios.iter().map(|it| it.id);
        if !ids
            .chain([self.last_id.saturating_add(1), 1 << 63])
            .is_sorted_by(|a, b| a < b)
        {
            return Err(damaged("the scenarios' numbers are out of order"));
        }
        let mut places = Vec::from_iter(self.scenarios.iter().flat_map(|it| it.mays.clone()));
        places.sort_unstable();
        if !places.iter().copied().eq(0..places.len()) {
            return Err(damaged("the requests are out of order"));
        }
        let scenarios = self.scenarios.into_iter().map(StoredScenario::restore);
        let scenarios: Vec<_> = scenarios.collect::<Result<_, _>>()?;
        let latest = self.latest.map(|event| look_up(|it| it.event(event)));
        Ok(RunData {
            held: self.held.map(|it| it.restore(&scenarios)).transpose()?,
            scenarios,
            last_id: ScenarioId(self.last_id),
            background: look_up(|it| it.values(&self.background))?,
            until_repair: self.until_repair,
            posts: (self.posts.iter().map(StoredPost::restore)).collect::<Result<_, _>>()?,
            all_posts_refused: self.all_posts_refused,
            later_posts,
            clock,
            random: self.random,
            latest: latest.transpose()?,
            history: self.history.restore()?,
            fault: None,
        })
    }
}

impl StoredScenario {
    fn new(data: &ScenarioData) -> Result<Self, Error> {
        Ok(Self {
            id: data.id.0,
            state: StoredLive::new(&data.live)?,
            mays: data.may_places.clone(),
            musts: (data.musts.iter().map(|it| (it.age, it.in_background))).collect(),
            deadlines: data.deadlines.clone(),
            met_deadline: None,
        })
    }

    fn restore(self) -> Result<ScenarioData, Error> {
        let live = self.state.restore()?;
        let statement = &live.statement;
        let mays = statement
            .clauses
            .iter()
            .filter(|it| matches!(it.0, Role::May(_)));
        if mays.count() != self.mays.len() || statement.timeouts.len() != self.deadlines.len() {
            let error = damaged("its requests or its deadlines do not match its yield");
            return Err(error.at(statement.origin.scenario, statement.origin.location));
        }
        let state = |(age, in_background)| MustState { age, in_background };
        Ok(ScenarioData {
            id: ScenarioId(self.id),
            live,
            may_places: self.mays,
            musts: self.musts.into_iter().map(state).collect(),
            deadlines: self.deadlines,
            rollback: Default::default(),
        })
    }
}

impl StoredPost {
    fn new(post: &Post) -> Self {
        let term = |term| write(|it| it.tables.term(term));
        let cause = |cause: &Cause| match *cause {
            Cause::Must(MustId(scenario, place)) => StoredCause::Must(scenario, place),
            Cause::Input(input) => StoredCause::Input(write(|it| it.tables.variable(input))),
            Cause::Anything => StoredCause::Anything,
        };
        Self {
            formula: term(&post.formula),
            reasons: post.reasons.iter().map(term).collect(),
            blocked_by: (post.blocked_by.as_ref()).map(|it| it.iter().map(cause).collect()),
        }
    }

    fn restore(&self) -> Result<Post, Error> {
        let cause = |cause: &StoredCause| match *cause {
            StoredCause::Must(scenario, place) => Ok(Cause::Must(MustId(scenario, place))),
            StoredCause::Input(input) => look_up(|it| it.leaf(input)).map(Cause::Input),
            StoredCause::Anything => Ok(Cause::Anything),
        };
        let causes = self
            .blocked_by
            .as_ref()
            .map(|it| it.iter().map(cause).collect());
        let term = |place: &usize| look_up(|it| it.term_of(*place, <bool as crate::Sort>::SHAPE));
        Ok(Post {
            // A post with no meaning is restored all the same, and the step that meets it reports
            // it.
            formula: term(&self.formula)?,
            reasons: self.reasons.iter().map(term).collect::<Result<_, _>>()?,
            blocked_by: causes.transpose()?,
        })
    }
}

impl StoredHeld {
    fn new(held: &Held, woken: &[(ScenarioId, Wake)]) -> Self {
        let wake = |(id, wake): &(ScenarioId, Wake)| match *wake {
            Wake::Interrupt(depth) => (
                id.0,
                StoredWake::Interrupt((depth != Wake::OWN).then_some(depth)),
            ),
            Wake::Resume | Wake::Timeout(_) => (id.0, StoredWake::Resume),
        };
        write(|writer| Self {
            event: writer.tables.event(&held.event),
            input: writer.tables.variable(held.input),
            woken: woken.iter().map(wake).collect(),
        })
    }

    fn restore(self, scenarios: &[ScenarioData]) -> Result<(Held, Vec<(ScenarioId, Wake)>), Error> {
        let (mut woken, mut origin) = (Vec::<(ScenarioId, Wake)>::new(), Default::default());
        for (id, wake) in self.woken {
            let wake = match wake {
                StoredWake::Resume => Wake::Resume,
                StoredWake::Interrupt(depth) => Wake::Interrupt(depth.unwrap_or(Wake::OWN)),
            };
            let place = scenarios.binary_search_by_key(&id, |it| it.id.0).ok();
            let statement = place
                .map(|place| &scenarios[place].live.statement)
                .filter(|it| {
                    woken.last().is_none_or(|last| id < last.0.0)
                        && it.waits().any(|wait| wait.0 == wake)
                });
            origin = statement
                .ok_or_else(|| damaged("it wakes a scenario that does not wait"))?
                .origin;
            woken.push((ScenarioId(id), wake));
        }
        let event = look_up(|it| it.event(self.event))?;
        let input = look_up(|it| it.leaf(self.input))?;
        let error = crate::scenario::Origin::needs(origin, input);
        Ok((
            Held {
                event,
                input,
                error,
            },
            woken,
        ))
    }
}
