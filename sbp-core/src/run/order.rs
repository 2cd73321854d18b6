//! The random order in which a step tries its options.

use fastrand::Rng;
use smallvec::SmallVec;

use crate::rules::Request;

/// A shuffle of the places in a list of options. Of any subset, each option comes first with a
/// chance in proportion to its weight. Without weights, drawing the first place allocates nothing.
pub(super) struct RandomOrder {
    left: usize,
    /// The place that was drawn first, if the order has no weights.
    first: Option<usize>,
    rest: SmallVec<[usize; 8]>,
    /// Whether `rest` is already shuffled, with the next at the end.
    shuffled: bool,
}

impl RandomOrder {
    #[inline]
    pub fn new(options: &[Request], has_weights: bool, rng: &mut Rng) -> Self {
        if has_weights && options.len() > 1 {
            return Self::among(&Vec::from_iter(0..options.len()), options, rng);
        }
        Self {
            left: options.len(),
            first: None,
            rest: SmallVec::new(),
            shuffled: false,
        }
    }

    /// An order of `places` alone. Each option draws an exponential waiting time at the rate of its
    /// weight, and the shortest time goes first.
    pub fn among(places: &[usize], options: &[Request], rng: &mut Rng) -> Self {
        let mut times = Vec::from_iter(places.iter().map(|it| (options[*it].weight, *it)));
        let most = times.iter().map(|(weight, _)| *weight).fold(0.0, f64::max);
        for (time, _) in &mut times {
            *time = -(1.0 - rng.f64()).ln() * (most / *time);
        }
        times.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        Self {
            left: times.len(),
            first: None,
            rest: times.into_iter().map(|(_, place)| place).collect(),
            shuffled: true,
        }
    }

    #[inline]
    pub fn left(&self) -> usize {
        self.left
    }

    #[inline]
    pub fn next(&mut self, rng: &mut Rng) -> Option<usize> {
        let count = self.left;
        self.left = count.checked_sub(1)?;
        if self.shuffled {
            return self.rest.pop();
        }
        let drawn = match count {
            1 => 0,
            _ => rng.u64(..count as u64) as usize,
        };
        let Some(first) = self.first else {
            self.first = Some(drawn);
            return self.first;
        };
        if self.rest.is_empty() {
            (self.rest).extend((0..=count).filter(|place| *place != first));
        }
        Some(self.rest.swap_remove(drawn))
    }
}
