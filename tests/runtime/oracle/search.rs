//! Every state of a program, by breadth-first search over every event.

use std::collections::{BTreeSet, HashMap};

use super::{Claim, Outcome, Point, Program, Rule, Situation};

/// The runs of a program, in which the host may post any of `posts`.
pub struct Runs<'a> {
    pub program: &'a Program,
    pub rule: Rule,
    pub posts: &'a [Claim],
}

#[derive(Debug)]
pub struct Census {
    pub states: usize,
    pub deadlocks: usize,
    /// How many events lead to the nearest deadlock, failure or unfinished end.
    pub nearest_violation: Option<usize>,
    /// Whether a scenario can stay at `must_finish` yields for ever.
    pub has_unfinished_cycle: bool,
}

/// A state's number, and a scenario's place in it.
type Seat = (usize, usize);

impl Runs<'_> {
    /// What can happen under some inputs: the events, or else why there is none.
    pub fn events(&self, state: &[usize], inputs: Point) -> Result<Vec<Point>, Outcome> {
        let situation = Situation::new(self.program, state, self.rule, inputs);
        let mut events = Vec::new();
        for post in self.posts {
            if let Outcome::Posted(_, posted) = situation.outcome(std::slice::from_ref(post)) {
                events.extend(posted);
            }
        }
        match situation.outcome(&[]) {
            Outcome::Requested(requested) => events.extend(requested),
            halt if events.is_empty() => return Err(halt),
            _ => {}
        }
        Ok(events)
    }

    pub fn all_inputs(&self) -> Vec<Point> {
        let inputs = self.program.names.iter().filter(|name| name.is_input());
        Point::DEFAULT.varying(&inputs.copied().collect())
    }

    pub fn must_finish(&self, node: usize) -> bool {
        self.program.nodes[node].must_finish()
    }

    /// `None` if there are more than `most` states.
    pub fn census(&self, most: usize) -> Option<Census> {
        let mut found = vec![(self.program.starts.clone(), 0)];
        let mut numbers = HashMap::from([(self.program.starts.clone(), 0)]);
        let (mut deadlocks, mut violations) = (Vec::new(), Vec::new());
        let mut unfinished = BTreeSet::<(Seat, Seat)>::new();
        for from in 0..=most {
            let Some((state, depth)) = found.get(from).cloned() else {
                let states: Vec<_> = found.into_iter().map(|(state, _)| state).collect();
                let ordered = self.order_matters(&states);
                return Some(Census {
                    states: count_distinct(states, ordered),
                    deadlocks: count_distinct(deadlocks, ordered),
                    nearest_violation: violations.into_iter().min(),
                    has_unfinished_cycle: has_cycle(unfinished),
                });
            };
            let obliged = |place: &usize| self.must_finish(state[*place]);
            let obliged: Vec<usize> = (0..state.len()).filter(obliged).collect();
            for inputs in self.all_inputs() {
                let events = self.events(&state, inputs).unwrap_or_else(|halt| {
                    let deadlock = matches!(halt, Outcome::Deadlock);
                    deadlocks.extend(deadlock.then(|| state.clone()));
                    violations.extend((deadlock || !obliged.is_empty()).then_some(depth));
                    Vec::new()
                });
                for event in events {
                    let reaction = self.program.react(&state, &event);
                    if reaction.failed {
                        violations.push(depth + 1);
                        continue;
                    }
                    let to = *numbers.entry(reaction.state.clone()).or_insert_with(|| {
                        found.push((reaction.state.clone(), depth + 1));
                        found.len() - 1
                    });
                    unfinished.extend(
                        obliged.iter().filter_map(|&place| {
                            Some(((from, place), (to, reaction.places[place]?)))
                        }),
                    );
                }
            }
        }
        None
    }

    fn order_matters(&self, states: &[Vec<usize>]) -> bool {
        let optimizes = |node: &&usize| self.program.nodes[**node].cost().is_some();
        let has_rivals = |state: &Vec<usize>| state.iter().filter(optimizes).count() > 1;
        self.rule == Rule::Tagged || states.iter().any(has_rivals)
    }
}

fn count_distinct(mut states: Vec<Vec<usize>>, ordered: bool) -> usize {
    if !ordered {
        states.iter_mut().for_each(|state| state.sort_unstable());
    }
    BTreeSet::from_iter(states).len()
}

/// Drops edges that lead nowhere, until only cycles and the ways to them are left.
fn has_cycle(mut edges: BTreeSet<(Seat, Seat)>) -> bool {
    loop {
        let sources: BTreeSet<Seat> = edges.iter().map(|(from, _)| *from).collect();
        let before = edges.len();
        edges.retain(|(_, to)| sources.contains(to));
        if edges.len() == before {
            return before > 0;
        }
    }
}
