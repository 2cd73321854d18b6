//! What is known of a variable, or of an array of them, from where it is declared.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use super::domain::{Domain, TRUTH_VALUES};
use super::{Kind, Range};

/// A place in the user's source. It prints as `file:line`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    file: &'static str,
    line: u32,
    column: u32,
}

impl Location {
    #[doc(hidden)]
    pub const fn new(file: &'static str, line: u32, column: u32) -> Self {
        Self { file, line, column }
    }

    /// The file, as `file!()` gives it.
    pub fn file(&self) -> &'static str {
        self.file
    }

    /// The line, counting from 1.
    pub fn line(&self) -> u32 {
        self.line
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// It must live in a `static`: its address is the identity of its variables.
#[doc(hidden)]
pub struct Declaration {
    pub(crate) name: &'static str,
    pub(crate) module: &'static str,
    /// `None` for a variable made at run time.
    pub(crate) location: Option<Location>,
    pub(crate) kind: Kind,
    /// The lengths of an array, outermost first.
    pub(crate) shape: &'static [usize],
    pub(crate) input: bool,
    pub(crate) posted: bool,
    /// Behind `dyn`, where clippy does not see the cell. It would otherwise warn each user who
    /// keys a map by a `Var` or a `Formula`.
    domain: &'static dyn Bounded,
}

impl RefUnwindSafe for Declaration {}

trait Bounded: Sync {
    fn domain(&self, kind: Kind) -> &Domain;
}

impl Bounded for Domain {
    fn domain(&self, _: Kind) -> &Domain {
        self
    }
}

/// A `#[range]`, worked out when it is first needed.
#[doc(hidden)]
pub struct DeclaredRange {
    range: fn() -> Range,
    domain: OnceLock<Domain>,
}

impl DeclaredRange {
    pub const fn new(range: fn() -> Range) -> Self {
        let domain = OnceLock::new();
        Self { range, domain }
    }
}

impl Bounded for DeclaredRange {
    fn domain(&self, kind: Kind) -> &Domain {
        self.domain
            .get_or_init(|| Domain::new(kind, &(self.range)()))
    }
}

impl Declaration {
    pub const fn new(
        name: &'static str,
        module: &'static str,
        location: Location,
        kind: Kind,
        shape: &'static [usize],
        input: bool,
        range: &'static DeclaredRange,
    ) -> Self {
        Self {
            name,
            module,
            location: Some(location),
            kind,
            shape,
            input,
            posted: false,
            domain: range,
        }
    }

    /// As `#[posted]` declares.
    pub const fn posted(mut self) -> Self {
        self.posted = true;
        self
    }

    /// `Var` is `Copy`, so this is never freed. Variables that are declared alike share one,
    /// and a model that is built again and again takes no more memory.
    pub(crate) fn at_run_time(name: &str, kind: Kind, input: bool, range: Range) -> &'static Self {
        type Known = HashMap<(String, Kind, bool, Range), &'static Declaration>;
        static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(Mutex::default);

        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = known.entry((name.to_owned(), kind, input, range));
        entry.or_insert_with_key(|(name, _, _, range)| {
            Box::leak(Box::new(Self {
                name: name.clone().leak(),
                module: "",
                location: None,
                kind,
                shape: &[],
                input,
                posted: false,
                domain: Box::leak(Box::new(Domain::new(kind, range))),
            }))
        })
    }

    #[inline]
    pub(crate) fn domain(&self) -> &Domain {
        match self.kind {
            Kind::Bool => &TRUTH_VALUES,
            kind => self.domain.domain(kind),
        }
    }
}
