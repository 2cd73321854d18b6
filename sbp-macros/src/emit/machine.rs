//! The state enum, and the closures that advance and compare it.
//!
//! The enum is generic over the type of each kept local, and rustc infers those from the closure
//! that advances it. That is why locals need no annotations.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::ext::IdentExt;
use syn::{Ident, Pat};

use super::code;
use super::definition::definition;
use super::state::{Body, type_witness};
use crate::diagnostics::Warning;
use crate::lower::flow::{BindingId, Kind};
use crate::lower::tree::{Head, Step};
use crate::lower::{Plan, State, generated_at, hidden};
use crate::syntax::{Scenario, mentions, source};

/// rustc's work grows with the number of states times the size of their enum's type, so a long
/// scenario gets a tuple of enums, of which all but one are `Elsewhere`.
const STATES_IN_ONE_ENUM: usize = 32;

pub fn machine(scenario: &Scenario, plan: &Plan, warnings: &[Warning]) -> TokenStream {
    let (layout, name) = (Layout { plan }, scenario.signature.ident.span());
    let body = Body::new(scenario, plan, &layout);
    let groups = 0..layout.groups();
    let enums = groups.clone().map(|group| layout.declaration(group));
    let slots: Vec<_> = groups.clone().map(slot).collect();

    let arguments = plan.states[0]
        .kept
        .iter()
        .map(|(id, _)| &plan.flow.binding(*id).name);
    let start = layout.variant(0);
    // Their types are left open, so that rustc has nothing to check of them until they are used.
    let others = groups
        .clone()
        .skip(1)
        .map(|_| code!(::core::default::Default::default()));
    let advance = groups.clone().map(|group| {
        let (slot, name) = (slot(group), enum_name(group));
        let arms = layout.states(group).map(|(index, _)| body.arm(index));
        code!(match ::core::mem::take(#slot) { #name::Elsewhere => {} #(#arms)* })
    });
    let witnesses = body
        .redeclared
        .iter()
        .map(|id| witness(scenario, plan, *id));
    let keys = groups.map(|group| layout.key(group));
    let (items, allowed) = (&plan.tree.items, &plan.tree.allowed);
    let (warnings, seal) = (warnings.iter().map(warning), layout.seal(scenario));
    let closure = |parameter: &str, code: TokenStream| {
        let parameter = hidden_at(parameter, name);
        let slots = slots.iter().map(|slot| hidden_at(&slot.to_string(), name));
        quote_spanned!(generated_at(name)=> |(#(#slots,)*), #parameter| -> () { #code })
    };
    let advance = closure("__turn", code!(#(#witnesses)* #(#advance)*));
    let write_key = closure("__key", code!(#(#keys)*));
    code! {
        #(#warnings)*
        #(#enums)*
        let __start = (#start(#(#arguments),*), #(#others,)*);
        #(#allowed)*
        // These misjudge a body that they see in pieces.
        #[allow(clippy::collection_is_never_read, clippy::many_single_char_names)]
        #[allow(clippy::needless_continue, clippy::semicolon_if_nothing_returned)]
        let __machine = {
            #(#items)*
            __sbp::Machine::new(__start, #advance, #write_key)
        };
        #seal
    }
}

fn hidden_at(name: &str, blamed: Span) -> Ident {
    Ident::new(name, generated_at(blamed))
}

pub(super) struct Layout<'a> {
    plan: &'a Plan,
}

impl Layout<'_> {
    fn groups(&self) -> usize {
        self.plan.states.len().div_ceil(STATES_IN_ONE_ENUM)
    }

    fn states(&self, group: usize) -> impl Iterator<Item = (usize, &State)> {
        let all = self.plan.states.iter().enumerate();
        all.skip(group * STATES_IN_ONE_ENUM)
            .take(STATES_IN_ONE_ENUM)
    }

    fn variant_name(&self, state: usize) -> Ident {
        match self.plan.states[state].site {
            Some(site) => hidden(&format!("Yield{site}")),
            None if state == 0 => hidden("Start"),
            None => hidden(&format!("Join{state}")),
        }
    }

    pub fn variant(&self, state: usize) -> TokenStream {
        let (name, variant) = (
            enum_name(state / STATES_IN_ONE_ENUM),
            self.variant_name(state),
        );
        code!(#name::#variant)
    }

    pub fn slot_of(&self, state: usize) -> Ident {
        slot(state / STATES_IN_ONE_ENUM)
    }

    fn enum_type(&self, group: usize) -> TokenStream {
        let kept = self.states(group).flat_map(|(_, state)| &state.kept);
        let parameters = kept
            .map(|(id, _)| *id)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(parameter);
        let name = enum_name(group);
        code!(#name<#(#parameters),*>)
    }

    fn declaration(&self, group: usize) -> TokenStream {
        let variants = self.states(group).map(|(index, state)| {
            let (name, fields) = (
                self.variant_name(index),
                state.kept.iter().map(|it| parameter(it.0)),
            );
            code!(#name(#(#fields),*))
        });
        let name = self.enum_type(group);
        code! {
            #[derive(::core::clone::Clone, ::core::default::Default)]
            enum #name { #[default] Elsewhere, #(#variants),* }
        }
    }

    /// States that keep the same locals share an arm.
    fn key(&self, group: usize) -> TokenStream {
        let mut alike: BTreeMap<Vec<BindingId>, Vec<usize>> = BTreeMap::new();
        for (index, state) in self.states(group) {
            if (index == 0 || state.site.is_some()) && !state.kept.is_empty() {
                alike
                    .entry(state.kept.iter().map(|it| it.0).collect())
                    .or_default()
                    .push(index);
            }
        }
        let arms = alike.iter().map(|(kept, states)| {
            let fields: Vec<_> = kept.iter().map(|id| field(*id)).collect();
            let (variants, pattern) = (
                states.iter().map(|it| self.variant(*it)),
                code!((#(#fields),*)),
            );
            let probes = kept
                .iter()
                .zip(&fields)
                .map(|(id, field)| match self.loop_of(*id) {
                    Some((pattern, items)) => {
                        let name =
                            format!("for {} in {}", source::text(pattern), source::text(items));
                        code!(__sbp::for_loop(#field, #name))
                    }
                    None => {
                        let name = self.plan.flow.binding(*id).name.unraw().to_string();
                        code!(__sbp::local(#field, #name))
                    }
                });
            code!(#(#variants #pattern)|* => { #(#probes.write_to_key(__key);)* })
        });
        let slot = slot(group);
        code!(match #slot { #(#arms)* _ => {} })
    }

    fn loop_of(&self, id: BindingId) -> Option<(&Pat, &syn::Expr)> {
        let binding = self.plan.flow.binding(id);
        match (&binding.kind, self.plan.tree.step(binding.step?)?) {
            (Kind::Iterator, Step::Loop(_, Head::For { pattern, items, .. }, _)) => {
                Some((pattern, items))
            }
            _ => None,
        }
    }

    /// Asks that each kept local can be kept, in one place only. rustc blames the `_` that stands
    /// for its type, which is put at the local, and shows the bound, which is put at a yield.
    fn seal(&self, scenario: &Scenario) -> TokenStream {
        let mut keepers = BTreeMap::new();
        for state in self.plan.states.iter().rev() {
            let Some(site) = state.site else { continue };
            keepers.extend(
                state
                    .kept
                    .iter()
                    .map(|(id, _)| (*id, scenario.yields[site].keyword)),
            );
        }
        let (bounds, blanks): (Vec<_>, Vec<_>) = (self.plan.kept.iter())
            .map(|id| {
                let (local, bound) = match self.loop_of(*id) {
                    Some((_, items)) => (source::extent(items).0, "KeepIterator"),
                    None => match self.plan.flow.binding(*id) {
                        it if it.step.is_none() => (it.name.span(), "KeepParameter"),
                        it => (it.name.span(), "Keep"),
                    },
                };
                let span = generated_at(keepers.get(id).copied().unwrap_or(local));
                let (mut parameter, bound) = (parameter(*id), Ident::new(bound, span));
                parameter.set_span(span);
                (
                    quote_spanned!(span=> #parameter: __sbp::#bound),
                    quote_spanned!(local=> _),
                )
            })
            .unzip();
        let types = (0..self.groups()).map(|group| self.enum_type(group));
        let (definition, name) = (
            definition(scenario, self.plan),
            scenario.signature.ident.span(),
        );
        let seal = Ident::new("kept_across_yield", generated_at(name));
        quote_spanned! {generated_at(name)=> {
            #definition
            fn #seal<#(#bounds),*>(
                __machine: __sbp::Machine<(#(#types,)*)>
            ) -> __sbp::Scenario {
                __machine.into_scenario(&__DEFINITION)
            }
            let __seal = #seal::<#(#blanks),*>;
            __seal(__machine)
        }}
    }
}

fn witness(scenario: &Scenario, plan: &Plan, id: BindingId) -> TokenStream {
    let (binding, name) = (plan.flow.binding(id), type_witness(id));
    // A parameter whose first value is never read reaches no state that could show its type.
    let declared = scenario.parameters().find(|parameter| {
        matches!(&*parameter.pat, Pat::Ident(it) if binding.step.is_none() && it.ident == binding.name)
            && mentions(quote::ToTokens::to_token_stream(&parameter.ty), &["impl"]).is_none()
    });
    let ty = declared.map(|parameter| &parameter.ty).into_iter();
    code!(let #name = __sbp::TypeOf #(::<#ty>)*::unknown();)
}

/// Stable Rust lets a macro warn only by using something that is deprecated.
fn warning(warning: &Warning) -> TokenStream {
    let (name, message) = (
        Ident::new(warning.name, Span::mixed_site()),
        warning.message,
    );
    let used = Ident::new(warning.name, warning.at);
    let call = quote_spanned!(warning.at=> #used!(););
    code!({
        #[deprecated = #message]
        macro_rules! #name { () => {}; }
        #call
    })
}

fn enum_name(group: usize) -> Ident {
    hidden(&format!("__State{group}"))
}

fn slot(group: usize) -> Ident {
    hidden(&format!("__state{group}"))
}

fn parameter(id: BindingId) -> Ident {
    format_ident!("Local{}", id.0, span = Span::mixed_site())
}

pub(super) fn field(id: BindingId) -> Ident {
    hidden(&format!("__kept{}", id.0))
}
