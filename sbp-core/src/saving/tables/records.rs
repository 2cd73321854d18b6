//! The records. The names of their fields and variants are part of the format of saved runs.

use std::ops::Bound;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::formula::Op;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Tables {
    pub(super) sorts: Vec<String>,
    pub(super) variables: Vec<StoredVariable>,
    pub(super) parts: Vec<StoredLeaf>,
    pub(super) terms: Vec<StoredTerm>,
    pub(super) values: Vec<StoredValues>,
    pub(super) events: Vec<StoredEvent>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum StoredNumber {
    Integer(i64),
    /// `-12` or `-12/7`, of any size.
    Fraction(String),
    /// The integer coefficients from the constant term up, and the root's place from the least.
    Root(Vec<String>, usize),
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredVariable {
    pub(super) name: String,
    pub(super) sort: usize,
    pub(super) range: (Bound<StoredNumber>, Bound<StoredNumber>),
    pub(super) role: Role,
    pub(super) source: Source,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) decimals: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Role {
    Chosen,
    Input,
    Posted,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Source {
    Static {
        module: String,
        /// How many variables of the same name come before this one in its module.
        namesake: usize,
        lengths: Vec<usize>,
        indices: Vec<usize>,
    },
    /// Made by `Var::new`. A variable with a lower `order` was made earlier.
    Made { order: usize, by: Maker },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Maker {
    Scenario,
    /// The host made the variable and gave it to the model, along with this many older namesakes.
    Model(usize),
    /// The host made the variable, and this many namesakes since, if that is known.
    Host(Option<usize>),
}

/// A variable, or a field, element or tag of one.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredLeaf {
    pub(super) variable: usize,
    /// The part's number. The whole is 0, and each part is counted before its own parts.
    pub(super) part: usize,
    pub(super) previous: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) enum StoredTerm {
    Bool(bool),
    Number(StoredNumber),
    /// The enum's sort, and the variant's place in it.
    Variant(usize, usize),
    Variable(usize),
    Apply(#[serde(with = "Operator")] Op, Vec<usize>),
    /// An `Apply`, and how it prints.
    Written(usize, Spelling),
    /// Terms of a sort that has parts: its active leaves, its elements, or a condition and both
    /// branches.
    Constant(usize, Vec<usize>),
    Elements(usize, Vec<usize>),
    If(usize, Vec<usize>),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Op")]
enum Operator {
    Not,
    And,
    Or,
    Implies,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Neg,
    Add,
    Sub,
    Mul,
    Div,
    Quotient,
    Remainder,
    Abs,
    Min,
    Max,
    If,
    Distinct,
    AtMost,
    AtLeast,
    NotFinite,
    ZeroDivisor,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Spelling {
    /// A comparison of the variable at this place with a value.
    Value(usize),
    Equal(usize, usize),
    Unequal(usize, usize),
    Match(Vec<Vec<StoredClause>>),
    IfLet(Vec<Vec<StoredClause>>),
    Matches(Vec<Vec<StoredClause>>),
}

#[derive(Serialize, Deserialize)]
pub(super) enum StoredClause {
    Pattern {
        subject: usize,
        text: String,
        bindings: Vec<(String, usize)>,
    },
    Guard(usize),
}

pub(crate) type StoredValues = Vec<(usize, StoredNumber)>;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredEvent {
    pub(super) values: StoredValues,
    /// The place of the background, whose values count where the event has none of its own.
    pub(super) background: Option<usize>,
    pub(super) source: StoredSource,
    pub(super) time: Duration,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) cut_short: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) enum StoredSource {
    Requested,
    Posted,
    Offered,
    Timeout,
}
