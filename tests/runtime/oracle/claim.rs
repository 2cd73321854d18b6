//! The oracle's formulas: what each means, and how it is written for the runtime.

use std::collections::BTreeSet;
use std::fmt;

use sbp_runtime::prelude::*;

use super::disguise::Disguise;
use super::{Name, Point};

#[derive(Clone)]
pub enum Claim {
    Is(Name, i64),
    /// A real against a whole number.
    Threshold(Name, Comparison, i64),
    /// A real against a whole-valued term, with the same arithmetic done to both.
    Disguised(Name, Comparison, Term, Vec<Disguise>),
    Compare(Term, Comparison, Term),
    Distinct(Vec<Term>),
    Not(Box<Claim>),
    And(Box<[Claim; 2]>),
    Or(Box<[Claim; 2]>),
    Implies(Box<[Claim; 2]>),
    Same(Box<[Claim; 2]>),
    If(Box<[Claim; 3]>),
    All(Vec<Claim>),
    Any(Vec<Claim>),
    AtMost(Term, Vec<Claim>),
    AtLeast(Term, Vec<Claim>),
}

#[derive(Clone)]
pub enum Term {
    Constant(i64),
    Variable(Name),
    Negated(Box<Term>),
    Abs(Box<Term>),
    Apply(Operator, Box<[Term; 2]>),
    If(Box<Claim>, Box<[Term; 2]>),
    Sum(Vec<Term>),
    Count(Vec<Claim>),
}

#[derive(Clone, Copy)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Min,
    Max,
}

impl Comparison {
    pub const ALL: [Self; 6] = [Self::Eq, Self::Ne, Self::Lt, Self::Le, Self::Gt, Self::Ge];

    fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Gt => left > right,
            Self::Ge => left >= right,
        }
    }
}

macro_rules! compared {
    ($left:expr, $comparison:expr, $right:expr) => {{
        let (left, right) = ($left, $right);
        match $comparison {
            Comparison::Eq => formula!(left == right),
            Comparison::Ne => formula!(left != right),
            Comparison::Lt => formula!(left < right),
            Comparison::Le => formula!(left <= right),
            Comparison::Gt => formula!(left > right),
            Comparison::Ge => formula!(left >= right),
        }
    }};
}

fn count(claims: &[Claim], at: &Point) -> i64 {
    claims.iter().filter(|claim| claim.holds(at)).count() as i64
}

fn formulas(claims: &[Claim]) -> Vec<Formula> {
    claims.iter().map(Claim::formula).collect()
}

impl Claim {
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn holds(&self, at: &Point) -> bool {
        match self {
            Self::Is(name, value) => at[*name] == *value,
            Self::Threshold(name, comparison, whole) => comparison.holds(at[*name], 2 * whole),
            Self::Disguised(name, comparison, whole, disguises) => {
                let sign = |disguise: &Disguise| if disguise.is_decreasing() { -1 } else { 1 };
                let sign: i64 = disguises.iter().map(sign).product();
                comparison.holds(sign * at[*name], sign * 2 * whole.value(at))
            }
            Self::Compare(left, comparison, right) => {
                comparison.holds(left.value(at), right.value(at))
            }
            Self::Distinct(terms) => {
                let values: BTreeSet<i64> = terms.iter().map(|term| term.value(at)).collect();
                values.len() == terms.len()
            }
            Self::Not(claim) => !claim.holds(at),
            Self::And(pair) => pair[0].holds(at) && pair[1].holds(at),
            Self::Or(pair) => pair[0].holds(at) || pair[1].holds(at),
            Self::Implies(pair) => !pair[0].holds(at) || pair[1].holds(at),
            Self::Same(pair) => pair[0].holds(at) == pair[1].holds(at),
            Self::If(parts) => parts[if parts[0].holds(at) { 1 } else { 2 }].holds(at),
            Self::All(claims) => claims.iter().all(|claim| claim.holds(at)),
            Self::Any(claims) => claims.iter().any(|claim| claim.holds(at)),
            Self::AtMost(most, claims) => count(claims, at) <= most.value(at),
            Self::AtLeast(least, claims) => count(claims, at) >= least.value(at),
        }
    }

