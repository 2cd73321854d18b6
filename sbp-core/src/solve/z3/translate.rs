//! Formulas as z3 terms, with the meaning that the evaluator gives them.
//!
//! What z3 is given depends on how a formula is written, and never on which of its parts share
//! memory: a restored run must ask z3 exactly what the original did.

use std::hash::BuildHasher;
use std::time::Duration;

use foldhash::HashSet;
use z3::ast::{self, Ast, Bool, Dynamic};

use super::Failure;
use super::context::Context;
use super::terms::{self, TermMap, integer, negated, ordered, truth};
use crate::deadline;
use crate::formula::{Expr, Kind, Node, Number, Op, Variable};
use crate::solve::Claim;

/// z3 can take long to make a term deeper than this, and no interrupt reaches it there.
const DEEP: u32 = 256;

/// A formula with more nodes than this is costly to translate twice.
const LARGE: u32 = 64;

/// Up to this many formulas are counted by arithmetic, which can compare one count with another.
const FEW_COUNTED: usize = 64;

pub(super) struct Translator<'a> {
    context: &'a mut Context,
    /// Whether to count with z3's own cardinality constraints, which not every solver takes.
    cardinalities: bool,
    /// If wanted, an integer for each condition that picks between constants, which is 1 if it
    /// holds and else 0.
    indicators: Option<TermMap<Expr, Dynamic>>,
    /// The formulas that tie those integers to their conditions.
    definitions: Vec<Bool>,
    large: TermMap<Expr, Dynamic>,
    /// The hashes of the large sums that have been merged into another.
    merged: HashSet<u64>,
}

impl<'a> Translator<'a> {
    pub fn new(context: &'a mut Context) -> Self {
        Self {
            cardinalities: true,
            ..Self::arithmetic(context)
        }
    }

    pub fn arithmetic(context: &'a mut Context) -> Self {
        Self {
            context,
            cardinalities: false,
            indicators: None,
            definitions: Vec::new(),
            large: TermMap::default(),
            merged: HashSet::default(),
        }
    }

    /// For one claim with no quantifier. z3 can then bound a count by linear programming.
    pub fn relaxable(context: &'a mut Context) -> Self {
        Self {
            indicators: Some(TermMap::default()),
            ..Self::arithmetic(context)
        }
    }

    /// The claim, with `variables` within their ranges.
    pub fn claim(&mut self, claim: &Claim, variables: &[Variable]) -> Bool {
        let bounds = variables.iter().map(|variable| variable.bounds());
        let mut parts = vec![self.formula(&Expr::all(bounds.chain(claim.holds.iter().cloned())))];
        for (hidden, inner) in &claim.never {
            let denial = self.claim(inner, hidden).not();
            parts.push(terms::for_all(&self.context.constants(hidden), &denial));
        }
        parts.append(&mut self.definitions);
        Bool::and(&parts)
    }

    pub fn formula(&mut self, formula: &Expr) -> Bool {
        truth(&self.term(formula))
    }

    pub fn term(&mut self, expr: &Expr) -> Dynamic {
        match expr {
            Expr::Bool(value) => Bool::from_bool(*value).into(),
            Expr::Number(_) | Expr::Variant(..) => self.operand(expr, expr.is_real()),
            Expr::Var(variable) => self.context.constant(*variable),
            Expr::Node(node) => {
                let large = expr.size() > LARGE;
                if large && let Some(known) = self.large.get(expr) {
                    return known.clone();
                }
                let term = node.descend(|| self.node(expr, node));
                match expr.depth() > DEEP {
                    true => deadline::require(Duration::ZERO),
                    false => deadline::check(),
                }
                if large {
                    self.large.insert(expr.clone(), term.clone());
                }
                term
            }
        }
    }

    /// `expr`, made real if `real`.
    fn operand(&mut self, expr: &Expr, real: bool) -> Dynamic {
        match expr.constant().filter(|_| !expr.is_boolean()) {
            Some(value) => self.numeral(&value, real),
            None if real && !expr.is_real() => terms::real(&self.term(expr)).into(),
            None => self.term(expr),
        }
    }

