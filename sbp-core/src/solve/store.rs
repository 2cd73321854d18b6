//! A run's `must`s, kept from step to step so that a question need only be about those that bear
//! on it. Without shortcuts every question has them all, and nothing here settles one.
//!
//! The background has the inputs, and values for variables whose defaults would break a lasting
//! `must`. So a step need only look at the group of variables that it changes.
//!
//! An answer depends on the `must`s, their [`MustState`]s, the background and
//! [`Store::until_repair`]. It never depends on handles, or on how the index lists a `must`.

use std::sync::Arc;

use smallvec::SmallVec;

use super::background::Background;
use super::shortcuts::Pins;
use super::{Solver, Trial};
use crate::error::Error;
use crate::formula::{Assignment, Expr, Layers, Number, Valuation, Variable};
use crate::index::{Condition, ConditionIndex, Handle, LASTING, Lists, Ticket};
use crate::step::Given;

/// With more broken `must`s than this, repairing the background is worth a call to z3.
const MANY_BROKEN: usize = 16;

/// A post that more `must`s than this bear on is put down to [`Cause::Anything`].
const MAX_CAUSES: usize = 32;

pub(crate) struct Store {
    shortcuts: bool,
    /// Conjuncts of `must`s, which are triggered when broken.
    musts: ConditionIndex<Must>,
    background: Background,
    /// The `must`s of each variable. They are entered only when a search needs them.
    by_variable: Lists<Variable>,
    /// Whether some that are not always tried have yet to be entered.
    has_unentered: bool,
    searches: u64,
    /// The events to go before the background may be repaired again.
    pub until_repair: u8,
}

/// A scenario's number, and the place of a conjunct among its `must`s.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct MustId(pub u64, pub u32);

#[derive(Clone, Copy)]
pub(crate) struct MustState {
    pub age: u8,
    /// Whether the background has values for its sake.
    pub in_background: bool,
}

/// What must go or change before a refused outside event can be allowed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    Must(MustId),
    Input(Variable),
    /// Any `must` or input.
    Anything,
}

struct Must {
    id: MustId,
    in_background: bool,
    variables: Option<Box<[(Variable, Ticket)]>>,
    /// The latest search that reached it.
    search: u64,
}

type Group = SmallVec<[Handle; 8]>;

/// Variables, each with the value that it had.
type Before = SmallVec<[(Variable, Option<Number>); 2]>;

impl Store {
    #[inline(always)]
    pub fn new(solver: &Solver) -> Self {
        Self {
            shortcuts: solver.has_shortcuts(),
            musts: ConditionIndex::default(),
            background: Background::default(),
            by_variable: Lists::default(),
            has_unentered: false,
            searches: 0,
            until_repair: 0,
        }
    }

    #[inline]
    pub fn background(&self) -> &Arc<Assignment> {
        &self.background.values
    }

    #[inline]
    pub fn insert(&mut self, id: MustId, formula: &Expr, expected: bool) -> Handle {
        let must = Must {
            id,
            in_background: false,
            variables: None,
            search: 0,
        };
        self.musts.insert(formula, expected, must)
    }

    /// Gives the `must`'s id, and the variables whose background values are to go with it: one
    /// that no constraint mentions any more must be back at its default.
    #[inline]
    pub fn remove(&mut self, handle: Handle) -> (MustId, Vec<Variable>) {
        let Condition { formula, tag, .. } = self.musts.remove(handle);
        for (variable, ticket) in tag.variables.iter().flatten() {
            self.by_variable.remove(*variable, *ticket);
        }
        let mut chosen = Vec::new();
        if tag.in_background {
            chosen = Expr::variables_of([&formula]);
            chosen.retain(|variable| !variable.is_input());
        }
        (tag.id, chosen)
    }

    pub fn state(&self, handle: Handle) -> MustState {
        let must = &self.musts.conditions[handle];
        MustState {
            age: must.age,
            in_background: must.tag.in_background,
        }
    }

    /// For a `must` that was just inserted.
    pub fn set_state(&mut self, handle: Handle, state: MustState) {
        self.musts.conditions[handle].tag.in_background = state.in_background;
        (self.musts).set_age(handle, state.age, &self.background.values);
        self.has_unentered = true;
    }

    /// Makes each `must` one event older.
    #[inline]
    pub fn count_event(&mut self) {
        self.until_repair = self.until_repair.saturating_sub(1);
        // A run that has never searched may never do so.
        let (mut listed, has_searched) = (Vec::new(), self.searches > 0);
        (self.musts).count_event(&self.background.values, |must| match has_searched {
            true => listed.push(must),
            false => self.has_unentered = true,
        });
        if !listed.is_empty() {
            listed.into_iter().for_each(|must| self.enter(must));
        }
    }

