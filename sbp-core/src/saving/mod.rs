//! Saving a run as bytes, restoring it, and reading a trace from JSON. `docs/saving.md` specifies
//! the format, which is kept for good: the names of the records' fields and variants are part of
//! it.
//!
//! The layers below keep only hooks: `Body::schema` and `Settings::model_index`, whose types are
//! erased; `Machine::describe`, which generated code sets; and `formula/made.rs`, which remembers
//! the variables that the host has made.

mod context;
mod definitions;
mod encoding;
mod envelope;
#[doc(hidden)]
pub mod generated;
mod history;
mod kept;
mod locals;
mod model_index;
mod run;
mod scenarios;
mod schema;
mod statements;
mod tables;
mod trace;

use context::{Program, read, reading, write, writing};
use history::StoredHistory;
use model_index::ModelIndex;
use scenarios::StoredLive;
use tables::{Flaw, TableReader};

use crate::error::{Error, ErrorKind};

fn unsavable(why: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Unsavable, format!("cannot save the run: {why}"))
}

fn damaged(why: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Unreadable,
        format!("the saved run is damaged: {why}"),
    )
}

fn changed(how: impl std::fmt::Display) -> Error {
    let message = format!("the program has changed since the run was saved: {how}");
    Error::new(ErrorKind::ProgramChanged, message)
}

fn explained(flaw: Flaw) -> Error {
    match flaw {
        Flaw::Damaged(why) => damaged(why),
        Flaw::Changed(how) => changed(how),
    }
}

/// Finds something in the tables of the run that is being restored.
fn look_up<T>(find: impl FnOnce(&TableReader) -> Result<T, Flaw>) -> Result<T, Error> {
    read(|reader| find(&reader.tables)).map_err(explained)
}