    fn operands(&mut self, args: &[Expr], real: bool) -> Vec<Dynamic> {
        args.iter().map(|arg| self.operand(arg, real)).collect()
    }

    fn node(&mut self, whole: &Expr, node: &Node) -> Dynamic {
        let (op, args) = (node.op, &node.args[..]);
        let real = whole.is_real() || args.iter().any(Expr::is_real);
        match op {
            Op::And | Op::Or => return self.junction(args, whole.size(), op == Op::And).into(),
            Op::Add | Op::Sub => {
                let mut summands = Vec::new();
                self.summands(node, true, real, &mut summands);
                return terms::sum(&summands);
            }
            Op::If => {
                if let (Expr::Number(then), Expr::Number(otherwise)) = (&args[1], &args[2])
                    && self.indicators.is_some()
                {
                    return self.choice(&args[0], then, otherwise, real);
                }
                let (condition, branches) =
                    (self.formula(&args[0]), self.operands(&args[1..], real));
                return condition.ite(&branches[0], &branches[1]);
            }
            Op::AtMost | Op::AtLeast => return self.cardinality(op, &args[0], &args[1..]).into(),
            Op::Distinct if args.len() < 2 => return Bool::from_bool(true).into(),
            _ => {}
        }
        match (op, &self.operands(args, real)[..]) {
            (Op::Not, [a]) => truth(a).not().into(),
            (Op::Neg, [a]) => negated(a),
            (Op::Implies, [a, b]) => truth(a).implies(truth(b)).into(),
            (Op::Eq, [a, b]) => a.eq(b).into(),
            (Op::Ne, [a, b]) => a.eq(b).not().into(),
            (Op::Lt | Op::Le | Op::Gt | Op::Ge, [a, b]) => ordered(op, a, b).into(),
            (Op::Mul, factors) => terms::product(factors),
            (Op::Distinct, terms) => Dynamic::distinct(terms).into(),
            (Op::Abs, [a]) => self.is_nonnegative(a, real).ite(a, &negated(a)),
            (Op::Min, [a, b]) => ordered(Op::Le, a, b).ite(a, b),
            (Op::Max, [a, b]) => ordered(Op::Le, a, b).ite(b, a),
            (Op::Div | Op::Quotient | Op::Remainder, [a, b]) => self.division(op, a, b, &args[1]),
            _ => {
                let reason = format!("{op:?} cannot be given to it");
                self.context.failure = Some(Failure::Broken(reason));
                self.numeral(&Number::ZERO, real)
            }
        }
    }

    /// One of two constants, as a linear term in an indicator.
    fn choice(
        &mut self,
        condition: &Expr,
        then: &Number,
        otherwise: &Number,
        real: bool,
    ) -> Dynamic {
        if let Some((Op::Not, [denied])) = condition.parts()
            && !matches!(denied.parts(), Some((Op::Not, _)))
        {
            return self.choice(denied, otherwise, then, real);
        }
        let mut indicator = self.indicator(condition);
        if real {
            indicator = terms::real(&indicator).into();
        }
        let rise = terms::product(&[self.numeral(&then.minus(otherwise), real), indicator]);
        terms::sum(&[self.numeral(otherwise, real), rise])
    }

    fn indicator(&mut self, condition: &Expr) -> Dynamic {
        if let Some(known) = self.indicators.get_or_insert_default().get(condition) {
            return known.clone();
        }
        let (holds, indicator) = (self.formula(condition), self.context.auxiliary(Kind::Int));
        let value = integer(&indicator);
        (self.definitions).extend([value.ge(0), value.le(1), value.ge(1).eq(holds)]);
        (self.indicators.get_or_insert_default()).insert(condition.clone(), indicator.clone());
        indicator
    }

