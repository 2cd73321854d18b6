//! One step by brute force: list every event, and keep those that the rule allows.

use std::collections::{BTreeMap, BTreeSet};

use sbp_runtime::prelude::*;
use sbp_runtime::rules::{Constraints, Problem};

use super::claim::Term;
use super::{Claim, Name, Node, Point, Program};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    MayMust,
    Conjunction,
    MaxMay,
    Separately,
    Priority,
    Tagged,
}

/// The labels of a user's rule. An urgent request goes first. Failing that a `may` is met, with
/// nothing that is vetoed, and with as much as possible of what is wished for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tag {
    Urgent,
    Veto,
    Wish(u64),
}

struct TaggedRule;

impl rules::Rule for TaggedRule {
    fn compose(&self, constraints: &Constraints) -> Problem {
        let (mut urgent, mut ordinary) = (Vec::new(), Problem::one_of(constraints.mays()));
        for (tag, stated) in constraints.labelled::<Tag>() {
            match tag {
                Tag::Urgent => urgent.push(stated),
                Tag::Veto => ordinary = ordinary.require(formula!(!stated.formula())),
                Tag::Wish(weight) => ordinary = ordinary.prefer(stated, *weight),
            }
        }
        Problem::one_of(urgent).or_else(ordinary)
    }
}

impl Rule {
    pub const ALL: [Self; 6] = [
        Self::MayMust,
        Self::Conjunction,
        Self::MaxMay,
        Self::Separately,
        Self::Priority,
        Self::Tagged,
    ];

    pub fn applied_to(self, model: Model) -> Model {
        match self {
            Self::MayMust => model,
            Self::Conjunction => model.rule(rules::Conjunction),
            Self::MaxMay => model.rule(rules::MaxMay),
            Self::Separately => model.rule(rules::Separately),
            Self::Priority => model.rule(rules::Priority),
            Self::Tagged => model.rule(TaggedRule),
        }
    }
}

#[derive(Debug)]
pub enum Outcome {
    Requested(Vec<Point>),
    /// The place in the queue, and the events.
    Posted(usize, Vec<Point>),
    Idle,
    Deadlock,
}

/// The scenarios at their yields, under some inputs.
pub struct Situation<'a> {
    rule: Rule,
    nodes: Vec<&'a Node>,
    inputs: Point,
    pub musts: Vec<Claim>,
}

impl<'a> Situation<'a> {
    pub fn new(program: &'a Program, state: &[usize], rule: Rule, inputs: Point) -> Self {
        let nodes: Vec<&Node> = state.iter().map(|at| &program.nodes[*at]).collect();
        Self {
            rule,
            musts: nodes.iter().filter_map(|node| node.must()).collect(),
            nodes,
            inputs: inputs.inputs(),
        }
    }

    pub fn outcome(&self, queue: &[Claim]) -> Outcome {
        let requested = self.best(self.by_the_rule().0);
        if requested.is_empty() || self.puts_posts_first() {
            for (place, post) in queue.iter().enumerate() {
                let events = meeting(&self.candidates(post.names()), &[post]);
                if !events.is_empty() {
                    return Outcome::Posted(place, self.best(events));
                }
            }
        }
        match requested.is_empty() {
            false => Outcome::Requested(requested),
            true if self.is_idle() => Outcome::Idle,
            true => Outcome::Deadlock,
        }
    }

    pub fn puts_posts_first(&self) -> bool {
        self.rule == Rule::Conjunction && self.mays().is_empty()
    }

    /// The events that a `may_post` stands for: the host picks the values of its variables, and
    /// `soft` and the objectives shape the others.
    pub fn covered_by(&self, post: &Claim) -> Vec<Point> {
        let (names, mut by_values) = (post.names(), BTreeMap::<Vec<i64>, Vec<Point>>::new());
        for at in meeting(&self.candidates(post.names()), &[post]) {
            let values = names.iter().map(|name| at[*name]).collect();
            by_values.entry(values).or_default().push(at);
        }
        by_values
            .into_values()
            .flat_map(|events| self.best(events))
            .collect()
    }

