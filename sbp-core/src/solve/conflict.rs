//! Explaining a deadlock.

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use foldhash::HashMap;

use super::clash::Clash;
use super::{Plan, Solver};
use crate::error::Error;
use crate::formula::{
    Abridged, Assignment, Expr, Formula, Kind, Valuation, Value, Variable, wholes,
};
use crate::rules::{Constraint, ConstraintKind, Constraints, ScenarioSet};
use crate::step::{Attempt, Given};

/// A `must` larger than this is blamed conjunct by conjunct.
const READABLE: u32 = 64;

/// Why no event can be built: the smallest set of constraints found to clash.
///
/// It prints each with its scenario, `file:line` and formula. The solver looks for that set when
/// it is first asked for, so a conflict that nobody reads costs little. In return, printing or
/// comparing one may run z3, for as long as [`Model::timeout`](crate::Model::timeout) allows.
#[derive(Clone)]
pub struct Conflict(Arc<FailedAttempt>);

struct FailedAttempt {
    musts: Vec<Constraint>,
    /// The `may`s and labelled constraints, by which to tell who is behind a rule's formula.
    requests: Vec<Constraint>,
    failures: Vec<Failure>,
    inputs: Assignment,
    /// The formula of the outside event, if it is one.
    post: Option<Expr>,
    timeout: Duration,
    finding: OnceLock<Finding>,
}

/// An attempt that could not be met.
#[derive(Default)]
struct Failure {
    options: Vec<Expr>,
    required: Vec<Expr>,
    /// Demands that no scenario states as such, each with its description.
    described: Vec<(String, Expr)>,
    /// A formula that holds but is never blamed, with its inputs filled in.
    assumed: Option<Expr>,
}

#[derive(Default, PartialEq)]
struct Finding {
    constraints: Vec<Constraint>,
    notes: Vec<String>,
}

