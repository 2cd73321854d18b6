//! Expanding a state: taking the turns of a step under each value of the inputs.

use super::bursts::Yields;
use super::classes::within;
use super::tables::{InputCase, ScopeId, Setting};
use super::zone::Moment;
use super::{Assumptions, Bits, Expansion, Space, State, StateView, Summary, Tables, members};
use crate::error::Error;
use crate::formula::{Assignment, Event, Expr, Location, Source};
use crate::solve::Claim;
use crate::step::{Attempt, Due, Plan, Turn};

/// How a thread reaches the space. With shared access, whatever the tables lack stops it.
pub(in crate::analysis) enum Access<'a> {
    Shared(&'a Tables),
    Exclusive(&'a mut Space),
}

/// Why a state could not be expanded.
pub(in crate::analysis) enum Stop {
    /// The tables lack something, so the state needs exclusive access.
    Uncached,
    /// A scenario turned out to read one more input, so the state must be expanded again.
    Again,
    /// The assumptions were wrong, and these are better.
    Revised(Box<Assumptions>),
    /// The state needs an input that is not among the fixed ones.
    UnsetInput,
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// The values of the inputs that a state is expanded under.
#[derive(Clone, Copy)]
pub(in crate::analysis) enum Inputs<'a> {
    /// Every value: one by one if they are few, and otherwise as open inputs, which z3 solves for.
    All,
    /// Every value, with all inputs open however few their values, and a guard for each transition.
    Symbolic,
    Fixed(&'a Assignment),
}

/// An event that may come from outside.
#[derive(Clone)]
pub(in crate::analysis) struct Post {
    pub(super) formula: Expr,
    pub(super) kind: PostKind,
    pub(super) inputs: Bits,
    pub(super) free: Bits,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::analysis) enum PostKind {
    /// The formula, or any narrower one over its variables, may be posted at any time.
    MayPost,
    /// The formula, or any narrower one, may be offered at any time, ahead of any request.
    MayOffer,
    /// This very formula is in a run's queue.
    Queued,
}

/// The values of the open inputs under which nothing so far can be met. `None` if there are none.
pub(super) type Unmet = Option<Claim>;

/// Values of the open inputs under which an offer passes over the same fairness requirements.
pub(super) struct Region {
    pub inputs: Claim,
    pub enabled: Bits,
    pub time_passes: bool,
}

/// Expands one state.
pub(super) struct Expander<'a> {
    pub access: Access<'a>,
    pub state: &'a State,
    pub posts: &'a [Post],
    pub inputs: Inputs<'a>,
    pub out: &'a mut Expansion,
    pub summary: Summary,
    /// Whether timeouts are due in the state.
    pub due: Due,
    pub whole: WholeState,
    pub turn: CurrentTurn,
}

/// What is known of the state, whatever the inputs. Nothing here is reset between turns.
#[derive(Default)]
pub(super) struct WholeState {
    /// The fairness requirements that the scenarios state. `None` if no cycle through here matters.
    pub fair: Option<Bits>,
    /// Whether any scenario binds its event.
    pub takes_event: bool,
    /// If time passes under some inputs, the previous values for which it does.
    waited: Option<Claim>,
    /// Whether the rule has built an event under some inputs.
    has_requested: bool,
    /// Each failed assertion so far: whether its event came from outside, and its location. `None`
    /// stands for the event that a `find` is after.
    pub failures: Vec<Option<(bool, Option<Location>)>>,
}

/// The circumstances of the transitions that are being added, which change from turn to turn.
#[derive(Default)]
pub(super) struct CurrentTurn {
    /// When the transitions happen. `None` is at once.
    pub moment: Option<Moment>,
    /// The fairness requirements that can be met under the present inputs.
    pub enabled: Bits,
    /// With open inputs, the regions in which some requirement can be met.
    pub enabling: Vec<Region>,
    /// Whether no request can be met under the present inputs, so that time can pass.
    pub time_passes: bool,
}

/// An attempt under one case of the inputs.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub attempt: Attempt<'a>,
    pub setting: Setting,
    pub case: &'a InputCase,
    /// Whether the poster picks the values of the post's variables, whatever the goals.
    pub poster_chooses: bool,
}

