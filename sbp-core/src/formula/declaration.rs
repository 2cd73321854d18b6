//! What is known of a variable, or of an array of them, from where it is declared.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;

use super::domain::{Domain, TRUTH_VALUES};
use super::layout::{Layout, Place};
use super::{Kind, Range, Shape, Sort};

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

/// The declaration of a variable or of an array of them. It must live in a `static`, because its
/// address is the identity of those variables.
#[doc(hidden)]
pub struct Declaration {
    pub(crate) name: &'static str,
    pub(crate) module: &'static str,
    /// Where the `static` is written, or `None` for a variable made at run time.
    pub(crate) location: Option<Location>,
    pub(crate) kind: Kind,
    pub(crate) shape: &'static Shape,
    /// The dimensions of an array of variables, outermost first. A single variable has none.
    pub(crate) lengths: &'static [usize],
    /// Where this field, element or tag is in its whole. A variable that the user declared has
    /// `None`.
    pub(crate) place: Option<Place>,
    pub(crate) input: bool,
    pub(crate) posted: bool,
    /// The decimal places to which the variable's `previous()` is rounded.
    pub(crate) decimals: Option<u16>,
    /// The layout, worked out on first use. `dyn` hides its cell from clippy, which would otherwise
    /// warn each user who keys a map by a `Var` or a `Formula`.
    layout: &'static dyn LaidOut,
}

impl RefUnwindSafe for Declaration {}

/// A source of a [`Layout`]: a finished one for a part, or a `#[range]` for a whole variable.
trait LaidOut: Sync {
    fn layout(&self, of: &'static Declaration) -> &Layout;

    #[cfg(feature = "serde")]
    fn range(&self) -> Range {
        Range::full()
    }
}

impl LaidOut for Layout {
    #[inline]
    fn layout(&self, _: &'static Declaration) -> &Layout {
        self
    }
}

/// A `#[range]`, worked out when it is first needed.
#[doc(hidden)]
pub struct DeclaredRange<F = fn() -> Range> {
    range: F,
    layout: OnceLock<Layout>,
}

impl<F> DeclaredRange<F> {
    pub const fn new(range: F) -> Self {
        let layout = OnceLock::new();
        Self { range, layout }
    }
}

impl<F: Fn() -> Range + Sync> LaidOut for DeclaredRange<F> {
    #[inline]
    fn layout(&self, of: &'static Declaration) -> &Layout {
        self.layout.get_or_init(|| Layout::new(of, &(self.range)()))
    }

    #[cfg(feature = "serde")]
    fn range(&self) -> Range {
        (self.range)()
    }
}

impl Declaration {
    pub const fn new(
        name: &'static str,
        module: &'static str,
        location: Location,
        shape: &'static Shape,
        lengths: &'static [usize],
        input: bool,
        range: &'static DeclaredRange,
    ) -> Self {
        Self {
            name,
            module,
            location: Some(location),
            kind: shape.kind(),
            shape,
            lengths,
            place: None,
            input,
            posted: false,
            decimals: None,
            layout: range,
        }
    }

    /// Marks the declaration as `#[posted]`.
    pub const fn posted(mut self) -> Self {
        self.posted = true;
        self
    }

    /// Marks the declaration as `#[decimals(places)]`.
    pub const fn decimals(mut self, places: u16) -> Self {
        self.decimals = Some(places);
        self
    }

    /// A new declaration with the same name and dimensions and another sort. No program can name
    /// its variables, so the runtime may use them as auxiliaries.
    pub(super) fn twin(&self, shape: &'static Shape) -> &'static Self {
        Box::leak(Box::new(Self {
            kind: shape.kind(),
            shape,
            input: false,
            posted: false,
            decimals: None,
            layout: Box::leak(Box::new(DeclaredRange::new(Range::full))),
            ..*self
        }))
    }

    /// The declaration for `Var::new` and the like. `Var` is `Copy`, so a declaration is never
    /// freed. Variables that are declared alike share one, so a model that is built again and again
    /// takes no more memory.
    pub(crate) fn at_run_time<S: Sort>(name: &str, input: bool, range: Range) -> &'static Self {
        const {
            assert!(
                !S::SHAPE.is_too_large(),
                "this sort is too large: it has more than 4096 numbers, flags and strings"
            );
        }
        Self::of_shape(name, S::SHAPE, input, range)
    }

    pub(crate) fn of_shape(
        name: &str,
        shape: &'static Shape,
        input: bool,
        range: Range,
    ) -> &'static Self {
        type Known = HashMap<(String, usize, bool, Range), &'static Declaration>;
        static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(Mutex::default);

        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let sort = std::ptr::from_ref(shape).addr();
        let entry = known.entry((name.to_owned(), sort, input, range));
        entry.or_insert_with_key(|(name, _, _, range)| {
            let range = range.clone();
            Box::leak(Box::new(Self {
                name: name.clone().leak(),
                module: "",
                location: None,
                kind: shape.kind(),
                shape,
                lengths: &[],
                place: None,
                input,
                posted: false,
                decimals: None,
                layout: Box::leak(Box::new(DeclaredRange::new(move || range.clone()))),
            }))
        })
    }

    /// The bounds of the declaration's `#[range]`, without those of its Rust type.
    #[cfg(feature = "serde")]
    pub(crate) fn written_bounds(
        &self,
    ) -> (
        std::ops::Bound<super::Number>,
        std::ops::Bound<super::Number>,
    ) {
        let range = self.layout.range();
        Domain::new(Kind::Real, [&range].into_iter())
            .bounds()
            .clone()
    }

    pub(super) fn part(
        &self,
        shape: &'static Shape,
        place: Place,
        layout: Layout,
    ) -> &'static Self {
        Box::leak(Box::new(Self {
            kind: shape.kind(),
            shape,
            place: Some(place),
            layout: Box::leak(Box::new(layout)),
            ..*self
        }))
    }

    #[inline]
    pub(crate) fn layout(&'static self) -> &'static Layout {
        self.layout.layout(self)
    }

    #[inline]
    pub(crate) fn domain(&'static self) -> &'static Domain {
        match self.kind {
            Kind::Bool => &TRUTH_VALUES,
            _ => &self.layout().domain,
        }
    }
}
