//! A run's `must`s, kept from step to step so that a question need only be about those that bear
//! on it. Without shortcuts every question has them all, and nothing here settles one.
//!
//! The background has the inputs, and values for variables whose defaults would break a lasting
//! `must`. So a step need only look at the group of variables that it changes.
//!
//! An answer depends on the `must`s, their [`MustState`]s, the background and
//! [`Store::until_repair`]. It never depends on handles, or on how the index lists a `must`.

use std::sync::Arc;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::background::Background;
use super::shortcuts::Pins;
use super::{Goals, Solver, Trial};
use crate::error::Error;
use crate::formula::{Assignment, Expr, Layers, Number, Op, Valuation, Variable};
use crate::index::{Condition, ConditionIndex, Handle, LASTING, Lists, Ticket};
use crate::step::Given;

/// With more broken `must`s than this, repairing the background is worth a call to z3.
const MANY_BROKEN: usize = 16;

/// The events between two repairs of many `must`s with inputs, which the next inputs are likely to
/// break again.
const LONG_PAUSE: u8 = 200;

/// A post that more `must`s than this bear on is put down to [`Cause::Anything`].
const MAX_CAUSES: usize = 32;

pub(crate) struct Store {
    shortcuts: bool,
    /// Conjuncts of `must`s, which are triggered when broken.
    musts: ConditionIndex<Must>,
    background: Background,
    /// The `must`s of each variable, apart for each [`Condition::key_variable`]. They are entered
    /// only when a search needs them.
    by_variable: Lists<(Variable, Option<Variable>)>,
    /// The key variables that each variable has a list for.
    keys: HashMap<Variable, IndexSet<Variable, RandomState>>,
    /// Whether some `must` that is not always tried is still missing from `by_variable`.
    has_unentered: bool,
    searches: u64,
    /// The result of the latest search, until a `must` comes or goes.
    latest_search: Option<Box<FoundGroup>>,
    /// The events to go before the background may be repaired again.
    pub until_repair: u8,
}

/// A scenario's number, and the place of a conjunct among its `must`s.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct MustId(pub u64, pub u32);

#[derive(Clone, Copy)]
pub(crate) struct MustState {
    pub age: u8,
    /// Whether the background has values that are there to satisfy this `must`.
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

/// Why the `must`s allow no outside event that satisfies a formula.
pub(crate) struct Refusal {
    /// The `must`s at fault with their inputs filled in, and the values of the formula's own
    /// inputs. The formula is refused whenever all this holds again.
    pub reason: Expr,
    /// The reason holds until one of these causes goes or changes.
    pub causes: Vec<Cause>,
}

impl Refusal {
    /// The refusal of a formula that has an input which was never set.
    pub fn until_set(input: Variable) -> Self {
        Self {
            reason: Expr::binary(Op::Ne, Expr::Var(input), Expr::Var(input)),
            causes: vec![Cause::Input(input)],
        }
    }
}

struct Must {
    id: MustId,
    in_background: bool,
    /// The `must`'s places in [`Store::by_variable`], once it is entered there under `key`.
    variables: Option<Box<[(Variable, Ticket)]>>,
    key: Option<Variable>,
    /// The number of the latest search that reached this `must`.
    search: u64,
}

/// A group that no pinned value has a say in, with what the search for it started from.
struct FoundGroup {
    variables: Variables,
    broken: Group,
    group: Group,
}

type Variables = SmallVec<[Variable; 16]>;

type Group = SmallVec<[Handle; 8]>;

/// Variables, each with the value that it had.
type Before = SmallVec<[(Variable, Option<Number>); 2]>;

impl Store {
    #[inline(always)]
    pub fn new(solver: &Solver) -> Self {
        Self {
            shortcuts: solver.has_shortcuts,
            musts: ConditionIndex::default(),
            background: Background::default(),
            by_variable: Lists::default(),
            keys: HashMap::default(),
            has_unentered: false,
            searches: 0,
            latest_search: None,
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
            key: None,
            search: 0,
        };
        self.latest_search = None;
        self.musts.insert(formula, expected, must)
    }

