//! What the runtime is told of a scenario's source.

use proc_macro2::{Literal, TokenStream};
use syn::ext::IdentExt;

use super::{code, location};
use crate::lower::tree::BlockId;
use crate::lower::{Plan, Successors};
use crate::syntax::{LabelKind, Scenario};

pub fn definition(scenario: &Scenario, plan: &Plan) -> TokenStream {
    let sites = scenario.yields.iter().zip(&plan.sites).map(|(site, at)| {
        let next = match site.can_resume() {
            true => plan.successors(at.next()),
            false => Successors::default(),
        };
        let can_end = next.can_end || site.can_interrupt();
        let (location, next) = (location(site.keyword), indices(&next));
        let (text, binds_event) = (&site.text, site.gives_event && !site.has(LabelKind::From));
        code! {
            __sbp::Site {
                location: #location,
                text: #text,
                binds_event: #binds_event,
                next: #next,
                can_end: #can_end,
            }
        }
    });
    let name = &scenario.signature.ident;
    let (location, name) = (location(name.span()), name.unraw().to_string());
    let first = plan.successors(BlockId::ROOT.start());
    let (can_end, first) = (first.can_end, indices(&first));
    code! {
        static __DEFINITION: __sbp::Definition = __sbp::Definition {
            name: #name,
            location: #location,
            sites: &[#(#sites),*],
            first: #first,
            can_end: #can_end,
        };
    }
}

fn indices(successors: &Successors) -> TokenStream {
    let sites = successors
        .sites
        .iter()
        .map(|site| Literal::u32_suffixed(*site as u32));
    code!(&[#(#sites),*])
}
