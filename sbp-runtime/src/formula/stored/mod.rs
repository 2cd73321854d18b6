//! Sorts, variables, formulas and events as plain records, which name each other by their places
//! in tables. What is read is checked, since the layers above trust every formula to be well sorted.
//!
//! The names of the records' fields and variants are part of the format of saved runs.

mod events;
mod json;
mod made;
mod numbers;
mod registry;
mod sorts;
mod terms;
mod variables;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

pub(crate) use events::StoredValues;
pub(crate) use json::{leaves_from_json, rational_from_json};
pub(crate) use made::{has_host_made_any, note_made};
pub(crate) use numbers::{FindRoot, StoredNumber};
pub use registry::Registered;
pub(crate) use registry::{declared_variables, host_variables};
pub(crate) use sorts::is_encoding;

use super::{Event, Expr, Shape, Variable};
use events::StoredEvent;
use terms::StoredTerm;
use variables::{StoredLeaf, StoredVariable};

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    sorts: Vec<String>,
    variables: Vec<StoredVariable>,
    parts: Vec<StoredLeaf>,
    terms: Vec<StoredTerm>,
    values: Vec<StoredValues>,
    events: Vec<StoredEvent>,
}

/// Why records cannot be read.
pub(crate) enum Flaw {
    /// No run writes this.
    Damaged(String),
    /// Another program wrote it.
    Changed(String),
}

impl Flaw {
    pub fn damaged(what: &str) -> Self {
        Self::Damaged(what.to_owned())
    }
}

/// Gives each thing its place, the first time that it is met.
#[derive(Default)]
pub(crate) struct TableWriter {
    tables: Tables,
    sorts: IndexSet<String, RandomState>,
    shapes: HashMap<usize, usize>,
    variables: IndexMap<Variable, usize, RandomState>,
    parts: HashMap<Variable, usize>,
    /// Equal terms that print alike share a place.
    terms: HashMap<terms::Identity, usize>,
    /// By address. `held` keeps the addresses in use.
    nodes: HashMap<usize, usize>,
    shared: HashMap<usize, usize>,
    held: (Vec<Expr>, Vec<Event>),
    /// Whether it has met a number that could not be read again.
    pub has_oversized_number: bool,
}

impl TableWriter {
    /// The whole variables that have been met.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.variables.keys().copied()
    }

    /// `arguments` are the variables in the arguments of the model's scenarios.
    pub fn finish(mut self, arguments: &[Variable]) -> Tables {
        self.tables.variables = variables::describe(&self.variables, arguments);
        self.tables.sorts = self.sorts.into_iter().collect();
        self.tables
    }
}

/// What the tables stand for in this process.
pub(crate) struct TableReader {
    sorts: Vec<(String, Option<&'static Shape>)>,
    /// Pairs of a place in `sorts` and a shape's address that are known to agree.
    agreeing: foldhash::HashSet<(usize, usize)>,
    /// The same for two addresses.
    alike: foldhash::HashSet<[usize; 2]>,
    parts: Vec<Variable>,
    terms: Vec<Expr>,
    events: Vec<Event>,
    find_root: FindRoot,
}

impl TableReader {
    pub fn new(tables: Tables, arguments: &[Variable], find_root: FindRoot) -> Result<Self, Flaw> {
        let mut reader = Self {
            sorts: sorts::resolve(tables.sorts),
            agreeing: Default::default(),
            alike: Default::default(),
            parts: Vec::new(),
            terms: Vec::new(),
            events: Vec::new(),
            find_root,
        };
        let wholes = variables::resolve(&reader, &tables.variables, arguments)?;
        reader.parts = variables::resolve_parts(&wholes, &tables.parts)?;
        reader.read_terms(tables.terms)?;
        reader.read_events(tables.values, tables.events)?;
        Ok(reader)
    }
}

fn entry<'a, T>(table: &'a [T], place: usize, what: &str) -> Result<&'a T, Flaw> {
    let missing = || Flaw::Damaged(format!("it names {what} that it does not have"));
    table.get(place).ok_or_else(missing)
}
