//! Whether two names are one to rustc. A local or a label that a `macro_rules!` declares is apart
//! from one of the same spelling that its caller passes in.

use proc_macro2::Span;
use syn::Ident;
use syn::ext::IdentExt;

pub fn same_name(a: &Ident, b: &Ident) -> bool {
    let name = a.unraw();
    name == b.unraw() && same_context(&name.to_string(), a.span(), b.span())
}

/// Whether `name` means the same local at both places.
///
/// A name that a procedural macro made up is not in the source. It usually has a context of its
/// own and no hygiene, so it is taken for any name of its spelling.
pub fn same_context(name: &str, a: Span, b: Span) -> bool {
    let is_written = |span: Span| {
        span.source_text().is_some_and(|text| {
            let is_template = text.ends_with(['"', '#']) && text.contains(name);
            is_template || text.trim_start_matches('\'').trim_start_matches("r#") == name
        })
    };
    context(a) == context(b) || !is_written(a) || !is_written(b)
}

/// Stable Rust shows a span's syntax context only in its `Debug` text, as in `#4 bytes(10..11)`.
fn context(span: Span) -> Option<u32> {
    let text = format!("{span:?}");
    text.strip_prefix('#')?.split(' ').next()?.parse().ok()
}
