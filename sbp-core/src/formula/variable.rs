//! Variables, with and without their sort in the type.

use std::cell::Cell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::RangeBounds;
use std::sync::atomic::{AtomicU64, Ordering};

use super::domain::Domain;
use super::{Declaration, Expr, Formula, Kind, Location, Number, Numeric, Range, Sort, ValueOf};

thread_local! {
    static MADE_HERE: Cell<u64> = const { Cell::new(0) };
    /// Whether a scenario's code is running on this thread.
    pub(crate) static IN_SCENARIO: Cell<bool> = const { Cell::new(false) };
}

/// A variable of sort `S`, to which every event gives a value.
///
/// A `static` in `scenario!` declares one, and [`Var::new`] makes one at run
/// time. Outside a formula, `==` tells whether two `Var`s are the same variable.
pub struct Var<S> {
    variable: Variable,
    sort: PhantomData<fn() -> S>,
}

impl<S> Var<S> {
    /// The variable at `index` in a declaration. The index counts through an array's elements, the
    /// last dimension fastest.
    #[doc(hidden)]
    pub const fn declared(declaration: &'static Declaration, index: usize) -> Self {
        Self::from_variable(Variable {
            declaration,
            index: index as u64,
        })
    }

    pub(crate) const fn from_variable(variable: Variable) -> Self {
        Self {
            variable,
            sort: PhantomData,
        }
    }

    /// The variable's value in the previous event, and before the first event its default.
    pub fn previous(self) -> Formula<S> {
        Formula::from_expr(Expr::Var(self.variable.previous()))
    }

    /// The variable without its sort, as a rule sees it.
    pub const fn erased(self) -> Variable {
        self.variable
    }
}

impl<S: Sort> Var<S> {
    /// A new variable, distinct from every other whatever its name. Any text is a name.
    pub fn new(name: impl AsRef<str>) -> Self {
        Self::fresh(name.as_ref(), false, Range::full())
    }

    /// A new input, as `#[input]` declares.
    pub fn input(name: impl AsRef<str>) -> Self {
        Self::fresh(name.as_ref(), true, Range::full())
    }

    fn fresh(name: &str, input: bool, range: Range) -> Self {
        let declaration = Declaration::at_run_time::<S>(name, input, range);
        Self::from_variable(Variable::made(declaration, !IN_SCENARIO.get()))
    }
}

impl<S: Numeric> Var<S> {
    /// A new variable with bounds, as `#[range]` declares. An empty range is an error at the
    /// first yield that mentions the variable.
    pub fn with_range<T: ValueOf<S>>(name: impl AsRef<str>, range: impl RangeBounds<T>) -> Self {
        Self::fresh(name.as_ref(), false, Range::of(range))
    }

    /// A new input with bounds.
    pub fn input_with_range<T: ValueOf<S>>(
        name: impl AsRef<str>,
        range: impl RangeBounds<T>,
    ) -> Self {
        Self::fresh(name.as_ref(), true, Range::of(range))
    }
}

impl<S> Clone for Var<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Var<S> {}

impl<S> PartialEq for Var<S> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.variable == other.variable
    }
}

impl<S> Eq for Var<S> {}

impl<S> Hash for Var<S> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.variable.hash(state);
    }
}

impl<S> fmt::Display for Var<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.variable, f)
    }
}

impl<S> fmt::Debug for Var<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.variable, f)
    }
}

/// A variable of any sort. It prints as its name.
///
/// Its hash differs between processes, so never let a hash map's order decide anything.
#[derive(Clone, Copy)]
pub struct Variable {
    declaration: &'static Declaration,
    /// The place in an array, or the serial number of a variable made at run time.
    index: u64,
}

/// The bit that is set in the index of a variable which stands for another's previous value.
const PREVIOUS: u64 = 1 << 63;

impl Variable {
    /// Whether it has its value before the step: the host sets it, or it is a `previous()`.
    #[inline]
    pub fn is_input(self) -> bool {
        self.declaration.input || self.is_previous()
    }

    /// Whether only an outside event can move it from its default.
    #[inline]
    pub fn is_posted(self) -> bool {
        self.declaration.posted && !self.is_previous()
    }

