//! Sorts and ranges.

use proc_macro2::TokenStream;
use syn::{Data, DeriveInput, Fields, Ident, Type};

use crate::diagnostics::Errors;
use crate::syntax::{Literal, Variable, source};

/// A sort that has been reported is left as `Type::Verbatim`, with the name of the one meant.
pub fn check_variable(variable: &mut Variable, errors: &mut Errors) {
    check_sort(variable, errors);
    let before = errors.len();
    check_range(variable, errors);
    if errors.len() > before || matches!(variable.sort, Type::Verbatim(_)) {
        variable.range = None;
    }
}

fn check_sort(variable: &mut Variable, errors: &mut Errors) {
    let written = source::text(&variable.sort);
    let meant = match &*written
        .trim_start_matches("Var<")
        .trim_end_matches('>')
        .to_lowercase()
    {
        "bool" => "Bool",
        "i8" | "i16" | "i32" | "i64" | "i128" | "isize" | "int" => "Int",
        "u8" | "u16" | "u32" | "u64" | "u128" | "usize" => "Int",
        "f32" | "f64" | "real" => "Real",
        _ => "",
    };
    let is_primitive = written.starts_with(char::is_lowercase) || written.starts_with("Var<");
    let help = match &variable.sort {
        Type::Path(_) if is_primitive && !meant.is_empty() => format!("write `{meant}`"),
        Type::Path(_) if written.starts_with("Vec<") => {
            "write an array, as in `[Int; 9]`, or make variables at run time with `Var::new`".into()
        }
        Type::Path(_) | Type::Macro(_) | Type::Verbatim(_) => return,
        _ => "the sorts are `Bool`, `Int`, `Real` and enums that derive `Sort`".into(),
    };
    errors.report(&variable.sort, format!("`{written}` is not a sort"), help);
    variable.sort = Type::Verbatim(match meant {
        "" => TokenStream::new(),
        _ => quote::ToTokens::into_token_stream(Ident::new(meant, variable.name.span())),
    });
}

fn check_range(variable: &Variable, errors: &mut Errors) {
    let Some(range) = &variable.range else { return };
    let sort = variable.sort_name();
    if sort == "Bool" {
        let help = "remove the range, or make the variable an `Int`";
        return errors.report(range, "a `Bool` cannot have a range", help);
    }
    let Some(bounds) = variable.bounds() else {
        return;
    };
    let is_float = |bound: &&syn::Expr| Literal::of(bound).is_some_and(|it| it.is_float);
    if sort == "Int"
        && let Some(bound) = bounds.lower.into_iter().chain(bounds.upper).find(is_float)
    {
        let help = format!("write an integer, or make `{}` a `Real`", variable.name);
        return errors.report(bound, "an `Int` cannot have a fractional bound", help);
    }
    let Some((lower, upper)) = bounds.lower.zip(bounds.upper) else {
        return;
    };
    let Some((from, to)) = Literal::of(lower).zip(Literal::of(upper)) else {
        return;
    };
    let (lower, upper) = (source::text(lower), source::text(upper));
    let help = if from.value > to.value {
        format!("the lower bound comes first: `{upper}..={lower}`")
    } else if from.value == to.value && !bounds.closed {
        format!("`..` leaves out the upper bound, and `{lower}..={upper}` takes it in")
    } else {
        return;
    };
    errors.report(range, "this range is empty", help);
}

/// The variants of an enum that can be a sort.
pub fn check_enumeration(item: &DeriveInput, errors: &mut Errors) -> Option<Vec<Ident>> {
    let Data::Enum(data) = &item.data else {
        let help = "declare a variable for each field instead";
        errors.report(&item.ident, "only an enum can be a sort", help);
        return None;
    };
    if !item.generics.params.is_empty() {
        errors.report(
            &item.generics,
            "a sort cannot be generic",
            "remove the parameters",
        );
    } else if data.variants.is_empty() {
        let help = "every event gives the variable a value, so there must be one to give";
        errors.report(&item.ident, "a sort needs at least one variant", help);
    } else {
        for variant in data
            .variants
            .iter()
            .filter(|it| !matches!(it.fields, Fields::Unit))
        {
            let help = "remove them, and declare a variable of its own for each";
            errors.report(
                &variant.fields,
                "a variant of a sort cannot have fields",
                help,
            );
        }
    }
    errors
        .is_empty()
        .then(|| data.variants.iter().map(|it| it.ident.clone()).collect())
}
