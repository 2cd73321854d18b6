//! The run that a path of the transition system stands for. No path is reported until a [`Run`] has
//! replayed it.

use super::control::ControlGraph;
use super::encoding::{Finding, Meanings};
use crate::analysis::space::{Label, Target, members, schedule};
use crate::analysis::verdict::{Answer, Cause, Counterexample, replay, without_timeouts};
use crate::error::{Error, ErrorKind};
use crate::formula::{Assignment, Event, Source, Valuation, Variable};
use crate::run::{End, Model, Run, Step, Trace};
use crate::scenario::Origin;
use crate::solve::SystemPath;

pub(super) struct Witness<'a> {
    graph: &'a ControlGraph,
    model: &'a Model,
    /// The control state at which the path ends.
    id: usize,
    finding: &'a Finding,
    /// The events, with a mark wherever timeouts fire.
    steps: Vec<Event>,
    last_inputs: Assignment,
}

impl<'a> Witness<'a> {
    pub fn new(
        graph: &'a ControlGraph,
        meanings: &'a Meanings,
        path: &SystemPath,
        model: &'a Model,
    ) -> Self {
        let label = |(id, place): (usize, usize), values: &Assignment| {
            let event = graph.nodes[id].out.transitions[place].event;
            let Label { event, timing } = graph.space.tables.events.label(event);
            let values = completed(graph.variables(id, place).iter().copied(), values);
            Label {
                event: Event::of(values, event.source()),
                timing: timing.clone(),
            }
        };
        let edges = path.edges.iter();
        let mut labels = Vec::from_iter(edges.map(|it| label(meanings.edges[it.0], &it.1)));
        let ((id, finding), values) = (&meanings.targets[path.target.0], &path.target.1);
        let node = &graph.nodes[*id];
        let last_inputs = match finding {
            Finding::LastEvent(place) => {
                labels.push(label((*id, *place), values));
                Assignment::default()
            }
            _ => {
                let needed = node.out.guards.iter().flat_map(|it| &it.variables).copied();
                let needed = needed.chain(node.summary.halt.iter().flat_map(Assignment::variables));
                let inputs = needed.chain(values.variables()).filter(|it| it.is_input());
                completed(inputs, values)
            }
        };
        let timeouts = graph.space.timeouts_of(members(graph.states.get(0)));
        Self {
            steps: schedule(&timeouts, &Vec::from_iter(&labels)),
            graph,
            model,
            id: *id,
            finding,
            last_inputs,
        }
    }

    /// The violation or the trace that the path shows. `None` if a real run does not follow the
    /// path.
    pub fn answer(&self, allows_deadlocks: bool) -> Option<Answer> {
        let (tables, node) = (&self.graph.space.tables, &self.graph.nodes[self.id]);
        let cause = match self.finding {
            Finding::LastEvent(place) => {
                let (last, earlier) = self.steps.split_last()?;
                let outcome = self.replay(earlier).ok()?.replay(last);
                let fails = outcome
                    .as_ref()
                    .is_err_and(|it| it.kind() == ErrorKind::Panic);
                match node.out.transitions[*place].target {
                    Target::Fails(error) if fails => {
                        Cause::Panic(tables.errors[error as usize].clone())
                    }
                    Target::Found if fails || outcome.is_ok() => {
                        let trace = Trace::of(without_timeouts(&self.steps), End::StepLimit);
                        return Some(Answer::Found(trace));
                    }
                    _ => return None,
                }
            }
            _ => match self.replay(&self.steps).ok()?.step().ok()? {
                Step::Event(_) => return None,
                Step::Deadlock(conflict) if !allows_deadlocks => Cause::Deadlock(conflict),
                Step::Deadlock(_) | Step::Idle => {
                    let mut locals = members(self.graph.states.get(self.id as u32)).iter();
                    let hot = locals.find(|local| tables.is_hot(**local))?;
                    let Origin { scenario, location } = tables.local(*hot).statement.origin;
                    Cause::Unfinished { scenario, location }
                }
            },
        };
        let found = Counterexample::new(self.steps.clone(), cause, self.last_inputs.clone());
        Some(Answer::Violated(found))
    }

    /// The error of the run's next step, if it is of the same kind as `expected`.
    pub fn error_like(&self, expected: &Error) -> Option<Error> {
        let error = self.replay(&self.steps).ok()?.step().err()?;
        (error.kind() == expected.kind()).then(|| error.after(without_timeouts(&self.steps)))
    }

    fn replay(&self, steps: &[Event]) -> Result<Run, Error> {
        let mut run = replay(self.model, steps)?;
        run.take_inputs(&Event::of(self.last_inputs.clone(), Source::Requested));
        Ok(run)
    }
}

/// `values` for `variables`, with the default where there is none, and no previous values.
fn completed(variables: impl Iterator<Item = Variable>, values: &Assignment) -> Assignment {
    let value = |it: Variable| (it, values.value(it).unwrap_or(&it.domain().default).clone());
    variables
        .filter(|it| !it.is_previous())
        .map(value)
        .collect()
}
