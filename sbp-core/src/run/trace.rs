//! The record of a run, and how it prints.

use std::fmt;

use foldhash::{HashMap, HashSet};

use super::Run;
use crate::error::Error;
use crate::formula::{Event, Expr, Valuation, Value, Variable, wholes};
use crate::solve::Conflict;

/// A table with more variables than this prints a list for each event.
const MAX_COLUMNS: usize = 16;

/// The events of a run, and how it ended. It prints as a table.
#[derive(Clone)]
pub struct Trace {
    pub(super) events: Vec<Event>,
    pub(super) end: End,
    pub(super) shown: Shown,
}

/// What a trace prints besides the values that its steps gave.
#[derive(Clone, Default)]
pub(super) struct Shown {
    /// The variables that a constraint has mentioned. Each has a column, even if every event left
    /// it at its default.
    pub constrained: HashSet<Variable>,
    /// By the place of each event, the variables whose defaults woke a scenario.
    woke_on: HashMap<usize, HashSet<Variable>>,
    /// The place of the event that is being built.
    pub step: usize,
    pub note: Option<String>,
}

impl Shown {
    /// Notes the variables of `wait` that `event`, which satisfies it, left at their defaults.
    pub fn note_wait(&mut self, wait: &Expr, event: &Event) {
        wait.for_each_variable(&mut |leaf| {
            if !leaf.is_input()
                && event.changes().value(leaf).is_none()
                && event.value(leaf) == Some(&leaf.domain().default)
            {
                self.woke_on.entry(self.step).or_default().insert(leaf);
            }
        });
    }
}

impl Run {
    /// Tells a run for a trace how many events come before its next one.
    pub(crate) fn number_next_event(&mut self, place: usize) {
        self.scenarios.shown.get_or_insert_default().step = place;
    }

    /// The variables that any constraint has mentioned so far, if the run is for a trace.
    #[cfg(feature = "serde")]
    pub(crate) fn constrained(&self) -> Option<&HashSet<Variable>> {
        self.scenarios.shown.as_ref().map(|it| &it.constrained)
    }

    /// The trace of this run's `events`, which also has `columns`. An error gets the events.
    pub(crate) fn finish_trace(
        &mut self,
        events: Vec<Event>,
        end: Result<End, Error>,
        columns: impl IntoIterator<Item = Variable>,
    ) -> Result<Trace, Error> {
        let mut shown = self.scenarios.shown.take().unwrap_or_default();
        shown.constrained.extend(columns);
        match end {
            Ok(end) => Ok(Trace { events, end, shown }),
            Err(error) => Err(error.after(events)),
        }
    }
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum End {
    /// Nothing was requested.
    Idle,
    /// There were requests, and none could be met.
    Deadlock(Conflict),
    /// The run took all the steps that it was given.
    StepLimit,
}

impl Trace {
    pub(crate) fn of(events: Vec<Event>, end: End) -> Self {
        Self {
            events,
            end,
            shown: Shown::default(),
        }
    }

    /// The events, in order.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// How the run ended.
    pub fn end(&self) -> &End {
        &self.end
    }

    pub(crate) fn table(&self) -> Table<'_> {
        Table::with(&self.events, self.shown.constrained.clone())
    }
}

/// Two traces are equal when they have the same events and the same end.
impl PartialEq for Trace {
    fn eq(&self, other: &Self) -> bool {
        self.events == other.events && self.end == other.end
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace")
            .field("events", &self.events)
            .field("end", &self.end)
            .finish()
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = self.shown.constrained.clone();
        shown.extend(self.shown.woke_on.values().flatten());
        let mut table = Table::with(&self.events, shown);
        table.woke_on = Some(&self.shown.woke_on);
        write!(f, "{table}{}", self.end)?;
        (self.shown.note.iter()).try_for_each(|note| write!(f, "\nnote: {note}"))
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Idle => f.write_str("idle: nothing is requested"),
            Self::Deadlock(conflict) => write!(f, "deadlock: {conflict}"),
            Self::StepLimit => f.write_str("stopped at the step limit"),
        }
    }
}

/// Events, with a column for each variable that any of them gives a value.
pub(crate) struct Table<'a> {
    pub events: &'a [Event],
    /// The variables with their headings, of which no two are the same.
    pub columns: Vec<(Variable, String)>,
    woke_on: Option<&'a HashMap<usize, HashSet<Variable>>>,
}