impl Access<'_> {
    #[inline]
    pub fn tables(&self) -> &Tables {
        match self {
            Self::Shared(tables) => tables,
            Self::Exclusive(space) => &space.tables,
        }
    }

    #[inline]
    pub(super) fn space(&mut self) -> Result<&mut Space, Stop> {
        match self {
            Self::Shared(_) => Err(Stop::Uncached),
            Self::Exclusive(space) => Ok(space),
        }
    }

    /// Adds the transitions out of `state` to `out`. After an error, `out` has those found so far.
    #[inline]
    pub fn expand(
        &mut self,
        state: &State,
        posts: &[Post],
        inputs: Inputs<'_>,
        out: &mut Expansion,
    ) -> Result<Summary, Stop> {
        let first = out.transitions.len();
        loop {
            let mut expander = self.expander(state, posts, inputs, out);
            let result = expander.expand().map(|()| expander.summary);
            if let Self::Exclusive(space) = self {
                space.check_assumptions()?;
            }
            match result {
                Err(Stop::Again) => out.truncate(first),
                result => return result,
            }
        }
    }

    /// Adds the transition that a run makes with `event`.
    pub fn follow(
        &mut self,
        state: &State,
        event: &Event,
        out: &mut Expansion,
    ) -> Result<(), Stop> {
        let space = self.space()?;
        let mut values = space.context(state).previous.clone();
        let compared = event.compared_values().into_iter();
        values.extend(compared.map(|(variable, value)| (variable, value.clone())));
        let event = space.tables.events.intern(values, event.source());
        let none = Assignment::default();
        let mut expander = self.expander(state, &[], Inputs::Fixed(&none), out);
        let result = expander.follow(&[event].into_iter().collect(), None, &Bits::default());
        self.space()?.check_assumptions().and(result)
    }

    #[inline]
    fn expander<'a>(
        &'a mut self,
        state: &'a State,
        posts: &'a [Post],
        inputs: Inputs<'a>,
        out: &'a mut Expansion,
    ) -> Expander<'a> {
        out.effects.clear();
        out.effects.shrink_to(64, |effect| effect.0);
        Expander {
            access: match self {
                Self::Shared(tables) => Access::Shared(tables),
                Self::Exclusive(space) => Access::Exclusive(space),
            },
            state,
            posts,
            inputs,
            out,
            summary: Summary::default(),
            due: Due::No,
            whole: WholeState::default(),
            turn: CurrentTurn::default(),
        }
    }
}

