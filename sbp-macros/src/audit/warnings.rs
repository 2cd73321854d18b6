//! Programs that are valid, and probably not what was meant.

use std::collections::HashSet;

use syn::{Block, Expr, Ident, Item, Label, Lit, Macro};

use crate::diagnostics::Warning;
use crate::lower::Plan;
use crate::lower::flow::Event;
use crate::lower::tree::{Next, Point, Position, Step};
use crate::syntax::{
    LabelKind, Scenario, as_spawn, macro_name, same_name, silences, statement_attributes,
};
use crate::visitors::visit::{self, Visit};

pub fn warn_of_syntax(scenario: &Scenario) -> Vec<Warning> {
    let mut source = Source::default();
    source.visit_block(&scenario.body);
    if scenario.yields.is_empty() && !source.may_be_deliberate && source.warnings.is_empty() {
        source.warnings.push(Warning {
            at: scenario.signature.ident.span(),
            name: "no_yield",
            message: "this scenario has no yield, so it ends before the first event; state a \
                      constraint with `yield`, or move an ordinary function out of `scenario!`"
                .into(),
        });
    }
    source.warnings
}

/// Code that waits behind a yield which nothing wakes.
pub fn warn_of_yields_that_never_resume(scenario: &Scenario, plan: &Plan) -> Vec<Warning> {
    let node = |at: Position| plan.flow.mark(Point::At(at)).node;
    let mut reached = HashSet::new();
    let (graph, start) = (&plan.flow.graph, plan.flow.mark(plan.states[0].point).node);
    graph.forward(&[start], |node, _| {
        reached.insert(node);
        !matches!(graph.event(node), Event::Suspend(it) if !scenario.yields[it].can_resume())
    });
    let sites = scenario.yields.iter().zip(&plan.sites);
    let stuck = sites.filter(|(site, at)| {
        // The position after a yield is entered only through it, and the next node is its own.
        if site.can_resume() || site.is_silenced || !reached.contains(&(node(at.next()) - 1)) {
            return false;
        }
        let in_loop = plan
            .tree
            .enclosing(**at)
            .any(|it| matches!(plan.tree.step(it), Some(Step::Loop(..))));
        let is_may_in_loop = in_loop && has_may(site);
        match plan.tree.next(at.next()) {
            _ if plan.tree.ends_at(at.next()) => false,
            Next::Step(next) => is_may_in_loop || !reached.contains(&node(next)),
            Next::Lap(body) => is_may_in_loop || !reached.contains(&node(plan.tree.end(body))),
            Next::End | Next::Nothing(_) => false,
        }
    });
    let warning = |(site, _): (&crate::syntax::Yield, _)| Warning {
        at: site.keyword,
        name: "never_woken",
        message: if has_may(site) {
            "nothing can wake this yield, so the code after it never runs; `may` does not wake a \
             scenario: add `.wait_for(…)`, or write `request(…)`"
        } else {
            "nothing can wake this yield, so the code after it never runs; add `.wait_for(…)`, or \
             let it stand last, outside any loop"
        }
        .into(),
    };
    stuck.map(warning).collect()
}

fn has_may(site: &crate::syntax::Yield) -> bool {
    site.has(LabelKind::May) || site.has(LabelKind::MayEach)
}

#[derive(Default)]
struct Source {
    warnings: Vec<Warning>,
    /// A body that spawns needs no yield, and one with a `todo!` is not finished.
    may_be_deliberate: bool,
}

impl Visit<'_> for Source {
    fn visit_expr(&mut self, expr: &Expr) {
        let endless = match expr {
            _ if silences(statement_attributes(expr)) => return,
            Expr::Loop(it) => Some((it.loop_token.span, &it.label, &it.body)),
            Expr::While(it) if is_true(&it.cond) => {
                Some((it.while_token.span, &it.label, &it.body))
            }
            Expr::Call(call) => {
                self.may_be_deliberate |= as_spawn(call).is_some();
                None
            }
            // A loop in there may be another thread's.
            Expr::Closure(_) | Expr::Async(_) => {
                let before = self.warnings.len();
                visit::visit_expr(self, expr);
                return self.warnings.truncate(before);
            }
            _ => None,
        };
        match endless {
            Some((at, label, body)) if !Exits::exist(label.as_ref(), body) => {
                self.warnings.push(Warning {
                    at,
                    name: "endless_loop",
                    message: "this loop never ends and has no yield in it, so the whole run hangs \
                              here; add a `yield` or a `break`"
                        .into(),
                });
            }
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, call: &Macro) {
        self.may_be_deliberate |= matches!(&*macro_name(call), "todo" | "unimplemented");
    }

    fn visit_item(&mut self, _: &Item) {}
}

fn is_true(condition: &Expr) -> bool {
    matches!(condition, Expr::Lit(it) if matches!(&it.lit, Lit::Bool(value) if value.value))
}

/// Looks for anything by which control may leave a loop.
struct Exits<'a> {
    own_label: Option<&'a Ident>,
    inner_labels: Vec<&'a Ident>,
    inner_loops: usize,
    found: bool,
}

impl<'a> Exits<'a> {
    fn exist(label: Option<&'a Label>, body: &'a Block) -> bool {
        let own_label = label.map(|label| &label.name.ident);
        let mut exits = Self {
            own_label,
            inner_labels: Vec::new(),
            inner_loops: 0,
            found: false,
        };
        exits.visit_block(body);
        exits.found
    }
}

impl<'a> Visit<'a> for Exits<'a> {
    fn visit_expr(&mut self, expr: &'a Expr) {
        let is_outer = |label: &syn::Lifetime| {
            !self
                .inner_labels
                .iter()
                .any(|it| same_name(it, &label.ident))
        };
        self.found |= match expr {
            Expr::Yield(_) | Expr::Return(_) | Expr::Try(_) => true,
            Expr::Break(jump) => jump.label.as_ref().map_or(self.inner_loops == 0, is_outer),
            Expr::Continue(jump) => jump.label.as_ref().is_some_and(|it| {
                is_outer(it) && !self.own_label.is_some_and(|own| same_name(own, &it.ident))
            }),
            _ => false,
        };
        let is_loop = usize::from(matches!(
            expr,
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_)
        ));
        if !self.found && !matches!(expr, Expr::Closure(_) | Expr::Async(_)) {
            self.inner_loops += is_loop;
            visit::visit_expr(self, expr);
            self.inner_loops -= is_loop;
        }
    }

    fn visit_label(&mut self, label: &'a Label) {
        self.inner_labels.push(&label.name.ident);
    }

    /// Any other macro may jump or panic.
    fn visit_macro(&mut self, call: &Macro) {
        let quiet = [
            "print", "println", "eprint", "eprintln", "format", "vec", "formula", "dbg",
        ];
        self.found |= !quiet.contains(&&*macro_name(call));
    }

    fn visit_item(&mut self, _: &Item) {}
}
