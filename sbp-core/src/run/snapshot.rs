//! Keeping a run's state, to go on from it later.

use std::fmt;

use fastrand::Rng;

use super::handle::Held;
use super::queue::Post;
use super::scenarios::ScenarioData;
use super::{Run, ScenarioId, Settings};
use crate::error::Error;
use crate::formula::{Assignment, Event, Expr};
use crate::scenario::Wake;
use crate::solve::{History, Solver};
use crate::step::{Clock, Time};

/// All that a run's later steps depend on, besides its model's settings. The data has no handles
/// and no indexes, which a resumed run builds anew.
#[derive(Clone)]
pub(crate) struct RunData {
    /// The live scenarios, in the order they were added.
    pub scenarios: Vec<ScenarioData>,
    pub last_id: ScenarioId,
    /// The inputs, the previous values in use, and the values that lasting `must`s need.
    pub background: Assignment,
    /// The store's countdown to its next repair of the background.
    pub until_repair: u8,
    /// The queued posts, oldest first.
    pub posts: Vec<Post>,
    pub all_posts_refused: bool,
    /// The posts that have yet to join the queue, each with its time unless it is still in the inbox.
    pub later_posts: Vec<(Option<Time>, Expr)>,
    pub clock: Clock,
    /// The state of the seed's generator.
    pub random: u64,
    pub latest: Option<Event>,
    pub history: History,
    /// An event that waits for an input, and the scenarios that it has yet to resume, last first.
    pub held: Option<(Held, Vec<(ScenarioId, Wake)>)>,
    pub fault: Option<Error>,
}

/// A run as it stood between two steps: its scenarios, inputs, queued events, clock and the state
/// of its seed. It lives in memory only.
#[derive(Clone)]
pub struct Snapshot {
    settings: Settings,
    data: RunData,
}

impl Run {
    /// Copies the run's state, which does not disturb it. Given the same inputs, posts and times,
    /// this run and every run resumed from the copy go on with the same events.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            settings: self.settings.clone(),
            data: self.to_data(),
        }
    }

    pub(crate) fn to_data(&self) -> RunData {
        let constraints = &self.scenarios.constraints;
        let dated = (self.posts.dated.iter()).map(|(time, post)| (Some(*time), post.clone()));
        let arrived = self.posts.arrived().into_iter().map(|post| (None, post));
        let queued = constraints.queue.to_data();
        let woken = self.woken.iter().map(|woken| (woken.id, woken.wake));
        RunData {
            scenarios: self.scenarios.to_data(),
            last_id: self.scenarios.last_id,
            background: constraints.background().clone(),
            until_repair: constraints.store.until_repair,
            posts: queued.collect(),
            all_posts_refused: self.posts.all_refused,
            later_posts: dated.chain(arrived).collect(),
            clock: self.scenarios.timers.clock.clone(),
            random: self.rng.get_seed(),
            latest: constraints.latest.clone(),
            history: self.solver.history(),
            held: self.held.clone().map(|held| (held, woken.collect())),
            fault: self.fault.clone(),
        }
    }

    /// A run that goes on from `data`. The data must be consistent, as what [`Self::to_data`] gives
    /// is. In particular, the places of the `may`s are the numbers below their count.
    pub(crate) fn from_data(settings: &Settings, data: RunData) -> Self {
        let solver = Solver::resume(settings.timeout, settings.shortcuts, data.history);
        let mut run = Self::empty(settings, solver);
        let (scenarios, background) = (&mut run.scenarios, data.background.iter());
        scenarios.last_id = data.last_id;
        scenarios.timers.clock = data.clock;
        scenarios.constraints.latest = data.latest;
        scenarios.constraints.store.until_repair = data.until_repair;
        (scenarios.constraints).set(background.map(|(it, value)| (it, value.clone())));
        scenarios.restore(data.scenarios);
        for post in data.posts {
            scenarios.constraints.queue.restore(post);
        }
        if let Some((held, woken)) = data.held {
            let find = |(id, wake)| scenarios.woken(id, wake);
            (run.held, run.woken) = (Some(held), woken.into_iter().filter_map(find).collect());
        }
        run.posts.all_refused = data.all_posts_refused;
        for (time, post) in data.later_posts {
            match time {
                Some(time) => run.posts.dated.push_back((time, post)),
                None => run.posts.push(post),
            }
        }
        run.rng = Rng::with_seed(data.random);
        run.fault = data.fault;
        run
    }
}

impl Snapshot {
    /// A new run that goes on from here. The first run's [`Poster`](crate::Poster)s do not reach it.
    pub fn resume(&self) -> Run {
        Run::from_data(&self.settings, self.data.clone())
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scenarios = self.data.scenarios.iter().map(|data| &data.live.scenario);
        f.debug_struct("Snapshot")
            .field("scenarios", &Vec::from_iter(scenarios))
            .finish_non_exhaustive()
    }
}
