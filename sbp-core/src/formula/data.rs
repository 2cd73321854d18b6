//! Compound terms: those whose sort is a struct, an array, an enum with fields or a string.
//!
//! Such a term is a variable, a constant, an array of terms, or an `if` between two. It is taken
//! apart into leaves as soon as it is compared or matched, so no constraint has one in it.

use smallvec::smallvec;

use super::expr::Args;
use super::notation::Notation;
use super::{Encoding, Expr, Kind, Number, Op, Shape, Sort, Variable, recent};

pub(crate) struct Compound {
    pub shape: &'static Shape,
    pub form: CompoundForm,
}

/// What the arguments of a compound node stand for.
#[derive(Clone, Copy)]
pub(crate) enum CompoundForm {
    /// The active leaves of a constant.
    Constant,
    /// The elements of an array.
    Elements,
    /// The condition, then both branches.
    If,
}

impl Expr {
    /// A Rust value as a constant.
    #[inline]
    pub fn of<S: Sort>(value: &S) -> Self {
        let Encoding(mut leaves) = Encoding::of(value);
        match S::SHAPE.is_scalar() {
            true => leaves.swap_remove(0),
            false => Self::compound(
                S::SHAPE,
                CompoundForm::Constant,
                leaves.into_iter().collect(),
            ),
        }
    }

    pub(crate) fn text(text: &str) -> Self {
        let leaves = Encoding::of_text(text).0.into_iter().collect();
        Self::compound(&Shape::Text, CompoundForm::Constant, leaves)
    }

    pub(crate) fn array(shape: &'static Shape, elements: impl Iterator<Item = Self>) -> Self {
        Self::compound(shape, CompoundForm::Elements, elements.collect())
    }

    /// Makes a compound node. Such a node is never evaluated, so its operator serves only to keep
    /// nodes of different forms unequal.
    pub(crate) fn compound(shape: &'static Shape, form: CompoundForm, args: Args) -> Self {
        let op = match form {
            CompoundForm::Constant => Op::Distinct,
            CompoundForm::Elements => Op::And,
            CompoundForm::If => Op::If,
        };
        Self::node(op, args).with_written(Notation::Compound(Compound { shape, form }))
    }

    #[inline]
    pub(crate) fn as_compound(&self) -> Option<(&Compound, &[Self])> {
        match self {
            Self::Node(node) if let Notation::Compound(it) = &node.written => {
                Some((it, &node.args))
            }
            _ => None,
        }
    }

    /// The shape of a compound term, or `None` for a scalar one.
    #[inline]
    pub(crate) fn compound_shape(&self) -> Option<&'static Shape> {
        match self {
            Self::Var(variable) => Some(variable.shape()).filter(|shape| !shape.is_scalar()),
            _ => self.as_compound().map(|(compound, _)| compound.shape),
        }
    }

    /// The active leaves of a constant.
    pub(crate) fn constant_leaves(&self) -> &[Self] {
        self.as_compound()
            .map_or(std::slice::from_ref(self), |(_, leaves)| leaves)
    }

    /// The element, field or tag at `index`, numbered as in `Layout::parts`. A field of a variant
    /// has a meaning only where the tag names that variant.
    #[inline]
    pub(crate) fn part(&self, index: usize) -> Self {
        match (self, self.as_compound()) {
            (Self::Var(variable), _) => Self::Var(variable.part(index)),
            (Self::Node(node), Some((compound, args))) => match compound.form {
                CompoundForm::Constant => constant_part(compound.shape, args, index),
                CompoundForm::Elements => args[index].clone(),
                CompoundForm::If => node.descend(|| {
                    Self::if_else(args[0].clone(), args[1].part(index), args[2].part(index))
                }),
            },
            _ => unreachable!("a scalar has no parts"),
        }
    }

    /// The integer term that encodes this string term.
    fn text_leaf(&self) -> Self {
        match (self, self.as_compound()) {
            (Self::Node(node), Some((_, [condition, then, otherwise]))) => node.descend(|| {
                let args = smallvec![condition.clone(), then.text_leaf(), otherwise.text_leaf()];
                Self::node(Op::If, args)
            }),
            _ => self.constant_leaves()[0].clone(),
        }
    }

    /// Builds `==` or `!=` between terms of any sort.
    #[inline]
    pub(crate) fn compare(op: Op, left: Self, right: Self) -> Self {
        if left.compound_shape().is_none() {
            return Self::binary(op, left, right);
        }
        let formula = Self::equal(&left, &right).signed(op == Op::Eq);
        formula.with_written(Notation::Comparison(Box::new((op, [left, right]))))
    }

    /// Like [`Self::compare`], for a variable and a value. The equality is a conjunction of
    /// `leaf == constant`, one for each active leaf of the value.
    #[inline]
    pub(crate) fn pinned(op: Op, variable: Variable, value: Encoding) -> Self {
        recent::comparison(op, variable, value, Self::build_pinned)
    }

    fn build_pinned(op: Op, variable: Variable, Encoding(leaves): Encoding) -> Self {
        let formula = match leaves.len() {
            1 => pins(op, variable, leaves.into_iter()),
            _ if op == Op::Eq => pins(op, variable, leaves.into_iter()),
            _ => pins(Op::Eq, variable, leaves.into_iter()).negation(),
        };
        formula.with_written(Notation::Pinned(variable.declaration()))
    }

    pub(super) fn equal(left: &Self, right: &Self) -> Self {
        let Some(shape) = left.compound_shape() else {
            return Self::binary(Op::Eq, left.clone(), right.clone());
        };
        for (one, other) in [(left, right), (right, left)] {
            if let (Self::Var(variable), Some((compound, leaves))) = (one, other.as_compound())
                && let CompoundForm::Constant = compound.form
            {
                return pins(Op::Eq, *variable, leaves.iter().cloned());
            }
        }
        let equal_at = |index| Self::equal(&left.part(index), &right.part(index));
        match *shape {
            Shape::Scalar(..) | Shape::Text => {
                Self::binary(Op::Eq, left.text_leaf(), right.text_leaf())
            }
            Shape::Array(_, length) => Self::all((0..length).map(equal_at)),
            Shape::Struct(_, fields) => Self::all((0..fields.len()).map(equal_at)),
            Shape::Enum(of, variants) => {
                let (tag, mut next) = (left.part(0), 1);
                let with_fields = (variants.iter().enumerate()).filter(|(_, it)| !it.is_empty());
                let fields = with_fields.map(|(variant, fields)| {
                    let parts = next..next + fields.len();
                    next = parts.end;
                    let differs = Self::binary(Op::Ne, tag.clone(), Self::Variant(of, variant));
                    Self::any([differs, Self::all(parts.map(equal_at))])
                });
                Self::all([equal_at(0)].into_iter().chain(fields))
            }
        }
    }

    /// Builds `distinct` over terms of any sort.
    pub(crate) fn all_differ(terms: Vec<Self>) -> Self {
        if terms.first().and_then(Self::compound_shape).is_none() {
            return Self::distinct(terms);
        }
        Self::all(terms.iter().enumerate().flat_map(|(at, one)| {
            let differs = |other: &Self| Self::compare(Op::Ne, one.clone(), other.clone());
            terms[at + 1..].iter().map(differs)
        }))
    }
}