    /// Gives the `must`'s id, and the variables whose background values are to go with it: one
    /// that no constraint mentions any more must be back at its default.
    #[inline]
    pub fn remove(&mut self, handle: Handle) -> (MustId, Vec<Variable>) {
        let Condition { formula, tag, .. } = self.musts.remove(handle);
        self.latest_search = None;
        if let Some(entered) = &tag.variables {
            self.withdraw(entered, tag.key);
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

    /// Gives a `must` that was just inserted the state that it had in a saved run.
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

    /// Brings the index of `must`s up to date with the background.
    pub fn settle(&mut self) {
        self.musts.settle(&self.background.values);
    }

    /// Tries the event that has the values which `formulas` and the `must`s force, and the
    /// background's elsewhere. `post` is the formula of the outside event, if it is one.
    /// The answer repeats itself in a restored run only after [`Self::settle`].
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

    /// The `must`s that the solver needs in order to meet `demands` and to judge `goals`, with the
    /// given values in them.
    pub fn relevant(&mut self, post: Option<&Expr>, demands: &[Expr], goals: &Goals) -> Vec<Expr> {
        if !self.shortcuts {
            return self.all(post);
        }
        let group = self.group(post, demands, goals);
        self.formulas(post, group)
    }

    /// Every `must`, with the given values in it.
    pub fn all(&self, post: Option<&Expr>) -> Vec<Expr> {
        self.formulas(post, self.musts.handles().collect())
    }

    /// The formula of every `must`, in any order, and without the `!` that may stand before it.
    pub fn bare_formulas(&self) -> impl Iterator<Item = &Expr> {
        self.musts.conditions.iter().map(|(_, must)| &must.formula)
    }

    /// For a `post` that was refused, `must`s that are enough to refuse it, in the order stated.
    /// `None` without shortcuts.
    pub fn refusing(&mut self, post: &Expr) -> Option<Vec<(MustId, Expr)>> {
        self.settle();
        let mut pins = (self.shortcuts).then(|| Pins::for_post(self.background(), Some(post)))?;
        pins.force(post, true);
        let stated = |must: &Condition<Must>| (must.tag.id, must.formula.signed(must.expected));
        let mut refuting = Vec::new();
        let mut judge = |must: &Condition<Must>| {
            if pins.refute(&must.formula, must.expected) {
                refuting.push(stated(must));
            }
        };
        self.musts.for_each_always_tried(&mut judge);
        self.musts.for_each_affected(&pins.values, &mut judge);
        let mut musts = Vec::from_iter(refuting.into_iter().min_by_key(|(id, _)| *id));
        if musts.is_empty() && !pins.contradictory {
            let group = self.group(Some(post), std::slice::from_ref(post), &Goals::default());
            let group = self.in_stated_order(group).into_iter();
            musts.extend(group.map(|must| stated(&self.musts.conditions[must])));
        }
        Some(musts)
    }

    /// Why `post` was refused. `None` without shortcuts, when a post is tried at every step.
    pub fn refusal(&mut self, post: &Expr) -> Option<Refusal> {
        let (musts, inputs) = (self.refusing(post)?, self.background());
        let own_inputs = Expr::variables_of([post])
            .into_iter()
            .filter(|it| it.is_input());
        let own_values = own_inputs.map(|input| {
            Expr::binary(
                Op::Eq,
                Expr::Var(input),
                Expr::Var(input).with_inputs(&**inputs),
            )
        });
        let filled = musts.iter().map(|(_, must)| must.with_inputs(&**inputs));
        let reason = Expr::all(filled.chain(own_values));
        let mut causes = vec![Cause::Anything];
        if musts.len() <= MAX_CAUSES {
            let formulas = musts.iter().map(|(_, formula)| formula).chain([post]);
            let variables = Expr::variables_of(formulas).into_iter();
            let inputs = variables.filter(|it| it.is_input()).map(Cause::Input);
            let musts = musts.iter().map(|(id, _)| Cause::Must(*id));
            causes = musts.chain(inputs).collect();
        }
        Some(Refusal { reason, causes })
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
        let has_inputs = |must: &&Handle| self.musts.conditions[**must].formula.has_inputs();
        let is_fleeting = self.broken().iter().filter(has_inputs).count() > MANY_BROKEN;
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
                group = self.group(None, &[], &Goals::default());
                solver.solve(&self.formulas(None, group.clone()), &[])?
            }
        };
        self.until_repair = if is_fleeting { LONG_PAUSE } else { LASTING };
        for must in group {
            self.musts.conditions[must].tag.in_background |= values.is_some();
        }
        Ok(values)
    }

    fn broken(&self) -> Group {
        let musts = self.musts.always_tried().iter().copied();
        musts
            .filter(|must| {
                self.musts.conditions[*must].is_triggered_by_background(self.background())
            })
            .collect()
    }

    /// The `must`s that the background breaks, and all that shared variables link to those, to
    /// `demands` or to `goals`. It leaves out a `must` that only some value can break, where the
    /// variable is given or forced to have another.
    #[inline]
    fn group(&mut self, post: Option<&Expr>, demands: &[Expr], goals: &Goals) -> Group {
        let broken = self.broken();
        if broken.len() == self.musts.conditions.len() {
            return broken;
        }
        let mut variables = Variables::new();
        for formula in demands.iter().chain(goals.formulas()) {
            formula.for_each_variable(&mut |variable| variables.push(variable));
        }
        if let Some(latest) = &self.latest_search
            && latest.variables == variables
            && latest.broken == broken
        {
            return latest.group.clone();
        }
        let (group, depends_on_pins) =
            self.search(post, demands, variables.clone(), broken.clone());
        let group = self.in_stated_order(group);
        self.latest_search = (!depends_on_pins).then(|| {
            let group = group.clone();
            Box::new(FoundGroup {
                variables,
                broken,
                group,
            })
        });
        group
    }

