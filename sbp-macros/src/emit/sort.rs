//! `#[derive(Sort)]`.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::ext::IdentExt;
use syn::{Ident, Member};

use super::variable::{assert_not_empty, range, refuse_too_large};
use super::{Runtime, code};
use crate::diagnostics::Errors;
use crate::syntax::{Case, Derived, Field, source};

/// A type that is unfit still gets the traits, or each use of it would be another error.
pub fn sort(sort: &Derived, errors: &Errors, runtime: &Runtime) -> TokenStream {
    let (name, import) = (&sort.item.ident, runtime.import());
    let path = runtime.path(Span::mixed_site());
    let mut generics = sort.item.generics.clone();
    let is_generic = !generics.params.is_empty();
    if is_generic {
        let bounds = &mut generics.make_where_clause().predicates;
        bounds.push(syn::parse_quote!(Self: 'static));
    }
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let this = code!(#name #arguments #bounds);
    let mut mixed = generics.clone();
    (mixed.params).push(syn::parse_quote!(__Other: __sbp::Symbolic + ?::core::marker::Sized));
    let (with_other, ..) = mixed.split_for_impl();

    let emitter = Emitter { sort };
    let [constants, encode, decode] = match errors.is_empty() {
        true => [emitter.constants(), emitter.encode(), emitter.decode()],
        false => [
            code!(
                const __SHAPE: &__sbp::Shape = &__sbp::Shape::Text;
            ),
            code!(__sbp::never()),
            code!(__sbp::never()),
        ],
    };
    let fields = sort.as_struct().filter(|_| !is_generic);
    let binding = match fields {
        Some(_) => code!(__sbp::View),
        None => code!(#path::Formula),
    };
    let product = fields.map(|fields| emitter.product(fields));
    let registered = super::saving::register(runtime, code!(Sort(__SHAPE)));
    let is_fieldless = (sort.cases.iter()).all(|it| it.variant.is_some() && it.fields.is_empty());
    let fieldless = is_fieldless.then(|| code!(impl #parameters __sbp::Fieldless for #this {}));
    let encoding = (!emitter.is_scalar()).then(|| {
        code! {
            #[inline]
            fn encoding(&self) -> ::core::option::Option<__sbp::Encoding> {
                ::core::option::Option::Some(__sbp::Encoding::of(self))
            }
        }
    });
    code! {
        #errors
        #[allow(deprecated)]
        const _: () = {
            #import
            #constants
            #product
            #registered

            #[automatically_derived]
            impl #parameters #path::Sort for #this {
                type Value = Self;
                type Binding = #binding<Self>;
                const SHAPE: &'static __sbp::Shape = __SHAPE;

                #[inline]
                fn encode_leaves(&self, __leaves: &mut impl __sbp::Encoder) {
                    #encode
                }

                #[inline]
                fn decode_leaves(__leaves: &mut __sbp::Leaves<'_>) -> ::core::option::Option<Self> {
                    #decode
                }
            }

            #[automatically_derived]
            impl #parameters __sbp::Operand for #this {
                type Sort = Self;
                type Truth = ::core::primitive::bool;

                #[inline]
                fn expr(&self) -> __sbp::Expr {
                    __sbp::Expr::of(self)
                }

                #encoding
            }

            #[automatically_derived]
            impl #with_other __sbp::Mixed<__Other> for #this {}

            #[automatically_derived]
            impl #parameters __sbp::Derived for #this {}
            #fieldless

            #[automatically_derived]
            impl #parameters __sbp::Exact for #this {
                #[inline]
                fn write_exactly(&self, __key: &mut __sbp::StateKey) {
                    #path::Sort::encode_leaves(self, __key);
                }
            }
        };
    }
}

struct Emitter<'a> {
    sort: &'a Derived,
}

impl Emitter<'_> {
    /// Whether it is an enum with no fields.
    fn is_scalar(&self) -> bool {
        (self.sort.cases.iter()).all(|case| case.variant.is_some() && case.fields.is_empty())
    }

    /// Each use is written alike, so that rustc reports a field that is no sort only once.
    fn as_sort(&self, field: &Field) -> TokenStream {
        let (sort, span) = (&field.sort, source::extent(&field.sort).0);
        quote_spanned!(span=> <#sort as __sbp::Declarable>)
    }

    fn constants(&self) -> TokenStream {
        let Derived { item, cases } = self.sort;
        let name = item.ident.unraw().to_string();
        let fields = cases.iter().map(|case| {
            let fields = case.fields.iter().map(|field| {
                let (name, sort) = (field.name(), self.as_sort(field));
                let range = range(field.range.as_ref(), &field.sort.to_token_stream());
                code!(__sbp::Field { name: #name, shape: #sort::SHAPE, range: || #range })
            });
            code!(&[#(#fields),*])
        });
        let names = (cases.iter()).filter_map(|it| Some(it.variant.as_ref()?.unraw().to_string()));
        let variants = self.sort.as_struct().is_none().then(|| {
            code! {
                const __VARIANTS: &__sbp::Variants =
                    &__sbp::Variants { name: #name, names: &[#(#names),*] };
            }
        });
        let shape = match variants {
            None => code!(Struct(#name, #(#fields)*)),
            _ if self.is_scalar() => {
                code!(Scalar(__sbp::Kind::Enum(__VARIANTS), __sbp::Range::full))
            }
            _ => code!(Enum(__VARIANTS, &[#(#fields),*])),
        };
        let not_empty = (cases.iter().flat_map(|case| &case.fields))
            .map(|field| assert_not_empty(field.range.as_ref(), &field.name()));
        let checked = refuse_too_large(code!(__UNCHECKED), &item.ident);
        code! {
            #variants
            #(#not_empty)*
            const __UNCHECKED: &__sbp::Shape = &__sbp::Shape::#shape;
            const __SHAPE: &__sbp::Shape = #checked;
        }
    }

    fn encode(&self) -> TokenStream {
        let arms = self.sort.cases.iter().enumerate().map(|(index, case)| {
            let (path, members) = constructor(case);
            let names: Vec<_> = (0..members.len()).map(local).collect();
            let sorts = case.fields.iter().map(|field| self.as_sort(field));
            let tag = case.variant.as_ref().map(|_| {
                code!(__sbp::Encoder::constant(__leaves, __sbp::Expr::Variant(__VARIANTS, #index));)
            });
            code! {
                #path { #(#members: #names),* } => {
                    #tag
                    #(#sorts::encode(#names, __leaves);)*
                }
            }
        });
        code!(match self { #(#arms)* })
    }

    fn decode(&self) -> TokenStream {
        let values = self.sort.cases.iter().map(|case| {
            let (path, members) = constructor(case);
            let sorts = case.fields.iter().map(|field| self.as_sort(field));
            code!(::core::option::Option::Some(#path { #(#members: #sorts::decode(__leaves)?),* }))
        });
        if self.sort.as_struct().is_some() {
            return values.collect();
        }
        let indices = 0..self.sort.cases.len();
        code! {
            match __sbp::variant_index(__leaves)? {
                #(#indices => #values,)*
                _ => ::core::option::Option::None,
            }
        }
    }

    /// A struct with the same fields, each a variable or a term.
    fn product(&self, fields: &[Field]) -> TokenStream {
        let (name, vis) = (&self.sort.item.ident, &self.sort.item.vis);
        let parts = format_ident!("__FieldsOf{}", name, span = Span::mixed_site());
        let declared = fields.iter().map(
            |Field {
                 vis, member, sort, ..
             }| match member {
                Member::Named(name) => code!(#vis #name: __H::Of<#sort>,),
                Member::Unnamed(_) => code!(#vis __H::Of<#sort>,),
            },
        );
        let (members, indices) = (fields.iter().map(|field| &field.member), 0..fields.len());
        let body = match fields.first().map(|field| &field.member) {
            None => return TokenStream::new(),
            Some(Member::Named(_)) => code!({ #(#declared)* }),
            Some(Member::Unnamed(_)) => code!((#(#declared)*);),
        };
        code! {
            #[allow(dead_code, non_snake_case)]
            #vis struct #parts<__H: __sbp::Holder> #body

            #[automatically_derived]
            impl __sbp::Product for #name {
                type Parts<__H: __sbp::Holder> = #parts<__H>;

                fn parts<__H: __sbp::Holder>(__whole: &__sbp::Expr) -> #parts<__H> {
                    #parts { #(#members: __H::part(__whole, #indices)),* }
                }
            }
        }
    }
}

fn constructor(case: &Case) -> (TokenStream, Vec<&Member>) {
    let variant = case.variant.iter();
    let members = case.fields.iter().map(|field| &field.member);
    (code!(Self #(::#variant)*), members.collect())
}

fn local(index: usize) -> Ident {
    format_ident!("__field{index}", span = Span::mixed_site())
}
