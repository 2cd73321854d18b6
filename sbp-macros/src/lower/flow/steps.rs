//! The control flow of the [`Tree`]'s steps.

use super::build::Builder;
use super::expression::Refutable;
use super::{Event, Flow, Kind};
use crate::lower::tree::{BlockId, Head, Point, Step, Tree};
use crate::syntax::{Scenario, Yield};
use crate::visitors::visit::Visit;

pub fn analyze(scenario: &Scenario, tree: &Tree) -> Flow {
    let mut builder = Builder::default();
    for parameter in scenario.parameters() {
        builder.declare_pattern(&parameter.pat, Refutable::No, || Kind::Initialized);
    }
    builder.block(tree, &scenario.yields, BlockId::ROOT);
    builder.cursor.append(&mut builder.returns);
    builder.add(Event::End);
    builder.flow
}

impl Builder {
    fn block(&mut self, tree: &Tree, yields: &[Yield], id: BlockId) {
        let outer = (self.point, self.step);
        let mut at = id.start();
        while let Some(step) = tree.step(at) {
            self.mark(Point::At(at));
            self.step = Some(at);
            self.step(tree, yields, step);
            at = at.next();
        }
        self.mark(Point::At(at));
        (self.point, self.step) = outer;
    }

    fn step(&mut self, tree: &Tree, yields: &[Yield], step: &Step) {
        let block = |this: &mut Self, id| this.scoped(|this| this.block(tree, yields, id));
        match step {
            Step::Rust(statement) => self.visit_stmt(statement),
            Step::Yield(site) => {
                let arguments = yields[*site]
                    .labels
                    .iter()
                    .flat_map(|label| &label.arguments);
                self.deferred(|this| arguments.for_each(|argument| this.visit_expr(argument)));
                self.add(Event::Suspend(*site));
            }
            Step::Unit(value) => {
                self.resolve(&value.to_string(), value.span())
                    .into_iter()
                    .for_each(|id| self.write(id, value.span()));
            }
            Step::LetElse(local, _, otherwise) => {
                self.local(local, Some(|this: &mut Self| block(this, *otherwise)))
            }
            Step::If(condition, then, otherwise) => self.choose(
                condition,
                |this| block(this, *then),
                |this| otherwise.iter().for_each(|id| block(this, *id)),
            ),
            Step::Match(_, scrutinee, _, arms) => {
                let patterns = arms.iter().map(|arm| &arm.pattern);
                self.select(scrutinee, patterns, |this, index| {
                    block(this, arms[index].body)
                });
            }
            Step::Scope { body, .. } => {
                self.breakable(Some(&body.label()), None, |this| block(this, *body));
            }
            Step::Loop(_, head, body) => self.scoped(|this| {
                let mut iterator = None;
                if let Head::For {
                    items,
                    iterator: name,
                    ..
                } = head
                {
                    this.visit_expr(items);
                    iterator = Some((this.declare(name, true, Kind::Iterator), name.span()));
                }
                let start = this.mark(Point::Head(*body));
                if let Some((iterator, span)) = iterator {
                    this.read(iterator, span);
                }
                let (condition, pattern) = match head {
                    Head::Forever => (None, None),
                    Head::While(condition) => (Some(&**condition), None),
                    Head::For { pattern, .. } => (None, Some(&**pattern)),
                };
                this.repeat(Some(&body.label()), start, condition, pattern, |this| {
                    block(this, *body)
                });
            }),
        }
    }
}
