//! The user's statements, from the start of a state to wherever control leaves it.

use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Expr, Item, Lifetime, Macro, Pat, Stmt};

use super::Body;
use crate::emit::key::counted_loop;
use crate::emit::{View, code, labels, location};
use crate::lower::flow::{Jump, Kind};
use crate::lower::tree::{BlockId, Head, Point, Position, Step};
use crate::lower::{Destination, State, callee_type, generated_at};
use crate::syntax::{Arguments, LabelKind, source, ungrouped};
use crate::visitors::visit_mut::{self, VisitMut};

pub struct Steps<'a> {
    body: &'a Body<'a>,
    state: &'a State,
    /// The loops and labelled blocks that this state's code has entered. A jump to any other
    /// leaves the state.
    open: Vec<BlockId>,
}

impl<'a> Steps<'a> {
    pub fn new(body: &'a Body<'a>, state: &'a State) -> Self {
        Self {
            body,
            state,
            open: Vec::new(),
        }
    }

    pub fn run_state(mut self) -> TokenStream {
        let state = self.state;
        let (plan, start) = (self.body.plan, state.point);
        let yields = &self.body.scenario.yields;
        let can_run = state.site.is_none_or(|site| yields[site].can_resume());
        let mut at = plan.position(start);
        let mut code = TokenStream::new();
        if let (Point::Head(_), Some(Step::Loop(keyword, head, block))) =
            (start, plan.tree.step(at))
        {
            code.extend([
                self.body.allowances(at),
                self.repeat(*keyword, head, *block),
            ]);
            at = at.next();
        }
        if let Some(end) = self.run(at, start, &mut code) {
            let destination = match can_run && plan.is_reachable(end) {
                true => plan.destination(end),
                false => Destination::Unreachable,
            };
            if let Destination::Forbidden(block) = destination {
                return must_diverge(code, block);
            }
            code.extend(may_be_dead(self.jump(destination, Span::mixed_site())));
        }
        code
    }

