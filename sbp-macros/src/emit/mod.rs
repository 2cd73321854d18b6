//! Stage five: code. It names the runtime's support module `__sbp`.
//!
//! Each scenario is emitted twice, and `cfg(rust_analyzer)` picks one. The compiler gets the state
//! machine. An editor gets the fallback: the body in one piece, as it was written, so that completion,
//! hover and rename know nothing of states.

mod bounds;
mod definition;
mod fallback;
mod formula;
mod function;
mod key;
mod labels;
mod layout;
mod machine;
mod saving;
mod sort;
mod state;
mod variable;

pub use fallback::fallback;
pub use formula::standalone_formula;
pub use function::function;
pub use machine::machine;
pub use sort::sort;
pub use variable::variable;

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Literal, Span, TokenStream};
use quote::quote_spanned;
use syn::Ident;

use crate::diagnostics::Errors;
use crate::lower::generated_at;

/// `quote!`, with locals and labels that the user's code can neither see nor hide.
macro_rules! code {
    ($($tokens:tt)*) => {
        quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*)
    };
}
use code;

/// What the user's crate calls `sbp-runtime`.
pub struct Runtime {
    name: String,
    /// Whether it has the `serde` feature.
    saves: bool,
}

impl Default for Runtime {
    fn default() -> Self {
        Self {
            name: "sbp_runtime".to_owned(),
            saves: false,
        }
    }
}

impl Runtime {
    pub fn find() -> Self {
        match crate_name("sbp-runtime") {
            Ok(FoundCrate::Name(name)) => Self { name, saves: false },
            Ok(FoundCrate::Itself) | Err(_) => Self::default(),
        }
    }

    pub fn saving(self) -> Self {
        Self {
            saves: true,
            ..self
        }
    }

    /// Whether the linker is to list this scenario, for saved runs.
    pub fn lists(&self, scenario: &crate::syntax::Scenario) -> bool {
        self.saves && saving::is_listed(scenario)
    }

    fn path(&self, span: Span) -> TokenStream {
        let name = Ident::new(&self.name, span);
        quote_spanned!(span=> ::#name)
    }

    fn import(&self) -> TokenStream {
        let runtime = self.path(Span::mixed_site());
        code!(use #runtime::__private as __sbp;)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Compiler,
    Editor,
}

impl View {
    /// An editor would take a generated token at the user's place for what the user wrote.
    fn span(self, blamed: Span) -> Span {
        match self {
            Self::Compiler => generated_at(blamed),
            Self::Editor => Span::mixed_site(),
        }
    }
}

/// The inside of a block whose value is that of one view. `silenced` uses the parameters of a body
/// with errors, so that rustc does not call them unused.
///
/// Nothing before the editor's view may depend on the errors, or completion loses its place. They
/// are in the block so that rustc, having met one, keeps quiet about types that it cannot infer.
/// An editor resolves names even in code that `cfg` removes, unless that is a macro's input.
fn views(
    for_editor: TokenStream,
    errors: &Errors,
    silenced: Option<TokenStream>,
    for_compiler: TokenStream,
) -> TokenStream {
    let silenced = silenced.map(|uses| code!(#uses #[allow(unused)]));
    code! {
        #[cfg(rust_analyzer)]
        let __value = { #for_editor };
        #errors
        #[cfg(not(rust_analyzer))]
        macro_rules! __compiled { ($($tokens:tt)*) => { $($tokens)* } }
        #silenced
        #[cfg(not(rust_analyzer))]
        let __value = __compiled!({ #for_compiler });
        __value
    }
}

fn location(span: Span) -> TokenStream {
    let (file, start) = (span.file(), span.start());
    let [line, column] = [start.line, start.column + 1].map(Literal::usize_unsuffixed);
    code!(__sbp::Location::new(#file, #line, #column))
}
