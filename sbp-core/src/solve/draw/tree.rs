//! Formulas over integers as a tree of range tests, in one flat list with no negations.
//!
//! The tree is quicker to build and to walk than a `System`, which has rationals and
//! a vector for each node. That matters because each step of a random run asks a new question.

use super::range::{Range, to_bound};
use crate::formula::{Expr, Op, Variable};
use crate::solve::budgets;
use crate::solve::propagation::GaveUp;

const MAX_DEPTH: u32 = 64;

/// A set of columns. Each variable is a column.
pub(super) type Mask = u64;

pub(super) fn columns_in(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let column = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        column
    })
}

#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    /// A column is in a range, or with `false` is not.
    Range(usize, Range, bool),
    All,
    Any,
    /// Any other comparison. It is evaluated once its variables have values.
    Compare(Op, &'a Expr, &'a Expr),
}

pub(super) struct Test<'a> {
    pub form: Form<'a>,
    pub columns: Mask,
    /// The test's parts follow it in the list, up to this place.
    end: usize,
}

/// The test at place 0 is the whole.
pub(super) struct Tree<'a> {
    pub tests: Vec<Test<'a>>,
    pub variables: Vec<Variable>,
    /// Each column's range, within the bounds that the formulas plainly demand.
    pub domains: Vec<Range>,
    role: Role,
}

/// What the part of a formula that is being added counts for.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The part has to hold, so a bound in it narrows a domain.
    Demanded,
    Tested,
    /// An earlier part has decided the whole. Its variables still get columns.
    Skipped,
}

/// A part's value if the domains decide it. If not, a test for it has been pushed.
type Added = Result<Option<bool>, GaveUp>;