    /// Gives the end of the block, unless a new state starts before that.
    fn run(&mut self, mut at: Position, start: Point, code: &mut TokenStream) -> Option<Position> {
        let plan = self.body.plan;
        loop {
            if Point::At(at) != start {
                code.extend(self.body.introductions(at));
                if let Some(state) = plan.state_at(Point::At(at)) {
                    code.extend(may_be_dead(
                        self.jump(Destination::State(state), Span::mixed_site()),
                    ));
                    return None;
                }
            }
            let Some(step) = plan.tree.step(at) else {
                return Some(at);
            };
            match step {
                Step::Yield(site) => {
                    code.extend(self.suspend(*site, at));
                    return None;
                }
                Step::Loop(keyword, head, block)
                    if let Some(state) = plan.state_at(Point::Head(*block)) =>
                {
                    if let Head::For {
                        items, iterator, ..
                    } = head
                    {
                        let counts = !self.body.saves && counted_loop(plan, items).is_some();
                        let call = iterate(items, self.expr(items), counts);
                        let call = self.borrow_check(at, call);
                        code.extend(code!(let #iterator = #call;));
                    }
                    code.extend(may_be_dead(self.jump(Destination::State(state), *keyword)));
                    return None;
                }
                _ => code.extend([self.body.allowances(at), self.step(step, at)]),
            }
            at = at.next();
        }
    }

    fn block(&mut self, block: BlockId) -> TokenStream {
        let items = &self.body.plan.tree.block(block).items;
        let mut code = code!(#(#[allow(unused)] #items)*);
        self.run(block.start(), Point::Head(block), &mut code);
        code
    }

    fn step(&mut self, step: &Step, at: Position) -> TokenStream {
        match step {
            Step::Rust(Stmt::Item(definition)) => code!(#[allow(unused_macros)] #definition),
            Step::Rust(statement) => {
                let mut statement = statement.clone();
                self.visit_stmt_mut(&mut statement);
                if self.body.kept_borrows.contains_key(&at)
                    && let Stmt::Local(local) = &mut statement
                    && let Some(init) = &mut local.init
                {
                    *init.expr = Expr::Verbatim(self.borrow_check(at, init.expr.to_token_stream()));
                }
                statement.into_token_stream()
            }
            Step::Unit(value) if self.body.plan.is_reachable(at) => {
                may_be_dead(quote_spanned!(value.span()=> #value = ();))
            }
            Step::Unit(_) | Step::Yield(_) => may_be_dead(code!(__sbp::never();)),
            Step::LetElse(local, braces, otherwise) => {
                let (attrs, pattern) = (&local.attrs, &local.pat);
                let value = local.init.as_ref().map(|init| self.expr(&init.expr));
                let otherwise = self.block(*otherwise);
                let otherwise = quote_spanned!(*braces=> { #otherwise });
                code!(#(#attrs)* let #pattern = #value else #otherwise;)
            }
            Step::If(condition, then, otherwise) => {
                let (condition, then) = (self.expr(condition), self.block(*then));
                let otherwise = otherwise.map(|block| self.block(block)).into_iter();
                code!({ if #condition { #then } #(else { #otherwise })* })
            }
            Step::Match(keyword, scrutinee, braces, arms) => {
                let (span, scrutinee) = (generated_at(keyword.span), self.expr(scrutinee));
                let arms = arms.iter().map(|arm| {
                    let (attrs, pattern) = (&arm.attrs, self.pattern(&arm.pattern));
                    let body = self.block(arm.body);
                    quote_spanned!(arm.end=> #(#attrs)* #pattern => { #body })
                });
                let arms = quote_spanned!(braces.span.join()=> { #(#arms)* });
                quote_spanned!(span=> { match #scrutinee #arms })
            }
            Step::Scope { body, is_labelled } => {
                let (label, body) = (
                    is_labelled.then(|| body.label()).into_iter(),
                    self.inside(*body),
                );
                code!({ #(#label:)* { #body } })
            }
            Step::Loop(keyword, head, body) => self.repeat(*keyword, head, *body),
        }
    }

    fn inside(&mut self, block: BlockId) -> TokenStream {
        self.open.push(block);
        let code = self.block(block);
        self.open.pop();
        code
    }

    fn repeat(&mut self, keyword: Span, head: &Head, block: BlockId) -> TokenStream {
        let (label, location, body) = (block.label(), location(keyword), self.inside(block));
        // Every jump that we have seen has a label. This block has rustc refuse any other.
        let lap = Lifetime::new(&format!("'__lap{}", block.0), Span::mixed_site());
        let body = code!({ __resumption.lap(#location); #lap: { #body } });
        let has_state = self.body.plan.state_at(Point::Head(block)).is_some();
        let repeat = match head {
            Head::Forever => code!(loop #body),
            Head::While(condition) => {
                let condition = self.expr(condition);
                code!(while #condition #body)
            }
            Head::For {
                pattern,
                items,
                iterator,
            } if has_state => {
                // At the place of the items, where rustc reports once that they are no iterator.
                let (first, last) = source::extent(items);
                let iterator = quote_spanned!(last=> (#iterator));
                let borrowed = quote_spanned!(first=> &mut #iterator);
                let argument = quote_spanned!(last=> (#borrowed));
                let rest = quote_spanned!(first=> __sbp::rest_of #argument);
                code!(for #pattern in #rest #body)
            }
            Head::For { pattern, items, .. } => {
                let items = self.expr(items);
                code!(for #pattern in #items #body)
            }
        };
        code!({ #label: #repeat })
    }

    fn suspend(&mut self, index: usize, at: Position) -> TokenStream {
        let site = &self.body.scenario.yields[index];
        let (number, span) = (
            Literal::u32_suffixed(index as u32),
            generated_at(site.keyword),
        );
        let state = self.body.plan.state_at(Point::At(at.next()));
        let enter = state.map(|state| self.body.enter(self.state, state, site.keyword));
        let chain = labels::chain(site, View::Compiler);
        let stated = quote_spanned!(span=> __resumption.labels() #chain);
        let (callee, ty) = (code!(let __other = #stated.callee();), callee_type(index));
        let (stated, leave) = match (site.has(LabelKind::From), state, &self.body.scenario.output) {
            (false, ..) => (quote_spanned!(span=> #stated;), code!(stand(#number))),
            (true, Some(_), _) => (callee, code!(call(#number, __other, &#ty))),
            (true, None, None) => (callee, code!(tail_call(#number, __other))),
            (true, None, Some(output)) => {
                let other = quote_spanned!(span=> __other);
                (
                    callee,
                    quote_spanned!(span=> tail_call::<#output>(#number, #other)),
                )
            }
        };
        let exit = self.exit();
        let leave = may_be_dead(code!(#enter __resumption.#leave; #exit));
        code!(#stated #leave)
    }

    /// Leaves the state's code without ending the scenario.
    fn exit(&self) -> TokenStream {
        match self.body.scenario.output {
            Some(_) => code!(break '__state;),
            None => code!(return;),
        }
    }

    fn jump(&self, destination: Destination, blamed: Span) -> TokenStream {
        match destination {
            Destination::State(state) => {
                let enter = self.body.enter(self.state, state, blamed);
                let exit = self.exit();
                code!(#enter __resumption.go_on(); #exit)
            }
            // rustc refuses this, unless the value's type is `()`.
            Destination::End if let Some(output) = &self.body.scenario.output => {
                let span = generated_at(source::extent(output).0);
                quote_spanned!(span=> return __sbp::ends_without_value::<#output>();)
            }
            Destination::End => code!(return;),
            Destination::Unreachable => code!(__sbp::never();),
            Destination::Forbidden(block) => must_diverge(TokenStream::new(), block),
        }
    }

    /// Passes the value that a step binds through a probe, if it seems to borrow a local.
    fn borrow_check(&self, at: Position, value: TokenStream) -> TokenStream {
        let Some(borrow) = self.body.kept_borrows.get(&at) else {
            return value;
        };
        let (owner, place, span) = (
            borrow.owner,
            borrow.place,
            generated_at(borrow.owner.span()),
        );
        let probe = match borrow.borrower.kind {
            Kind::Iterator => quote_spanned!(span=> borrowed_by_loop),
            _ => quote_spanned!(span=> borrowed_across_yield),
        };
        quote_spanned!(span=> __sbp::borrowed_from(&#owner, &#place).#probe().pass(#value))
    }

    fn expr(&mut self, expr: &Expr) -> Expr {
        let mut expr = expr.clone();
        self.visit_expr_mut(&mut expr);
        expr
    }

    fn pattern(&mut self, pattern: &Pat) -> Pat {
        let mut pattern = pattern.clone();
        self.visit_pat_mut(&mut pattern);
        pattern
    }
}

/// Turns each jump that leaves this state's code into a change of state.
impl VisitMut for Steps<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let (label, keyword, kind): (_, _, fn(BlockId) -> Jump) = match &*expr {
            Expr::Break(jump) => (jump.label.as_ref(), jump.break_token.span, Jump::Break),
            Expr::Continue(jump) => (
                jump.label.as_ref(),
                jump.continue_token.span,
                Jump::Continue,
            ),
            _ => return visit_mut::visit_expr_mut(self, expr),
        };
        let Some(left) = label
            .and_then(BlockId::of_label)
            .filter(|it| !self.open.contains(it))
        else {
            return visit_mut::visit_expr_mut(self, expr);
        };
        let jump = self.jump(self.body.plan.landing(kind(left)), keyword);
        *expr = Expr::Verbatim(quote_spanned!(generated_at(keyword)=> { #jump }));
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        Arguments::edit(call, &["break", "continue"], |argument| {
            self.visit_expr_mut(argument)
        });
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

/// The user's code may have diverged just before, which is no fault of theirs.
fn may_be_dead(statements: TokenStream) -> TokenStream {
    code!(#[allow(unreachable_code)] { #statements })
}

/// Has rustc say, of the user's `else` block, what it would if that were in one piece.
fn must_diverge(code: TokenStream, block: Span) -> TokenStream {
    let block = quote_spanned!(block=> { #code });
    code!(let true = false else #block; #[allow(unreachable_code)] __sbp::never();)
}

/// The iterator of a loop, in a form that is `Clone` if there is one.
fn iterate(written: &Expr, items: impl ToTokens, counts: bool) -> TokenStream {
    let (first, last) = source::extent(written);
    let call = |items: TokenStream| {
        let argument = quote_spanned!(last=> (#items));
        match counts {
            true => quote_spanned!(first=> __sbp::counted #argument),
            false => quote_spanned!(first=> __sbp::iterate #argument),
        }
    };
    if let Expr::Range(_) | Expr::Array(_) | Expr::Reference(_) = ungrouped(written) {
        return call(items.into_token_stream());
    }
    let name = code!(__items);
    let argument = quote_spanned!(last=> (#name));
    let call = call(quote_spanned!(first=> __sbp::loop_over(&#name).kept().pass #argument));
    code!(match (#items,) { (#name,) => #call })
}
