//! Models as data.

use std::fmt;

use super::claim::Term;
use super::step::Tag;
use super::{Claim, Name, Point};

/// A scenario is the number of the node that it stands at.
pub struct Program {
    pub nodes: Vec<Node>,
    pub starts: Vec<usize>,
    /// How many nodes are no copies. Each set of copies is played by its own instance of a generic
    /// scenario, with the same locals and yields as the others, and goes on differently.
    pub originals: usize,
    /// The variables that its formulas may have.
    pub names: Vec<Name>,
}

/// A yield, and what follows it.
#[derive(Clone, Debug)]
pub struct Node {
    pub says: Says,
    pub priority: i32,
    pub wait_for: Option<Claim>,
    pub interrupt: Option<Claim>,
    pub reading: Reading,
    /// The reading picks one.
    pub next: Vec<Next>,
    /// Where the caller goes on, if this node is reached through `yield from`.
    pub returns_to: Option<usize>,
}

/// The labels of a yield are fixed in the source, so these are the chains that `play` has.
#[derive(Clone, Debug)]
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

#[derive(Clone, Debug)]
pub enum Reading {
    Nothing,
    Holds(Claim),
    Value(Name),
}

#[derive(Clone, Copy, Debug)]
pub enum Next {
    Go(usize),
    GoAndSpawn(usize, usize),
    /// `yield from` the first node, and then the second.
    Call(usize, usize),
    /// `yield from` with nothing after it.
    HandOver(usize),
    End,
    Fail,
}

impl Next {
    pub fn shifted(self, by: usize) -> Self {
        match self {
            Self::Go(own) => Self::Go(own + by),
            Self::GoAndSpawn(own, child) => Self::GoAndSpawn(own + by, child + by),
            Self::Call(called, own) => Self::Call(called + by, own + by),
            Self::HandOver(own) => Self::HandOver(own + by),
            Self::End | Self::Fail => self,
        }
    }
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

    pub fn after(&self, read: i64) -> Next {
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
                Next::Go(own) | Next::Call(own, _) | Next::HandOver(own) => Some(own),
                Next::GoAndSpawn(own, child) => {
                    spawned.push(child);
                    Some(own)
                }
                Next::End => node.returns_to,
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
        let mut nodes = self.nodes.iter().enumerate();
        nodes.try_for_each(|(at, node)| match at < self.originals {
            true => writeln!(f, "{at}: {node:?}"),
            false => writeln!(f, "{at}: as {}, then {:?}", at % self.originals, node.next),
        })
    }
}
