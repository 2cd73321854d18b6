//! The scenario that plays a program in the runtime.

use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;

use super::program::{Next, Reading, Says};
use super::step::Tag;
use super::{Claim, Node, Program, Rule};

/// A program, and the record of which of its nodes the runtime has woken.
#[derive(Clone)]
pub struct Stage {
    pub program: Arc<Program>,
    woken: Arc<Mutex<Vec<usize>>>,
}

/// No scenario acts on the record, so it is no part of a state.
impl PartialEq for Stage {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.program, &other.program)
    }
}

impl Stage {
    pub fn new(program: Program) -> Self {
        Self {
            program: Arc::new(program),
            woken: Arc::default(),
        }
    }

    pub fn model(&self, rule: Rule) -> Model {
        let starts = self.program.starts.iter();
        rule.applied_to(Model::new().with_all(starts.map(|start| self.scenario_at(*start))))
    }

    fn scenario_at(&self, node: usize) -> Scenario {
        let (stage, start) = (self.clone(), node % self.program.originals);
        match node / self.program.originals {
            0 => play::<Original, 0>(stage, start),
            1 => play::<Original, 1>(stage, start),
            _ => play::<Twin, 0>(stage, start),
        }
    }

    /// The node that is number `at` among the copies of one instance of `play`.
    fn node<T: Copies, const MORE: usize>(&self, at: usize) -> usize {
        at + (T::FIRST + MORE) * self.program.originals
    }

    pub fn take_woken(&self) -> Vec<usize> {
        std::mem::take(&mut self.woken.lock().unwrap())
    }

    fn resume(&self, at: usize, event: &Event) -> Next {
        self.woken.lock().unwrap().push(at);
        let node = &self.program.nodes[at];
        node.after(match &node.reading {
            Reading::Nothing => 0,
            Reading::Holds(claim) => event.holds(&claim.formula()).into(),
            Reading::Value(name) => name.read(event),
        })
    }
}

trait Copies: 'static {
    const FIRST: usize;
}

struct Original;
struct Twin;

impl Copies for Original {
    const FIRST: usize = 0;
}

impl Copies for Twin {
    const FIRST: usize = 2;
}

/// What a node says, in the runtime's terms.
enum Chain {
    Nothing,
    May(Formula),
    Request(Formula),
    Requests(Formula, Formula),
    Must(Formula),
    Block(Formula),
    RequestAndMust(Formula, Formula),
    Softs(Formula, Formula, i64),
    RequestAndSoft(Formula, Formula, i64),
    Maximize(Formula<Int>),
    RequestAndMinimize(Formula, Formula<Int>),
    Label(Tag, Formula),
    MustFinish,
    RequestAndMustFinish(Formula),
}

fn written(node: &Node) -> (Chain, Formula, Formula, i32) {
    let chain = match &node.says {
        Says::Nothing => Chain::Nothing,
        Says::May(f) => Chain::May(f.formula()),
        Says::Request(f) => Chain::Request(f.formula()),
        Says::Requests(f, g) => Chain::Requests(f.formula(), g.formula()),
        Says::Must(f) => Chain::Must(f.formula()),
        Says::Block(f) => Chain::Block(f.formula()),
        Says::RequestAndMust(f, g) => Chain::RequestAndMust(f.formula(), g.formula()),
        Says::Softs(f, g, weight) => Chain::Softs(f.formula(), g.formula(), *weight),
        Says::RequestAndSoft(f, g, weight) => {
            Chain::RequestAndSoft(f.formula(), g.formula(), *weight)
        }
        Says::Maximize(t) => Chain::Maximize(t.formula()),
        Says::RequestAndMinimize(f, t) => Chain::RequestAndMinimize(f.formula(), t.formula()),
        Says::Label(tag, f) => Chain::Label(*tag, f.formula()),
        Says::MustFinish => Chain::MustFinish,
        Says::RequestAndMustFinish(f) => Chain::RequestAndMustFinish(f.formula()),
    };
    let or_never = |claim: &Option<Claim>| claim.as_ref().map_or(false.into(), Claim::formula);
    let (wake, stop) = (or_never(&node.wait_for), or_never(&node.interrupt));
    (chain, wake, stop, node.priority)
}

scenario!(
    fn play<T: Copies, const MORE: usize>(stage: Stage, start: usize) {
        let mut at = start;
        loop {
            let (chain, wake, stop, rank) = written(&stage.program.nodes[at]);
            let event;
            match chain {
                Chain::Nothing => {
                    event = yield wait_for(wake).interrupt(stop);
                }
                Chain::May(f) => {
                    event = yield may(f).priority(rank).wait_for(wake).interrupt(stop);
                }
                Chain::Request(f) => {
                    event = yield interrupt(stop).wait_for(wake).priority(rank).request(f);
                }
                Chain::Requests(f, g) => {
                    event = yield request(f)
                        .request(g)
                        .priority(rank)
                        .wait_for(wake)
                        .interrupt(stop);
                }
                Chain::Must(f) => {
                    event = yield must(f).wait_for(wake).interrupt(stop);
                }
                Chain::Block(f) => {
                    event = yield block(f).wait_for(wake).interrupt(stop);
                }
                Chain::RequestAndMust(f, g) => {
                    event = yield request(f)
                        .must(g)
                        .priority(rank)
                        .wait_for(wake)
                        .interrupt(stop);
                }
                Chain::Softs(f, g, weight) => {
                    event = yield soft(f).soft(g, weight).wait_for(wake).interrupt(stop);
                }
                Chain::RequestAndSoft(f, g, weight) => {
                    event = yield request(f)
                        .soft(g, weight)
                        .priority(rank)
                        .wait_for(wake)
                        .interrupt(stop);
                }
                Chain::Maximize(t) => {
                    event = yield maximize(t).wait_for(wake).interrupt(stop);
                }
                Chain::RequestAndMinimize(f, t) => {
                    event = yield request(f)
                        .minimize(t)
                        .priority(rank)
                        .wait_for(wake)
                        .interrupt(stop);
                }
                Chain::Label(tag, f) => {
                    event = yield label(tag, f).wait_for(wake).interrupt(stop);
                }
                Chain::MustFinish => {
                    event = yield must_finish().wait_for(wake).interrupt(stop);
                }
                Chain::RequestAndMustFinish(f) => {
                    event = yield request(f)
                        .must_finish()
                        .priority(rank)
                        .wait_for(wake)
                        .interrupt(stop);
                }
            }
            match stage.resume(stage.node::<T, MORE>(at), &event) {
                Next::Go(own) => at = own % stage.program.originals,
                Next::GoAndSpawn(own, child) => {
                    spawn(stage.scenario_at(child));
                    at = own % stage.program.originals;
                }
                Next::Call(called, own) => {
                    at = own % stage.program.originals;
                    yield from(stage.scenario_at(called));
                }
                Next::HandOver(own) => {
                    yield from(stage.scenario_at(own));
                    return;
                }
                Next::End => return,
                Next::Fail => panic!("node {at} fails"),
            }
        }
    }
);
