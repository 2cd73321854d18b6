//! The run of a site: it takes reports and time, saves itself, and answers questions.

use std::io;
use std::path::Path;
use std::time::Duration;

use sbp_runtime::prelude::*;
use sbp_runtime::{Conflict, Explanation};
use serde::{Deserialize, Serialize};

use crate::requirements::{amps, building, limit, parked, report, scenarios};
use crate::site::{Car, Report, Site};
use crate::store::Store;

/// Among many cars that are alike, proving a share best can take longer than a client will wait.
/// Every limit holds either way.
const TIME_TO_SHARE: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Run(#[from] sbp_runtime::Error),
    #[error(transparent)]
    Store(#[from] io::Error),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub limit: Option<u16>,
    pub building: u16,
    pub bays: Vec<Bay>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bay {
    pub car: Option<Car>,
    pub amps: i64,
}

pub struct Controller {
    site: Site,
    store: Store,
    run: Run,
    latest: Event,
    explanation: Option<Explanation>,
}

impl Controller {
    /// Goes on from the run that is saved in `directory`, if there is one.
    pub fn open(site: Site, directory: &Path) -> Result<Self, Error> {
        let store = Store::open(directory, site)?;
        let model = Model::new()
            .with_all(scenarios(site))
            .optimize_within(TIME_TO_SHARE);
        let mut run = match store.read()? {
            Some(bytes) => model.restore(&bytes)?,
            None => model.start(),
        };
        let latest = run.offer(formula!(report == Some(Report::Start)))?;
        let mut controller = Self {
            site,
            store,
            run,
            latest,
            explanation: None,
        };
        controller.commit()?;
        Ok(controller)
    }

    /// After `Ok` the report is on disk. After an error the run is as it was.
    pub fn take(&mut self, news: Report) -> Result<Status, Error> {
        let before = self.run.snapshot();
        let event = self.run.offer(formula!(report == Some(news.clone())))?;
        let shown = (
            std::mem::replace(&mut self.latest, event),
            self.explanation.clone(),
        );
        if let Err(error) = self.commit() {
            (self.run, (self.latest, self.explanation)) = (before.resume(), shown);
            return Err(error);
        }
        Ok(self.status())
    }

    /// Lets time pass. What that changes needs no saving: a start drops to the safe level anyway.
    pub fn advance(&mut self, time: Duration) -> Result<(), Error> {
        self.run.advance(time);
        self.settle()
    }

    pub fn next_timeout(&self) -> Option<Duration> {
        self.run.next_timeout()
    }

    pub fn status(&self) -> Status {
        let event = &self.latest;
        let bay = |bay: usize| Bay {
            car: event.get(parked[bay]),
            amps: event.get(amps[bay]),
        };
        Status {
            limit: event.get(limit),
            building: event.get(building),
            bays: (0..self.site.bays).map(bay).collect(),
        }
    }

    /// What keeps this bay from getting more, unless another gets less.
    pub fn why_not_more(&self, bay: usize) -> Result<Option<Conflict>, Error> {
        let least = |it: usize| self.latest.get(amps[it]) + i64::from(it == bay);
        let more = formula!(all((0..self.site.bays).map(|it| amps[it] >= least(it))));
        Ok(self.run.why_not(more)?)
    }

    /// Of the last step that the site took by itself, since it started.
    pub fn explanation(&self) -> Option<&Explanation> {
        self.explanation.as_ref()
    }

    fn commit(&mut self) -> Result<(), Error> {
        self.settle()?;
        Ok(self.store.write(&self.run.save()?)?)
    }

    /// Steps until nothing is requested.
    fn settle(&mut self) -> Result<(), Error> {
        while let (Step::Event(event), explanation) = self.run.step_explained()? {
            (self.latest, self.explanation) = (event, Some(explanation));
        }
        Ok(())
    }
}
