//! Covering an attempt by listing its events, when they are few. It needs no z3.

use foldhash::HashMap;

use super::events::{EventSet, events_on};
use super::expander::{Expander, Stop, Task};
use super::{LocalId, Space, members};
use crate::formula::{Assignment, Expr, Number, Source, Valuation, Variable};
use crate::rules::{ConstraintKind, Request};

/// Trying this many events takes about as long as z3 takes to find a few classes of them.
const FEW: usize = 256;
/// The limit where a scenario binds its event, and so may tell many events apart.
const FEW_IF_READ: usize = 4096;
/// The limit for a state that has turned out to have many classes.
const MANY: usize = 1 << 18;

impl Expander<'_> {
    /// Adds the attempt's transitions, and says whether it has any event. `None` if its events are
    /// too many to list. `many` raises that limit.
    #[inline]
    pub fn cover_by_listing(&mut self, task: Task<'_>, many: bool) -> Result<Option<bool>, Stop> {
        let mut events = match self.solutions_of_options(task)? {
            Some(candidates) => self.unblocked(candidates)?,
            None => {
                let usual = if self.whole.takes_event {
                    FEW_IF_READ
                } else {
                    FEW
                };
                let most = if many {
                    MANY
                } else {
                    usual.max(self.tables().listing_limit)
                };
                let formula = self.whole_formula(task);
                let Some(events) = self.solutions(task, &formula, most)?.cloned() else {
                    return Ok(None);
                };
                if many {
                    let tables = &mut self.access.space()?.tables;
                    tables.listing_limit = tables.listing_limit.max(events.iter().count());
                }
                events
            }
        };
        if events.is_empty() {
            return Ok(Some(false));
        }
        // Fairness is owed only to what a best event can meet, since a run may always find one.
        let mut best = None;
        if task.attempt.has_goals() {
            let best = best.insert(self.best_of(&events, task));
            events = match self.cut_short(task) {
                Some(task) => self.best_of(&events, task),
                None => best.clone(),
            };
        }
        if task.setting.source == Source::Requested {
            self.turn.enabled = self.fair_mays_met_by(best.as_ref().unwrap_or(&events))?;
        }
        let enabled = self.turn.enabled.clone();
        self.follow(&events, Some(task.setting.scope), &enabled)?;
        if self.has_guards() {
            self.guard_listed(task);
        }
        Ok(Some(true))
    }

    /// The events that meet an option, whatever the `must`s. Many states share these, so they are
    /// cached.
    #[inline]
    fn solutions_of_options(&mut self, task: Task<'_>) -> Result<Option<EventSet>, Stop> {
        if !task.attempt.takes_any_may() || !task.attempt.required.is_empty() {
            let options = task.attempt.options(&self.view()).to_vec();
            return self.solutions_of_any(task, &options);
        }
        let mut events = EventSet::default();
        for id in members(self.state) {
            let tables = self.tables();
            if tables.local(*id).kinds >> ConstraintKind::May as u8 & 1 == 0 {
                continue;
            }
            let requested = match tables.cache.requested.get(&(*id, task.setting)) {
                Some(known) => known,
                None => self.add_requested(*id, task)?,
            };
            let Some(requested) = requested else {
                return Ok(None);
            };
            events.union_with(requested);
        }
        Ok(Some(events))
    }

    #[cold]
    fn add_requested(&mut self, id: LocalId, task: Task<'_>) -> Result<&Option<EventSet>, Stop> {
        let statement = &self.access.space()?.tables.local(id).statement;
        let mays: Vec<Request> = Request::all_of(statement).collect();
        let events = self.solutions_of_any(task, &mays)?;
        let cache = &mut self.access.space()?.tables.cache;
        cache.bytes += 64 + events.as_ref().map_or(0, |events| 16 * events.0.len());
        Ok(cache.requested.entry((id, task.setting)).or_insert(events))
    }

    fn solutions_of_any(
        &mut self,
        task: Task<'_>,
        options: &[Request],
    ) -> Result<Option<EventSet>, Stop> {
        let mut events = EventSet::default();
        for option in options {
            let parts = task.attempt.required.iter().chain([&option.formula]);
            let Some(solutions) = self.solutions(task, &Expr::all(parts.cloned()), FEW)? else {
                return Ok(None);
            };
            events.union_with(solutions);
        }
        Ok(Some(events))
    }

    fn whole_formula(&self, task: Task<'_>) -> Expr {
        let view = self.view();
        let options = task.attempt.options(&view).iter();
        let any_option = Expr::any(options.map(|option| option.formula.clone()));
        let hard = view.musts().chain(task.attempt.required).cloned();
        Expr::all(hard.chain([any_option]))
    }

    fn solutions(
        &mut self,
        task: Task<'_>,
        formula: &Expr,
        most: usize,
    ) -> Result<Option<&EventSet>, Stop> {
        let key = (formula.clone(), task.setting);
        let known = self.tables().cache.solutions.get(&key);
        if known.is_none_or(|known| known.as_ref().is_err_and(|tried| *tried < most)) {
            let space = self.access.space()?;
            let events = space.list(task, formula, most).ok_or(most);
            let cache = &mut space.tables.cache;
            cache.bytes += 96 + events.as_ref().map_or(0, |events| 16 * events.0.len());
            cache.bytes += 32 * formula.size().min(4096) as usize;
            cache.solutions.insert(key.clone(), events);
        }
        Ok(self.tables().cache.solutions[&key].as_ref().ok())
    }

    /// The events among `events` that satisfy every `must`.
    #[inline]
    fn unblocked(&mut self, mut events: EventSet) -> Result<EventSet, Stop> {
        for (page, allowed) in &mut events.0 {
            for id in members(self.state) {
                let tables = self.tables();
                if tables.local(*id).kinds >> ConstraintKind::Must as u8 & 1 == 0 {
                    continue;
                }
                *allowed &= !match tables.cache.page(*id, *page) {
                    Some(known) if *allowed & !known.judged == 0 => known.blocked,
                    _ => self.access.space()?.judge(*id, *page, *allowed),
                };
            }
        }
        Ok(events)
    }

    /// The events that are best by the goals. If the poster chooses, the best for each of its
    /// choices.
    fn best_of(&self, events: &EventSet, task: Task<'_>) -> EventSet {
        let tables = self.tables();
        let inputs = tables.valuation(task.setting.valuation);
        let costs = task.attempt.goals(&task.attempt.given(inputs)).costs();
        let chosen = Expr::mentioned(task.attempt.post.filter(|_| task.poster_chooses));
        let mut best = HashMap::<Vec<_>, (Vec<Option<Number>>, Vec<_>)>::default();
        for id in events.iter() {
            let event = tables.events.get(id);
            let cost: Vec<_> = costs.iter().map(|cost| event.evaluate(cost)).collect();
            let choice = chosen.iter().map(|variable| event.value(*variable));
            let (least, ties) =
                (best.entry(choice.collect())).or_insert((cost.clone(), Vec::new()));
            if cost < *least {
                (*least, *ties) = (cost, vec![id]);
            } else if cost == *least {
                ties.push(id);
            }
        }
        best.into_values().flat_map(|(_, ties)| ties).collect()
    }
}

