//! The code that writes a state's locals to the verifier's key.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use syn::ext::IdentExt;

use super::code;
use super::layout::{Layout, field, slot};
use crate::lower::flow::BindingId;
use crate::syntax::source;

/// States that keep the same locals share an arm.
pub fn key(layout: &Layout, group: usize) -> TokenStream {
    let mut alike: BTreeMap<Vec<BindingId>, Vec<usize>> = BTreeMap::new();
    for (index, state) in layout.states(group) {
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
            states.iter().map(|it| layout.variant(*it)),
            code!((#(#fields),*)),
        );
        let probes = kept
            .iter()
            .zip(&fields)
            .map(|(id, field)| match layout.plan.loop_of(*id) {
                Some((pattern, items)) => {
                    let name = format!("for {} in {}", source::text(pattern), source::text(items));
                    code!(__sbp::for_loop(#field, #name))
                }
                None => {
                    let name = layout.plan.flow.binding(*id).name.unraw().to_string();
                    code!(__sbp::local(#field, #name))
                }
            });
        code!(#(#variants #pattern)|* => { #(#probes.write_to_key(__key);)* })
    });
    let slot = slot(group);
    code!(match #slot { #(#arms)* _ => {} })
}
