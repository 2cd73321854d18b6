//! One z3, started when first needed, with its history and its time limit.

use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;

use super::history::{History, Query};
use super::z3::{Answer, Failure, Z3};
use crate::deadline;
use crate::error::{Error, ErrorKind};

pub(super) struct Backend {
    /// If there is one, it has been asked exactly what `history` holds.
    z3: Option<Z3>,
    pub history: History,
    /// The answers to the history's queries, if they are to be repeated without z3.
    answers: Option<HashMap<Arc<Query>, Answer>>,
    timeout: Duration,
    pub calls: u64,
}

impl Backend {
    pub fn new(timeout: Duration, remember: bool, history: History) -> Self {
        Self {
            z3: None,
            history,
            answers: remember.then(HashMap::default),
            timeout,
            calls: 0,
        }
    }

    pub fn restart(&mut self) {
        self.z3 = None;
        self.history = History::default();
        self.answers.iter_mut().for_each(HashMap::clear);
    }

    pub fn answer(&mut self, query: Query) -> Result<Answer, Error> {
        if self.history.is_full() {
            self.restart();
        }
        if self.z3.is_none() {
            self.replay()?;
        }
        if let Some(answer) = self.answers.as_ref().and_then(|known| known.get(&query)) {
            return Ok(answer.clone());
        }
        let answer = self.ask(|z3| z3.answer(&query))?;
        let query = Arc::new(query);
        self.remember(&query, &answer);
        self.history.push(query);
        Ok(answer)
    }

    /// Brings a new z3 to the state that the history led to.
    fn replay(&mut self) -> Result<(), Error> {
        let calls = self.calls;
        for query in self.history.clone().queries() {
            let answer = self.ask(|z3| z3.answer(query))?;
            self.remember(query, &answer);
        }
        self.calls = calls;
        Ok(())
    }

    fn remember(&mut self, query: &Arc<Query>, answer: &Answer) {
        if let Some(answers) = &mut self.answers {
            answers.insert(query.clone(), answer.clone());
        }
    }

    /// Puts a question that the history does not record.
    pub fn ask<T>(
        &mut self,
        question: impl FnOnce(&mut Z3) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        self.calls += 1;
        let z3 = self.z3.take().map_or_else(Z3::start, Ok);
        let answer = z3.and_then(|mut z3| {
            z3.set_deadline(deadline::end());
            let answer = deadline::uninterrupted(|| question(&mut z3))?;
            self.z3 = Some(z3);
            Ok(answer)
        });
        answer.map_err(|failure| {
            // After a failure z3 is in no known state.
            self.restart();
            self.error(failure)
        })
    }

    pub fn error(&self, failure: Failure) -> Error {
        match failure {
            Failure::Timeout => Error::new(
                ErrorKind::Timeout,
                format!(
                    "the solver timed out: it did not finish the step within {:?} \
                     (`Model::timeout` sets this limit)",
                    self.timeout
                ),
            ),
            Failure::Unknown(reason) => Error::new(
                ErrorKind::Solver,
                format!("the solver could not decide the step, and answered `unknown`: {reason}"),
            ),
            Failure::Broken(reason) => {
                Error::new(ErrorKind::Solver, format!("the solver failed: {reason}"))
            }
        }
    }
}
