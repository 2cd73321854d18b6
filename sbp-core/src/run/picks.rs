//! The seed's picks among an attempt's options, and a best event that meets them.
//!
//! The options are tried in an order that the seed shuffles, and the first that can be met is
//! picked. Where the rule prefers several at once, the picking goes on for each preference.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::order::RandomOrder;
use super::select::{Drawing, Selection};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Expr, Layers, Valuation};
use crate::rules::{Request, ScenarioSet};
use crate::solve::{Trial, draw_quickly};
use crate::step::{Attempt, Given, Goals};

/// With more options than this left, a refuted option is a reason to look the others up by value.
const MANY_OPTIONS: usize = 16;

/// For a cost with this many nodes, optimising again is quicker than solving under its bound.
const LARGE_COST: u32 = 400;

/// The best that any option can do.
pub(super) struct Optimum {
    /// The `must`s that bear on the options and the goals.
    musts: Vec<Expr>,
    values: Assignment,
    /// What holds for exactly the events that are as good.
    pub bounds: Vec<Expr>,
}

impl Selection<'_> {
    /// Picks options, and gives the changes to the background of an event that meets them. Gives
    /// `None` if the attempt has no event.
    pub fn pick(&mut self) -> Result<Option<Assignment>, Error> {
        self.run.scenarios.constraints.store.settle();
        if self.run.scenarios.constraints.store.is_much_broken() {
            self.run
                .scenarios
                .constraints
                .repair(&mut self.run.solver)?;
        }
        let options = self.attempt.options(&self.run.scenarios);
        let mut order =
            RandomOrder::new(options, self.run.scenarios.has_weights(), &mut self.run.rng);
        if self.attempt.has_goals() {
            return self.pick_best(order);
        }
        let mut refusals = 0;
        while let Some(place) = order.next(&mut self.run.rng) {
            self.picks = SmallVec::from_buf_and_len([place, 0], 1);
            let mut trial = None;
            if self.drawing == Drawing::On
                && (self.is_first_with_fields(place, &order)
                    || matches!(trial.insert(self.trial(&[place], &[])), Trial::Undecided))
            {
                match self.draw(&self.demands(&[place])) {
                    Some(Some(values)) => return Ok(Some(values)),
                    Some(None) => continue,
                    None => {}
                }
            }
            let mut trial = trial.unwrap_or_else(|| self.trial(&[place], &[]));
            if matches!(trial, Trial::Undecided)
                && self
                    .run
                    .scenarios
                    .constraints
                    .repair(&mut self.run.solver)?
            {
                trial = self.trial(&[place], &[]);
            }
            match trial {
                Trial::Confirmed(values) => {
                    self.is_forced = true;
                    return Ok(Some(values));
                }
                Trial::Refuted => {
                    self.narrow(&mut order, place);
                    continue;
                }
                Trial::Undecided => {}
            }
            if let Some(values) = self.solve(&self.demands(&[place]))? {
                return Ok(Some(values));
            }
            // In a deadlock, one question about all the options spares a question about each.
            refusals += 1;
            if refusals == 2 && order.left() > 2 && self.solve(&self.any_option())?.is_none() {
                break;
            }
        }
        Ok(None)
    }

    /// Picks the first option in `order` that an optimal event meets, in an attempt that has goals.
    fn pick_best(&mut self, mut order: RandomOrder) -> Result<Option<Assignment>, Error> {
        let goals = self.attempt.goals(&self.given());
        let (ideal, mut known) = (goals.ideal(), None);
        while let Some(place) = order.next(&mut self.run.rng) {
            self.picks = SmallVec::from_buf_and_len([place, 0], 1);
            if let Some(ideal) = &ideal
                && let Trial::Confirmed(values) = self.trial(&[place], ideal)
            {
                let optimum = |this: &mut Self| Optimum {
                    musts: this.musts_for(&this.any_option(), &goals),
                    bounds: goals.as_good_as(&this.layered(&values)),
                    values: values.clone(),
                };
                let picks = self.pick_more(place, order, &goals, &values, optimum)?;
                return Ok(Some(picks.unwrap_or(values)));
            }
            if matches!(self.trial(&[place], &[]), Trial::Refuted) {
                self.narrow(&mut order, place);
                continue;
            }
            if self.options().len() == 1 {
                let demands = self.demands(&[place]);
                let musts = self.musts_for(&demands, &goals);
                return self.solve_best(&musts, &demands, &goals);
            }
            if known.is_none() {
                known = self.optimum(&goals)?;
            }
            let Some(optimum) = known.take() else { break };
            if let Some(values) = self.match_optimum(&[place], &goals, &optimum)? {
                let picks = self.pick_more(place, order, &goals, &values, |_| optimum)?;
                return Ok(Some(picks.unwrap_or(values)));
            }
            known = Some(optimum);
        }
        Ok(None)
    }

    /// Picks an option for each of the rule's preferences that the `first` pick does not settle, so
    /// that the seed decides them and not the solver. Gives the event's changes, or `None` if
    /// `values` already meet the picks.
    fn pick_more(
        &mut self,
        first: usize,
        mut order: RandomOrder,
        goals: &Goals,
        values: &Assignment,
        optimum: impl FnOnce(&mut Self) -> Optimum,
    ) -> Result<Option<Assignment>, Error> {
        let (count, mut places) = (self.attempt.preferred.len(), 0..self.options().len());
        if count < 2 || count == places.len() && places.all(|place| self.meets(values, place)) {
            return Ok(None);
        }
        let rest: Vec<usize> = std::iter::from_fn(|| order.next(&mut self.run.rng)).collect();
        let mut preferences = Preferences::new(self.attempt);
        // Most often the picks that nothing plainly rules out can all be met, so one question is
        // enough. If they cannot, the loop at the end adds them one at a time.
        let (mut picks, mut pinned) = (Vec::new(), Assignment::default());
        let mut unsettled = preferences.clone();
        for place in [first].into_iter().chain(rest.iter().copied()) {
            let option = &self.options()[place].formula;
            let mut clashes = false;
            option.for_each_pinned(true, &mut |variable, value| {
                clashes |= pinned.value(variable).is_some_and(|other| *other != value);
            });
            if place == first
                || !clashes
                    && unsettled.need(option)
                    && !matches!(self.trial(&[place], &[]), Trial::Refuted)
            {
                option.for_each_pinned(true, &mut |variable, value| pinned.set(variable, value));
                unsettled.settle(option);
                picks.push(place);
            }
        }
        self.picks = picks[..].into();
        if picks.iter().all(|place| self.meets(values, *place)) {
            return Ok(None);
        }
        if let Some(ideal) = goals.ideal()
            && let Trial::Confirmed(values) = self.trial(&picks, &ideal)
        {
            return Ok(Some(values));
        }
        let optimum = optimum(self);
        if let Some(values) = self.match_optimum(&picks, goals, &optimum)? {
            return Ok(Some(values));
        }
        let (mut picks, mut values) = (vec![first], values.clone());
        preferences.settle(&self.options()[first].formula);
        for place in rest {
            if !preferences.need(&self.options()[place].formula) {
                continue;
            }
            picks.push(place);
            if !self.meets(&values, place) {
                let Some(found) = self.match_optimum(&picks, goals, &optimum)? else {
                    picks.pop();
                    continue;
                };
                values = found;
            }
            preferences.settle(&self.options()[place].formula);
        }
        self.picks = picks.into();
        Ok(Some(values))
    }

    /// After a `may` has been refuted by a value that the `must`s force, drops from `order` every
    /// `may` that needs another value of that variable.
    #[inline]
    fn narrow(&mut self, order: &mut RandomOrder, refuted: usize) {
        // Only the first few refusals narrow the order, so a forced value that helps little is soon
        // given up.
        let tried = self.options().len() - order.left();
        if order.left() <= MANY_OPTIONS || tried > 4 || !self.attempt.takes_any_may() {
            return;
        }
        let constraints = &mut self.run.scenarios.constraints;
        let formula = &constraints.mays.all()[refuted].formula;
        if let Some((variable, value)) = constraints.store.forced_against(formula) {
            let places = constraints.mays.compatible_with(variable, value);
            if places.len() < order.left() / 2 {
                *order = RandomOrder::among(&places, constraints.mays.all(), &mut self.run.rng);
            }
        }
    }

    pub fn optimum(&mut self, goals: &Goals) -> Result<Option<Optimum>, Error> {
        let demands = self.any_option();
        let musts = self.musts_for(&demands, goals);
        let best = self.solve_best(&musts, &demands, goals)?;
        Ok(best.map(|values| Optimum {
            bounds: goals.as_good_as(&Layers(&values, None)),
            musts,
            values,
        }))
    }

    /// An event that meets the picked options and is as good as the optimum.
    fn match_optimum(
        &mut self,
        picks: &[usize],
        goals: &Goals,
        optimum: &Optimum,
    ) -> Result<Option<Assignment>, Error> {
        match self.trial(picks, &optimum.bounds) {
            Trial::Confirmed(values) => return Ok(Some(values)),
            Trial::Refuted => return Ok(None),
            Trial::Undecided => {}
        }
        if picks
            .iter()
            .all(|place| self.meets(&optimum.values, *place))
        {
            return Ok(Some(optimum.values.clone()));
        }
        let mut demands = self.demands(picks);
        let found = self.run.solver.before_cutoff(1, |solver| {
            let is_easy = |bound: &Expr| bound.size() < LARGE_COST && !bound.is_nonlinear();
            if optimum.bounds.iter().all(is_easy) {
                demands.extend_from_slice(&optimum.bounds);
                return solver.solve(&optimum.musts, &demands);
            }
            let best = match solver.solve_best(&optimum.musts, &demands, goals) {
                // Events that only approach a best cost cannot equal an optimum that is reached.
                Err(error) if error.kind() == ErrorKind::NoOptimum => None,
                best => best?,
            };
            let mut bounds = optimum.bounds.iter();
            Ok(best.filter(|values| bounds.all(|bound| Layers(values, None).satisfies(bound))))
        })?;
        // With no time left to follow the seed's picks, the optimum itself will do.
        Ok(found.unwrap_or_else(|| Some(optimum.values.clone())))
    }

    #[inline]
    pub fn options(&self) -> &[Request] {
        self.attempt.options(&self.run.scenarios)
    }

    pub fn given(&self) -> Given<'_> {
        self.attempt
            .given(self.run.scenarios.constraints.background())
    }

    pub fn layered<'a>(&'a self, changes: &'a Assignment) -> Layers<'a> {
        Layers(changes, Some(self.run.scenarios.constraints.background()))
    }

    /// Whether the event with these changes meets an option.
    fn meets(&self, changes: &Assignment, place: usize) -> bool {
        self.layered(changes)
            .satisfies(&self.options()[place].formula)
    }

    /// Tries to settle the picks and `more` by evaluation alone, with no solver.
    #[inline]
    fn trial(&self, picks: &[usize], more: &[Expr]) -> Trial {
        let options = self.options();
        let picked = picks.iter().map(|place| &options[*place].formula);
        let formulas = picked.chain(self.attempt.required).chain(more);
        (self.run.scenarios.constraints.store).try_pins(self.attempt.post, formulas)
    }

    /// What the attempt demands with these options picked.
    pub fn demands(&self, picks: &[usize]) -> Vec<Expr> {
        let (options, given) = (self.options(), self.given());
        let picked = picks.iter().map(|place| &options[*place].formula);
        let formulas = picked.chain(self.attempt.required);
        formulas.map(|it| it.with_inputs(&given)).collect()
    }

    /// What the attempt demands with no option picked yet.
    pub fn any_option(&self) -> Vec<Expr> {
        self.attempt.demands(&self.run.scenarios, &self.given())
    }

    fn musts_for(&mut self, demands: &[Expr], goals: &Goals) -> Vec<Expr> {
        let store = &mut self.run.scenarios.constraints.store;
        store.relevant(self.attempt.post, demands, goals)
    }

    /// Whether the option is the first to be tried, and names a field. Such an option is most often
    /// met, and its other fields must then be drawn whatever a trial finds, so it needs no trial.
    fn is_first_with_fields(&self, place: usize, order: &RandomOrder) -> bool {
        let mut has_fields = false;
        if order.left() + 1 == self.options().len() {
            (self.options()[place].formula).for_each_variable(&mut |it| has_fields |= it.is_part());
        }
        has_fields
    }

    /// Draws an event that meets `demands`. The inner `None` says that there is none, and the outer
    /// `None` that [`draw_quickly`] gave up.
    pub fn draw(&mut self, demands: &[Expr]) -> Option<Option<Assignment>> {
        let musts = self.run.scenarios.constraints.store.all(self.attempt.post);
        let drawn = draw_quickly(&musts, demands, &mut self.run.rng);
        match drawn {
            Some(Some(_)) => self.drawing = Drawing::Done,
            Some(None) => {}
            None => self.drawing = Drawing::Off,
        }
        drawn
    }

    fn solve_best(
        &mut self,
        musts: &[Expr],
        demands: &[Expr],
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        let has_preferences = !self.attempt.preferred.is_empty();
        self.run
            .solver
            .solve_best_in_time(musts, demands, goals, has_preferences)
    }

    fn solve(&mut self, demands: &[Expr]) -> Result<Option<Assignment>, Error> {
        let musts = self.musts_for(demands, &Goals::default());
        self.run.solver.solve(&musts, demands)
    }
}

