//! The arm that runs one state: it brings back the locals, and runs on to the next state.

mod steps;

use std::collections::{BTreeSet, HashMap, HashSet};

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::Ident;

use super::code;
use super::layout::{Layout, field};
use crate::audit::{self, KeptBorrow};
use crate::lower::flow::{BindingId, Kind};
use crate::lower::tree::{Point, Position};
use crate::lower::{Plan, State, generated_at, hidden};
use crate::syntax::Scenario;
use steps::Steps;

pub struct Body<'a> {
    scenario: &'a Scenario,
    plan: &'a Plan,
    layout: &'a Layout<'a>,
    /// Whether every loop's iterator is wrapped, for saved runs.
    saves: bool,
    /// For each state, the bindings from before it that its code names and it does not keep.
    unkept: Vec<Vec<BindingId>>,
    /// The locals among those. Each is declared anew, with no value.
    pub redeclared: BTreeSet<BindingId>,
    /// The steps that declare a binding which later states change or declare anew.
    changed_later: HashSet<Position>,
    redeclared_later: HashSet<Position>,
    kept_borrows: HashMap<Position, KeptBorrow<'a>>,
}

impl<'a> Body<'a> {
    pub(super) fn new(
        scenario: &'a Scenario,
        plan: &'a Plan,
        layout: &'a Layout<'a>,
        saves: bool,
    ) -> Self {
        let flow = &plan.flow;
        let unkept: Vec<_> = (0..plan.states.len())
            .map(|state| plan.unkept(state))
            .collect();
        let is_local = |id: &&BindingId| !matches!(flow.binding(**id).kind, Kind::Macro(..));
        let redeclared: BTreeSet<_> = unkept.iter().flatten().filter(is_local).copied().collect();
        let crossing = plan
            .kept
            .iter()
            .chain(&redeclared)
            .map(|id| flow.binding(*id));
        Self {
            scenario,
            plan,
            layout,
            saves,
            unkept,
            changed_later: crossing
                .filter(|it| it.is_mut)
                .filter_map(|it| it.step)
                .collect(),
            redeclared_later: redeclared
                .iter()
                .filter_map(|id| flow.binding(*id).step)
                .collect(),
            redeclared,
            kept_borrows: audit::kept_borrows(plan)
                .map(|borrow| (borrow.step, borrow))
                .collect(),
        }
    }