    /// A whole chain of `&&`, or of `||`, as one term. z3 is slow on a deep one.
    fn junction(&mut self, args: &[Expr], size: u32, conjunction: bool) -> Bool {
        let mut parts = Vec::new();
        for arg in args {
            arg.for_each_conjunct(conjunction, &mut |part, value| {
                parts.push((part, value == conjunction))
            });
        }
        if size > LARGE {
            // The walk has left out some repeats, by where they lie in memory.
            let mut met = HashSet::default();
            parts.retain(|part| met.insert(*part));
        }
        let signed = |(part, positive)| match positive {
            true => self.formula(part),
            false => self.formula(part).not(),
        };
        let parts = Vec::from_iter(parts.into_iter().map(signed));
        match conjunction {
            true => terms::all(&parts),
            false => terms::any(&parts),
        }
    }

    /// A whole chain of `+` and `-`, as the terms of one sum.
    fn summands(&mut self, sum: &Node, positive: bool, real: bool, terms: &mut Vec<Dynamic>) {
        for (place, arg) in sum.args.iter().enumerate() {
            let positive = positive == (place == 0 || sum.op == Op::Add);
            match arg {
                Expr::Node(inner)
                    if matches!(inner.op, Op::Add | Op::Sub) && self.may_merge(arg) =>
                {
                    inner.descend(|| self.summands(inner, positive, real, terms));
                }
                _ if positive => terms.push(self.operand(arg, real)),
                _ => terms.push(negated(&self.operand(arg, real))),
            }
        }
    }

    /// A large sum is merged only once, since it may occur exponentially often.
    fn may_merge(&mut self, sum: &Expr) -> bool {
        sum.size() <= LARGE || self.merged.insert(self.large.hasher().hash_one(sum))
    }

    /// z3 rounds down and leaves a zero divisor open. Ours rounds toward zero, and is total.
    fn division(
        &mut self,
        op: Op,
        dividend: &Dynamic,
        divisor: &Dynamic,
        written: &Expr,
    ) -> Dynamic {
        let zero = self.numeral(&Number::ZERO, op == Op::Div);
        let by_zero = if op == Op::Remainder { dividend } else { &zero };
        let constant = written.constant();
        if constant.as_ref().is_some_and(Number::is_zero) {
            return by_zero.clone();
        }
        let divide = |size: &Dynamic| match op {
            Op::Div => Dynamic::from(terms::real(size).div(terms::real(divisor))),
            Op::Quotient => integer(size).div(integer(divisor)).into(),
            _ => integer(size).modulo(integer(divisor)).into(),
        };
        let mut result = divide(dividend);
        if op != Op::Div {
            let if_negative = negated(&divide(&negated(dividend)));
            result = (self.is_nonnegative(dividend, false)).ite(&result, &if_negative);
        }
        match constant {
            Some(_) => result,
            None => divisor.eq(&zero).ite(by_zero, &result),
        }
    }

    fn is_nonnegative(&mut self, term: &Dynamic, real: bool) -> Bool {
        ordered(Op::Ge, term, &self.numeral(&Number::ZERO, real))
    }

    fn cardinality(&mut self, op: Op, limit: &Expr, formulas: &[Expr]) -> Bool {
        let small = (limit.constant()).and_then(|limit| u32::try_from(limit.to_i64()?).ok());
        let is_native = |limit: &u32| {
            self.cardinalities
                && (1..formulas.len()).contains(&(*limit as usize))
                && (*limit == 1 || formulas.len() > FEW_COUNTED)
        };
        let Some(limit) = small.filter(is_native) else {
            let comparison = if op == Op::AtMost { Op::Le } else { Op::Ge };
            let count = Expr::sum(formulas.iter().cloned());
            return self.formula(&Expr::binary(comparison, count, limit.clone()));
        };
        let formulas = Vec::from_iter(formulas.iter().map(|it| self.formula(it)));
        match op {
            Op::AtMost => ast::atmost(&formulas, limit),
            _ => ast::atleast(&formulas, limit),
        }
    }

    fn numeral(&mut self, value: &Number, real: bool) -> Dynamic {
        (self.context).numeral(value, if real { Kind::Real } else { Kind::Int })
    }
}
