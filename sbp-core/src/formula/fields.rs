//! Field access and indexing on a variable or a term, as in `pose.x` and `board[2]`. Rust itself
//! does both: a `Var<Pose>` derefs to a struct that has a `Var` for each field.

use std::any::{Any, TypeId};
use std::ops::Deref;
use std::sync::{LazyLock, OnceLock, PoisonError, RwLock};

use foldhash::HashMap;

use super::{Expr, Formula, Sort, Var, Variable};

/// A sort that is a struct or an array. `Parts` has the same fields or elements, each in a
/// [`Holder`].
#[doc(hidden)]
pub trait Product: 'static {
    type Parts<H: Holder>: Send + Sync + 'static;

    fn parts<H: Holder>(whole: &Expr) -> Self::Parts<H>;
}

/// The wrapper of each part: `Var` for the parts of a variable, and `View` for those of a term.
#[doc(hidden)]
pub trait Holder: 'static {
    type Of<S: 'static>: Send + Sync + 'static;

    fn part<S: 'static>(whole: &Expr, index: usize) -> Self::Of<S>;
}

impl Holder for Var<()> {
    type Of<S: 'static> = Var<S>;

    fn part<S: 'static>(whole: &Expr, index: usize) -> Var<S> {
        match whole.part(index) {
            Expr::Var(part) => Var::from_variable(part),
            _ => unreachable!("the parts of a variable are variables"),
        }
    }
}

impl Holder for View<()> {
    type Of<S: 'static> = View<S>;

    fn part<S: 'static>(whole: &Expr, index: usize) -> View<S> {
        Formula::from_expr(whole.part(index)).into()
    }
}

impl<T: 'static, const N: usize> Product for [T; N] {
    type Parts<H: Holder> = [H::Of<T>; N];

    fn parts<H: Holder>(whole: &Expr) -> Self::Parts<H> {
        std::array::from_fn(|index| H::part(whole, index))
    }
}

/// The parts of `variable`. A `Var` is `Copy` and has nowhere to keep them, so they are made once
/// and never freed.
fn parts_of<S: Product>(variable: Variable) -> &'static S::Parts<Var<()>> {
    type Known = HashMap<(Variable, TypeId), &'static (dyn Any + Send + Sync)>;
    static KNOWN: LazyLock<RwLock<Known>> = LazyLock::new(RwLock::default);

    let key = (variable, TypeId::of::<S>());
    let known = (KNOWN
        .read()
        .unwrap_or_else(PoisonError::into_inner)
        .get(&key))
    .copied();
    let parts = known.unwrap_or_else(|| {
        let parts = Box::new(S::parts::<Var<()>>(&Expr::Var(variable)));
        let mut known = KNOWN.write().unwrap_or_else(PoisonError::into_inner);
        *known.entry(key).or_insert_with(|| Box::leak(parts))
    });
    parts.downcast_ref().expect("the key has the type")
}

/// The fields of a struct or the elements of an array, each as a `Var`.
impl<S: Product> Deref for Var<S> {
    type Target = S::Parts<Var<()>>;

    fn deref(&self) -> &Self::Target {
        parts_of::<S>(self.erased())
    }
}

/// A term whose fields can be named. `Formula` itself has no `Deref`: its sort is often inferred
/// late, and until then Rust could call no method on it.
#[doc(hidden)]
pub struct View<S> {
    pub(crate) term: Formula<S>,
    parts: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl<S: Product> Deref for View<S> {
    type Target = S::Parts<View<()>>;

    fn deref(&self) -> &Self::Target {
        let make = || Box::new(S::parts::<View<()>>(self.term.expr())) as _;
        (self.parts.get_or_init(make).downcast_ref()).expect("the sort decides the type")
    }
}

impl<S> From<Formula<S>> for View<S> {
    fn from(term: Formula<S>) -> Self {
        let parts = OnceLock::new();
        Self { term, parts }
    }
}

impl<S> Clone for View<S> {
    fn clone(&self) -> Self {
        self.term.clone().into()
    }
}

/// What has a value of sort `S` in an event: a `Var<S>`, or for an array `S` an array of variables.
#[diagnostic::on_unimplemented(
    message = "expected a variable, found a `{Self}`",
    note = "a formula is read with `event.holds(…)`, and a term with `event.exact(…)`"
)]
pub trait VarOf<S> {
    #[doc(hidden)]
    fn for_each_variable(&self, visit: &mut impl FnMut(Variable));

    #[doc(hidden)]
    fn term(&self) -> Expr;
}

#[diagnostic::do_not_recommend]
impl<S> VarOf<S> for Var<S> {
    fn for_each_variable(&self, visit: &mut impl FnMut(Variable)) {
        visit(self.erased());
    }

    fn term(&self) -> Expr {
        Expr::Var(self.erased())
    }
}

#[diagnostic::do_not_recommend]
impl<S: Sort<Value = S>, V: VarOf<S>, const N: usize> VarOf<[S; N]> for [V; N] {
    fn for_each_variable(&self, visit: &mut impl FnMut(Variable)) {
        self.iter().for_each(|it| it.for_each_variable(visit));
    }

    fn term(&self) -> Expr {
        Expr::array(<[S; N]>::SHAPE, self.iter().map(V::term))
    }
}