/// What a formula given to the solver stands for.
enum CoreCandidate<'a> {
    Must(Constraint),
    Options(&'a [Expr]),
    Required(&'a Expr),
    Described(&'a str, &'a Expr),
}

impl Conflict {
    pub(crate) fn new(
        plan: &Plan,
        scenarios: &impl ScenarioSet,
        inputs: &Assignment,
        timeout: Duration,
    ) -> Self {
        let mut failures: Vec<Failure> = Vec::new();
        for attempt in plan.attempts(scenarios) {
            let failure = Failure::of(attempt, scenarios);
            match (failures.iter_mut()).find(|other| other.required == failure.required) {
                Some(other) => other.options.extend(failure.options),
                None => failures.push(failure),
            }
        }
        Self::of(failures, None, scenarios, inputs, timeout)
    }

    /// Why no outside event satisfies `formula`, which `musts` are enough to rule out.
    pub(crate) fn with_post(
        formula: &Expr,
        musts: Vec<Constraint>,
        inputs: &Assignment,
        timeout: Duration,
    ) -> Self {
        let formulas = musts
            .iter()
            .map(|must| must.formula.expr())
            .chain([formula]);
        let mentioned = Expr::mentioned(formulas.filter(|it| it.has_inputs())).into_iter();
        let value = |input: Variable| Some((input, inputs.value(input)?.clone()));
        Self(Arc::new(FailedAttempt {
            inputs: mentioned
                .filter(|it| it.is_input())
                .filter_map(value)
                .collect(),
            musts,
            requests: Vec::new(),
            failures: vec![Failure::of_post(formula)],
            post: Some(formula.clone()),
            timeout,
            finding: OnceLock::new(),
        }))
    }

    /// Why no event of `attempt` is `better`, while it keeps the optima of the `earlier` goals.
    pub(crate) fn with_better(
        attempt: Attempt<'_>,
        (earlier, better): (&[(String, Expr)], Expr),
        scenarios: &impl ScenarioSet,
        inputs: &Assignment,
        timeout: Duration,
    ) -> Self {
        let mut failure = Failure::of(attempt, scenarios);
        failure.described.extend_from_slice(earlier);
        failure.assumed = Some(better);
        Self::of(vec![failure], attempt.post, scenarios, inputs, timeout)
    }

    fn of(
        failures: Vec<Failure>,
        post: Option<&Expr>,
        scenarios: &impl ScenarioSet,
        inputs: &Assignment,
        timeout: Duration,
    ) -> Self {
        let constraints = Constraints(scenarios);
        let custom = constraints.on(ConstraintKind::Custom);
        Self(Arc::new(FailedAttempt {
            musts: constraints.musts().collect(),
            requests: constraints.mays().chain(custom).collect(),
            failures,
            inputs: inputs.inputs(),
            post: post.cloned(),
            timeout,
            finding: OnceLock::new(),
        }))
    }

    /// A line for each constraint, range and input.
    pub(crate) fn lines(&self) -> impl Iterator<Item = String> {
        let Finding { constraints, notes } = self.finding();
        let constraints = constraints.iter().map(Constraint::to_string);
        constraints.chain(notes.iter().cloned())
    }

    /// The constraints that clash: the requests, and then the `must`s that rule them out. If
    /// the `must`s clash among themselves, there is no request.
    pub fn constraints(&self) -> &[Constraint] {
        &self.finding().constraints
    }

    fn finding(&self) -> &Finding {
        self.0.finding.get_or_init(|| self.0.investigate())
    }
}

impl Error {
    /// What rules out the event that [`Run::offer`](crate::Run::offer) refused.
    pub fn conflict(&self) -> Option<&Conflict> {
        self.reason()
    }
}

impl Failure {
    fn of(attempt: Attempt<'_>, scenarios: &impl ScenarioSet) -> Self {
        let options = attempt.options(scenarios).iter();
        match attempt.post {
            Some(formula) => Self::of_post(formula),
            None => Self {
                options: options.map(|option| option.formula.clone()).collect(),
                required: attempt.required.to_vec(),
                ..Self::default()
            },
        }
    }

    fn of_post(formula: &Expr) -> Self {
        let description = format!("the event is to satisfy {}", Abridged(formula));
        Self {
            described: vec![(description, formula.clone())],
            ..Self::default()
        }
    }
}

impl FailedAttempt {
    fn investigate(&self) -> Finding {
        let mut solver = Solver::new(self.timeout, true);
        let (mut finding, mut unstated) = (Finding::default(), Vec::new());
        let mut stated = HashMap::<&Expr, Vec<&Constraint>>::default();
        for request in &self.requests {
            stated
                .entry(request.formula.expr())
                .or_default()
                .push(request);
        }
        for failure in &self.failures {
            let (candidates, mut formulas): (Vec<_>, Vec<_>) =
                self.candidates(failure).into_iter().unzip();
            let first_must = candidates.partition_point(|it| !matches!(it, CoreCandidate::Must(_)));
            let (assumed, mut core) = (
                failure.assumed.as_slice(),
                Vec::from_iter(0..formulas.len()),
            );
            let musts = &formulas[first_must..];
            if !failure.options.is_empty()
                && assumed.is_empty()
                && solver.solve(musts, &[]) == Ok(None)
            {
                // The `must`s clash among themselves, so no request is to blame.
                formulas[..first_must].fill(true.into());
            }
            // A range always holds, so no constraint is blamed for what a range rules out anyway.
            let mut shrunk = shrink(&mut solver, (&formulas, first_must), assumed, &mut core);
            let clashing = core.iter().map(|place| &formulas[*place]).chain(assumed);
            let clashing = Vec::from_iter(clashing.cloned());
            let mut ranged = Expr::variables_of(&clashing);
            ranged.retain(|it| {
                matches!(it.kind(), Kind::Int | Kind::Real) && it.bounds().has_variables()
            });
            shrunk = shrunk.and_then(|()| shrink_ranges(&mut solver, &clashing, &mut ranged));
            if let Err(error) = shrunk {
                finding
                    .notes
                    .push(format!("(fewer may clash, but {error})"));
            }
            for place in core {
                match &candidates[place] {
                    CoreCandidate::Must(must) => finding.constraints.push(must.clone()),
                    CoreCandidate::Described(note, formula) => {
                        finding.notes.push((*note).to_owned());
                        unstated.push(*formula);
                    }
                    CoreCandidate::Options(formulas) => {
                        formulas
                            .iter()
                            .for_each(|formula| finding.trace(formula, &stated, usize::MAX));
                    }
                    // The formula would clash just the same if only one scenario stated it.
                    CoreCandidate::Required(formula) => finding.trace(formula, &stated, 1),
                }
            }
            finding.notes.extend(ranged.into_iter().map(|variable| {
                let place = variable.location().map(|at| format!(" at {at}"));
                let (place, range) = (place.unwrap_or_default(), variable.domain());
                format!("{variable}{place}: #[range({range})]")
            }));
        }
        let mut listed = HashMap::<Formula, Vec<Constraint>>::default();
        finding.constraints.retain(|constraint| {
            let alike = listed.entry(constraint.formula.clone()).or_default();
            let new = !alike.contains(constraint);
            alike.extend(new.then(|| constraint.clone()));
            new
        });
        let formulas = finding
            .constraints
            .iter()
            .map(|constraint| constraint.formula.expr());
        let given = self.given();
        for variable in wholes(Expr::variables_of(formulas.chain(unstated))) {
            if let Some(value) = Value::of_whole(variable, |leaf| given.value(leaf).cloned()) {
                finding.notes.push(if variable.is_posted() {
                    format!(
                        "{variable} is #[posted]: it is {value} unless an outside event moves it"
                    )
                } else if variable.is_previous() {
                    format!("{variable} is {value}")
                } else {
                    format!("the input {variable} is {value}")
                });
            }
        }
        finding
    }

    fn given(&self) -> Given<'_> {
        Given::new(&self.inputs, self.post.as_ref())
    }

    fn candidates<'a>(&self, failure: &'a Failure) -> Vec<(CoreCandidate<'a>, Expr)> {
        let mut candidates = Vec::new();
        if !failure.options.is_empty() {
            let any_option = Expr::any(failure.options.iter().cloned());
            candidates.push((CoreCandidate::Options(&failure.options), any_option));
        }
        for (note, formula) in &failure.described {
            candidates.push((CoreCandidate::Described(note, formula), formula.clone()));
        }
        for formula in &failure.required {
            candidates.push((CoreCandidate::Required(formula), formula.clone()));
        }
        for must in &self.musts {
            let parts = match must.formula.expr().size() {
                ..=READABLE => vec![must.formula.clone()],
                _ => must.formula.conjuncts(),
            };
            for part in parts {
                let mut blamed = must.clone();
                blamed.formula = part.clone();
                candidates.push((CoreCandidate::Must(blamed), part.into_expr()));
            }
        }
        let given = self.given();
        for (_, formula) in &mut candidates {
            *formula = formula.with_inputs(&given);
        }
        candidates
    }
}

