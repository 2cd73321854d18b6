//! Zones: sets of values for the time that each timer has left, as difference-bound matrices.
//!
//! Time is dense, so nothing here depends on its unit.

use std::time::Duration;

/// A bound on a difference of times: twice the nanoseconds, and 1 more if the bound is included.
type Bound = i128;

const AT_MOST_ZERO: Bound = 1;
const BELOW_ZERO: Bound = 0;

fn sum(a: Bound, b: Bound) -> Bound {
    a + b - ((a | b) & 1)
}

/// Where a timer comes from, after a transition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) enum TimerSource {
    /// The timer was running before, with this index.
    Running(usize),
    Started(Duration),
}

/// When a transition happens.
#[derive(Clone, Default)]
pub(super) struct Moment {
    pub zone: Zone,
    /// Whether time may have passed since the last transition.
    pub delayed: bool,
    pub fired: Vec<usize>,
}

/// What a transition does to the timers, which are numbered through the scenarios in order.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Timing {
    pub delayed: bool,
    pub fired: Vec<usize>,
    pub(super) timers: Vec<TimerSource>,
}

/// Row `i` and column `j` bound the time left at `i` less that at `j`. Timers count from 1, and 0
/// stands for a timer that has none left. Every bound is as tight as it can be.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Zone {
    size: usize,
    bounds: Vec<Bound>,
}

impl Default for Zone {
    fn default() -> Self {
        Self {
            size: 1,
            bounds: vec![AT_MOST_ZERO],
        }
    }
}

impl Zone {
    pub fn timers(&self) -> usize {
        self.size - 1
    }

    fn at(&self, row: usize, column: usize) -> Bound {
        self.bounds[row * self.size + column]
    }

    /// Whether the zone has the point at which each timer has exactly `left`.
    pub fn contains(&self, left: &[Duration]) -> bool {
        let left = left.iter().map(|left| left.as_nanos() as Bound);
        let left: Vec<Bound> = [0].into_iter().chain(left).collect();
        let is_within = |(place, bound): (usize, &Bound)| {
            2 * (left[place / self.size] - left[place % self.size]) < *bound
        };
        left.len() == self.size && self.bounds.iter().enumerate().all(is_within)
    }

    /// The timers that have no time left.
    pub fn due(&self) -> Vec<usize> {
        let timers = 0..self.timers();
        (timers.filter(|timer| self.at(timer + 1, 0) == AT_MOST_ZERO)).collect()
    }

    pub fn with_timers(&self, sources: &[TimerSource]) -> Self {
        let offsets = sources.iter().map(|source| match source {
            TimerSource::Running(timer) => (timer + 1, 0),
            TimerSource::Started(length) => (0, 2 * length.as_nanos() as Bound),
        });
        let offsets: Vec<(usize, Bound)> = [(0, 0)].into_iter().chain(offsets).collect();
        let bounds = offsets.iter().flat_map(|(row, added)| {
            (offsets.iter()).map(move |(column, taken)| self.at(*row, *column) + added - taken)
        });
        Self {
            size: offsets.len(),
            bounds: bounds.collect(),
        }
    }

    /// The nanoseconds until the first timer is due, if each has one value.
    pub fn least_left(&self) -> u128 {
        let left = (1..self.size).map(|timer| self.at(timer, 0) as u128 / 2);
        left.min().unwrap_or(0)
    }

    /// The zone `delay` nanoseconds later.
    pub fn after(&self, delay: u128) -> Self {
        let mut zone = self.clone();
        for timer in 1..self.size {
            zone.bounds[timer * self.size] -= 2 * delay as Bound;
            zone.bounds[timer] += 2 * delay as Bound;
        }
        zone
    }

    /// Every instant from now until the first timer is due, with that instant included.
    fn delayed(&self) -> Self {
        let mut zone = self.clone();
        for column in 1..self.size {
            let bounds = (1..self.size).map(|row| self.at(row, column));
            zone.bounds[column] = bounds.fold(AT_MOST_ZERO, Bound::min);
        }
        zone
    }

    /// The instants at which an outside event can come. A timeout that is due fires before the
    /// event.
    pub fn until_timeout(&self) -> Self {
        let running = (1..self.size).try_fold(self.delayed(), |zone, timer| {
            zone.constrained(0, timer, BELOW_ZERO)
        });
        running.unwrap_or_else(|| self.clone())
    }

    /// Each set of timers that can be the next to fire together, with the zone when they do.
    pub fn next_timeouts(&self) -> Vec<(Vec<usize>, Self)> {
        let mut cases = vec![(Vec::new(), self.delayed())];
        for timer in 0..self.timers() {
            for (mut fired, zone) in std::mem::take(&mut cases) {
                let running = zone.clone().constrained(0, timer + 1, BELOW_ZERO);
                cases.extend(running.map(|zone| (fired.clone(), zone)));
                fired.push(timer);
                let due = zone.constrained(timer + 1, 0, AT_MOST_ZERO);
                cases.extend(due.map(|zone| (fired, zone)));
            }
        }
        cases.retain(|(fired, _)| !fired.is_empty());
        cases
    }

    fn constrained(mut self, row: usize, column: usize, bound: Bound) -> Option<Self> {
        if sum(bound, self.at(column, row)) < AT_MOST_ZERO {
            return None;
        }
        if bound < self.at(row, column) {
            for from in 0..self.size {
                let first_part = sum(self.at(from, row), bound);
                for to in 0..self.size {
                    let through = sum(first_part, self.at(column, to));
                    self.bounds[from * self.size + to] = self.at(from, to).min(through);
                }
            }
        }
        Some(self)
    }
}
