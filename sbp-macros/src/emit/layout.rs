//! The state enum: a variant for each state, with a field for each local that it keeps.

use std::collections::BTreeSet;

use proc_macro2::{Span, TokenStream};
use quote::format_ident;
use syn::Ident;

use super::code;
use crate::lower::flow::BindingId;
use crate::lower::{Plan, State, hidden};

/// rustc's work grows with the number of states times the size of their enum's type, so a long
/// scenario gets a tuple of enums, of which all but one are `Elsewhere`.
const STATES_IN_ONE_ENUM: usize = 32;

pub struct Layout<'a> {
    pub plan: &'a Plan,
}

impl Layout<'_> {
    pub fn groups(&self) -> usize {
        self.plan.states.len().div_ceil(STATES_IN_ONE_ENUM)
    }

    pub fn states(&self, group: usize) -> impl Iterator<Item = (usize, &State)> {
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

    pub fn enum_type(&self, group: usize) -> TokenStream {
        let kept = self.states(group).flat_map(|(_, state)| &state.kept);
        let parameters = kept
            .map(|(id, _)| *id)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(parameter);
        let name = enum_name(group);
        code!(#name<#(#parameters),*>)
    }

    pub fn declaration(&self, group: usize) -> TokenStream {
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
}

pub fn enum_name(group: usize) -> Ident {
    hidden(&format!("__State{group}"))
}

pub fn slot(group: usize) -> Ident {
    hidden(&format!("__state{group}"))
}

pub fn parameter(id: BindingId) -> Ident {
    format_ident!("Local{}", id.0, span = Span::mixed_site())
}

pub fn field(id: BindingId) -> Ident {
    hidden(&format!("__kept{}", id.0))
}
