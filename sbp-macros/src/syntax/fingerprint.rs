//! A hash of a scenario's tokens, by which a saved run tells that its code has changed.
//!
//! It is part of the format of saved runs, so the same source must give the same hash for good. It
//! leaves out comments and all that a formatter may change.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// `tokens` are those of the whole item. Its attributes and visibility do not count.
pub fn fingerprint(tokens: &[TokenTree]) -> u64 {
    let keyword = tokens
        .iter()
        .position(|it| matches!(it, TokenTree::Ident(it) if it == "fn"));
    let mut words = Vec::new();
    write(
        tokens[keyword.unwrap_or(0)..].iter().cloned().collect(),
        &mut words,
    );
    // FNV-1a.
    let bytes = words.iter().flat_map(|word| word.bytes().chain([0xff]));
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

fn ends_with(words: &[String], end: &[&str]) -> bool {
    words.len() >= end.len() && words[words.len() - end.len()..] == *end
}

fn push(words: &mut Vec<String>, word: &str) {
    if [",", ")", "]", "}", ">", "{"].contains(&word) {
        words.pop_if(|last| last == ",");
    }
    words.push(word.to_owned());
}

fn write(tokens: TokenStream, words: &mut Vec<String>) {
    for token in tokens {
        let TokenTree::Group(group) = token else {
            push(words, &token.to_string());
            continue;
        };
        let inside = Vec::from_iter(group.stream());
        let is_semicolon =
            |it: &TokenTree| matches!(it, TokenTree::Punct(it) if it.as_char() == ';');
        let is_arm = ends_with(words, &["=", ">"]);
        let [open, close] = match group.delimiter() {
            Delimiter::Bracket
                if ends_with(words, &["#"])
                    && inside.first().is_some_and(|it| it.to_string() == "doc") =>
            {
                words.pop();
                continue;
            }
            // The braces around an arm's or a closure's one expression come and go with its width.
            Delimiter::Brace
                if (is_arm || ends_with(words, &["|"])) && !inside.iter().any(is_semicolon) =>
            {
                ["", ""]
            }
            Delimiter::None => ["", ""],
            Delimiter::Parenthesis => ["(", ")"],
            Delimiter::Bracket => ["[", "]"],
            Delimiter::Brace => ["{", "}"],
        };
        if !open.is_empty() {
            push(words, open);
        }
        write(group.stream(), words);
        if !close.is_empty() {
            push(words, close);
        }
        if is_arm && group.delimiter() == Delimiter::Brace {
            push(words, ",");
        }
    }
}

#[cfg(test)]
mod tests {
    fn of(source: &str) -> u64 {
        let tokens: proc_macro2::TokenStream = source.parse().unwrap();
        super::fingerprint(&Vec::from_iter(tokens))
    }

    #[test]
    fn comments_and_formatting_do_not_count() {
        let plain = "fn f(a: u8) { match a { 0 => g(|x| x + 1), _ => { h(); } } }";
        let formatted = "/// Docs.\npub fn f(\n a: u8,\n) { // why\n/// More.\nmatch a { \
                         0 => { g(|x| { x + 1 },) } _ => { h(); }, } }";
        assert_eq!(of(plain), of(formatted));
    }

    #[test]
    fn any_other_edit_counts() {
        let edits = [
            "if a { b() } c()",
            "if a { b() c() }",
            "if a { b(1) } c()",
            "if !a { b() } c()",
        ];
        let mut hashes = edits
            .map(|body| of(&format!("fn f() {{ {body} }}")))
            .to_vec();
        hashes.sort_unstable();
        hashes.dedup();
        assert_eq!(hashes.len(), edits.len());
    }
}