    /// The requests among which the seed picks.
    pub fn contenders(&self) -> Vec<&'a Claim> {
        let (events, mut options) = self.by_the_rule();
        let events = self.best(events);
        options.retain(|option| events.iter().any(|at| option.holds(at)));
        options
    }

    pub fn mays(&self) -> Vec<&'a Claim> {
        self.nodes.iter().flat_map(|node| node.mays()).collect()
    }

    fn tagged(&self, wanted: Tag) -> Vec<&'a Claim> {
        let labels = self.nodes.iter().filter_map(|node| node.label());
        labels
            .filter_map(|(tag, claim)| (tag == wanted).then_some(claim))
            .collect()
    }

    fn is_idle(&self) -> bool {
        match self.rule {
            Rule::Conjunction => self.mentioned().is_empty(),
            Rule::Tagged => self.mays().is_empty() && self.tagged(Tag::Urgent).is_empty(),
            _ => self.mays().is_empty(),
        }
    }

    /// The variables of everything but the waits.
    fn mentioned(&self) -> BTreeSet<Name> {
        let mut names: BTreeSet<Name> = self.musts.iter().flat_map(Claim::names).collect();
        for node in &self.nodes {
            let softs = node.softs().into_iter().map(|(soft, _)| soft);
            let label = node.label().map(|(_, claim)| claim);
            names.extend(softs.chain(label).chain(node.mays()).flat_map(Claim::names));
            names.extend(node.cost().iter().flat_map(Term::names));
        }
        names
    }

    /// The events that satisfy every `must`, with defaults for what is not mentioned.
    fn candidates(&self, mut free: BTreeSet<Name>) -> Vec<Point> {
        free.extend(self.mentioned());
        free.retain(|name| !name.is_input());
        let mut events = self.inputs.varying(&free);
        events.retain(|at| self.musts.iter().all(|must| must.holds(at)));
        events
    }

    /// The events before `soft` and the objectives count, and the requests that they answer.
    fn by_the_rule(&self) -> (Vec<Point>, Vec<&'a Claim>) {
        let (mut candidates, mays) = (self.candidates(BTreeSet::new()), self.mays());
        let met = |at: &Point| mays.iter().filter(|may| may.holds(at)).count();
        let events = match self.rule {
            _ if self.is_idle() => Vec::new(),
            Rule::MayMust => meeting(&candidates, &mays),
            Rule::Conjunction => {
                candidates.retain(|at| met(at) == mays.len());
                candidates
            }
            Rule::MaxMay => least(meeting(&candidates, &mays), |at| -(met(at) as i64)),
            Rule::Separately => {
                let mut groups = self.groups_of_mays();
                groups.retain(|group| !meeting(&candidates, group).is_empty());
                let all_groups = |events: Vec<Point>, group: &Vec<_>| meeting(&events, group);
                groups.iter().fold(meeting(&candidates, &mays), all_groups)
            }
            Rule::Priority => {
                let can_be_met = |node: &&&Node| !meeting(&candidates, &node.mays()).is_empty();
                let top = self
                    .nodes
                    .iter()
                    .filter(can_be_met)
                    .map(|node| node.priority)
                    .max();
                let nodes = self.nodes.iter().filter(|node| Some(node.priority) == top);
                let mays: Vec<_> = nodes.flat_map(|node| node.mays()).collect();
                return (meeting(&candidates, &mays), mays);
            }
            Rule::Tagged => {
                let (urgent, vetoes) = (self.tagged(Tag::Urgent), self.tagged(Tag::Veto));
                let events = meeting(&candidates, &urgent);
                if !events.is_empty() {
                    return (events, urgent);
                }
                candidates.retain(|at| !vetoes.iter().any(|veto| veto.holds(at)));
                least(meeting(&candidates, &mays), |at| self.broken_wishes(at))
            }
        };
        (events, mays)
    }

    fn broken_wishes(&self, at: &Point) -> i64 {
        let weight = |node: &&Node| match node.label() {
            Some((Tag::Wish(weight), wish)) if !wish.holds(at) => weight as i64,
            _ => 0,
        };
        self.nodes.iter().map(weight).sum()
    }

    fn groups_of_mays(&self) -> Vec<Vec<&'a Claim>> {
        let mays = self.mays().into_iter().map(|may| (may.names(), vec![may]));
        let conjuncts = self
            .musts
            .iter()
            .flat_map(|must| must.names_by_conjunct(true));
        let mut groups: Vec<(BTreeSet<Name>, Vec<&Claim>)> = Vec::new();
        for (mut names, mut members) in mays.chain(conjuncts.map(|names| (names, vec![]))) {
            names.retain(|name| !name.is_input());
            let own = names.clone();
            for joined in groups.extract_if(.., |(others, _)| !others.is_disjoint(&own)) {
                names.extend(joined.0);
                members.extend(joined.1);
            }
            groups.push((names, members));
        }
        groups.into_iter().map(|(_, members)| members).collect()
    }

    fn best(&self, events: Vec<Point>) -> Vec<Point> {
        let softs: Vec<_> = self.nodes.iter().flat_map(|node| node.softs()).collect();
        let broken = |at: &Point| {
            let broken = softs.iter().filter(|(soft, _)| !soft.holds(at));
            broken.map(|(_, weight)| weight).sum()
        };
        let costs = self.nodes.iter().filter_map(|node| node.cost());
        costs.fold(least(events, broken), |events, cost| {
            least(events, |at| cost.value(at))
        })
    }
}

fn meeting(events: &[Point], options: &[&Claim]) -> Vec<Point> {
    let meets = |at: &Point| options.iter().any(|option| option.holds(at));
    events.iter().copied().filter(meets).collect()
}

fn least(mut events: Vec<Point>, cost: impl Fn(&Point) -> i64) -> Vec<Point> {
    let least = events.iter().map(&cost).min();
    events.retain(|at| Some(cost(at)) == least);
    events
}
