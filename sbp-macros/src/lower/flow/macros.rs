//! Which locals another macro uses. In doubt, a name in its input counts as a use.

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::parse::ParseStream;
use syn::{Expr, ItemMacro, Lit, Macro, Pat, Token};

use super::build::Builder;
use super::{BindingId, Kind};
use crate::syntax::{Arguments, as_name, diverges, macro_name, ungrouped};
use crate::visitors::visit::Visit;

impl Builder {
    pub fn define_macro(&mut self, definition: &ItemMacro) {
        let Some(name) = &definition.ident else {
            return;
        };
        let mut named = Vec::new();
        self.find_names(definition.mac.tokens.clone(), &mut named);
        let named = named.into_iter().map(|(id, _)| id).collect();
        self.declare(
            name,
            false,
            Kind::Macro(Box::new(definition.clone()), named),
        );
    }

    pub fn call_macro(&mut self, call: &Macro) {
        let name = macro_name(call);
        if let Some(id) = self.resolve(&format!("{name}!"), call.bang_token.span) {
            self.use_binding(id, call.bang_token.span);
        }
        if name == "matches"
            && let Ok((scrutinee, pattern)) = call.parse_body_with(matches_input)
        {
            return self.select(
                &scrutinee,
                [&pattern, &syn::parse_quote!(_)].into_iter(),
                |_, _| {},
            );
        }
        match Arguments::of(call) {
            Some(arguments) => self.arguments(&name, &arguments.exprs),
            None if name == "stringify" => {}
            None => {
                let mut named = Vec::new();
                self.find_names(call.tokens.clone(), &mut named);
                named
                    .into_iter()
                    .for_each(|(id, span)| self.use_binding(id, span));
            }
        }
        if diverges(call) {
            self.cursor.clear();
        }
    }

    fn arguments(&mut self, callee: &str, arguments: &[Expr]) {
        let template = match callee {
            "format" | "format_args" | "print" | "println" | "eprint" | "eprintln" => Some(0),
            "panic" | "unreachable" | "todo" | "unimplemented" => Some(0),
            "write" | "writeln" | "assert" | "debug_assert" => Some(1),
            "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Some(2),
            "vec" | "formula" | "dbg" => Some(usize::MAX),
            _ => None,
        };
        let given: Vec<_> = arguments
            .iter()
            .filter_map(named_argument)
            .map(|it| it.0)
            .collect();
        for (index, argument) in arguments.iter().enumerate() {
            // A macro may skip any argument, so an assignment in one ends no value's life.
            let skipped = self.cursor.clone();
            match argument {
                _ if let Expr::Lit(literal) = ungrouped(argument)
                    && template.is_none_or(|template| template == index) =>
                {
                    let Lit::Str(text) = &literal.lit else {
                        continue;
                    };
                    for name in
                        placeholders(&text.value()).filter(|it| !given.iter().any(|g| g == it))
                    {
                        self.read_name(name, text.span());
                    }
                }
                _ if let Some((_, value)) = named_argument(argument)
                    && template.is_some() =>
                {
                    self.visit_expr(value);
                }
                _ => self.visit_expr(argument),
            }
            self.cursor.extend(skipped);
            self.merge();
        }
    }

    /// Using a macro uses all that it names.
    fn use_binding(&mut self, id: BindingId, span: Span) {
        let (mut pending, mut seen) = (vec![id], Vec::new());
        while let Some(id) = pending.pop() {
            if !seen.contains(&id) {
                seen.push(id);
                self.read(id, span);
                if let Kind::Macro(_, named) = &self.flow.binding(id).kind {
                    pending.extend(named);
                }
            }
        }
    }

    fn find_names(&self, tokens: TokenStream, found: &mut Vec<(BindingId, Span)>) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let symbol = |at: Option<usize>| match tokens.get(at?)? {
            TokenTree::Punct(punct) => Some(punct.as_char()),
            _ => None,
        };
        for (index, tree) in tokens.iter().enumerate() {
            let before = [1, 2].map(|back| symbol(index.checked_sub(back)));
            let is_field = before[0] == Some('.') && before[1] != Some('.');
            let mut names = Vec::new();
            match tree {
                TokenTree::Group(group) => self.find_names(group.stream(), found),
                TokenTree::Ident(name) if !is_field && before[0] != Some('$') => {
                    let is_call = symbol(Some(index + 1)) == Some('!');
                    names.extend(
                        [name.to_string()]
                            .into_iter()
                            .chain(is_call.then(|| format!("{name}!"))),
                    );
                }
                TokenTree::Literal(text) => {
                    names.extend(placeholders(&text.to_string()).map(str::to_owned))
                }
                TokenTree::Ident(_) | TokenTree::Punct(_) => {}
            }
            found.extend(
                names
                    .iter()
                    .filter_map(|name| Some((self.resolve(name, tree.span())?, tree.span()))),
            );
        }
    }
}

fn matches_input(input: ParseStream) -> syn::Result<(Expr, Pat)> {
    let scrutinee = input.parse()?;
    input.parse::<Token![,]>()?;
    let mut pattern = Pat::parse_multi_with_leading_vert(input)?;
    if let Some(if_token) = input.parse()? {
        let (attrs, pat, guard) = (Vec::new(), Box::new(pattern), input.parse()?);
        pattern = Pat::Guard(syn::PatGuard {
            attrs,
            pat,
            if_token,
            guard,
        });
    }
    input.parse::<Option<Token![,]>>()?;
    Ok((scrutinee, pattern))
}

fn named_argument(argument: &Expr) -> Option<(&syn::Ident, &Expr)> {
    let Expr::Assign(assign) = argument else {
        return None;
    };
    Some((as_name(&assign.left)?, &assign.right))
}

/// The names in a format string: `x`, `width` and `digits` in `{x:width$.digits$}`.
fn placeholders(template: &str) -> impl Iterator<Item = &str> {
    let is_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let openings = template
        .split("{{")
        .flat_map(|part| part.split('{').skip(1));
    openings
        .filter_map(|rest| rest.split_once('}'))
        .flat_map(move |(inside, _)| {
            let (name, format) = inside.split_once(':').unwrap_or((inside, ""));
            let counts = format
                .split_inclusive('$')
                .filter_map(|part| part.strip_suffix('$'));
            let counts = counts.filter_map(move |part| part.rsplit(|it| !is_name(it)).next());
            [name.trim()]
                .into_iter()
                .chain(counts.map(|count| count.trim_start_matches('0')))
        })
}
