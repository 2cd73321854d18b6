//! The user's code as text, on one line.

use proc_macro2::{Delimiter, LineColumn, Span, TokenStream, TokenTree};
use quote::ToTokens;

pub fn text(node: impl ToTokens) -> String {
    let mut writer = Writer::default();
    writer.stream(node.into_token_stream());
    writer.text
}

/// The first and last token. Stable Rust cannot join them into one span.
pub fn extent(node: impl ToTokens) -> (Span, Span) {
    let mut spans = node.into_token_stream().into_iter().map(|tree| tree.span());
    let first = spans.next().unwrap_or_else(Span::call_site);
    (first, spans.last().unwrap_or(first))
}

#[derive(Default)]
struct Writer {
    text: String,
    end: Option<LineColumn>,
}

impl Writer {
    fn stream(&mut self, tokens: TokenStream) {
        for tree in tokens {
            let TokenTree::Group(group) = tree else {
                self.token(&tree.to_string(), tree.span());
                continue;
            };
            let (open, close) = match group.delimiter() {
                Delimiter::Parenthesis => ("(", ")"),
                Delimiter::Bracket => ("[", "]"),
                Delimiter::Brace => ("{", " }"),
                Delimiter::None => {
                    self.stream(group.stream());
                    continue;
                }
            };
            self.token(open, group.span());
            self.end = None;
            self.stream(group.stream());
            self.text.truncate(self.text.trim_end_matches(',').len());
            self.text += close;
            self.end = Some(group.span().end());
        }
    }

    fn token(&mut self, token: &str, span: Span) {
        let touches = self.end == Some(span.start())
            || self.text.is_empty()
            || self.text.ends_with(['(', '['])
            || self.text.ends_with("&'")
            || token == "." && !self.text.ends_with(['=', ',', '{', '|', ':', '@']);
        if !touches {
            self.text.push(' ');
        }
        self.text += token;
        self.end = Some(span.end());
    }
}