impl Expander<'_> {
    #[inline]
    pub fn tables(&self) -> &Tables {
        self.access.tables()
    }

    #[inline]
    pub fn view(&self) -> StateView<'_> {
        StateView::new(&self.tables().locals, members(self.state))
    }

    #[inline]
    pub fn has_guards(&self) -> bool {
        self.out.wants_guards || matches!(self.inputs, Inputs::Symbolic)
    }

    #[inline]
    fn expand(&mut self) -> Result<(), Stop> {
        let mut variables = self.survey()?;
        let need_context = self.tables().assumptions.need_context();
        if need_context {
            let context = self.access.space()?.context(self.state).clone();
            self.due = Due::new(!context.zone.due().is_empty(), context.fired);
            let has_offers = self.posts.iter().any(|it| it.kind == PostKind::MayOffer);
            let precedes_all = self.due.precedes(Source::Requested);
            if precedes_all || has_offers && self.due.precedes(Source::Offered) {
                self.fire_between_events(&context.zone)?;
            }
            if precedes_all {
                return Ok(());
            }
        }
        let plan = Plan::new(&*self.tables().rule, &self.view())?;
        self.summary.idle = plan.is_idle();
        if plan.formulas().next().is_some() {
            for variable in Expr::mentioned(plan.formulas()) {
                match self.tables().variables.get_index_of(&variable) {
                    Some(number) => variables.insert(number),
                    None => {
                        variables.union_with(&self.access.space()?.tables.number_all([variable]))
                    }
                }
            }
        }
        let scope = self.scope(&variables)?;
        let listed = self.tables().scope(scope).valuations.as_ref().map(Vec::len);
        // These cases are the same in every state, so threads with shared access can go through them.
        if let Some(count) = listed.filter(|_| !need_context && matches!(self.inputs, Inputs::All))
        {
            return (0..count).try_for_each(|place| {
                let all = self.tables().scope(scope).valuations.as_deref();
                let (valuation, open) = (all.unwrap_or_default()[place], Vec::new());
                let case = InputCase { valuation, open };
                self.take_turns(&plan, &variables, scope, &case, &Claim::default())
            });
        }
        let cases = self.cases(scope)?;
        let take_turns = |this: &mut Self, premise: &Claim| {
            let take = |case| this.take_turns(&plan, &variables, scope, case, premise);
            cases.iter().try_for_each(take)
        };
        take_turns(self, &Claim::default())?;
        if self.is_paced()? {
            let zone = self.access.space()?.context(self.state).zone.clone();
            self.turn.time_passes = false;
            self.fire_between_events(&zone)?;
            self.whole.waited = Some(Claim::default());
        }
        if let Some(premise) = self
            .whole
            .waited
            .take()
            .filter(|_| self.whole.has_requested)
        {
            // The host may change the inputs at any instant while time passes, and so let
            // the rule build an event late.
            self.turn.moment = Some(self.any_instant()?);
            take_turns(self, &premise)?;
        }
        Ok(())
    }

    /// Whether a timer runs, and time can pass although a request can be met.
    fn is_paced(&mut self) -> Result<bool, Stop> {
        let paced = &self.tables().assumptions.paced;
        let is_busy = self.whole.has_requested && self.due == Due::No;
        if paced.is_empty() || !is_busy || matches!(self.inputs, Inputs::Fixed(_)) {
            return Ok(false);
        }
        Ok(paced.contains(&Yields::of(self.tables(), self.state))
            && self.access.space()?.context(self.state).zone.timers() > 0)
    }

    /// Notes that time passes under the inputs of `premise`.
    fn note_waiting(&mut self, case: &InputCase, premise: &Claim) {
        let (previous, inputs): (Vec<_>, Vec<_>) =
            case.open.iter().partition(|it| it.is_previous());
        self.whole.waited = match self.inputs {
            Inputs::Fixed(_) => None,
            _ if previous.is_empty() || premise.never.is_empty() || self.whole.waited.is_some() => {
                Some(Claim::default())
            }
            // Unknown previous values stay as they were while it passed, and the inputs need not.
            _ if inputs.is_empty() => Some(premise.clone()),
            _ => {
                let (mut waits, mut never_waits) = (premise.clone(), Claim::default());
                waits.holds.extend(Expr::well_formed(&inputs));
                never_waits.never.push((inputs, waits));
                Some(Claim::default().and_never(never_waits, &[]))
            }
        };
    }

    /// The instants from now until just before the next timeout.
    fn any_instant(&mut self) -> Result<Moment, Stop> {
        let zone = &self.access.space()?.context(self.state).zone;
        Ok(Moment {
            zone: zone.until_timeout(),
            delayed: self.due == Due::No,
            fired: Vec::new(),
        })
    }

    /// Goes through the scenarios, and gives the variables that bear on their step.
    #[inline]
    fn survey(&mut self) -> Result<Bits, Stop> {
        let tables = self.access.tables();
        let (mut variables, mut objectives, mut hot) = (tables.lasting_inputs.clone(), 0, false);
        let locals = members(self.state).iter().map(|id| tables.local(*id));
        for local in locals.clone() {
            variables.union_with(&local.variables);
            objectives += usize::from(local.has_objective);
            hot |= local.statement.must_finish;
            self.whole.takes_event |= local.takes_event;
        }
        for post in self.posts {
            variables.union_with(&post.inputs);
        }
        if hot && !matches!(self.inputs, Inputs::Fixed(_)) {
            let fair = self.whole.fair.insert(Bits::default());
            locals.for_each(|local| fair.union_with(&local.fair));
        }
        if objectives > 1 && !tables.assumptions.keep_order {
            let space = self.access.space()?;
            space.revised.keep_order = true;
            space.check_assumptions()?;
        }
        Ok(variables)
    }

    /// Takes the turns of a step under one case of the inputs, and then covers the offers. Each
    /// turn gets the inputs that no earlier turn could meet.
    #[inline]
    fn take_turns(
        &mut self,
        plan: &Plan,
        variables: &Bits,
        scope: ScopeId,
        case: &InputCase,
        premise: &Claim,
    ) -> Result<(), Stop> {
        let (mut turns, mut unmet) = (plan.turns(self.due), Some(premise.clone()));
        let (mut no_outside_event, mut is_pending) = (None, false);
        let mut waiting = None;
        (self.turn.enabled, self.turn.time_passes) = (Bits::default(), false);
        self.turn.enabling.clear();
        while let Some(premise) = unmet.take() {
            let turn = turns.next(&self.view());
            unmet = match turn {
                Some(Turn::Rule(attempt)) => {
                    let setting = Setting {
                        scope,
                        valuation: case.valuation,
                        source: Source::Requested,
                    };
                    let task = Task {
                        attempt,
                        setting,
                        case,
                        poster_chooses: false,
                    };
                    let before = self.out.transitions.len();
                    let unmet = self.cover(task, premise)?;
                    self.whole.has_requested |= self.out.transitions.len() > before;
                    unmet
                }
                // The turns at the first instant have covered the posts and the timeouts.
                Some(Turn::Posts | Turn::Wait | Turn::Round) if self.turn.moment.is_some() => {
                    (self.turn.enabled, is_pending) = (Bits::default(), true);
                    self.turn.time_passes = self.due == Due::No;
                    Some(premise)
                }
                Some(Turn::Posts) => {
                    (self.turn.enabled, self.turn.time_passes) =
                        (Bits::default(), self.due == Due::No);
                    no_outside_event = self.cover_posts(plan, variables, case, &premise)?;
                    if self.summary.taken.is_some() {
                        break;
                    }
                    Some(premise)
                }
                Some(Turn::Wait | Turn::Round) => {
                    is_pending = self.let_time_pass(case, &premise)?;
                    waiting = is_pending.then(|| premise.clone());
                    Some(premise)
                }
                None if is_pending => break,
                None => {
                    self.note_blocked(case, premise, no_outside_event)?;
                    break;
                }
            };
        }
        let is_offer = |post: &&Post| post.kind == PostKind::MayOffer;
        let offers = self.posts.iter().filter(is_offer);
        if self.due.precedes(Source::Offered) || offers.clone().next().is_none() {
            return Ok(());
        }
        let cover_offers = |this: &mut Self, inputs: &Claim| {
            offers.clone().try_for_each(|post| {
                let source = Source::Offered;
                (this.cover_post(plan, variables, case, post, source, inputs.clone())).map(drop)
            })
        };
        if case.open.is_empty() || self.whole.fair.is_none() {
            return cover_offers(self, premise);
        }
        for region in self.offer_regions(premise, waiting) {
            (self.turn.enabled, self.turn.time_passes) = (region.enabled, region.time_passes);
            cover_offers(self, &region.inputs)?;
        }
        Ok(())
    }

    /// Splits the inputs of `premise` into regions for the offers. Time can pass under the inputs
    /// of `waiting`, whose region comes last: a controller goes by the first offer that fits, and
    /// must not assume that time could pass.
    fn offer_regions(&mut self, premise: &Claim, waiting: Option<Claim>) -> Vec<Region> {
        let mut regions = std::mem::take(&mut self.turn.enabling);
        let without = |inputs: Claim, other: &Claim| {
            let is_all = other.never.len() == premise.never.len();
            (!is_all).then(|| inputs.and_never(other.clone(), &[]))
        };
        let mut enabling = regions.iter().map(|it| &it.inputs);
        let Some(rest) = enabling.try_fold(premise.clone(), without) else {
            return regions;
        };
        let region = |inputs, time_passes| Region {
            inputs,
            enabled: Bits::default(),
            time_passes,
        };
        let busy = waiting.iter().try_fold(rest.clone(), without);
        regions.splice(0..0, busy.map(|it| region(it, false)));
        regions.extend(waiting.map(|it| region(within(rest, &it), true)));
        regions
    }

    #[inline]
    fn cover(&mut self, task: Task<'_>, premise: Claim) -> Result<Unmet, Stop> {
        let can_list = task.case.open.is_empty() && !matches!(self.inputs, Inputs::Symbolic);
        if can_list && let Some(any) = self.cover_by_listing(task, false)? {
            return Ok((!any).then_some(premise));
        }
        self.cover_by_classes(task, premise)
    }

    fn cover_post(
        &mut self,
        plan: &Plan,
        variables: &Bits,
        case: &InputCase,
        post: &Post,
        source: Source,
        premise: Claim,
    ) -> Result<Unmet, Stop> {
        let mut variables = variables.clone();
        variables.union_with(&post.free);
        let setting = Setting {
            scope: self.scope(&variables)?,
            valuation: case.valuation,
            source,
        };
        let task = Task {
            attempt: plan.posted(&post.formula),
            setting,
            case,
            poster_chooses: post.kind != PostKind::Queued,
        };
        self.cover(task, premise)
    }

    /// Adds the transitions of the posts. Returns what must hold, besides `premise`, for no post to
    /// be taken.
    fn cover_posts(
        &mut self,
        plan: &Plan,
        variables: &Bits,
        case: &InputCase,
        premise: &Claim,
    ) -> Result<Unmet, Stop> {
        let mut none_taken = Some(Claim::default());
        for (place, post) in self.posts.iter().enumerate() {
            if self.due.precedes(Source::Offered) && post.kind == PostKind::MayOffer {
                continue;
            }
            if self.tables().assumptions.timed && post.kind != PostKind::Queued {
                self.turn.moment = Some(self.any_instant()?);
            }
            let source = Source::Posted;
            let unmet = self.cover_post(plan, variables, case, post, source, premise.clone())?;
            self.turn.moment = None;
            if unmet.is_none() && post.kind == PostKind::Queued {
                self.summary.taken = Some(place);
                return Ok(None);
            }
            none_taken = none_taken.zip(unmet).map(|(mut none_taken, unmet)| {
                let added = unmet.never.into_iter().skip(premise.never.len());
                none_taken.never.extend(added);
                none_taken
            });
        }
        Ok(none_taken)
    }

    /// Adds the timeouts that fire under the inputs of `premise`, and says whether any is pending.
    fn let_time_pass(&mut self, case: &InputCase, premise: &Claim) -> Result<bool, Stop> {
        if !self.tables().assumptions.timed {
            return Ok(false);
        }
        let zone = self.access.space()?.context(self.state).zone.clone();
        if zone.timers() > 0
            && let Some(inputs) = self.inputs_where(case, premise)?
        {
            self.note_waiting(case, premise);
            self.fire_timeouts(&zone, inputs, &Bits::default())?;
            self.guard_timeouts(&case.open, premise);
        }
        Ok(zone.timers() > 0)
    }

    /// Records that the rule builds no event under `premise`, nor takes a post under `no_post`.
    fn note_blocked(
        &mut self,
        case: &InputCase,
        premise: Claim,
        no_post: Unmet,
    ) -> Result<(), Stop> {
        if let Some(no_post) = no_post.filter(|_| self.summary.halt.is_none()) {
            self.summary.halt = self.inputs_where(case, &within(no_post, &premise))?;
        }
        if !self.summary.idle {
            let values = self.tables().valuation(case.valuation).clone();
            let claim = (!case.open.is_empty()).then_some(premise);
            self.summary.blocked.push((values, claim));
        }
        Ok(())
    }
}
