//! Covering every event that the rule allows in a state.
//!
//! Events that wake the same scenarios, and agree on all that those read, lead to the same
//! state. So z3 is asked for one event, its whole class is ruled out, and z3 is asked again.
//! Inputs with many values stay unknowns: "no earlier attempt can be met" and "no event is
//! better" then become quantifiers.

use super::Incomplete;
use super::cast::{Cast, Variables};
use super::registry::Part;
use super::small_domains::allowed_events;
use super::space::{Effect, ExpandError, Expansion, Tools, Transition};
use crate::error::ErrorKind;
use crate::formula::{Abridged, Assignment, Event, Expr, Number, Op, Reads, Valuation, Variable};
use crate::scenario::{Origin, Wake};
use crate::solve::{Attempt, Claim, Goal, Plan};
use crate::step::{Turn, wakes_as, woken_by};

/// After each so many classes, check whether they will ever end.
const PROBE_EVERY: usize = 24;

pub(super) struct Expander<'a> {
    tools: &'a mut Tools,
    cast: &'a Cast<'a>,
    plan: &'a Plan,
    /// The inputs that have a value, and those that have all theirs at once.
    given: &'a Assignment,
    open: &'a Variables,
    expansion: &'a mut Expansion,
}

/// The values of the open inputs under which nothing so far can be met. `None` if there are none.
type Unmet = Option<Claim>;

impl<'a> Expander<'a> {
    pub fn new(
        tools: &'a mut Tools,
        cast: &'a Cast<'a>,
        plan: &'a Plan,
        given: &'a Assignment,
        open: &'a Variables,
        expansion: &'a mut Expansion,
    ) -> Self {
        Self {
            tools,
            cast,
            plan,
            given,
            open,
            expansion,
        }
    }

    /// `free` are the variables that need not keep their defaults.
    pub fn expand(&mut self, free: &Variables) -> Result<(), ExpandError> {
        let (mut unmet, mut posts_tried) = (Some(Claim::default()), None);
        let mut turns = self.plan.turns();
        while let Some(turn) = turns.next(self.cast) {
            let Some(premise) = unmet else { return Ok(()) };
            let Turn::Rule(attempt) = turn else {
                posts_tried = Some(self.cover_posts(&premise, free)?);
                unmet = Some(premise);
                continue;
            };
            unmet = self.cover(attempt, false, premise, free)?;
        }
        let Some(mut unmet) = unmet else {
            return Ok(());
        };
        let no_post = match posts_tried {
            Some(no_post) => no_post,
            None => self.cover_posts(&unmet, free)?,
        };
        if let Some(no_post) = no_post.filter(|_| self.expansion.halt.is_none()) {
            unmet.never.extend(no_post.never);
            let witness = match unmet.never.is_empty() {
                true => Some(Assignment::default()),
                false => self.witness(&unmet)?,
            };
            self.expansion.halt =
                witness.map(|values| self.completed(&values, &Variables::default()));
        }
        Ok(())
    }

    fn cover_posts(&mut self, premise: &Claim, free: &Variables) -> Result<Unmet, ExpandError> {
        let mut no_post = Some(Claim::default());
        for formula in self.tools.outside.clone() {
            let mut free = free.clone();
            free.extend(
                Expr::variables_of([&formula])
                    .into_iter()
                    .filter(|variable| !variable.is_input()),
            );
            let unmet = self.cover(self.plan.posted(&formula), true, premise.clone(), &free)?;
            no_post = no_post.zip(unmet).map(|(mut no_post, unmet)| {
                no_post
                    .never
                    .extend(unmet.never.into_iter().skip(premise.never.len()));
                no_post
            });
        }
        Ok(no_post)
    }