/// The conjunction that compares each active leaf of `variable` by `op` with the next of `leaves`.
#[inline]
fn pins(op: Op, variable: Variable, mut leaves: impl Iterator<Item = Expr>) -> Expr {
    let mut pins = Args::new();
    variable.walk(&mut |leaf| {
        let constant = leaves.next()?;
        let variant = match constant {
            // The only variant of an enum goes without saying.
            Expr::Variant(of, _) if of.names.len() == 1 => return Some(0),
            Expr::Variant(_, index) => index,
            _ => 0,
        };
        pins.push(Expr::node(op, Args::from_buf([Expr::Var(leaf), constant])));
        Some(variant)
    });
    match pins.len() {
        0 | 1 => pins.pop().unwrap_or(Expr::Bool(true)),
        _ => Expr::node(Op::And, pins),
    }
}

/// The part at `index` of the constant that has this shape and these active leaves.
fn constant_part(shape: &'static Shape, leaves: &[Expr], index: usize) -> Expr {
    let (earlier, part, leaves): (Vec<_>, _, _) = match *shape {
        Shape::Scalar(..) | Shape::Text => unreachable!("a leaf has no parts"),
        Shape::Array(element, _) => (vec![element; index], element, leaves),
        Shape::Struct(_, fields) => {
            let earlier = fields[..index].iter().map(|field| field.shape);
            (earlier.collect(), fields[index].shape, leaves)
        }
        Shape::Enum(..) if index == 0 => return leaves[0].clone(),
        Shape::Enum(_, variants) => {
            let variant = leaves[0].constant().map_or(0, |tag| tag.index());
            let at = index.wrapping_sub(Shape::first_part(variants, variant));
            let Some(field) = variants[variant].get(at) else {
                let other = variants.iter().copied().flatten().nth(index - 1);
                let shape = other.expect("the part is in some variant").shape;
                let mut leaves = Args::new();
                any_value(shape, &mut leaves);
                return from_leaves(shape, leaves);
            };
            let earlier = variants[variant][..at].iter().map(|field| field.shape);
            (earlier.collect(), field.shape, &leaves[1..])
        }
    };
    let mut rest = leaves.iter().map(Expr::constant);
    earlier.into_iter().for_each(|shape| shape.skip(&mut rest));
    let start = leaves.len() - rest.len();
    part.skip(&mut rest);
    from_leaves(part, leaves[start..leaves.len() - rest.len()].into())
}

fn from_leaves(shape: &'static Shape, mut leaves: Args) -> Expr {
    match shape.is_scalar() {
        true => leaves.swap_remove(0),
        false => Expr::compound(shape, CompoundForm::Constant, leaves),
    }
}

/// Appends the leaves of some value of `shape`, which stands in for a field of a variant that a
/// constant does not have.
fn any_value(shape: &Shape, leaves: &mut Args) {
    let fields = match *shape {
        Shape::Scalar(Kind::Bool, _) => return leaves.push(false.into()),
        Shape::Scalar(Kind::Enum(of), _) => return leaves.push(Expr::Variant(of, 0)),
        Shape::Scalar(..) | Shape::Text => return leaves.push(Number::ZERO.into()),
        Shape::Array(element, length) => {
            return (0..length).for_each(|_| any_value(element, leaves));
        }
        Shape::Struct(_, fields) => fields,
        Shape::Enum(of, variants) => {
            leaves.push(Expr::Variant(of, 0));
            variants[0]
        }
    };
    (fields.iter()).for_each(|field| any_value(field.shape, leaves));
}
