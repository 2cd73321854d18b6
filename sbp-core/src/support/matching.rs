//! `match`, `matches!` and `if let` in a formula: Rust's own on a Rust value, and a term on a
//! variable.
//!
//! Each pattern is given twice: in a closure, which Rust runs on a value and which otherwise only
//! gives the bindings their types, and as a [`Pattern`].

use std::marker::PhantomData;

use smallvec::SmallVec;

use super::logic::{Condition, RustIf, branches, condition};
use super::operand::Term;
use super::{falls_back, never};
use crate::formula::{
    ArmClause, Bool, Expr, Formula, Operand, Pattern, Shape, Sort, Symbolic, Syntax, Truth,
};

pub struct MaybeText<'a, T: ?Sized>(MaybeTerm<'a, T>);
pub struct MaybeTerm<'a, T: ?Sized>(ValueSubject<'a, T>);
pub struct ValueSubject<'a, T: ?Sized> {
    value: &'a T,
}
falls_back!(['a, T: ?Sized] MaybeText<'a, T> => MaybeTerm<'a, T>);
falls_back!(['a, T: ?Sized] MaybeTerm<'a, T> => ValueSubject<'a, T>);

/// A term whose patterns are those of a `V`.
pub struct TermSubject<V>(Expr, &'static Shape, PhantomData<V>);

/// The probe for what is matched: a string term, any other term, or a Rust value.
#[inline]
pub fn subject<T: ?Sized>(value: &T) -> MaybeText<'_, T> {
    MaybeText(MaybeTerm(ValueSubject { value }))
}

/// A string term is matched as a `&str`, since that is the type of Rust's string patterns.
impl<T: Symbolic + Operand<Sort = String> + ?Sized> MaybeText<'_, T> {
    #[inline]
    pub fn classify(&self) -> TermSubject<&'static str> {
        TermSubject(self.value.expr(), String::SHAPE, PhantomData)
    }
}

impl<T: Symbolic + Operand<Sort: Sort> + ?Sized> MaybeTerm<'_, T> {
    #[inline]
    pub fn classify(&self) -> TermSubject<<T::Sort as Sort>::Value> {
        TermSubject(self.value.expr(), <T::Sort>::SHAPE, PhantomData)
    }
}

impl<T: ?Sized> ValueSubject<'_, T> {
    #[inline]
    pub fn classify(&self) -> Self {
        Self { value: self.value }
    }
}

