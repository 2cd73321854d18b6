//! `match`, `matches!` and `if let` in a formula.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Expr, ExprGroup, ExprMatch, Lit, Macro, Pat, PatIdent, RangeLimits, Token, parse_quote};

use super::derived::member_name;
use super::tokens::{is_parentheses, is_symbol, is_word};
use super::{macro_name, ungrouped};
use crate::visitors::visit::{self, Visit};
use crate::visitors::visit_mut::{self, VisitMut};

/// What is tested, and the arms that test it.
pub struct Matching {
    pub keyword: Span,
    pub subject: Expr,
    pub arms: Vec<Arm>,
}

#[derive(Clone)]
pub struct Arm {
    pub pattern: Pat,
    pub guard: Option<Expr>,
    /// `None` in `matches!`.
    pub body: Option<Expr>,
}

impl Arm {
    fn new(pattern: &Pat, body: Option<&Expr>) -> Self {
        let (pattern, guard) = match pattern {
            Pat::Guard(guarded) => (&*guarded.pat, Some(&*guarded.guard)),
            _ => (pattern, None),
        };
        Self {
            pattern: pattern.clone(),
            guard: guard.cloned(),
            body: body.cloned(),
        }
    }
}

impl Matching {
    pub fn of_match(choice: &ExprMatch) -> Option<Self> {
        let arms = choice.arms.iter();
        let is_plain = choice.arms.is_empty() || arms.clone().any(|arm| !arm.attrs.is_empty());
        (!is_plain).then(|| Self {
            keyword: choice.match_token.span,
            subject: (*choice.expr).clone(),
            arms: arms
                .map(|arm| Arm::new(&arm.pat, Some(&arm.body)))
                .collect(),
        })
    }

    pub fn of_macro(call: &Macro) -> Option<Self> {
        let arguments = |input: ParseStream| {
            let (subject, _) = (input.parse()?, input.parse::<Token![,]>()?);
            let mut arm = Arm::new(&Pat::parse_multi_with_leading_vert(input)?, None);
            if input.parse::<Option<Token![if]>>()?.is_some() {
                arm.guard = Some(input.parse()?);
            }
            input.parse::<Option<Token![,]>>()?;
            Ok(Self {
                keyword: call.bang_token.span,
                subject,
                arms: vec![arm],
            })
        };
        (macro_name(call) == "matches").then(|| call.parse_body_with(arguments).ok())?
    }

    pub fn of_let(test: &syn::ExprLet) -> Self {
        Self {
            keyword: test.let_token.span,
            subject: (*test.expr).clone(),
            arms: vec![Arm::new(&test.pat, None)],
        }
    }

