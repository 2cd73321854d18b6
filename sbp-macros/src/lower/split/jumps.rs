//! Gives each jump to a step that is split the label of that step's body.

use syn::{Expr, Ident, Item, Macro, parse_quote_spanned};

use super::{Sink, Splitter};
use crate::lower::generated_at;
use crate::lower::tree::BlockId;
use crate::syntax::{Arguments, same_name};
use crate::visitors::visit_mut::{self, VisitMut};

/// A loop or labelled block that a jump can name.
pub struct Target {
    pub label: Option<Ident>,
    pub is_loop: bool,
    /// `None` inside a plain Rust statement.
    pub split_target: Option<(BlockId, Sink)>,
}

impl Splitter<'_> {
    fn split_target(&self, label: Option<&syn::Lifetime>) -> Option<&(BlockId, Sink)> {
        let is_named = |target: &&Target| match label {
            Some(label) => (target.label.as_ref()).is_some_and(|it| same_name(it, &label.ident)),
            None => target.is_loop,
        };
        self.targets.iter().rfind(is_named)?.split_target.as_ref()
    }
}

impl VisitMut for Splitter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let (label, is_loop) = match expr {
            Expr::Closure(_) | Expr::Async(_) => return,
            Expr::Loop(repeat) => (&repeat.label, true),
            Expr::While(repeat) => (&repeat.label, true),
            Expr::ForLoop(repeat) => {
                self.visit_expr_mut(&mut repeat.expr);
                (&repeat.label, true)
            }
            Expr::Block(inner) => (&inner.label, false),
            _ => (&None, false),
        };
        let label = label.as_ref().map(|label| label.name.ident.clone());
        self.targets.push(Target {
            label,
            is_loop,
            split_target: None,
        });
        match expr {
            Expr::ForLoop(repeat) => self.visit_block_mut(&mut repeat.body),
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        self.targets.pop();

        match expr {
            Expr::Continue(jump)
                if let Some((block, _)) = self.split_target(jump.label.as_ref()) =>
            {
                jump.label = Some(block.label());
            }
            Expr::Break(jump)
                if let Some((block, sink)) = self.split_target(jump.label.as_ref()) =>
            {
                let (span, label) = (generated_at(jump.break_token.span), block.label());
                let unit = matches!(sink, Sink::Local(_) | Sink::Return)
                    .then(|| parse_quote_spanned!(span=> ()));
                let value = jump
                    .expr
                    .take()
                    .map(|value| *value)
                    .or(unit)
                    .map(|it| sink.receive(it));
                let attrs = &jump.attrs;
                *expr = match sink {
                    Sink::Return => parse_quote_spanned!(span=> #(#attrs)* { #value }),
                    _ => parse_quote_spanned!(span=> #(#attrs)* { #value break #label }),
                };
            }
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        Arguments::edit(call, &["break", "continue"], |argument| {
            self.visit_expr_mut(argument)
        });
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
