//! Values that constraints force outright, such as the 3 of `request(x == 3)`.
//!
//! They give a candidate event that exact evaluation can often confirm or refute, with no solver.

use crate::formula::{Assignment, Evaluator, Expr, Kind, Layers, Number, Valuation, Variable};
use crate::step::Given;

/// What evaluation can say of a candidate.
pub(crate) enum Trial {
    Confirmed(Assignment),
    /// No event at all satisfies the constraints.
    Refuted,
    Undecided,
}

/// The forced values. As a [`Valuation`] it gives only what is certain: those, and the given values.
pub(crate) struct Pins<'a> {
    pub values: Assignment,
    background: &'a Assignment,
    given: Given<'a>,
    /// Whether a variable is forced to two values, or to one outside its range.
    pub contradictory: bool,
}

impl<'a> Pins<'a> {
    /// `background` has the inputs, and the candidate's values for what is not forced.
    #[inline]
    pub fn new(background: &'a Assignment) -> Self {
        Self::for_post(background, None)
    }

    /// `post` is the formula of the outside event, if it is one.
    #[inline]
    pub fn for_post(background: &'a Assignment, post: Option<&Expr>) -> Self {
        Self {
            values: Assignment::default(),
            background,
            given: Given::new(background, post),
            contradictory: false,
        }
    }

    /// Adds what is forced if `formula` is to have the value `wanted`. Says whether that is all
    /// there is to the formula, so that it has this value unless the pins are contradictory.
    #[inline]
    pub fn force(&mut self, formula: &Expr, wanted: bool) -> bool {
        let mut all_pinned = true;
        formula.for_each_conjunct(wanted, &mut |part, wanted| {
            if let Some((variable, term)) = part.pin(wanted)
                && !variable.is_input()
                && let Some(value) = term
                    .constant()
                    .or_else(|| Evaluator::new(self.background).number(term))
            {
                match self.value(variable) {
                    Some(known) => self.contradictory |= *known != value,
                    None => {
                        self.contradictory |= !matches!(variable.kind(), Kind::Bool)
                            && !variable.domain().contains(&value);
                        self.values.add(variable, value);
                    }
                }
            } else {
                all_pinned = false;
            }
        });
        all_pinned
    }

    #[inline]
    pub fn candidate(&self) -> Layers<'_> {
        Layers(&self.values, Some(self.background))
    }

    /// Whether `formula` cannot have the value `wanted` in any event that has these values.
    #[inline]
    pub fn refute(&self, formula: &Expr, wanted: bool) -> bool {
        self.truth(formula) == Some(!wanted)
    }
}

impl Valuation for Pins<'_> {
    #[inline]
    fn value(&self, variable: Variable) -> Option<&Number> {
        if (variable.is_input() || variable.is_posted())
            && let Some(value) = self.given.value(variable)
        {
            return Some(value);
        }
        self.values.value(variable)
    }
}
