//! The tables of the run that this thread is saving or restoring.
//!
//! A `Var` can lie anywhere inside a user's type, and serde passes no context down to it. So the
//! tables are thread-local, and are never borrowed while a user's serde code runs.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::definitions::{self, Definitions, StoredDefinition};
use super::locals::Copyable;
use super::model_index::{self, Member, ModelIndex};
use super::unsavable;
use crate::error::Error;
use crate::saving::encoding::Bytes;
use crate::saving::schema::{Pointer, Schema};
use crate::saving::tables::{TableReader, TableWriter, Tables};
use crate::scenario::Scenario;

/// The part of a saved run that describes its program. The run's own records refer to it by places.
#[derive(Serialize, Deserialize)]
pub(crate) struct Program {
    definitions: Vec<StoredDefinition>,
    /// For each of the model's scenarios, and each scenario in their arguments, its place in
    /// `definitions`.
    model: Vec<usize>,
    /// The arguments that the restoring model supplies: a place in `model`, and a parameter.
    arguments: Vec<(usize, String)>,
    /// The contents of each `Arc` that is saved by value.
    shared: Vec<Bytes>,
    tables: Tables,
}

#[derive(Default)]
pub(crate) struct Writer {
    pub tables: TableWriter,
    /// The index of the run's model, or `None` while a model is only being searched for variables.
    pub(super) model_index: Option<Arc<ModelIndex>>,
    pub(super) definitions: Definitions,
    pub(super) arguments: IndexSet<(usize, String), RandomState>,
    pub(super) shared: Vec<Bytes>,
    /// By its address and type, the place in `shared` of each `Arc` that has been written.
    pub(super) pointers: HashMap<(usize, TypeId), (usize, Pointer)>,
}

pub(crate) struct Reader {
    pub tables: TableReader,
    /// The schema for each stored definition. A generic scenario that this process does not know
    /// has an error, which counts only if the scenario is live.
    pub(super) schemas: Vec<Result<&'static Schema, Error>>,
    pub(super) members: Vec<Member>,
    pub(super) arguments: Vec<Copyable>,
    /// The bytes of each `Arc`, or its value once read. An `Arc` is read when it is first met,
    /// since only then is its type known.
    pub(super) shared: Vec<(Option<Bytes>, Option<Copyable>)>,
}

pub(super) enum Session {
    Writing(Box<Writer>),
    Reading(Box<Reader>),
}

thread_local! {
    static SESSION: RefCell<Option<Session>> = const { RefCell::new(None) };
    /// An error that has to pass through serde, which keeps only its text.
    static CAUSE: Cell<Option<Error>> = const { Cell::new(None) };
}

fn within<T>(context: Session, work: impl FnOnce() -> T) -> (T, Option<Session>) {
    struct Outer(Option<Session>);
    impl Drop for Outer {
        fn drop(&mut self) {
            SESSION.set(self.0.take());
        }
    }
    let _outer = Outer(SESSION.replace(Some(context)));
    CAUSE.take();
    (work(), SESSION.take())
}

pub(super) fn with_writer<T>(writer: Writer, work: impl FnOnce() -> T) -> (T, Writer) {
    match within(Session::Writing(Box::new(writer)), work) {
        (result, Some(Session::Writing(writer))) => (result, *writer),
        _ => unreachable!("an inner context puts this one back"),
    }
}

pub(super) fn try_write<T>(work: impl FnOnce(&mut Writer) -> T) -> Option<T> {
    SESSION.with_borrow_mut(|context| match context.as_mut()? {
        Session::Writing(writer) => Some(work(writer)),
        Session::Reading(_) => None,
    })
}

pub(super) fn try_read<T>(work: impl FnOnce(&mut Reader) -> T) -> Option<T> {
    SESSION.with_borrow_mut(|context| match context.as_mut()? {
        Session::Reading(reader) => Some(work(reader)),
        Session::Writing(_) => None,
    })
}

pub(crate) fn write<T>(work: impl FnOnce(&mut Writer) -> T) -> T {
    try_write(work).expect("this is called inside `writing`")
}

pub(crate) fn read<T>(work: impl FnOnce(&mut Reader) -> T) -> T {
    try_read(work).expect("this is called inside `reading`")
}

/// Keeps `error` for [`take_cause`], and gives its text for serde's own error.
pub(super) fn caused_by(error: Error) -> String {
    let text = error.to_string();
    CAUSE.set(Some(error));
    text
}

pub(super) fn take_cause() -> Option<Error> {
    CAUSE.take()
}

/// Runs `work`, which may call `write`, and also gives the program that its records refer to.
pub(crate) fn writing<T>(
    model_index: &Arc<ModelIndex>,
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<(T, Program), Error> {
    let mut writer = Writer {
        model_index: Some(model_index.clone()),
        ..Writer::default()
    };
    let model = model_index.store(&mut writer.definitions);
    let (result, writer) = with_writer(writer, work);
    if writer.tables.has_oversized_number {
        return Err(unsavable(
            "a formula or an event has a number or a string that is too large",
        ));
    }
    let program = Program {
        definitions: writer.definitions.finish(),
        model,
        arguments: writer.arguments.into_iter().collect(),
        shared: writer.shared,
        tables: writer.tables.finish(&model_index.variables),
    };
    Ok((result?, program))
}

/// Runs `work`, which may call `read`, against `program`. `start` brings the model's scenarios to
/// their first yields, and is called only if that may make a generic scenario known.
pub(crate) fn reading<T>(
    program: Program,
    (scenarios, model_index): (&[Scenario], &ModelIndex),
    start: impl FnOnce(),
    work: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let members = model_index.pair(&program.model, &program.definitions)?;
    let reader = Reader {
        schemas: definitions::resolve(&program.definitions, start)?,
        arguments: model_index::arguments(scenarios, &members, &program.arguments)?,
        members,
        shared: (program.shared.into_iter().map(|it| (Some(it), None))).collect(),
        tables: TableReader::new(program.tables, &model_index.variables)
            .map_err(super::explained)?,
    };
    within(Session::Reading(Box::new(reader)), work).0
}
