//! The expansion that `docs/expansion.md` shows is the real one.

use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Stmt, parse_quote};

use super::invocations;
use crate::emit::Runtime;
use crate::expand;

/// Leaves out lint attributes, the blocks that only hold them, and the file's name.
struct Abridge;

impl VisitMut for Abridge {
    fn visit_attributes_mut(&mut self, attrs: &mut Vec<syn::Attribute>) {
        attrs.retain(|attr| !attr.path().is_ident("allow"));
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let opened = |statement| match statement {
            Stmt::Expr(Expr::Block(inner), _) if !inner.attrs.is_empty() => inner.block.stmts,
            other => vec![other],
        };
        block.stmts = block.stmts.drain(..).flat_map(opened).collect();
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_lit_str_mut(&mut self, text: &mut syn::LitStr) {
        if text.value().starts_with("<parsed string") {
            *text = parse_quote!("main.rs");
        }
    }
}

#[test]
fn the_manual_shows_a_real_expansion() {
    let page = std::fs::read_to_string("../docs/expansion.md").unwrap();
    let block = |opening: &str| {
        let (_, rest) = page.split_once(opening).unwrap();
        rest.split_once("```").unwrap().0
    };
    let (mut written, mut compiled) = (Vec::new(), Vec::new());
    invocations(
        block("```rust\n").parse().unwrap(),
        "scenario",
        &mut written,
    );
    invocations(
        expand::scenarios(written.remove(0), &Runtime::default()),
        "__compiled",
        &mut compiled,
    );
    let body = compiled.remove(0);
    let mut file: syn::File = parse_quote!(fn add(tap: Var<Bool>, doses: u32) -> Scenario #body);
    Abridge.visit_file_mut(&mut file);
    let real = prettyplease::unparse(&file);
    assert!(block("```rs\n") == real, "the page should show:\n{real}");
}