    /// Grows `group` along shared variables, and says whether other pins could give another result.
    fn search(
        &mut self,
        post: Option<&Expr>,
        demands: &[Expr],
        mut variables: Variables,
        mut group: Group,
    ) -> (Group, bool) {
        let unentered: Group = match std::mem::take(&mut self.has_unentered) {
            true => self.musts.handles().collect(),
            false => self.musts.always_tried().into(),
        };
        unentered.into_iter().for_each(|must| self.enter(must));

        self.searches += 1;
        let (search, musts) = (self.searches, &mut self.musts);
        let mut pins = Pins::for_post(&self.background.values, post);
        demands.iter().for_each(|it| _ = pins.force(it, true));
        // Of two values that clash the first stands, so the order must not be that of the index.
        group.sort_unstable_by_key(|must| musts.conditions[*must].tag.id);
        for must in &group {
            let must = &mut musts.conditions[*must];
            must.tag.search = search;
            pins.force(&must.formula, must.expected);
        }
        let (mut reached, mut depends_on_pins) = (Group::new(), false);
        for followed in 0.. {
            for variable in variables.drain(..) {
                reached.extend(self.by_variable.get_once(&(variable, None), search));
                let keys = self.keys.get(&variable).into_iter().flatten();
                for &key in keys {
                    depends_on_pins = true;
                    let listed = self.by_variable.get_once(&(variable, Some(key)), search);
                    match pins.value(key) {
                        Some(value) if listed.len() > 0 => {
                            let is_linked =
                                |must: &Handle| musts.conditions[*must].tag.has(variable);
                            reached.extend(musts.listed_under(key, value).filter(is_linked));
                        }
                        _ => reached.extend(listed),
                    }
                }
                group.extend(reached.drain(..).filter(|must| {
                    let must = &mut musts.conditions[*must];
                    let mut can_break = std::mem::replace(&mut must.tag.search, search) != search;
                    if can_break {
                        (must.formula).for_each_pinned(!must.expected, &mut |variable, value| {
                            depends_on_pins = true;
                            can_break &= pins.value(variable).is_none_or(|pinned| *pinned == value);
                        });
                    }
                    can_break
                }));
            }
            let Some(must) = group.get(followed) else {
                break;
            };
            let entered = musts.conditions[*must].tag.variables.iter().flatten();
            variables.extend(entered.map(|(variable, _)| *variable));
        }
        (group, depends_on_pins)
    }

    /// Enters a `must` under its variables, anew if it has gained a key variable since.
    fn enter(&mut self, handle: Handle) {
        let must = &mut self.musts.conditions[handle];
        let (key, old_key) = (must.key_variable(), must.tag.key);
        if must.tag.variables.is_some() && key == old_key {
            return;
        }
        let variables = Expr::variables_of([&must.formula]).into_iter();
        let entered = variables.filter(|it| !it.is_input()).map(|variable| {
            if let Some(key) = key {
                self.keys.entry(variable).or_default().insert(key);
            }
            (variable, self.by_variable.push((variable, key), handle))
        });
        must.tag.key = key;
        if let Some(old) = must.tag.variables.replace(entered.collect()) {
            self.withdraw(&old, old_key);
        }
    }

    fn withdraw(&mut self, entered: &[(Variable, Ticket)], key: Option<Variable>) {
        for &(variable, ticket) in entered {
            self.by_variable.remove((variable, key), ticket);
            if let Some(gone) = key
                && self.by_variable.get(&(variable, key)).len() == 0
                && let Some(keys) = self.keys.get_mut(&variable)
                && keys.swap_remove(&gone)
                && keys.is_empty()
            {
                self.keys.remove(&variable);
            }
        }
    }

    /// Sorts a group, so that it makes the same question however it was reached.
    fn in_stated_order(&self, mut group: Group) -> Group {
        group.sort_unstable_by_key(|must| self.musts.conditions[*must].tag.id);
        group
    }

    #[inline]
    fn formulas(&self, post: Option<&Expr>, group: Group) -> Vec<Expr> {
        let given = Given::new(self.background(), post);
        let musts = self.in_stated_order(group).into_iter();
        musts
            .map(|must| &self.musts.conditions[must])
            .map(|must| must.formula.with_inputs(&given).signed(must.expected))
            .collect()
    }
}

impl Must {
    fn has(&self, variable: Variable) -> bool {
        self.variables.iter().flatten().any(|it| it.0 == variable)
    }
}
