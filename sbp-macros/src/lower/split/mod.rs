//! Builds the [`Tree`]. A value that comes out of a statement with a yield in it goes through a
//! hidden local: `let a = if c { yield …; 1 } else { 2 };` assigns to one in each branch.

mod hoist;
mod jumps;
mod sink;

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::{
    Attribute, Expr, ExprIf, ExprLoop, ExprWhile, Item, Label, Local, Meta, Pat, Stmt,
    parse_quote_spanned,
};

use super::tree::{Arm, Block, BlockId, Head, Position, Step, Tree};
use super::{callee_type, generated_at, hidden};
use crate::syntax::{
    LabelKind, Scenario, Yield, has_yield, operands, source, statement_attributes, ungrouped,
};
use crate::visitors::visit_mut::VisitMut;
use jumps::Target;
use sink::Sink;

pub fn split(scenario: &Scenario) -> Tree {
    let mut splitter = Splitter {
        yields: &scenario.yields,
        tree: Tree::default(),
        targets: Vec::new(),
        values: 0,
    };
    let root = splitter.open(None);
    let sink = scenario
        .output
        .as_ref()
        .map_or(Sink::Unit, |_| Sink::Return);
    splitter.fill(root, scenario.body.stmts.clone(), &sink);
    splitter.tree
}

struct Splitter<'a> {
    yields: &'a [Yield],
    tree: Tree,
    targets: Vec<Target>,
    values: usize,
}

