//! Which events a rule allows at one step.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::cmp::Reverse;

use foldhash::HashMap;

use super::Goals;
use crate::error::{Error, check_meaning};
use crate::formula::{Assignment, Expr, Number, Valuation, Variable};
use crate::rules::{
    Constraint, ConstraintKind, Constraints, Options, Problem, Request, Rule, ScenarioSet,
};

/// A rule's answer to the scenarios of one step.
pub(crate) struct Plan {
    problem: Problem,
    /// The scenarios' soft constraints and objectives.
    goals: Vec<Constraint>,
    /// The `may`s of the highest priority. Most steps need no others, and so need not sort.
    highest: OnceCell<Vec<Request>>,
    /// The other `may`s by priority, highest first.
    lower: OnceCell<Vec<Vec<Request>>>,
}

/// One alternative of a plan, or one priority of it, or an outside event: a set of events that a
/// step may take if any exists.
#[derive(Clone, Copy)]
pub(crate) struct Attempt<'a> {
    /// The options of which the event meets one. `None` stands for every `may`.
    options: Option<&'a [Request]>,
    pub required: &'a [Expr],
    /// The rule's preferences.
    pub preferred: &'a [(Expr, Number)],
    goals: &'a [Constraint],
    /// The formula of the outside event, if the attempt is for one.
    pub post: Option<&'a Expr>,
}

/// The values that the solver does not choose.
pub(crate) struct Given<'a> {
    inputs: &'a Assignment,
    /// The variables of the post. Any other `#[posted]` variable keeps its default.
    outside: Vec<Variable>,
}

static ANYTHING: [Request; 1] = [Request::plain(Expr::Bool(true))];

impl Plan {
    #[inline(always)]
    pub fn new(rule: &dyn Rule, scenarios: &impl ScenarioSet) -> Result<Self, Error> {
        let constraints = Constraints(scenarios);
        let mut problem = rule.compose(&constraints);
        if !scenarios.has_kind(ConstraintKind::May) {
            problem.alternatives.to_mut().retain(|alternative| {
                !matches!(alternative.options, Options::Mays | Options::MaysByPriority)
            });
        } else if is_composed(&problem) && scenarios.has_weights() {
            weigh_listed(&mut problem, scenarios.mays());
        }
        let goals = match scenarios.has_kind(ConstraintKind::Goal) {
            true => constraints.on(ConstraintKind::Goal).collect(),
            false => Vec::new(),
        };
        let plan = Self {
            problem,
            goals,
            highest: OnceCell::new(),
            lower: OnceCell::new(),
        };
        if plan.may_have_formulas() {
            (plan.formulas()).try_for_each(|it| check_meaning(it, "the rule's formula"))?;
        }
        Ok(plan)
    }

    #[inline]
    pub fn may_have_formulas(&self) -> bool {
        is_composed(&self.problem)
    }

    /// The formulas that the rule listed.
    #[inline]
    pub fn formulas(&self) -> impl Iterator<Item = &Expr> {
        self.problem.alternatives.iter().flat_map(|alternative| {
            let listed = match &alternative.options {
                Options::Listed(options) => &options[..],
                _ => &[],
            };
            let listed = listed.iter().map(|option| &option.formula);
            let preferred = alternative.preferred.iter().map(|(formula, _)| formula);
            listed.chain(&alternative.required).chain(preferred)
        })
    }

    /// The variables that may leave their defaults, and the inputs that bear on the event: those
    /// that the rule, the post or any constraint mentions. A wait frees none.
    pub fn free_variables(
        &self,
        scenarios: &dyn ScenarioSet,
        post: Option<&Expr>,
    ) -> Vec<Variable> {
        let kinds = ConstraintKind::ALL.into_iter();
        let statements = kinds.flat_map(|kind| scenarios.with_kind(kind));
        let stated = statements.flat_map(|statement| statement.constraints());
        Expr::mentioned(stated.chain(self.formulas()).chain(post))
    }

    /// Whether a step with no event is no deadlock, since nothing is requested.
    pub fn is_idle(&self) -> bool {
        self.problem.alternatives.is_empty()
    }

    pub(super) fn alternatives(&self) -> usize {
        self.problem.alternatives.len()
    }

    /// Whether the plan has an alternative at this place, and something asks for its events.
    pub(super) fn is_requested(&self, alternative: usize) -> bool {
        (self.problem.alternatives.get(alternative))
            .is_some_and(|it| !matches!(it.options, Options::Unneeded) || !it.required.is_empty())
    }

    /// An alternative's attempt for the priority of this rank, and whether the alternative has
    /// priorities. Gives `None` past the lowest priority.
    #[inline]
    pub(super) fn attempt(
        &self,
        alternative: usize,
        rank: usize,
        scenarios: &dyn ScenarioSet,
    ) -> Option<(Attempt<'_>, bool)> {
        let alternative = &self.problem.alternatives[alternative];
        let (options, has_ranks) = match &alternative.options {
            Options::Unneeded => (Some(&ANYTHING[..]), false),
            Options::Mays => (None, false),
            Options::Listed(options) => (Some(&options[..]), false),
            Options::MaysByPriority => (Some(self.rank(rank, scenarios.mays())?), true),
        };
        let attempt = Attempt {
            options,
            required: &alternative.required,
            preferred: &alternative.preferred,
            goals: &self.goals,
            post: None,
        };
        Some((attempt, has_ranks))
    }

