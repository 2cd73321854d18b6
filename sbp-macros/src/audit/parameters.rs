//! Parameters that a scenario could not keep, whatever its caller passes.

use syn::punctuated::Punctuated;
use syn::{GenericParam, Generics, Ident, Pat, PatType, Token, Type, TypeParamBound};
use syn::{TypeReference, WherePredicate};

use crate::diagnostics::Errors;
use crate::lower::Plan;
use crate::syntax::{Scenario, same_name, source};
use crate::visitors::visit::{self, Visit};

/// Standard traits, each with those of `Clone + Send + 'static` that it implies.
const KNOWN_BOUNDS: [(&str, &str); 21] = [
    ("Clone", "Clone"),
    ("Copy", "Clone"),
    ("Send", "Send"),
    ("'static", "'static"),
    ("Any", "'static"),
    ("Sync", ""),
    ("Sized", ""),
    ("Debug", ""),
    ("Display", ""),
    ("Default", ""),
    ("PartialEq", ""),
    ("Eq", ""),
    ("PartialOrd", ""),
    ("Ord", ""),
    ("Hash", ""),
    ("Into", ""),
    ("AsRef", ""),
    ("Iterator", ""),
    ("IntoIterator", ""),
    ("Fn", ""),
    ("FnMut", ""),
];

pub(super) fn check_parameters(scenario: &Scenario, plan: &Plan, errors: &mut Errors) {
    let generics = &scenario.signature.generics;
    let mut reported = Vec::new();
    for parameter in scenario.parameters() {
        let Pat::Ident(pattern) = &*parameter.pat else {
            continue;
        };
        let mut kept = plan.states[0].kept.iter();
        if kept.any(|(id, _)| same_name(&plan.flow.binding(*id).name, &pattern.ident)) {
            check_reference(&pattern.ident, parameter, generics, errors);
            check_bounds(&parameter.ty, generics, &mut reported, errors);
        }
    }
}

/// rustc would suggest a trait of ours as the bound, and report a missing `'static` twice.
fn check_bounds<'a>(
    ty: &Type,
    generics: &'a Generics,
    reported: &mut Vec<&'a Ident>,
    errors: &mut Errors,
) {
    let (place, name, missing) = match ty {
        Type::ImplTrait(opaque) => (
            source::extent(ty).0,
            source::text(ty),
            missing_bounds([&opaque.bounds]),
        ),
        _ => {
            let mut parameters = generics.type_params();
            let Some(parameter) =
                parameters.find(|it| is_named(&it.ident, ty) && !reported.contains(&&it.ident))
            else {
                return;
            };
            let name = &parameter.ident;
            reported.push(name);
            let predicates = generics.where_clause.iter().flat_map(|it| &it.predicates);
            let further = predicates.filter_map(|predicate| match predicate {
                WherePredicate::Type(it) if is_named(name, &it.bounded_ty) => Some(&it.bounds),
                _ => None,
            });
            (
                name.span(),
                name.to_string(),
                missing_bounds(further.chain([&parameter.bounds])),
            )
        }
    };
    if !missing.is_empty() {
        errors.report_at(
            place,
            format!(
                "a scenario keeps its parameters, so `{name}` must be `Clone + Send + 'static`"
            ),
            format!("add `{}` to its bounds", missing.join(" + ")),
        );
    }
}

fn is_named(name: &Ident, ty: &Type) -> bool {
    matches!(ty, Type::Path(it) if it.qself.is_none() && it.path.is_ident(name))
}

/// Nothing is missing for certain beside a trait that we do not know, which may imply anything.
fn missing_bounds<'a>(
    lists: impl IntoIterator<Item = &'a Punctuated<TypeParamBound, Token![+]>>,
) -> Vec<&'static str> {
    let mut missing = vec!["Clone", "Send", "'static"];
    for bound in lists.into_iter().flatten() {
        let name = match bound {
            TypeParamBound::Trait(it) if let Some(last) = it.path.segments.last() => {
                last.ident.to_string()
            }
            other => source::text(other),
        };
        match KNOWN_BOUNDS.iter().find(|(known, _)| *known == name) {
            Some((_, implied)) => missing.retain(|bound| bound != implied),
            None => return Vec::new(),
        }
    }
    missing
}

fn check_reference(name: &Ident, parameter: &PatType, generics: &Generics, errors: &mut Errors) {
    let unbounded = generics
        .params
        .iter()
        .filter_map(|parameter| match parameter {
            GenericParam::Lifetime(it)
                if it.bounds.is_empty() && generics.where_clause.is_none() =>
            {
                Some(&it.lifetime.ident)
            }
            _ => None,
        });
    let short: Vec<_> = unbounded.collect();
    let mut finder = ShortBorrow {
        short: &short,
        found: None,
    };
    finder.visit_type(&parameter.ty);
    let Some(reference) = finder.found else {
        return;
    };
    let borrowed = source::text(&reference.elem);
    let owned = match &*reference.elem {
        Type::Slice(slice) => format!("Vec<{}>", source::text(&slice.elem)),
        _ if borrowed == "str" => "String".to_owned(),
        _ => borrowed.clone(),
    };
    errors.report(
        reference,
        format!("a scenario outlives its caller, so `{name}` cannot borrow from it"),
        match reference.mutability {
            None => format!("take `{owned}` or `&'static {borrowed}`"),
            Some(_) => format!("take `{owned}`, or share it in an `Arc<Mutex<{owned}>>`"),
        },
    );
}

struct ShortBorrow<'a> {
    short: &'a [&'a Ident],
    found: Option<&'a TypeReference>,
}

impl<'a> Visit<'a> for ShortBorrow<'a> {
    fn visit_type_reference(&mut self, reference: &'a TypeReference) {
        let lifetime = reference.lifetime.as_ref().map(|lifetime| &lifetime.ident);
        if lifetime.is_none_or(|name| name == "_" || self.short.contains(&name)) {
            self.found.get_or_insert(reference);
        }
        visit::visit_type_reference(self, reference);
    }

    // A function that takes a reference holds none.
    fn visit_type_fn_ptr(&mut self, _: &syn::TypeFnPtr) {}

    fn visit_type_param_bound(&mut self, _: &syn::TypeParamBound) {}
}
