//! What can happen in a state, found by trying every event on copies of a `Run`. It knows nothing
//! of rules or constraints: the program only gives each state its name.

use std::collections::{BTreeSet, HashMap};

use sbp_runtime::prelude::*;
use sbp_runtime::{Error, ErrorKind, Snapshot};

use super::search::{Moves, State};
use super::{Point, Stage};

pub struct Probe<'a> {
    stage: &'a Stage,
    /// Each of them gives every variable its value.
    posts: Vec<Formula>,
    snapshots: HashMap<State, Snapshot>,
    events: HashMap<Point, Event>,
}

impl<'a> Probe<'a> {
    pub fn new(stage: &'a Stage, model: &Model, posts: Vec<Formula>) -> Self {
        let start = (stage.program.starts.clone(), model.start().snapshot());
        Self {
            stage,
            posts,
            snapshots: [start].into(),
            events: HashMap::new(),
        }
    }

    pub fn moves(&mut self, state: &[usize], inputs: Point) -> Moves {
        let mut moves = Moves {
            is_idle: self.copy(state, inputs).step() == Ok(Step::Idle),
            ..Moves::default()
        };
        for post in self.posts.clone() {
            let mut run = self.copy(state, inputs);
            run.post(post);
            let (event, failure) = match run.step() {
                Ok(Step::Event(event)) => (event, None),
                Ok(_) => continue,
                Err(error) => (
                    error
                        .events()
                        .first()
                        .unwrap_or_else(|| panic!("{error}"))
                        .clone(),
                    Some(error),
                ),
            };
            if event.is_posted() {
                moves.posted.push(inputs.updated_by(&event));
                self.keep(state, &inputs.updated_by(&event), &run, failure);
            }
        }

        let program = &self.stage.program;
        let chosen = program.names.iter().filter(|name| !name.is_input());
        let (mut run, mut effects) = (self.copy(state, inputs), BTreeSet::new());
        for at in inputs.varying(&chosen.copied().collect()) {
            let reaction = program.react(state, &at);
            let effect = (
                reaction.woken,
                reaction.failed,
                reaction.state,
                reaction.places,
            );
            if effects.contains(&effect) {
                continue;
            }
            let event = self.events.entry(at).or_insert_with(|| at.to_event());
            let failure = run.replay(event).err();
            if failure
                .as_ref()
                .is_none_or(|error| error.kind() != ErrorKind::NotAllowed)
            {
                effects.insert(effect);
                moves.requested.push(at);
                self.keep(state, &at, &run, failure);
                run = self.copy(state, inputs);
            }
        }
        moves
    }

    fn copy(&self, state: &[usize], inputs: Point) -> Run {
        self.stage.take_woken();
        let mut run = self.snapshots[state].resume();
        inputs.set_inputs(&mut run);
        run
    }

    /// Keeps a run that has just taken an event, and checks that it stands where its name says.
    fn keep(&mut self, state: &[usize], at: &Point, run: &Run, failure: Option<Error>) {
        let reaction = self.stage.program.react(state, at);
        assert_eq!(
            (self.stage.take_woken(), failure.as_ref().map(Error::kind)),
            (reaction.woken, reaction.failed.then_some(ErrorKind::Panic)),
            "{failure:?} on {at:?} at {state:?}\n{:?}",
            self.stage.program
        );
        if !reaction.failed {
            self.snapshots
                .entry(reaction.state)
                .or_insert_with(|| run.snapshot());
        }
    }
}
