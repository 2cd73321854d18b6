//! The page's data. Texts, clauses, statements and lists are each kept once, and known by a number.

use std::hash::Hash;
use std::time::Duration;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value as Json, json};

use super::blocking::Blocking;
use super::clause::PageClause;
use super::ending::{Ending, EndingKind};
use super::plots::plots;
use crate::formula::{Assignment, Event, Expr, Number, Source, Valuation, Variable};
use crate::rules::Constraint;
use crate::run::{Explanation, Participant, ScenarioId, Settings};
use crate::scenario::{Origin, Role};

const MAX_STEPS: usize = 20_000;
const MAX_LANES: usize = 2_000;
const MAX_BYTES: usize = 20_000_000;
/// The most optima that are explained. Finding what holds an optimum takes several calls of z3.
const MAX_OPTIMA: usize = 500;
const MAX_LETTERS: usize = 10_000;
/// About how many bytes a number takes in the page.
const NUMBER_BYTES: usize = 6;

type Numbered<T> = IndexSet<T, RandomState>;

#[derive(PartialEq, Eq, Hash)]
struct Statement {
    origin: Origin,
    clauses: Vec<usize>,
    timeouts: Vec<Duration>,
}

/// One scenario's row in the page.
struct Lane {
    name: String,
    /// Each column at which the scenario's statement changes, with the new statement, or `None`
    /// where the scenario has ended.
    spans: Vec<(usize, Option<usize>)>,
    /// The last column in which the scenario was live.
    seen: usize,
}

pub(super) struct Recorder {
    texts: Numbered<String>,
    lists: Numbered<Vec<usize>>,
    clauses: Numbered<PageClause>,
    statements: Numbered<Statement>,
    lanes: IndexMap<ScenarioId, Lane, RandomState>,
    unshown_lanes: Numbered<ScenarioId>,
    /// The lanes that were live in the latest column.
    live: Vec<usize>,
    columns: Vec<Json>,
    /// The number of each step that has a column.
    steps: Vec<usize>,
    blocking: Blocking,
    /// For each clause, the last column that it stood in.
    stood: Vec<Option<usize>>,
    clause_texts: Vec<usize>,
    bytes: usize,
    optima: usize,
    unexplained_optima: usize,
}

struct OnlyInputs<'a>(&'a dyn Valuation);

impl Valuation for OnlyInputs<'_> {
    fn value(&self, variable: Variable) -> Option<&Number> {
        self.0.value(variable).filter(|_| variable.is_input())
    }
}

impl Recorder {
    pub fn new(settings: &Settings) -> Self {
        Self {
            texts: Numbered::default(),
            lists: Numbered::default(),
            clauses: Numbered::default(),
            statements: Numbered::default(),
            lanes: IndexMap::default(),
            unshown_lanes: Numbered::default(),
            live: Vec::new(),
            columns: Vec::new(),
            steps: Vec::new(),
            blocking: Blocking::new(settings),
            stood: Vec::new(),
            clause_texts: Vec::new(),
            bytes: 0,
            optima: 0,
            unexplained_optima: 0,
        }
    }

    pub fn has_room(&self) -> bool {
        self.columns.len() < MAX_STEPS && self.bytes < MAX_BYTES
    }

    /// Adds the column of a step. With `in_full`, its optima are explained even past `MAX_OPTIMA`.
    pub fn add_step(&mut self, step: usize, event: &Event, why: &Explanation, in_full: bool) {
        let mut held = self.add_participants(step, why, event);
        held.retain(|clause| {
            let PageClause { role, stated, .. } = &self.clauses[*clause];
            match role {
                Role::May(_) | Role::Custom(_) => !event.is_posted() && event.satisfies(stated),
                Role::Must | Role::Maximize | Role::Minimize => false,
                _ => event.satisfies(stated),
            }
        });
        let mut optima = Vec::new();
        for optimized in why.optimized() {
            self.optima += 1;
            optima.push(if in_full || self.optima <= MAX_OPTIMA {
                self.text(optimized.to_string())
            } else {
                self.unexplained_optima += 1;
                self.text(format!(
                    "{} is {}",
                    optimized.objective(),
                    optimized.value()
                ))
            });
        }
        let woke = self.lanes_of(why.participants().iter().filter(|it| it.woke()));
        let mut column = json!({
            "event": self.text(event.to_string()),
            "met": self.list(held),
            "woke": woke,
        });
        if !optima.is_empty() {
            column["optima"] = self.list(optima).into();
        }
        if !event.time().is_zero() {
            column["time"] = self.text(format!("{:?}", event.time())).into();
        }
        match event.source() {
            Source::Posted => column["source"] = "posted".into(),
            Source::Offered => column["source"] = "offered".into(),
            _ => {}
        }
        self.add_column(step, why, column);
        self.steps.push(step);
    }