    pub fn formula(&self) -> Formula {
        match self {
            Self::Is(name, value) => name.is(*value),
            Self::Threshold(name, comparison, whole) => compared!(name.real(), comparison, *whole),
            Self::Disguised(name, comparison, whole, disguises) => {
                let sides = [name.real().into(), formula!(whole.formula() + 0.0)];
                let [left, right] = sides.map(|side| {
                    (disguises.iter()).fold(side, |side, disguise| disguise.applied_to(&side))
                });
                compared!(left, comparison, right)
            }
            Self::Compare(left, comparison, right) => {
                compared!(left.formula(), comparison, right.formula())
            }
            Self::Distinct(terms) => formula!(distinct(terms.iter().map(Term::formula))),
            Self::Not(claim) => formula!(!claim.formula()),
            Self::And(pair) => formula!(pair[0].formula() && pair[1].formula()),
            Self::Or(pair) => formula!(pair[0].formula() || pair[1].formula()),
            Self::Implies(pair) => formula!(implies(pair[0].formula(), pair[1].formula())),
            Self::Same(pair) => formula!(pair[0].formula() == pair[1].formula()),
            Self::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(Self::formula);
                formula!(if condition { then } else { otherwise })
            }
            Self::All(claims) => formula!(all(formulas(claims))),
            Self::Any(claims) => formula!(any(formulas(claims))),
            Self::AtMost(most, claims) => formula!(at_most(most.formula(), formulas(claims))),
            Self::AtLeast(least, claims) => formula!(at_least(least.formula(), formulas(claims))),
        }
    }

    pub fn names(&self) -> BTreeSet<Name> {
        let of_all =
            |claims: &[Self]| -> BTreeSet<Name> { claims.iter().flat_map(Self::names).collect() };
        match self {
            Self::Is(name, _) | Self::Threshold(name, ..) => [*name].into(),
            Self::Disguised(name, _, whole, _) => &whole.names() | &[*name].into(),
            Self::Compare(left, _, right) => &left.names() | &right.names(),
            Self::Distinct(terms) => terms.iter().flat_map(Term::names).collect(),
            Self::Not(claim) => claim.names(),
            Self::And(pair) | Self::Or(pair) | Self::Implies(pair) | Self::Same(pair) => {
                of_all(&**pair)
            }
            Self::If(parts) => of_all(&**parts),
            Self::All(claims) | Self::Any(claims) => of_all(claims),
            Self::AtMost(limit, claims) | Self::AtLeast(limit, claims) => {
                &limit.names() | &of_all(claims)
            }
        }
    }

    /// The variables of each part that must hold, if the claim is to be `wanted`.
    pub fn names_by_conjunct(&self, wanted: bool) -> Vec<BTreeSet<Name>> {
        let parts: Vec<(&Self, bool)> = match (self, wanted) {
            (Self::Not(claim), _) => vec![(claim, !wanted)],
            (Self::And(pair), true) | (Self::Or(pair), false) => {
                pair.iter().zip([wanted; 2]).collect()
            }
            (Self::All(claims), true) | (Self::Any(claims), false) => {
                claims.iter().map(|claim| (claim, wanted)).collect()
            }
            _ => return vec![self.names()],
        };
        let split = |(part, wanted): (&Self, bool)| part.names_by_conjunct(wanted);
        parts.into_iter().flat_map(split).collect()
    }
}

impl Term {
    pub fn value(&self, at: &Point) -> i64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(name) => at[*name],
            Self::Negated(term) => -term.value(at),
            Self::Abs(term) => term.value(at).abs(),
            Self::Apply(operator, pair) => {
                let (left, right) = (pair[0].value(at), pair[1].value(at));
                match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left.checked_div(right).unwrap_or(0),
                    Operator::Remainder => left.checked_rem(right).unwrap_or(left),
                    Operator::Min => left.min(right),
                    Operator::Max => left.max(right),
                }
            }
            Self::If(condition, pair) => pair[usize::from(!condition.holds(at))].value(at),
            Self::Sum(terms) => terms.iter().map(|term| term.value(at)).sum(),
            Self::Count(claims) => count(claims, at),
        }
    }

    pub fn formula(&self) -> Formula<Int> {
        match self {
            Self::Constant(value) => formula!(*value),
            Self::Variable(name) => name.integer().into(),
            Self::Negated(term) => formula!(-term.formula()),
            Self::Abs(term) => formula!(abs(term.formula())),
            Self::Apply(operator, pair) => {
                let [left, right] = pair.each_ref().map(Self::formula);
                match operator {
                    Operator::Add => formula!(left + right),
                    Operator::Subtract => formula!(left - right),
                    Operator::Multiply => formula!(left * right),
                    Operator::Divide => formula!(left / right),
                    Operator::Remainder => formula!(left % right),
                    Operator::Min => formula!(min(left, right)),
                    Operator::Max => formula!(max(left, right)),
                }
            }
            Self::If(condition, pair) => {
                let [then, otherwise] = pair.each_ref().map(Self::formula);
                formula!(if condition.formula() { then } else { otherwise })
            }
            Self::Sum(terms) => formula!(sum(terms.iter().map(Self::formula))),
            Self::Count(claims) => formula!(sum(formulas(claims))),
        }
    }

    pub fn names(&self) -> BTreeSet<Name> {
        match self {
            Self::Constant(_) => BTreeSet::new(),
            Self::Variable(name) => [*name].into(),
            Self::Negated(term) | Self::Abs(term) => term.names(),
            Self::Apply(_, pair) => &pair[0].names() | &pair[1].names(),
            Self::If(condition, pair) => {
                &condition.names() | &(&pair[0].names() | &pair[1].names())
            }
            Self::Sum(terms) => terms.iter().flat_map(Self::names).collect(),
            Self::Count(claims) => claims.iter().flat_map(Claim::names).collect(),
        }
    }
}

impl fmt::Debug for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.formula().fmt(f)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.formula().fmt(f)
    }
}
