//! The closure that tells the runtime of a scenario's locals, and how to save each.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Delimiter, Literal, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Pat, Type};

use super::constants::Constants;
use super::labels::label_values;
use crate::emit::code;
use crate::emit::layout::{Layout, field, parameter, slot};
use crate::lower::State;
use crate::lower::flow::BindingId;
use crate::syntax::{LabelKind, Scenario, fingerprint, mentions, same_name, source};

/// Statements that replace `__machine`. They need `__DEFINITION`.
pub fn description(scenario: &Scenario, layout: &Layout, is_listed: bool) -> TokenStream {
    let plan = layout.plan;
    let constants = Constants::new(scenario, plan);
    let saved_states = plan.states.iter().enumerate();
    let saved_states =
        Vec::from_iter(saved_states.filter(|(index, it)| *index == 0 || it.site.is_some()));
    let locals = saved_states
        .iter()
        .flat_map(|(_, state)| state.kept.iter().map(|it| it.0));
    let locals = Vec::from_iter(BTreeSet::from_iter(locals));
    let source = source(scenario, layout, &saved_states, &locals, is_listed);

    let probes: Vec<_> = locals.iter().map(|id| field(*id)).collect();
    let probed = locals.iter().map(|id| parameter(*id));
    let all = plan.kept.iter().map(|id| parameter(*id));
    let types = (0..layout.groups()).map(|group| layout.enum_type(group));
    let made = locals.iter().map(|_| code!(__sbp::saving::probe()));
    let codecs = locals.iter().zip(&probes).map(|(id, probe)| {
        let Some((_, items)) = plan.loop_of(*id) else {
            return code!(#probe.codec());
        };
        let again = match constants.contains(items) {
            true => code!(#probe.constant(|| #items)),
            false => code!(#probe.variable()),
        };
        code!({
            let (__whole, __item, __cycle) = #probe.parts();
            #probe.of_loop(__whole.codec(), __item.codec(), __cycle.defining(), #again)
        })
    });
    let labels = label_values(scenario).map(|value| match constants.contains(value) {
        true => code!(__sbp::saving::label(#value)),
        false => code!(::core::option::Option::None),
    });
    let (callees, locals, build) = (
        constants.generic_calls(),
        take_apart(layout, &saved_states),
        build(layout, &saved_states),
    );
    code! {
        #source
        #[allow(clippy::type_complexity, clippy::unused_unit)]
        fn __probes<#(#all),*>(_: &(#(#types,)*)) -> (#(__sbp::saving::Probe<#probed>,)*) {
            (#(#made,)*)
        }
        #[allow(unused, deprecated, clippy::all, clippy::pedantic, clippy::nursery)]
        let __machine = __machine.described_by(|__state| {
            let (#(#probes,)*) = __probes(__state);
            __sbp::saving::Description::new(
                (__state, || ()),
                (&__SOURCE, || { #(let _ = #callees;)* }),
                (::std::vec![#(#codecs),*], ::std::vec![#(#labels),*]),
                #locals,
                #build,
            )
        });
    }
}

fn take_apart(layout: &Layout, saved_states: &[(usize, &State)]) -> TokenStream {
    let mut alike = BTreeMap::<_, Vec<usize>>::new();
    for (index, state) in saved_states.iter().filter(|it| !it.1.kept.is_empty()) {
        let kept = Vec::from_iter(state.kept.iter().map(|it| it.0));
        alike
            .entry((layout.slot_of(*index).to_string(), kept))
            .or_default()
            .push(*index);
    }
    let tests = alike.iter().map(|((_, kept), states)| {
        let fields = Vec::from_iter(kept.iter().map(|id| field(*id)));
        let (slot, pattern) = (layout.slot_of(states[0]), code!((#(#fields),*)));
        let variants = states.iter().map(|it| layout.variant(*it));
        code!(if let #(#variants #pattern)|* = #slot { return ::std::vec![#(#fields),*]; })
    });
    let slots = (0..layout.groups()).map(slot);
    code!(|(#(#slots,)*)| { #(#tests)* ::std::vec::Vec::new() })
}

fn build(layout: &Layout, saved_states: &[(usize, &State)]) -> TokenStream {
    let arms = saved_states.iter().map(|(index, state)| {
        let site = match state.site {
            Some(site) => site_pattern(site),
            None => code!(::core::option::Option::None),
        };
        let (slot, variant) = (layout.slot_of(*index), layout.variant(*index));
        let values = state.kept.iter().map(|_| code!(__values.take()));
        code!(#site => #slot = #variant(#(#values),*),)
    });
    let slots = Vec::from_iter((0..layout.groups()).map(slot));
    code! {
        |__site, __values| {
            #(let mut #slots = ::core::default::Default::default();)*
            match __site { #(#arms)* _ => {} }
            (#(#slots,)*)
        }
    }
}

fn site_pattern(site: usize) -> TokenStream {
    let site = Literal::usize_unsuffixed(site);
    code!(::core::option::Option::Some(#site))
}

fn source(
    scenario: &Scenario,
    layout: &Layout,
    saved_states: &[(usize, &State)],
    locals: &[BindingId],
    is_listed: bool,
) -> TokenStream {
    let places = |state: &State| {
        let places = state
            .kept
            .iter()
            .filter_map(|it| locals.binary_search(&it.0).ok());
        let places = places.map(Literal::usize_unsuffixed);
        code!(&[#(#places),*])
    };
    let mut yields = vec![code!(::core::option::Option::None); scenario.yields.len()];
    for (_, state) in saved_states {
        let (Some(site), places) = (state.site, places(state)) else {
            continue;
        };
        yields[site] = code!(::core::option::Option::Some(#places));
    }
    let callers = (0..yields.len()).filter(|site| scenario.yields[*site].has(LabelKind::From));
    let (callers, start) = (
        callers.map(Literal::usize_unsuffixed),
        places(saved_states[0].1),
    );
    let locals = locals.iter().map(|id| {
        let name = match layout.plan.loop_of(*id) {
            Some((pattern, _)) => format!("for {}", source::text(pattern).replace(' ', "")),
            None => layout.plan.flow.binding(*id).name.unraw().to_string(),
        };
        let is_fixed = is_fixed(scenario, layout, *id);
        code!(__sbp::saving::Local { name: #name, is_fixed: #is_fixed })
    });
    let mut calls = BTreeSet::new();
    find_calls(scenario.tokens.iter().cloned().collect(), &mut calls);
    let fingerprint = fingerprint(&scenario.tokens);
    code! {
        #[allow(clippy::unreadable_literal)]
        static __SOURCE: __sbp::saving::Source = __sbp::saving::Source {
            definition: &__DEFINITION,
            module: ::core::module_path!(),
            fingerprint: #fingerprint,
            calls: &[#(#calls),*],
            is_listed: #is_listed,
            locals: &[#(#locals),*],
            start: #start,
            yields: &[#(#yields),*],
            callers: &[#(#callers),*],
        };
    }
}

/// The names before a parenthesis that are neither methods nor labels.
fn find_calls(tokens: TokenStream, calls: &mut BTreeSet<String>) {
    let tokens = Vec::from_iter(tokens);
    for (at, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else {
            continue;
        };
        find_calls(group.stream(), calls);
        let is_other = |it: &TokenTree| [".", "yield", "fn"].contains(&&*it.to_string());
        if let [before @ .., TokenTree::Ident(name)] = &tokens[..at]
            && group.delimiter() == Delimiter::Parenthesis
            && !before.last().is_some_and(is_other)
        {
            calls.insert(name.unraw().to_string());
        }
    }
}

/// Whether the local is a parameter that never changes, and is a function, a reference or generic.
fn is_fixed(scenario: &Scenario, layout: &Layout, id: BindingId) -> bool {
    fn is_hidden(ty: &Type, generics: &[&str]) -> bool {
        match ty {
            Type::Group(inner) => is_hidden(&inner.elem, generics),
            Type::Reference(_) => true,
            _ => mentions(ty.to_token_stream(), generics).is_some(),
        }
    }
    let binding = layout.plan.flow.binding(id);
    let generics = scenario.signature.generics.type_params();
    let generics = Vec::from_iter(generics.map(|it| it.ident.to_string()));
    let generics = Vec::from_iter(generics.iter().map(String::as_str).chain(["impl", "fn"]));
    let is_it =
        |pattern: &Pat| matches!(pattern, Pat::Ident(it) if same_name(&it.ident, &binding.name));
    binding.step.is_none()
        && !binding.is_mut
        && (scenario.parameters()).any(|it| is_it(&it.pat) && is_hidden(&it.ty, &generics))
}
