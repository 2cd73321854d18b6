//! The state enum, and the closures that advance and compare it.
//!
//! The enum is generic over the type of each kept local, and rustc infers those from the closure
//! that advances it. That is why locals need no annotations.

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::{Ident, Pat, Type};

use super::bounds::into_scenario;
use super::key::Keys;
use super::layout::{Layout, enum_name, slot};
use super::saving::{self, Listing};
use super::state::{Body, type_witness};
use super::{Runtime, code};
use crate::diagnostics::Warning;
use crate::lower::flow::BindingId;
use crate::lower::tree::Point;
use crate::lower::{Plan, callee_type, generated_at};
use crate::syntax::{LabelKind, Scenario, mentions, same_name};

pub fn machine(
    scenario: &Scenario,
    plan: &Plan,
    warnings: &[Warning],
    is_listed: bool,
    runtime: &Runtime,
) -> TokenStream {
    let tied = runtime.saves.then(|| saving::tie_labels(scenario));
    let (layout, name) = (Layout { plan }, scenario.signature.ident.span());
    let body = Body::new(
        tied.as_ref().unwrap_or(scenario),
        plan,
        &layout,
        runtime.saves,
    );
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
    let keys = Keys::new(scenario, &layout, runtime.saves).all();
    let (items, allowed) = (&plan.tree.items, &plan.tree.allowed);
    // A description needs it sooner.
    let mut definition = Some(super::definition::definition(scenario, plan));
    let (warnings, finish) = (
        warnings.iter().map(warning),
        into_scenario(&layout, scenario, definition.take_if(|_| !runtime.saves)),
    );
    let closure = |parameter: &str, code: TokenStream| {
        let parameter = hidden_at(parameter, name);
        let slots = slots.iter().map(|slot| hidden_at(&slot.to_string(), name));
        quote_spanned!(generated_at(name)=> |(#(#slots,)*), #parameter| -> () { #code })
    };
    let callees = (0..scenario.yields.len())
        .filter(|site| scenario.yields[*site].has(LabelKind::From))
        .filter(|site| plan.state_at(Point::At(plan.sites[*site].next())).is_some())
        .map(callee_type);
    let advance = code!(#(#witnesses)* #(let #callees = __sbp::TypeOf::unknown();)* #(#advance)*);
    let advance = match runtime.saves {
        true => saving::label_types(scenario, advance),
        false => advance,
    };
    let advance = match &scenario.output {
        Some(output) => closure("__resumption", giving(output, advance)),
        None => closure("__resumption", advance),
    };
    let write_key = closure("__key", keys);
    let mut start = code!((#start(#(#arguments),*), #(#others,)*));
    if is_listed {
        let blanks = slots
            .iter()
            .map(|_| code!(::core::default::Default::default()));
        start = Listing(scenario).start(start, code!((#(#blanks,)*)));
    }
    let described = (runtime.saves).then(|| saving::description(scenario, &layout, is_listed));
    let machine = code! {
        #(#warnings)*
        #(#enums)*
        #definition
        let __start = #start;
        #(#allowed)*
        // These misjudge a body that they see in pieces.
        #[allow(clippy::collection_is_never_read, clippy::many_single_char_names)]
        #[allow(clippy::needless_continue, clippy::semicolon_if_nothing_returned)]
        let __machine = {
            #(#items)*
            __sbp::Machine::new(__start, #advance, #write_key, __sbp::instance(|| ()))
        };
        #described
    };
    match (runtime.saves, is_listed) {
        (true, true) => Listing(scenario).around(code!(#machine #finish)),
        (true, false) => code!(#machine __sbp::saving::remember(#finish)),
        (false, _) => code!(#machine #finish),
    }
}

/// In an async block, `return` and `?` mean what they do in a function, also from inside another
/// macro, and yet a yield can leave it with no value. It is polled once.
fn giving(output: &Type, advance: TokenStream) -> TokenStream {
    code! {
        let __given = __sbp::poll_once(async {
            if false {
                return __sbp::any_value::<#output>();
            }
            '__state: { #advance }
            ::core::future::pending().await
        });
        __resumption.give(__given);
    }
}

fn hidden_at(name: &str, blamed: Span) -> Ident {
    Ident::new(name, generated_at(blamed))
}

fn witness(scenario: &Scenario, plan: &Plan, id: BindingId) -> TokenStream {
    let (binding, name) = (plan.flow.binding(id), type_witness(id));
    // A parameter whose first value is never read reaches no state that could show its type.
    let declared = scenario.parameters().find(|parameter| {
        matches!(&*parameter.pat, Pat::Ident(it) if binding.step.is_none() && same_name(&it.ident, &binding.name))
            && mentions(quote::ToTokens::to_token_stream(&parameter.ty), &["impl"]).is_none()
    });
    let ty = declared.map(|parameter| &parameter.ty).into_iter();
    code!(let #name = __sbp::TypeOf #(::<#ty>)*::unknown();)
}

/// Stable Rust lets a macro warn only by using something that is deprecated.
fn warning(warning: &Warning) -> TokenStream {
    let (name, message) = (
        Ident::new(warning.name, Span::mixed_site()),
        &warning.message,
    );
    let used = Ident::new(warning.name, warning.at);
    let call = quote_spanned!(warning.at=> #used!(););
    code!({
        #[deprecated = #message]
        macro_rules! #name { () => {}; }
        #call
    })
}