    /// Gives variables values in the background, or with `None` takes them away.
    #[inline]
    pub fn change(
        &mut self,
        values: impl IntoIterator<Item = (Variable, Option<Number>)>,
    ) -> Before {
        let mut before = Before::new();
        for (variable, value) in values {
            if self.background().value(variable) != value.as_ref() {
                let old = Layers(self.background(), None).lookup(variable);
                before.push((variable, old.cloned()));
                self.background.set(variable, value);
            }
        }
        self.musts.follow(&before, &self.background.values);
        before
    }

    /// Tries the event that has the values which `formulas` and the `must`s force, and the
    /// background's elsewhere. `post` is the formula of the outside event, if it is one.
    #[inline]
    pub fn try_pins<'a>(
        &self,
        post: Option<&Expr>,
        formulas: impl Iterator<Item = &'a Expr> + Clone,
    ) -> Trial {
        if !self.shortcuts {
            return Trial::Undecided;
        }
        let mut pins = Pins::for_post(self.background(), post);
        let mut all_pinned = true;
        for formula in formulas.clone() {
            all_pinned &= pins.force(formula, true);
        }
        (self.musts)
            .for_each_always_tried(|must| all_pinned &= pins.force(&must.formula, must.expected));
        if pins.contradictory {
            return Trial::Refuted;
        }
        let (mut confirmed, mut refuted) = (true, false);
        let mut judge = |formula: &Expr, wanted: bool| {
            if !refuted && pins.candidate().truth(formula) != Some(wanted) {
                (confirmed, refuted) = (false, pins.refute(formula, wanted));
            }
        };
        if !all_pinned {
            formulas.for_each(|formula| judge(formula, true));
            (self.musts).for_each_always_tried(|must| judge(&must.formula, must.expected));
        }
        (self.musts).for_each_affected(&pins.values, |must| judge(&must.formula, must.expected));
        match (refuted, confirmed) {
            (true, _) => Trial::Refuted,
            (false, true) => Trial::Confirmed(pins.values),
            (false, false) => Trial::Undecided,
        }
    }

    /// A value that the `must`s force, where `formula` needs another.
    pub fn forced_against(&self, formula: &Expr) -> Option<(Variable, Number)> {
        let mut pins = self.shortcuts.then(|| Pins::new(self.background()))?;
        (self.musts).for_each_always_tried(|must| _ = pins.force(&must.formula, must.expected));
        let mut found = None;
        formula.for_each_pinned(true, &mut |variable, value| {
            if let Some(forced) = pins.value(variable).filter(|forced| **forced != value) {
                found.get_or_insert((variable, forced.clone()));
            }
        });
        found.filter(|_| !pins.contradictory)
    }

    /// The `must`s that the solver needs in order to choose the variables of `formulas`, with the
    /// given values in them.
    pub fn relevant<'a>(
        &mut self,
        post: Option<&Expr>,
        formulas: impl IntoIterator<Item = &'a Expr>,
    ) -> Vec<Expr> {
        if !self.shortcuts {
            return self.all(post);
        }
        let group = self.group(formulas);
        self.formulas(post, group)
    }

    /// Every `must`, with the given values in it.
    pub fn all(&self, post: Option<&Expr>) -> Vec<Expr> {
        self.formulas(post, self.musts.conditions.handles().collect())
    }

    /// The formula of every `must`, in any order, and without the `!` that may stand before it.
    pub fn bare_formulas(&self) -> impl Iterator<Item = &Expr> {
        self.musts.conditions.items().map(|must| &must.formula)
    }

    /// Why `post` was refused, unless it is to be tried at every step.
    pub fn causes(&mut self, post: &Expr) -> Option<Vec<Cause>> {
        let mut pins = (self.shortcuts).then(|| Pins::for_post(self.background(), Some(post)))?;
        pins.force(post, true);
        let mut refuting = Vec::new();
        let mut judge = |must: &Condition<Must>| {
            if pins.refute(&must.formula, must.expected) {
                refuting.push((must.tag.id, must.formula.clone()));
            }
        };
        self.musts.for_each_always_tried(&mut judge);
        self.musts.for_each_affected(&pins.values, &mut judge);
        let mut musts = Vec::from_iter(refuting.into_iter().min_by_key(|(id, _)| *id));
        if musts.is_empty() && !pins.contradictory {
            let group = self.group([post]).into_iter();
            let group = group.map(|must| &self.musts.conditions[must]);
            musts.extend(group.map(|must| (must.tag.id, must.formula.clone())));
        }
        if musts.len() > MAX_CAUSES {
            return Some(vec![Cause::Anything]);
        }
        let formulas = musts.iter().map(|(_, formula)| formula).chain([post]);
        let variables = Expr::variables_of(formulas).into_iter();
        let inputs = variables.filter(|it| it.is_input()).map(Cause::Input);
        let musts = musts.iter().map(|(id, _)| Cause::Must(*id));
        Some(musts.chain(inputs).collect())
    }

    /// Whether the background breaks so many `must`s that every trial is slow.
    #[inline]
    pub fn is_much_broken(&self) -> bool {
        self.musts.always_tried().len() > MANY_BROKEN
            && self.until_repair == 0
            && self.broken().len() > MANY_BROKEN
    }

    /// If the background breaks a lasting `must`, finds values that satisfy all of them, so that
    /// later steps need not. The caller puts them in the background.
    pub fn repair(&mut self, solver: &mut Solver) -> Result<Option<Assignment>, Error> {
        let is_lasting = |must: &Handle| self.musts.conditions[*must].age == LASTING;
        if !self.shortcuts || self.until_repair > 0 || !self.broken().iter().any(is_lasting) {
            return Ok(None);
        }
        self.until_repair = LASTING;
        let mut group = Group::from(self.musts.always_tried());
        let values = match self.try_pins(None, [].iter()) {
            Trial::Confirmed(values) => {
                let conditions = &self.musts.conditions;
                group.retain(|must| {
                    let must = &conditions[*must];
                    must.formula.pin(must.expected).is_some()
                });
                Some(values)
            }
            Trial::Refuted => None,
            Trial::Undecided => {
                group = self.group([]);
                solver.solve(&self.formulas(None, group.clone()), &[])?
            }
        };
        for must in group {
            self.musts.conditions[must].tag.in_background |= values.is_some();
        }
        Ok(values)
    }

    fn broken(&self) -> Group {
        let background = Layers(self.background(), None);
        let musts = self.musts.always_tried().iter().copied();
        musts
            .filter(|must| self.musts.conditions[*must].is_triggered(&background))
            .collect()
    }

    /// The `must`s that the background breaks, and all that shared variables link to those or to
    /// `formulas`.
    fn group<'a>(&mut self, formulas: impl IntoIterator<Item = &'a Expr>) -> Group {
        let mut group = self.broken();
        if group.len() == self.musts.conditions.len() {
            return group;
        }
        let unentered: Group = match std::mem::take(&mut self.has_unentered) {
            true => self.musts.conditions.handles().collect(),
            false => self.musts.always_tried().into(),
        };
        unentered.into_iter().for_each(|must| self.enter(must));

        self.searches += 1;
        let (search, conditions) = (self.searches, &mut self.musts.conditions);
        for must in &group {
            conditions[*must].tag.search = search;
        }
        let mut variables = SmallVec::<[Variable; 16]>::new();
        for formula in formulas {
            formula.for_each_variable(&mut |variable| variables.push(variable));
        }
        for followed in 0.. {
            for variable in variables.drain(..) {
                let musts = self.by_variable.get_once(&variable, search);
                group.extend(musts.filter(|must| {
                    std::mem::replace(&mut conditions[*must].tag.search, search) != search
                }));
            }
            let Some(must) = group.get(followed) else {
                break;
            };
            let entered = conditions[*must].tag.variables.iter().flatten();
            variables.extend(entered.map(|(variable, _)| *variable));
        }
        group
    }

    fn enter(&mut self, handle: Handle) {
        let Condition { formula, tag, .. } = &mut self.musts.conditions[handle];
        tag.variables.get_or_insert_with(|| {
            let variables = Expr::variables_of([&*formula]).into_iter();
            let chosen = variables.filter(|variable| !variable.is_input());
            let enter = |variable| (variable, self.by_variable.push(variable, handle));
            chosen.map(enter).collect()
        });
    }

    /// In the order stated: the same group, however it was reached, is then the same question.
    fn formulas(&self, post: Option<&Expr>, mut group: Group) -> Vec<Expr> {
        let (conditions, given) = (&self.musts.conditions, Given::new(self.background(), post));
        group.sort_unstable_by_key(|must| conditions[*must].tag.id);
        let musts = group.iter().map(|must| &conditions[*must]);
        musts
            .map(|must| must.formula.with_inputs(&given).signed(must.expected))
            .collect()
    }
}
