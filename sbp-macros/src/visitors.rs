//! syn's visitors, with only the methods that this crate uses.
//!
//! syn's walk is compiled anew for each type that implements its trait, and this crate has dozens.
//! These traits call it through `dyn`, so it is compiled once, and users' builds are shorter.

macro_rules! visitor {
    ($module:ident::$name:ident $(<$tree:lifetime>)? { $($method:ident($node:ty),)* }) => {
        pub trait $name<$($tree)?>: Sized {
            $(fn $method(&mut self, node: $node) {
                $method(self, node);
            })*
        }

        trait Erased<$($tree)?> {
            $(fn $method(&mut self, node: $node);)*
        }

        impl<$($tree,)? T: $name<$($tree)?>> Erased<$($tree)?> for T {
            $(fn $method(&mut self, node: $node) {
                $name::$method(self, node);
            })*
        }

        impl<$($tree)?> syn::$module::$name<$($tree)?> for dyn Erased<$($tree)?> + '_ {
            $(fn $method(&mut self, node: $node) {
                Erased::$method(self, node);
            })*
        }

        walks!($module::$name [$($tree)?] $($method($node))*);
    };
}

/// For each method, the function that visits the parts of its node.
macro_rules! walks {
    ($module:ident::$name:ident $tree:tt $($method:ident($node:ty))*) => {
        $(walks!(@ $module::$name $tree $method($node));)*
    };
    (@ $module:ident::$name:ident [$($tree:lifetime)?] $method:ident($node:ty)) => {
        pub fn $method<$($tree)?>(visitor: &mut impl $name<$($tree)?>, node: $node) {
            syn::$module::$method(visitor as &mut dyn Erased<$($tree)?>, node);
        }
    };
}

pub mod visit {
    visitor!(visit::Visit<'a> {
        visit_attribute(&'a syn::Attribute),
        visit_block(&'a syn::Block),
        visit_expr(&'a syn::Expr),
        visit_expr_call(&'a syn::ExprCall),
        visit_expr_for_loop(&'a syn::ExprForLoop),
        visit_expr_method_call(&'a syn::ExprMethodCall),
        visit_item(&'a syn::Item),
        visit_label(&'a syn::Label),
        visit_local(&'a syn::Local),
        visit_macro(&'a syn::Macro),
        visit_pat(&'a syn::Pat),
        visit_pat_ident(&'a syn::PatIdent),
        visit_signature(&'a syn::Signature),
        visit_stmt(&'a syn::Stmt),
        visit_type(&'a syn::Type),
        visit_type_fn_ptr(&'a syn::TypeFnPtr),
        visit_type_param_bound(&'a syn::TypeParamBound),
        visit_type_reference(&'a syn::TypeReference),
    });
}

pub mod visit_mut {
    visitor!(visit_mut::VisitMut {
        visit_block_mut(&mut syn::Block),
        visit_expr_binary_mut(&mut syn::ExprBinary),
        visit_expr_for_loop_mut(&mut syn::ExprForLoop),
        visit_expr_match_mut(&mut syn::ExprMatch),
        visit_expr_method_call_mut(&mut syn::ExprMethodCall),
        visit_expr_mut(&mut syn::Expr),
        visit_expr_path_mut(&mut syn::ExprPath),
        visit_field_pat_mut(&mut syn::FieldPat),
        visit_field_value_mut(&mut syn::FieldValue),
        visit_item_mut(&mut syn::Item),
        visit_local_mut(&mut syn::Local),
        visit_macro_mut(&mut syn::Macro),
        visit_pat_guard_mut(&mut syn::PatGuard),
        visit_pat_ident_mut(&mut syn::PatIdent),
        visit_pat_mut(&mut syn::Pat),
        visit_signature_mut(&mut syn::Signature),
        visit_stmt_mut(&mut syn::Stmt),
    });
}
