//! Formulas, as a table in which each term comes after its parts. So no depth needs recursion to
//! read, and a part that is shared is stored once.

use std::sync::Arc;

use super::read_write::{Flaw, Identity, TableReader, TableWriter, entry};
use super::records::{Spelling, StoredClause, StoredNumber, StoredTerm};
use super::sorts::{self, is_encoding};
use crate::formula::CompoundForm;
use crate::formula::{ArmClause, Encoding, Expr, Kind, Node, Number, Op, Range, Shape, Syntax};
use crate::formula::{Match, Notation};
use crate::intern::intern;

/// For a node that compares a variable with a value: the operator, a leaf of the variable, and the
/// leaves of the value.
fn pins(node: &Expr) -> Option<(Op, crate::Variable, Vec<Expr>)> {
    let is_equal = matches!(node.parts()?.0, Op::Eq | Op::And);
    let (mut leaves, mut variable) = (Vec::new(), None);
    node.for_each_conjunct(is_equal, &mut |pin, _| {
        if let Some((_, [Expr::Var(leaf), constant])) = pin.parts() {
            variable = Some(*leaf);
            leaves.push(constant.clone());
        }
    });
    Some((if is_equal { Op::Eq } else { Op::Ne }, variable?, leaves))
}

impl TableWriter {
    pub fn number(&mut self, number: &Number) -> StoredNumber {
        let stored = StoredNumber::from(number);
        self.has_oversized_number |= stored.is_too_large();
        stored
    }

    pub fn term(&mut self, term: &Expr) -> usize {
        let stored = match term {
            Expr::Node(node) => return self.node(term, node),
            _ if let Some(place) = self.terms.get(&Identity::Leaf(term.clone())) => return *place,
            Expr::Bool(value) => StoredTerm::Bool(*value),
            Expr::Number(value) => StoredTerm::Number(self.number(value)),
            Expr::Variant(of, index) => {
                let tag = sorts::describe(&Shape::Scalar(Kind::Enum(of), Range::full));
                StoredTerm::Variant(self.sorts.insert_full(tag).0, *index)
            }
            Expr::Var(variable) => StoredTerm::Variable(self.variable(*variable)),
        };
        let place = self.push(stored);
        *self
            .terms
            .entry(Identity::Leaf(term.clone()))
            .or_insert(place)
    }

    pub fn terms<'a>(&mut self, terms: impl IntoIterator<Item = &'a Expr>) -> Vec<usize> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    fn push(&mut self, term: StoredTerm) -> usize {
        self.tables.terms.push(term);
        self.tables.terms.len() - 1
    }

    fn node(&mut self, term: &Expr, node: &Arc<Node>) -> usize {
        let address = Arc::as_ptr(node).addr();
        if let Some(place) = self.nodes.get(&address) {
            return *place;
        }
        let place = node.descend(|| self.new_node(term, node));
        self.held.0.push(term.clone());
        *self.nodes.entry(address).or_insert(place)
    }

    fn new_node(&mut self, term: &Expr, node: &Node) -> usize {
        let args = self.terms(&node.args);
        let spelling = match &node.written {
            Notation::Compound(compound) => {
                let sort = self.sort(compound.shape);
                return self.push(match compound.form {
                    CompoundForm::Constant => StoredTerm::Constant(sort, args),
                    CompoundForm::Elements => StoredTerm::Elements(sort, args),
                    CompoundForm::If => StoredTerm::If(sort, args),
                });
            }
            Notation::Plain => None,
            Notation::Pinned(whole) => {
                pins(term).map(|(_, leaf, _)| Spelling::Value(self.variable(leaf.sibling(whole))))
            }
            Notation::Comparison(comparison) => {
                let [left, right] = comparison.1.each_ref().map(|side| self.term(side));
                Some(match comparison.0 {
                    Op::Eq => Spelling::Equal(left, right),
                    _ => Spelling::Unequal(left, right),
                })
            }
            Notation::Match(written) => {
                let arm = |arm: &Vec<ArmClause>| arm.iter().map(|it| self.clause(it)).collect();
                let arms = written.arms.iter().map(arm).collect();
                Some(match written.syntax {
                    Syntax::Match => Spelling::Match(arms),
                    Syntax::IfLet => Spelling::IfLet(arms),
                    Syntax::Matches => Spelling::Matches(arms),
                })
            }
        };
        let identity = Identity::Apply(node.op, args.clone());
        let plain = self.terms.get(&identity).copied().unwrap_or_else(|| {
            let place = self.push(StoredTerm::Apply(node.op, args));
            *self.terms.entry(identity).or_insert(place)
        });
        spelling.map_or(plain, |it| self.push(StoredTerm::Written(plain, it)))
    }

    fn clause(&mut self, clause: &ArmClause) -> StoredClause {
        match clause {
            ArmClause::Guard(guard) => StoredClause::Guard(self.term(guard)),
            ArmClause::Pattern {
                subject,
                text,
                bindings,
            } => StoredClause::Pattern {
                subject: self.term(subject),
                text: (*text).to_owned(),
                bindings: (bindings.iter())
                    .map(|(name, term)| ((*name).to_owned(), self.term(term)))
                    .collect(),
            },
        }
    }
}