/// The rule's preferences, and which of them a picked option has settled. An option settles the
/// preferences that have all its disjuncts, since it implies them.
#[derive(Clone)]
struct Preferences<'a> {
    by_disjunct: HashMap<(&'a Expr, bool), Vec<usize>>,
    settled: Vec<bool>,
}

impl<'a> Preferences<'a> {
    fn new(attempt: Attempt<'a>) -> Self {
        let mut by_disjunct = HashMap::<_, Vec<usize>>::default();
        for (place, (formula, _)) in attempt.preferred.iter().enumerate() {
            formula.for_each_conjunct(false, &mut |part, value| {
                by_disjunct.entry((part, value)).or_default().push(place);
            });
        }
        Self {
            by_disjunct,
            settled: vec![false; attempt.preferred.len()],
        }
    }

    /// The places of the preferences that `option` settles.
    fn of(&self, option: &Expr) -> Vec<usize> {
        let mut shared = None::<Vec<usize>>;
        option.for_each_conjunct(false, &mut |part, value| {
            let places = self
                .by_disjunct
                .get(&(part, value))
                .map_or(&[][..], |it| it);
            let shared = shared.get_or_insert_with(|| places.to_vec());
            shared.retain(|place| places.binary_search(place).is_ok());
        });
        shared.unwrap_or_default()
    }

    /// Whether `option` settles a preference that is not yet settled.
    fn need(&self, option: &Expr) -> bool {
        self.of(option).iter().any(|place| !self.settled[*place])
    }

    fn settle(&mut self, option: &Expr) {
        for place in self.of(option) {
            self.settled[place] = true;
        }
    }
}
