//! What the writer and the reader of the records keep.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::records::Tables;
use crate::formula::{Event, Expr, Op, Shape, Variable};

/// Why records cannot be read.
pub(crate) enum Flaw {
    /// No run writes such records.
    Damaged(String),
    /// Another program wrote the records.
    Changed(String),
}

impl Flaw {
    pub fn damaged(what: &str) -> Self {
        Self::Damaged(what.to_owned())
    }
}

/// Gives each sort, variable, term and event a place in the tables, the first time that it is met.
#[derive(Default)]
pub(crate) struct TableWriter {
    pub(super) tables: Tables,
    pub(super) sorts: IndexSet<String, RandomState>,
    pub(super) shapes: HashMap<usize, usize>,
    pub(super) variables: IndexMap<Variable, usize, RandomState>,
    pub(super) parts: HashMap<Variable, usize>,
    /// Equal terms that print alike share a place.
    pub(super) terms: HashMap<Identity, usize>,
    /// The places of terms, by the addresses of their nodes.
    pub(super) nodes: HashMap<usize, usize>,
    /// The places of events and of backgrounds, by their addresses.
    pub(super) shared: HashMap<usize, usize>,
    /// The terms and events whose addresses are keys, so that no address is used again.
    pub(super) held: (Vec<Expr>, Vec<Event>),
    /// Whether the writer has met a number too large to be read again.
    pub has_oversized_number: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Identity {
    Leaf(Expr),
    Apply(Op, Vec<usize>),
}

/// What the tables stand for in this process.
pub(crate) struct TableReader {
    pub(super) sorts: Vec<(String, Option<&'static Shape>)>,
    /// Pairs of a place in `sorts` and a shape's address that are known to agree.
    pub(super) agreeing: foldhash::HashSet<(usize, usize)>,
    /// Pairs of shapes' addresses that are known to agree.
    pub(super) alike: foldhash::HashSet<[usize; 2]>,
    pub(super) parts: Vec<Variable>,
    pub(super) terms: Vec<Expr>,
    pub(super) events: Vec<Event>,
}

pub(super) fn entry<'a, T>(table: &'a [T], place: usize, what: &str) -> Result<&'a T, Flaw> {
    let missing = || Flaw::Damaged(format!("it names {what} that it does not have"));
    table.get(place).ok_or_else(missing)
}