/// Whether `term` is of a sort with fields or elements. A text variable is a number to the
/// operators.
fn has_parts(term: &Expr) -> bool {
    match term {
        Expr::Var(variable) => !variable.shape().is_leaf(),
        _ => term.as_compound().is_some(),
    }
}

/// Whether `op` applies to these arguments. NaN and the like have no sort, and are refused wherever
/// they are stated.
fn is_well_sorted(op: Op, args: &[Expr]) -> bool {
    let truths = |args: &[Expr]| args.iter().all(Expr::is_boolean);
    let numbers = |args: &[Expr]| !args.iter().any(Expr::is_boolean);
    let integers =
        |args: &[Expr]| numbers(args) && args.iter().all(|it| !it.is_real() || it.is_flawed());
    let alike = |args: &[Expr]| truths(args) || numbers(args);
    let fits = match (op, args.len()) {
        (Op::Not, 1) | (Op::Implies, 2) | (Op::And | Op::Or, 1..) => truths(args),
        (Op::Eq | Op::Ne, 2) | (Op::Distinct, _) => alike(args),
        (
            Op::Lt | Op::Le | Op::Gt | Op::Ge | Op::Sub | Op::Mul | Op::Div | Op::Min | Op::Max,
            2,
        )
        | (Op::Neg | Op::Abs | Op::ZeroDivisor, 1)
        | (Op::Add, 1..)
        | (Op::NotFinite, 0) => numbers(args),
        (Op::Quotient | Op::Remainder, 2) => integers(args),
        (Op::If, 3) => truths(&args[..1]) && alike(&args[1..]),
        (Op::AtMost | Op::AtLeast, 1..) => integers(&args[..1]) && truths(&args[1..]),
        _ => false,
    };
    fits && !args.iter().any(has_parts)
}

fn is_constant(shape: &Shape, leaves: &[Expr]) -> bool {
    let value = |leaf: &Expr| match leaf.parts() {
        Some((Op::NotFinite, _)) => Some(Number::ONE.over(&2.into())),
        _ => leaf.constant(),
    };
    let values: Option<Vec<_>> = leaves.iter().map(value).collect();
    values.is_some_and(|values| is_encoding(shape, &values))
}

/// Whether `term` can stand where a term of this shape does.
fn has_shape(term: &Expr, shape: &Shape) -> bool {
    match (term.compound_shape(), shape) {
        (Some(own), _) => {
            std::ptr::eq(own, shape) || sorts::describe(own) == sorts::describe(shape)
        }
        (None, Shape::Scalar(Kind::Bool, _)) => term.is_boolean(),
        (None, Shape::Scalar(Kind::Real, _)) => !term.is_boolean(),
        (None, Shape::Scalar(..)) => !term.is_boolean() && (!term.is_real() || term.is_flawed()),
        (None, _) => false,
    }
}

fn ill_sorted() -> Flaw {
    Flaw::damaged("a formula is not well sorted")
}

impl TableReader {
    pub(super) fn read_terms(&mut self, stored: Vec<StoredTerm>) -> Result<(), Flaw> {
        // The depth of each term, counting the parts that it keeps only for printing.
        let mut depths: Vec<u32> = Vec::new();
        for term in stored {
            let mut deepest = 0;
            let mut part = |place: usize| {
                deepest = deepest.max(*entry(&depths, place, "a term")?);
                Ok(self.terms[place].clone())
            };
            let mut built = self.build(&term, &mut part)?;
            // Only a term that is itself deep is printed and dropped with care for the stack, so a
            // shallow term loses a deep spelling.
            if let StoredTerm::Written(plain, _) = term
                && built.depth() < 16
                && deepest > 64
            {
                (built, deepest) = (self.terms[plain].clone(), depths[plain]);
            }
            depths.push(deepest.saturating_add(1));
            self.terms.push(built);
        }
        Ok(())
    }