impl Space {
    fn list(&mut self, task: Task<'_>, formula: &Expr, most: usize) -> Option<EventSet> {
        let inputs = self.tables.valuation(task.setting.valuation).clone();
        let given = task.attempt.given(&inputs);
        let mut free = self.tables.scope(task.setting.scope).free.clone();
        free.retain(|variable| given.value(*variable).is_none());
        let mut hard = Expr::well_formed(&free);
        self.solver.begin_step();
        hard.push(
            self.solver
                .in_time(|_| Ok(formula.with_inputs(&given)))
                .ok()?,
        );
        let solutions = self.solver.list(&hard, &free, most)?;
        if self
            .max_branches
            .is_some_and(|limit| solutions.len() > limit)
            && free
                .iter()
                .any(|it| varies_over_wide_range(*it, &solutions))
        {
            return None;
        }
        let events = solutions.into_iter().map(|mut values| {
            values.extend(inputs.iter().map(|(input, value)| (input, value.clone())));
            self.tables.events.intern(values, task.setting.source)
        });
        Some(events.collect())
    }

    /// The events of a page that break a `must` of a local state. All of `events` are judged.
    #[cold]
    fn judge(&mut self, id: LocalId, page: u32, events: u64) -> u64 {
        let tables = &mut self.tables;
        let statement = &tables.locals[id as usize].statement;
        let known = tables.cache.page_mut(id, page);
        for id in events_on(page, events & !known.judged) {
            let event = tables.events.get(id);
            let blocked = !statement.musts().all(|must| event.satisfies(must));
            known.blocked |= u64::from(blocked) << (id % 64);
        }
        known.judged |= events;
        known.blocked
    }
}

/// Whether `variable` has a wide range and differs among `solutions`. `max_branches` limits the
/// values of such variables only.
fn varies_over_wide_range(variable: Variable, solutions: &[Assignment]) -> bool {
    let differs = |other: &Assignment| other.value(variable) != solutions[0].value(variable);
    variable.domain().values(1024).is_none() && solutions.iter().any(differs)
}