    /// Adds the transitions of an attempt, under the inputs of `premise`.
    fn cover(
        &mut self,
        attempt: Attempt<'_>,
        posted: bool,
        premise: Claim,
        free: &Variables,
    ) -> Result<Unmet, ExpandError> {
        if self.open.is_empty()
            && self.tools.settings.shortcuts
            && let Some(events) = allowed_events(self.cast, attempt, free, self.given)
        {
            let unmet = events.is_empty().then_some(premise);
            self.expansion.transitions.reserve(events.len());
            for mut values in events {
                values.extend(
                    self.given
                        .iter()
                        .map(|(input, value)| (input, value.clone())),
                );
                let event = self.tools.event(values, posted);
                let transition = self.tools.follow(self.cast, event, &mut |_, _, _| {})?;
                self.expansion.transitions.push(transition);
            }
            return Ok(unmet);
        }

        let mut hard: Vec<Expr> = self
            .cast
            .musts
            .iter()
            .map(|must| must.with_inputs(self.given))
            .collect();
        hard.extend(attempt.demands(self.cast, &attempt.given(self.given)));
        let goals = attempt.goals(&attempt.given(self.given));
        let with_premise = |mut claim: Claim| {
            claim.never.extend(premise.never.iter().cloned());
            claim
        };
        if !hard.iter().chain(&goals.costs()).any(Expr::has_inputs) {
            if !premise.never.is_empty() && self.witness(&premise)?.is_none() {
                return Ok(None);
            }
            self.tools.solver.begin_step();
            let Some(best) = self.tools.solver.solve_best(&hard, &[], &goals)? else {
                return Ok(Some(premise));
            };
            hard.extend(goals.as_good_as(&best));
            self.cover_claim(with_premise(Claim::of(hard)), posted, free)?;
            return Ok(None);
        }

        let (feasible, best) = (Claim::of(hard.iter().cloned()), goals.best_among(&hard));
        if goals
            .0
            .iter()
            .any(|goal| matches!(goal, Goal::Objective(..)))
            && let Some(values) =
                self.witness(&with_premise(feasible.clone().and_never(best.clone(), &[])))?
        {
            // Under these inputs there is no best event. Solving for one gives the run's own error.
            let inputs = self.completed(&values, &Variables::default());
            let hard: Vec<Expr> = hard
                .iter()
                .map(|formula| formula.with_inputs(&inputs))
                .collect();
            self.tools
                .solver
                .solve_best(&hard, &[], &attempt.goals(&attempt.given(&inputs)))?;
        }
        self.cover_claim(with_premise(best), posted, free)?;
        Ok(Some(premise.and_never(feasible, &[])))
    }

    /// Adds a transition for each class of the events that make `claim` true.
    fn cover_claim(
        &mut self,
        mut claim: Claim,
        posted: bool,
        free: &Variables,
    ) -> Result<(), ExpandError> {
        let mut defaulted = Variables::default();
        for count in 1.. {
            let Some(values) = self.witness(&claim)? else {
                break;
            };
            if count > self.tools.most_branches {
                self.expansion.gap = Some(Incomplete::BranchLimit(self.tools.most_branches));
                break;
            }
            let event = self.tools.event(self.completed(&values, free), posted);
            let (mut class, mut read) = (Vec::new(), Vec::new());
            let transition =
                self.tools
                    .follow(self.cast, event.clone(), &mut |part, wake, reads| {
                        class.push(wakes_as(&part.live.statement, wake));
                        let origin = part.live.scenario.origin();
                        let terms = reads.into_iter().flat_map(|reads| {
                            terms_read(reads, &event, free.iter().chain(self.open))
                        });
                        read.extend(
                            terms
                                .map(|(term, value)| (origin, term.with_inputs(self.given), value)),
                        );
                    })?;
            self.expansion.transitions.push(transition);

            class.extend(read.iter().map(|(_, term, value)| has_value(term, value)));
            let class = Expr::all(class).with_inputs(self.given);
            for variable in Expr::variables_of([&class]) {
                if !variable.is_input() && !free.contains(&variable) && defaulted.insert(variable) {
                    claim
                        .holds
                        .push(has_value(&Expr::Var(variable), &variable.domain().default));
                }
            }
            claim.holds.push(class.negation());
            if count % PROBE_EVERY == 0
                && let Some(gap) = self.endless_read(&claim, &read)?
            {
                self.expansion.gap = Some(gap);
                break;
            }
        }
        Ok(())
    }