    fn build(
        &self,
        term: &StoredTerm,
        part: &mut impl FnMut(usize) -> Result<Expr, Flaw>,
    ) -> Result<Expr, Flaw> {
        let mut parts = |places: &[usize]| -> Result<Vec<Expr>, Flaw> {
            places.iter().map(|place| part(*place)).collect()
        };
        let built = match term {
            StoredTerm::Bool(value) => Some(Expr::Bool(*value)),
            StoredTerm::Number(value) => Some(Expr::Number(self.number(value)?)),
            StoredTerm::Variant(sort, index) => match self.sort(*sort)?.kind() {
                Kind::Enum(of) if *index < of.names.len() => Some(Expr::Variant(of, *index)),
                _ => None,
            },
            StoredTerm::Variable(place) => Some(Expr::Var(self.variable(*place)?)),
            StoredTerm::Apply(op, args) => Some(parts(args)?)
                .filter(|args| is_well_sorted(*op, args))
                .map(|args| Expr::node(*op, args.into())),
            StoredTerm::Written(plain, spelling) => self.spell(part(*plain)?, spelling, part)?,
            StoredTerm::Constant(sort, args)
            | StoredTerm::Elements(sort, args)
            | StoredTerm::If(sort, args) => {
                let (shape, args) = (self.sort(*sort)?, parts(args)?);
                let all = |terms: &[Expr], shape| terms.iter().all(|it| has_shape(it, shape));
                let (form, fits) = match (term, shape, &args[..]) {
                    (StoredTerm::Constant(..), ..) => {
                        (CompoundForm::Constant, is_constant(shape, &args))
                    }
                    (StoredTerm::Elements(..), Shape::Array(element, length), _) => (
                        CompoundForm::Elements,
                        args.len() == *length && all(&args, element),
                    ),
                    (StoredTerm::If(..), _, [condition, _, _]) => (
                        CompoundForm::If,
                        is_formula(condition) && all(&args[1..], shape),
                    ),
                    _ => return Err(ill_sorted()),
                };
                (fits && !shape.is_scalar()).then(|| Expr::compound(shape, form, args.into()))
            }
        };
        built.ok_or_else(ill_sorted)
    }

    fn spell(
        &self,
        plain: Expr,
        spelling: &Spelling,
        part: &mut impl FnMut(usize) -> Result<Expr, Flaw>,
    ) -> Result<Option<Expr>, Flaw> {
        let Some((op, _)) = plain.parts().filter(|_| !has_parts(&plain)) else {
            return Ok(None);
        };
        let mut compared = |op, left, right| {
            Ok(Notation::Comparison(Box::new((
                op,
                [part(left)?, part(right)?],
            ))))
        };
        let (syntax, arms) = match spelling {
            Spelling::Value(variable) => {
                let variable = self.variable(*variable)?;
                let pins = pins(&plain).filter(|it| is_constant(variable.shape(), &it.2));
                let pinned =
                    pins.map(|(op, _, leaves)| Expr::pinned(op, variable, Encoding(leaves.into())));
                return Ok(Some(pinned.filter(|it| *it == plain).unwrap_or(plain)));
            }
            Spelling::Equal(left, right) => {
                return Ok(Some(plain.with_written(compared(Op::Eq, *left, *right)?)));
            }
            Spelling::Unequal(left, right) => {
                return Ok(Some(plain.with_written(compared(Op::Ne, *left, *right)?)));
            }
            Spelling::Matches(arms) => (Syntax::Matches, arms),
            Spelling::Match(arms) | Spelling::IfLet(arms) if op != Op::If || arms.len() < 2 => {
                return Ok(Some(plain));
            }
            Spelling::Match(arms) => (Syntax::Match, arms),
            Spelling::IfLet(arms) => (Syntax::IfLet, arms),
        };
        let mut clause = |stored: &StoredClause| match stored {
            StoredClause::Guard(guard) => part(*guard).map(ArmClause::Guard),
            StoredClause::Pattern {
                subject,
                text,
                bindings,
            } => Ok(ArmClause::Pattern {
                subject: part(*subject)?,
                text: intern(text),
                bindings: (bindings.iter())
                    .map(|(name, term)| Ok((intern(name), part(*term)?)))
                    .collect::<Result<_, _>>()?,
            }),
        };
        let arms = arms.iter().map(|arm| arm.iter().map(&mut clause).collect());
        let arms = arms.collect::<Result<_, _>>()?;
        Ok(Some(plain.with_written(Notation::Match(Box::new(Match {
            syntax,
            arms,
        })))))
    }

    fn term_that(&self, place: usize, fits: impl Fn(&Expr) -> bool) -> Result<Expr, Flaw> {
        let term = entry(&self.terms, place, "a term")?;
        fits(term).then(|| term.clone()).ok_or_else(ill_sorted)
    }

    /// The term at `place`, which must be a Boolean formula with a meaning.
    pub fn formula(&self, place: usize) -> Result<Expr, Flaw> {
        self.term_that(place, |it| is_formula(it) && !it.is_flawed())
    }

    pub fn formulas(&self, places: &[usize]) -> Result<Vec<Expr>, Flaw> {
        places.iter().map(|place| self.formula(*place)).collect()
    }

    /// The term at `place`, which must be numeric and have a meaning.
    pub fn objective(&self, place: usize) -> Result<Expr, Flaw> {
        self.term_that(place, |it| {
            !it.is_boolean() && !has_parts(it) && !it.is_flawed()
        })
    }

    pub fn term_of(&self, place: usize, shape: &Shape) -> Result<Expr, Flaw> {
        self.term_that(place, |it| has_shape(it, shape))
    }
}

fn is_formula(term: &Expr) -> bool {
    term.is_boolean() && !has_parts(term)
}
