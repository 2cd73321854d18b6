//! A solver's session with z3, which any worker of the pool can take up from its history.
//!
//! A session ends by counts that are the same on every machine, never by which worker holds it.
//! The limits trade the cost of a new context against that of replaying a lost one.

use std::sync::Arc;
use std::time::Duration;

use foldhash::{HashMap, HashSet};

use super::budgets;
use super::history::{History, Query};
use super::z3::{Answer, Failure, Lease, Pool, SessionId, Z3};
use crate::deadline;
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Expr, Op};

pub(super) struct Backend {
    session: Option<Box<Session>>,
    /// The history when this step first asked z3. A step that fails goes back to it.
    before_step: Option<History>,
    /// Whether a repeated query is answered without z3.
    remembers: bool,
    timeout: Duration,
    pub calls: u64,
    /// While this is set, the next query fails and clears it.
    pub is_barred: bool,
}

struct Session {
    /// A worker that holds this id has been asked exactly what `history` holds.
    id: SessionId,
    history: History,
    /// What z3 said to the history. It is `None` until a restored history has been replayed.
    record: Option<Record>,
}

#[derive(Default)]
struct Record {
    answers: HashMap<Arc<Query>, Answer>,
    /// How many values the remembered answers have.
    values: usize,
    effort: u64,
    max_effort: u64,
}

struct Reply {
    query: Arc<Query>,
    answer: Answer,
    /// The effort that the session has taken so far.
    effort: u64,
    is_incremental: bool,
}

fn put(lease: &mut Lease, queries: Vec<Arc<Query>>) -> Result<Vec<Reply>, Failure> {
    let reply = |z3: &mut Z3, query: Arc<Query>| {
        Ok(Reply {
            answer: z3.answer(&query)?,
            effort: z3.effort_spent()?,
            is_incremental: z3.is_incremental(),
            query,
        })
    };
    lease.call(deadline::end(), move |z3| {
        queries.into_iter().map(|query| reply(z3, query)).collect()
    })
}

impl Record {
    fn add(&mut self, reply: Reply, remembers: bool) -> Result<Answer, Failure> {
        let answer = reply.answer.checked(&reply.query)?;
        if self.max_effort == 0 {
            let start = if reply.is_incremental {
                reply.effort
            } else {
                0
            };
            self.max_effort = (start * budgets::EFFORT_PER_START).clamp(
                budgets::LEAST_EFFORT_IN_A_SESSION,
                budgets::MOST_EFFORT_IN_A_SESSION,
            );
        }
        self.effort = reply.effort;
        if remembers {
            self.values += answer.values.as_ref().map_or(0, Assignment::len);
            self.answers.insert(reply.query, answer.clone());
        }
        Ok(answer)
    }
}

impl Session {
    fn new(history: History) -> Box<Self> {
        Box::new(Self {
            id: SessionId::new(),
            record: None,
            history,
        })
    }

    /// The history's nodes, and the memory of the answers in the same unit.
    fn weight(&self) -> usize {
        let values = self.record.as_ref().map_or(0, |record| record.values);
        self.history.nodes().saturating_add(values / 2)
    }
}

impl Backend {
    pub fn new(timeout: Duration, remembers: bool, history: History) -> Self {
        Self {
            session: (history.len() > 0).then(|| Session::new(history)),
            before_step: None,
            remembers,
            timeout,
            calls: 0,
            is_barred: false,
        }
    }

    pub fn history(&self) -> History {
        (self.session.as_ref()).map_or_else(History::default, |it| it.history.clone())
    }

    pub fn has_session(&self) -> bool {
        self.session.is_some()
    }

    /// Ends the session if replaying it would take too long.
    pub fn end_step(&mut self) {
        if self.before_step.take().is_some() {
            self.session.take_if(|session| {
                let is_spent = |record: &Record| record.effort > record.max_effort;
                session.history.len() >= budgets::QUERIES_IN_A_SESSION
                    || session.record.as_ref().is_some_and(is_spent)
            });
        }
    }

