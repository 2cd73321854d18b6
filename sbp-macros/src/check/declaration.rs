//! Sorts and ranges.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Data, Expr, GenericArgument, Ident, PathArguments, Type};

use crate::diagnostics::Errors;
use crate::syntax::{Bounds, Derived, Literal, Variable, source};

const SORTS: &str = "the sorts are `Bool`, `Int`, `Real`, `bool`, the integers, `f64`, `String`, \
                     types that derive `Sort`, `Option`s and arrays";

/// A sort that has been reported is left as `Type::Verbatim`, with the name of the one meant.
pub fn check_variable(variable: &mut Variable, errors: &mut Errors) {
    check_sort(variable, errors);
    let name = variable.name.to_string();
    check_range(&mut variable.range, &variable.sort, &name, errors);
    if matches!(variable.sort, Type::Verbatim(_)) {
        (variable.range, variable.decimals) = (None, None);
    }
}

fn check_sort(variable: &mut Variable, errors: &mut Errors) {
    let written = source::text(&variable.sort);
    let inner = written.trim_start_matches("Var<").trim_end_matches('>');
    let is_misnamed = written.starts_with(char::is_lowercase) || written.starts_with("Var<");
    let meant = match &*inner.to_lowercase() {
        "bool" if written != "bool" && is_misnamed => "Bool",
        "int" if is_misnamed => "Int",
        "f32" | "real" if is_misnamed => "Real",
        _ => "",
    };
    let before = errors.len();
    let mut report = |help: &str| {
        errors.report(&variable.sort, format!("`{written}` is not a sort"), help);
    };
    match &variable.sort {
        _ if !meant.is_empty() => report(&format!("write `{meant}`")),
        _ if written.starts_with("Var<") => {
            report(&format!("write `{}`", &written[4..written.len() - 1]))
        }
        _ if written.starts_with("Vec<") => {
            report(
                "write an array, as in `[Int; 9]`, or make variables at run time with `Var::new`",
            );
        }
        _ if ["Bool", "Int", "Real"].contains(&&*variable.sort_name()) => {}
        sort => check_type(sort, errors),
    }
    if errors.len() > before {
        variable.sort = Type::Verbatim(match meant {
            "" => TokenStream::new(),
            _ => Ident::new(meant, variable.name.span()).into_token_stream(),
        });
    }
}

/// The type in an `Option` or an array, at any depth.
fn innermost(ty: &Type) -> &Type {
    match ty {
        Type::Array(array) => innermost(&array.elem),
        Type::Group(inner) => innermost(&inner.elem),
        Type::Paren(inner) => innermost(&inner.elem),
        _ if last_word(ty) == "Option"
            && let [only] = arguments(ty)[..] =>
        {
            innermost(only)
        }
        _ => ty,
    }
}

fn last_word(ty: &Type) -> String {
    match ty {
        Type::Path(path) if let Some(last) = path.path.segments.last() => last.ident.to_string(),
        _ => String::new(),
    }
}

fn arguments(ty: &Type) -> Vec<&Type> {
    let Type::Path(path) = ty else {
        return Vec::new();
    };
    let Some(PathArguments::AngleBracketed(list)) =
        path.path.segments.last().map(|it| &it.arguments)
    else {
        return Vec::new();
    };
    let types = list.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    types.collect()
}

/// Reports a type of Rust values that is plainly no sort. rustc reports the others.
fn check_type(ty: &Type, errors: &mut Errors) {
    let ty = innermost(ty);
    let written = source::text(ty);
    let rust_type = match &*written {
        "Bool" => "bool",
        "Int" => "i64",
        "Real" => "f64",
        _ => "",
    };
    let help = match ty {
        _ if !rust_type.is_empty() => {
            let problem = format!("`{written}` is only the sort of a whole variable");
            return errors.report(ty, problem, format!("write `{rust_type}`"));
        }
        _ if written == "f32" => "write `f64`",
        _ if written.starts_with("Vec<") => {
            "a sort has a fixed size: write an array, as in `[u8; 4]`"
        }
        Type::Reference(reference) if last_word(&reference.elem) == "str" => "write `String`",
        Type::Tuple(_) => "declare a struct that derives `Sort`",
        Type::Path(_) | Type::Macro(_) | Type::Verbatim(_) => return,
        _ => SORTS,
    };
    errors.report(ty, format!("`{written}` is not a sort"), help);
}