    #[inline]
    pub(crate) fn is_previous(self) -> bool {
        self.index & PREVIOUS != 0
    }

    pub(crate) fn previous(self) -> Self {
        let index = self.index | PREVIOUS;
        Self { index, ..self }
    }

    /// The variable whose previous value this is.
    pub(crate) fn current(self) -> Self {
        let index = self.index & !PREVIOUS;
        Self { index, ..self }
    }

    #[inline]
    pub(crate) fn declaration(self) -> &'static Declaration {
        self.declaration
    }

    /// The variable with the same index under another declaration, such as that of a part or of the
    /// whole.
    #[inline]
    pub(crate) fn sibling(self, declaration: &'static Declaration) -> Self {
        Self {
            declaration,
            ..self
        }
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        self.declaration.kind
    }

    #[inline]
    pub(crate) fn domain(self) -> &'static Domain {
        match self.is_previous().then(|| self.rounding()).flatten() {
            Some(rounding) => &rounding.domain,
            None => self.declaration.domain(),
        }
    }

    pub(crate) fn location(self) -> Option<Location> {
        self.declaration.location
    }

    pub(crate) fn module(self) -> &'static str {
        self.declaration.module
    }

    /// A sort key that is the same in every process: declared variables in source order, and then
    /// the others in the order that they were made.
    pub(crate) fn rank(&self) -> impl Ord + use<> {
        let declared = self
            .location()
            .map(|at| (at, self.module(), self.declaration.name));
        let ordinal = self.declaration.place.map(|place| place.ordinal);
        (declared.is_none(), declared, self.index, ordinal)
    }

    /// `value` as a constant of this variable's sort.
    pub(crate) fn constant(self, value: Number) -> Expr {
        match self.kind() {
            Kind::Bool => Expr::Bool(!value.is_zero()),
            Kind::Enum(variants) => Expr::Variant(variants, value.to_i64().unwrap_or(0) as usize),
            Kind::Int | Kind::Real => Expr::Number(value),
        }
    }

    /// The formula that the variable is within its domain.
    pub(crate) fn bounds(self) -> Expr {
        match self.kind() {
            Kind::Bool => Expr::Bool(true),
            _ => self.domain().constrain(&Expr::Var(self)),
        }
    }

    /// How many variables the code of scenarios has made on this thread.
    pub(crate) fn made_here() -> u64 {
        MADE_HERE.get()
    }

    /// A variable for the runtime's own use.
    pub(crate) fn auxiliary(kind: Kind) -> Self {
        let declare = match kind {
            Kind::Bool => Declaration::at_run_time::<super::Bool>,
            Kind::Real => Declaration::at_run_time::<super::Real>,
            Kind::Int | Kind::Enum(_) => Declaration::at_run_time::<super::Int>,
        };
        Self::made(declare("", false, Range::full()), false)
    }

    /// Makes a variable with a new serial number, whose lowest bit says whether the host made it.
    pub(crate) fn made(declaration: &'static Declaration, by_host: bool) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        MADE_HERE.set(MADE_HERE.get() + u64::from(IN_SCENARIO.get()));
        let index = MADE.fetch_add(2, Ordering::Relaxed) | u64::from(by_host);
        let variable = Self { declaration, index };
        #[cfg(feature = "serde")]
        if by_host {
            super::made::note_made(variable);
        }
        variable
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_made_by_host(self) -> bool {
        self.location().is_none() && self.index & 1 == 1
    }

    #[cfg(feature = "serde")]
    pub(crate) fn index(self) -> u64 {
        self.index
    }
}

impl PartialEq for Variable {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.declaration, other.declaration) && self.index == other.index
    }
}

impl Eq for Variable {}

impl Hash for Variable {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        (std::ptr::from_ref(self.declaration).addr(), self.index).hash(state);
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_previous() {
            return f.pad(&format!("{}.previous()", self.current()));
        }
        let mut name = self.declaration.name.to_owned();
        let mut stride: usize = self.declaration.lengths.iter().product();
        for length in self.declaration.lengths {
            stride /= length;
            name += &format!("[{}]", self.index as usize / stride % length);
        }
        name += self.declaration.place.map_or("", |place| place.path);
        f.pad(&name)
    }
}

impl fmt::Debug for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