impl Splitter<'_> {
    /// A new block, for the step that will be pushed to `parent` next.
    fn open(&mut self, parent: Option<BlockId>) -> BlockId {
        let parent: Option<Position> = parent.map(|parent| self.tree.end(parent));
        let (items, steps) = (Vec::new(), Vec::new());
        self.tree.blocks.push(Block {
            parent,
            items,
            steps,
        });
        BlockId(self.tree.blocks.len() - 1)
    }

    fn push(&mut self, block: BlockId, step: Step) {
        self.tree.blocks[block.0].steps.push(step);
    }

    fn push_rust(&mut self, block: BlockId, mut statement: Stmt) {
        self.visit_stmt_mut(&mut statement);
        self.push(block, Step::Rust(statement));
    }

    fn fill(&mut self, block: BlockId, statements: Vec<Stmt>, sink: &Sink) {
        let mut statements = self.take_items(block, statements);
        let last = statements.pop();
        for statement in statements {
            self.statement(block, statement);
        }
        match (last, sink) {
            (Some(Stmt::Expr(tail, None)), _) => self.expr(block, tail, sink),
            (Some(last), Sink::Unit | Sink::Ignored) => self.statement(block, last),
            (None, Sink::Unit | Sink::Ignored) => {}
            // It may diverge, and then the block has any type.
            (Some(last @ (Stmt::Macro(_) | Stmt::Expr(..))), _) if !yields(&last) => {
                self.expr(
                    block,
                    parse_quote_spanned!(generated_at(source::extent(&last).1)=> { #last }),
                    sink,
                );
            }
            (last, Sink::Return) => last
                .into_iter()
                .for_each(|last| self.statement(block, last)),
            (last, Sink::Local(value)) => {
                last.into_iter()
                    .for_each(|last| self.statement(block, last));
                self.push(block, Step::Unit(value.clone()));
            }
        }
    }

    /// An item is seen from its whole block, and so from every state that the block is cut into.
    fn take_items(&mut self, block: BlockId, statements: Vec<Stmt>) -> Vec<Stmt> {
        let (mut items, mut rest) = (Vec::new(), Vec::new());
        for statement in statements {
            match statement {
                Stmt::Item(item) if !matches!(item, Item::Macro(_)) => items.push(item),
                other => rest.push(other),
            }
        }
        let can_copy = |item: &Item| {
            matches!(
                item,
                Item::Use(_) | Item::Const(_) | Item::Fn(_) | Item::Type(_)
            )
        };
        if block != BlockId::ROOT && items.iter().all(can_copy) {
            self.tree.blocks[block.0].items = items;
        } else if !items.is_empty() {
            let macros = rest.iter().filter_map(|statement| match statement {
                Stmt::Item(item) => Some(syn::parse_quote!(#[allow(unused_macros)] #item)),
                _ => None,
            });
            self.tree.items.extend(macros.chain(items));
        }
        rest
    }

    fn statement(&mut self, block: BlockId, statement: Stmt) {
        match statement {
            plain if !yields(&plain) => self.push_rust(block, plain),
            Stmt::Local(local) => self.local(block, local),
            Stmt::Expr(expr, Some(_)) => self.expr(block, expr, &Sink::Ignored),
            Stmt::Expr(expr, None) => self.expr(block, expr, &Sink::Unit),
            Stmt::Item(_) | Stmt::Macro(_) => {}
        }
    }

    fn local(&mut self, block: BlockId, mut local: Local) {
        self.allow(&local.attrs);
        let Some(init) = &mut local.init else { return };
        if let (Pat::Wild(_), Expr::Yield(_)) = (&local.pat, ungrouped(&init.expr)) {
            return self.expr(block, (*init.expr).clone(), &Sink::Ignored);
        }
        if has_yield(&init.expr) {
            let annotation = match &local.pat {
                Pat::Type(typed) => Some(&*typed.ty),
                _ => None,
            };
            self.evaluate(
                block,
                &mut init.expr,
                annotation,
                source::extent(&local.pat).0,
            );
        }
        match init.diverge.take_if(|(_, otherwise)| has_yield(otherwise)) {
            Some((_, otherwise)) => {
                self.visit_local_mut(&mut local);
                let (braces, _) = source::extent(&otherwise);
                let otherwise = self.branch(block, *otherwise, &Sink::Ignored);
                self.push(block, Step::LetElse(Box::new(local), braces, otherwise));
            }
            None => self.push_rust(block, Stmt::Local(local)),
        }
    }

    /// As `hoist`, for the whole value of a `let` or of an assignment.
    fn evaluate(&mut self, block: BlockId, expr: &mut Expr, ty: Option<&syn::Type>, at: Span) {
        if let Expr::Yield(marked) = ungrouped(expr)
            && let Some(site) = Yield::index(marked)
        {
            let given = self.given_at(site);
            self.expr(block, std::mem::replace(expr, given), &Sink::Ignored);
        } else if operands(&mut ungrouped(expr).clone()).is_empty() {
            self.assign_hidden(block, expr, ty, at);
        } else {
            self.hoist(block, expr);
        }
    }

    /// What a yield gives, in the state after it.
    fn given_at(&self, index: usize) -> Expr {
        let site = &self.yields[index];
        let (span, ty) = (generated_at(site.keyword), callee_type(index));
        match (site.has(LabelKind::From), site.is_optional()) {
            (false, false) => parse_quote_spanned!(span=> __resumption.event()),
            (false, true) => parse_quote_spanned!(span=> __resumption.optional_event()),
            (true, false) => parse_quote_spanned!(span=> __resumption.value(&#ty)),
            (true, true) => parse_quote_spanned!(span=> __resumption.optional_value(&#ty)),
        }
    }

    fn expr(&mut self, block: BlockId, expr: Expr, sink: &Sink) {
        if !has_yield(&expr) {
            return self.push_rust(block, sink.receive(expr));
        }
        let attrs = statement_attributes(&expr);
        self.allow(attrs);
        let mut conditions = attrs.iter().filter_map(configuration).peekable();
        if conditions.peek().is_none() {
            return self.split_expr(block, expr, sink);
        }
        let is_on = parse_quote_spanned!(Span::mixed_site()=> ::core::cfg!(all(#(#conditions),*)));
        let inner = self.open(Some(block));
        self.split_expr(inner, expr, sink);
        self.push(block, Step::If(is_on, inner, None));
    }

    fn split_expr(&mut self, block: BlockId, expr: Expr, sink: &Sink) {
        let step = match expr {
            Expr::Paren(inner) => return self.expr(block, *inner.expr, sink),
            Expr::Group(inner) => return self.expr(block, *inner.expr, sink),
            Expr::Yield(marked) => {
                let Some(site) = Yield::index(&marked) else {
                    return;
                };
                self.push(block, Step::Yield(site));
                if matches!(sink, Sink::Local(_) | Sink::Return) {
                    self.expr(block, self.given_at(site), sink);
                }
                if matches!(sink, Sink::Return) {
                    self.tree.returned.push(site);
                }
                return;
            }
            Expr::Return(ref done)
                if let Some(value) = &done.expr
                    && matches!(ungrouped(value), Expr::Yield(_)) =>
            {
                return self.expr(block, (**value).clone(), &Sink::Return);
            }
            Expr::Assign(mut assign) if !has_yield(&assign.left) => {
                self.evaluate(block, &mut assign.right, None, assign.eq_token.span);
                return self.expr(block, Expr::Assign(assign), sink);
            }
            Expr::Block(inner) => {
                let is_labelled = inner.label.is_some();
                let body = self.target(block, inner.label, false, inner.block, sink);
                Step::Scope { body, is_labelled }
            }
            Expr::If(mut choice) => {
                self.hoist(block, &mut choice.cond);
                self.visit_expr_mut(&mut choice.cond);
                let then = self.open(Some(block));
                let then_sink = if choice.else_branch.is_some() {
                    sink
                } else {
                    &Sink::Unit
                };
                self.fill(then, choice.then_branch.stmts, then_sink);
                let otherwise = choice
                    .else_branch
                    .map(|(_, it)| self.branch(block, *it, sink));
                let step = Step::If(*choice.cond, then, otherwise);
                match otherwise {
                    Some(_) => step,
                    None => return self.push_unit(block, step, sink),
                }
            }
            Expr::Match(mut choice) => {
                self.hoist(block, &mut choice.expr);
                self.visit_expr_mut(&mut choice.expr);
                let arms = choice.arms.into_iter().map(|mut arm| {
                    self.visit_pat_mut(&mut arm.pat);
                    let end = match &*arm.body {
                        Expr::Block(inner) => inner.block.brace_token.span.join(),
                        body => source::extent(body).1,
                    };
                    let body = self.branch(block, *arm.body, sink);
                    Arm {
                        attrs: arm.attrs,
                        pattern: arm.pat,
                        body,
                        end,
                    }
                });
                Step::Match(
                    choice.match_token,
                    *choice.expr,
                    choice.brace_token,
                    arms.collect(),
                )
            }
            Expr::Loop(repeat) => {
                let body = self.target(block, repeat.label, true, repeat.body, sink);
                Step::Loop(repeat.loop_token.span, Head::Forever, body)
            }
            Expr::While(repeat) if has_yield(&repeat.cond) => {
                return self.split_expr(block, as_loop(repeat), sink);
            }
            Expr::While(mut repeat) => {
                self.visit_expr_mut(&mut repeat.cond);
                let body = self.target(block, repeat.label, true, repeat.body, &Sink::Unit);
                let head = Head::While(repeat.cond);
                return self.push_unit(
                    block,
                    Step::Loop(repeat.while_token.span, head, body),
                    sink,
                );
            }
            Expr::ForLoop(mut repeat) => {
                self.hoist(block, &mut repeat.expr);
                self.visit_expr_mut(&mut repeat.expr);
                let body = self.target(block, repeat.label, true, repeat.body, &Sink::Unit);
                let (pattern, items) = (repeat.pat, repeat.expr);
                let iterator = hidden(&format!("__iterator{}", body.0));
                let head = Head::For {
                    pattern,
                    items,
                    iterator,
                };
                return self.push_unit(block, Step::Loop(repeat.for_token.span, head, body), sink);
            }
            mut other => {
                // The syntax stage has reported a yield anywhere but in an operand.
                if !operands(&mut other).is_empty() {
                    self.hoist(block, &mut other);
                    self.push_rust(block, sink.receive(other));
                }
                return;
            }
        };
        self.push(block, step);
    }

    fn push_unit(&mut self, block: BlockId, step: Step, sink: &Sink) {
        self.push(block, step);
        if let Sink::Local(value) = sink {
            self.push(block, Step::Unit(value.clone()));
        }
    }

    fn branch(&mut self, parent: BlockId, body: Expr, sink: &Sink) -> BlockId {
        let block = self.open(Some(parent));
        match body {
            Expr::Block(inner) if inner.label.is_none() && inner.attrs.is_empty() => {
                self.fill(block, inner.block.stmts, sink);
            }
            other => self.expr(block, other, sink),
        }
        block
    }

    fn target(
        &mut self,
        parent: BlockId,
        label: Option<Label>,
        is_loop: bool,
        body: syn::Block,
        sink: &Sink,
    ) -> BlockId {
        let block = self.open(Some(parent));
        let label = label.map(|label| label.name.ident);
        self.targets.push(Target {
            label,
            is_loop,
            split_target: Some((block, sink.clone())),
        });
        self.fill(block, body.stmts, if is_loop { &Sink::Unit } else { sink });
        self.targets.pop();
        block
    }

    fn allow(&mut self, attrs: &[Attribute]) {
        let lints = attrs
            .iter()
            .filter_map(|attr| attr.meta.require_list().ok());
        let allowed = lints.filter(|it| it.path.is_ident("allow") || it.path.is_ident("expect"));
        let lists = allowed.map(|list| &list.tokens);
        self.tree
            .allowed
            .extend(lists.map(|list| syn::parse_quote!(#[allow(#list)])));
    }
}

fn yields(statement: &Stmt) -> bool {
    match statement {
        Stmt::Expr(expr, _) => has_yield(expr),
        Stmt::Local(local) => local.init.as_ref().is_some_and(|init| {
            has_yield(&init.expr) || init.diverge.as_ref().is_some_and(|(_, it)| has_yield(it))
        }),
        Stmt::Item(_) | Stmt::Macro(_) => false,
    }
}

/// `while c { … }` as `loop { if c { … } else { break } }`.
fn as_loop(repeat: ExprWhile) -> Expr {
    let span = generated_at(repeat.while_token.span);
    let mut test: ExprIf = parse_quote_spanned!(span=> if true {} else { break; });
    (test.cond, test.then_branch) = (repeat.cond, repeat.body);
    let mut lap: ExprLoop = parse_quote_spanned!(span=> loop {});
    (lap.label, lap.body.stmts) = (repeat.label, vec![Stmt::Expr(Expr::If(test), None)]);
    Expr::Loop(lap)
}

fn configuration(attr: &Attribute) -> Option<TokenStream> {
    match &attr.meta {
        Meta::List(list) if list.path.is_ident("cfg") => Some(list.tokens.to_token_stream()),
        _ => None,
    }
}
