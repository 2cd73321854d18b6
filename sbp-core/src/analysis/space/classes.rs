//! Covering an attempt with z3, however many events it has.
//!
//! Events that wake the same scenarios, and agree on all that those read, lead to the same
//! state. So z3 is asked for one event, its whole class is ruled out, and z3 is asked again.
//! Open inputs stay unknowns: "no earlier attempt can be met" and "no event is better" then
//! become quantifiers.

use super::expander::{Expander, Inputs, Region, Stop, Task, Unmet};
use super::expansion::TransitionGuard;
use super::tables::InputCase;
use super::{Bits, Requirement, members};
use crate::analysis::verdict::Incomplete;
use crate::deadline::Deadline;
use crate::formula::{Abridged, Assignment, Event, Expr, Number, Op, Source, Valuation, Variable};
use crate::scenario::Origin;
use crate::solve::Claim;
use crate::step::{Goal, Goals, wakes_as, woken_by};

const DEFAULT_BRANCHES: usize = 4096;

/// Each time that this many more classes are found, a probe asks whether they will ever end.
const PROBE_EVERY: usize = 24;
/// After this many classes, listing the events may well be quicker.
const LIST_AFTER: usize = 12;

/// A term on whose value the next state depends, with the yield that reads it.
type Read = (Origin, Expr, Number);