/// A range that is reported is removed.
fn check_range(range: &mut Option<Expr>, sort: &Type, name: &str, errors: &mut Errors) {
    let before = errors.len();
    if let Some(range) = range {
        report_range(range, &last_word(innermost(sort)), name, errors);
    }
    if errors.len() > before {
        *range = None;
    }
}

fn report_range(range: &Expr, sort: &str, name: &str, errors: &mut Errors) {
    if matches!(sort, "Bool" | "bool") {
        let help = "remove the range, or make the variable an `Int`";
        return errors.report(range, format!("a `{sort}` cannot have a range"), help);
    }
    let Some(bounds) = Bounds::of(range) else {
        return;
    };
    let is_float = |bound: &&Expr| Literal::of(bound).is_some_and(|it| it.is_float);
    let limits = integer_limits(sort);
    if (sort == "Int" || limits.is_some())
        && let Some(bound) = bounds.lower.into_iter().chain(bounds.upper).find(is_float)
    {
        let (integer, real) = match sort {
            "Int" => ("an `Int`", "a `Real`"),
            _ => ("an integer", "an `f64`"),
        };
        let help = format!("write an integer, or make `{name}` {real}");
        return errors.report(
            bound,
            format!("{integer} cannot have a fractional bound"),
            help,
        );
    }
    let [from, to] = [bounds.lower, bounds.upper].map(|it| Some(Literal::of(it?)?.value));
    if let Some((least, most)) = limits
        && (from.is_some_and(|from| from > most) || to.is_some_and(|to| to < least))
    {
        let problem = format!("no `{sort}` is in this range");
        return errors.report(range, problem, "change the range, or use a wider type");
    }
    let Some((from, to)) = from.zip(to) else {
        return;
    };
    let (lower, upper) = (source::text(bounds.lower), source::text(bounds.upper));
    let help = if from > to {
        format!("the lower bound comes first: `{upper}..={lower}`")
    } else if from == to && !bounds.closed {
        format!("`..` leaves out the upper bound, and `{lower}..={upper}` takes it in")
    } else {
        return;
    };
    errors.report(range, "this range is empty", help);
}

/// The least and the greatest value of a Rust integer type, near enough for any literal.
fn integer_limits(sort: &str) -> Option<(f64, f64)> {
    let bits = match sort.strip_prefix(['i', 'u'])? {
        "size" => 64,
        bits => bits.parse().ok()?,
    };
    let count = 2f64.powi(bits);
    Some(match sort.starts_with('u') {
        true => (0.0, count - 1.0),
        false => (-count / 2.0, count / 2.0 - 1.0),
    })
}

pub fn check_derived(sort: &mut Derived, errors: &mut Errors) {
    let Derived { item, cases } = sort;
    if matches!(item.data, Data::Union(_)) {
        return errors.report(&item.ident, "a union cannot be a sort", "write an enum");
    }
    if !item.generics.params.is_empty() {
        let help = "remove the parameters";
        return errors.report(&item.generics, "a sort cannot be generic", help);
    }
    if cases.is_empty() {
        let help = "every event gives the variable a value, so there must be one to give";
        return errors.report(&item.ident, "a sort needs at least one variant", help);
    }
    for field in cases.iter_mut().flat_map(|case| &mut case.fields) {
        if contains(&field.sort, &item.ident) {
            errors.report(
                &field.sort,
                format!(
                    "a sort cannot be recursive, and this field has a `{}` in it",
                    item.ident
                ),
                "a sort has a fixed size: keep the items in an array of `Option`s",
            );
        } else {
            check_type(&field.sort, errors);
        }
        let name = field.name();
        check_range(&mut field.range, &field.sort, &name, errors);
    }
}

/// A path of several words may name another type.
fn contains(ty: &Type, name: &Ident) -> bool {
    let ty = innermost(ty);
    matches!(ty, Type::Path(it) if it.path.is_ident(name) || it.path.is_ident("Self"))
        || arguments(ty).into_iter().any(|it| contains(it, name))
}
