//! Controller synthesis: a game in which the outside picks the inputs and the outside events, and
//! the controller picks among the events that the rule allows.

mod arena;
mod controller;
mod game;

use std::fmt;
use std::time::{Duration, Instant};

use arena::Arena;
use game::Game;

use super::parallel::with_stack;
use super::search::Search;
use super::space::{Assumptions, Instants, PostKind, Space};
use super::verdict::{Counterexample, Incomplete, Verdict};
use crate::error::Error;
use crate::run::Model;
use crate::scenario::QuietPanics;

/// With more `previous()` values than this, a proof is tried before the game is built.
const FEW_CONTEXTS: usize = 50;
/// The limit on states for that proof, which also sets the solver's effort.
const TRIAL_STATES: usize = 2000;
/// The limit on states for the game with fine ticks, whose size depends on the timeouts' lengths.
const MAX_TICKED: usize = 10_000;

/// The answer of [`Search::synthesize`].
#[derive(Clone, Debug)]
#[must_use]
pub enum Synthesis {
    /// The model with a controller in it. Its runs take only events that the original allows.
    /// Whatever the inputs and the stated outside events, they never deadlock or fail an
    /// assertion, and they finish every `must_finish`.
    Controller(Model),
    /// A proof that there is no such controller.
    Impossible(Counterstrategy),
    /// The search did not cover every run.
    Incomplete(Incomplete),
}

/// How the outside forces a violation, whichever events the model picks.
#[derive(Clone, PartialEq)]
pub struct Counterstrategy(Counterexample);

impl Counterstrategy {
    /// One run in which the outside forces a violation, against the choices that hold out longest.
    pub fn counterexample(&self) -> &Counterexample {
        &self.0
    }
}

