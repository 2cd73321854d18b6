//! Storing a scenario: where it and its callers stand, their locals, and what they state.

use std::cell::Cell;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::context::{read, write};
use super::locals::{self, StoredLocal, guarded, values_of};
use super::statements::{self, StoredClause};
use super::{changed, damaged, unsavable};
use crate::error::Error;
use crate::saving::schema::Schema;
use crate::scenario::{Body, Fairness, Frame, Guards, Live, Scenario, SyncStatement, Wake};

/// How deeply scenarios may be kept in each other's locals.
const MAX_DEPTH: usize = 64;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredFrame {
    definition: usize,
    /// The frame's place among the model's scenarios, if it is one of them.
    #[serde(rename = "seat", default, skip_serializing_if = "Option::is_none")]
    member: Option<usize>,
    /// The yield where the frame stands, counted in source order, or `None` before it has started.
    at: Option<u32>,
    locals: Vec<(String, StoredLocal)>,
    /// What the frame's yield states. For a caller these are the labels beside its `from`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    clauses: Vec<StoredClause>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    timeout: Option<Duration>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredLive {
    /// The scenario's callers from the outermost, and then the frame that stands at a plain yield.
    frames: Vec<StoredFrame>,
    #[serde(default, skip_serializing_if = "is_default")]
    priority: i32,
    #[serde(default, skip_serializing_if = "is_default")]
    must_finish: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    fairness: Option<StoredFairness>,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum StoredFairness {
    Weak,
    Strong,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Names the scenario of `schema` in `error`, unless the error already names a scenario kept inside
/// it.
fn blame(error: Error, schema: &Schema, site: Option<u32>) -> Error {
    let definition = schema.definition;
    let site = site.and_then(|site| definition.sites.get(site as usize));
    match error.scenario() {
        Some(_) => error,
        None => error.at(
            definition.name,
            site.map_or(definition.location, |it| it.location),
        ),
    }
}

/// Runs `work` one level deeper in the scenarios' locals, or gives `None` if that is too deep.
fn nested<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
    struct Outer(usize);
    impl Drop for Outer {
        fn drop(&mut self) {
            DEPTH.set(self.0);
        }
    }
    let outer = Outer(DEPTH.replace(DEPTH.get() + 1));
    (outer.0 < MAX_DEPTH).then(work)
}

fn too_deep() -> String {
    format!("scenarios are kept in each other's locals more than {MAX_DEPTH} deep")
}

/// Stores a scenario's frames. For a live scenario, `own` is what the innermost frame and its
/// callers state together.
pub(super) fn store<T>(
    scenario: &Scenario<T>,
    own: Option<&SyncStatement>,
) -> Result<Vec<StoredFrame>, Error> {
    let (mut frames, mut guards) = (Vec::new(), scenario.guards().iter().peekable());
    let (mut clauses_above, mut timeouts_above) = (0, 0);
    let innermost = scenario.frames().count() - 1;
    for (depth, frame) in scenario.frames().enumerate() {
        let (clauses, timeout) = match (guards.next_if(|it| it.0 == depth), own) {
            (Some((_, clauses, timeout)), _) => (clauses, timeout),
            (None, Some(own)) if depth == innermost => (
                &own.clauses[..own.clauses.len() - clauses_above],
                own.timeouts.get(timeouts_above).copied(),
            ),
            (None, _) => (&[][..], None),
        };
        clauses_above += clauses.len();
        timeouts_above += usize::from(timeout.is_some());
        let (name, schema) = (frame.definition.name, frame.schema());
        let schema = schema.ok_or_else(|| {
            unsavable(format!(
                "`{name}` is from `synthesize`, and has no stored form"
            ))
        })?;
        let stored = nested(|| {
            let (definition, member) = write(|writer| {
                let known = writer.model_index.as_ref().zip(frame.call);
                let member =
                    known.and_then(|(model_index, call)| model_index.calls.get(&call).copied());
                (writer.definitions.place(schema), member)
            });
            let store = |(name, local, codec, value): (String, _, _, _)| {
                locals::store((&name, local, codec, value), member).map(|stored| (name, stored))
            };
            let locals = values_of(frame, schema)
                .map(store)
                .collect::<Result<_, _>>()?;
            let clauses = statements::store(clauses, schema)?;
            Ok(StoredFrame {
                definition,
                member,
                at: frame.site,
                locals,
                clauses,
                timeout,
            })
        });
        let stored = stored.unwrap_or_else(|| Err(unsavable(too_deep())));
        frames.push(stored.map_err(|error| blame(error, schema, frame.site))?);
    }
    Ok(frames)
}

/// Tells the writer of the variables in a scenario's locals, and goes on past what cannot be
/// written.
pub(super) fn survey<T>(scenario: &Scenario<T>) {
    let frames = scenario.frames().filter_map(|it| Some((it, it.schema()?)));
    for (_, _, codec, value) in frames.flat_map(|(frame, schema)| values_of(frame, schema)) {
        if let (Some((write, _)), None) = (&codec.bytes, codec.pointer) {
            nested(|| guarded(|| write(value)));
        }
    }
}

impl StoredFrame {
    fn body(&self, schema: &Schema) -> Result<Box<dyn Body>, Error> {
        let restore = |(name, _, codec): (String, _, _)| {
            let found = self.locals.iter().find(|it| it.0 == name);
            let (_, local) = found.ok_or_else(|| changed(format!("the local `{name}` is new")))?;
            locals::restore(&name, codec, local)
        };
        let locals = schema
            .locals(self.at)
            .ok_or_else(|| damaged("it has no such yield"))?;
        let values = locals.into_iter().map(restore).collect::<Result<_, _>>()?;
        Ok(schema.states.build(self.at, values))
    }
}

/// Restores a scenario, and gives with it what its innermost frame and the callers state together.
pub(super) fn restore(stored: &[StoredFrame]) -> Result<(Scenario, SyncStatement), Error> {
    let (mut frames, mut guards) = (Vec::new(), Guards::default());
    let mut statement = SyncStatement::default();
    for (depth, frame) in stored.iter().enumerate() {
        let (schema, call) = read(|reader| {
            let member = frame.member.map(|member| reader.members.get(member));
            match (member, reader.schemas.get(frame.definition)) {
                (Some(Some(member)), _) => Ok((member.schema, member.call)),
                (None, Some(schema)) => Ok((schema.clone()?, None)),
                _ => Err(damaged("it names a scenario that it does not have")),
            }
        })?;
        let is_caller = depth + 1 < stored.len();
        let body = nested(|| {
            if is_caller != schema.source.calls_at(frame.at) || depth > 0 && frame.at.is_none() {
                return Err(damaged("it cannot stand there"));
            }
            let interrupted = if is_caller { depth as u32 } else { Wake::OWN };
            statement.clauses = statements::restore(&frame.clauses, schema, interrupted)?;
            statement.timeouts = frame.timeout.into_iter().collect();
            frame.body(schema)
        });
        let body = body.unwrap_or_else(|| Err(damaged(too_deep())));
        let body = body.map_err(|error| blame(error, schema, frame.at))?;
        frames.push(Frame {
            definition: schema.definition,
            body,
            site: frame.at,
            call,
        });
        if is_caller {
            guards.push(depth, frames[depth].origin(), &mut statement);
        }
    }
    guards.add_to(&mut statement);
    let scenario = Scenario::from_frames(frames, guards);
    Ok((
        scenario.ok_or_else(|| damaged("a scenario stands nowhere"))?,
        statement,
    ))
}

impl StoredLive {
    pub fn new(live: &Live) -> Result<Self, Error> {
        let statement = &live.statement;
        Ok(Self {
            frames: store(&live.scenario, Some(statement))?,
            priority: statement.priority,
            must_finish: statement.must_finish,
            fairness: statement.fairness.map(|fairness| match fairness {
                Fairness::Weak => StoredFairness::Weak,
                Fairness::Strong => StoredFairness::Strong,
            }),
        })
    }

    pub fn restore(&self) -> Result<Live, Error> {
        let (scenario, statement) = restore(&self.frames)?;
        if scenario.site().is_none() {
            return Err(damaged("a live scenario has not started"));
        }
        let statement = SyncStatement {
            origin: scenario.origin(),
            priority: self.priority,
            must_finish: self.must_finish,
            fairness: self.fairness.as_ref().map(|fairness| match fairness {
                StoredFairness::Weak => Fairness::Weak,
                StoredFairness::Strong => Fairness::Strong,
            }),
            ..statement
        };
        Ok(Live {
            scenario,
            statement,
            running_timeouts: 0,
            call: None,
        })
    }
}