impl<'a> Table<'a> {
    pub fn new(events: &'a [Event]) -> Self {
        Self::with(events, HashSet::default())
    }

    /// A table that also has a column for each of `shown`.
    fn with(events: &'a [Event], mut shown: HashSet<Variable>) -> Self {
        shown.extend(
            events
                .iter()
                .flat_map(Event::assigned)
                .map(|(variable, _)| variable),
        );
        let mut variables = Vec::from_iter(wholes(shown));
        variables.sort_by_key(Variable::rank);

        let mut namesakes = HashMap::<String, usize>::default();
        for variable in &variables {
            *namesakes.entry(variable.to_string()).or_default() += 1;
        }
        let mut taken = HashSet::from_iter(["step", "posted"].map(String::from));
        let columns = variables.into_iter().map(|variable| {
            let mut name = variable.to_string();
            if namesakes[&name] > 1 && !variable.module().is_empty() {
                name = format!("{}::{name}", variable.module());
            }
            let mut heading = name.clone();
            while !taken.insert(heading.clone()) {
                let repeats = namesakes.entry(format!("{name}#")).or_insert(1);
                *repeats += 1;
                heading = format!("{name}#{repeats}");
            }
            (variable, heading)
        });
        Self {
            events,
            columns: columns.collect(),
            woke_on: None,
        }
    }

    /// The event's value in each column. An input that was not yet set has no value.
    pub fn row(&self, event: &Event) -> impl Iterator<Item = Option<Value>> {
        let variables = self.columns.iter().map(|(variable, _)| *variable);
        variables.map(|variable| event.value_of(variable))
    }

    /// An event as a list, with the defaults that woke a scenario.
    fn listed(&self, place: usize) -> String {
        let (event, woke_on) = (
            &self.events[place],
            self.woke_on.and_then(|it| it.get(&place)),
        );
        let listed = HashSet::from_iter(event.values().into_iter().map(|(variable, _)| variable));
        let others = wholes(woke_on.into_iter().flatten().copied());
        let mut others: Vec<_> = others.filter(|it| !listed.contains(it)).collect();
        others.sort_by_key(Variable::rank);
        let others = others
            .into_iter()
            .filter_map(|it| Some(format!(", {it} = {}", event.value_of(it)?)));
        [event.to_string()].into_iter().chain(others).collect()
    }

    fn lines(&self) -> Vec<Vec<String>> {
        let wide = self.columns.len() > MAX_COLUMNS || self.columns.is_empty();
        let mut heading = vec!["step".to_owned()];
        match wide {
            true => heading.push("event".to_owned()),
            false => heading.extend(self.columns.iter().map(|(_, name)| name.clone())),
        }
        let rows = self
            .events
            .iter()
            .zip(1..)
            .map(|(event, step): (_, usize)| {
                let mut cells = vec![step.to_string()];
                match wide {
                    true => cells.push(self.listed(step - 1)),
                    false => cells.extend(self.row(event).map(|value| match value {
                        Some(Value::Bool(false)) => ".".to_owned(),
                        value => value.map(|value| value.to_string()).unwrap_or_default(),
                    })),
                }
                cells.extend(event.is_posted().then(|| "(posted)".to_owned()));
                cells
            });
        let on_one_line =
            |cells: Vec<String>| cells.iter().map(|cell| without_controls(cell)).collect();
        [heading].into_iter().chain(rows).map(on_one_line).collect()
    }
}

/// Escapes control characters. A name may be any text, and a line break in it would break the
/// table.
fn without_controls(text: &str) -> String {
    let escaped = |c: char| {
        if c.is_control() {
            c.escape_debug().to_string()
        } else {
            c.to_string()
        }
    };
    text.chars().map(escaped).collect()
}

impl fmt::Display for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.events.is_empty() {
            return writeln!(f, "no events");
        }
        let lines = self.lines();
        let mut widths = vec![0; self.columns.len() + 3];
        for (place, cell) in lines.iter().flat_map(|cells| cells.iter().enumerate()) {
            widths[place] = cell
                .chars()
                .count()
                .clamp(widths[place], 60.max(widths[place]));
        }
        for cells in &lines {
            let mut line = format!("{:>1$}", cells[0], widths[0]);
            for (cell, width) in cells.iter().zip(&widths).skip(1) {
                line += &format!("  {cell:<width$}");
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