    /// A term that was read, and that can be vast or as near as can be to the value it had.
    fn endless_read(
        &mut self,
        claim: &Claim,
        read: &[(Origin, Expr, Number)],
    ) -> Result<Option<Incomplete>, ExpandError> {
        for (origin, term, value) in read.iter().filter(|(_, term, _)| !term.is_boolean()) {
            let distance = Expr::unary(
                Op::Abs,
                Expr::binary(Op::Sub, term.clone(), value.clone().into()),
            );
            let compare = |op, limit: f64| Expr::binary(op, distance.clone(), limit.into());
            let mut probe = claim.clone();
            probe.holds.push(match term.is_real() {
                true => Expr::all([compare(Op::Gt, 0.0), compare(Op::Lt, 1e-30)]),
                false => compare(Op::Gt, 1e30),
            });
            if self.witness(&probe)?.is_some() {
                return Ok(Some(Incomplete::EndlessValues {
                    scenario: origin.scenario,
                    location: origin.location,
                    term: Abridged(term).to_string(),
                }));
            }
        }
        Ok(None)
    }

    fn witness(&mut self, claim: &Claim) -> Result<Option<Assignment>, ExpandError> {
        self.tools.solver.begin_step();
        Ok(self.tools.solver.witness(claim)?)
    }

    /// z3's values for `free` and for all inputs, with the default where it gave none.
    fn completed(&self, values: &Assignment, free: &Variables) -> Assignment {
        let value = |variable: &Variable| {
            (
                *variable,
                values
                    .value(*variable)
                    .unwrap_or(&variable.domain().default)
                    .clone(),
            )
        };
        let mut completed = self.given.clone();
        completed.extend(free.iter().chain(self.open).map(value));
        completed
    }
}

/// Is told how each scenario took an event, and what it read if it woke.
type Observer<'a> = dyn FnMut(&Part, Option<Wake>, Option<&Reads>) + 'a;

impl Tools {
    fn event(&mut self, values: Assignment, posted: bool) -> Event {
        let entry = self.events.entry((values, posted));
        entry
            .or_insert_with_key(|(values, _)| {
                Event::of(
                    values.clone(),
                    if posted {
                        crate::formula::Source::Posted
                    } else {
                        crate::formula::Source::Requested
                    },
                )
            })
            .clone()
    }

    /// Resumes the scenarios that `event` wakes, up to one that fails.
    pub fn follow(
        &mut self,
        cast: &Cast<'_>,
        event: Event,
        observe: &mut Observer<'_>,
    ) -> Result<Transition, ExpandError> {
        let mut effect = Effect::default();
        for (place, (id, part)) in (0..).zip(&cast.members) {
            let Some(wake) = woken_by(&part.live.statement, &event) else {
                observe(part, None, None);
                continue;
            };
            let reaction = self.registry.react(*id, part, wake, &event);
            observe(part, Some(wake), Some(&reaction.reads));
            let fault = match &reaction.outcome {
                Ok(successors) => {
                    effect.moves.push((place, successors.own));
                    effect.spawned.extend_from_slice(&successors.spawned);
                    continue;
                }
                Err(fault) => fault,
            };
            return match fault.unset_input {
                Some(input) if event.value(input).is_none() => Err(ExpandError::Input(input)),
                Some(input) => Err(ExpandError::EarlierInput(input)),
                None if fault.error.kind() == ErrorKind::Panic => Ok(Transition {
                    effect: Err(fault.error.clone()),
                    event,
                }),
                None => Err(fault.error.clone().after(vec![event]).into()),
            };
        }
        Ok(Transition {
            event,
            effect: Ok(effect),
        })
    }
}

fn terms_read<'a>(
    reads: &Reads,
    event: &Event,
    all: impl Iterator<Item = &'a Variable>,
) -> Vec<(Expr, Number)> {
    match reads.everything {
        true => all
            .filter_map(|variable| Some((Expr::Var(*variable), event.value(*variable)?.clone())))
            .collect(),
        false => reads
            .terms
            .iter()
            .filter_map(|(term, value)| Some((term.clone(), value.clone()?)))
            .collect(),
    }
}

fn has_value(term: &Expr, value: &Number) -> Expr {
    match term.is_boolean() {
        true => term.signed(!value.is_zero()),
        false => Expr::binary(Op::Eq, term.clone(), value.clone().into()),
    }
}
