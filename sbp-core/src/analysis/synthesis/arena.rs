//! The states of the game, with who picks each transition.
//!
//! Timeouts are the outside's moves. Where time can pass, the outside also picks the instant of
//! each event, since it can change the inputs at any instant.

use crate::analysis::graph::{Fault, StateId, States};
use crate::analysis::search::{Search, Walk};
use crate::analysis::space::{
    EventId, Expansion, Inputs, Instants, Label, Marks, Requirement, Space, Stop, Target,
    TransitionGuard, members, place_after,
};
use crate::analysis::verdict::Incomplete;
use crate::error::Error;
use crate::formula::{Expr, Source, Variable};

pub(super) struct Arena {
    pub states: States,
    pub positions: Vec<Position>,
}

/// What can happen in one state.
pub(super) struct Position {
    /// A violation that the outside can bring about here with no event.
    pub fault: Option<Fault>,
    pub choices: Vec<Choice>,
}

/// A transition of the arena, which stands for a class of events.
pub(super) struct Choice {
    pub event: EventId,
    pub source: Source,
    /// The timers that fire.
    pub fired: Vec<usize>,
    /// `enabled` has the timers that the choice leaves running although time could pass, and `met`
    /// has those that it ends.
    pub timers: Marks,
    pub guard: TransitionGuard,
    /// Which of the [`Instants`] the event comes at.
    pub instant: usize,
    /// The next state, or the assertion that fails.
    pub target: Result<StateId, Error>,
    /// The place before and after of each scenario that stays at `must_finish` yields.
    pub unfinished: Vec<(u32, u32)>,
}

impl Choice {
    pub fn is_outside(&self) -> bool {
        self.source != Source::Requested
    }
}

impl Arena {
    /// Walks all the states. It gives up with an empty [`Incomplete::Unproved`] once `previous()`
    /// values have made more than `most_contexts` contexts, so that the caller can try a proof.
    pub fn explore(
        search: &mut Search<'_>,
        walk: &mut Walk,
        instants: Instants,
        most_contexts: usize,
    ) -> Result<Result<Self, Incomplete>, Stop> {
        walk.start(search.model, None)?;
        let posted = Expr::mentioned(search.outside.iter().map(|(formula, _)| formula));
        let (mut out, mut positions) = (Expansion::with_guards(), Vec::new());
        let (mut reported, mut transitions, mut bytes) = (walk.progress(0), 0, 0);
        while let Some(state) = walk.take_one() {
            let space = &mut walk.space;
            space.check_assumptions()?;
            if let Some(reason) = (search.size_limit_passed(walk.states.len(), walk.depth))
                .or_else(|| search.time_limit_passed(walk.began.elapsed()))
                .or_else(|| space.memory_passed(bytes, &state))
                .or_else(|| unsupported(space))
            {
                return Ok(Err(reason));
            }
            if space.contexts() > most_contexts && !space.tables.assumptions.remembered.is_empty() {
                return Ok(Err(Incomplete::Unproved(String::new())));
            }
            out.clear();
            let mut summary = walk.expand(&state, Inputs::All, &mut out)?;
            let reason = summary.incomplete_reason.take();
            let fault = walk
                .dead_end(search, &state, summary)?
                .and_then(|it| it.fault);
            if let Some(reason) = walk.space.incomplete_reason.take().or(reason) {
                return Ok(Err(reason));
            }
            let choices = Self::choices(walk, &state, &posted, instants, &out);
            transitions += choices.len();
            // The game that is built from the arena takes a few times as much memory.
            bytes += 4 * (size_of_val(&*choices) + size_of_val(&*state) + size_of::<Position>());
            positions.push(Position { fault, choices });
            search.report_now_and_then(&walk.progress(transitions), &mut reported);
        }
        walk.space.check_bursts()?;
        (search.report)(&walk.progress(transitions));
        let states = std::mem::take(&mut walk.states);
        Ok((walk.space.final_reason()).map_or(Ok(Self { states, positions }), Err))
    }

    /// The choices for the transitions in `out`. `posted` has the variables of all the stated
    /// outside events.
    fn choices(
        walk: &mut Walk,
        state: &[u32],
        posted: &[Variable],
        instants: Instants,
        out: &Expansion,
    ) -> Vec<Choice> {
        let space = &mut walk.space;
        let mut labels = (out.transitions.iter()).map(|it| space.tables.events.label(it.event));
        let is_delayed = |label: &Label| label.timing.as_ref().is_some_and(|it| it.delayed);
        let time_passes = labels.any(|it| it.event.source() == Source::Timeout && is_delayed(it));
        let mut choices = Vec::new();
        for (place, transition) in out.transitions.iter().enumerate() {
            let (label, target) = (transition.event, out.target(transition));
            let (event, targets) = match space.tables.events.get(label).source() {
                // Delayed requests and offers repeat the transitions of the first instant, which
                // get their delay below.
                Source::Requested | Source::Offered
                    if is_delayed(space.tables.events.label(label)) =>
                {
                    continue;
                }
                source if time_passes && source != Source::Timeout => {
                    space.delayed((state, label, target), instants)
                }
                _ => (label, vec![target.map(<[_]>::to_vec)]),
            };
            let (tables, label) = (&space.tables, space.tables.events.label(event));
            let mut guard = out.guards[place].clone();
            if label.event.is_posted() {
                guard.class = apart_from_other_posts(&guard, posted);
            }
            let stays = |place: u32| {
                let target = target.filter(|_| tables.is_hot(members(state)[place as usize]))?;
                let after = place_after(tables, (state, out.moves(transition), target), place)?;
                (tables.is_hot(members(target)[after as usize])).then_some((place, after))
            };
            let unfinished = Vec::from_iter((0..members(state).len() as u32).filter_map(stays));
            let mut timers = out.marks(place).cloned().unwrap_or_default();
            let is_timer = |it: &usize| matches!(tables.requirements[*it], Requirement::Timer(..));
            timers.enabled = timers.enabled.iter().filter(is_timer).collect();
            for (instant, target) in (0..).zip(targets) {
                choices.push(Choice {
                    event,
                    source: label.event.source(),
                    fired: (label.timing.as_ref()).map_or_else(Vec::new, |it| it.fired.clone()),
                    timers: timers.clone(),
                    guard: guard.clone(),
                    instant,
                    target: match (target, &transition.target) {
                        (Some(state), _) => Ok(walk.index.number(&state, &mut walk.states)),
                        (_, Target::Fails(error)) => Err(tables.errors[*error as usize].clone()),
                        _ => unreachable!("nothing was to be found"),
                    },
                    unfinished: unfinished.clone(),
                });
            }
        }
        choices
    }
}

/// The class of an outside event takes for granted that the variables of the other stated events
/// keep their defaults. A controller sees only the event, so its class has to say that.
fn apart_from_other_posts(guard: &TransitionGuard, posted: &[Variable]) -> Expr {
    let others = (posted.iter()).filter(|it| !it.is_input() && !guard.variables.contains(it));
    let defaults = others.map(|it| Expr::Var(*it).has_value(&it.domain().default));
    Expr::all(defaults.chain([guard.class.clone()]))
}

/// Refuses a model whose inputs may be unset. A controller follows the state by the events, and an
/// unset input leaves no mark in an event.
fn unsupported(space: &Space) -> Option<Incomplete> {
    space.tables.assumptions.optional_inputs.first()?;
    let origin = space.tables.locals.first()?.statement.origin;
    let what = "may run with an input unset, which a controller cannot allow for: give each input \
                a value with `with_input`";
    Some(Incomplete::unmodelled(origin, what))
}