    /// Ends the step, and also the session if a resting run should not hold it. `musts` are the
    /// formulas that the run holds anyway, and `had_event` says whether the step changed those.
    pub fn rest<'a>(&mut self, had_event: bool, musts: impl Iterator<Item = &'a Expr>) {
        let has_asked = self.before_step.is_some();
        self.end_step();
        self.session.take_if(|session| match has_asked {
            true if session.weight() > budgets::NODES_AT_REST => {
                let musts: HashSet<&Expr> = musts.collect();
                let is_must = |formula: &Expr| match formula.parts() {
                    Some((Op::Not, [denied])) => musts.contains(denied),
                    _ => musts.contains(formula),
                };
                session.weight() > budgets::NODES_AT_REST + session.history.shared_nodes(&is_must)
            }
            true => false,
            false => had_event && session.history.nodes() > budgets::NODES_AT_REST,
        });
    }

    /// Forgets what this step has asked, so that the step leaves no mark on later ones.
    pub fn roll_back(&mut self) {
        if let Some(history) = self.before_step.take() {
            self.session = (history.len() > 0).then(|| Session::new(history));
        }
    }

    /// Takes the session away, and leaves the one that the step began with.
    #[cfg(feature = "tokio")]
    pub fn split_off(&mut self) -> Self {
        let history = self.before_step.clone().unwrap_or_else(|| self.history());
        let mut left = Self::new(self.timeout, self.remembers, history);
        left.calls = self.calls;
        std::mem::replace(self, left)
    }

    pub fn answer(&mut self, query: Query) -> Result<Answer, Error> {
        if std::mem::take(&mut self.is_barred) {
            return Err(Error::new(ErrorKind::Solver, "z3 may not be asked here"));
        }
        let is_first = self.before_step.is_none();
        if is_first {
            self.before_step = Some(self.history());
        }
        // After a failure the session is gone, until the step is rolled back.
        let session =
            (self.session.take()).filter(|it| it.history.len() < budgets::QUERIES_WITHIN_A_STEP);
        let mut session = session.unwrap_or_else(|| Session::new(History::default()));
        let answer = self.answer_in(&mut session, query, is_first);
        let answer = answer.map_err(|failure| self.error(failure))?;
        self.session = Some(session);
        Ok(answer)
    }

    /// `is_first` says that the step has asked nothing before.
    fn answer_in(
        &mut self,
        session: &mut Session,
        query: Query,
        is_first: bool,
    ) -> Result<Answer, Failure> {
        let recall = |session: &Session| session.record.as_ref()?.answers.get(&query).cloned();
        if let Some(answer) = recall(session) {
            return Ok(answer);
        }
        let mut lease = Pool::shared().lend((session.history.len() > 0).then_some(session.id))?;
        if lease.session.is_none() {
            lease.prepare(is_first)?;
        }
        let mut replies = Vec::new();
        if lease.session.is_none() && session.history.len() > 0 {
            // A history that cannot be replayed in time is given up, or the run could never go on.
            let before_step = self.before_step.replace(History::default());
            replies = put(&mut lease, session.history.queries().cloned().collect())?;
            self.before_step = before_step;
            // A busy worker may hold the same history, and is about to fall behind.
            (session.id, session.record) = (SessionId::new(), None);
        }
        let is_replayed = |reply: &Reply| self.remembers && *reply.query == query;
        let place = replies
            .iter()
            .position(is_replayed)
            .unwrap_or(replies.len());
        if place == replies.len() {
            let query = Arc::new(query);
            self.calls += 1;
            replies.append(&mut put(&mut lease, vec![query.clone()])?);
            session.history.push(query);
        }
        // Checking irrational values needs a worker too, so this one goes back first.
        lease.session = Some(session.id);
        drop(lease);
        let record = session.record.get_or_insert_default();
        let answers = replies.into_iter().map(|it| record.add(it, self.remembers));
        Ok(answers.collect::<Result<Vec<_>, _>>()?.swap_remove(place))
    }

    pub fn reuse_if_equal(&self, asserted: &[Expr]) -> Arc<[Expr]> {
        (self.session.as_ref())
            .map_or_else(|| asserted.into(), |it| it.history.reuse_if_equal(asserted))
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
            other => Error::new(
                ErrorKind::Solver,
                format!("the solver failed: {}", other.reason()),
            ),
        }
    }
}
