//! Counts of conditions, and `distinct` over small ranges, as z3's pseudo-Boolean constraints.
//!
//! On a roster or a puzzle these are many times as quick as arithmetic. But they cannot compare
//! one count with another, so they can take exponential time where arithmetic takes none. They
//! are therefore tried only on large questions, and with limited effort.

use std::collections::BTreeMap;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use z3::ast::Bool;

use super::terms;
use super::translate::Translator;
use crate::formula::{Expr, Kind, Number, Op, Variable};
use crate::solve::budgets;

/// With fewer counted conditions than this, arithmetic is quick enough.
const MANY: usize = 300;
/// The most values of a variable in a `distinct`.
const MAX_VALUES: usize = 256;
/// So many weights of 16 bits add up within the 32 bits that z3 has for them.
const MAX_TERMS: usize = 1 << 15;

/// A conjunct that has a pseudo-Boolean form.
enum Count<'a> {
    /// The total weight of the conditions that hold is compared with a limit by `<=`, `==` or `>=`.
    Weighted(Vec<(&'a Expr, i32)>, Op, i32),
    /// For each value, the variables of a `distinct` whose terms can take it, each with the value
    /// that it then has itself.
    Distinct(BTreeMap<i64, Vec<(Variable, i64)>>),
}

/// The effort that the pseudo-Boolean forms of these formulas deserve, if any.
pub(super) fn effort<'a>(formulas: impl Iterator<Item = &'a Expr>) -> Option<u32> {
    let size = |(conjunct, holds)| match Count::of(conjunct, holds) {
        // The other translation has this form too.
        Some(Count::Weighted(_, Op::Le, 1)) | None => 0,
        Some(Count::Weighted(terms, ..)) => terms.len(),
        Some(Count::Distinct(takers)) => takers.values().map(Vec::len).sum(),
    };
    let conditions: usize = conjuncts(formulas).into_iter().map(size).sum();
    (conditions >= MANY).then(|| u32::try_from(conditions * budgets::EFFORT_PER_CONDITION).ok())?
}

/// The formula, with each conjunct that has a pseudo-Boolean form in that form.
pub(super) fn translate(formula: &Expr, translator: &mut Translator<'_>) -> Bool {
    let parts = conjuncts([formula].into_iter()).into_iter();
    let parts = parts.map(|(conjunct, holds)| match Count::of(conjunct, holds) {
        Some(count) => count.translate(translator),
        None => translator.formula(&conjunct.signed(holds)),
    });
    terms::all(&Vec::from_iter(parts))
}

/// Each once, since a walk skips some repeats by where they lie in memory.
fn conjuncts<'a>(
    formulas: impl Iterator<Item = &'a Expr>,
) -> IndexSet<(&'a Expr, bool), RandomState> {
    let mut conjuncts = IndexSet::default();
    for formula in formulas {
        formula.for_each_conjunct(true, &mut |part, holds| _ = conjuncts.insert((part, holds)));
    }
    conjuncts
}

impl<'a> Count<'a> {
    fn of(conjunct: &'a Expr, holds: bool) -> Option<Self> {
        let (op, terms, limit): (_, Vec<_>, _) = match conjunct.parts()? {
            (Op::Distinct, terms) if holds => return Self::distinct(terms),
            (op @ (Op::AtMost | Op::AtLeast), [Expr::Number(limit), conditions @ ..]) => {
                let op = if op == Op::AtMost { Op::Le } else { Op::Ge };
                (op, conditions.iter().map(|it| (it, 1)).collect(), limit)
            }
            (op, [sum, Expr::Number(limit)]) => match sum.parts()? {
                (Op::Add, terms) => (
                    op,
                    terms.iter().map(weighted).collect::<Option<_>>()?,
                    limit,
                ),
                _ => return None,
            },
            _ => return None,
        };
        let limit = small(limit).filter(|_| (1..=MAX_TERMS).contains(&terms.len()))?;
        let (op, limit) = match (op, holds) {
            (Op::Eq, true) | (Op::Ne, false) => (Op::Eq, limit),
            (Op::Le, true) | (Op::Gt, false) => (Op::Le, limit),
            (Op::Ge, true) | (Op::Lt, false) => (Op::Ge, limit),
            (Op::Lt, true) | (Op::Ge, false) => (Op::Le, limit - 1),
            (Op::Gt, true) | (Op::Le, false) => (Op::Ge, limit + 1),
            _ => return None,
        };
        Some(Self::Weighted(terms, op, limit))
    }

    /// `None` if there are values to spare, since arithmetic then has no trouble.
    fn distinct(terms: &[Expr]) -> Option<Self> {
        let mut takers = BTreeMap::<_, Vec<_>>::new();
        for term in terms {
            let (variable, offset) = shifted_variable(term)?;
            for value in variable.domain().values(MAX_VALUES.min(2 * terms.len()))? {
                let value = i64::from(small(&value)?);
                (takers.entry(value + i64::from(offset)).or_default()).push((variable, value));
            }
        }
        (takers.len() <= 2 * terms.len()).then_some(Self::Distinct(takers))
    }

    /// It means the same as the conjunct while the variables are within their ranges.
    fn translate(&self, translator: &mut Translator<'_>) -> Bool {
        match self {
            Self::Weighted(terms, op, limit) => {
                let conditions = Vec::from_iter(terms.iter().map(|it| translator.formula(it.0)));
                let terms = Vec::from_iter(conditions.iter().zip(terms.iter().map(|it| it.1)));
                match op {
                    Op::Le => Bool::pb_le(&terms, *limit),
                    Op::Ge => Bool::pb_ge(&terms, *limit),
                    _ => Bool::pb_le(&terms, *limit) & Bool::pb_ge(&terms, *limit),
                }
            }
            Self::Distinct(takers) => {
                // z3 propagates two bounds much better than one equation.
                let mut takes = |(variable, value): &(Variable, i64)| {
                    let variable = terms::integer(&translator.term(&Expr::Var(*variable)));
                    variable.le(*value) & variable.le(value - 1).not()
                };
                let once = |takers: &Vec<_>| {
                    z3::ast::atmost(&Vec::from_iter(takers.iter().map(&mut takes)), 1)
                };
                terms::all(&Vec::from_iter(takers.values().map(once)))
            }
        }
    }
}

fn small(number: &Number) -> Option<i32> {
    i16::try_from(number.to_i64()?).ok().map(i32::from)
}

/// A term that is a positive weight if a condition holds, and else zero.
fn weighted(term: &Expr) -> Option<(&Expr, i32)> {
    match term.parts()? {
        (Op::If, [condition, Expr::Number(weight), Expr::Number(zero)]) if zero.is_zero() => {
            Some((condition, small(weight).filter(|weight| *weight > 0)?))
        }
        _ => None,
    }
}

/// A whole variable plus a constant.
fn shifted_variable(term: &Expr) -> Option<(Variable, i32)> {
    let (variable, offset) = match (term, term.parts()) {
        (Expr::Var(variable), _) => (variable, 0),
        (_, Some((Op::Add, [Expr::Var(variable), Expr::Number(offset)])))
        | (_, Some((Op::Add, [Expr::Number(offset), Expr::Var(variable)]))) => {
            (variable, small(offset)?)
        }
        (_, Some((Op::Sub, [Expr::Var(variable), Expr::Number(offset)]))) => {
            (variable, -small(offset)?)
        }
        _ => return None,
    };
    matches!(variable.kind(), Kind::Int | Kind::Enum(_)).then_some((*variable, offset))
}