/// A pattern as it was written, with the names of its bindings.
pub struct Written<const N: usize>(
    pub &'static str,
    pub [&'static str; N],
    pub &'static Pattern,
);

/// What a pattern demands, and its bindings. There are none if the pattern is known not to fit.
pub type Tested<T, B> = (PatternTest<T>, Option<B>);

pub struct PatternTest<T>(Option<Box<(Expr, ArmClause)>>, PhantomData<T>);

impl<'a, T: ?Sized> ValueSubject<'a, T> {
    #[inline]
    pub fn test<B, C, const N: usize>(
        &self,
        fit: impl FnOnce(&'a T) -> Option<B>,
        _: Written<N>,
        _: impl FnOnce() -> C,
    ) -> Tested<bool, B> {
        (PatternTest(None, PhantomData), fit(self.value))
    }

    /// A subject for a `match` that is never run, in which rustc looks for missing cases.
    pub fn sample_value(&self) -> Box<T> {
        never()
    }
}

impl<V: 'static> TermSubject<V> {
    #[inline]
    pub fn test<B: Bindings, const N: usize, const M: usize>(
        &self,
        _: impl FnOnce(&'static V) -> Option<B>,
        Written(text, names, pattern): Written<N>,
        constants: impl FnOnce() -> [Expr; M],
    ) -> Tested<Term<Bool>, B::Terms> {
        let (formula, clause, bound) = test(&self.0, self.1, (text, &names, pattern), &constants());
        let terms = (!matches!(formula, Expr::Bool(false))).then(|| B::terms(&bound));
        (
            PatternTest(Some(Box::new((formula, clause))), PhantomData),
            terms,
        )
    }

    pub fn sample_value(&self) -> Box<V> {
        never()
    }
}

/// The part of [`TermSubject::test`] that is not generic, and so is compiled once and not for each
/// pattern.
#[inline]
fn test(
    subject: &Expr,
    shape: &Shape,
    (text, names, pattern): (&'static str, &[&'static str], &Pattern),
    constants: &[Expr],
) -> (Expr, ArmClause, Vec<Expr>) {
    let mut places = SmallVec::<[_; 4]>::new();
    names.iter().for_each(|_| places.push(None));
    let formula = pattern.test(subject, shape, constants, &mut places);
    let (mut bound, mut bindings) = (Vec::new(), Vec::new());
    for (name, term) in names.iter().zip(places.iter().flatten()) {
        bound.push(term.clone());
        bindings.push((*name, term.clone()));
    }
    let clause = ArmClause::Pattern {
        subject: subject.clone(),
        text,
        bindings,
    };
    (formula, clause, bound)
}

/// A pattern's bindings, as a list of nested pairs.
pub trait Bindings {
    type Terms;

    fn terms(bound: &[Expr]) -> Self::Terms;
}

impl Bindings for () {
    type Terms = ();

    fn terms(_: &[Expr]) {}
}

impl<T: Operand<Sort: Sort>, Rest: Bindings> Bindings for (T, Rest) {
    type Terms = (<T::Sort as Sort>::Binding, Rest::Terms);

    fn terms(bound: &[Expr]) -> Self::Terms {
        let first = Formula::from_expr(bound[0].clone());
        (first.into(), Rest::terms(&bound[1..]))
    }
}

/// The conditions of one arm, as far as they have been evaluated.
pub struct Arm<T>(ArmState, PhantomData<T>);

/// An [`Arm`] without its type. `conditions` is `None` until a term adds one, and a Rust value
/// never does. The box keeps the generated code small.
struct ArmState {
    missed: bool,
    conditions: Option<Box<Conditions>>,
}

#[derive(Default)]
struct Conditions {
    conjuncts: SmallVec<[Expr; 2]>,
    clauses: Vec<ArmClause>,
}

impl ArmState {
    fn and(mut self, formula: Expr, clause: ArmClause) -> Self {
        let conditions = self.conditions.get_or_insert_default();
        match formula {
            Expr::Bool(holds) => self.missed |= !holds,
            formula => conditions.conjuncts.push(formula),
        }
        conditions.clauses.push(clause);
        self
    }

    fn guard(mut self, guard: Expr) -> Self {
        match guard {
            Expr::Bool(holds) => self.missed |= !holds,
            guard => return self.and(guard.clone(), ArmClause::Guard(guard)),
        }
        self
    }

    fn formula(&self) -> Expr {
        match &self.conditions {
            Some(it) if let (false, [only]) = (self.missed, &it.conjuncts[..]) => only.clone(),
            Some(conditions) if !self.missed => Expr::all(conditions.conjuncts.iter().cloned()),
            _ => Expr::Bool(!self.missed),
        }
    }
}

impl Arm<bool> {
    #[inline]
    pub fn start() -> Self {
        Self::new(false)
    }

    #[inline]
    pub fn taken_if(is_taken: bool) -> Self {
        Self::new(!is_taken)
    }

    /// No arm is tried after one that a Rust value fits. The empty type tells the borrow checker
    /// so.
    #[inline]
    pub fn go_on(&self) -> std::convert::Infallible {
        never()
    }
}

impl Arm<Term<Bool>> {
    #[inline]
    pub fn go_on(&self) {}
}

impl<T> Arm<T> {
    #[inline]
    fn new(missed: bool) -> Self {
        let conditions = None;
        Self(ArmState { missed, conditions }, PhantomData)
    }

    /// An arm that no event can take, paired with the `None` that stands for its value.
    #[inline]
    pub fn missed<V>() -> (Self, Option<V>) {
        (Self::new(true), None)
    }

    #[inline]
    pub fn is_missed(&self) -> bool {
        self.0.missed
    }

    /// Whether a later arm may be taken.
    pub fn may_miss(&self) -> bool {
        self.0.missed || (self.0.conditions.as_ref()).is_some_and(|it| !it.conjuncts.is_empty())
    }
}

impl<T: Truth> Arm<T> {
    pub fn fits<U: Truth>(self, test: PatternTest<U>) -> Arm<T::With<U>> {
        match test.0 {
            Some(test) => Arm(self.0.and(test.0, test.1), PhantomData),
            None => Arm(self.0, PhantomData),
        }
    }

    pub fn guard<U: Truth>(self, guard: Condition<U>) -> Arm<T::With<U>> {
        Arm(self.0.guard(guard.into_expr()), PhantomData)
    }

    pub fn condition(&self) -> Condition<T::Truth> {
        condition(&T::from_expr(self.0.formula()))
    }

    pub fn into_clauses(self) -> Option<Vec<ArmClause>> {
        let clauses = self.0.conditions.map(|it| it.clauses);
        (!self.0.missed).then(|| clauses.unwrap_or_default())
    }
}

/// The choice between an arm's value and that of the later arms, or `None` if none of them can be
/// taken.
pub fn choose<T: Truth, A, B>(
    arm: &Arm<T>,
    value: Option<A>,
    later: Option<B>,
) -> Option<RustIf<T::Truth, A, B>> {
    (value.is_some() || later.is_some()).then(|| branches(value, later, arm.condition()))
}

#[inline]
pub fn chosen<T>(value: Option<T>) -> T {
    value.expect("the arms cover every case")
}

pub struct MaybeWritten<'a, T>(Unwritten, &'a T);
pub struct Unwritten;
falls_back!(['a, T] MaybeWritten<'a, T> => Unwritten);

/// The probe for the value of the whole `match`. A term is marked to print as it was written.
#[inline]
pub fn outcome<T>(value: &T) -> MaybeWritten<'_, T> {
    MaybeWritten(Unwritten, value)
}

