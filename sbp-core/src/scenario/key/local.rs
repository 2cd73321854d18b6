//! What the macro knows of a kept local, which is one that lives across a yield, and what the
//! verifier may have to report about it.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::scenario::Definition;

#[doc(hidden)]
pub struct KeptLocal {
    pub name: &'static str,
    /// The line that declares the local.
    pub line: u32,
    pub usage: Usage,
    pub sight: Sight,
}

/// How a local is declared, which tells whether its value can differ within one call.
#[derive(Clone, Copy, PartialEq)]
#[doc(hidden)]
pub enum Usage {
    /// A local or a parameter that is declared with `mut`.
    Mutable,
    /// A local without `mut`. It may still get another value each time that its `let` runs.
    Immutable,
    /// A parameter without `mut`.
    Fixed,
    /// A parameter without `mut` whose type is a generic `Fn`.
    Function,
    /// The iterator of a `for` loop.
    Loop,
    /// The iterator of a `for` loop that is made only from parameters without `mut`.
    FixedLoop,
    /// The iterator of a `for` loop that is made from no local at all.
    ConstantLoop,
}

impl Usage {
    pub(crate) fn is_loop(self) -> bool {
        matches!(self, Self::Loop | Self::FixedLoop | Self::ConstantLoop)
    }
}

/// The most that the body can get out of a value, going by the form of each use. The macro's
/// `lower/uses.rs` says which form is which.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[doc(hidden)]
pub enum Sight {
    /// Only a comparison, or a call such as `is_empty`.
    Nothing,
    /// The result of a call that is given a key, as in `seen.insert(x)`.
    Answers,
    /// The inside of such a result, as in `prices.get(x).copied()`.
    Items,
    /// Anything that a shared reference shows.
    Whole,
    /// Anything at all, since the value is handed on by `&mut`.
    Lent,
}

/// Why a local cannot be compared. Of several obstacles, the first in this order is reported.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Obstacle {
    HashOrder,
    SharedMutable,
    Count,
    NeverEqual,
    Endless,
    PassedOn,
    NoEquality,
}

impl Obstacle {
    /// The cause and the fix, as the user reads them.
    pub fn text(self) -> &'static str {
        match self {
            Self::HashOrder => {
                "the body may see the order of a `HashSet` or `HashMap` in it, which differs from \
                 run to run: use a `BTreeSet` or `BTreeMap`"
            }
            Self::SharedMutable => {
                "it holds a lock, an atomic, a channel or a `Weak`, which others can change: keep \
                 what changes in a `mut` local, or pass it in as an input"
            }
            Self::Count => {
                "the body lends an `Arc` in it by `&mut`, and so may see a count that a search \
                 does not keep: hold the value itself, or assign a new `Arc`"
            }
            Self::NeverEqual => "it is not equal to itself, as with a NaN in it: use an `Option`",
            Self::Endless => {
                "its items may be endless, or take endless work to find: write `loop`, or collect \
                 them into a `Vec` first"
            }
            Self::PassedOn => "it is passed on to a new call again and again: put it in an `Arc`",
            Self::NoEquality => {
                "derive `PartialEq` for a type of your own, use one that has it, or let go of it \
                 before the yield"
            }
        }
    }
}

/// What the comparison of a local takes on trust.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Trust {
    /// The `==` of a type that is `Hash`.
    Hashed,
    /// The `==` of another type that is `Debug`.
    Printed,
    /// The `==` of any other type.
    Equality,
    Unchanged,
    Count,
    LookUps,
    Items,
    Rounds,
}

impl Trust {
    fn text(self) -> &'static str {
        match self {
            Self::Hashed => {
                "its `==` ignores nothing that the scenario acts on, \
                 which includes the count of an `Arc` in it"
            }
            Self::Printed | Self::Equality => {
                "its `==` ignores nothing that the scenario acts on, and it hides no hash order, \
                 lock or count"
            }
            Self::Unchanged => "it never changes, and hides no hash order, lock or atomic",
            Self::Count => "nothing acts on the count or the address of its `Arc`",
            Self::LookUps => "the calls on it only look up, and show no hash order",
            Self::Items => "the items that it has left tell all of it",
            Self::Rounds => "it gives the same items each time",
        }
    }
}

/// An [`Obstacle`] or a [`Trust`], with the local that it is about.
#[derive(Clone, Copy)]
pub(crate) struct Note<T> {
    pub scenario: &'static Definition,
    pub local: &'static KeptLocal,
    pub what: T,
}

impl<T: Copy> Note<T> {
    /// What tells notes apart. The compiler may merge equal `KeptLocal`s at one address, so the
    /// scenario's address counts too.
    fn identity(&self) -> (*const Definition, *const KeptLocal, T) {
        (self.scenario, self.local, self.what)
    }
}

impl PartialEq for Note<Trust> {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Note<Trust> {}

impl Hash for Note<Trust> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Display for Note<Trust> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (scenario, file) = (self.scenario.name, self.scenario.location.file());
        let (KeptLocal { name, line, .. }, what) = (self.local, self.what.text());
        write!(f, "`{name}` in `{scenario}` at {file}:{line}: {what}")
    }
}
