//! Patterns that test a solver variable in a formula, and the comparisons to write instead.

use syn::parse::ParseStream;
use syn::{Expr, Lit, Macro, Pat, RangeLimits, Token};

use super::host_use::{Checker, tested_operands, tests_value};
use crate::syntax::{macro_name, source, ungrouped};

impl Checker<'_> {
    /// `in_rust` says that the fix needs a `formula!` around it.
    pub(super) fn report_pattern(&mut self, expr: &Expr, in_rust: bool) -> bool {
        let write = |formula: &str| match in_rust {
            true => format!("`formula!({formula})`"),
            false => format!("`{formula}`"),
        };
        let (keyword, at, help) = match expr {
            Expr::Match(choice) => {
                let mut patterns = choice.arms.iter().map(|arm| &arm.pat);
                let Some(pattern) = patterns.find(|it| self.tests_variable(&choice.expr, it))
                else {
                    return false;
                };
                let test = comparison(&choice.expr, pattern);
                let help = format!(
                    "write {}\nhelp: or, to constrain one case only, {}",
                    write(&format!("if {test} {{ … }} else {{ … }}")),
                    write(&format!("implies({test}, …)")),
                );
                ("match", &*choice.expr, help)
            }
            Expr::Let(test) if self.tests_variable(&test.expr, &test.pat) => {
                let help = format!("write `if {}`", comparison(&test.expr, &test.pat));
                ("if let", &*test.expr, help)
            }
            Expr::Macro(call)
                if let Some((value, pattern)) = as_matches(&call.mac)
                    && self.tests_variable(&value, &pattern) =>
            {
                let help = format!("write {}", write(&comparison(&value, &pattern)));
                self.errors.report(value, problem("matches!"), help);
                return true;
            }
            _ => return false,
        };
        self.errors.report(at, problem(keyword), help);
        true
    }

    fn tests_variable(&self, value: &Expr, pattern: &Pat) -> bool {
        match (ungrouped(value), pattern) {
            (_, Pat::Guard(guarded)) => self.tests_variable(value, &guarded.pat),
            (_, Pat::Paren(inner)) => self.tests_variable(value, &inner.pat),
            (_, Pat::Or(any)) => any.cases.iter().any(|it| self.tests_variable(value, it)),
            (Expr::Tuple(values), Pat::Tuple(patterns)) => {
                let mut pairs = values.elems.iter().zip(&patterns.elems);
                values.elems.len() == patterns.elems.len()
                    && pairs.any(|(value, pattern)| self.tests_variable(value, pattern))
            }
            _ if tests_value(pattern) => {
                let mut found = false;
                tested_operands(&mut value.clone(), true, &mut |operand| {
                    found |= self.names.is_symbolic(operand);
                });
                found
            }
            _ => false,
        }
    }
}

fn problem(keyword: &str) -> String {
    format!("a formula has no `{keyword}` on a solver variable")
}

fn as_matches(call: &Macro) -> Option<(Expr, Pat)> {
    let arguments = |input: ParseStream| {
        let (value, _) = (input.parse()?, input.parse::<Token![,]>()?);
        let mut pattern = Pat::parse_multi_with_leading_vert(input)?;
        if let Some(if_token) = input.parse()? {
            pattern = Pat::Guard(syn::PatGuard {
                attrs: Vec::new(),
                pat: Box::new(pattern),
                if_token,
                guard: input.parse()?,
            });
        }
        input.parse::<Option<Token![,]>>()?;
        Ok((value, pattern))
    };
    (macro_name(call) == "matches").then(|| call.parse_body_with(arguments).ok())?
}

/// The formula that says that `value` fits `pattern`.
fn comparison(value: &Expr, pattern: &Pat) -> String {
    let name = source::text(value);
    match (ungrouped(value), pattern) {
        (_, Pat::Paren(inner)) => comparison(value, &inner.pat),
        (_, Pat::Guard(guarded)) => conjunction([
            comparison(value, &guarded.pat),
            source::text(&guarded.guard),
        ]),
        (_, Pat::Or(any)) => {
            let cases: Vec<_> = any.cases.iter().map(|it| comparison(value, it)).collect();
            cases.join(" || ")
        }
        (Expr::Tuple(values), Pat::Tuple(patterns)) => {
            let pairs = values.elems.iter().zip(&patterns.elems);
            let tested = pairs.filter(|(_, it)| !matches!(it, Pat::Wild(_) | Pat::Rest(_)));
            conjunction(tested.map(|(value, pattern)| comparison(value, pattern)))
        }
        (bare, Pat::Lit(literal)) if let Lit::Bool(truth) = &literal.lit => match bare {
            _ if truth.value => name,
            Expr::Binary(_) => format!("!({})", source::text(bare)),
            _ => format!("!{name}"),
        },
        (_, Pat::Range(range)) => within_range(&name, range),
        (_, Pat::Lit(_) | Pat::Path(_)) => format!("{name} == {}", source::text(pattern)),
        _ => "…".to_owned(),
    }
}

pub(super) fn within_range(item: &str, range: &syn::ExprRange) -> String {
    let below = match range.limits {
        RangeLimits::Closed(_) => "<=",
        RangeLimits::HalfOpen(_) => "<",
    };
    let lower = (range.start.iter()).map(|it| format!("{} <= {item}", source::text(it)));
    let upper = (range.end.iter()).map(|it| format!("{item} {below} {}", source::text(it)));
    conjunction(lower.chain(upper))
}

fn conjunction(parts: impl IntoIterator<Item = String>) -> String {
    let grouped = |part: String| match part.contains("||") {
        true => format!("({part})"),
        false => part,
    };
    let parts: Vec<_> = parts.into_iter().map(grouped).collect();
    parts.join(" && ")
}