impl<S> MaybeWritten<'_, Term<S>> {
    #[inline]
    pub fn written_as<const N: usize>(&self, syntax: Syntax, arms: [Option<Vec<ArmClause>>; N]) {
        let arms: Vec<_> = arms.into_iter().flatten().collect();
        let is_pattern = |clause: &ArmClause| matches!(clause, ArmClause::Pattern { .. });
        if arms.iter().flatten().any(is_pattern) && (arms.len() > 1 || syntax == Syntax::Matches) {
            self.1.put(self.1.take().written_as(syntax, arms));
        }
    }
}

impl Unwritten {
    #[inline]
    pub fn written_as<const N: usize>(&self, _: Syntax, _: [Option<Vec<ArmClause>>; N]) {}
}

/// Passes a pattern's constants through, which gives an empty list its type.
#[inline]
pub fn constants<const N: usize>(constants: [Expr; N]) -> [Expr; N] {
    constants
}

pub struct MaybeConstant<'a, T>(OtherConstant, &'a T);
pub struct OtherConstant;
falls_back!(['a, T] MaybeConstant<'a, T> => OtherConstant);

/// The probe for a constant in a pattern. A constant that is no operand can only be matched with a
/// Rust value, where it is never asked for.
#[inline]
pub fn constant<T>(value: &T) -> MaybeConstant<'_, T> {
    MaybeConstant(OtherConstant, value)
}

impl<T: Operand> MaybeConstant<'_, T> {
    #[inline]
    pub fn in_pattern(&self) -> Expr {
        self.1.expr()
    }
}

impl OtherConstant {
    #[inline]
    pub fn in_pattern(&self) -> Expr {
        never()
    }
}