impl Search<'_> {
    /// Looks for a way to pick among the allowed events, so that no run violates anything. With no
    /// `must_finish`, the controller rules out only the events after which a violation can be
    /// forced. It is one more scenario and a rule around the model's own, so set the rule first.
    ///
    /// # Errors
    ///
    /// As [`Model::verify`].
    pub fn synthesize(self) -> Result<Synthesis, Error> {
        with_stack(|| self.find_controller())
    }

    fn find_controller(mut self) -> Result<Synthesis, Error> {
        let (began, quiet) = (Instant::now(), QuietPanics::new());
        let mut solved = self.play(Instants::Any, FEW_CONTEXTS, began);
        if matches!(solved, Ok(Err(Incomplete::Unproved(_)))) {
            // The previous values may never end, and a model that holds needs no game.
            if self.holds(self.model, TRIAL_STATES, began)? {
                return Ok(Synthesis::Controller(self.model.clone()));
            }
            solved = self.play(Instants::Any, usize::MAX, began);
        }
        let reason = match solved {
            Ok(Ok((game, _))) if game.is_won() => {
                let controlled = controller::around(self.model, &game);
                return self.verified(controlled, began);
            }
            Ok(Ok((mut game, space))) => {
                if let Some(reason) = self.fairness_against_offers(&game, &space) {
                    game.permit_cycles();
                    let safe = controller::around(self.model, &game);
                    return self.if_it_holds(safe, reason, began);
                }
                if space.tables.assumptions.timed {
                    return self.refute_by_ticks(&space, began);
                }
                return Ok(impossible(game, space, self.model));
            }
            Ok(Err(reason)) => reason,
            Err(error) => match Incomplete::from_solver(error) {
                Ok(reason) => reason,
                // A panic before the first step leaves nothing to choose.
                Err(error) => match self.verify()? {
                    Verdict::Violated(it) if it.events().is_empty() => {
                        return Ok(Synthesis::Impossible(Counterstrategy(it)));
                    }
                    _ => return Err(error),
                },
            },
        };
        drop(quiet);
        // A model that is right as it stands needs no controller.
        let model = self.model.clone();
        match reason {
            Incomplete::Unmodelled { .. } | Incomplete::EndlessValues { .. } => {
                self.if_it_holds(model, reason, began)
            }
            _ => Ok(Synthesis::Incomplete(reason)),
        }
    }

    /// Builds the game, and solves it.
    fn play(
        &mut self,
        instants: Instants,
        most_contexts: usize,
        began: Instant,
    ) -> Result<Result<(Game, Space), Incomplete>, Error> {
        self.with_walk(Assumptions::default(), began, |search, mut walk| {
            let arena = Arena::explore(search, &mut walk, instants, most_contexts)?;
            let mut space = walk.space;
            match arena.and_then(|arena| Game::new(arena, search.max_states)) {
                Ok(mut game) => game.solve(&mut space).map(|()| Ok((game, space))),
                Err(reason) => Ok(Err(space.blame_a_local(reason))),
            }
        })
    }

    /// Decides a timed game that is lost over zones, where a controller that read the clock might
    /// still win. No controller wins if the outside can win with its events at ticks alone, where
    /// every timer is known exactly.
    fn refute_by_ticks(mut self, space: &Space, began: Instant) -> Result<Synthesis, Error> {
        let statements = || space.tables.locals.iter().map(|it| &it.statement);
        let lengths = statements().flat_map(|it| &it.timeouts);
        let unit = lengths.map(Duration::as_nanos).fold(0, gcd);
        let states = self.max_states;
        // An endless tick leaves only the instant at which time begins to pass.
        for (tick, most_states) in [
            (Duration::MAX, states),
            (Duration::from_nanos_u128((unit / 2).max(1)), MAX_TICKED),
        ] {
            self.max_states = states.min(most_states);
            match self.play(Instants::Ticks(tick), usize::MAX, began) {
                Ok(Ok((game, space))) if !game.is_won() => {
                    return Ok(match self.fairness_against_offers(&game, &space) {
                        Some(reason) => Synthesis::Incomplete(reason),
                        None => impossible(game, space, self.model),
                    });
                }
                Ok(Err(reason @ Incomplete::TimeLimit(_))) => {
                    return Ok(Synthesis::Incomplete(reason));
                }
                Ok(_) => {}
                Err(error) => return Incomplete::from_solver(error).map(Synthesis::Incomplete),
            }
        }
        let timed = statements().find(|it| !it.timeouts.is_empty());
        let origin = timed.expect("the model is timed").origin;
        let what = "has a timeout, and no controller wins by the order of events and timeouts \
                    alone, though one that read the clock might: add a scenario whose timeouts end \
                    at the instants that matter";
        Ok(Synthesis::Incomplete(Incomplete::unmodelled(origin, what)))
    }

    fn if_it_holds(
        mut self,
        model: Model,
        reason: Incomplete,
        began: Instant,
    ) -> Result<Synthesis, Error> {
        Ok(match self.holds(&model, usize::MAX, began)? {
            true => Synthesis::Controller(model),
            false => Synthesis::Incomplete(reason),
        })
    }

    /// Verifies the model with its controller in it, which is what a run will use.
    fn verified(mut self, controlled: Model, began: Instant) -> Result<Synthesis, Error> {
        Ok(match self.verdict(&controlled, usize::MAX, began)? {
            Verdict::Holds => Synthesis::Controller(controlled),
            Verdict::Incomplete(reason) => Synthesis::Incomplete(reason),
            Verdict::Violated(found) => Synthesis::Incomplete(Incomplete::Disagreement(format!(
                "the game is won, but the model with its controller has a violation:\n{found}"
            ))),
        })
    }

    fn holds(&mut self, model: &Model, most_states: usize, began: Instant) -> Result<bool, Error> {
        Ok(self.verdict(model, most_states, began)? == Verdict::Holds)
    }

    fn verdict(
        &mut self,
        model: &Model,
        most_states: usize,
        began: Instant,
    ) -> Result<Verdict, Error> {
        let search = Search {
            model,
            max_states: self.max_states.min(most_states),
            time_limit: self.time_limit.saturating_sub(began.elapsed()),
            outside: self.outside.clone(),
            report: Box::new(&mut self.report),
            ..*self
        };
        search.verify()
    }

    /// Why a lost game proves nothing, if it is lost only by cycles and the model has offers and
    /// fairness. The game ignores fairness, which can rule out a cycle of offers.
    fn fairness_against_offers(&self, game: &Game, space: &Space) -> Option<Incomplete> {
        (self.outside.iter()).find(|(_, kind)| *kind == PostKind::MayOffer)?;
        let fair = space.tables.locals.iter().find(|it| !it.fair.is_empty());
        let fair = fair.filter(|_| game.is_lost_by_cycles())?;
        let what = "has fairness, which may keep offers from starving a `must_finish` in a way that a \
                    controller cannot plan for: state the outside events with `may_post`";
        Some(Incomplete::unmodelled(fair.statement.origin, what))
    }
}

fn impossible(game: Game, space: Space, model: &Model) -> Synthesis {
    let play = game.losing_play(space, model).map(Counterstrategy);
    play.map_or_else(Synthesis::Incomplete, Synthesis::Impossible)
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl fmt::Display for Counterstrategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let play = &self.0;
        write!(
            f,
            "whichever events the model picks, the outside can force a violation, as in:\n{play}"
        )
    }
}

impl fmt::Debug for Counterstrategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}\n")
    }
}

impl fmt::Display for Synthesis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Controller(_) => f.write_str("there is a controller"),
            Self::Impossible(reason) => write!(f, "impossible: {reason}"),
            Self::Incomplete(reason) => write!(f, "incomplete: {reason}"),
        }
    }
}
