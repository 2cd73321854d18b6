//! The static that a variable becomes.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::ext::IdentExt;
use syn::{Expr, Lit, Type};

use super::{Runtime, code, location};
use crate::diagnostics::Errors;
use crate::lower::generated_at;
use crate::syntax::{Bounds, Variable, all_operands, source};

pub fn variable(variable: &Variable, errors: &Errors, runtime: &Runtime) -> TokenStream {
    let Variable {
        attrs,
        vis,
        keyword,
        name,
        shape,
        is_input,
        is_posted,
        semicolon,
        ..
    } = variable;
    let path = runtime.path(Span::mixed_site());
    let sort = match &variable.sort {
        // The scenarios that name it are not compiled, so any sort will do.
        _ if variable.is_sortless() => code!(#path::Int),
        Type::Verbatim(meant) => code!(#path::#meant),
        written => written.to_token_stream(),
    };
    let ty = shape
        .iter()
        .rfold(code!(#path::Var<#sort>), |ty, length| code!([#ty; #length]));

    let first = code!(#path::Var::declared(&__DECLARATION, 0));
    let value = if shape.is_empty() {
        first
    } else {
        let array = shape.iter().fold(first, |element, _| code!([#element; _]));
        let flattened = shape[1..].iter().map(|_| code!(.as_flattened_mut()));
        code! {
            let mut __elements: #ty = #array;
            __sbp::number_elements(__elements.as_mut_slice() #(#flattened)*, &__DECLARATION);
            __elements
        }
    };
    let (text, location, import) = (
        name.unraw().to_string(),
        location(name.span()),
        runtime.import(),
    );
    let not_empty = assert_not_empty(variable.range.as_ref(), &name.to_string());
    let range = range(variable.range.as_ref(), &sort);
    let at_sort = source::extent(&variable.sort).0;
    let shape_of_sort = quote_spanned!(at_sort=> <#sort as __sbp::Declarable>::SHAPE);
    let checked = refuse_too_large(shape_of_sort, &variable.sort);
    let registered = super::saving::register(runtime, code!(Variable(&__DECLARATION)));
    let posted = is_posted.then(|| code!(.posted()));
    let decimals = variable.decimals.as_ref().map(|places| {
        let rounded = quote_spanned!(at_sort=> __sbp::decimals::<#sort>);
        // A constant may be of any integer type.
        code!(.decimals(#rounded({ const __PLACES: i128 = (#places) as i128; match __PLACES {
            0..=65535 => __PLACES as u16,
            _ => ::core::panic!("the number of decimal places must be from 0 to 65535"),
        }})))
    });
    code! {
        #(#attrs)*
        #[allow(non_upper_case_globals)]
        #vis #keyword #name: #ty = {
            #import
            #not_empty
            static __RANGE: __sbp::DeclaredRange = __sbp::DeclaredRange::new(|| #range);
            static __DECLARATION: __sbp::Declaration = __sbp::Declaration::new(
                #text,
                ::core::module_path!(),
                #location,
                #checked,
                &[#(#shape),*],
                #is_input,
                &__RANGE,
            ) #posted #decimals;
            #registered
            #value
        } #semicolon
        #errors
    }
}

/// `shape`, in a constant that fails to evaluate if the sort is too large.
pub(super) fn refuse_too_large(shape: TokenStream, blamed: impl ToTokens) -> TokenStream {
    let message = "this sort is too large: it has more than 4096 numbers, flags and strings";
    let fail = failure(message, blamed);
    code! {
        match #shape {
            __shape if __shape.is_too_large() => #fail,
            __shape => __shape,
        }
    }
}

fn failure(message: &str, blamed: impl ToTokens) -> TokenStream {
    let (first, last) = source::extent(blamed);
    let arguments = quote_spanned!(last=> (#message));
    quote_spanned!(first=> ::core::panic! #arguments)
}

pub(super) fn range(range: Option<&Expr>, sort: &TokenStream) -> TokenStream {
    let Some(range) = range else {
        return code!(__sbp::Range::full());
    };
    let Some(bounds) = Bounds::of(range) else {
        return quote_spanned!(source::extent(range).0=> __sbp::range_of::<#sort, _>(#range));
    };
    let bound = |bound: Option<&Expr>, kind: TokenStream| match bound {
        None => code!(::core::ops::Bound::Unbounded),
        // Left to itself, an integer literal would be an `i32`.
        Some(bound) if is_untyped_integer(bound) => {
            code!(::core::ops::Bound::#kind(__sbp::limit::<#sort, i128>(#bound)))
        }
        Some(bound) => {
            let (first, _) = source::extent(bound);
            quote_spanned!(first=> ::core::ops::Bound::#kind(__sbp::limit::<#sort, _>(#bound)))
        }
    };
    let lower = bound(bounds.lower, code!(Included));
    let upper = bound(
        bounds.upper,
        if bounds.closed {
            code!(Included)
        } else {
            code!(Excluded)
        },
    );
    code!(__sbp::range::<#sort>(#lower, #upper))
}

/// Named constants have values only once rustc evaluates them.
pub(super) fn assert_not_empty(range: Option<&Expr>, name: &str) -> Option<TokenStream> {
    let bounds = Bounds::of(range?)?;
    let (lower, upper, closed) = (bounds.lower?, bounds.upper?, bounds.closed);
    let ends = [lower, upper];
    if !ends.into_iter().all(is_simple) || ends.into_iter().all(is_untyped_integer) {
        return None;
    }
    let fail = failure(&format!("the range of `{name}` is empty"), range);
    let (first, _) = source::extent(range);
    let [lower, upper] = ends.map(|bound| match is_untyped_integer(bound) {
        true => code!(::core::convert::identity::<i128>(#bound)),
        false => code!((#bound)),
    });
    Some(quote_spanned! {generated_at(first)=>
        const _: () = if __sbp::is_empty_range(#lower as f64, #upper as f64, #closed) { #fail };
    })
}

fn is_simple(bound: &Expr) -> bool {
    all_operands(bound, |operand| match operand {
        Expr::Lit(literal) => matches!(literal.lit, Lit::Int(_) | Lit::Float(_)),
        other => matches!(other, Expr::Path(_)),
    })
}

fn is_untyped_integer(bound: &Expr) -> bool {
    all_operands(bound, |operand| match operand {
        Expr::Lit(literal) => matches!(&literal.lit, Lit::Int(int) if int.suffix().is_empty()),
        _ => false,
    })
}
