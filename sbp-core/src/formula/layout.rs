//! The variables that a variable with fields is made of.
//!
//! Each field, element and tag is a *part*: a variable in its own right, with a declaration that
//! points back at the whole. It shares the whole's index, so it costs nothing to name.

use std::ops::Bound;

use smallvec::SmallVec;

use super::decimals::Rounding;
use super::domain::Domain;
use super::shape::{OPTION, is_position};
use super::{Declaration, Expr, Field, Kind, Number, Op, Range, Shape, Variable};

/// The domain and the parts that follow from a declaration's sort and range.
pub(crate) struct Layout {
    pub domain: Domain,
    pub(super) rounding: Option<Box<Rounding>>,
    /// The elements or the fields. An enum has its tag, and then the fields of each variant in
    /// turn.
    pub parts: Vec<&'static Declaration>,
    /// All the leaves within those parts, in order. A declaration that is itself a leaf has none.
    leaves: Vec<&'static Declaration>,
}

/// Where a part is in its whole.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub whole: &'static Declaration,
    /// The text that follows the whole's name when the part is printed, such as `.x` or `[2]`.
    pub path: &'static str,
    /// The part's number among all parts of the whole, at any depth, counting from 1.
    pub ordinal: usize,
    /// The innermost tag, and the variant that it must have for this part to be active.
    pub active_if: ActiveIf,
}

impl Layout {
    pub fn new(whole: &'static Declaration, range: &Range) -> Self {
        let mut builder = Builder {
            whole,
            made: 0,
            unusable: is_unusable(whole.shape, std::slice::from_ref(range)),
        };
        builder.layout(whole.shape, std::slice::from_ref(range), "", None)
    }
}

fn domain(shape: &Shape, ranges: &[Range]) -> Domain {
    let own = match shape {
        Shape::Scalar(_, range) => range(),
        _ => Range::new(Bound::Included(0.into()), Bound::Unbounded),
    };
    Domain::new(shape.kind(), ranges.iter().chain([&own]))
}

fn with_range(ranges: &[Range], field: &Field) -> Vec<Range> {
    [ranges, &[(field.range)()]].concat()
}

/// Whether any leaf has an empty or malformed range. A value needs all its leaves, so one such leaf
/// makes the whole variable unusable.
fn is_unusable(shape: &Shape, ranges: &[Range]) -> bool {
    let any_of = |fields: &[Field]| {
        (fields.iter()).any(|field| is_unusable(field.shape, &with_range(ranges, field)))
    };
    match *shape {
        Shape::Scalar(..) | Shape::Text => domain(shape, ranges).unusable,
        Shape::Array(element, _) => is_unusable(element, ranges),
        Shape::Struct(_, fields) => any_of(fields),
        Shape::Enum(_, variants) => variants.iter().any(|fields| any_of(fields)),
    }
}

struct Builder {
    whole: &'static Declaration,
    made: usize,
    unusable: bool,
}

/// A tag and the variant that it must have. `None` stands for always.
type ActiveIf = Option<(&'static Declaration, usize)>;

impl Builder {
    fn layout(
        &mut self,
        shape: &Shape,
        ranges: &[Range],
        path: &str,
        active_if: ActiveIf,
    ) -> Layout {
        let mut parts = Vec::new();
        match *shape {
            Shape::Scalar(..) | Shape::Text => {}
            Shape::Array(element, length) => parts.extend(
                (0..length)
                    .map(|at| self.part(element, ranges, format!("{path}[{at}]"), active_if)),
            ),
            Shape::Struct(_, fields) => parts.extend(fields.iter().map(|field| {
                let path = format!("{path}.{}", field.name);
                self.part(field.shape, &with_range(ranges, field), path, active_if)
            })),
            Shape::Enum(of, variants) => {
                let shape = Box::leak(Box::new(Shape::Scalar(Kind::Enum(of), Range::full)));
                let tag = self.part(shape, &[], path.to_owned(), active_if);
                parts.push(tag);
                for (variant, fields) in variants.iter().enumerate() {
                    parts.extend(fields.iter().map(|field| {
                        let path = match (of.names[variant], field.name) {
                            _ if std::ptr::eq(of, &OPTION) => path.to_owned(),
                            (name, only) if fields.len() == 1 && is_position(only) => {
                                format!("{path}.{name}")
                            }
                            (name, field) => format!("{path}.{name}.{field}"),
                        };
                        let ranges = with_range(ranges, field);
                        self.part(field.shape, &ranges, path, Some((tag, variant)))
                    }));
                }
            }
        }
        let leaves = parts.iter().flat_map(|part| match part.shape.is_leaf() {
            true => std::slice::from_ref(part),
            false => &part.layout().leaves,
        });
        let leaves = leaves.copied().collect();
        let mut domain = domain(shape, if shape.is_leaf() { ranges } else { &[] });
        domain.unusable |= self.unusable;
        Layout {
            rounding: Rounding::new(self.whole, &domain),
            domain,
            parts,
            leaves,
        }
    }

    #[inline]
    fn part(
        &mut self,
        shape: &'static Shape,
        ranges: &[Range],
        path: String,
        active_if: ActiveIf,
    ) -> &'static Declaration {
        self.made += 1;
        let place = Place {
            whole: self.whole,
            path: path.leak(),
            ordinal: self.made,
            active_if,
        };
        let layout = self.layout(shape, ranges, place.path, active_if);
        self.whole.part(shape, place, layout)
    }
}

