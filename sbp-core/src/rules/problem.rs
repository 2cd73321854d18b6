//! What a rule answers.

use std::borrow::Cow;

use super::Request;
use crate::formula::{Expr, Formula, Number};

/// The events that a rule allows at one step, among those that satisfy every `must`.
///
/// If none is left the step is a deadlock, unless the problem is [idle](Self::idle).
#[derive(Clone, Debug)]
#[must_use]
pub struct Problem {
    /// The step takes the first alternative that can be met. The usual problems, which list no
    /// formula, borrow a static and so allocate nothing.
    pub(crate) alternatives: Cow<'static, [Alternative]>,
}

/// One set of events: those that meet an option and all that is required, and are best by the
/// preferences.
#[derive(Clone, Debug)]
pub(crate) struct Alternative {
    pub options: Options,
    pub required: Vec<Expr>,
    pub preferred: Vec<(Expr, Number)>,
}

/// The formulas of which the seed picks one.
#[derive(Clone, Debug)]
pub(crate) enum Options {
    /// The event need meet no option.
    Unneeded,
    /// The options are the `may`s. They are left unlisted, so that a step need not go through them
    /// all.
    Mays,
    /// The `may`s of each priority in turn, from the highest.
    MaysByPriority,
    Listed(Vec<Request>),
}

impl Alternative {
    const fn plain(options: Options) -> Self {
        Self {
            options,
            required: Vec::new(),
            preferred: Vec::new(),
        }
    }
}

static ANY_MAY: [Alternative; 1] = [Alternative::plain(Options::Mays)];
static ANY_MAY_BY_PRIORITY: [Alternative; 1] = [Alternative::plain(Options::MaysByPriority)];

impl Problem {
    /// Nothing is requested.
    pub fn idle() -> Self {
        Self {
            alternatives: Cow::Borrowed(&[]),
        }
    }

    /// Any event. Until something is [required](Self::require), a posted event goes first.
    pub fn any_event() -> Self {
        Self::with(Options::Unneeded)
    }

    /// An event that satisfies a `may`. It is idle if there is none, and means the same as
    /// `one_of(constraints.mays())` at less cost.
    pub fn any_may() -> Self {
        Self {
            alternatives: Cow::Borrowed(&ANY_MAY),
        }
    }

    /// An event that satisfies a `may` of the highest `priority` that can be met. It is idle if
    /// there is no `may`.
    pub fn any_may_by_priority() -> Self {
        Self {
            alternatives: Cow::Borrowed(&ANY_MAY_BY_PRIORITY),
        }
    }

    /// An event that satisfies one of `options`, and the seed picks among those that can be met.
    /// It is idle if there are none.
    pub fn one_of(options: impl IntoIterator<Item = impl Into<Formula>>) -> Self {
        let options = options.into_iter().map(|option| option.into().into_expr());
        let options: Vec<_> = options.map(Request::plain).collect();
        if options.is_empty() {
            Self::idle()
        } else {
            Self::with(Options::Listed(options))
        }
    }

    /// Keeps only the events that satisfy `formula`.
    pub fn require(mut self, formula: impl Into<Formula>) -> Self {
        let formula = formula.into().into_expr();
        for alternative in self.alternatives.to_mut() {
            alternative.required.push(formula.clone());
        }
        self
    }

    /// Keeps only the events with the least total weight of broken preferences. These count
    /// before the scenarios' `soft` constraints.
    pub fn prefer(mut self, formula: impl Into<Formula>, weight: u64) -> Self {
        let preference = (formula.into().into_expr(), Number::from(weight));
        for alternative in self.alternatives.to_mut().iter_mut().filter(|_| weight > 0) {
            alternative.preferred.push(preference.clone());
        }
        self
    }

    /// This problem if it can be met, and otherwise `fallback`.
    pub fn or_else(mut self, fallback: Self) -> Self {
        self.alternatives
            .to_mut()
            .extend(fallback.alternatives.into_owned());
        self
    }

    fn with(options: Options) -> Self {
        Self {
            alternatives: vec![Alternative::plain(options)].into(),
        }
    }
}
