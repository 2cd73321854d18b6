//! Estimating a probability from many seeded runs.

use std::fmt;
use std::iter::repeat_with;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::parallel::{cores, in_parallel, with_stack};
use crate::error::{Error, ErrorKind};
use crate::run::{Model, OpenValueCheck, Trace};
use crate::scenario::QuietPanics;

const UNPOISONED: &str = "counting a run does not panic";

/// How often a condition held over many runs. [`Model::sample`] makes one.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// For each kind of outcome, how many runs had it, and the first that did.
    tallies: [Tally; 3],
    first_seed: u64,
    /// The first run that had a value which the seed did not choose, and a description of that
    /// value.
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
    /// A run in which a scenario panics has no trace, and counts as one where `condition` failed.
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
        let estimate = Mutex::new(Estimate {
            tallies: Default::default(),
            first_seed,
            left_open: None,
        });
        let work = |model: &mut Model| {
            let (_quiet, settings) = (QuietPanics::new(), &model.settings);
            let mut check = (!settings.random_values).then(|| OpenValueCheck::new(settings).into());
            for run in
                repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|it| *it < runs)
            {
                let seed = first_seed.wrapping_add(run as u64);
                model.settings.seed = seed;
                let end = match model.run_checked(max_steps, &mut check) {
                    Ok(trace) if condition(&trace) => RunEnd::Held,
                    Ok(_) => RunEnd::NotHeld,
                    Err(error) if error.kind() == ErrorKind::Panic => RunEnd::Panicked,
                    Err(error) => {
                        next.fetch_max(runs, Ordering::Relaxed);
                        return Some((run, error.noting(&format!("with seed {seed}"))));
                    }
                };
                let open = check
                    .take_if(|it| it.found.is_some())
                    .and_then(|it| it.found);
                estimate.lock().expect(UNPOISONED).add(run, end, open);
            }
            None
        };
        let threads = cores().min(runs);
        let mut workers = Vec::from_iter((0..threads).map(|_| (self.clone(), Ok(None))));
        // A panic in `condition` is caught, so that it reaches the caller with its own payload.
        in_parallel(
            threads,
            || (),
            workers.iter_mut(),
            |(model, result)| {
                *result = catch_unwind(AssertUnwindSafe(|| with_stack(|| work(model))));
            },
        );
        let errors = workers
            .into_iter()
            .filter_map(|it| it.1.unwrap_or_else(|it| resume_unwind(it)));
        match errors.min_by_key(|(run, _)| *run) {
            Some((_, error)) => Err(error),
            None => Ok(estimate.into_inner().expect(UNPOISONED)),
        }
    }
}

impl Estimate {
    /// Counts a run. The order in which runs are counted makes no difference.
    fn add(&mut self, run: usize, end: RunEnd, open: Option<String>) {
        let Tally { count, first } = &mut self.tallies[end as usize];
        (*count, *first) = (*count + 1, Some(run.min(first.unwrap_or(run))));
        if let Some(open) = open
            && self.left_open.as_ref().is_none_or(|it| run < it.0)
        {
            self.left_open = Some((run, open));
        }
    }

    /// How many runs were made.
    pub fn runs(&self) -> usize {
        self.tallies.iter().map(|tally| tally.count).sum()
    }

    /// The number of runs in which the condition held.
    pub fn held(&self) -> usize {
        self.tallies[RunEnd::Held as usize].count
    }

    /// The number of runs in which a scenario panicked.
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