impl Variable {
    /// The variable that the user declared, of which this may be a part.
    #[inline]
    pub(crate) fn whole(self) -> Self {
        (self.declaration().place).map_or(self, |place| self.sibling(place.whole))
    }

    /// Whether this is a field, an element or a tag of another variable.
    #[inline]
    pub(crate) fn is_part(self) -> bool {
        self.declaration().place.is_some()
    }

    #[inline]
    pub(crate) fn shape(self) -> &'static Shape {
        self.declaration().shape
    }

    /// Whether the leaf is an integer or a real, and no string.
    #[cfg(any(feature = "html", feature = "proptest"))]
    pub(crate) fn is_number(self) -> bool {
        matches!(self.kind(), Kind::Int | Kind::Real) && !self.is_text()
    }

    /// Whether the leaf's values stand for strings.
    #[inline]
    pub(crate) fn is_text(self) -> bool {
        matches!(self.shape(), Shape::Text)
    }

    #[inline]
    pub(super) fn part(self, index: usize) -> Self {
        self.sibling(self.declaration().layout().parts[index])
    }

    /// The variable's leaves, active or not, in an order that only the sort decides. A scalar is
    /// its own one leaf.
    pub(crate) fn leaves(self) -> impl Iterator<Item = Self> {
        let inner = &self.declaration().layout().leaves;
        let own = self.shape().is_leaf().then_some(self);
        (own.into_iter()).chain(inner.iter().map(move |leaf| self.sibling(leaf)))
    }

    /// Each tag above this part, with the variant that makes the part active.
    pub(crate) fn enclosing_tags(self) -> impl Iterator<Item = (Self, usize)> {
        let above = |part: &Declaration| part.place?.active_if;
        std::iter::successors(above(self.declaration()), move |(tag, _)| above(tag))
            .map(move |(tag, variant)| (self.sibling(tag), variant))
    }

    /// Whether this part is active: each enclosing tag that has a `value` names the part's variant.
    #[inline]
    pub(crate) fn is_active<'a>(self, value: impl Fn(Self) -> Option<&'a Number>) -> bool {
        (self.enclosing_tags())
            .all(|(tag, variant)| value(tag).is_none_or(|it| it.index() == variant))
    }

    /// Calls `visit` with each active leaf in turn. For a tag, `visit` must give the variant, whose
    /// fields come next. The walk stops at the first `None`.
    #[inline]
    pub(crate) fn walk(self, visit: &mut impl FnMut(Self) -> Option<usize>) -> Option<()> {
        match self.shape().is_leaf() {
            true => visit(self).map(drop),
            false => self.walk_parts(visit),
        }
    }

    fn walk_parts(self, visit: &mut impl FnMut(Self) -> Option<usize>) -> Option<()> {
        let mut parts = &self.declaration().layout().parts[..];
        if let Shape::Enum(_, variants) = self.shape() {
            let variant = visit(self.sibling(parts[0]))?;
            parts = &parts[Shape::first_part(variants, variant)..][..variants[variant].len()];
        }
        (parts.iter()).try_for_each(|part| self.sibling(part).walk(visit))
    }

    /// Appends the variable's encoding to `leaves`, asking `value` for each active leaf.
    #[inline]
    pub(crate) fn read_into(
        self,
        leaves: &mut SmallVec<[Number; 4]>,
        mut value: impl FnMut(Self) -> Option<Number>,
    ) -> Option<()> {
        self.walk(&mut |leaf| {
            let value = value(leaf)?;
            let variant = value.index();
            leaves.push(value);
            Some(variant)
        })
    }
}

impl Expr {
    /// The variables that `formulas` free from their defaults, with their inputs. To mention one
    /// leaf of a variable is to mention all.
    pub(crate) fn mentioned<'a>(formulas: impl IntoIterator<Item = &'a Self>) -> Vec<Variable> {
        with_all_leaves(Self::variables_of(formulas))
    }

    /// The constraints that each inactive leaf among `variables` has its default. Under them, each
    /// value of an enum is encoded in one way only.
    pub(crate) fn well_formed(variables: &[Variable]) -> Vec<Self> {
        let guarded = (variables.iter()).filter(|leaf| leaf.enclosing_tags().next().is_some());
        let has =
            |leaf: Variable, value| Self::binary(Op::Eq, Self::Var(leaf), leaf.constant(value));
        let constraint = |leaf: &Variable| {
            let is_active = leaf
                .enclosing_tags()
                .map(|(tag, variant)| has(tag, variant.into()));
            Self::any([
                Self::all(is_active),
                has(*leaf, leaf.domain().default.clone()),
            ])
        };
        guarded.map(constraint).collect()
    }
}

fn with_all_leaves(variables: Vec<Variable>) -> Vec<Variable> {
    match variables.iter().any(|variable| variable.is_part()) {
        true => wholes(variables).flat_map(Variable::leaves).collect(),
        false => variables,
    }
}

/// The distinct wholes of `variables`, in the order that they first appear.
pub(crate) fn wholes(
    variables: impl IntoIterator<Item = Variable>,
) -> impl Iterator<Item = Variable> {
    let mut met = foldhash::HashSet::default();
    let wholes = variables.into_iter().map(Variable::whole);
    wholes.filter(move |whole| met.insert(*whole))
}
