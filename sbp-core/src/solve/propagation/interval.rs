//! Exact intervals, whose ends may be open or absent.

use std::cmp::Ordering;
use std::ops::Bound;

use crate::formula::{Kind, Number, Op, Variable};

#[derive(Clone)]
pub(in crate::solve) struct End {
    pub value: Number,
    pub open: bool,
}

#[derive(Clone, Default)]
pub(in crate::solve) struct Interval {
    pub lower: Option<End>,
    pub upper: Option<End>,
    /// Whether the interval holds only integers. Its ends are then closed and whole.
    pub whole: bool,
}

impl End {
    #[inline]
    pub fn closed(value: Number) -> Self {
        Self { value, open: false }
    }

    /// The end, from the other side, of what this one leaves out.
    pub fn complement(&self) -> Self {
        Self {
            value: self.value.clone(),
            open: !self.open,
        }
    }

    pub fn order_as_lower(&self, other: &Self) -> Ordering {
        (&self.value, self.open).cmp(&(&other.value, other.open))
    }

    /// The nearest integer on the inside.
    #[inline]
    fn rounded(self, upper: bool) -> Self {
        Self::closed(match (self.value.is_integer(), upper) {
            (true, _) if !self.open => self.value,
            (true, true) => self.value.minus(&Number::ONE),
            (_, true) => self.value.floor(),
            (_, false) => self.value.floor().plus(&Number::ONE),
        })
    }

    /// Whether, as an upper or a lower end, it lets in everything that `other` does.
    #[inline]
    pub fn covers(&self, other: &Self, upper: bool) -> bool {
        match self.value.cmp(&other.value) {
            Ordering::Equal => other.open || !self.open,
            order => order.is_gt() == upper,
        }
    }

    /// Whether nothing lies from this lower end to `upper`.
    #[inline]
    pub fn passes(&self, upper: &Self) -> bool {
        match self.value.cmp(&upper.value) {
            Ordering::Equal => self.open || upper.open,
            order => order.is_gt(),
        }
    }
}

impl Interval {
    pub fn unbounded(whole: bool) -> Self {
        Self {
            whole,
            ..Self::default()
        }
    }

    /// The variable's range.
    #[inline]
    pub fn of(variable: Variable) -> Self {
        let mut range = Self::unbounded(!matches!(variable.kind(), Kind::Real));
        let (lower, upper) = variable.domain().bounds();
        for (bound, upper) in [(lower, false), (upper, true)] {
            if let Bound::Included(value) | Bound::Excluded(value) = bound {
                let (value, open) = (value.clone(), matches!(bound, Bound::Excluded(_)));
                range.narrow(upper, End { value, open });
            }
        }
        range
    }

    /// Keeps the values for which `value op limit` holds. `op` is a comparison other than `Ne`.
    #[inline]
    pub fn compare(&mut self, op: Op, limit: Number) {
        let (value, open) = (limit, matches!(op, Op::Lt | Op::Gt));
        if op == Op::Eq {
            self.narrow(true, End::closed(value.clone()));
        }
        self.narrow(matches!(op, Op::Lt | Op::Le), End { value, open });
    }

    #[inline]
    pub fn end(&self, upper: bool) -> Option<&End> {
        if upper { &self.upper } else { &self.lower }.as_ref()
    }

    #[inline]
    pub fn end_mut(&mut self, upper: bool) -> &mut Option<End> {
        if upper {
            &mut self.upper
        } else {
            &mut self.lower
        }
    }

    /// Moves one end inward. If that changed it, gives the end that it was.
    #[inline]
    pub fn narrow(&mut self, upper: bool, end: End) -> Option<Option<End>> {
        let end = if self.whole { end.rounded(upper) } else { end };
        let known = self.end_mut(upper);
        let is_news = !known.as_ref().is_some_and(|known| end.covers(known, upper));
        is_news.then(|| known.replace(end))
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!((&self.lower, &self.upper), (Some(lower), Some(upper)) if lower.passes(upper))
    }

    /// Whether a further upper or lower end would leave it empty.
    pub fn excludes(&self, upper: bool, end: &End) -> bool {
        self.end(!upper).is_some_and(|own| {
            if upper {
                own.passes(end)
            } else {
                end.passes(own)
            }
        })
    }

    /// The interval's value, if it has only one. The interval must not be empty.
    #[inline]
    pub fn point(&self) -> Option<&Number> {
        let (lower, upper) = (self.lower.as_ref()?, self.upper.as_ref()?);
        (lower.value == upper.value).then_some(&lower.value)
    }

    #[inline]
    pub fn width(&self) -> Option<Number> {
        Some((self.upper.as_ref()?.value).minus(&self.lower.as_ref()?.value))
    }

    /// How many values the interval has, or `None` if endlessly many. A vast number is cut to `usize::MAX`.
    pub fn count(&self) -> Option<usize> {
        let width = self.width().filter(|it| self.whole || it.is_zero())?;
        let count = width.to_i64().and_then(|width| usize::try_from(width).ok());
        Some(count.map_or(usize::MAX, |width| width.saturating_add(1)))
    }

    pub fn contains(&self, value: &Number) -> bool {
        let point = End::closed(value.clone());
        let lets_in = |upper| self.end(upper).is_none_or(|end| end.covers(&point, upper));
        lets_in(false) && lets_in(true) && (!self.whole || value.is_integer())
    }

    /// `Some(true)` if all of `values` are in this interval, and `Some(false)` if none is.
    #[inline]
    pub fn holds_for(&self, values: &Self) -> Option<bool> {
        let apart = |lower: &Option<End>, upper: &Option<End>| matches!((lower, upper), (Some(lower), Some(upper)) if lower.passes(upper));
        if apart(&self.lower, &values.upper) || apart(&values.lower, &self.upper) {
            return Some(false);
        }
        let covers = |upper| match (self.end(upper), values.end(upper)) {
            (Some(own), Some(other)) => own.covers(other, upper),
            (own, _) => own.is_none(),
        };
        (covers(false) && covers(true)).then_some(true)
    }

    /// The value nearest to `target`. At an open end that is the value 1 inside, or else the middle.
    pub fn nearest(&self, target: &Number) -> Number {
        let point = End::closed(target.clone());
        let missed = |upper| {
            Some((
                self.end(upper).filter(|it| !it.covers(&point, upper))?,
                upper,
            ))
        };
        let Some((end, upper)) = missed(false).or_else(|| missed(true)) else {
            return point.value;
        };
        if !end.open {
            return end.value.clone();
        }
        let inside = end.value.plus(&Number::integer(if upper { -1 } else { 1 }));
        match self.end(!upper).filter(|_| !self.contains(&inside)) {
            Some(other) => end.value.plus(&other.value).over(&2.into()),
            None => inside,
        }
    }
}

impl Op {
    /// The comparison that holds exactly when this one does not.
    pub(in crate::solve) fn opposite(self) -> Option<Self> {
        Some(match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
            _ => return None,
        })
    }

    /// The same comparison with its sides exchanged.
    pub(in crate::solve) fn mirrored(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            other => other,
        }
    }
}
