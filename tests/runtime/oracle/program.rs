//! Models as data, and one scenario that plays them.

use std::fmt;
use std::sync::{Arc, Mutex};

use sbp_runtime::prelude::*;

use super::claim::Term;
use super::step::Tag;
use super::{Claim, Name, Point, Rule};

/// A scenario is the number of the node that it stands at.
pub struct Program {
    pub nodes: Vec<Node>,
    pub starts: Vec<usize>,
    /// The variables that its formulas may have.
    pub names: Vec<Name>,
}

/// A yield, and what follows it.
#[derive(Debug)]
pub struct Node {
    pub says: Says,
    pub priority: i32,
    pub wait_for: Option<Claim>,
    pub interrupt: Option<Claim>,
    pub reading: Reading,
    /// The reading picks one.
    pub next: Vec<Next>,
}

/// The labels of a yield are fixed in the source, so these are the chains that `play` has.
#[derive(Debug)]
pub enum Says {
    Nothing,
    May(Claim),
    Request(Claim),
    Requests(Claim, Claim),
    Must(Claim),
    Block(Claim),
    RequestAndMust(Claim, Claim),
    Softs(Claim, Claim, i64),
    RequestAndSoft(Claim, Claim, i64),
    Maximize(Term),
    RequestAndMinimize(Claim, Term),
    Label(Tag, Claim),
    MustFinish,
    RequestAndMustFinish(Claim),
}

#[derive(Debug)]
pub enum Reading {
    Nothing,
    Holds(Claim),
    Value(Name),
}

#[derive(Clone, Copy, Debug)]
pub enum Next {
    Go(usize),
    GoAndSpawn(usize, usize),
    End,
    Fail,
}

impl Node {
    pub fn mays(&self) -> Vec<&Claim> {
        match &self.says {
            Says::May(may) => vec![may],
            _ => self.requests(),
        }
    }

    fn requests(&self) -> Vec<&Claim> {
        match &self.says {
            Says::Requests(first, second) => vec![first, second],
            Says::Request(request)
            | Says::RequestAndMust(request, _)
            | Says::RequestAndSoft(request, ..)
            | Says::RequestAndMinimize(request, _)
            | Says::RequestAndMustFinish(request) => vec![request],
            _ => vec![],
        }
    }

    pub fn must(&self) -> Option<Claim> {
        match &self.says {
            Says::Must(must) | Says::RequestAndMust(_, must) => Some(must.clone()),
            Says::Block(blocked) => Some(blocked.clone().negated()),
            _ => None,
        }
    }

    pub fn softs(&self) -> Vec<(&Claim, i64)> {
        match &self.says {
            Says::Softs(first, second, weight) => vec![(first, 1), (second, *weight)],
            Says::RequestAndSoft(_, soft, weight) => vec![(soft, *weight)],
            _ => vec![],
        }
    }

    /// A term to make least.
    pub fn cost(&self) -> Option<Term> {
        match &self.says {
            Says::Maximize(term) => Some(Term::Negated(Box::new(term.clone()))),
            Says::RequestAndMinimize(_, term) => Some(term.clone()),
            _ => None,
        }
    }

    pub fn label(&self) -> Option<(Tag, &Claim)> {
        match &self.says {
            Says::Label(tag, claim) => Some((*tag, claim)),
            _ => None,
        }
    }

    pub fn must_finish(&self) -> bool {
        matches!(self.says, Says::MustFinish | Says::RequestAndMustFinish(_))
    }

    fn is_woken(&self, at: &Point) -> bool {
        (self.requests().into_iter().chain(&self.wait_for)).any(|claim| claim.holds(at))
    }

    fn after(&self, read: i64) -> Next {
        self.next[read.rem_euclid(self.next.len() as i64) as usize]
    }
}

/// What an event does to the scenarios.
#[derive(Default)]
pub struct Reaction {
    /// The nodes of those that resume, in order, up to one that fails.
    pub woken: Vec<usize>,
    pub failed: bool,
    pub state: Vec<usize>,
    /// For each scenario of the old state, its place in the new one.
    pub places: Vec<Option<usize>>,
}

impl Program {
    /// The same first yields, at which the scenarios stay for ever.
    pub fn frozen(mut self) -> Self {
        for (number, node) in self.nodes.iter_mut().enumerate() {
            (node.interrupt, node.next) = (None, vec![Next::Go(number)]);
        }
        self
    }

    pub fn react(&self, state: &[usize], at: &Point) -> Reaction {
        let (mut reaction, mut spawned) = (Reaction::default(), Vec::new());
        for &number in state {
            let node = &self.nodes[number];
            let next = if node.interrupt.as_ref().is_some_and(|it| it.holds(at)) {
                Next::End
            } else if node.is_woken(at) {
                reaction.woken.push(number);
                node.after(match &node.reading {
                    Reading::Nothing => 0,
                    Reading::Holds(claim) => claim.holds(at).into(),
                    Reading::Value(name) => at[*name],
                })
            } else {
                Next::Go(number)
            };
            let own = match next {
                Next::Go(own) => Some(own),
                Next::GoAndSpawn(own, child) => {
                    spawned.push(child);
                    Some(own)
                }
                Next::End => None,
                Next::Fail => {
                    reaction.failed = true;
                    return reaction;
                }
            };
            reaction.places.push(own.map(|_| reaction.state.len()));
            reaction.state.extend(own);
        }
        reaction.state.extend(spawned);
        reaction
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "starts at {:?}", self.starts)?;
        (self.nodes.iter().enumerate()).try_for_each(|(at, node)| writeln!(f, "{at}: {node:?}"))
    }
}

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
        rule.applied_to(Model::new().with_all(starts.map(|start| play(self.clone(), *start))))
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
    fn play(stage: Stage, start: usize) {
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
            match stage.resume(at, &event) {
                Next::Go(own) => at = own,
                Next::GoAndSpawn(own, child) => {
                    spawn(play(stage.clone(), child));
                    at = own;
                }
                Next::End => return,
                Next::Fail => panic!("node {at} fails"),
            }
        }
    }
);
