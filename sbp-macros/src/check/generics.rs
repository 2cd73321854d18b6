//! `fn be<T: Sort>(v: Var<T>, it: T)`. A scenario keeps `it`, which must therefore be `Clone`.

use quote::ToTokens;
use syn::{FnArg, Ident, Signature, Type, TypePath, WherePredicate, parse_quote};

use crate::syntax::mentions;
use crate::visitors::visit::{self, Visit};

/// Adds the bound for each sort of which a parameter holds a value. `Sort` cannot imply it, since
/// a sort that is never kept need not have it.
pub fn imply_clone(signature: &mut Signature) {
    let mut held = Held::default();
    for input in &signature.inputs {
        if let FnArg::Typed(parameter) = input {
            held.visit_type(&parameter.ty);
        }
    }
    for path in held.0 {
        let name = &path.path.segments[0].ident;
        let bounds = bounds_of(name, signature);
        let has = |words: &[&str]| mentions(bounds.clone(), words).is_some();
        let is_written = path.path.segments.len() == 1 && has(&["Clone", "Copy"]);
        if has(&["Sort", "Numeric"]) && !is_written {
            let predicates = &mut signature.generics.make_where_clause().predicates;
            predicates.push(parse_quote!(#path: ::core::clone::Clone));
        }
    }
}

fn bounds_of(name: &Ident, signature: &Signature) -> proc_macro2::TokenStream {
    let generics = &signature.generics;
    let inline = generics.type_params().filter(|it| it.ident == *name);
    let clauses = generics.where_clause.iter().flat_map(|it| &it.predicates);
    let in_clauses = clauses.filter_map(|predicate| match predicate {
        WherePredicate::Type(it) if let Type::Path(bounded) = &it.bounded_ty => {
            bounded.path.is_ident(name).then_some(&it.bounds)
        }
        _ => None,
    });
    let bounds = inline.map(|it| &it.bounds).chain(in_clauses);
    bounds.map(ToTokens::to_token_stream).collect()
}

/// The types such as `T` and `T::Value` that a type owns values of.
#[derive(Default)]
struct Held(Vec<TypePath>);

impl Visit<'_> for Held {
    fn visit_type(&mut self, ty: &Type) {
        match ty {
            Type::Path(path)
                if path.qself.is_none()
                    && let Some(last) = path.path.segments.last() =>
            {
                let is_new = |it: &TypePath| {
                    it.to_token_stream().to_string() != ty.to_token_stream().to_string()
                };
                if last.ident == "Option" || last.ident == "Vec" {
                    visit::visit_type(self, ty);
                } else if last.arguments.is_none() && self.0.iter().all(is_new) {
                    self.0.push(path.clone());
                }
            }
            Type::Array(_) | Type::Tuple(_) | Type::Group(_) | Type::Paren(_) => {
                visit::visit_type(self, ty);
            }
            _ => {}
        }
    }
}
