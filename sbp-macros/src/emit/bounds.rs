//! The bounds on kept locals, and the call that turns a machine into a `Scenario`.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::Ident;

use super::layout::{Layout, parameter};
use crate::lower::generated_at;
use crate::syntax::{Scenario, source};

/// Requires `Clone + Send` of each kept local, in one place only. rustc blames the `_` that stands
/// for its type, which is put at the local, and shows the bound, which is put at a yield.
pub fn into_scenario(
    layout: &Layout,
    scenario: &Scenario,
    definition: Option<TokenStream>,
) -> TokenStream {
    let mut keepers = BTreeMap::new();
    for state in layout.plan.states.iter().rev() {
        let Some(site) = state.site else { continue };
        keepers.extend(
            state
                .kept
                .iter()
                .map(|(id, _)| (*id, scenario.yields[site].keyword)),
        );
    }
    let (bounds, blanks): (Vec<_>, Vec<_>) = (layout.plan.kept.iter())
        .map(|id| {
            let (local, bound) = match layout.plan.loop_of(*id) {
                Some((_, items)) => (source::extent(items).0, "KeepIterator"),
                None => match layout.plan.flow.binding(*id) {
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
    let types = (0..layout.groups()).map(|group| layout.enum_type(group));
    let name = scenario.signature.ident.span();
    let giving = (scenario.output.as_ref()).map(|_| quote_spanned!(generated_at(name)=> .giving()));
    let check = Ident::new("kept_across_yield", generated_at(name));
    quote_spanned! {generated_at(name)=> {
        #definition
        fn #check<#(#bounds),*>(
            __machine: __sbp::Machine<(#(#types,)*)>
        ) -> __sbp::Scenario {
            __machine.into_scenario(&__DEFINITION)
        }
        let __check = #check::<#(#blanks),*>;
        __check(__machine) #giving
    }}
}
