//! The definition of a step, which the run and the verifier share.
//!
//! The attempts are made in order, and the first that can be met gives the allowed events: those
//! that satisfy every `must`, all that the attempt requires and one of its options, and that are
//! best by its goals. If none can be met, a posted event may take its place.

use crate::error::{Error, check_meaning};
use crate::formula::{Expr, Number, Valuation};
use crate::rules::{
    Alternative, Constraint, ConstraintKind, Constraints, Options, Problem, Rule, ScenarioSet,
};

use super::Goals;

pub(crate) struct Plan {
    problem: Problem,
    /// The scenarios' soft constraints and objectives.
    goals: Vec<Constraint>,
}

/// One way to build the event.
#[derive(Clone, Copy)]
pub(crate) struct Attempt<'a> {
    options: &'a Options,
    pub required: &'a [Expr],
    preferred: &'a [(Expr, Number)],
    goals: &'a [Constraint],
}

impl Plan {
    #[inline]
    pub fn new(rule: &dyn Rule, scenarios: &dyn ScenarioSet) -> Result<Self, Error> {
        let constraints = Constraints(scenarios);
        let mut problem = rule.compose(&constraints);
        if !scenarios.has_kind(ConstraintKind::May) {
            problem
                .alternatives
                .retain(|alternative| !matches!(alternative.options, Options::Mays));
        }
        let goals = match scenarios.has_kind(ConstraintKind::Goal) {
            true => constraints.on(ConstraintKind::Goal).collect(),
            false => Vec::new(),
        };
        let plan = Self { problem, goals };
        plan.formulas()
            .try_for_each(|formula| check_meaning(formula, "the rule's formula"))?;
        Ok(plan)
    }

    /// The formulas that the rule listed.
    #[inline]
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        self.problem.alternatives.iter().flat_map(|alternative| {
            let listed = match &alternative.options {
                Options::Listed(options) => &options[..],
                Options::Unneeded | Options::Mays => &[],
            };
            let preferred = alternative.preferred.iter().map(|(wish, _)| wish);
            listed.iter().chain(&alternative.required).chain(preferred)
        })
    }

    pub fn is_idle(&self) -> bool {
        self.problem.alternatives.is_empty()
    }

    #[inline]
    pub fn attempts(&self) -> impl Iterator<Item = Attempt<'_>> {
        self.problem.alternatives.iter().map(
            |Alternative {
                 options,
                 required,
                 preferred,
             }| Attempt {
                options,
                required,
                preferred,
                goals: &self.goals,
            },
        )
    }

    /// The attempt for a posted event.
    pub fn posted<'a>(&'a self, formula: &'a Expr) -> Attempt<'a> {
        Attempt {
            options: &Options::Unneeded,
            required: std::slice::from_ref(formula),
            preferred: &[],
            goals: &self.goals,
        }
    }
}

impl<'a> Attempt<'a> {
    /// Never empty: an attempt that needs no option has `true`.
    #[inline]
    pub fn options<'b>(&self, scenarios: &'b impl ScenarioSet) -> &'b [Expr]
    where
        'a: 'b,
    {
        static ANYTHING: [Expr; 1] = [Expr::Bool(true)];
        match self.options {
            Options::Unneeded => &ANYTHING,
            Options::Mays => scenarios.mays(),
            Options::Listed(options) => options,
        }
    }

    /// Whether it would build an event that nobody asked for. A posted event goes before that.
    #[inline]
    pub fn is_unrequested(&self) -> bool {
        matches!(self.options, Options::Unneeded) && self.required.is_empty()
    }

    #[inline]
    pub fn goals(&self, inputs: &impl Valuation) -> Goals {
        if self.preferred.is_empty() && self.goals.is_empty() {
            return Goals::default();
        }
        Goals::new(self.preferred, self.goals, inputs)
    }

    /// What it demands besides the `must`s.
    pub fn demands(&self, scenarios: &impl ScenarioSet, inputs: &impl Valuation) -> Vec<Expr> {
        let any_option = Expr::any(self.options(scenarios).iter().cloned());
        let demands = self.required.iter().chain([&any_option]);
        demands.map(|formula| formula.with_inputs(inputs)).collect()
    }
}
