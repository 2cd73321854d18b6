//! A yield's labels, as calls on the runtime's `Labels`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::Expr;

use super::{View, code, formula};
use crate::lower::hidden;
use crate::syntax::PLACEHOLDER;
use crate::syntax::{Label, LabelKind, Role, Yield};

pub fn chain(site: &Yield, view: View) -> TokenStream {
    let placeholder = hidden(PLACEHOLDER);
    if site.labels.is_empty() && view == View::Editor {
        return code!(.#placeholder);
    }
    let shown = site
        .labels
        .iter()
        .filter(|label| label.kind.is_some() || view == View::Editor);
    shown.map(|label| call(label, view)).collect()
}

fn call(label: &Label, view: View) -> TokenStream {
    let (name, kind) = (&label.name, LabelKind::named(&label.name));
    if kind.is_none() && label.arguments.is_empty() {
        return code!(.#name);
    }
    let roles = kind.map_or(&[][..], LabelKind::roles);
    let argument = |(index, argument): (usize, &Expr)| match roles.get(index) {
        Some(Role::Formula) => formula::reference(argument, view),
        Some(Role::Weight) => formula::borrowed(argument, view),
        Some(Role::Items) => formula::items(argument, view),
        Some(Role::Rust) | None => argument.to_token_stream(),
    };
    let mut arguments: Vec<_> = label.arguments.iter().enumerate().map(argument).collect();
    match (kind, arguments.len()) {
        (Some(LabelKind::Soft), 1) => arguments.push(code!(&1u8)),
        (_, 0) if !roles.is_empty() => {
            let placeholder = hidden(PLACEHOLDER);
            arguments.push(code!(&#placeholder));
        }
        _ => {}
    }
    // rustc points at an argument only if it comes from the same expansion as the method's name.
    let (mut name, span) = (name.clone(), view.span(name.span()));
    if view == View::Compiler {
        name.set_span(span);
    }
    quote_spanned!(span=> .#name(#(#arguments),*))
}