    /// The attempt for an outside event. The rule has no say in it.
    pub fn posted<'a>(&'a self, formula: &'a Expr) -> Attempt<'a> {
        Attempt {
            options: Some(&ANYTHING),
            required: std::slice::from_ref(formula),
            preferred: &[],
            goals: &self.goals,
            post: Some(formula),
        }
    }

    /// The `may`s of one priority, counting from the highest.
    fn rank(&self, rank: usize, mays: &[Request]) -> Option<&[Request]> {
        let highest = self.highest.get_or_init(|| {
            let top = mays.iter().map(|may| may.priority).max();
            let at_top = mays.iter().filter(|may| Some(may.priority) == top);
            at_top.cloned().collect()
        });
        let Some(rank) = rank.checked_sub(1) else {
            return Some(highest);
        };
        let lower = self.lower.get_or_init(|| {
            let mut sorted = mays.to_vec();
            sorted.sort_by_key(|may| Reverse(may.priority));
            let ranks = sorted[highest.len()..].chunk_by(|a, b| a.priority == b.priority);
            ranks.map(<[_]>::to_vec).collect()
        });
        lower.get(rank).map(Vec::as_slice)
    }
}

/// Whether the rule built `problem`. The usual problems are statics, which list no formula.
#[inline]
fn is_composed(problem: &Problem) -> bool {
    matches!(problem.alternatives, Cow::Owned(_))
}

/// Gives each listed option that is also a `may` the weight of that `may`, or the mean weight if
/// several state it.
fn weigh_listed(problem: &mut Problem, mays: &[Request]) {
    let mut stated = HashMap::<&Expr, (f64, f64)>::default();
    for alternative in problem.alternatives.to_mut() {
        let Options::Listed(options) = &mut alternative.options else {
            continue;
        };
        if stated.is_empty() {
            for may in mays {
                let (total, count) = stated.entry(&may.formula).or_default();
                (*total, *count) = (*total + may.weight, *count + 1.0);
            }
        }
        for option in options {
            if let Some((total, count)) = stated.get(&option.formula) {
                option.weight = total / count;
            }
        }
    }
}

impl<'a> Attempt<'a> {
    /// The options, of which the event meets one. An attempt that needs no option has the option
    /// `true`.
    #[inline]
    pub fn options<'b>(&self, scenarios: &'b (impl ScenarioSet + ?Sized)) -> &'b [Request]
    where
        'a: 'b,
    {
        self.options.unwrap_or_else(|| scenarios.mays())
    }

    /// Whether the options are all the `may`s.
    #[inline]
    pub fn takes_any_may(&self) -> bool {
        self.options.is_none()
    }

    /// The values that the solver does not choose in this attempt. `inputs` has the inputs and the
    /// previous values.
    #[inline]
    pub fn given<'b>(&self, inputs: &'b Assignment) -> Given<'b> {
        Given::new(inputs, self.post)
    }

    #[inline]
    pub fn has_goals(&self) -> bool {
        !self.preferred.is_empty() || !self.goals.is_empty()
    }

    #[inline]
    pub fn goals(&self, given: &Given<'_>) -> Goals {
        match self.has_goals() {
            true => Goals::new(self.preferred, self.goals, given),
            false => Goals::default(),
        }
    }

    /// The same attempt with no `soft` and no objective. The rule's preferences stay.
    pub fn without_stated_goals(self) -> Self {
        Self { goals: &[], ..self }
    }

    /// What the attempt demands of an event besides the `must`s.
    pub fn demands(&self, scenarios: &(impl ScenarioSet + ?Sized), given: &Given<'_>) -> Vec<Expr> {
        let options = self.options(scenarios).iter();
        let any_option = Expr::any(options.map(|option| option.formula.clone()));
        let demands = self.required.iter().chain([&any_option]);
        demands.map(|formula| formula.with_inputs(given)).collect()
    }
}

impl<'a> Given<'a> {
    /// `post` is the formula of the event, if the event comes from outside.
    #[inline]
    pub fn new(inputs: &'a Assignment, post: Option<&Expr>) -> Self {
        let post = post.filter(|post| post.has_posted());
        Self {
            inputs,
            outside: post.map_or_else(Vec::new, |post| Expr::mentioned([post])),
        }
    }

    /// The given values for an event that does not come from outside.
    pub fn requested(inputs: &'a Assignment) -> Self {
        Self {
            inputs,
            outside: Vec::new(),
        }
    }
}

impl Valuation for Given<'_> {
    #[inline]
    fn value(&self, variable: Variable) -> Option<&Number> {
        if variable.is_input() {
            return self.inputs.value(variable);
        }
        let is_held = variable.is_posted() && !self.outside.contains(&variable);
        is_held.then(|| &variable.domain().default)
    }
}
