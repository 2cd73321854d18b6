//! From formulas to a [`System`]. What is not linear gets a column, and a condition that defines it.

use foldhash::HashMap;

use super::system::{Extreme, Linear, Nonlinear, merge};
use super::{Condition, End, GaveUp, Interval, Row, System, deeper};
use crate::deadline;
use crate::formula::{Expr, Number, Op, Variable};

/// Conditions nest this deep at most, so that the walks over them need no care for the stack.
const MAX_DEPTH: u32 = 128;

pub(super) type Compiled<T> = Result<T, GaveUp>;

pub(super) struct Compiler<'a> {
    pub system: System,
    defined: HashMap<&'a Expr, usize>,
    /// How many more nodes may be visited. Some are visited more than once.
    left: usize,
    depth: u32,
}

/// What a sum is made of. A formula counts 1 if it holds.
#[derive(Clone, Copy)]
pub(super) enum Summand<'a> {
    One,
    /// A variable, or a term that is not a sum or a multiple of others.
    Term(&'a Expr),
}

impl System {
    /// The columns begin with `variables`. It gives up on more than `most_nodes`.
    #[inline]
    pub fn new<'a>(
        variables: &[Variable],
        hard: impl Iterator<Item = &'a Expr> + Clone,
        costs: &'a [Expr],
        most_nodes: usize,
    ) -> Compiled<Self> {
        let mut nodes = 0usize;
        for formula in hard.clone().chain(costs) {
            nodes = nodes.saturating_add(formula.size() as usize);
            if nodes > most_nodes || formula.is_flawed() {
                return Err(GaveUp);
            }
        }
        let mut compiler = Compiler {
            system: Self::default(),
            defined: HashMap::default(),
            left: 16 * nodes + 4_000,
            depth: 0,
        };
        let columns = variables.len().max(nodes.min(14));
        compiler.system.variables.reserve(columns);
        compiler.system.ranges.reserve(columns);
        for variable in variables {
            compiler.column_of(*variable);
        }
        deeper(|| {
            let mut stated = Vec::with_capacity(hard.size_hint().0);
            for formula in hard {
                compiler.state(formula, &mut stated)?;
            }
            for cost in costs {
                let cost = compiler.cost(cost)?;
                compiler.system.costs.push(cost);
            }
            // The definitions go last, so that a search decides what was stated first.
            stated.append(&mut compiler.system.conditions);
            compiler.system.conditions = stated;
            Ok(compiler.system)
        })
    }
}

impl<'a> Compiler<'a> {
    fn spend(&mut self) -> Compiled<()> {
        deadline::check();
        self.left = self.left.checked_sub(1).ok_or(GaveUp)?;
        Ok(())
    }

    pub(super) fn column(&mut self, range: Interval) -> usize {
        self.system.ranges.push(range);
        self.system.ranges.len() - 1
    }

    fn column_of(&mut self, variable: Variable) -> usize {
        let System {
            variables, ranges, ..
        } = &mut self.system;
        *variables.entry(variable).or_insert_with(|| {
            ranges.push(Interval::of(variable));
            ranges.len() - 1
        })
    }

    /// Compiles a formula that must hold. Its bounds go into the columns' ranges, so that later
    /// comparisons which those decide become constants.
    fn state(&mut self, formula: &'a Expr, stated: &mut Vec<Condition>) -> Compiled<()> {
        self.conjuncts(formula, true, &mut |this, condition| {
            this.absorb(condition, stated)
        })
    }

    fn absorb(&mut self, condition: Condition, stated: &mut Vec<Condition>) {
        let parts = match condition {
            Condition::Within(column, Interval { lower, upper, .. }) => {
                for (upper, end) in [(false, lower), (true, upper)] {
                    end.and_then(|end| self.system.ranges[column].narrow(upper, end));
                }
                return;
            }
            Condition::All(parts) => parts,
            Condition::Any(any) if any.alternatives.len() == 1 => any.alternatives,
            _ => return stated.push(condition),
        };
        parts.into_iter().for_each(|part| self.absorb(part, stated));
    }