impl Finding {
    /// Blames the scenarios that are behind a formula of the rule's, up to `most` for each part.
    fn trace(&mut self, formula: &Expr, stated: &HashMap<&Expr, Vec<&Constraint>>, most: usize) {
        if !stated.contains_key(formula) {
            self.notes
                .push(format!("the rule asks for {}", Abridged(formula)));
        }
        let mut parts = vec![(formula, 0)];
        while let Some((part, depth)) = parts.pop() {
            match (stated.get(part), part.parts()) {
                (Some(constraints), _) => self
                    .constraints
                    .extend(constraints.iter().take(most).copied().cloned()),
                (None, Some((_, args))) if depth < 3 => {
                    parts.extend(args.iter().rev().map(|arg| (arg, depth + 1)));
                }
                _ => {}
            }
        }
    }
}

/// Narrows `core`, which has the places of all the formulas. The `must`s start at `first_must`.
fn shrink(
    solver: &mut Solver,
    (formulas, first_must): (&[Expr], usize),
    assumed: &[Expr],
    core: &mut Vec<usize>,
) -> Result<(), Error> {
    let (mut musts, mut demands) = (core.split_off(first_must), std::mem::take(core));
    let mut narrow = |places: &mut Vec<usize>, others: &[usize]| {
        let others = others.iter().map(|place| &formulas[*place]);
        let given = &Vec::from_iter(others.chain(assumed).cloned());
        Clash {
            formulas,
            given,
            places,
        }
        .shrink(solver)
    };
    let result = narrow(&mut musts, &demands).and_then(|()| narrow(&mut demands, &musts));
    *core = [demands, musts].concat();
    result
}

/// Narrows `ranged` to the variables without whose ranges `formulas` would not clash.
fn shrink_ranges(
    solver: &mut Solver,
    formulas: &[Expr],
    ranged: &mut Vec<Variable>,
) -> Result<(), Error> {
    // The solver keeps every variable in its range, so each is replaced by one that has none.
    let unbounded = |variable: &Variable| (*variable, Variable::auxiliary(variable.kind()));
    let unbounded = HashMap::from_iter(ranged.iter().map(unbounded));
    let freed = |formula: &Expr| formula.renamed(&unbounded);
    let given = &Vec::from_iter(formulas.iter().map(freed));
    let formulas = &Vec::from_iter(ranged.iter().map(|variable| freed(&variable.bounds())));
    let places = &mut Vec::from_iter(0..ranged.len());
    let result = Clash {
        formulas,
        given,
        places,
    }
    .shrink(solver);
    *ranged = Vec::from_iter(places.iter().map(|place| ranged[*place]));
    result
}

impl PartialEq for Conflict {
    fn eq(&self, other: &Self) -> bool {
        self.finding() == other.finding()
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no event can be built, because these constraints clash:")?;
        self.lines().try_for_each(|line| write!(f, "\n  {line}"))
    }
}

impl fmt::Debug for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