    pub fn add_end(&mut self, step: usize, why: &Explanation, inputs: &Assignment, end: &Ending) {
        // A scenario's fault leaves some moved and others not, which is no state to show.
        let nobody = Explanation::default();
        let is_fault = matches!(end.kind, EndingKind::Fault);
        self.add_participants(step, if is_fault { &nobody } else { why }, inputs);
        let mut column = json!({});
        if let EndingKind::Deadlock(conflict) = &end.kind {
            let is_blamed = |it: &&Participant| {
                let blames = |blamed| it.clauses.iter().any(|own| includes(own, blamed));
                conflict.constraints().iter().any(blames)
            };
            column["blamed"] = (self.lanes_of(why.participants().iter().filter(is_blamed))).into();
        }
        self.add_column(step, why, column);
    }

    fn add_column(&mut self, step: usize, why: &Explanation, mut column: Json) {
        column["step"] = step.into();
        if !why.timed_out().is_empty() {
            column["timedOut"] = self.lanes_of(why.timed_out().iter()).into();
        }
        self.bytes += 10 * NUMBER_BYTES;
        self.columns.push(column);
    }

    /// Extends the lanes by a column, and gives the clauses that stand in it.
    fn add_participants(
        &mut self,
        step: usize,
        why: &Explanation,
        values: &dyn Valuation,
    ) -> Vec<usize> {
        let (column, mut active, mut new) = (self.columns.len(), Vec::new(), Vec::new());
        let mut live = Vec::with_capacity(self.live.len());
        for participant in why.participants() {
            let Some(lane) = self.lane(participant) else {
                continue;
            };
            live.push(lane);
            let last = self.lanes[lane].spans.last().and_then(|span| span.1);
            let statement = (last.filter(|last| self.is_unchanged(*last, participant)))
                .unwrap_or_else(|| self.statement(participant, &OnlyInputs(values)));
            self.lanes[lane].seen = column;
            if last != Some(statement) {
                self.lanes[lane].spans.push((column, Some(statement)));
                self.bytes += 2 * NUMBER_BYTES;
            }
            for clause in &self.statements[statement].clauses {
                match self.stood[*clause].replace(column) {
                    Some(before) if before == column => continue,
                    Some(before) if before + 1 == column => {}
                    _ => new.push(*clause),
                }
                active.push(*clause);
            }
        }
        for lane in std::mem::replace(&mut self.live, live) {
            let lane = &mut self.lanes[lane];
            lane.spans
                .extend((lane.seen != column).then_some((column, None)));
        }
        self.blocking.add(step, &self.clauses, &active, &new);
        active
    }

    fn is_unchanged(&self, statement: usize, participant: &Participant) -> bool {
        let statement = &self.statements[statement];
        let clauses = statement.clauses.iter().map(|it| &self.clauses[*it]);
        statement.origin.location == participant.location()
            && statement.timeouts == participant.timeouts
            && clauses.len() == participant.clauses.len()
            && clauses.zip(&participant.clauses).all(|(old, new)| {
                !old.stated.has_inputs()
                    && old.role == new.role
                    && old.stated == *new.formula.expr()
            })
    }

    fn statement(&mut self, participant: &Participant, inputs: &dyn Valuation) -> usize {
        let mut clauses = Vec::new();
        for constraint in &participant.clauses {
            let (role, stated) = (&constraint.role, constraint.formula.expr());
            let (clause, is_new) = self.clauses.insert_full(PageClause {
                role: role.clone(),
                stated: stated.clone(),
                with_inputs: if role.constrains() {
                    stated.with_inputs(inputs)
                } else {
                    stated.clone()
                },
            });
            if is_new {
                let text = self.text(role.applied_to(stated).to_string());
                self.clause_texts.push(text);
                self.stood.push(None);
                self.bytes += 3 * NUMBER_BYTES;
            }
            clauses.push(clause);
        }
        let size = (clauses.len() + 3) * NUMBER_BYTES;
        let statement = Statement {
            origin: Origin {
                scenario: participant.name(),
                location: participant.location(),
            },
            clauses,
            timeouts: participant.timeouts.clone(),
        };
        number(&mut self.statements, statement, size, &mut self.bytes)
    }

    fn lane(&mut self, participant: &Participant) -> Option<usize> {
        let id = participant.id();
        if let Some(lane) = self.lanes.get_index_of(&id) {
            return Some(lane);
        }
        if self.lanes.len() == MAX_LANES {
            self.unshown_lanes.insert(id);
            return None;
        }
        let lane = Lane {
            name: (participant.call.as_deref())
                .map_or(participant.name(), |it| it)
                .to_owned(),
            spans: Vec::new(),
            seen: 0,
        };
        Some(self.lanes.insert_full(id, lane).0)
    }

