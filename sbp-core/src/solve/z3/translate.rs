//! Formulas as z3 terms, with the meaning that the evaluator gives them.
//!
//! What z3 is given depends on how a formula is written, and never on which of its parts share
//! memory: a restored run must ask z3 exactly what the original did.

use std::ffi::c_uint;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};
use z3_sys::*;

use super::Failure;
use super::context::{Context, count};
use crate::formula::{Expr, Kind, Node, Number, Op, Variable};
use crate::solve::Claim;

/// z3 can take long to make a term deeper than this, and no interrupt reaches it there.
const DEEP: u32 = 256;

/// A formula with more nodes than this is costly to translate twice.
const LARGE: u32 = 64;

/// Up to this many formulas are counted by arithmetic, which can compare one count with another.
const FEW_COUNTED: u32 = 64;

type TermResult = Result<Z3_ast, Failure>;
type Unary = unsafe extern "C" fn(Z3_context, Z3_ast) -> Option<Z3_ast>;
type Binary = unsafe extern "C" fn(Z3_context, Z3_ast, Z3_ast) -> Option<Z3_ast>;
type Variadic = unsafe extern "C" fn(Z3_context, c_uint, *const Z3_ast) -> Option<Z3_ast>;

pub(super) struct Translator<'a> {
    context: &'a mut Context,
    /// Whether to count with z3's own cardinality constraints, which not every solver takes.
    cardinalities: bool,
    /// If wanted, an integer for each condition that picks between constants, which is 1 if it
    /// holds and else 0.
    indicators: Option<HashMap<Z3_ast, Z3_ast>>,
    /// What makes those integers so.
    definitions: Vec<Z3_ast>,
    large: HashMap<Expr, Z3_ast>,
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
            large: HashMap::default(),
            merged: HashSet::default(),
        }
    }

    /// For one claim with no quantifier. z3 can then bound a count by linear programming.
    pub fn relaxable(context: &'a mut Context) -> Self {
        Self {
            indicators: Some(HashMap::default()),
            ..Self::arithmetic(context)
        }
    }

    /// The claim, with `variables` within their ranges.
    pub fn claim(&mut self, claim: &Claim, variables: &[Variable]) -> TermResult {
        let bounds = variables.iter().map(|variable| variable.bounds());
        let mut parts = vec![self.term(&Expr::all(bounds.chain(claim.holds.iter().cloned())))?];
        for (hidden, inner) in &claim.never {
            let inner = self.claim(inner, hidden)?;
            let denial = self.unary(Z3_mk_not, inner)?;
            parts.push(self.for_all(hidden, denial)?);
        }
        parts.append(&mut self.definitions);
        self.variadic(Z3_mk_and, &parts)
    }

    pub fn term(&mut self, expr: &Expr) -> TermResult {
        match expr {
            Expr::Bool(value) => {
                let make = if *value { Z3_mk_true } else { Z3_mk_false };
                // SAFETY: see the note in `context`.
                self.context.keep(unsafe { make(self.context.raw) })
            }
            Expr::Number(_) | Expr::Variant(..) => self.operand(expr, expr.is_real()),
            Expr::Var(variable) => Ok(self.context.constant(*variable)?.0),
            Expr::Node(node) => {
                crate::deadline::check();
                let large = expr.size() > LARGE;
                if large && let Some(known) = self.large.get(expr) {
                    return Ok(*known);
                }
                let term = node.descend(|| self.node(expr, node))?;
                if expr.depth() > DEEP && self.context.is_overdue() {
                    return Err(Failure::Timeout);
                }
                if large {
                    self.large.insert(expr.clone(), term);
                }
                Ok(term)
            }
        }
    }

    /// `expr`, made real if `real`.
    fn operand(&mut self, expr: &Expr, real: bool) -> TermResult {
        match expr.constant().filter(|_| !expr.is_boolean()) {
            Some(value) => self.numeral(&value, real),
            None if real && !expr.is_real() => self
                .term(expr)
                .and_then(|term| self.unary(Z3_mk_int2real, term)),
            None => self.term(expr),
        }
    }

    fn operands(&mut self, args: &[Expr], real: bool) -> Result<Vec<Z3_ast>, Failure> {
        args.iter().map(|arg| self.operand(arg, real)).collect()
    }

    fn node(&mut self, whole: &Expr, node: &Node) -> TermResult {
        let (op, args) = (node.op, &node.args[..]);
        let real = whole.is_real() || args.iter().any(Expr::is_real);
        match op {
            Op::And => return self.junction(whole, true),
            Op::Or => return self.junction(whole, false),
            Op::Add | Op::Sub => {
                let mut terms = Vec::new();
                self.summands(node, true, real, &mut terms)?;
                return self.variadic(Z3_mk_add, &terms);
            }
            Op::If => {
                if let (Expr::Number(then), Expr::Number(otherwise)) = (&args[1], &args[2])
                    && self.indicators.is_some()
                {
                    return self.choice(&args[0], then, otherwise, real);
                }
                let (condition, branches) =
                    (self.term(&args[0])?, self.operands(&args[1..], real)?);
                return self.if_else(condition, branches[0], branches[1]);
            }
            Op::AtMost | Op::AtLeast => return self.cardinality(op, &args[0], &args[1..]),
            Op::Distinct if args.len() < 2 => return self.term(&Expr::Bool(true)),
            _ => {}
        }
        match (op, &self.operands(args, real)?[..]) {
            (Op::Not, &[a]) => self.unary(Z3_mk_not, a),
            (Op::Neg, &[a]) => self.unary(Z3_mk_unary_minus, a),
            (Op::Implies, &[a, b]) => self.binary(Z3_mk_implies, a, b),
            (Op::Eq, &[a, b]) => self.binary(Z3_mk_eq, a, b),
            (Op::Ne, &[a, b]) => self
                .binary(Z3_mk_eq, a, b)
                .and_then(|equal| self.unary(Z3_mk_not, equal)),
            (Op::Lt, &[a, b]) => self.binary(Z3_mk_lt, a, b),
            (Op::Le, &[a, b]) => self.binary(Z3_mk_le, a, b),
            (Op::Gt, &[a, b]) => self.binary(Z3_mk_gt, a, b),
            (Op::Ge, &[a, b]) => self.binary(Z3_mk_ge, a, b),
            (Op::Mul, factors) => self.variadic(Z3_mk_mul, factors),
            (Op::Distinct, terms) => self.variadic(Z3_mk_distinct, terms),
            (Op::Abs, &[a]) => self.by_sign(a, real, |_, size| Ok(size), false),
            (Op::Min, &[a, b]) => self
                .binary(Z3_mk_le, a, b)
                .and_then(|less| self.if_else(less, a, b)),
            (Op::Max, &[a, b]) => self
                .binary(Z3_mk_le, a, b)
                .and_then(|less| self.if_else(less, b, a)),
            (Op::Div | Op::Quotient | Op::Remainder, &[a, b]) => self.division(op, a, b, &args[1]),
            _ => Err(Failure::Broken(format!("{op:?} cannot be given to it"))),
        }
    }

    /// One of two constants, as a linear term in an indicator.
    fn choice(
        &mut self,
        condition: &Expr,
        then: &Number,
        otherwise: &Number,
        real: bool,
    ) -> TermResult {
        if let Some((Op::Not, [denied])) = condition.parts()
            && !matches!(denied.parts(), Some((Op::Not, _)))
        {
            return self.choice(denied, otherwise, then, real);
        }
        let mut indicator = self.indicator(condition)?;
        if real {
            indicator = self.unary(Z3_mk_int2real, indicator)?;
        }
        let rise = self.numeral(&then.minus(otherwise), real)?;
        let rise = self.variadic(Z3_mk_mul, &[rise, indicator])?;
        let base = self.numeral(otherwise, real)?;
        self.variadic(Z3_mk_add, &[base, rise])
    }

    fn indicator(&mut self, condition: &Expr) -> TermResult {
        let condition = self.term(condition)?;
        if let Some(known) = self.indicators.get_or_insert_default().get(&condition) {
            return Ok(*known);
        }
        let indicator = self.context.auxiliary(Kind::Int)?;
        let zero = self.numeral(&Number::ZERO, false)?;
        let one = self.numeral(&Number::ONE, false)?;
        let is_set = self.binary(Z3_mk_ge, indicator, one)?;
        let definition = [
            self.binary(Z3_mk_ge, indicator, zero)?,
            self.binary(Z3_mk_le, indicator, one)?,
            self.binary(Z3_mk_eq, is_set, condition)?,
        ];
        self.definitions.extend(definition);
        (self.indicators.get_or_insert_default()).insert(condition, indicator);
        Ok(indicator)
    }

    /// A whole chain of `&&`, or of `||`, as one term. z3 is slow on a deep one.
    fn junction(&mut self, whole: &Expr, conjunction: bool) -> TermResult {
        let mut parts = Vec::new();
        for arg in whole.parts().map_or(&[][..], |(_, args)| args) {
            arg.for_each_conjunct(conjunction, &mut |part, value| {
                parts.push((part, value == conjunction))
            });
        }
        if whole.size() > LARGE {
            // The walk has left out some repeats, by where they lie in memory.
            let mut met = HashSet::default();
            parts.retain(|part| met.insert(*part));
        }
        let signed = |(part, positive)| {
            let term = self.term(part)?;
            if positive {
                Ok(term)
            } else {
                self.unary(Z3_mk_not, term)
            }
        };
        let terms: Vec<Z3_ast> = parts.into_iter().map(signed).collect::<Result<_, _>>()?;
        self.variadic(if conjunction { Z3_mk_and } else { Z3_mk_or }, &terms)
    }

    /// Likewise a chain of `+` and `-`.
    fn summands(
        &mut self,
        sum: &Node,
        positive: bool,
        real: bool,
        terms: &mut Vec<Z3_ast>,
    ) -> Result<(), Failure> {
        for (place, arg) in sum.args.iter().enumerate() {
            let positive = positive == (place == 0 || sum.op == Op::Add);
            match arg {
                Expr::Node(inner)
                    if matches!(inner.op, Op::Add | Op::Sub) && self.may_merge(arg) =>
                {
                    inner.descend(|| self.summands(inner, positive, real, terms))?;
                }
                _ => {
                    let term = self.operand(arg, real)?;
                    terms.push(if positive {
                        term
                    } else {
                        self.unary(Z3_mk_unary_minus, term)?
                    });
                }
            }
        }
        Ok(())
    }

    /// A large sum is merged only once, since it may occur exponentially often.
    fn may_merge(&mut self, sum: &Expr) -> bool {
        sum.size() <= LARGE || self.merged.insert(self.large.hasher().hash_one(sum))
    }

    /// z3 rounds down and leaves a zero divisor open. Ours rounds toward zero, and is total.
    fn division(
        &mut self,
        op: Op,
        dividend: Z3_ast,
        divisor: Z3_ast,
        written: &Expr,
    ) -> TermResult {
        let zero = self.numeral(&Number::ZERO, op == Op::Div)?;
        let by_zero = if op == Op::Remainder { dividend } else { zero };
        let constant = written.constant();
        if constant.as_ref().is_some_and(Number::is_zero) {
            return Ok(by_zero);
        }
        let make: Binary = if op == Op::Remainder {
            Z3_mk_mod
        } else {
            Z3_mk_div
        };
        let result = match op {
            Op::Div => self.binary(make, dividend, divisor)?,
            _ => self.by_sign(
                dividend,
                false,
                |this, size| this.binary(make, size, divisor),
                true,
            )?,
        };
        if constant.is_some() {
            return Ok(result);
        }
        let is_zero = self.binary(Z3_mk_eq, divisor, zero)?;
        self.if_else(is_zero, by_zero, result)
    }

    /// `apply` of the term's size, and with the term's sign if `signed`.
    fn by_sign(
        &mut self,
        term: Z3_ast,
        real: bool,
        apply: impl Fn(&mut Self, Z3_ast) -> TermResult,
        signed: bool,
    ) -> TermResult {
        let zero = self.numeral(&Number::ZERO, real)?;
        let (is_positive, negated) = (
            self.binary(Z3_mk_ge, term, zero)?,
            self.unary(Z3_mk_unary_minus, term)?,
        );
        let (if_positive, mut if_negative) = (apply(self, term)?, apply(self, negated)?);
        if signed {
            if_negative = self.unary(Z3_mk_unary_minus, if_negative)?;
        }
        self.if_else(is_positive, if_positive, if_negative)
    }

    fn cardinality(&mut self, op: Op, limit: &Expr, formulas: &[Expr]) -> TermResult {
        let small = limit
            .constant()
            .and_then(|limit| c_uint::try_from(limit.to_i64()?).ok());
        let total = count(formulas);
        let is_native = |limit: &c_uint| {
            self.cardinalities && (1..total).contains(limit) && (*limit == 1 || total > FEW_COUNTED)
        };
        match small.filter(is_native) {
            Some(limit) => {
                let terms = self.operands(formulas, false)?;
                let make = if op == Op::AtMost {
                    Z3_mk_atmost
                } else {
                    Z3_mk_atleast
                };
                // SAFETY: see the note in `context`. The array has the length given.
                self.context
                    .keep(unsafe { make(self.context.raw, count(&terms), terms.as_ptr(), limit) })
            }
            None => {
                let comparison = if op == Op::AtMost { Op::Le } else { Op::Ge };
                self.term(&Expr::binary(
                    comparison,
                    Expr::sum(formulas.iter().cloned()),
                    limit.clone(),
                ))
            }
        }
    }

    fn for_all(&mut self, variables: &[Variable], body: Z3_ast) -> TermResult {
        let constants = variables
            .iter()
            .map(|variable| Ok(self.context.constant(*variable)?.0.cast()));
        let constants: Vec<Z3_app> = constants.collect::<Result<_, _>>()?;
        if constants.is_empty() {
            return Ok(body);
        }
        let (raw, no_patterns) = (self.context.raw, std::ptr::null());
        // SAFETY: see the note in `context`. Each array has the length given.
        self.context.keep(unsafe {
            Z3_mk_forall_const(
                raw,
                0,
                count(&constants),
                constants.as_ptr(),
                0,
                no_patterns,
                body,
            )
        })
    }

    fn numeral(&mut self, value: &Number, real: bool) -> TermResult {
        self.context
            .numeral(value, if real { Kind::Real } else { Kind::Int })
    }

    fn if_else(&mut self, condition: Z3_ast, then: Z3_ast, otherwise: Z3_ast) -> TermResult {
        // SAFETY: see the note in `context`.
        self.context
            .keep(unsafe { Z3_mk_ite(self.context.raw, condition, then, otherwise) })
    }

    fn unary(&mut self, make: Unary, term: Z3_ast) -> TermResult {
        // SAFETY: see the note in `context`.
        self.context.keep(unsafe { make(self.context.raw, term) })
    }

    fn binary(&mut self, make: Binary, left: Z3_ast, right: Z3_ast) -> TermResult {
        // SAFETY: see the note in `context`.
        self.context
            .keep(unsafe { make(self.context.raw, left, right) })
    }

    fn variadic(&mut self, make: Variadic, terms: &[Z3_ast]) -> TermResult {
        // SAFETY: see the note in `context`. The array has the length given.
        self.context
            .keep(unsafe { make(self.context.raw, count(terms), terms.as_ptr()) })
    }
}
