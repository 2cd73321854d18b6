//! Estimating a probability from many seeded runs.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::parallel::{cores, in_parallel, with_stack};
use crate::error::{Error, ErrorKind};
use crate::run::{Model, OpenValueCheck, Trace};
use crate::scenario::QuietPanics;

/// How often a condition held over many runs. [`Model::sample`] makes one.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// For each kind of outcome, how many runs had it, and the first that did.
    tallies: [Tally; 3],
    first_seed: u64,
    /// The first run with a value that the seed did not choose, and what that was.
    left_open: Option<(usize, String)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Tally {
    count: usize,
    first: Option<usize>,
}

#[derive(Clone, Copy)]
enum RunEnd {
    Held,
    NotHeld,
    Panicked,
}

impl Model {
    /// Makes `runs` runs of up to `max_steps` events, on all cores, and estimates the probability
    /// that `condition` holds for a trace. The seeds count up from the model's own, so the
    /// estimate is the same on any number of cores.
    ///
    /// A run in which a scenario panics has no trace, and counts as one where it did not hold.
    ///
    /// # Errors
    ///
    /// If `runs` is 0, or a run meets an error other than a panic.
    pub fn sample(
        &self,
        runs: usize,
        max_steps: usize,
        condition: impl Fn(&Trace) -> bool + Sync,
    ) -> Result<Estimate, Error> {
        if runs == 0 {
            return Err(Error::new(
                ErrorKind::InvalidValue,
                "a sample needs at least one run",
            ));
        }
        let (first_seed, next) = (self.settings.seed, AtomicUsize::new(0));
        let work = |model: &mut Model| {
            let _quiet = QuietPanics::new();
            let (mut tallies, mut left_open) = ([Tally::default(); 3], None);
            let settings = &model.settings;
            let mut check = (!settings.random_values).then(|| OpenValueCheck::new(settings).into());
            while let Some(run) =
                Some(next.fetch_add(1, Ordering::Relaxed)).filter(|run| *run < runs)
            {
                model.settings.seed = first_seed.wrapping_add(run as u64);
                let outcome = match model.run_checked(max_steps, &mut check) {
                    Ok(trace) if condition(&trace) => RunEnd::Held,
                    Ok(_) => RunEnd::NotHeld,
                    Err(error) if error.kind() == ErrorKind::Panic => RunEnd::Panicked,
                    Err(error) => {
                        next.fetch_max(runs, Ordering::Relaxed);
                        return Err((
                            run,
                            error.noting(&format!("with seed {}", model.settings.seed)),
                        ));
                    }
                };
                if let Some(check) = check.take_if(|check| check.found.is_some()) {
                    left_open = check.found.map(|found| (run, found));
                }
                tallies[outcome as usize].add(Tally {
                    count: 1,
                    first: Some(run),
                });
            }
            Ok((tallies, left_open))
        };
        let threads = cores().min(runs);
        let mut shares = Vec::from_iter((0..threads).map(|_| (self.clone(), None)));
        // A panic in `condition` is caught, so that it reaches the caller with its own payload.
        in_parallel(
            threads,
            || (),
            shares.iter_mut(),
            |(model, share)| {
                *share = Some(catch_unwind(AssertUnwindSafe(|| {
                    with_stack(|| work(model))
                })));
            },
        );
        let shares = shares.into_iter().filter_map(|it| it.1);
        let shares =
            Vec::from_iter(shares.map(|it| it.unwrap_or_else(|panic| resume_unwind(panic))));
        if let Some((_, error)) = shares
            .iter()
            .filter_map(|share| share.as_ref().err())
            .min_by_key(|(run, _)| run)
        {
            return Err(error.clone());
        }
        let (mut tallies, mut left_open) = ([Tally::default(); 3], None);
        for (share, open) in shares.into_iter().flatten() {
            left_open = left_open.into_iter().chain(open).min();
            tallies
                .iter_mut()
                .zip(share)
                .for_each(|(tally, part)| tally.add(part));
        }
        Ok(Estimate {
            tallies,
            first_seed,
            left_open,
        })
    }
}

impl Tally {
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.first = self.first.into_iter().chain(other.first).min();
    }
}

impl Estimate {
    /// How many runs were made.
    pub fn runs(&self) -> usize {
        self.tallies.iter().map(|tally| tally.count).sum()
    }

    /// In how many the condition held.
    pub fn held(&self) -> usize {
        self.tallies[RunEnd::Held as usize].count
    }

    /// In how many a scenario panicked.
    pub fn panicked(&self) -> usize {
        self.tallies[RunEnd::Panicked as usize].count
    }

    /// The share of runs in which the condition held.
    pub fn probability(&self) -> f64 {
        self.held() as f64 / self.runs() as f64
    }

    /// The 95 % confidence interval of the probability, by Wilson's score method.
    pub fn interval(&self) -> std::ops::RangeInclusive<f64> {
        const Z: f64 = 1.959_963_984_540_054;
        let (share, runs) = (self.probability(), self.runs() as f64);
        let spread = Z * Z / runs;
        let centre = (share + spread / 2.0) / (1.0 + spread);
        let reach =
            Z * (share * (1.0 - share) / runs + spread / (4.0 * runs)).sqrt() / (1.0 + spread);
        (centre - reach).clamp(0.0, share)..=(centre + reach).clamp(share, 1.0)
    }

    /// Whether a step had a choice that the seed did not make. The solver then made it, in the
    /// same way for every seed. The text says where, and [`Model::random_values`] is the remedy.
    pub fn left_values_open(&self) -> bool {
        self.left_open.is_some()
    }

    /// A seed for [`Model::seed`] with which the condition gives `held`, if a run had one.
    pub fn seed_where(&self, held: bool) -> Option<u64> {
        self.seed(if held { RunEnd::Held } else { RunEnd::NotHeld })
    }

    /// A seed with which a scenario panics, if a run had one.
    pub fn seed_of_panic(&self) -> Option<u64> {
        self.seed(RunEnd::Panicked)
    }

    fn seed(&self, outcome: RunEnd) -> Option<u64> {
        let first = self.tallies[outcome as usize].first;
        first.map(|run| self.first_seed.wrapping_add(run as u64))
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (low, high) = self.interval().into_inner();
        write!(
            f,
            "probability {:.4} (95 % confidence: {low:.4} to {high:.4})",
            self.probability()
        )?;
        for (outcome, what) in [
            (RunEnd::Held, "held"),
            (RunEnd::NotHeld, "did not hold"),
            (RunEnd::Panicked, "a scenario panicked"),
        ] {
            if let Some(seed) = self.seed(outcome) {
                let count = self.tallies[outcome as usize].count;
                write!(
                    f,
                    "\n  {what} in {count} of {} runs, first with seed {seed}",
                    self.runs()
                )?;
            }
        }
        if let Some((run, found)) = &self.left_open {
            write!(
                f,
                "\n  with seed {}, {found}\n  the solver makes such a choice, and not the seed, \
                 unless the model has `random_values(true)`",
                self.first_seed.wrapping_add(*run as u64)
            )?;
        }
        Ok(())
    }
}
