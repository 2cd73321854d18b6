//! Sorts, variables, formulas and events as plain records, which name each other by their places
//! in tables. What is read is checked, since the layers above trust every formula to be well sorted.

mod events;
mod numbers;
mod read_write;
mod records;
mod registry;
mod sorts;
mod terms;
mod variables;

pub(crate) use numbers::{MAX_DEGREE, parse_fraction};
pub(crate) use read_write::{Flaw, TableReader, TableWriter};
pub(crate) use records::{StoredNumber, StoredValues, Tables};
pub use registry::Registered;
pub(crate) use registry::declared_variables;
pub(crate) use sorts::is_encoding;

use crate::formula::Variable;

impl TableWriter {
    /// The whole variables that have been met.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.variables.keys().copied()
    }

    /// The finished tables. `arguments` are the variables in the arguments of the model's
    /// scenarios.
    pub fn finish(mut self, arguments: &[Variable]) -> Tables {
        self.tables.variables = variables::describe(&self.variables, arguments);
        self.tables.sorts = self.sorts.into_iter().collect();
        self.tables
    }
}

impl TableReader {
    pub fn new(tables: Tables, arguments: &[Variable]) -> Result<Self, Flaw> {
        let mut reader = Self {
            sorts: sorts::resolve(tables.sorts),
            agreeing: Default::default(),
            alike: Default::default(),
            parts: Vec::new(),
            terms: Vec::new(),
            events: Vec::new(),
        };
        let wholes = variables::resolve(&reader, &tables.variables, arguments)?;
        reader.parts = variables::resolve_parts(&wholes, &tables.parts)?;
        reader.read_terms(tables.terms)?;
        reader.read_events(tables.values, tables.events)?;
        Ok(reader)
    }
}