impl<'a> Tree<'a> {
    /// All of the formulas. The other fields of a value that they mention are columns too, except
    /// for strings, and the fields of other variants have their defaults.
    #[inline]
    pub fn new(formulas: [&'a [Expr]; 2]) -> Result<Self, GaveUp> {
        let is_large =
            |it: &Expr| it.depth() > MAX_DEPTH || it.size() as usize > budgets::TESTS_IN_A_TREE;
        if formulas.iter().any(|list| list.iter().any(is_large)) {
            return Err(GaveUp);
        }
        let mut tree = Self {
            tests: Vec::with_capacity(48),
            variables: Vec::with_capacity(16),
            domains: Vec::with_capacity(16),
            role: Role::Demanded,
        };
        let known = tree.group(true, 3, |tree, at| match formulas.get(at) {
            Some(list) => tree.group(true, list.len(), |tree, at| tree.formula(&list[at], true)),
            None => tree.other_fields(),
        })?;
        if let Some(holds) = known {
            tree.push(if holds { Form::All } else { Form::Any }, 0)?;
        }
        Ok(tree)
    }

    /// The places of the parts of an `All` or an `Any`.
    #[inline]
    pub fn parts(&self, place: usize) -> impl Iterator<Item = usize> {
        let (mut next, end) = (place + 1, self.tests[place].end);
        std::iter::from_fn(move || {
            let part = (next < end).then_some(next)?;
            next = self.tests[part].end;
            Some(part)
        })
    }

    pub fn columns_of(&self, term: &Expr) -> Mask {
        let mut columns = 0;
        term.for_each_variable(&mut |it| columns |= self.find(it).map_or(0, |column| 1 << column));
        columns
    }

    #[inline]
    pub fn find(&self, variable: Variable) -> Option<usize> {
        self.variables.iter().position(|it| *it == variable)
    }

    #[inline]
    fn column(&mut self, variable: Variable) -> Result<usize, GaveUp> {
        self.find(variable).map_or_else(|| self.add(variable), Ok)
    }

    fn add(&mut self, variable: Variable) -> Result<usize, GaveUp> {
        let column = self.variables.len();
        self.domains.push(Range::of(variable).ok_or(GaveUp)?);
        self.variables.push(variable);
        (column < Mask::BITS as usize)
            .then_some(column)
            .ok_or(GaveUp)
    }

    /// As [`Self::columns_of`], and adds those that are new.
    fn mention(&mut self, term: &Expr) -> Result<Mask, GaveUp> {
        let mut columns = Ok(0);
        term.for_each_variable(&mut |variable| {
            columns = columns.and_then(|all: Mask| Ok(all | 1 << self.column(variable)?));
        });
        columns
    }

    #[inline]
    fn push(&mut self, form: Form<'a>, columns: Mask) -> Added {
        let end = self.tests.len() + 1;
        self.tests.push(Test { form, columns, end });
        (end <= budgets::TESTS_IN_A_TREE)
            .then_some(None)
            .ok_or(GaveUp)
    }

    /// Adds `all` of `count` parts, or else any of them.
    #[inline]
    fn group(
        &mut self,
        all: bool,
        count: usize,
        mut part: impl FnMut(&mut Self, usize) -> Added,
    ) -> Added {
        let (place, outer, mut is_decided) = (self.tests.len(), self.role, false);
        self.push(if all { Form::All } else { Form::Any }, 0)?;
        for at in 0..count {
            // The last part of an `Any` stands for the whole if all the others are false.
            let is_whole = all || at + 1 == count && self.tests.len() == place + 1;
            self.role = match outer {
                _ if is_decided => Role::Skipped,
                Role::Demanded if !is_whole => Role::Tested,
                _ => outer,
            };
            is_decided |= part(self, at)? == Some(!all);
        }
        self.role = outer;
        if is_decided || self.tests.len() == place + 1 {
            self.tests.truncate(place);
            return Ok(Some(all != is_decided));
        }
        let parts = self.tests[place + 1..].iter();
        self.tests[place].columns = parts.fold(0, |all, part| all | part.columns);
        self.tests[place].end = self.tests.len();
        Ok(None)
    }

    fn other_fields(&mut self) -> Added {
        let mut guarded = Vec::with_capacity(8);
        for column in 0..self.variables.len() {
            let (variable, earlier) = (self.variables[column], &self.variables[..column]);
            let whole = variable.whole();
            if variable.is_part() && earlier.iter().all(|it| it.whole() != whole) {
                for leaf in whole.leaves() {
                    if !leaf.is_text() || self.variables.contains(&leaf) {
                        self.column(leaf)?;
                        guarded.extend(leaf.enclosing_tags().map(|guard| (leaf, guard)));
                    }
                }
            }
        }
        self.group(true, guarded.len(), |tree, at| {
            let (leaf, (tag, variant)) = guarded[at];
            let default = to_bound(&leaf.domain().default).ok_or(GaveUp)?;
            tree.group(false, 2, |tree, at| match at {
                0 => tree.bound(tag, Op::Eq, variant as i128),
                _ => tree.bound(leaf, Op::Eq, default),
            })
        })
    }

    /// Adds that `formula` has the value `wanted`.
    #[inline]
    fn formula(&mut self, formula: &'a Expr, wanted: bool) -> Added {
        let Some((op, args)) = formula.parts() else {
            return match formula {
                Expr::Var(variable) => self.bound(*variable, Op::Eq, wanted.into()),
                _ => Ok(Some(*formula == Expr::Bool(wanted))),
            };
        };
        let is_or_is_not = if wanted { Op::Eq } else { Op::Ne };
        match (op, args) {
            (Op::Eq, [Expr::Var(it), Expr::Variant(_, at)]) => {
                self.bound(*it, is_or_is_not, *at as i128)
            }
            _ if self.role == Role::Skipped => self.mention(formula).map(|_| Some(true)),
            (Op::Not, [inner]) => self.formula(inner, !wanted),
            (Op::And | Op::Or | Op::Implies, _) => {
                self.group((op == Op::And) == wanted, args.len(), |tree, at| {
                    tree.formula(&args[at], wanted != (op == Op::Implies && at == 0))
                })
            }
            (Op::If, [test, a, b]) => self.branch(test, &|tree, holds| {
                tree.formula(if holds { a } else { b }, wanted)
            }),
            (Op::Eq | Op::Ne, [a, b]) if a.is_boolean() => self.branch(a, &|tree, holds| {
                tree.formula(b, holds == (op == is_or_is_not))
            }),
            (_, [a, b]) if let Some(opposite) = op.opposite() => {
                self.compare(if wanted { op } else { opposite }, a, b)
            }
            _ => self.compare(is_or_is_not, formula, &Expr::Bool(true)),
        }
    }

    /// `case` adds what must hold for each value of `test`.
    fn branch(&mut self, test: &'a Expr, case: &dyn Fn(&mut Self, bool) -> Added) -> Added {
        self.group(true, 2, |tree, side| {
            tree.group(false, 2, |tree, at| match at {
                0 => tree.formula(test, side == 1),
                _ => case(tree, side == 0),
            })
        })
    }

    #[inline]
    fn compare(&mut self, op: Op, left: &'a Expr, right: &'a Expr) -> Added {
        for (op, one, other) in [(op, left, right), (op.mirrored(), right, left)] {
            match (one, other) {
                (Expr::Var(it), Expr::Variant(_, at)) => return self.bound(*it, op, *at as i128),
                (Expr::Var(it), Expr::Number(value)) if let Some(value) = to_bound(value) => {
                    return self.bound(*it, op, value);
                }
                _ if self.role == Role::Skipped => break,
                _ if let Some((Op::If, [test, a, b])) = one.parts() => {
                    return self.branch(test, &|tree, holds| {
                        tree.compare(op, if holds { a } else { b }, other)
                    });
                }
                _ => {}
            }
        }
        let columns = self.mention(left)? | self.mention(right)?;
        self.push(Form::Compare(op, left, right), columns)
    }

    #[inline(always)]
    fn bound(&mut self, variable: Variable, op: Op, value: i128) -> Added {
        let (column, value) = (self.column(variable)?, Range::point(value));
        let range = match op {
            Op::Eq | Op::Ne => value,
            Op::Lt => value.below(),
            Op::Gt => value.above(),
            Op::Le => value.above().below(),
            _ => value.below().above(),
        };
        let (domain, inside) = (&mut self.domains[column], op != Op::Ne);
        match range.contains_all(domain) {
            Some(holds) => Ok(Some(holds == inside)),
            None if inside && self.role == Role::Demanded => {
                *domain = domain.intersect(range);
                Ok(Some(true))
            }
            None => self.push(Form::Range(column, range, inside), 1 << column),
        }
    }
}