    pub(super) fn arm(&self, index: usize) -> TokenStream {
        let state = &self.plan.states[index];
        let kept = state.kept.iter().map(|(id, _)| (*id, true));
        let mut bindings: Vec<_> = kept
            .chain(self.unkept[index].iter().map(|id| (*id, false)))
            .collect();
        bindings.sort_unstable();
        let restored = bindings
            .into_iter()
            .map(|(id, is_kept)| self.restore(id, is_kept, index == 0));

        let at = self.plan.position(state.point);
        let blocks = [at]
            .into_iter()
            .chain(self.plan.tree.enclosing(at))
            .map(|it| it.block);
        let all_items = blocks.map(|block| &self.plan.tree.block(block).items);
        let code = all_items.filter(|items| !items.is_empty()).fold(
            Steps::new(self, state).run_state(),
            |code, items| code!({ #(#[allow(unused)] #items)* #code }),
        );
        let (variant, fields) = (
            self.layout.variant(index),
            state.kept.iter().map(|it| field(it.0)),
        );
        // rustc says that a local is dropped at the brace that ends its block.
        let end = generated_at(self.scenario.body.brace_token.span.close());
        quote_spanned!(end=> #variant(#(#fields),*) => { #(#restored)* #code })
    }

    fn restore(&self, id: BindingId, is_kept: bool, is_start: bool) -> TokenStream {
        let binding = self.plan.flow.binding(id);
        let (name, field, witness) = (&binding.name, field(id), type_witness(id));
        let span = generated_at(name.span());
        let mutability = binding.is_mut.then(|| quote_spanned!(span=> mut));
        let value = match &binding.kind {
            Kind::Macro(definition, _) => return code!(#[allow(unused_macros)] #definition),
            _ if is_kept => code!(= #field),
            // Only dead code, or an assignment that rustc should refuse, can name it.
            Kind::Initialized if !binding.is_mut && !binding.assignments.is_empty() => {
                code!(= #witness.value())
            }
            _ => TokenStream::new(),
        };
        let (link, alias) = (
            (!is_kept || is_start).then(|| self.link(id)),
            self.alias(id),
        );
        let allowed = (binding.is_mut || !is_kept)
            .then(|| code!(#[allow(unused, clippy::needless_late_init)]));
        quote_spanned!(span=> #allowed let #mutability #name #value; #link #alias)
    }

    /// What must follow the declarations that the step before `at`, or around it, has made.
    fn introductions(&self, at: Position) -> TokenStream {
        let flow = &self.plan.flow;
        let before = match at.index.checked_sub(1) {
            Some(index) => Some(Position { index, ..at }),
            None => self.plan.tree.block(at.block).parent,
        };
        let Some(known) = before.map(|before| flow.mark(Point::At(before)).innermost) else {
            return TokenStream::new();
        };
        let fresh = flow.scope(Point::At(at)).take_while(|id| Some(*id) > known);
        fresh
            .flat_map(|id| [self.link(id), self.alias(id)])
            .collect()
    }

    /// Ties a binding to the others that stand for the same local. rustc checks the types in dead
    /// code, and not its borrows, so this holds whether or not the binding has a value.
    fn link(&self, id: BindingId) -> TokenStream {
        if !self.redeclared.contains(&id) {
            return TokenStream::new();
        }
        let (name, witness) = (&self.plan.flow.binding(id).name, type_witness(id));
        code! {
            #[allow(unreachable_code)]
            if false { __sbp::never(); #witness.is(&#name); }
        }
    }

    /// A macro sees the names of the place where it is defined, even once they are shadowed.
    fn alias(&self, id: BindingId) -> TokenStream {
        let binding = self.plan.flow.binding(id);
        if !binding.is_shadowed || !self.plan.is_kept(id) {
            return TokenStream::new();
        }
        let (alias, name) = (alias(id), &binding.name);
        code!(#[allow(unused_macros)] macro_rules! #alias { () => { #name }; })
    }

    /// Moves the live locals into a state. rustc blames a moved local on its next use.
    fn enter(&self, from: &State, state: usize, blamed: Span) -> TokenStream {
        // Only a value that this state's code has made or changed can borrow from its locals.
        let is_new = |id| {
            let binding = self.plan.flow.binding(id);
            !from.keeps(id) || binding.is_mut && !matches!(binding.kind, Kind::Iterator)
        };
        let values = self.plan.states[state].kept.iter().map(|(id, next_use)| {
            let binding = self.plan.flow.binding(*id);
            let value = if binding.is_shadowed {
                let alias = alias(*id);
                code!(#alias!())
            } else {
                let mut name = binding.name.clone();
                name.set_span(name.span().located_at(*next_use));
                code!(#name)
            };
            match self.keeper(*id, state).filter(|_| is_new(*id)) {
                Some(keyword) => {
                    quote_spanned!(generated_at(keyword)=> __sbp::outlives_yield(#value))
                }
                None => value,
            }
        });
        let (mut slot, variant) = (self.layout.slot_of(state), self.layout.variant(state));
        slot.set_span(generated_at(blamed));
        quote_spanned!(generated_at(blamed)=> *#slot = #variant(#(#values),*);)
    }

    /// The first yield, from `state` on, that keeps a binding.
    fn keeper(&self, id: BindingId, state: usize) -> Option<Span> {
        let mut keepers = self.plan.states[state..].iter().filter(|it| it.keeps(id));
        Some(self.scenario.yields[keepers.find_map(|it| it.site)?].keyword)
    }

    /// Lints see one state at a time, and would be wrong about a binding that others use.
    fn allowances(&self, at: Position) -> TokenStream {
        let unchanged = self
            .changed_later
            .contains(&at)
            .then(|| code!(#[allow(unused_mut)]));
        let unused = (self.redeclared_later.contains(&at))
            .then(|| code!(#[allow(unused_variables, clippy::needless_late_init)]));
        code!(#unchanged #unused)
    }
}

pub(super) fn type_witness(id: BindingId) -> Ident {
    hidden(&format!("__type{}", id.0))
}

fn alias(id: BindingId) -> Ident {
    hidden(&format!("__shadowed{}", id.0))
}
