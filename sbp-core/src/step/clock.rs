//! A run's two times: the host's clock, and the instant that the model has reached.
//!
//! Events take no time, so the instant stands still during a *burst*: the events between two turns
//! at which no request can be met. A late host thus gets what a punctual one would. A burst that
//! does not end would hold back every timeout, so it is *paced*: the instant follows the clock.

use std::time::Duration;

/// Nanoseconds since the run began. It is wider than a `Duration`, so that sums are exact.
pub(crate) type Time = u128;

/// A burst is paced once the host has moved the clock between its events more often than this.
const MAX_HELD_MOVES: u32 = 100;
/// A burst is paced once it has had this many events at one instant behind the clock.
const MAX_HELD_EVENTS: u32 = 1000;
/// Both limits grow by this much for each live scenario, since all may share one deadline.
const EVENTS_PER_SCENARIO: usize = 4;
/// A paced burst that is several deadlines behind has this many events at each, so that the
/// scenarios which a deadline resumed can have their turn.
const EVENTS_PER_DEADLINE: u32 = 16;

#[derive(Clone, Default)]
pub(crate) struct Clock {
    host: Time,
    instant: Time,
    /// `instant` as a `Duration`, which saturates. Each event needs it, so it is converted only
    /// once.
    shown: Duration,
    /// How many rounds of timeouts have fired at this instant since the latest event.
    pub rounds: u32,
    pub pace: Pace,
}

/// The facts about the current burst that decide whether the instant may move while a request can
/// be met.
#[derive(Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Pace {
    /// Whether any scenario has had a timeout. Until then no scenario can tell when time passes.
    pub is_timed: bool,
    /// Whether the latest step had no event, and nothing has been added or posted since.
    pub is_idle: bool,
    /// Whether the run's first burst has ended.
    pub has_rested: bool,
    /// Whether the first burst looks endless: an event has taken a scenario that requests round a
    /// loop with no bound, or has moved no scenario in any other way.
    pub has_looped: bool,
    /// Whether the burst has had an event.
    has_begun: bool,
    /// Whether the host has moved the clock since the latest step.
    has_moved: bool,
    /// How often the host has moved the clock between two events of the burst.
    moves: u32,
    /// How many events the burst has had at this instant while the instant was behind the clock.
    events: u32,
    /// How far the instant stays behind the clock, if the burst is paced.
    lag: Option<Time>,
}

fn allowance(scenarios: usize) -> u32 {
    u32::try_from(EVENTS_PER_SCENARIO * scenarios).unwrap_or(u32::MAX)
}

/// After how many events at one instant behind the clock a burst is paced.
pub(crate) fn max_held_events(scenarios: usize) -> u32 {
    MAX_HELD_EVENTS.saturating_add(allowance(scenarios))
}

pub(crate) fn duration(time: Time) -> Duration {
    Duration::from_nanos_u128(time.min(Duration::MAX.as_nanos()))
}

impl Clock {
    #[cfg(feature = "serde")]
    pub fn new(host: Time, instant: Time, rounds: u32, pace: Pace) -> Self {
        let instant = instant.min(host);
        Self {
            host,
            instant,
            shown: duration(instant),
            rounds,
            pace,
        }
    }

    pub fn host(&self) -> Time {
        self.host
    }

    pub fn instant(&self) -> Time {
        self.instant
    }

    /// The time of an event that happens now.
    pub fn event_time(&self) -> Duration {
        self.shown
    }

    pub fn is_behind(&self) -> bool {
        self.instant < self.host
    }

    pub fn advance(&mut self, duration: Duration) {
        self.host = self.host.saturating_add(duration.as_nanos());
        self.pace.has_moved |= !duration.is_zero();
    }

    /// Moves the instant, and the host's clock if that is earlier. Says whether the instant moved.
    pub fn move_to(&mut self, time: Time) -> bool {
        let moves = time > self.instant;
        if moves {
            (self.instant, self.shown) = (time, duration(time));
            (self.host, self.rounds, self.pace.events) = (self.host.max(time), 0, 0);
        }
        moves
    }

    pub fn count_event(&mut self) {
        let (is_behind, pace) = (self.is_behind(), &mut self.pace);
        (self.rounds, pace.is_idle, pace.has_begun) = (0, false, true);
        pace.events = pace.events.saturating_add(is_behind.into());
    }

    /// Ends the burst, at a turn at which no request can be met.
    pub fn end_burst(&mut self) {
        self.pace = Pace {
            is_timed: self.pace.is_timed,
            has_rested: true,
            ..Pace::default()
        };
    }

    /// Moves the instant as far as it may go before a step looks at the requests, and says whether
    /// it moved. `deadline` is the earliest one, and `has_posts` says that a post waits to be taken.
    pub fn keep_pace(&mut self, deadline: Option<Time>, has_posts: bool, scenarios: usize) -> bool {
        let (behind, pace) = (self.host - self.instant, &mut self.pace);
        let has_moved = std::mem::take(&mut pace.has_moved);
        if has_moved && !pace.is_timed && !has_posts {
            return self.move_to(self.host);
        }
        pace.moves = (pace.moves).saturating_add((has_moved && pace.has_begun).into());
        let is_control_loop = !pace.has_rested && pace.has_looped && pace.moves > 0;
        if is_control_loop || pace.events >= max_held_events(scenarios) {
            pace.lag = Some(0);
        } else if pace.moves.saturating_sub(allowance(scenarios)) > MAX_HELD_MOVES {
            // The instant keeps its lag, since a jump to the clock would fire timeouts that the
            // burst's events restarted in time.
            let lag = pace.lag.unwrap_or(behind);
            pace.lag = Some(if deadline.is_some() { lag } else { 0 });
        }
        let Some(lag) = pace.lag else { return false };
        let target = self.host.saturating_sub(lag);
        (has_moved || pace.events >= EVENTS_PER_DEADLINE)
            && self.move_to(deadline.map_or(target, |deadline| deadline.min(target)))
    }
}