    /// Lets `visit` change the subject and the guard of a `matches!`.
    pub fn edit_macro(call: &mut Macro, mut visit: impl FnMut(&mut Expr)) {
        let Some(Self {
            mut subject,
            mut arms,
            ..
        }) = Self::of_macro(call)
        else {
            return;
        };
        let Arm { pattern, guard, .. } = &mut arms[0];
        visit(&mut subject);
        guard.iter_mut().for_each(visit);
        let guard = guard.iter();
        call.tokens = quote::quote!(#subject, #pattern #(if #guard)*);
    }

    /// Each element of a tuple is tested by itself, since some may be variables and some not.
    pub fn subjects(&self) -> Vec<&Expr> {
        match ungrouped(&self.subject) {
            Expr::Tuple(tuple) if !tuple.elems.is_empty() => tuple.elems.iter().collect(),
            _ => vec![&self.subject],
        }
    }

    /// The ways for `arm` to fit, each with a pattern for each subject. `None` if only a Rust value
    /// can fit. A `|` is taken apart where its guard may fail for one case and hold for the next.
    pub fn cases(&self, arm: &Arm) -> Option<Vec<Vec<Pat>>> {
        let mut cases = match arm.guard {
            Some(_) => binding_cases(&arm.pattern),
            None => vec![arm.pattern.clone()],
        };
        let rows = match ungrouped(&self.subject) {
            Expr::Tuple(tuple) if !tuple.elems.is_empty() => {
                let mut rows = Vec::new();
                cases.reverse();
                while let Some(case) = cases.pop() {
                    match case {
                        Pat::Or(any) => cases.extend(any.cases.into_iter().rev()),
                        Pat::Paren(inner) => cases.push(*inner.pat),
                        Pat::Wild(_) => rows.push(vec![case; tuple.elems.len()]),
                        Pat::Tuple(row) => rows.push(without_rest(row.elems, tuple.elems.len())?),
                        _ => return None,
                    }
                }
                rows
            }
            _ => cases.into_iter().map(|case| vec![case]).collect(),
        };
        let is_known = |pattern| Pattern::of(pattern).is_some();
        rows.iter().flatten().all(is_known).then_some(rows)
    }

    /// Whether the subject is a call that plainly gives no term, and no arm has a guard, which might
    /// be a formula. Then Rust's own `match` can pick the arm.
    pub fn is_decided_by_rust(&self) -> bool {
        let has_methods = |arm: &Arm| calls_rust_method(&arm.pattern, arm.body.to_token_stream());
        let is_result = |arm: &Arm| matches!(&arm.pattern, Pat::TupleStruct(it) if it.path.is_ident("Ok") || it.path.is_ident("Err"));
        let is_rust = match ungrouped(&self.subject) {
            Expr::MethodCall(call) if call.method == "previous" => false,
            Expr::MethodCall(call) if call.method.to_string().ends_with("_mut") => true,
            Expr::MethodCall(_) | Expr::Call(_) => self
                .arms
                .iter()
                .any(|arm| is_result(arm) || has_methods(arm)),
            _ => false,
        };
        is_rust && self.arms.iter().all(|arm| arm.guard.is_none())
    }
}

/// Whether `code` calls a method that no term has on one of the pattern's bindings.
fn calls_rust_method(pattern: &Pat, code: TokenStream) -> bool {
    const OF_TERMS: [&str; 8] = [
        "previous",
        "clone",
        "to_owned",
        "into",
        "erased",
        "variables",
        "conjuncts",
        "to_string",
    ];
    let (names, trees) = (bindings(pattern), Vec::from_iter(code));
    (0..trees.len()).any(|at| match &trees[at..] {
        [TokenTree::Group(inner), ..] => calls_rust_method(pattern, inner.stream()),
        [TokenTree::Ident(name), dot, method, arguments, ..] => {
            names.iter().any(|it| it.ident == *name)
                && (at == 0 || !is_symbol(&trees[at - 1], "."))
                && is_symbol(dot, ".")
                && (is_parentheses(arguments) || is_symbol(arguments, ":"))
                && !OF_TERMS.iter().any(|it| is_word(method, it))
        }
        _ => false,
    })
}

fn without_rest(row: Punctuated<Pat, Token![,]>, length: usize) -> Option<Vec<Pat>> {
    let mut row: Vec<_> = row.into_iter().collect();
    if let Some(at) = row.iter().position(|it| matches!(it, Pat::Rest(_))) {
        let missing = (length + 1).checked_sub(row.len())?;
        row.splice(at..=at, vec![parse_quote!(_); missing]);
    }
    (row.len() == length).then_some(row)
}

/// `pattern` once for each choice among the `|`s that bind a name, in the order that Rust tries.
fn binding_cases(pattern: &Pat) -> Vec<Pat> {
    /// Takes this case of the first such `|`, and notes how many it has.
    struct Pick(usize, usize);
    impl VisitMut for Pick {
        fn visit_pat_mut(&mut self, pattern: &mut Pat) {
            match &*pattern {
                _ if self.1 > 0 => {}
                Pat::Or(any) if !bindings(pattern).is_empty() => {
                    self.1 = any.cases.len();
                    *pattern = any.cases[self.0].clone();
                }
                _ => visit_mut::visit_pat_mut(self, pattern),
            }
        }
    }
    let mut cases = Vec::new();
    for index in 0.. {
        let (mut case, mut pick) = (pattern.clone(), Pick(index, 0));
        pick.visit_pat_mut(&mut case);
        match pick.1 {
            0 => return vec![case],
            _ => cases.extend(binding_cases(&case)),
        }
        if index + 1 == pick.1 {
            break;
        }
    }
    cases
}

/// A name that starts with a capital is taken for a variant or a constant, as Rust's style has it.
fn is_binding(name: &PatIdent) -> bool {
    name.subpat.is_some() || !name.ident.to_string().starts_with(char::is_uppercase)
}

/// The names that a pattern binds, each once.
pub fn bindings(pattern: &Pat) -> Vec<&PatIdent> {
    struct Finder<'a>(Vec<&'a PatIdent>);
    impl<'a> Visit<'a> for Finder<'a> {
        fn visit_pat_ident(&mut self, name: &'a PatIdent) {
            if is_binding(name) && self.0.iter().all(|known| known.ident != name.ident) {
                self.0.push(name);
            }
            visit::visit_pat_ident(self, name);
        }

        fn visit_expr(&mut self, _: &Expr) {}
    }
    let mut finder = Finder(Vec::new());
    finder.visit_pat(pattern);
    finder.0
}

