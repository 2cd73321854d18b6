//! A winning strategy as part of a model: a scenario that follows the game by the events and the
//! timeouts, and a rule that keeps to what it permits.

use std::sync::Arc;

use super::game::Game;

use crate::formula::{Event, Expr, Formula, Int, Location, Number, Source, Var};
use crate::rules::{Constraints, Problem, Rule};
use crate::run::Model;
use crate::scenario::{
    Body, Context, Definition, LoopKind, Outcome, Scenario, Site, StateKey, YieldResult,
};
use crate::step::round_value;

/// `model`, with the controller that wins `game` added to it.
pub(super) fn around(model: &Model, game: &Game) -> Model {
    let mut model = model.clone();
    let round_variable = &mut model.settings.round_variable;
    let nodes = game.targets.iter().enumerate().map(|(node, targets)| {
        let (mut forbidden, mut next) = (Vec::new(), Vec::new());
        for (choice, target) in game.choices(node).iter().zip(targets) {
            let mut class = choice.guard.class.clone();
            if choice.source == Source::Timeout {
                let new = || Var::<Int>::new("timeouts that fire").erased();
                let round = Expr::Var(*round_variable.get_or_insert_with(new));
                class = round.has_value(&round_value(&choice.fired));
            }
            match target.filter(|target| game.permits(node, *target)) {
                Some(target) => next.push((choice.source, Formula::from_expr(class), target)),
                None if choice.is_outside() => {}
                None => forbidden.push(class),
            }
        }
        let permitted = (!forbidden.is_empty()).then(|| none_of(forbidden));
        StrategyNode { permitted, next }
    });
    let strategy = Strategy(nodes.collect());
    let no_round = round_variable.map(|it| Expr::Var(it).has_value(&Number::ZERO));
    let controller = Controller {
        strategy,
        round: Expr::all(no_round).negation(),
        node: None,
    };
    let rule = Controlled(model.settings.rule.clone());
    model
        .rule(rule)
        .with(Scenario::new(&CONTROLLER, controller))
}

/// The formula that an event is in none of `classes`. It demands a well-formed event, since a step
/// could otherwise escape a class by a value for a field of a variant that it does not have.
fn none_of(classes: Vec<Expr>) -> Expr {
    let mut leaves = Expr::variables_of(&classes);
    leaves.retain(|leaf| !leaf.is_input());
    let outside = Expr::any(classes).negation();
    Expr::all(Expr::well_formed(&leaves).into_iter().chain([outside]))
}

struct StrategyNode {
    /// What a requested event must satisfy here. `None` permits every event.
    permitted: Option<Expr>,
    /// The source of an event, its class, and the node that it leads to.
    next: Vec<(Source, Formula, usize)>,
}

#[derive(Clone)]
struct Strategy(Arc<[StrategyNode]>);

impl Strategy {
    /// The node that `event` leads to. `None` after an outside event that was not stated, or after
    /// timeouts that fire out of their order.
    fn after(&self, node: usize, event: &Event) -> Option<usize> {
        let find = |source: Source| {
            let mut next = self.0[node].next.iter();
            next.find(|it| it.0 == source && event.holds(&it.1))
        };
        let taken = match event.source() {
            Source::Offered => find(Source::Offered).or_else(|| find(Source::Posted)),
            source => find(source),
        };
        taken.map(|(_, _, target)| *target)
    }
}

impl PartialEq for Strategy {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Debug, PartialEq)]
struct Permitted(Expr);

/// The controller's scenario. It is written without the macros, which this crate does not use.
#[derive(Clone)]
struct Controller {
    strategy: Strategy,
    /// The formula that holds when timeouts fire.
    round: Expr,
    /// The present node of the strategy. `None` until the scenario starts.
    node: Option<usize>,
}

const HERE: Location = Location::new(file!(), line!(), column!());

static CONTROLLER: Definition = Definition {
    name: "controller",
    location: HERE,
    sites: &[Site {
        location: HERE,
        text: "wait_for(true)",
        binds_event: true,
        within: LoopKind::Open,
        next: &[0],
        can_end: false,
    }],
    first: &[0],
    can_end: false,
};

impl Body for Controller {
    fn resume(&mut self, event: &Event, _: YieldResult, cx: &mut Context) -> Outcome {
        let node = self.node.map_or(0, |node| {
            let Some(next) = self.strategy.after(node, event) else {
                let what = match event.source() {
                    Source::Timeout => "the timeouts that fire here".to_owned(),
                    _ => format!("`{event}` here"),
                };
                panic!(
                    "the controller has no plan for {what}: state every outside event with \
                     `may_post` or `may_offer`, and add every scenario, before `synthesize`"
                )
            };
            next
        });
        self.node = Some(node);
        if let Some(permitted) = &self.strategy.0[node].permitted {
            cx.label(Permitted(permitted.clone()), Expr::Bool(true));
        }
        cx.wait_for(Expr::Bool(true));
        cx.wait_for(self.round.clone());
        Outcome::Yield(0)
    }

    fn clone_box(&self) -> Box<dyn Body> {
        Box::new(self.clone())
    }

    fn write_key(&self, key: &mut StateKey) {
        if let Some(node) = self.node {
            key.show("node", false, Some(&node));
            key.count(node);
        }
        key.value(self.strategy.clone());
        key.formula(self.round.clone());
    }
}

/// The model's rule, with a preference for permitted events that outweighs all its own. Some event
/// that the rule allows is always permitted, so exactly the permitted events are left. A `must`
/// would do more: it would also hold back outside events, and change what the rule sees.
struct Controlled(Arc<dyn Rule>);

impl Rule for Controlled {
    fn compose(&self, constraints: &Constraints<'_>) -> Problem {
        let mut problem = self.0.compose(constraints);
        for (Permitted(permitted), _) in constraints.labelled() {
            for alternative in problem.alternatives.to_mut() {
                let weights = alternative.preferred.iter().map(|(_, weight)| weight);
                let weight = weights.fold(Number::ONE, |sum, weight| sum.plus(weight));
                alternative.preferred.push((permitted.clone(), weight));
            }
        }
        problem
    }

    fn ignores_order(&self) -> bool {
        self.0.ignores_order()
    }
}