impl Expander<'_> {
    /// Adds the transitions of an attempt, under the inputs of `premise`. Returns the inputs under
    /// which the attempt has no event.
    pub fn cover_by_classes(&mut self, task: Task<'_>, premise: Claim) -> Result<Unmet, Stop> {
        let solver = &self.access.space()?.solver;
        let mut deadline = Deadline::new(solver.deadline.timeout);
        deadline.horizon = solver.horizon;
        let inputs = self.given_inputs(task.case);
        let given = task.attempt.given(&inputs);
        let view = self.view();
        // Filling in huge previous values can outlast the search.
        let hard = deadline.enforce(|| {
            let musts = view.musts().map(|must| must.with_inputs(&given));
            Vec::from_iter(musts.chain(task.attempt.demands(&view, &given)))
        });
        let Ok(mut hard) = hard else {
            return Err(self.access.space()?.solver.timed_out().into());
        };
        hard.extend(Expr::well_formed(&self.chosen_variables(task)));
        let taken = self.cut_short(task).unwrap_or(task);
        let costs = taken.attempt.goals(&given).costs();
        let has_inputs = hard.iter().chain(&costs).any(Expr::has_inputs);
        if !has_inputs
            && !premise.never.is_empty()
            && self.inputs_where(task.case, &premise)?.is_none()
        {
            return Ok(None);
        }
        let Some(events) = self.best_events(taken, &hard, &premise)? else {
            return Ok(Some(premise));
        };
        // Fairness is owed only to what a best event can meet, since a run may always find one.
        let mut best = None;
        if self.tables().may_cut_short && !self.fair_mays(task).is_empty() {
            best = self.best_events(task, &hard, &premise)?;
        }
        let best = best.as_ref().unwrap_or(&events);
        for (region, enabled) in self.regions(task, best, premise.clone())? {
            self.cover_claim(task, within(events.clone(), &region), &enabled)?;
        }
        Ok(has_inputs.then(|| premise.and_never(Claim::of(hard), &[])))
    }

    /// `task` without its `soft`s and objectives, if `optimize_within` lets a step run out of time.
    pub(super) fn cut_short<'a>(&self, task: Task<'a>) -> Option<Task<'a>> {
        let attempt = task.attempt.without_stated_goals();
        (self.tables().may_cut_short).then_some(Task { attempt, ..task })
    }

    /// The claim that holds for the best events of `hard`. `None` if `hard` has no inputs and no
    /// event.
    fn best_events(
        &mut self,
        task: Task<'_>,
        hard: &[Expr],
        premise: &Claim,
    ) -> Result<Option<Claim>, Stop> {
        let inputs = self.given_inputs(task.case);
        let goals = task.attempt.goals(&task.attempt.given(&inputs));
        let posted = Expr::mentioned(task.attempt.post.filter(|_| task.poster_chooses));
        let has_inputs = hard.iter().chain(&goals.costs()).any(Expr::has_inputs);
        let mut best = Claim::of(hard.iter().cloned());
        if has_inputs {
            self.check_optimum(task, hard, &goals, &[], premise)?;
        } else {
            let solver = &mut self.access.space()?.solver;
            solver.begin_step();
            let Some(values) = solver.solve_best(hard, &[], &goals)? else {
                return Ok(None);
            };
            if posted.is_empty() {
                best.holds.extend(goals.as_good_as(&values));
            }
        }
        let costs = Expr::variables_of(&goals.costs());
        let goals_matter = costs
            .iter()
            .any(|it| !it.is_input() && !posted.contains(it));
        if goals_matter && (has_inputs || !posted.is_empty()) {
            if !posted.is_empty() {
                self.check_optimum(task, hard, &goals, &posted, premise)?;
            }
            best = best_given(&goals, hard, &posted);
        }
        Ok(Some(best))
    }

    /// Fails with the run's own error if, for some inputs and values of `fixed`, no event is best.
    fn check_optimum(
        &mut self,
        task: Task<'_>,
        hard: &[Expr],
        goals: &Goals,
        fixed: &[Variable],
        premise: &Claim,
    ) -> Result<(), Stop> {
        // Among finitely many costs, one is always least.
        let is_endless = |it: &Variable| !it.is_input() && it.domain().size().is_none();
        let can_lack_best = |goal: &Goal| matches!(goal, Goal::Objective(_, cost) if Expr::variables_of([cost]).iter().any(is_endless));
        if !goals.0.iter().any(can_lack_best) {
            return Ok(());
        }
        let none_best =
            Claim::of(hard.iter().cloned()).and_never(best_given(goals, hard, fixed), fixed);
        let Some(values) = self.witness(task.case, &within(none_best, premise))? else {
            return Ok(());
        };
        let inputs = self.completed(task.case, &values, fixed);
        let pins =
            (fixed.iter()).filter_map(|it| Some(Expr::Var(*it).has_value(inputs.value(*it)?)));
        let given = task.attempt.given(&inputs);
        let hard = hard.iter().cloned().chain(pins);
        let hard: Vec<Expr> = hard.map(|formula| formula.with_inputs(&given)).collect();
        let solver = &mut self.access.space()?.solver;
        solver.solve_best(&hard, &[], &task.attempt.goals(&given))?;
        Ok(())
    }

    /// Splits the inputs of `premise` by which of the fair `may`s an event of `best` can meet.
    fn regions(
        &mut self,
        task: Task<'_>,
        best: &Claim,
        premise: Claim,
    ) -> Result<Vec<(Claim, Bits)>, Stop> {
        match task.setting.source {
            Source::Requested => {}
            Source::Offered => return Ok(vec![(premise, self.turn.enabled.clone())]),
            _ => return Ok(vec![(premise, Bits::default())]),
        }
        let mut regions = vec![(premise, Bits::default())];
        for (requirement, may) in self.fair_mays(task) {
            let mut meets = best.clone();
            meets.holds.push(may);
            for (mut region, mut enabled) in std::mem::take(&mut regions) {
                if self
                    .witness(task.case, &within(meets.clone(), &region))?
                    .is_some()
                {
                    let cannot = Claim::default().and_never(meets.clone(), &[]);
                    let without = within(cannot.clone(), &region);
                    if !task.case.open.is_empty() && self.witness(task.case, &without)?.is_some() {
                        regions.push((without, enabled.clone()));
                        region = region.and_never(cannot, &[]);
                    }
                    enabled.insert(requirement);
                }
                regions.push((region, enabled));
            }
        }
        for (inputs, enabled) in regions.iter().filter(|it| !it.1.is_empty()).cloned() {
            match task.case.open.is_empty() {
                true => self.turn.enabled = enabled,
                false => self.turn.enabling.push(Region {
                    inputs,
                    enabled,
                    time_passes: self.turn.time_passes,
                }),
            }
        }
        Ok(regions)
    }

    fn fair_mays(&self, task: Task<'_>) -> Vec<(usize, Expr)> {
        let inputs = self.given_inputs(task.case);
        let given = task.attempt.given(&inputs);
        let fair = self.whole.fair.iter().flat_map(Bits::iter);
        let mays = fair.filter_map(|number| match &self.tables().requirements[number] {
            Requirement::May(_, _, may) => Some((number, may.with_inputs(&given))),
            Requirement::Timer(..) => None,
        });
        mays.collect()
    }

    /// Adds a transition for each class of the events that make `claim` true.
    fn cover_claim(
        &mut self,
        task: Task<'_>,
        mut claim: Claim,
        enabled: &Bits,
    ) -> Result<(), Stop> {
        let (free, is_symbolic) = (
            self.chosen_variables(task),
            matches!(self.inputs, Inputs::Symbolic),
        );
        let space = self.access.space()?;
        let most = (space.trial_branches.or(space.max_branches)).unwrap_or(DEFAULT_BRANCHES);
        let (mut whole, mut defaulted) = (claim.clone(), Vec::new());
        for count in 1.. {
            let Some(values) = self.witness(task.case, &claim)? else {
                break;
            };
            let can_list = task.case.open.is_empty() && !is_symbolic;
            if count == LIST_AFTER && can_list && self.cover_by_listing(task, true)?.is_some() {
                break;
            }
            if count > most {
                self.summary.incomplete_reason = Some(Incomplete::BranchLimit(most));
                break;
            }
            let values = self.completed(task.case, &values, &free);
            let events = &mut self.access.space()?.tables.events;
            let id = events.intern(values, task.setting.source);
            let event = events.get(id).clone();
            self.follow(
                &[id].into_iter().collect(),
                Some(task.setting.scope),
                enabled,
            )?;

            let (class, reads) = self.class_of(task, &event, &free)?;
            for variable in Expr::variables_of([&class]) {
                if !variable.is_input()
                    && !free.contains(&variable)
                    && !defaulted.contains(&variable)
                {
                    let is_default = Expr::Var(variable).has_value(&variable.domain().default);
                    claim.holds.push(is_default.clone());
                    whole.holds.push(is_default);
                    defaulted.push(variable);
                }
            }
            claim.holds.push(class.negation());
            if self.has_guards() {
                let mut claim = whole.clone();
                claim.holds.push(class.clone());
                let defaults = defaulted
                    .iter()
                    .map(|it| (*it, it.domain().default.clone()));
                let guard = self.guard(
                    task,
                    claim,
                    class.with_values(&Assignment::from_iter(defaults)),
                );
                self.out.guards.resize(self.out.transitions.len(), guard);
            }
            if count % PROBE_EVERY == 0
                && let Some(reason) = self.endless_read(task.case, &claim, &reads)?
            {
                self.summary.incomplete_reason = Some(reason);
                break;
            }
        }
        Ok(())
    }

    /// Guards each listed transition that has no guard yet. Its class is its one event.
    pub fn guard_listed(&mut self, task: Task<'_>) {
        let free = self.chosen_variables(task);
        for place in self.out.guards.len()..self.out.transitions.len() {
            let event = self.tables().events.get(self.out.transitions[place].event);
            let guard = self.guard(
                task,
                Claim::default(),
                has_values(free.iter().copied(), event),
            );
            self.out.guards.push(guard);
        }
    }

    fn guard(&self, task: Task<'_>, claim: Claim, class: Expr) -> TransitionGuard {
        let case = task.case;
        let given = self.given_inputs(case);
        let inputs = given.variables().filter(|input| !input.is_previous());
        TransitionGuard {
            variables: [&self.chosen_variables(task)[..], &case.open].concat(),
            claim,
            has_open_inputs: !case.open.is_empty(),
            class: Expr::all([has_values(inputs, &given), class]),
            valuation: case.valuation,
        }
    }

    /// The formula for the events that have the same effect as `event`, and the reads that it
    /// fixes.
    fn class_of(
        &mut self,
        task: Task<'_>,
        event: &Event,
        free: &[Variable],
    ) -> Result<(Expr, Vec<Read>), Stop> {
        let (inputs, fair) = (self.given_inputs(task.case), self.fair_mays(task));
        let given = task.attempt.given(&inputs);
        let space = self.access.space()?;
        let (mut class, mut terms) = (Vec::new(), Vec::new());
        for id in members(self.state) {
            let statement = &space.tables.local(*id).statement;
            let (wake, origin) = (woken_by(statement, event), statement.origin);
            class.push(wakes_as(statement, wake));
            let Some(wake) = wake else { continue };
            match space.react(*id, wake, event, free)?.terms {
                Some(read) => terms.extend(read.iter().map(|term| (origin, term.clone()))),
                None => {
                    let all = free.iter().chain(&task.case.open);
                    terms.extend(all.map(|variable| (origin, Expr::Var(*variable))));
                }
            }
        }
        let remembered = space.tables.assumptions.remembered.iter();
        terms.extend(remembered.map(|(it, origin)| (*origin, Expr::Var(it.current()))));
        let reads = terms.into_iter().filter_map(|(origin, term)| {
            Some((origin, term.with_inputs(&given), event.evaluate(&term)?))
        });
        let reads: Vec<Read> = reads.collect();
        class.extend(reads.iter().map(|(_, term, value)| term.has_value(value)));
        class.extend(fair.iter().map(|(_, may)| may.signed(event.satisfies(may))));
        Ok((Expr::all(class).with_inputs(&given), reads))
    }

    /// Reports a read term that seems to have endlessly many values: under `claim` it can be vastly
    /// far from the value it had, or for a real, vanishingly near.
    fn endless_read(
        &mut self,
        case: &InputCase,
        claim: &Claim,
        reads: &[Read],
    ) -> Result<Option<Incomplete>, Stop> {
        for (origin, term, value) in reads.iter().filter(|(_, term, _)| !term.is_boolean()) {
            let difference = Expr::binary(Op::Sub, term.clone(), value.clone().into());
            let distance = Expr::unary(Op::Abs, difference);
            let compare = |op, limit: f64| Expr::binary(op, distance.clone(), limit.into());
            let mut probe = claim.clone();
            probe.holds.push(match term.is_real() {
                true => Expr::all([compare(Op::Gt, 0.0), compare(Op::Lt, 1e-30)]),
                false => compare(Op::Gt, 1e30),
            });
            if self.witness(case, &probe)?.is_some() {
                return Ok(Some(Incomplete::EndlessValues {
                    scenario: origin.scenario,
                    location: origin.location,
                    term: Abridged(term).to_string(),
                }));
            }
        }
        Ok(None)
    }

    fn witness(&mut self, case: &InputCase, claim: &Claim) -> Result<Option<Assignment>, Stop> {
        let mut claim = claim.clone();
        claim.holds.extend(Expr::well_formed(&case.open));
        Ok(self.access.space()?.witness(&claim)?)
    }

    /// Values for all inputs of `case` that make `claim` true.
    pub fn inputs_where(
        &mut self,
        case: &InputCase,
        claim: &Claim,
    ) -> Result<Option<Assignment>, Stop> {
        let values = match claim.never.is_empty() {
            true => Some(Assignment::default()),
            false => self.witness(case, claim)?,
        };
        Ok(values.map(|values| self.completed(case, &values, &[])))
    }

    fn given_inputs(&self, case: &InputCase) -> Assignment {
        self.tables().valuation(case.valuation).clone()
    }

    /// The free variables, less those that are `#[posted]` and held at their defaults.
    fn chosen_variables(&self, task: Task<'_>) -> Vec<Variable> {
        let none = Assignment::default();
        let given = task.attempt.given(&none);
        let free = self.tables().scope(task.setting.scope).free.iter().copied();
        free.filter(|it| given.value(*it).is_none()).collect()
    }

    /// z3's values for `free` and for the open inputs, with the default where it gave none.
    fn completed(&self, case: &InputCase, values: &Assignment, free: &[Variable]) -> Assignment {
        let chosen = free.iter().chain(&case.open).map(|variable| {
            let value = values.value(*variable);
            (
                *variable,
                value.unwrap_or(&variable.domain().default).clone(),
            )
        });
        let mut completed: Assignment = chosen.collect();
        let given = self.given_inputs(case);
        completed.extend(given.iter().map(|(input, value)| (input, value.clone())));
        completed
    }
}

/// The claim that no event of `hard` with the same values for `fixed` is better.
fn best_given(goals: &Goals, hard: &[Expr], fixed: &[Variable]) -> Claim {
    let mut claim = goals.best_among(hard);
    for (hidden, _) in &mut claim.never {
        hidden.retain(|variable| !fixed.contains(variable));
    }
    claim
}

/// `claim`, restricted to the inputs of `premise`. A premise has only `never`s.
pub(in crate::analysis) fn within(mut claim: Claim, premise: &Claim) -> Claim {
    claim.never.extend(premise.never.iter().cloned());
    claim
}

fn has_values(variables: impl Iterator<Item = Variable>, values: &impl Valuation) -> Expr {
    let active = variables.filter(|leaf| leaf.is_active(|tag| values.value(tag)));
    Expr::all(active.filter_map(|it| Some(Expr::Var(it).has_value(values.value(it)?))))
}