/// A pattern that a variable can fit. It mirrors the runtime's.
pub enum Pattern {
    Any,
    Bind(syn::Ident, Box<Pattern>),
    /// With the name of the runtime's operator.
    Compare(&'static str, Expr),
    All(Vec<Pattern>),
    Or(Vec<Pattern>),
    Parts(String, Vec<(Member, Pattern)>),
}

pub enum Member {
    Named(String),
    FromStart(usize),
    FromEnd(usize),
}

impl Pattern {
    pub fn of(pattern: &Pat) -> Option<Self> {
        Some(match pattern {
            Pat::Wild(_) => Self::Any,
            Pat::Paren(inner) => Self::of(&inner.pat)?,
            Pat::Ident(name) if name.by_ref.is_some() && name.mutability.is_some() => return None,
            Pat::Ident(name) if is_binding(name) => {
                let inner = (name.subpat.as_ref()).map_or(Some(Self::Any), |it| Self::of(&it.1))?;
                Self::Bind(name.ident.clone(), Box::new(inner))
            }
            Pat::Ident(PatIdent { ident, .. }) => Self::of_path(&parse_quote!(#ident)),
            Pat::Path(path) => Self::of_path(path),
            Pat::Lit(literal) => Self::compare("Eq", &Expr::Lit(literal.clone()))?,
            Pat::Range(range) => {
                let below = match range.limits {
                    RangeLimits::Closed(_) => "Le",
                    RangeLimits::HalfOpen(_) => "Lt",
                };
                let lower = range.start.iter().map(|it| Self::compare("Ge", it));
                let upper = range.end.iter().map(|it| Self::compare(below, it));
                Self::All(lower.chain(upper).collect::<Option<_>>()?)
            }
            Pat::Or(any) => Self::Or(any.cases.iter().map(Self::of).collect::<Option<_>>()?),
            Pat::Slice(slice) => Self::Parts(String::new(), Self::by_position(&slice.elems)?),
            Pat::TupleStruct(it) => Self::Parts(last_word(&it.path), Self::by_position(&it.elems)?),
            Pat::Struct(it) => {
                let fields = it.fields.iter().map(|field| {
                    Some((
                        Member::Named(member_name(&field.member)),
                        Self::of(&field.pat)?,
                    ))
                });
                Self::Parts(last_word(&it.path), fields.collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }

    fn compare(op: &'static str, constant: &Expr) -> Option<Self> {
        let is_of_no_sort = matches!(constant, Expr::Lit(literal)
            if matches!(literal.lit, Lit::Char(_) | Lit::ByteStr(_) | Lit::CStr(_)));
        (!is_of_no_sort).then(|| Self::Compare(op, constant.clone()))
    }

    /// A variant goes by its name, since one such as `None` has no type to be a value of.
    fn of_path(path: &syn::ExprPath) -> Self {
        let name = last_word(&path.path);
        match name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase) {
            true => Self::Parts(name, Vec::new()),
            false => Self::Compare("Eq", Expr::Path(path.clone())),
        }
    }

    fn by_position(parts: &Punctuated<Pat, Token![,]>) -> Option<Vec<(Member, Self)>> {
        let rest = parts.iter().position(|it| matches!(it, Pat::Rest(_)));
        let named = parts.iter().enumerate().filter(|(at, _)| Some(*at) != rest);
        let members = named.map(|(at, part)| {
            let member = match rest {
                Some(rest) if at > rest => Member::FromEnd(parts.len() - at),
                _ => Member::FromStart(at),
            };
            Some((member, Self::of(part)?))
        });
        members.collect()
    }
}

fn last_word(path: &syn::Path) -> String {
    let last = path
        .segments
        .last()
        .map(|it| it.ident.to_token_stream().to_string());
    last.unwrap_or_default().trim_start_matches("r#").to_owned()
}

/// Says that a `match`, `matches!` or `if let` is known to test a Rust value, so that Rust's own
/// can be emitted. The mark is an inner attribute on an unseen group, and is never printed.
pub fn mark_plain(expr: &mut Expr) {
    let mut mark: syn::Attribute = parse_quote!(#[plain]);
    mark.style = syn::AttrStyle::Inner(Default::default());
    *expr = Expr::Group(ExprGroup {
        attrs: vec![mark],
        group_token: Default::default(),
        expr: Box::new(std::mem::replace(expr, Expr::PLACEHOLDER)),
    });
}

pub fn is_marked_plain(expr: &Expr) -> bool {
    match expr {
        Expr::Paren(inner) => is_marked_plain(&inner.expr),
        Expr::Group(inner) => {
            inner.attrs.iter().any(|it| it.path().is_ident("plain")) || is_marked_plain(&inner.expr)
        }
        _ => false,
    }
}
