//! Refuses input so deep that parsing it would overflow the compiler's stack.
//!
//! A syntax tree grows deeper with each bracket, and with each operator of one expression.

use proc_macro2::{Delimiter, Punct, Spacing, TokenStream, TokenTree};

use crate::diagnostics::Errors;

const LIMIT: usize = 2048;

/// What one level costs, by how much stack it takes. Brackets and prefixes recurse in the parser;
/// a chain is parsed in a loop, and only walked recursively. The limit was found by trial, with
/// three quarters of rustc's stack.
const NESTED: usize = 16;
const ELSE_IF: usize = 12;
const CHAINED: usize = 3;

/// What is left to read of one group, and how deep its current expression has become.
struct Level {
    tokens: proc_macro2::token_stream::IntoIter,
    base: usize,
    depth: usize,
    previous: Option<TokenTree>,
    /// A comma between `<` and `>`, or between a closure's bars, ends no expression.
    open_angles: usize,
    in_closure_head: bool,
}

pub fn check(tokens: &TokenStream) -> Result<(), Errors> {
    let mut levels = vec![Level::new(tokens.clone(), 0)];
    while let Some(level) = levels.last_mut() {
        let Some(tree) = level.tokens.next() else {
            levels.pop();
            continue;
        };
        level.read(&tree);
        let depth = level.depth;
        if depth > LIMIT {
            let mut errors = Errors::default();
            errors.report_at(
                tree.span(),
                "this code is nested or chained too deeply for the macro",
                "name some parts with `let`, or use `all(…)`, `any(…)` or `sum(…)` for a long chain",
            );
            return Err(errors);
        }
        if let TokenTree::Group(group) = tree {
            levels.push(Level::new(group.stream(), depth + NESTED));
        }
    }
    Ok(())
}

impl Level {
    fn new(tokens: TokenStream, base: usize) -> Self {
        Self {
            tokens: tokens.into_iter(),
            base,
            depth: base,
            previous: None,
            open_angles: 0,
            in_closure_head: false,
        }
    }

    fn read(&mut self, tree: &TokenTree) {
        let previous = self.previous.replace(tree.clone());
        let (mut after_block, mut after_name, mut symbol) = (false, None, None);
        match &previous {
            Some(TokenTree::Group(group)) => after_block = group.delimiter() == Delimiter::Brace,
            Some(TokenTree::Ident(name)) => after_name = Some(name.to_string()),
            Some(TokenTree::Punct(punct)) => symbol = Some((punct.as_char(), punct.spacing())),
            Some(TokenTree::Literal(_)) => {}
            None => symbol = Some((';', Spacing::Alone)),
        }
        match tree {
            TokenTree::Ident(name) => {
                let name = name.to_string();
                if after_block && !matches!(&*name, "else" | "as") {
                    self.restart();
                }
                self.depth += match (&*name, after_name.as_deref()) {
                    ("if", Some("else")) => ELSE_IF,
                    ("as", _) => CHAINED,
                    ("return" | "break" | "yield" | "become" | "let", _) => NESTED,
                    ("if" | "match" | "while" | "for" | "fn" | "impl" | "dyn", _) => NESTED,
                    _ => 0,
                };
            }
            TokenTree::Punct(punct) => {
                if let Some("move" | "async" | "mut" | "return" | "break") = after_name.as_deref() {
                    symbol = Some((';', Spacing::Alone));
                }
                let is_type = after_name.is_some_and(|name| name.starts_with(char::is_uppercase));
                self.read_symbol(punct, symbol, is_type);
            }
            // Calls and indices chain as operators do. Attributes and doc comments do not.
            TokenTree::Group(_) if symbol.is_none() => self.depth += CHAINED,
            TokenTree::Group(_) | TokenTree::Literal(_) => {}
        }
    }

    fn read_symbol(&mut self, punct: &Punct, after: Option<(char, Spacing)>, after_type: bool) {
        let (symbol, spacing) = (punct.as_char(), punct.spacing());
        let joined = |first| after == Some((first, Spacing::Joint));
        let is_prefix = after.is_some();
        match symbol {
            ';' => self.restart(),
            '>' if joined('=') => self.restart(),
            ',' if self.open_angles == 0 && !self.in_closure_head => self.restart(),
            ',' | '#' | ':' | '\'' => {}
            '<' if after_type || is_prefix => {
                self.open_angles += 1;
                self.depth += 2 * NESTED;
            }
            '>' if self.open_angles > 0 => {
                self.open_angles -= 1;
                self.depth = self.depth.saturating_sub(2 * NESTED).max(self.base);
            }
            '|' if self.in_closure_head => self.in_closure_head = false,
            // The second half of `&&` or `||` pays for both.
            '&' | '|' if joined(symbol) => self.depth += CHAINED,
            '|' if is_prefix => {
                self.in_closure_head = true;
                self.depth += NESTED;
            }
            '=' if after.is_some_and(|(_, spacing)| spacing == Spacing::Joint) => {}
            '!' if matches!(after, Some(('&' | '|', _))) => {}
            '&' | '*' | '-' | '!' if is_prefix => self.depth += NESTED / 2,
            '=' if spacing == Spacing::Alone => self.depth += NESTED,
            '.' if joined('.') => self.depth += NESTED,
            '@' => self.depth += NESTED,
            '&' | '|' if spacing == Spacing::Joint => {}
            _ => self.depth += CHAINED,
        }
    }

    fn restart(&mut self) {
        (self.depth, self.open_angles, self.in_closure_head) = (self.base, 0, false);
    }
}
