//! What the runtime is told of a scenario's source.

use proc_macro2::{Literal, TokenStream};
use syn::Expr;
use syn::ext::IdentExt;

use super::{code, location};
use crate::lower::tree::{BlockId, Head, Position, Step};
use crate::lower::{Plan, Successors};
use crate::syntax::{LabelKind, Scenario, ungrouped};

pub fn definition(scenario: &Scenario, plan: &Plan) -> TokenStream {
    let sites = scenario.yields.iter().zip(&plan.sites).map(|(site, at)| {
        let next = match site.can_resume() {
            true => plan.successors(at.next()),
            false => Successors::default(),
        };
        let can_end = next.can_end || site.can_interrupt();
        let (location, next) = (location(site.keyword), indices(&next));
        let (text, binds_event) = (&site.text, site.gives_event && !site.has(LabelKind::From));
        let within = innermost_loop(plan, *at);
        code! {
            __sbp::Site {
                location: #location,
                text: #text,
                binds_event: #binds_event,
                within: __sbp::LoopKind::#within,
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

/// The `LoopKind` of the innermost loop around `at`.
fn innermost_loop(plan: &Plan, at: Position) -> TokenStream {
    let head = |at| match plan.tree.step(at)? {
        Step::Loop(_, head, _) => Some(head),
        _ => None,
    };
    let is_open = |items| matches!(ungrouped(items), Expr::Range(range) if range.end.is_none());
    match plan.tree.enclosing(at).find_map(head) {
        None => code!(None),
        Some(Head::For { items, .. }) if !is_open(items) => code!(Bounded),
        Some(_) => code!(Open),
    }
}

fn indices(successors: &Successors) -> TokenStream {
    let sites = successors
        .sites
        .iter()
        .map(|site| Literal::u32_suffixed(*site as u32));
    code!(&[#(#sites),*])
}
