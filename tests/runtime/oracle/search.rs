//! Every state of a program, by breadth-first search over every event.

use std::collections::{BTreeSet, HashMap};

use super::{Claim, Outcome, Point, Program, Rule, Situation};

/// The runs of a program, in which the host may post whatever implies one of `posts`.
pub struct Runs<'a> {
    pub program: &'a Program,
    pub rule: Rule,
    pub posts: &'a [Claim],
}

/// What can happen in one state, under one value of the inputs.
#[derive(Default)]
pub struct Moves {
    pub requested: Vec<Point>,
    pub posted: Vec<Point>,
    pub is_idle: bool,
}

/// The node of each scenario.
pub type State = Vec<usize>;

#[derive(Debug, Default)]
pub struct Census {
    /// Whether the order of the scenarios is part of a state.
    is_ordered: bool,
    pub states: BTreeSet<State>,
    pub deadlocks: BTreeSet<State>,
    /// Those where, under some inputs, nothing is requested and nothing can be posted.
    pub ends: BTreeSet<State>,
    /// A failed assertion leads to `None`.
    pub transitions: BTreeSet<(State, Option<State>)>,
    /// How many events lead to the nearest deadlock, failure or unfinished end.
    pub nearest_violation: Option<usize>,
    /// Whether a scenario can stay at `must_finish` yields for ever.
    pub has_unfinished_cycle: bool,
}

impl Census {
    /// The form that `state` has in the sets.
    pub fn canonical(&self, state: &[usize]) -> State {
        let mut state = state.to_vec();
        if !self.is_ordered {
            state.sort_unstable();
        }
        state
    }
}

/// A state's number, and a scenario's place in it.
type Place = (usize, usize);

/// For a state and inputs where no request can be met, the states that posts lead to.
type Blocked = HashMap<(usize, Point), Vec<usize>>;

impl Runs<'_> {
    fn moves(&self, state: &[usize], inputs: Point) -> Moves {
        let situation = Situation::new(self.program, state, self.rule, inputs);
        let (requested, is_idle) = match situation.outcome(&[]) {
            Outcome::Requested(requested) => (requested, false),
            halt => (Vec::new(), matches!(halt, Outcome::Idle)),
        };
        let mut posted = Vec::new();
        if requested.is_empty() || situation.puts_posts_first() {
            posted.extend(
                self.posts
                    .iter()
                    .flat_map(|post| situation.covered_by(post)),
            );
        }
        Moves {
            requested,
            posted,
            is_idle,
        }
    }

    /// What can happen under some inputs: the events, or else why there is none.
    pub fn events(&self, state: &[usize], inputs: Point) -> Result<Vec<Point>, Outcome> {
        let moves = self.moves(state, inputs);
        match [moves.posted, moves.requested].concat() {
            events if !events.is_empty() => Ok(events),
            _ if moves.is_idle => Err(Outcome::Idle),
            _ => Err(Outcome::Deadlock),
        }
    }

    fn all_inputs(&self) -> Vec<Point> {
        let inputs = self.program.names.iter().filter(|name| name.is_input());
        Point::DEFAULT.varying(&inputs.copied().collect())
    }

    pub fn must_finish(&self, node: usize) -> bool {
        self.program.nodes[node].must_finish()
    }

    /// `None` if there are more than `most` states.
    pub fn census(&self, most: usize) -> Option<Census> {
        self.census_by(most, |state, inputs| self.moves(state, inputs))
    }

    /// The same, with another source of what can happen.
    pub fn census_by(
        &self,
        most: usize,
        mut moves: impl FnMut(&[usize], Point) -> Moves,
    ) -> Option<Census> {
        let mut found = vec![(self.program.starts.clone(), 0)];
        let mut numbers = HashMap::from([(self.program.starts.clone(), 0)]);
        let (mut blocked, mut ends, mut violations) = (Blocked::new(), Vec::new(), Vec::new());
        let (mut transitions, mut unfinished) =
            (BTreeSet::new(), BTreeSet::<(Place, Place)>::new());
        let (all_inputs, mut from) = (self.all_inputs(), 0);
        while let Some((state, depth)) = found.get(from).cloned() {
            let obliged = |place: &usize| self.must_finish(state[*place]);
            let obliged: Vec<usize> = (0..state.len()).filter(obliged).collect();
            for &inputs in &all_inputs {
                let Moves {
                    requested,
                    posted,
                    is_idle,
                } = moves(&state, inputs);
                if is_idle && posted.is_empty() {
                    ends.push(from);
                    violations.extend((!obliged.is_empty()).then_some(depth));
                }
                let mut targets = Vec::new();
                for event in requested.iter().chain(&posted) {
                    let reaction = self.program.react(&state, event);
                    if reaction.failed {
                        violations.push(depth + 1);
                        transitions.insert((from, None));
                        continue;
                    }
                    let to = *numbers.entry(reaction.state).or_insert_with_key(|state| {
                        found.push((state.clone(), depth + 1));
                        found.len() - 1
                    });
                    targets.push(to);
                    transitions.insert((from, Some(to)));
                    let stays =
                        |&place: &usize| Some(((from, place), (to, reaction.places[place]?)));
                    unfinished.extend(obliged.iter().filter_map(stays));
                }
                if requested.is_empty() && !is_idle {
                    blocked.insert((from, inputs), targets);
                }
                if found.len() > most {
                    return None;
                }
            }
            from += 1;
        }

        let deadlocks = never_unblocked(blocked);
        violations.extend(deadlocks.iter().map(|state| found[*state].1));
        let order = Census {
            is_ordered: self.rule == Rule::Tagged
                || found
                    .iter()
                    .any(|(state, _)| self.has_rival_objectives(state)),
            ..Census::default()
        };
        let state = |number: usize| order.canonical(&found[number].0);
        Some(Census {
            is_ordered: order.is_ordered,
            states: (0..found.len()).map(state).collect(),
            deadlocks: deadlocks.into_iter().map(state).collect(),
            ends: ends.into_iter().map(state).collect(),
            transitions: (transitions.into_iter())
                .map(|(from, to)| (state(from), to.map(state)))
                .collect(),
            nearest_violation: violations.into_iter().min(),
            has_unfinished_cycle: has_cycle(unfinished),
        })
    }

    fn has_rival_objectives(&self, state: &[usize]) -> bool {
        let optimizes = |node: &&usize| self.program.nodes[**node].cost().is_some();
        state.iter().filter(optimizes).count() > 1
    }
}

/// The states from which, with the inputs held, posts lead only to states that are blocked too.
fn never_unblocked(mut blocked: Blocked) -> Vec<usize> {
    loop {
        let before: BTreeSet<_> = blocked.keys().copied().collect();
        blocked.retain(|(_, inputs), next| next.iter().all(|to| before.contains(&(*to, *inputs))));
        if blocked.len() == before.len() {
            return before.into_iter().map(|(state, _)| state).collect();
        }
    }
}

/// Drops edges that lead nowhere, until only cycles and the ways to them are left.
fn has_cycle(mut edges: BTreeSet<(Place, Place)>) -> bool {
    loop {
        let sources: BTreeSet<Place> = edges.iter().map(|(from, _)| *from).collect();
        let before = edges.len();
        edges.retain(|(_, to)| sources.contains(to));
        if edges.len() == before {
            return before > 0;
        }
    }
}