    fn lanes_of<'a>(&mut self, participants: impl Iterator<Item = &'a Participant>) -> usize {
        let lanes = Numbered::from_iter(participants.filter_map(|it| self.lane(it)));
        self.list(lanes.into_iter().collect())
    }

    fn list(&mut self, list: Vec<usize>) -> usize {
        let size = list.len() * NUMBER_BYTES;
        number(&mut self.lists, list, size, &mut self.bytes)
    }

    fn text(&mut self, mut text: String) -> usize {
        if let Some((cut, _)) = text.char_indices().nth(MAX_LETTERS) {
            let rest = text[cut..].chars().count();
            text.replace_range(cut.., &format!("… and {rest} more characters"));
        }
        let size = text.len();
        number(&mut self.texts, text, size, &mut self.bytes)
    }

    fn omissions(&self, events: usize) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some(gap) = self.steps.windows(2).find(|pair| pair[0] + 1 != pair[1]) {
            notes.push(format!(
                "steps {} to {} of {events} (a page has the first {MAX_STEPS} steps or {} MB, \
                 and the last {})",
                gap[0] + 1,
                gap[1] - 1,
                MAX_BYTES / 1_000_000,
                super::LAST_STEPS
            ));
        }
        if let count @ 1.. = self.unshown_lanes.len() {
            notes.push(format!(
                "{count} scenarios (a page has the first {MAX_LANES})"
            ));
        }
        if let count @ 1.. = self.unexplained_optima {
            notes.push(format!(
                "what holds {count} optimised values where they are (a page has that for the \
                 first {MAX_OPTIMA}, and in the last {} steps)",
                super::LAST_STEPS
            ));
        }
        notes.extend(self.blocking.omission());
        notes
    }

    pub fn finish(mut self, events: &[Event]) -> Json {
        let mut omissions = self.omissions(events.len());
        let plots = plots(events, &self.steps, &mut omissions);
        self.number_namesakes();
        let mut statements = Vec::new();
        for Statement {
            origin,
            clauses,
            timeouts,
        } in std::mem::take(&mut self.statements)
        {
            let place = self.text(format!("{} at {}", origin.scenario, origin.location));
            let timeouts = timeouts
                .iter()
                .map(|it| self.text(format!("timeout({it:?})")));
            statements.push(json!([place, clauses, Vec::from_iter(timeouts)]));
        }
        let clauses = (self.clauses.iter().zip(&self.clause_texts)).map(|(clause, text)| {
            let kind = match clause.role {
                Role::May(_) | Role::Custom(_) => "may",
                Role::Must => "must",
                Role::WaitFor | Role::Interrupt(_) => "wait",
                Role::Soft(_) => "soft",
                Role::Maximize | Role::Minimize => "goal",
            };
            json!([kind, text])
        });
        let lanes = self.lanes.values().map(|lane| {
            let (starts, statements): (Vec<_>, Vec<_>) = lane.spans.iter().copied().unzip();
            json!({ "name": lane.name, "starts": starts, "statements": statements })
        });
        json!({
            "steps": events.len(),
            "texts": Vec::from_iter(&self.texts),
            "lists": Vec::from_iter(&self.lists),
            "clauses": Vec::from_iter(clauses),
            "clashes": self.blocking.clashes(),
            "statements": statements,
            "lanes": Vec::from_iter(lanes),
            "columns": self.columns,
            "plots": plots,
            "omissions": omissions,
        })
    }

    fn number_namesakes(&mut self) {
        let mut namesakes = HashMap::<String, Vec<usize>>::default();
        for (place, lane) in self.lanes.values().enumerate() {
            namesakes.entry(lane.name.clone()).or_default().push(place);
        }
        for places in namesakes.values().filter(|places| places.len() > 1) {
            for (place, count) in places.iter().zip(1..) {
                self.lanes[*place].name += &format!(" #{count}");
            }
        }
    }
}

/// Whether `blamed` is `own` or one of its conjuncts, to which a conflict narrows a large `must`.
fn includes(own: &Constraint, blamed: &Constraint) -> bool {
    let mut found = own == blamed;
    if (own.origin, &own.role) == (blamed.origin, &blamed.role) {
        let mut compare =
            |part: &Expr, value| found |= part.signed(value) == *blamed.formula.expr();
        own.formula.expr().for_each_conjunct(true, &mut compare);
    }
    found
}

/// The number of `item`, whose `size` is added to `bytes` if it is new.
fn number<T: Eq + Hash>(known: &mut Numbered<T>, item: T, size: usize, bytes: &mut usize) -> usize {
    let (number, is_new) = known.insert_full(item);
    *bytes += if is_new { size } else { 0 };
    number
}