    fn conjuncts(
        &mut self,
        formula: &'a Expr,
        wanted: bool,
        into: &mut dyn FnMut(&mut Self, Condition),
    ) -> Compiled<()> {
        descend(formula, || match (formula.parts(), wanted) {
            (Some((Op::Not, [denied])), _) => self.conjuncts(denied, !wanted, into),
            (Some((Op::And, parts)), true) | (Some((Op::Or, parts)), false) => {
                (parts.iter()).try_for_each(|part| self.conjuncts(part, wanted, into))
            }
            _ => self.condition(formula, wanted).map(|it| into(self, it)),
        })
    }

    fn either(&mut self, parts: impl IntoIterator<Item = (&'a Expr, bool)>) -> Compiled<Condition> {
        let mut alternatives = Vec::new();
        for (part, wanted) in parts {
            match self.condition(part, wanted)? {
                Condition::Any(inner) => alternatives.extend(inner.alternatives),
                alternative => alternatives.push(alternative),
            }
        }
        Ok(Condition::any(alternatives, false))
    }

    /// That `formula` has the value `wanted`.
    pub(super) fn condition(&mut self, formula: &'a Expr, wanted: bool) -> Compiled<Condition> {
        self.nested(|this| this.translate(formula, wanted))
    }

    fn nested<T>(&mut self, compile: impl FnOnce(&mut Self) -> Compiled<T>) -> Compiled<T> {
        self.spend()?;
        if self.depth == MAX_DEPTH {
            return Err(GaveUp);
        }
        self.depth += 1;
        let compiled = compile(self);
        self.depth -= 1;
        compiled
    }

    fn translate(&mut self, formula: &'a Expr, wanted: bool) -> Compiled<Condition> {
        let Some((op, args)) = formula.parts() else {
            let value = self.linear(formula)?;
            return Ok(self.compare(value, if wanted { Op::Gt } else { Op::Le }));
        };
        let signed = |op: Op| if wanted { Some(op) } else { op.opposite() };
        Ok(match (op, args) {
            (Op::Not, [denied]) => self.condition(denied, !wanted)?,
            (Op::And | Op::Or, _) if wanted == (op == Op::And) => {
                let mut parts = Vec::new();
                self.conjuncts(formula, wanted, &mut |_, it| parts.push(it))?;
                Condition::all(parts)
            }
            (Op::And | Op::Or, _) => self.either(args.iter().map(|arg| (arg, wanted)))?,
            (Op::Implies, [a, b]) if wanted => self.either([(a, false), (b, true)])?,
            (Op::Implies, [a, b]) => {
                Condition::all(vec![self.condition(a, true)?, self.condition(b, false)?])
            }
            (Op::If, [test, then, otherwise]) => {
                let branches = [
                    self.condition(then, wanted)?,
                    self.condition(otherwise, wanted)?,
                ];
                cases(self.both_ways(test)?, branches)
            }
            (Op::AtMost | Op::AtLeast, [limit, counted @ ..]) => {
                let op = signed(if op == Op::AtMost { Op::Le } else { Op::Ge });
                let excess = self.difference(counted, limit)?;
                self.compare(excess, op.ok_or(GaveUp)?)
            }
            (Op::Distinct, _) => self.distinct(args, wanted)?,
            (Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge, [left, right]) => {
                if let Some(op) = signed(op) {
                    for (op, one, other) in [(op, left, right), (op.mirrored(), right, left)] {
                        if let Some(rows) = self.limit_on_extreme(one, op, other)? {
                            return Ok(rows);
                        }
                    }
                }
                let difference = self.difference(&args[..1], right)?;
                self.compare(difference, signed(op).ok_or(GaveUp)?)
            }
            _ => return Err(GaveUp),
        })
    }

    /// `abs(a) <= b` and its like, as two comparisons and no new column.
    fn limit_on_extreme(
        &mut self,
        term: &'a Expr,
        op: Op,
        limit: &'a Expr,
    ) -> Compiled<Option<Condition>> {
        let both = match (term.parts(), op) {
            (_, Op::Eq | Op::Ne) => return Ok(None),
            (Some((Op::Abs, [a])), _) => {
                let value = self.linear(a)?;
                [value.clone().negated(), value]
            }
            (Some((Op::Max | Op::Min, [a, b])), _) => [self.linear(a)?, self.linear(b)?],
            _ => return Ok(None),
        };
        let limit = self.linear(limit)?;
        let both = both.map(|it| self.compare(it.minus(&limit), op)).into();
        let is_least = matches!(term.parts(), Some((Op::Min, _)));
        Ok(Some(match is_least == matches!(op, Op::Gt | Op::Ge) {
            true => Condition::all(both),
            false => Condition::any(both, false),
        }))
    }

    fn both_ways(&mut self, formula: &'a Expr) -> Compiled<[Condition; 2]> {
        Ok([
            self.condition(formula, true)?,
            self.condition(formula, false)?,
        ])
    }

    fn distinct(&mut self, terms: &'a [Expr], wanted: bool) -> Compiled<Condition> {
        let terms = terms.iter().map(|term| self.linear(term));
        let terms: Vec<Linear> = terms.collect::<Result<_, _>>()?;
        let mut pairs = Vec::new();
        for (place, one) in terms.iter().enumerate() {
            for other in &terms[..place] {
                self.spend()?;
                pairs.push(self.compare(one.minus(other), if wanted { Op::Ne } else { Op::Eq }));
            }
        }
        Ok(match wanted {
            true => Condition::all(pairs),
            false => Condition::any(pairs, false),
        })
    }

    /// `linear op 0`.
    #[inline]
    fn compare(&self, linear: Linear, op: Op) -> Condition {
        match (op, &linear.terms[..]) {
            (Op::Ne, _) => {
                let sides = [Op::Gt, Op::Lt].map(|op| self.compare(linear.clone(), op));
                Condition::any(sides.into(), true)
            }
            (_, []) => {
                let mut allowed = Interval::default();
                allowed.compare(op, Number::ZERO);
                Condition::truth(allowed.contains(&linear.constant))
            }
            (_, [(column, coefficient)]) => {
                let mut allowed = Interval::unbounded(self.system.ranges[*column].whole);
                let op = if coefficient.is_negative() {
                    op.mirrored()
                } else {
                    op
                };
                allowed.compare(op, linear.constant.negated().over(coefficient));
                match allowed.holds_for(&self.system.ranges[*column]) {
                    _ if allowed.is_empty() => Condition::truth(false),
                    Some(holds) => Condition::truth(holds),
                    None => Condition::Within(*column, allowed),
                }
            }
            (Op::Eq, _) => {
                let opposite = self.row(linear.clone().negated(), false, false);
                Condition::all(vec![self.row(linear, false, true), opposite])
            }
            (Op::Lt | Op::Le, _) => self.row(linear, op == Op::Lt, false),
            _ => self.row(linear.negated(), op == Op::Gt, false),
        }
    }

    fn row(&self, linear: Linear, strict: bool, is_equation: bool) -> Condition {
        let mut sums = Interval::unbounded(self.is_whole(&linear));
        sums.compare(
            if strict { Op::Lt } else { Op::Le },
            linear.constant.negated(),
        );
        let End { value, open } = sums.upper.expect("it was just set");
        Condition::Row(Row {
            terms: linear.terms,
            limit: value,
            strict: open,
            is_equation,
        })
    }

    fn is_whole(&self, linear: &Linear) -> bool {
        let ranges = &self.system.ranges;
        (linear.terms.iter()).all(|(column, factor)| ranges[*column].whole && factor.is_integer())
    }

    pub(super) fn linear(&mut self, term: &'a Expr) -> Compiled<Linear> {
        let mut linear = Linear::constant(Number::ZERO);
        self.add(term, &Number::ONE, &mut linear)?;
        merge(&mut linear.terms);
        Ok(linear)
    }

    fn difference(&mut self, added: &'a [Expr], taken: &'a Expr) -> Compiled<Linear> {
        let mut linear = Linear::constant(Number::ZERO);
        if let [sum] = added
            && let Some((Op::Add, terms)) = sum.parts()
        {
            linear.terms.reserve(terms.len());
        }
        for term in added {
            self.add(term, &Number::ONE, &mut linear)?;
        }
        self.add(taken, &Number::integer(-1), &mut linear)?;
        merge(&mut linear.terms);
        Ok(linear)
    }

    /// Adds `factor * term`.
    #[inline]
    fn add(&mut self, term: &'a Expr, factor: &Number, sum: &mut Linear) -> Compiled<()> {
        for_each_summand(term, factor, &mut |summand, factor| {
            self.add_summand(summand, factor, sum)
        })
    }

    pub(super) fn add_summand(
        &mut self,
        summand: Summand<'a>,
        factor: &Number,
        sum: &mut Linear,
    ) -> Compiled<()> {
        self.spend()?;
        let column = match summand {
            Summand::One => {
                sum.constant = sum.constant.plus(factor);
                return Ok(());
            }
            Summand::Term(Expr::Var(variable)) => self.column_of(*variable),
            Summand::Term(term) if let Some(column) = self.defined.get(term) => *column,
            Summand::Term(term) => {
                let (op, args) = term.parts().ok_or(GaveUp)?;
                let column = self.nested(|this| this.define(term, op, args))?;
                self.defined.insert(term, column);
                column
            }
        };
        match self.system.ranges[column].point() {
            Some(value) => sum.constant.add_product(factor, value),
            None => sum.terms.push((column, factor.clone())),
        }
        Ok(())
    }

    /// A new column that always has the term's value.
    fn define(&mut self, term: &'a Expr, op: Op, args: &'a [Expr]) -> Compiled<usize> {
        let whole = !term.is_real();
        Ok(match (op, args) {
            _ if term.is_boolean() => {
                let tests = self.both_ways(term)?;
                self.select(
                    tests,
                    [Number::ONE, Number::ZERO].map(Linear::constant),
                    true,
                )
            }
            (Op::If, [test, a, b]) => {
                let (tests, branches) = (self.both_ways(test)?, [self.linear(a)?, self.linear(b)?]);
                self.select(tests, branches, whole)
            }
            (Op::Abs | Op::Min | Op::Max, _) => {
                let (column, gaps) = self.extreme(term)?;
                let equations =
                    Vec::from_iter(gaps.iter().map(|it| self.compare(it.clone(), Op::Eq)));
                // A test that tells two values apart keeps a listing from trying a point twice.
                let choice = match <[Condition; 2]>::try_from(equations) {
                    Ok(both) => {
                        let lead = gaps[0].minus(&gaps[1]);
                        cases(
                            [Op::Le, Op::Gt].map(|op| self.compare(lead.clone(), op)),
                            both,
                        )
                    }
                    Err(many) => Condition::any(many, false),
                };
                self.system.conditions.push(choice);
                column
            }
            (Op::Quotient | Op::Remainder, [a, b])
                if let Some(divisor) = rational(b).filter(|it| !it.is_zero()) =>
            {
                let dividend = self.linear(a)?;
                self.divide(dividend, divisor)[usize::from(op == Op::Remainder)]
            }
            (Op::Mul | Op::Div | Op::Quotient | Op::Remainder, [a, b]) => {
                let operands = [self.linear(a)?, self.linear(b)?];
                let column = self.column(Interval::unbounded(whole));
                let definition = Nonlinear {
                    column,
                    op,
                    operands,
                };
                (self.system.conditions).push(Condition::Nonlinear(Box::new(definition)));
                column
            }
            _ => return Err(GaveUp),
        })
    }

    /// A column whose range takes in all the values.
    fn column_for(&mut self, values: &[Linear], whole: bool) -> usize {
        let mut range = Interval::unbounded(whole);
        for upper in [false, true] {
            let ends = values.iter().map(|value| {
                let extreme = Extreme::of(&value.terms, &self.system.ranges, upper);
                (extreme.unbounded == 0).then(|| extreme.sum.plus(&value.constant))
            });
            let widest = ends.reduce(|a, b| Some(if upper { a?.max(b?) } else { a?.min(b?) }));
            if let Some(end) = widest.flatten() {
                range.narrow(upper, End::closed(end));
            }
        }
        self.column(range)
    }

    /// A column that is the value whose test holds.
    fn select(&mut self, tests: [Condition; 2], values: [Linear; 2], whole: bool) -> usize {
        let column = self.column_for(&values, whole);
        let equations = values.map(|it| self.compare(Linear::column(column).minus(&it), Op::Eq));
        self.system.conditions.push(cases(tests, equations));
        column
    }

    /// A column that is at least an `abs` or a `max`, or at most a `min`. It also gives the gap from
    /// the column to each operand, which is never negative. The term's value closes one gap.
    pub(super) fn extreme(&mut self, term: &'a Expr) -> Compiled<(usize, Vec<Linear>)> {
        let (op, args) = term.parts().ok_or(GaveUp)?;
        let (mut values, mut pending) = (Vec::new(), Vec::from_iter(args.iter().rev()));
        while let Some(operand) = pending.pop() {
            match operand.parts() {
                // A `max` that was folded in a loop is one choice among many.
                Some((inner, args)) if inner == op => pending.extend(args.iter().rev()),
                _ => values.push(self.linear(operand)?),
            }
            self.spend()?;
        }
        if op == Op::Abs {
            values.push(values[0].clone().negated());
        }
        let column = self.column_for(&values, !term.is_real());
        if op == Op::Abs {
            self.system.ranges[column].compare(Op::Ge, Number::ZERO);
        }
        let gap = |value: Linear| match op {
            Op::Min => value.minus(&Linear::column(column)),
            _ => Linear::column(column).minus(&value),
        };
        let gaps: Vec<Linear> = values.into_iter().map(gap).collect();
        for gap in &gaps {
            let bound = self.compare(gap.clone(), Op::Ge);
            self.system.conditions.push(bound);
        }
        Ok((column, gaps))
    }

    /// Columns for the quotient, rounded toward zero, and the remainder.
    fn divide(&mut self, dividend: Linear, divisor: Number) -> [usize; 2] {
        let size = divisor.negated().max(divisor.clone());
        let mut remainders = Interval::unbounded(true);
        remainders.compare(Op::Gt, size.negated());
        remainders.compare(Op::Lt, size);
        let columns = [Interval::unbounded(true), remainders].map(|range| self.column(range));
        let mut total = Linear::constant(Number::ZERO);
        total
            .terms
            .extend([(columns[0], divisor), (columns[1], Number::ONE)]);
        let tests = [Op::Ge, Op::Lt].map(|op| self.compare(dividend.clone(), op));
        let signs = [Op::Ge, Op::Le].map(|op| self.compare(Linear::column(columns[1]), op));
        let definition = [
            self.compare(total.minus(&dividend), Op::Eq),
            cases(tests, signs),
        ];
        self.system.conditions.extend(definition);
        columns
    }
}

/// Visits the summands of `factor * term`, each with its own factor.
pub(super) fn for_each_summand<'a>(
    term: &'a Expr,
    factor: &Number,
    visit: &mut dyn FnMut(Summand<'a>, &Number) -> Compiled<()>,
) -> Compiled<()> {
    let Some((op, args)) = term.parts() else {
        return match rational(term) {
            Some(value) if value.is_zero() => Ok(()),
            Some(value) => visit(Summand::One, &factor.times(&value)),
            None => visit(Summand::Term(term), factor),
        };
    };
    descend(term, || match (op, args) {
        (Op::Add, _) => args
            .iter()
            .try_for_each(|it| for_each_summand(it, factor, visit)),
        (Op::Sub, [a, b]) => {
            for_each_summand(a, factor, visit)?;
            for_each_summand(b, &factor.negated(), visit)
        }
        (Op::Neg, [a]) => for_each_summand(a, &factor.negated(), visit),
        (Op::Not, [a]) => {
            visit(Summand::One, factor)?;
            for_each_summand(a, &factor.negated(), visit)
        }
        (Op::Mul, [a, b]) if let Some(by) = rational(a) => {
            for_each_summand(b, &factor.times(&by), visit)
        }
        (Op::Mul, [a, b]) if let Some(by) = rational(b) => {
            for_each_summand(a, &factor.times(&by), visit)
        }
        (Op::Div, [a, b]) if let Some(by) = rational(b) => {
            for_each_summand(a, &factor.over(&by), visit)
        }
        (Op::If, [test, a, b]) if let (Some(a), Some(b)) = (rational(a), rational(b)) => {
            for_each_summand(&args[2], factor, visit)?;
            for_each_summand(test, &factor.times(&a.minus(&b)), visit)
        }
        _ => visit(Summand::Term(term), factor),
    })
}

/// A sum or a conjunction that was folded in a loop is as deep as it is long.
fn descend<T>(formula: &Expr, visit: impl FnOnce() -> T) -> T {
    if formula.depth() < MAX_DEPTH {
        visit()
    } else {
        deeper(visit)
    }
}

/// Each branch under its test. The tests are each other's negation.
fn cases(tests: [Condition; 2], branches: [Condition; 2]) -> Condition {
    let pairs = tests.into_iter().zip(branches);
    Condition::any(
        pairs
            .map(|pair| Condition::all(vec![pair.0, pair.1]))
            .collect(),
        true,
    )
}

fn rational(term: &Expr) -> Option<Number> {
    term.constant().filter(|value| value.irrational().is_none())
}
