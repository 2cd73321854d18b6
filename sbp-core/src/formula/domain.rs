//! The values that a variable may take.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Bound, RangeBounds};

use super::{Expr, Kind, Number, Op, Sort, ValueOf};

/// The bounds of a `#[range]`, as written.
#[derive(Clone, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub struct Range(Bound<Expr>, Bound<Expr>);

impl Range {
    pub fn new(lower: Bound<Expr>, upper: Bound<Expr>) -> Self {
        Self(lower, upper)
    }

    pub fn full() -> Self {
        Self(Bound::Unbounded, Bound::Unbounded)
    }

    pub fn of<S: Sort, T: ValueOf<S>>(range: impl RangeBounds<T>) -> Self {
        Self(
            range.start_bound().map(T::constant),
            range.end_bound().map(T::constant),
        )
    }
}

#[derive(Clone)]
pub(crate) struct Domain {
    bounds: (Bound<Number>, Bound<Number>),
    /// Whether only integers are in the domain.
    whole: bool,
    /// The value at a step where nothing constrains the variable.
    pub default: Number,
    /// Whether the range has no value in it, or a bound that is no number of its sort.
    pub unusable: bool,
}

/// The domain of every `Bool`. It is a static, so that the commonest variables need no look-up.
pub(super) static TRUTH_VALUES: Domain = Domain {
    bounds: (
        Bound::Included(Number::ZERO),
        Bound::Excluded(Number::integer(2)),
    ),
    whole: true,
    default: Number::ZERO,
    unusable: false,
};

impl Domain {
    /// The values that are in all of `ranges`.
    pub fn new<'a>(kind: Kind, mut ranges: impl Iterator<Item = &'a Range>) -> Self {
        let whole = kind != Kind::Real;
        let bounds = match kind {
            Kind::Bool => return TRUTH_VALUES.clone(),
            Kind::Enum(variants) => Some((
                Bound::Included(Number::ZERO),
                Bound::Excluded(variants.names.len().into()),
            )),
            Kind::Int | Kind::Real => {
                ranges.try_fold((Bound::Unbounded, Bound::Unbounded), |so_far, range| {
                    let lower = tighter(so_far.0, constant(&range.0, whole)?, Ordering::Greater);
                    let upper = tighter(so_far.1, constant(&range.1, whole)?, Ordering::Less);
                    Some((lower, upper))
                })
            }
        };
        let malformed = bounds.is_none();
        let bounds = bounds.unwrap_or((Bound::Unbounded, Bound::Unbounded));
        let mut domain = Self {
            bounds,
            whole,
            default: Number::ZERO,
            unusable: malformed,
        };
        match domain.nearest_zero() {
            Some(value) => domain.default = value,
            None => domain.unusable = true,
        }
        domain
    }

    /// The default: the value in the domain that is nearest to zero. An open end of a real range
    /// has no nearest value, so the default is then 1 further in, or else the middle.
    fn nearest_zero(&self) -> Option<Number> {
        let (lower, upper) = (value(&self.bounds.0), value(&self.bounds.1));
        let mut ends = [(lower, Number::ONE), (upper, Number::integer(-1))];
        if upper.is_some_and(|upper| *upper <= Number::ZERO) {
            ends.reverse();
        }
        let [(near, inward), _] = ends;
        let middle = lower.zip(upper).map(|(a, b)| a.plus(b).over(&2.into()));
        let inside = near.map(|near| near.plus(&inward));
        [Some(Number::ZERO), near.cloned(), inside, middle]
            .into_iter()
            .flatten()
            .find(|candidate| self.contains(candidate))
    }

    pub fn bounds(&self) -> &(Bound<Number>, Bound<Number>) {
        &self.bounds
    }

    #[inline]
    pub fn contains(&self, value: &Number) -> bool {
        self.bounds.contains(value) && (!self.whole || value.is_integer())
    }

    /// About how many values the domain has, or `None` if they are infinitely many.
    pub fn size(&self) -> Option<f64> {
        let (lower, upper) = value(&self.bounds.0).zip(value(&self.bounds.1))?;
        let has_upper = matches!(self.bounds.1, Bound::Included(_));
        (self.whole).then(|| upper.minus(lower).to_f64() + f64::from(has_upper))
    }

    /// Every value in order, if there are no more than about `most`.
    pub fn values(&self, most: usize) -> Option<Vec<Number>> {
        let (lower, upper) = value(&self.bounds.0).zip(value(&self.bounds.1))?;
        let width = upper.minus(lower).to_i64().filter(|_| self.whole)?;
        let values = (0..=width).map(|offset| lower.plus(&offset.into()));
        (width <= most as i64).then(|| values.filter(|value| self.contains(value)).collect())
    }

    /// The bounds as a constraint on `term`.
    pub fn constrain(&self, term: &Expr) -> Expr {
        let side = |bound: &Bound<Number>, closed, open| {
            let op = match bound {
                Bound::Included(_) => closed,
                _ => open,
            };
            value(bound).map(|limit| Expr::binary(op, term.clone(), limit.clone().into()))
        };
        let lower = side(&self.bounds.0, Op::Ge, Op::Gt);
        Expr::all(
            lower
                .into_iter()
                .chain(side(&self.bounds.1, Op::Le, Op::Lt)),
        )
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.bounds.0 {
            Bound::Included(lower) => write!(f, "{lower}")?,
            Bound::Excluded(lower) => write!(f, "{lower}<")?,
            Bound::Unbounded => {}
        }
        match &self.bounds.1 {
            Bound::Included(upper) => write!(f, "..={upper}"),
            Bound::Excluded(upper) => write!(f, "..{upper}"),
            Bound::Unbounded => write!(f, ".."),
        }
    }
}

fn value(bound: &Bound<Number>) -> Option<&Number> {
    match bound {
        Bound::Included(value) | Bound::Excluded(value) => Some(value),
        Bound::Unbounded => None,
    }
}

/// The stricter of two bounds. `inward` is `Greater` for lower bounds, and `Less` for upper ones.
fn tighter(one: Bound<Number>, other: Bound<Number>, inward: Ordering) -> Bound<Number> {
    match (value(&one), value(&other)) {
        (None, _) => other,
        (Some(a), Some(b)) if b.cmp(a) == inward => other,
        (a, b) if a == b && matches!(other, Bound::Excluded(_)) => other,
        _ => one,
    }
}

fn constant(bound: &Bound<Expr>, whole: bool) -> Option<Bound<Number>> {
    let number = |expr: &Expr| expr.constant().filter(|value| !whole || value.is_integer());
    match bound {
        Bound::Included(expr) => number(expr).map(Bound::Included),
        Bound::Excluded(expr) => number(expr).map(Bound::Excluded),
        Bound::Unbounded => Some(Bound::Unbounded),
    }
}
